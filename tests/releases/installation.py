"""One version of the three programs, used only as a user or a script would use it."""

import json
import os
import re
import socket
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from testbed.waiting import wait_until
from tests.conftest import ROOT

HERE = Path(__file__).parent


@dataclass(frozen=True)
class Installation:
    checkout: Path
    python: str

    def command(self, program, *words):
        python = ["env", f"PYTHONPATH={self.checkout}", self.python, "-P"]
        return [
            *python,
            *([str(program)] if isinstance(program, Path) else ["-m", program]),
            *words,
        ]

    def run(self, program, *words, stdin="", cwd=None):
        command = self.command(program, *map(str, words))
        done = subprocess.run(
            command, input=stdin, cwd=cwd, capture_output=True, text=True, timeout=300
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    def json(self, *words, cwd=None):
        return json.loads(self.run(*words, "--json", cwd=cwd))

    def flags(self):
        programs = json.dumps(["ospfd", "oteg", "testbed"])
        return json.loads(self.run(HERE / "driven.py", "flags", stdin=programs))

    def run_all(self, commands, cwd):
        """The output of each, or None where it fails."""
        return json.loads(self.run(HERE / "driven.py", "run", stdin=json.dumps(commands), cwd=cwd))

    def understood(self, configurations):
        """Each as ``ospfd check --print`` has it, or None if a line is refused or skipped."""
        with tempfile.TemporaryDirectory() as folder:
            for number, text in enumerate(configurations):
                Path(folder, str(number)).write_text(text)
            checks = [["ospfd", "check", "-f", str(n)] for n in range(len(configurations))]
            reports = self.run_all([[*c, o] for c in checks for o in ("--json", "--print")], folder)
        return [
            statements(printed) if report and not json.loads(report)["skipped"] else None
            for report, printed in zip(reports[::2], reports[1::2], strict=True)
        ]

    def start_router(self, node, configuration, *flags):
        (node.folder / "router.conf").write_text(configuration)
        (node.folder / "control").unlink(missing_ok=True)
        files = ("-f", str(node.folder / "router.conf"), "--socket", str(node.folder / "control"))
        node.processes = [node.spawn(*self.command("ospfd", "run", *files, *flags))]


TODAY = Installation(ROOT, sys.executable)


def statements(configuration):
    """Each line after the headings above it, as in ``router ospf > max-lsa 9``."""
    headings, found = [], []
    for line in configuration.splitlines():
        if line.strip() not in ("", "!"):
            headings[len(line) - len(line.lstrip()) :] = [line.strip()]
            found.append(re.sub(r"\$9\$\S+", "(salted)", " > ".join(headings)))
    return found


def exchange(node, *lines):
    """The requests and answers of one session on the control socket, in its format 1."""
    return converse(node, [{"format": 1, "command": line} for line in lines])


def converse(node, requests):
    path = os.fspath(node.folder / "control")
    with socket.socket(socket.AF_UNIX) as connection:
        wait_until(lambda: connection.connect_ex(path) == 0 or not node.running, f"{node}'s socket")
        assert node.running, node.log()
        connection.settimeout(60)
        with connection.makefile("rb") as incoming:
            turns = []
            for request in requests:
                connection.sendall(json.dumps(request).encode() + b"\n")
                answers = [json.loads(incoming.readline())]
                while "output" in answers[-1]:
                    answers.append(json.loads(incoming.readline()))
                turns.append({"request": request, "answers": answers})
    return turns


def output_of(turn):
    return "".join(answer.get("output", "") for answer in turn["answers"])


def key_paths(value, above=""):
    """Such as ``neighbors[].state``."""
    if isinstance(value, list):
        return {path for each in value for path in key_paths(each, f"{above}[]")}
    if not isinstance(value, dict):
        return set()
    paths = {f"{above}.{key}".lstrip("."): inner for key, inner in value.items()}
    return {*paths, *(each for path, inner in paths.items() for each in key_paths(inner, path))}
