"""BIRD's patterns of interface names, in which ``*`` and ``?`` are the only wildcards."""

import re
from fnmatch import fnmatchcase
from typing import NamedTuple

from ospfd.config.arguments import MAX_DEVICE_NAME
from ospfd.config.bird.syntax import Statement, split


class Selector(NamedTuple):
    """One of the parts, between commas, of an ``interface`` statement."""

    includes: bool
    pattern: str
    prefix: str | None


def clauses_of(statement: Statement) -> list[Selector]:
    found = []
    for part in split(statement.head[1:], ","):
        words = [each.text for each in part]
        includes = words[:1] != ["-"]
        match words[not includes :]:
            case [name] if name.startswith('"'):
                found.append(Selector(includes, pattern_in(statement, name), None))
            case [prefix] if prefix[0].isdecimal() and "." in prefix:
                found.append(Selector(includes, "*", prefix if "/" in prefix else f"{prefix}/32"))
            case _:
                raise statement.error("an interface can be chosen by its name or by a prefix only")
    return found


def pattern_in(statement: Statement, string: str) -> str:
    if not re.fullmatch(r'"[\w.@+*?-]{1,30}"', string, re.ASCII):
        raise statement.error("this is no name of a device, and no pattern of such names")
    return string[1:-1]


def covers(outer: str, inner: str) -> bool:
    """Whether every name that matches `inner` matches `outer`."""
    # No run of question marks can match what stands for a star.
    return fnmatchcase(inner.replace("*", "\0" * (MAX_DEVICE_NAME + 1)), outer)


def cross(one: str, other: str) -> bool:
    """Whether they may have names in common, though neither covers the other."""
    first, second = (re.split(r"[*?]", each) for each in (one, other))
    if len(first) == 1 or len(second) == 1 or covers(one, other) or covers(other, one):
        return False
    start_alike = first[0].startswith(second[0]) or second[0].startswith(first[0])
    return start_alike and (first[-1].endswith(second[-1]) or second[-1].endswith(first[-1]))


def selects(clauses: list[Selector], pattern: str) -> bool:
    """The first clause that matches decides."""
    return next((each.includes for each in clauses if covers(each.pattern, pattern)), False)
