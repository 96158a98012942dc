"""The configuration as plain data. `Config` is the root, and owns all the rest.

The grammar builds it, and the router only reads it: a change is made on a copy, and the router is
handed the whole new value. Times are in seconds. None means "not configured".
"""

from dataclasses import dataclass, field
from enum import Enum
from math import inf

from ospfd.net.host import Address
from ospfd.net.ipv4 import Prefix

BACKBONE = 0


class NetworkType(Enum):
    """The type of an interface (RFC 2328 §9). The values are the words of the configuration."""

    BROADCAST = "broadcast"
    NBMA = "non-broadcast"
    POINT_TO_POINT = "point-to-point"
    POINT_TO_MULTIPOINT = "point-to-multipoint"
    POINT_TO_MULTIPOINT_NBMA = "point-to-multipoint non-broadcast"
    LOOPBACK = "loopback"
    VIRTUAL = "virtual-link"

    @property
    def elects_dr(self) -> bool:
        return self in (NetworkType.BROADCAST, NetworkType.NBMA)

    @property
    def is_multipoint(self) -> bool:
        return self in (NetworkType.POINT_TO_MULTIPOINT, NetworkType.POINT_TO_MULTIPOINT_NBMA)

    @property
    def is_non_broadcast(self) -> bool:
        """Its neighbors are configured, and every packet is unicast."""
        return self in (NetworkType.NBMA, NetworkType.POINT_TO_MULTIPOINT_NBMA)


class AuthType(Enum):
    """The kind of authentication. The values are those of a packet's AuType field."""

    NULL = 0
    SIMPLE = 1
    CRYPTOGRAPHIC = 2


@dataclass
class Key:
    """A secret for cryptographic authentication, and when it may be used."""

    secret: bytes = field(default=b"", repr=False)
    algorithm: str = "md5"
    """md5, hmac-sha-1, hmac-sha-256, hmac-sha-384 or hmac-sha-512."""
    send_lifetime: tuple[float, float] = (-inf, inf)
    """Start and end, in seconds since the epoch."""
    accept_lifetime: tuple[float, float] = (-inf, inf)
    rfc2104: bool = False
    """Prepare a long secret as plain HMAC does, not as RFC 5709 §3.3 does."""


@dataclass
class Authentication:
    """How an interface or a virtual link authenticates its packets."""

    type: AuthType | None = None
    """None takes the area's type."""
    password: bytes = field(default=b"", repr=False)
    digest_keys: dict[int, Key] = field(default_factory=dict)
    """By key ID, oldest first."""
    key_chain: str | None = None


@dataclass
class LinkSettings:
    """The timers and authentication that interfaces and virtual links both have."""

    hello_interval: int | None = None
    """By default 10, or 30 on non-broadcast and point-to-multipoint networks."""
    dead_interval: int | None = None
    """By default four Hello intervals."""
    retransmit_interval: float = 5
    transmit_delay: int = 1
    authentication: Authentication = field(default_factory=Authentication)


@dataclass
class BfdSettings:
    """The intervals and the detection multiplier of a BFD session (RFC 5880)."""

    transmit_interval: float = 0.3
    receive_interval: float = 0.3
    multiplier: int = 3


@dataclass
class BfdProfile:
    """A named set of BFD settings: a ``profile`` or a ``bfd-template``."""

    settings: BfdSettings = field(default_factory=BfdSettings)
    foreign: list[str] = field(default_factory=list, repr=False)


@dataclass
class InterfaceConfig(LinkSettings):
    """An ``interface`` section. `devices.DeviceLookup` finds those that apply to a device."""

    device: str | None = None
    """The Linux device, where it differs from the interface's name."""
    description: str | None = None
    addresses: list[Address] = field(default_factory=list)
    unnumbered: str | None = None
    """The interface that `addresses` borrows from."""
    shutdown: bool | None = None
    bandwidth: int | None = None
    """In kbit/s."""
    area: int | None = None
    address_areas: dict[int, int] = field(default_factory=dict)
    """By local address. Like the other settings of one address, it beats the interface's."""
    cost: int | None = None
    graceful_cost: bool = False
    """Move to `cost` in loop-free steps."""
    drain: bool = False
    priority: int = 1
    network_type: NetworkType | None = None
    hello_multiplier: int | None = None
    """``dead-interval minimal``: this many Hellos a second, and a dead interval of 1."""
    passive: bool | None = None
    """None follows `OspfConfig.passive_default`."""
    passive_addresses: dict[int, bool] = field(default_factory=dict)
    prefix_suppression: bool | None = None
    """None follows `OspfConfig.prefix_suppression`."""
    suppressed_addresses: frozenset[int] = frozenset()
    mtu_ignore: bool = False
    bfd: bool = False
    bfd_disabled: bool = False
    bfd_settings: BfdSettings = field(default_factory=BfdSettings)
    bfd_profile: str | None = None
    """Where `bfd_settings` come from, if they are not the interface's own."""
    explicit_defaults: frozenset[str] = frozenset()
    """The fields that a line has set to their default, so that no pattern sets them."""
    foreign: list[str] = field(default_factory=list, repr=False)


class AreaKind(Enum):
    """Which external routes an area carries: all, none (stub), or its own (NSSA, RFC 3101)."""

    NORMAL = "normal"
    STUB = "stub"
    NSSA = "nssa"


class TranslatorRole(Enum):
    """When an NSSA border router translates type-7 LSAs to type 5 (RFC 3101)."""

    CANDIDATE = "candidate"
    ALWAYS = "always"
    NEVER = "never"


@dataclass(frozen=True)
class Range:
    """An area range, a type-7 range or a summary address."""

    advertise: bool = True
    cost: int | None = None
    tag: int = 0


@dataclass
class Redistribution:
    """The options of a ``redistribute`` line, or of one that originates a default route."""

    metric: int | None = None
    metric_type: int = 2
    tag: int = 0
    route_map: str | None = None
    always: bool = False
    """For a default route: announce it though the router has none."""


@dataclass
class AreaConfig:
    """The ``area`` lines of one area."""

    kind: AreaKind = AreaKind.NORMAL
    no_summary: bool = False
    default_cost: int = 1
    auth_type: AuthType = AuthType.NULL
    ranges: dict[Prefix, Range] = field(default_factory=dict)
    filter_in: str | None = None
    """A prefix list for the summaries sent into this area."""
    filter_out: str | None = None
    """A prefix list for this area's prefixes, as summarised into others."""
    virtual_links: dict[int, LinkSettings] = field(default_factory=dict)
    """Those that cross this area, by the far end's router ID."""
    translator_role: TranslatorRole = TranslatorRole.CANDIDATE
    suppress_fa: bool = False
    nssa_ranges: dict[Prefix, Range] = field(default_factory=dict)
    nssa_default: Redistribution | None = None
    nssa_no_redistribution: bool = False


@dataclass(frozen=True)
class NetworkStatement:
    """A ``network`` line, which puts the interfaces whose address matches in an area."""

    address: int
    wildcard: int
    area: int


@dataclass
class StaticNeighbor:
    """A ``neighbor`` line, for a network on which Hellos cannot be multicast."""

    priority: int = 0
    poll_interval: int = 120


@dataclass(frozen=True)
class Throttle:
    """Wait `delay` after quiet; then keep runs `hold` apart, doubling up to `maximum`.

    ``timers spf DELAY HOLD`` is the case ``hold == maximum``.
    """

    delay: float
    hold: float
    maximum: float


@dataclass(frozen=True)
class SpfBackoff:
    """The parameters of the standard SPF back-off algorithm (RFC 8405)."""

    initial_delay: float = 0.05
    short_delay: float = 0.2
    long_delay: float = 5
    holddown: float = 10
    time_to_learn: float = 0.5


@dataclass
class StubRouter:
    """``max-metric router-lsa``: when, and how long, to repel transit traffic (RFC 6987)."""

    administrative: bool = False
    on_startup: int | None = None
    on_shutdown: int | None = None


@dataclass
class GracefulRestart:
    """The settings for restarting gracefully and for helping others to (RFC 3623 appendix B)."""

    enabled: bool = False
    grace_period: int = 120
    helper: bool = True
    strict_lsa_checking: bool = True
    helper_planned_only: bool = False
    helper_max_period: int = 1800


class AbrType(Enum):
    """What makes a router an area border router: RFC 2328, or one of the rules of RFC 3509."""

    STANDARD = "standard"
    CISCO = "cisco"
    IBM = "ibm"


class MicroloopAvoidance(Enum):
    """How route changes are timed to avoid loops: in order (RFC 6976) or delayed (RFC 8333)."""

    OFF = "off"
    ORDERED_FIB = "ordered-fib"
    LOCAL_DELAY = "local-delay"


@dataclass
class OspfConfig:
    """The ``router ospf`` section."""

    process_id: int | None = None
    router_id: int | None = None
    networks: list[NetworkStatement] = field(default_factory=list)
    areas: dict[int, AreaConfig] = field(default_factory=dict)
    """Only the areas with settings; see `area`."""
    neighbors: dict[int, StaticNeighbor] = field(default_factory=dict)
    passive_default: bool = False
    prefix_suppression: bool = False
    bfd_all_interfaces: bool = False
    maximum_paths: int = 256
    reference_bandwidth: int = 100_000
    """In Mbit/s."""
    incremental_spf: bool = True
    spf_throttle: Throttle = Throttle(0, 0.05, 5)
    spf_backoff: SpfBackoff | None = None
    """Replaces `spf_throttle`."""
    lsa_throttle: Throttle = Throttle(0, 1.1, 5)
    """The hold is just over MinLSArrival, within which peers discard a new instance."""
    lsa_min_arrival: float = 1
    rfc1583_compatible: bool = False
    redistribute: dict[str, Redistribution] = field(default_factory=dict)
    """By source: connected, static, kernel, or a key of `ROUTE_PROTOCOLS`."""
    default_information: Redistribution | None = None
    default_metric: int = 20
    summary_addresses: dict[Prefix, Range] = field(default_factory=dict)
    stub_router: StubRouter = field(default_factory=StubRouter)
    opaque: bool = True
    graceful_restart: GracefulRestart = field(default_factory=GracefulRestart)
    max_lsa: int = 2_000_000
    kernel_table: int = 254
    kernel_metric: int = 20
    kernel_protocol: int = 188
    distance: int = 110
    distance_intra_area: int | None = None
    distance_inter_area: int | None = None
    distance_external: int | None = None
    """Each of the three takes the place of `distance` for its kind of route."""
    log_adjacency_detail: bool = False
    fast_reroute: bool = False
    unequal_cost_multipath: bool = False
    microloop_avoidance: MicroloopAvoidance = MicroloopAvoidance.OFF
    ofib_hold_down: float = 0.2
    ofib_max_fib: float = 0.5
    local_delay: float = 1
    abr_type: AbrType = AbrType.CISCO
    drain: bool = False
    """Take the whole router out, in loop-free steps."""
    graceful_changes: bool = False
    drain_step_time: float = 2
    """How long the network gets to converge on each step of a drain."""

    def area(self, area_id: int) -> AreaConfig:
        return self.areas.get(area_id) or AreaConfig()


ROUTE_PROTOCOLS = {"dhcp": 16, "babel": 42, "bgp": 186, "isis": 187, "rip": 189, "eigrp": 192}
"""The kernel's numbers for the route protocols that can be redistributed by name."""


@dataclass(frozen=True)
class PrefixRule:
    """One line of an ``ip prefix-list``."""

    permit: bool
    prefix: Prefix
    ge: int | None = None
    le: int | None = None


@dataclass
class RouteMapClause:
    """One numbered clause of a ``route-map``: what it matches, and what it sets."""

    permit: bool = True
    match_prefix_list: str | None = None
    match_interfaces: list[str] = field(default_factory=list)
    match_tag: int | None = None
    set_metric: int | None = None
    set_metric_type: int | None = None
    set_tag: int | None = None
    description: str | None = None
    foreign: list[str] = field(default_factory=list, repr=False)


@dataclass(frozen=True)
class StaticRoute:
    """An ``ip route`` line. With neither gateway nor interface it discards (``Null0``)."""

    prefix: Prefix
    gateway: int | None = None
    interface: str | None = None
    distance: int = 1
    tag: int = 0
    label: str | None = None

    @property
    def path(self) -> tuple[Prefix, int | None, str | None]:
        """What tells one route from another."""
        return self.prefix, self.gateway, self.interface


@dataclass(frozen=True)
class Listener:
    """A TCP port to listen on."""

    address: int
    port: int


@dataclass
class Vty:
    """The ``line vty`` section, which sets up the Telnet server."""

    listener: Listener | None = None
    password: str | None = field(default=None, repr=False)
    """A hash; see `passwords`."""
    lines: tuple[int, int] | None = None
    """The first and the last. Each serves one session."""
    idle_timeout: int = 600
    """0 is none."""
    privileged: bool = False
    foreign: list[str] = field(default_factory=list, repr=False)

    @property
    def max_sessions(self) -> int:
        first, last = self.lines or (0, 4)
        return last - first + 1


@dataclass
class Config:
    """A whole configuration. The router holds the running one, which is never changed in place."""

    hostname: str | None = None
    ospf: OspfConfig | None = None
    interfaces: dict[str, InterfaceConfig] = field(default_factory=dict)
    key_chains: dict[str, dict[int, Key]] = field(default_factory=dict)
    prefix_lists: dict[str, dict[int, PrefixRule]] = field(default_factory=dict)
    """By name, then by sequence number."""
    route_maps: dict[str, dict[int, RouteMapClause]] = field(default_factory=dict)
    bfd_profiles: dict[str, BfdProfile] = field(default_factory=dict)
    bfd_foreign: list[str] = field(default_factory=list, repr=False)
    """The rest of FRR's ``bfd`` section, such as its peers for BGP."""
    static_routes: list[StaticRoute] = field(default_factory=list)
    vty: Vty | None = None
    enable_secret: str | None = field(default=None, repr=False)
    prometheus: Listener | None = None
    foreign: list[str] = field(default_factory=list, repr=False)
    """The file's lines that are meant for other programs, kept to be written back."""

    @property
    def is_from_frr(self) -> bool:
        """FRR opens its files with ``frr version`` and ``frr defaults``."""
        return any(line.lower().startswith("frr ") for line in self.foreign[:10])

    def device_of(self, name: str) -> str:
        """The Linux device, or the pattern of devices, that an interface name stands for."""
        interface = self.interfaces.get(name)
        return interface.device if interface and interface.device else name
