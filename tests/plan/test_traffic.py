"""The compiled load model against the plain one, the paper, and conservation of flow."""

from itertools import combinations
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from oteg.plan.traffic.evaluation import Evaluator, Phase
from oteg.plan.traffic.network import TrafficNetwork
from oteg.plan.traffic.orders import random_order, update_order
from oteg.plan.traffic.plain import PlainOutage, PlainRouting
from oteg.topology.model import Demand, Lan, Link, Port, Router, Topology
from tests.plan.networks import by_name, drawn, failure_named, networks


def dense(network, loads):
    return [loads.get(edge, 0) for edge in range(len(network.tails))]


def same(values):
    return pytest.approx(values, abs=1e-9)


def loads_of(evaluator, failure):
    return {phase: list(loads) for phase, _, loads in evaluator.phases(failure)}


def states(order):
    """Every set of routers that some valid order has moved at some moment."""
    for count in range(len(order.waiting) + 1):
        for moved in map(set, combinations(order.waiting, count)):
            if all(moved.issuperset(order.waiting[router]) for router in moved):
                yield moved


def surplus(network, loads):
    """What each vertex takes in, less what it sends."""
    taken = [0.0] * network.size
    for edge, load in enumerate(loads):
        taken[network.heads[edge]] += load
        taken[network.tails[edge]] -= load
    return taken


@settings(max_examples=60)
@given(networks(8))
def test_every_phase_loads_every_edge_as_the_plain_model_does(network):
    evaluator, before = Evaluator(network), PlainRouting(network)
    assert evaluator.normal_load() == same(dense(network, before.loads()))
    for number, failure in enumerate(network.failures):
        loads, plain = loads_of(evaluator, number), PlainOutage(before, failure)
        assert loads[Phase.FAST_REROUTE] == same(dense(network, plain.loads((), True)))
        assert loads[Phase.RECONVERGED] == same(dense(network, plain.after.loads()))
        assert loads[Phase.DOWN_BOUND] == same(dense(network, plain.bound(True)))
        assert loads[Phase.UP_BOUND] == same(dense(network, plain.bound(False)))


@settings(max_examples=40)
@given(networks(6))
def test_no_state_of_any_order_loops_or_exceeds_the_bound(network):
    evaluator, before = Evaluator(network), PlainRouting(network)
    for number, failure in enumerate(network.failures):
        bounds, plain = loads_of(evaluator, number), PlainOutage(before, failure)
        for moved in states(update_order(network, failure)):
            for phase, repaired in ((Phase.DOWN_BOUND, True), (Phase.UP_BOUND, False)):
                for edge, load in plain.loads(moved, repaired).items():  # raises on a loop
                    assert load <= bounds[phase][edge] + 1e-9


def test_a_router_that_goes_out_of_turn_makes_a_loop():
    network = TrafficNetwork.of(drawn("X-Y:1 X-S:1 Y-R:1 S-R:2", "S>Y:1"))  # RFC 6976, figure 1
    outage = PlainOutage(PlainRouting(network), network.failures[failure_named(network, "X - Y")])
    with pytest.raises(ValueError, match="traffic to Y loops"):
        outage.loads({network.names.index("X")}, True)


@settings(max_examples=40)
@given(networks(), st.integers())
def test_playing_an_order_finds_the_highest_load_of_its_states(network, seed):
    evaluator, before = Evaluator(network), PlainRouting(network)
    for number, failure in enumerate(network.failures):
        order = random_order(update_order(network, failure), Random(seed))
        plain = PlainOutage(before, failure)
        for found, repaired in zip(evaluator.highest_loads(number, order), (1, 0), strict=True):
            steps = [plain.loads(order[:count], repaired) for count in range(len(order) + 1)]
            expected = [max(step.get(edge, 0) for step in steps) for edge in range(len(found))]
            assert found == same(expected)


@settings(max_examples=40)
@given(networks())
def test_flow_is_conserved_and_what_has_no_path_is_reported(network):
    evaluator, size = Evaluator(network), network.size

    def wanted(routing):
        taken, lost = [0.0] * size, 0
        for target in range(size):
            for source in range(size):
                volume = network.demand[target * size + source]
                if source in routing.distances(target):
                    taken[target] += volume
                    taken[source] -= volume
                else:
                    lost += volume
        return taken, lost

    assert surplus(network, evaluator.normal_load()) == same(wanted(PlainRouting(network))[0])
    for number, failure in enumerate(network.failures):
        loads = loads_of(evaluator, number)
        taken, lost = wanted(PlainRouting(network, failure.edges))
        assert evaluator.lost == same(lost)
        assert surplus(network, loads[Phase.RECONVERGED]) == same(taken)
        if not lost:
            assert surplus(network, loads[Phase.FAST_REROUTE]) == same(taken)
        for phase in (Phase.FAST_REROUTE, Phase.DOWN_BOUND, Phase.RECONVERGED):
            assert [loads[phase][edge] for edge in failure.edges] == same([0] * len(failure.edges))


@settings(max_examples=40)
@given(networks(), st.lists(st.tuples(st.integers(0, 99), st.integers(1, 6), st.booleans())))
def test_costs_changed_one_by_one_give_the_loads_of_a_fresh_start(network, changes):
    evaluator = Evaluator(network)
    for choice, cost, look in changes:
        evaluator.set_cost(network.settable[choice % len(network.settable)], cost)
        if look:
            evaluator.fast_reroute(0)
    fresh = PlainRouting(network.with_costs(evaluator.costs))
    assert evaluator.normal_load() == same(dense(network, fresh.loads()))
    after = PlainOutage(fresh, network.failures[0]).loads((), True)
    assert loads_of(evaluator, 0)[Phase.FAST_REROUTE] == same(dense(network, after))


def test_traffic_splits_evenly_at_each_router_and_not_over_whole_paths():
    network = TrafficNetwork.of(drawn("S-A:1 S-B:1 A-T:2 B-C:1 B-D:1 C-T:1 D-T:1", "S>T:12"))
    loads = by_name(network, Evaluator(network).normal_load())
    assert (loads["A -> T"], loads["C -> T"], loads["D -> T"]) == (6, 3, 3)


def test_a_repair_goes_around_the_neighbor_to_the_next_next_hop():
    """RFC 6981, figure 1: S-X-Y-Z-B, though a way through P is shorter."""
    links = "S-P:1 P-B:1 B-D:1 S-X:1 X-Y:1 Y-Z:1 Z-B:1 X-P:1"
    network = TrafficNetwork.of(drawn(links, "S>D:1 S>P:4"))
    loads = loads_of(Evaluator(network), failure_named(network, "P - S"))[Phase.FAST_REROUTE]
    to_d = dict.fromkeys(["X -> Y", "Y -> Z", "Z -> B", "B -> D"], 1)
    assert by_name(network, loads) == to_d | {"S -> X": 5, "X -> P": 4}


def highest_on(network, failure, order, edge):
    order = [network.names.index(name) for name in order]
    down, _ = Evaluator(network).highest_loads(failure_named(network, failure), order)
    return by_name(network, down).get(edge, 0)


def settled_on(network, failure, edge):
    """Without failure, on the repair, and reconverged."""
    evaluator = Evaluator(network)
    loads = loads_of(evaluator, failure_named(network, failure))
    phases = (evaluator.normal_load(), loads[Phase.FAST_REROUTE], loads[Phase.RECONVERGED])
    return [by_name(network, phase).get(edge, 0) for phase in phases]


def test_the_order_of_two_routers_on_one_side_decides_a_passing_overload():
    """The paper's §IV-A: X before Y sends X's traffic over Y -> R for a while."""
    network = TrafficNetwork.of(drawn("X-R:2 Y-R:2 X-Y:1 R-A:1 A-B:1 Y-B:5", "X>B:1 Y>B:1"))
    assert settled_on(network, "A - B", "Y -> R") == [1, 1, 0]
    assert highest_on(network, "A - B", "XYRAB", "Y -> R") == 2
    assert highest_on(network, "A - B", "YXRAB", "Y -> R") == 1


def test_whichever_side_goes_first_overloads_a_link_on_the_other():
    """The paper's §IV-B: C first loads D -> B, and D first loads C -> A."""
    network = TrafficNetwork.of(drawn("A-B:1 C-A:2 D-B:2 C-D:2 A-E:2 E-B:3", "C>B:1 D>A:1"))
    assert settled_on(network, "A - B", "D -> B") == [1, 1, 1]
    assert settled_on(network, "A - B", "C -> A") == [1, 1, 1]
    assert [highest_on(network, "A - B", "CDAB", edge) for edge in ("D -> B", "C -> A")] == [2, 1]
    assert [highest_on(network, "A - B", "DCAB", edge) for edge in ("D -> B", "C -> A")] == [1, 2]


def test_a_lan_of_two_is_a_link_and_a_larger_one_ties_with_a_link_of_the_same_cost():
    routers = [Router(name) for name in "ABC"]
    lans = [Lan("big", (Port(0, 5), Port(1, 5), Port(2, 5))), Lan("pair", (Port(1, 1), Port(2, 1)))]
    demands = [Demand(0, 1, 8), Demand(2, 1, 3)]
    network = TrafficNetwork.of(
        Topology("lans", routers, [Link(Port(0, 5), Port(1, 5))], lans, demands)
    )
    loads = by_name(network, Evaluator(network).normal_load())
    assert loads == {"A -> B": 4, "A -> big": 4, "big -> B": 4, "C -> B": 3}
