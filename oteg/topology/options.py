"""The TOPOLOGY argument and its options, the same in every command that takes one."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeAlias

import click

from ospfd.errors import UserError
from oteg.option_types import area_id
from oteg.topology.costs import cost_range
from oteg.topology.load import load_topology
from oteg.topology.model import Topology

Command: TypeAlias = Callable[..., Any]
Loader: TypeAlias = Callable[[str], Topology]


def _cost_rule(text: str) -> str:
    try:
        cost_range(text)
    except UserError as error:
        raise ValueError(str(error)) from None
    return text


_OPTIONS = {
    "weights": click.option(
        "--weights",
        type=click.Choice(["scale", "truncate"]),
        default="scale",
        show_default=True,
        help="Multiply fractional weights up to integers, or drop the fraction.",
    ),
    "cost": click.option(
        "--cost",
        type=_cost_rule,
        metavar="RULE",
        help="Replace every cost: N, LOW-HIGH (random), distance or capacity.",
    ),
    "seed": click.option(
        "--seed", type=int, default=0, show_default=True, help="Seed of every random choice."
    ),
    "largest_component": click.option(
        "--largest-component", is_flag=True, help="Keep only the largest connected part."
    ),
    "stubs": click.option(
        "--stubs",
        type=click.IntRange(0),
        metavar="N",
        help="Add N stub prefixes to each router.  [default: 1 for isp, else 0]",
    ),
    "externals": click.option(
        "--externals",
        type=click.IntRange(0),
        default=0,
        metavar="N",
        help="Add N external prefixes, dealt out among the routers.",
    ),
    "names": click.option(
        "--names",
        metavar="FILE",
        help="Host and interface names: rows of ADDRESS HOST [INTERFACE].",
    ),
    "vrf": click.option("--vrf", metavar="NAME", help="Take only this VRF of a router's database."),
    "family": click.option(
        "--family",
        type=click.Choice(["ipv4", "ipv6"], case_sensitive=False),
        help="Take this family of a database that has both.  [default: ipv4]",
    ),
    "area": click.option(
        "--from-area",
        "from_area",
        type=area_id,
        metavar="AREA",
        help="Take only this area of a network that has several.",
    ),
}


def loader_options(command: Command, *, all_areas: bool = False) -> Command:
    """Add the options, and pass the command `load`, a `Loader` that obeys them.

    It loads one area and says so, unless `all_areas` is set.
    The command also gets `seed` if it has a parameter of that name.
    """
    wants_seed = "seed" in inspect.signature(command).parameters

    @functools.wraps(command)
    def with_loader(*args: Any, from_area: int | None, **given: Any) -> Any:
        chosen = {name: given.pop(name) for name in _OPTIONS if name != "area"}

        def load(spec: str) -> Topology:
            topology = load_topology(spec, area=from_area, all_areas=all_areas, **chosen)
            for note in topology.notes:
                click.echo(f"{spec}: {note}", err=True)
            return topology

        if wants_seed:
            given["seed"] = chosen["seed"]
        return command(*args, load=load, **given)

    decorated: Command = with_loader
    for option in reversed(_OPTIONS.values()):
        decorated = option(decorated)
    return decorated


def topology_argument(command: Command) -> Command:
    """Add TOPOLOGY and the options, and pass the command one area as `topology` (and `seed`)."""
    return _with_argument(command, all_areas=False)


def network_argument(command: Command) -> Command:
    """As `topology_argument`, but `topology` has all its areas unless ``--from-area`` is given."""
    return _with_argument(command, all_areas=True)


def _with_argument(command: Command, all_areas: bool) -> Command:
    @functools.wraps(command)
    def with_topology(*args: Any, topology: str, load: Loader, **given: Any) -> Any:
        return command(*args, topology=load(topology), **given)

    # Several files can be told from what follows them only if no other argument does.
    others = getattr(command, "__click_params__", ())
    argument = click.argument("topology")
    if not any(isinstance(other, click.Argument) for other in others):
        argument = click.argument(
            "topology", nargs=-1, required=True, callback=lambda _, __, files: ",".join(files)
        )
    return argument(loader_options(with_topology, all_areas=all_areas))
