"""The flooding procedure (RFC 2328 §13)."""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from ospfd.net.ip import format_address
from ospfd.protocol.flooding.aging import WATCHED_AGE, Aging
from ospfd.protocol.flooding.packing import pack_acks, send_updates
from ospfd.protocol.flooding.retransmission import Retransmitters
from ospfd.protocol.flooding.transmission import FloodQueues
from ospfd.protocol.packets.complaints import note_refusal
from ospfd.protocol.packets.output import PacketOutput
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.inventory import InterfaceTable, Lsdb
from ospfd.protocol.state.records import Database, Interface, Neighbor
from ospfd.protocol.state.scheduler import Timer
from ospfd.protocol.state.transitions import InterfaceState, NeighborState
from ospfd.wire.lsa import MAX_SEQUENCE, Kind, Lsa, Scope, cut, decode_update
from ospfd.wire.packet import PacketType, RefusedPacket

_NETWORK_LSA, _LAST_ROUTING_KIND = int(Kind.NETWORK), int(Kind.NSSA)
_FIRST_OPAQUE_SCOPE = int(Scope.OPAQUE_LINK)
EARLY_ARRIVALS_KEPT = 10_000
REORDERING_TIME = 1


def describe_lsa(lsa: Lsa) -> str:
    return (
        f"type-{lsa.type_name()} LSA {format_address(lsa.id)} of {format_address(lsa.router)},"
        f" sequence {lsa.sequence & 0xFFFFFFFF:#x}{', MaxAge' if lsa.flushed else ''}"
    )


class FloodingEvents(NamedTuple):
    """What flooding tells the parts above it, and the one thing that it asks them."""

    contents_changed: Callable[[Database, Lsa | None, Lsa], None]
    """§13.2: an LSA that routes depend on says something new. The old instance comes first."""
    opaque_lsa_changed: Callable[[Database, Lsa | None, Lsa], None]
    own_lsa_received: Callable[[Database, Lsa], None]
    link_lsa_received: Callable[[Interface, Lsa], None]
    requests_answered: Callable[[Neighbor], None]
    """All that our last request packet asked for has come."""
    bad_request: Callable[[Neighbor, str], None]
    has_room: Callable[[int], bool]
    """Whether the database takes another LSA, beside so many that were asked for."""
    lsa_ignored: Callable[[], None]
    """There was no room for one."""


class Flooding:
    """Installs LSAs in the databases, and passes them on. The instance owns it."""

    def __init__(
        self,
        context: Context,
        lsdb: Lsdb,
        interfaces: InterfaceTable,
        output: PacketOutput,
        queues: FloodQueues,
        retransmitters: Retransmitters,
        aging: Aging,
        events: FloodingEvents,
    ) -> None:
        self._context = context
        self._scheduler = context.scheduler
        self._lsa_class = context.codec.lsa
        self._lsdb = lsdb
        self.received = 0
        """How many new instances of other routers' LSAs it has installed."""
        self._interfaces = interfaces
        self._output = output
        self._queues = queues
        self._retransmitters = retransmitters
        self._aging = aging
        self._events = events
        self._early: dict[tuple[Neighbor, bytes], tuple[float, Lsa]] = {}
        self._unknown_flushes: deque[Lsa] = deque(maxlen=64)
        self._early_timer = Timer(self._context.scheduler, self._admit_early_arrivals)

    def receive_update(self, neighbor: Neighbor, body: bytes) -> None:
        self._receive(neighbor, decode_update(self._lsa_class, body, self._scheduler.now))

    def _receive(self, neighbor: Neighbor, lsas: list[Lsa]) -> None:
        """The numbered steps of §13, and the acknowledgments of table 19."""
        interface, now = neighbor.interface, self._scheduler.now
        is_backup = interface.state is InterfaceState.BACKUP
        from_dr = neighbor.identity == interface.dr
        delayed: list[bytes] = []
        direct: list[bytes] = []
        returned: list[Lsa] = []
        for lsa in lsas:
            database = interface.databases.get(lsa.scope)
            # Steps 1 to 3: drop it if it is damaged, or of a type that may not come here.
            if database is None or not lsa.is_intact() or not lsa.is_well_formed():
                direct += self._discard(neighbor, lsa, belongs=database is not None)
                continue
            old = database.lsas.get(lsa.key)
            order = 1 if old is None else lsa.compare(old, now)
            # Step 4: the flush of an LSA that we lack is only acknowledged.
            if old is None and lsa.flushed and not self._interfaces.synchronizing:
                direct.append(cut(lsa.data, 0, 20))
                self._unknown_flushes.append(lsa)
            elif old is None or order > 0:
                # Step 5: it is newer than ours, so install and flood it.
                if self._accept(neighbor, database, old, lsa) and (from_dr or not is_backup):
                    delayed.append(cut(lsa.data, 0, 20))
            elif lsa.key in neighbor.request_list:
                # Step 6: it described a newer one than this, so the exchange went wrong.
                self._events.bad_request(neighbor, f"it sent a stale {describe_lsa(lsa)}")
                return
            elif order == 0:
                # Step 7: the same instance. If we waited for it, it is an implied ack.
                if neighbor.retransmission_list.pop(lsa.key, None) is None:
                    direct.append(cut(lsa.data, 0, 20))
                elif is_backup and from_dr:
                    delayed.append(cut(lsa.data, 0, 20))
            elif self._may_return(old):
                # Step 8: ours is newer, so send that back.
                old.returned = now
                returned.append(old)
        if delayed:
            self._queues[interface].acknowledge_later(delayed)
        if direct:
            for body in pack_acks(interface, direct):
                self._output.send_to_neighbor(neighbor, PacketType.LINK_STATE_ACK, body)
        if returned:
            send_updates(self._output, neighbor, returned, now)

    def _accept(self, neighbor: Neighbor, database: Database, old: Lsa | None, lsa: Lsa) -> bool:
        """§13 step 5: take a newer instance. True if the LSA is still to be acknowledged."""
        requests = neighbor.request_list
        if old is None:
            if self._unknown_flushes and self._was_overtaken(lsa):
                return False
            if not self._events.has_room(0):
                self._events.lsa_ignored()
                if lsa.key in requests:
                    self._strike_request(neighbor, lsa.key)
                return True
        elif old.flooded_in:
            allowed = old.arrived + self._context.ospf.lsa_min_arrival
            # Step 5a: no new instance within MinLSArrival of the last.
            if self._scheduler.now < allowed:
                self._keep_for_later(neighbor, lsa, allowed)
                return False
        lsa.flooded_in = lsa.key not in requests
        # Steps 5b to 5d: flood it, and replace the old instance.
        flooded_back = self.install(database, lsa, neighbor)
        if (
            lsa.router == self._context.router_id
            or lsa.key in database.own
            or (lsa.kind == _NETWORK_LSA and self._interfaces.speaks_from(lsa.id))
        ):
            # Step 5f: it is a newer instance of one of our own (§13.4).
            self._events.own_lsa_received(database, lsa)
            return not flooded_back
        self.received += 1
        if lsa.kind > _LAST_ROUTING_KIND and database is neighbor.interface.database:
            self._events.link_lsa_received(neighbor.interface, lsa)
        return not flooded_back

    def install(self, database: Database, lsa: Lsa, sender: Neighbor | None = None) -> bool:
        """Install (§13.2) and flood (§13.3) it. True if it went back to where it came from."""
        key = lsa.key
        old = database.lsas.get(key)
        database.lsas[key] = lsa
        if old is None:
            self._lsdb.count += 1
        elif old.flushed:
            del database.flushed[key]
        if lsa.first_age >= WATCHED_AGE:
            self._aging.watch(database, lsa)
        if self._context.log.debug:
            origin = f"from {format_address(sender.router_id)}" if sender else "of our own making"
            self._context.log.trace("flood", f"installed {describe_lsa(lsa)}, {origin}")
        flooded_back = self._flood(database, lsa, sender)
        if old is not None and lsa.same_contents(old):
            lsa.is_refresh = True
        elif lsa.kind <= _LAST_ROUTING_KIND:
            self._events.contents_changed(database, old, lsa)
        else:
            self._events.opaque_lsa_changed(database, old, lsa)
        return flooded_back

    def _flood(self, database: Database, lsa: Lsa, sender: Neighbor | None) -> bool:
        """§13.3: pass it on over each eligible interface."""
        key = lsa.key
        flooded_back = False
        for interface in database.interfaces:
            owing = []
            # Step 1: list it for each adjacent neighbor that may lack it.
            for neighbor in interface.flooding_neighbors:
                listed = neighbor.retransmission_list
                if listed:
                    listed.pop(key, None)
                if neighbor.request_list and self._has_it(neighbor, lsa):
                    continue
                if neighbor is not sender and (
                    lsa.scope < _FIRST_OPAQUE_SCOPE or neighbor.understands(lsa)
                ):
                    listed[key] = lsa
                    owing.append(neighbor)
            # Step 2: nobody here needs it.
            if not owing:
                continue
            if sender is not None and sender.interface is interface:
                from_elected = sender.identity in (interface.dr, interface.backup_dr)
                # Steps 3 and 4: the others have it from the DR, or soon will.
                if from_elected or interface.state is InterfaceState.BACKUP:
                    for neighbor in owing:
                        self._retransmitters[neighbor].note_sent([lsa])
                    continue
                flooded_back = True
            # Step 5: send it.
            self._queues[interface].flood(lsa)
        return flooded_back

    def _strike_request(self, neighbor: Neighbor, key: bytes) -> None:
        requests, requested = neighbor.request_list, neighbor.requested
        del requests[key]
        requested.discard(key)
        if not requested:
            self._events.requests_answered(neighbor)

    def _has_it(self, neighbor: Neighbor, lsa: Lsa) -> bool:
        """§13.3 step 1b: whether the neighbor described this instance or a newer one."""
        requests = neighbor.request_list
        described = requests.get(lsa.key)
        if described is None:
            return False
        order = lsa.compare(described, self._scheduler.now)
        if order >= 0:
            self._strike_request(neighbor, lsa.key)
        return order <= 0

    def _was_overtaken(self, lsa: Lsa) -> bool:
        """Whether its own flush came just before it; accepted, it would linger for an hour."""
        now, flushes = self._scheduler.now, self._unknown_flushes
        while flushes and flushes[0].arrived + REORDERING_TIME < now:
            flushes.popleft()
        return any(flush.key == lsa.key and flush.compare(lsa, now) > 0 for flush in flushes)

    def _may_return(self, ours: Lsa) -> bool:
        wrapping = ours.flushed and ours.sequence == MAX_SEQUENCE
        rested = self._scheduler.now >= ours.returned + self._context.ospf.lsa_min_arrival
        return rested and not wrapping

    def _discard(self, neighbor: Neighbor, lsa: Lsa, belongs: bool) -> list[bytes]:
        """An LSA that was built wrongly is acknowledged, as sending it again cannot mend it."""
        acks = []
        if not lsa.is_intact():
            refusal = RefusedPacket(
                "lsa-checksum", f"the checksum of its {describe_lsa(lsa)} is wrong"
            )
        elif not belongs:
            refusal = RefusedPacket(
                "lsa-type", f"its {describe_lsa(lsa)} does not belong on this link"
            )
        else:
            refusal = RefusedPacket("lsa-malformed", f"its {describe_lsa(lsa)} is malformed")
            acks.append(cut(lsa.data, 0, 20))
            if lsa.key in neighbor.request_list:
                self._strike_request(neighbor, lsa.key)
        note_refusal(
            self._context, neighbor.interface, neighbor.address, neighbor.router_id, refusal
        )
        return acks

    def _keep_for_later(self, neighbor: Neighbor, lsa: Lsa, allowed: float) -> None:
        """The RFC drops an instance that comes within MinLSArrival, which costs an RxmtInterval.

        Keeping it until that time is up limits the rate just as well.
        """
        kept = self._early.get((neighbor, lsa.key))
        if kept is None and len(self._early) >= EARLY_ARRIVALS_KEPT:
            return
        if kept is None or lsa.compare(kept[1], self._scheduler.now) > 0:
            self._early[neighbor, lsa.key] = (allowed, lsa)
            self._early_timer.fire_by(allowed)

    def _admit_early_arrivals(self) -> None:
        now = self._scheduler.now
        early, self._early = self._early, {}
        for (neighbor, key), (allowed, lsa) in early.items():
            if allowed > now:
                self._early[neighbor, key] = (allowed, lsa)
                self._early_timer.fire_by(max(allowed, now + 0.01))
            elif neighbor.state >= NeighborState.EXCHANGE:
                ours = neighbor.interface.databases[lsa.scope].lsas.get(key)
                if ours is not None and lsa.compare(ours, now) >= 0:
                    self._receive(neighbor, [self._lsa_class(lsa.aged(now, 0), now)])
