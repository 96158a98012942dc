"""The findings of ``oteg plan audit`` as lists of lines, the most urgent first."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from oteg.audit.design import Json
from oteg.plan.listing import more, some
from oteg.plan.workload import percent

NAMES_SHOWN = 3


class Line(NamedTuple):
    """One finding, with the routers and the links that it is about."""

    text: str
    routers: Sequence[str] = ()
    links: Sequence[Json] = ()


def sections(found: Json, most: int = NAMES_SHOWN) -> dict[str, list[Line]]:
    """By the key of the JSON. A line names at `most` so many routers or prefixes."""
    return {
        "cuts": [_loss(each, most) for each in found["cuts"]],
        "black_holes": [_loss(each, most) for each in found["black_holes"]],
        "overloaded": [Line(_load(link), links=[link]) for link in found["overloaded"]],
        "overloads": list(map(_overload, found["overloads"])),
        "one_way_links": [
            Line(
                f"{link['from']} announces {link['to']}, which does not announce it", [link["from"]]
            )
            for link in found["one_way_links"]
        ],
        "duplicate_subnets": list(map(_duplicate, found["duplicate_subnets"])),
        "asymmetric_costs": [
            Line("{}: {} one way, {} back".format(link["name"], *link["costs"]), links=[link])
            for link in found["asymmetric_costs"]
        ],
        "single_homed": [
            Line(
                f"{each['router']}: {_counted(each['prefixes'], 'prefix', most)}", [each["router"]]
            )
            for each in found["single_homed"]
        ],
    }


def title(key: str, found: Json) -> str:
    above = f"above {100 * found['threshold']:g}%"
    return {
        "cuts": "single points of failure",
        "black_holes": "other failures that lose a prefix which is still announced",
        "overloaded": f"links {above} with no failure",
        "overloads": f"failures that take a link {above}",
        "one_way_links": "one-way links",
        "duplicate_subnets": "duplicate subnets",
        "asymmetric_costs": "asymmetric costs",
        "single_homed": "routers with single-homed prefixes",
    }[key]


def describe(found: Json, listed: int | None) -> Iterator[str]:
    yield from (f"warning: {line}" for line in found["warnings"])
    for key, lines in sections(found).items():
        yield from ("", f"{title(key, found)}: {len(lines):,}")
        yield from (f"  {line.text}" for line in lines[:listed])
        yield from more(len(lines) - len(lines[:listed]))


def _counted(names: Sequence[str], noun: str, most: int) -> str:
    plural = "" if len(names) == 1 else "es" if noun.endswith("x") else "s"
    listed = f" ({some(names, most)})" if most > 1 or len(names) == 1 else ""
    return f"{len(names):,} {noun}{plural}{listed}"


def _about(failure: Json, text: str) -> Line:
    routers = [failure["failure"]] if failure["kind"] == "router" else []
    return Line(f"{failure['kind']} {failure['failure']} {text}", routers, failure["links"])


def _loss(failure: Json, most: int) -> Line:
    lists = ("unreachable", "router"), ("prefixes_lost", "prefix")
    parts = [_counted(failure[key], noun, most) for key, noun in lists if failure[key]]
    return _about(failure, f"cuts off {' and '.join(parts)}")


def _load(link: Json) -> str:
    return f"{percent(link['utilization'])} on {link['name']}"


def _overload(failure: Json) -> Line:
    return _about(failure, f"puts {some(list(map(_load, failure['overloaded'])), 1)}")


def _duplicate(subnet: Json) -> Line:
    doubt = "" if subnet["certain"] else " (perhaps anycast, or one LAN)"
    return Line(f"{subnet['prefix']} at {some(subnet['routers'])}{doubt}", subnet["routers"])
