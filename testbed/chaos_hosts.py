"""What a host does to the router that runs on it, and a plain oracle of who must then win.

For each family, each ospfd gets two devices that OSPF does not run on. Their addresses and routes
equal or cover the lab's own prefixes, so that they compete with what the router learns. It also
gets a static route through another router's loopback, for which nothing competes.
"""

import json
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from ipaddress import ip_address, ip_network
from random import Random
from typing import Any

from ospfd.errors import UserError
from ospfd.net.ip import Family, family_written
from testbed.lab import Lab
from testbed.machine import prefix_of
from testbed.node import Node
from testbed.verify import WrongRoute, expected_gateways, is_fault_of_ospf6d, wrong_routes

OUR_METRIC = 20
METRICS = (0, 1, 19, 20, 21, 22, 100, 600, 20100)
BETTER_THAN_OSPF = ("kernel", "static", "eigrp", "babel")
PROTOCOLS = (*BETTER_THAN_OSPF, "boot", "dhcp", "bgp", "bird", "rip")
_UPLINKS = {
    Family.IPV4: (ip_network("100.64.0.0/24"), ip_network("100.64.1.0/24")),
    Family.IPV6: (ip_network("fd64::/64"), ip_network("fd64:1::/64")),
}
_STATICS = {Family.IPV4: "198.51.100.0/24", Family.IPV6: "fd65::/48"}

Route = dict[str, Any]
"""As ``ip -json route`` prints it."""


class Host:
    """Changes one node's devices, addresses and routes in one family. `run_chaos` owns it."""

    def __init__(self, node: Node, family: Family, learnt: Iterable[str], rng: Random) -> None:
        """`learnt` are the prefixes that the node learns by OSPF."""
        self.node, self.family = node, family
        self.services: dict[str, str] = {}
        """The addresses that it has added to OSPF's devices, each with its device."""
        self._rivals = sorted(prefix for prefix in learnt if family_written(prefix) is family)
        self._word = "ip" if family is Family.IPV4 else "ipv6"
        loopbacks = [each for each in self._rivals if each.endswith(f"/{family.bits}")]
        self._static_via = loopbacks[0] if loopbacks and len(self._rivals) > 1 else ""
        if self._static_via:
            self._rivals.remove(self._static_via)
            line = f"{self._word} route {_STATICS[family]} {self._static_via.partition('/')[0]}"
            node.configure(line)
            node.options = replace(node.options, extra=f"{node.options.extra}\n{line}")
        self._rng, self._uplinks = rng, _UPLINKS[family]
        self._stem = f"host{family.value}"
        self._names = [f"{self._stem}n{number}" for number in range(len(self._uplinks))]
        node.ip(f"link add {self._stem}br up type bridge")
        for number, (name, uplink) in enumerate(zip(self._names, self._uplinks, strict=True)):
            node.ip(
                f"link add {name} up type veth peer name {self._stem}peer{number}",
                f"link set {self._stem}peer{number} up",
                f"address add {uplink[1]}/{uplink.prefixlen} dev {name} metric 100",
            )
        self._left = self._belongings()

    def change(self) -> str:
        """Make a few changes that stay. Returns what they were."""
        self.check_nothing_changed()
        rng, done = self._rng, []
        kinds: list[Callable[[int], list[str]]] = [
            *[self._add_route] * 4,
            *[self._delete_route, self._toggle_address] * 2,
            *(self._toggle_service, self._set_state, self._enslave, self._rename),
        ]
        for kind in rng.choices(kinds, k=rng.randint(1, 6)):
            for command in kind(rng.randrange(len(self._names))):
                with suppress(UserError):  # such as a route over a device that is down
                    self.node.ip(command)
                    done.append(command)
        self._left = self._belongings()
        return f"{self.node}: {'; '.join(done) or 'nothing'}"

    def borrow_port(self, name: str) -> str:
        """Rename or enslave one of OSPF's devices for a moment."""
        renaming = self._rng.random() < 0.5
        there = (
            _renaming(name, "borrowed") if renaming else [f"link set {name} master {self._stem}br"]
        )
        self.node.ip(*there)
        time.sleep(self._rng.choice((0, 0.05, 1)))
        self.node.ip(*(_renaming("borrowed", name) if renaming else [f"link set {name} nomaster"]))
        return f"{self.node}: {name} is {'renamed' if renaming else 'enslaved'} for a moment"

    def clean_up(self) -> None:
        self.node.configure(f"no {self._word} route {_STATICS[self.family]}")
        self.node.ip(
            *(f"link del {name}" for name in (*self._names, f"{self._stem}br")),
            *(f"address del {address} dev {device}" for address, device in self.services.items()),
        )
        self.node.ip(*(_deletion(r) for r in self._foreign_routes() if r["protocol"] != "kernel"))

    def check_nothing_changed(self) -> None:
        if changed := self._left ^ self._belongings():
            raise UserError(f"{self.node}: this is not ospfd's, and has changed: {min(changed)}")

    def mistakes(self, learnt: dict[str, set[str]]) -> Iterator[str]:
        """`learnt` has the gateways of OSPF's route to each prefix."""
        routes = self._routes()
        # An IPv6 address that is kept on a shut device is tentative, and receives nothing.
        own = {str(ip_network(a["local"])) for a in self._addresses() if not a.get("tentative")}
        taken = own | {route["dst"] for route in routes if _beats_ospf(route)}
        expected = {
            prefix: learnt[prefix]
            for prefix in learnt.keys() - taken
            if family_written(prefix) is self.family
        }
        if self._static_via:
            expected[_STATICS[self.family]] = learnt[self._static_via]
        found = {
            route["dst"]: {
                hop.get("gateway") or hop.get("via", {}).get("host")
                for hop in route.get("nexthops", [route])
            }
            for route in routes
            if (route["protocol"], route["metric"]) == ("ospf", OUR_METRIC)
        }
        for prefix in sorted(expected.keys() | found.keys()):
            if found.get(prefix) != expected.get(prefix):
                yield f"{prefix} has {found.get(prefix)}, should have {expected.get(prefix)}"
        show = f"show {self._word} route json"
        shown = {
            route["prefix"]: route["type"] if route["protocol"] == "kernel" else route["protocol"]
            for route in json.loads(self.node.cli(show))["routes"]
            if not ip_network(route["prefix"]).is_link_local
        }
        used = {route["dst"]: route["protocol"] for route in reversed(routes)}
        if _STATICS[self.family] in found:
            used[_STATICS[self.family]] = "static"
        # Beside a route without carrier at our own metric, ospfd cannot know which comes first.
        tied = {r["dst"] for r in routes if "linkdown" in r["flags"] and r["metric"] == OUR_METRIC}
        for prefix in sorted((used.keys() | shown.keys()) - own - (tied & found.keys())):
            if shown.get(prefix, "").replace("connected", "kernel") != used.get(prefix, ""):
                yield f"{prefix} is shown as {shown.get(prefix)}, but is {used.get(prefix)}"

    # The changes. Each is given the number of a device, and returns commands for ``ip``.

    def _add_route(self, number: int) -> list[str]:
        rng, name = self._rng, self._names[number]
        network = ip_network(rng.choice(self._rivals))
        prefix = network.supernet(rng.choice((0, 0, 0, 0, 8, network.prefixlen)))
        target = rng.choice((f"{prefix} via {self._uplinks[number][2]}", f"{prefix} dev {name}"))
        protocol, verb = rng.choice(PROTOCOLS), rng.choice(("add", "append", "prepend", "replace"))
        target = f"blackhole {prefix}" if protocol != "kernel" and rng.random() < 0.2 else target
        return [f"route {verb} {target} proto {protocol} metric {rng.choice(METRICS)}"]

    def _delete_route(self, _: int) -> list[str]:
        routes = [route for route in self._foreign_routes() if route["protocol"] != "kernel"]
        return [_deletion(self._rng.choice(routes))] if routes else []

    def _toggle_address(self, number: int) -> list[str]:
        rng, name = self._rng, self._names[number]
        present = [each for each in self._addresses() if each["dev"] == name]
        if present and rng.random() < 0.4:
            address = rng.choice(present)
            return [f"address del {address['local']}/{address['prefixlen']} dev {name}"]
        network = ip_network(rng.choice((*self._rivals, str(self._uplinks[number]))))
        local = network[-2 if network.num_addresses > 2 else 0]
        options = rng.choice(("noprefixroute", *(f"metric {metric}" for metric in METRICS)))
        return [f"address add {local}/{network.prefixlen} dev {name} {options}"]

    def _toggle_service(self, number: int) -> list[str]:
        own = ip_address(self.node.address(self.family))
        address = f"{own - ((1 + number) << 16)}/{self.family.bits}"
        if address in self.services:
            return [f"address del {address} dev {self.services.pop(address)}"]
        self.services[address] = self._rng.choice(["lo", *(port.name for port in self.node.ports)])
        return [f"address add {address} dev {self.services[address]}"]

    def _set_state(self, number: int) -> list[str]:
        device = self._rng.choice((self._names[number], f"{self._stem}peer{number}"))
        states = self._rng.choice((["down"], ["up"], ["up"], ["down", "up"]))
        return [f"link set {device} {state}" for state in states]

    def _enslave(self, number: int) -> list[str]:
        master = self._rng.choice((f"master {self._stem}br", "nomaster"))
        return [f"link set {self._names[number]} {master}"]

    def _rename(self, number: int) -> list[str]:
        old, self._names[number] = (
            self._names[number],
            f"{self._stem}n{number}x{self._rng.randrange(999)}",
        )
        return _renaming(old, self._names[number])

    # What the kernel holds

    def _routes(self) -> list[Route]:
        routes = json.loads(self.node.run("ip", "-json", f"-{self.family.value}", "route"))
        return [
            {"protocol": "boot", "metric": 0, **route, "dst": prefix_of(route, self.family)}
            for route in routes
            if route["dst"] != "fe80::/64"
        ]

    def _foreign_routes(self) -> list[Route]:
        """Those of the lab's links are left out, since other troubles take them away."""
        ports = {port.name for port in self.node.ports}
        return [r for r in self._routes() if r["protocol"] != "ospf" and r.get("dev") not in ports]

    def _addresses(self) -> list[dict[str, Any]]:
        devices = json.loads(self.node.run("ip", "-json", f"-{self.family.value}", "address"))
        return [
            {**each, "dev": device["ifname"]}
            for device in devices
            for each in device["addr_info"]
            if each["scope"] != "link"
        ]

    def _belongings(self) -> set[str]:
        """The routes and addresses that are not ospfd's. Flags and labels follow their device."""
        everything = (*self._foreign_routes(), *self._addresses())
        return {json.dumps(_without_flags(each)) for each in everything}


def mistakes(lab: Lab, hosts: list[Host], excused: list[WrongRoute]) -> Iterator[str]:
    """What is not forwarded as it should be, while every link and daemon works.

    The known faults of ospf6d are left in `excused` instead.
    """
    excused.clear()
    for node, learnt in expected_gateways(lab).items():
        for host in hosts:
            if gateways := learnt.get(host.node.prefix(host.family)):
                learnt.update(dict.fromkeys(host.services, gateways))
        if own := [host for host in hosts if host.node is node]:
            yield from (f"{node}: {mistake}" for host in own for mistake in host.mistakes(learnt))
            continue
        for wrong in wrong_routes(node, learnt):
            if is_fault_of_ospf6d(node, wrong):
                excused.append(wrong)
            else:
                yield str(wrong)


def _beats_ospf(route: Route) -> bool:
    """The table of docs/linux.md, for the default distance of 110."""
    if route["protocol"] == "ospf" or "linkdown" in route["flags"]:
        return False
    return bool(route["metric"] <= OUR_METRIC or route["protocol"] in BETTER_THAN_OSPF)


def _without_flags(entry: dict[str, Any]) -> dict[str, Any]:
    kept = {
        key: value for key, value in entry.items() if key not in ("flags", "label", "tentative")
    }
    return kept | {"nexthops": [_without_flags(hop) for hop in entry.get("nexthops", ())]}


def _deletion(route: Route) -> str:
    place = f"{route['dst']} proto {route['protocol']} metric {route['metric']}"
    return f"route del {route.get('type', '')} {place}"


def _renaming(old: str, new: str) -> list[str]:
    return [f"link set {old} down", f"link set {old} name {new}", f"link set {new} up"]
