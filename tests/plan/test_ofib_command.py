import json

import click
import pytest
from click.testing import CliRunner

from ospfd.errors import UserError
from oteg.plan.ofib.command import ofib


@pytest.fixture
def run(tmp_path):
    """RFC 6976, figure 1."""
    path = tmp_path / "square.txt"
    path.write_text("X Y 1\nX S 1\nY R 1\nS R 2\n")
    return lambda line: CliRunner().invoke(
        ofib, [str(path), *line.split()], catch_exceptions=False, standalone_mode=False
    )


def turns(result):
    rows = json.loads(result.stdout)["routers"]
    return {row["router"]: (row["rank"], row["waiting"], row["notification"]) for row in rows}


def test_the_ends_of_a_failed_link_go_last(run):
    assert turns(run("--link X Y --json")) == {
        "S": (0, [], ["X"]),
        "R": (0, [], ["Y"]),
        "X": (1, ["S"], []),
        "Y": (1, ["R"], []),
    }


def test_the_ends_of_a_new_link_go_first(run):
    assert turns(run("--link X Y --up --json")) == {
        "X": (0, [], ["S"]),
        "Y": (0, [], ["R"]),
        "S": (1, ["X"], []),
        "R": (1, ["Y"], []),
    }


def test_a_cost_concerns_one_direction_and_a_decrease_is_ordered_on_the_new_paths(run):
    assert turns(run("--link X Y --to-cost 9 --json")) == {"S": (0, [], ["X"]), "X": (1, ["S"], [])}
    assert turns(run("--link S R --to-cost 1 --json")) == {"S": (0, [], ["X"]), "X": (1, ["S"], [])}
    assert "no router has anything to update" in run("--link S R --to-cost 2").stdout


def test_a_router_goes_down_last_and_comes_up_first(run):
    down, up = turns(run("--router Y --json")), turns(run("--router Y --up --json"))
    assert {name: turn[0] for name, turn in down.items()} == {"S": 0, "R": 0, "X": 1, "Y": 2}
    assert {name: turn[0] for name, turn in up.items()} == {"Y": 0, "X": 1, "R": 1, "S": 2}


def test_messages_converge_sooner_than_timers_and_never_later(run):
    times = "--router Y --hold-down 100 --max-fib 1000 --update-time 30"
    quick = json.loads(run(f"{times} --message-delay 5 --json").stdout)["convergence_ms"]
    assert quick == {"timers": 100 + 2 * 1000 + 30, "messages": 100 + 3 * 30 + 2 * 5}
    slow = json.loads(run(f"{times} --message-delay 5000 --json").stdout)["convergence_ms"]
    assert slow["messages"] == slow["timers"]
    assert "2130 ms with timers, or 200 ms with" in run(f"{times} --message-delay 5").stdout


@pytest.mark.parametrize(
    "line",
    [
        "",
        "--link X Y --router X",
        "--router X --to-cost 3",
        "--link X Y --up --to-cost 3",
        "--router X --max-fib 10",
    ],
)
def test_a_contradictory_event_is_bad_usage(run, line):
    with pytest.raises(click.UsageError):
        run(line)


def test_a_link_that_does_not_exist_is_named(run):
    with pytest.raises(UserError, match="X has no link to R"):
        run("--link X R")
