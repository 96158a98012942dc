"""BIRD's ``show ospf state``, which lists each router and network with what it announces.

It shows no addresses of interfaces. A LAN is therefore known by its prefix, and parallel links are
paired in the order of their costs.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache

from ospfd.net.ip import mask_of, network_of, parse_address, parse_prefix
from ospfd.wire.bodies import LinkType
from ospfd.wire.lsa import LS_INFINITY
from ospfd.wire.v2.bodies import ExternalBody, NetworkBody, RouterBody, RouterLink, SummaryBody
from oteg.topology.formats.databases.advertisements import Advertisement, AsbrBody, Body, Database
from oteg.topology.formats.databases.records import number
from oteg.topology.formats.databases.terminal import terminal_lines
from oteg.topology.formats.source import Source, area_number
from oteg.topology.model import MAX_COST

_ENTRY = re.compile(
    r"(router|vlink|network|stubnet|xnetwork|xrouter|external|nssa-ext) (\S+)"
    r"(?: metric(2?) (\S+))?(?: via (\S+))?( .*)?"
)
_LINK_TYPES = {"router": LinkType.POINT_TO_POINT, "vlink": LinkType.VIRTUAL}
_address = lru_cache(4096)(parse_address)
"""A router's ID stands in the output once for each of its links and prefixes."""


@dataclass
class _Block:
    """A router or a network, and the entries under it."""

    area: int | None
    """None under "other ASBRs"."""
    kind: str
    name: str
    dr: int = 0
    attached: list[int] = field(default_factory=list)
    links: list[RouterLink] = field(default_factory=list)
    prefixes: list[Advertisement] = field(default_factory=list)


def parse_bird(source: Source) -> Database:
    database = Database()
    for block in list(_blocks(source)):
        if block.kind == "network":
            prefix = parse_prefix(block.name)
            body = NetworkBody(mask_of(prefix), tuple(block.attached))
            database.lsas.append(
                Advertisement(block.area, network_of(prefix), block.dr, 0, False, body)
            )
            continue
        router = _address(block.name)
        if block.area is not None:
            links = RouterBody(0, tuple(sorted(block.links, key=lambda link: link.metric)))
            database.lsas.append(Advertisement(block.area, router, router, 0, False, links))
        database.lsas += block.prefixes
    return database


def _blocks(source: Source) -> Iterator[_Block]:
    """Indentation may be lost in a paste. What starts a block is followed by its distance or DR."""
    area: int | None = 0
    block = _Block(area, "", "")
    lines = [(source.line, line.lower()) for line in terminal_lines(source)]
    for (source.line, line), (_, following) in zip(lines, [*lines[1:], (0, "")], strict=True):
        entry = _ENTRY.fullmatch(line)
        if not entry and (heading := re.fullmatch("area ([0-9.]+)|other asbrs", line)):
            area = area_number(heading[1]) if heading[1] else None
        elif line.startswith("dr "):
            block.dr = _address(line[3:])
        elif not entry:
            continue
        elif entry[4]:
            _add_entry(block, entry)
        elif entry[1] not in ("router", "network") or entry[6]:
            raise ValueError(f"{line!r} has no metric (is the paste cut short?)")
        elif block.kind == "network" and area is not None and not _starts_block(following):
            block.attached.append(_address(entry[2]))
        else:
            (parse_prefix if entry[1] == "network" else parse_address)(entry[2])
            block = _Block(area, entry[1], entry[2])
            yield block
    source.line = None


def _starts_block(following: str) -> bool:
    return following.startswith(("distance ", "unreachable", "dr "))


def _add_entry(block: _Block, entry: re.Match[str]) -> None:
    kind, target, is_type_2, metric, via, _ = entry.groups()
    if block.kind != "router":
        raise ValueError(f"this {kind} stands under no router (is the paste cut short?)")
    if kind in _LINK_TYPES:
        cost = number(metric, "cost", MAX_COST)
        block.links.append(RouterLink(_LINK_TYPES[kind], _address(target), 0, cost))
        return
    if target.startswith("["):  # a LAN whose network-LSA is missing, so that it is not used
        return
    prefix = parse_prefix(f"{target}/32" if kind == "xrouter" else target)
    address, mask = network_of(prefix), mask_of(prefix)
    if kind == "network":
        block.links.append(
            RouterLink(LinkType.TRANSIT, address, 0, number(metric, "cost", MAX_COST))
        )
    elif kind == "stubnet":
        block.links.append(
            RouterLink(LinkType.STUB, address, mask, number(metric, "cost", MAX_COST))
        )
    else:
        cost = number(metric, "metric", LS_INFINITY)
        body: Body = AsbrBody(cost) if kind == "xrouter" else SummaryBody(mask, cost)
        if not kind.startswith("x"):
            body = ExternalBody(mask, cost, 2 if is_type_2 else 1, _address(via or "0.0.0.0"))
        area = None if kind == "external" else block.area
        block.prefixes.append(
            Advertisement(area, address, _address(block.name), 0, False, body, mask_in_key=mask)
        )
