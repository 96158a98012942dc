"""When SPF runs."""

import pytest

from ospfd.config.model import SpfBackoff, Throttle
from tests.stories import set_interface, set_ospf

pytestmark = pytest.mark.every_version


def spf_times(network, event_times, **timers):
    """When b computes, counted from the arrival of the first of a's changes."""
    a, b = network.line("a", "b")
    network.segments[0].delay = 0
    set_ospf(a, lsa_throttle=Throttle(0, 0, 0))
    set_ospf(b, lsa_min_arrival=0, **timers)
    network.converge()
    network.run(100)
    runs, start = b.router.instance.routing.runs, network.now
    runs.clear()
    for number, when in enumerate(event_times):
        network.at(start + when, lambda cost=20 + number: set_interface(a, cost=cost))
    network.run(100)
    return pytest.approx([run.time - start for run in runs if run.kind != "partial"])


def test_zero_means_zero(network):
    assert spf_times(network, [0, 0.001, 0.002], spf_throttle=Throttle(0, 0, 0)) == [
        0,
        0.001,
        0.002,
    ]


def test_delay_and_hold(network):
    assert spf_times(network, [0, 1, 3, 50], spf_throttle=Throttle(2, 10, 10)) == [2, 12, 52]


def test_by_default_the_first_event_is_computed_at_once_and_churn_doubles_the_hold(network):
    churn = [n * 0.013 for n in range(30)]
    assert spf_times(network, [*churn, 20]) == [0, 0.05, 0.15, 0.35, 0.75, 20]


def test_rfc_8405_initial_short_and_long_delays(network):
    times = spf_times(network, [0, 0.1, 0.6, 1, 30], spf_backoff=SpfBackoff())
    assert times == [0.05, 0.3, 5.6, 30.05]
