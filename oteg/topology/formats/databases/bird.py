"""BIRD's ``show ospf state``, which lists each router and network with what it announces.

It shows no addresses of interfaces. A LAN of OSPFv2 is therefore known by its prefix, and parallel
links are paired in the order of their costs. Only the entries tell which version a listing is of.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise

from ospfd.net.ip import (
    ALL_ONES,
    NO_ADDRESS,
    Prefix,
    family_written,
    network_of,
    parse_address,
    parse_prefix,
)
from ospfd.wire.bodies import DescribedLink, ExternalRoute, LinkType
from ospfd.wire.lsa import LS_INFINITY
from oteg.topology.formats.databases.advertisements import (
    Advertisement,
    AsbrBody,
    Body,
    Database,
    ExternalBody,
    NetworkBody,
    PrefixBody,
    Protocol,
    RouterBody,
    SummaryBody,
    network_id,
)
from oteg.topology.formats.databases.records import number
from oteg.topology.formats.databases.terminal import terminal_lines
from oteg.topology.formats.source import Source, area_number
from oteg.topology.model import MAX_COST

_ENTRY = re.compile(
    r"(router|vlink|network|stubnet|xnetwork|xrouter|external|nssa-ext)"
    r" (?!.* 0x)((?:[0-9:[]|[a-f][0-9a-f]{3}:)\S*)"  # other makes start lines with these words too
    r"(?: metric(2?) (\S+))?(?: via (\S+))?( .*)?"
)
_HEADING = re.compile("area ([0-9.]+)|other asbrs")
_LAN_V3 = re.compile(r"\[([0-9.]+)-([0-9]+)\]")
_address = lru_cache(4096)(parse_address)
"""A router's ID stands in the output once for each of its links and prefixes."""
_Lines = list[tuple[int | None, str]]
"""Each with its number."""


@dataclass
class _Block:
    """A router or a network, and the entries under it."""

    area: int | None
    """None under "other ASBRs"."""
    kind: str
    router: int = 0
    """Itself, or the designated router."""
    network: int = 0
    attached: list[int] = field(default_factory=list)
    subnets: list[Prefix] = field(default_factory=list)
    links: list[DescribedLink] = field(default_factory=list)
    prefixes: list[Advertisement] = field(default_factory=list)

    def lsas(self, protocol: Protocol) -> Iterator[Advertisement]:
        yield from self.prefixes
        bodies: list[Body] = []
        if self.kind == "router" and self.area is not None:
            bodies = [RouterBody(0, tuple(sorted(self.links, key=lambda link: link.metric)))]
        elif self.kind == "network" and self.network <= ALL_ONES:
            bodies = [NetworkBody(next(iter(self.subnets), None), tuple(self.attached))]
        elif self.kind == "network":
            prefixes = PrefixBody(self.network, tuple((each, 0) for each in self.subnets))
            bodies = [NetworkBody(None, tuple(self.attached)), prefixes]
        # The Link State ID that another make would show, so that its copy is known as the same.
        lsa_id = self.router if (self.kind, protocol) == ("router", Protocol.V2) else self.network
        for body in bodies:
            yield Advertisement(self.area, lsa_id, self.router, 0, False, body)


def parse_bird(source: Source) -> Database:
    database = Database()
    for lines in _listings(source):
        protocol = _protocol([line for _, line in lines if _ENTRY.match(line)])
        for block in list(_blocks(source, lines, protocol)):
            database.lsas += (lsa._replace(protocol=protocol) for lsa in block.lsas(protocol))
    source.line = None
    return database


def _listings(source: Source) -> list[_Lines]:
    """Each lists its areas in rising order, after BIRD's greeting or the command."""
    listings: list[_Lines] = [[]]
    last = -1
    for line in map(str.lower, terminal_lines(source)):
        if heading := _HEADING.fullmatch(line):
            area = area_number(heading[1]) if heading[1] else ALL_ONES + 1
            if area <= last:
                listings.append([])
            last = area
        elif line.startswith("bird") or "show ospf" in line:
            last = ALL_ONES + 1
        listings[-1].append((source.line, line))
    return listings


def _protocol(entries: list[str]) -> Protocol:
    if any(":" in entry.split()[1] for entry in entries):
        return Protocol.V3
    if any(map(_LAN_V3.search, entries)):
        has_ipv4 = any("/" in entry for entry in entries)
        return Protocol.V3_IPV4 if has_ipv4 else Protocol.V3
    return Protocol.V2


def _blocks(source: Source, lines: _Lines, protocol: Protocol) -> Iterator[_Block]:
    """Indentation may be lost in a paste. What starts a block is followed by its distance or DR."""
    area: int | None = 0
    block = _Block(area, "")
    for (source.line, line), (_, following) in pairwise([*lines, (0, "")]):
        entry = _ENTRY.fullmatch(line)
        if not entry and (heading := _HEADING.fullmatch(line)):
            area = area_number(heading[1]) if heading[1] else None
        elif line.startswith("dr ") and block.kind == "network":
            block.router = _address(line[3:])
        elif block.network > ALL_ONES and (subnet := re.match(r"address (\S+/\S+)", line)):
            block.subnets.append(_prefix(subnet[1]))
        elif not entry:
            continue
        elif entry[4]:
            _add_entry(block, entry, protocol)
        elif entry[1] not in ("router", "network") or entry[6]:
            raise ValueError(f"{line!r} has no metric (is the paste cut short?)")
        elif block.kind == "network" and area is not None and not _starts_block(following):
            block.attached.append(_address(entry[2]))
        elif entry[1] == "router":
            yield (block := _Block(area, "router", _address(entry[2])))
        else:
            network = _network(entry[2])
            subnets = [] if entry[2].startswith("[") else [_prefix(entry[2])]
            yield (block := _Block(area, "network", network >> 32, network, subnets=subnets))


def _network(text: str) -> int:
    if lan := _LAN_V3.fullmatch(text):
        return network_id(_address(lan[1]), number(lan[2], "interface ID", ALL_ONES))
    return network_of(parse_prefix(text))


def _prefix(text: str) -> Prefix:
    return parse_prefix(text, family_written(text))


_LINKS: dict[str, tuple[LinkType, Callable[[str], int]]] = {
    "router": (LinkType.POINT_TO_POINT, _address),
    "vlink": (LinkType.VIRTUAL, _address),
    "network": (LinkType.TRANSIT, _network),
    "stubnet": (LinkType.STUB, _prefix),
}


def _starts_block(following: str) -> bool:
    return following.startswith(("distance ", "unreachable", "dr "))


def _add_entry(block: _Block, entry: re.Match[str], protocol: Protocol) -> None:
    kind, target, is_type_2, metric, via, _ = entry.groups()
    if block.kind != "router":
        raise ValueError(f"this {kind} stands under no router (is the paste cut short?)")
    if target.startswith("[") and not _LAN_V3.fullmatch(target):
        return  # a LAN whose network-LSA is missing, so that it is not used
    if kind in _LINKS:
        link_type, parse = _LINKS[kind]
        cost = number(metric, "cost", MAX_COST)
        block.links.append(DescribedLink(link_type, parse(target), 0, cost))
        return
    cost = number(metric, "metric", LS_INFINITY)
    key = _address(target) if kind == "xrouter" else _prefix(target)
    body: Body = AsbrBody(key, cost) if kind == "xrouter" else SummaryBody(Prefix(key), cost)
    if not kind.startswith("x"):
        forward = parse_address(via, protocol.family) if via else NO_ADDRESS
        body = ExternalBody(Prefix(key), ExternalRoute(cost, 2 if is_type_2 else 1, forward))
    area = None if kind == "external" else block.area
    block.prefixes.append(Advertisement(area, key, block.router, 0, False, body))
