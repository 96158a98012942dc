"""Runs the release in a built checkout, and keeps what it writes and offers.

Usage: python -m tests.releases.record CHECKOUT
"""

import json
import os
import shutil
import sys
import tempfile
import time
from pathlib import Path

from testbed.lab import Lab
from tests.public_api import documented_uses
from tests.releases import situations, spellings
from tests.releases.installation import HERE, Installation, exchange, key_paths

PLANS = [
    "oteg plan drain abilene --link CHIN IPLS",
    "oteg plan coverage abilene",
    "oteg plan ofib abilene --link IPLS KSCY",
    "oteg plan drain abilene --router IPLS",
    "oteg plan whatif abilene --link IPLS KSCY",
]
CONVERSATION = [
    "show privilege",
    "configure terminal",
    "hostname core",
    "end",
    "show running-config | include hostname",
    "show nonsense",
    "exit",
]
LOOKS = 20
"""Only keys that are there each time, a quarter of a second apart, are kept."""


class Recorder:
    def __init__(self, release):
        self.release = release
        folder = HERE / release.run("ospfd", "--version").split()[-1]
        self.inputs, self.stored = folder / "inputs", folder / "stored"
        self.interfaces = folder / "interfaces"
        self.stored.mkdir()
        self.interfaces.mkdir()
        self.reference = list(spellings.commands(self.page("commands.md")))
        self.outputs = {}

    def page(self, name):
        return (self.release.checkout / "docs" / name).read_text()

    def record(self):
        self.record_files()
        self.record_configuration()
        for step in (self.record_pair, self.record_places, self.record_shell, self.record_show):
            with Lab() as lab:
                step(lab)
        with tempfile.TemporaryDirectory(dir="/tmp") as home:
            os.environ["TESTBED_HOME"] = home
            self.record_lab(Path(home, "default"))
        self.record_command_lines()
        write(self.interfaces / "python.json", documented_uses(self.page("testbed.md")))

    def record_files(self):
        run, stored = self.release.run, self.stored
        run("oteg", "topo", "convert", self.inputs / "network.topo", "-o", stored / "network.topo")
        run("oteg", "measure", "whitebox", "ring:4", "--out", stored / "whitebox.json")
        bench = "bench switching --dut ospfd,bird --topology mesh:4 --repeats 2 --out"
        run("testbed", *bench.split(), stored / "results.json")
        write(stored / "plans.json", {c: self.release.json(*c.split()) for c in PLANS})

    def record_configuration(self):
        whole = (self.inputs / "everything.conf").read_text()
        printed = self.release.run(
            "ospfd", "check", "-f", self.inputs / "everything.conf", "--print"
        )
        (self.stored / "everything.conf").write_text(printed)
        context = (self.inputs / "context.conf").read_text()
        tried = []
        for chapter, section, patterns, lines in self.reference:
            if chapter != "Exec commands" and section != "Every configuration mode":
                used = (spellings.spells(x.strip(), p) for x in whole.split("\n") for p in patterns)
                require(any(used), f"everything.conf does not use {patterns[0]}")
                headings = spellings.HEADINGS[chapter]
                tried += [(patterns[0], [*headings, line]) for line in lines]
                tried.append((None, [*headings, lines[0], *headings, f"no {lines[0]}"]))
        texts = [context, *(context + "\n".join(lines) for _, lines in tried)]
        usual, *understood = self.release.understood(texts)
        kept = {}
        for (pattern, lines), printed in zip(tried, understood, strict=True):
            if printed is not None:
                kept["; ".join(lines)] = [each for each in printed if each not in usual]
            elif pattern:
                print(f"left out, as the release refuses it: {'; '.join(lines)}")
        write(self.interfaces / "configuration.json", kept)

    def record_pair(self, lab):
        a, b = situations.start_pair(self.release, lab, self.inputs)
        write(self.stored / "control.json", exchange(b, *CONVERSATION))
        situations.begin_restart(a)
        for name in ("restart.json", "sequence.json"):
            shutil.copyfile(a.folder / f"control.{name}", self.stored / name)

    def record_places(self, lab):
        node = situations.leave_a_route(self.release, lab)
        shutil.copyfile(node.folder / "control.kernel.json", self.stored / "kernel.json")

    def record_shell(self, lab):
        node = situations.start_lone_router(self.release, lab, self.inputs)
        sessions = []
        for chapter, section, _, lines in self.reference:
            if section == "Output filters":
                sessions += [[f"show version | {line}"] for line in lines]
            elif section == "Every configuration mode":
                sessions += [["configure terminal", line] for line in lines]
            elif chapter == "Exec commands":
                sessions += [[line] for line in lines]
        sessions.sort(key=lambda session: session[0].startswith("graceful-restart"))  # it may exit
        for session in sessions:
            require(situations.is_understood(node, session), f"the shell refuses {session}")
        write(self.interfaces / "shell.json", ["; ".join(session) for session in sessions])

    def record_show(self, lab):
        commands = situations.lines_of(self.inputs / "show-commands.txt")
        for _, _, patterns, _ in self.reference:
            if "[json]" in patterns[0]:
                used = any(spellings.spells(command, patterns[0]) for command in commands)
                require(used, f"show-commands.txt does not use {patterns[0]}")
        r1, r3 = situations.start_network(self.release, lab, self.inputs)
        situations.await_network(r1)
        keys = self.steady_keys(r1, commands)
        situations.begin_restart(r3)
        for command, more in self.steady_keys(r1, commands).items():
            keys[command] |= more
        write(self.interfaces / "show.json", keys)
        write(self.interfaces / "metrics.json", situations.metrics(r1))

    def steady_keys(self, node, commands):
        looks = []
        for _ in range(LOOKS):
            looks.append(situations.show_keys(node, commands))
            time.sleep(0.25)
        keys = {
            command: set.intersection(*(look[command] for look in looks)) for command in commands
        }
        for command, found in keys.items():
            require(found, f"{command} gives no JSON")
        return keys

    def record_lab(self, folder):
        with situations.named_lab(self.release, self.inputs / "lab.toml"):
            shutil.copyfile(folder / "lab.json", self.stored / "lab.json")
            self.outputs |= situations.named_lab_outputs(self.release)
            files = sorted(folder.glob("r*/router.conf"))
            write(self.stored / "lab-routers.json", {f.parent.name: f.read_text() for f in files})

    def record_command_lines(self):
        flags = self.release.flags()
        write(self.interfaces / "flags.json", flags)
        self.outputs |= situations.json_outputs(self.release, self.inputs, self.stored)
        self.outputs |= situations.lab_json_outputs(self.release, self.inputs)
        for command, output in self.outputs.items():
            require(output, f"{command} fails")
        for command in (command for command in flags if "--json" in flags[command]):
            # Every black-box test prints one and the same document, that of results.json.
            if not command.startswith(("oteg measure", "testbed bench")):
                used = any(each.startswith(command) for each in self.outputs)
                require(used, f"json-commands.txt does not use {command}")
        write(self.interfaces / "json.json", {c: key_paths(o) for c, o in self.outputs.items()})


def require(condition, complaint):
    if not condition:
        print(f"missing: {complaint}")


def write(path, entries):
    """JSON with one entry on each line."""
    if isinstance(entries, dict):
        rows, ends = [json.dumps({k: v}, default=sorted)[1:-1] for k, v in entries.items()], "{}"
    else:
        rows, ends = [json.dumps(each) for each in entries], "[]"
    path.write_text(f"{ends[0]}\n" + ",\n".join(rows) + f"\n{ends[1]}\n")


if __name__ == "__main__":
    checkout = Path(sys.argv[1]).resolve()
    Recorder(Installation(checkout, str(checkout / ".venv/bin/python"))).record()
