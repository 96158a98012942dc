"""Runs the containerlab example from an image's files. The arguments: its root, and its JSON.

As in a container, each router is process 1 of its own namespaces, runs the image's command, and
gets its link only after it has started.
"""

import json
import os
import shutil
import signal
import sys
from pathlib import Path

import yaml

from testbed.lab import Lab

EXAMPLE = Path("configs/containers/containerlab")
GRACE_PERIOD = 90
ENTER = """
mount --bind "$1" "$0$2"
mount -t tmpfs run "$0/run"
mount -t proc proc "$0/proc"
mount --rbind /dev "$0/dev"
mkdir -p "$0/var/lib/ospfd"
mount -t tmpfs state "$0/var/lib/ospfd"
shift 2
exec chroot "$0" env -i PATH=/usr/sbin:/usr/bin setpriv --bounding-set=-all,+net_admin,+net_raw "$@"
"""

root = sys.argv[1]
image = json.loads(Path(sys.argv[2]).read_text())["OCIv1"]["config"]
topology = yaml.safe_load((EXAMPLE / "pair.clab.yml").read_text())["topology"]


def start(node):
    source, target = topology["nodes"][node.name]["binds"][0].split(":")
    folder = shutil.copytree(EXAMPLE / source, node.folder / "etc")
    confined = ("unshare", "--mount", "--pid", "--kill-child", "sh", "-ec", ENTER)
    node.processes.append(node.spawn(*confined, root, str(folder), target, *image["Cmd"]))


def process_1(node):
    pid = node.processes[0].pid
    return int(Path(f"/proc/{pid}/task/{pid}/children").read_text())


def ask(node, line):
    inside = ("nsenter", f"--target={process_1(node)}", "--mount", "--pid", "--root", "--wd")
    return node.run(*inside, "/usr/bin/ospfd", "cli", "-c", line)


with Lab() as lab:
    r1, r2 = nodes = [lab.add(name) for name in topology["nodes"]]
    for node in nodes:
        start(node)
    link = lab.connect(r1, r2, numbered=False)
    for port, end in zip(link.ports, topology["links"][0]["endpoints"], strict=True):
        name = end.partition(":")[2]
        port.node.ip(f"link set {port.name} down", f"link set {port.name} name {name} up")

    def routed():
        assert r1.running and r2.running, r1.log() + r2.log()
        return "192.0.2.2/32" in r1.routes() and "192.0.2.1/32" in r2.routes()

    lab.wait_until(routed, "routes both ways")
    r1.run("ping", "-c", "1", "-I", "192.0.2.1", "192.0.2.2")
    assert "full" in ask(r1, "show ip ospf neighbor").lower()
    assert "compiled" in ask(r1, "show version")
    ask(r1, "write memory")
    assert (r1.folder / "etc/ospfd.conf.bak").exists()

    os.kill(process_1(r1), signal.Signals[image["StopSignal"]])
    assert r1.processes[0].wait(GRACE_PERIOD), r1.log()
    assert not r1.routes()
    lab.wait_until(lambda: not r2.routes(), "the withdrawal, well before the dead interval", 20)
print("two routers from the image route to each other, and one stops gracefully")
