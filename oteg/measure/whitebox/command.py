"""``oteg measure whitebox``."""

import json
from pathlib import Path

import click

from ospfd.atomic import write_atomically
from oteg.measure.whitebox.incremental import SpfComparison
from oteg.measure.whitebox.timing import PARTS, WhiteboxTimes, measure_whitebox
from oteg.plan.coverage.report import times_table
from oteg.report.tables import Table, figure
from oteg.topology.model import Topology
from oteg.topology.options import topology_argument


@click.command(epilog="Example: oteg measure whitebox isp:893 --part spf")
@topology_argument
@click.option(
    "--part", "parts", type=click.Choice(PARTS), multiple=True, help="Only this; may be repeated."
)
@click.option("--root", metavar="ROUTER", help="Where SPF runs.  [default: the first router]")
@click.option(
    "--sample",
    type=click.IntRange(1),
    metavar="N",
    help="Only N links, and N routers of each degree, drawn at random.",
)
@click.option(
    "--repeats",
    type=click.IntRange(1, 1000),
    default=5,
    show_default=True,
    help="Each time is the median of so many runs.",
)
@click.option(
    "--out",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Also write the JSON to this file, for oteg report.",
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def whitebox(
    topology: Topology,
    seed: int,
    parts: tuple[str, ...],
    root: str | None,
    sample: int | None,
    repeats: int,
    out: Path | None,
    as_json: bool,
) -> None:
    """Time ospfd's own algorithms on TOPOLOGY. Needs no router and no privilege."""
    result = measure_whitebox(
        topology,
        parts or PARTS,
        root=root,
        sample=sample,
        repeats=repeats,
        seed=seed,
        progress=lambda line: click.echo(line, err=True),
    )
    document = json.dumps(result.to_json())
    try:
        if as_json:
            click.echo(document)
        else:
            _show(result)
    finally:  # a closed pipe must not lose the run
        if out:
            write_atomically(out, f"{document}\n".encode())


def _show(result: WhiteboxTimes) -> None:
    form = "compiled" if result.compiled else "interpreted, so many times slower than compiled"
    click.echo(f"{result.topology}: {result.routers:,} routers, {result.edges:,} edges; {form}")
    if result.spf:
        _spf_table(result.spf).show()
    if alternates := result.alternates:
        times_table(alternates.by_degree).show()
        click.echo(f"TBFH costs at most {alternates.worst_tbfh_in_spfs:.2f} full SPFs")
    if drains := result.drains:
        click.echo(
            f"drains: {figure(drains.total_ms)} ms for {drains.links:,} directed links;"
            f" the worst, {drains.worst_link}, takes {figure(drains.worst_ms)} ms alone"
        )


def _spf_table(spf: SpfComparison) -> Table:
    headings = ["static µs", "incremental µs", "saving %", "worst µs", "worst link"]
    table = Table([f"SPF at {spf.root}", *headings], range(1, len(headings)))
    for name, times in (("multipath", spf.multipath), ("single-path", spf.single_path)):
        figures = map(
            figure, (times.static_us, times.mean_us, times.saving_percent, times.worst_us)
        )
        table.rows.append([name, *figures, times.worst_link])
    return table
