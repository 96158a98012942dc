"""The links, addresses and routes of one namespace, set and read with pyroute2.

pyroute2 writes and parses the messages, and a plain socket carries them. Its ``IPRoute`` starts an
asyncio loop for each socket, which makes a lab slower to build than ``ip`` does, and which fails
in a test that already runs such a loop.
"""

import os
import socket
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from ipaddress import IPv4Network, IPv6Address, ip_interface
from typing import Any, NamedTuple

from ospfd.errors import UserError
from ospfd.net.ip import Family
from testbed import namespaces

# From <linux/netlink.h>, <linux/rtnetlink.h> and <linux/if.h>.
_NEWLINK, _SETLINK, _NEWADDR, _DELADDR, _NEWROUTE, _GETROUTE = 16, 19, 20, 21, 24, 26
_REQUEST_WITH_ACK, _CREATE_EXCLUSIVELY, _DUMP = 0x5, 0x600, 0x300
_ACK, _DONE = 2, 3
_IFF_UP = 1
_SCOPE_HOST = 254
_RTA_NH_ID = 30
SOCKET_FAMILIES = {Family.IPV4: socket.AF_INET, Family.IPV6: socket.AF_INET6}

# The names that iproute2 gives to the kernel's numbers.
_TABLES = {253: "default", 254: "main", 255: "local"}
_PROTOCOLS = {2: "kernel", 3: "boot", 4: "static", 11: "zebra", 12: "bird", 186: "bgp", 188: "ospf"}
_TYPES = {1: "unicast", 2: "local", 3: "broadcast", 6: "blackhole", 7: "unreachable", 8: "prohibit"}
_HOP_FLAGS = {1: "dead", 4: "onlink", 16: "linkdown"}


class VethEnd(NamedTuple):
    """One device of a veth pair, as the lab asks for it."""

    name: str
    ifindex: int
    holder: int
    """The ID of a process in the namespace where it is to be."""

    @property
    def mac(self) -> str:
        return "02:00:00:" + self.ifindex.to_bytes(3).hex(":")

    @property
    def link_local(self) -> str:
        """What the kernel makes of `mac` whenever the device comes up (RFC 4291, appendix A)."""
        return str(IPv6Address("fe80::ff:fe00:0") + self.ifindex)


class NetworkStack:
    """A netlink socket into one namespace. It lives for one ``with`` block of `network_stack`."""

    def __init__(self, netlink: socket.socket) -> None:
        # pyroute2 is slow to load, and many commands do without it.
        from pyroute2.netlink.rtnl.marshal import MarshalRtnl

        self._netlink = netlink
        self._marshal = MarshalRtnl()

    def add_veth(self, one: VethEnd, other: VethEnd, mtu: int) -> None:
        near, far = _device_fields(one, mtu), _device_fields(other, mtu)
        near["attrs"].append(_link_kind("veth", VETH_INFO_PEER=far))
        self._request(f"add {one.name}", _NEWLINK, near, _CREATE_EXCLUSIVELY)

    def add_bridge(self, name: str, ifindex: int) -> None:
        """It is up, and floods multicast to every port."""
        attrs = [("IFLA_IFNAME", name), _link_kind("bridge", IFLA_BR_MCAST_SNOOPING=0)]
        fields = _link_state(ifindex, up=True) | {"attrs": attrs}
        self._request(f"add {name}", _NEWLINK, fields, _CREATE_EXCLUSIVELY)

    def add_to_bridge(self, device: str, bridge: str) -> None:
        fields = _link_state(_index(device), up=True) | _attrs(IFLA_MASTER=_index(bridge))
        self._request(f"add {device} to {bridge}", _SETLINK, fields)

    def set_link(self, device: str, *, up: bool) -> None:
        fields = _link_state(_index(device), up=up)
        self._request(f"set {device} {'up' if up else 'down'}", _SETLINK, fields)

    def add_address(self, device: str, address: str) -> None:
        """The address is like ``10.0.0.1/24``, ``10.0.0.1 peer 10.0.0.2/32`` or ``fd00::1/64``."""
        fields = _address_fields(device, address)
        self._request(f"add {address} to {device}", _NEWADDR, fields, _CREATE_EXCLUSIVELY)

    def delete_address(self, device: str, address: str) -> None:
        self._request(f"delete {address} from {device}", _DELADDR, _address_fields(device, address))

    def add_local_route(self, prefix: str) -> None:
        """Every address of the prefix is then delivered here."""
        network = IPv4Network(prefix)
        fields = {
            "family": socket.AF_INET,
            "dst_len": network.prefixlen,
            "table": _number_of("local", _TABLES),
            "proto": _number_of("boot", _PROTOCOLS),
            "type": _number_of("local", _TYPES),
            "scope": _SCOPE_HOST,
            **_attrs(RTA_DST=str(network.network_address), RTA_OIF=_index("lo")),
        }
        self._request(f"add a route to {prefix}", _NEWROUTE, fields, _CREATE_EXCLUSIVELY)

    def routes(self, table: str = "main", family: Family = Family.IPV4) -> list[dict[str, Any]]:
        """The routes of a table, or of ``all``, under the keys that ``ip -json`` uses.

        They are dst, type, table, protocol, metric, prefsrc, nhid, gateway, dev, flags and
        nexthops. As there, a key is left out where its value is the usual one. Unlike there,
        an IPv4 route's IPv6 gateway is a gateway too.
        """
        found, fields = [], {"family": SOCKET_FAMILIES[family]}
        for message in self._request("read routes", _GETROUTE, fields, _DUMP):
            number = message.get_attr("RTA_TABLE")
            if table in ("all", str(number), _TABLES.get(number)):
                found.append(_route(message, _TABLES.get(number, str(number)), family.bits))
        return found

    def _request(
        self, purpose: str, kind: int, fields: dict[str, Any], flags: int = 0
    ) -> list[Any]:
        """Send one message, and return the answers that precede the kernel's last."""
        message = self._marshal.msg_map[kind]()
        message.update(fields)
        message["header"].update(type=kind, flags=_REQUEST_WITH_ACK | flags)
        message.encode()
        self._netlink.send(message.data)
        answers: list[Any] = []
        while True:
            for answer in self._marshal.parse(self._netlink.recv(1 << 16)):
                if error := answer["header"]["error"]:
                    cause = os.strerror(error.code) if hasattr(error, "code") else error
                    raise UserError(f"cannot {purpose}: {cause}")
                if answer["header"]["type"] in (_ACK, _DONE):
                    return answers
                answers.append(answer)


@contextmanager
def network_stack(pid: int, name: str) -> Iterator[NetworkStack]:
    """That of a process. What the kernel refuses becomes a UserError that begins with `name`."""
    with (
        namespaces.of_process(pid),
        socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, socket.NETLINK_ROUTE) as netlink,
    ):
        try:
            yield NetworkStack(netlink)
        except UserError as error:
            raise UserError(f"{name}: {error}") from None


def _attrs(**values: object) -> dict[str, Any]:
    return {"attrs": list(values.items())}


def _device_fields(end: VethEnd, mtu: int) -> dict[str, Any]:
    attrs = _attrs(
        IFLA_IFNAME=end.name, IFLA_ADDRESS=end.mac, IFLA_MTU=mtu, IFLA_NET_NS_PID=end.holder
    )
    return {"index": end.ifindex, **attrs}


def _link_kind(kind: str, **settings: object) -> tuple[str, object]:
    return "IFLA_LINKINFO", _attrs(IFLA_INFO_KIND=kind, IFLA_INFO_DATA=_attrs(**settings))


def _link_state(ifindex: int, *, up: bool) -> dict[str, Any]:
    return {"index": ifindex, "flags": _IFF_UP if up else 0, "change": _IFF_UP}


def _number_of(name: str, names: dict[int, str]) -> int:
    return next(number for number, each in names.items() if each == name)


def _index(device: str) -> int:
    try:
        return socket.if_nametoindex(device)
    except OSError:
        raise UserError(f"there is no device {device}") from None


def _address_fields(device: str, address: str) -> dict[str, Any]:
    own, _, peer = " ".join(address.split()).partition(" peer ")
    try:
        local, far = ip_interface(own), ip_interface(peer or own)
    except ValueError:
        raise UserError(
            f"{address!r} is not an address (write 10.0.0.1/24 or 10.0.0.1 peer 10.0.0.2/32)"
        ) from None
    return {
        "family": SOCKET_FAMILIES[Family(local.version)],
        "index": _index(device),
        "prefixlen": far.network.prefixlen,
        "scope": _SCOPE_HOST if local.is_loopback else 0,
        **_attrs(IFA_LOCAL=str(local.ip), IFA_ADDRESS=str(far.ip)),
    }


def _route(message: Any, table: str, bits: int) -> dict[str, Any]:
    network, length = message.get_attr("RTA_DST"), message["dst_len"]
    route = {
        "dst": "default" if length == 0 else network if length == bits else f"{network}/{length}",
        "type": _TYPES.get(message["type"], str(message["type"])),
        "table": table,
        "protocol": _PROTOCOLS.get(message["proto"], str(message["proto"])),
        "metric": message.get_attr("RTA_PRIORITY"),
        "prefsrc": message.get_attr("RTA_PREFSRC"),
        "nhid": _nexthop_id(message),
        **_hop(message, message.get_attr("RTA_OIF")),
    }
    if hops := message.get_attr("RTA_MULTIPATH"):
        route["nexthops"] = [_hop(hop, hop["oif"]) | {"weight": hop["hops"] + 1} for hop in hops]
    usual = {"type": "unicast", "table": "main", "protocol": "boot"}
    return {key: value for key, value in route.items() if value != usual.get(key)}


def _hop(message: Any, ifindex: int | None) -> dict[str, Any]:
    via = message.get_attr("RTA_VIA")
    hop = {
        "gateway": via["addr"] if via else message.get_attr("RTA_GATEWAY"),
        "dev": _device_name(ifindex) if ifindex else None,
        "flags": [name for bit, name in _HOP_FLAGS.items() if message["flags"] & bit],
    }
    return {key: value for key, value in hop.items() if value is not None}


def _device_name(ifindex: int) -> str:
    try:
        return socket.if_indextoname(ifindex)
    except OSError:  # it has gone since the dump
        return f"if{ifindex}"


def _nexthop_id(message: Any) -> int | None:
    """pyroute2 has no name for this attribute, and keeps its bytes as they came."""
    for attribute in message["attrs"]:
        if attribute.name == "UNKNOWN":
            raw = attribute.nla
            if struct.unpack_from("HH", raw.data, raw.offset)[1] == _RTA_NH_ID:
                return int(struct.unpack_from("I", raw.data, raw.offset + 4)[0])
    return None
