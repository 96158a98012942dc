"""``oteg plan whatif``."""

import json

import click

from oteg.plan.forwarding.model import RoutingModel
from oteg.plan.groups import groups_option, links_of_groups
from oteg.plan.listing import list_option
from oteg.plan.whatif.impact import Impact
from oteg.plan.whatif.report import Question, WhatIfReport
from oteg.plan.whatif.scenario import Scenario, new_link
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
@groups_option
@click.option(
    "--group", "failed_groups", multiple=True, metavar="NAME", help="Fail all the links of a group."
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
    "--add-link",
    "new_links",
    nargs=3,
    multiple=True,
    metavar="A B COST",
    help="Add a link. COST may go on with its area and Mbit/s: 10,area=1,capacity=1000.",
)
@click.option(
    "--path",
    "pairs",
    nargs=2,
    multiple=True,
    metavar="ROUTER TARGET",
    help="Show the paths to a router and back, or those to an address or a prefix.",
)
@demand_options
@threshold_option
@list_option("How many changed links, loops, repairing routers and moved pairs to list.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def whatif(
    workload: Workload,
    links: tuple[tuple[str, str], ...],
    groups: str | None,
    failed_groups: tuple[str, ...],
    routers: tuple[str, ...],
    new_costs: tuple[tuple[str, str, int], ...],
    new_links: tuple[tuple[str, str, str], ...],
    pairs: tuple[tuple[str, str], ...],
    threshold: float,
    listed: int | None,
    as_json: bool,
) -> None:
    """Fail links or routers of TOPOLOGY, change costs or add links, and see what follows.

    Each of those options may be given several times, and all of it happens at once.
    """
    if not (links or failed_groups or routers or new_costs or new_links or pairs):
        raise click.UsageError("give --link, --group, --router, --set-cost, --add-link or --path")
    if failed_groups and not groups:
        raise click.UsageError("--group needs --groups FILE, which says what each holds")
    topology = workload.topology
    if groups:
        links += links_of_groups(groups, topology, failed_groups)
    asked = [Question.of(topology, *pair) for pair in pairs]
    if new_links:
        workload = workload.with_links([new_link(topology, *words) for words in new_links])
    model = RoutingModel(workload.topology, planned=len(new_links))
    impact = Impact(model, workload, Scenario.of(model, links, routers, new_costs))
    found = WhatIfReport(impact).to_json(threshold, listed, asked)
    if as_json:
        click.echo(json.dumps(found))
    else:
        from oteg.plan.whatif.text import show  # loads rich, which JSON does not need

        show(found, workload, listed)
