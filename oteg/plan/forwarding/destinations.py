"""What there is to reach in a topology, and who announces it.

Prefixes that are announced alike are routed alike, so they share one destination.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterator
from dataclasses import dataclass, field

from ospfd.net.ip import Prefix, covers, host_prefix, length_of, make_prefix, network_of
from oteg.plan.forwarding.announcements import Announced, Announcements
from oteg.plan.forwarding.rows import (
    NONE,
    UNSEEN_AREA,
    AddressRange,
    DestinationRow,
    ExternalPath,
    Origin,
    Role,
    Type7,
)
from oteg.plan.forwarding.subnets import StubPorts, ports_of_stubs
from oteg.topology.model import BACKBONE, AreaKind, Router, Stub, Topology


@dataclass
class SummaryPolicy:
    """How the border routers are configured, as far as their summaries show it."""

    ranges: list[AddressRange] = field(default_factory=list)
    within: dict[Prefix, list[int]] = field(default_factory=lambda: defaultdict(list))
    filtered: dict[Prefix, list[tuple[int, int]]] = field(default_factory=lambda: defaultdict(list))
    """Both as in `DestinationRow`."""


class DestinationIndex:
    """Router r is destination r. The prefixes follow, and what externals are reached through."""

    def __init__(self, topology: Topology, announcements: Announcements, policy: SummaryPolicy):
        self._topology, self._areas = topology, topology.router_areas()
        self._announcements, self._policy = announcements, policy
        self._default = topology.family.default_route
        self.is_flat = is_flat(topology)
        self.rows = [DestinationRow() for _ in topology.routers]
        self.ranges = policy.ranges
        self.nssa_ranges = sorted(announcements.ranges, key=lambda each: -each.prefix)
        """Of two that overlap, the longer comes first."""
        self.row_of: dict[Prefix, int] = {}
        self.prefixes: dict[int, list[Prefix]] = defaultdict(list)
        """By destination."""
        self._ports = {
            edge.port.address: (number, edge.port)
            for number, edge in enumerate(topology.edges())
            if edge.tail == edge.port.router and edge.port.address
        }
        of_stubs, self.perhaps_of_links = ports_of_stubs(topology)
        self.origins = _internal_origins(topology, of_stubs)
        self._add_unseen_areas()
        ranges = {each.prefix for each in self.ranges} | {each.prefix for each in self.nssa_ranges}
        known = {*self.origins, *ranges, *announcements.by_prefix}
        if any(area.kind is not AreaKind.NORMAL for area in topology.areas.values()):
            known.add(self._default)
        self._known, self._lengths = known, sorted(set(map(length_of, known)), reverse=True)
        self._numbers: dict[DestinationRow, int] = {}
        self._placed: dict[Prefix, int] = {}
        self._place_all(ranges)

    def match(self, prefix: Prefix) -> Prefix | None:
        """The longest that is announced and holds all of this one."""
        return self._match(network_of(prefix), length_of(prefix))

    def asbr(self, router: int) -> int:
        """The destination that stands for it as a boundary router, which no stub area hears of."""
        if self.is_flat:
            return router
        areas = (a for a in self._areas[router] if self._topology.area(a).kind is AreaKind.NORMAL)
        origins = tuple(Origin(router, area) for area in sorted(areas))
        return self._number(DestinationRow(origins, role=Role.ASBR))

    def within_area(self, router: int, area: int) -> int:
        return self._number(DestinationRow((Origin(router, area),), role=Role.WITHIN_AREA))

    def _place_all(self, ranges: set[Prefix]) -> None:
        """Those that cover others come first, the shortest first, since the others name them."""
        in_order = sorted(self._known, key=lambda prefix: (length_of(prefix), prefix))
        covering = {self._cover_of(prefix) for prefix in in_order} | {self._default, *ranges}
        for prefix in in_order:
            if prefix in covering:
                self._placed[prefix] = len(self.rows)
                self.rows.append(DestinationRow())
        for number in range(len(self._topology.routers)):
            self.rows[number] = self._router(number)
            self._numbers.setdefault(self.rows[number], number)
        for prefix in in_order:
            destination = self._prefix(prefix)
            if prefix in self._placed:
                self.rows[row := self._placed[prefix]] = destination
            else:
                row = self._number(destination)
            self.row_of[prefix] = row
            self.prefixes[row].append(prefix)

    def _number(self, destination: DestinationRow) -> int:
        if destination not in self._numbers:
            self._numbers[destination] = len(self.rows)
            self.rows.append(destination)
        return self._numbers[destination]

    def _match(self, address: int, longest: int) -> Prefix | None:
        prefixes = (make_prefix(address, n) for n in self._lengths if n <= longest)
        return next((prefix for prefix in prefixes if prefix in self._known), None)

    def _cover_of(self, prefix: Prefix) -> Prefix | None:
        return self._match(network_of(prefix), length_of(prefix) - 1)

    def _internal(self, prefix: Prefix, role: Role = Role.PREFIX) -> DestinationRow:
        cover = self._cover_of(prefix)
        return DestinationRow(
            tuple(self.origins.get(prefix, ())),
            tuple(self._policy.within.get(prefix, ())),
            tuple(self._policy.filtered.get(prefix, ())),
            covering=NONE if cover is None else self._placed[cover],
            role=role,
        )

    def _router(self, number: int) -> DestinationRow:
        """At its loopback, or in each of its areas if it announces none."""
        loopback = loopback_of(self._topology.routers[number], self._ports)
        if loopback is None:
            origins = tuple(Origin(number, area) for area in sorted(self._areas[number]))
            return DestinationRow(origins, covering=self._placed.get(self._default, NONE))
        origin = Origin(number, loopback.area, 0 if self.is_flat else loopback.cost)
        return self._internal(loopback.prefix)._replace(origins=(origin,))

    def _prefix(self, prefix: Prefix) -> DestinationRow:
        is_default = prefix == self._default and not self.is_flat
        row = self._internal(prefix, Role.DEFAULT if is_default else Role.PREFIX)
        origins, announced = row.origins, self._announcements.by_prefix.get(prefix, [])
        row = row._replace(is_outside=not origins)
        if self.is_flat and prefix not in self._placed and len(origins) + len(announced) == 1:
            # Nothing competes with it, so what it costs beyond its router does not matter.
            if origins:
                return row._replace(origins=(origins[0]._replace(cost=0, follows_cost=False),))
            if not any(announced[0].told.values()):
                return row._replace(origins=self.rows[announced[0].router].origins)
        aggregated = [
            number
            for number, each in enumerate(self.nssa_ranges if announced else ())
            if each.prefix != prefix and covers(each.prefix, prefix)
        ]
        paths = tuple(filter(None, map(self._external_path, announced)))
        if len(paths) == 1 and not aggregated and prefix not in self._placed:
            paths = (paths[0]._replace(metric=0),)  # with no rival, it decides nothing
        return row._replace(externals=paths, aggregated=tuple(aggregated))

    def _external_path(self, announced: Announced) -> ExternalPath | None:
        """None if no route leads to its forwarding address."""
        router, router_id, (_, metric, metric_type), told = announced
        gateways = {area: self._address(address) for area, address in told.items() if address}
        if NONE in gateways.values():
            return None
        is_border = router != NONE and BACKBONE in self._areas[router]
        type_7 = tuple(
            Type7(
                area,
                self.within_area(router, area),
                gateways[area] if address and not self._owns(router, address) else NONE,
                tuple(self._own_addresses(router, area, address)),
                is_border and bool(address) and BACKBONE not in told,
            )
            for area, address in told.items()
            if area != BACKBONE
        )
        asbr = NONE
        if BACKBONE in told or any(each.goes_by_range for each in type_7):
            asbr = self._remote_asbr(router_id) if router == NONE else self.asbr(router)
        return ExternalPath(router, metric_type, metric, asbr, gateways.get(BACKBONE, NONE), type_7)

    def _address(self, address: int) -> int:
        subnet = self.match(host_prefix(address))
        if subnet is None:
            return NONE
        port, _ = self._ports.get(address, (NONE, None))
        return self._number(self._internal(subnet, Role.FORWARDING_ADDRESS)._replace(port=port))

    def _owns(self, router: int, address: int) -> bool:
        if address in self._ports:
            return self._ports[address][1].router == router
        return any(each.router == router for each in self.origins.get(host_prefix(address), ()))

    def _own_addresses(self, number: int, area: int, address: int | None) -> Iterator[int]:
        """RFC 3101 §2.3: the one in use, a loopback, and then the interfaces, the highest first.

        A router whose addresses the source does not give stands for them itself.
        """
        loopback = loopback_of(self._topology.routers[number], self._ports)
        own = [a for a, (_, p) in self._ports.items() if (p.router, p.area) == (number, area)]
        own.sort(reverse=True)
        if not address and BACKBONE not in self._areas[number]:
            own = []
        if loopback and loopback.area == area:
            own = [network_of(loopback.prefix)]
        for each in [address] * bool(address and self._owns(number, address)) + own:
            if each and (row := self._address(each)) != NONE:
                yield row
        if not own:
            itself = DestinationRow((Origin(number, area),), role=Role.FORWARDING_ADDRESS)
            yield self._number(itself)

    def _remote_asbr(self, router_id: int | None) -> int:
        origins = tuple(
            Origin(each.router, UNSEEN_AREA, each.cost)
            for each in self._topology.asbr_summaries
            if each.asbr_id == router_id and self.is_first_hand(each.router, each.area)
        )
        return self._number(DestinationRow(origins, role=Role.ASBR))

    def is_first_hand(self, router: int, area: int) -> bool:
        """Whether a summary into that area cannot be derived from one in the backbone."""
        return area == BACKBONE or BACKBONE not in self._areas[router]

    def _add_unseen_areas(self) -> None:
        """A summary that stands for nothing in the topology is its border router's own route."""
        seen, ranges = set(self.origins), {(each.router, each.prefix) for each in self.ranges}
        for router, into, prefix, cost in self._topology.summaries:
            is_derived = prefix in seen or (router, prefix) in ranges
            if not is_derived and self.is_first_hand(router, into):
                self.origins.setdefault(prefix, []).append(Origin(router, UNSEEN_AREA, cost))


def is_flat(topology: Topology) -> bool:
    """Whether it is one area with nothing beyond, in which shortest paths are all there is."""
    beyond = topology.summaries or topology.remote_externals or topology.virtual_links
    return not beyond and len(topology.area_ids()) <= 1 and not topology.areas


def loopback_of(router: Router, of_ports: Container[int] = ()) -> Stub | None:
    """The host route of its router ID, or else another that is not the address of a port."""
    hosts = [stub for stub in router.stubs if stub.prefix == host_prefix(network_of(stub.prefix))]
    own = [stub for stub in hosts if network_of(stub.prefix) == router.router_id]
    others = [stub for stub in hosts if network_of(stub.prefix) not in of_ports]
    return min(own or others, key=lambda stub: stub.area, default=None)


def _internal_origins(topology: Topology, ports: StubPorts) -> dict[Prefix, list[Origin]]:
    origins: dict[Prefix, list[Origin]] = {}
    edges = list(topology.edges())
    for number, router in enumerate(topology.routers):
        for prefix, cost, area in router.stubs:
            own = tuple(ports.get((number, prefix), ()))
            follows = bool(own) and edges[own[0]].cost == cost
            origins.setdefault(prefix, []).append(Origin(number, area, cost, own, follows))
    for number, (tail, head, cost, port) in enumerate(edges):
        lan = head - len(topology.routers)
        if lan >= 0 and (subnet := topology.lans[lan].prefix) is not None:
            origins.setdefault(subnet, []).append(Origin(tail, port.area, cost, (number,), True))
    return origins
