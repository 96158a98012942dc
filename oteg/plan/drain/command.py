"""``oteg plan drain``."""

import json
import sys

import click

from ospfd.errors import UserError
from ospfd.graph.sequences import METHODS
from ospfd.wire.bodies import MAX_LINK_METRIC
from oteg.option_types import POSITIVE
from oteg.plan.drain.across_areas import InterAreaDrainPlanner
from oteg.plan.drain.dialects import DIALECTS
from oteg.plan.drain.planner import DOWN, DrainPlanner, EdgePlan
from oteg.plan.drain.report import DrainReport
from oteg.plan.drain.routers import RouterPlan, plan_router
from oteg.plan.forwarding.destinations import is_flat
from oteg.plan.links import NamedLinks
from oteg.report.tables import printable
from oteg.topology.model import Topology
from oteg.topology.options import network_argument

AnyPlanner = DrainPlanner | InterAreaDrainPlanner


def _interface_name(text: str) -> str:
    if not text.strip() or not text.isprintable():
        raise ValueError(f"{text!r} is not the name of an interface")
    return text


@click.command(epilog="Example: oteg plan drain abilene --link CHIN IPLS --commands frr")
@network_argument
@click.option(
    "--link", nargs=2, metavar="FROM TO", help="A router, and a neighbor, a LAN or an interface."
)
@click.option("--parallel", type=click.IntRange(1), metavar="N", help="The Nth link between them.")
@click.option("--router", metavar="NAME", help="A whole router, with all its links.")
@click.option("--all", "every", is_flag=True, help="Every link, each one on its own.")
@click.option("--up", is_flag=True, help="Bring the link or the router back instead.")
@click.option(
    "--to-cost",
    type=click.IntRange(1, MAX_LINK_METRIC),
    metavar="N",
    help="Change the cost from FROM to TO instead.",
)
@click.option(
    "--method",
    type=click.Choice(METHODS),
    default=METHODS[0],
    show_default=True,
    help="2013 gives the fewest steps.",
)
@click.option("--compare", is_flag=True, help="Give the other method's steps too.")
@click.option("--commands", type=click.Choice(list(DIALECTS)), help="Print commands to paste.")
@click.option(
    "--interface",
    "interfaces",
    type=_interface_name,
    multiple=True,
    metavar="NAME",
    help="For the commands: FROM's interface and, given again, TO's.  [default: the topology's]",
)
@click.option(
    "--wait",
    type=POSITIVE,
    default="10",
    show_default=True,
    metavar="SECONDS",
    help="For the commands: how long the network gets for each step.",
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def drain(
    topology: Topology,
    link: tuple[str, str] | None,
    parallel: int | None,
    router: str | None,
    every: bool,
    up: bool,
    to_cost: int | None,
    method: str,
    compare: bool,
    commands: str | None,
    interfaces: tuple[str, ...],
    wait: float,
    as_json: bool,
) -> None:
    """Plan the costs that take a link or a router of TOPOLOGY out with no forwarding loop."""
    _refuse_if(
        [bool(link), every, router is not None].count(True) != 1,
        "give either --link FROM TO or --all, or else --router NAME",
    )
    _refuse_if(up and to_cost is not None, "give either --up or --to-cost")
    _refuse_if(
        not link and any((to_cost, parallel, interfaces)),
        "--to-cost, --parallel and --interface need --link",
    )
    _refuse_if(bool(interfaces) and not commands, "--interface needs --commands")
    _refuse_if(len(interfaces) > 2, "a link has two ends: give --interface once or twice")
    network = NamedLinks(topology)
    if router is not None:
        _refuse_if(compare or method != METHODS[0], "--method and --compare need --link or --all")
        _show_router(plan_router(network, router, up=up), commands, wait, as_json)
        return
    methods = [method, *(other for other in METHODS if compare and other != method)]
    planner, names = _planner(network, methods, every)
    links = [network.find(*link, parallel)] if link else network.every()
    if not links:
        raise UserError(f"{topology.name} has no links")
    quiet = not (every and sys.stderr.isatty())
    with click.progressbar(links, label="planning", file=sys.stderr, hidden=quiet) as each:
        plans = [_plans(planner, edges, up, to_cost) for edges in each]
    report = DrainReport(network, plans, names)
    lines = list(report.commands(commands, interfaces, wait)) if commands else []
    if as_json:
        click.echo(json.dumps(report.to_json() | ({"commands": lines} if commands else {})))
    elif commands:
        click.echo("\n".join(lines))
    elif every:
        report.show_table()
    else:
        report.show_each()


def _show_router(plan: RouterPlan, dialect: str | None, wait: float, as_json: bool) -> None:
    lines = list(plan.commands(dialect, wait) if dialect else plan.describe())
    if as_json:
        click.echo(json.dumps(plan.to_json() | ({"commands": lines} if dialect else {})))
    else:
        click.echo("\n".join(lines) if dialect else printable("\n".join(lines)))


def _planner(network: NamedLinks, methods: list[str], many: bool) -> tuple[AnyPlanner, list[str]]:
    """With the names of its destinations, if they are not the graph's vertices."""
    if is_flat(network.topology):
        return DrainPlanner(network.graph, methods, many), []
    planner = InterAreaDrainPlanner(network, methods)
    for warning in planner.warnings:
        click.echo(printable(f"warning: {warning}"), err=True)
    return planner, planner.destination_names


def _refuse_if(wrong: bool, message: str) -> None:
    if wrong:
        raise click.UsageError(message, click.get_current_context())


def _plans(planner: AnyPlanner, edges: list[int], up: bool, to_cost: int | None) -> list[EdgePlan]:
    """No destination is reached over both directions of a link, so their plans are independent."""
    cost = planner.graph.cost
    if to_cost is not None:
        return [planner.plan(edges[0], cost[edges[0]], to_cost)]
    return [planner.plan(e, DOWN, cost[e]) if up else planner.plan(e, cost[e], DOWN) for e in edges]
