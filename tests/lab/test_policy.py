"""``set src`` and ``redistribute table`` against the kernel."""

import json
import signal
import sys

import pytest

from tests.lab.daemons import pair, start

pytestmark = pytest.mark.lab
SOURCE = "192.0.2.1"
MANY = [f"172.16.{n}.0/24" for n in range(40)]
"""Enough for their nexthop group to be replaced as a whole, if that could do."""


def sources(node):
    routes = json.loads(node.run("ip", "-j", "route", "show", "root", "172.16.0.0/16"))
    return [route.get("prefsrc") for route in routes]


@pytest.mark.parametrize("flags", ["", "--inline-nexthops"], ids=["objects", "inline"])
def test_set_src(lab, flags):
    def await_source(source):
        lab.wait_until(lambda: sources(a) == [source] * len(MANY))

    def crash_and_restart():
        a.stop(signal.SIGKILL)
        a.driver.socket_path(a).unlink()
        files = ("-f", str(a.driver.config_path(a)), "--socket", str(a.driver.socket_path(a)))
        a.processes = [a.spawn(sys.executable, "-m", "ospfd", "run", *files, *flags.split())]
        a.await_daemon()
        lab.wait_until(lambda: SOURCE in a.cli(f"show ip route {MANY[0]} longer-prefixes"))

    a, b, _ = pair(lab)
    a.ip(f"address add {SOURCE}/32 dev lo")
    b.ip(*(f"route add blackhole {prefix} proto rip" for prefix in MANY))
    start(b, ospf="redistribute rip")
    start(a, extra=f"route-map M permit 10\n set src {SOURCE}\nip protocol ospf route-map M")
    await_source(SOURCE)
    crash_and_restart()
    await_source(SOURCE)
    assert f"src {SOURCE}" in a.ip("route get 172.16.1.9")
    for commands, source in [
        ([f"address del {SOURCE}/32 dev lo"], None),
        ([f"address add {SOURCE}/32 dev lo"], SOURCE),
        ([f"address del {SOURCE}/32 dev lo", f"address add {SOURCE}/32 dev lo"], SOURCE),
    ]:
        a.ip(*commands)
        await_source(source)
    a.configure("route-map M permit 10", f"set src {a.loopback}")
    await_source(str(a.loopback))
    crash_and_restart()
    await_source(SOURCE)
    a.configure("no ip protocol ospf")
    await_source(None)


@pytest.mark.parametrize("table", [10, 1000])
def test_redistribute_table(lab, table):
    a, b, _ = pair(lab)
    lab.connect(a, lab.add("outside"), area=None)
    a.ip(f"route add 172.16.1.0/24 via 10.0.1.2 table {table}")
    a.ip(f"route add 172.16.9.0/24 via 10.0.1.2 table {table + 1}")
    start(a, b)
    a.configure(f"ip import-table {table}", "router ospf", f"redistribute table {table}")
    a.ip(f"route add 172.16.2.0/24 dev eth1 table {table}")
    lab.wait_until(lambda: b.via("172.16.1.0/24") == b.via("172.16.2.0/24") == ["a"])
    assert "via 10.0.1.2" in a.ip("route get 172.16.1.9")
    assert not b.via("172.16.9.0/24")
    a.ip(f"route del 172.16.2.0/24 table {table}")
    lab.wait_until(lambda: not b.via("172.16.2.0/24") and len(sources(a)) == 1)
    a.stop()
    assert sources(a) == [] and a.ip(f"route show table {table}")
