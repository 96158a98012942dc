"""The tools that work in one area, within a network of several."""

import numpy as np
import pytest

from oteg.plan.forwarding.model import RoutingModel
from oteg.plan.forwarding.paths import Paths
from oteg.plan.load.command import load
from oteg.plan.optimize.rollout import plan_rollout, with_steps_for_whole
from oteg.plan.surroundings import demands_across, edges_in_whole
from oteg.plan.traffic.network import TrafficNetwork
from oteg.topology.areas import one_area
from oteg.topology.model import Demand
from tests.plan.areas import random_areas
from tests.plan.networks import in_our_format, written
from tests.plan.test_drain_across_areas import TWO_BORDERS
from tests.plan.test_whatif import report


def loads(topology, demands):
    model, matrix = RoutingModel(topology), np.zeros((len(topology.routers),) * 2)
    for source, target, volume in demands:
        matrix[target, source] += volume
    return Paths(model, model.costs).loads(matrix)


@pytest.mark.parametrize("seed", [1, 2, 4])
def test_traffic_between_two_other_areas_loads_the_backbone_as_in_the_whole(seed):
    whole, demands = random_areas(seed), [Demand(5, 8, 3), Demand(9, 6, 5), Demand(4, 7, 1)]
    backbone = one_area(whole, 0)
    expected = loads(whole, demands)[edges_in_whole(backbone, whole)]
    assert expected.sum() >= 9
    assert loads(backbone, demands_across(backbone, whole, demands)) == pytest.approx(expected)


@pytest.mark.parametrize(("area", "loaded"), [("", "x>far"), ("--from-area 1", "p>x")])
def test_one_file_of_demands_serves_every_area(tmp_path, area, loaded):
    (tmp_path / "net.topo").write_text(in_our_format(TWO_BORDERS))
    (tmp_path / "demands.csv").write_text("from,to,volume\np,far,30\n")
    line = f"{tmp_path}/net.topo --demands {tmp_path}/demands.csv --capacity 100 {area}"
    links = report(line, command=load)["links"]
    assert {f"{e['from']}>{e['to']}": e["normal"] for e in links if e["normal"]} == {loaded: 0.3}


def test_a_rollout_in_the_backbone_has_the_steps_that_another_area_needs():
    whole = written(TWO_BORDERS)
    network = TrafficNetwork.of(backbone := one_area(whole))
    costs = [20 if network.edge_name(e) == "x -> far" else c for e, c in enumerate(network.costs)]
    alone = plan_rollout(backbone, network, costs)
    assert [plan.steps for plan in alone.plans] == [[]]
    assert [plan.steps for plan in with_steps_for_whole(alone, network, whole).plans] == [[4]]
