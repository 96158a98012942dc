"""A quick set of the scenarios that ``make soak`` runs by the thousand."""

import pytest

from ospfd.protocol.flooding.aging import Aging
from ospfd.protocol.flooding.retransmission import Retransmitter
from ospfd.protocol.origination.originator import Originator
from ospfd.router.selection import RouteSelection
from ospfd.routing import other_areas
from ospfd.routing.area_summaries import AreaSummaries
from ospfd.routing.external import ExternalRoutes
from ospfd.routing.readers.v3 import ReaderV3
from tests.chaos.soak import failure_of, scenario
from tests.stories import VERSIONS, Story, is_full, lsas, via


@pytest.mark.parametrize("seed", [*range(19), 84, 1105, 1595, 2801])  # the last four once failed
def test_a_network_recovers_from_anything(seed):
    failure = failure_of(seed)
    assert failure is None, failure


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("version", VERSIONS[1:])
def test_and_so_it_does_over_ospfv3(version, seed):
    failure = failure_of(seed, version)
    assert failure is None, failure


@pytest.mark.parametrize(("owner", "method"), [(ReaderV3, "_read_prefixes"), (Aging, "_attend")])
def test_a_planted_fault_is_found_over_ospfv3(monkeypatch, owner, method):
    monkeypatch.setattr(owner, method, lambda *_, **__: None)
    assert any(failure_of(seed, "v3-ipv6") for seed in range(4))


@pytest.mark.parametrize("seed", [73, 91, 398])  # these end with tunnels in use
def test_and_so_it_does_with_repair_tunnels(seed):
    (chaos := scenario(seed)).run()
    assert any(h.vni for node in chaos.nodes for way in node.routes.values() for h in way.backups)


@pytest.mark.parametrize("seed", range(20, 24))
def test_and_so_it_does_if_every_event_leaves_a_backlog(monkeypatch, seed):
    monkeypatch.setattr(other_areas, "MOST_AT_ONCE", 0)
    failure = failure_of(seed)
    assert failure is None, failure


@pytest.mark.parametrize(
    ("owner", "method"),
    [
        (Retransmitter, "_send_waiting"),
        (Originator, "receive_own"),
        (Aging, "_attend"),
        (AreaSummaries, "review_routers"),
        (ExternalRoutes, "locate_exits"),
        (RouteSelection, "kernel_routes_changed"),
    ],
)
def test_a_planted_fault_is_found(monkeypatch, owner, method):
    monkeypatch.setattr(owner, method, lambda *_, **__: None)
    from_both_ends = sorted(range(19), key=lambda seed: min(seed, 18 - seed))
    assert any(failure_of(seed) for seed in from_both_ends)


@pytest.mark.parametrize("seed", range(5))
def test_a_network_converges_while_packets_are_lost_repeated_and_reordered(seed):
    network = Story(seed)
    nodes = network.ring(*"abcdef")
    network.connect(*nodes[::2])
    for segment in network.segments:
        segment.loss, segment.duplication, segment.jitter = 0.15, 0.2, 0.5
    network.start()
    network.run(60)

    def agreed():
        databases = {frozenset(lsa.data[2:] for lsa in lsas(node)) for node in nodes}
        routed = all(via(a, b) for a in nodes for b in nodes if a is not b)
        return len(databases) == 1 and routed and is_full(nodes[0], nodes[1])

    assert network.run_until(agreed) < 300
