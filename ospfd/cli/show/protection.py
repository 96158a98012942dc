"""``show ip ospf fast-reroute``: what each prefix survives, by which backup, and why not more."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

from ospfd.cli.show.report import Lines, Rows, Work, lines_of, slices, table
from ospfd.cli.show.routes import Destination, DeviceNames, NamedHop, ospf_prefixes
from ospfd.cli.show.subjects import ospf_of, routes_of
from ospfd.graph import protection
from ospfd.net.forwarding import Forwarding
from ospfd.net.ip import Prefix, format_address, format_prefix
from ospfd.net.tunnels import ROUTE_AS_USUAL, vni_of
from ospfd.router.views import RouterView
from ospfd.routing.entries import Entry
from ospfd.routing.repair.backup_queue import FAR_EXIT, NEXT_AREA, OUTSIDE_AREA, OUTSIDE_ENDPOINT

_OBSTACLES = {
    protection.ONLY_PATH: "the area has no other usable path",
    protection.NO_ALTERNATE: "no neighbor's paths avoid it",
    protection.NO_TUNNEL_END: "no router that could end a tunnel takes part",
    protection.TUNNELS_TURN_BACK: "every tunnel's end sends back through it",
    protection.SHARED_ROUTER: "one equal-cost path runs through the neighbor of another",
    protection.UNKNOWN_HOP: "a next hop is a forwarding address, or lies in another area",
    OUTSIDE_ENDPOINT: "no router that could end a tunnel has an endpoint in this area",
    FAR_EXIT: "a border router on the way to another exit may send the packet back",
    OUTSIDE_AREA: "the path takes a shortcut through a transit area",
    NEXT_AREA: "another border router's path may run through it in the next area",
}

_PREFIX_WIDTH = 19


@dataclass(frozen=True)
class ProtectedRoute:
    """One route, and what protects it."""

    prefix: str
    protection: str
    next_hops: list[NamedHop]
    backups: list[NamedHop]
    survives: str | None
    """The loss of a "link", or also of the "router" at its far end."""
    handed_to: str | None
    """The neighbor to which the end of the backup's tunnel must hand the packet."""
    in_rounds: bool
    """When the router fails, other routers' backups take the packet the rest of the way."""
    reason: str | None
    """Why it survives no more."""

    def text(self) -> Iterator[str]:
        onward = f", then to {self.handed_to}" if self.handed_to else ""
        rounds = ", in rounds" if self.in_rounds else ""
        lines = [*map(str, self.next_hops), *(f"backup {b}{onward}{rounds}" for b in self.backups)]
        if self.reason:
            lines.append(f"if the {'router' if self.survives else 'link'} fails: {self.reason}")
        is_too_long = len(self.prefix) > _PREFIX_WIDTH
        yield from [self.prefix] * is_too_long
        prefix = ("" if is_too_long else self.prefix).ljust(_PREFIX_WIDTH)
        yield f"{prefix} {self.protection:<12} {self.survives or '-':<9} {lines[0]}"
        yield from (f"{'':<43}{line}" for line in lines[1:])


@dataclass(frozen=True)
class Tunnels:
    """The state of ``fast-reroute tunnel``."""

    endpoint: str | None
    """Ours, while tunnels are in use."""
    problem: str | None
    other_endpoints: int

    def __str__(self) -> str:
        if self.endpoint is None:
            return f"Repair tunnels are not in use: {self.problem}"
        return f"Repair tunnels end at {self.endpoint}; other endpoints: {self.other_endpoints}"


@dataclass(frozen=True)
class Unprotected:
    """How many prefixes have no backup for one reason."""

    reason: str
    prefixes: int


@dataclass(frozen=True)
class Coverage:
    """The answer to ``show ip ospf fast-reroute summary``."""

    enabled: bool
    calculating: bool
    prefixes: int
    """Those that the kernel sends to another router."""
    multipath: int
    backup: int
    unprotected: int
    coverage_percent: float | None
    tunnelled: int
    """Those of `backup` whose backup is a tunnel."""
    router_protected: int
    tunnels: Tunnels | None
    reasons: list[Unprotected]

    def text(self) -> Lines:
        state = "on" if self.enabled else 'off (set "fast-reroute per-prefix enable")'
        yield f"Fast reroute is {state}{', and still calculating' if self.calculating else ''}"
        if self.tunnels:
            yield str(self.tunnels)
        percent = "-" if self.coverage_percent is None else f"{self.coverage_percent}%"
        counts = (self.prefixes, self.multipath, self.backup, self.unprotected, percent)
        headings = (">Prefixes", ">Multipath", ">Backup", ">Unprotected", ">Coverage")
        more = (self.tunnelled, self.router_protected)
        yield from table((*headings, ">Tunnelled", ">Router-protected"), [(*counts, *more)])
        for each in self.reasons:
            yield f"{each.prefixes} unprotected if the link fails: {each.reason}"


@dataclass(frozen=True)
class ProtectedRoutes(Coverage):
    """The answer to ``show ip ospf fast-reroute``."""

    routes: Rows[ProtectedRoute]

    def text(self) -> Lines:
        yield from super().text()
        yield from ("", "Prefix              Protection   Survives  Next hops")
        yield from lines_of(self.routes, ProtectedRoute.text)


def show_coverage(router: RouterView) -> Work[Coverage]:
    routing, settings = routes_of(router), ospf_of(router).settings
    routes: Counter[tuple[Forwarding | None, int, int]] = Counter()
    for some in slices(list(routing.entries.values())):
        routes.update((entry.installed, entry.survives, entry.obstacle) for entry in some)
        yield
    counts: Counter[str] = Counter()
    reasons: Counter[str | None] = Counter()
    tunnelled = router_protected = 0
    for (forwarding, survives, obstacle), prefixes in routes.items():
        if forwarding is None or not forwarding.next_hops:
            continue
        kind = _protection(forwarding)
        counts[kind] += prefixes
        if kind == "unprotected":
            reasons[_reason(obstacle, routing.tunnels.endpoint is not None)] += prefixes
        else:
            tunnelled += prefixes * (kind == "backup" and bool(forwarding.backups[0].vni))
            router_protected += prefixes * (survives >= protection.ROUTER_IN_ROUNDS)
    total, unprotected = counts.total(), counts["unprotected"]
    endpoint, problem, others = routing.tunnels
    own = None if endpoint is None else format_address(endpoint)
    return Coverage(
        enabled=settings.fast_reroute,
        calculating=routing.calculating_backups,
        prefixes=total,
        multipath=counts["multipath"],
        backup=counts["backup"],
        unprotected=unprotected,
        coverage_percent=round(100 * (total - unprotected) / total, 1) if total else None,
        tunnelled=tunnelled,
        router_protected=router_protected,
        tunnels=Tunnels(own, problem, len(others)) if own or problem else None,
        reasons=[Unprotected(why, count) for why, count in reasons.most_common() if why],
    )


def show_backups(router: RouterView, destination: Destination) -> Work[ProtectedRoutes]:
    routing, devices = routes_of(router), DeviceNames(router)
    prefixes = ospf_prefixes(routing, destination)
    coverage = yield from show_coverage(router)

    @cache
    def routers_by_vni() -> dict[int, str]:
        ids = (router_id for area in routing.graphs.values() for router_id in area.routers)
        return {vni_of(router_id): format_address(router_id) for router_id in ids}

    def describe(prefix: Prefix | None) -> ProtectedRoute | None:
        entry = None if prefix is None else routing.entries.get(prefix)
        if entry is None or entry.installed is None or not entry.installed.next_hops:
            return None
        vni = max((hop.vni for hop in entry.installed.backups), default=0)
        handed_to = routers_by_vni().get(vni) if vni > ROUTE_AS_USUAL else None
        has_tunnels = routing.tunnels.endpoint is not None
        return _protected_route(entry, entry.installed, devices, handed_to, has_tunnels)

    return ProtectedRoutes(**vars(coverage), routes=map(describe, prefixes))


def _protection(forwarding: Forwarding) -> str:
    """Next hops that share a device fail together."""
    if len({hop.index for hop in forwarding.next_hops}) > 1:
        return "multipath"
    return "backup" if forwarding.backups else "unprotected"


def _reason(obstacle: int, has_tunnels: bool) -> str | None:
    """With nobody to tunnel to, no tunnel was looked for."""
    if has_tunnels and obstacle == protection.NO_ALTERNATE:
        obstacle = protection.NO_TUNNEL_END
    return _OBSTACLES.get(obstacle)


def _protected_route(
    entry: Entry,
    forwarding: Forwarding,
    devices: DeviceNames,
    handed_to: str | None,
    has_tunnels: bool,
) -> ProtectedRoute:
    kind, level = _protection(forwarding), 0 if entry.awaits_backup else entry.survives
    survives = "router" if level >= protection.ROUTER_IN_ROUNDS else "link"
    return ProtectedRoute(
        prefix=format_prefix(entry.prefix),
        protection=kind,
        next_hops=devices.hops(forwarding.next_hops),
        backups=devices.hops(forwarding.backups),
        survives=None if kind == "unprotected" else survives,
        handed_to=handed_to,
        in_rounds=level == protection.ROUTER_IN_ROUNDS,
        reason=None if entry.awaits_backup else _reason(entry.obstacle, has_tunnels),
    )
