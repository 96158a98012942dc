"""``oteg plan coverage``."""

import json
import sys

import click

from oteg.plan.coverage.pairs import PairCoverage
from oteg.plan.coverage.report import CoverageReport
from oteg.plan.coverage.timing import time_by_degree
from oteg.plan.listing import count_or_all
from oteg.topology.graph import to_graph
from oteg.topology.model import Topology
from oteg.topology.options import topology_argument

TIMED_PER_DEGREE = 3
TIMED_RUNS = 3


@click.command(epilog="Example: oteg plan coverage abilene --unprotected all")
@topology_argument
@click.option(
    "--unprotected",
    type=count_or_all,
    default="20",
    show_default=True,
    metavar="N|all",
    help="How many of the pairs with no alternate to list.",
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def coverage(topology: Topology, seed: int, unprotected: int | None, as_json: bool) -> None:
    """Find which pairs of routers in TOPOLOGY have a loop-free second next hop."""
    graph, quiet = to_graph(topology), not sys.stderr.isatty()
    with click.progressbar(
        length=len(topology.routers), label="routers", file=sys.stderr, hidden=quiet
    ) as bar:
        pairs = PairCoverage(graph, progress=lambda: bar.update(1))
    times = time_by_degree(graph, TIMED_PER_DEGREE, TIMED_RUNS, seed)
    report = CoverageReport.of(topology, pairs, times, unprotected)
    if as_json:
        click.echo(json.dumps(report.to_json()))
    else:
        report.show()
