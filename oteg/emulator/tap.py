"""Copies of packets as they cross the interfaces, with the kernel's timestamps."""

import socket
from array import array
from collections.abc import Iterator, Sequence
from struct import Struct, pack
from typing import NamedTuple

from ospfd.errors import UserError
from ospfd.linux.poller import enlarge_buffers
from ospfd.net.ip import Family, family_of
from ospfd.wire.codec import Codec
from ospfd.wire.packet import PROTOCOL

ETH_P_ALL = 0x0003
ETHERTYPES = {Family.IPV4: 0x0800, Family.IPV6: 0x86DD}
BUFFER_SIZE = 16 << 20

_SO_ATTACH_FILTER, _SO_TIMESTAMPNS = 26, 35
_TIMESPEC = Struct("@ll")
_STAMP_SPACE = socket.CMSG_SPACE(_TIMESPEC.size)
_LOAD_WORD, _LOAD_BYTE, _JUMP_IF_EQUAL, _RETURN = 0x20, 0x30, 0x15, 0x06
_ETHERTYPE, _INTERFACE_INDEX, _IP_HEADER = -0x1000, -0x1000 + 8, -0x100000
"""Offsets that have a meaning to a socket filter (linux/filter.h)."""


class Frame(NamedTuple):
    time: int
    """In nanoseconds since the epoch."""
    interface: str
    outgoing: bool
    data: bytes
    """From the IP header on."""

    @property
    def is_ipv6(self) -> bool:
        return self.data[0] >> 4 == 6

    @property
    def payload(self) -> bytes:
        return self.data[40 if self.is_ipv6 else 4 * (self.data[0] & 15) :]


class Tap:
    """Hears one IP protocol on some interfaces."""

    def __init__(
        self, interfaces: Sequence[str], family: Family, protocol: int, *, outgoing: bool
    ) -> None:
        try:
            self._socket = socket.socket(
                socket.AF_PACKET,
                socket.SOCK_DGRAM | socket.SOCK_NONBLOCK,
                socket.htons(ETH_P_ALL if outgoing else ETHERTYPES[family]),
            )
        except PermissionError:
            raise UserError("capturing packets needs root or CAP_NET_RAW") from None
        indexes = [socket.if_nametoindex(name) for name in interfaces]
        code = array("B", _filter(indexes, family, protocol))
        program = pack("@HP", len(code) // 8, code.buffer_info()[0])
        self._socket.setsockopt(socket.SOL_SOCKET, _SO_ATTACH_FILTER, program)
        self._socket.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMPNS, 1)
        enlarge_buffers(self._socket, BUFFER_SIZE)
        self.discard()  # what came before the filter

    def read(self) -> Frame | None:
        try:
            data, stamps, _, link = self._socket.recvmsg(0x10000, _STAMP_SPACE)
        except BlockingIOError:
            return None
        seconds, nanoseconds = _TIMESPEC.unpack(stamps[0][2])
        time = seconds * 1_000_000_000 + nanoseconds
        return Frame(time, link[0], link[2] == socket.PACKET_OUTGOING, data)

    def frames(self) -> Iterator[Frame]:
        """Those that are waiting."""
        return iter(self.read, None)

    def discard(self) -> None:
        for _ in self.frames():
            pass

    def close(self) -> None:
        self._socket.close()


def ospf_tap(interfaces: Sequence[str], codec: Codec) -> Tap:
    return Tap(interfaces, family_of(codec.all_spf_routers), PROTOCOL, outgoing=True)


def _filter(indexes: Sequence[int], family: Family, protocol: int) -> bytes:
    """Classic BPF. A jump counts the instructions to skip if true, then if false."""
    count = len(indexes)
    offset, fragment = (9, protocol) if family is Family.IPV4 else (6, socket.IPPROTO_FRAGMENT)
    program = [
        (_LOAD_WORD, 0, 0, _ETHERTYPE),
        (_JUMP_IF_EQUAL, 0, count + 4, ETHERTYPES[family]),
        (_LOAD_BYTE, 0, 0, _IP_HEADER + offset),
        (_JUMP_IF_EQUAL, 1, 0, fragment),
        (_JUMP_IF_EQUAL, 0, count + 1, protocol),
        (_LOAD_WORD, 0, 0, _INTERFACE_INDEX),
        *((_JUMP_IF_EQUAL, count - n, 0, index) for n, index in enumerate(indexes)),
        (_RETURN, 0, 0, 0),
        (_RETURN, 0, 0, 0x10000),
    ]
    return b"".join(pack("@HBBi", *instruction) for instruction in program)
