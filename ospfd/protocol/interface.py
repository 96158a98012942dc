"""An interface and its state machine (RFC 2328 §9)."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING, NamedTuple

from ospfd.config.model import NetworkType
from ospfd.net.host import Datagram
from ospfd.net.ipv4 import format_address
from ospfd.protocol import security
from ospfd.protocol.database import Area, Database
from ospfd.protocol.election import Candidate, elect
from ospfd.protocol.hello import Greeter
from ospfd.protocol.neighbor import Neighbor
from ospfd.protocol.settings import InterfaceKey, InterfaceSettings
from ospfd.protocol.states import (
    INTERFACE_TRANSITIONS,
    Decision,
    InterfaceEvent,
    InterfaceState,
    NeighborEvent,
    NeighborState,
)
from ospfd.protocol.timers import Timer
from ospfd.protocol.transmission import Transmitter
from ospfd.wire.lsa import LsaType
from ospfd.wire.packet import (
    ALL_D_ROUTERS,
    ALL_SPF_ROUTERS,
    HEADER_SIZE,
    IP_HEADER_SIZE,
    PacketType,
    RefusedPacket,
)

if TYPE_CHECKING:
    from ospfd.protocol.instance import Instance

MAX_NEIGHBORS = 1000
REFUSALS_KEPT = 32
MIN_MTU = 576
VIRTUAL_TTL = 64


class Refusal(NamedTuple):
    time: float
    router_id: int
    detail: str


class Interface:
    """It lives as long as `InterfaceSettings.same_attachment` holds; then a new one is made."""

    def __init__(
        self, instance: Instance, key: InterfaceKey, settings: InterfaceSettings, area: Area
    ) -> None:
        self.instance = instance
        self.key = key
        self.settings = settings
        self.area = area
        self.type = settings.type
        self.state = InterfaceState.DOWN
        self.cost = self.stub_cost = settings.cost
        """The costs in force, which lag the configured one during a drain."""
        self.dr = self.backup_dr = 0
        self.neighbors: dict[int, Neighbor] = {}
        """By router ID where there is one far end, else by address (§8.2)."""
        self.flooding_neighbors: list[Neighbor] = []
        """Those in Exchange or above."""
        self.has_one_far_end = self.type in (NetworkType.POINT_TO_POINT, NetworkType.VIRTUAL)
        self.database = Database(area.id)
        self.databases = self._databases_by_type()
        self.received: Counter[int] = Counter()
        self.sent: Counter[int] = Counter()
        self.drops: Counter[str] = Counter()
        self.refusals: dict[int, Refusal] = {}
        """The last refused packet of each recent sender."""
        self.since = instance.agenda.now
        self.greeter = Greeter(self)
        self.transmitter = Transmitter(self)
        self.wait_timer = Timer(instance.agenda, lambda: self.handle(InterfaceEvent.WAIT_TIMER))

    @property
    def name(self) -> str:
        return self.settings.name

    @property
    def address(self) -> int:
        return self.settings.address.local

    @property
    def speaks(self) -> bool:
        return self.state > InterfaceState.LOOPBACK and not self.settings.passive

    @property
    def room(self) -> int:
        """How large a packet's body may be without fragmentation, here or at a neighbour."""
        mtu = min([self.settings.mtu] + [n.mtu for n in self.flooding_neighbors if n.mtu])
        return max(mtu, MIN_MTU) - IP_HEADER_SIZE - HEADER_SIZE - security.trailer_size(self)

    def handle(self, event: InterfaceEvent) -> None:
        target = INTERFACE_TRANSITIONS.get((self.state, event))
        if target is None:
            return
        old, roles = self.state, (self.dr, self.backup_dr)
        self.state = self._decide(target) if isinstance(target, Decision) else target
        if self.state is not old:
            change = f"{old.name} -> {self.state.name} ({event.value})"
            self.instance.log.info("adj", f"{self.name}: {change}", quiet=True)
            self._enter(old)
        if (old, roles) != (self.state, (self.dr, self.backup_dr)) and self.speaks:  # §9.4 step 7
            self.greeter.greet_soon()
            for neighbor in list(self.neighbors.values()):
                neighbor.handle(NeighborEvent.ADJ_OK)
        self.instance.interface_changed(self)

    def neighbor_change(self) -> None:
        self.handle(InterfaceEvent.NEIGHBOR_CHANGE)

    def backup_seen(self) -> None:
        self.handle(InterfaceEvent.BACKUP_SEEN)

    def adjust(self, settings: InterfaceSettings) -> None:
        """Take new settings without disturbing the neighbours; running timers are re-armed."""
        old, self.settings = self.settings, settings
        if self.speaks:
            if self.wait_timer.running:
                self.wait_timer.start_at(self.since + settings.dead_interval)
            if settings.priority != old.priority:
                if not settings.priority:  # an ineligible router has nothing to wait for
                    self.backup_seen()
                self.neighbor_change()
            self._meet_static_neighbors()
            self.greeter.greet_soon()
            for neighbor in list(self.neighbors.values()):
                neighbor.adjust(old)
        self.instance.interface_changed(self)

    def add_neighbor(self, router_id: int, address: int) -> Neighbor:
        if len(self.neighbors) >= MAX_NEIGHBORS:
            raise RefusedPacket("limit", f"the interface has {MAX_NEIGHBORS} neighbors already")
        neighbor = Neighbor(self, router_id, address)
        self.neighbors[neighbor.key] = neighbor
        return neighbor

    def send(self, packet_type: PacketType, body: bytes, destination: int) -> None:
        settings, instance = self.settings, self.instance
        ttl = VIRTUAL_TTL if self.type is NetworkType.VIRTUAL else 1
        for packet in security.seal(self, packet_type, body):
            self.sent[packet_type] += 1
            instance.shared.outbox.append(
                Datagram(settings.index, settings.address.local, destination, packet, ttl)
            )
        if instance.log.debug:
            what = f"{packet_type.name} of {len(body)} bytes to {format_address(destination)}"
            instance.log.trace("packet", f"{self.name}: sent {what}")

    def send_to_adjacent(self, packet_type: PacketType, body: bytes) -> None:
        """§8.1: where floods and delayed acknowledgments go."""
        if self.type is NetworkType.POINT_TO_POINT:
            self.send(packet_type, body, ALL_SPF_ROUTERS)
        elif self.type is NetworkType.BROADCAST:
            elected = self.state >= InterfaceState.BACKUP
            self.send(packet_type, body, ALL_SPF_ROUTERS if elected else ALL_D_ROUTERS)
        else:
            for neighbor in self.flooding_neighbors:
                self.send(packet_type, body, neighbor.address)

    def refuse(self, source: int, router_id: int, refusal: RefusedPacket) -> None:
        """Count a dropped packet or LSA, and say why unless it is an ordinary race."""
        self.drops[refusal.reason] += 1
        message = f"{self.name}: refused a packet from {format_address(source)}: {refusal.detail}"
        if refusal.reason in ("state", "destination"):
            self.instance.log.trace("packet", message)
            return
        self.refusals.pop(source, None)
        self.refusals[source] = Refusal(self.instance.agenda.now, router_id, refusal.detail)
        if len(self.refusals) > REFUSALS_KEPT:
            del self.refusals[next(iter(self.refusals))]
        self.instance.log.fault((self.key, source, refusal.reason), "adj", message)

    def _decide(self, decision: Decision) -> InterfaceState:
        if decision is Decision.BY_ELECTION:
            return self._elect()
        if not self.type.elects_dr:
            return InterfaceState.POINT_TO_POINT
        if self.settings.passive:
            return self._elect()
        return InterfaceState.WAITING if self.settings.priority else InterfaceState.DR_OTHER

    def _elect(self) -> InterfaceState:
        address = self.address
        self.dr, self.backup_dr = elect(
            Candidate(
                self.settings.priority, self.instance.router_id, address, self.dr, self.backup_dr
            ),
            [
                Candidate(n.priority, n.router_id, n.address, n.dr, n.backup_dr)
                for n in self.neighbors.values()
                if n.is_bidirectional
            ],
        )
        if self.dr == address:
            return InterfaceState.DR
        return InterfaceState.BACKUP if self.backup_dr == address else InterfaceState.DR_OTHER

    def _enter(self, old: InterfaceState) -> None:
        self.wait_timer.stop()
        if self.state is InterfaceState.DOWN:
            self._stop()
            return
        if old is InterfaceState.DOWN:
            for database in set(self.databases.values()):
                database.interfaces.append(self)
            self.greeter.greet_soon()
        if self.state is InterfaceState.WAITING:
            self.wait_timer.start(self.settings.dead_interval)
        if self.speaks:
            self._meet_static_neighbors()

    def _stop(self) -> None:
        for neighbor in list(self.neighbors.values()):
            neighbor.kill("the interface went down")
        self.dr = self.backup_dr = 0
        self.greeter.stop()
        self.transmitter.stop()
        for database in set(self.databases.values()):
            database.interfaces.remove(self)

    def _meet_static_neighbors(self) -> None:
        """§9.3 and §9.4 step 6: Start for those whom this router has to greet."""
        configured = dict(self.settings.neighbors)
        for neighbor in list(self.neighbors.values()):
            if neighbor.state <= NeighborState.ATTEMPT and neighbor.address not in configured:
                neighbor.kill("it is no longer configured")
        for address, static in list(configured.items())[: MAX_NEIGHBORS - len(self.neighbors)]:
            neighbor = self.neighbors.get(address) or self.add_neighbor(0, address)
            if neighbor.state is NeighborState.DOWN:
                neighbor.priority = static.priority
                if self.greeter.owes_hellos_to(neighbor):
                    neighbor.handle(NeighborEvent.START)

    def _databases_by_type(self) -> dict[int, Database]:
        """The LS types that may cross this interface, and where each is kept."""
        area, external = self.area.database, self.instance.external
        databases: dict[int, Database] = dict.fromkeys(
            (LsaType.ROUTER, LsaType.NETWORK, LsaType.SUMMARY, LsaType.ASBR_SUMMARY), area
        )
        if self.settings.opaque:
            databases |= {LsaType.OPAQUE_LINK: self.database, LsaType.OPAQUE_AREA: area}
        if self.area.is_nssa:
            databases[LsaType.NSSA] = area
        elif self.area.carries_externals and self.type is not NetworkType.VIRTUAL:
            databases[LsaType.EXTERNAL] = external
            if self.settings.opaque:
                databases[LsaType.OPAQUE_AS] = external
        return {int(ls_type): database for ls_type, database in databases.items()}
