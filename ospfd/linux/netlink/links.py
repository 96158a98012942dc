"""The machine's devices and their addresses, read once or followed as they change."""

import os
import select
import socket
import struct
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from math import inf
from time import monotonic

from ospfd.linux.netlink import rtnetlink
from ospfd.linux.netlink.far_ends import far_end_of, kind_of
from ospfd.linux.netlink.routes import FAMILY_NUMBERS
from ospfd.linux.netlink.rtnetlink import Incomplete, Subscription, attributes, number
from ospfd.linux.netlink.speeds import DeviceStack, read_speed
from ospfd.linux.poller import Poller
from ospfd.linux.standby import give_way
from ospfd.linux.sysctls import sysctl
from ospfd.net.host import Address, Link
from ospfd.net.ip import Family, family_of, unpack_address

LINK = struct.Struct("=BxHiII")
"""Family, hardware type, index, flags, and the flags to change."""
ADDRESS = struct.Struct("=BBBBI")
"""Family, prefix length, flags, scope and device."""
IFF_UP = 0x1
IFLA_IFNAME, IFLA_MTU = 3, 4
IFA_ADDRESS, IFA_LOCAL = 1, 2
BATCH = 64
REREAD_DELAY = 0.25
"""The rest between two readings of all devices, while their changes spoil each."""
_BATCHES_IN_A_BUFFER = 64

_IFF_LOOPBACK, _IFF_POINTOPOINT, _IFF_RUNNING, _IFF_LOWER_UP = 0x8, 0x10, 0x40, 0x10000
_WORKING = IFF_UP | _IFF_RUNNING | _IFF_LOWER_UP
_IFA_F_TEMPORARY, _IFA_F_DADFAILED, _IFA_F_TENTATIVE = 0x01, 0x08, 0x40
_IFLA_LINK, _IFLA_MASTER, _IFLA_WIRELESS = 5, 10, 11


def read_links(families: Collection[Family] = (Family.IPV4,)) -> dict[int, Link]:
    """Every device of the calling thread's namespace, by index, with its addresses of those."""
    return _read_all({}, DeviceStack(), families)[0]


class LinkMonitor:
    """Keeps `links` equal to the machine's devices. The daemon's engine owns it.

    It calls `changed` with an index and its Link, or None once the device has gone. It does so even
    where the value is as before: a link may have bounced, and taken routes with it.
    """

    def __init__(self, poller: Poller, changed: Callable[[int, Link | None], None]) -> None:
        self._poller = poller
        self._changed = changed
        self._subscription = Subscription((rtnetlink.LINK_GROUP, rtnetlink.ADDRESS_GROUP))
        self._stack = DeviceStack()
        self._families = [Family.IPV4]
        self.links: dict[int, Link] = {}
        self.links, is_whole = _read_all(self.links, self._stack, self._families)
        self.deadline = inf if is_whole else monotonic() + REREAD_DELAY
        """When `read_again` is due, because `links` may lack some change."""
        self.overflows = 0
        poller.add(self._subscription.socket, self.read)

    def follow_ipv6(self) -> None:
        """From now on, links have their IPv6 addresses and MTU too."""
        if Family.IPV6 not in self._families:
            self._families.append(Family.IPV6)
            self._subscription.join(rtnetlink.ADDRESS6_GROUP)
            self.read_again()

    def read(self) -> None:
        try:
            self._follow(self._subscription.read(BATCH))
        except Incomplete:
            self.overflows += 1
            if self.deadline == inf:
                self.read_again()

    def read_again(self) -> None:
        links, is_whole = _read_all(self.links, self._stack, self._families)
        for index in self.links.keys() - links.keys():
            self._stack.note(index)
            self._set(index, None)
        for index, link in links.items():
            self._set(index, link)
        self.deadline = inf if is_whole else monotonic() + REREAD_DELAY

    def catch_up(self) -> dict[int, Link]:
        """`links`, with every change that has been made so far. Later ones cannot hold it up."""
        for _ in range(_BATCHES_IN_A_BUFFER):
            if not select.select((self._subscription.socket,), (), (), 0)[0]:
                break
            self.read()
        return self.links

    def slow_to_report(self, devices: Iterable[int]) -> frozenset[int]:
        """Of these devices and those that they rest on, the ones that linkwatch may keep waiting.

        It hurries only for a device that has another as its link, such as a VLAN or a veth.
        """
        stack = self._stack
        return frozenset(
            filter(stack.is_its_own_link, stack.down_from(devices) & self.links.keys())
        )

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
            addresses = _read_addresses(self._families, index)[index]
            self._set(index, _with_addresses(self.links[index], addresses))
        for index in self._stack.take_affected() & self.links.keys():
            link = self.links[index]
            if link.up and (speed := read_speed(link.name)) != link.speed:
                self._set(index, replace(link, speed=speed))

    def _follow_link_message(self, kind: int, body: bytes) -> None:
        if body[0] != socket.AF_UNSPEC:
            return  # a bridge "deletes" a port that merely leaves it
        details = attributes(body, LINK.size)
        if _IFLA_WIRELESS in details:
            return  # an event of the radio, such as a scan; it lacks the MTU
        _, _, index, flags, _ = LINK.unpack_from(body)
        if kind == rtnetlink.NEW_LINK:
            link, old = _decode_link(body, details, self._stack), self.links.get(index)
            if old and not flags & IFF_UP:  # with keep_addr_on_down, they end without a word
                old = replace(old, addresses6=())
            self._set(index, _completed(link, _addresses_of(old) if old else [], old))
        elif kind == rtnetlink.DELETE_LINK:
            self._stack.note(index)
            self._set(index, None)

    def _set(self, index: int, link: Link | None) -> None:
        if link is None:
            self.links.pop(index, None)
        else:
            self.links[index] = link
        self._changed(index, link)
        give_way()


def _read_all(
    known: dict[int, Link], stack: DeviceStack, families: Collection[Family]
) -> tuple[dict[int, Link], bool]:
    """Every device, and whether that is certain.

    A long dump is never whole while devices come and go. It then only adds to what is `known`.
    """
    links: dict[int, Link] = {}
    is_whole = True
    try:
        for body in _dump_to_the_end(rtnetlink.GET_LINK, LINK.pack(0, 0, 0, 0, 0)):
            link = _decode_link(body, attributes(body, LINK.size), stack)
            links[link.index] = link
    except Incomplete:
        links, is_whole = known | links, False
    try:
        addresses = _read_addresses(families)
    except Incomplete:
        addresses, is_whole = _add_addresses_to(known, families), False
    return {
        index: _completed(link, addresses[index], known.get(index)) for index, link in links.items()
    }, is_whole


def _dump_to_the_end(kind: int, request: bytes) -> Iterator[bytes]:
    for chunk in rtnetlink.dump_in_chunks(kind, request, to_the_end=True):
        yield from chunk


def _completed(link: Link, addresses: list[Address], old: Link | None) -> Link:
    """With its addresses and its speed. A device that goes down keeps the speed that it had."""
    is_known = link.up or (old is None and addresses)
    speed = read_speed(link.name) if is_known else old.speed if old else None
    return _with_addresses(replace(link, speed=speed), addresses)


def _with_addresses(link: Link, addresses: list[Address]) -> Link:
    """A router advertisement lowers IPv6's MTU with no link message, but renews an address."""
    ipv4 = tuple(each for each in addresses if family_of(each.local) is Family.IPV4)
    ipv6 = sorted(set(addresses).difference(ipv4), key=lambda each: (each.local, each.length))
    mtu6 = sysctl(f"conf/{link.name}/mtu", link.mtu, Family.IPV6) if ipv6 else link.mtu
    return replace(
        link, addresses=ipv4, addresses6=tuple(ipv6), mtu6=mtu6 if mtu6 < link.mtu else None
    )


def _addresses_of(link: Link) -> list[Address]:
    return [*link.addresses, *link.addresses6]


def _decode_link(body: bytes, details: dict[int, bytes], stack: DeviceStack) -> Link:
    """`details` are the attributes of the message. The device's place is noted in `stack`."""
    _, _, index, flags, _ = LINK.unpack_from(body)
    stack.note(index, number(details.get(_IFLA_MASTER)), number(details.get(_IFLA_LINK)))
    return Link(
        index,
        os.fsdecode(details[IFLA_IFNAME].rstrip(b"\0")),
        up=flags & _WORKING == _WORKING,
        mtu=number(details.get(IFLA_MTU)),
        loopback=bool(flags & _IFF_LOOPBACK),
        point_to_point=bool(flags & _IFF_POINTOPOINT),
        far_end=far_end_of(details),
        macvlan=kind_of(details) in (b"macvlan", b"ipvlan"),
    )


def dump_addresses(only: int = 0, family: Family = Family.IPV4) -> list[bytes]:
    """The kernel's messages about the addresses of one device, or of all."""
    try:
        bodies = rtnetlink.dump(rtnetlink.GET_ADDRESS, _address_request(family, only))
    except rtnetlink.Refused:
        if not only:
            raise
        return []  # the device has gone since
    # A kernel without IPv6 answers with the addresses of every family that it has.
    bodies = [body for body in bodies if body[0] == FAMILY_NUMBERS[family]]
    return [body for body in bodies if only in (0, ADDRESS.unpack_from(body)[4])]


def decode_address(body: bytes) -> Address:
    details = attributes(body, ADDRESS.size)
    peer = unpack_address(details.get(IFA_ADDRESS, b""))
    local = unpack_address(details[IFA_LOCAL]) if IFA_LOCAL in details else peer
    return Address(local, ADDRESS.unpack_from(body)[1], None if peer in (local, 0) else peer)


def _address_request(family: Family, only: int = 0) -> bytes:
    return ADDRESS.pack(FAMILY_NUMBERS[family], 0, 0, 0, only)


def _is_usable(body: bytes) -> bool:
    """RFC 4862 §5.4: a tentative address does not exist yet. A temporary one adds no prefix."""
    family, _, flags, _, _ = ADDRESS.unpack_from(body)
    unusable = _IFA_F_TEMPORARY | _IFA_F_DADFAILED | _IFA_F_TENTATIVE
    return bool(family == socket.AF_INET or not flags & unusable)


def _read_addresses(families: Collection[Family], only: int = 0) -> defaultdict[int, list[Address]]:
    found: defaultdict[int, list[Address]] = defaultdict(list)
    for family in families:
        for body in filter(_is_usable, dump_addresses(only, family)):
            found[ADDRESS.unpack_from(body)[4]].append(decode_address(body))
    return found


def _add_addresses_to(
    known: dict[int, Link], families: Collection[Family]
) -> defaultdict[int, list[Address]]:
    """The known addresses, and those of a dump that may not be whole."""
    found = defaultdict(list, {index: _addresses_of(link) for index, link in known.items()})
    for request in map(_address_request, families):
        with suppress(Incomplete):
            for body in filter(_is_usable, _dump_to_the_end(rtnetlink.GET_ADDRESS, request)):
                addresses, address = found[ADDRESS.unpack_from(body)[4]], decode_address(body)
                if address not in addresses:
                    addresses.append(address)
    return found
