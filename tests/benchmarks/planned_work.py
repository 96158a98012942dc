"""The share of planned events with a loop or a black hole, on simulated random networks.

python -m tests.benchmarks.planned_work --networks 200 --jobs 2

It prints each event's share, and last the table of docs/maintenance.md.
"""

import gc
from collections import defaultdict
from functools import partial
from itertools import product
from statistics import median

import click

from oteg.jobs import executor_options
from tests.maintenance.networks import CORNERS, SHAPES, random_site
from tests.maintenance.work import KINDS, Operator
from tests.stories import VERSIONS

NEIGHBORS = ("ospfd", "plain")
CLASSES = {
    "through": "through the router",
    "unwarned": "through the router, with no warning",
    "to_router": "to its own address",
    "preferred_exit": "to its preferred exit",
}
ROWS = {
    "a cost": ["cost"],
    "a link drain": ["link drain"],
    "a link goes or comes": ["shutdown", "passive", "area", "reload"],
    "the router goes or comes": ["max-metric", "router drain", "stop"],
}


@click.command(help=__doc__)
@click.option("--networks", default=200, show_default=True, help="How many for each column.")
@click.option("--first-seed", default=0, show_default=True)
@click.option("--shape", "shapes", type=click.Choice(SHAPES), multiple=True, default=SHAPES)
@click.option("--kind", "kinds", type=click.Choice(KINDS), multiple=True, default=list(KINDS))
@click.option(
    "--neighbors",
    type=click.Choice(NEIGHBORS),
    multiple=True,
    default=NEIGHBORS,
    help="The other routers drain their direction of a wire (RFC 8379), as ospfd does, or are"
    " plain and do nothing, as FRR and BIRD.  [default: both]",
)
@click.option("--version", type=click.Choice(VERSIONS), default="v2", show_default=True)
@click.option("--without", is_flag=True, help="Leave out the line graceful-changes.")
@click.option("--faults", is_flag=True, help="Print each fault in the traffic through the router.")
@executor_options
def main(networks, first_seed, shapes, kinds, neighbors, version, without, faults, executor):
    columns = [(n, s) for n, s in product(neighbors, shapes) if n == "ospfd" or s not in CORNERS]
    sites = list(product(columns, range(first_seed, first_seed + networks)))
    tasks = [
        partial(_work_on, *column, seed, kinds, not without, version) for column, seed in sites
    ]
    outcomes = defaultdict(lambda: defaultdict(list))
    for (column, seed), results in zip(sites, executor.run(tasks), strict=True):
        for (kind, event), outcome in results.items():
            outcomes[kind, event][column].append(outcome)
            if faults and outcome.through:
                fault = outcome.through + " (warned of)" * outcome.warned
                click.echo(f"{_name(column)}, seed {seed}, {event}: {fault}", err=True)
    cells = {f"Traffic {title}": partial(_share, traffic=name) for name, title in CLASSES.items()}
    for title, cell in (cells | {"Seconds, median and longest": _duration}).items():
        rows = [[event, *(cell(each[c]) for c in columns)] for (_, event), each in outcomes.items()]
        _table(title, ["event"], columns, rows)
    _table("The worst event of each", ["traffic", "work"], columns, _worst(outcomes, columns))


def _work_on(neighbors, shape, seed, kinds, graceful, version):
    gc.set_threshold(200_000)  # a network lives for seconds, and is garbage only as a whole
    site = random_site(shape, seed, neighbors_drain=neighbors == "ospfd", version=version)
    operator = Operator(site, graceful)
    return {(kind, event): each for kind in kinds for event, each in operator.do(kind).items()}


def _worst(outcomes, columns):
    for traffic, title in CLASSES.items():
        for work, kinds in ROWS.items():
            if events := [each for (kind, _), each in outcomes.items() if kind in kinds]:
                most = partial(_count, traffic=traffic)
                worst = (max((each[column] for each in events), key=most) for column in columns)
                yield [title, work, *(_share(each, traffic) for each in worst)]
                title = ""


def _count(outcomes, traffic):
    return sum(bool(getattr(each, traffic)) for each in outcomes)


def _share(outcomes, traffic):
    return f"{100 * _count(outcomes, traffic) / len(outcomes):.3g}%"


def _duration(outcomes):
    seconds = [each.seconds for each in outcomes]
    return f"{median(seconds):.0f}; {max(seconds):.0f}"


def _name(column):
    return ": ".join(column)


def _table(title, heads, columns, rows):
    click.echo(f"\n{title}\n\n| {' | '.join([*heads, *map(_name, columns)])} |")
    click.echo(f"|{'---|' * len(heads)}{'--:|' * len(columns)}")
    for row in rows:
        click.echo(f"| {' | '.join(row)} |".replace("|  |", "| |"))


if __name__ == "__main__":
    main()
