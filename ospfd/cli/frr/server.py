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

import trio

from ospfd.cli.server.accepting import accept, as_listener
from ospfd.cli.server.control import MAX_CLIENTS, claim_socket
from ospfd.cli.server.interpreter import load_commands, run_line, write_in_slices
from ospfd.cli.server.live import LiveConfig
from ospfd.cli.server.session import Session
from ospfd.config.foreign import is_for_the_program
from ospfd.config.grammar import MAX_LINE, Grammar, Mismatch
from ospfd.errors import UserError

GROUP = "frrvty"
_DONE, _NO_MATCH, _REFUSED = 0, 2, 13
_FOR_EVERY_DAEMON = re.compile(
    r"(no )?(ip(v6)? )?(prefix|access)-list |no (route-map|key|interface|match|set) |(do )?(wr|cop)"
)
"""vtysh sends these to several sockets, and to carry one out twice is not the same as once."""
_ONLY_VRF = re.compile(r" vrf (all|default)\b")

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

    async def converse(daemon: str, stream: trio.SocketStream) -> None:
        if clients.available_tokens:
            async with clients:
                await _converse(Session(live, _admit, privileged=True), daemon, stream)

    async with trio.open_nursery() as tasks:
        for daemon, each in sockets.items():
            tasks.start_soon(accept, as_listener(each), partial(converse, daemon), tasks)


async def _admit() -> None:
    """As in FRR, whoever can open the socket may configure, though not from any file."""


async def _converse(session: Session, daemon: str, stream: trio.SocketStream) -> None:
    async def write(lines: list[str]) -> None:
        if text := "".join(f"{line}\n" for line in lines):
            await stream.send_all(text.replace("\0", "").encode(errors="replace"))

    received = b""
    while not session.closed and len(received) <= 4 * MAX_LINE:
        line, end, rest = received.partition(b"\0")
        if not end:
            if not (more := await stream.receive_some()):
                return
            received += more
            continue
        received, status = rest, _DONE
        try:
            await _carry_out(
                session, daemon, " ".join(line.decode(errors="replace").split()), write
            )
        except UserError as error:
            status = _NO_MATCH if isinstance(error, Mismatch) else _REFUSED
            await write([f"% {error}"])
        await stream.send_all(bytes([0, 0, 0, status]))


async def _carry_out(
    session: Session, daemon: str, line: str, write: Callable[[list[str]], Awaitable[None]]
) -> None:
    is_ours = daemon == "ospfd"
    if line.startswith("XFRR_") or (not is_ours and _FOR_EVERY_DAEMON.match(line)):
        return
    if session.section is None:
        line = line.removeprefix("do ")
    elif is_for_the_program(line.lower()):
        return
    if session.section is None or line.startswith("do "):
        await load_commands()
        try:
            command, args = _grammar().match(line.removeprefix("do "))
        except Mismatch:
            if line.endswith(" json"):
                raise UserError('only our own JSON exists for this (ask "ospfd cli")') from None
            line = _ONLY_VRF.sub("", line)
        else:
            await write_in_slices(command.action(session.live.backend, args), write)
            return
    await run_line(session, line, write)


@cache
def _grammar() -> Grammar:
    from ospfd.cli.frr.commands import table  # not needed for the first Hello

    return Grammar(table.commands)
