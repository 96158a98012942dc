"""Graceful restart of this router, planned (RFC 3623 §2) or after a crash (§5)."""

import json
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from math import ceil
from typing import Self

from ospfd.config.model import NetworkType
from ospfd.net.ip import ALL_ONES, NO_ADDRESS, IpAddress, RouterId, format_address, parse_address
from ospfd.protocol.flooding.procedure import Flooding
from ospfd.protocol.origination.originator import Originator
from ospfd.protocol.origination.router_lsas import RouterLsas
from ospfd.protocol.packets.output import PacketOutput
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.inventory import InterfaceTable
from ospfd.protocol.state.records import Area, Interface, Neighbor
from ospfd.protocol.state.scheduler import Timer
from ospfd.protocol.state.transitions import NeighborState
from ospfd.routing.calculation import RouteCalculation
from ospfd.routing.next_hops import links_of
from ospfd.wire.bodies import DescribedLink, GraceBody, LinkType, RestartReason
from ospfd.wire.lsa import Kind, Lsa, encode_update
from ospfd.wire.packet import PacketType

STATE_VERSION = 1
CHECK_INTERVAL = 0.1
SETTLING_TIME = 0.3
"""Between our new LSAs and the flush of the grace-LSAs, so that helpers see them in that order."""
GRACE_COPIES = 2
"""After a crash no neighbor is known that could acknowledge a grace-LSA, so it is sent twice."""


@dataclass(frozen=True)
class RestartState:
    """What must be stored across a restart."""

    router_id: RouterId
    grace_ends: float
    """On the wall clock."""
    adjacencies: tuple[tuple[int, int], ...]
    """The area and the router ID of each."""
    has_routes: bool = False
    """Whether OSPF is known to have given the kernel a route. Release 0.1.0 did not say."""
    is_planned: bool = True
    """False for what stands in after a crash. That is never stored, and knows no router ID."""

    def to_json(self) -> str:
        adjacencies = [
            [format_address(area), format_address(peer)] for area, peer in self.adjacencies
        ]
        return json.dumps(
            {
                "version": STATE_VERSION,
                "router_id": format_address(self.router_id),
                "grace_ends": self.grace_ends,
                "adjacencies": adjacencies,
                "has_routes": self.has_routes,
            }
        )

    @classmethod
    def from_json(cls, text: str) -> Self:
        try:
            state = json.loads(text)
            if state["version"] != STATE_VERSION:
                raise ValueError(f"its version is {state['version']}, this release reads 1")
            adjacencies = tuple(
                (parse_address(a), parse_address(r)) for a, r in state["adjacencies"]
            )
            router_id, grace_ends = parse_address(state["router_id"]), float(state["grace_ends"])
            return cls(RouterId(router_id), grace_ends, adjacencies, bool(state.get("has_routes")))
        except (KeyError, TypeError, AttributeError) as error:
            raise ValueError(f"it is not a restart state ({error!r})") from None


class Restarter:
    """Asks for help before a restart, and finds the end of it afterwards. The instance owns it."""

    def __init__(
        self,
        context: Context,
        interfaces: InterfaceTable,
        output: PacketOutput,
        flooding: Flooding,
        originator: Originator,
        router_lsas: RouterLsas,
        routing: RouteCalculation,
        state: RestartState | None,
        sources_are_back: Callable[[], bool],
    ) -> None:
        self._sources_are_back = sources_are_back
        self.has_routes = False
        """It is restarting, but has learned its routes again."""
        self._context = context
        self._interfaces = interfaces
        self._output = output
        self._flooding = flooding
        self._originator = originator
        self._router_lsas = router_lsas
        self._routing = routing
        self._state = state
        scheduler = context.scheduler
        self.restarting = False
        """From the start of the new process until it exits graceful restart."""
        self.outcome: str | None = None
        self._latest_end = scheduler.now + context.ospf.graceful_restart.grace_period
        """The restart ends by then even if someone sets the wall clock back."""
        self._asked: dict[Interface, float] = {}
        """After a crash: where we have asked for help, and when."""
        self._timer = Timer(scheduler, self._check)
        if (
            state
            and (state.router_id == context.router_id or not state.is_planned)
            and state.grace_ends > scheduler.wall_clock
        ):
            self.restarting = True
            originator.hold()
            cause = "" if state.is_planned else " after a crash"
            context.log.info("adj", f"restarting gracefully{cause}")
            self._timer.start(CHECK_INTERVAL)

    @property
    def is_unplanned(self) -> bool:
        return self.restarting and self._state is not None and not self._state.is_planned

    def prepare(self) -> RestartState:
        """§2.1: ask the neighbors for help."""
        period = self._context.ospf.graceful_restart.grace_period
        for interface in self._interfaces:
            if interface.flooding_neighbors:
                body = _grace_body(interface, period, RestartReason.SOFTWARE_RESTART)
                self._originator.want(
                    interface.database, self._key(interface), body, interface.area.lsa_options
                )
        self._originator.hold()
        adjacencies = tuple(sorted(self._full_adjacencies()))
        has_routes = any(entry.installed for entry in self._routing.table.entries.values())
        grace_ends = self._context.scheduler.wall_clock + period
        return RestartState(self._context.router_id, grace_ends, adjacencies, has_routes)

    def follow(self, interface: Interface) -> None:
        """§5: after a crash, ask for help on each interface before its first Hello goes out."""
        if not self.is_unplanned or not interface.speaks or interface in self._asked:
            return
        now = self._asked[interface] = self._context.scheduler.now
        body = _grace_body(interface, ceil(self._latest_end - now), RestartReason.UNKNOWN)
        key, options = self._key(interface), interface.area.lsa_options
        lsa = interface.codec.build_lsa(key, body, options=options, age=1, now=now)
        # Held here too, it is described to every neighbor, and flushed when the restart ends.
        self._flooding.install(interface.database, lsa)
        update = encode_update([lsa.data])
        for destination in _everyone_on(interface) * GRACE_COPIES:
            self._output.send(interface, PacketType.LINK_STATE_UPDATE, update, destination)

    def abandon(self, why: str) -> None:
        """§2.3: exit graceful restart, and originate our LSAs anew."""
        if not self.restarting:
            return
        self.restarting = False
        self.outcome = why
        self._asked.clear()
        self._context.log.info("adj", f"graceful restart is over: {why}")
        self._originator.release()
        self._timer.action = self._flush_grace_lsas
        self._timer.start(SETTLING_TIME)

    def keeps(self, lsa: Lsa) -> bool:
        """Whether an LSA of our last run is a grace-LSA that must not be flushed yet."""
        return lsa.kind == Kind.GRACE and self._timer.running

    def _key(self, interface: Interface) -> bytes:
        """RFC 5187 §2.2: in OSPFv3 a grace-LSA goes by the Interface ID."""
        return interface.codec.key(
            Kind.GRACE, interface.settings.interface_id, self._context.router_id
        )

    def _flush_grace_lsas(self) -> None:
        for interface in self._interfaces:
            if lsa := interface.database.lsas.get(self._key(interface)):
                self._originator.receive_own(interface.database, lsa)

    def _full_adjacencies(self) -> set[tuple[int, int]]:
        neighbors = _full_neighbors(self._interfaces)
        return {(n.interface.area.id, n.router_id) for n in neighbors}

    def _check(self) -> None:
        """§2.2: the restart is over when all adjacencies are back, or cannot come back."""
        state = self._state
        assert state is not None
        self._timer.start(CHECK_INTERVAL)
        problem = next(
            (p for area in self._interfaces.active_areas() for p in self._inconsistencies(area)),
            None,
        )
        if problem:
            self.abandon(problem)
        elif (
            self._context.scheduler.wall_clock >= state.grace_ends
            or self._context.scheduler.now >= self._latest_end
        ):
            self.abandon("the grace period expired")
        elif (
            self._full_adjacencies() >= set(state.adjacencies)
            and self._has_heard_every_area()
            and self._links_are_back()
            and self._routing.idle
            and not self._context.scheduler.busy
        ):
            self.has_routes = True
            if self._sources_are_back():
                self.abandon("every adjacency is back")

    def _has_heard_every_area(self) -> bool:
        """After a crash only our old router-LSAs tell whom to wait for, and a neighbor brings each.

        An area in which nobody answers within a dead interval had no adjacency, or has lost it.
        """
        now = self._context.scheduler.now
        return all(
            _full_neighbors(interface.area.interfaces)
            or (now > asked + interface.settings.dead_interval and not _is_joining(interface))
            for interface, asked in self._asked.items()
        )

    def _links_are_back(self) -> bool:
        """Parallel links and DR roles too, which the list of adjacent routers does not show."""
        for area in self._interfaces.active_areas():
            now = {(k.type, k.id, k.data) for k in self._router_lsas.current(area)}
            for link in self._links_of(area, self._context.router_id) or ():
                if link.type != LinkType.STUB and (link.type, link.id, link.data) not in now:
                    return False
                lan = [each for each in area.interfaces if each.own_network_id == link.id]
                if link.type == LinkType.TRANSIT and lan:  # we are its DR
                    back = {neighbor.router_id for neighbor in _full_neighbors(lan)}
                    if self._attached(area, link) - back - {self._context.router_id}:
                        return False
        return True

    def _inconsistencies(self, area: Area) -> Iterator[str]:
        """With one neighbor Full we have all of the area's LSAs, so a missing one was flushed."""
        router_id = self._context.router_id
        if not _full_neighbors(area.interfaces):
            return
        links = self._links_of(area, router_id)
        if links is None:
            yield "a neighbor no longer holds our router-LSA"
        working = {interface.settings.link_data for interface in area.interfaces}
        for link in links or ():
            if link.type == LinkType.STUB:
                continue
            far_end = format_address(link.id & ALL_ONES)  # what names a network ends in its DR
            if link.type != LinkType.VIRTUAL and link.data not in working:
                yield f"our link to {far_end} is down"
            elif link.type == LinkType.TRANSIT:
                attached = self._attached(area, link)
                if router_id not in attached:
                    yield f"the DR {far_end} no longer lists us"
                for other in attached:
                    if not self._lists(area, other, link.type, link.id):
                        yield f"{format_address(other)} no longer has {far_end} as its DR"
            elif not self._lists(area, link.id, link.type, router_id):
                yield f"{far_end} no longer lists a link to us"

    def _links_of(self, area: Area, router_id: int) -> list[DescribedLink] | None:
        router = self._routing.areas.graphs[area.id].routers.get(router_id)
        return links_of(router) if router and router.lsa else None

    def _lists(self, area: Area, router_id: int, link_type: int, link_id: int) -> bool:
        links = self._links_of(area, router_id) or ()
        return any(link.type == link_type and link.id == link_id for link in links)

    def _attached(self, area: Area, link: DescribedLink) -> set[int]:
        """The routers in the network-LSA that a transit link leads to."""
        network = self._routing.areas.graphs[area.id].networks.get(link.id)
        lsa = network.lsa if network else None
        return lsa.attached_routers() if lsa else set()


def _grace_body(interface: Interface, period: int, reason: RestartReason) -> bytes:
    address = (
        None if interface.has_one_far_end or interface.elects_by_router_id else interface.address
    )
    return GraceBody(max(period, 1), reason, address).encode()


def _everyone_on(interface: Interface) -> list[IpAddress]:
    """§5: AllSPFRouters where there is multicast, since we no longer know who the DR is."""
    if interface.type is NetworkType.VIRTUAL:
        return [interface.settings.address.peer or NO_ADDRESS]
    if interface.type.is_non_broadcast:
        return [address for address, _ in interface.settings.neighbors]
    return [interface.codec.all_spf_routers]


def _is_joining(interface: Interface) -> bool:
    return any(n.state >= NeighborState.EXSTART for n in interface.neighbors.values())


def _full_neighbors(interfaces: Iterable[Interface]) -> list[Neighbor]:
    return [n for i in interfaces for n in i.neighbors.values() if n.state is NeighborState.FULL]
