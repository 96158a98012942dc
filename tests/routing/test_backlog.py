"""More external routes move than one turn can take. Here that is more than 40."""

from itertools import pairwise

import pytest

from ospfd.config.model import AreaKind
from ospfd.routing import other_areas
from tests.stories import flood, lsas, redistribute, route, set_area, set_interface, set_ospf, via

pytestmark = pytest.mark.every_version

MANY = [f"172.16.{n}.0/24" for n in range(200)]


@pytest.fixture(autouse=True)
def small_turns(monkeypatch):
    monkeypatch.setattr(other_areas, "MOST_AT_ONCE", 40)


@pytest.fixture
def square(network):
    """`a` reaches the exit through `left`, and else through `right`."""
    a, left, exit_, right = network.ring("a", "left", "exit", "right")
    set_interface(right, "eth0", cost=20)
    redistribute(exit_, *MANY)
    network.converge()
    return a, left, exit_


def moved(node):
    return sum(via(node, prefix) == ["right"] for prefix in MANY)


def test_they_move_in_slices_and_the_internal_routes_first(network, square):
    a, left, exit_ = square
    progress = [0]
    network.observer = lambda: progress.append(moved(a))
    set_interface(left, "eth1", cost=100)
    network.run_until(lambda: moved(a))
    assert via(a, exit_) == ["right"]
    network.converge()
    assert progress[-1] == len(MANY)
    assert max(after - before for before, after in pairwise(progress)) <= 40


def test_a_small_event_overtakes_the_backlog(network, square):
    a, left, exit_ = square
    set_interface(left, "eth1", cost=100)
    network.run_until(lambda: moved(a))
    (first,) = (lsa for lsa in lsas(a, 5, of=exit_) if lsa.prefix() == network.prefix(MANY[0]))
    flood(left, a, first.at_max_age(network.now))
    a.step()
    assert via(a, MANY[0]) is None
    assert a.router.has_backlog
    network.run(1)
    assert moved(a) == len(MANY) - 1


def test_every_route_gets_its_backup_afterwards(network, square):
    a, left, _ = square
    set_ospf(a, fast_reroute=True)
    set_interface(left, "eth1", cost=25)
    network.converge()
    assert moved(a) == len(MANY)
    assert all(route(a, prefix).backups for prefix in MANY)


def test_translations_follow_the_backlog_and_never_flap(network):
    inner, border = network.line("inner", "border", area=1)
    core = network.add("core")
    network.connect(border, core)
    set_interface(inner, "lo", area=1)
    for node in (inner, border):
        set_area(node, 1, kind=AreaKind.NSSA)
    redistribute(inner, *MANY, metric_type=1)
    network.converge()
    before = {lsa.id: lsa.sequence for lsa in lsas(core, 5)}
    assert len(before) == len(MANY)
    set_interface(border, "eth0", cost=50)
    network.run_until(lambda: border.router.has_backlog)
    set_ospf(border, default_metric=7)  # any new setting has all translations reviewed
    network.converge()
    assert {lsa.id: lsa.sequence for lsa in lsas(core, 5)} == before
    network.between(inner, border).set_carrier(False)
    network.converge()
    assert not lsas(core, 5)
