"""One seeded run: areas lose their borders and fall apart, and are judged while they are broken.

After each trouble no address may loop or be lost, but for the cases that `exemptions` names.
"""

from random import Random

from ospfd.config.model import AbrType, AreaKind, Range, Redistribution, TranslatorRole
from ospfd.net.ip import DEFAULT_ROUTE, contains, parse_address, parse_prefix
from ospfd.net.kernel_routes import KernelRoute
from tests.chaos.delivery import Hierarchy, ends, loops
from tests.chaos.exemptions import Exemption
from tests.ospfv3.oracle import oracle_for
from tests.routing.oracle import gateways_in
from tests.stories import add_stub, set_area, set_interface, set_link, set_ospf, story_in

EXTERNAL, AGGREGATE = parse_prefix("172.16.1.0/24"), parse_prefix("172.16.0.0/16")
OUTSIDE = (DEFAULT_ROUTE, EXTERNAL, AGGREGATE)
IN_EXTERNAL, IN_AGGREGATE, ANYWHERE = map(
    parse_address, ("172.16.1.1", "172.16.99.1", "203.0.113.1")
)
BGP, DHCP = KernelRoute(186, metric=600), KernelRoute(16, metric=600)
TRANSLATOR_STABILITY = 45


class BorderScenario:
    def __init__(self, seed, version="v2"):
        self.rng = rng = Random(seed)
        self.network = network = story_in(version, seed)
        self.backbone = network.routers([f"b{n}" for n in range(rng.randint(3, 4))])
        self.wire(self.backbone, 0)
        self.exemptions = set()
        self.hosts = {}
        """The address of a network behind each inner router, with that router."""
        for area in (1, 2):
            self.add_area(area)
        self.nodes = list(network.nodes.values())
        for node in self.nodes:
            set_ospf(node, abr_type=rng.choice([AbrType.CISCO, AbrType.CISCO, AbrType.IBM]))
        for _ in range(2):
            self.change_external()
            self.change_default()

    def run(self):
        self.network.start()
        for _ in range(6):
            self.network.run(TRANSLATOR_STABILITY)
            self.network.converge(start=False)
            self.check()
            self.rng.choice(self.troubles())()

    def wire(self, nodes, area):
        pairs = [(nodes[n], self.rng.choice(nodes[:n])) for n in range(1, len(nodes))]
        for pair in [*pairs, self.rng.sample(nodes, 2)]:
            link = self.network.connect(*pair, area=area, cost=self.rng.randint(1, 4))
            set_link(link, hello_interval=60, dead_interval=240)

    def add_area(self, area):
        rng = self.rng
        inner = self.network.routers([f"a{area}r{n}" for n in range(rng.randint(1, 2))])
        borders = rng.sample(self.backbone, 2)
        self.wire(inner + borders, area)
        kind, no_summary = rng.choice([*AreaKind, AreaKind.NSSA]), rng.random() < 0.3
        for node in inner + borders:
            set_area(node, area, kind=kind, no_summary=no_summary and kind is not AreaKind.NORMAL)
        for number, node in enumerate(inner):
            set_interface(node, "lo", area=area)
            add_stub(node, f"11.{area}.{number}.1/24", area)
            self.hosts[parse_address(f"11.{area}.{number}.1")] = node
        ranges = {parse_prefix(f"11.{area}.0.0/16"): Range()} if rng.random() < 0.5 else {}
        for node in borders:
            set_area(node, area, ranges=ranges)
            if kind is AreaKind.NSSA and ranges:
                always = TranslatorRole.ALWAYS
                set_area(node, area, nssa_ranges={AGGREGATE: Range()}, translator_role=always)

    def troubles(self):
        network, node = self.network, self.rng.choice(self.nodes)
        segment = self.rng.choice(network.segments)
        return [
            lambda: segment.set_carrier(not segment.ports[0].link.up),
            self.lose_backbone,
            self.lose_backbone,
            lambda: self.partition(set(self.rng.sample(self.nodes, len(self.nodes) // 2))),
            lambda: self.switch_off(node),
            self.mend,
            self.change_external,
            self.change_default,
        ]

    def lose_backbone(self):
        node = self.rng.choice(self.backbone)
        for port in node.ports.values():
            if node.config.interfaces[port.name].area == 0:
                port.segment.set_carrier(False)

    def partition(self, side):
        for segment in self.network.segments:
            if len({port.node in side for port in segment.ports}) == 2:
                segment.set_carrier(False)

    def switch_off(self, node):
        node.stop()
        for port in node.ports.values():
            port.segment.set_carrier(False)

    def mend(self):
        self.network.start()
        for segment in self.network.segments:
            segment.set_carrier(True)

    def change_external(self):
        rng, node = self.rng, self.rng.choice(self.nodes)
        node.set_foreign_route(EXTERNAL, BGP)
        set_ospf(
            node,
            redistribute={"bgp": Redistribution(metric=rng.choice([20, 20, 30]))},
            summary_addresses={AGGREGATE: Range()} if rng.random() < 0.7 else {},
        )

    def change_default(self):
        rng, node = self.rng, self.rng.choice(self.nodes)
        areas = node.config.ospf.areas.items()
        nssas = [area for area, c in areas if c.kind is AreaKind.NSSA and not c.no_summary]
        policy = Redistribution(metric=rng.choice([1, 1, 50]))
        if rng.random() < 0.25:  # two that only announce one
            for each in rng.sample(self.backbone, 2):
                set_ospf(each, default_information=Redistribution(always=True))
            return
        node.set_foreign_route(DEFAULT_ROUTE, DHCP)
        if nssas:
            set_area(node, rng.choice(nssas), nssa_default=policy)
        else:
            set_ospf(node, default_information=policy)

    def check(self):
        running = [node for node in self.nodes if node.router]
        hierarchy = Hierarchy(self.network)
        owners = {
            self.network.as_told(node.loopback >> 8): node for node in self.nodes
        } | self.hosts
        unused = [parse_address(f"11.{area}.99.1") for area in (1, 2)]
        for address in [*owners, *unused, IN_EXTERNAL, IN_AGGREGATE, ANYWHERE]:
            if loops(running, address):
                self.excuse_loop(hierarchy, running, address, owners.get(address))
        for source in running:
            self.check_internal_routes(source)
            for what, exemption in self.losses(hierarchy, running, source, owners):
                if exemption is None:
                    assert any(map(hierarchy.is_torn, running)), f"{source} loses {what}"
                self.exemptions.add(exemption or Exemption.TORN_BORDER)

    def excuse_loop(self, hierarchy, running, address, owner):
        in_range = any(contains(prefix, address) for prefix in self.stranded_ranges(hierarchy))
        blind = hierarchy.blind_to_a_default()
        if in_range or (owner and self.is_stranded(hierarchy, owner)):
            self.exemptions.add(Exemption.STRANDED)
        elif not loops(running, address, blind):
            self.exemptions.add(Exemption.IGNORED_DEFAULT)
        else:
            assert not loops(running, address, blind | hierarchy.misled()), f"{address:#x} loops"
            self.exemptions.add(Exemption.NSSA_DEFAULT)

    def losses(self, hierarchy, running, source, owners):
        """What the router cannot reach though links lead there, each with its excuse or None."""
        wired = [node for node in running if hierarchy.are_wired(source, node)]
        for address, owner in owners.items():
            if owner in wired and ends(source, address) != {owner}:
                yield f"{address:#x}", self.excuse_loss(hierarchy, source, address, owner)
        exits = [node for node in wired if self.external_homes(hierarchy, node)]
        if exits and "lost" in ends(source, IN_EXTERNAL):
            homes = [home for node in exits for home in self.external_homes(hierarchy, node)]
            is_promised = any(hierarchy.joins(source, home) for home in homes)
            yield "the external", None if is_promised else Exemption.NO_BACKBONE_PATH
        if "lost" in ends(source, ANYWHERE):
            if self.has_default(hierarchy, source, running):
                yield "the default", None
            elif any(self.network.prefix(DEFAULT_ROUTE) in node.foreign_routes for node in wired):
                yield "the default", Exemption.UNPROMISED_DEFAULT

    def check_internal_routes(self, node):
        expected = oracle_for(node).kernel()
        found = gateways_in(node.routes)
        for prefix in {*expected, *found} - {*map(self.network.prefix, OUTSIDE)}:
            assert found.get(prefix) == expected.get(prefix), f"{node}: {prefix:#x}"

    def is_stranded(self, hierarchy, owner):
        """Whether only a router that has lost the backbone announces it, beside one that has not.

        RFC 3509 has the second ignore that summary, so its default route may send the packet back.
        So may that of another part of a partitioned backbone.
        """
        area = owner.config.interfaces["lo"].area
        homes = [p for p in hierarchy.of(owner) if p.area == area]
        if any(map(hierarchy.is_beyond_a_split, homes)):
            return True
        homes = [p for p in homes if not hierarchy.is_connected(p)]
        pieces = [p for home in homes for n in hierarchy.borders(home) for p in hierarchy.of(n)]
        return any(map(hierarchy.is_connected, pieces))

    def stranded_ranges(self, hierarchy):
        """A range is announced whole, so it is stranded if the networks that keep it active are.

        It is not if one of them lies in a piece that has the backbone, which then hears of it.
        """
        stranded = []
        for area in (1, 2):
            pieces = [piece for piece in hierarchy.pieces if piece.area == area]
            homes = {n: p for p in pieces for n in self.hosts.values() if n in p.routers}
            connected = filter(hierarchy.is_connected, homes.values())
            is_heard = not all(map(hierarchy.is_beyond_a_split, connected))
            if not is_heard and any(self.is_stranded(hierarchy, owner) for owner in homes):
                stranded += {p for n in self.backbone for p in n.config.ospf.area(area).ranges}
        return stranded

    def excuse_loss(self, hierarchy, source, address, owner):
        """A range draws traffic to each piece of its area alike (RFC 2328 §3.7)."""
        area = owner.config.interfaces["lo"].area
        [home] = [piece for piece in hierarchy.of(owner) if piece.area == area]
        has_range = any(node.config.ospf.area(area).ranges for node in self.backbone)
        if address in self.hosts and has_range and hierarchy.is_split(area):
            return None if source in home.routers else Exemption.SPLIT_RANGE
        return None if hierarchy.joins(source, home) else Exemption.NO_BACKBONE_PATH

    def external_homes(self, hierarchy, node):
        """The pieces that it can announce the external route in, if it has that."""
        homes = [piece for piece in hierarchy.of(node) if piece.kind is not AreaKind.STUB]
        return homes if self.network.prefix(EXTERNAL) in node.foreign_routes else []

    def has_default(self, hierarchy, source, running):
        """RFC 3101 §2.4: a border router takes no other's type-7 default, even to pass it on."""
        policies = [(node, node.config.ospf.default_information) for node in running]
        if any(policy and policy.always for _, policy in policies):
            return False
        homes = [piece for node, policy in policies if policy for piece in hierarchy.of(node)]
        homes = [piece for piece in homes if len(piece.routers) > 1]
        if any(h.kind is AreaKind.NORMAL and hierarchy.joins(source, h) for h in homes):
            return True
        for piece in hierarchy.of(source):
            exits = [n for n in piece.routers if n.config.ospf.area(piece.area).nssa_default]
            if exits and not any(hierarchy.passes_a_border(source, n, piece) for n in exits):
                return True
        return False
