"""Named labs, which stay up between commands."""

import json
import os
import re
from dataclasses import asdict, fields
from pathlib import Path

from ospfd.atomic import write_atomically
from ospfd.errors import UserError
from testbed import namespaces
from testbed.lab import Lab, Link
from testbed.machine import DaemonOptions, PortSetup
from testbed.node import Port
from testbed.processes import Process, clear_away

VERSION = 1
_PORT_FIELDS = [each.name for each in fields(PortSetup)]


def home() -> Path:
    """Short, as socket paths must be, and open to the user that FRR becomes."""
    path = Path(os.environ.get("TESTBED_HOME", f"/tmp/testbed-{namespaces.real_uid()}"))
    path.mkdir(mode=0o755, exist_ok=True)
    if path.lstat().st_uid != os.geteuid():
        raise UserError(f"{path} belongs to another user (set TESTBED_HOME to a folder of yours)")
    return path


def folder_of(name: str) -> Path:
    if not re.fullmatch(r"\w[\w-]{0,31}", name, re.ASCII):
        raise UserError(f"{name!r}: a lab's name is up to 32 letters, digits, '_' and '-'")
    return home() / name


def create(name: str) -> Lab:
    folder = folder_of(name)
    try:
        folder.mkdir()
    except FileExistsError:
        raise UserError(f"the lab {name!r} exists (end it: testbed down --lab {name})") from None
    try:
        return Lab(folder)
    except BaseException:
        folder.rmdir()
        raise


def save(lab: Lab) -> None:
    nodes = [
        {
            "name": node.name,
            "loopback": node.loopback,
            "folder": node.folder.name,
            "holder": node.holder,
            "daemon": node.daemon,
            "options": asdict(node.options),
            "processes": node.processes,
        }
        for node in lab.nodes.values()
    ]
    links = [
        {
            "up": link.is_up,
            "ports": [
                {"node": p.node.name} | {f: getattr(p, f) for f in _PORT_FIELDS} for p in link.ports
            ],
        }
        for link in lab.links
    ]
    protocols = [protocol.name for protocol in lab.protocols]
    document = {"version": VERSION, "protocols": protocols, "nodes": nodes, "links": links}
    write_atomically(lab.folder / "lab.json", json.dumps(document, indent=1).encode())


def load(name: str) -> Lab:
    path = folder_of(name) / "lab.json"
    if not path.exists():
        raise UserError(f"there is no lab {name!r} (start one: testbed up abilene)")
    document = json.loads(path.read_text())
    if document["version"] != VERSION:
        raise UserError(
            f"{path}: its version is {document['version']}; this release reads {VERSION}"
        )
    lab = Lab(path.parent, existing=True)
    lab.speak(*document.get("protocols", ["ospfv2"]))
    for each in document["nodes"]:
        node = lab.node_around(
            Process(*each["holder"]), each["name"], each["loopback"], each["folder"]
        )
        node.daemon, node.options = each["daemon"], DaemonOptions(**each["options"])
        node.processes = [Process(*process) for process in each["processes"]]
        lab.nodes[node.name] = node
        if not node.holder.alive:
            raise UserError(f"the lab {name!r} has died (clear it away: testbed down --lab {name})")
    for each in document["links"]:
        ports = [Port(**(port | {"node": lab.nodes[port["node"]]})) for port in each["ports"]]
        for port in ports:
            port.node.ports.append(port)
        lab.links.append(Link(ports, each["up"]))
    namespaces.join_privileges(next(iter(lab.nodes.values())).holder.pid)
    return lab


def remove(name: str) -> bool:
    folder = folder_of(name)
    existed = folder.exists()
    clear_away(folder)
    return existed
