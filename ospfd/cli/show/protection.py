"""``show ip ospf fast-reroute``: how many prefixes survive the loss of a link, and each backup."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from ospfd.cli.show.report import Lines, Rows, Work, lines_of, slices, table
from ospfd.cli.show.routes import Destination, Devices, Hop, ospf_prefixes
from ospfd.cli.show.subjects import routing_of
from ospfd.net.forwarding import Forwarding
from ospfd.net.ipv4 import Prefix, format_prefix
from ospfd.protocol.router import Router
from ospfd.routing.calculation import Routing


@dataclass(frozen=True)
class ProtectedRoute:
    prefix: str
    protection: str
    next_hops: list[Hop]
    backups: list[Hop]

    def text(self) -> Iterator[str]:
        ways = [*map(str, self.next_hops), *(f"backup {hop}" for hop in self.backups)]
        yield f"{self.prefix:<19} {self.protection:<12} {ways[0]}"
        yield from (f"{'':<33}{way}" for way in ways[1:])


@dataclass(frozen=True)
class Coverage:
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
class Backups(Coverage):
    routes: Rows[ProtectedRoute]

    def text(self) -> Lines:
        yield from super().text()
        yield from ("", "Prefix              Protection   Next hops")
        yield from lines_of(self.routes, ProtectedRoute.text)


def show_coverage(router: Router) -> Work[Coverage]:
    routing = routing_of(router)
    ways: Counter[Forwarding | None] = Counter()
    for some in slices(list(routing.table.entries.values())):
        ways.update(entry.installed for entry in some)
        yield
    counts: Counter[str] = Counter()
    for way, prefixes in ways.items():
        if way is not None and way.next_hops:
            counts[_protection(way)] += prefixes
    total, unprotected = counts.total(), counts["unprotected"]
    return Coverage(
        enabled=routing.ospf.fast_reroute,
        calculating=routing.protection.busy,
        prefixes=total,
        multipath=counts["multipath"],
        backup=counts["backup"],
        unprotected=unprotected,
        coverage_percent=round(100 * (total - unprotected) / total, 1) if total else None,
    )


def show_backups(router: Router, destination: Destination) -> Work[Backups]:
    routing, devices = routing_of(router), Devices(router)
    prefixes = ospf_prefixes(routing, destination)
    coverage = yield from show_coverage(router)
    routes = (None if p is None else _protected_route(routing, devices, p) for p in prefixes)
    return Backups(**vars(coverage), routes=routes)


def _protection(way: Forwarding) -> str:
    """Next hops that share a device fail together."""
    if len({hop.index for hop in way.next_hops}) > 1:
        return "multipath"
    return "backup" if way.backups else "unprotected"


def _protected_route(routing: Routing, devices: Devices, prefix: Prefix) -> ProtectedRoute | None:
    way = routing.forwarding_of(prefix)
    if way is None or not way.next_hops:
        return None
    next_hops, backups = devices.hops(way.next_hops), devices.hops(way.backups)
    return ProtectedRoute(format_prefix(prefix), _protection(way), next_hops, backups)
