"""The outage from a failure through reconvergence, beside FRR's in the same lab.

Every pair of routers whose path crosses the failure is probed, until all kernel tables are right
again. A pair's outage is all the time for which its probes were lost, so microloops count too.
"""

import os
import threading
import time
from contextlib import ExitStack, contextmanager, suppress
from itertools import permutations
from random import Random
from statistics import mean, median

import click

from oteg.topology.load import load_topology
from testbed.build import LabFile, build
from testbed.delivery import fail, probe_socket
from testbed.lab import Lab
from testbed.protection import TUNNELS, await_protection
from testbed.verify import await_convergence
from tests.lab.tunnels import name_of

CONTENDERS = {
    "ospfd": ("ospfd", ""),
    "ospfd, tunnels and local delay": ("ospfd", TUNNELS + "microloop avoidance local-delay"),
    "FRR": ("frr", ""),
    "FRR, no delays": (
        "frr",
        "timers throttle spf 0 0 0\ntimers throttle lsa all 0\ntimers lsa min-arrival 0",
    ),
}
INTERVAL = 0.002
UNDISTURBED = 2.0
"""Seconds after the failure in which no table is read, since that takes processor time."""
REST = 6.0
"""Seconds before a failure, so that every back-off has run out."""
MOST_ROUNDS = 60_000


@contextmanager
def ahead_of_the_daemons():
    """They all wake at a failure. A prober that waited for them would take that for an outage."""
    before = os.getpriority(os.PRIO_PROCESS, 0)
    with suppress(PermissionError):
        os.setpriority(os.PRIO_PROCESS, 0, -20)
    try:
        yield
    finally:
        os.setpriority(os.PRIO_PROCESS, 0, before)


class Rounds:
    """One thread that sends a probe between each of some pairs, at every interval."""

    def __init__(self, pairs, stack):
        def bound(node):
            return stack.enter_context(probe_socket(node, node.loopback))

        self._flows = [(bound(source), bound(target), set()) for source, target in pairs]
        self._times = []
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._send, daemon=True)
        self._thread.start()
        stack.callback(self.stop)

    def stop(self):
        self._stop.set()
        self._thread.join()

    def outages(self):
        """In seconds, for each pair. A lost probe stands for the time until the next one."""
        gaps = [later - each for each, later in zip(self._times, self._times[1:], strict=False)]
        del gaps[-10:]  # those may still be on their way
        return [
            sum(gap for number, gap in enumerate(gaps) if number not in arrived)
            for _, _, arrived in self._flows
        ]

    def _send(self):
        while len(self._times) < MOST_ROUNDS:
            payload = len(self._times).to_bytes(4)
            self._times.append(time.monotonic())
            for sender, receiver, arrived in self._flows:
                with suppress(OSError):  # no route: the probe is lost
                    sender.sendto(payload, receiver.getsockname())
                with suppress(BlockingIOError):
                    while True:
                        arrived.add(int.from_bytes(receiver.recv(4)))
            if self._stop.wait(self._times[-1] + INTERVAL - time.monotonic()):
                break


def pairs_across(lab, part):
    nodes = list(lab.nodes.values())
    hops = {(a, b): [lab[name] for name in a.via(b)] for a, b in permutations(nodes, 2)}
    ends = {port.node for port in part.ports} if part in lab.links else None

    def crosses(here, target):
        return here is not target and any(
            hop is part or {here, hop} == ends or crosses(hop, target) for hop in hops[here, target]
        )

    return [pair for pair in hops if part not in pair and crosses(*pair)]


def measure(lab, part):
    pairs = pairs_across(lab, part)
    time.sleep(REST)
    with ahead_of_the_daemons(), ExitStack() as stack:
        rounds = Rounds(pairs, stack)
        time.sleep(0.3)
        links = fail(lab, part)
        time.sleep(UNDISTURBED)
        await_convergence(lab)
        time.sleep(0.2)
    for link in links:
        link.up()
    await_protection(lab)
    return rounds.outages()


@click.command()
@click.argument("topologies", nargs=-1)
@click.option("--failures", default=3, help="How many links, and as many routers.")
@click.option("--only", type=click.Choice(list(CONTENDERS)), multiple=True)
def main(topologies, failures, only):
    for topology in topologies or ("ring:8", "abilene"):
        for name in only or CONTENDERS:
            daemon, lines = CONTENDERS[name]
            with Lab() as lab:
                lab_file = LabFile(daemons=[daemon], dead=40, ospf={daemon: lines})
                build(lab, load_topology(topology), lab_file)
                await_protection(lab)
                for kind, parts in (("link", lab.links), ("router", lab.nodes.values())):
                    busy = [part for part in parts if pairs_across(lab, part)]
                    chosen = Random(0).sample(busy, min(failures, len(busy)))
                    results = [measure(lab, part) for part in chosen]
                    worst = [1000 * max(outages) for outages in results]
                    print(
                        f"{topology}, {name}, a {kind} fails: the worst pair is out for"
                        f" {median(worst):.0f} ms (at most {max(worst):.0f}), the mean pair for"
                        f" {1000 * mean(map(mean, results)):.1f} ms"
                        f" [{'; '.join(map(name_of, chosen))}]",
                        flush=True,
                    )


if __name__ == "__main__":
    main()
