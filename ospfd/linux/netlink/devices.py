"""Gives devices the ``ip address`` and ``shutdown`` of the configuration."""

import errno
import logging
import socket
from contextlib import suppress
from typing import NamedTuple

from ospfd.config.devices import DeviceLookup
from ospfd.config.model import OSPFV3_IPV4, Config, NetworkType
from ospfd.linux import sysctls
from ospfd.linux.netlink import rtnetlink
from ospfd.linux.netlink.links import (
    ADDRESS,
    IFA_ADDRESS,
    IFA_LOCAL,
    IFF_UP,
    IFLA_MTU,
    LINK,
    decode_address,
    dump_addresses,
)
from ospfd.linux.netlink.routes import FAMILY_NUMBERS
from ospfd.linux.netlink.rtnetlink import U32, Incomplete, NetlinkWriter, Refused, attribute
from ospfd.net.host import Address, Link
from ospfd.net.ip import ALL_ONES, MASKS, Family, family_of, format_address, pack_address

log = logging.getLogger("ospfd")

_IFA_BROADCAST = 4
_IFA_F_SECONDARY = 0x1
_ALREADY_SO = (errno.EEXIST, errno.EADDRNOTAVAIL, errno.ENODEV)


class _DeviceSettings(NamedTuple):
    """What the configuration says about one device."""

    addresses: tuple[Address, ...] = ()
    addresses6: tuple[Address, ...] = ()
    shutdown: bool | None = None
    point_to_point: bool = False
    ipv4_over_ospfv3: bool = False
    mtu: int | None = None


class DeviceConfigurator:
    """Gives devices their configured addresses, MTU and ``shutdown``. The daemon's engine owns it.

    A device is set when it appears and when its configuration changes. What an operator does to it
    with ``ip`` in between stays. But the kernel drops the IPv6 addresses of a device that is set
    down, so those are given again whenever it comes up.
    """

    def __init__(self, writer: NetlinkWriter) -> None:
        self._writer = writer
        self._lookup = DeviceLookup(Config())
        self._settings: dict[int, _DeviceSettings] = {}
        self._names: dict[int, str] = {}
        self._checked: set[int] = set()
        self._own_mtus: dict[int, int] = {}
        """What each device had before ``ip mtu``."""
        self._down: set[int] = set()

    def configure(self, config: Config, links: dict[int, Link]) -> None:
        before = self._settings
        self._lookup = DeviceLookup(config)
        self._settings = {link.index: self._settings_of(link) for link in links.values()}
        for link in links.values():
            self._names[link.index] = link.name
            if not link.up:
                self._down.add(link.index)
            self._apply(link, before.get(link.index, _DeviceSettings()))
            self._check_unnumbered(link)

    def link_changed(self, index: int, link: Link | None) -> None:
        if link is None:
            self._names.pop(index, None)
            self._settings.pop(index, None)
            self._checked.discard(index)
            self._own_mtus.pop(index, None)
            self._down.discard(index)
            return
        if self._names.get(index) != link.name:
            self._names[index] = link.name
            self._settings[index] = self._settings_of(link)
            self._apply(link, _DeviceSettings())
        elif link.up and index in self._down:
            self._readdress6(link, ())
        (self._down.discard if link.up else self._down.add)(index)
        self._check_unnumbered(link)

    def _settings_of(self, link: Link) -> _DeviceSettings:
        interface = self._lookup.settings_of(link.name)
        point_to_point = interface.network_type is NetworkType.POINT_TO_POINT
        ipv4_over_ospfv3 = any(
            each.area is not None for each in interface.settings_for(OSPFV3_IPV4)
        )
        return _DeviceSettings(
            tuple(interface.addresses),
            tuple(interface.addresses6),
            interface.shutdown,
            point_to_point,
            ipv4_over_ospfv3,
            interface.mtu,
        )

    def _check_unnumbered(self, link: Link) -> None:
        """Once for each link without a subnet, warn of the kernel's settings that may break it."""
        if link.loopback or link.index in self._checked:
            return
        settings = self._settings.get(link.index, _DeviceSettings())
        if settings.point_to_point and link.addresses and link.addresses[0].unnumbered:
            self._checked.add(link.index)
            sysctls.check_unnumbered(link.name)
        elif settings.ipv4_over_ospfv3 and not (link.addresses or settings.addresses):
            self._checked.add(link.index)
            sysctls.check_without_address(link.name)

    def _apply(self, link: Link, before: _DeviceSettings) -> None:
        settings = self._settings.get(link.index, _DeviceSettings())
        if settings.mtu != before.mtu:
            self._set_mtu(link, settings.mtu)
        if settings.addresses != before.addresses:
            unwanted = [each for each in before.addresses if each not in settings.addresses]
            self._readdress(link, unwanted, settings.addresses)
        if settings.addresses6 != before.addresses6:
            self._readdress6(link, before.addresses6)
        if settings.shutdown != before.shutdown and (
            settings.shutdown is not None or before.shutdown
        ):
            body = LINK.pack(
                socket.AF_UNSPEC, 0, link.index, IFF_UP * (not settings.shutdown), IFF_UP
            )
            try:
                self._writer.request(rtnetlink.SET_LINK, 0, body)
            except Refused as refusal:
                _report(link, "shut it down" if settings.shutdown else "bring it up", refusal)

    def _set_mtu(self, link: Link, wanted: int | None) -> None:
        own = self._own_mtus.setdefault(link.index, link.mtu)
        if wanted is None:
            del self._own_mtus[link.index]
        body = LINK.pack(socket.AF_UNSPEC, 0, link.index, 0, 0)
        try:
            mtu = attribute(IFLA_MTU, U32.pack(wanted or own))
            self._writer.request(rtnetlink.SET_LINK, 0, body + mtu)
        except Refused as refusal:
            _report(link, f"set its MTU to {wanted or own}", refusal)

    def _readdress(self, link: Link, unwanted: list[Address], wanted: tuple[Address, ...]) -> None:
        """Exchange addresses, and keep all else that the device has.

        With a primary address the kernel deletes the other addresses of its subnet, with an address
        the routes that have it as their source, and with a device's last address all its routes.
        So whatever is to stay is held as a /32 meanwhile, and the subnet is built up again.
        """
        held = _addresses_held(link) if unwanted else {}
        secondaries = _secondaries_among(held, unwanted)
        staying = (*wanted, *secondaries) if unwanted else ()
        holds = [Address(each.local, 32) for each in staying if not each.unnumbered]
        holds = [hold for hold in holds if hold not in held and hold not in wanted]
        new, delete = rtnetlink.NEW_ADDRESS, rtnetlink.DELETE_ADDRESS
        self._change(
            link,
            *((new, each, _encode(link, each)) for each in holds),
            *((delete, each, _encode(link, each)) for each in (*secondaries, *unwanted)),
            *((new, each, _encode(link, each)) for each in wanted),
            *((new, each, held[each]) for each in secondaries),  # with labels, flags and lifetimes
            *((delete, each, _encode(link, each)) for each in holds),
        )

    def _readdress6(self, link: Link, before: tuple[Address, ...]) -> None:
        """IPv6 has no primary address, so each comes and goes on its own."""
        wanted = self._settings[link.index].addresses6
        steps = [(rtnetlink.DELETE_ADDRESS, each) for each in before if each not in wanted]
        steps += ((rtnetlink.NEW_ADDRESS, each) for each in wanted)
        self._change(link, *((kind, each, _encode(link, each)) for kind, each in steps))

    def _change(self, link: Link, *steps: tuple[int, Address, bytes]) -> None:
        """In one system call, so that no kill leaves the device half-way."""
        messages = b"".join(
            rtnetlink.frame(kind, rtnetlink.CREATE * (kind == rtnetlink.NEW_ADDRESS), body, number)
            for number, (kind, _, body) in enumerate(steps)
        )
        with suppress(Incomplete):
            for number, refusal in self._writer.write(messages).items() if steps else ():
                kind, address, _ = steps[number]
                verb = "add" if kind == rtnetlink.NEW_ADDRESS else "remove"
                _report(link, f"{verb} {format_address(address.local)}/{address.length}", refusal)


def _addresses_held(link: Link) -> dict[Address, bytes]:
    """The device's IPv4 addresses, each with the message that adds it."""
    try:
        return {decode_address(body): body for body in dump_addresses(link.index)}
    except Incomplete:
        return {address: _encode(link, address) for address in link.addresses}


def _secondaries_among(held: dict[Address, bytes], unwanted: list[Address]) -> list[Address]:
    """The addresses that would go with the unwanted ones."""
    subnets = {
        address.prefix
        for address in unwanted
        if address in held and not ADDRESS.unpack_from(held[address])[2] & _IFA_F_SECONDARY
    }
    return [each for each in held if each.prefix in subnets and each not in unwanted]


def _encode(link: Link, address: Address) -> bytes:
    family = family_of(address.local)
    body = (
        ADDRESS.pack(FAMILY_NUMBERS[family], address.length, 0, 0, link.index)
        + attribute(IFA_LOCAL, pack_address(address.local))
        + attribute(IFA_ADDRESS, pack_address(address.peer or address.local))
    )
    if family is Family.IPV4 and address.length < 31 and address.peer is None:
        broadcast = address.local | ALL_ONES ^ MASKS[address.length]
        body += attribute(_IFA_BROADCAST, broadcast.to_bytes(4))
    return body


def _report(link: Link, action: str, refusal: Refused) -> None:
    if refusal.errno not in _ALREADY_SO:
        log.error("%s: cannot %s: %s", link.name, action, refusal.strerror)
