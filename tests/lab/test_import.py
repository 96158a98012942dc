"""FRR as the oracle: what it makes of a file, ospfd makes of the imported one."""

import json
import re

import pytest

from ospfd.config.dialects import Dialect
from ospfd.config.importing import import_config

pytestmark = [pytest.mark.lab, pytest.mark.needs("frr")]

FILE = """\
router-id 192.0.2.77
interface e0
 bandwidth 1000
 ip ospf network point-to-multipoint
interface e1
 ospf cost 7
 ip ospf hello-interval 3
interface e2
 ip ospf network non-broadcast
 ip ospf dead-interval 50
interface e3
 bandwidth 3000
 ip ospf priority 0
 ip ospf retransmit-interval 9
router ospf
 network 10.0.0.0/16 area 0
 network 10.1.0.0/16 area 0.0.0.1
 network 10.3.0.0/16 area 0
 network 10.2.0.0/16 area 2
 network 192.0.2.1/32 area 0
 write-multiplier 30
 redistribute connected route-map M metric-type 1
 redistribute connected route-map M
 default-information originate
 distribute-list OUT out connected
access-list A seq 5 permit 172.16.1.0/24
access-list B seq 5 permit ip 172.16.0.0 0.0.255.255 host 255.255.255.128
access-list OUT seq 5 deny 172.16.3.0/25 exact-match
access-list OUT seq 10 permit any
route-map M permit 10
 match ip address A
 set metric +5
 on-match goto 30
route-map M permit 20
 match ip address B
 set metric 7
route-map M permit 30
 match interface e4
 set tag 9
"""
ADDRESSES = {
    "lo": ["192.0.2.1/32"],
    **{f"e{n}": [f"10.{n}.0.1/24"] for n in range(4)},
    "e4": ["172.16.1.1/24", "172.16.2.1/25", "172.16.3.1/25"],
    "e5": ["172.16.4.1/24"],
}


def host(lab, name, addresses):
    node = lab.add(name)
    node.ip("address flush dev lo scope global")
    for number, (device, own) in enumerate(addresses.items()):
        if device != "lo":
            node.ip(
                f"link add name {device} type veth peer name far{number}",
                f"link set dev {device} up",
                f"link set dev far{number} up",
            )
        for each in own:
            node.ip(f"address replace {each} dev {device}")
    node.ip("route add blackhole default")
    return node


def start_with(node, daemon, text):
    node.start(daemon, config=text if daemon == "ospfd" else "!\n")
    if daemon == "frr":  # only vtysh gives each of FRR's daemons its share of a file
        path = node.folder / "whole.conf"
        path.write_text(text)
        node.run("sh", "-c", '"$@"; true', "sh", *node.driver.shell(node), "-f", str(path))


def facts_of_frr(node):
    interfaces = json.loads(node.cli("show ip ospf interface json")).get("interfaces", {})
    return json.loads(node.cli("show ip ospf json")).get("routerId"), {
        name: (
            each["area"].split()[0],
            each["cost"],
            each["timerMsecs"] // 1000,
            each["timerDeadSecs"],
            each["timerRetransmitSecs"],
        )
        for name, each in interfaces.items()
        if "area" in each
    }


def facts_of_ospfd(node):
    interfaces = json.loads(node.cli("show ip ospf interface json"))["interfaces"]
    keys = ("area", "cost", "hello_interval", "dead_interval", "retransmit_interval")
    return json.loads(node.cli("show ip ospf json"))["router_id"], {
        each["name"]: tuple(each[key] for key in keys) for each in interfaces
    }


def externals(node):
    """Both print them as IOS does."""
    pattern = r"Link State ID: (\S+).*?Metric Type: (\d).*?Metric: (\d+).*?Route Tag: (\d+)"
    return sorted(re.findall(pattern, node.cli("show ip ospf database external"), re.DOTALL))


def test_the_same_interfaces_areas_costs_timers_router_id_and_externals(lab):
    frr, ours = host(lab, "frr", ADDRESSES), host(lab, "ours", ADDRESSES)
    start_with(ours, "ospfd", import_config(FILE, "f", Dialect.FRR, {}).text)
    start_with(frr, "frr", FILE)
    lab.wait_until(lambda: len(externals(frr)) == len(externals(ours)) == 3)
    assert facts_of_ospfd(ours) == facts_of_frr(frr)
    assert externals(ours) == externals(frr)


OSPF6_FILE = """\
interface e0
 ipv6 ospf6 area 0
interface e1
 ipv6 ospf6 area 0
 ipv6 ospf6 hello-interval 3
 ipv6 ospf6 network point-to-point
interface e2
 ipv6 ospf6 area 0
 ipv6 ospf6 dead-interval 50
 ipv6 ospf6 priority 0
interface lo
 ipv6 ospf6 area 0
router ospf6
 ospf6 router-id 192.0.2.77
 redistribute kernel
 default-information originate
"""


def test_the_same_defaults_as_ospf6d(lab):
    lab.speak("ospfv3")
    addresses = {f"e{n}": [f"2001:db8:{n}::1/64"] for n in range(4)} | {"lo": ["2001:db8:f::1/128"]}
    frr, ours = host(lab, "frr", addresses), host(lab, "ours", addresses)
    for node in frr, ours:
        node.ip("route add blackhole ::/0", "route add blackhole 2001:db8:e::/48")
    ours.start("ospfd", config=import_config(OSPF6_FILE, "f", Dialect.FRR, {}).text)
    frr.start("frr", config=OSPF6_FILE)

    def metrics(node):
        shown = node.cli("show ipv6 ospf6 database as-external detail")
        return sorted(map(int, re.findall(r"Metric: +(\d+)", shown)))

    lab.wait_until(lambda: len(metrics(frr)) == len(metrics(ours)) == 2)
    assert metrics(ours) == metrics(frr)
    timers = [f"timerIntervalsConfig{each}" for each in ("Hello", "Dead", "Retransmit")]
    theirs = {
        name: [each[key] for key in ("areaId", "cost", "priority", *timers)]
        for name, each in json.loads(frr.cli("show ipv6 ospf6 interface json")).items()
        if "areaId" in each
    }
    keys = ("area", "cost", "priority", "hello_interval", "dead_interval", "retransmit_interval")
    interfaces = json.loads(ours.cli("show ipv6 ospf6 interface json"))["interfaces"]
    assert {each["name"]: [each[key] for key in keys] for each in interfaces} == theirs
