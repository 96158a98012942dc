"""How long traffic stops when a link fails, and whether BFD survives a large database.

With the argument ``carrier``, it measures only how late the kernel acts on a lost carrier.
"""

import signal
import sys
import time
from functools import partial
from statistics import median

from oteg.topology.load import load_topology
from testbed.build import build
from testbed.lab import Lab
from testbed.traffic import Probes
from testbed.verify import await_convergence
from tests.conftest import DATA
from tests.lab.peers import ring
from tests.lab.test_no_loss import has_backup
from tests.lab.test_resilience import bfd_is_up, load_externals_under_bfd

FAST_BFD = "ip ospf bfd\nbfd interval 50 min_rx 50 multiplier 3"
REPEATS = 5


def silent_failure():
    with Lab() as lab:
        a, b, _ = ring(lab, "abc", extra=FAST_BFD)
        for node in lab.nodes.values():
            node.start()
        await_convergence(lab)
        lab.wait_until(lambda: "INIT" not in a.cli("show bfd peers").upper() and bfd_is_up(a))
        with Probes(a, b) as probes:
            probes.wait_for(1500)
            lab.links[0].lose(100)
            probes.wait_for(1000)
    return probes.longest_outage


def cut_while_stopped():
    with Lab() as lab:
        a, b, _ = ring(lab, "abc", dead=600)
        for node in lab.nodes.values():
            node.start(ospf="fast-reroute per-prefix enable")
        await_convergence(lab)
        lab.wait_until(lambda: has_backup(a, b))
        with Probes(a, b, rate=5000) as probes:
            for node in lab.nodes.values():
                node.send_signal(signal.SIGSTOP)
            probes.wait_for(500)
            lab.links[0].down()
            probes.wait_for(1000)
    return probes.longest_outage


class LabOfSlowDevices(Lab):
    """Both ends of each wire have one index, so linkwatch treats them as physical devices."""

    def _ends(self, *arguments):
        near, far = super()._ends(*arguments)
        return near, far._replace(ifindex=near.ifindex)


def cut_after_another_event(is_stopped):
    """The worst case: linkwatch has just handled another device, and now rests for a second."""
    with LabOfSlowDevices() as lab:
        a, b, _ = ring(lab, "abc", dead=600)
        other = lab.connect(lab.add("x"), lab.add("y"))
        for node in (a, b, lab["c"]):
            node.start(ospf="fast-reroute per-prefix enable")
        await_convergence(lab)
        lab.wait_until(lambda: has_backup(a, b))
        with Probes(a, b) as probes:
            for node in lab.nodes.values() if is_stopped else ():
                node.send_signal(signal.SIGSTOP)
            probes.wait_for(1500)
            other.down()
            probes.wait_for(20)
            lab.links[0].down()
            probes.wait_for(500)
    return probes.longest_outage


def report(name, measure):
    samples = [measure() * 1000 for _ in range(REPEATS)]
    print(f"{name}: outage of {median(samples):.1f} ms, at most {max(samples):.1f}", flush=True)


def main():
    report("a slow device, SIGSTOP", partial(cut_after_another_event, True))
    report("a slow device, daemons running", partial(cut_after_another_event, False))
    if sys.argv[1:] == ["carrier"]:
        return
    report("BFD at 50 ms x 3", silent_failure)
    report("fast reroute, SIGSTOP", cut_while_stopped)
    with Lab() as lab:
        print(
            "100,000 externals under BFD at 50 ms x 3:",
            load_externals_under_bfd(lab, FAST_BFD) or "no loss",
        )
    exodus = DATA / "topologies/rocketfuel/3967/weights.intra"
    if exodus.exists():
        with Lab() as lab:
            started = time.monotonic()
            build(lab, load_topology(str(exodus)))
            await_convergence(lab, timeout=600)
            print(f"Exodus is built and right in {time.monotonic() - started:.0f} s")


if __name__ == "__main__":
    main()
