"""The parameters of an interface (RFC 2328 §C.3), as far as both versions derive them alike."""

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
    Spelling,
    StaticNeighbor,
)
from ospfd.net.host import Address, Link
from ospfd.net.ip import (
    NO_ADDRESS,
    NO_ROUTER,
    IpAddress,
    Prefix,
    RouterId,
    family_of,
    format_address,
)
from ospfd.routing.virtual_links import VirtualEndpoints
from ospfd.wire.digests import DIGEST_SIZES

UNKNOWN_SPEED = 10_000
"""In Mbit/s, for a device that reports none."""
VIRTUAL_MTU = 1500
MAX_TTL = 255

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
    fixed_size: int = 0
    """What comes with a digest."""

    def __repr__(self) -> str:
        return f"Credentials({self.type.name})"

    @cached_property
    def trailer_size(self) -> int:
        """The most that a digest adds to a packet."""
        if self.type is not AuthType.CRYPTOGRAPHIC:
            return 0
        return (
            max((DIGEST_SIZES[key.algorithm] for key in self.keys.values()), default=0)
            + self.fixed_size
        )


@dataclass(frozen=True)
class InterfaceSettings:
    """The parameters of §C.3, with every default filled in. A change makes a new value."""

    name: str
    index: int
    address: Address
    """The source of its packets."""
    addresses: tuple[Address, ...]
    """Of the family that is routed. In OSPFv2 that is `address` alone."""
    area: int
    area_kind: AreaKind
    type: NetworkType
    up: bool
    mtu: int
    """Of the family that is routed."""
    packet_mtu: int
    """Of the family that carries OSPF's packets."""
    cost: int
    hello_interval: int
    """As advertised: 0 for sub-second Hellos."""
    hello_period: float
    dead_interval: int
    retransmit_interval: float
    transmit_delay: int
    credentials: Credentials
    opaque: bool
    mask: int = 0
    """What its Hellos carry, in OSPFv2."""
    options: int = 0
    """What its Hellos and Database Descriptions declare, beside the kind of area."""
    interface_id: int = 0
    instance_id: int = 0
    """OSPFv3's Interface ID, which is never 0, and its Instance ID."""
    problem: str | None = None
    """Why it is passive although it is not configured so."""
    priority: int = 0
    passive: bool = False
    extra: bool = False
    """It is not the first subnet of its device; see `addresses`."""
    suppressed: bool = False
    """Its subnet is hidden (RFC 6860)."""
    stubs: tuple[Prefix, ...] = ()
    """What it announces as stub links, unless it is a transit network."""
    own_stubs: tuple[Prefix, ...] = ()
    """Those of them that no DR announces, so that we do so on a transit network too."""
    least_ttl: int = 0
    """Under TTL security, what a packet must arrive with (RFC 5082)."""
    dmvpn: bool = False
    mtu_ignore: bool = False
    graceful_cost: bool = False
    drain: bool = False
    bfd: BfdSettings | None = None
    bfd_strict: bool = False
    connected: tuple[Prefix, ...] = ()
    neighbors: tuple[tuple[IpAddress, StaticNeighbor], ...] = ()
    transit_area: int | None = None
    far_end: RouterId = NO_ROUTER
    """The router ID at the other end of a virtual link."""

    @cached_property
    def unnumbered(self) -> bool:
        """It borrows an address, as a /32 without a peer. A DMVPN spoke's is its own."""
        is_link = self.type is NetworkType.POINT_TO_POINT
        return self.address.unnumbered and is_link and not self.dmvpn

    @cached_property
    def takes_any_source(self) -> bool:
        """§8.2 checks no source on a point-to-point link, and a /32 has no subnet to check."""
        return self.type is NetworkType.POINT_TO_POINT or (
            self.type.is_multipoint and self.address.unnumbered
        )

    @property
    def link_data(self) -> int:
        """§12.4.1.1: what names the interface in our router-LSA."""
        return self.interface_id or (self.index if self.unnumbered else self.address.local)

    def same_attachment(self, other: "InterfaceSettings") -> bool:
        """Whether neighbors can stay through a change from one to the other."""
        known_by_router_id = self.type in (NetworkType.POINT_TO_POINT, NetworkType.VIRTUAL)
        return (
            (self.address == other.address or known_by_router_id or self.interface_id > 0)
            and (self.interface_id, self.instance_id) == (other.interface_id, other.instance_id)
            and (self.area, self.area_kind, self.type) == (other.area, other.area_kind, other.type)
            and (self.up, self.passive, self.opaque) == (other.up, other.passive, other.opaque)
        )


def settings_on_device(
    config: Config,
    ospf: OspfConfig,
    name: str,
    interface: InterfaceConfig,
    link: Link,
    place: tuple[Address, int, NetworkType],
) -> InterfaceSettings:
    """`place` is the address, the area and the type that the version has chosen."""
    watched = (interface.bfd or ospf.bfd_all_interfaces) and not interface.bfd_disabled
    hops = ospf.ttl_hops if interface.ttl_hops is None else interface.ttl_hops
    settings = replace(
        _common(config, ospf, interface, name, *place),
        index=link.index,
        up=link.up and not interface.shutdown,
        mtu=min(link.mtu, 0xFFFF),
        packet_mtu=min(link.mtu, 0xFFFF),
        cost=_cost(ospf, interface, link),
        priority=interface.priority,
        least_ttl=MAX_TTL + 1 - hops if hops else 0,
        dmvpn=interface.dmvpn,
        mtu_ignore=interface.mtu_ignore,
        graceful_cost=interface.graceful_cost,
        drain=interface.drain,
        bfd=interface.bfd_settings if watched else None,
        bfd_strict=watched and interface.bfd_strict,
    )
    if interface.hello_multiplier:
        period = 1 / interface.hello_multiplier
        settings = replace(settings, hello_interval=0, hello_period=period, dead_interval=1)
    return settings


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
        address = Address(NO_ADDRESS, 32)
        if endpoint:
            address = Address(endpoint.local, family_of(endpoint.local).bits, endpoint.remote)
        settings = replace(
            _common(config, ospf, link, f"VL{number}", address, BACKBONE, NetworkType.VIRTUAL),
            up=endpoint is not None and endpoint.cost <= 0xFFFF,
            cost=max(endpoint.cost, 1) if endpoint else 0xFFFF,
            transit_area=area_id,
            far_end=RouterId(far_end),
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
    longest_dead = 4 * 0xFFFF if ospf.spelling is Spelling.OSPFV2 else 0xFFFF  # OSPFv3 has 16 bits
    auth = link.authentication
    chain = auth.key_chain or (ospf.area(area).key_chain if auth.type is None else None)
    keys = config.key_chains.get(chain, {}) if chain else auth.digest_keys
    return InterfaceSettings(
        name=name,
        index=0,
        address=address,
        addresses=(address,),
        area=area,
        area_kind=ospf.area(area).kind,
        type=network_type,
        up=False,
        mtu=VIRTUAL_MTU,
        packet_mtu=VIRTUAL_MTU,
        cost=0,
        hello_interval=hello_interval,
        hello_period=hello_interval,
        dead_interval=link.dead_interval or min(4 * hello_interval, longest_dead),
        retransmit_interval=link.retransmit_interval,
        transmit_delay=link.transmit_delay,
        credentials=Credentials(
            type=auth.type or (AuthType.CRYPTOGRAPHIC if chain else ospf.area(area).auth_type),
            password=auth.password,
            # Anyone could sign with a key that has no secret.
            keys={key_id: key for key_id, key in keys.items() if key.secret},
            send_with_every_key=chain is None,
        ),
        opaque=ospf.opaque,
    )


def _cost(ospf: OspfConfig, interface: InterfaceConfig, link: Link) -> int:
    if interface.cost is not None:
        return interface.cost
    if link.loopback:
        return 0
    speed = interface.bandwidth / 1000 if interface.bandwidth else link.speed or UNKNOWN_SPEED
    return max(1, min(0xFFFF, int(ospf.reference_bandwidth / speed + 0.5)))


def network_type_of(interface: InterfaceConfig, link: Link, address: Address) -> NetworkType:
    if link.loopback:  # as on IOS, point-to-point announces a loopback's whole subnet
        is_subnet = address.length < family_of(address.local).bits
        whole_subnet = interface.network_type is NetworkType.POINT_TO_POINT and is_subnet
        return NetworkType.POINT_TO_POINT if whole_subnet else NetworkType.LOOPBACK
    if interface.network_type is not None:
        return interface.network_type
    if link.point_to_point or address.peer is not None:
        return NetworkType.POINT_TO_POINT
    return NetworkType.BROADCAST
