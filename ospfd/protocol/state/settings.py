"""Derives what OSPF runs on from the configuration and the machine's devices (RFC 2328 §C.3)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

from ospfd.config.model import (
    BACKBONE,
    AreaKind,
    AuthType,
    BfdSettings,
    Config,
    InterfaceConfig,
    Key,
    LinkSettings,
    NetworkType,
    OspfConfig,
    StaticNeighbor,
)
from ospfd.net.host import Address, Link
from ospfd.net.ipv4 import Prefix, contains, format_address, is_martian, make_prefix
from ospfd.routing.virtual_links import VirtualEndpoints
from ospfd.wire.auth import DIGEST_SIZES

UNKNOWN_SPEED = 10_000
"""In Mbit/s, for a device that reports none."""
VIRTUAL_MTU = 1500

InterfaceKey: TypeAlias = tuple[int, ...]
"""Device index and subnet; for a virtual link 0, the transit area and the far end's router ID."""


@dataclass(frozen=True)
class Credentials:
    """How an interface authenticates, with the area's type and any key chain looked up."""

    type: AuthType
    password: bytes
    keys: dict[int, Key]
    send_with_every_key: bool
    """Keys without lifetimes are rolled over by sending under each one still in use."""

    def __repr__(self) -> str:
        return f"Credentials({self.type.name})"

    @cached_property
    def trailer_size(self) -> int:
        """The most that a digest adds to a packet."""
        if self.type is not AuthType.CRYPTOGRAPHIC:
            return 0
        return max((DIGEST_SIZES[key.algorithm] for key in self.keys.values()), default=0)


@dataclass(frozen=True)
class InterfaceSettings:
    """The parameters of §C.3, with every default filled in. A change makes a new value."""

    name: str
    index: int
    address: Address
    area: int
    area_kind: AreaKind
    type: NetworkType
    up: bool
    mtu: int
    cost: int
    hello_interval: int
    """As advertised: 0 for sub-second Hellos."""
    hello_period: float
    dead_interval: int
    retransmit_interval: float
    transmit_delay: int
    credentials: Credentials
    opaque: bool
    priority: int = 0
    passive: bool = False
    mtu_ignore: bool = False
    graceful_cost: bool = False
    drain: bool = False
    bfd: BfdSettings | None = None
    connected: tuple[Prefix, ...] = ()
    neighbors: tuple[tuple[int, StaticNeighbor], ...] = ()
    transit_area: int | None = None
    far_end: int = 0
    """The router ID at the other end of a virtual link."""

    @property
    def unnumbered(self) -> bool:
        """It borrows an address, as a /32 without a peer."""
        borrowed = self.address.length == 32 and self.address.peer is None
        return borrowed and self.type is NetworkType.POINT_TO_POINT

    @property
    def link_data(self) -> int:
        """§12.4.1.1: what names the interface in our router-LSA."""
        return self.index if self.unnumbered else self.address.local

    def same_attachment(self, other: "InterfaceSettings") -> bool:
        """Whether neighbors can stay through a change from one to the other."""
        return (
            (self.address == other.address or self.type is NetworkType.VIRTUAL)
            and (self.area, self.area_kind, self.type) == (other.area, other.area_kind, other.type)
            and (self.up, self.passive, self.opaque) == (other.up, other.passive, other.opaque)
        )


def settings_of_link(
    config: Config, ospf: OspfConfig, name: str, link: Link
) -> Iterator[tuple[InterfaceKey, InterfaceSettings]]:
    """One interface for each subnet of the device that lies in an area."""
    is_bound_here = config.device_of(name) == link.name
    interface = (config.interfaces.get(name) if is_bound_here else None) or InterfaceConfig()
    seen: set[Prefix] = set()
    for address in link.addresses:
        network_type = _network_type(interface, link, address)
        host = make_prefix(address.local, 32)
        subnet = host if network_type is NetworkType.LOOPBACK else address.prefix
        area = _area_of(ospf, interface, address)
        if area is None or subnet in seen or is_martian(host):
            continue
        seen.add(subnet)
        passive = ospf.passive_default if interface.passive is None else interface.passive
        watched = interface.bfd or ospf.bfd_all_interfaces
        settings = replace(
            _common(config, ospf, interface, name, address, area, network_type),
            index=link.index,
            up=link.up and not interface.shutdown,
            mtu=min(link.mtu, 0xFFFF),
            cost=_cost(ospf, interface, link),
            priority=interface.priority,
            passive=passive or link.loopback,
            mtu_ignore=interface.mtu_ignore,
            graceful_cost=interface.graceful_cost,
            drain=interface.drain,
            bfd=interface.bfd_settings if watched and not interface.bfd_disabled else None,
            connected=tuple(dict.fromkeys(each.prefix for each in link.addresses)),
            neighbors=_static_neighbors(ospf, address, network_type),
        )
        if interface.hello_multiplier:
            period = 1 / interface.hello_multiplier
            settings = replace(settings, hello_interval=0, hello_period=period, dead_interval=1)
        yield (link.index, subnet), settings


def settings_of_virtual_links(
    config: Config, ospf: OspfConfig, endpoints: VirtualEndpoints
) -> Iterator[tuple[InterfaceKey, InterfaceSettings]]:
    """§15: a virtual link is up while its far end is reachable through the transit area."""
    links = [
        (area_id, far_end, link)
        for area_id, area in ospf.areas.items()
        for far_end, link in area.virtual_links.items()
    ]
    for number, (area_id, far_end, link) in enumerate(links):
        endpoint = endpoints.get((area_id, far_end))
        address = Address(endpoint.local, 32, endpoint.remote) if endpoint else Address(0, 32)
        settings = replace(
            _common(config, ospf, link, f"VL{number}", address, BACKBONE, NetworkType.VIRTUAL),
            up=endpoint is not None and endpoint.cost <= 0xFFFF,
            cost=max(endpoint.cost, 1) if endpoint else 0xFFFF,
            transit_area=area_id,
            far_end=far_end,
        )
        yield (0, area_id, far_end), settings


def describe_area(area_id: int) -> str:
    return f"area {format_address(area_id)}"


def _common(
    config: Config,
    ospf: OspfConfig,
    link: LinkSettings,
    name: str,
    address: Address,
    area: int,
    network_type: NetworkType,
) -> InterfaceSettings:
    slow = network_type is NetworkType.NBMA or network_type.is_multipoint
    hello_interval = link.hello_interval or (30 if slow else 10)
    auth = link.authentication
    keys = config.key_chains.get(auth.key_chain, {}) if auth.key_chain else auth.digest_keys
    return InterfaceSettings(
        name=name,
        index=0,
        address=address,
        area=area,
        area_kind=ospf.area(area).kind,
        type=network_type,
        up=False,
        mtu=VIRTUAL_MTU,
        cost=0,
        hello_interval=hello_interval,
        hello_period=hello_interval,
        dead_interval=link.dead_interval or 4 * hello_interval,
        retransmit_interval=link.retransmit_interval,
        transmit_delay=link.transmit_delay,
        credentials=Credentials(
            type=auth.type
            or (AuthType.CRYPTOGRAPHIC if auth.key_chain else ospf.area(area).auth_type),
            password=auth.password,
            # Anyone could sign with a key that has no secret.
            keys={key_id: key for key_id, key in keys.items() if key.secret},
            send_with_every_key=auth.key_chain is None,
        ),
        opaque=ospf.opaque,
    )


def _area_of(ospf: OspfConfig, interface: InterfaceConfig, address: Address) -> int | None:
    """The interface's own area, or that of the most specific matching ``network``."""
    if interface.area is not None:
        return interface.area
    matches = [
        network
        for network in ospf.networks
        for end in (address.local, address.peer)
        if end is not None and (end ^ network.address) & ~network.wildcard == 0
    ]
    return min(matches, key=lambda network: network.wildcard).area if matches else None


def _network_type(interface: InterfaceConfig, link: Link, address: Address) -> NetworkType:
    if link.loopback:  # as on IOS, point-to-point announces a loopback's whole subnet
        whole_subnet = interface.network_type is NetworkType.POINT_TO_POINT and address.length < 32
        return NetworkType.POINT_TO_POINT if whole_subnet else NetworkType.LOOPBACK
    if interface.network_type is not None:
        return interface.network_type
    if link.point_to_point or address.peer is not None:
        return NetworkType.POINT_TO_POINT
    return NetworkType.BROADCAST


def _cost(ospf: OspfConfig, interface: InterfaceConfig, link: Link) -> int:
    if interface.cost is not None:
        return interface.cost
    if link.loopback:
        return 0
    speed = interface.bandwidth / 1000 if interface.bandwidth else link.speed or UNKNOWN_SPEED
    return max(1, min(0xFFFF, int(ospf.reference_bandwidth / speed + 0.5)))


def _static_neighbors(
    ospf: OspfConfig, address: Address, network_type: NetworkType
) -> tuple[tuple[int, StaticNeighbor], ...]:
    if not network_type.is_non_broadcast:
        return ()
    return tuple(
        (peer, neighbor)
        for peer, neighbor in ospf.neighbors.items()
        if contains(address.prefix, peer) and peer != address.local
    )
