"""Each kind of planned work on one ospfd, with real packets, among routers of unequal speed."""

import json
from contextlib import ExitStack

from testbed.traffic import Probes
from testbed.verify import await_convergence
from tests.lab.peers import await_route, ring, start

SLOW = "timers throttle spf 400 400 400"
STEP_TIME = "drain step-time 1300"
"""BIRD calculates once a second."""


class Worksite:
    """A ring of six whose router a is worked on, and is DR of a LAN that is g's only way.

    When a's paths get dearer, b turns to c before c has turned. On the way back e leads f.
    """

    def __init__(self, lab):
        self.lab = lab
        self.router, b, c, d, e, f = a, *_ = ring(lab, "abcdef", dead=3)
        lan = lab.connect(a, d, g := lab.add("g"), cost=100, dead=3)
        lan.ports[0].priority, lan.ports[1].priority = 9, 5
        start(a, "ospfd", STEP_TIME)
        for node, lines in ((b, "capability opaque"), (c, SLOW), (e, ""), (g, "")):
            start(node, "frr", lines)
        for node in (d, f):
            start(node, "bird")
        self._pairs = [(b, f), (c, f), (b, e), (g, d), (g, b)]
        await_convergence(lab)

    def losses(self, work):
        """How many probes are lost, in both directions of each pair, at 100 a second."""
        with ExitStack() as stack:
            ends = [each for pair in self._pairs for each in (pair, pair[::-1])]
            streams = [stack.enter_context(Probes(*each, rate=100, seconds=300)) for each in ends]
            work(self)
            streams[0].wait_for(10)
        return {f"{a} to {b}": s.lost for (a, b), s in zip(ends, streams, strict=True) if s.lost}

    def status(self):
        return json.loads(self.router.cli("show ip ospf drain json"))

    def change(self, *lines, carries):
        self.router.configure(*lines)
        self.await_steps(carries)

    def await_steps(self, carries):
        """`carries` says whether the traffic from f to b then passes through the router."""
        self.lab.wait_until(lambda: self.status()["activity"] is None, "the last step", 150)
        self.await_routes(carries)

    def await_routes(self, carries):
        await_route(self.lab["f"], self.lab["b"], ["a" if carries else "e"])
        await_route(self.lab["d"], self.lab["g"], ["g"])


def there_and_back(section, there, back):
    def work(site):
        site.change(section, there, carries=False)
        site.change(section, back, carries=True)

    return work


def shut(site):
    site.change("interface eth0", "shutdown", carries=False)
    site.lab.wait_until(lambda: "state DOWN" in site.router.run("ip", "link", "show", "eth0"))


def shutdown(site):
    shut(site)
    site.change("interface eth0", "no shutdown", carries=True)


def shutdown_of_the_lan_port(site):
    site.change("interface eth2", "shutdown", carries=True)
    site.lab.wait_until(lambda: not site.lab["g"].is_full(site.router))
    site.change("interface eth2", "no shutdown", carries=True)
    site.lab.wait_until(lambda: site.lab["g"].neighbors().get(site.router.loopback))
    site.await_steps(carries=True)


def reload(site):
    site.router.cli("write memory")
    path = site.router.driver.config_path(site.router)
    usual = path.read_text()
    for text, carries in ((usual.replace("cost 10\n", "cost 300\n"), False), (usual, True)):
        path.write_text(text)
        site.router.cli("configure reload")
        site.await_steps(carries)


def stop_and_start(site):
    site.router.cli("write memory")
    site.router.stop()
    site.await_routes(carries=False)
    site.router.processes = []
    site.router.driver.launch(site.router)
    site.router.await_daemon()
    site.await_routes(carries=True)
    site.await_steps(carries=True)


KINDS = {
    "SIGTERM, as DR": stop_and_start,
    "cost": there_and_back("interface eth0", "ip ospf cost 1000", "ip ospf cost 10"),
    "shutdown": shutdown,
    "max-metric": there_and_back(
        "router ospf", "max-metric router-lsa", "no max-metric router-lsa"
    ),
    "passive-interface": there_and_back(
        "router ospf", "passive-interface eth1", "no passive-interface eth1"
    ),
    "leaving the area": there_and_back("interface eth0", "no ip ospf area", "ip ospf area 0"),
    "reload": reload,
    "link drain": there_and_back("interface eth0", "ip ospf drain", "no ip ospf drain"),
    "router drain": there_and_back("router ospf", "drain", "no drain"),
    "shutdown on the LAN": shutdown_of_the_lan_port,
}
