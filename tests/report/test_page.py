import re
from base64 import b64decode

from click.testing import CliRunner

from oteg.measure.results import Result, Run, Sample
from oteg.measure.settings import Settings
from oteg.report.command import report
from oteg.report.page import render_page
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
    Run(results).save(tmp_path / "run.json")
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
    page = render_page([Run([hostile], {HOSTILE: HOSTILE})])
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
