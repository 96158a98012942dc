"""``ospfd run`` as a process: its start, its signals, its state and its endpoints."""

import http.client
import json
import os
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from prometheus_client.parser import text_string_to_metric_families

from ospfd.errors import UserError
from testbed.traffic import Probes
from tests.lab.daemons import await_log, await_routes, ospf_routes, pair, start

pytestmark = pytest.mark.lab

MD5 = "ip ospf authentication message-digest\nip ospf message-digest-key 1 md5 secret"


def command(node, *options):
    files = ("-f", str(node.driver.config_path(node)), "--socket", str(node.folder / "ospfd.sock"))
    return [sys.executable, "-m", "ospfd", "run", *files, *options]


def configured(lab, text):
    node = lab.add("node")
    node.daemon = "ospfd"
    node.driver.config_path(node).write_text(text)
    return node


def refusal(node, arguments):
    with node.inside():
        done = subprocess.run(arguments, capture_output=True, text=True, timeout=60)
    assert done.returncode == 1
    assert "Traceback" not in done.stderr
    return done.stderr.splitlines()[-1]


def test_sigterm_flushes_our_lsas_and_removes_our_routes(lab):
    a, b, _ = pair(lab, dead=600)
    start(a, b)
    await_routes(a, b)
    a.stop()
    assert (ospf_routes(a), a.ip("nexthop")) == ([], "")
    assert not a.driver.socket_path(a).exists()
    lab.wait_until(lambda: not ospf_routes(b))


def test_sigterm_during_the_start_removes_the_adopted_routes(lab):
    a, _, _ = pair(lab)
    a.ip(
        *(
            f"route add blackhole 172.16.{n // 250}.{n % 250} proto ospf metric 20"
            for n in range(20_000)
        )
    )
    a.start("ospfd")  # it returns once the socket is there, while the routes are being read
    a.stop()
    assert not ospf_routes(a)


def test_sighup_moves_the_routes_and_a_bad_file_changes_nothing(lab):
    a, b, _ = pair(lab)
    start(a, b)
    await_routes(a, b)
    path = a.driver.config_path(a)
    path.write_text(path.read_text() + " kernel table 100\n kernel metric 7\n")
    a.send_signal(signal.SIGHUP)
    lab.wait_until(lambda: not ospf_routes(a))
    assert [(r["dst"], r["metric"]) for r in a.kernel_routes("100")] == [(b.loopback, 7)]

    path.write_text(path.read_text() + " kernel table 101\n maximum-paths 0\n")
    a.send_signal(signal.SIGHUP)
    await_log(a, "maximum-paths 0")
    assert len(a.kernel_routes("100")) == 1


def test_configured_addresses_and_shutdown_reach_the_device(lab):
    a, _, _ = pair(lab)
    start(a)
    a.configure("interface eth0", "ip address 10.9.0.1 255.255.255.0", "shutdown")
    assert "inet 10.9.0.1/24 brd 10.9.0.255" in a.ip("address show eth0")
    assert "state DOWN" in a.ip("link show eth0")
    a.configure("interface eth0", "no ip address 10.9.0.1 255.255.255.0", "no shutdown")
    lab.wait_until(lambda: "state UP" in a.ip("link show eth0"))
    assert "inet 10.0.0.1/24" in a.ip("address show eth0")
    assert "10.9.0.1" not in a.ip("address show eth0")


def test_a_graceful_restart_loses_no_packet(lab):
    a, b, _ = pair(lab)
    start(a, b, ospf="graceful-restart")
    await_routes(a, b)
    state = a.folder / f"{a.driver.socket_path(a).stem}.restart.json"
    with Probes(a, b) as probes:
        a.cli("graceful-restart prepare ip ospf")
        lab.wait_until(lambda: not a.running)
        assert json.loads(state.read_text())["router_id"] == a.loopback
        a.start()
        lab.wait_until(lambda: a.is_full(b))
        probes.wait_for(1000)
    assert probes.lost == 0
    assert "restarting gracefully" in a.log()
    assert not state.exists()


def test_a_graceful_restart_waits_for_a_drain(lab):
    a, b, _ = pair(lab)
    start(a, b, ospf="graceful-restart")
    await_routes(a, b)
    a.configure("router ospf", "drain")
    a.cli("graceful-restart prepare ip ospf")
    lab.wait_until(lambda: not a.running)
    log = a.log()
    assert log.index("increment 65535") < log.index("stopping for a graceful restart")


def test_a_restart_that_cannot_be_saved_is_refused(lab):
    a, b, _ = pair(lab)
    start(a, b, ospf="graceful-restart")
    await_routes(a, b)
    (a.folder / f"{a.driver.socket_path(a).stem}.restart.json").mkdir()
    with pytest.raises(UserError, match="cannot save the restart state"):
        a.cli("graceful-restart prepare ip ospf")
    assert a.is_full(b)


def test_sequence_numbers_never_go_down(lab):
    """A stored ceiling a year ahead is what a clock that was set back a year looks like."""
    a, b, _ = pair(lab, extra=MD5)
    start(a)
    state = a.folder / f"{a.driver.socket_path(a).stem}.sequence.json"
    lab.wait_until(state.exists)
    a.stop(signal.SIGKILL)
    ceiling = json.loads(state.read_text())["ceiling"] + 365 * 86400
    state.write_text(json.dumps({"version": 1, "ceiling": ceiling}))

    with b.inside(), socket.socket(socket.AF_PACKET, socket.SOCK_DGRAM, socket.htons(0x800)) as tap:
        tap.settimeout(60)
        a.start(wait=False)
        while (packet := tap.recv(2000))[9] != 89:
            pass
    assert ceiling <= int.from_bytes(packet[40:44]) < json.loads(state.read_text())["ceiling"]


def test_a_second_daemon_on_the_socket_touches_nothing(lab):
    node = configured(lab, "ip route 192.0.2.0/24 Null0\n")
    node.spawn(*command(node))
    lab.wait_until(lambda: ospf_routes(node))
    assert "another ospfd is running" in refusal(node, command(node))
    assert len(ospf_routes(node)) == 1


def test_missing_capabilities_are_named(lab):
    node = configured(lab, "router ospf\n")
    without_raw = refusal(node, ["setpriv", "--bounding-set=-net_raw", *command(node)])
    assert "CAP_NET_RAW" in without_raw
    assert "CAP_NET_ADMIN" not in without_raw


def test_it_runs_as_the_unit_runs_it_and_says_when_it_is_ready(lab):
    unit = (Path(__file__).parents[2] / "configs" / "ospfd.service").read_text()
    allowed = unit.partition("CapabilityBoundingSet=")[2].splitlines()[0].lower().split()
    bounds = ",".join(["-all", *(name.replace("cap_", "+") for name in allowed)])
    node = configured(lab, "ip route 192.0.2.0/24 Null0\nrouter ospf\n")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(str(node.folder / "notify"))
        manager.settimeout(60)
        limits = ("setpriv", f"--bounding-set={bounds}", "env")
        daemon = node.spawn(*limits, f"NOTIFY_SOCKET={node.folder}/notify", *command(node))
        assert manager.recv(100) == b"READY=1"
        assert len(ospf_routes(node)) == 1
        daemon.send(signal.SIGTERM)
        assert manager.recv(100) == b"STOPPING=1"


def test_sysctls_that_break_routing_in_silence_are_named(lab):
    a, b, _ = pair(lab)
    lab.connect(a, b, addresses=[f"{a.loopback}/32", f"{b.loopback}/32"])
    a.sysctl("ipv4/ip_forward", 0)
    a.sysctl("ipv4/conf/all/rp_filter", 2)
    start(a, b)
    await_routes(a, b)
    await_log(a, "net.ipv4.ip_forward")
    await_log(a, "eth1: rp_filter")
    assert "eth0: rp_filter" not in a.log()
    assert "net.ipv4" not in b.log()


def test_a_static_route_needs_another_machine_that_a_route_leads_to(lab):
    a, b, _ = pair(lab)
    gateways = ("10.0.0.2", "10.0.0.1", a.loopback, b.loopback, "10.9.0.2")
    start(a, b, extra="\n".join(f"ip route 192.0.2.{n}/32 {g}" for n, g in enumerate(gateways)))
    await_routes(a, b)
    lab.wait_until(lambda: a.routes().get("192.0.2.3/32") == {"10.0.0.2"})
    assert [line.split()[0] for line in ospf_routes(a)] == [b.loopback, "192.0.2.0", "192.0.2.3"]
    a.ip("address add 10.9.0.1/24 dev eth0")
    lab.wait_until(lambda: a.routes().get("192.0.2.4/32") == {"10.9.0.2"})


def test_an_unread_log_stops_nothing(lab):
    a, b, _ = pair(lab)
    a.daemon = "ospfd"
    a.driver.write_configuration(a)
    unread, log = os.pipe()
    os.set_blocking(log, False)
    os.write(log, bytes(1 << 20))
    os.set_blocking(log, True)
    with a.inside(), subprocess.Popen(command(a), stderr=log) as daemon:
        try:
            start(b)
            await_routes(a, b)
        finally:
            daemon.terminate()
    assert daemon.returncode == 0
    os.close(unread)
    os.close(log)


def test_the_daemon_loads_no_heavy_module():
    script = (
        "import sys, ospfd.__main__, ospfd.daemon.launch, ospfd.daemon.tasks; print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"asyncio", "pyroute2", "numpy", "scapy", "rich", "networkx"} & set(loaded)


def fetch(node, port, method="GET", path="/metrics"):
    with node.inside():
        connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
        connection.request(method, path)
        response = connection.getresponse()
        return response.status, response.read().decode()


def test_prometheus_reads_the_metrics(lab):
    a, b, _ = pair(lab)
    start(a, b)
    await_routes(a, b)
    assert a.run("ss", "-Htln") == ""
    a.configure("prometheus listen port 9000")
    with a.inside(), socket.create_connection(("127.0.0.1", 9000)):  # it never asks
        status, text = fetch(a, 9000)
    samples = {
        (sample.name, *sample.labels.values()): sample.value
        for family in text_string_to_metric_families(text)
        for sample in family.samples
    }
    assert status == 200
    assert samples["ospfd_neighbor_state", "eth0", b.loopback, "10.0.0.2"] == 8
    assert samples["ospfd_lsas", "0.0.0.0", "1"] == 2
    assert samples["ospfd_fib_routes",] == 1
    assert samples["ospfd_packets_total", "eth0", "in", "hello"] > 0
    assert samples["ospfd_spf_last_seconds", "spf"] > 0
    assert samples["ospfd_fib_update_seconds_total",] > 0
    assert fetch(a, 9000, path="/")[0] == 404
    assert fetch(a, 9000, method="POST")[0] == 405

    with (
        a.inside(),
        socket.create_server(("127.0.0.1", 9001)),
        pytest.raises(UserError, match="port 9001: Address already in use"),
    ):
        a.configure("prometheus listen port 9001")
    assert fetch(a, 9000)[0] == 200
    a.configure("no prometheus listen")
    assert a.run("ss", "-Htln") == ""


def test_a_taken_port_refuses_the_start(lab):
    node = configured(lab, "prometheus listen port 9000\nip route 192.0.2.0/24 Null0\n")
    with node.inside(), socket.create_server(("127.0.0.1", 9000)):
        assert "port 9000: Address already in use" in refusal(node, command(node))
    assert ospf_routes(node) == []
