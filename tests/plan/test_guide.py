"""The examples of the planner's manual run, and print what it shows."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from oteg.__main__ import oteg

DOCS = Path(__file__).parents[2] / "docs"


def output_of(command):
    program, *words = shlex.split(command)
    if program == "cat":
        return Path(*words).read_text()
    result = CliRunner().invoke(oteg, words, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def plain(text):
    return " ".join(re.sub("─+", "─", text).split())


@pytest.mark.parametrize("page", ["planning", "plan-whatif", "plan-view", "plan-drain"])
def test_each_example_prints_what_the_page_shows(page, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(DOCS / "planning", tmp_path / "planning"))
    examples = re.findall(
        r"^```\n\$ (.*?)\n(.*?)```", (DOCS / f"{page}.md").read_text(), re.M | re.S
    )
    assert examples
    for command, shown in examples:
        rest = plain(output_of(command))
        for part in filter(None, map(plain, re.split(r"^\.\.\.$", shown, flags=re.M))):
            assert part in rest, command
            rest = rest.split(part, 1)[1]
