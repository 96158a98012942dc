"""A stall of the tester is found, voids its sample, and has the event repeated."""

import pytest

from oteg.measure import runner as running
from oteg.measure.instrument import disturbance
from oteg.measure.instrument.probes import ProbeOutcome, find_move, longest_pause
from oteg.measure.runner import Runner
from oteg.measure.settings import Settings
from oteg.report.results import Result, Sample, read_recording
from oteg.report.tables import results_table

OLD, NEW = 1, 2


def events(stalls, void=None):
    """Events a, b, c and so on, each of 1 ms plus the next stall."""
    stalls = iter(stalls)
    for label in "abcdefgh":
        again = True
        while again:
            stall = next(stalls)
            again = yield Sample(1 + stall, label, void, {"stall_ms": stall})


def recorded(samples, runner=None, **settings):
    result = Result("ospfd", "switching", "isp:9")
    (runner or Runner(live=False)).record(result, samples, Settings(**settings))
    return result


def test_stalled_sample_is_void_and_its_event_is_repeated():
    result = recorded(events([9, 0, 2, 8, 0.125, 0]), warmup=1, repeats=3)
    assert [sample.label for sample in result.samples] == ["b", "c", "c", "c", "d"]
    assert (result.samples_ms, result.stalls, result.failed) == ([1, 1.125, 1], 2, False)
    assert result.samples[1].void == "the tester stalled for 2.00 ms"


def test_repeating_is_bounded_and_the_error_names_the_remedy():
    result = recorded(events([5] * 100), repeats=3)
    assert (len(result.samples), result.samples_ms, result.failed) == (10, [], True)
    assert "--keep-stalled" in result.error
    assert recorded(events([5] * 100), repeats=3, keep_stalled=True).samples_ms == [6] * 3


def test_router_that_was_wrong_gets_no_second_chance():
    result = recorded(events([5, 5], void="wrong"), repeats=2)
    assert [(each.label, each.void) for each in result.samples] == [("a", "wrong"), ("b", "wrong")]


def test_stall_that_is_small_beside_the_time_measured_is_harmless():
    assert disturbance.stall_verdict(Sample(100, details={"stall_ms": 8})) is None
    assert disturbance.stall_verdict(Sample(100, details={"stall_ms": 12}))


@pytest.mark.parametrize(("stall_at", "found"), [(10, 20), (50, 5020), (55, 5020), (150, 20)])
def test_only_a_pause_around_the_move_counts(stall_at, found):
    probes = [
        ProbeOutcome(1, 20 * n + 5000 * (n >= stall_at), NEW if n >= 50 else OLD)
        for n in range(200)
    ]
    assert longest_pause(probes, find_move(probes, {1: NEW})) == found


def test_busy_machine_gets_one_warning_and_marks_each_result(monkeypatch, capsys, tmp_path):
    loads = iter([3, 60, 80])
    monkeypatch.setattr(running, "busy_percent", lambda: next(loads))
    runner = Runner(tmp_path / "run.json")
    for _ in range(3):
        recorded(events([0]), runner, repeats=1)
    assert capsys.readouterr().err.count("warning: the machine is") == 1
    assert results_table(read_recording(tmp_path / "run.json").results).notes == [
        "[1] ospfd: the machine was 60% busy",
        "[2] ospfd: the machine was 80% busy",
    ]


def test_waiting_for_a_disk_is_idle_and_stolen_time_is_busy(monkeypatch):
    readings = iter([[7] * 8, [17, 7, 17, 57, 17, 7, 7, 27]])  # the columns of proc_stat(5)
    monkeypatch.setattr(disturbance, "_ticks", lambda: next(readings))
    assert disturbance.busy_percent() == pytest.approx(40)
