"""rtnetlink: framing, requests, batches, dumps and notifications.

The kernel carries out a request inside our `send`, so its answer is waiting when that returns,
and nothing here ever blocks on a reply. But that `send` may wait for the kernel's routing lock, and
so may each `recv` of a dump, which makes the next chunk.
"""

import errno
import os
import socket
import struct
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

from ospfd.linux.bpf import attach_filter
from ospfd.linux.poller import enlarge_buffers
from ospfd.linux.standby import may_wait

HEADER = struct.Struct("=IHHII")
"""Length, type, flags, sequence number and sender."""
ATTRIBUTE = struct.Struct("=HH")
U32 = struct.Struct("=I")

ROUTING, NETFILTER = socket.NETLINK_ROUTE, 12
"""The two netlink protocols that we speak. They are framed alike."""
NEW_LINK, DELETE_LINK, GET_LINK, SET_LINK = 16, 17, 18, 19
NEW_ADDRESS, DELETE_ADDRESS, GET_ADDRESS = 20, 21, 22
NEW_ROUTE, DELETE_ROUTE, GET_ROUTE = 24, 25, 26
NEW_RULE, DELETE_RULE, GET_RULE = 32, 33, 34
NEW_NEXTHOP, DELETE_NEXTHOP, GET_NEXTHOP = 104, 105, 106
REQUEST, REPLACE, EXCLUSIVE, CREATE, APPEND = 0x1, 0x100, 0x200, 0x400, 0x800
LINK_GROUP, ADDRESS_GROUP, ROUTE_GROUP, RULE_GROUP, NEXTHOP_GROUP = 1, 5, 7, 8, 32
ADDRESS6_GROUP, ROUTE6_GROUP = 9, 11

_NOOP, _ERROR, _DONE = 1, 2, 3
_ACKNOWLEDGE, _DUMP, _DUMP_INTERRUPTED = 0x4, 0x300, 0x10
_CAPPED, _HAS_EXPLANATION, _EXPLANATION = 0x100, 0x200, 1
_SOL_NETLINK, _ADD_MEMBERSHIP, _CAP_ACK, _EXTENDED_ACK, _STRICT_CHECK = 270, 1, 10, 11, 12
_ATTRIBUTE_TYPE, _NESTED = 0x3FFF, 0x8000
_CHUNK = 1 << 16
"""A dump comes in chunks of at most 32 KiB."""
_LARGEST_ROUTE = 1 << 13
_REFUSAL_SIZE = 1280
"""What a refusal can take of the receive buffer, with the kernel's overhead."""
_DUMP_ATTEMPTS = 10


class Message(NamedTuple):
    """One netlink message: its type and flags, and what follows its header."""

    type: int
    flags: int
    body: bytes


class Refused(OSError):
    """The kernel refused a request. `strerror` has its own explanation, where it gave one."""


class Incomplete(Exception):
    """Messages were lost, or a table changed under its dump: what was read is not the whole."""


def attribute(kind: int, value: bytes) -> bytes:
    return ATTRIBUTE.pack(4 + len(value), kind) + value + bytes(-len(value) % 4)


def nested(kind: int, *inner: bytes) -> bytes:
    return attribute(kind | _NESTED, b"".join(inner))


def attributes(body: bytes, offset: int) -> dict[int, bytes]:
    found = {}
    while offset + 4 <= len(body):
        length, kind = ATTRIBUTE.unpack_from(body, offset)
        found[kind & _ATTRIBUTE_TYPE] = body[offset + 4 : offset + length]
        offset += max(length + 3 & ~3, 4)
    return found


def number(value: bytes | None) -> int:
    """A 32-bit attribute, 0 if it is absent."""
    return U32.unpack(value)[0] if value else 0


def frame(kind: int, flags: int, body: bytes, sequence: int = 0) -> bytes:
    return HEADER.pack(HEADER.size + len(body), kind, REQUEST | flags, sequence, 0) + body


def _split(chunk: bytes) -> list[Message]:
    messages, offset = [], 0
    while offset < len(chunk):
        length, kind, flags, _, _ = HEADER.unpack_from(chunk, offset)
        messages.append(Message(kind, flags, chunk[offset + HEADER.size : offset + length]))
        offset += length + 3 & ~3
    return messages


def _refusal(message: Message) -> Refused:
    _, flags, body = message
    code = -struct.unpack_from("=i", body)[0]
    explanation = None
    if flags & _HAS_EXPLANATION:
        echoed = (
            0 if message.type == _DONE else HEADER.size if flags & _CAPPED else number(body[4:8])
        )
        explanation = attributes(body, 4 + echoed).get(_EXPLANATION)
    words = explanation.rstrip(b"\0").decode(errors="replace") if explanation else None
    return Refused(code, words or os.strerror(code))


def _open(buffer_size: int, protocol: int = ROUTING) -> socket.socket:
    kind = socket.SOCK_RAW | socket.SOCK_NONBLOCK
    sock = socket.socket(socket.AF_NETLINK, kind, protocol)
    for option in (_CAP_ACK, _EXTENDED_ACK, _STRICT_CHECK):
        with suppress(OSError):  # an old kernel explains less, and leaves the filtering to us
            sock.setsockopt(_SOL_NETLINK, option, 1)
    enlarge_buffers(sock, buffer_size)
    sock.bind((0, 0))
    return sock


class NetlinkWriter:
    """The socket over which we change the kernel. `Fib` owns it, and lends it to other writers.

    No acknowledgment is asked for, so the kernel answers only when it refuses.
    """

    def __init__(self) -> None:
        self._socket = _open(1 << 20)
        self.port: int = self._socket.getsockname()[0]
        """The sender in the notifications of our own changes."""
        self.room = self._socket.getsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF) // _REFUSAL_SIZE
        """How many messages of one batch can be refused before a refusal is lost."""

    def request(self, kind: int, flags: int, body: bytes) -> None:
        for refusal in self.write(frame(kind, flags, body)).values():
            raise refusal

    def write(self, batch: bytes | bytearray) -> dict[int, Refused]:
        """Send messages, and return the refusals by sequence number. A refusal stops no others."""
        may_wait(self._socket.send, batch)
        refusals, overflowed = {}, False
        while True:
            try:
                chunk = self._socket.recv(4096)
            except BlockingIOError:
                break
            except OSError as error:
                if error.errno != errno.ENOBUFS:
                    raise
                overflowed = True
                continue
            for message in _split(chunk):
                if message.type == _ERROR:
                    refusals[HEADER.unpack_from(message.body, 4)[3]] = _refusal(message)
        if overflowed:
            raise Incomplete
        return refusals

    def ignore_answers(self) -> None:
        """From now on the kernel drops them, refusals too."""
        attach_filter(self._socket, (), otherwise=False)

    def close(self) -> None:
        self._socket.close()


def get(kind: int, body: bytes, protocol: int = ROUTING) -> bytes:
    """Ask the kernel for one object. Raises Refused if there is none."""
    with _open(1 << 18, protocol) as sock:
        may_wait(sock.send, frame(kind, 0, body))
        (answer,) = _split(sock.recv(_CHUNK))
    if answer.type == _ERROR:
        raise _refusal(answer)
    return answer.body


def dump_in_chunks(
    kind: int, body: bytes, protocol: int = ROUTING, *, to_the_end: bool = False
) -> Iterator[list[bytes]]:
    """Each dump has its own socket, so it can be read slowly or dropped half-way.

    The kernel sizes a chunk by the largest read so far, at first a page, and an entry that does
    not fit an empty chunk may end the dump without an error. So one read comes before it.

    If the table changes meanwhile, this raises Incomplete: at once, or after the last chunk if
    `to_the_end`. What it gave is true, but entries may be missing or doubled.
    """
    with _open(1 << 18, protocol) as sock:
        may_wait(sock.send, frame(_NOOP, _ACKNOWLEDGE, b""))
        sock.recv(_LARGEST_ROUTE)
        may_wait(sock.send, frame(kind, _DUMP, body))
        interrupted = False
        while True:
            bodies: list[bytes] = []
            for message in _split(may_wait(sock.recv, _CHUNK)):
                if message.flags & _DUMP_INTERRUPTED:
                    interrupted = True
                    if not to_the_end:
                        raise Incomplete
                if message.type in (_DONE, _ERROR):
                    if any(message.body[:4]):
                        raise _refusal(message)
                    yield bodies
                    if interrupted:
                        raise Incomplete
                    return
                bodies.append(message.body)
            yield bodies


def dump(kind: int, body: bytes, protocol: int = ROUTING) -> list[bytes]:
    """All of a small table, as it was at one moment."""
    for _ in range(_DUMP_ATTEMPTS):
        with suppress(Incomplete):
            return [each for chunk in dump_in_chunks(kind, body, protocol) for each in chunk]
    raise Incomplete


class Subscription:
    """A socket that hears the kernel's notifications of some groups. Each monitor owns one."""

    def __init__(self, groups: Iterable[int], protocol: int = ROUTING) -> None:
        self.socket = _open(1 << 20, protocol)
        self._buffer = memoryview(bytearray(_CHUNK))
        for group in groups:
            self.join(group)

    def join(self, group: int) -> None:
        self.socket.setsockopt(_SOL_NETLINK, _ADD_MEMBERSHIP, group)

    def read(self, most: int) -> list[Message]:
        """Up to about `most` notifications.

        If some were lost it raises Incomplete, so that the caller dumps the table. What is still
        queued is older than that dump, and is dropped.
        """
        messages: list[Message] = []
        try:
            while len(messages) < most:
                size, (sender, _) = self.socket.recvfrom_into(self._buffer)
                if sender == 0:
                    messages += _split(bytes(self._buffer[:size]))
        except BlockingIOError:
            pass
        except OSError as error:
            if error.errno != errno.ENOBUFS:
                raise
            with suppress(OSError):
                while True:
                    self.socket.recv_into(self._buffer)
            raise Incomplete from None
        return messages
