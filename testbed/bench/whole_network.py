"""A link fails in a lab of real routers, all of one kind: how long until the last table is right.

The kernel tells of every change to a table. The clock runs from its notice of the failure until
its last notice of a route or a nexthop, and every table is then compared with an oracle.
"""

import os
import selectors
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import cycle
from random import Random

from ospfd.errors import UserError
from ospfd.linux.netlink import rtnetlink
from oteg.measure.instrument.disturbance import waited_ms
from oteg.measure.runner import Runner
from oteg.measure.settings import Settings
from oteg.report.results import Result, Sample, SampleStream
from oteg.topology.model import Topology
from testbed.bench.contenders import Contender, LabDevice
from testbed.bench.stand import DEAD_INTERVAL, HELLO_INTERVAL
from testbed.lab import Lab, Link
from testbed.verify import await_convergence, differences

TEST = "network"
QUIET_SECONDS = 1.0
"""Once no table has changed for this long, the routers are taken to have finished."""
_GROUPS = (rtnetlink.LINK_GROUP, rtnetlink.ROUTE_GROUP, rtnetlink.NEXTHOP_GROUP)
_WRITES = {rtnetlink.NEW_ROUTE, rtnetlink.DELETE_ROUTE, rtnetlink.NEW_NEXTHOP}
# The pause lets the watcher fall asleep first, so that it is woken like any later time.
_FAIL = 'sleep 0.1; exec ip link set "$0" down'


def run_network(
    contender: Contender, name: str, topology: Topology, settings: Settings, runner: Runner
) -> Result:
    sizes = {"routers": len(topology.routers), "links": len(topology.links), "seed": settings.seed}
    result = Result(contender.name, TEST, name, parameters={**sizes})
    runner.record(result, _samples(contender, topology, settings, result), settings)
    return result


def _samples(
    contender: Contender, topology: Topology, settings: Settings, result: Result
) -> SampleStream:
    with Lab() as lab:
        nodes = [lab.add(router.name) for router in topology.routers]
        for ends in ((link.a, link.b) for link in topology.links):
            members = (nodes[end.router] for end in ends)
            link = lab.connect(*members, hello=HELLO_INTERVAL, dead=DEAD_INTERVAL)
            for port, end in zip(link.ports, ends, strict=True):
                port.cost = end.cost
        devices = [LabDevice(contender, node, os.sched_getaffinity(0)) for node in nodes]
        for node, device in zip(nodes, devices, strict=True):
            device.start()
            if contender.daemon == "frr":  # or zebra 8.4 may never use a link that has returned
                node.configure("no zebra nexthop kernel enable")
        result.version, result.settings = devices[0].version, devices[0].settings
        for link in cycle(Random(settings.seed).sample(lab.links, len(lab.links))):
            again: bool | None = True
            while again:
                await_convergence(lab, settings.patience)
                again = yield _time_failure(lab, link, devices, settings.patience)
                link.up()


def _time_failure(lab: Lab, link: Link, devices: list[LabDevice], patience: float) -> Sample:
    label = " - ".join(port.node.name for port in link.ports)
    port = link.ports[-1]
    with _listening(lab) as selector:
        _notices(selector, patience)  # until the tables are at rest
        cpu = -sum(device.cpu_ms() or 0 for device in devices)
        port.node.spawn("sh", "-c", _FAIL, port.name)
        with _ahead_of_the_routers():
            notices = _notices(selector, patience)
        cpu += sum(device.cpu_ms() or 0 for device in devices)
    link.is_up = False
    writes = [notice for notice in notices if notice[2] & _WRITES]
    if not writes:
        return Sample(None, label, "no table changed")
    (start, first_wait, _), (end, last_wait, _) = notices[0], writes[-1]
    wrong = differences(lab)
    void = f"{len(wrong)} routes are wrong: {wrong[0]}" if wrong else None
    details = {"cpu_ms": cpu, "stall_ms": max(first_wait, last_wait)}
    return Sample((end - start) * 1000, label, void, details)


@contextmanager
def _listening(lab: Lab) -> Iterator[selectors.BaseSelector]:
    with ExitStack() as stack:
        selector = stack.enter_context(selectors.DefaultSelector())
        for node in lab.nodes.values():
            with node.inside():
                subscription = rtnetlink.Subscription(_GROUPS)
            stack.enter_context(subscription.socket)
            selector.register(subscription.socket, selectors.EVENT_READ, subscription)
        yield selector


def _notices(
    selector: selectors.BaseSelector, patience: float
) -> list[tuple[float, float, set[int]]]:
    """For each waking: its time, the milliseconds waited for a core, and the kinds of message."""
    notices = []
    give_up, waited = time.monotonic() + patience, waited_ms()
    while ready := selector.select(QUIET_SECONDS):
        now, earlier, waited = time.monotonic(), waited, waited_ms()
        if now > give_up:
            raise UserError(f"the tables still change after {patience:g} s")
        try:
            kinds = {message.type for key, _ in ready for message in key.data.read(1000)}
        except rtnetlink.Incomplete:  # so many changes that some notices were dropped
            kinds = _WRITES
        notices.append((now, waited - earlier, kinds))
    return notices


@contextmanager
def _ahead_of_the_routers() -> Iterator[None]:
    """Notices carry no timestamp, and the routers want every core just when they come."""
    policy, parameters = os.sched_getscheduler(0), os.sched_getparam(0)
    with suppress(PermissionError):
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(1))
    try:
        yield
    finally:
        os.sched_setscheduler(0, policy, parameters)
