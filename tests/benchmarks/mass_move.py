"""The longest turn while many external routes move: ``python -m tests.benchmarks.mass_move [N]``.

A simulated router writes to a real kernel, in a namespace of its own. The times are the thread's
CPU time. ``nexthop_compat_mode`` is 0, or the kernel's own walk of the table would hide ours.
"""

import gc
import sys
from time import monotonic, thread_time

from ospfd.net.host import Link
from ospfd.wire.v2.bodies import ExternalBody
from ospfd.wire.v2.lsa import build_lsa
from testbed.lab import Lab
from tests.lab.kernel_bench import KernelBench
from tests.stories import Story, redistribute, router_id, set_interface


def measure(bench, size):
    network = Story()
    node, left, right, boundary = network.routers(["node", "left", "right", "boundary"])
    for peer, hop in zip((left, right), bench.hops, strict=False):
        node.set_link(Link(hop.index - 1, f"before{hop.index}"))  # the next gets the real index
        network.connect(node, peer)
    network.connect(left, boundary)
    network.connect(right, boundary, cost=20)
    redistribute(boundary)
    network.converge()
    router, fib, turns = node.router, bench.fib, []

    def turn():
        began = thread_time()
        router.advance(network.now)
        if changes := router.take_route_changes():
            fib.update(changes)
        if router.has_backlog:
            fib.update(router.take_backlog(network.now), in_mass_move=True)
            if router.backlog_is_at_a_break:
                fib.end_mass_move()
        if fib.deadline <= monotonic():
            fib.maintain(monotonic())
        turns.append(thread_time() - began)

    def finish():
        turn()
        while router.has_backlog or fib.pending:
            turn()

    body = ExternalBody(0xFFFFFFFF, 20).encode()
    for number in range(size):
        lsa = build_lsa(5, 0x20000000 + number, router_id(boundary), body)
        router.instance.routing.lsa_changed(None, None, lsa, network.now)
        if number % 1000 == 0:
            finish()
    finish()
    step = node.step
    node.step = lambda: (finish(), step())
    for cost in (100, 10, 100):
        turns.clear()
        set_interface(left, "eth1", cost=cost)
        network.run(6)
        print(f"longest turn {max(turns) * 1e3:.1f} ms, all turns {sum(turns) * 1e3:.0f} ms")


if __name__ == "__main__":
    gc.disable()  # as in the daemon, which collects between events
    with Lab() as lab:
        bench = KernelBench(lab)
        bench.node.sysctl("ipv4/nexthop_compat_mode", 0)
        with bench.node.inside():
            bench.start()
            measure(bench, int(sys.argv[1]) if sys.argv[1:] else 1_000_000)
