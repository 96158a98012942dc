"""The core's CPU time for one event, without fast reroute, with it, and with tunnels.

The router's route calculation is handed the emulator's LSAs directly, so the figures leave out
the packets and the kernel, which cost the same or more. `testbed bench` measures the whole daemon.
"""

import gc
import sys
import time
from random import Random
from statistics import mean, median

from ospfd.config.model import Config, NetworkType, OspfConfig, Throttle
from ospfd.net.host import Address
from ospfd.net.ip import make_prefix
from ospfd.net.tunnels import TunnelDevice
from ospfd.routing.calculation import RouteCalculation
from ospfd.routing.outgoing import OutgoingInterface
from ospfd.routing.readers.v2 import ReaderV2
from ospfd.wire.lsa import Kind
from oteg.emulator.addressing import build_network
from oteg.topology.load import load_topology

MODES = {"off": (False, False), "backups": (True, False), "tunnels": (True, True)}
EVENTS = 40


class Stand:
    """A router with links to some of a topology's routers."""

    def __init__(self, spec, degree, mode):
        self.network = network = build_network(load_topology(spec))
        self.segments = list(network.segments)
        peers = network.best_connected(degree)
        if degree > 2:
            peers = Random(0).sample(list(network.nodes.values()), degree)
        root = network.add_node("root", 0xC6120701)
        self.links = [network.add_segment("", [(root, 10, None), (p, 10, None)]) for p in peers]
        for node in network.nodes.values():
            node.stubs.setdefault(make_prefix(node.id, 32), 0)
            node.endpoint = node.id
        self.now, self.lsas = 0.0, {}
        self.routing = routing = RouteCalculation(root.id, ReaderV2(), float)
        ospf = OspfConfig(spf_throttle=Throttle(0, 0, 0))
        ospf.fast_reroute, ospf.repair_tunnels = MODES[mode]
        routing.configure(Config(), ospf, {0: True}, 0)
        address = (Address(root.id, 32),)
        routing.set_interface(
            0, OutgoingInterface(1, "lo", 0, NetworkType.LOOPBACK, address, 0, 0, (), ()), 0
        )
        for index, (link, peer) in enumerate(zip(self.links, peers, strict=True), 2):
            kind, data, far = NetworkType.POINT_TO_POINT, link.ends[0].data, ((peer.id, peer.id),)
            routing.set_interface(
                index, OutgoingInterface(index, "", 0, kind, address, data, 10, (), far), 0
            )
        routing.set_tunnel_device(TunnelDevice(1 << 20, frozenset({root.id})), 0)
        self.apply(network.announcements())

    def apply(self, announcements):
        """Returns the CPU time in ms."""
        routing, lsas, codec = self.routing, [], self.network.writer.codec
        for each in announcements:
            old = self.lsas.get(each.key)
            new = codec.build_lsa(each.key, each.body) if each.body else old.at_max_age(self.now)
            self.lsas[each.key] = new
            lsas.append((old, new))
        started = time.process_time()
        for old, new in lsas:
            if new.kind == Kind.ROUTER_INFORMATION:
                routing.router_information_changed(0, new, self.now)
            else:
                routing.lsa_changed(0, old, new, self.now)
        while not routing.idle:
            self.now = max(self.now, routing.deadline)
            routing.advance(self.now)
            routing.table.take_changes()
        return 1000 * (time.process_time() - started)

    def events(self, form):
        """Random links fail and come back, or the first neighbor's costs all rise and fall."""
        for segment in Random(1).sample(self.segments, EVENTS // 2):
            for is_up in (False, True):
                if form == "link":
                    yield self.apply(self.network.set_segment(segment, is_up))
                else:
                    yield self.apply(
                        self.network.set_cost(self.links[0].ends[0], 10 if is_up else 60_000)
                    )


def main(cases):
    print("| topology | neighbors | event |", " | ".join(f"{m}: median; mean" for m in MODES), "|")
    print("|---" * 6 + "|")
    usual = ["isp:893,2,link", "isp:10000,2,link", "mesh:100,2,cost", "isp:10000,200,link"]
    for case in cases or usual:
        spec, degree, form = case.split(",")
        cells = []
        for mode in MODES:
            stand = Stand(spec, int(degree), mode)
            gc.collect()
            gc.disable()  # the daemon, too, collects only between events
            times = list(stand.events(form))
            gc.enable()
            cells.append(f"{median(times):.2f}; {mean(times):.2f}")
        print("|", " | ".join([spec, degree, form, *cells]), "|", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
