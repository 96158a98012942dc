"""The commands that change a session, or the configuration as a whole."""

from collections.abc import AsyncIterator, Awaitable, Callable
from io import StringIO
from pathlib import Path
from typing import TypeAlias

import trio

from ospfd.cli.exec_table import Output
from ospfd.cli.files import load_file, read_text
from ospfd.cli.server.session import Session
from ospfd.config.arguments import (
    LAST_INTERFACE,
    ArgumentKind,
    configured_name,
    fraction,
    number,
)
from ospfd.config.commands.ospfv3.processes import ospfv3_headings
from ospfd.config.commands.processes import process_headings
from ospfd.config.difference import differences
from ospfd.config.draft import Mode, Section
from ospfd.config.grammar import Args, Command, CommandTable
from ospfd.config.language import config_lines, section_lines
from ospfd.config.table import Heading
from ospfd.errors import UserError

Builtin: TypeAlias = Callable[[Session, Args], Awaitable[Output]]
Stream: TypeAlias = Callable[[Session, Args], AsyncIterator[str | None]]
"""A command that waits between its lines. None only lets the user interrupt it."""


class SessionTable(CommandTable):
    """Commands that are given the session, and may change it. Each table is a constant."""

    def command(self, pattern: str, help: str, *also: str) -> Callable[[Builtin], Builtin]:
        def declare(builtin: Builtin) -> Builtin:
            self.commands.append(Command(self, (pattern, *also), help, builtin))
            return builtin

        return declare

    def streams(self, pattern: str, help: str) -> Callable[[Stream], Stream]:
        def declare(stream: Stream) -> Stream:
            self.commands.append(Command(self, (pattern,), help, stream))
            return stream

        return declare


session_table = SessionTable(
    "The session",
    words={"terminal": "This session's settings"},
    arguments={
        "COLUMNS": number(0, 512, "the number of columns"),
        "LINES": number(0, 512, "the number of lines"),
    },
)


@session_table.command("enable", "Enter privileged mode")
async def enable(session: Session, args: Args) -> Output:
    if session.authorize and not session.privileged:
        await session.authorize()
    session.privileged = True
    return ()


@session_table.command("disable", "Leave privileged mode")
async def disable(session: Session, args: Args) -> Output:
    session.privileged, session.section, session.monitoring = False, None, False
    return ()


@session_table.command("exit", "End the session", "quit", "logout")
async def close(session: Session, args: Args) -> Output:
    session.closed = True
    return ()


@session_table.command(
    "terminal length LINES", "Pause after this many lines; 0 never pauses", "terminal no length"
)
async def terminal_length(session: Session, args: Args) -> Output:
    session.length = args.get("LINES")
    return ()


@session_table.command("terminal width COLUMNS", "Set the width; 0 follows the window")
async def terminal_width(session: Session, args: Args) -> Output:
    session.width = args["COLUMNS"] or None
    return ()


@session_table.command("show history", "The lines typed in this session")
async def show_history(session: Session, args: Args) -> Output:
    return [f"  {line}" for line in session.history]


@session_table.command("show privilege", "This session's privilege level")
async def show_privilege(session: Session, args: Args) -> Output:
    return [f"Current privilege level is {15 if session.privileged else 1}"]


configuration_table = SessionTable(
    "The configuration as a whole",
    words={
        "archive": "Saved configurations",
        "config": "The start-up configuration",
        "configure": "Change the running configuration",
        "configure revert": "End or extend a trial",
        "configure terminal": "Enter configuration mode",
        "copy": "Copy a configuration",
        "force": "Has no effect: nothing is asked",
        "graceful-restart": "Graceful restart (RFC 3623)",
        "interface": "One interface's section",
        "list": "List the differences",
        "terminal": "This session's settings",
        "terminal revert": "Make the changes on trial",
        "time": "Make the change on trial, for this long",
        "timer": "Revert after this long, unless confirmed",
        "write": "Save or show the running configuration",
        "write terminal": "Show the running configuration",
    },
    arguments={
        "FILE": ArgumentKind("FILE", "File, relative to the start-up configuration's folder", Path),
        "IFNAME": LAST_INTERFACE,
        "MINUTES": fraction(0.01, 120, "the time in minutes"),
    },
)


@configuration_table.command(
    "configure [terminal [revert timer MINUTES]]",
    "Enter configuration mode; with a timer, on trial",
)
async def configure(session: Session, args: Args) -> Output:
    if "MINUTES" in args:
        session.live.begin_trial(60 * args["MINUTES"])
    session.section = Section()
    advice = "Enter configuration commands, one per line.  End with CNTL/Z."
    return [advice] * session.interactive + _trial_status(session)


@configuration_table.command(
    "configure replace FILE {force | list | time MINUTES}",
    "Make a file the running configuration, applying only the difference",
)
async def configure_replace(session: Session, args: Args) -> Output:
    live = session.live
    before, trial = live.running, 60 * args["MINUTES"] if "MINUTES" in args else None
    lines = await live.replace(await _file_named(session, args["FILE"]), trial)
    if "list" in args:
        lines += await trio.to_thread.run_sync(differences, before, live.running)
    return lines + _trial_status(session)


@configuration_table.command(
    "configure reload", "Load the start-up file again, as SIGHUP does, and fail if it is refused"
)
async def configure_reload(session: Session, args: Args) -> Output:
    return await session.live.reload()


@configuration_table.command("configure confirm", "Keep the changes that are on trial")
async def configure_confirm(session: Session, args: Args) -> Output:
    session.live.confirm()
    return ()


@configuration_table.command("configure revert now", "Undo the changes that are on trial")
async def configure_revert(session: Session, args: Args) -> Output:
    await session.live.revert()
    return ()


@configuration_table.command("configure revert timer MINUTES", "Set the time that a trial has left")
async def configure_revert_timer(session: Session, args: Args) -> Output:
    session.live.extend_trial(60 * args["MINUTES"])
    return _trial_status(session)


@configuration_table.command(
    "write [memory]", "Save the running configuration", "copy running-config startup-config"
)
async def write_memory(session: Session, args: Args) -> Output:
    remarks = await session.live.save()
    return ["Building configuration...", *(f"Warning: {each}" for each in remarks), "[OK]"]


@configuration_table.command(
    "show running-config [ospf | ospf6 | ospfv3 | interface IFNAME]",
    "The running configuration",
    "write terminal",
)
async def show_running_config(session: Session, args: Args) -> Output:
    config = session.live.running
    if "IFNAME" in args:
        name = configured_name(args["IFNAME"], config.interfaces)
        if name not in config.interfaces:
            raise UserError(f"interface {name} is not configured")
        return section_lines(config, Heading(f"interface {name}", Section(Mode.INTERFACE, name)))
    if not args.choice(("ospf", "ospf6", "ospfv3")):
        return config_lines(config)
    headings = (process_headings if "ospf" in args else ospfv3_headings)(config)
    return [line for heading in headings for line in section_lines(config, heading)]


@configuration_table.command("show startup-config", "The saved configuration")
async def show_startup_config(session: Session, args: Args) -> Output:
    text = await trio.to_thread.run_sync(read_text, session.live.backend.config_path)
    return (line.removesuffix("\n") for line in StringIO(text))


@configuration_table.command(
    "show archive config differences [FILE]",
    "What replacing the running configuration with the saved one, or with a file, would change",
)
async def show_differences(session: Session, args: Args) -> Output:
    path = await _file_named(session, args.get("FILE"))
    loaded = await trio.to_thread.run_sync(load_file, path, session.live.running.skips_ipv6)
    return await trio.to_thread.run_sync(differences, session.live.running, loaded.config)


@configuration_table.command("show archive config rollback timer", "The time that a trial has left")
async def show_trial(session: Session, args: Args) -> Output:
    return _trial_status(session) or ["No trial is under way."]


@configuration_table.command(
    "terminal [no] monitor", "Show log and debug messages in this session", "no terminal monitor"
)
async def terminal_monitor(session: Session, args: Args) -> Output:
    session.monitoring = not args.negated
    return ()


@configuration_table.command(
    "graceful-restart prepare (ip | ipv6) ospf",
    "Ask the neighbors for help, and stop with the routes left in the kernel",
)
async def prepare_restart(session: Session, args: Args) -> Output:
    await session.live.backend.graceful_restart()
    return ["ospfd is stopping; start it again within the grace period."]


def _trial_status(session: Session) -> list[str]:
    left = session.live.trial_left
    if left is None:
        return []
    return [f'On trial: the changes revert in {left:.0f} s without "configure confirm".']


async def _file_named(session: Session, name: Path | None) -> Path:
    return await trio.to_thread.run_sync(
        _resolve, session.live.backend.config_path, name, session.authorize is not None
    )


def _resolve(startup: Path, name: Path | None, confined: bool) -> Path:
    """The file that a command names, relative to the start-up configuration.

    A user of the vty is `confined` to that folder, because an error would quote a line of any file
    that the daemon can read.
    """
    if name is None or str(name) in ("startup-config", "nvram:startup-config"):
        return startup
    path = startup.parent / name
    try:
        if confined and path.resolve().parent != startup.parent.resolve():
            raise UserError(f"over the vty, the file must be in {startup.parent}")
        if not path.is_file():
            raise UserError(f"{path}: there is no such file")
    except (OSError, RuntimeError) as error:
        raise UserError(f"{path}: {getattr(error, 'strerror', error)}") from None
    return path
