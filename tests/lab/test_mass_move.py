"""Changes that come in slices, while other changes pass, leave the kernel as they should."""

from random import Random
from time import monotonic

import pytest

from ospfd.linux.fib import mass_move
from tests.lab.kernel_bench import KernelBench, prefixes, via

pytestmark = pytest.mark.lab
MANY = prefixes(600)


@pytest.fixture
def bench(lab, monkeypatch):
    monkeypatch.setattr(mass_move, "SLICE", 100)
    bench = KernelBench(lab)
    with bench.node.inside():
        bench.start()
        yield bench
        bench.stop()


def hand_over(bench, changes, in_mass_move):
    bench.wanted.update(changes)
    bench.fib.update(changes, in_mass_move=in_mass_move)


@pytest.mark.parametrize("staying", [0, 50])
def test_a_group_is_replaced_though_no_slice_holds_most_of_it(bench, staying):
    old, new, _ = map(via, bench.hops)
    bench.change(MANY, old)
    (group,) = {route["nhid"] for route in bench.node.kernel_routes() if "nhid" in route}
    for first in range(staying, len(MANY), 50):
        hand_over(bench, dict.fromkeys(MANY[first : first + 50], new), True)
    bench.fib.end_mass_move()
    bench.settle()
    assert bench.routes() == bench.expected()
    in_group = [route for route in bench.node.kernel_routes() if route.get("nhid") == group]
    assert len(in_group) == len(MANY) - staying


def test_changes_that_pass_a_mass_move_are_not_undone_by_it(bench):
    rng, ways = Random(1), [*map(via, bench.hops), via(bench.hops[0], backups=bench.hops[1:2])]

    def interfere():
        if rng.random() < 0.3:
            some = rng.sample(MANY, rng.choice([1, 1, 5, 5, 400]))
            hand_over(bench, dict.fromkeys(some, rng.choice([None, *ways])), rng.random() < 0.3)

    for _ in range(8):
        bench.change(MANY, rng.choice(ways))
        new = rng.choice(ways)
        for first in range(rng.choice([0, 0, 100]), len(MANY), 100):
            hand_over(bench, dict.fromkeys(MANY[first : first + 100], new), True)
            interfere()
        bench.fib.end_mass_move()
        for _ in range(8):
            bench.fib.maintain(monotonic())
            interfere()
        bench.fib.end_mass_move()
        bench.settle()
        assert bench.routes() == bench.expected()
