import json

from click.testing import CliRunner

from oteg.plan.coverage.command import coverage


def run(*arguments):
    return CliRunner().invoke(coverage, arguments, catch_exceptions=False)


def test_json_gives_every_algorithm_under_both_rules():
    found = json.loads(run("abilene", "--json").stdout)
    assert list(found["dc"]) == list(found["lfa"]) == ["tbfh", "tbfh1", "tbfh2", "tvfh", "kspf"]
    assert [round(x, 1) for x in (found["ecmp"], found["dc"]["kspf"], found["lfa"]["kspf"])] == [
        0,
        39.1,
        65.5,
    ]
    assert sum(row["pairs"] for row in found["end_to_end"]["by_length"]) == found["pairs"] == 110
    assert [row["degree"] for row in found["by_degree"]] == [2, 3]


def test_on_an_even_ring_only_the_opposite_router_is_protected():
    found = json.loads(run("ring:8", "--json", "--unprotected", "all").stdout)["unprotected"]
    assert found["total"] == found["exit_point"] == len(found["pairs"]) == 8 * 6


def test_the_text_lists_some_pairs_and_says_how_to_see_the_rest():
    text = run("ring:8", "--unprotected", "3").stdout
    assert text.count(": exit point") == 3
    assert "and 45 more (--unprotected all lists them)" in text


def test_a_count_that_is_no_number_is_bad_usage():
    result = run("ring:8", "--unprotected", "some")
    assert result.exit_code == 2
    assert "neither a number nor 'all'" in result.stderr
