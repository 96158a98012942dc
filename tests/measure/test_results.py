import csv
import json
from math import log2

import pytest
from click.testing import CliRunner

from ospfd.errors import UserError
from oteg.measure.command import measure
from oteg.report.results import Recording, Result, Sample, read_recording
from oteg.report.sample_statistics import fit_n_log_n, summarize


def test_statistics_of_one_to_a_hundred():
    assert summarize(range(100, 0, -1)) == (50.5, 95, 99, 1, 100, 50)


def test_fit_finds_the_factor():
    assert fit_n_log_n([(n, 0.009 * n * log2(n)) for n in (55, 5050)]) == pytest.approx(0.009)


def test_void_sample_is_kept_but_not_counted(tmp_path):
    samples = [Sample(1.0), Sample(3.0, "a - b", details={"cpu_ms": 2}), Sample(0.1, void="wrong")]
    run = Recording([Result("frr", "switching", "isp:9", "link", {"rate": 5000}, samples=samples)])
    run.save(tmp_path / "run.json")
    (stored,) = json.loads((tmp_path / "run.json").read_text())["results"]
    assert (stored["dut"], stored["test"], stored["topology"]) == ("frr", "switching", "isp:9")
    assert (stored["median_ms"], stored["samples_ms"], stored["voided"]) == (2, [1, 3], 1)
    assert read_recording(tmp_path / "run.json") == run


def test_names_stay_text_in_csv(tmp_path):
    samples = [Sample(-0.5, '=HYPERLINK("x"),\nb')]
    Recording([Result("@frr", "sweep", "+net", samples=samples)]).save(tmp_path / "run")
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
        ('{"test": "whitebox", "format": 2}', "version is 2; this oteg reads 1"),
        ('{"test": "whitebox", "format": 1, "spf": null}', "only the part spf"),
        pytest.param("[" * 100_000, "not a JSON file", id="nested"),
    ],
)
def test_other_files_are_refused_with_the_cause(tmp_path, content, cause):
    (tmp_path / "run.json").write_text(content)
    with pytest.raises(UserError, match=cause):
        read_recording(tmp_path / "run.json")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("switching -i nowhere0", "takes 2 --interface"),
        ("switching -i nowhere0 -i nowhere0", "name each interface once"),
        ("election -i nowhere0 --network point-to-point", "needs a broadcast network"),
        ("spf -i nowhere0 --timers-command true", "put {seconds} or {ms}"),
        ("spf -i nowhere0 --timers-command '{ms}", "No closing quotation"),
    ],
)
def test_mistakes_are_usage_errors(arguments, cause):
    outcome = CliRunner().invoke(measure, arguments.split())
    assert outcome.exit_code == 2
    assert cause in outcome.stderr


@pytest.mark.parametrize("number", [True, 10**400, 1e308, float("nan"), "1"], ids=range(5))
def test_time_that_is_no_number_is_refused(tmp_path, number):
    document = json.loads(Recording([Result("frr", "spf", "", samples=[Sample(1)])]).to_json())
    document["results"][0]["samples"][0]["ms"] = number
    (tmp_path / "run.json").write_text(json.dumps(document))
    with pytest.raises(UserError, match="is not a number"):
        read_recording(tmp_path / "run.json")


def test_dot_in_a_name_does_not_make_two_runs_one(tmp_path):
    for name in ("frr-8.4", "frr-8.5"):
        Recording().save(tmp_path / name)
    assert sorted(path.name for path in tmp_path.glob("*.json")) == ["frr-8.4.json", "frr-8.5.json"]


@pytest.mark.parametrize(("out", "cause"), [("run", "no interface"), ("net", "the topology")])
def test_mistake_overwrites_nothing(tmp_path, out, cause):
    files = {"run.json": "an earlier run", "net.csv": "a,b,1\n"}
    for name, content in files.items():
        (tmp_path / name).write_text(content)
    arguments = ["spf", "-i", "nowhere0", "-t", f"{tmp_path}/net.csv", "--out", f"{tmp_path}/{out}"]
    outcome = CliRunner().invoke(measure, arguments)
    assert cause in f"{outcome.exception} {outcome.stderr}"
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == files
