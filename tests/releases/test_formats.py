"""Today's code opens, whole, a file of each format that each release wrote."""

import json
import shutil
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from testbed.waiting import wait_until
from tests.releases import situations
from tests.releases.installation import HERE, TODAY, converse, exchange, output_of, statements

YEAR = 365 * 86400


def stored(release, name):
    return json.loads((release / "stored" / name).read_text())


def storing(name):
    """The releases that wrote such a file."""
    return sorted(path.parents[1] for path in HERE.glob(f"*/stored/{name}"))


def narrowed(now, then):
    """`now` without the keys that have been added since `then`."""
    if isinstance(now, dict) and isinstance(then, dict):
        return {key: narrowed(value, then[key]) for key, value in now.items() if key in then}
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return list(map(narrowed, now, then))
    return then if isinstance(then, float) and now == pytest.approx(then) else now


def without_times(value):
    """Those in microseconds are measured, and differ from run to run."""
    if isinstance(value, dict):
        return {k: None if k.endswith("_us") else without_times(v) for k, v in value.items()}
    return list(map(without_times, value)) if isinstance(value, list) else value


NO_LONGER_DEFAULT = ["router ospf 1 > ospf abr-type standard"]
"""Lines that a release left out of a saved file, as they changed nothing then."""
NUMBER_KEPT_NOW = {"interface eth0 > ip ospf area 0": "interface eth0 > ip ospf 1 area 0"}
"""What a release saved for a line whose process number is now written back."""


@pytest.mark.parametrize("name", ["inputs/everything.conf", "stored/everything.conf"])
def test_configuration_as_written_and_as_saved(release, name):
    saved = statements((release / "stored/everything.conf").read_text())
    text = (release / name).read_text()
    [understood] = TODAY.understood([text])
    kept_now = [
        line for line in NO_LONGER_DEFAULT if line in statements(text) and line not in saved
    ]
    for then, typed in NUMBER_KEPT_NOW.items():
        if typed in statements(text):
            saved[saved.index(then)] = typed
    assert sorted(understood) == sorted(saved + kept_now)


def test_native_topology(release, tmp_path):
    old, new = release / "stored/network.topo", tmp_path / "network.topo"
    TODAY.run("oteg", "topo", "convert", old, "-o", new)
    assert new.read_text().splitlines()[1:] == old.read_text().splitlines()[1:]


def test_results(release, tmp_path):
    files = (release / "stored" / name for name in ("results.json", "whitebox.json"))
    now = TODAY.json("oteg", "report", *files, "--out", tmp_path / "report.html")
    then, spf = stored(release, "results.json"), stored(release, "whitebox.json")["spf"]
    count = len(then["results"])
    assert narrowed(now["results"][:count], then["results"]) == then["results"]
    assert now["host"] == then["host"]
    times = {(r["dut"], r["form"]): r["samples_ms"] for r in now["results"][count:]}
    for dut, key in (("multipath", "multipath"), ("single-path", "single_path")):
        assert times[dut, "static"] == [spf[key]["static_us"] / 1000]
        assert times[dut, "incremental"] == [link["fail_us"] / 1000 for link in spf[key]["links"]]


def test_plans(release):
    """Only users' scripts read a plan, so today's must hold all that the stored one does."""
    plans = stored(release, "plans.json")
    outputs = TODAY.run_all([[*command.split(), "--json"] for command in plans], None)
    now = dict(zip(plans, map(json.loads, outputs), strict=True))
    assert without_times(narrowed(now, plans)) == without_times(plans)


@pytest.mark.lab
def test_restart_state(release, lab):
    a, b = situations.start_pair(TODAY, lab, release / "inputs")
    situations.begin_restart(a)
    state = stored(release, "restart.json") | {"grace_ends": time.time() + 100}
    (a.folder / "control.restart.json").write_text(json.dumps(state))
    with a.network_stack() as stack:  # so that the stored adjacency cannot come back yet
        stack.delete_address("eth0", a.ports[0].address)
    TODAY.start_router(a, (release / "inputs/pair.conf").read_text())

    def restarting():
        process = json.loads(output_of(exchange(a, "show ip ospf json")[0]))
        return process["graceful_restart"]["restarting"]

    assert restarting()
    with a.network_stack() as stack:
        stack.add_address("eth0", a.ports[0].address)
    wait_until(lambda: not restarting(), "the stored adjacency to end the restart", timeout=60)
    assert b.loopback in output_of(exchange(a, "show ip ospf neighbor")[0])


@pytest.mark.lab
def test_sequence_state(release, lab):
    """The clock is a lower bound too, so the stored ceiling is moved far beyond it."""
    a, b = lab.add("a"), lab.add("b")
    lab.connect(a, b)
    state = stored(release, "sequence.json")
    state["ceiling"] += 30 * YEAR
    (a.folder / "control.sequence.json").write_text(json.dumps(state))
    with b.inside(), socket.socket(socket.AF_PACKET, socket.SOCK_DGRAM, socket.htons(0x800)) as tap:
        tap.settimeout(60)
        TODAY.start_router(a, (release / "inputs/pair.conf").read_text())
        while (packet := tap.recv(2000))[9] != 89:
            pass
    assert int.from_bytes(packet[40:44]) >= state["ceiling"]


@pytest.mark.lab
@pytest.mark.parametrize("release", storing("kernel.json"), ids=lambda folder: folder.name)
def test_the_note_of_where_the_routes_are(release, lab):
    node = situations.leave_a_route(TODAY, lab)
    shutil.copyfile(release / "stored/kernel.json", node.folder / "control.kernel.json")
    TODAY.start_router(node, "router ospf\n router-id 10.255.0.1\nip route 192.0.2.0/24 Null0")
    wait_until(lambda: "metric 99" not in node.ip("route show"), "the old route to go")
    assert "proto ospf metric 20" in node.ip("route show 192.0.2.0/24")


@pytest.mark.lab
def test_the_daemon_answers_an_old_client(release, lab):
    def essence(turn):
        ending = turn["answers"][-1]
        return output_of(turn), "error" in ending, ending.get("done"), ending.get("closed")

    node = situations.start_lone_router(TODAY, lab, release / "inputs")
    then = stored(release, "control.json")
    now = converse(node, [turn["request"] for turn in then])
    assert list(map(essence, now)) == list(map(essence, then))


def test_the_client_talks_to_an_old_daemon(release, tmp_path, monkeypatch):
    turns = [t for t in stored(release, "control.json") if "error" not in t["answers"][-1]]

    def answer_as_it_did(listener):
        with listener.accept()[0] as connection, connection.makefile("rb") as requests:
            for turn in turns:
                assert narrowed(json.loads(requests.readline()), turn["request"]) == turn["request"]
                connection.sendall("".join(f"{json.dumps(a)}\n" for a in turn["answers"]).encode())

    monkeypatch.chdir(tmp_path)  # a socket's path must be short
    with socket.create_server("s", family=socket.AF_UNIX) as listener, ThreadPoolExecutor() as pool:
        listener.settimeout(60)
        daemon = pool.submit(answer_as_it_did, listener)
        lines = "\n".join(turn["request"]["command"] for turn in turns)
        printed = TODAY.run("ospfd", "cli", "--socket", "s", stdin=lines)
        daemon.result()
    assert printed == "".join(map(output_of, turns))


@pytest.mark.lab
@pytest.mark.needs("bird")
def test_lab_file_and_lab_state(release, lab_folder):
    """The stored state's processes are long gone, so those of a like lab take their place."""
    with situations.named_lab(TODAY, release / "inputs/lab.toml"):
        for folder, text in stored(release, "lab-routers.json").items():
            assert {*text.split("\n")} <= {
                *(lab_folder / folder / "router.conf").read_text().split("\n")
            }

        status, state = TODAY.json("testbed", "status"), stored(release, "lab.json")
        for node, router in zip(state["nodes"], status["routers"], strict=True):
            [pid] = router["pids"]
            started = int(Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[19])
            node |= {"holder": [pid, started], "processes": [[pid, started]]}
        (lab_folder / "lab.json").write_text(json.dumps(state))
        for router in status["routers"]:
            del router["routes"]  # they are still coming
        assert narrowed(TODAY.json("testbed", "status"), status) == status

        TODAY.run("testbed", "link", "up", "a", "b")  # changes nothing, and saves the state again
        del state["version"]
        assert narrowed(json.loads((lab_folder / "lab.json").read_text()), state) == state
