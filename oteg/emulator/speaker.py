"""One real OSPF router, the protocol engine, that also speaks for the emulated ones."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ospfd.config.model import (
    Config,
    InterfaceConfig,
    InterfaceOspf,
    LineScope,
    NetworkType,
    OspfConfig,
    ProcessKey,
    Spelling,
    Throttle,
)
from ospfd.errors import UserError
from ospfd.net.host import Datagram, Link
from ospfd.net.ip import ALL_ONES, Family, IpAddress, RouterId, format_address
from ospfd.protocol.state.records import Neighbor
from ospfd.protocol.state.transitions import NeighborState
from ospfd.router.emulation import Emulation
from ospfd.router.router import Router
from ospfd.wire.bodies import DescribedLink, LinkType
from ospfd.wire.lsa import Kind, Lsa
from ospfd.wire.packet import PacketType
from ospfd.wire.v3.lsa import LsaV3
from oteg.emulator.writers import Announcement, Writer

_REQUEST = bytes([PacketType.LINK_STATE_REQUEST])


@dataclass(frozen=True)
class Peering:
    """What has to match the interface of the router at the other end."""

    network_type: NetworkType = NetworkType.BROADCAST
    area: int = 0
    hello_interval: int = 10
    dead_interval: int = 40
    priority: int = 1
    instance_id: int | None = None
    """OSPFv3's, if it is not the first of its family."""


class Speaker:
    """Like the engine it does no I/O. Its links are down until `set_links` brings them up."""

    def __init__(
        self, writer: Writer, router_id: int, links: Sequence[Link], peering: Peering, now: float
    ) -> None:
        self._writer = writer
        self.router_id = router_id
        self.links = {link.index: link for link in links}
        self.allies: set[int] = set()
        """The other speakers, which are not who we are waiting for."""
        self._area = peering.area
        self._network_type = peering.network_type
        self._requests: dict[int, tuple[int, IpAddress, IpAddress, bytes]] = {}
        config = _config(writer.protocol, router_id, links, peering)
        self.engine = Router(config, now, seed=int(now * 1e6))
        self.set_links(self.links, False, now)
        self.engine.advance(now)
        self._emulation = Emulation(self.engine)
        self._emulation.stop_calculating_routes()
        self._ospf = self._emulation.view

    def set_links(self, indexes: Iterable[int], up: bool, now: float) -> None:
        """Start or stop speaking there, whatever the state of the device."""
        for index in indexes:
            self.engine.link_changed(replace(self.links[index], up=up), now)

    def announce(self, announcements: Iterable[Announcement], now: float) -> None:
        """Links in our own router-LSA are added to those of the real interfaces."""
        own = self._writer.router_keys(self.router_id)[0]
        for lsa in announcements:
            if lsa.key == own:
                self._emulation.set_extra_links(self._area, lsa.links, now)
            else:
                self._emulation.announce(self._area, lsa.kind, lsa.key, lsa.body, now)

    def receive(
        self, index: int, source: IpAddress, to: IpAddress, payload: bytes, now: float
    ) -> None:
        """A neighbor's first request waits for the end of the exchange, or for its second.

        FRR 8.4 sits out an RxmtInterval if all that it asked for comes while still in Exchange,
        and that wait would be in every figure.
        """
        if payload[1:2] == _REQUEST and self._is_exchanging(source):
            if (earlier := self._requests.pop(source, None)) is None:
                self._requests[source] = (index, source, to, payload)
                return
            self.engine.receive(*earlier, now)
        self.engine.receive(index, source, to, payload, now)
        if source in self._requests and not self._is_exchanging(source):
            self.engine.receive(*self._requests.pop(source), now)

    def _is_exchanging(self, address: int) -> bool:
        return any(
            neighbor.address == address and neighbor.state is NeighborState.EXCHANGE
            for neighbor in self._ospf.synchronizing
        )

    def speak(self, now: float) -> list[Datagram]:
        self.engine.advance(now)
        return self.engine.take_datagrams(now)

    def duplicate(self, key: bytes, now: float) -> list[Datagram]:
        """An update that only repeats an LSA, which a neighbor must acknowledge at once."""
        lsa = self.lsa(key)
        self._emulation.send_again(self.neighbors[0], [lsa] if lsa else [])
        return self.engine.take_datagrams(now)

    def retransmit_now(self) -> None:
        for neighbor in self.neighbors:
            self._emulation.retransmit_now(neighbor)

    def lsa(self, key: bytes) -> Lsa | None:
        area = self._ospf.areas[self._area].database
        return area.lsas.get(key) or self._ospf.external.lsas.get(key)

    def links_of(self, router_id: int) -> list[DescribedLink]:
        lsas = map(self.lsa, self._writer.router_keys(router_id))
        return [link for lsa in lsas if lsa and not lsa.flushed for link in lsa.links()]

    def gateway_of(self, neighbor: Neighbor) -> int:
        """Its address on the link, of the family that is routed. 0 if it has none."""
        if self._writer.protocol != ProcessKey(3, Family.IPV4):
            return neighbor.address
        key = self._writer.codec.key(Kind.LINK, neighbor.interface_id, neighbor.router_id)
        lsa = neighbor.interface.database.lsas.get(key)
        return lsa.link_address() if isinstance(lsa, LsaV3) else 0

    def link_from(self, neighbor: Neighbor) -> DescribedLink | None:
        """The neighbor's own word that it is adjacent to us (RFC 4061 §5.1).

        Only a link of our own kind counts: ends of different network types may well reach Full,
        but no route crosses between them.
        """
        end = (LinkType.POINT_TO_POINT, self.router_id)
        if self._network_type.elects_dr:
            end = (LinkType.TRANSIT, neighbor.interface.dr)
        links = [k for k in self.links_of(neighbor.router_id) if (k.type, k.id & ALL_ONES) == end]
        if self._writer.codec.version == 3:
            return next((link for link in links if link.data == neighbor.interface_id), None)
        numbered = [link for link in links if link.data == neighbor.address]
        unnumbered = [link for link in links if link.data < 1 << 24]
        return next(iter(numbered + unnumbered), None)

    @property
    def neighbors(self) -> list[Neighbor]:
        """The fully adjacent ones."""
        return [each for each in self._ospf.neighbors() if each.state is NeighborState.FULL]

    @property
    def lsa_count(self) -> int:
        return self._ospf.lsa_count

    @property
    def backlog(self) -> int:
        """LSAs that are yet to be built."""
        return self._ospf.origination_backlog

    @property
    def unacknowledged(self) -> int:
        return sum(len(each.retransmission_list) for each in self._ospf.neighbors())

    def obstacles(self) -> list[str]:
        """Why an interface has no adjacency yet; empty when all have one."""
        found = []
        for interface in self._ospf.interfaces:
            neighbors = [n for n in interface.neighbors.values() if n.router_id not in self.allies]
            if any(n.state is NeighborState.FULL and self.link_from(n) for n in neighbors):
                continue
            causes = [
                f"neighbor {format_address(n.router_id)} {n.problem or _progress(n)}"
                for n in neighbors
            ] or [
                f"refused a packet from {format_address(source)}: {refusal.detail}"
                for source, refusal in interface.refusals_to_tell.items()
            ]
            found.append(f"{interface.name}: {causes[-1] if causes else 'no Hello was heard'}")
        return found


def _progress(neighbor: Neighbor) -> str:
    if neighbor.state is NeighborState.FULL:
        return "is Full, but its router-LSA has no link to us (do the network types match?)"
    return f"stays in {neighbor.state.label}"


def _config(key: ProcessKey, router_id: int, links: Sequence[Link], peering: Peering) -> Config:
    """No rate limits: whoever causes the events decides when they happen."""
    if key.version == 2 and peering.instance_id is not None:
        raise UserError("--instance-id is OSPFv3's (add --family ipv6 or --ospfv3)")
    if key.version == 3 and peering.dead_interval > 0xFFFF:
        raise UserError("OSPFv3's dead interval is at most 65535 (set --dead)")
    settings: dict[str, Any] = {
        "area": peering.area,
        "network_type": peering.network_type,
        "hello_interval": peering.hello_interval,
        "dead_interval": peering.dead_interval,
        "priority": peering.priority,
        "cost": 10,
    }
    interface = InterfaceConfig(**settings)
    if key.version == 3:
        own = InterfaceOspf(instance_id=peering.instance_id, **settings)
        interface = InterfaceConfig(ospfv3={LineScope(Spelling.FAMILIES, key.family): own})
    ospf = OspfConfig(
        router_id=RouterId(router_id), lsa_throttle=Throttle(0, 0, 0), lsa_min_arrival=0
    )
    return Config(processes={key: ospf}, interfaces={link.name: interface for link in links})
