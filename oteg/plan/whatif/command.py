"""``oteg plan whatif``."""

import json

import click

from oteg.plan.forwarding.model import RoutingModel
from oteg.plan.listing import count_or_all
from oteg.plan.whatif.impact import Impact
from oteg.plan.whatif.report import WhatIfReport
from oteg.plan.whatif.scenario import Scenario
from oteg.plan.workload import Workload, demand_options, threshold_option
from oteg.topology.model import MAX_COST
from oteg.topology.options import network_argument


@click.command(epilog="Example: oteg plan whatif abilene --link IPLS KSCY --path NYCM SNVA")
@network_argument
@click.option(
    "--link",
    "links",
    nargs=2,
    multiple=True,
    metavar="A B",
    help="Fail the links between A and B. B may also be B#2 for the second of them, a LAN,"
    " or one of A's interfaces.",
)
@click.option("--router", "routers", multiple=True, metavar="R", help="Fail this router.")
@click.option(
    "--set-cost",
    "new_costs",
    type=(str, str, click.IntRange(1, MAX_COST)),
    multiple=True,
    metavar="A B N",
    help="Change the cost from A to B, in that direction only.",
)
@click.option(
    "--path",
    "pairs",
    nargs=2,
    multiple=True,
    metavar="A B",
    help="Show the paths between two routers, in both directions.",
)
@demand_options
@threshold_option
@click.option(
    "--list",
    "listed",
    type=count_or_all,
    default="10",
    show_default=True,
    metavar="N|all",
    help="How many changed links, loops, repairing routers and moved pairs to list.",
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def whatif(
    workload: Workload,
    links: tuple[tuple[str, str], ...],
    routers: tuple[str, ...],
    new_costs: tuple[tuple[str, str, int], ...],
    pairs: tuple[tuple[str, str], ...],
    threshold: float,
    listed: int | None,
    as_json: bool,
) -> None:
    """Fail links or routers of TOPOLOGY, or change costs, and see what follows.

    Each of those options may be given several times, and all of it happens at once.
    """
    if not (links or routers or new_costs or pairs):
        raise click.UsageError("give --link A B, --router R, --set-cost A B N or --path A B")
    find, model = workload.topology.find_router, RoutingModel(workload.topology)
    both_ways = [pair for a, b in pairs for pair in ((find(a), find(b)), (find(b), find(a)))]
    impact = Impact(model, workload, Scenario.of(model, links, routers, new_costs))
    found = WhatIfReport(impact).to_json(threshold, listed, both_ways)
    if as_json:
        click.echo(json.dumps(found))
    else:
        from oteg.plan.whatif.text import show  # loads rich, which JSON does not need

        show(found, workload, listed)
