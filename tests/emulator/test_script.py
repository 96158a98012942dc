from itertools import pairwise
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

from ospfd.errors import UserError
from oteg.emulator.addressing import build_network
from oteg.emulator.churn import Churn
from oteg.emulator.command import inject
from oteg.emulator.script import parse_script
from oteg.emulator.writers import WriterV2
from oteg.topology.model import Link, Port, Router, Topology


@pytest.fixture
def network():
    routers = [Router("Denver"), Router("Kansas City"), Router("Houston")]
    return build_network(Topology("line", routers, [Link(Port(n), Port(n + 1)) for n in (0, 1)]))


def test_cost_event_changes_one_direction(network):
    (event,) = parse_script(["# a comment", "", '1.5 COST denver "Kansas City" 7'], "s", network)
    announced = []
    event.action(SimpleNamespace(announce=announced.extend))
    assert event.time == 1.5
    assert [end.cost for end in network.segments[0].ends] == [7, 10]
    assert [network.nodes[lsa.router].name for lsa in announced] == ["Denver"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("soon router Denver down", "the time must be a number"),
        ("nan router Denver down", "the time must be a number"),
        ("1 router Denvre down", "there is no router 'Denvre' .there are Denver"),
        ("1 link Denver Houston down", "no link joins Denver and Houston"),
        ("1 router Denver off", 'the state must be "down" or "up"'),
        ("1 cost Houston 10.64.0.2 70000", "the cost must be a number from 1 to 65,535"),
        ("1 churn 1e9", "the rate must be a number"),
        ("1 explode", "after the time comes one of"),
        ('1 router "Kansas down', "No closing quotation"),
    ],
)
def test_mistake_names_its_line_and_cause(network, line, cause):
    with pytest.raises(UserError, match=f"^events.txt:2: .*{cause}"):
        parse_script(["0 churn 5", line], "events.txt", network)


def test_churn_keeps_its_rate_and_min_ls_arrival():
    churn = Churn(WriterV2(), router_id=1, rate=100, now=0)
    changes = [(tick / 100, lsa) for tick in range(1000) for lsa in churn.due(tick / 100 + 1e-6)]
    assert len(changes) == 1000
    first = [(time, lsa.body) for time, lsa in changes if lsa.key == changes[0][1].key]
    assert [body is None for _, body in first] == [False, True, False, True, False]
    assert all(later[0] - earlier[0] > 1 for earlier, later in pairwise(first))


@pytest.mark.parametrize("option", ["--duration", "--patience"])
def test_a_time_that_is_no_number_is_bad_usage(option):
    assert CliRunner().invoke(inject, ["ring:3", "-i", "nowhere", option, "nan"]).exit_code == 2
