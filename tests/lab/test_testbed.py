"""The ``testbed`` command, as a user and as the manual has it."""

import json
import os
import re
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from ospfd.errors import UserError
from testbed.build import Plan, read_plan
from testbed.processes import LEDGER, Process
from tests.conftest import ROOT

pytestmark = [pytest.mark.lab, pytest.mark.needs("bird")]
MANUAL = (ROOT / "docs/testbed.md").read_text()
TESTBED = [sys.executable, "-m", "testbed"]


@pytest.fixture
def home(lab, monkeypatch):
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        monkeypatch.setenv("TESTBED_HOME", folder)
        yield Path(folder)
        run("down")


def run(*words):
    return subprocess.run([*TESTBED, *words], capture_output=True, text=True, timeout=300)


def processes_of(home):
    ledger = home / "default" / LEDGER
    lines = ledger.read_text().splitlines() if ledger.exists() else []
    return [Process(*map(int, line.split())) for line in lines]


def test_the_manuals_session(home):
    script = re.search(r"```sh\n(.*?)```", MANUAL, re.DOTALL)[1]
    done = subprocess.run(
        ["bash", "-ec", f'testbed() {{ "{sys.executable}" -m testbed "$@"; }}\n{script}'],
        capture_output=True,
        text=True,
        timeout=400,
    )
    assert done.returncode == 0, done.stderr
    assert "all 4 kernel tables are right" in done.stdout
    assert not list(home.iterdir())


def test_the_manuals_own_test(lab):
    scope = {}
    exec(re.search(r"```python\n(.*?)```", MANUAL, re.DOTALL)[1], scope)
    scope["test_traffic_survives_the_loss_of_a_link"](lab)


def test_verify_finds_a_wrong_route_and_down_leaves_nothing(home):
    assert run("up", "ring:3").returncode == 0
    assert "exists" in run("up", "ring:3").stderr
    started = processes_of(home)
    run("exec", "10.255.0.1", "ip", "route", "add", "blackhole", "10.255.0.2/32")
    verdict = run("verify", "--timeout", "0", "--json")
    assert verdict.returncode == 1
    assert [d["prefix"] for d in json.loads(verdict.stdout)["differences"]] == ["10.255.0.2/32"]
    assert "no router 'nowhere'" in run("cli", "nowhere", "show", "version").stderr
    run("down")
    assert len(started) == 6
    assert not any(process.alive for process in started)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_a_lab_that_is_interrupted_is_cleared_away(lab, home, number):
    with subprocess.Popen([*TESTBED, "up", "ring:60"], stderr=subprocess.DEVNULL) as maker:
        started = lab.wait_until(lambda: len(found := processes_of(home)) > 3 and found)
        os.kill(maker.pid, number)
    lab.wait_until(lambda: not list(home.iterdir()), "the janitor")
    assert not any(process.alive for process in started)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_lab_file_reads_the_same_however_it_was_saved(tmp_path, encoding):
    path = tmp_path / "lab.toml"
    path.write_bytes(
        'Topology = "ring:4"\r\nhello = 2\r\n[routers]\r\nr1 = "frr"\r\n'.encode(encoding)
    )
    assert read_plan(path) == Plan("ring:4", hello=2, routers={"r1": "frr"})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("topology = 4", "topology must be text"),
        ("tpology = 'x'", "no setting 'tpology'"),
        ("\n=", "line 2"),
    ],
)
def test_a_bad_lab_file_names_its_fault(tmp_path, text, cause):
    (tmp_path / "lab.toml").write_text(text)
    with pytest.raises(UserError, match=cause):
        read_plan(tmp_path / "lab.toml")
