"""A machine with three links, whose FIB the test drives by hand and reads back with iproute2."""

import json
import socket
from math import inf
from time import monotonic
from typing import NamedTuple

from ospfd.linux.fib.route_monitor import RouteMonitor
from ospfd.linux.fib.sync import Fib
from ospfd.linux.poller import Poller
from ospfd.net.forwarding import NextHop, make_forwarding
from ospfd.net.ip import Family, format_address, format_prefix, make_prefix, parse_address
from ospfd.router.redistribution import route_to_redistribute


class Offered(NamedTuple):
    """A foreign route as redistribution sees it: its gateway counts only if there is just one."""

    protocol: int
    device: int = 0
    gateway: int = 0


def prefixes(count, first=0):
    return [make_prefix(0x64400000 + (n << 8), 24) for n in range(first, first + count)]


def via(*hops, backups=()):
    return make_forwarding(hops, backups)


class KernelBench:
    """Use it inside `node`."""

    family = Family.IPV4

    def __init__(self, lab, nexthop_objects=True):
        self.lab, self.nexthop_objects = lab, nexthop_objects
        self.node, self.peer = lab.add("node"), lab.add("peer")
        self.links = [lab.connect(self.node, self.peer) for _ in range(3)]
        with self.node.inside():
            self.hops = [
                NextHop(socket.if_nametoindex(ours.name), parse_address(theirs.ip))
                for ours, theirs in (link.ports for link in self.links)
            ]
        for number in range(3):
            self._await_carrier(number, True)
        self.fib = None
        self.wanted = {}
        self.foreign_routes = {}

    def start(self, table=254, metric=20, protocol=188):
        """Any earlier run ends as if killed."""
        self.stop()
        self.wanted = {}
        self.poller = Poller()
        self.fib = Fib(
            table, metric, protocol, family=self.family, nexthop_objects=self.nexthop_objects
        )
        self.monitor = RouteMonitor(
            self.poller, self.fib, self.foreign_routes.__setitem__, lambda p: p in self.wanted
        )
        self.foreign = self.monitor.foreign

    def stop(self):
        if self.fib is not None:
            for part in (self.monitor, self.fib, self.poller):
                part.close()

    def change(self, some, wanted):
        self.update(dict.fromkeys(some, wanted))

    def update(self, changes):
        self.wanted.update(changes)
        self.fib.update(changes)
        self.foreign.check(changes)
        self.settle()

    def settle(self, later=0.0):
        """Do all that is due within `later` seconds, without waiting for it."""
        self.poller.dispatch()
        until = monotonic() + later
        while self.fib.deadline <= until:
            self.fib.maintain(max(self.fib.deadline, monotonic()))
        while self.foreign.deadline < inf:
            self.foreign.maintain(self.monitor.catch_up)

    def set_carrier(self, number, present):
        self.peer.ip(f"link set eth{number} {'up' if present else 'down'}")
        self._await_carrier(number, present)

    def routes(self, table="main", protocol="ospf", *, mid_move=False):
        """The gateways of each prefix and metric. In `mid_move` a second route is passed over."""
        objects = {each["id"]: each for each in self.objects()}
        found = {}
        for route in json.loads(
            self.node.run("ip", f"-{self.family.value}", "-j", "route", "show", "table", "all")
        ):
            if (route.get("table", "main"), route.get("protocol")) == (table, protocol):
                hops = route.get("nexthops", [route])
                if "nhid" in route:
                    hops = [objects[member["id"]] for member in objects[route["nhid"]]["group"]]
                place = (route["dst"], route.get("metric", 0))
                assert mid_move or place not in found, f"{place} is there twice"
                found.setdefault(place, {hop["gateway"] for hop in hops if "gateway" in hop})
        return found

    def expected(self, metric=20):
        found = {}
        for prefix, wanted in self.wanted.items():
            if wanted is not None:
                found[format_prefix(prefix), metric] = _gateways(wanted.next_hops)
                if wanted.backups:
                    found[format_prefix(prefix), metric + 1] = _gateways(wanted.backups)
        return found

    def objects(self):
        return json.loads(self.node.run("ip", "-j", "nexthop"))

    def _await_carrier(self, number, present):
        self.lab.wait_until(
            lambda: ("state UP" in self.node.ip(f"link show eth{number}")) == present
        )

    @property
    def redistributed(self):
        protocols, found = self.monitor.sieve.interest.redistributed, {}
        for prefix, routes in self.foreign_routes.items():
            if route := route_to_redistribute(prefix, routes, protocols):
                hops = [hop[:2] for hop in route.next_hops] or [()]
                found[format_prefix(prefix)] = Offered(route.protocol, *hops[0][: 3 - len(hops)])
        return found


def _gateways(hops):
    return {format_address(hop.gateway) for hop in hops if hop.gateway}
