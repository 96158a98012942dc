"""CPU time and memory at two sizes, and a large simulation."""

import gc
import time
import tracemalloc
from pathlib import Path
from tempfile import TemporaryDirectory

from ospfd.config.reader import read_config
from ospfd.router.emulation import Emulation
from ospfd.wire.bodies import FLAG_E, DescribedLink, LinkType
from ospfd.wire.lsa import Kind
from ospfd.wire.v2.bodies import ExternalBody, RouterBody, RouterLink
from ospfd.wire.v2.lsa import lsa_key
from oteg.topology.formats.writers import write_topology
from oteg.topology.load import load_topology
from tests.conftest import DATA
from tests.stories import Story, router_id, set_interface

FIRST = 0x0B000000


def database(size, external):
    """Returns what makes a router learn that many LSAs, and their routes, from a neighbor."""
    network = Story()
    source, learner = network.line("source", "learner")
    source.start()
    network.run(1)
    emulation = Emulation(source.router)
    emulation.stop_calculating_routes()
    routers = 1 if external else size
    links = [[RouterLink(LinkType.STUB, FIRST + n, 0xFFFFFFFF, 0)] for n in range(routers)]
    for a, b, _ in [] if external else load_topology(f"isp:{size}").links:
        for near, far in ((a, b), (b, a)):
            links[near.router].append(
                RouterLink(LinkType.POINT_TO_POINT, FIRST + far.router, 1, 10)
            )
    links[0].append(RouterLink(LinkType.POINT_TO_POINT, router_id(source), 1, 10))
    emulation.set_extra_links(
        0, [DescribedLink(LinkType.POINT_TO_POINT, FIRST, 1, 10)], network.now
    )
    lsas = [
        (1, FIRST + n, FIRST + n, RouterBody(FLAG_E * (n == 0), tuple(k)))
        for n, k in enumerate(links)
    ]
    lsas += [
        (5, 2 * FIRST + n, FIRST, ExternalBody(0xFFFFFFFF, 20)) for n in range(size * external)
    ]
    for *identity, body in lsas:
        emulation.announce(0, Kind(identity[0]), lsa_key(*identity), body.encode(), network.now)
    source.wake()
    network.run(10)
    learner.start()
    return lambda: network.run_until(lambda: len(learner.routes) > size)


def configuration(size):
    text = "".join(
        f"interface eth{n}\n ip ospf cost 5\nip route 11.0.{n >> 8}.{n & 255}/32 Null0\n"
        for n in range(size // 3)
    )
    return lambda: read_config(text)


def topology_file(size, path):
    write_topology(load_topology(f"isp:{size}"), path)
    return lambda: load_topology(str(path))


def cost_of(prepare, size):
    work = prepare(size)
    gc.collect()
    gc.disable()  # the daemon, too, collects only between events
    started = time.process_time()
    work()
    seconds = time.process_time() - started
    gc.enable()
    work = prepare(size)
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 2**20


def simulate(topology):
    network = Story()
    nodes = network.routers([router.name for router in topology.routers])
    for a, b, _ in topology.links:
        for port, end in zip(
            network.connect(nodes[a.router], nodes[b.router]).ports, (a, b), strict=True
        ):
            set_interface(port.node, port.name, cost=end.cost)
    started = time.process_time()
    network.converge()
    assert all(b.loopback in a.routes for a in nodes for b in nodes if a is not b)
    return time.process_time() - started


def main():
    print("| input | N | CPU at N, 10 N | ratio | memory at N, 10 N | ratio |\n" + "|---" * 6 + "|")
    with TemporaryDirectory() as folder:
        cases = {
            "router-LSAs": (lambda n: database(n, False), 5000),
            "external LSAs": (lambda n: database(n, True), 20_000),
            "configuration lines": (configuration, 6000),
            "routers in an edge list": (lambda n: topology_file(n, Path(folder, "t.txt")), 3000),
            "routers in GraphML": (lambda n: topology_file(n, Path(folder, "t.graphml")), 1000),
        }
        for name, (prepare, size) in cases.items():
            prepare(30)()
            (t, m), (t10, m10) = cost_of(prepare, size), cost_of(prepare, 10 * size)
            cpu = f"{t:.2f}, {t10:.2f} s | {t10 / t:.1f}"
            memory = f"{m:.1f}, {m10:.0f} MB | {m10 / m:.1f}"
            print(f"| {name} | {size:,} | {cpu} | {memory} |", flush=True)
    sprint = DATA / "topologies/rocketfuel/1239/weights.intra"
    if sprint.exists():
        print(
            f"Sprint converges in simulation in {simulate(load_topology(str(sprint))):.0f} s of CPU"
        )


if __name__ == "__main__":
    main()
