"""``ospfd snmp`` behind Debian's snmpd, in the place where FRR's own subagent stood."""

import json
import re
import signal
import sys

import pytest

from ospfd.errors import UserError
from testbed.drivers import Frr
from testbed.waiting import Timeout, wait_until
from tests.lab.daemons import start
from tests.lab.peers import QUICK

pytestmark = [pytest.mark.lab, pytest.mark.needs("frr", "snmpd")]

V2, V3 = ".1.3.6.1.2.1.14", ".1.3.6.1.2.1.191.1"
ROUTER_ID = f"{V2}.1.1.0"


@pytest.fixture(autouse=True)
def net_snmp_keeps_to_the_lab(lab, monkeypatch):
    monkeypatch.setenv("SNMPCONFPATH", str(lab.folder))
    monkeypatch.setenv("SNMP_PERSISTENT_DIR", str(lab.folder / "net-snmp"))
    monkeypatch.setenv("MIBS", "")
    socket = f"agentXSocket {lab.folder}/agentx\n"
    master = "master agentx\nagentXPerms 0666\nrwcommunity lab 127.0.0.1\n"
    (lab.folder / "snmpd.conf").write_text(socket + master)
    (lab.folder / "frr.conf").write_text(socket)


def start_snmpd(node):
    return node.spawn("snmpd", "-f", "-Le", "udp:127.0.0.1:161", log="snmpd.log")


def start_subagent(lab, node):
    sockets = ("--agentx", f"{lab.folder}/agentx", "--socket", f"{node.folder}/control")
    return node.spawn(sys.executable, "-P", "-m", "ospfd", "snmp", *sockets, log="subagent.log")


def snmp(node, tool, *words):
    """By numeric name, the type and the value as net-snmp prints them."""
    text = node.run(tool, "-v2c", "-c", "lab", "-On", "-r30", "127.0.0.1", *words)
    return dict(re.findall(r"^(\S+) = (?!No )(.*?) *$", text, re.MULTILINE))


def walk(node, tool="snmpwalk"):
    """The general group and the tables that we serve. FRR has more."""
    found = snmp(node, tool, V2) | snmp(node, tool, V3)
    served = re.compile(rf"{V2}\.(1|2|7|8|10)\.|{V3}\.(1|2|7|9)\.")
    return {name: value for name, value in found.items() if served.match(name)}


def await_values(node, wanted):
    assert_soon(lambda: snmp(node, "snmpget", *wanted), lambda: wanted)


def assert_soon(found, wanted):
    try:
        wait_until(lambda: found() == wanted())
    except Timeout:
        assert found() == wanted()


def index_of(port):
    return json.loads(port.node.run("ip", "-j", "link", "show", port.name))[0]["ifindex"]


def sums_at(peer, area, port):
    """The counts and checksums that a neighbor's own listing of the databases adds up to."""
    v2, v3 = (json.loads(peer.show("database json", each))["lsas"] for each in peer.protocols)

    def held(lsas, area, on_link=False):
        return [a for a in lsas if a["area"] == area and bool(a["interface"]) == on_link]

    def checksum(*scope, **more):
        return sum(lsa["checksum"] for lsa in held(*scope, **more))

    name = f"0.0.0.{area}"
    return {
        f"{V2}.1.7.0": f"INTEGER: {checksum(v2, None)}",
        f"{V2}.1.25.0": f"Gauge32: {checksum(v2, None)}",
        f"{V2}.2.1.8.{name}": f"INTEGER: {checksum(v2, name)}",
        f"{V3}.2.1.6.{area}": f"Gauge32: {len(held(v3, name))}",
        f"{V3}.2.1.7.{area}": f"Gauge32: {checksum(v3, name)}",
        f"{V3}.7.1.20.{index_of(port)}.0": f"Gauge32: {checksum(v3, name, on_link=True)}",
    }


def unlike_frr(lan, wire):
    """Where FRR 8.4 gives a constant or departs from the RFC, or the routers truly differ."""
    values = {
        f"{V3}.1.13.0": "INTEGER: 2",  # false; FRR's 0 is no TruthValue
        f"{V3}.1.14.0": "Gauge32: 100000000",  # kbit/s; FRR gives Mbit/s
        f"{V3}.7.1.12.{lan}.0": "INTEGER: 7",  # otherDesignatedRouter; FRR gives its own number
        f"{V3}.7.1.18.1.0": "INTEGER: 0",  # ospf6d gives a loopback a cost
        f"{V3}.2.1.4.0": "Gauge32: 0",  # ospf6d, unlike FRR's ospfd, counts itself as an ABR
        f"{V3}.2.1.4.1": "Gauge32: 0",
        f"{V2}.7.1.4.10.0.1.1.0": "INTEGER: 3",  # pointToPoint; FRR gives the device's type
        f"{V2}.7.1.4.10.255.0.1.0": "INTEGER: 3",
    }
    for address, cost in (("10.0.0.1", 17), ("10.0.1.1", 23), ("10.255.0.1", 0)):
        values[f"{V2}.7.1.11.{address}.0"] = "INTEGER: 120"  # the RFC's default; FRR's is 60
        # FRR has a metric of 1, under TOS 1.
        row = (f"IpAddress: {address}", *(f"INTEGER: {n}" for n in (0, 0, cost, 1)))
        for column, value in enumerate(row, 1):
            values[f"{V2}.8.1.{column}.{address}.0.0"] = value
            values[f"{V2}.8.1.{column}.{address}.0.1"] = None
    for address, index, router_id in (
        ("10.0.0.2", lan, 0x0AFF0002),
        ("10.0.1.2", wire, 0x0AFF0003),
    ):
        values[f"{V2}.10.1.4.{address}.0"] = f"INTEGER: {0x42}"  # FRR leaves out the O bit,
        values[f"{V3}.9.1.6.{index}.0.{router_id}"] = f"INTEGER: {0x113}"  # and the AF bit
        values[f"{V2}.10.1.10.{address}.0"] = "INTEGER: 1"  # dynamic; FRR always says permanent
    return values


@pytest.mark.parametrize("lab", ["ospfv2,ospfv3"], indirect=True)
def test_a_manager_sees_what_it_saw_of_frr(lab, monkeypatch):
    launch = Frr._launch
    monkeypatch.setattr(
        Frr, "_launch", lambda *args: launch(*args, *["-M", "snmp"] * ("ospf" in args[2]))
    )
    a, b, c = (lab.add(name) for name in "abc")
    lan = lab.connect(a, b, network_type="broadcast", cost=17).ports[0]
    wire = lab.connect(a, c, area=1, cost=23, dead=5).ports[0]
    lan.priority, c.area = 0, 1
    start_snmpd(a)
    start(b, ospf="default-information originate always")
    start(c)

    def frrs_settled_walk():
        found = walk(a)
        queues = [
            v for name, v in found.items() if name.startswith((f"{V2}.10.1.8.", f"{V3}.9.1.10."))
        ]
        return queues == 4 * ["Gauge32: 0"] and found == walk(a) and found

    a.start("frr", ospf=QUICK, extra="agentx")
    far_routes = {"0.0.0.0/0", "::/0", *(b.prefix(each) for each in b.families)}
    wait_until(lambda: far_routes <= c.routes().keys(), "routes through FRR")
    # Two routers and a network, with two summaries; two routers, with four.
    await_values(a, {f"{V2}.2.1.7.0.0.0.0": "Gauge32: 5", f"{V2}.2.1.7.0.0.0.1": "Gauge32: 6"})
    frrs = wait_until(frrs_settled_walk, "FRR to settle")
    assert len(frrs) > 200
    a.stop()

    start(a)
    start_subagent(lab, a)
    counters = {name for name, value in frrs.items() if value.startswith("Counter32")}
    alike = {name: value for name, value in frrs.items() if name not in counters}
    alike |= unlike_frr(index_of(lan), index_of(wire))

    def wanted():
        return alike | sums_at(b, 0, lan) | sums_at(c, 1, wire)

    def ours():
        found = walk(a)
        return {name: found.get(name) for name in wanted()}

    wait_until(lambda: a.is_full(b) and a.is_full(c), "the adjacencies")
    assert_soon(ours, wanted)
    found = walk(a, "snmpbulkwalk")
    assert found.keys() == walk(a).keys()
    assert all(re.fullmatch(r"Counter32: [1-9]\d*", found[name]) for name in counters)


def test_it_waits_for_snmpd_and_the_router_and_outlives_both(lab):
    a, b = lab.add("a"), lab.add("b")
    borrowed = [f"{node.loopback}/32" for node in (a, b)]
    secret = "ip ospf authentication\nip ospf authentication-key hush"
    port = lab.connect(a, b, addresses=borrowed, area=1, extra=secret).ports[0]
    subagent, index = start_subagent(lab, a), index_of(port)
    log = a.folder / "subagent.log"
    wait_until(lambda: "snmpd is not running" in log.read_text(), "the complaint")
    snmpd = start_snmpd(a)
    wait_until(lambda: "serving OSPFV3-MIB" in log.read_text(), "the registration")
    assert walk(a) == {}

    start(a, b, ospf="area 1 nssa")
    up = {
        ROUTER_ID: f"IpAddress: {a.loopback}",
        f"{V2}.2.1.3.0.0.0.1": "INTEGER: 3",  # importNssa
        f"{V2}.7.1.15.0.0.0.0.{index}": "Counter32: 1",  # from Down to Point-to-point
        f"{V2}.7.1.16.0.0.0.0.{index}": '""',
        f"{V2}.7.1.20.0.0.0.0.{index}": "INTEGER: 1",  # simplePassword
        f"{V2}.10.1.6.{b.loopback}.{index}": "INTEGER: 8",  # full
    }
    await_values(a, up)
    with pytest.raises(UserError, match="notWritable"):
        snmp(a, "snmpset", ROUTER_ID, "a", "192.0.2.1")

    snmpd.send(signal.SIGKILL)
    assert snmpd.wait(30)
    start_snmpd(a)
    await_values(a, up)

    a.stop(signal.SIGKILL)
    assert_soon(lambda: walk(a), dict)
    a.start()
    await_values(a, up)
    assert subagent.alive
