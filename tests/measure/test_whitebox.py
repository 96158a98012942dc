import json

import pytest
from click.testing import CliRunner

from oteg.measure.whitebox import incremental
from oteg.measure.whitebox.command import whitebox
from oteg.measure.whitebox.timing import measure_whitebox
from oteg.report.results import read_recording
from oteg.topology.load import load_topology
from oteg.topology.model import Link, Port, Router, Topology


def test_each_link_is_restored_before_the_next_fails():
    """A failure touches the link's ends but the root, and whatever lies behind it."""
    links = [Link(Port(n), Port(n + 1)) for n in range(4)]
    line = Topology("line", [Router(name) for name in "abcde"], links)
    spf = measure_whitebox(line, ["spf"], repeats=2).spf
    for times in (spf.multipath, spf.single_path):
        touched = {link.name: link.touched for link in times.links}
        assert touched == {"a - b": 4, "b - c": 4, "c - d": 3, "d - e": 2}


def test_the_saving_is_the_mean_incremental_run_against_the_static_one(monkeypatch):
    def stopwatch(run):
        run()
        return {"recompute": 50.0, "update": 2.0}[run.__name__]

    monkeypatch.setattr(incremental, "_microseconds", stopwatch)
    times = measure_whitebox(load_topology("abilene"), ["spf"], repeats=1).spf.multipath
    assert (times.static_us, times.mean_us, times.worst_us) == (50, 2, 2)
    assert times.saving_percent == pytest.approx(96)


def test_a_sample_takes_the_same_links_for_both_algorithms():
    result = measure_whitebox(load_topology("mesh:5"), sample=3, repeats=1)
    names = [link.name for link in result.spf.multipath.links]
    assert len(names) == result.drains.links == 3
    assert names == [link.name for link in result.spf.single_path.links]
    assert [(row.degree, row.routers) for row in result.alternates.by_degree] == [(4, 3)]


def test_the_command_writes_what_a_report_reads(tmp_path):
    out = tmp_path / "whitebox.json"
    result = CliRunner().invoke(
        whitebox, ["abilene", "--repeats", "1", "--root", "KSCY", "--out", str(out)]
    )
    assert "SPF at KSCY" in result.stdout
    assert "28 directed links" in result.stdout
    assert sorted(len(each.samples) for each in read_recording(out).results) == [1, 1, 14, 14]


def test_json_holds_only_the_parts_asked_for():
    found = json.loads(
        CliRunner().invoke(whitebox, ["ring:4", "--part", "drains", "--json"]).stdout
    )
    assert (found["spf"], found["alternates"], found["drains"]["links"]) == (None, None, 8)
