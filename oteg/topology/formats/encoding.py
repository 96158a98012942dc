"""The encodings that only topology files come in: XML's own, Excel's and a terminal log's."""

import re

from ospfd.errors import UserError
from ospfd.text import decode_text

_DECLARED = re.compile(
    rb"\s{0,20}<\?xml[^>]{0,80}encoding=[\"']((?i:iso-8859-|windows-)[0-9]{1,4})"
)
_TERMINAL_LOG = re.compile(
    rb"LS age:|Adv rtr |Adv Router Id|LS Sequence Number:|originator=|\sdistance [0-9]+\r?\n",
    re.IGNORECASE,
)
_UTF_8 = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}")
_NOT_WESTERN = re.compile(
    "[À-ÿ]{4}"  # whole words, as in Cyrillic or Greek
    "|[a-zß-ÿ][À-Þ]"  # a capital within a word
    "|[^\0-\x7fÀ-ÿ\xa0€µ°–—‘’“”…•§]"
    "|[^\\W\\d][‘“”…•§°€][^\\W\\d]"
)
"""What another code page looks like when it is read as Windows-1252."""


def decode(content: bytes, name: str, notes: list[str]) -> str:
    """As `decode_text`, which refuses whatever else is not Unicode."""
    try:
        return decode_text(content, name)
    except UserError:
        if _TERMINAL_LOG.search(content):  # only its banners and descriptions are not ASCII
            return decode_text(content.decode(errors="replace").encode(), name)
        declared = _DECLARED.match(content)
        text = _decoded(content, declared[1].decode() if declared else "cp1252")
        if text is None or not (declared or _is_western_spreadsheet(content, text)):
            raise
    if not declared and (word := re.search(r"\w{0,20}[^\0-\x7f]\w{0,20}", text)):
        notes.append(f"it is not UTF-8, and was read as Windows-1252, which gives {word[0]!r}")
    return decode_text(text.encode(), name)


def _decoded(content: bytes, encoding: str) -> str | None:
    try:
        return content.decode(encoding)
    except (LookupError, UnicodeDecodeError):
        return None


def _is_western_spreadsheet(content: bytes, text: str) -> bool:
    has_cells = re.search("[\t,;]", text) and "\0" not in text
    return bool(has_cells and not _UTF_8.search(content) and not _NOT_WESTERN.search(text))
