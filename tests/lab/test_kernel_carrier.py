"""Devices whose loss of carrier the kernel would act on late.

A veth whose peer has the same index is treated like a physical device.
"""

import os
from contextlib import closing

import pytest

from ospfd.linux.netlink.carrier import CarrierPoll
from ospfd.linux.netlink.links import LinkMonitor
from ospfd.linux.poller import Poller

pytestmark = pytest.mark.lab
ASKED, UNASKED, PROMPT, BRIDGE = 11, 12, 13, 14


@pytest.fixture
def ends(lab):
    near, far = lab.add("near"), lab.add("far")
    for index, far_index in ((ASKED, ASKED), (UNASKED, UNASKED), (PROMPT, 99)):
        peer = f"peer v{index} index {far_index} netns {far.holder.pid}"
        near.ip(f"link add v{index} index {index} up type veth {peer}")
    return near, far


def test_the_slow_devices_are_found_also_under_a_bridge(ends):
    near, _ = ends
    near.ip(f"link add br0 index {BRIDGE} type bridge", f"link set v{UNASKED} master br0")
    with near.inside(), closing(Poller()) as poller:
        monitor = LinkMonitor(poller, print)
        assert monitor.slow_to_report([ASKED, PROMPT]) == {ASKED}
        assert monitor.slow_to_report([BRIDGE]) == {BRIDGE, UNASKED}
        monitor.close()


def test_a_device_that_is_asked_for_overtakes_one_that_lost_its_carrier_first(lab, ends):
    """Linkwatch takes them in order. It may run in between, so there are several tries."""
    if tuple(map(int, os.uname().release.split(".")[:2])) < (6, 8):
        pytest.skip("before Linux 6.8, asking for a device changes nothing")
    near, far = ends

    def routed():
        return {route["dev"] for route in near.kernel_routes()}

    def overtakes():
        for index in (UNASKED, ASKED):
            far.ip(f"link set v{index} up")
            near.ip(f"link show v{index}", f"nexthop add id {index} dev v{index}")
            near.ip(f"route add 192.0.2.{index} nhid {index}")
        far.ip(f"link set v{UNASKED} down", f"link set v{ASKED} down")
        lab.wait_until(lambda: f"v{ASKED}" not in routed())
        was_first = f"v{UNASKED}" in routed()
        near.ip(f"link show v{UNASKED}")
        return was_first

    with near.inside(), closing(CarrierPoll()) as poll:
        poll.watch(frozenset({ASKED}))
        assert any(overtakes() for _ in range(5))
