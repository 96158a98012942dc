"""Sending and receiving Hellos (RFC 2328 §9.5, §10.5)."""

from __future__ import annotations

from math import inf
from typing import TYPE_CHECKING

from ospfd.config.model import NetworkType
from ospfd.net.ipv4 import MASKS, format_address
from ospfd.protocol.states import InterfaceState, NeighborEvent, NeighborState
from ospfd.protocol.timers import Timer
from ospfd.wire.hello import Hello
from ospfd.wire.packet import ALL_SPF_ROUTERS, OPTION_E, OPTION_N, PacketType, RefusedPacket

if TYPE_CHECKING:
    from ospfd.protocol.interface import Interface
    from ospfd.protocol.neighbor import Neighbor

EARLY_HELLO_GAP = 0.05
"""News goes out in an early Hello, but no more often than this."""
MAX_TAKEOVERS = 3
"""An address that changes its router ID more often than this in a row belongs to two routers."""
_AREA_KINDS = {0: "a stub", OPTION_E: "normal", OPTION_N: "an NSSA"}


class Greeter:
    """The Hello timer of one interface."""

    def __init__(self, interface: Interface) -> None:
        self._interface = interface
        self._greeted = -inf
        self.timer = Timer(interface.instance.agenda, self._greet)

    def greet_soon(self) -> None:
        if self._interface.speaks:
            self.timer.fire_by(
                max(self._interface.instance.agenda.now, self._greeted + EARLY_HELLO_GAP)
            )

    def stop(self) -> None:
        self.timer.stop()

    def say_goodbye(self) -> None:
        """A Hello that lists nobody makes the neighbours drop us now, not a dead interval later."""
        body = self._hello()._replace(priority=0, dr=0, backup_dr=0, neighbors=()).encode()
        for destination in self._destinations():
            self._interface.send(PacketType.HELLO, body, destination)

    def answer(self, neighbor: Neighbor) -> None:
        self._interface.send(PacketType.HELLO, self._hello().encode(), neighbor.address)

    def owes_hellos_to(self, neighbor: Neighbor) -> bool:
        """§9.5.1."""
        interface = self._interface
        if interface.type is not NetworkType.NBMA or interface.state >= InterfaceState.BACKUP:
            return True
        if interface.settings.priority:
            return neighbor.priority > 0
        return neighbor.address in (interface.dr, interface.backup_dr)

    def _greet(self) -> None:
        interface = self._interface
        self._greeted = interface.instance.agenda.now
        self.timer.start(interface.settings.hello_period)
        body = self._hello().encode()
        for destination in self._destinations():
            interface.send(PacketType.HELLO, body, destination)

    def _destinations(self) -> list[int]:
        interface = self._interface
        if interface.type is NetworkType.VIRTUAL:
            return [interface.settings.address.peer or 0]
        if not interface.type.is_non_broadcast:
            return [ALL_SPF_ROUTERS]
        neighbors = filter(self.owes_hellos_to, interface.neighbors.values())
        return [n.address for n in neighbors if n.state > NeighborState.DOWN or self._poll(n)]

    def _poll(self, neighbor: Neighbor) -> bool:
        static = dict(self._interface.settings.neighbors).get(neighbor.address)
        if static is None or self._greeted < neighbor.polled + static.poll_interval:
            return False
        neighbor.polled = self._greeted
        return True

    def _hello(self) -> Hello:
        interface, settings = self._interface, self._interface.settings
        maskless = settings.unnumbered or interface.type is NetworkType.VIRTUAL
        return Hello(
            mask=0 if maskless else MASKS[settings.address.length],
            hello_interval=settings.hello_interval,
            options=interface.area.hello_options,
            priority=settings.priority,
            dead_interval=settings.dead_interval,
            dr=interface.dr,
            backup_dr=interface.backup_dr,
            neighbors=tuple(
                n.router_id for n in interface.neighbors.values() if n.state >= NeighborState.INIT
            ),
        )


def receive_hello(
    interface: Interface, neighbor: Neighbor | None, source: int, router_id: int, body: bytes
) -> Neighbor:
    """§10.5."""
    hello = Hello.decode(body)
    _check_parameters(interface, hello)
    instance = interface.instance
    if instance.log.debug:
        instance.log.trace("hello", f"{interface.name}: from {format_address(source)}: {hello}")
    neighbor = _identify(interface, neighbor, source, router_id)
    neighbor.handle(NeighborEvent.HELLO_RECEIVED)
    only_it_is_eligible = hello.priority and not interface.settings.priority
    elected = source in (interface.dr, interface.backup_dr)
    if interface.type is NetworkType.NBMA and only_it_is_eligible and not elected:
        interface.greeter.answer(neighbor)  # §9.5.1

    if instance.router_id not in hello.neighbors:
        if neighbor.helped:  # it has forgotten us, as a router that restarts does
            interface.greeter.greet_soon()
        else:
            neighbor.priority = hello.priority
            neighbor.dr, neighbor.backup_dr = hello.dr, hello.backup_dr
            neighbor.handle(NeighborEvent.ONE_WAY_RECEIVED)
        return neighbor
    neighbor.handle(NeighborEvent.TWO_WAY_RECEIVED)
    if not neighbor.helped:  # RFC 3623 §3: it keeps the role that it had
        _note_declarations(interface, neighbor, hello)
        _check_network_type(interface, neighbor, hello)
    return neighbor


def _check_parameters(interface: Interface, hello: Hello) -> None:
    settings = interface.settings
    mask = MASKS[settings.address.length]
    if hello.mask != mask and not interface.has_one_far_end:
        raise _mismatch("network mask", format_address(hello.mask), format_address(mask))
    if hello.hello_interval != settings.hello_interval:
        raise _mismatch("hello interval", hello.hello_interval, settings.hello_interval)
    if hello.dead_interval != settings.dead_interval:
        raise _mismatch("dead interval", hello.dead_interval, settings.dead_interval)
    theirs, ours = hello.options & (OPTION_E | OPTION_N), interface.area.hello_options
    if theirs != ours:  # and RFC 3101 §2.1
        raise _mismatch("area type", _AREA_KINDS.get(theirs, "invalid"), _AREA_KINDS[ours])


def _mismatch(what: str, theirs: object, ours: object) -> RefusedPacket:
    return RefusedPacket(what.replace(" ", "-"), f"its {what} is {theirs}, ours is {ours}")


def _identify(
    interface: Interface, neighbor: Neighbor | None, source: int, router_id: int
) -> Neighbor:
    if neighbor and neighbor.router_id != router_id and neighbor.state >= NeighborState.INIT:
        return _take_over(neighbor, router_id)
    if interface.type is NetworkType.VIRTUAL:
        source = interface.settings.address.peer or source
    if neighbor is None:
        return interface.add_neighbor(router_id, source)
    neighbor.router_id = router_id
    if neighbor.address != source:
        neighbor.address = source
        interface.instance.interface_changed(interface)
    return neighbor


def _take_over(old: Neighbor, router_id: int) -> Neighbor:
    """Two routers would take turns, each one's early Hello setting off the other's."""
    interface, now = old.interface, old.instance.agenda.now
    recent = now < old.contested + interface.settings.dead_interval
    takeovers = old.takeovers + 1 if recent else 1
    if takeovers > MAX_TAKEOVERS and old.state >= NeighborState.TWO_WAY:
        old.contested = now
        rivals = f"routers {format_address(router_id)} and {format_address(old.router_id)}"
        raise RefusedPacket(
            "duplicate-address", f"{rivals} have the same address (change one of them)"
        )
    old.kill(f"its router ID is now {format_address(router_id)}")
    new = interface.neighbors.get(old.key) or interface.add_neighbor(router_id, old.address)
    new.router_id, new.takeovers, new.contested = router_id, takeovers, now
    return new


def _note_declarations(interface: Interface, neighbor: Neighbor, hello: Hello) -> None:
    address, schedule = neighbor.address, interface.instance.agenda.schedule
    before = (neighbor.priority, neighbor.dr == address, neighbor.backup_dr == address)
    claims_dr, claims_backup = hello.dr == address, hello.backup_dr == address
    neighbor.priority, neighbor.dr, neighbor.backup_dr = hello.priority, hello.dr, hello.backup_dr
    if interface.state is not InterfaceState.WAITING:
        if before != (hello.priority, claims_dr, claims_backup):
            schedule(interface.neighbor_change)
    elif interface.instance.restarter.restarting and (
        hello.dr == interface.address or (claims_dr and hello.backup_dr == interface.address)
    ):  # RFC 3623 §2: take the old role again
        interface.dr, interface.backup_dr = hello.dr, hello.backup_dr
        schedule(interface.backup_seen)
    elif claims_backup or (claims_dr and not hello.backup_dr):
        schedule(interface.backup_seen)


def _check_network_type(interface: Interface, neighbor: Neighbor, hello: Hello) -> None:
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
    neighbor.complain(
        f"seems to have network type {theirs}, ours is {interface.type.value}:"
        ' no route will use this link (match "ip ospf network")'
    )
