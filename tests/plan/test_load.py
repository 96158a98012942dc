"""The sweep over all failures, and ``oteg plan load``."""

import json

import pytest
from click.testing import CliRunner
from hypothesis import given, settings

from ospfd.errors import UserError
from oteg.jobs import Inline
from oteg.plan.load.command import load
from oteg.plan.load.sweep import sweep_failures
from oteg.plan.traffic.evaluation import Evaluator, Phase
from oteg.plan.traffic.network import TrafficNetwork
from oteg.plan.traffic.plain import plain_peaks
from oteg.plan.traffic.preparation import two_connected_core, with_gravity_demands
from oteg.plan.workload import Workload
from oteg.topology.load import load_topology
from tests.plan.networks import drawn, networks


def run(line):
    result = CliRunner().invoke(load, line.split(), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result


def report(line):
    return json.loads(run(f"{line} --json").stdout)


@pytest.fixture
def kite(tmp_path):
    """A triangle with a tail."""
    (tmp_path / "kite.txt").write_text("a b 1\nb c 1\na c 1\nc leaf 1\n")
    (tmp_path / "demands.csv").write_text("from,to,volume\na,b,30\nc,b,20\na,leaf,10\n")
    return f"{tmp_path}/kite.txt --demands {tmp_path}/demands.csv"


def test_the_worst_link_and_failure_are_named(kite):
    found = report(f"{kite} --capacity 100")
    assert found["max_utilization"] == {
        "normal": 0.3,
        "fast_reroute": 0.5,
        "reconverged": 0.5,
        "ofib_sampled": 0.5,
        "ofib_bound": 0.5,
    }
    worst = {"from": "c", "to": "b", "utilization": 0.5, "failure": "a - b"}
    assert found["worst"]["reconverged"] == worst
    assert "reconverged 50.0% c -> b a - b" in " ".join(
        run(f"{kite} --capacity 100").stdout.split()
    )


def test_demand_that_a_failure_disconnects_is_reported(kite):
    failures = report(f"{kite} --capacity 100 --router-failures")["failures"]
    lost = {each["failure"]: each["disconnected"] for each in failures if each["disconnected"]}
    routers = {"router a": 40, "router b": 50, "router c": 30, "router leaf": 10}
    assert lost == {"c - leaf": 10} | routers
    assert "losing c - leaf disconnects 16.7% of the demand" in run(kite).stdout


def test_demand_between_separate_parts_is_reported(tmp_path):
    (tmp_path / "apart.txt").write_text("a b 1\nc d 1\n")
    assert "66.7% of the demand has no path" in run(f"{tmp_path}/apart.txt").stdout


def test_the_core_leaves_out_the_tail_and_its_demand(kite):
    found = report(f"{kite} --capacity 100 --core")
    assert found["demand"] == 50
    assert not any(each["disconnected"] for each in found["failures"])


def test_the_core_of_two_rings_that_share_a_router_is_the_larger():
    topology = drawn("A-B:1 B-C:1 C-A:1 C-D:1 D-E:1 E-F:1 F-C:1", "")
    assert [router.name for router in two_connected_core(topology).routers] == list("CDEF")
    with pytest.raises(UserError, match="no two-connected core"):
        two_connected_core(drawn("A-B:1 B-C:1", ""))


def test_scaling_fills_the_fullest_link_under_equal_costs_whatever_the_costs_are(kite):
    assert report(f"{kite} --capacity 100 --scale")["scale"] == pytest.approx(2)
    equal, own = report("abilene --cost 1"), report("abilene")
    assert max(equal["max_utilization"][k] for k in ("fast_reroute", "reconverged")) == 1
    assert own["demand"] == equal["demand"]


def test_without_capacities_demands_are_scaled_and_the_user_is_told(kite):
    result = run(f"{kite} --json")
    assert json.loads(result.stdout)["max_utilization"]["reconverged"] == 1
    assert "no link has a capacity" in result.stderr


def test_gravity_demand_grows_with_the_capacity_at_either_end():
    network = with_gravity_demands(TrafficNetwork.of(drawn("A-B:1 B-C:1 B-D:1 C-D:1", "")))
    to_a = network.demand[:4]
    assert [volume / to_a[1] for volume in to_a] == pytest.approx([0, 1, 2 / 3, 2 / 3])


@settings(max_examples=25)
@given(networks())
def test_skipping_failures_by_their_bound_misses_no_sampled_peak(network):
    found, evaluator = sweep_failures(network, Inline(), samples=5, seed=3), Evaluator(network)
    every = [evaluator.sampled(failure, 5, 3) for failure in range(len(network.failures))]
    assert found.utilization(Phase.DOWN_SAMPLED) == pytest.approx(max(d for d, _ in every)[0])
    assert found.utilization(Phase.UP_SAMPLED) == pytest.approx(max(u for _, u in every)[0])


def test_geant_agrees_with_the_plain_model(data):
    network = Workload.of(load_topology(str(data / "topologies/geant/geant.ntf"))).network
    found = sweep_failures(network, Inline(), samples=0)
    for phase, peak in plain_peaks(network).items():
        assert found.utilization(phase) == pytest.approx(peak)


@pytest.mark.parametrize(
    ("topology", "demands"),
    [
        ("repetita/Abilene.graph", "repetita/Abilene.0000.demands"),
        ("sndlib/nobel-eu.txt", "sndlib/nobel-eu.txt"),
    ],
)
def test_published_demand_files_load_the_network(data, topology, demands):
    found = report(f"{data}/formats/{topology} --demands {data}/formats/{demands} --samples 50")
    peaks = found["max_utilization"]
    assert 0 < peaks["normal"] < peaks["fast_reroute"] <= peaks["ofib_sampled"]
    assert peaks["reconverged"] <= peaks["ofib_sampled"] <= peaks["ofib_bound"]


def test_the_map_is_titled_with_the_peak(kite, tmp_path):
    run(f"{kite} --capacity 100 --map {tmp_path}/map.svg --map-phase reconverged")
    assert "50.0% on c -&gt; b when a - b fails" in (tmp_path / "map.svg").read_text()


def test_the_benchmark_times_both_versions():
    timing = report("abilene --benchmark")
    assert timing["ratio"] == pytest.approx(timing["plain_ms"] / timing["median_ms"])


def test_a_network_that_is_too_large_is_refused_at_once():
    with pytest.raises(UserError, match="up to 2,000"):
        run("ring:2001")


def test_gravity_may_be_written_in_any_letter_case():
    assert "gravity demands" in run("ring:4 --demands Gravity").stdout


@pytest.mark.parametrize(
    "words", ["--capacity 0", "--capacity nan", "--capacity 1e308", "--benchmark --map x.png"]
)
def test_options_that_cannot_be_obeyed_are_bad_usage(words):
    assert CliRunner().invoke(load, ["ring:4", *words.split()]).exit_code == 2


def test_every_overloaded_link_is_listed_with_its_worst_failure(kite):
    found = report(f"{kite} --capacity 45")["overloaded"]
    listed = [(e["from"], e["to"], e["failure"], round(45 * e["reconverged"])) for e in found]
    assert listed == [("a", "b", "b - c", 50), ("c", "b", "a - b", 50)]
    text = run(f"{kite} --capacity 45 --threshold 50").stdout
    assert "links above 50% in some phase: 3" in text


def test_figures_from_made_up_or_scaled_demands_are_said_to_be_relative(kite):
    for line in "ring:4", kite, f"{kite} --capacity 100 --scale":
        assert report(line)["relative"]
        assert "the figures are relative" in run(line).stdout
    assert "relative" not in run(f"{kite} --capacity 100").stdout


def test_a_map_turns_red_where_a_link_is_full(kite, tmp_path):
    def red_links(capacity):
        run(f"{kite} --capacity {capacity} --map {tmp_path}/map.svg --map-phase normal")
        return (tmp_path / "map.svg").read_text().count("stroke: #d7191c")

    assert (red_links(30.1), red_links(30)) == (0, 1)
