"""What a reader has found so far.

A mistake raises ValueError, to which the caller adds the place in the file.
"""

import re
from collections import defaultdict, deque
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ospfd.net.ip import Family, Prefix
from oteg.topology.costs import Weight, whole_costs
from oteg.topology.model import (
    BACKBONE,
    DEFAULT_COST,
    MAX_COST,
    MAX_EDGES,
    MAX_ROUTERS,
    Area,
    AsbrSummary,
    Demand,
    Lan,
    Link,
    OneWayLink,
    Port,
    PrefixDemand,
    RemoteExternal,
    Router,
    Summary,
    Topology,
    VirtualLink,
)

MAX_NAME = 200


class End(NamedTuple):
    """A port whose weight may still be a fraction, or unknown."""

    router: int
    weight: Weight | None = None
    capacity: float | None = None
    address: int | None = None
    area: int = BACKBONE
    interface: str | None = None


@dataclass(slots=True)
class _Link:
    a: End
    b: End
    delay: float | None


@dataclass
class Draft:
    """A topology being read. Whoever picks the reader makes it, and finishes it."""

    name: str
    routers: list[Router] = field(default_factory=list)
    demands: list[Demand] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    areas: dict[int, Area] = field(default_factory=dict)
    virtual_links: list[VirtualLink] = field(default_factory=list)
    summaries: list[Summary] = field(default_factory=list)
    asbr_summaries: list[AsbrSummary] = field(default_factory=list)
    remote_externals: list[RemoteExternal] = field(default_factory=list)
    family: Family = Family.IPV4
    prefix_demands: list[PrefixDemand] = field(default_factory=list)
    one_way_links: list[OneWayLink] = field(default_factory=list)
    ipv4_by_ospfv3: bool = False
    _indexes: dict[str, int] = field(default_factory=dict)
    _links: list[_Link] = field(default_factory=list)
    _lans: list[tuple[str, list[End], Prefix | None]] = field(default_factory=list)
    _one_way: dict[tuple[int, int, int, str | None], deque[_Link]] = field(
        default_factory=lambda: defaultdict(deque)
    )
    _edges: int = 0
    _loops: int = 0

    def __contains__(self, name: object) -> bool:
        return name in self._indexes

    @property
    def has_links(self) -> bool:
        return self._edges > 0

    def router(self, name: str) -> int:
        """The router of that name, which is added if it is new."""
        index = self._indexes.get(name)
        return self.add_router(name) if index is None else index

    def declared(self, name: str) -> int:
        if name not in self._indexes:
            raise ValueError(f"there is no router {name!r}")
        return self._indexes[name]

    def add_router(self, name: str, **facts: Any) -> int:
        check_name(name)
        if name in self._indexes:
            raise ValueError(f"there are two routers named {name!r}")
        if len(self.routers) == MAX_ROUTERS:
            raise ValueError(f"a topology may have {MAX_ROUTERS:,} routers at most")
        self._indexes[name] = len(self.routers)
        self.routers.append(Router(name, **facts))
        return len(self.routers) - 1

    def add_labelled_router(self, label: str, key: object, **facts: Any) -> int:
        """For formats in which labels may repeat, and a key tells routers apart."""
        return self.add_router(f"{label}#{key}" if label in self else label, **facts)

    def add_link(self, a: End, b: End, delay: float | None = None) -> None:
        if a.router == b.router:
            self._loops += 1
            return
        self._admit(a, b)
        self._edges += 2
        self._links.append(_Link(a, b, delay))

    def add_direction(
        self, end: End, to: int | End, delay: float | None = None, circuit: str | None = None
    ) -> None:
        """The k-th from A to B pairs with the k-th from B to A; until then it serves both ways.

        They must agree in their area, their circuit and any interface that both name.
        """
        far = to if isinstance(to, End) else End(to, end.weight, end.capacity, area=end.area)
        waiting = self._one_way.get((far.router, end.router, end.area, circuit), deque())
        for place, link in enumerate(waiting):
            if _may_be_one(link.a, far) and _may_be_one(link.b, end):
                self._admit(end, far)
                del waiting[place]
                link.a, link.b = _completed(link.a, far), _completed(end, link.b)
                link.delay = delay if link.delay is None else link.delay
                return
        self.add_link(end, far, delay)
        if far.router != end.router:
            self._one_way[end.router, far.router, end.area, circuit].append(self._links[-1])

    def add_lan(self, name: str, ends: list[End], prefix: Prefix | None = None) -> None:
        check_name(name)
        if not ends or len({end.router for end in ends}) < len(ends):
            raise ValueError(f"LAN {name} must have routers on it, each of them once")
        self._admit(*ends)
        self._edges += 2 * len(ends)
        self._lans.append((name, ends, prefix))

    def add_demand(self, source: int, target: int, volume: float) -> None:
        if source != target and volume > 0:
            self.demands.append(Demand(source, target, volume))

    def _admit(self, *ends: End) -> None:
        if self._edges > MAX_EDGES:
            raise ValueError(f"a topology may have {MAX_EDGES:,} directed edges at most")
        for end in ends:
            if end.interface is not None:
                check_name(end.interface)
            if end.weight is not None and not 0 < end.weight <= MAX_COST:
                raise ValueError(f"cost {float(end.weight):g}: a cost must be 1 to {MAX_COST}")

    def finish(self, weights: str = "scale") -> Topology:
        if not self.routers:
            raise ValueError("there are no routers in it")
        ends = [end for link in self._links for end in (link.a, link.b)]
        ends += [end for _, members, _ in self._lans for end in members]
        given = {end.weight for end in ends if end.weight is not None}
        costs, note = whole_costs(given, weights)
        notes = [*self.notes, note] if note else list(self.notes)
        if given and any(end.weight is None for end in ends):
            notes.append(f"some links have no cost, and were given {DEFAULT_COST}")
        if self._loops:
            notes.append(f"links from a router to itself were left out: {self._loops}")

        def port(end: End) -> Port:
            cost = DEFAULT_COST if end.weight is None else costs[end.weight]
            return Port(
                end.router, cost, end.capacity or None, end.address, end.area, end.interface
            )

        links = [Link(port(link.a), port(link.b), link.delay) for link in self._links]
        lans = [Lan(name, tuple(map(port, on)), prefix) for name, on, prefix in self._lans]
        return Topology(
            self.name,
            self.routers,
            links,
            lans,
            self.demands,
            notes,
            {area: settings for area, settings in self.areas.items() if settings != Area()},
            self.virtual_links,
            self.summaries,
            self.asbr_summaries,
            self.remote_externals,
            self.family,
            self.prefix_demands,
            self.one_way_links,
            self.ipv4_by_ospfv3,
        )


def check_name(name: str) -> None:
    if not 0 < len(name) <= MAX_NAME or not name.isprintable():
        raise ValueError(f"{name[:40]!r}: a name must be 1 to {MAX_NAME} printable characters")


def interface_key(name: str) -> str:
    """The same for ``Gi0/1`` and ``GigabitEthernet 0/1``."""
    return re.sub("^([a-z]{2})[a-z]* ?(?=[0-9])", r"\1", name.lower())


def _may_be_one(one: End, other: End) -> bool:
    if one.interface is None or other.interface is None:
        return True
    return interface_key(one.interface) == interface_key(other.interface)


def _completed(own: End, told: End) -> End:
    """An end as its own router lists it, with the names that only its neighbor gives."""
    return own._replace(
        address=own.address or told.address, interface=own.interface or told.interface
    )
