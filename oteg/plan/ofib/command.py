"""``oteg plan ofib``."""

import json
from collections.abc import Callable
from typing import Any

import click

from ospfd.config.model import OspfConfig
from ospfd.graph.ranks import UpdateOrder
from oteg.plan.links import NamedLinks
from oteg.plan.ofib.schedule import (
    OfibTimers,
    UpdateSchedule,
    orders_for_cost,
    orders_for_link,
    orders_for_router,
)
from oteg.report.tables import Table
from oteg.topology.graph import to_graph
from oteg.topology.model import MAX_COST, Topology
from oteg.topology.options import topology_argument

FORMAT = 1
MAX_MILLISECONDS = 3_600_000


def _milliseconds(name: str, seconds: float, meaning: str) -> Callable[[Any], Any]:
    return click.option(
        name,
        type=click.IntRange(0, MAX_MILLISECONDS),
        default=round(1000 * seconds),
        show_default=True,
        metavar="MS",
        help=meaning,
    )


@click.command(epilog="Example: oteg plan ofib abilene --link IPLS KSCY")
@topology_argument
@click.option("--link", nargs=2, metavar="FROM TO", help="This link goes down.")
@click.option("--parallel", type=click.IntRange(1), metavar="N", help="The Nth link between them.")
@click.option("--router", metavar="NAME", help="This router goes down.")
@click.option("--up", is_flag=True, help="It comes up instead.")
@click.option(
    "--to-cost",
    type=click.IntRange(1, MAX_COST),
    metavar="N",
    help="The cost from FROM to TO changes instead.",
)
@_milliseconds("--hold-down", OspfConfig.ofib_hold_down, "The wait before rank 0.")
@_milliseconds("--max-fib", OspfConfig.ofib_max_fib, "The time given to each rank.")
@_milliseconds("--update-time", 0.05, "What a router really takes to update its table.")
@_milliseconds("--message-delay", 0.01, "What a completion message takes.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def ofib(
    topology: Topology,
    link: tuple[str, str] | None,
    parallel: int | None,
    router: str | None,
    up: bool,
    to_cost: int | None,
    hold_down: int,
    max_fib: int,
    update_time: int,
    message_delay: int,
    as_json: bool,
) -> None:
    """Give the order in which the routers of TOPOLOGY update their tables after one event."""
    if bool(link) == (router is not None):
        raise click.UsageError("give either --link FROM TO or --router NAME")
    if not link and (to_cost or parallel):
        raise click.UsageError("--to-cost and --parallel need --link")
    if up and to_cost:
        raise click.UsageError("give either --up or --to-cost")
    if update_time > max_fib:
        raise click.UsageError("--max-fib must be at least --update-time, or ranks overlap")
    if link:
        event, orders = _link_event(topology, link, parallel, up, to_cost)
    else:
        vertex = topology.find_router(router or "")
        event = f"router {topology.vertex_name(vertex)} {'up' if up else 'down'}"
        orders = orders_for_router(to_graph(topology), vertex, up)
    schedule = UpdateSchedule.of(orders, OfibTimers(hold_down, max_fib, update_time, message_delay))
    if as_json:
        click.echo(json.dumps(_to_json(topology, event, schedule)))
    else:
        _show(topology, event, schedule)


def _link_event(
    topology: Topology, ends: tuple[str, str], parallel: int | None, up: bool, cost: int | None
) -> tuple[str, list[UpdateOrder]]:
    links, graph = NamedLinks(topology), to_graph(topology)
    edge = links.find(*ends, parallel)[0]
    near, far = links.port_name(edge), links.far_name(edge)
    if cost:
        event = f"cost {near} -> {far} from {graph.cost[edge]} to {cost}"
        return event, orders_for_cost(graph, edge, cost)
    return f"link {near} - {far} {'up' if up else 'down'}", orders_for_link(graph, edge, up)


def _to_json(topology: Topology, event: str, schedule: UpdateSchedule) -> dict[str, Any]:
    name = topology.vertex_name
    return {
        "format": FORMAT,
        "topology": topology.name,
        "event": event,
        "convergence_ms": {"timers": schedule.by_timer, "messages": schedule.by_message},
        "routers": [
            {
                "router": name(turn.router),
                "rank": turn.rank,
                "waiting": sorted(map(name, turn.waiting)),
                "notification": sorted(map(name, turn.notification)),
                "done_ms": {"timers": turn.by_timer, "messages": turn.by_message},
            }
            for turn in schedule.turns
        ],
    }


def _show(topology: Topology, event: str, schedule: UpdateSchedule) -> None:
    click.echo(f"{topology.name}: {event}")
    if not schedule.turns:
        click.echo("no shortest path changes, so no router has anything to update")
        return
    headings = ["router", "waits for", "notifies", "rank", "by timer, ms", "by message, ms"]
    table = Table(headings, range(3, 6))
    for row in _to_json(topology, event, schedule)["routers"]:
        lists = (", ".join(row[key]) or "-" for key in ("waiting", "notification"))
        figures = (row["rank"], *row["done_ms"].values())
        table.rows.append([row["router"], *lists, *map(str, figures)])
    table.notes.append(
        f"converged after {schedule.by_timer} ms with timers,"
        f" or {schedule.by_message} ms with completion messages"
    )
    if unmoved := len(topology.routers) - len(schedule.turns):
        table.notes.append(f"routers with nothing to update: {unmoved}")
    table.show()
