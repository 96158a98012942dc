"""The sockets by which vtysh and other tools reach FRR's daemons, one for each.

A command ends in NUL. Its answer ends in three of them and a status.
"""

import logging
import re
import shutil
import socket
from collections.abc import Awaitable, Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple, TypeAlias

import trio

from ospfd.cli.server.accepting import accept, as_listener
from ospfd.cli.server.control import MAX_CLIENTS, claim_socket
from ospfd.cli.server.interpreter import load_commands, run_line, write_in_slices
from ospfd.cli.server.live import LiveConfig
from ospfd.cli.server.session import Session
from ospfd.config.draft import Section
from ospfd.config.foreign import is_for_the_program
from ospfd.config.grammar import MAX_LINE, Grammar, Mismatch
from ospfd.config.model import Config
from ospfd.errors import UserError

GROUP = "frrvty"
_DONE, _NO_MATCH, _REFUSED = 0, 2, 13
_WRITES = re.compile(r"(do )?(write|copy)\b")
"""vtysh asks each daemon to show or save its part. Ours is one whole, which ospfd's socket has."""
_ONLY_VRF = re.compile(r" vrf (all|default)\b")

Write: TypeAlias = Callable[[list[str]], Awaitable[None]]

log = logging.getLogger("ospfd")


@contextmanager
def claim_sockets(folder: Path) -> Iterator[dict[str, socket.socket]]:
    """By daemon. We stand in for zebra's helpers only where we stand in for zebra."""
    with ExitStack() as stack:
        sockets = {}

        def claim(daemon: str) -> None:
            path = folder / f"{daemon}.vty"
            sockets[daemon] = stack.enter_context(claim_socket(path, option="--vty-socket"))
            with suppress(LookupError, PermissionError):
                shutil.chown(path, group=GROUP)
                path.chmod(0o660)

        claim("ospfd")
        for daemons in (["ospf6d"], ["zebra", "staticd", "bfdd"]):
            try:
                for daemon in daemons:
                    claim(daemon)
            except UserError:
                log.info("%s: %s's socket is another program's, and is left alone", folder, daemon)
        yield sockets


async def serve(sockets: Mapping[str, socket.socket], live: LiveConfig) -> None:
    clients = trio.CapacityLimiter(MAX_CLIENTS * len(sockets))
    daemons = Daemons(live)

    async def admit(daemon: str, stream: trio.SocketStream) -> None:
        if clients.available_tokens:
            async with clients:
                await daemons.converse(daemon, stream)

    async with trio.open_nursery() as tasks:
        for daemon, each in sockets.items():
            tasks.start_soon(accept, as_listener(each), partial(admit, daemon), tasks)


async def _authorize() -> None:
    """As in FRR, whoever can open the socket may configure, though not from any file."""


class _Change(NamedTuple):
    """A line that changed the configuration, where it led, and the sockets that have had it."""

    line: str
    config: Config
    section: Section | None
    daemons: set[str]


class Daemons:
    """The one router behind all the sockets.

    vtysh sends a line to each daemon that it concerns. To add or remove something twice is not the
    same as once, so the copies of a change are not carried out.
    """

    def __init__(self, live: LiveConfig) -> None:
        self._live = live
        self._last: _Change | None = None

    async def converse(self, daemon: str, stream: trio.abc.Stream) -> None:
        async def write(lines: list[str]) -> None:
            if text := "".join(f"{line}\n" for line in lines):
                await stream.send_all(text.replace("\0", "").encode(errors="replace"))

        session, received = Session(self._live, _authorize, privileged=True), b""
        while not session.closed:
            command, end, rest = received.partition(b"\0")
            if not end:
                if len(received) > 4 * MAX_LINE or not (more := await stream.receive_some()):
                    return
                received += more
                continue
            received, status = rest, _DONE
            line = " ".join(command.decode(errors="replace").split())
            try:
                await self._carry_out(session, daemon, line, write)
            except UserError as error:
                status = _NO_MATCH if isinstance(error, Mismatch) else _REFUSED
                await write([f"% {error}"])
            await stream.send_all(bytes([0, 0, 0, status]))

    async def _carry_out(self, session: Session, daemon: str, line: str, write: Write) -> None:
        if line.startswith("XFRR_") or (daemon != "ospfd" and _WRITES.match(line)):
            return
        if session.section is None or line.startswith("do "):
            await _execute(session, line.removeprefix("do "), write)
        elif not is_for_the_program(line.lower()):
            await self._configure(session, daemon, line, write)

    async def _configure(self, session: Session, daemon: str, line: str, write: Write) -> None:
        last, before = self._last, self._live.running
        if last and last.line == line and last.config is before and daemon not in last.daemons:
            last.daemons.add(daemon)
            session.section = last.section
            return
        self._last = None
        await run_line(session, line, write)
        if self._live.running is not before:
            self._last = _Change(line, self._live.running, session.section, {daemon})


async def _execute(session: Session, line: str, write: Write) -> None:
    await load_commands()
    frr, ours = _grammars()
    try:
        command, args = frr.match(line)
    except Mismatch:
        line = _ONLY_VRF.sub("", line)
    else:
        await write_in_slices(command.action(session.live.backend, args), write)
        return
    with suppress(Mismatch):
        if "json" in ours.match(line.partition("|")[0]).args:
            raise UserError('only our own JSON exists for this (ask "ospfd cli")')
    await run_line(session, line if session.section is None else f"do {line}", write)


@cache
def _grammars() -> tuple[Grammar, Grammar]:
    """The commands in FRR's format, and our show commands. They are not needed at the start."""
    from ospfd.cli.frr.commands import table
    from ospfd.cli.show.commands import show

    return Grammar(table.commands), Grammar(show.commands)
