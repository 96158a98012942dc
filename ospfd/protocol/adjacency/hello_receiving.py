"""Receiving Hellos (RFC 2328 §10.5)."""

from collections.abc import Callable

from ospfd.config.model import NetworkType
from ospfd.net.ip import IpAddress, RouterId, format_address
from ospfd.protocol.adjacency.hello_sending import HelloSender
from ospfd.protocol.adjacency.interface_machine import InterfaceMachine
from ospfd.protocol.adjacency.neighbor_machine import NeighborMachine
from ospfd.protocol.packets.complaints import complain
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.records import Interface, Neighbor
from ospfd.protocol.state.transitions import (
    InterfaceEvent,
    InterfaceState,
    NeighborEvent,
    NeighborState,
)
from ospfd.wire.codec import Hello
from ospfd.wire.packet import OPTION_E, OPTION_N, RefusedPacket

MAX_TAKEOVERS = 3
"""An address that changes its router ID more often than this in a row belongs to two routers."""
_AREA_KINDS = {0: "a stub", OPTION_E: "normal", OPTION_N: "an NSSA"}


class HelloReceiver:
    """Turns Hellos into events of the two state machines. The instance owns it."""

    def __init__(
        self,
        context: Context,
        interfaces: InterfaceMachine,
        neighbors: NeighborMachine,
        hellos: HelloSender,
        *,
        on_moved: Callable[[Interface], None],
        is_restarting: Callable[[], bool],
    ) -> None:
        self._context = context
        self._interfaces = interfaces
        self._neighbors = neighbors
        self._hellos = hellos
        self._on_moved = on_moved
        self._is_restarting = is_restarting

    def receive(
        self,
        interface: Interface,
        known: Neighbor | None,
        source: IpAddress,
        router_id: RouterId,
        body: bytes,
        asks_strict_bfd: bool,
    ) -> Neighbor:
        """§10.5: check the parameters, find or make the neighbor, and see whether it hears us."""
        hello, log = interface.codec.decode_hello(body), self._context.log
        # In strict mode it lists us only once BFD is up, for which it must be a neighbor first.
        awaits_bfd = asks_strict_bfd and not interface.goes_by_router_id
        lists_us = self._context.router_id in hello.neighbors
        if interface.settings.takes_any_source and not (lists_us or awaits_bfd):
            self._refuse_extra_address(interface, source, router_id)
        _check_parameters(interface, hello)
        if log.debug:
            log.trace("hello", f"{interface.name}: from {format_address(source)}: {hello}")
        neighbor = self._identify(interface, known, source, router_id)
        if (neighbor.interface_id, neighbor.bfd.asks_strict) != (
            hello.interface_id,
            asks_strict_bfd,
        ):
            neighbor.interface_id, neighbor.bfd.asks_strict = hello.interface_id, asks_strict_bfd
            self._on_moved(interface)
        self._neighbors.handle(neighbor, NeighborEvent.HELLO_RECEIVED)
        only_it_is_eligible = hello.priority and not interface.priority
        elected = neighbor.identity in (interface.dr, interface.backup_dr)
        if interface.type is NetworkType.NBMA and only_it_is_eligible and not elected:
            self._hellos.answer(neighbor)  # §9.5.1: it gets no periodic Hellos from us
        if not lists_us or neighbor.is_unlisted:
            if neighbor.helped:  # it has forgotten us, as a router that restarts does
                self._hellos.send_soon(interface)
            else:
                neighbor.priority = hello.priority
                neighbor.dr, neighbor.backup_dr = hello.dr, hello.backup_dr
                self._neighbors.handle(neighbor, NeighborEvent.ONE_WAY_RECEIVED)
            return neighbor
        self._neighbors.handle(neighbor, NeighborEvent.TWO_WAY_RECEIVED)
        if not neighbor.helped:  # RFC 3623 §3: it keeps the role that it had
            self._note_declarations(interface, neighbor, hello)
            self._check_network_type(interface, neighbor, hello)
        return neighbor

    def _refuse_extra_address(
        self, interface: Interface, source: IpAddress, router_id: RouterId
    ) -> None:
        """A neighbor's Hello from another address counts only once it lists us.

        If the neighbor has really moved there, our early Hello makes it do so at once.
        """
        if interface.has_neighbor_elsewhere(router_id, source):
            self._hellos.send_soon(interface)
            raise RefusedPacket("extra-address", "it comes from another address of a neighbor")

    def _identify(
        self,
        interface: Interface,
        neighbor: Neighbor | None,
        source: IpAddress,
        router_id: RouterId,
    ) -> Neighbor:
        if neighbor and neighbor.router_id != router_id and neighbor.state >= NeighborState.INIT:
            return self._take_over(neighbor, router_id)
        if interface.type is NetworkType.VIRTUAL:
            source = interface.settings.address.peer or source
        if neighbor is None:
            return self._neighbors.add(interface, router_id, source)
        neighbor.router_id = router_id
        if neighbor.address != source:
            neighbor.address = source
            self._on_moved(interface)
        return neighbor

    def _take_over(self, old: Neighbor, router_id: RouterId) -> Neighbor:
        """Another router ID now speaks from a neighbor's address.

        This is damped: two routers with one address would otherwise take turns, each one's early
        Hello setting off the other's.
        """
        interface, now = old.interface, self._context.scheduler.now
        recent = now < old.contested + interface.settings.dead_interval
        takeovers = old.takeovers + 1 if recent else 1
        if takeovers > MAX_TAKEOVERS and old.state >= NeighborState.TWO_WAY:
            old.contested = now
            rivals = f"routers {format_address(router_id)} and {format_address(old.router_id)}"
            raise RefusedPacket(
                "duplicate-address", f"{rivals} have the same address (change one of them)"
            )
        self._neighbors.kill(old, f"its router ID is now {format_address(router_id)}")
        new = interface.neighbors.get(old.key) or self._neighbors.add(
            interface, router_id, old.address
        )
        new.router_id, new.takeovers, new.contested = router_id, takeovers, now
        return new

    def _note_declarations(self, interface: Interface, neighbor: Neighbor, hello: Hello) -> None:
        identity, schedule = neighbor.identity, self._interfaces.schedule
        before = (neighbor.priority, neighbor.dr == identity, neighbor.backup_dr == identity)
        claims_dr, claims_backup = hello.dr == identity, hello.backup_dr == identity
        neighbor.priority, neighbor.dr, neighbor.backup_dr = (
            hello.priority,
            hello.dr,
            hello.backup_dr,
        )
        if interface.state is not InterfaceState.WAITING:
            if before != (hello.priority, claims_dr, claims_backup):
                schedule(interface, InterfaceEvent.NEIGHBOR_CHANGE)
        elif self._is_restarting() and (
            hello.dr == interface.identity or (claims_dr and hello.backup_dr == interface.identity)
        ):  # RFC 3623 §2: take the old role again
            interface.dr, interface.backup_dr = hello.dr, hello.backup_dr
            schedule(interface, InterfaceEvent.BACKUP_SEEN)
        elif claims_backup or (claims_dr and not hello.backup_dr):
            schedule(interface, InterfaceEvent.BACKUP_SEEN)

    def _check_network_type(self, interface: Interface, neighbor: Neighbor, hello: Hello) -> None:
        """No field carries the type, but only a router on a shared network names a DR."""
        if interface.type.elects_dr:
            waited = neighbor.heard - neighbor.since > 2 * interface.settings.dead_interval
            if hello.dr or not interface.dr or not waited:
                return
            theirs = "point-to-point"
        elif hello.dr:
            theirs = "broadcast"
        else:
            return
        complain(
            self._context,
            neighbor,
            f"seems to have network type {theirs}, ours is {interface.type.value}:"
            ' no route will use this link (match "ip ospf network")',
        )


def _check_parameters(interface: Interface, hello: Hello) -> None:
    settings = interface.settings
    has_subnet = not (interface.has_one_far_end or settings.takes_any_source)
    if hello.mask != settings.mask and has_subnet:
        raise _mismatch("network mask", format_address(hello.mask), format_address(settings.mask))
    if hello.hello_interval != settings.hello_interval:
        raise _mismatch("hello interval", hello.hello_interval, settings.hello_interval)
    if hello.dead_interval != settings.dead_interval:
        raise _mismatch("dead interval", hello.dead_interval, settings.dead_interval)
    theirs, ours = hello.options & (OPTION_E | OPTION_N), interface.area.hello_options
    if theirs != ours:  # the E-bit, and the N-bit of RFC 3101 §2.1
        raise _mismatch("area type", _AREA_KINDS.get(theirs, "invalid"), _AREA_KINDS[ours])


def _mismatch(what: str, theirs: object, ours: object) -> RefusedPacket:
    return RefusedPacket(what.replace(" ", "-"), f"its {what} is {theirs}, ours is {ours}")
