"""A terminal log's lines, and the interface names in it."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress

from ospfd.net.ip import parse_address
from oteg.topology.draft import interface_key
from oteg.topology.formats.source import Source

_LONGEST = 1000
_NOISE = re.compile(
    r"\x1b\[[0-9;?]{0,20}[A-Za-z]|<?-{2,4} ?\(?more( [0-9]{1,3}%)?\)? ?-{2,4}>?|\x08"
    r"|press any key to continue \(q to quit\)|-- \[q quit\|[^]]{0,40}\]",
    re.IGNORECASE,
)
_TIMESTAMP = re.compile(r"^\[[-0-9:./ ]{8,30}\]")
_DATE, _PROMPT = r"[A-Z][a-z]{2} [A-Z][a-z]{2} +[0-9]+ [0-9]{2}:", r"[A-Za-z][-\w.@/:]{0,60}[#>]"
_JOINT = re.compile(rf"(: [0-9.]{{1,15}})(?:{_DATE}|{_PROMPT}).*")
"""Where a file whose last line has no end was joined to the next."""

_NAME = r"([A-Za-z][-\w/.:]{0,60})"
_ADDRESS = r"([0-9]{1,3}(?:\.[0-9]{1,3}){3})"
_INTERFACE = re.compile(rf"{_NAME} (?:is (?:up|down|admin)|(?:PtToPt|DR|BDR|DRother) {_ADDRESS})")
_ITS_ADDRESS = re.compile(
    rf"(?:(?:Internet|Interface|IP) address(?: is)?|Type: \w+, Address:) {_ADDRESS}", re.IGNORECASE
)
_BRIEF_HEADER = re.compile(r"Interface .*IP Address.* Cost", re.IGNORECASE)
_BRIEF_ROW = re.compile(rf"{_NAME} (?:\S+ ){{1,3}}{_ADDRESS}/[0-9]")
_HUAWEI_INTERFACE = re.compile(rf"Interface: {_ADDRESS} \({_NAME}\)")
_VIRTUAL = re.compile(r"(ospf_)?vl(ink)?-?[0-9]", re.IGNORECASE)


def terminal_lines(source: Source) -> Iterator[str]:
    """Without pager prompts, escape codes and timestamps, and with single spaces."""
    is_noisy = _mentions(source, "\x1b", "\x08", "more", "[", "any key")
    is_joined = _JOINT.search(source.text)
    for line in source.lines():
        if len(line) > _LONGEST:
            continue
        if is_joined:
            line = _JOINT.sub(r"\1", line)
        if words := (_TIMESTAMP.sub("", _NOISE.sub("", line)) if is_noisy else line).split():
            yield " ".join(words)


def _mentions(source: Source, *words: str) -> bool:
    """One look at the whole text, which can save a search of every line."""
    lowered = source.text.lower()
    return any(word in lowered for word in words)


def interface_names(source: Source) -> dict[int, str]:
    """By address, from any ``show ip ospf interface`` or its like in the log.

    An address that unnumbered interfaces share names none of them.
    """
    names: dict[int, set[str]] = defaultdict(set)
    for address, name in _interfaces(source):
        with suppress(ValueError):
            names[parse_address(address)].add(name)
    return {
        address: max(own, key=len)
        for address, own in names.items()
        if len(set(map(interface_key, own))) == 1
    }


def _interfaces(source: Source) -> Iterator[tuple[str, str]]:
    if not _mentions(source, "interface", "address"):
        return
    name, in_table = None, False
    for line in terminal_lines(source):
        row = _BRIEF_ROW.match(line) if in_table else None
        in_table = bool(row or _BRIEF_HEADER.match(line))
        if row:
            yield row[2], row[1]
        elif match := _HUAWEI_INTERFACE.match(line):
            yield match[1], match[2]
        elif match := _INTERFACE.match(line):
            name = None if _VIRTUAL.match(match[1]) else match[1]
        elif name and (match := _ITS_ADDRESS.match(line)):
            yield match[1], name
            name = None
