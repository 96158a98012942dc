"""What a check of a whole configuration reports."""

from collections.abc import Hashable
from typing import NamedTuple

from ospfd.config.model import ProcessKey


class Finding(NamedTuple):
    """A mistake or a warning about a whole configuration, with what is needed to find its line."""

    keyword: str
    value: Hashable
    """The line at fault has the keyword, and has this value or lies in a section of this name."""
    message: str
    fatal: bool = False
    """The configuration is refused. If not, it is a warning, as for a name not yet defined."""
    stops: ProcessKey | None = None
    """The OSPFv3 process that stays down for it. The shell refuses it, but a file loads."""


def abridged(names: list[str], shown: int = 8) -> str:
    more = f" and {len(names) - shown} more" if len(names) > shown else ""
    return ", ".join(names[:shown]) + more
