"""A router whose neighbors are played by hand, and what must hold whatever they say."""

from ipaddress import ip_address, ip_network

from ospfd.config.model import AreaKind, LinkSettings, MicroloopAvoidance, NetworkType, Range
from ospfd.net.ip import format_prefix, parse_prefix
from ospfd.protocol.state.transitions import NeighborState
from ospfd.routing.calculation import RouteCalculation
from ospfd.routing.readers.v2 import ReaderV2
from ospfd.wire.bodies import FLAG_B, FLAG_E, LinkType
from ospfd.wire.codec import INITIALIZE, MASTER, MORE, Description, Hello
from ospfd.wire.lsa import Kind, encode_update
from ospfd.wire.packet import PacketType
from ospfd.wire.v2.bodies import NetworkBody, RouterBody, RouterLink
from ospfd.wire.v2.lsa import build_lsa
from tests.stories import (
    codec,
    deliver,
    is_full,
    redistribute,
    router_id,
    sealed,
    set_area,
    set_link,
    set_ospf,
    source,
    story_in,
)

US, PEER, OTHER, BYSTANDER = range(0x0AFF0001, 0x0AFF0005)
WIRE, LAN, NSSA, TRANSIT = SEGMENTS = range(4)
"""Where the peer is. Segment N is 10.0.N.0/24, in which we are host 1 and the peer is host 2."""
HELLO_INTERVAL, DEAD_INTERVAL = 100, 10_000
MASK = 0xFFFFFF00
MARTIANS = {
    4: [ip_network(block) for block in ("0.0.0.0/8", "127.0.0.0/8", "224.0.0.0/3")],
    6: [ip_network(block) for block in ("::/96", "fe80::/10", "ff00::/8")],
}
MOST_STEPS = 20_000


class Victim:
    """A border router that is Full with its peer on a wire, on a LAN, in an NSSA and in the
    transit area of a virtual link; with another router on the LAN; and with a bystander."""

    capabilities = 0

    def __init__(self, protected=False, version="v2"):
        self.network = network = story_in(version)
        self.node, self.peer, other, self.bystander = network.routers("uvwx")
        network.connect(self.node, self.peer)
        network.connect(self.node, self.peer, other, network_type=NetworkType.BROADCAST)
        network.connect(self.node, self.peer, area=1)
        network.connect(self.node, self.peer, area=2)
        network.connect(self.node, self.bystander)
        self._configure(protected)
        self._steps = 0
        self.said = []
        """The type and the body of each packet that it was sent under a valid checksum."""
        network.observer = self._check_step
        self.node.start()
        network.run(0)
        for segment in network.segments:
            for port in segment.ports[1:]:
                self._become_adjacent(port)
        self._describe_neighbors()
        network.run(6)
        assert {n.state for n in self.instance.interfaces.neighbors()} == {NeighborState.FULL}
        assert self.peer.loopback in self.node.routes

    @property
    def instance(self):
        return self.node.router.instance

    def receive(self, segment, data):
        ours, theirs = self.network.segments[segment].ports[:2]
        deliver(theirs, ours, data)

    def receive_sealed(self, segment, packet_type, body):
        self._send(self.network.segments[segment].ports[1], packet_type, body)

    def receive_bfd(self, segment, data):
        ours, theirs = self.network.segments[segment].ports[:2]
        self.node.router.receive_bfd(ours.index, source(theirs), 255, data, self.network.now)
        self.node.wake()

    def flood(self, segment, lsas):
        body = encode_update([lsa.data for lsa in lsas])
        self.receive_sealed(segment, PacketType.LINK_STATE_UPDATE, body)

    def check(self):
        """It comes to rest, keeps its other neighbor, and its routes owe nothing to history."""
        self.network.run(12)
        self.network.run_until(lambda: self.instance.idle, timeout=30)
        assert is_full(self.node, self.bystander)
        assert _routes_of(self.instance.routing) == _routes_of(self._calculate_afresh())

    def _configure(self, protected):
        node, aggregate = self.node, {parse_prefix("172.16.0.0/16"): Range()}
        for segment in self.network.segments:
            set_link(segment, hello_interval=HELLO_INTERVAL, dead_interval=DEAD_INTERVAL, bfd=True)
        set_area(node, 1, kind=AreaKind.NSSA, nssa_ranges=aggregate)
        set_area(node, 2, ranges=aggregate, virtual_links={PEER: LinkSettings()})
        redistribute(node, "172.16.7.0/24")
        if protected:
            avoidance = MicroloopAvoidance.ORDERED_FIB
            set_ospf(
                node, fast_reroute=True, unequal_cost_multipath=True, microloop_avoidance=avoidance
            )

    def _send(self, port, packet_type, body):
        ours = port.segment.ports[0]
        area = self.node.config.interfaces[ours.name].area
        self.said.append((packet_type, body))
        deliver(port, ours, sealed(port, packet_type, router_id(port.node), area, body))

    def _identity(self, port):
        return port.address

    def _reader(self):
        return ReaderV2()

    def _become_adjacent(self, port):
        ports = port.segment.ports
        options = 0x08 if port.segment is self.network.segments[NSSA] else 0x02
        options, formats = options | self.capabilities, codec(self.node)
        dr, backup = map(self._identity, ports[1:]) if len(ports) > 2 else (0, 0)
        hello = Hello(MASK, HELLO_INTERVAL, options, 1, DEAD_INTERVAL, dr, backup, (US,))
        for speaker in ports[1:]:
            body = formats.encode_hello(hello._replace(interface_id=speaker.index))
            self._send(speaker, PacketType.HELLO, body)
        for sequence, flags in enumerate((INITIALIZE | MORE | MASTER, MASTER)):
            description = Description(1500, options | formats.opaque_option, flags, sequence, [])
            self._send(
                port, PacketType.DATABASE_DESCRIPTION, formats.encode_description(description)
            )

    def _describe_neighbors(self):
        def router(identifier, *links):
            links = (*links, RouterLink(LinkType.STUB, identifier, 0xFFFFFFFF, 0))
            return build_lsa(1, identifier, identifier, RouterBody(FLAG_B | FLAG_E, links).encode())

        def back(segment):
            return RouterLink(LinkType.POINT_TO_POINT, US, address(segment, 2), 10)

        def on_lan(host):
            return RouterLink(LinkType.TRANSIT, address(LAN, 2), address(LAN, host), 10)

        lan = build_lsa(2, address(LAN, 2), PEER, NetworkBody(MASK, (US, PEER, OTHER)).encode())
        self.flood(WIRE, [router(PEER, back(WIRE), on_lan(2)), router(OTHER, on_lan(3)), lan])
        for segment in (NSSA, TRANSIT):
            self.flood(segment, [router(PEER, back(segment))])

    def _check_step(self):
        self._steps += 1
        assert self._steps < MOST_STEPS, "the router does not come to rest"
        for prefix, way in self.node.routes.items():
            if prefix in self.node.router.statics:  # the operator answers for these
                continue
            destination = ip_network(format_prefix(prefix))
            assert not any(map(destination.subnet_of, MARTIANS[destination.version])), destination
            for hop in way.next_hops + way.backups:
                self._check_hop(hop)

    def _check_hop(self, hop):
        on_subnet = hop.gateway >> 8 == self.node.ports[hop.index].address >> 8
        assert on_subnet and hop.gateway & 255 not in (0, 1, 255), ip_address(hop.gateway)

    def _calculate_afresh(self):
        instance, now = self.instance, self.network.now
        routing = RouteCalculation(US, self._reader(), float)
        areas = {area.id: bool(area.interfaces) for area in instance.interfaces.areas.values()}
        routing.configure(instance.context.config, instance.context.ospf, areas, now)
        for key, attachment in instance.routing.next_hops.interfaces.items():
            routing.set_interface(key, attachment, now)
        for database in instance.lsdb.databases():
            for lsa in sorted(database.lsas.values(), key=lambda lsa: lsa.key):
                if lsa.kind <= Kind.NSSA:
                    routing.lsa_changed(database.area_id, None, lsa, now)
        while not routing.idle:
            routing.advance(routing.deadline)
        return routing


def address(segment, host):
    return 0x0A000000 | segment << 8 | host


def _routes_of(routing):
    entries = routing.table.entries.items()
    return {format_prefix(p): (e.best.kind, e.cost, e.forwarding) for p, e in entries if e.best}
