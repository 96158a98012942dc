"""The examples of docs/api.md, and the commands that need a kernel, against real daemons."""

import json
import os
import re
import signal
import stat
import sys

import pytest

from ospfd.client import RouterError, Unreachable, connect
from testbed.verify import await_convergence
from testbed.waiting import wait_until
from tests.conftest import ROOT
from tests.lab.peers import QUICK, await_no_route, await_route, ring, start, start_all

pytestmark = pytest.mark.lab
PAGE = (ROOT / "docs/api.md").read_text()
OSPFD = f"{sys.executable} -P -m ospfd"
SERVICE = "192.0.2.53/32"


def example(language):
    [found] = re.findall(rf"^```{language}\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL)
    return found


def socket_of(node):
    return node.driver.socket_path(node)


def shell(node, script, log):
    """The last line of the script takes the shell's place, and so gets its signals."""
    *first, last = script.replace("ospfd ", f"{OSPFD} ", 1).strip().splitlines()
    lines = [f"export OSPFD_SOCKET={socket_of(node)}", *first, f"exec {last}"]
    return node.spawn("sh", "-ec", "\n".join(lines), log=log)


def test_the_python_example_runs_and_watch_tells_of_it(lab, monkeypatch, capsys):
    a, b, _ = ring(lab, "abc")
    start_all(lab, ["ospfd"] * 3, ospf="drain step-time 100")
    monkeypatch.setenv("OSPFD_SOCKET", str(socket_of(a)))
    exec(example("python"), {})
    printed = capsys.readouterr().out
    assert f"{b.loopback}/32 10 " in printed and "change the cable" in printed
    shell(a, "ospfd watch --json --since 1h config neighbor", "watched")

    def watched():
        lines = (a.folder / "watched").read_text().split("\n")[:-1]
        return [(e["kind"], e["key"], e["old"], e["new"]) for e in map(json.loads, lines)]

    drain = ("config", "running-config", None, ["interface eth0: ip ospf drain"])
    wait_until(lambda: drain in watched(), "the past")
    lab.between(a, b)[0].down()
    wait_until(lambda: ("neighbor", b.loopback, "Full", "Down") in watched(), "the news")


@pytest.mark.needs("frr")
def test_two_anycast_servers_behind_frr(lab):
    gateway, far, one, two = (lab.add(name) for name in ("gateway", "far", "one", "two"))
    lab.connect(gateway, far, cost=1000, network_type="broadcast", dead=4)
    for server in one, two:
        for router in gateway, far:
            lab.connect(server, router, network_type="broadcast", priority=1, dead=4)
    for router in gateway, far:
        start(router, "frr")
    commands = {}
    for server in one, two:
        ports = "".join(
            f"interface {p.name}\n ip ospf hello-interval {p.hello}\n ip ospf dead-interval 4\n"
            for p in server.ports
        )
        recipe = example("cisco").replace("10.0.0.11", server.loopback)
        server.start("ospfd", config=ports + recipe + QUICK)
        (server.folder / "healthy").touch()
        script = example("sh").replace("/run/dns", str(server.folder)).strip()
        commands[server] = shell(server, f"{script} --interval 0.1", "announced")
    await_route(gateway, SERVICE, ["one", "two"])
    await_route(gateway, far, ["far"])
    (one.folder / "healthy").unlink()
    await_route(gateway, SERVICE, ["two"])
    (one.folder / "healthy").touch()
    await_route(gateway, SERVICE, ["one", "two"])
    commands[two].send(signal.SIGKILL)
    await_route(gateway, SERVICE, ["one"])
    one.stop()
    await_no_route(gateway, SERVICE)
    one.start()
    await_route(gateway, SERVICE, ["one"])


def test_a_failing_service_is_announced_with_its_down_metric(lab):
    a, b = lab.add("a"), lab.add("b")
    lab.connect(a, b)
    start_all(lab, ["ospfd"] * 2)
    check = f"--check 'test -e {a.folder}/healthy' --interval 0.05"
    shell(a, f"ospfd announce {SERVICE} --metric 5 --down-metric 1000 {check}", "announced")
    with connect(socket_of(b)) as router:

        def metrics():
            return [each.type_2_cost for each in router.routes() if each.prefix == SERVICE]

        wait_until(lambda: metrics() == [1000], "the down metric")
        (a.folder / "healthy").touch()
        wait_until(lambda: metrics() == [5], "the metric")
        watch = router.watch("config")
        b.stop()
        assert router.wait_closed(10)
        with pytest.raises(Unreachable):
            watch.get(10)


def test_the_socket_is_opened_to_the_read_group(lab):
    a = lab.add("a")
    path, config = a.folder / "s", a.folder / "a.conf"
    config.write_text("router ospf\n")
    a.spawn(*f"{OSPFD} run -f {config} --socket {path} --read-group {os.getegid()}".split())
    wait_until(lambda: "OSPF starts" in a.log(), "the start")
    assert stat.S_IMODE(path.stat().st_mode) == 0o660
    with connect(path) as owner:
        owner.apply("hostname mine")


@pytest.mark.parametrize("protocol", ["ospfv2", "ospfv3"])
def test_ping_traceroute_counters_and_ip_mtu(lab, protocol):
    lab.speak(protocol)
    a, b, c = (lab.add(name) for name in "abc")
    lab.connect(a, b)
    narrow = lab.connect(b, c)
    for node in a, b, c:
        start(node, "ospfd")
    await_convergence(lab)
    target = c.address()
    assert "!!!\nSuccess rate is 100 percent (3/3)" in a.cli(f"ping {target} repeat 3 source lo")
    _, first, second = a.cli(f"traceroute {target} source lo").splitlines()
    assert (first.count("msec"), second.split()[:2]) == (3, ["2", target])
    [device] = json.loads(a.cli("show interfaces eth0 json"))["interfaces"]
    assert device["counters"]["tx_packets"] >= 9 < device["counters"]["rx_bytes"]

    port = narrow.port_of(b).name
    b.configure(f"interface {port}", "ip mtu 1400")
    assert "mtu 1400" in b.ip(f"link show {port}")
    assert "\nM\n" in a.cli(f"ping {target} repeat 1 size 1500 df-bit source lo")
    b.configure(f"interface {port}", "no ip mtu")
    assert "mtu 1500" in b.ip(f"link show {port}")
    with connect(socket_of(a)) as router, pytest.raises(RouterError, match="is no IPv"):
        router.command(f"ping {target} source eth9")
