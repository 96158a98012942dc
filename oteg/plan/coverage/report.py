"""The findings of ``oteg plan coverage`` as JSON and as text."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import click

from ospfd.graph.alternates import ALGORITHMS, Rule
from ospfd.graph.graph import NONE
from oteg.plan.backups import MOST_ROUTERS
from oteg.plan.coverage.pairs import ECMP, EndToEnd, PairCoverage, Scheme
from oteg.plan.coverage.repairs import RepairCoverage
from oteg.plan.coverage.timing import DegreeTimes
from oteg.plan.coverage.tunnels import Remedy, Unprotected, unprotected_pairs
from oteg.report.tables import Table, figure
from oteg.topology.model import Topology

FORMAT = 1
MEANINGS = {
    Remedy.EXIT_POINT: "a remote exit point would cover",
    Remedy.DIRECTED_TUNNEL: "only a directed tunnel would cover",
    Remedy.NO_TUNNEL: "have another path, but no tunnel",
    Remedy.NO_PATH: "have no other path",
}


@dataclass(frozen=True)
class CoverageReport:
    """All that the command prints about one topology."""

    topology: Topology
    pairs: int
    unreachable: int
    local: dict[Scheme, float]
    end_to_end: EndToEnd
    remedies: Counter[Remedy]
    listed: list[Unprotected]
    times: list[DegreeTimes]
    repairs: RepairCoverage | None
    """None for a topology that is too large for it."""

    @classmethod
    def of(
        cls, topology: Topology, coverage: PairCoverage, times: list[DegreeTimes], most: int | None
    ) -> CoverageReport:
        """All unprotected pairs are counted, and the first `most` are kept."""
        remedies, listed = Counter(dict.fromkeys(Remedy, 0)), []
        for number, pair in enumerate(unprotected_pairs(coverage)):
            remedies[pair.remedy] += 1
            if most is None or number < most:
                listed.append(pair)
        local, end_to_end = coverage.local(), coverage.end_to_end()
        routers = len(topology.routers)
        repairs = RepairCoverage.of(coverage.graph, routers) if routers <= MOST_ROUTERS else None
        return cls(
            topology,
            coverage.pairs,
            coverage.unreachable,
            local,
            end_to_end,
            remedies,
            listed,
            times,
            repairs,
        )

    def to_json(self) -> dict[str, Any]:
        by_length = [
            {"links": row.links, "pairs": row.pairs, **_by_rule(row.percent)}
            for row in self.end_to_end.by_length
        ]
        return {
            "format": FORMAT,
            "topology": self.topology.name,
            "routers": len(self.topology.routers),
            "pairs": self.pairs,
            "unreachable": self.unreachable,
            **_by_rule(self.local),
            "end_to_end": {**_by_rule(self.end_to_end.percent), "by_length": by_length},
            "unprotected": {
                "total": self.remedies.total(),
                **{remedy.value: count for remedy, count in self.remedies.items()},
                "pairs": [self._pair_to_json(pair) for pair in self.listed],
            },
            "fast_reroute": self.repairs and self.repairs.to_json(),
            "by_degree": [asdict(row) for row in self.times],
        }

    def show(self) -> None:
        apart = f", of which {self.unreachable:,} have no path" if self.unreachable else ""
        click.echo(f"{self.topology.name}: {self.pairs:,} ordered pairs of routers{apart}")
        self._show_repairs()
        self._coverage_table().show()
        self._length_table().show()
        times_table(self.times).show()
        self._show_unprotected()

    def _pair_to_json(self, pair: Unprotected) -> dict[str, Any]:
        name = self.topology.vertex_name
        return {
            "from": name(pair.source),
            "to": name(pair.destination),
            "next_hop": name(pair.next_hop),
            "remedy": pair.remedy.value,
            "via": [name(router) for router in pair.via],
            "backup": self.repairs and [name(each) for each in self._backup_of(pair, self.repairs)],
        }

    @staticmethod
    def _backup_of(pair: Unprotected, repairs: RepairCoverage) -> list[int]:
        """The routers that ospfd's backup names: a neighbor, or a tunnel's end and forced hop."""
        route = repairs.with_tunnels.routes[pair.source][pair.destination]
        named = (route.backup.router,) if route.backup else (route.end, route.onward)
        return [router for router in named if router != NONE]

    def _show_repairs(self) -> None:
        if self.repairs is None:
            click.echo(f"ospfd's backups are modeled for up to {MOST_ROUTERS:,} routers")
            return
        table = Table(
            ["ospfd with", "fails", "cases", "repaired, %", "loop", "dropped"], range(2, 6)
        )
        for name, row in self.repairs.outcomes.items():
            for kind, each in row.items():
                most = 100 if each.repaired == each.cases else 99.9  # never rounded up to all
                share = "-" if each.percent is None else f"{min(each.percent, most):.1f}"
                counts = (f"{each.cases:,}", share, f"{each.loops:,}", f"{each.dropped:,}")
                table.rows.append([name, kind, *counts])
        table.show()

    def _coverage_table(self) -> Table:
        table = Table(["coverage, %", "ecmp", *ALGORITHMS], range(1, 2 + len(ALGORITHMS)))
        for scope, percent in (("local", self.local), ("end to end", self.end_to_end.percent)):
            for rule in Rule:
                schemes = (ECMP, *(Scheme(rule, algorithm) for algorithm in ALGORITHMS))
                table.rows.append(
                    [f"{rule.name}, {scope}", *(f"{percent[s]:.1f}" for s in schemes)]
                )
        return table

    def _length_table(self) -> Table:
        schemes = {"ecmp": ECMP}
        schemes |= {f"{r.name} {a}": Scheme(r, a) for r in Rule for a in ("tbfh", "kspf")}
        table = Table(["path length", "pairs", *schemes], range(2 + len(schemes)))
        for links, pairs, percent in self.end_to_end.by_length:
            shares = (f"{percent[scheme]:.1f}" for scheme in schemes.values())
            table.rows.append([str(links), f"{pairs:,}", *shares])
        return table

    def _show_unprotected(self) -> None:
        total = self.remedies.total()
        click.echo(f"pairs with no loop-free alternate: {total:,}")
        for remedy, count in self.remedies.items():
            if count:
                click.echo(f"{count:>9,}  {MEANINGS[remedy]}")
        for pair in map(self._pair_to_json, self.listed):
            cure = f"{pair['remedy'].replace('_', ' ')} {' then '.join(pair['via'])}".strip()
            if pair["backup"] and pair["backup"] != pair["via"]:
                cure += f" (ospfd takes {' then '.join(pair['backup'])})"
            click.echo(f"{pair['from']} to {pair['to']} by {pair['next_hop']}: {cure}")
        if 0 < len(self.listed) < total:
            click.echo(f"and {total - len(self.listed):,} more (--unprotected all lists them)")


def times_table(times: Sequence[DegreeTimes]) -> Table:
    headings = ["degree", "routers timed", "SPF µs", *(f"{name} µs" for name in ALGORITHMS)]
    table = Table([*headings, "tbfh in SPFs"], range(len(headings) + 1))
    for row in times:
        figures = map(figure, (row.spf_us, *row.times_us.values(), row.in_spfs("tbfh")))
        table.rows.append([str(row.degree), str(row.routers), *figures])
    return table


def _by_rule(percent: Mapping[Scheme, float]) -> dict[str, Any]:
    rules = {r.value: {a: percent[Scheme(r, a)] for a in ALGORITHMS} for r in Rule}
    return {"ecmp": percent[ECMP], **rules}
