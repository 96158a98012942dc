"""A simulated network with the words that the protocol's tests are told in."""

from itertools import pairwise

from ospfd.config.model import AreaConfig, InterfaceConfig, ProcessKey, Redistribution, StaticRoute
from ospfd.net.host import Address, Link
from ospfd.net.ip import Family, format_prefix, parse_address, parse_interface_address, parse_prefix
from ospfd.protocol.state.transitions import InterfaceState, NeighborState
from ospfd.protocol.version import codec_for
from ospfd.simulation import Network
from ospfd.wire.codec import Hello
from ospfd.wire.lsa import Kind, encode_update
from ospfd.wire.packet import OPTION_E, PacketType
from ospfd.wire.v2 import auth
from ospfd.wire.v3.packet import ALL_SPF_ROUTERS6, blank_packet, with_packet_checksum

VERSIONS = ("v2", "v3-ipv4", "v3-ipv6")


def story_in(version, seed=0):
    """A network that runs one of `VERSIONS`."""
    from tests.ospfv3.retold import Retold  # which builds on this file

    if version == "v2":
        return Story(seed)
    return Retold(Family.IPV6 if version == "v3-ipv6" else Family.IPV4, seed)


class Story(Network):
    version, family = 2, Family.IPV4

    def address(self, address):
        """What the routers see of an address in the story. Only a retelling has another."""
        return parse_address(address) if isinstance(address, str) else address

    def prefix(self, prefix):
        return parse_prefix(prefix) if isinstance(prefix, str) else prefix

    def words(self, text):
        """A command, or a part of an answer or of the log, as these routers have it."""
        return text

    def as_told(self, address):
        """The reverse of `address`."""
        return address

    def prefix_as_told(self, prefix):
        return prefix

    def routers(self, names):
        return [self.add(name) for name in names]

    def line(self, *names, **options):
        nodes = self.routers(names)
        for a, b in pairwise(nodes):
            self.connect(a, b, **options)
        return nodes

    def ring(self, *names, **options):
        nodes = self.line(*names, **options)
        self.connect(nodes[-1], nodes[0], **options)
        return nodes

    def between(self, a, b):
        return next(s for s in self.segments if {a, b} <= {port.node for port in s.ports})

    def converge(self, timeout=900, start=True):
        """Run until nothing has been left to do for a while."""
        if start:
            self.start()
        end, still = self.now + timeout, 0
        while still < 12:
            assert self.now < end, "the network does not come to rest"
            self.run(1)
            still = still + 1 if all(map(is_at_rest, self.nodes.values())) else 0


def is_at_rest(node):
    return node.router is None or all(map(_is_at_rest, node.router.instances))


def _is_at_rest(instance):
    settled = (NeighborState.DOWN, NeighborState.TWO_WAY, NeighborState.FULL)
    return (
        instance.idle
        and not instance.routing.table.dead
        and instance.startup.converged
        and not (
            instance.originator.backlog or instance.drains.active or instance.shutdown.stopping
        )
        and all(i.state is not InterfaceState.WAITING for i in instance.interfaces)
        and all(
            n.state in settled and not n.retransmission_list
            for n in instance.interfaces.neighbors()
        )
        and not any(database.flushed for database in instance.lsdb.databases())
    )


def router_id(node):
    return node.config.ospf.router_id


def interface(node, name="eth0"):
    return next(i for i in node.router.instance.interfaces if i.name == name)


def neighbor(node, other):
    found = [
        n for n in node.router.instance.interfaces.neighbors() if n.router_id == router_id(other)
    ]
    return found[0] if found else None


def exchange(node, other):
    return node.router.instance.neighbors.exchanges[neighbor(node, other)]


def is_full(node, other):
    found = neighbor(node, other)
    return found is not None and found.state is NeighborState.FULL


def lsas(node, ls_type=None, of=None):
    """OSPFv2's types up to 7 also stand for their equals in OSPFv3."""
    return [
        lsa
        for database in node.router.instance.lsdb.databases()
        for lsa in database.lsas.values()
        if ls_type in (None, lsa.type) or ls_type == lsa.kind <= Kind.NSSA
        if of is None or lsa.router == router_id(of)
    ]


def as_prefix(destination):
    return parse_prefix(destination) if isinstance(destination, str) else destination.loopback


def via(node, destination):
    """The names of the routers that the kernel sends a prefix, or a router's loopback, to."""
    way = route(node, destination)
    return None if way is None else owners(node, way.next_hops)


def owners(node, hops):
    ports = ((hop, port) for hop in hops for port in node.ports[hop.index].segment.ports)
    peers = {(hop, port.node) for hop, port in ports if port.node.answers(port.index, hop.gateway)}
    return sorted(peer.name for _, peer in peers)


def route(node, destination):
    return node.routes.get(node.network.prefix(as_prefix(destination)))


def entry(node, destination):
    prefix = node.network.prefix(as_prefix(destination))
    return node.router.instance.routing.table.entries.get(prefix)


def prefixes(node, within):
    told = map(node.network.prefix_as_told, node.routes)
    return sorted(p for p in map(format_prefix, told) if p.startswith(within))


def externals_at(node, ls_type=Kind.EXTERNAL):
    """What each external LSA says of its prefix, in the story's addresses."""
    story = node.network
    return {
        format_prefix(story.prefix_as_told(lsa.prefix())): lsa.external_route()._replace(
            forwarding_address=story.as_told(lsa.forwarding_address())
        )
        for lsa in lsas(node, ls_type)
    }


def defaults_at(node, of=None):
    named = (lsa for kind in (3, 5, 7) for lsa in lsas(node, kind, of) if not lsa.flushed)
    return [lsa for lsa in named if lsa.prefix() == node.network.family.default_route]


def logged(node, text):
    return [event.message for event in node.events if text in event.message]


def set_fields(target, fields):
    for name, value in fields.items():
        assert hasattr(target, name), name
        setattr(target, name, value)


def set_ospf(node, **fields):
    node.configure(lambda config: set_fields(config.ospf, fields))


def set_interface(node, name="eth0", **fields):
    node.configure(lambda config: set_fields(config.interfaces[name], fields))


def set_link(segment, **fields):
    for port in segment.ports:
        set_interface(port.node, port.name, **fields)


def set_area(node, area, **fields):
    node.configure(lambda c: set_fields(c.ospf.areas.setdefault(area, AreaConfig()), fields))


def add_stub(node, address, area=0, cost=10):
    """A passive network. Returns its device."""
    index = max(node.links) + 1
    settings = {f"stub{index}": InterfaceConfig(area=area, cost=cost, passive=True)}
    node.configure(lambda config: config.interfaces.update(settings))
    node.set_link(
        Link(index, f"stub{index}", addresses=(Address(*parse_interface_address(address)),))
    )
    return node.links[index]


def redistribute(node, *routes, **policy):
    """Make these the router's static routes, and announce them."""

    def edit(config):
        config.static_routes = [
            StaticRoute(parse_prefix(r)) if isinstance(r, str) else r for r in routes
        ]
        config.ospf.redistribute["static"] = Redistribution(**policy)

    node.configure(edit)


def codec(node):
    return codec_for(ProcessKey(node.network.version, node.network.family))


def forged(node, kind, ls_id, router, body, **header):
    """An LSA of that node's version. OSPFv3's router-LSAs are numbered from 0."""
    formats = codec(node)
    ls_id = 0 if kind == Kind.ROUTER and formats.version == 3 else ls_id
    return formats.build_lsa(formats.key(Kind(kind), ls_id, router), body, **header)


def hello_of(port, dr=0):
    """The body of a Hello that lists nobody, with the default timers."""
    formats = codec(port.node)
    options = OPTION_E | getattr(formats, "capabilities", 0)
    return formats.encode_hello(Hello(0xFFFFFF00, 10, options, 1, 40, dr, 0, (), port.index))


def source(port):
    """The address that its OSPF and BFD packets come from."""
    return port.address if port.node.network.version == 2 else port.link.addresses6[0].local


def sealed(port, packet_type, router, area, body):
    """A packet to all routers, as that port would send it without authentication."""
    story = port.node.network
    if story.version == 2:
        return auth.seal(packet_type, router, area, body)
    blank = blank_packet(packet_type, router, area, 64 * (story.family is Family.IPV4), body)
    return with_packet_checksum(blank, source(port), ALL_SPF_ROUTERS6)


def deliver(theirs, ours, packet):
    node = ours.node
    everyone = codec(node).all_spf_routers
    node.router.receive(ours.index, source(theirs), everyone, packet, node.network.now)
    node.wake()


def send(sender, receiver, packet_type, body):
    """Hand the receiver a packet as if the sender had made it."""
    segment = sender.network.between(sender, receiver)
    ours, theirs = segment.port_of(receiver), segment.port_of(sender)
    area = receiver.config.interfaces[ours.name].area
    deliver(theirs, ours, sealed(theirs, packet_type, router_id(sender), area, body))


def flood(sender, receiver, *instances):
    send(sender, receiver, PacketType.LINK_STATE_UPDATE, encode_update([i.data for i in instances]))


def fate(node, address, seen=()):
    """What can happen to a packet on any of its paths: "arrives", "lost" or "loops"."""
    address = node.network.address(address)
    if node.owns(address):
        return {"arrives"}
    if node in seen:
        return {"loops"}
    onward = node.next_nodes(address)
    return set().union(*(fate(n, address, (*seen, node)) for n in onward)) if onward else {"lost"}


def watch_fates(network):
    """Collects the fates of packets between all routers, after every step of any of them."""
    fates = set()
    nodes = network.nodes.values()
    network.observer = lambda: fates.update(
        *(fate(a, b.loopback >> 8) for a in nodes for b in nodes)
    )
    return fates
