"""Configuring OSPFv3 in the shell."""

import pytest

from ospfd.cli.files import load_file
from ospfd.config.draft import OSPFV3_MODES, Mode
from ospfd.config.language import grammar_of
from ospfd.errors import UserError

FOREIGN = "router ospf6\n ospf6 router-id 9.9.9.9\n"


async def test_the_modes_nest_and_the_section_is_shown(daemon):
    await daemon.ask(
        *("conf t", "router ospfv3 1", "address-family ipv4", "max-lsa 9", "exit", "drain"),
        *("address-family ipv6", "address-family ipv4", "exit-address-family", "exit"),
    )
    assert (await daemon.ask("show running-config ospfv3")).splitlines() == [
        *("router ospfv3 1", " drain"),
        *(" address-family ipv4 unicast", "  max-lsa 9", " exit-address-family"),
        *(" address-family ipv6 unicast", " exit-address-family"),
    ]


async def test_the_shell_refuses_what_would_take_a_process_down(daemon):
    with pytest.raises(UserError, match="IPv6 access lists"):
        await daemon.ask("conf t", "router ospf6", "distribute-list ACL in")
    assert not daemon.router.processes.obstacles


async def test_the_old_reading_lasts_through_saving_and_reloading(daemon):
    path = daemon.config_path
    path.write_text(FOREIGN + path.read_text())
    daemon.apply(load_file(path, skip_ipv6=True).config)
    await daemon.ask("conf t", "hostname other", "end", "write", f"configure replace {path}")
    assert path.read_text().count(FOREIGN) == 1 and len(daemon.router.config.processes) == 1
    with pytest.raises(UserError, match="--skip-ipv6"):
        await daemon.ask("conf t", "router ospf6")


@pytest.mark.parametrize("mode", OSPFV3_MODES)
def test_help_offers_no_command_that_is_ospfv2s_alone(mode):
    words = {each.text for each in grammar_of(mode).suggest("")}
    assert {"area", "drain", "timers"} <= words and not {"network", "neighbor"} & words
    assert ("redistribute" in words) == (mode is not Mode.OSPFV3_ROUTER)
