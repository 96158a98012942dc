from click.testing import CliRunner

from oteg.measure.runner import Runner
from testbed.bench import programme
from testbed.bench.command import bench
from testbed.bench.contenders import CONTENDERS


def test_no_router_shares_the_machine_in_a_test_where_another_has_it_alone(monkeypatch):
    alone, together = [], []
    monkeypatch.setattr(programme, "_load", lambda *_: None)
    monkeypatch.setattr(programme, "run_trial", lambda trial, _: alone.append(trial))
    monkeypatch.setattr(programme, "_run_together", lambda trials, _: together.extend(trials))
    parts = programme.PARTS.keys() - {"whitebox"}
    programme.run_programme(parts, list(CONTENDERS.values()), False, Runner())
    kinds = [{(t.test.name, t.settings.form) for t in trials} for trials in (alone, together)]
    assert all(kinds)
    assert not kinds[0] & kinds[1]


def test_configuration_that_no_router_would_get_is_refused():
    outcome = CliRunner().invoke(bench, ["lsa", "--dut", "frr", "--config", "frr.conf"])
    assert outcome.exit_code == 2
    assert "--config is for" in outcome.stderr
