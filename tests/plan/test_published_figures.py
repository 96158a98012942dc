"""Coverage and drains of the networks that the papers measured.

The expected figures come from an independent computation, and agree with table IV of "An
Efficient Algorithm to Enable Path Diversity in IP Networks" and table III of "Graceful
Convergence in Link-State IP Networks" (where one more link of GEANT needs no step).
"""

import pytest

from ospfd.graph.alternates import Rule
from oteg.plan.coverage.pairs import ECMP, PairCoverage, Scheme
from oteg.plan.drain.planner import DOWN, DrainPlanner, count_steps
from oteg.topology.graph import to_graph
from oteg.topology.load import load_topology

FILES = {
    "GEANT": "geant/geant.ntf",
    "Exodus": "rocketfuel/3967/weights.intra",
    "Ebone": "rocketfuel/1755/weights.intra",
    "Telstra": "rocketfuel/1221/weights.intra",
    "AboveNet": "rocketfuel/6461/weights.intra",
    "Tiscali": "rocketfuel/3257/weights.intra",
    "Sprint": "rocketfuel/1239/weights.intra",
}

COVERAGE = {  # ECMP, DC, LFA; then the paper's TBFH and TBFH'' under DC, and its TBFH under LFA
    "Abilene": ((0.0, 39.1, 65.5), (39, 39, 61)),
    "GEANT": ((0.0, 68.8, 89.0), (69, 69, 86)),
    "Exodus": ((16.5, 50.5, 75.5), (47, 49, 70)),
    "Ebone": ((17.5, 45.4, 71.9), (42, 44, 64)),
    "Telstra": ((7.2, 21.9, 39.4), (21, 21, 37)),
    "AboveNet": ((17.1, 66.7, 87.3), (62, 65, 82)),
    "Tiscali": ((13.7, 44.9, 62.7), (42, 44, 58)),
    "Sprint": ((27.3, 65.8, 86.7), (61, 65, 85)),
}

DRAINS = {  # percent of links with at most 0, 1 and 2 steps; the longest; all steps
    "Abilene": ((32.14, 75.00, 100), 2, 26),
    "GEANT": ((52.78, 87.50, 95.83), 5, 48),
    "Exodus": ((52.38, 85.71, 93.20), 9, 249),
    "Ebone": ((53.42, 87.27, 95.34), 5, 224),
    "Telstra": ((76.47, 98.04, 100), 2, 78),
    "AboveNet": ((65.78, 97.99, 99.47), 5, 279),
    "Tiscali": ((57.01, 89.18, 95.27), 6, 405),
    "Sprint": ((84.10, 97.48, 98.97), 6, 393),
}


def graph_of(network, data, weights):
    spec = data / "topologies" / FILES[network] if network in FILES else "abilene"
    return to_graph(load_topology(spec, weights=weights))


@pytest.mark.parametrize("network", COVERAGE)
def test_coverage(network, data):
    local = PairCoverage(graph_of(network, data, "scale")).local()
    exact, printed = COVERAGE[network]
    for algorithm in ("kspf", "tvfh"):
        schemes = [ECMP, Scheme(Rule.DC, algorithm), Scheme(Rule.LFA, algorithm)]
        assert tuple(round(local[scheme], 1) for scheme in schemes) == exact
    variants = [Scheme(Rule.DC, "tbfh"), Scheme(Rule.DC, "tbfh2"), Scheme(Rule.LFA, "tbfh")]
    assert [local[scheme] for scheme in variants] == pytest.approx(printed, abs=2)


def test_end_to_end_coverage_of_abilene_is_the_papers_table_vi():
    percent = PairCoverage(to_graph(load_topology("abilene"))).end_to_end().percent
    found = [percent[Scheme(rule, name)] for rule in Rule for name in ("tbfh", "kspf")]
    assert found == pytest.approx([40.94, 40.94, 45.55, 47.57], abs=0.2)


@pytest.mark.parametrize("network", DRAINS)
def test_drains(network, data):
    graph = graph_of(network, data, "truncate")
    planner = DrainPlanner(graph, many=True)
    plans = [planner.plan(edge, graph.cost[edge], DOWN) for edge in range(graph.edge_slots)]
    lengths = count_steps(plans, "2013")
    shares = tuple(round(lengths.percent_within(steps), 2) for steps in range(3))
    assert (shares, lengths.longest, lengths.total) == DRAINS[network]
