import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from ospfd.errors import UserError
from ospfd.net.ip import parse_address, parse_prefix
from oteg.topology.formats.detect import parse_topology
from oteg.topology.formats.writers import WRITERS, losses, render_topology
from oteg.topology.model import Link, Port, Router, Topology
from tests.topology.views import arcs

EVERYTHING = """\
oteg-topology 1
router a id=1.1.1.1 x=0.5 y=-2
stub a 10.9.0.0/24 cost=1
external a 0.0.0.0/0 metric=20 type=1
router 'New York'
router c
link a 'New York' cost=10/20 capacity=1000/ address=10.0.0.1/10.0.0.2 delay=3.5
link a 'New York' cost=7
lan office prefix=10.1.0.0/24
port office c cost=4 address=10.1.0.3
port office a cost=5 capacity=100
demand a c 120
"""


def test_our_format_holds_everything(read):
    topology = read(EVERYTHING)
    near, far = Port(0, 10, 1000, parse_address("10.0.0.1")), parse_address("10.0.0.2")
    assert topology.links[0] == Link(near, Port(1, 20, None, far), 3.5)
    assert topology.lans[0].prefix == parse_prefix("10.1.0.0/24")
    assert render_topology(topology, "topo") == EVERYTHING


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("topology 1", "topology 4", "net:1: this oteg reads only 'oteg-topology 1'"),
        ("cost=7", "cots=7", "net:8: expected link ROUTER ROUTER"),
        ("demand a c", "demand a d", "net:12: there is no router 'd'"),
        ("router c", "router c id=1.1.1.1", "net:6: two routers have the ID"),
    ],
)
def test_mistakes_in_our_format(read, old, new, message):
    with pytest.raises(UserError, match=message):
        read(EVERYTHING.replace(old, new))


def test_a_lan_becomes_links_and_the_loss_is_told(read):
    topology = read(EVERYTHING)
    assert {("a", "c", 5), ("c", "a", 4)} < set(arcs(read(render_topology(topology, "csv"))))
    assert {"prefixes", "demands", "positions"} < set(losses(topology, "csv"))
    assert losses(topology, "topo") == []


def test_a_spreadsheet_never_gets_a_formula(read):
    assert "\n'=1+1,'@b," in render_topology(read("=1+1 @b 1"), "csv")


names = st.text("aB1é ,;|#\"'=<&$-", min_size=1, max_size=5).filter(lambda n: n == n.strip())


@pytest.mark.parametrize("form", WRITERS)
@settings(max_examples=40)
@example(["1", ";B;1", "a"], 1)
@example(["'=", "a  b", "=1"], 1)
@given(st.lists(names, min_size=3, max_size=3, unique=True), st.integers(1, 65535))
def test_names_costs_and_parallel_links_survive_every_format(form, three, cost):
    links = [Link(Port(a, cost), Port(b, 3)) for a, b in [(0, 1), (0, 1), (1, 2)]]
    topology = Topology("net", [Router(name) for name in three], links)
    assert arcs(parse_topology("net", render_topology(topology, form).encode())) == arcs(topology)
