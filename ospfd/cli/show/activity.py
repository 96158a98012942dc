"""``show ip ospf statistics`` and ``traffic``: what the router has been doing."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from ospfd.cli.backend import KernelStatus
from ospfd.cli.show.lsa_changes import lsa_name
from ospfd.cli.show.report import Lines, clock, counted, elapsed, short_area, table
from ospfd.cli.show.subjects import interfaces_named, ospf_of, routes_of
from ospfd.net.ip import format_address, format_prefix
from ospfd.router.views import RouterView
from ospfd.routing.runs import CalculationRun
from ospfd.wire.packet import PacketType

REFUSALS_LISTED = 10


@dataclass(frozen=True)
class Calculation:
    """One run of the route calculation, and the time of each phase."""

    ago: float
    trigger: str
    kind: str
    vertices: int
    prefixes: int
    spf_ms: float
    internal_ms: float
    external_ms: float
    border_ms: float
    total_ms: float


@dataclass(frozen=True)
class Kernel:
    """Our routes in the kernel, and the time spent writing them."""

    routes: int
    nexthop_groups: int | None
    """None where the kernel has no nexthop objects."""
    pending: int
    updates: int
    last_update_ms: float
    total_update_ms: float
    refused: int
    refusals: dict[str, str]
    """The first few, with the kernel's reasons."""

    def text(self) -> Iterator[str]:
        groups = self.nexthop_groups
        how = (
            "with inline next hops" if groups is None else f"in {counted(groups, 'nexthop group')}"
        )
        yield f"Kernel: {counted(self.routes, 'route')} {how}, {self.pending} to be written"
        times = f"took {self.total_update_ms:.3f} ms, the last {self.last_update_ms:.3f} ms"
        yield f"  {counted(self.updates, 'update')} {times}"
        if self.refused:
            yield f"  {counted(self.refused, 'route')} refused, and being retried:"
            yield from (f"    {prefix}: {reason}" for prefix, reason in self.refusals.items())


@dataclass(frozen=True)
class Statistics:
    """The answer to ``show ip ospf statistics``."""

    spf_runs: dict[str, int]
    """By area."""
    kernel: Kernel
    runs: list[Calculation]
    """The latest last."""

    def text(self) -> Lines:
        for area, count in self.spf_runs.items():
            yield f"Area {short_area(area)}: SPF algorithm executed {counted(count, 'time')}"
        yield from self.kernel.text()
        yield from ("", "Recent calculations, with times in ms:")
        phases = (">SPF", ">Internal", ">External", ">Border", ">Total")
        rows = []
        for run in self.runs:
            times = (run.spf_ms, run.internal_ms, run.external_ms, run.border_ms, run.total_ms)
            work = (clock(run.ago), run.kind, run.vertices, run.prefixes)
            rows.append((*work, *(f"{ms:.3f}" for ms in times), run.trigger))
        yield from table(("Ago", "Kind", ">Vertices", ">Prefixes", *phases, "Trigger"), rows)


def show_statistics(router: RouterView, now: float, kernel: KernelStatus) -> Statistics:
    routing = routes_of(router)
    counts = {format_address(area): routing.spf_counts[area] for area in sorted(routing.graphs)}
    return Statistics(counts, _kernel(kernel), [_calculation(run, now) for run in routing.runs])


def _kernel(status: KernelStatus) -> Kernel:
    refusals = islice(status.refused.items(), REFUSALS_LISTED)
    return Kernel(
        routes=status.routes,
        nexthop_groups=status.nexthop_groups if status.uses_nexthop_objects else None,
        pending=status.pending,
        updates=status.updates,
        last_update_ms=round(1000 * status.last_update_time, 4),
        total_update_ms=round(1000 * status.total_update_time, 4),
        refused=len(status.refused),
        refusals={format_prefix(prefix): reason for prefix, reason in refusals},
    )


def _calculation(run: CalculationRun, now: float) -> Calculation:
    phases = (run.spf, run.internal, run.external, run.border)
    trigger = run.trigger if isinstance(run.trigger, str) else lsa_name(run.trigger)
    times = (round(1000 * seconds, 4) for seconds in (*phases, sum(phases)))
    return Calculation(
        elapsed(run.time, now), trigger, run.kind, run.vertices, run.prefixes, *times
    )


@dataclass(frozen=True)
class InterfaceTraffic:
    """One interface's packets by type, and its drops by reason."""

    name: str
    received: dict[str, int]
    sent: dict[str, int]
    drops: dict[str, int]


@dataclass(frozen=True)
class Traffic:
    """The answer to ``show ip ospf traffic``."""

    interfaces: list[InterfaceTraffic]
    bfd_drops: dict[str, int]

    def text(self) -> Lines:
        yield "Packets received/sent:"
        headings = (">Hello", ">Description", ">Request", ">Update", ">Ack")
        rows = [
            (each.name, *(f"{each.received[kind]}/{sent}" for kind, sent in each.sent.items()))
            for each in self.interfaces
        ]
        yield from table(("Interface", *headings), rows)
        drops = [(each.name, *drop) for each in self.interfaces for drop in each.drops.items()]
        drops += [("BFD", *drop) for drop in self.bfd_drops.items()]
        yield from ("", "Dropped:" if drops else "Nothing was dropped")
        yield from table(("Interface", "Reason", ">Count"), drops) if drops else ()


def show_traffic(router: RouterView, name: str | None) -> Traffic:
    ospf = ospf_of(router)
    interfaces = [
        InterfaceTraffic(
            i.name, _by_type(i.received), _by_type(i.sent), dict(i.drops.most_common())
        )
        for i in interfaces_named(ospf, name)
        if name or not i.settings.passive
    ]
    return Traffic(interfaces, {} if name else dict(Counter(router.bfd_drops).most_common()))


def _by_type(packets: Counter[int]) -> dict[str, int]:
    return {kind.name.lower(): packets[kind] for kind in PacketType}
