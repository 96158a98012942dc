"""The VXLAN-GPE device. It is "external": each route says where its tunnel ends.

Its device group tells whose it is, since the kernel sets that in the step that makes the device.
"""

import errno
import socket
from collections.abc import Set
from contextlib import suppress
from typing import NamedTuple

from ospfd.linux import sysctls
from ospfd.linux.netlink import rtnetlink
from ospfd.linux.netlink.links import (
    ADDRESS,
    IFA_LOCAL,
    IFF_UP,
    IFLA_IFNAME,
    IFLA_MTU,
    LINK,
    decode_address,
    dump_addresses,
)
from ospfd.linux.netlink.routes import FAMILY_NUMBERS
from ospfd.linux.netlink.rtnetlink import (
    U32,
    NetlinkWriter,
    Refused,
    attribute,
    attributes,
    nested,
    number,
)
from ospfd.net.ip import Family, family_of, host_prefix, is_martian, pack_address
from ospfd.net.tunnels import PORT

DEVICE_NAME = "ospfd-repair"
LARGEST_MTU = 0xFFFF - 36
"""The outer IPv4, UDP and VXLAN-GPE headers take 36 bytes."""

_IFLA_LINKINFO, _IFLA_AF_SPEC, _IFLA_GROUP = 18, 26, 27
_INET_CONF, _RP_FILTER, _ACCEPT_LOCAL, _LOOSE = 1, 8, 23, 2
_IFA_FLAGS, _NO_DAD, _NO_PREFIX_ROUTE = 8, 0x2, 0x200
_INFO_KIND, _INFO_DATA = 1, 2
_VXLAN_LEARNING, _VXLAN_PORT, _VXLAN_EXTERNAL, _VXLAN_GPE = 7, 15, 25, 27
_KIND = b"vxlan\0"
_NAME = attribute(IFLA_IFNAME, DEVICE_NAME.encode() + b"\0")


class Unavailable(Exception):
    """The decapsulator cannot be set up. The message gives the cause and its remedy."""


class VxlanDevice(NamedTuple):
    """The device that has our name, as the kernel reports it. It need not be ours."""

    ifindex: int
    owner: int | None
    """Its device group; None if it is no VXLAN-GPE device."""
    is_up: bool
    mtu: int
    endpoints: frozenset[int]

    def is_up_as(self, owner: int, mtu: int) -> bool:
        return self.is_up and (self.owner, self.mtu) == (owner, mtu)


def read_device() -> VxlanDevice | None:
    try:
        body = rtnetlink.get(rtnetlink.GET_LINK, LINK.pack(0, 0, 0, 0, 0) + _NAME)
    except Refused as refusal:
        if refusal.errno != errno.ENODEV:
            raise
        return None
    _, _, index, flags, _ = LINK.unpack_from(body)
    details = attributes(body, LINK.size)
    info = attributes(details.get(_IFLA_LINKINFO, b""), 0)
    is_gpe = info.get(_INFO_KIND) == _KIND and _VXLAN_GPE in attributes(info[_INFO_DATA], 0)
    addresses = (decode_address(a).local for each in Family for a in dump_addresses(index, each))
    return VxlanDevice(
        index,
        number(details.get(_IFLA_GROUP)) if is_gpe else None,
        bool(flags & IFF_UP),
        number(details.get(IFLA_MTU)),
        frozenset(each for each in addresses if not is_martian(host_prefix(each))),
    )


def require_free_port() -> None:
    """Ask before the filter goes in, since that would drop the packets of the port's user."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as trial:
        try:
            trial.bind(("", PORT))
        except OSError:
            raise Unavailable(
                f"UDP port {PORT} is taken (remove the VXLAN-GPE device or program that has it)"
            ) from None


def create_device(writer: NetlinkWriter, owner: int) -> VxlanDevice:
    """It is still down."""
    settings = nested(
        _INFO_DATA,
        attribute(_VXLAN_EXTERNAL, b"\1"),
        attribute(_VXLAN_GPE, b""),
        attribute(_VXLAN_LEARNING, b"\0"),
        attribute(_VXLAN_PORT, PORT.to_bytes(2)),
    )
    body = LINK.pack(0, 0, 0, 0, 0) + _NAME + attribute(_IFLA_GROUP, U32.pack(owner))
    body += nested(_IFLA_LINKINFO, attribute(_INFO_KIND, _KIND), settings)
    try:
        writer.request(rtnetlink.NEW_LINK, rtnetlink.CREATE | rtnetlink.EXCLUSIVE, body)
    except Refused as refusal:
        if refusal.errno == errno.EOPNOTSUPP:
            raise Unavailable('the kernel has no VXLAN (try "modprobe vxlan")') from None
        raise Unavailable(f"the kernel refuses {DEVICE_NAME}: {refusal.strerror}") from None
    return VxlanDevice(socket.if_nametoindex(DEVICE_NAME), owner, False, 0, frozenset())


def set_endpoints(writer: NetlinkWriter, device: VxlanDevice, wanted: Set[int]) -> frozenset[int]:
    """Make these its addresses. Returns those that it has: IPv6 may be disabled on it.

    Loose ``rp_filter`` accepts packets only on a device with an address, and the next run reads
    from them which tunnels are up.
    """
    refused = set()
    for endpoint in wanted - device.endpoints:
        try:
            writer.request(rtnetlink.NEW_ADDRESS, rtnetlink.CREATE, _address(device, endpoint))
        except Refused:
            if family_of(endpoint) is Family.IPV4:
                raise
            refused.add(endpoint)
    for endpoint in device.endpoints - wanted:
        writer.request(rtnetlink.DELETE_ADDRESS, 0, _address(device, endpoint))
    return frozenset(wanted - refused)


def _address(device: VxlanDevice, address: int) -> bytes:
    family = family_of(address)
    body = ADDRESS.pack(FAMILY_NUMBERS[family], family.bits, 0, 0, device.ifindex)
    flags = _NO_DAD | _NO_PREFIX_ROUTE if family is Family.IPV6 else 0
    return (
        body + attribute(IFA_LOCAL, pack_address(address)) + attribute(_IFA_FLAGS, U32.pack(flags))
    )


def bring_up(writer: NetlinkWriter, device: VxlanDevice, owner: int, mtu: int) -> None:
    body = LINK.pack(0, 0, device.ifindex, IFF_UP, IFF_UP)
    body += attribute(IFLA_MTU, U32.pack(mtu)) + attribute(_IFLA_GROUP, U32.pack(owner))
    writer.request(rtnetlink.SET_LINK, 0, body)


def accept_repaired_sources(writer: NetlinkWriter, device: VxlanDevice) -> None:
    """No route to a source leads into the device, and a repair may bring our own packets back.

    Only this device's settings change. Netlink can do that where ``/proc/sys`` is read-only.
    """
    settings = b""
    if not sysctls.sysctl(f"conf/{DEVICE_NAME}/accept_local", 0):
        settings += attribute(_ACCEPT_LOCAL, U32.pack(1))
    if sysctls.has_strict_rp_filter(DEVICE_NAME):
        settings += attribute(_RP_FILTER, U32.pack(_LOOSE))
    if settings:
        body = LINK.pack(0, 0, device.ifindex, 0, 0)
        body += nested(_IFLA_AF_SPEC, nested(socket.AF_INET, nested(_INET_CONF, settings)))
        writer.request(rtnetlink.SET_LINK, 0, body)


def delete_device(writer: NetlinkWriter, device: VxlanDevice) -> None:
    """Its addresses, its nexthop objects and their routes go with it."""
    with suppress(Refused):  # it has gone since
        writer.request(rtnetlink.DELETE_LINK, 0, LINK.pack(0, 0, device.ifindex, 0, 0))
