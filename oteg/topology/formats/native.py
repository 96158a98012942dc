"""Our own format, which holds all of the model. docs/topologies.md describes it.

Version 2 adds statements and settings to version 1 and changes none. What a file of version 1
leaves unsaid takes its default: all of it lies in the backbone. Version 3 adds IPv6, the
LSAs of an external, translators, one-way links, and demands to a prefix.
"""

import re
import shlex
from collections import defaultdict
from collections.abc import Callable
from itertools import takewhile
from typing import TypeVar

from ospfd.net.ip import Family, Prefix, family_written, format_address, parse_address, parse_prefix
from oteg.topology.draft import Draft, End
from oteg.topology.formats.source import Source, amount, area_number, exact, position
from oteg.topology.model import (
    DEFAULT_COST,
    MAX_COST,
    Area,
    AreaKind,
    AsbrSummary,
    External,
    ExternalLsa,
    OneWayLink,
    PrefixDemand,
    RemoteExternal,
    Stub,
    Summary,
    VirtualLink,
    written_prefix,
)

MAGIC = "oteg-topology"
VERSIONS = "1", "2", "3"
MAX_METRIC = 0xFFFFFE

_STATEMENTS = {
    "family": ("ipv4|ipv6", "ospf"),
    "router": ("NAME", "id x y areas translates"),
    "stub": ("ROUTER PREFIX", "cost area"),
    "external": ("ROUTER PREFIX", "metric type forward area"),
    "link": ("ROUTER ROUTER", "cost capacity address delay area interface far-interface"),
    "lan": ("NAME", "prefix area"),
    "port": ("LAN ROUTER", "cost capacity address interface"),
    "area": ("AREA", "kind summaries"),
    "virtual-link": ("ROUTER ROUTER", "transit cost"),
    "summary": ("ROUTER PREFIX", "cost area"),
    "asbr-summary": ("ROUTER ID", "cost area"),
    "remote-external": ("ID PREFIX", "metric type forward"),
    "one-way": ("ROUTER ID", "area"),
    "demand": ("ROUTER ROUTER|PREFIX VOLUME", ""),
}
"""The words that follow each keyword, and the settings that may follow those."""

T = TypeVar("T")


def read_native(source: Source, draft: Draft) -> None:
    lines = source.lines()
    if "".join(next(lines).split()[1:2]) not in VERSIONS:
        raise ValueError(f"this oteg reads only '{MAGIC} 1' to 3 (is the file of a newer one?)")
    reader = _Reader(draft)
    for line in lines:
        if words := shlex.split(line, comments=True) if re.search("[\"'#]", line) else line.split():
            reader.read(words[0].lower(), words[1:])
    reader.finish()


class _Reader:
    """One method for each statement."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.has_family = False
        self.ids: set[int] = set()
        self.stubs: dict[int, list[Stub]] = defaultdict(list)
        self.externals: dict[int, list[External]] = defaultdict(list)
        self.forwarding: dict[int, list[tuple[Prefix, int]]] = defaultdict(list)
        self.flooded: dict[int, list[ExternalLsa]] = defaultdict(list)
        self.lans: dict[str, tuple[list[End], Prefix | None, int]] = {}

    def read(self, keyword: str, words: list[str]) -> None:
        if keyword not in _STATEMENTS:
            raise ValueError(f"{keyword!r} is not one of {', '.join(_STATEMENTS)}")
        form, keys = _STATEMENTS[keyword]
        count = len(form.split())
        pairs = [word.partition("=") for word in words[count:]]
        settings = {key.lower(): value for key, _, value in pairs if value}
        if len(words) < count or len(settings) < len(pairs) or settings.keys() - keys.split():
            optional = "".join(f" [{key}=...]" for key in keys.split())
            raise ValueError(f"expected {keyword} {form}{optional}; quote a name with spaces")
        named = {key.replace("-", "_"): value for key, value in settings.items()}
        getattr(self, keyword.replace("-", "_"))(*words[:count], **named)

    def family(self, name: str, ospf: str | None = None) -> None:
        if name.upper() not in Family.__members__:
            raise ValueError("expected family ipv4|ipv6")
        is_ipv4 = self._settle(Family[name.upper()]) is Family.IPV4
        if ospf not in (None, "3", "2" if is_ipv4 else "3"):
            raise ValueError(f"ospf={ospf} is no version of OSPF that routes {self.draft.family}")
        self.draft.ipv4_by_ospfv3 = is_ipv4 and ospf == "3"

    def _settle(self, family: Family) -> Family:
        """The first statement or address that shows a family decides it."""
        if self.has_family and family is not self.draft.family:
            raise ValueError(
                f"this is {family} in a topology of {self.draft.family}; give each a file"
            )
        self.has_family, self.draft.family = True, family
        return family

    def _prefix(self, text: str) -> Prefix:
        return parse_prefix(text, self._settle(family_written(text)))

    def _address(self, text: str) -> int:
        return parse_address(text, self._settle(family_written(text)))

    def router(
        self,
        name: str,
        id: str = "",
        x: str = "",
        y: str = "",
        areas: str = "",
        translates: str = "",
    ) -> None:
        router_id = _optional(parse_address, id)
        if router_id in self.ids:
            raise ValueError(f"two routers have the ID {id}")
        if router_id is not None:
            self.ids.add(router_id)
        place = position(x, y) if x + y else None
        idle, nssas = (
            tuple(map(area_number, t.split(","))) if t else () for t in (areas, translates)
        )
        self.draft.add_router(
            name, router_id=router_id, position=place, idle_areas=idle, translates=nssas
        )

    def stub(self, router: str, prefix: str, cost: str = "0", area: str = "0") -> None:
        stub = Stub(self._prefix(prefix), _whole(cost, "cost", 0, MAX_COST), area_number(area))
        self.stubs[self.draft.declared(router)].append(stub)

    def external(
        self, router: str, prefix: str, forward: str = "", area: str = "", **settings: str
    ) -> None:
        """With an area it is one LSA, and further lines may give the external's others."""
        index, external = self.draft.declared(router), _external(self._prefix(prefix), **settings)
        address, lsas = _optional(self._address, forward), self.flooded[index]
        earlier = [*takewhile(lambda lsa: lsa.external == external, reversed(lsas))] if area else []
        if not earlier:
            self.externals[index].append(external)
        if address is not None and not any(lsa.forwarding_address for lsa in earlier):
            self.forwarding[index].append((external.prefix, address))
        if area:
            lsas.append(ExternalLsa(external, area_number(area), address))

    def remote_external(self, asbr: str, prefix: str, forward: str = "", **settings: str) -> None:
        external = _external(self._prefix(prefix), **settings)
        address = _optional(self._address, forward)
        self.draft.remote_externals.append(RemoteExternal(parse_address(asbr), external, address))

    def link(self, a: str, b: str, delay: str = "", area: str = "0", **settings: str) -> None:
        interface, far_interface = settings.pop("interface", ""), settings.pop("far_interface", "")
        near = {key: value.split("/", 1)[0] for key, value in settings.items()}
        far = {key: value.split("/", 1)[-1] for key, value in settings.items()}
        if "/" not in settings.get("address", "/"):
            raise ValueError("give the address of each end: address=A.B.C.D/E.F.G.H")
        self.draft.add_link(
            self._end(a, area_number(area), interface=interface, **near),
            self._end(b, area_number(area), interface=far_interface, **far),
            amount(delay, "delay") if delay else None,
        )

    def lan(self, name: str, prefix: str = "", area: str = "0") -> None:
        if name in self.lans:
            raise ValueError(f"there are two LANs named {name!r}")
        self.lans[name] = [], _optional(self._prefix, prefix), area_number(area)

    def port(self, lan: str, router: str, **settings: str) -> None:
        if lan not in self.lans:
            raise ValueError(f"there is no LAN {lan!r}")
        ends, _, area = self.lans[lan]
        ends.append(self._end(router, area, **settings))

    def area(self, area: str, kind: str = "normal", summaries: str = "yes") -> None:
        kind, summaries = kind.lower(), summaries.lower()
        if kind not in list(AreaKind) or summaries not in ("yes", "no"):
            raise ValueError("expected area AREA [kind=normal|stub|nssa] [summaries=yes|no]")
        settings = Area(AreaKind(kind), summaries == "no")
        if settings != Area() and not area_number(area):
            raise ValueError("the backbone is always a normal area")
        self.draft.areas[area_number(area)] = settings

    def virtual_link(
        self, a: str, b: str, transit: str = "", cost: str = str(DEFAULT_COST)
    ) -> None:
        ends, area = (
            (self.draft.declared(a), self.draft.declared(b)),
            _optional(area_number, transit),
        )
        if a == b or area == 0:
            raise ValueError("a virtual link joins two routers through an area other than 0")
        there, back = (_whole(cost.split("/", 1)[end], "cost", 1, MAX_COST) for end in (0, -1))
        self.draft.virtual_links.append(VirtualLink(*ends, area, (there, back)))

    def summary(self, router: str, prefix: str, cost: str = "0", area: str = "0") -> None:
        into, metric = (self.draft.declared(router), area_number(area)), _metric(cost, "cost")
        self.draft.summaries.append(Summary(*into, self._prefix(prefix), metric))

    def asbr_summary(self, router: str, asbr: str, cost: str = "0", area: str = "0") -> None:
        into, metric = (self.draft.declared(router), area_number(area)), _metric(cost, "cost")
        self.draft.asbr_summaries.append(AsbrSummary(*into, parse_address(asbr), metric))

    def one_way(self, router: str, neighbor: str, area: str = "0") -> None:
        link = OneWayLink(self.draft.declared(router), parse_address(neighbor), area_number(area))
        self.draft.one_way_links.append(link)

    def demand(self, a: str, b: str, volume: str) -> None:
        source, mbits = self.draft.declared(a), amount(volume, "demand")
        if b in self.draft or (prefix := written_prefix(b)) is None:
            self.draft.add_demand(source, self.draft.declared(b), mbits)
        else:
            self._settle(family_written(b))
            self.draft.prefix_demands.append(PrefixDemand(source, prefix, mbits))

    def _end(
        self,
        router: str,
        area: int,
        cost: str = "",
        capacity: str = "",
        address: str = "",
        interface: str = "",
    ) -> End:
        return End(
            self.draft.declared(router),
            _whole(cost, "cost", 1, MAX_COST) if cost else None,
            amount(capacity, "capacity") if capacity else None,
            _optional(self._address, address),
            area,
            interface or None,
        )

    def finish(self) -> None:
        for area in {area for own in self.flooded.values() for _, area, _ in own}:
            if area and self.draft.areas.get(area, Area()).kind is not AreaKind.NSSA:
                raise ValueError(f"an external has area {format_address(area)}, which is no NSSA")
        for name, (ends, prefix, _) in self.lans.items():
            self.draft.add_lan(name, ends, prefix)
        self.draft.routers[:] = [
            router._replace(
                stubs=tuple(self.stubs[i]),
                externals=tuple(self.externals[i]),
                forwarding_addresses=tuple(self.forwarding[i]),
                external_lsas=tuple(self.flooded[i]),
            )
            for i, router in enumerate(self.draft.routers)
        ]


def _external(prefix: Prefix, metric: str = "20", type: str = "2") -> External:
    return External(prefix, _metric(metric, "metric"), _whole(type, "type", 1, 2))


def _metric(text: str, what: str) -> int:
    return _whole(text, what, 0, MAX_METRIC)


def _optional(parse: Callable[[str], T], text: str) -> T | None:
    return parse(text) if text else None


def _whole(text: str, what: str, low: int, high: int) -> int:
    value = exact(text, what)
    if value.denominator != 1 or not low <= value <= high:
        raise ValueError(f"{what} {text}: the {what} must be a whole number from {low} to {high}")
    return int(value)
