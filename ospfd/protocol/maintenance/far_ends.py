"""The direction of a link that its other end controls, and graceful link shutdown (RFC 8379)."""

from collections.abc import Generator

from ospfd.config.model import NetworkType
from ospfd.protocol.maintenance.pacing import PATIENCE, Pacer, Walk
from ospfd.protocol.origination.link_shutdown_lsas import LinkShutdownLsas
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.records import Database, Interface, Neighbor
from ospfd.routing.calculation import RouteCalculation
from ospfd.routing.next_hops import links_of
from ospfd.routing.repair.cost_steps import Inbound
from ospfd.wire.bodies import MAX_LINK_METRIC, LinkType, NetworkBody
from ospfd.wire.extended_link import EXTENDED_LINK, ExtendedLink
from ospfd.wire.lsa import Lsa, LsaType
from ospfd.wire.packet import OPTION_O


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
        neighbor = _far_end(interface) if interface.asks else None
        if neighbor:
            self._lsas.announce(interface, neighbor)
        else:
            self._lsas.withdraw(interface)

    def forget(self, interface: Interface) -> None:
        self._lsas.withdraw(interface)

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
        """§5.1 and §4.6: of parallel links, it means the one with the addresses that it names."""
        neighbor = _far_end(interface) if self._requests and interface.settings.opaque else None
        if neighbor is None:
            return False
        links = [
            link
            for (database, _), (router_id, link) in self._requests.items()
            if database is interface.area.database and router_id == neighbor.router_id
        ]
        return any(
            link.data == neighbor.address and link.remote_address in (None, interface.address)
            if link.data >> 24  # the Link Data of an unnumbered link is an ifIndex
            else _is_only_link(neighbor)
            for link in links
        )

    def inbound(self, interface: Interface) -> Inbound | None:
        """What the other end announces of the link, whether or not we do."""
        area, us = self._routing.areas.graphs.get(interface.area.id), self._context.router_id
        if area is None:
            return None
        if interface.type.elects_dr:
            network = area.networks.get(interface.dr)
            if network and network.lsa and us in NetworkBody.decode(network.lsa.body).routers:
                return Inbound(area.id, network.vertex, 0)
            return None
        neighbor = _far_end(interface)
        router = area.routers.get(neighbor.router_id) if neighbor else None
        if neighbor is None or router is None:
            return None
        back = [link for link in links_of(router) if link[:2] == (LinkType.POINT_TO_POINT, us)]
        here = [link for link in back if link.data == neighbor.address] or back
        if not here:
            return None
        parallel = min((max(1, link.metric) for link in back if link not in here), default=None)
        return Inbound(area.id, router.vertex, max(1, min(k.metric for k in here)), parallel)

    def await_link(self, interface: Interface) -> Walk:
        """Until the other end announces a new link, or shows that it holds the link back too."""
        yield from self._pacer.until(
            lambda: bool(
                self._cost(interface) is not None
                or self.asks_to_drain(interface)
                or interface.type.is_multipoint
            )
        )

    def await_drain(self, interface: Interface) -> Walk:
        """Until the other end has taken its last step.

        No capability says that a neighbor will drain its direction. One that does raises its cost
        at once, so it gets a step time to begin.
        """
        before, patience = self._cost(interface), self._pacer.step_time
        if before in (None, MAX_LINK_METRIC):
            return
        while (yield from self._await_change(interface, patience)):
            if self._cost(interface) == MAX_LINK_METRIC:
                yield from self._pacer.settle()
                return
            patience = PATIENCE + 2 * self._pacer.step_time

    def await_return(self, interface: Interface) -> Walk:
        """Until the other end has stopped lowering its cost, whose usual value we do not know."""
        is_moving = self._cost(interface) == MAX_LINK_METRIC
        while is_moving:
            is_moving = yield from self._await_change(interface, 2 * self._pacer.step_time + 1)

    def _await_change(
        self, interface: Interface, patience: float
    ) -> Generator[float | None, None, bool]:
        before = self._cost(interface)
        yield from self._pacer.until(lambda: self._cost(interface) != before, patience)
        return self._cost(interface) not in (before, None)

    def _cost(self, interface: Interface) -> int | None:
        inbound = self.inbound(interface)
        return inbound.cost if inbound else None


def can_ask(interface: Interface) -> bool:
    """Whether the request would reach a far end."""
    neighbor = _far_end(interface)
    return neighbor is not None and interface.settings.opaque and bool(neighbor.options & OPTION_O)


def _far_end(interface: Interface) -> Neighbor | None:
    if interface.type is not NetworkType.POINT_TO_POINT:
        return None
    return next((n for n in interface.neighbors.values() if n.is_fully_adjacent), None)


def _is_only_link(neighbor: Neighbor) -> bool:
    ends = map(_far_end, neighbor.interface.area.interfaces)
    return sum(n is not None and n.router_id == neighbor.router_id for n in ends) == 1
