"""Two domains, joined in both directions by several routers, recover from anything.

The oracle is the wiring: a prefix is reached, without a loop, from wherever cables and running
processes lead to its owner, and no other router has a route to it.
"""

from random import Random

import networkx as nx
import pytest

from ospfd.net.ip import format_prefix, network_of, parse_prefix
from ospfd.router import crossings
from tests.cli.asking import text
from tests.domains import add_second_process, enter, instance, join_both_ways, settle
from tests.stories import Story, redistribute

EVENTS = 12


class Domains:
    def __init__(self, seed):
        self.random = random = Random(seed)
        self.network = network = Story(seed)
        self.borders = network.routers(f"b{n}" for n in range(random.randint(2, 3)))
        self.inner = []
        self.domain_of = {}
        for number in 1, 2:
            inner = network.routers(f"r{number}{n}" for n in range(random.randint(2, 3)))
            self.inner += inner
            nodes = random.sample(inner + self.borders, len(inner + self.borders))
            pairs = [(node, random.choice(nodes[:at])) for at, node in enumerate(nodes) if at]
            for pair in [*pairs, random.sample(nodes, 2), random.sample(nodes, 2)]:
                self.domain_of[network.connect(*pair, cost=random.randint(1, 30))] = number
        self.statics = {node: parse_prefix(f"192.0.{n}.0/24") for n, node in enumerate(self.inner)}
        self.withdrawn, self.cut = set(), set()
        for node, prefix in self.statics.items():
            redistribute(node, format_prefix(prefix))
        for border in self.borders:
            enter(border, "router ospf", "graceful-restart")
            self.add_process(border)
        network.converge()

    def add_process(self, border):
        own = [port.segment for port in border.ports.values()]
        add_second_process(border, *(each for each in own if self.domain_of[each] == 2))
        enter(border, "router ospf 2", "graceful-restart")
        join_both_ways(border)

    def flap(self):
        segment = self.random.choice(self.network.segments)
        self.cut ^= {segment}
        segment.set_carrier(segment not in self.cut)

    def withdraw(self):
        node = self.random.choice(self.inner)
        self.withdrawn ^= {node}
        redistribute(node, *[format_prefix(self.statics[node])] * (node not in self.withdrawn))

    def clear(self):
        border, number = self.random.choice(self.borders), self.random.choice((1, 2))
        if instance(border, number) and len(border.config.processes) == 2:
            text(border, f"clear ip ospf {number} process")

    def remove(self):
        border = self.random.choice(self.borders)
        if len(border.config.processes) == 2:
            enter(border, "no router ospf 2")
        else:
            self.add_process(border)

    def drain(self):
        border = self.random.choice(self.borders)
        number = self.random.choice([key.id for key in border.config.processes])
        enter(border, f"router ospf {number}", self.random.choice(("drain", "no drain")))

    def restart(self):
        border = self.random.choice(self.borders)
        instances = border.router.instances
        is_steady = instances and not any(
            each.shutdown.stopping or each.restarter.restarting for each in instances
        )
        how = self.random.choice(("crash", "stop", "gracefully" if is_steady else "stop"))
        border.crash() if how == "crash" else border.stop(gracefully=how == "gracefully")
        self.network.start()

    def run(self):
        events = (self.flap, self.flap, self.withdraw, self.clear, self.remove, self.drain)
        for _ in range(EVENTS):
            self.random.choice((*events, self.restart))()
            self.network.run(self.random.choice((0.01, 1, 8, 50)))
        self.network.run(45)  # a dead interval, for the neighbors of a process that was removed
        for _ in self.borders:
            settle(self.network)
        return self.faults()

    def faults(self):
        graph = nx.Graph()
        graph.add_nodes_from(self.network.nodes.values())
        for segment, number in self.domain_of.items():
            ends = [port.node for port in segment.ports]
            is_run = all(instance(end, number) for end in ends if end in self.borders)
            if is_run and segment not in self.cut:
                graph.add_edge(*ends)
        faults = []
        for owner in graph:
            reached = nx.node_connected_component(graph, owner)
            offers = {owner.loopback: reached}
            if owner in self.statics:
                offers[self.statics[owner]] = () if owner in self.withdrawn else reached
            for prefix, expected in offers.items():
                for node in set(graph) - {owner}:
                    is_right = (
                        leads(node, prefix, owner)
                        if node in expected
                        else prefix not in node.routes
                    )
                    if not is_right:
                        faults.append(f"{node} to {format_prefix(prefix)} of {owner}")
        return faults


def leads(node, prefix, owner, seen=()):
    if node is owner or node in seen:
        return node is owner
    onward = node.next_nodes(network_of(prefix))
    return bool(onward) and all(leads(each, prefix, owner, (*seen, node)) for each in onward)


@pytest.mark.parametrize("seed", [*range(8), 71, 254])  # in these, copies once fed each other
def test_joined_domains_recover_from_anything(seed):
    assert Domains(seed).run() == []


def test_a_route_that_lives_on_its_copies_is_found(monkeypatch):
    monkeypatch.setattr(crossings, "MOST_ROUNDS", 1000)
    with pytest.raises(AssertionError, match="does not come to rest"):
        Domains(71).run()
