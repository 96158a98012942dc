"""The share of planned events with a loop or a black hole, on simulated random networks.

python -m tests.benchmarks.planned_work --networks 200
"""

from collections import defaultdict
from statistics import median

import click

from tests.maintenance.networks import SHAPES, random_site
from tests.maintenance.work import KINDS, Operator

CLASSES = {
    "through": "Traffic through the router",
    "to_router": "Traffic to the router's own address",
    "preferred_exit": "Traffic to a prefix for which it has the lowest type-2 metric",
}


@click.command(help=__doc__)
@click.option("--networks", default=200, show_default=True, help="How many of each shape.")
@click.option("--first-seed", default=0, show_default=True)
@click.option("--shape", "shapes", type=click.Choice(SHAPES), multiple=True, default=SHAPES)
@click.option("--kind", "kinds", type=click.Choice(KINDS), multiple=True, default=list(KINDS))
@click.option("--without", is_flag=True, help="Leave out the line graceful-changes.")
@click.option("--neighbors-drain", is_flag=True, help="The other routers know RFC 8379.")
@click.option("--faults", is_flag=True, help="Print each fault in the traffic through the router.")
def main(networks, first_seed, shapes, kinds, without, neighbors_drain, faults):
    outcomes = defaultdict(lambda: defaultdict(list))
    for shape in shapes:
        for seed in range(first_seed, first_seed + networks):
            site = random_site(shape, seed, neighbors_drain=neighbors_drain)
            operator = Operator(site, graceful=not without)
            for kind in kinds:
                for event, outcome in operator.do(kind).items():
                    outcomes[event][shape].append(outcome)
                    if faults and outcome.through:
                        place = f"{shape}, seed {seed}, {site.router} {site.port.name}"
                        click.echo(f"{place}, {event}: {outcome.through}", err=True)
    for name, title in CLASSES.items():
        _table(title, outcomes, shapes, lambda each, name=name: _share(each, name))
    _table("Seconds, median and longest", outcomes, shapes, _duration)


def _share(outcomes, name):
    return f"{100 * sum(bool(getattr(each, name)) for each in outcomes) / len(outcomes):.3g}%"


def _duration(outcomes):
    seconds = [each.seconds for each in outcomes]
    return f"{median(seconds):.0f}; {max(seconds):.0f}"


def _table(title, outcomes, shapes, cell):
    click.echo(f"\n{title}\n\n| | {' | '.join(shapes)} |\n|---|{'--:|' * len(shapes)}")
    for event, by_shape in outcomes.items():
        click.echo(f"| {event} | {' | '.join(cell(by_shape[shape]) for shape in shapes)} |")


if __name__ == "__main__":
    main()
