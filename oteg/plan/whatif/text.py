"""The findings of ``oteg plan whatif`` for a terminal, the most urgent first."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import click

from oteg.plan.listing import more, some
from oteg.plan.whatif.protection import Protection
from oteg.plan.whatif.report import MOST_PATHS, Json
from oteg.plan.workload import Workload, percent
from oteg.report.tables import Table, printable

EXPOSED_SHOWN = 2
PATHS_SHOWN = 4
"""Of a pair that the user did not ask for."""


def show(found: Json, workload: Workload, listed: int | None) -> None:
    """A list that does not have to be whole is cut after `listed` entries."""
    routers, areas = len(workload.topology.routers), len(found["areas"])
    size = f"{routers:,} routers" + (f" in {areas} areas" if areas > 1 else "")
    _say([f"{found['topology']}: {size}, {workload.demand_title}", *found["events"]])
    _say([f"warning: {line}" for line in found["warnings"]])
    if found["events"]:
        _say(["", *_reachability(found), ""])
        _show_loads(found, workload.caveats, listed)
        _say(["", *_loops(found["loops"], listed), ""])
        _show_protection(found["fast_reroute"], listed)
        _say([f"pairs of routers whose paths move: {found['pairs_moved']:,}"])
        for pair in found["moved"]:
            _say([f"  {line}" for line in _pair(pair, PATHS_SHOWN)])
        _say(more(found["pairs_moved"] - len(found["moved"])))
    for pair in found["paths"]:
        _say(["", *_pair(pair, MOST_PATHS)])


def _say(lines: Sequence[str]) -> None:
    for line in lines:
        click.echo(printable(line))


def _reachability(found: Json) -> Iterator[str]:
    cut_off, prefixes = found["unreachable"], found["prefixes_lost"]
    yield f"routers cut off: {len(cut_off):,}" + (f" ({', '.join(cut_off)})" if cut_off else "")
    if prefixes:
        yield f"prefixes lost: {len(prefixes):,} ({some(prefixes)})"
    if found["demand_lost"]:
        yield f"demand lost: {100 * found['demand_lost'] / found['demand']:.3g}%"
    if apart := found["already_unreachable"]:
        yield f"cut off even before: {some(apart)}"
    if found["pairs_gained"]:
        yield f"pairs of routers that gain a path: {found['pairs_gained']:,}"


def _show_loads(found: Json, caveats: list[str], listed: int | None) -> None:
    """Every link above the threshold is shown, and then those whose load changes most."""
    links, overloaded = found["links"], found["overloaded"]
    fullest = {when: max(links, key=lambda link: link[when]) for when in ("before", "after")}
    _say([f"fullest link {w}: {percent(link[w])} on {link['name']}" for w, link in fullest.items()])
    _say([*caveats, f"links above {100 * found['threshold']:g}%: {len(overloaded):,}"])
    changed = [link for link in links if link["before"] != link["after"] <= found["threshold"]]
    changed.sort(key=lambda link: -abs(link["after"] - link["before"]))
    table = Table(["link", "before", "after", ""], range(1, 3))
    for link in (*overloaded, *sorted(changed[:listed], key=lambda link: -link["after"])):
        after = "down" if link["down"] else percent(link["after"])
        mark = f"above {100 * found['threshold']:g}%" * (link["after"] > found["threshold"])
        table.rows.append([link["name"], percent(link["before"]), after, mark])
    if table.rows:
        table.show()
    moved = sum(link["before"] != link["after"] for link in links)
    _say([f"links whose load changes: {moved:,}", *more(len(changed) - len(changed[:listed]))])


def _loops(loops: list[Json], listed: int | None) -> Iterator[str]:
    yield f"places where packets could loop until all routers have converged: {len(loops):,}"
    for loop in loops[:listed]:
        yield f"  among {some(loop['routers'])} towards {some(loop['destinations'])}"
    yield from more(len(loops) - len(loops[:listed]))


def _show_protection(points: list[Json], listed: int | None) -> None:
    """The routers with most to lose come first."""
    if not points:
        return
    counts = {kind: sum(len(point[kind]) for point in points) for kind in Protection}
    total, tunnels = sum(counts.values()), counts[Protection.TUNNEL]
    covered = counts[Protection.EQUAL_COST] + counts[Protection.ALTERNATE]
    line = f"fast reroute would cover {covered:,} of the {total:,} routes that lose a next hop"
    _say([line + (f", and tunnels {tunnels:,} more" if tunnels else "")])
    headings = ["at", "equal cost", "alternate", "tunnel only", "unprotected", "not covered"]
    table = Table(headings, range(1, 5))
    for point in sorted(points, key=lambda point: -len(_exposed(point)))[:listed]:
        figures = (f"{len(point[kind]):,}" for kind in Protection)
        table.rows.append([point["router"], *figures, some(_exposed(point), EXPOSED_SHOWN)])
    if table.rows:
        table.show()
    _say(more(len(points) - len(table.rows)))


def _exposed(point: Json) -> list[str]:
    return [*point[Protection.UNPROTECTED], *point[Protection.TUNNEL]]


def _pair(pair: Json, most: int) -> Iterator[str]:
    match = pair.get("match", pair["to"])
    note = ", which no announced prefix holds" if match is None else f", in {match}"
    yield f"{pair['from']} to {pair['to']}{note * (match != pair['to'])}"
    is_same = pair["before"] == pair["after"]
    for when in ("before",) if is_same else ("before", "after"):
        label, paths = "" if is_same else f"{when:<8}", pair[when]
        if exits := pair.get(f"exits_{when}"):
            shares = (f"{name} ({100 * part:.3g}%)" for name, part in exits.items())
            yield f"  {label}leaves at {', '.join(shares if len(exits) > 1 else exits)}"
        for path in paths[:most]:
            yield f"  {label}cost {path['cost']}: {_path(path)}"
        if not paths:
            yield f"  {label}no path"
        if len(paths) > most or len(paths) == MOST_PATHS:
            yield f"  {label}and {'perhaps ' * (len(paths) == most)}more equal-cost paths"


def _path(path: Json) -> str:
    """An area is named where the path enters it, if the path has several."""
    words, areas = [], path["areas"]
    for at, (router, interface) in enumerate(
        zip(path["routers"], path["interfaces"], strict=False)
    ):
        enters = len(set(areas)) > 1 and (at == 0 or areas[at] != areas[at - 1])
        details = filter(None, (interface, f"area {areas[at]}" * enters))
        words.append(f"{router} ({', '.join(details)})".removesuffix(" ()"))
    return " -> ".join([*words, path["routers"][-1]])
