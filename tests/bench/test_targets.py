from oteg.report.results import Result, Sample
from testbed.bench.targets import targets_table


def switching(dut, topology, ms, cpu_ms, void=None):
    samples = [Sample(ms, details={"cpu_ms": cpu_ms}), Sample(ms, void=void)]
    return Result(dut, "switching", topology, "link", samples=samples)


def verdicts(*results):
    return {row[0]: (row[3], row[5]) for row in targets_table(results).rows}


def test_each_target_is_judged_by_its_own_ratio_and_peer():
    assert verdicts(
        switching("ospfd", "isp:893", 1, 2),
        switching("frr", "isp:893", 6, 7),
        switching("bird", "isp:893", 500, 1.6),
        switching("ospfd", "isp:10000", 2, 2),
        switching("frr", "isp:10000", 75, 81),
    ) == {
        "switching, isp:893": ("6.00", "met"),
        "switching, isp:10000": ("37.5", "missed"),
        "CPU an event, isp:893": ("0.800", "missed"),
        "CPU an event, isp:10000": ("", "not measured"),
    }


def test_fast_but_wrong_is_a_miss():
    ours, theirs = switching("ospfd", "isp:893", 1, 1, "wrong"), switching("frr", "isp:893", 9, 9)
    assert verdicts(ours, theirs)["switching, isp:893"][1] == "missed: samples are void"


def test_bound_without_a_peer():
    idle = Result("ospfd", "idle", "isp:10000", samples=[Sample(0, details={"cpu_percent": 0})])
    startup = Result("ospfd", "startup", "isp:100", samples=[Sample(1200)])
    assert [verdict for _, verdict in verdicts(idle, startup).values()] == ["met", "missed"]


def test_peer_that_stopped_early_decides_nothing():
    ours, theirs = switching("ospfd", "isp:893", 1, 1), switching("frr", "isp:893", 9, 9)
    theirs.error = "it has ended"
    assert verdicts(ours, theirs)["switching, isp:893"][1] == "not measured: the peer failed"


def test_stall_of_the_tester_is_not_the_routers_miss():
    ours = switching("ospfd", "isp:893", 1, 1, "the tester stalled for 3.00 ms")
    theirs = switching("frr", "isp:893", 9, 9)
    assert verdicts(ours, theirs)["switching, isp:893"][1] == "met"
    ours.error = "the tester stalled 10 times in a row"
    assert verdicts(ours, theirs)["switching, isp:893"][1] == "not measured: the tester stalled"


def test_fast_reroute_may_cost_a_fifth():
    plain, row = switching("ospfd", "isp:893", 1, 1), "switching with fast reroute, isp:893"
    assert verdicts(plain, switching("ospfd-lfa", "isp:893", 1.19, 9))[row][1] == "met"
    assert verdicts(plain, switching("ospfd-lfa", "isp:893", 1.21, 9))[row][1] == "missed"


def test_large_event_is_passed_on_within_twice_birds_time_for_a_small_one():
    def flooding(dut, topology, form, ms):
        samples = [Sample(9, details={"passed_on_ms": ms})]
        return Result(dut, "switching", topology, form, samples=samples)

    bird = flooding("bird", "isp:893", "link", 0.3)
    row = "LSAs passed on, core:10000 against BIRD at isp:893"
    assert verdicts(flooding("ospfd", "core:10000", "subtree", 0.5), bird)[row][1] == "met"
    assert verdicts(flooding("ospfd", "core:10000", "subtree", 0.7), bird)[row][1] == "missed"
