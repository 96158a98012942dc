"""The differences as one value for JSON, and that as lists for the terminal and the map."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise

from ospfd.errors import UserError
from oteg.diff.changes import Json, area_changes, link_changes, prefix_changes, router_changes
from oteg.diff.matching import with_names_of
from oteg.diff.moves import moved_paths
from oteg.plan.listing import more, some
from oteg.topology.model import Topology
from oteg.view.findings import Finding, Findings

CAME, WENT, CHANGED = "#009e73", "#d55e00", "#cc79a7"
"""Of Okabe and Ito's colors, which stay apart for color-blind readers."""


def compare(old: Topology, new: Topology) -> Json:
    """`paths` is None for a network that is too large to route as a whole."""
    if old.family is not new.family:
        raise UserError(f"{old.name} is of {old.family} and {new.name} of {new.family}")
    routers, old = router_changes(old, new), with_names_of(old, new)
    try:
        paths, notes = moved_paths(old, new)
    except UserError as error:
        paths, notes = None, [f"no paths are compared: {error}"]
    return {
        "version": 1,
        "routers": routers,
        "areas": area_changes(old, new),
        **link_changes(old, new),
        "prefixes": prefix_changes(old, new),
        "paths": paths,
        "notes": notes,
    }


def as_lists(report: Json, new: Topology) -> list[Findings]:
    """Only those that have lines."""
    routers, links, prefixes = report["routers"], report["links"], report["prefixes"]
    paths = report["paths"] or {"unreachable": [], "turns": []}
    prefix = partial(_prefix, {router.name for router in new.routers})

    def router(name: str) -> Finding:
        return Finding(name, [name])

    def listed(
        title: str, items: list[Json], line: Callable[..., Finding], color: str | None = None
    ) -> Findings:
        return Findings(f"{title}: {len(items):,}", list(map(line, items)), color)

    lists = [
        listed("Routers that came", routers["added"], router, CAME),
        listed("Routers that went", routers["removed"], router, WENT),
        listed("Routers with a new name or ID", routers["changed"], _renamed, CHANGED),
        listed("Areas of a new kind", report["areas"], _area),
        listed("Links that came", links["added"], _link, CAME),
        listed("Links that went", links["removed"], _link, WENT),
        listed("Costs that changed", report["costs"], _cost, CHANGED),
        listed("Prefixes that came", prefixes["added"], prefix),
        listed("Prefixes that went", prefixes["removed"], prefix),
        listed("Prefixes that changed", prefixes["changed"], prefix),
        listed("No longer reached", paths["unreachable"], _unreachable),
        listed("New next hops", paths["turns"], _turn),
    ]
    return [each for each in lists if each.items]


def as_text(report: Json, lists: list[Findings], most: int | None) -> Iterator[str]:
    paths = report["paths"]
    for title, items, _ in lists:
        yield title
        yield from (f"  {item.text}" for item in items[:most])
        yield from more(len(items) - len(items[:most]))
        yield ""
    if not lists:
        yield "No router, link, cost or prefix differs."
    if paths:
        yield (
            "Of the {pairs:,} paths between the routers in both,"
            " {moved:,} moved, {lost:,} were lost and {gained:,} are new."
        ).format_map(paths)


def _renamed(change: Json) -> Finding:
    old, new = (f"{each['name']} ({each['id'] or 'no ID'})" for each in change.values())
    return Finding(f"{old} is now {new}", [change["new"]["name"]])


def _area(change: Json) -> Finding:
    return Finding(f"{change['area']}: was {change['old']}, now {change['new']}")


def _port(name: str, interface: str | None) -> str:
    return f"{name} ({interface})" if interface else name


def _link(link: Json) -> Finding:
    ends = link["from"], link["to"]
    ports = " - ".join(map(_port, ends, [*link["interfaces"], None, None]))
    costs = "/".join(map(str, dict.fromkeys(link["costs"])))
    kind = "virtual" if link["virtual"] else f"cost {costs}"
    return Finding(f"{ports}, {kind}{_in_area(link['area'])}", links=[ends])


def _cost(change: Json) -> Finding:
    port = _port(change["from"], change["interface"])
    text = f"{port} -> {change['to']}: was {change['old']}, now {change['new']}"
    return Finding(text, links=[(change["from"], change["to"])])


def _prefix(routers: set[str], change: Json) -> Finding:
    sides = {"no longer": change["old"], "now": change["new"]}
    parts = [f"{word} {some(list(map(_origin, own)), 3)}" for word, own in sides.items() if own]
    origins = [each["name"] for own in sides.values() for each in own if each["name"] in routers]
    return Finding(f"{change['prefix']}: {'; '.join(parts)}", origins)


def _origin(origin: Json) -> str:
    if origin["kind"] == "lan":
        return f"on {origin['name']}{_in_area(origin['area'])}"
    via = f" via {origin['forwarding_address']}" if origin["forwarding_address"] else ""
    return (
        f"{origin['kind']} of {origin['name']} at {origin['cost']}{via}{_in_area(origin['area'])}"
    )


def _in_area(area: str | None) -> str:
    return "" if area in (None, "0.0.0.0") else f" in area {area}"


def _unreachable(lost: Json) -> Finding:
    return Finding(f"{some(lost['destinations'], 2)} from {some(lost['from'], 3)}", lost["from"])


def _turn(turn: Json) -> Finding:
    old, new = turn["old"], turn["new"]
    before, after = (", ".join(each["next_hops"]) or "itself" for each in (old, new))
    text = f"{turn['router']} to {some(turn['destinations'], 1)}: was by {before}, now by {after}"
    ends = [turn["router"], new["path"][-1]]
    return Finding(text, ends, list(pairwise(new["path"])), list(pairwise(old["path"])))
