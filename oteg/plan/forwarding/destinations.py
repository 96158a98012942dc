"""What there is to reach in a topology, and who announces it.

Prefixes that are announced alike are routed alike, so they share one destination. A saved summary
goes stale with any change. It is kept only where it stands for something that the topology lacks:
an area that the source does not hold, or an address range.
"""

from __future__ import annotations

from collections import defaultdict
from enum import StrEnum
from typing import NamedTuple

from ospfd.net.ip import DEFAULT_ROUTE, Prefix, length_of, make_prefix, network_of
from oteg.topology.model import BACKBONE, AreaKind, External, Router, Topology

NONE = -1
UNSEEN_AREA = -2
"""Any area that the source does not hold."""


class Origin(NamedTuple):
    """A router that delivers the destination's traffic itself."""

    router: int
    area: int
    cost: int = 0
    port: int = NONE
    """For the subnet of a link or a LAN, the edge whose cost and fate it shares."""


class AddressRange(NamedTuple):
    """A border router's summary for prefixes of `area`, at the cost that it was seen with."""

    router: int
    area: int
    cost: int
    members: tuple[int, ...]
    """The routers with a prefix in it. It is active while one of them can be reached."""


class ExternalPath(NamedTuple):
    """One AS-external-LSA. `asbr` and `target` are the numbers of other destinations."""

    asbr: int
    target: int
    """Where the traffic goes: the boundary router again, or the forwarding address."""
    preference: int
    """Its place by type, and then by type 2 metric (§16.4 step 6b). The lowest wins."""
    cost: int
    """The type 1 metric."""
    nssa: int
    """The NSSA in which it is a type-7 LSA, or `NONE`."""


class Role(StrEnum):
    """What routers look a destination up for."""

    PREFIX = "prefix"
    DEFAULT = "default"
    ASBR = "asbr"
    FORWARDING_ADDRESS = "forwarding address"


class DestinationRow(NamedTuple):
    """One row of the routing tables."""

    origins: tuple[Origin, ...] = ()
    ranges: tuple[AddressRange, ...] = ()
    hidden_at: tuple[int, ...] = ()
    """The border routers that announce a range in its place."""
    externals: tuple[ExternalPath, ...] = ()
    covering: int = NONE
    """The destination of the next shorter match, which serves where this one has no route."""
    role: Role = Role.PREFIX


class _Announced(NamedTuple):
    """An external, with its router if the topology holds it, and that router's ID."""

    router: int
    router_id: int | None
    external: External
    forwarding_address: int | None


class DestinationIndex:
    """Router r is destination r. The prefixes follow, and what externals are reached through."""

    def __init__(self, topology: Topology) -> None:
        self._topology, self._areas = topology, topology.router_areas()
        self.is_flat = is_flat(topology)
        self.rows = [DestinationRow() for _ in topology.routers]
        self.prefixes: dict[int, list[Prefix]] = defaultdict(list)
        """By destination."""
        self._origins = _internal_origins(topology)
        self._ranges: dict[Prefix, list[AddressRange]] = defaultdict(list)
        self._hidden: dict[Prefix, set[int]] = defaultdict(set)
        self._externals = _externals(topology)
        self._sort_summaries()
        known = {*self._origins, *self._ranges, *self._externals}
        if any(area.kind is not AreaKind.NORMAL for area in topology.areas.values()):
            known.add(DEFAULT_ROUTE)
        self._known, self._lengths = known, sorted(set(map(length_of, known)), reverse=True)
        self._numbers: dict[DestinationRow, int] = {}
        self._placed: dict[Prefix, int] = {}
        self._place_all()

    def _place_all(self) -> None:
        """The shortest prefix first, since a destination names the one that covers it.

        A forwarding address may lie in any prefix, so the externals' paths are added last.
        """
        routers, in_order = self._topology.routers, sorted(self._known, key=length_of)
        covering = {self._cover_of(prefix) for prefix in in_order} | {DEFAULT_ROUTE}
        for prefix in in_order:
            if prefix in covering and not self.is_flat:
                self._placed[prefix] = len(self.rows)
                self.rows.append(DestinationRow())
        for number in range(len(routers)):
            self.rows[number] = self._router(number)
            self._numbers.setdefault(self.rows[number], number)
        for prefix in in_order:
            destination = self._prefix(prefix)
            if prefix in self._placed:
                self.rows[row := self._placed[prefix]] = destination
            else:
                row = self._number(destination)
            self.prefixes[row].append(prefix)

    def _number(self, destination: DestinationRow) -> int:
        if destination not in self._numbers:
            self._numbers[destination] = len(self.rows)
            self.rows.append(destination)
        return self._numbers[destination]

    def _match(self, address: int, longest: int = 32) -> Prefix | None:
        prefixes = (make_prefix(address, n) for n in self._lengths if n <= longest)
        return next((prefix for prefix in prefixes if prefix in self._known), None)

    def _cover_of(self, prefix: Prefix) -> Prefix | None:
        return None if self.is_flat else self._match(network_of(prefix), length_of(prefix) - 1)

    def _internal(self, prefix: Prefix, role: Role = Role.PREFIX) -> DestinationRow:
        cover = self._cover_of(prefix)
        return DestinationRow(
            tuple(self._origins.get(prefix, ())),
            tuple(self._ranges.get(prefix, ())),
            tuple(sorted(self._hidden.get(prefix, ()))),
            covering=NONE if cover is None else self._placed[cover],
            role=role,
        )

    def _router(self, number: int) -> DestinationRow:
        """At its loopback, or in each of its areas if it announces none."""
        loopback = _loopback(self._topology.routers[number])
        if loopback is None:
            origins = tuple(Origin(number, area) for area in sorted(self._areas[number]))
            return DestinationRow(origins, covering=self._placed.get(DEFAULT_ROUTE, NONE))
        prefix, area = loopback
        return self._internal(prefix)._replace(origins=(Origin(number, area),), ranges=())

    def _prefix(self, prefix: Prefix) -> DestinationRow:
        is_default = prefix == DEFAULT_ROUTE and not self.is_flat
        destination = self._internal(prefix, Role.DEFAULT if is_default else Role.PREFIX)
        origins, announced = destination.origins, self._externals.get(prefix, [])
        if self.is_flat and not origins and len(announced) == 1:
            (only,) = announced
            if not only.forwarding_address:
                return self.rows[only.router]
        if len(origins) == 1 and not destination.ranges and prefix not in self._placed:
            destination = destination._replace(origins=(origins[0]._replace(cost=0),))
        return destination._replace(externals=self._external_paths(announced))

    def _external_paths(self, announced: list[_Announced]) -> tuple[ExternalPath, ...]:
        def rank(external: External) -> tuple[int, int]:
            return external.metric_type, external.metric if external.metric_type == 2 else 0

        ranks, paths = sorted({rank(each.external) for each in announced}), []
        for router, router_id, external, address in announced:
            nssa = self._nssa_of(router)
            target = asbr = self._asbr(router, router_id, nssa)
            if address:
                subnet = self._match(address)
                if subnet is None:
                    continue
                target = self._number(self._internal(subnet, Role.FORWARDING_ADDRESS))
            cost = external.metric if external.metric_type == 1 else 0
            paths.append(ExternalPath(asbr, target, ranks.index(rank(external)), cost, nssa))
        return tuple(paths)

    def _nssa_of(self, router: int) -> int:
        if router == NONE or self.is_flat:
            return NONE
        kinds = {self._topology.area(area).kind: area for area in sorted(self._areas[router])}
        return NONE if AreaKind.NORMAL in kinds else kinds.get(AreaKind.NSSA, NONE)

    def _asbr(self, router: int, router_id: int | None, nssa: int) -> int:
        """No summary names a boundary router of an NSSA: it is found by its own address."""
        if self.is_flat:
            return router
        if nssa != NONE:
            return self._number(self.rows[router]._replace(role=Role.FORWARDING_ADDRESS))
        if router != NONE:
            origins = [Origin(router, area) for area in sorted(self._areas[router])]
        else:
            origins = [
                Origin(each.router, UNSEEN_AREA, each.cost)
                for each in self._topology.asbr_summaries
                if each.asbr_id == router_id and self._is_first_hand(each.router, each.area)
            ]
        return self._number(DestinationRow(tuple(origins), role=Role.ASBR))

    def _is_first_hand(self, router: int, area: int) -> bool:
        """Whether a summary into that area cannot be derived from one in the backbone."""
        return area == BACKBONE or BACKBONE not in self._areas[router]

    def _sort_summaries(self) -> None:
        """Into address ranges, prefixes of unseen areas, and those that can be derived."""
        summaries = self._topology.summaries
        announced = {(each.router, each.area, each.prefix) for each in summaries}
        summarised = {each.prefix for each in summaries} - {DEFAULT_ROUTE}
        within: dict[Prefix, list[Prefix]] = defaultdict(list)
        lengths = set(map(length_of, summarised))
        for prefix in self._origins:
            for length in lengths:
                outer = make_prefix(network_of(prefix), length)
                if length < length_of(prefix) and outer in summarised:
                    within[outer].append(prefix)
        unseen = []
        for router, into, prefix, cost in summaries:
            members: dict[int, set[int]] = defaultdict(set)
            for inner in within.get(prefix, ()):
                for origin in self._origins[inner]:
                    is_own = origin.area != into and origin.area in self._areas[router]
                    if is_own and (router, into, inner) not in announced:
                        members[origin.area].add(origin.router)
                        self._hidden[inner].add(router)
            for area, routers in members.items():
                self._ranges[prefix].append(AddressRange(router, area, cost, (*sorted(routers),)))
            if not members and prefix not in self._origins and self._is_first_hand(router, into):
                unseen.append((prefix, Origin(router, UNSEEN_AREA, cost)))
        for prefix, origin in unseen:
            self._origins.setdefault(prefix, []).append(origin)


def is_flat(topology: Topology) -> bool:
    """Whether it is one area with nothing beyond, in which shortest paths are all there is."""
    beyond = topology.summaries or topology.remote_externals or topology.virtual_links
    return not beyond and len(topology.area_ids()) <= 1 and not topology.areas


def _loopback(router: Router) -> tuple[Prefix, int] | None:
    hosts = [stub for stub in router.stubs if length_of(stub.prefix) == 32]
    own = [stub for stub in hosts if network_of(stub.prefix) == router.router_id]
    stub = min(own or hosts, key=lambda stub: stub.area, default=None)
    return stub and (stub.prefix, stub.area)


def subnet_ports(topology: Topology) -> dict[tuple[int, Prefix], int]:
    """By router and prefix, the edge of each stub that is the subnet of one of its ports."""
    ports = {}
    lengths = [{length_of(stub.prefix) for stub in r.stubs} - {32} for r in topology.routers]
    for number, edge in enumerate(topology.edges()):
        if edge.tail == edge.port.router and (address := edge.port.address):
            own = {stub.prefix for stub in topology.routers[edge.tail].stubs}
            subnets = own & {make_prefix(address, length) for length in lengths[edge.tail]}
            if subnets:
                ports[edge.tail, max(subnets, key=length_of)] = number
    return ports


def _internal_origins(topology: Topology) -> dict[Prefix, list[Origin]]:
    origins: dict[Prefix, list[Origin]] = {}
    ports = subnet_ports(topology)
    for number, router in enumerate(topology.routers):
        for prefix, cost, area in router.stubs:
            port = ports.get((number, prefix), NONE)
            origins.setdefault(prefix, []).append(Origin(number, area, cost, port))
    for number, edge in enumerate(topology.edges()):
        lan = edge.head - len(topology.routers)
        if lan >= 0 and (subnet := topology.lans[lan].prefix) is not None:
            origins.setdefault(subnet, []).append(Origin(edge.tail, edge.port.area, 0, number))
    return origins


def _externals(topology: Topology) -> dict[Prefix, list[_Announced]]:
    found: dict[Prefix, list[_Announced]] = {}
    for number, router in enumerate(topology.routers):
        addresses = dict(router.forwarding_addresses)
        for external in router.externals:
            each = _Announced(number, router.router_id, external, addresses.get(external.prefix))
            found.setdefault(external.prefix, []).append(each)
    for router_id, external, address in topology.remote_externals:
        found.setdefault(external.prefix, []).append(_Announced(NONE, router_id, external, address))
    return found
