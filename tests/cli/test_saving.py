"""Saving, replacing and reloading the configuration, and changing it on trial."""

import stat

import pytest

from ospfd.cli.files import load_file
from ospfd.errors import UserError
from tests.cli.console import settle
from tests.stories import logged

BGP = "router bgp 65000\n neighbor 192.0.2.1 remote-as 65001\n"
TRIAL = ("configure terminal revert timer 2", "interface eth0", "ip ospf cost 42")


def cost(daemon):
    return daemon.router.config.interfaces["eth0"].cost


def edit_file(daemon, old, new):
    daemon.config_path.write_text(daemon.config_path.read_text().replace(old, new, 1))


async def wait(clock, seconds):
    clock.jump(seconds)
    await settle()


async def test_write_memory_keeps_permissions_the_last_version_and_foreign_sections(daemon):
    path = daemon.config_path
    edit_file(daemon, "router ospf", f"{BGP}router ospf")
    path.chmod(0o640)
    before = path.read_text()
    await daemon.ask("conf t", "interface eth0", "ip ospf cost 55", "end", "write", "write")
    backup = path.with_name("r1.conf.bak")
    assert [stat.S_IMODE(each.stat().st_mode) for each in (path, backup)] == [0o640] * 2
    assert backup.read_text() == before
    assert BGP in path.read_text()
    assert load_file(path).config.interfaces == daemon.router.config.interfaces
    assert await daemon.ask("show startup-config") == path.read_text()


async def test_write_memory_follows_a_symbolic_link(daemon, tmp_path):
    real = daemon.config_path.rename(tmp_path / "real.conf")
    daemon.config_path.symlink_to(real)
    await daemon.ask("conf t", "hostname core", "do write")
    assert daemon.config_path.is_symlink()
    assert "hostname core" in real.read_text()


@pytest.mark.parametrize(
    ("line", "warning"), [(" no cdp enable", "left out 1 of"), (" ip ospf bogus", "does not load")]
)
async def test_write_memory_says_what_only_the_old_file_has(daemon, line, warning):
    edit_file(daemon, "interface eth0", f"interface eth0\n{line}")
    said = await daemon.ask("write memory")
    assert warning in said
    assert "r1.conf.bak" in said


async def test_replacing_applies_and_lists_only_the_difference(daemon, network):
    edit_file(daemon, "cost 10", "cost 20")
    difference = " interface eth0\n- ip ospf cost 10\n+ ip ospf cost 20\n"
    assert await daemon.ask("show archive config differences") == difference
    assert await daemon.ask("configure replace r1.conf list") == difference
    network.converge()
    assert cost(daemon) == 20
    assert not logged(daemon.node, "Full ->")


async def test_a_plain_password_is_no_difference_when_the_file_is_read_again(daemon):
    edit_file(daemon, "router ospf", "enable secret same\nline vty\n password same\nrouter ospf")
    await daemon.management.reload()
    assert await daemon.ask("show archive config differences") == ""
    assert daemon.router.config.enable_secret != daemon.router.config.vty.password


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("hostname new\nrouter ospf\n area 0 stub\n", "r1.conf:3: .*backbone"),
        ("", "r1.conf: the file is empty"),
        (None, "r1.conf: .*such file"),
    ],
)
async def test_a_bad_file_changes_nothing_and_says_why(daemon, console, text, why):
    before = daemon.router.config
    daemon.config_path.unlink()
    if text is not None:
        daemon.config_path.write_text(text)
    with pytest.raises(UserError, match=why):
        await daemon.ask("configure replace r1.conf")
    await console.enter("terminal monitor")
    await daemon.management.reload()
    assert "nothing has changed" in await console.type()
    assert daemon.router.config is before


async def test_a_trial_reverts_though_its_session_is_cut_off(daemon, console, nursery, mock_clock):
    trying = await daemon.console(nursery)
    await trying.type("\r".join((*TRIAL, "")))
    await trying.hang_up()
    await console.enter("terminal monitor")
    await wait(mock_clock, 119)
    assert cost(daemon) == 42
    assert "revert in 1 s" in await daemon.ask("show archive config rollback timer")
    await wait(mock_clock, 1)
    assert cost(daemon) == 10
    assert "the trial was not confirmed" in await console.type()


@pytest.mark.parametrize(
    ("command", "result"),
    [("configure confirm", 42), ("configure revert timer 4", 42), ("configure revert now", 10)],
)
async def test_a_trial_is_confirmed_extended_or_ended(daemon, mock_clock, command, result):
    with pytest.raises(UserError, match="no trial"):
        await daemon.ask(command)
    await daemon.ask(*TRIAL, "end", command)
    assert cost(daemon) == result
    await wait(mock_clock, 180)
    assert cost(daemon) == result


async def test_a_file_is_tried(daemon, mock_clock):
    edit_file(daemon, "cost 10", "cost 20")
    await daemon.ask("configure replace r1.conf time 1")
    assert cost(daemon) == 20
    await wait(mock_clock, 60)
    assert cost(daemon) == 10


@pytest.mark.parametrize("command", ["write memory", TRIAL[0], "configure replace r1.conf time 1"])
async def test_what_is_on_trial_is_neither_saved_nor_tried_again(daemon, command):
    await daemon.ask(*TRIAL)
    with pytest.raises(UserError, match="a trial is under way"):
        await daemon.ask(command)
