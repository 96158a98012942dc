"""``ping`` and ``traceroute``, by ICMP echo, with IOS's output. They need no other program."""

import secrets
import socket
from collections.abc import AsyncIterator, Iterator
from contextlib import contextmanager
from struct import Struct
from typing import NamedTuple

import trio

from ospfd.cli.server.builtins import SessionTable
from ospfd.cli.server.session import Session
from ospfd.config.arguments import ArgumentKind, name, number
from ospfd.config.grammar import Args
from ospfd.errors import UserError
from ospfd.net.ip import (
    Family,
    IpAddress,
    family_of,
    family_written,
    format_address,
    host_prefix,
    is_link_local,
    is_multicast,
    parse_address,
)
from ospfd.wire.checksum import ones_complement_sum

MARKS_A_LINE = 70
LONGEST_SILENCE = 30
"""Seconds. A line is sent early then, so that the client does not give up."""
_ECHO = Struct("!BBHI")
"""Type, code, checksum, and the identifier with the sequence number."""


class _Icmp(NamedTuple):
    domain: int
    protocol: int
    request: int
    reply: int
    unreachable: int
    expired: int
    hop_limit: tuple[int, int]
    header_size: int


_ICMP = {
    Family.IPV4: _Icmp(socket.AF_INET, 1, 8, 0, 3, 11, (socket.SOL_IP, socket.IP_TTL), 20),
    Family.IPV6: _Icmp(
        socket.AF_INET6, 58, 128, 129, 1, 3, (socket.IPPROTO_IPV6, socket.IPV6_UNICAST_HOPS), 40
    ),
}
_IP_MTU_DISCOVER, _NEVER_FRAGMENT, _MAY_FRAGMENT = 10, 2, 0


class _Answer(NamedTuple):
    mark: str
    """IOS's: ! for a reply, U for unreachable, & for expired, M for too big, . for none."""
    sender: str = ""
    ms: float = 0


class _Prober:
    def __init__(self, sock: trio.socket.SocketType, target: int, args: Args) -> None:
        self._socket = sock
        self._icmp = _ICMP[family_of(target)]
        self.target = format_address(target)
        self.size: int = args.get("SIZE", 100)
        self.timeout: int = args.get("SECONDS", 2)

    async def probe(self, hops: int = 64) -> _Answer:
        icmp, token = self._icmp, secrets.randbits(32)
        filling = bytes(self.size - icmp.header_size - _ECHO.size)
        checksum = -ones_complement_sum(_ECHO.pack(icmp.request, 0, 0, token), 0, 8) % 0xFFFF
        packet = _ECHO.pack(icmp.request, 0, checksum, token) + filling  # IPv6's kernel sums anew
        self._socket.setsockopt(*icmp.hop_limit, hops)
        sent = trio.current_time()
        with trio.move_on_after(self.timeout):
            try:
                await self._socket.sendto(packet, (self.target, 0))
            except OSError as error:
                raise UserError(f"{self.target}: {error.strerror}") from None
            while True:
                data, (sender, *_) = await self._socket.recvfrom(256)
                if mark := self._mark_of(data, token.to_bytes(4)):
                    return _Answer(mark, sender, 1000 * (trio.current_time() - sent))
        return _Answer(".")

    def _mark_of(self, data: bytes, token: bytes) -> str | None:
        """A raw socket hears all ICMP. An error that is for us quotes our request."""
        icmp = self._icmp
        message = data[4 * (data[0] & 15) :] if icmp.domain == socket.AF_INET else data
        if message[4:8] == token:
            return "!" if message[0] == icmp.reply else None
        if message[12 + icmp.header_size :][:4] != token:
            return None
        if message[:2] == (b"\3\4" if icmp.domain == socket.AF_INET else b"\2\0"):
            return "M"
        return {icmp.unreachable: "U", icmp.expired: "&"}.get(message[0])


@contextmanager
def _prober(session: Session, args: Args) -> Iterator[_Prober]:
    target, source = args["TARGET"], args.get("SOURCE")
    family = family_of(target)
    if is_multicast(target):
        raise UserError(f"{format_address(target)} is not a unicast address")
    if family is Family.IPV6 and is_link_local(host_prefix(target)) and source is None:
        raise UserError('a link-local address needs its interface (add "source INTERFACE")')
    raw_socket = session.live.backend.kernel_status().raw_socket
    if raw_socket is None:
        raise UserError("this router has no network to send to")
    try:
        with raw_socket(_ICMP[family].domain, _ICMP[family].protocol) as sock:
            if family is Family.IPV4:
                policy = _NEVER_FRAGMENT if "df-bit" in args else _MAY_FRAGMENT
                sock.setsockopt(socket.SOL_IP, _IP_MTU_DISCOVER, policy)
            elif "df-bit" in args:
                sock.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_DONTFRAG, 1)
            if source is not None:
                sock.bind(_source_of(session, source, target))
            with trio.socket.from_stdlib_socket(sock) as waiting:
                yield _Prober(waiting, target, args)
    except OSError as error:
        raise UserError(f"cannot send from {source or 'here'}: {error.strerror}") from None


def _source_of(session: Session, source: str, target: int) -> tuple[str | int, ...]:
    """`source` is an address of ours, or an interface."""
    router, family = session.live.backend.router, family_of(target)
    is_local = family is Family.IPV6 and is_link_local(host_prefix(target))
    for link in router.links.values():
        is_named = link.name == router.config.device_of(source)
        for own in (each.local for each in link.addresses_of(family)):
            is_fit = is_link_local(host_prefix(own)) == is_local and not _is_loopback(own)
            if format_address(own) == source or (is_named and is_fit):
                return (format_address(own), 0, *((0, link.index) * (family is Family.IPV6)))
    raise UserError(f"{source} is no {family} address of this router, nor an interface with one")


def _is_loopback(address: IpAddress) -> bool:
    return address >> 24 == 127 or format_address(address) == "::1"


probe_table = SessionTable(
    "Reachability",
    words={
        "df-bit": "Forbid fragmentation",
        "repeat": "The number of echoes (default 5)",
        "size": "The size of each IP packet (default 100)",
        "source": "Send from this address or interface",
        "timeout": "The wait for each answer (default 2)",
        "ttl": "The most hops to try (default 30)",
    },
    arguments={
        "COUNT": number(1, 10_000, "the number of echoes"),
        "HOPS": number(1, 255, "the number of hops"),
        "SECONDS": number(1, 10, "the timeout in seconds"),
        "SIZE": number(48, 18024, "the size in bytes"),
        "SOURCE": name("an address or an interface of this router"),
        "TARGET": ArgumentKind(
            "ADDRESS",
            "IPv4 or IPv6 address",
            lambda text: parse_address(text, family_written(text)),
        ),
    },
)


@probe_table.streams(
    "ping TARGET {source SOURCE | repeat COUNT | size SIZE | timeout SECONDS | df-bit}",
    "Send ICMP echoes",
)
async def ping(session: Session, args: Args) -> AsyncIterator[str | None]:
    count, times, marks = args.get("COUNT", 5), [], ""
    with _prober(session, args) as prober:
        echoes = f"{count}, {prober.size}-byte ICMP Echos to {prober.target}"
        yield f"Sending {echoes}, timeout is {prober.timeout} seconds:"
        shown = trio.current_time()
        for left in reversed(range(count)):
            answer = await prober.probe()
            times += [answer.ms] * (answer.mark == "!")
            marks += answer.mark
            if left and len(marks) < MARKS_A_LINE and trio.current_time() < shown + LONGEST_SILENCE:
                yield None
            else:
                yield marks
                marks, shown = "", trio.current_time()
    rate = f"Success rate is {100 * len(times) // count} percent ({len(times)}/{count})"
    if times:
        spread = (min(times), sum(times) / len(times), max(times))
        rate += f", round-trip min/avg/max = {'/'.join(str(int(ms) + 1) for ms in spread)} ms"
    yield rate


@probe_table.streams(
    "traceroute TARGET {source SOURCE | ttl HOPS | timeout SECONDS}",
    "List the routers on the way to an address",
)
async def traceroute(session: Session, args: Args) -> AsyncIterator[str | None]:
    with _prober(session, args) as prober:
        yield f"Tracing the route to {prober.target}"
        for hops in range(1, args.get("HOPS", 30) + 1):
            answers = [await prober.probe(hops) for _ in range(3)]
            words, last = [f"{hops:>3}"], ""
            for mark, sender, ms in answers:
                words += [sender] * (sender not in ("", last))
                words.append({".": "*", "U": "!H", "M": "!F"}.get(mark, f"{ms:.0f} msec"))
                last = sender or last
            yield " ".join(words)
            if any(each.mark in "!UM" for each in answers):
                return
