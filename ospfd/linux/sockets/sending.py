"""What OSPF's and BFD's sockets share: how a datagram leaves, and what is said when it cannot."""

import errno
import logging
import socket
import struct
from collections import Counter
from functools import lru_cache
from math import inf
from time import monotonic

from ospfd.linux.bpf import attach_filter
from ospfd.net.host import Datagram
from ospfd.net.ip import Family, IpAddress, family_of, format_address, pack_address, unpack_address

log = logging.getLogger("ospfd")

IP_PKTINFO = 8
PKTINFO = struct.Struct("=i4s4s")
PKTINFO6 = struct.Struct("=16si")
INTERNETWORK_CONTROL = 0xC0
REPORT_INTERVAL = 60
_IP_MTU_DISCOVER, _IP_PMTUDISC_DONT = 10, 0
_INTERACTIVE = 6
"""The highest queueing priority that needs no privilege."""
_LINK_IS_GOING = (
    errno.ENODEV,
    errno.ENXIO,
    errno.ENETDOWN,
    errno.ENETUNREACH,
    errno.EINVAL,
    errno.EADDRNOTAVAIL,
)
"""The device or our address has gone, and netlink is about to say so."""
_ON_LINK = int(socket.MSG_DONTROUTE)


def open_socket(
    family: Family, kind: int, protocol: int, *, send_only: bool = False
) -> socket.socket:
    """Non-blocking, marked as routing traffic, and free to fragment (RFC 2328 §A.1)."""
    if family is Family.IPV4:
        sock = socket.socket(socket.AF_INET, kind | socket.SOCK_NONBLOCK, protocol)
        sock.setsockopt(socket.IPPROTO_IP, socket.IP_TOS, INTERNETWORK_CONTROL)
        sock.setsockopt(socket.IPPROTO_IP, _IP_MTU_DISCOVER, _IP_PMTUDISC_DONT)
    else:
        sock = socket.socket(socket.AF_INET6, kind | socket.SOCK_NONBLOCK, protocol)
        sock.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_TCLASS, INTERNETWORK_CONTROL)
        sock.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_RECVPKTINFO, 1)
        if kind == socket.SOCK_DGRAM:
            sock.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, 1)
    sock.setsockopt(socket.SOL_SOCKET, socket.SO_PRIORITY, _INTERACTIVE)
    if send_only:
        attach_filter(sock, (), otherwise=False)
    return sock


def send_datagram(sock: socket.socket, datagram: Datagram, port: int = 0) -> None:
    """With a device, it goes straight to the destination whatever the routing table says."""
    index, source, destination, payload, ttl = datagram
    ancillary, address = _addressing(index, source, destination, ttl, port)
    sock.sendmsg((payload,), ancillary, _ON_LINK if index else 0, address)


@lru_cache(maxsize=4096)
def _addressing(
    index: int, source: IpAddress, destination: IpAddress, ttl: int, port: int
) -> tuple[list[tuple[int, int, bytes]], tuple[str | int, ...]]:
    if family_of(destination) is Family.IPV6:
        # Unless the source is named, a global address stands in for a tentative link-local one.
        ancillary = [
            (socket.IPPROTO_IPV6, socket.IPV6_PKTINFO, PKTINFO6.pack(pack_address(source), index)),
            (socket.IPPROTO_IPV6, socket.IPV6_HOPLIMIT, struct.pack("=i", ttl)),
        ]
        return ancillary, (format_address(destination), port, 0, index)
    ancillary = [
        (socket.IPPROTO_IP, IP_PKTINFO, PKTINFO.pack(index, source.to_bytes(4), bytes(4))),
        (socket.IPPROTO_IP, socket.IP_TTL, struct.pack("=i", ttl)),
    ]
    return ancillary, (format_address(destination), port)


@lru_cache(maxsize=4096)
def address_of_sender(text: str) -> IpAddress:
    """Of either family, as a socket call gives it."""
    family = socket.AF_INET6 if ":" in text else socket.AF_INET
    return unpack_address(socket.inet_pton(family, text.partition("%")[0]))


class SocketErrors:
    """Counts failed socket calls by their error, and logs each error at most once a minute.

    `OspfSockets` and `BfdSockets` own one each.
    """

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self._reported: dict[str, float] = {}

    def note(self, index: int, action: str, error: OSError) -> None:
        name = errno.errorcode.get(error.errno or errno.ENODEV, "unknown")
        self.counts[name] += 1
        if error.errno is None or error.errno in _LINK_IS_GOING:
            return
        if monotonic() >= self._reported.get(name, -inf) + REPORT_INTERVAL:
            self._reported[name] = monotonic()
            log.warning("%scannot %s: %s", _device_label(index), action, error.strerror)


def _device_label(index: int) -> str:
    try:
        return f"{socket.if_indextoname(index)}: "
    except OSError:
        return ""
