"""BIRD as the oracle: a router that runs the imported file is the same to its neighbor."""

import json
import re
from contextlib import suppress

import pytest

from ospfd.config.importing import import_config
from testbed.waiting import Timeout

pytestmark = [pytest.mark.lab, pytest.mark.needs("bird")]

KEY = 'password "longer than the digest of SHA-256, shorter than a block"'
FILE = """\
define FAST = 2 - 1;
define CUSTOMERS = [ 172.16.0.0/16{24,25} ];
router id 192.0.2.1;
function is_customer() {
  if net.type = NET_IP6 then return net ~ [ 2001:db8:c::/48+ ];
  return net ~ CUSTOMERS;
}
filter announced {
  if source = RTS_STATIC then {
    if net.len = 0 then accept;
    if proto = "cheap" then ospf_metric1 = 7; else ospf_tag = 0x10;
    accept;
  }
  if ifname = "out2" then reject;
  if is_customer() && net.len != 25 then { ospf_metric1 = 1; ospf_metric2 = (FAST * 30); accept; }
  if is_customer() then accept;
}
protocol device { }
protocol direct { ipv4; ipv6; interface -"out3", "out*"; }
protocol kernel { ipv4 { export where source != RTS_DEVICE; }; }
protocol kernel { ipv6 { export where source != RTS_DEVICE; }; }
protocol static { ipv4; route 0.0.0.0/0 blackhole; route 198.51.100.0/24 via 172.16.1.9; }
protocol static cheap { ipv4; route 203.0.113.0/24 blackhole; }
protocol static { ipv6; route 2001:db8:5::/48 blackhole; }
protocol bfd { interface "up*" { min rx interval 700 ms; }; }
""" + "".join(
    f"""protocol ospf v{version} {name} {{
  {channel} {{ export filter announced; }};
  area 0 {{
    interface "up0" {{ type ptp; hello FAST; dead count 20; bfd;
      authentication cryptographic; {KEY} {{ {algorithm} }}; }};
    interface "e1" {{ type nbma; priority 0; retransmit 9; dead 50; }};
    interface "e2";
    {'interface "lo" { stub; };' * (version == 2)}
  }};
  area 1 {{ stub; interface "up1" {{ type ptp; hello FAST; dead 20; }}; }};
  area 2 {{ nssa; summary; default nssa; interface "up2" {{ type ptp; hello FAST; dead 20; }}; }};
  area 0.0.0.3 {{
    networks {{ {network}; }};
    interface -"e4", "e*" {{ type ptp; cost 33; hello 3; priority 5; }};
  }};
}}
"""
    for version, name, channel, algorithm, network in (
        (2, "four", "ipv4", "algorithm hmac sha256;", "10.3.0.0/16"),
        (3, "six", "ipv6", "", "2001:db8:3::/48"),
    )
)
WITNESS = "router id 192.0.2.2; protocol device { } protocol bfd { }\n" + "".join(
    f"""protocol ospf v{version} {name} {{
  area 0 {{ interface "up0" {{ type ptp; hello 1; dead 20; bfd;
    authentication cryptographic; {KEY} {{ algorithm hmac sha256; }}; }}; }};
  area 1 {{ stub; interface "up1" {{ type ptp; hello 1; dead 20; }}; }};
  area 2 {{ nssa; interface "up2" {{ type ptp; hello 1; dead 20; }}; }};
}}
"""
    for version, name in ((2, "four"), (3, "six"))
)
ADDRESSES = {
    **{f"e{n}": [f"10.{n}.0.1/24", f"2001:db8:{n}::1/64"] for n in range(1, 5)},
    "out1": ["172.16.1.1/24", "172.16.2.1/25", "172.16.3.1/26", "2001:db8:c:1::1/64"],
    "out2": ["172.16.4.1/24"],
    "out3": ["172.16.5.1/24"],
}


def router_and_witness(lab, daemon, text):
    node, witness = lab.add(daemon), lab.add(f"{daemon}-witness")
    for each in node, witness:
        each.sysctl("ipv6/conf/default/disable_ipv6", 0)
        each.sysctl("ipv6/conf/default/accept_dad", 0)
        each.ip("address flush dev lo scope global")
    node.ip("address add 192.0.2.1/32 dev lo")
    for n in range(3):
        node.ip(f"link add name up{n} type veth peer name up{n} netns {witness.holder.pid}")
        for host, each in enumerate((node, witness), 1):
            each.ip(f"link set dev up{n} up", f"address add 10.0.{n}.{host}/24 dev up{n}")
    for n, (device, addresses) in enumerate(ADDRESSES.items()):
        node.ip(
            f"link add name {device} type veth peer name far{n}",
            *(f"link set dev {each} up" for each in (device, f"far{n}")),
            *(f"address add {each} dev {device}" for each in addresses),
        )
    node.start(daemon, config=text)
    witness.start("bird", config=WITNESS)
    return node, witness


def announced(witness, protocol):
    """The router's LSAs, as its neighbor reads them, by area."""
    found, area, router = set(), None, None
    for line in witness.cli(f"show ospf state all {protocol}").splitlines():
        if not line.startswith("\t"):
            area = line or area
        elif not line.startswith("\t\t"):
            router = line.strip()
        elif router == "router 192.0.2.1":
            found.add((area, line.strip()))
    return found


def interfaces_of_bird(node, protocol):
    kinds = {"ptp": "point-to-point", "nbma": "non-broadcast", "broadcast": "broadcast"}
    found = {}
    for block in node.cli(f"show ospf interface {protocol}").split("Interface ")[1:]:
        facts = dict(re.findall(r"^\t(.*?): (\S+)", block, re.MULTILINE))
        numbers = ("Priority", "Cost", "Hello timer", "Dead timer", "Retransmit timer")
        found[block.split()[0]] = (
            facts["Area"],
            kinds[facts["Type"]],
            *(int(facts[n]) for n in numbers),
        )
    found.pop("lo", None)  # it sends nothing, and its address is among the LSAs
    return found


def interfaces_of_ospfd(node, show):
    keys = ("area", "network_type", "priority", "cost", "hello_interval", "dead_interval")
    return {
        each["name"]: tuple(each[key] for key in (*keys, "retransmit_interval"))
        for each in json.loads(node.cli(f"show {show} interface json"))["interfaces"]
        if each["name"] != "lo"
    }


def bfd_timers(witness):
    """The neighbor's interval and timeout, which follow from the router's settings."""
    return re.findall(r"up0 +Up +\S+ +(\S+) +(\S+)", witness.cli("show bfd sessions"))


def test_the_same_interfaces_timers_costs_keys_bfd_and_lsas(lab):
    bird, of_bird = router_and_witness(lab, "bird", FILE)
    ours, of_ours = router_and_witness(lab, "ospfd", import_config(FILE, "f", None, {}).text)
    for protocol, show, externals in (("four", "ip ospf", 5), ("six", "ipv6 ospf", 2)):

        def is_complete(protocol=protocol, externals=externals):
            lsas = announced(of_bird, protocol)
            kinds = [line.split()[0] for area, line in lsas if area == "area 0.0.0.0"]
            links = sum(line.startswith("router ") for _, line in lsas)
            return links == 3 and kinds.count("external") == externals

        def is_same(protocol=protocol):
            return is_complete() and announced(of_bird, protocol) == announced(of_ours, protocol)

        with suppress(Timeout):  # the comparison below says more
            lab.wait_until(is_same, timeout=40)
        assert interfaces_of_ospfd(ours, show) == interfaces_of_bird(bird, protocol)
        assert announced(of_ours, protocol) == announced(of_bird, protocol)
        assert is_complete()
    lab.wait_until(lambda: bfd_timers(of_ours) == bfd_timers(of_bird) != [], "the same BFD timers")
