"""A kill after any write, to the kernel or to a state file, leaves what the next run can adopt."""

import json
from contextlib import closing
from itertools import count
from time import monotonic

import pytest

from ospfd.config.reader import read_config
from ospfd.daemon import state_files
from ospfd.daemon.engine import Engine
from ospfd.linux.fib import sync
from ospfd.linux.fib.foreign_store import look_up
from ospfd.linux.netlink.rtnetlink import NetlinkWriter
from ospfd.net.ip import Family, family_of
from tests.lab.kernel_bench import KernelBench
from tests.ospfv3.stories import ip

pytestmark = pytest.mark.lab
A, B = "10.0.0.2", "10.0.1.2"
IPV6 = {A: "fe80::a eth0", B: "fe80::b eth1"}


def text(*gateways, routes=2, ospf="", address="192.0.2.1"):
    lines = [f"ip route 100.64.{n}.0/24 {each}" for n in range(routes) for each in gateways]
    lines += [f"ipv6 route 2001:db8::/48 {IPV6[each]}" for each in gateways]
    lines += ["interface eth2", f" ip address {address}/24", "router ospf", " shutdown", ospf]
    return "\n".join(lines)


CHANGES = {
    "routes move": text(B),
    "a path is added": text(A, B),
    "a route goes": text(A, routes=1),
    "another metric": text(B, ospf="kernel metric 30"),
    "another protocol": text(B, ospf="kernel protocol 200"),
    "another address": text(A, address="192.0.2.2"),
    "a group moves": text(B, routes=40),
}


class Killed(BaseException):
    pass


class Machine:
    """Runs the daemon's engine in this process, and calls `after_write` after each write."""

    def __init__(self, lab, folder, monkeypatch):
        self.node, self.folder = KernelBench(lab).node, folder
        for device in ("eth0", "eth1"):
            self.node.sysctl(f"ipv6/conf/{device}/disable_ipv6", 0)
        self.after_write = lambda: None
        monkeypatch.setattr(sync, "CLEANUP_DELAY", 0)
        for owner, name in ((NetlinkWriter, "write"), (state_files, "write_atomically")):
            monkeypatch.setattr(owner, name, self._watched(getattr(owner, name)))

    def _watched(self, write):
        def watched(*args, **options):
            result = write(*args, **options)
            self.after_write()
            return result

        return watched

    def run(self, first, then=lambda engine: None):
        with (
            closing(state_files.StateFiles(self.folder, "control")) as state,
            closing(Engine(read_config(first).config, state, nexthop_objects=True)) as engine,
        ):
            engine.start()
            settle(engine)
            then(engine)

    def kill(self, writes, first, second):
        """Change the configuration, and die after so many writes. False if it takes fewer."""
        numbers = count(1)

        def die():
            if next(numbers) >= writes:
                raise Killed

        def change(engine):
            self.after_write = die
            engine.configure(read_config(second).config)
            settle(engine)

        try:
            self.run(first, change)
        except Killed:
            return True
        finally:
            self.after_write = lambda: None
        return False

    def json(self, *words):
        return json.loads(self.node.run("ip", "-j", *words))


def settle(engine):
    while not engine.tables.ipv6.is_swept or engine.tables.deadline <= monotonic():
        engine.turn(sleep=False)
    engine.turn(sleep=False)


def gateways():
    """Where the kernel sends the two prefixes that every configuration has."""
    routes = [look_up(ip(each)).popitem()[1] for each in ("100.64.0.1", "2001:db8::1")]
    return [{hop.gateway for hop in route.next_hops} for route in routes]


@pytest.mark.parametrize("is_saved", [False, True], ids=["unsaved", "saved"])
@pytest.mark.parametrize("change", CHANGES)
def test_a_kill_after_each_write(lab, tmp_path, monkeypatch, change, is_saved):
    machine, after = Machine(lab, tmp_path, monkeypatch), CHANGES[change]
    before = text(A, routes=40 if change == "a group moves" else 2)
    final = read_config(after if is_saved else before).config
    wanted = [{r.gateway for r in final.static_routes if family_of(r.gateway) is f} for f in Family]
    place = final.ospf.kernel_metric, {188: "ospf", 200: "200"}[final.ospf.kernel_protocol]
    with machine.node.inside():
        for writes in count(1):
            machine.node.ip(
                "address flush dev eth2",
                "address add 192.0.2.1/24 dev eth2",
                "address add 192.0.2.9/24 dev eth2",
            )
            if not machine.kill(writes, before, after):
                break
            seen = [gateways()]
            machine.after_write = lambda: seen.append(gateways())  # noqa: B023
            machine.run(after if is_saved else before)
            machine.after_write = lambda: None
            assert all(each[n] in (seen[0][n], wanted[n]) for each in seen for n in (0, 1))
            assert gateways() == wanted

            routes = [*machine.json("-4", "route"), *machine.json("-6", "route")]
            routes = [each for each in routes if each["protocol"] != "kernel"]
            assert len(routes) == len({each.prefix for each in final.static_routes})
            assert {(each["metric"], each["protocol"]) for each in routes} == {place}
            objects = machine.json("nexthop")
            used = {each["nhid"] for each in routes}
            used |= {m["id"] for each in objects if each["id"] in used for m in each["group"]}
            assert {each["id"] for each in objects} == used
            (device,) = machine.json("-4", "address", "show", "eth2")
            addresses = {(each["local"], each["prefixlen"]) for each in device["addr_info"]}
            assert ("192.0.2.9", 24) in addresses and {length for _, length in addresses} == {24}
    assert writes > 1
