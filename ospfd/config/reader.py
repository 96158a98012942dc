"""Reads a configuration file, which may hold sections for other programs as well.

A line is ours if the grammar takes it. Any other is an error if it is about OSPF or about a
subject of ours, and otherwise foreign: it is kept, with what is indented under it, to be
written back.
"""

import re
from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass
from difflib import get_close_matches

from ospfd.config.checks import Finding, abridged, findings
from ospfd.config.draft import Draft, Mode, Section
from ospfd.config.grammar import Args, Match, Mismatch
from ospfd.config.language import grammar_of, match_outwards
from ospfd.config.model import Config
from ospfd.config.passwords import quoted
from ospfd.config.pasted import Line, configuration_lines
from ospfd.errors import UserError

_ABOUT_OSPF = re.compile(
    r"(no )?((ip |router |ip router |ip protocol )?ospf|area|network \S+ (\S+ )?area)( |$)"
)
_OUR_SUBJECTS = {
    Mode.GLOBAL: re.compile(
        r"(no )?(hostname|interface|key chain|prometheus|route-map|line vty"
        r"|ip route(?! vrf| static| profile)|ip prefix-list(?! \S+ description| sequence-number))"
        r"( |$)"
    ),
    Mode.INTERFACE: re.compile(
        r"(no )?(ip address [0-9]|bandwidth [0-9]|bfd (interval|template) |device )"
    ),
    Mode.ROUTER: re.compile(
        r"(no )?(auto-cost|capability|default-\S+|distance|distribute-list|fast-reroute|max-\S+"
        r"|maximum-paths|neighbor|network|passive-interface|redistribute|router-id"
        r"|summary-address|timers)( |$)"
    ),
    Mode.BFD_PROFILE: re.compile(r"(detect-multiplier|(transmit-|receive-)?interval)( |$)"),
    Mode.LINE: re.compile(r"(no )?(listen|exec-timeout|password(?! [58] ))( |$)"),
}
_HOLDS_OUR_WORDS = re.compile(r"(router|ipv6 router|vrf|ip vrf|mpls|bfd|segment-routing)\b")
"""Foreign sections with ``interface``, ``ip route`` or ``route-map`` lines of their own."""
_OTHER_PROTOCOLS = ("ospf6", "ospfv3")


@dataclass(frozen=True)
class LoadedConfig:
    """The configuration that the file `name` holds, and what reading it had to remark."""

    config: Config
    skipped: dict[str, int]
    """The number of foreign lines under each leading word."""
    warnings: list[str]
    name: str

    @property
    def notes(self) -> list[str]:
        """What to tell the user."""
        if not self.skipped:
            return self.warnings
        count, subjects = sum(self.skipped.values()), abridged(list(self.skipped))
        lines = "1 line that is" if count == 1 else f"{count} lines that are"
        return [f"{self.name}: skipped {lines} not for ospfd: {subjects}", *self.warnings]


def read_config(text: str, name: str = "<config>") -> LoadedConfig:
    """Raises UserError with the name, the line and the cause of the first mistake."""
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise UserError(f"{name}:{line}: a NUL byte: this is not a text file")
    reader = _Reader()
    for each in configuration_lines(text, name):
        try:
            reader.read(each)
        except UserError as error:
            raise UserError(f"{name}:{each.number}: {quoted(each.text)}: {error}") from None
    config = reader.draft.finish()
    found = sorted(findings(config), key=lambda finding: not finding.fatal)
    numbers = reader.line_numbers(found)
    messages = [
        f"{name}:{numbers.get((each.keyword, each.value), 1)}: {each.message}" for each in found
    ]
    if found and found[0].fatal:
        raise UserError(messages[0])
    if config.ospf is None:
        messages.append(f'{name}: there is no "router ospf", so OSPF does not run')
    return LoadedConfig(config, dict(reader.skipped.most_common()), messages, name)


class _Reader:
    """Applies one file's lines to a draft, and sets aside foreign ones. `read_config` owns it."""

    def __init__(self) -> None:
        self.draft = Draft(Config())
        self.skipped: Counter[str] = Counter()
        self._statements: list[tuple[int, str, Args]] = []
        self._heading_indent = 0
        self._indented = False
        """The current section indents its lines, so that one which is not has left it."""
        self._closed = False
        """A ``!`` at the heading's level has come since the section's last line."""
        self._foreign_heading: Line | None = None
        self._after_foreign_router = False

    def read(self, line: Line) -> None:
        heading = self._foreign_heading
        if heading and line.indent > heading.indent and not _is_misaligned(line, heading):
            self._keep(line, heading)
        elif line.text == "!":
            self._closed |= line.indent <= self._heading_indent
        elif line.is_banner:
            self._enter(Section(), line)
            self._keep(line, line)
        elif line.text.lower() in ("end", "exit", "quit"):
            self._leave(line)
        else:
            self._foreign_heading = None
            self._read_command(line)

    def line_numbers(self, found: list[Finding]) -> dict[tuple[str, Hashable], int]:
        """The last line that each finding may be about."""
        keywords = {finding.keyword for finding in found}
        return {
            (keyword, value): number
            for number, section_name, args in self._statements
            for keyword in keywords
            if not keyword or keyword in args
            for value in (section_name, *args.values())
            if isinstance(value, int | str) and value is not True
        }

    def _read_command(self, line: Line) -> None:
        section = self.draft.section
        inside = section.mode is not Mode.GLOBAL and line.indent > self._heading_indent
        if not inside and self._indented and self._closed:
            section = Section()
        try:
            section, match = match_outwards(section, line.text)
        except Mismatch as mismatch:
            if not inside and (self._indented or self._closed or _opens_section(line)):
                self._enter(Section(), line)
            self._skip(line, mismatch, section)
        else:
            self._apply(section, match, line)

    def _apply(self, section: Section, match: Match, line: Line) -> None:
        self.draft.section = section
        match.command.action(self.draft, match.args)
        self._statements.append((line.number, self.draft.section.name, match.args))
        if section.mode is Mode.GLOBAL:
            self._enter(self.draft.section, line)
            self._after_foreign_router &= self.draft.section.mode is Mode.GLOBAL
        else:
            self._note_member(line)

    def _skip(self, line: Line, mismatch: Mismatch, tried: Section) -> None:
        mode, words = self.draft.section.mode, _normal(line.text)
        subjects = (_OUR_SUBJECTS.get(each.mode) for each in tried.outwards())
        if self.draft.foreign is None or any(each and each.match(words) for each in subjects):
            raise mismatch
        if not self._after_foreign_router and (home := _home_of(line)):
            raise UserError(f'it belongs under "{home}"')
        if _ABOUT_OSPF.match(words) or _misspells_ospf(words):
            raise mismatch
        if mode is Mode.BFD_PROFILE and words.startswith("peer "):
            self.draft.section, mode = Section(Mode.BFD), Mode.BFD
        if mode in (Mode.GLOBAL, Mode.BFD):
            self._foreign_heading = line
            self._after_foreign_router |= words.startswith("router ")
            self._keep(line, line)
        else:
            self._note_member(line)
            self.draft.foreign.append(line.text)
            self.skipped[_subject(line)] += 1

    def _keep(self, line: Line, heading: Line) -> None:
        assert self.draft.foreign is not None
        self.draft.foreign.append(" " * (line.indent - heading.indent) + line.text)
        if line.text.lower() not in ("!", "exit"):
            self.skipped[_subject(heading)] += 1

    def _note_member(self, line: Line) -> None:
        self._indented |= line.indent > self._heading_indent
        self._closed = False

    def _enter(self, section: Section, line: Line) -> None:
        self.draft.section, self._heading_indent = section, line.indent
        self._indented = self._closed = False
        self._foreign_heading = None

    def _leave(self, line: Line) -> None:
        outwards = self.draft.section.outwards()
        if line.text.lower() != "end" and len(outwards) > 2:
            self.draft.section = outwards[1]
            return
        if self._foreign_heading and line.text.lower() == "exit":
            self._keep(line, line)
            if self.draft.section.mode is Mode.BFD:  # it ends a peer, not the section
                self._foreign_heading = None
                return
        self._enter(Section(), line)
        self._after_foreign_router = False


def _normal(text: str) -> str:
    return " ".join(text.lower().split())


def _opens_section(line: Line) -> bool:
    return _normal(line.text).startswith(("router ", "line "))


def _is_misaligned(line: Line, heading: Line) -> bool:
    """Whether a line of ours only seems to lie under a foreign one, such as a title."""
    words, above = _normal(line.text), _normal(heading.text)
    if _ABOUT_OSPF.match(words):
        return not above.startswith(("router ospf6", "router ospfv3", "ipv6 router"))
    return not _HOLDS_OUR_WORDS.match(above) and bool(_OUR_SUBJECTS[Mode.GLOBAL].match(words))


def _home_of(line: Line) -> str | None:
    """The section in which a line that has strayed from it would have been understood."""
    words = _normal(line.text)
    for mode, heading in ((Mode.ROUTER, "router ospf"), (Mode.INTERFACE, "interface")):
        if mode is Mode.ROUTER or "ospf" in words:
            try:
                grammar_of(mode).match(line.text)
            except Mismatch:
                continue
            return heading
    return None


def _misspells_ospf(words: str) -> bool:
    first, second, *_ = [*words.removeprefix("no ").split(), ""]
    if second == "ospf":
        return first not in ("ipv6", "debug", "description", "remark", "permit", "deny")
    if first not in ("ip", "router") or second in _OTHER_PROTOCOLS:
        return False
    return bool(get_close_matches(second[:10], ["ospf"], cutoff=0.75))


def _subject(line: Line) -> str:
    words = _normal(line.text).removeprefix("no ").split()
    subject = " ".join(words[: 2 if words[0] in ("ip", "ipv6", "router") else 1])
    return quoted(subject[:30])
