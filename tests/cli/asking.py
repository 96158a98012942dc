"""Puts show, clear and debug commands to a simulated router."""

import json
from types import SimpleNamespace

from ospfd.cli.backend import KernelStatus
from ospfd.cli.show.commands import TABLES
from ospfd.config.grammar import Grammar
from tests.ospfv3.retold import Retold

GRAMMAR = Grammar(command for table in TABLES for command in table.commands)


def output(node, line, kernel=None):
    backend = SimpleNamespace(
        router=node.router,
        now=lambda: node.network.now,
        wake=node.wake,
        kernel_status=lambda: kernel or KernelStatus(),
    )
    if isinstance(node.network, Retold):
        line = line.replace("show ip ospf", "show ospfv3")
    command, args = GRAMMAR.match(line)
    return iter(command.action(backend, args))


def text(node, line, **options):
    return "".join(f"{each}\n" for each in output(node, line, **options) if each is not None)


def value(node, line, **options):
    return json.loads(text(node, f"{line} json", **options))
