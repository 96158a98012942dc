"""``show ip ospf`` and ``show version``."""

import platform
from collections.abc import Iterator
from dataclasses import asdict, dataclass

import ospfd
from ospfd.cli.show.report import Lines, clock, counted, due_in, elapsed, short_area
from ospfd.cli.show.subjects import ospf_of, process_id, routes_of
from ospfd.config.model import BACKBONE, AreaKind, MicroloopAvoidance
from ospfd.graph import paths
from ospfd.net.ip import format_address, format_prefix
from ospfd.protocol.state.records import Area
from ospfd.protocol.state.transitions import NeighborState
from ospfd.router.views import OspfView, RouterView


@dataclass(frozen=True)
class Release:
    """The answer to ``show version``."""

    version: str
    compiled: bool
    python: str
    kernel: str

    def text(self) -> Lines:
        yield f"ospfd {self.version}"
        if self.compiled:
            yield "Hot modules are compiled"
        else:
            yield "Hot modules are interpreted, and slow (install again with a C compiler)"
        yield f"Python {self.python}, Linux {self.kernel}"


def show_version() -> Release:
    compiled = not paths.__file__.endswith(".py")
    return Release(ospfd.__version__, compiled, platform.python_version(), platform.release())


@dataclass(frozen=True)
class AreaRange:
    """One configured range of an area."""

    prefix: str
    advertise: bool
    cost: int | None
    """None while no network of the area lies in it."""


@dataclass(frozen=True)
class AreaStatus:
    """One area in ``show ip ospf``."""

    area: str
    type: str
    no_summary: bool
    transit: bool
    translator: bool
    translator_role: str
    default_cost: int
    authentication: str
    interfaces: int
    full_neighbors: int
    spf_runs: int
    lsas: int
    ranges: list[AreaRange]

    def text(self) -> Iterator[str]:
        is_backbone = self.area == format_address(BACKBONE)
        yield f"    Area {'BACKBONE(0)' if is_backbone else short_area(self.area)}"
        yield f"        Number of interfaces in this area is {self.interfaces}"
        yield f"        Number of fully adjacent neighbors is {self.full_neighbors}"
        if self.type != AreaKind.NORMAL.value:
            kind = "an NSSA" if self.type == AreaKind.NSSA.value else "a stub area"
            yield f"        It is {kind}{', with no summaries' if self.no_summary else ''}"
        if self.translator:
            yield "        This router translates its type-7 LSAs"
        if self.transit:
            yield "        It carries transit traffic for a virtual link"
        yield f"        Area authentication is {self.authentication}"
        yield f"        SPF algorithm executed {counted(self.spf_runs, 'time')}"
        yield f"        Number of LSA {self.lsas}"
        for each in self.ranges:
            state = "Passive" if each.cost is None else f"Active({each.cost})"
            advertise = "Advertise" if each.advertise else "DoNotAdvertise"
            yield f"        Range {each.prefix} {state} {advertise}"


@dataclass(frozen=True)
class Spf:
    """How and when SPF runs."""

    incremental: bool
    timers_ms: dict[str, float]
    backoff_state: str | None
    """That of RFC 8405, where it is used."""
    due_in: float | None

    def text(self) -> Iterator[str]:
        yield f" SPF is {'incremental' if self.incremental else 'full'}: {_timers(self.timers_ms)}"
        if self.backoff_state:
            yield f" SPF back-off follows RFC 8405, and is in state {self.backoff_state}"
        if self.due_in is not None:
            yield f" SPF is due in {self.due_in:g} s"


@dataclass(frozen=True)
class RestartStatus:
    """Graceful restart: ours, and the neighbors that we help."""

    enabled: bool
    grace_period: int
    restarting: bool
    after_crash: bool
    last_outcome: str | None
    helper: bool
    strict_lsa_checking: bool
    helping: list[str]

    def text(self) -> Iterator[str]:
        period = f", grace period {self.grace_period} s" if self.enabled else ""
        yield f" Graceful restart is {_on(self.enabled)}{period}; helper is {_on(self.helper)}"
        if self.restarting:
            yield "    Restarting now"
        elif self.last_outcome:
            yield f"    The last restart ended: {self.last_outcome}"
        if self.helping:
            yield f"    Helping {', '.join(self.helping)}"


@dataclass(frozen=True)
class MicroloopStatus:
    """What microloop avoidance last did, and what it holds back now."""

    mode: str
    last_event: str
    routes_held: int
    release_in: float | None

    def text(self) -> Iterator[str]:
        yield f" Micro-loop avoidance is {self.mode}"
        if self.mode != MicroloopAvoidance.OFF.value:
            yield f"    Last event: {self.last_event}"
        if self.release_in is not None:
            yield f"    Holding {counted(self.routes_held, 'route')} for {self.release_in:g} s more"


@dataclass(frozen=True)
class Process:
    """The answer to ``show ip ospf``."""

    router_id: str
    process_id: int
    version: int
    uptime: float
    converged: bool
    abr: bool
    asbr: bool
    redistributing: list[str]
    stub_router: str | None
    """Why it is one."""
    opaque: bool
    rfc1583_compatible: bool
    spf: Spf
    lsa_timers_ms: dict[str, float]
    maximum_paths: int
    reference_bandwidth: int
    kernel_table: int
    kernel_metric: int
    fast_reroute: bool
    unequal_cost_multipath: bool
    microloop_avoidance: MicroloopStatus
    graceful_restart: RestartStatus
    lsas: int
    external_lsas: int
    max_lsa: int
    lsas_refused: int
    lsas_originated: int
    lsas_received: int
    """New instances of other routers' LSAs."""
    areas: list[AreaStatus]

    def text(self) -> Lines:
        protocol = "ospf" if self.version == 2 else "ospfv3"
        yield f' Routing Process "{protocol} {self.process_id}" with ID {self.router_id}'
        yield f" Up for {clock(self.uptime)}{'' if self.converged else ', still starting'}"
        if self.abr:
            yield " It is an area border router"
        if self.asbr:
            yield " It is an autonomous system boundary router"
        if self.redistributing:
            yield f" Redistributing {', '.join(self.redistributing)}"
        if self.stub_router:
            yield f" Originating router-LSAs with maximum metric ({self.stub_router})"
        if self.version == 2:
            yield f" Opaque LSAs are {_on(self.opaque)}"
        yield f" RFC 1583 compatibility is {_on(self.rfc1583_compatible)}"
        yield from self.spf.text()
        yield f" LSA timers: {_timers(self.lsa_timers_ms)}"
        yield f" Reference bandwidth unit is {self.reference_bandwidth} mbps"
        kernel = f"table {self.kernel_table} with metric {self.kernel_metric}"
        yield f" Routes go to {kernel}, with up to {counted(self.maximum_paths, 'path')}"
        spread = _on(self.unequal_cost_multipath)
        yield f" Fast reroute is {_on(self.fast_reroute)}; unequal-cost multipath is {spread}"
        yield from self.microloop_avoidance.text()
        yield from self.graceful_restart.text()
        refused = f"; {self.lsas_refused} were refused" if self.lsas_refused else ""
        yield f" Number of LSA {self.lsas}, of at most {self.max_lsa}{refused}"
        yield f" Number of external LSA {self.external_lsas}"
        yield f" Number of areas in this router is {len(self.areas)}"
        for area in self.areas:
            yield from area.text()


def show_process(router: RouterView, now: float) -> Process:
    ospf, routing = ospf_of(router), routes_of(router)
    settings = ospf.settings
    return Process(
        router_id=format_address(ospf.router_id),
        process_id=process_id(ospf),
        version=ospf.key.version,
        uptime=elapsed(ospf.started, now),
        converged=ospf.converged,
        abr=ospf.is_abr,
        asbr=ospf.is_asbr,
        redistributing=[
            *settings.redistribute,
            *(["default"] if settings.default_information else []),
        ],
        stub_router=ospf.stub_router_reason,
        opaque=settings.opaque,
        rfc1583_compatible=settings.rfc1583_compatible,
        spf=_spf(ospf, now),
        lsa_timers_ms=_in_ms(
            asdict(settings.lsa_throttle) | {"min_arrival": settings.lsa_min_arrival}
        ),
        maximum_paths=settings.maximum_paths,
        reference_bandwidth=settings.reference_bandwidth,
        kernel_table=settings.kernel_table,
        kernel_metric=settings.kernel_metric,
        fast_reroute=settings.fast_reroute,
        unequal_cost_multipath=settings.unequal_cost_multipath,
        microloop_avoidance=MicroloopStatus(
            mode=settings.microloop_avoidance.value,
            last_event=routing.last_microloop_event,
            routes_held=len(routing.held),
            release_in=due_in(routing.held_until, now),
        ),
        graceful_restart=_restart(ospf),
        lsas=ospf.lsa_count,
        external_lsas=len(ospf.external.lsas),
        max_lsa=settings.max_lsa,
        lsas_refused=ospf.lsas_refused,
        lsas_originated=ospf.lsas_originated,
        lsas_received=ospf.lsas_received,
        areas=[_area(ospf, area) for _, area in sorted(ospf.areas.items())],
    )


def _spf(ospf: OspfView, now: float) -> Spf:
    settings, routing = ospf.settings, ospf.routes
    state = routing.spf_delay_state(now)
    return Spf(
        incremental=settings.incremental_spf,
        timers_ms=_in_ms(asdict(settings.spf_backoff or settings.spf_throttle)),
        backoff_state=state.value if state else None,
        due_in=due_in(routing.spf_due, now),
    )


def _restart(ospf: OspfView) -> RestartStatus:
    policy = ospf.settings.graceful_restart
    return RestartStatus(
        enabled=policy.enabled,
        grace_period=policy.grace_period,
        restarting=ospf.restarting,
        after_crash=ospf.restarting_after_crash,
        last_outcome=ospf.restart_outcome,
        helper=policy.helper,
        strict_lsa_checking=policy.strict_lsa_checking,
        helping=sorted({format_address(n.router_id) for n in ospf.neighbors() if n.helped}),
    )


def _area(ospf: OspfView, area: Area) -> AreaStatus:
    config, routing = ospf.settings.area(area.id), ospf.routes
    neighbors = [n for interface in area.interfaces for n in interface.neighbors.values()]
    ranges = [
        AreaRange(format_prefix(prefix), rule.advertise, routing.range_cost(area.id, prefix))
        for prefix, rule in sorted(config.ranges.items())
    ]
    return AreaStatus(
        area=format_address(area.id),
        type=area.kind.value,
        no_summary=config.no_summary,
        transit=routing.is_transit(area.id),
        translator=routing.translates_for(area.id),
        translator_role=config.translator_role.value,
        default_cost=config.default_cost,
        authentication=config.auth_type.name.lower(),
        interfaces=len(area.interfaces),
        full_neighbors=sum(n.state is NeighborState.FULL for n in neighbors),
        spf_runs=routing.spf_counts.get(area.id, 0),
        lsas=len(area.database.lsas),
        ranges=ranges,
    )


def _in_ms(timers: dict[str, float]) -> dict[str, float]:
    return {name: round(1000 * seconds, 3) for name, seconds in timers.items()}


def _timers(timers_ms: dict[str, float]) -> str:
    return ", ".join(f"{name.replace('_', ' ')} {ms:.10g} ms" for name, ms in timers_ms.items())


def _on(enabled: bool) -> str:
    return "on" if enabled else "off"
