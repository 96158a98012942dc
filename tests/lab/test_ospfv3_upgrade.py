"""A file with OSPFv3 lines, on a host where another program may be obeying them."""

import signal
import socket

import pytest

from testbed.waiting import wait_until

pytestmark = pytest.mark.lab
OSPF = 89
STARTS = "OSPFv3 IPv6 process 1 starts"


def test_ospfv3_does_not_start_beside_another_speaker(lab):
    a, b = lab.add("a"), lab.add("b")
    lab.connect(a, b)
    with a.inside():
        rival = socket.socket(socket.AF_INET6, socket.SOCK_RAW, OSPF)
    with rival:
        for node in a, b:
            node.start("ospfd", extra="router ospf6\n ospf6 router-id 9.9.9.9")
        wait_until(lambda: a.is_full(b), "OSPFv2 to run as before")
        assert "speaks OSPFv3 in this network namespace" in a.log() and STARTS not in a.log()
        assert STARTS in b.log()
    a.send_signal(signal.SIGHUP)
    wait_until(lambda: STARTS in a.log(), "OSPFv3 to start after the reload")
