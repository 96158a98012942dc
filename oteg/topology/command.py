"""``oteg topo``."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import click

from ospfd.commandline import LazyGroup
from ospfd.errors import UserError
from ospfd.net.ip import format_address
from oteg.topology.areas import routers_by_area
from oteg.topology.draw import draw_topology
from oteg.topology.formats.writers import (
    WRITERS,
    format_for,
    losses,
    render_topology,
    write_topology,
)
from oteg.topology.generators import GENERATORS, is_generator
from oteg.topology.model import Topology
from oteg.topology.options import Loader, loader_options, network_argument

_FILE = click.Path(dir_okay=False, path_type=Path)
_output = click.option("-o", "--output", type=_FILE, help="The file.  [default: standard output]")
_format = click.option(
    "--format",
    "form",
    type=click.Choice(list(WRITERS)),
    help="The format to write.  [default: by the file's suffix, else topo]",
)


@click.group(
    cls=LazyGroup, lazy={"diff": "oteg.diff.command:diff"}, epilog="Example: oteg topo info abilene"
)
def topo() -> None:
    """Inspect, compare, convert, generate and draw topologies.

    TOPOLOGY is a file, a generator (mesh:100, isp:893, ring:8, grid:5x5, fattree:4, waxman:500,
    ba:500), a shipped network (abilene, sndlib/cost266, topozoo/Geant2012), or the control socket
    of a running ospfd. Several routers' databases are joined: name their folder, or A,B,C.
    """


@topo.command(epilog="Example: oteg topo info topozoo/Geant2012 --json")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@network_argument
def info(topology: Topology, as_json: bool) -> None:
    """Count what a topology holds."""
    facts = _facts(topology)
    if as_json:
        click.echo(json.dumps({"version": 1, **facts}, indent=2))
        return
    areas = facts.pop("areas")
    for key, value in facts.items():
        if isinstance(value, dict):
            value = f"{value['min']:,.10g} to {value['max']:,.10g}"
        if value is not None:
            click.echo(f"{key.replace('_', ' '):<19}{value}")
    for area in areas:
        counts = ", ".join(f"{key} {area[key]}" for key in ("routers", "links", "lans"))
        click.echo(f"{'area ' + area['id']:<18} {area['kind']}: {counts}")


def _facts(topology: Topology) -> dict[str, Any]:
    count, links = len(topology.routers), topology.links
    sent = [edge for edge in topology.edges() if edge.tail < count]
    degrees = Counter(edge.tail for edge in sent)
    parts = topology.components()
    return {
        "routers": count,
        "family": topology.family.name.lower(),
        "edges": topology.edge_count,
        "links": len(links),
        "parallel_links": len(links) - len({frozenset((a.router, b.router)) for a, b, _ in links}),
        "asymmetric_links": sum(link.a.cost != link.b.cost for link in links),
        "lans": len(topology.lans),
        "components": len(parts),
        "largest_component": len(parts[0]),
        "degree": _span(degrees[router] for router in range(count)),
        "cost": _span(edge.cost for edge in sent),
        "capacity_mbps": _span(edge.port.capacity for edge in sent),
        "stubs": sum(len(router.stubs) for router in topology.routers),
        "externals": sum(len(router.externals) for router in topology.routers)
        + len(topology.remote_externals),
        "demands": len(topology.demands),
        "virtual_links": len(topology.virtual_links),
        "summaries": len(topology.summaries) + len(topology.asbr_summaries),
        "areas": list(_areas(topology)),
    }


def _areas(topology: Topology) -> Iterator[dict[str, Any]]:
    links = Counter(link.area for link in topology.links)
    lans = Counter(lan.area for lan in topology.lans)
    for area, routers in routers_by_area(topology).items():
        yield {
            "id": format_address(area),
            "kind": topology.area(area).kind,
            "routers": len(routers),
            "links": links[area],
            "lans": lans[area],
        }


def _span(values: Iterable[float | None]) -> dict[str, float] | None:
    known = [value for value in values if value is not None]
    return {"min": min(known), "max": max(known)} if known else None


@topo.command(epilog="Example: oteg topo convert abilene -o abilene.csv")
@_output
@_format
@network_argument
@click.argument("file", type=_FILE, required=False)
def convert(topology: Topology, file: Path | None, output: Path | None, form: str | None) -> None:
    """Write a topology in another format, to FILE or as -o says."""
    if file and output:
        raise click.UsageError("give FILE or -o, not both")
    _write(topology, file or output, form)


@topo.command(epilog="Example: oteg topo generate waxman:500 --cost 1-100 --seed 7 -o w.topo")
@click.argument("generator")
@_output
@_format
@loader_options
def generate(generator: str, load: Loader, output: Path | None, form: str | None) -> None:
    """Write a synthetic topology.

    GENERATOR is mesh:N, isp:N, core:N, ring:N, grid:ROWSxCOLUMNS, fattree:K, waxman:N or ba:N.
    """
    if not is_generator(generator):
        raise click.UsageError(f"{generator!r} is none of {', '.join(GENERATORS)}, as in ring:8")
    _write(load(generator), output, form)


def _write(topology: Topology, output: Path | None, form: str | None) -> None:
    form = form or _format_of(output or Path())
    if output is None or output == Path("-"):
        click.echo(render_topology(topology, form), nl=False)
    else:
        write_topology(topology, output, form)
    if lost := losses(topology, form):
        click.echo(f"the {form} format does not hold {', '.join(lost)}; topo does", err=True)


def _format_of(output: Path) -> str:
    form = format_for(output)
    if form == "topo" and output.suffix.lower() not in ("", ".topo"):
        click.echo(
            f"{output}: no format has this suffix, so it is written as topo (see --format)",
            err=True,
        )
    return form


@topo.command(epilog="Example: oteg topo draw abilene -o abilene.svg")
@click.option("-o", "--output", type=_FILE, required=True, help="A .png, .svg or .pdf file.")
@click.option("--color", type=click.Choice(["cost", "capacity"]), help="Color the links by this.")
@network_argument
def draw(topology: Topology, output: Path, color: str | None) -> None:
    """Draw a map."""
    ports = [edge.port for edge in topology.edges()]
    if color == "capacity":
        if not any(port.capacity for port in ports):
            raise UserError(f"{topology.name}: no link has a capacity to color it by")
        draw_topology(topology, output, [port.capacity for port in ports], "capacity, Mbit/s")
    else:
        draw_topology(topology, output, [port.cost for port in ports] if color else None, "cost")
