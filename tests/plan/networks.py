"""Small networks with traffic, drawn by hand or at random."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from hypothesis import strategies as st

from oteg.plan.traffic.network import TrafficNetwork
from oteg.topology.load import load_topology
from oteg.topology.model import Demand, Lan, Link, Port, Router, Topology


def drawn(links, demands):
    """From "A-B:1 B-C:2" and "A>C:5". Every link carries 1."""
    ends = [(*link.split(":")[0].split("-"), int(link.split(":")[1])) for link in links.split()]
    flows = [(*d.split(":")[0].split(">"), float(d.split(":")[1])) for d in demands.split()]
    names = sorted({name for a, b, _ in ends for name in (a, b)})
    at = names.index
    return Topology(
        "drawn",
        [Router(name) for name in names],
        [Link(Port(at(a), cost, 1.0), Port(at(b), cost, 1.0)) for a, b, cost in ends],
        demands=[Demand(at(source), at(target), volume) for source, target, volume in flows],
    )


def failure_named(network, name):
    return [network.failure_name(failure) for failure in network.failures].index(name)


def by_name(network, loads):
    return {network.edge_name(e): round(x, 9) for e, x in enumerate(loads) if abs(x) > 1e-9}


@st.composite
def topologies(draw, most=7):
    """Connected, with bridges, parallel links, ties, asymmetric costs and perhaps a LAN."""
    size = draw(st.integers(3, most))
    routers = st.integers(0, size - 1)
    costs = st.integers(1, draw(st.sampled_from([2, 4, 9])))

    def port(router):
        return Port(router, draw(costs), draw(st.sampled_from([10.0, 40.0])))

    pairs = [(router, draw(st.integers(0, router - 1))) for router in range(1, size)]
    pairs += draw(st.lists(st.tuples(routers, routers), min_size=2, max_size=size))
    lans = draw(st.lists(st.sets(routers, min_size=2, max_size=3), max_size=1))
    volumes = st.sampled_from([1, 0, 2, 7])
    return Topology(
        "random",
        [Router(f"r{number}") for number in range(size)],
        [Link(port(a), port(b)) for a, b in pairs if a != b],
        [Lan("lan", tuple(map(port, sorted(members)))) for members in lans],
        [Demand(s, t, draw(volumes)) for s in range(size) for t in range(size) if s != t],
    )


def networks(most=7):
    return topologies(most).map(lambda t: replace(TrafficNetwork.of(t), with_router_failures=True))


def in_our_format(text):
    """Statements of a topology file, with " / " between them. Links and ports declare routers."""
    lines = text.split(" / ")
    places = {"link": slice(1, 3), "port": slice(2, 3)}
    named = [name for w in map(str.split, lines) if w[0] in places for name in w[places[w[0]]]]
    return "\n".join(
        ["oteg-topology 2", *(f"router {n}" for n in dict.fromkeys(named)), *lines, ""]
    )


def written(text):
    with TemporaryDirectory() as folder:
        Path(folder, "written.topo").write_text(in_our_format(text))
        return load_topology(f"{folder}/written.topo", all_areas=True)
