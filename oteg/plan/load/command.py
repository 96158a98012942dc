"""``oteg plan load``."""

import json
import sys
from pathlib import Path

import click

from oteg.jobs import Executor, executor_options
from oteg.plan.backups import check_size
from oteg.plan.load.benchmark import benchmark
from oteg.plan.load.options import picture_path, samples_option
from oteg.plan.load.repairs import NOT_VIA, REPAIRS, use_backups
from oteg.plan.load.report import FORMAT, MAPPED, LoadReport
from oteg.plan.load.sweep import sweep_failures
from oteg.plan.surroundings import area_argument
from oteg.plan.workload import Workload, threshold_option, workload_options


@click.command(epilog="Example: oteg plan load abilene --demands gravity --map load.png")
@area_argument
@workload_options
@threshold_option
@samples_option
@click.option(
    "--repair",
    type=click.Choice(REPAIRS),
    default=NOT_VIA,
    show_default=True,
    help="The fast-reroute phase: the paper's tunnels, or ospfd's backups without or with tunnels.",
)
@click.option(
    "--map", "picture", type=picture_path, metavar="FILE", help="Draw links colored by load."
)
@click.option(
    "--map-phase",
    type=click.Choice(list(MAPPED)),
    default="ofib_bound",
    show_default=True,
    help="The phase to draw.",
)
@executor_options
@click.option("--benchmark", "timed", is_flag=True, help="Time the sweep against plain networkx.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def load(
    workload: Workload,
    threshold: float,
    samples: int,
    repair: str,
    picture: Path | None,
    map_phase: str,
    executor: Executor,
    timed: bool,
    seed: int,
    as_json: bool,
) -> None:
    """Find how full the links of TOPOLOGY get in each phase of every single failure."""
    if timed and picture:
        raise click.UsageError("give either --benchmark or --map")
    if timed and repair != NOT_VIA:
        raise click.UsageError("give either --benchmark or --repair")
    if timed:
        _show_timing(workload, as_json)
        return
    network = workload.network
    if repair != NOT_VIA:
        check_size(network.routers)
    with click.progressbar(
        length=len(network.failures),
        label="failures",
        file=sys.stderr,
        hidden=not sys.stderr.isatty(),
    ) as bar:
        sweep = sweep_failures(network, executor, samples, seed, bar.update)
    if repair != NOT_VIA:
        use_backups(sweep, network, tunnels=repair == "tunnels")
    report = LoadReport(workload, sweep, threshold, repair)
    if as_json:
        click.echo(json.dumps(report.to_json()))
    else:
        report.show()
    if picture:
        report.draw(picture, map_phase)


def _show_timing(workload: Workload, as_json: bool) -> None:
    timing = benchmark(workload.network)
    ratio = timing.plain_ms / timing.median_ms
    if as_json:
        about = {"format": FORMAT, "topology": workload.topology.name}
        click.echo(json.dumps(about | timing._asdict() | {"ratio": ratio}))
        return
    click.echo(workload.describe())
    click.echo(
        f"all phases of all failures: {timing.median_ms:.1f} ms"
        f" ({'compiled' if timing.compiled else 'interpreted'});"
        f" plain networkx: {timing.plain_ms:,.0f} ms, {ratio:,.1f} times as long, same peaks"
    )
