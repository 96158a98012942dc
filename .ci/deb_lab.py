"""Runs two routers from the Debian package, unpacked in the folder that the argument names."""

import shlex
import sys
from configparser import ConfigParser
from pathlib import Path

from testbed.lab import Lab
from testbed.verify import await_convergence

root = Path(sys.argv[1])
unit = ConfigParser(interpolation=None)
unit.read_string((root / "lib/systemd/system/ospfd.service").read_text())
program, _, _, example, *_ = (f"{root}{word}" for word in unit["Service"]["ExecStart"].split())
command = f"{shlex.quote(program)} run -f {{config}} --socket {{folder}}/control"


def ask(node, line):
    return node.run(program, "cli", "--socket", f"{node.folder}/control", "-c", line)


with Lab() as lab:
    a, b = lab.add("a"), lab.add("b")
    lab.connect(a, b)
    a.start("custom", command=command, config=Path(example).read_text())
    lab.wait_until(lambda: (a.folder / "control").exists() or not a.running, "the start")
    assert a.running, a.log()
    assert "router ospf" not in ask(a, "show running-config")
    assert not a.routes()
    a.stop()

    for node in (a, b):
        node.start("custom", command=command)
    await_convergence(lab, 60)
    assert a.via(b) == ["b"] and b.via(a) == ["a"], a.log() + b.log()
    assert "router ospf" in ask(a, "show running-config")
    assert "full" in ask(a, "show ip ospf neighbor").lower()
    assert "compiled" in ask(a, "show version").lower()
    loaded = Path(f"/proc/{a.processes[0].pid}/maps").read_text()
    assert f"{root}/usr/lib/ospfd/ospfd/" in loaded
    a.stop()
    assert not a.routes()
print("the example routes nothing, and two packaged routers route to each other")
