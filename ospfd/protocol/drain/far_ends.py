"""The direction of a link that its other end controls, and graceful link shutdown (RFC 8379)."""

from collections.abc import Generator

from ospfd.config.model import NetworkType
from ospfd.protocol.drain.pacing import PATIENCE, Pacer, Walk
from ospfd.protocol.origination.link_shutdown_lsas import LinkShutdownLsas
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.records import Database, Interface, Neighbor
from ospfd.routing.calculation import RouteCalculation
from ospfd.routing.next_hops import links_of
from ospfd.routing.repair.cost_steps import Inbound
from ospfd.wire.bodies import MAX_LINK_METRIC, LinkType
from ospfd.wire.extended_link import EXTENDED_LINK, ExtendedLink
from ospfd.wire.lsa import Lsa
from ospfd.wire.packet import OPTION_O
from ospfd.wire.v2.bodies import NetworkBody
from ospfd.wire.v2.lsa import LsaType


class FarEnds:
    """Asks neighbors to drain their direction, and knows when they ask us. The instance owns it."""

    def __init__(
        self, context: Context, routing: RouteCalculation, lsas: LinkShutdownLsas, pacer: Pacer
    ) -> None:
        self._context = context
        self._routing = routing
        self._lsas = lsas
        self._pacer = pacer
        self._requests: dict[tuple[Database, bytes], tuple[int, ExtendedLink]] = {}
        """The LSAs that ask us to drain a link, each with its advertising router."""

    def follow(self, interface: Interface) -> None:
        ends = _far_ends(interface) if interface.asks else {}
        self._lsas.announce(
            interface, {each: ends[each] for each in ends if each in interface.asks}
        )

    def forget(self, interface: Interface) -> None:
        self._lsas.announce(interface, {})

    def receive(self, database: Database, lsa: Lsa) -> bool:
        """Take note of an opaque LSA. Returns whether it changes what we are asked."""
        if lsa.type != LsaType.OPAQUE_AREA or lsa.id >> 24 != EXTENDED_LINK:
            return False
        old = self._requests.pop((database, lsa.key), None)
        link = None if lsa.flushed else ExtendedLink.decode(lsa.body)
        about_us = (LinkType.POINT_TO_POINT, self._context.router_id)
        if link and link.graceful_shutdown and link[:2] == about_us:
            self._requests[database, lsa.key] = (lsa.router, link)
        self._requests = {key: each for key, each in self._requests.items() if key[0].open}
        return old != self._requests.get((database, lsa.key))

    def asks_to_drain(self, interface: Interface) -> bool:
        """§5.1: whether we are asked to drain the interface as a whole."""
        return interface.has_one_far_end and bool(self.askers(interface))

    def askers(self, interface: Interface) -> list[int]:
        """The IDs of the neighbors that ask us to drain our link to them.

        One that has lost the opaque capability cannot flush its request, which is void.
        """
        if not self._requests:
            return []
        ends, capable = _far_ends(interface), askable(interface)
        return [
            router_id
            for (database, _), (router_id, link) in self._requests.items()
            if database is interface.area.database
            and router_id in capable
            and _names_link_to(link, ends[router_id])
        ]

    def inbound(self, interface: Interface) -> Inbound | None:
        """What the one other end, a router or a LAN, announces of the link, even if we do not."""
        area, us = self._routing.areas.graphs.get(interface.area.id), self._context.router_id
        if area is None or interface.type.is_multipoint:
            return None
        if interface.type.elects_dr:
            network = area.networks.get(interface.dr)
            if network and network.lsa and us in NetworkBody.decode(network.lsa.body).routers:
                return Inbound(area.id, network.vertex, 0)
            return None
        return next(map(self._inbound_from, _far_ends(interface).values()), None)

    def have_drained(self, interface: Interface) -> bool:
        """Whether there are far ends, and each announces the highest cost towards us."""
        costs = {self._cost(interface, router_id) for router_id in _far_ends(interface)}
        return costs == {MAX_LINK_METRIC}

    def await_link(self, interface: Interface) -> Walk:
        """Until the other end announces a new link, or shows that it holds the link back too."""
        yield from self._pacer.until(
            lambda: bool(
                self.inbound(interface)
                or self.asks_to_drain(interface)
                or interface.type.is_multipoint
            )
        )

    def await_drain(self, interface: Interface, router_id: int) -> Walk:
        """Until that neighbor has taken its last step.

        No capability says that a neighbor will drain its direction. One that does raises its cost
        at once, so it gets a step time to begin.
        """
        before, patience = self._cost(interface, router_id), self._pacer.step_time
        if before in (None, MAX_LINK_METRIC):
            return
        while (yield from self._await_change(interface, router_id, patience)):
            if self._cost(interface, router_id) == MAX_LINK_METRIC:
                yield from self._pacer.settle()
                return
            patience = PATIENCE + 2 * self._pacer.step_time

    def await_return(self, interface: Interface, router_id: int) -> Walk:
        """Until that neighbor has stopped lowering its cost, whose usual value we do not know."""
        is_moving = self._cost(interface, router_id) == MAX_LINK_METRIC
        while is_moving:
            patience = 2 * self._pacer.step_time + 1
            is_moving = yield from self._await_change(interface, router_id, patience)

    def _await_change(
        self, interface: Interface, router_id: int, patience: float
    ) -> Generator[float | None, None, bool]:
        before = self._cost(interface, router_id)
        yield from self._pacer.until(lambda: self._cost(interface, router_id) != before, patience)
        return self._cost(interface, router_id) not in (before, None)

    def _cost(self, interface: Interface, router_id: int) -> int | None:
        neighbor = _far_ends(interface).get(router_id)
        inbound = self._inbound_from(neighbor) if neighbor else None
        return inbound.cost if inbound else None

    def _inbound_from(self, neighbor: Neighbor) -> Inbound | None:
        area = self._routing.areas.graphs.get(neighbor.interface.area.id)
        router = area.routers.get(neighbor.router_id) if area else None
        if area is None or router is None:
            return None
        to_us = (LinkType.POINT_TO_POINT, self._context.router_id)
        back = [link for link in links_of(router) if link[:2] == to_us]
        here = [link for link in back if link.data == neighbor.address] or back
        if not here:
            return None
        parallel = min((max(1, link.metric) for link in back if link not in here), default=None)
        return Inbound(area.id, router.vertex, max(1, min(k.metric for k in here)), parallel)


def askable(interface: Interface) -> frozenset[int]:
    """The IDs of the far ends that a request would reach."""
    ends = _far_ends(interface).values() if interface.settings.opaque else ()
    return frozenset(each.router_id for each in ends if each.options & OPTION_O)


def _far_ends(interface: Interface) -> dict[int, Neighbor]:
    """By router ID, the neighbors to which it has a point-to-point link in our router-LSA."""
    if not (interface.type is NetworkType.POINT_TO_POINT or interface.type.is_multipoint):
        return {}
    return {n.router_id: n for n in interface.neighbors.values() if n.is_fully_adjacent}


def _names_link_to(link: ExtendedLink, neighbor: Neighbor) -> bool:
    """§4.6: of parallel links, a request means the one with the addresses that it names."""
    interface = neighbor.interface
    if link.data >> 24:  # the Link Data of an unnumbered link is an ifIndex
        return link.data == neighbor.address and link.remote_address in (None, interface.address)
    return sum(neighbor.router_id in _far_ends(each) for each in interface.area.interfaces) == 1
