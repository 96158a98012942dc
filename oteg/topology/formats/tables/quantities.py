"""Numbers as spreadsheets write them, and their units."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from oteg.topology.costs import Weight
from oteg.topology.formats.source import exact, is_number, refuse_ambiguous

_PREFIX = "(?:kilo|mega|giga|tera)"
_RATE = r"([kmgt]?)(?:(bytes?|b|bits?)(?:ps|/s|/sec)?|b?e|ige?)?"
_SECONDS = {
    "s sec secs second seconds": Fraction(1000),
    "ms msec msecs millis millisecond milliseconds": Fraction(1),
    "us µs μs usec usecs µsec microsecond microseconds": Fraction(1, 1000),
    "ns nsec nanosecond nanoseconds": Fraction(1, 1000_000),
}
_MILLISECONDS = {word: factor for words, factor in _SECONDS.items() for word in words.split()}
UNIT_IN_HEADING = re.compile(
    rf"(?<![^\W\d])(?:(?:{_PREFIX}|[kmgt])?(?:bytes?|bits?)(?:ps|/s|/sec)?|"
    r"[kmgt]?b(?:ps|/s|/sec)|[kmgt]b|" + "|".join(_MILLISECONDS) + r")\b",
    re.IGNORECASE,
)
_WITH_UNIT = re.compile(r"([-+.,0-9][-+.,0-9 '’\u202f]{0,40}?) ?([^\W\d][^\d\s]{0,12})")
_MISSING = re.compile(r"#?n/?a|n\.a\.?|none|null|nan|unknown|tb[acd]|[-–—?]{1,3}", re.IGNORECASE)
_AMBIGUOUS = re.compile(r"[1-9][0-9]{0,2}([,.])[0-9]{3}")
_MARKS = {
    ".": re.compile(r"[-+]?[0-9]*\.[0-9]+|[0-9]{1,3}(,[0-9]{3})+(,[0-9]{3}|\.[0-9]+)"),
    ",": re.compile(r"[-+]?[0-9]*,[0-9]+|[0-9]{1,3}(\.[0-9]{3})+(\.[0-9]{3}|,[0-9]+)"),
}
"""Numbers that show the decimal mark, unless they are ambiguous."""
_GROUPED_BY_POINTS = re.compile(r"[1-9][0-9]{0,2}([. '’\u202f][0-9]{3})+(,[0-9]+)?")


def _megabits(unit: str) -> Fraction | None:
    """``MB/s`` and ``MBps`` are bytes. In capitals throughout, as in ``10GB``, bits are meant."""
    match = re.fullmatch(_RATE, re.sub(f"^{_PREFIX}", lambda word: word[0][0], unit.lower()))
    if not match or not (match[1] or match[2]):
        return None
    is_bytes = "byte" in unit.lower() or bool(re.search("B(ps|/s)", unit))
    return Fraction(1000) ** (" kmgt".index(match[1] or " ") - 2) * (8 if is_bytes else 1)


class Quantity(NamedTuple):
    """What a column of numbers measures."""

    unit: str
    """The one in which a topology holds it."""
    factor: Callable[[str], Fraction | None]
    """Turns another unit into that one."""


NUMBER = Quantity("", lambda _: None)
RATE = Quantity("Mbit/s", _megabits)
TIME = Quantity("ms", lambda unit: _MILLISECONDS.get(unit.lower()))


def is_missing(cell: str) -> bool:
    return not cell or (not cell[0].isdigit() and bool(_MISSING.fullmatch(cell)))


def number_and_unit(cell: str) -> tuple[str, str]:
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell)
    match = None if cell[-1:].isdigit() else _WITH_UNIT.fullmatch(cell)
    return (match[1], match[2]) if match else (cell, "")


def is_quantity(cell: str) -> bool:
    text, unit = number_and_unit(cell)
    return is_number(text) and (not unit or bool(RATE.factor(unit) or TIME.factor(unit)))


def spaced(heading: str) -> str:
    """``delayMs`` and ``delay_ms`` as two words."""
    return re.sub("_|(?<=[a-z]{2})(?=[A-Z])", " ", heading[:200])


def heading_factor(heading: str, quantity: Quantity) -> Fraction | None:
    """From a unit such as that of ``Capacity (Gbps)``, ``delay_us`` or ``speed [G]``."""
    units = UNIT_IN_HEADING.findall(spaced(heading)) + re.findall(r"[(\[](\w)[)\]]", heading)
    return next(filter(None, map(quantity.factor, units)), None)


class Numerals:
    """Tells ``10,000`` for ten thousand from ten, by the rest of the table. A `Table` owns it."""

    def __init__(self, columns: Callable[[], Iterable[Iterable[str]]], separator: str) -> None:
        """`columns` reads the cells of each column of numbers, which few tables need."""
        self._columns, self._separator = columns, separator
        self.guessed: str | None = None
        """A note on the first number that only its zeros or the separator decided."""

    @cached_property
    def _decimal_mark(self) -> str | None:
        shown = set()
        for cells in self._columns():
            numbers = {number_and_unit(cell)[0] for cell in cells}
            has_whole = any(number.isdecimal() for number in numbers)
            for number in numbers:
                if not (ambiguous := _AMBIGUOUS.fullmatch(number)):
                    shown |= {mark for mark, sign in _MARKS.items() if sign.fullmatch(number)}
                elif has_whole and number.endswith("00") and self._separator == ";":
                    shown.add("," if ambiguous[1] == "." else ".")  # 5 would be 5,000 as well
        return shown.pop() if len(shown) == 1 else None

    def value(self, text: str, what: str) -> Weight:
        if text.isdigit():
            return exact(text, what)
        if ambiguous := _AMBIGUOUS.fullmatch(text):
            whole = int(text.replace(ambiguous[1], ""))
            return whole if self._groups(text, ambiguous[1], what) else Fraction(whole, 1000)
        if _GROUPED_BY_POINTS.fullmatch(text):
            text = re.sub("[^0-9,]", "", text).replace(",", ".")
        return exact(text, what)

    def _groups(self, text: str, mark: str, what: str) -> bool:
        """Spreadsheets separate cells by semicolons where the comma is the decimal mark."""
        if self._decimal_mark:
            return mark != self._decimal_mark
        usual = "." if self._separator == ";" else ","
        if mark == "." != usual:
            return False
        groups = mark == usual and (self._separator == "," or text.endswith("00"))
        if not groups and (what, mark) != ("delay", "."):
            refuse_ambiguous(text, mark, what)
        reading = text.replace(mark, "") if groups else "a fraction"
        self.guessed = self.guessed or f"the {what} {text} was read as {reading}"
        return groups
