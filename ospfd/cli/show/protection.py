"""``show ip ospf fast-reroute``: how many prefixes survive the loss of a link, and each backup."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from ospfd.cli.show.report import Lines, Rows, Work, lines_of, slices, table
from ospfd.cli.show.routes import Destination, DeviceNames, NamedHop, ospf_prefixes
from ospfd.cli.show.subjects import ospf_of, routes_of
from ospfd.net.forwarding import Forwarding
from ospfd.net.ipv4 import Prefix, format_prefix
from ospfd.router.views import RouterView
from ospfd.routing.view import RoutesView


@dataclass(frozen=True)
class ProtectedRoute:
    """One route, and what protects it."""

    prefix: str
    protection: str
    next_hops: list[NamedHop]
    backups: list[NamedHop]

    def text(self) -> Iterator[str]:
        lines = [*map(str, self.next_hops), *(f"backup {hop}" for hop in self.backups)]
        yield f"{self.prefix:<19} {self.protection:<12} {lines[0]}"
        yield from (f"{'':<33}{line}" for line in lines[1:])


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

    def text(self) -> Lines:
        state = "on" if self.enabled else 'off (set "fast-reroute per-prefix enable")'
        yield f"Fast reroute is {state}{', and still calculating' if self.calculating else ''}"
        percent = "-" if self.coverage_percent is None else f"{self.coverage_percent}%"
        counts = (self.prefixes, self.multipath, self.backup, self.unprotected, percent)
        headings = (">Prefixes", ">Multipath", ">Backup", ">Unprotected", ">Coverage")
        yield from table(headings, [counts])


@dataclass(frozen=True)
class ProtectedRoutes(Coverage):
    """The answer to ``show ip ospf fast-reroute``."""

    routes: Rows[ProtectedRoute]

    def text(self) -> Lines:
        yield from super().text()
        yield from ("", "Prefix              Protection   Next hops")
        yield from lines_of(self.routes, ProtectedRoute.text)


def show_coverage(router: RouterView) -> Work[Coverage]:
    routing = routes_of(router)
    routes: Counter[Forwarding | None] = Counter()
    for some in slices(list(routing.entries.values())):
        routes.update(entry.installed for entry in some)
        yield
    counts: Counter[str] = Counter()
    for forwarding, prefixes in routes.items():
        if forwarding is not None and forwarding.next_hops:
            counts[_protection(forwarding)] += prefixes
    total, unprotected = counts.total(), counts["unprotected"]
    return Coverage(
        enabled=ospf_of(router).settings.fast_reroute,
        calculating=routing.calculating_backups,
        prefixes=total,
        multipath=counts["multipath"],
        backup=counts["backup"],
        unprotected=unprotected,
        coverage_percent=round(100 * (total - unprotected) / total, 1) if total else None,
    )


def show_backups(router: RouterView, destination: Destination) -> Work[ProtectedRoutes]:
    routing, devices = routes_of(router), DeviceNames(router)
    prefixes = ospf_prefixes(routing, destination)
    coverage = yield from show_coverage(router)
    routes = (None if p is None else _protected_route(routing, devices, p) for p in prefixes)
    return ProtectedRoutes(**vars(coverage), routes=routes)


def _protection(forwarding: Forwarding) -> str:
    """Next hops that share a device fail together."""
    if len({hop.index for hop in forwarding.next_hops}) > 1:
        return "multipath"
    return "backup" if forwarding.backups else "unprotected"


def _protected_route(
    routing: RoutesView, devices: DeviceNames, prefix: Prefix
) -> ProtectedRoute | None:
    forwarding = routing.forwarding_of(prefix)
    if forwarding is None or not forwarding.next_hops:
        return None
    next_hops, backups = devices.hops(forwarding.next_hops), devices.hops(forwarding.backups)
    return ProtectedRoute(format_prefix(prefix), _protection(forwarding), next_hops, backups)
