"""``oteg plan study``."""

import json
from pathlib import Path

import click

from oteg.jobs import Executor, executor_options
from oteg.plan.load.options import picture_path, samples_option
from oteg.plan.load.report import FORMAT
from oteg.plan.optimize.command import live_progress, restarts_option
from oteg.plan.study.experiment import StudyResult, draw_study, reached, run_study
from oteg.plan.workload import percent
from oteg.report.tables import Table
from oteg.topology.options import Loader, loader_options


@click.command(epilog="Example: oteg plan study abilene Nobel=sndlib/nobel-eu --figure study.png")
@click.argument("specs", metavar="[NAME=]TOPOLOGY...", nargs=-1, required=True)
@loader_options
@click.option(
    "--iterations",
    type=click.IntRange(1),
    default=20_000,
    show_default=True,
    metavar="N",
    help="Candidates to try on each network.",
)
@restarts_option
@samples_option
@click.option("--figure", type=picture_path, metavar="FILE", help="Draw the bars.")
@executor_options
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def study(
    specs: tuple[str, ...],
    load: Loader,
    iterations: int,
    restarts: int | None,
    samples: int,
    figure: Path | None,
    executor: Executor,
    seed: int,
    as_json: bool,
) -> None:
    """Compare costs optimized with and without regard to ordered FIB.

    Each network is reduced to its two-connected core, and starts with every cost 1 and gravity
    demands that fill its fullest link.
    """
    named = [("", "", spec) if Path(spec).exists() else spec.rpartition("=") for spec in specs]
    topologies = [(name, load(spec)) for name, _, spec in named]
    findings = []
    for given, topology in topologies:
        name = given or topology.name
        with live_progress(name) as watch:
            findings.append(
                run_study(
                    name,
                    topology,
                    iterations,
                    executor,
                    seed=seed,
                    restarts=restarts,
                    samples=samples,
                    watch=watch,
                )
            )
    if as_json:
        click.echo(json.dumps({"format": FORMAT, "networks": [f._asdict() for f in findings]}))
    else:
        _table(findings).show()
    if figure:
        draw_study(findings, figure)


def _table(findings: list[StudyResult]) -> Table:
    headings = ["network", "routers", "links", "peak", "ordered FIB", "excess"]
    headings += ["final peak", "final ordered FIB", "final excess", "bound reached", "without ties"]
    table = Table(headings, range(1, len(headings)))
    for each in findings:
        row = [each.name, str(each.routers), str(each.links)]
        for peak, bound in (each.peak, each.bound), (each.final_peak, each.final_bound):
            row += map(percent, (peak, bound, max(0, bound / peak - 1)))
        for parts in each.overestimates, each.overestimates_without_ties:
            row.append(f"{reached(parts)} of {len(parts)}")
        table.rows.append(row)
    totals = {
        "as optimized": [part for each in findings for part in each.overestimates],
        "without ties": [part for each in findings for part in each.overestimates_without_ties],
    }
    table.notes = [
        f"{title}: a sampled order reaches the bound for {percent(reached(parts) / len(parts))}"
        f" of {len(parts)} cost settings; the bound is at most {percent(max(parts))} higher"
        for title, parts in totals.items()
        if parts
    ]
    return table
