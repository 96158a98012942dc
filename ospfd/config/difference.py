"""The lines in which two configurations differ."""

from collections.abc import Iterator

from ospfd.config.language import config_lines
from ospfd.config.model import Config


def differences(old: Config, new: Config) -> list[str]:
    """Lines marked ``-`` or ``+``, each under the headings of its section."""
    before, after = dict.fromkeys(_paths(old)), dict.fromkeys(_paths(new))
    changed = {path: "-" for path in before if path not in after}
    changed |= {path: "+" for path in after if path not in before}
    sections: dict[str, dict[tuple[str, ...], str]] = {}
    for path, mark in changed.items():
        lines = sections.setdefault(path[0], {})
        for depth in range(1, len(path)):
            lines.setdefault(path[:depth], " ")
        lines[path] = mark
    return [mark + path[-1] for lines in sections.values() for path, mark in lines.items()]


def _paths(config: Config) -> Iterator[tuple[str, ...]]:
    """Each line, after the headings above it."""
    path: list[str] = []
    for line in config_lines(config):
        if line.strip() != "!":
            while path and _indent(path[-1]) >= _indent(line):
                path.pop()
            path.append(line)
            yield tuple(path)


def _indent(line: str) -> int:
    return len(line) - len(line.lstrip())
