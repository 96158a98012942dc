"""A flood that takes longer than the dead interval, on a link that the kernel slows down."""

import json

import pytest

from tests.benchmarks.slow_link import flood_slow_link

pytestmark = [pytest.mark.lab, pytest.mark.needs("bird")]


@pytest.mark.parametrize(
    ("receiver", "kbits", "routes"), [("ospfd", 128, 5000), ("bird", 64, 1500)]
)
def test_the_adjacency_holds_and_one_copy_is_sent(lab, receiver, kbits, routes):
    flood_slow_link(lab, kbits, routes, receiver)
    [queue] = json.loads(lab["a"].run("tc", "-s", "-j", "qdisc", "show", "dev", "eth0"))
    assert 36 * routes < queue["bytes"] + queue["backlog"] < 1.25 * 36 * routes
