"""The ``router ospf`` section and its areas."""

from dataclasses import dataclass, field
from enum import Enum

from ospfd.config.model.keys import Spelling
from ospfd.config.model.links import AuthType, LinkSettings, StaticNeighbor
from ospfd.config.model.policy import DistributeList
from ospfd.net.ip import IpAddress, Prefix, RouterId

BACKBONE = 0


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
    match: tuple[str, ...] = ()
    """The types of route taken from another process, as `RouteFacts` calls them; none for all."""


@dataclass
class AreaConfig:
    """The ``area`` lines of one area."""

    kind: AreaKind = AreaKind.NORMAL
    no_summary: bool = False
    default_cost: int = 1
    auth_type: AuthType = AuthType.NULL
    key_chain: str | None = None
    """OSPFv3's, for the interfaces that do not say how they authenticate."""
    ranges: dict[Prefix, Range] = field(default_factory=dict)
    filter_in: str | None = None
    """A prefix list for the summaries sent into this area."""
    filter_out: str | None = None
    """A prefix list for this area's prefixes, as summarized into others."""
    import_list: str | None = None
    """As `filter_in`, but an access list."""
    export_list: str | None = None
    """As `filter_out`, but an access list."""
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

    address: IpAddress
    wildcard: int
    area: int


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
    """The section of one process, of either version, such as ``router ospf 1``."""

    spelling: Spelling = Spelling.OSPFV2
    router_id: RouterId | None = None
    shutdown: bool = False
    networks: list[NetworkStatement] = field(default_factory=list)
    rival_networks: tuple[NetworkStatement, ...] = ()
    """Those of the other processes. Only what a process sees of the configuration has any."""
    areas: dict[int, AreaConfig] = field(default_factory=dict)
    """Only the areas with settings; see `area`."""
    neighbors: dict[IpAddress, StaticNeighbor] = field(default_factory=dict)
    passive_default: bool = False
    passive_interfaces: dict[str, bool] = field(default_factory=dict)
    """Its ``passive-interface`` lines. Those of a lone OSPFv2 process are the interfaces' own."""
    prefix_suppression: bool = False
    bfd_all_interfaces: bool = False
    ttl_hops: int = 0
    """``ttl-security all-interfaces``; see `InterfaceOspf.ttl_hops`."""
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
    """By source: connected, static, kernel, a key of `ROUTE_PROTOCOLS`, a `table_source`, or a
    process such as ``ospf 2``."""
    is_source: bool = False
    """Another process takes its routes. Only what a process sees of the configuration says so."""
    distribute_in: dict[str | None, DistributeList] = field(default_factory=dict)
    """What the kernel gets: by the next hop's interface, and under None for all."""
    distribute_out: dict[str | None, DistributeList] = field(default_factory=dict)
    """What is redistributed: by source, and under None for all."""
    default_information: Redistribution | None = None
    default_metric: int = 20
    forwarding_address_self: bool = False
    summary_addresses: dict[Prefix, Range] = field(default_factory=dict)
    stub_router: StubRouter = field(default_factory=StubRouter)
    opaque: bool = True
    graceful_restart: GracefulRestart = field(default_factory=GracefulRestart)
    max_lsa: int = 2_000_000
    kernel_table: int = 254
    kernel_metric: int = 20
    kernel_protocol: int = 188
    """These three are the same in every process."""
    distance: int = 110
    distance_intra_area: int | None = None
    distance_inter_area: int | None = None
    distance_external: int | None = None
    """Each of the three takes the place of `distance` for its kind of route."""
    log_adjacency_detail: bool = False
    fast_reroute: bool = False
    repair_tunnels: bool = False
    """Has an effect only with `fast_reroute`."""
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
    foreign: list[str] = field(default_factory=list, repr=False)
    """Other routers' tuning lines, which change no route."""
    unobeyed: list[str] = field(default_factory=list, repr=False)
    """A file's OSPFv3 lines that we cannot obey. They are kept, and keep the process down."""

    def area(self, area_id: int) -> AreaConfig:
        return self.areas.get(area_id) or AreaConfig()


def table_source(table: int, *, direct: bool = False) -> str:
    """How ``redistribute`` names a kernel table. Unless `direct`, the table must be imported."""
    return f"table-direct {table}" if direct else f"table {table}"


ROUTE_PROTOCOLS = {"dhcp": 16, "babel": 42, "bgp": 186, "isis": 187, "rip": 189, "eigrp": 192}
"""The kernel's numbers for the route protocols that can be redistributed by name."""
