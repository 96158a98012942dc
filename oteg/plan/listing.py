"""Long lists in a report: how much of them to print."""

from collections.abc import Callable, Sequence
from typing import Any

import click

NAMES_SHOWN = 6


def count_or_all(text: str) -> int | None:
    if text != "all" and not text.isdecimal():
        raise ValueError(f"{text!r} is neither a number nor 'all'")
    return None if text == "all" else int(text)


def list_option(help_text: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    return click.option(
        "--list",
        "listed",
        type=count_or_all,
        default="10",
        show_default=True,
        metavar="N|all",
        help=help_text,
    )


def some(names: Sequence[str], most: int = NAMES_SHOWN, separator: str = ", ") -> str:
    """The first few, and how many more there are."""
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return separator.join(names[:most]) + rest


def more(count: int) -> list[str]:
    """The line under a list that `--list` has cut, if so many entries are left."""
    return [f"  and {count:,} more (--list all shows them)"] if count > 0 else []
