"""The flooding procedure (RFC 2328 §13)."""

from __future__ import annotations

from collections import deque
from typing import TYPE_CHECKING

from ospfd.net.ipv4 import format_address
from ospfd.protocol.states import InterfaceState, NeighborEvent, NeighborState
from ospfd.protocol.timers import Timer
from ospfd.protocol.transmission import pack_acks, send_updates
from ospfd.wire.lsa import MAX_SEQUENCE, Lsa, decode_update
from ospfd.wire.packet import PacketType, RefusedPacket

if TYPE_CHECKING:
    from ospfd.protocol.database import Database
    from ospfd.protocol.instance import Instance
    from ospfd.protocol.neighbor import Neighbor

_NETWORK_LSA = 2
_LAST_ROUTING_TYPE = 7
_OPAQUE_LINK = 9
EARLY_ARRIVALS_KEPT = 10_000
REORDERING_TIME = 1


def describe(lsa: Lsa) -> str:
    return (
        f"type-{lsa.type} LSA {format_address(lsa.id)} of {format_address(lsa.router)},"
        f" sequence {lsa.sequence & 0xFFFFFFFF:#x}{', MaxAge' if lsa.flushed else ''}"
    )


class Flooding:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._agenda = instance.agenda
        self._early: dict[tuple[Neighbor, bytes], tuple[float, Lsa]] = {}
        self._unknown_flushes: deque[Lsa] = deque(maxlen=64)
        self._early_timer = Timer(instance.agenda, self._admit_early_arrivals)

    def receive_update(self, neighbor: Neighbor, body: bytes) -> None:
        self._receive(neighbor, decode_update(body, self._agenda.now))

    def _receive(self, neighbor: Neighbor, lsas: list[Lsa]) -> None:
        """The numbered steps of §13, and the acknowledgments of table 19."""
        instance, interface, now = self._instance, neighbor.interface, self._agenda.now
        is_backup = interface.state is InterfaceState.BACKUP
        from_dr = neighbor.address == interface.dr
        delayed: list[bytes] = []
        direct: list[bytes] = []
        returned: list[Lsa] = []
        for lsa in lsas:
            database = interface.databases.get(lsa.type)
            if database is None or not lsa.is_intact() or not lsa.is_well_formed():  # 1 to 3
                direct += self._discard(neighbor, lsa, belongs=database is not None)
                continue
            old = database.lsas.get(lsa.key)
            if old is None and lsa.flushed and not instance.synchronizing:  # 4
                direct.append(lsa.data[:20])
                self._unknown_flushes.append(lsa)
            elif old is None or (order := lsa.compare(old, now)) > 0:  # 5
                if self._accept(neighbor, database, old, lsa) and (from_dr or not is_backup):
                    delayed.append(lsa.data[:20])
            elif lsa.key in neighbor.exchange.requests:  # 6
                neighbor.handle(NeighborEvent.BAD_LS_REQ, f"it sent a stale {describe(lsa)}")
                return
            elif order == 0:  # 7
                if neighbor.retransmissions.lsas.pop(lsa.key, None) is None:
                    direct.append(lsa.data[:20])
                elif is_backup and from_dr:
                    delayed.append(lsa.data[:20])
            elif self._may_return(old):  # 8
                old.returned = now
                returned.append(old)
        if delayed:
            interface.transmitter.acknowledge_later(delayed)
        if direct:
            for body in pack_acks(interface, direct):
                neighbor.send(PacketType.LINK_STATE_ACK, body)
        if returned:
            send_updates(neighbor, returned)

    def _accept(self, neighbor: Neighbor, database: Database, old: Lsa | None, lsa: Lsa) -> bool:
        """Step 5. True if the LSA is still to be acknowledged."""
        instance = self._instance
        requests = neighbor.exchange.requests
        if old is None:
            if self._unknown_flushes and self._was_overtaken(lsa):
                return False
            if not instance.overload.admits(0):
                if lsa.key in requests:
                    neighbor.exchange.satisfy(lsa.key)
                return True
        elif old.flooded_in:
            allowed = old.arrived + instance.ospf.lsa_min_arrival
            if self._agenda.now < allowed:  # a
                self._keep_for_later(neighbor, lsa, allowed)
                return False
        lsa.flooded_in = lsa.key not in requests
        flooded_back = self.install(database, lsa, neighbor)  # b to d
        if (
            lsa.router == instance.router_id
            or lsa.key in database.own
            or (lsa.type == _NETWORK_LSA and self.is_our_interface(lsa.id))
        ):
            instance.originator.receive_own(database, lsa)  # f
        elif lsa.type == _OPAQUE_LINK:
            instance.helper.receive_link_lsa(neighbor.interface, lsa)
        return not flooded_back

    def install(self, database: Database, lsa: Lsa, sender: Neighbor | None = None) -> bool:
        """§13.2 and §13.3. True if the LSA was flooded back to where it came from."""
        instance, key = self._instance, lsa.key
        old = database.lsas.get(key)
        database.lsas[key] = lsa
        if old is None:
            instance.lsa_count += 1
        elif old.flushed:
            del database.flushed[key]
        instance.aging.watch(database, lsa)
        if instance.log.debug:
            origin = f"from {format_address(sender.router_id)}" if sender else "of our own making"
            instance.log.trace("flood", f"installed {describe(lsa)}, {origin}")
        flooded_back = self._flood(database, lsa, sender)
        if old is not None and lsa.same_contents(old):
            lsa.is_refresh = True
        elif lsa.type <= _LAST_ROUTING_TYPE:
            instance.contents_changed(database, old, lsa)
        return flooded_back

    def _flood(self, database: Database, lsa: Lsa, sender: Neighbor | None) -> bool:
        key = lsa.key
        flooded_back = False
        for interface in database.interfaces:
            owing = []
            for neighbor in interface.flooding_neighbors:  # 1
                listed = neighbor.retransmissions.lsas
                if listed:
                    listed.pop(key, None)
                if neighbor.exchange.requests and self._has_it(neighbor, lsa):
                    continue
                if neighbor is not sender and (
                    lsa.type <= _LAST_ROUTING_TYPE or neighbor.exchange.understands(lsa)
                ):
                    listed[key] = lsa
                    owing.append(neighbor)
            if not owing:  # 2
                continue
            if sender is not None and sender.interface is interface:
                from_elected = sender.address in (interface.dr, interface.backup_dr)
                if from_elected or interface.state is InterfaceState.BACKUP:  # 3 and 4
                    for neighbor in owing:
                        neighbor.retransmissions.note_sent([lsa])
                    continue
                flooded_back = True
            interface.transmitter.flood(lsa)  # 5
        return flooded_back

    def is_our_interface(self, address: int) -> bool:
        """§13.4. An address left on a device that is down, or outside OSPF, is free for others."""
        instance = self._instance
        return address in instance.addresses and any(
            each.speaks and each.address == address for each in instance.interfaces.values()
        )

    def _has_it(self, neighbor: Neighbor, lsa: Lsa) -> bool:
        """§13.3 step 1b: whether the neighbour described this instance or a newer one."""
        described = neighbor.exchange.requests.get(lsa.key)
        if described is None:
            return False
        order = lsa.compare(described, self._agenda.now)
        if order >= 0:
            neighbor.exchange.satisfy(lsa.key)
        return order <= 0

    def _was_overtaken(self, lsa: Lsa) -> bool:
        """Whether its own flush came just before it; accepted, it would linger for an hour."""
        now, flushes = self._agenda.now, self._unknown_flushes
        while flushes and flushes[0].arrived + REORDERING_TIME < now:
            flushes.popleft()
        return any(flush.key == lsa.key and flush.compare(lsa, now) > 0 for flush in flushes)

    def _may_return(self, ours: Lsa) -> bool:
        wrapping = ours.flushed and ours.sequence == MAX_SEQUENCE
        rested = self._agenda.now >= ours.returned + self._instance.ospf.lsa_min_arrival
        return rested and not wrapping

    def _discard(self, neighbor: Neighbor, lsa: Lsa, belongs: bool) -> list[bytes]:
        """An LSA that was built wrongly is acknowledged, as sending it again cannot mend it."""
        acks = []
        if not lsa.is_intact():
            refusal = RefusedPacket("lsa-checksum", f"the checksum of its {describe(lsa)} is wrong")
        elif not belongs:
            refusal = RefusedPacket("lsa-type", f"its {describe(lsa)} does not belong on this link")
        else:
            refusal = RefusedPacket("lsa-malformed", f"its {describe(lsa)} is malformed")
            acks.append(lsa.data[:20])
            if lsa.key in neighbor.exchange.requests:
                neighbor.exchange.satisfy(lsa.key)
        neighbor.interface.refuse(neighbor.address, neighbor.router_id, refusal)
        return acks

    def _keep_for_later(self, neighbor: Neighbor, lsa: Lsa, allowed: float) -> None:
        """The RFC drops an instance that comes within MinLSArrival, which costs an RxmtInterval.

        Keeping it until that time is up limits the rate just as well.
        """
        kept = self._early.get((neighbor, lsa.key))
        if kept is None and len(self._early) >= EARLY_ARRIVALS_KEPT:
            return
        if kept is None or lsa.compare(kept[1], self._agenda.now) > 0:
            self._early[neighbor, lsa.key] = (allowed, lsa)
            self._early_timer.fire_by(allowed)

    def _admit_early_arrivals(self) -> None:
        now = self._agenda.now
        early, self._early = self._early, {}
        for (neighbor, key), (allowed, lsa) in early.items():
            if allowed > now:
                self._early[neighbor, key] = (allowed, lsa)
                self._early_timer.fire_by(max(allowed, now + 0.01))
            elif neighbor.state >= NeighborState.EXCHANGE:
                ours = neighbor.interface.databases[lsa.type].lsas.get(key)
                if ours is not None and lsa.compare(ours, now) >= 0:
                    self._receive(neighbor, [Lsa(lsa.aged(now, 0), now)])
