"""A file's lines and numbers, and the place of a mistake in them."""

import re
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from itertools import islice
from typing import BinaryIO

from ospfd.errors import UserError
from ospfd.net.ip import ALL_ONES, parse_address
from oteg.topology.costs import Weight
from oteg.topology.formats.encoding import decode

MAX_FILE_SIZE = 256 << 20
MAX_LINE = 1 << 20

_NUMBER = re.compile(r"[-+]?([0-9]{1,30}(\.[0-9]{0,30})?|\.[0-9]{1,30})([eE][-+]?[0-9]{1,2})?")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([ ,'’\u202f][0-9]{3})+(\.[0-9]+)?")
_AMBIGUOUS = re.compile(r"[1-9][0-9]{0,2}[,.][0-9]{3}")
_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]{0,40}[mK]")
"""What a terminal's colors leave in text that was saved from it."""


class NotATable(ValueError):
    """The text has no header, and too few of its lines look like rows."""


def read_bytes(name: str) -> bytes:
    """Of a file, or of standard input for ``-``."""
    try:
        if name == "-":
            content = _read_up_to_limit(sys.stdin.buffer)
        else:
            with open(name, "rb") as file:
                content = _read_up_to_limit(file)
    except OSError as error:
        raise UserError(f"{name}: {error.strerror}") from None
    if len(content) > MAX_FILE_SIZE:
        raise UserError(f"{name}: a file may be {MAX_FILE_SIZE >> 20} MiB at most")
    return content


def _read_up_to_limit(file: BinaryIO) -> bytes:
    """In pieces, since one `read` would reserve the whole limit."""
    pieces = iter(lambda: file.read(1 << 20), b"")
    return b"".join(islice(pieces, (MAX_FILE_SIZE >> 20) + 1))


class Source:
    """The text of one file, and how far its reader has come."""

    def __init__(self, name: str, content: bytes) -> None:
        if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
            raise UserError(f"{name}: this is a workbook or an archive (save as CSV, or unpack it)")
        self.name = name
        self.notes: list[str] = []
        text = _COLOUR_CODE.sub("", decode(content, name, self.notes))
        self.text = unicodedata.normalize("NFC", text)
        self.line: int | None = None
        """The number of the line being read."""

    def lines(self, keep: str | None = None) -> Iterator[str]:
        """Trimmed, without blank lines, comments and Markdown fences, unless they start `keep`."""
        for number, line in enumerate(self.text.split("\n"), 1):
            self.line = number
            if len(line) > MAX_LINE:
                raise ValueError(f"a line may have {MAX_LINE:,} characters at most")
            content = line.strip(" \0")
            is_comment = content.lstrip().startswith(("#", "```"))
            if content.strip() and (not is_comment or (keep and content.startswith(keep))):
                yield content
        self.line = None

    @contextmanager
    def locating_errors(self) -> Iterator[None]:
        """Turns a reader's ValueError into a UserError that names the place."""
        try:
            yield
        except ValueError as error:
            raise self.located(error) from None

    def located(self, error: ValueError) -> UserError:
        place = self.name if self.line is None else f"{self.name}:{self.line}"
        return UserError(f"{place}: {' '.join(str(error).split())[:300]}")


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text.replace(",", ".")) or _GROUPED.fullmatch(text))


def exact(text: str, what: str) -> Weight:
    """A number with a decimal point or comma, and perhaps with its thousands set apart."""
    if len(text) < 10 and text.isascii() and text.isdigit():
        return int(text)
    refuse_ambiguous(text, ",", what)
    plain = re.sub("[^0-9.]", "", text) if _GROUPED.fullmatch(text) else text.replace(",", ".")
    if not _NUMBER.fullmatch(plain):
        raise ValueError(f"the {what} {text[:40]!r} is not a number")
    return Fraction(plain)


def refuse_ambiguous(text: str, mark: str, what: str) -> None:
    """The mark could start a fraction, or set the thousands apart."""
    if mark in text and _AMBIGUOUS.fullmatch(text):
        whole = text.replace(mark, "")
        raise ValueError(
            f"the {what} {text} is ambiguous: write {whole}, or {text}0 for a fraction"
        )


def amount(text: str, what: str) -> float:
    value = float(exact(text, what))
    if value < 0:
        raise ValueError(f"the {what} {text} is negative")
    return value


def position(x: str, y: str) -> tuple[float, float]:
    return float(exact(x, "coordinate")), float(exact(y, "coordinate"))


def area_number(text: str) -> int:
    """An area's ID, dotted or as a number."""
    if text.count(".") == 3:
        return parse_address(text)
    if not re.fullmatch("[0-9]{1,10}", text) or int(text) > ALL_ONES:
        raise ValueError(f"{text[:40]!r} is not an area, such as 1 or 0.0.0.1")
    return int(text)


def words_of(line: str, form: str) -> list[str]:
    """The words of a line that has at least as many as `form`."""
    words = line.split()
    if len(words) < len(form.split()):
        raise ValueError(f"expected {form}")
    return words
