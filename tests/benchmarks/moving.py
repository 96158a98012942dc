"""The outage of docs/moving.md: ``python -m tests.benchmarks.moving [--runs N]``."""

import argparse
import signal
from contextlib import contextmanager

from click.testing import CliRunner

from ospfd.__main__ import ospfd
from testbed.lab import Lab
from testbed.traffic import Probes
from testbed.verify import await_convergence

RATE = 200
HELPING = {"frr": "capability opaque\ngraceful-restart helper enable", "bird": ""}
DATABASE = {
    "frr": ["show ip ospf database router", "show ip ospf database network"],
    "bird": ["show ospf state all"],
}
ADDED = "router ospf\n capability opaque\n graceful-restart\n"
MARKER = "route add blackhole 192.0.2.255/32 proto ospf metric 20"


class Move:
    """Three routers of one make in a line. Probes have no way but through the one that moves."""

    def __init__(self, lab, peer):
        self.lab, self.peer = lab, peer
        self.left, self.router, self.right = map(lab.add, ("left", "moved", "right"))
        for end, cost in (self.left, 7), (self.right, 12):
            lab.connect(end, self.router, cost=cost, dead=20)
        for node in lab.nodes.values():
            node.start(peer, ospf=HELPING[peer])
        await_convergence(lab)
        old = self.router.driver.config_path(self.router)
        imported = CliRunner().invoke(ospfd, ["import", "--from", peer, str(old)])
        assert imported.exit_code == 0, imported.output
        self.config = imported.stdout

    def database(self):
        return self.left.cli(*DATABASE[self.peer])

    def hand_over(self):
        """Each of the three moves returns the probes that it lost."""
        with self._probes() as probes:
            if self.peer == "bird":
                self.router.ip(MARKER)
            self.router.send_signal(signal.SIGKILL)
            self.router.stop()
            self.router.start("ospfd", config=self.config + ADDED)
            self._await_own_routes()
            if self.peer == "bird":
                self.router.ip("route flush proto bird")
        return probes.lost

    def stop_and_start(self):
        with self._probes() as probes:
            self.router.stop()
            self.router.start("ospfd", config=self.config)
        return probes.lost

    def go_back(self):
        with self._probes() as probes:
            self.router.stop()
            self.router.start(self.peer, ospf=HELPING[self.peer])
        return probes.lost

    def _await_own_routes(self):
        def is_done():
            shown = self.router.cli("show ip ospf route")
            has_ends = all(end.loopback in shown for end in (self.left, self.right))
            return has_ends and "graceful restart is over" in self.router.log()

        self.lab.wait_until(is_done, "the end of the graceful restart")

    @contextmanager
    def _probes(self):
        """They go on until the neighbors have had the time for a delayed LSA, which is 5 s."""
        with Probes(self.left, self.right, rate=RATE) as probes:
            yield probes
            ends = (self.left, self.right)
            self.lab.wait_until(
                lambda: all(end.is_full(self.router) for end in ends), "adjacencies"
            )
            probes.wait_for(6 * RATE)
            await_convergence(self.lab)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=3)
    runs = parser.parse_args().runs
    print(f"Probes lost, of {RATE} a second")
    for peer in HELPING:
        for _ in range(runs):
            with Lab() as lab:
                move = Move(lab, peer)
                steps = (move.hand_over, move.go_back, move.stop_and_start)
                print(peer, *(f"{step.__name__} {step()}" for step in steps), sep="  ", flush=True)


if __name__ == "__main__":
    main()
