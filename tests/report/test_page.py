import json
import re
from base64 import b64decode
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner

from oteg.measure.settings import Settings
from oteg.report.command import report
from oteg.report.page import render_page
from oteg.report.plots import _Plotter, draw_plots
from oteg.report.results import Recording, Result, Sample
from oteg.report.tables import figure, results_table

HOSTILE = r"<script>alert(1)</script> [/bold] $\bad{$"


def result(test, form, topology="mesh:10", dut="frr", times=(1, 2, 3), **parameters):
    parameters = {"vertices": 55, "rate": Settings.rate, **parameters}
    return Result(dut, test, topology, form, parameters, samples=list(map(Sample, times)))


def test_page_has_the_plots_of_the_thesis_and_needs_no_other_file(tmp_path):
    results = [
        *(result("spf", "rfc", f"mesh:{n}", vertices=v) for n, v in ((10, 55), (100, 5050))),
        *(result("switching", "cost", f"mesh:{n}", vertices=v) for n, v in ((10, 55), (20, 210))),
        *(result("switching", "cost, far", rate=rate) for rate in (1000, 5000)),
        result("sweep", "", times=(0.4, -0.01, 2)),
        result("whitebox", "incremental", dut="multipath"),
        result("whitebox", "static", dut="multipath"),
    ]
    Recording(results).save(tmp_path / "run.json")
    arguments = [str(tmp_path / "run.json"), "--out", str(tmp_path / "page.html")]
    assert CliRunner().invoke(report, arguments).exit_code == 0
    page = (tmp_path / "page.html").read_text()
    assert re.findall('<img alt="(.*?)"', page) == [
        "Switching",
        "SPF time against size",
        "Switching time against size",
        "Switching time against probe rate",
        "Time for each failed link of mesh:10",
        "White box: each failed link of mesh:10",
    ]
    assert all(each.startswith("data:") for each in re.findall('(?:src|href)="(.*?)"', page))


def test_names_stay_text(capsys):
    hostile = result("switching", "link", HOSTILE, HOSTILE)
    hostile.version = hostile.settings = hostile.error = HOSTILE
    page = render_page([Recording([hostile], {HOSTILE: HOSTILE})]).decode()
    assert "<script" not in page
    assert "&lt;script&gt;alert(1)" in page
    assert b"<script" not in b64decode(re.search('base64,(.*?)"', page)[1])
    results_table([hostile]).show()
    assert HOSTILE in capsys.readouterr().out


def test_unmeasurable_router_gets_a_reason_and_no_number():
    bird = result("spf", "rfc", dut="bird", times=())
    bird.not_measurable = "it acknowledges before it computes"
    table = results_table([bird])
    assert table.rows == [["spf (rfc)", "mesh:10", "bird", "0", "[1]"]]
    assert table.notes == ["[1] bird: not measurable this way: it acknowledges before it computes"]


def test_figures_have_three_digits():
    assert [*map(figure, (0.01234, 6.1, 660.4, 12345))] == ["0.0123", "6.10", "660", "12,345"]


@pytest.mark.filterwarnings("error")
def test_odd_names_are_drawn(capsys):
    names = ["_mine", "路由器", "a\x1b[2J\x00\udcff"]
    results = [result("switching", "link", "/long/path" * 30, name) for name in names]
    (plot,) = draw_plots(results)
    drawn = {text.strip() for text in ElementTree.fromstring(plot.image).itertext()}
    assert {"_mine", "路由器", "a?[2J??"} <= drawn
    results_table(results).show()
    assert "\x1b[2J" not in capsys.readouterr().out


def test_results_that_differ_in_more_than_the_axis_are_not_one_curve():
    results = [
        result("spf", "rfc", "mesh:10", vertices=55),
        result("spf", "rfc", "mesh:20", vertices=210, externals=1000),
        result("switching", "cost", rate=1000, length=100),
        result("switching", "cost", rate=5000, length=1400),
    ]
    assert draw_plots(results) == []


def test_two_versions_on_two_hosts_stay_apart(tmp_path):
    for version, size in (("8.4", 55), ("10.2", 210)):
        measured = result("spf", "rfc", vertices=size)
        measured.version = version
        Recording([measured], {"kernel": f"under {version}"}).save(tmp_path / version)
    files = [str(tmp_path / name) for name in ("8.4.json", "10.2.json")]
    outcome = CliRunner().invoke(report, [*files, "--out", str(tmp_path / "page"), "--json"])
    page = (tmp_path / "page").read_text()
    assert re.findall(r"<td>(frr.*?)</td>", page) == ["frr (8.4)", "frr (10.2)"]
    assert "<img" not in page
    assert json.loads(outcome.stdout)["host"] == {"kernel": "under 8.4; under 10.2"}


def test_narrow_axis_has_numbers_and_points_left_out_are_counted():
    (plot,) = draw_plots([result("sweep", "", topology="é", times=(1.12, 1.18, -0.5))])
    texts = [text.strip() for text in ElementTree.fromstring(plot.image).itertext()]
    assert sum(text.startswith("1.1") for text in texts) >= 2
    assert plot.caption.endswith("below zero: 1.")


def test_bars_show_the_range_and_the_quartiles():
    ((_, _, drawing),) = _Plotter([result("switching", "link", times=range(1, 9))]).headline()
    lines = [each.get_segments()[0] for each in drawing.axes[0].collections]
    assert [(start[0], end[0]) for start, end in lines] == [(1, 8), (2, 6)]
