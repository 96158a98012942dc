"""Logging in over the vty, in memory. tests/lab/test_operating.py uses its port."""

from types import SimpleNamespace

import pytest

from ospfd.cli.server.telnet import GREETING, TelnetDecoder
from ospfd.cli.server.terminal import Terminal
from ospfd.cli.server.vty import VtyServer
from tests.cli.console import Console, settle


@pytest.fixture
async def dial(daemon, nursery):
    await daemon.ask("conf t", "enable secret second", "line vty 0 4", "password first")
    server = VtyServer(daemon.management.live, Terminal.run_session)

    def dial(address="192.0.2.1"):
        async def serve_connection(stream):
            seen = SimpleNamespace(getpeername=lambda: (address, 1))
            calls = {name: getattr(stream, name) for name in ("send_all", "receive_some")}
            await server.serve_connection(SimpleNamespace(socket=seen, **calls))

        return Console(nursery, serve_connection)

    return dial


async def guess(console, clock, times):
    for _ in range(times):
        await console.type("wrong\r")
        clock.jump(1)
    return await console.type()


async def test_passwords_are_asked_for_and_neither_shown_nor_stored(daemon, dial):
    user = dial()
    greeting = GREETING.decode(errors="replace")
    assert await user.type() == f"{greeting}\nUser Access Verification\n\nPassword: "
    assert await user.type("first\r\n") == "\nr1>"
    assert await user.type("enable\r\0second\r\0") == "enable\nPassword: \nr1#"
    shown = await daemon.ask("show running-config", "write", "show startup-config")
    assert "second" not in shown
    assert "first" not in shown


async def test_enable_needs_its_own_secret(daemon, dial, mock_clock):
    user = dial()
    await user.type("first\renable\r")
    assert (await guess(user, mock_clock, 3)).endswith("% Bad secrets\nr1>")
    await daemon.ask("conf t", "no enable secret")
    assert "No password set" in (await user.enter("enable"))[0]
    await daemon.ask("conf t", "line vty", "privilege level 15")
    assert await dial().prompt_after("first\r") == "r1#"


async def test_ten_failures_lock_an_address_out_for_a_minute(dial, mock_clock):
    for times in (3, 3, 3, 1):
        user = dial()
        await guess(user, mock_clock, times)
        assert user.closed == (times == 3)
    assert "Too many failed attempts" in await dial().type()
    assert await dial("192.0.2.2").prompt_after("first\r") == "r1>"
    mock_clock.jump(60)
    assert await dial().prompt_after("first\r") == "r1>"


@pytest.mark.parametrize(("keys", "limit"), [("", 30), ("first\r", 600)])
async def test_a_silent_user_is_sent_away(dial, mock_clock, keys, limit):
    user = dial()
    await user.type(keys)
    for seconds, closed in ((limit - 1, False), (1, True)):
        mock_clock.jump(seconds)
        await settle()
        assert user.closed == closed


async def test_the_vty_reads_no_file_outside_the_configurations_folder(dial, tmp_path_factory):
    elsewhere = tmp_path_factory.mktemp("elsewhere") / "other.conf"
    elsewhere.write_text("hostname other\n")
    user = dial()
    await user.type("first\renable\rsecond\r")
    for command in ("configure replace", "show archive config differences"):
        assert "% over the vty" in await user.type(f"{command} {elsewhere}\r")


WILL, WONT, DO, DONT = (bytes((255, verb)) for verb in range(251, 255))


@pytest.mark.parametrize(
    ("sent", "answered"),
    [
        (DO + b"\x01" + DO + b"\x03" + WILL + b"\x1f", b""),  # they accept our greeting
        (DONT + b"\x01" + WONT + b"\x1f", b""),  # or refuse it
        (
            DO + b"\x05" + WILL + b"\x18" + DO + b"\xff",
            WONT + b"\x05" + DONT + b"\x18" + WONT + b"\xff",
        ),
        (DONT + b"\x05" + WONT + b"\x18", b""),  # already so
        ((WILL + b"\x03") * 2, DO + b"\x03"),  # RFC 1123 §3.2.2
        (DO + b"\x01" + DONT + b"\x01" + DO + b"\x01", WONT + b"\x01" + WILL + b"\x01"),
        ((DO + b"\x06") * 2, (WILL + b"\x06") * 2),  # RFC 860
    ],
)
def test_each_request_for_a_telnet_option_is_answered_and_nothing_else(sent, answered):
    telnet = TelnetDecoder()
    assert b"".join(telnet.feed(bytes([byte])) for byte in sent) == b""
    assert telnet.take_answers() == answered


async def test_the_prompt_after_an_interrupt_follows_the_timing_mark(dial):
    user = dial()
    await user.type("first\rshow")
    shown = await user.type(b"\xff\xf4" + DO + b"\x06")
    assert shown.startswith((WILL + b"\x06").decode(errors="replace"))
    assert shown.endswith("r1>")
    assert "[yes]" in await user.type(b"\xff\xf6")
