"""Finds the configuration in a text that may have been copied from a terminal."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ospfd.errors import UserError

_PROMPT = re.compile(r"\s*\w[\w.+:/@-]{0,80}(\(config[\w-]{0,30}\))?[#>]")
_SHOW = re.compile(r"\s*(do\s+)?(sh\w*\s+(run|start|conf)|wr\w*\s+t)", re.IGNORECASE)
_MORE = re.compile(r"^ ?-- ?More ?-- ?(\x08+ +\x08+)?")
_NOISE = re.compile(
    r"[!#]|$|building configuration|current configuration|using \d+ out of"
    r"|enter configuration commands|(conf\w*\s+t\w*|en|enable|wr|write(\s+mem\w*)?)$",
    re.IGNORECASE,
)
_BANNER = re.compile(r"banner\s+[a-z-]+\s+(\^C|[^\w\s]|\w$)(.*)", re.IGNORECASE)
_IN_ANY_VRF = re.compile(
    r"ip route [0-9]|ipv6 route |(ip )?router-id |ip(v6)? protocol ospf6? ", re.IGNORECASE
)


class Line(NamedTuple):
    """A line of a configuration's text, with its number and its indentation."""

    number: int
    indent: int
    text: str
    """Stripped. A banner is one `Line`, however many lines it takes."""

    @property
    def words(self) -> str:
        """In lower case, with single spaces."""
        return " ".join(self.text.lower().split())

    @property
    def is_banner(self) -> bool:
        return _BANNER.match(self.text) is not None


def configuration_lines(text: str, name: str) -> Iterator[Line]:
    """Comments come out as ``!``; prompts, blank lines and a terminal's chatter do not."""
    lines = text.split("\n")
    start = _after_show_command(lines)
    numbered = enumerate(lines[start:], start + 1)
    for number, raw in numbered:
        raw = _MORE.sub("", raw)
        if prompt := _PROMPT.match(raw):
            if not prompt[1]:
                continue
            raw = raw[prompt.end() :].lstrip()
        stripped = raw.strip()
        indent = len(raw[: len(raw) - len(raw.lstrip())].expandtabs())
        if banner := _BANNER.match(stripped):
            if banner[1] not in banner[2]:
                stripped += _rest_of_banner(numbered, banner[1], f"{name}:{number}")
            yield Line(number, indent, stripped)
        elif stripped.startswith("!"):
            yield Line(number, indent, "!")
        elif not _NOISE.match(stripped):
            yield Line(number, indent, stripped)


def with_vrfs_indented(lines: Iterable[Line]) -> Iterator[Line]:
    """What lies between FRR's ``vrf`` and ``exit-vrf`` is the VRF's, however it is indented."""
    block: list[Line] = []
    for line in lines:
        words = line.words
        if words == "exit-vrf" and any(_IN_ANY_VRF.match(each.text) for each in block):
            least = block[0].indent + 1
            block[1:] = (each._replace(indent=max(each.indent, least)) for each in block[1:])
        if words.startswith(("vrf ", "interface ", "router ", "route-map ", "line ", "exit-vrf")):
            yield from block
            block = []
        if block or words.startswith("vrf "):
            block.append(line)
        else:
            yield line
    yield from block


def _after_show_command(lines: list[str]) -> int:
    """What comes before ``R1#show running-config`` is the login, not the configuration."""
    for index, line in enumerate(lines):
        if (prompt := _PROMPT.match(line)) and _SHOW.match(line, prompt.end()):
            return index + 1
        if line.lower().lstrip().startswith(("hostname ", "interface ", "router ", "banner ")):
            break
    return 0


def _rest_of_banner(numbered: Iterator[tuple[int, str]], delimiter: str, place: str) -> str:
    body = [""]
    for _, line in numbered:
        body.append(line)
        if delimiter in line:
            return "\n".join(body).rstrip()
    raise UserError(f"{place}: the banner never ends (close it with {delimiter!r})")
