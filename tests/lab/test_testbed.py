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
from oteg.topology.formats.detect import parse_topology
from testbed.build import LabFile, build, read_lab_file
from testbed.draining import set_drained
from testbed.processes import LEDGER, Process
from testbed.verify import await_convergence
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


@pytest.mark.parametrize(
    "name",
    ["test_traffic_survives_the_loss_of_a_link", "test_opposite_routers_of_a_ring_use_both_ways"],
)
def test_the_manuals_own_tests(lab, name):
    scope = {}
    for block in re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL):
        exec(block, scope)
    scope[name](lab)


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
    with subprocess.Popen([*TESTBED, "up", "ring:12"], stderr=subprocess.DEVNULL) as maker:
        started = lab.wait_until(lambda: len(found := processes_of(home)) > 3 and found)
        os.kill(maker.pid, number)
    lab.wait_until(lambda: not list(home.iterdir()), "the janitor")
    assert not any(process.alive for process in started)


def test_ctrl_c_while_waiting_for_routes_clears_the_lab_away(lab, home):
    (slow := lab.folder / "slow.toml").write_text('topology = "mesh:3"\nhello = 100')
    with subprocess.Popen([*TESTBED, "up", slow], stderr=subprocess.DEVNULL) as maker:
        lab.wait_until((home / "default/lab.json").exists, "the lab")
        started = processes_of(home)
        maker.send_signal(signal.SIGINT)
    assert not list(home.iterdir())
    assert not any(process.alive for process in started)


@pytest.mark.parametrize("daemon", ["ospfd", "bird"])
def test_a_drain_that_is_interrupted_leaves_the_costs_that_it_records(lab, daemon, monkeypatch):
    build(lab, parse_topology("net", b"a b 1\na c 1\nc b 5"), LabFile(daemons=[daemon]))

    def ctrl_c(*_, **__):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(lab, "wait_until", ctrl_c)
        set_drained(lab, lab.links[0], True, print)
    assert [port.drained for port in lab.links[0].ports] == [True, daemon == "ospfd"]
    await_convergence(lab, timeout=60)
    assert (lab["a"].via(lab["b"]), lab["b"].via(lab["a"])) == (
        ["c"],
        ["c" if daemon == "ospfd" else "a"],
    )


@pytest.mark.needs("frr")
def test_a_line_that_frr_skips_is_an_error(lab):
    plan = LabFile(daemons=["frr"], ospf={"frr": "maximum-paths 2\nmaximum-parts 2"})
    with pytest.raises(UserError, match="a: frr does not know the line 'maximum-parts 2'"):
        build(lab, parse_topology("net", b"a b 1"), plan)


@pytest.mark.needs("frr")
@pytest.mark.parametrize(
    ("plan", "cause"),
    [
        (LabFile(daemons=["frr"], protocols=["ospfv3-ipv4"]), "a: frr has no ospfv3-ipv4"),
        (LabFile(numbered=False), "OSPFv2 needs numbered links"),
    ],
)
def test_a_lab_that_cannot_work_is_refused(lab, plan, cause):
    with pytest.raises(UserError, match=cause):
        build(lab, parse_topology("net", b"a b 1"), plan)


def test_lines_for_a_daemon_reach_it_in_any_letter_case(tmp_path):
    (tmp_path / "lab.toml").write_text('topology = "ring:4"\n[ospf]\nFRR = "maximum-paths 1"')
    assert read_lab_file(tmp_path / "lab.toml").ospf == {"frr": "maximum-paths 1"}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_lab_file_reads_the_same_however_it_was_saved(tmp_path, encoding):
    path = tmp_path / "lab.toml"
    path.write_bytes(
        'Topology = "ring:4"\r\nhello = 2\r\n[routers]\r\nr1 = "frr"\r\n'.encode(encoding)
    )
    assert read_lab_file(path) == LabFile("ring:4", hello=2, dead=8, routers={"r1": "frr"})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("topology = 4", "topology must be text"),
        ("tpology = 'x'", "no setting 'tpology'"),
        ("\n=", "line 2"),
        ("[ospf]\nquagga = 'x'", "lab.toml: there is no daemon 'quagga'"),
        ("daemons = ['ospfd', 'custom']", "there is no daemon 'custom'"),
        ("protocols = ['ospf6']", "there is no protocol 'ospf6'"),
        ("protocols = ['ospfv2', 'ospfv3-ipv4']", "one protocol for IPv4"),
        ("numbered = 'no'", "numbered must be true or false"),
        ("hello = 5\ndead = 5", "lab.toml: hello is 5 and dead is 5"),
    ],
)
def test_a_bad_lab_file_names_its_fault(tmp_path, text, cause):
    (tmp_path / "lab.toml").write_text(text)
    with pytest.raises(UserError, match=cause):
        read_lab_file(tmp_path / "lab.toml")
