"""No wait for the kernel's routing lock or for the disk holds up BFD or Hellos.

Each wait lasts until the test has seen the packets flow, so nothing here races a clock.
"""

import json
import signal
import socket
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.lab.daemons import await_log, await_routes, lost_no_adjacency, pair, start
from tests.lab.stalls import build_library, stalled, start_with_stalls

pytestmark = pytest.mark.lab

PATIENT_BFD = "ip ospf bfd\nbfd interval 50 min_rx 50 multiplier 200"
MD5 = "ip ospf authentication message-digest\nip ospf message-digest-key 1 md5 secret"
UDP, OSPF, HELLO = 17, 89, 1


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    return build_library(tmp_path_factory.mktemp("stalls"))


def tap(node):
    with node.inside():
        sock = socket.socket(socket.AF_PACKET, socket.SOCK_DGRAM, socket.htons(0x800))
    sock.bind(("eth0", 0x800))
    sock.settimeout(60)
    return sock


def await_bfd_and_a_hello(listener):
    """More BFD packets than can have been on their way."""
    bfd = hellos = 0
    with tap(listener) as sock:
        while bfd < 5 or not hellos:
            packet = sock.recv(2000)
            bfd += packet[9] == UDP
            hellos += packet[9] == OSPF and packet[21] == HELLO


def with_bfd(lab, library, **options):
    a, b, _ = pair(lab, extra=PATIENT_BFD, dead=30)
    spare = lab.connect(a, lab.add("spare"))
    start_with_stalls(a, library, **options)
    start(b, **options)
    await_routes(a, b)
    await_log(a, "-> UP")
    return a, b, spare


def test_packets_flow_through_every_wait_for_the_routing_lock(lab, library):
    a, b, spare = with_bfd(lab, library)
    causes = {
        "netlink-send": lambda: b.ip("address add 192.0.2.1/32 dev lo"),
        "netlink-dump": lambda: a.ip("address add 192.0.2.2/32 dev lo"),
        "ethtool": lambda: a.ip("link set eth1 mtu 1400"),
        "close": spare.down,
        "membership": spare.up,
    }
    for kind, cause in causes.items():
        with stalled(a, kind) as await_call:
            cause()
            await_call()
            await_bfd_and_a_hello(b)
    lab.wait_until(lambda: a.via("192.0.2.1/32") and b.via("192.0.2.2/32"))
    assert lost_no_adjacency(a, b)


def test_lsas_pass_through_a_waiting_router_and_its_routes_follow(lab, library):
    a, b, _ = pair(lab, dead=30)
    c = lab.add("c")
    lab.connect(a, c, dead=30)
    start_with_stalls(a, library)
    start(b, c)
    lab.wait_until(lambda: c.via(b) and a.via(b))
    with stalled(a, "netlink-send") as await_call:
        b.ip("address add 192.0.2.1/32 dev lo")
        await_call()
        b.ip("address add 192.0.2.2/32 dev lo", "address del 192.0.2.1/32 dev lo")
        lab.wait_until(lambda: c.via("192.0.2.2/32") and not c.via("192.0.2.1/32"))
        assert not a.via("192.0.2.2/32")
    lab.wait_until(lambda: a.via("192.0.2.2/32"))
    lab.wait_until(lambda: not a.via("192.0.2.1/32"))


def test_packets_flow_while_a_command_waits_for_the_disk(lab, library):
    a, b, _ = with_bfd(lab, library, ospf="graceful-restart")
    for command, answer in (
        ("write memory", "[OK]"),
        ("graceful-restart prepare ip ospf", "ospfd is stopping"),
    ):
        with ThreadPoolExecutor() as pool:
            with stalled(a, "fsync") as await_call:
                asked = pool.submit(a.cli, command)
                await_call()
                await_bfd_and_a_hello(b)
                assert not asked.done()
            assert answer in asked.result()
    lab.wait_until(lambda: not a.running)
    assert (a.folder / "control.restart.json").exists()


def test_only_signed_packets_wait_for_the_first_ceiling(lab, library):
    a, b, _ = pair(lab, extra=PATIENT_BFD, dead=30)
    c = lab.add("c")
    lab.connect(a, c, extra=MD5)
    start(b)
    with tap(c) as signed:
        with stalled(a, "fsync") as await_call:
            start_with_stalls(a, library)
            await_call()
            await_routes(a, b)
            await_bfd_and_a_hello(b)
            signed.setblocking(False)
            with pytest.raises(BlockingIOError):
                while signed.recv(2000)[9] != OSPF:
                    pass
        signed.settimeout(60)
        while (packet := signed.recv(2000))[9] != OSPF:
            pass
    a.stop(signal.SIGKILL)
    stored = json.loads((a.folder / "control.sequence.json").read_text())["ceiling"]
    assert int.from_bytes(packet[40:44]) < stored
