"""What a host does to the router that runs on it, and a plain oracle of who must then win.

Each ospfd gets two devices that OSPF does not run on. Their addresses and routes equal or cover the
lab's own prefixes, so that they compete with what the router learns.
"""

import json
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from ipaddress import ip_network
from random import Random
from typing import Any

from ospfd.errors import UserError
from testbed.lab import Lab
from testbed.node import Node
from testbed.verify import expected_gateways

OUR_METRIC = 20
METRICS = (0, 1, 19, 20, 21, 22, 100, 600, 20100)
BETTER_THAN_OSPF = ("kernel", "static", "eigrp", "babel")
PROTOCOLS = (*BETTER_THAN_OSPF, "boot", "dhcp", "bgp", "bird", "rip")
_UPLINKS = ("100.64.0", "100.64.1")
_BRIDGE = "hostbr"

Route = dict[str, Any]
"""As ``ip -json route`` prints it."""


class Host:
    """Changes one node's devices, addresses and routes at random. `run_chaos` owns it."""

    def __init__(self, node: Node, rivals: list[str], rng: Random) -> None:
        """`rivals` are the prefixes that the node learns by OSPF."""
        self.node = node
        self.services: dict[str, str] = {}
        """The addresses that it has added to OSPF's devices, each with its device."""
        self._rivals, self._rng = rivals, rng
        self._names = [f"host{number}" for number in range(len(_UPLINKS))]
        node.ip(f"link add {_BRIDGE} up type bridge")
        for number, name in enumerate(self._names):
            node.ip(
                f"link add {name} up type veth peer name hostpeer{number}",
                f"link set hostpeer{number} up",
                f"address add {_UPLINKS[number]}.1/24 dev {name} metric 100",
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
        there = _renaming(name, "borrowed") if renaming else [f"link set {name} master {_BRIDGE}"]
        self.node.ip(*there)
        time.sleep(self._rng.choice((0, 0.05, 1)))
        self.node.ip(*(_renaming("borrowed", name) if renaming else [f"link set {name} nomaster"]))
        return f"{self.node}: {name} is {'renamed' if renaming else 'enslaved'} for a moment"

    def clean_up(self) -> None:
        self.node.ip(
            *(f"link del {name}" for name in (*self._names, _BRIDGE)),
            *(f"address del {address} dev {device}" for address, device in self.services.items()),
        )
        self.node.ip(*(_deletion(route) for route in self._foreign_routes()))

    def check_nothing_changed(self) -> None:
        if changed := self._left ^ self._belongings():
            raise UserError(f"{self.node}: this is not ospfd's, and has changed: {min(changed)}")

    def mistakes(self, learnt: dict[str, set[str]]) -> Iterator[str]:
        """`learnt` has the gateways of OSPF's route to each prefix."""
        routes, own = self._routes(), {f"{address['local']}/32" for address in self._addresses()}
        taken = own | {route["dst"] for route in routes if _beats_ospf(route)}
        expected = {prefix: learnt[prefix] for prefix in learnt.keys() - taken}
        found = {
            route["dst"]: {hop.get("gateway") for hop in route.get("nexthops", [route])}
            for route in routes
            if (route["protocol"], route["metric"]) == ("ospf", OUR_METRIC)
        }
        for prefix in sorted(expected.keys() | found.keys()):
            if found.get(prefix) != expected.get(prefix):
                yield f"{prefix} has {found.get(prefix)}, should have {expected.get(prefix)}"
        shown = {
            route["prefix"]: route["type"] if route["protocol"] == "kernel" else route["protocol"]
            for route in json.loads(self.node.cli("show ip route json"))["routes"]
        }
        used = {route["dst"]: route["protocol"] for route in reversed(routes)}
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
        target = rng.choice((f"{prefix} via {_UPLINKS[number]}.2", f"{prefix} dev {name}"))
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
        network = ip_network(rng.choice((*self._rivals, f"{_UPLINKS[number]}.0/24")))
        local = network[-2 if network.num_addresses > 2 else 0]
        options = rng.choice(("noprefixroute", *(f"metric {metric}" for metric in METRICS)))
        return [f"address add {local}/{network.prefixlen} dev {name} {options}"]

    def _toggle_service(self, number: int) -> list[str]:
        address = f"100.{80 + number}.{self.node.loopback.split('.', 2)[2]}/32"
        if address in self.services:
            return [f"address del {address} dev {self.services.pop(address)}"]
        self.services[address] = self._rng.choice(["lo", *(port.name for port in self.node.ports)])
        return [f"address add {address} dev {self.services[address]}"]

    def _set_state(self, number: int) -> list[str]:
        device = self._rng.choice((self._names[number], f"hostpeer{number}"))
        states = self._rng.choice((["down"], ["up"], ["up"], ["down", "up"]))
        return [f"link set {device} {state}" for state in states]

    def _enslave(self, number: int) -> list[str]:
        master = self._rng.choice((f"master {_BRIDGE}", "nomaster"))
        return [f"link set {self._names[number]} {master}"]

    def _rename(self, number: int) -> list[str]:
        old, self._names[number] = self._names[number], f"host{number}x{self._rng.randrange(999)}"
        return _renaming(old, self._names[number])

    # What the kernel holds

    def _routes(self) -> list[Route]:
        routes = json.loads(self.node.run("ip", "-json", "route"))
        return [
            {"protocol": "boot", "metric": 0, **route, "dst": _prefix(route["dst"])}
            for route in routes
        ]

    def _foreign_routes(self) -> list[Route]:
        """Those of the lab's links are left out, since other troubles take them away."""
        ports = {port.name for port in self.node.ports}
        return [r for r in self._routes() if r["protocol"] != "ospf" and r.get("dev") not in ports]

    def _addresses(self) -> list[dict[str, Any]]:
        devices = json.loads(self.node.run("ip", "-json", "-4", "address"))
        return [
            {**each, "dev": device["ifname"]} for device in devices for each in device["addr_info"]
        ]

    def _belongings(self) -> set[str]:
        """The routes and addresses that are not ospfd's. Flags and labels follow their device."""
        everything = (*self._foreign_routes(), *self._addresses())
        return {json.dumps(each | {"flags": None, "label": None}) for each in everything}


def mistakes(lab: Lab, hosts: list[Host]) -> Iterator[str]:
    """What is not forwarded as it should be, while every link and daemon works."""
    by_node = {host.node: host for host in hosts}
    for node, learnt in expected_gateways(lab).items():
        for host in hosts:
            if gateways := learnt.get(f"{host.node.loopback}/32"):
                learnt.update(dict.fromkeys(host.services, gateways))
        if node in by_node:
            yield from (f"{node}: {mistake}" for mistake in by_node[node].mistakes(learnt))
        elif (found := node.routes()) != learnt:
            prefix = min(p for p in {*found, *learnt} if found.get(p) != learnt.get(p))
            yield f"{node}: {prefix} has {found.get(prefix)}, should have {learnt.get(prefix)}"


def _beats_ospf(route: Route) -> bool:
    """The table of docs/linux.md, for the default distance of 110."""
    if route["protocol"] == "ospf" or "linkdown" in route["flags"]:
        return False
    return bool(route["metric"] <= OUR_METRIC or route["protocol"] in BETTER_THAN_OSPF)


def _prefix(destination: str) -> str:
    return str(ip_network(destination.replace("default", "0.0.0.0/0")))


def _deletion(route: Route) -> str:
    place = f"{route['dst']} proto {route['protocol']} metric {route['metric']}"
    return f"route del {route.get('type', '')} {place}"


def _renaming(old: str, new: str) -> list[str]:
    return [f"link set {old} down", f"link set {old} name {new}", f"link set {new} up"]
