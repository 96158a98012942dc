"""Writes the command reference: ``python -m ospfd.cli.reference > docs/commands.md``."""

import re
from collections.abc import Iterable, Iterator

from ospfd.cli.server import filters
from ospfd.cli.server.interpreter import exec_tables, is_privileged, mode_table
from ospfd.config.draft import Mode
from ospfd.config.grammar import Command, CommandTable
from ospfd.config.language import TABLES

_INTRODUCTION = """\
# Command reference

Generated from the grammar by `python -m ospfd.cli.reference > docs/commands.md`.

| notation | meaning |
|---|---|
| `keyword` | typed as it stands, in any letter case, or abbreviated while it is unique |
| `NAME` | an argument, explained under the table |
| `(a \\| b)` | one of these |
| `[a \\| b]` | one of these, or nothing |
| `{a \\| b}` | any of these, in any order |

A configuration command is undone by `no` in front of it; the value at its end may then be left
out. Exec commands marked † need privileged mode. OSPFv3 also takes
[most of OSPFv2's commands](ospfv3-configuration.md), which are not repeated here.
"""
_MODES = {
    Mode.GLOBAL: "Global configuration",
    Mode.INTERFACE: "Under `interface`",
    Mode.ROUTER: "Under `router ospf`",
    Mode.IPV6_ROUTER: "Under any OSPFv3 process",
    Mode.OSPFV3_ROUTER: "Under `router ospfv3`",
    Mode.FAMILY: "Under `address-family`",
    Mode.KEY_CHAIN: "Under `key chain`",
    Mode.KEY: "Under `key`",
    Mode.BFD: "Under `bfd`",
    Mode.BFD_PROFILE: "Under `profile` or `bfd-template`",
    Mode.ACCESS_LIST: "Under `ip access-list`",
    Mode.ROUTE_MAP: "Under `route-map`",
    Mode.LINE: "Under `line vty`",
}


def reference() -> str:
    lines = [_INTRODUCTION, "## Exec commands", ""]
    for table in exec_tables():
        lines += _section(table, [each for each in table.commands if is_privileged(each)])
    lines += _section(filters.table)
    for mode, title in _MODES.items():
        lines += [f"## {title}", ""]
        tables: list[CommandTable] = [table for table in TABLES if table.mode is mode]
        for table in [mode_table] * (mode is Mode.GLOBAL) + tables:
            lines += _section(table)
    return "\n".join(lines)


def _section(table: CommandTable, privileged: Iterable[Command] = ()) -> Iterator[str]:
    yield from (f"### {table.title}", "", "| command | meaning |", "|---|---|")
    names: set[str] = set()
    for command in table.commands:
        patterns = [pattern.replace(" ;", "") for pattern in command.patterns]
        names.update(re.findall(r"[A-Z][A-Z0-9/-]*", " ".join(patterns)))
        spellings = "<br>".join(f"`{pattern}`" for pattern in patterns).replace("|", "\\|")
        yield f"| {spellings} | {command.help}{' †' * (command in privileged)} |"
    if names:
        yield from ("", "| argument | form | meaning |", "|---|---|---|")
    for name in sorted(names):
        kind = table.arguments[name]
        yield f"| `{name}` | `{kind.placeholder}` | {kind.help} |"
    yield ""


if __name__ == "__main__":
    print(reference(), end="")
