"""Commands that someone who is used to IOS types without thinking."""

import logging

import pytest
from ntc_templates.parse import parse_output

from ospfd.errors import UserError


async def test_ntc_templates_read_the_interfaces(daemon):
    await daemon.ask("configure terminal", "interface eth0", "description to r2")
    [row] = parse_output("cisco_ios", "show interfaces", await daemon.ask("sh int eth0"))
    assert (row["interface"], row["link_status"], row["description"]) == ("eth0", "up", "to r2")
    assert (row["ip_address"], row["mtu"]) == ("10.0.0.1", "1500")
    rows = parse_output("cisco_ios", "show ip interface", await daemon.ask("sh ip int"))
    assert [(each["interface"], each["ip_address"]) for each in rows][1] == ("eth0", ["10.0.0.1"])
    with pytest.raises(UserError, match="there is no interface eth9"):
        await daemon.ask("show interfaces eth9")


async def test_protocols_is_what_the_abbreviation_means_and_protocol_stays(daemon):
    shown = await daemon.ask("sh ip prot")
    assert shown.startswith('Routing Protocol is "ospf 1"\n  Router ID 10.255.0.1\n')
    assert "Routing Protocol" not in await daemon.ask("show ip protocol")


async def test_logging_shows_the_log(daemon):
    logging.getLogger("ospfd").warning("the sky is falling")
    assert (await daemon.ask("show logging")).endswith("warning the sky is falling\n")


async def test_a_show_in_a_configuration_mode_gets_a_hint(daemon):
    with pytest.raises(UserError, match='type "do sh ip ospf neighbor"'):
        await daemon.ask("configure terminal", "interface eth0", "sh ip ospf neighbor")
    assert not daemon.node.config.interfaces["eth0"].shutdown


async def test_a_simulated_router_pings_nobody(daemon):
    with pytest.raises(UserError, match="no network to send to"):
        await daemon.ask("ping 127.0.0.1")
