import resource
import signal
import subprocess
import sys

import pytest
from scapy.contrib.ospf import OSPF_Hdr, OSPFv3_Hdr
from scapy.utils import rdpcap

from ospfd.errors import UserError
from ospfd.net.ip import Family
from oteg.topology.load import load_topology

pytestmark = pytest.mark.lab

INJECT = (sys.executable, "-m", "oteg", "inject", "ring:6", "-i", "eth0", "--hello", "1")


def emulated(router):
    return {prefix for prefix in router.routes() if prefix.startswith("10.64.")}


@pytest.mark.parametrize(
    ("daemon", "network"),
    [
        pytest.param("frr", "broadcast", marks=pytest.mark.needs("frr")),
        pytest.param("bird", "point-to-point", marks=pytest.mark.needs("bird")),
    ],
)
def test_peer_follows_the_script_and_forgets_all_on_exit(lab, tmp_path, daemon, network):
    router, tester = lab.add("router"), lab.add("tester")
    lab.connect(router, tester, network_type=network)
    router.start(daemon, fair=True)
    (tmp_path / "events").write_text("1 router 10.64.0.4 down\n1 churn 5\n", encoding="utf-16")
    files = ("--script", str(tmp_path / "events"), "--pcap", str(tmp_path / "seen.pcap"))
    emulator = tester.spawn(*INJECT, "--network", network, *files)

    wanted = {f"10.64.0.{n}/32" for n in (1, 2, 3, 5, 6)}
    lab.wait_until(lambda: emulated(router) == wanted, "all but the failed router")
    lab.wait_until(lambda: "198.18.16.0/32" in router.routes(), "a churning prefix")
    emulator.send(signal.SIGTERM)
    assert emulator.wait(60)
    lab.wait_until(lambda: not emulated(router), "the withdrawal")

    packets = [packet[OSPF_Hdr] for packet in rdpcap(str(tmp_path / "seen.pcap"))]
    assert {packet.type for packet in packets} == {1, 2, 3, 4, 5}
    assert {packet.src for packet in packets} == {router.loopback, "198.18.8.1"}


def test_ipv6_is_injected_captured_and_read_back_from_the_router(lab, tmp_path):
    lab.speak("ospfv3")
    router, tester = lab.add("router"), lab.add("tester")
    lab.connect(router, tester)
    tester.run("ip", "address", "add", "192.0.2.1/24", "dev", "eth0")
    router.start("ospfd", fair=True)
    inject = (*INJECT, "--network", "point-to-point")
    for options, cause in [
        (["--instance-id=5"], "is OSPFv3's"),
        (["--family=ipv6", "--dead=70000"], "at most 65535"),
        (["--family=ipv6", "--instance-id=5", "--patience=4"], "its instance ID is 0, ours is 5"),
    ]:
        with pytest.raises(UserError, match=cause):
            tester.run(*inject, *options)
    files = ("--event", "1 router r4 down", "--pcap", str(tmp_path / "seen.pcap"))
    emulator = tester.spawn(*inject, "--family=ipv6", *files)

    wanted = {f"2001:2::a40:{n}/128" for n in (1, 2, 3, 5, 6)}
    lab.wait_until(lambda: {p for p in router.routes() if p.startswith("2001:2:")} == wanted)
    topology = load_topology(str(router.folder / "control"))
    assert topology.family is Family.IPV6 and len(topology.links) == 6  # four of the ring's
    emulator.send(signal.SIGTERM)
    assert emulator.wait(60)

    packets = [packet[OSPFv3_Hdr] for packet in rdpcap(str(tmp_path / "seen.pcap"))]
    assert {packet.type for packet in packets} == {1, 2, 3, 4, 5}
    assert len({packet.src for packet in packets}) == 2


def test_mismatch_and_missing_interface_are_explained(lab):
    router, tester = lab.add("router"), lab.add("tester")
    with pytest.raises(UserError, match="there is no interface eth0"):
        tester.run(*INJECT)
    lab.connect(router, tester, dead=9)
    router.start("ospfd")
    with pytest.raises(UserError, match=r"no adjacency .* its dead interval is 9, ours is 4"):
        tester.run(*INJECT, "--network", "point-to-point", "--patience", "4")


@pytest.mark.parametrize("mishap", ["closed pipe", "full disk"])
def test_lsas_are_withdrawn_even_when_the_output_fails(lab, tmp_path, mishap):
    router, tester = lab.add("router"), lab.add("tester")
    lab.connect(router, tester)
    router.start("ospfd", fair=True)
    command = [*INJECT, "--network", "point-to-point", "--pcap", tmp_path / "seen.pcap"]
    with tester.inside():
        emulator = subprocess.Popen([*command, "--duration", "90"], stderr=subprocess.PIPE)
    with emulator:
        lab.wait_until(lambda: len(emulated(router)) == 6, "the topology")
        if mishap == "closed pipe":
            emulator.stderr.close()
            emulator.send_signal(signal.SIGINT)
        else:
            resource.prlimit(emulator.pid, resource.RLIMIT_FSIZE, (1, 1))
        emulator.wait(60)

    def holds_only_its_own():
        rows = router.cli("show ip ospf database").splitlines()
        return all("10.64." not in row or " 3600 " in row for row in rows)

    lab.wait_until(holds_only_its_own, "the withdrawal", timeout=20)


def test_two_interfaces_give_the_router_two_ways_in(lab):
    router, tester = lab.add("router"), lab.add("tester")
    left, right = (lab.connect(router, tester).port_of(tester).ip for _ in range(2))
    router.start("ospfd", fair=True)
    tester.spawn(*INJECT, "-i", "eth1", "--network", "point-to-point", "--attach=r1", "--attach=r3")
    wanted = {"10.64.0.1/32": {left}, "10.64.0.2/32": {left, right}, "10.64.0.3/32": {right}}
    lab.wait_until(lambda: wanted.items() <= router.routes().items(), "the nearer way to each")
