import pytest
from click.testing import CliRunner

from oteg.measure.runner import Runner
from oteg.report.results import Result, Sample
from testbed.bench import programme
from testbed.bench.command import bench
from testbed.bench.contenders import CONTENDERS


def test_no_router_shares_the_machine_in_a_test_where_another_has_it_alone(monkeypatch):
    alone, together = [], []
    monkeypatch.setattr(programme, "_load", lambda *_: None)
    monkeypatch.setattr(programme, "run_trial", lambda trial, _: alone.append(trial))
    monkeypatch.setattr(programme, "_run_together", lambda trials, _: together.extend(trials))
    parts = programme.PARTS.keys() - {"whitebox", "network"}
    programme.run_programme(parts, list(CONTENDERS.values()), False, Runner())
    kinds = [{(t.test.name, t.settings.form) for t in trials} for trials in (alone, together)]
    assert all(kinds)
    assert not kinds[0] & kinds[1]


def test_configuration_that_no_router_would_get_is_refused():
    outcome = CliRunner().invoke(bench, ["lsa", "--dut", "frr", "--config", "frr.conf"])
    assert outcome.exit_code == 2
    assert "--config is for" in outcome.stderr


def test_rounds_alternate_and_pool_the_samples():
    order, runner = [], Runner()

    def run_of(name):
        def run(runner):
            order.append(name)
            runner.recording.results.append(Result(name, "", "", samples=[Sample(len(order))]))
            return runner.recording.results[-1]

        return run

    programme.in_rounds([run_of("new"), run_of("old")], 2, runner)
    pooled = [(result.dut, result.samples_ms) for result in runner.recording.results]
    assert pooled == [("new", [1, 4]), ("old", [2, 3])]


def test_one_scenario_with_some_routers_and_another_release(monkeypatch, tmp_path):
    trials, old = [], tmp_path / "ospfd"
    old.write_text('#!/bin/sh\necho "ospfd, version 0.0.1"\n')
    old.chmod(0o755)
    monkeypatch.setattr(programme, "_load", lambda *_: None)
    monkeypatch.setattr(programme, "run_trial", lambda trial, _: trials.append(trial))
    arguments = f"all -t core:10000 --dut ospfd-lfa --other old={old} --out {tmp_path}"
    assert CliRunner().invoke(bench, arguments.split()).exit_code == 0
    assert [(t.name, t.contender.name, t.contender.program) for t in trials] == [
        ("core:10000", "ospfd-lfa", None),
        ("core:10000", "old", old),
    ]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--other old", "a new name and a path"),
        ("--other frr=/bin/true", "a new name and a path"),
        ("--only load -t isp:893", "those parts use isp:10000"),
    ],
)
def test_mistakes_in_the_choice_are_usage_errors(arguments, cause):
    outcome = CliRunner().invoke(bench, ["all", *arguments.split()])
    assert (outcome.exit_code, cause in outcome.stderr) == (2, True)
