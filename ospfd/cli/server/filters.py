"""Output filters, such as ``| include``.

A line that is left out becomes None instead of vanishing, so that the protocol still gets its turns
while a long output is searched.
"""

from collections.abc import Callable
from functools import cache
from typing import TypeAlias

from ospfd.cli.exec_table import Output
from ospfd.cli.server.patterns import Pattern
from ospfd.config.arguments import ArgumentKind
from ospfd.config.grammar import Command, CommandTable, Grammar

Filter: TypeAlias = Callable[[Output, Pattern], Output]

table = CommandTable(
    "Output filters",
    arguments={"PATTERN": ArgumentKind("LINE", "Regular expression", Pattern, takes_rest=True)},
)


@cache
def filter_grammar() -> Grammar:
    return Grammar(table.commands)


def _filter(word: str, help: str) -> Callable[[Filter], Filter]:
    def declare(function: Filter) -> Filter:
        table.commands.append(Command(table, (f"{word} PATTERN",), help, function))
        return function

    return declare


@_filter("include", "Only the lines that match")
def include(output: Output, pattern: Pattern) -> Output:
    return (line if line is not None and pattern.occurs_in(line) else None for line in output)


@_filter("exclude", "Only the lines that do not match")
def exclude(output: Output, pattern: Pattern) -> Output:
    return (None if line is None or pattern.occurs_in(line) else line for line in output)


@_filter("begin", "Everything from the first line that matches")
def begin(output: Output, pattern: Pattern) -> Output:
    begun = False
    for line in output:
        begun = begun or (line is not None and pattern.occurs_in(line))
        yield line if begun else None


@_filter("section", "The lines that match, each with what is indented under it")
def section(output: Output, pattern: Pattern) -> Output:
    matched_at = None
    for line in output:
        if line is not None:
            indent = len(line) - len(line.lstrip())
            if matched_at is None or (line and indent <= matched_at):
                matched_at = indent if pattern.occurs_in(line) else None
        yield None if matched_at is None else line


@_filter("count", "The number of lines that match")
def count(output: Output, pattern: Pattern) -> Output:
    total = 0
    for line in include(output, pattern):
        total += line is not None
        yield None
    yield f"Number of lines which match regexp = {total}"
