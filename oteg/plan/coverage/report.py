"""The findings of ``oteg plan coverage`` as JSON and as text."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import click

from ospfd.graph.alternates import ALGORITHMS, Rule
from oteg.plan.coverage.pairs import ECMP, EndToEnd, PairCoverage, Scheme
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
        return cls(
            topology,
            coverage.pairs,
            coverage.unreachable,
            local,
            end_to_end,
            remedies,
            listed,
            times,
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
            "by_degree": [asdict(row) for row in self.times],
        }

    def show(self) -> None:
        apart = f", of which {self.unreachable:,} have no path" if self.unreachable else ""
        click.echo(f"{self.topology.name}: {self.pairs:,} ordered pairs of routers{apart}")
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
        }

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
