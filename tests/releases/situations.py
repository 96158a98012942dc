"""What is done with a release to record it, and with today's code to test it."""

import json
import re
import signal
import subprocess
import tempfile
import urllib.request
from contextlib import contextmanager

from testbed.waiting import wait_until
from tests.releases.installation import exchange, key_paths, output_of


def lines_of(path):
    return [line for line in path.read_text().splitlines() if line and not line.startswith("#")]


def start_network(installation, lab, inputs):
    """r1 is a border router with one of everything; see r1.conf. Gives r1 and r3."""
    r1, r2, r3, r4 = nodes = [lab.add(f"r{number}") for number in (1, 2, 3, 4)]
    for ends in ((r1, r2), (r1, r3), (r2, r3), (r1, r4), (r1, r4), (r1, r4)):
        lab.connect(*ends)
    for node in nodes:
        text = (inputs / f"{node.name}.conf").read_text()
        installation.start_router(node, text)
    return r1, r3


def show_keys(node, commands):
    turns = exchange(node, *(f"{command} json" for command in commands))
    return {
        command: key_paths(json.loads(output_of(turn) or "{}"))
        for command, turn in zip(commands, turns, strict=True)
    }


def await_network(r1):
    def is_whole():
        neighbors = output_of(exchange(r1, "show ip ospf neighbor")[0])
        backups = [route for route in r1.kernel_routes() if route["dst"] == "10.255.0.3"][1:]
        return neighbors.count("FULL") == 5 and backups and "198.51.100.0/24" in r1.routes()

    wait_until(is_whole, "five adjacencies, a backup and the route from the NSSA")


def begin_restart(node):
    """Its neighbors then hold a grace-LSA and help it."""
    exchange(node, "graceful-restart prepare ip ospf")
    wait_until(lambda: not node.running, "the restart")


def metrics(node):
    """The name of each metric, with its type and its labels."""
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with node.inside(), direct.open("http://127.0.0.1:9000/metrics", timeout=60) as response:
        text = response.read().decode()
    found = {name: {f"({kind})"} for name, kind in re.findall(r"^# TYPE (\S+) (\S+)", text, re.M)}
    for name, labels in re.findall(r"^(\w+)\{(.*)\}", text, re.M):
        found.setdefault(name, set()).update(re.findall(r'(\w+)="', labels))
    return found


def start_lone_router(installation, lab, inputs):
    node = lab.add("lone")
    lab.connect(node, lab.add("silent"))
    installation.start_router(node, (inputs / "context.conf").read_text())
    return node


def is_understood(node, session):
    """Whether the last line is a command. It may still be refused, as when nothing is on trial."""
    error = exchange(node, *session)[-1]["answers"][-1].get("error", "")
    return not error.startswith(session[-1])


def json_outputs(installation, inputs, stored):
    """Of the commands that need no privilege."""
    commands = lines_of(inputs / "json-commands.txt")
    with tempfile.TemporaryDirectory() as scratch:
        words = [[*command.format(scratch=scratch).split(), "--json"] for command in commands]
        outputs = installation.run_all(words, stored)
    return {
        command: output and json.loads(output)
        for command, output in zip(commands, outputs, strict=True)
    }


def lab_json_outputs(installation, inputs):
    """Of the commands that make their own lab."""
    commands = lines_of(inputs / "json-commands-with-labs.txt")
    return {command: installation.json(*command.split()) for command in commands}


@contextmanager
def named_lab(installation, lab_file):
    """Under TESTBED_HOME, which the caller sets."""
    try:
        installation.run("testbed", "up", lab_file, "--no-wait")
        yield
    finally:
        installation.run("testbed", "down")


def named_lab_outputs(installation):
    """A wrong route is added, so that the verdict has every key."""
    installation.run("testbed", "exec", "a", "ip", "route", "add", "blackhole", "192.0.2.0/24")
    command = installation.command("testbed", "verify", "--timeout", "0", "--json")
    verdict = json.loads(subprocess.run(command, capture_output=True, timeout=60).stdout)
    return {"testbed status": installation.json("testbed", "status"), "testbed verify": verdict}


def start_pair(installation, lab, inputs):
    """Two routers that authenticate, so that they store sequence numbers."""
    a, b = lab.add("a"), lab.add("b")
    lab.connect(a, b)
    for node in (a, b):
        installation.start_router(node, (inputs / "pair.conf").read_text())
    wait_until(lambda: a.via(b) == ["b"] and b.via(a) == ["a"], "routes both ways")
    return a, b


def leave_a_route(installation, lab):
    """A router is killed. Only its note says where its route is, as that has no nexthop object."""
    node = lab.add("killed")
    lines = ["router ospf", "router-id 10.255.0.1", "kernel metric 99", "kernel protocol 200"]
    text = "\n".join([*lines, "ip route 192.0.2.0/24 Null0"])
    installation.start_router(node, text, "--inline-nexthops")
    wait_until(lambda: "metric 99" in node.ip("route show"), "the route")
    wait_until((node.folder / "control.kernel.json").exists, "the note of its place")
    node.stop(signal.SIGKILL)
    return node
