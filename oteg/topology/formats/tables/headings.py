"""What a column's heading means. ``Remote Interface`` names a thing and the side that it is on."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from oteg.topology.formats.tables.quantities import UNIT_IN_HEADING, spaced

FAR = "far "
"""Starts the name of a column that is about the second router, or the direction from it."""

ROUTER, FAR_ROUTER = "router", FAR + "router"

_NEAR_WORDS = "from source src a 1 origin tail start local near left forward fwd ab az this ingress"
_FAR_WORDS = (
    "to target dst dest destination b z 2 head remote far right reverse rev back backward return"
    " ba za peer neighbor neighbour nbr other egress"
)
_SIDES = dict.fromkeys(_NEAR_WORDS.split(), "") | dict.fromkeys(_FAR_WORDS.split(), FAR)
_ROUTERS = ("router device node host hostname switch system", "site pop city location")
"""A site counts only where no column names the router."""
_FILLERS = {
    "name",
    "id",
    "side",
    "end",
    "endpoint",
    "link",
    "ospf",
    "igp",
    "in",
    "of",
    "the",
    "object",
}
_NOT_OURS = re.compile(r"[$€£¥%]|\b(usd|eur|gbp|chf|month\w*|year\w*)\b")
"""In brackets, these show a price or a share."""


class Column(NamedTuple):
    """A heading that was understood."""

    key: str
    rank: int = 0
    """Of two columns with one key, the one of lower rank is used."""


class Vocabulary:
    """Reads headings for one kind of table. `things` gives the words for each kind of column."""

    def __init__(self, things: Mapping[str, str]) -> None:
        self._things = {
            word: Column(ROUTER, rank)
            for rank, words in enumerate(_ROUTERS)
            for word in words.split()
        }
        self._things |= {
            word: Column(key) for key, words in things.items() for word in words.split()
        }
        self._rate = next((key for key in things if key in ("capacity", "demand")), None)
        known = sorted({*self._things, *_SIDES, *_FILLERS}, key=len, reverse=True)
        self._word = re.compile("|".join(known))

    def column(self, heading: str) -> Column | None:
        plain, _, aside = spaced(heading).lower().replace("[", "(").partition("(")
        if _NOT_OURS.search(aside) or "%" in plain:
            return None
        bare = UNIT_IN_HEADING.sub(" ", plain)
        words = self._words(bare)
        if words is None:
            return None
        if not words:
            return Column(self._rate, 1) if self._rate and re.search("b", plain) else None
        things = [self._things[word] for word in words if word in self._things]
        sides = [_SIDES[word] for word in (*words, *(self._words(aside) or ())) if word in _SIDES]
        side = sides[0] if sides else FAR if words == ["end"] else ""
        others = [thing for thing in things if thing.key != ROUTER]
        if others:  # "Interface Speed" is a speed, and "Cost to Neighbor" is the near end's
            is_outward = words[1:2] == ["to"] and words[0] not in _SIDES
            return Column(("" if is_outward else side) + others[-1].key)
        if words == ["ospf"] and "cost" in self._things:
            return Column("cost", 1)
        if not things and ("link" in words or len(sides) > 1):
            return None
        if things or sides or side or "endpoint" in words:
            rank = max((thing.rank for thing in things), default=0)
            return Column(side + ROUTER, 2 * rank + ("id" in words))
        return None

    def _words(self, text: str) -> list[str] | None:
        """None if one is unknown. They may be run together, as in ``fromnode``."""
        words = []
        for run in re.findall(r"[^\W_]+", text):
            parts = self._word.findall(run)
            if "".join(parts) != run or (len(parts) > 2 and min(map(len, parts)) < 2):
                return None
            words += parts
        return words

    def columns(self, header: list[str]) -> list[str | None]:
        """The key of each column. A heading that comes twice is then about the far side."""
        found: list[Column | None] = []
        for place, heading in enumerate(header):
            column = self.column(heading)
            if column and heading in header[:place] and not column.key.startswith(FAR):
                column = column._replace(key=FAR + column.key)
            found.append(column)
        best: dict[str, tuple[int, int]] = {}
        for place, column in enumerate(found):
            if column:
                best[column.key] = min(
                    best.get(column.key, (column.rank, place)), (column.rank, place)
                )
        keys = {place: key for key, (_, place) in best.items()}
        return [keys.get(place) for place in range(len(header))]
