"""``oteg plan optimize``."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryFile

import click
import rich.console
import rich.progress

from ospfd.errors import UserError
from oteg.jobs import Executor, executor_options
from oteg.option_types import POSITIVE, Number
from oteg.plan.links import NamedLinks
from oteg.plan.load.options import samples_option
from oteg.plan.load.sweep import sweep_failures
from oteg.plan.optimize.lower_bound import LowerBound, find_lower_bound
from oteg.plan.optimize.report import (
    CHANGES_FILE,
    ROLLOUT_FILE,
    TOPOLOGY_FILE,
    OptimizeReport,
    rollout_warnings,
    write_commands,
)
from oteg.plan.optimize.rollout import Rollout, with_steps_for_whole
from oteg.plan.optimize.rules import CostRules
from oteg.plan.optimize.scales import gentlest_rollout
from oteg.plan.optimize.stages import (
    DEFAULT_RESTARTS,
    DEFAULT_TOLERANCE,
    Budget,
    Optimizer,
    SearchProgress,
)
from oteg.plan.surroundings import area_argument
from oteg.plan.traffic.network import TrafficNetwork
from oteg.plan.workload import Workload, percent, workload_options
from oteg.topology.formats.writers import write_topology
from oteg.topology.model import MAX_COST

DEFAULT_SECONDS = 10
MAX_RESTARTS = 1024

restarts_option = click.option(
    "--restarts",
    type=click.IntRange(1, MAX_RESTARTS),
    metavar="N",
    help=f"Independent searches.  [default: {DEFAULT_RESTARTS}]",
)


@click.command(epilog="Example: oteg plan optimize abilene --iterations 20000 --out new")
@area_argument
@workload_options
@click.option(
    "--seconds",
    type=POSITIVE,
    metavar="S",
    help=f"Search for this long.  [default: {DEFAULT_SECONDS}]",
)
@click.option(
    "--iterations",
    type=click.IntRange(1),
    metavar="N",
    help="Try about N candidates instead. The result then depends on the seed alone.",
)
@restarts_option
@click.option(
    "--max-cost",
    type=click.IntRange(1, MAX_COST),
    metavar="N",
    help="The highest cost to give a link.  [default: the highest there is, at least 20]",
)
@click.option(
    "--pin",
    "pins",
    nargs=2,
    multiple=True,
    metavar="A B",
    help="Leave the costs of the links between A and B alone. May be given again.",
)
@click.option("--max-changes", type=click.IntRange(0), metavar="N", help="Change N costs at most.")
@click.option(
    "--tolerance",
    type=Number(0),
    default=100 * DEFAULT_TOLERANCE,
    show_default=True,
    metavar="PERCENT",
    help="Give up this much of the best peak for fewer changes.",
)
@samples_option
@click.option(
    "--out",
    "folder",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="FOLDER",
    help=f"Write {TOPOLOGY_FILE}, {CHANGES_FILE} and {ROLLOUT_FILE} here.",
)
@click.option(
    "--commands",
    type=click.Choice(["cisco", "junos", "frr"]),
    default="cisco",
    show_default=True,
    help="The rollout's language.",
)
@click.option(
    "--wait",
    type=POSITIVE,
    default="10",
    show_default=True,
    metavar="SECONDS",
    help="How long the network gets for each step of the rollout.",
)
@click.option("--no-lower-bound", is_flag=True, help="Leave out the linear program.")
@executor_options
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def optimize(
    workload: Workload,
    seconds: float | None,
    iterations: int | None,
    restarts: int | None,
    max_cost: int | None,
    pins: tuple[tuple[str, str], ...],
    max_changes: int | None,
    tolerance: float,
    samples: int,
    folder: Path | None,
    commands: str,
    wait: float,
    no_lower_bound: bool,
    executor: Executor,
    seed: int,
    as_json: bool,
) -> None:
    """Search for the costs that keep the links of TOPOLOGY emptiest through any single failure.

    Ctrl-C ends the search and keeps the best costs so far.
    """
    if seconds and iterations:
        raise click.UsageError("give either --seconds or --iterations")
    if folder:
        _prepare(folder)
    topology, old = workload.topology, workload.network
    budget = Budget(iterations, seconds or DEFAULT_SECONDS)
    pinned = _pinned_edges(workload, pins)
    rules = CostRules.of(old, pinned=pinned, highest_cost=max_cost, most_changes=max_changes)
    with live_progress(topology.name) as watch:
        optimizer = Optimizer(
            old,
            budget,
            executor,
            seed=seed,
            restarts=restarts,
            rules=rules,
            tolerance=tolerance / 100,
            watch=watch,
        )
        interrupted = _until_interrupted(optimizer)
    costs, rollout = gentlest_rollout(workload, rules, optimizer.progress.best.costs)
    new = old.with_costs(costs)
    if folder:
        write_topology(topology.with_costs(new.costs_for(topology)), folder / TOPOLOGY_FILE)
    rollout = _for_whole(workload, rollout)
    if folder:
        write_commands(rollout, rollout_warnings(workload, rollout), folder, commands, wait)
        click.echo(
            f"wrote {TOPOLOGY_FILE}, {CHANGES_FILE} and {ROLLOUT_FILE} in {folder}", err=True
        )
    before, after = (sweep_failures(network, executor, samples, seed) for network in (old, new))
    floor = None if no_lower_bound or interrupted else _lower_bound(new)
    report = OptimizeReport(
        workload, rules, optimizer.progress, interrupted, before, after, rollout, floor
    )
    if as_json:
        click.echo(json.dumps(report.to_json()))
    else:
        report.show(with_changes=not folder)


def _for_whole(workload: Workload, rollout: Rollout) -> Rollout:
    try:
        if workload.whole:
            return with_steps_for_whole(rollout, workload.network, workload.whole)
    except UserError as error:
        click.echo(f"the rollout's steps are free of loops in this area only: {error}", err=True)
    return rollout


def _pinned_edges(workload: Workload, pins: tuple[tuple[str, str], ...]) -> list[int]:
    """Two routers on a shared network have a port each, and both are pinned."""
    links, ports = NamedLinks(workload.topology), set()
    for near, far in pins:
        for port in links.find_all(near, far):
            ports.update([port, *links.far_ports(port, far)])
    return [edge for edge, port in enumerate(workload.network.origins) if port in ports]


@contextmanager
def live_progress(name: str) -> Iterator[Callable[[SearchProgress], None]]:
    """A bar on a terminal; elsewhere a line for each tenth of the budget."""
    console = rich.console.Console(stderr=True)
    columns = (
        rich.progress.BarColumn(20),
        rich.progress.TaskProgressColumn(),
        rich.progress.TextColumn("{task.description}", markup=False),
    )
    hidden, tenths = not console.is_terminal, set()
    with rich.progress.Progress(*columns, console=console, transient=True, disable=hidden) as bar:
        task = bar.add_task(name, total=1)

        def watch(progress: SearchProgress) -> None:
            best = progress.best
            text = f"{name}: peak {percent(best.peak)}"
            text += "" if progress.stage == "peak" else f", ordered FIB {percent(best.bound)}"
            text += f" after {progress.iterations:,} candidates"
            bar.update(task, completed=progress.spent, description=text)
            if hidden and int(10 * progress.spent) not in tenths:
                tenths.add(int(10 * progress.spent))
                click.echo(text, err=True)

        yield watch


def _prepare(folder: Path) -> None:
    """Learn now, not after the search, that we cannot write."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=folder).close()
    except OSError as error:
        raise UserError(f"{folder}: cannot write there: {error.strerror}") from None


def _until_interrupted(optimizer: Optimizer) -> bool:
    try:
        optimizer.run()
    except KeyboardInterrupt:
        click.echo("interrupted: keeping the best costs so far", err=True)
        return True
    return False


def _lower_bound(network: TrafficNetwork) -> LowerBound | None:
    click.echo("solving for a lower bound (Ctrl-C skips it)", err=True)
    with suppress(KeyboardInterrupt):
        if floor := find_lower_bound(network):
            return floor
        click.echo("no lower bound: the linear program is too large", err=True)
    return None
