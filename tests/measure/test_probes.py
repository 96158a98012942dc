"""The order, against a router whose every prefix moves at a known time."""

from collections import deque
from random import Random

import pytest

from oteg.measure.instrument.probes import WINDOW, ProbeOrder, ProbeOutcome, find_move

OLD, NEW, LOST = 1, 2, 0
INTERVAL = 20


def probe_until_moved(moves_at, before=OLD, probes_in_flight=0):
    wanted = dict.fromkeys(moves_at, NEW)
    order, probes, flying = ProbeOrder(wanted), [], deque()
    while order.unmoved:
        address, now = order.next_address(), len(probes) * INTERVAL
        probes.append(ProbeOutcome(address, now, NEW if now >= moves_at[address] else before))
        flying.append(probes[-1])
        if len(flying) > probes_in_flight and (answer := flying.popleft()).exit:
            order.answered(answer.address, answer.exit)
    return find_move(probes, wanted)


@pytest.mark.parametrize("probes_in_flight", [0, 10])
def test_many_prefixes_that_move_together_are_timed_to_one_interval(probes_in_flight):
    move = probe_until_moved(dict.fromkeys(range(5000), 1010), probes_in_flight=probes_in_flight)
    assert (move.time, move.resolution, move.lost) == (1020, INTERVAL, 0)
    assert move.confirmed < 1.1 * 5000 * INTERVAL


def test_one_straggler_sets_the_time():
    move = probe_until_moved(dict.fromkeys(range(1000), 500) | {700: 90_001})
    assert (move.time, move.late[0]) == (90_020, 700)


@pytest.mark.parametrize("before", [OLD, LOST])
@pytest.mark.parametrize("seed", range(5))
def test_prefixes_that_move_one_by_one_are_timed_within_a_few_percent(seed, before):
    times = [1000 + 100 * n for n in range(5000)]
    Random(seed).shuffle(times)
    move = probe_until_moved(dict(enumerate(times)), before)
    assert 0.96 * max(times) < move.time <= max(times) + WINDOW * INTERVAL
    assert move.confirmed >= max(times)
    assert bool(move.lost) == (before == LOST)


def test_no_time_is_given_unless_all_moved_and_one_was_seen_before():
    wanted = {1: NEW, 2: NEW}
    assert (
        find_move(
            [ProbeOutcome(1, 0, OLD), ProbeOutcome(1, 20, NEW), ProbeOutcome(2, 40, OLD)], wanted
        )
        is None
    )
    assert find_move([ProbeOutcome(1, 0, NEW), ProbeOutcome(2, 20, NEW)], wanted) is None
