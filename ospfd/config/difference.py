"""The lines in which two configurations differ."""

from collections.abc import Iterator

from ospfd.config.language import config_lines
from ospfd.config.model import Config


def differences(old: Config, new: Config) -> list[str]:
    """Lines marked ``-`` or ``+``, each under the headings of its section."""
    removed, added = changed_lines(old, new)
    changed = dict.fromkeys(removed, "-") | dict.fromkeys(added, "+")
    sections: dict[str, dict[tuple[str, ...], str]] = {}
    for path, mark in changed.items():
        lines = sections.setdefault(path[0], {})
        for depth in range(1, len(path)):
            lines.setdefault(path[:depth], " ")
        lines[path] = mark
    return [mark + path[-1] for lines in sections.values() for path, mark in lines.items()]


def changed_lines(
    old: Config, new: Config, *, ours_only: bool = False
) -> tuple[list[tuple[str, ...]], list[tuple[str, ...]]]:
    """Those that have gone and those that have come, each after the headings above it."""
    before, after = (dict.fromkeys(_paths(each, ours_only)) for each in (old, new))
    return [p for p in before if p not in after], [p for p in after if p not in before]


def _paths(config: Config, ours_only: bool) -> Iterator[tuple[str, ...]]:
    """Each line, after the headings above it."""
    path: list[str] = []
    for line in config_lines(config, ours_only=ours_only):
        if line.strip() != "!":
            while path and _indent(path[-1]) >= _indent(line):
                path.pop()
            path.append(line)
            yield tuple(path)


def _indent(line: str) -> int:
    return len(line) - len(line.lstrip())
