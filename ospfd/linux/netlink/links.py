"""The machine's devices and their addresses, read once or followed as they change."""

import fcntl
import os
import select
import socket
import struct
from array import array
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

from ospfd.linux.netlink import rtnetlink
from ospfd.linux.netlink.rtnetlink import Incomplete, Subscription, attributes, number
from ospfd.linux.poller import Poller
from ospfd.net.host import Address, Link

LINK = struct.Struct("=BxHiII")
"""Family, hardware type, index, flags, and the flags to change."""
ADDRESS = struct.Struct("=BBBBI")
"""Family, prefix length, flags, scope and device."""
IFF_UP = 0x1
IFA_ADDRESS, IFA_LOCAL = 1, 2
BATCH = 64

_IFF_LOOPBACK, _IFF_POINTOPOINT, _IFF_RUNNING, _IFF_LOWER_UP = 0x8, 0x10, 0x40, 0x10000
_WORKING = IFF_UP | _IFF_RUNNING | _IFF_LOWER_UP
_IFLA_IFNAME, _IFLA_MTU, _IFLA_WIRELESS = 3, 4, 11
_SIOCETHTOOL, _ETHTOOL_GSET = 0x8946, 1
_ETHTOOL_SETTINGS = struct.Struct("=I8xH14xH14x")
"""The command, and the low and high halves of the speed."""


def read_links() -> dict[int, Link]:
    """Every device of the calling thread's namespace, by index."""
    bodies = rtnetlink.dump(rtnetlink.GET_LINK, LINK.pack(0, 0, 0, 0, 0))
    links = [_decode_link(body, attributes(body, LINK.size)) for body in bodies]
    addresses = _read_addresses()
    return {
        link.index: replace(link, addresses=tuple(addresses[link.index]), speed=_speed(link))
        for link in links
    }


class LinkMonitor:
    """Keeps `links` equal to the machine's devices. The daemon's engine owns it.

    It calls `changed` with an index and its Link, or None once the device has gone. It does so even
    where the value is as before: a link may have bounced, and taken routes with it.
    """

    def __init__(self, poller: Poller, changed: Callable[[int, Link | None], None]) -> None:
        self._poller = poller
        self._changed = changed
        self._subscription = Subscription((rtnetlink.LINK_GROUP, rtnetlink.ADDRESS_GROUP))
        self.links = read_links()
        self.overflows = 0
        self._is_stale = False
        poller.add(self._subscription.socket, self.read)

    def read(self) -> None:
        try:
            self._follow(self._subscription.read(BATCH))
            if self._is_stale:
                self._read_again()
        except Incomplete:
            self.overflows += 1
            self._is_stale = True
            try:
                self._read_again()
            except Incomplete:
                return  # the changes that spoilt each dump are queued, and will bring us back

    def catch_up(self) -> dict[int, Link]:
        """`links`, with every change that has been made so far."""
        while select.select((self._subscription.socket,), (), (), 0)[0]:
            self.read()
        return self.links

    def close(self) -> None:
        self._poller.discard(self._subscription.socket)

    def _follow(self, messages: list[rtnetlink.Message]) -> None:
        readdressed = set()
        for kind, _, body in messages:
            if kind in (rtnetlink.NEW_ADDRESS, rtnetlink.DELETE_ADDRESS):
                readdressed.add(ADDRESS.unpack_from(body)[4])
            else:
                self._follow_link_message(kind, body)
        # Only a dump gives the order of the addresses, and with it which one is the primary.
        for index in readdressed & self.links.keys():
            addresses = tuple(_read_addresses(index)[index])
            self._set(index, replace(self.links[index], addresses=addresses))

    def _follow_link_message(self, kind: int, body: bytes) -> None:
        if body[0] != socket.AF_UNSPEC:
            return  # a bridge "deletes" a port that merely leaves it
        details = attributes(body, LINK.size)
        if _IFLA_WIRELESS in details:
            return  # an event of the radio, such as a scan; it lacks the MTU
        if kind == rtnetlink.NEW_LINK:
            self._follow_link(_decode_link(body, details))
        elif kind == rtnetlink.DELETE_LINK:
            self._set(LINK.unpack_from(body)[2], None)

    def _follow_link(self, link: Link) -> None:
        old = self.links.get(link.index)
        speed = _speed(link) if link.up or old is None else old.speed
        self._set(link.index, replace(link, addresses=old.addresses if old else (), speed=speed))

    def _read_again(self) -> None:
        links = read_links()
        self._is_stale = False
        for index in self.links.keys() - links.keys():
            self._set(index, None)
        for index, link in links.items():
            self._set(index, link)

    def _set(self, index: int, link: Link | None) -> None:
        if link is None:
            self.links.pop(index, None)
        else:
            self.links[index] = link
        self._changed(index, link)


def _decode_link(body: bytes, details: dict[int, bytes]) -> Link:
    """`details` are the attributes of the message."""
    _, _, index, flags, _ = LINK.unpack_from(body)
    return Link(
        index,
        os.fsdecode(details[_IFLA_IFNAME].rstrip(b"\0")),
        up=flags & _WORKING == _WORKING,
        mtu=number(details.get(_IFLA_MTU)),
        loopback=bool(flags & _IFF_LOOPBACK),
        point_to_point=bool(flags & _IFF_POINTOPOINT),
    )


def _read_addresses(only: int = 0) -> defaultdict[int, list[Address]]:
    found: defaultdict[int, list[Address]] = defaultdict(list)
    try:
        bodies = rtnetlink.dump(rtnetlink.GET_ADDRESS, ADDRESS.pack(socket.AF_INET, 0, 0, 0, only))
    except rtnetlink.Refused:
        if not only:
            raise
        return found  # the device has gone since
    for body in bodies:
        _, length, _, _, index = ADDRESS.unpack_from(body)
        details = attributes(body, ADDRESS.size)
        local = int.from_bytes(details.get(IFA_LOCAL, b""))
        peer = int.from_bytes(details.get(IFA_ADDRESS, b""))
        found[index].append(Address(local, length, None if peer in (local, 0) else peer))
    return found


def _speed(link: Link) -> int | None:
    """In Mbit/s, from the driver. /sys is no use: it shows the namespace of whoever mounted it."""
    settings = array("B", _ETHTOOL_SETTINGS.pack(_ETHTOOL_GSET, 0, 0))
    request = struct.pack("16sP16x", os.fsencode(link.name), settings.buffer_info()[0])
    try:
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sock:
            fcntl.ioctl(sock, _SIOCETHTOOL, request)
    except OSError:
        return None
    _, low, high = _ETHTOOL_SETTINGS.unpack(settings)
    speed: int = high << 16 | low
    return None if speed in (0, 0xFFFF, 0xFFFFFFFF) else speed
