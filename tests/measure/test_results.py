import csv
import json
from math import log2

import pytest
from click.testing import CliRunner

from ospfd.errors import UserError
from oteg.measure.command import measure
from oteg.measure.results import Result, Run, Sample, read_run
from oteg.measure.summary import fit_n_log_n, summarize


def test_statistics_of_one_to_a_hundred():
    assert summarize(range(100, 0, -1)) == (50.5, 95, 99, 1, 100, 50)


def test_fit_finds_the_factor():
    assert fit_n_log_n([(n, 0.009 * n * log2(n)) for n in (55, 5050)]) == pytest.approx(0.009)


def test_void_sample_is_kept_but_not_counted(tmp_path):
    samples = [Sample(1.0), Sample(3.0, "a - b", details={"cpu_ms": 2}), Sample(0.1, void="wrong")]
    run = Run([Result("frr", "switching", "isp:9", "link", {"rate": 5000}, samples=samples)])
    run.save(tmp_path / "run.json")
    (stored,) = json.loads((tmp_path / "run.json").read_text())["results"]
    assert (stored["dut"], stored["test"], stored["topology"]) == ("frr", "switching", "isp:9")
    assert (stored["median_ms"], stored["samples_ms"], stored["voided"]) == (2, [1, 3], 1)
    assert read_run(tmp_path / "run.json") == run


def test_names_stay_text_in_csv(tmp_path):
    samples = [Sample(-0.5, '=HYPERLINK("x"),\nb')]
    Run([Result("@frr", "sweep", "+net", samples=samples)]).save(tmp_path / "run")
    with open(tmp_path / "run.csv", newline="") as file:
        (row,) = csv.DictReader(file)
    assert (row["dut"], row["topology"], row["ms"]) == ("'@frr", "'+net", "-0.5")
    assert row["event"] == '\'=HYPERLINK("x"),\nb'


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("a,b\n", "run.json:1: not a JSON file"),
        ("[1]", "not a file of results"),
        ('{"format": "oteg-results", "version": 2}', "version is 2; this oteg reads 1"),
        ('{"format": "oteg-results", "version": 1, "host": {}}', "'results' is missing"),
        ('{"format": "oteg-results", "version": 1, "host": 3}', "of the wrong kind"),
    ],
)
def test_other_files_are_refused_with_the_cause(tmp_path, content, cause):
    (tmp_path / "run.json").write_text(content)
    with pytest.raises(UserError, match=cause):
        read_run(tmp_path / "run.json")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("switching -i nowhere0", "takes 2 --interface"),
        ("switching -i nowhere0 -i nowhere0", "name each interface once"),
        ("election -i nowhere0 --network point-to-point", "needs a broadcast network"),
    ],
)
def test_wrong_cabling_is_a_usage_error(arguments, cause):
    outcome = CliRunner().invoke(measure, arguments.split())
    assert outcome.exit_code == 2
    assert cause in outcome.stderr
