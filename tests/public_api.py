"""Reads the public Python names from the manual, and checks each against the code."""

import inspect
import pkgutil
import re
from dataclasses import fields
from functools import reduce

from testbed.machine import DaemonOptions, PortSetup
from testbed.traffic import Probes

PROBES = "testbed.traffic.Probes"
PASSED_ON = {"lab.connect": PortSetup, "node.start": DaemonOptions}
"""These hand their other keywords to a dataclass."""


def documented_uses(manual):
    """The code in the table of the public API, such as ``lab.wait_until(condition, what=)``."""
    table = manual.partition("This is the public Python API")[2].split("\n\n")[1]
    uses = []
    for row in table.splitlines()[2:]:
        names, meaning = row.split("|")[1:3]
        uses += re.findall(r"`(?:with )?([^`@]+?):?`", names)
        if PROBES in names:
            uses += [f"probes.{member}" for member in re.findall(r"`([^`]+)`", meaning)]
    return uses


def check_uses(uses, lab):
    a, b = lab.add("name"), lab.add("other")
    link = lab.connect(a, b)
    for node, port in ((a, link.ports[1]), (b, link.ports[0])):
        node.ip(f"route add default via {port.ip}")
    with Probes(a, b) as probes:
        for use in uses:
            _check(use, {"lab": lab, "node": a, "link": link, "probes": probes})


def _check(use, objects):
    if use == "lab[name]":
        assert objects["lab"]["name"] is objects["node"]
        return
    name, is_call, parameters = use.removesuffix(")").partition("(")
    first, *rest = name.split(".")
    found = (
        reduce(getattr, rest, objects[first]) if first in objects else pkgutil.resolve_name(name)
    )
    if is_call:
        _check_parameters(name, found, list(filter(None, parameters.split(", "))))
    else:
        assert not callable(found), use


def _check_parameters(name, function, documented):
    signature = inspect.signature(function)
    keywords = [each.removesuffix("=") for each in documented if each.endswith("=")]
    positional = [each for each in documented if not each.endswith("=")]
    if any(each.startswith("*") for each in positional):
        positional += ["as", "many", "as", "are", "given"]
    known = {*signature.parameters}
    if name in PASSED_ON:
        known |= {field.name for field in fields(PASSED_ON[name])}
    named = {*keywords, *(each for each in documented if each.isidentifier())}
    assert named <= known, f"{name} has no parameter {named - known}"
    signature.bind(*positional)
    signature.bind(*positional, **dict.fromkeys(keywords))
