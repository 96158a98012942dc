"""The lab of one test: the router, the tester, and up to three links between them."""

import os
from dataclasses import dataclass, field, replace

from ospfd.config.model import NetworkType
from ospfd.linux.netlink.links import read_links
from ospfd.net.host import Link
from ospfd.net.ip import Family, parse_address
from oteg.emulator.addressing import build_network
from oteg.emulator.speaker import Peering
from oteg.measure.instrument.rig import Cabling
from oteg.measure.methods.catalogue import Test
from oteg.measure.runner import Runner
from oteg.measure.settings import Settings
from oteg.report.results import Result
from oteg.topology.model import Topology
from testbed.bench.contenders import Contender, LabDevice, confined_to
from testbed.lab import Lab
from testbed.node import Node
from testbed.protocols import PROTOCOLS

HELLO_INTERVAL = 1
DEAD_INTERVAL = 60
"""A router that is busy for some seconds must not lose its neighbor."""
SHORT_DEAD_INTERVAL = 3
"""For the tests that wait for it."""
ROUTER_ID = "198.18.7.1"
"""From the range for benchmarks, since a real network may well use a lab's usual one."""
EMULATED_BLOCKS = ("10.0.0.0/8", "100.64.0.0/10", "198.18.10.0/23")


@dataclass(frozen=True)
class Trial:
    """One test of one contender on one topology. A command or the program makes it."""

    test: Test
    contender: Contender
    name: str
    """Of the topology, as the user wrote it."""
    topology: Topology
    settings: Settings = field(default_factory=Settings)
    ospfv3: bool = False
    """For IPv4 too."""


def run_trial(trial: Trial, runner: Runner) -> Result:
    test = trial.test
    peering = Peering(
        test.network_type or NetworkType.POINT_TO_POINT,
        hello_interval=HELLO_INTERVAL,
        dead_interval=SHORT_DEAD_INTERVAL if test.waits_for_dead_interval else DEAD_INTERVAL,
    )
    network = build_network(trial.topology, ospfv3=trial.ospfv3)
    kind = network.writer.codec.version, network.family
    settings = replace(trial.settings, endpoints=trial.contender.has_tunnels)
    cores = os.sched_getaffinity(0)
    own = {min(cores)}
    with Lab() as lab:
        lab.speak(*(name for name, p in PROTOCOLS.items() if (p.version, p.family) == kind))
        router, tester = lab.add("router"), lab.add("tester")
        cabling = cable(lab, router, tester, test.interfaces(trial.settings.form), peering)
        device = LabDevice(trial.contender, router, cores - own or own)
        with tester.inside(), confined_to(own):
            return runner.measure(test, cabling, device, network, trial.name, settings)


def cable(lab: Lab, router: Node, tester: Node, count: int, peering: Peering) -> Cabling:
    """That many links with OSPF, and one more by which the probes enter."""

    def is_ready(link: Link) -> bool:
        has_source = protocol.version == 2 or len(link.addresses6) > (not is_ipv4)
        return not link.name.startswith("eth") or (link.up and has_source)

    [protocol] = lab.protocols
    is_ipv4 = protocol.family is Family.IPV4
    if is_ipv4:
        with router.network_stack() as stack:
            stack.delete_address("lo", f"{router.loopback}/32")
            stack.add_address("lo", f"{ROUTER_ID}/32")
    router.loopback = ROUTER_ID
    for number in range(count + 1):
        lab.connect(
            router,
            tester,
            addresses=[f"198.18.{number}.{host}/24" for host in (1, 2) if is_ipv4],
            area=peering.area if number < count else None,
            network_type=peering.network_type.value,
            hello=peering.hello_interval,
            dead=peering.dead_interval,
        )
    tester.sysctl("ipv4/ip_forward" if is_ipv4 else "ipv6/conf/all/forwarding", 0)
    with tester.network_stack() as stack:
        # The second router of an election.
        stack.add_address("eth0", "198.18.0.3/24" if protocol.version == 2 else "fe80::3/64")
        for block in EMULATED_BLOCKS if is_ipv4 else ():
            stack.add_local_route(block)  # probes end here
    with tester.inside():
        lab.wait_until(lambda: all(map(is_ready, read_links(list(Family)).values())), "carrier")
    interfaces = [port.name for port in tester.ports[:count]]
    gateway = router.ports[count].ip if is_ipv4 else router.ports[count].ip6
    return Cabling(interfaces, peering, parse_address(gateway, protocol.family))
