"""Reads a configuration file, which may hold sections for other programs as well.

A line is ours if the grammar takes it. Any other is an error if it is about OSPF or about a
subject of ours, and otherwise foreign: it is kept, with what is indented under it, to be
written back. A foreign line that could change routing gets a warning. A mistake in a line of
OSPFv3's does not refuse the file: see `unobeyed`.
"""

from collections import Counter
from dataclasses import dataclass

from ospfd.config import foreign, unobeyed
from ospfd.config.dialects import (
    IMPORT_MARK,
    Dialect,
    has_unbound_ios_names,
    origin_of,
    spelling_of,
)
from ospfd.config.draft import OSPFV3_MODES, Draft, Mode, NotForUs, Section
from ospfd.config.finding import abridged
from ospfd.config.grammar import Match, Mismatch
from ospfd.config.language import grammar_of, match_outwards
from ospfd.config.model import Config, ProcessKey
from ospfd.config.passwords import quoted
from ospfd.config.pasted import Line, configuration_lines, with_vrfs_indented
from ospfd.config.statements import Statements
from ospfd.errors import UserError


@dataclass(frozen=True)
class LoadedConfig:
    """The configuration that the file `name` holds, and what reading it had to remark."""

    config: Config
    skipped: dict[str, int]
    """The number of foreign lines under each leading word."""
    warnings: list[str]
    name: str
    origin: Dialect | None
    """The router whose file it plainly is."""
    dialect: Dialect | None
    """That, or else the router whose spelling it follows."""
    is_imported: bool
    stated: frozenset[tuple[str | ProcessKey, str]]
    """Each keyword of its lines, with its section's name or process, for it may state a default."""

    @property
    def notes(self) -> list[str]:
        """What to tell the user."""
        if not self.skipped:
            return self.warnings
        count, subjects = sum(self.skipped.values()), abridged(list(self.skipped))
        lines = "1 line that is" if count == 1 else f"{count} lines that are"
        return [f"{self.name}: skipped {lines} not for ospfd: {subjects}", *self.warnings]


def read_config(text: str, name: str = "<config>", *, skip_ipv6: bool = False) -> LoadedConfig:
    """Raises UserError with the name, the line and the cause of the first mistake."""
    reader = Reader(text, name)
    reader.draft.config.skips_ipv6 = skip_ipv6
    for line in reader.lines:
        try:
            reader.read(line)
        except UserError as error:
            raise UserError(reader.message(line, str(error))) from None
    return reader.finish()


class Reader:
    """Applies one file's lines to a draft, and sets aside foreign ones.

    `read_config` or an import owns it.
    """

    def __init__(self, text: str, name: str, dialect: Dialect | None = None) -> None:
        if "\0" in text:
            line = text.count("\n", 0, text.index("\0")) + 1
            raise UserError(f"{name}:{line}: a NUL byte: this is not a text file")
        self.lines = list(with_vrfs_indented(configuration_lines(text, name)))
        texts = [line.text for line in self.lines]
        self._origin = origin_of(texts) or (Dialect.IOS if has_unbound_ios_names(texts) else None)
        self.dialect = dialect or self._origin or spelling_of(texts)
        self.is_imported = text.startswith(IMPORT_MARK)
        self.draft = Draft(Config(), dialect=self.dialect)
        self.draft.is_file = True
        self._name = name
        self._skipped: Counter[str] = Counter()
        self.remarks: list[str] = []
        self._statements = Statements()
        self._heading_indent = 0
        self._indented = False
        """The current section indents its lines, so that one which is not has left it."""
        self._closed = False
        """A ``!`` at the heading's level has come since the section's last line."""
        self._foreign_heading: Line | None = None
        self._after_foreign_router = False
        self._in_flat_section = False
        """A foreign section that does not indent its lines may still be going on."""
        self._interrupted = Section()
        """The section of ours that a foreign one has ended, for the OSPF lines that follow."""

    def read(self, line: Line) -> None:
        heading, words = self._foreign_heading, line.words
        is_under = heading is not None and line.indent > heading.indent
        if heading and self._is_in_skipped_family(line):
            self._keep(line, heading)
            if words.startswith("exit-a"):
                self._foreign_heading = None
        elif heading and is_under and not foreign.is_misaligned(words, heading.words):
            self._keep(line, heading)
            self._in_flat_section &= line.text == "!"
        elif line.text == "!":
            self._closed |= line.indent <= self._heading_indent
        elif line.is_banner:
            self._enter(Section(), line)
            self._keep(line, line)
        elif words in ("end", "exit", "quit"):
            self._leave(line)
        else:
            self._foreign_heading = None
            self._read_command(line, words)
        self.remarks += (self.message(line, each) for each in dict.fromkeys(self.draft.remarks))
        self.draft.remarks.clear()

    def message(self, line: Line, cause: str) -> str:
        return f"{self._name}:{line.number}: {quoted(line.text)}: {cause}"

    def finish(self) -> LoadedConfig:
        config, name = self.draft.finish(), self._name
        messages = self._statements.check(config, name)
        if not config.processes:
            messages.append(f'{name}: there is no "router ospf", so OSPF does not run')
        origin, dialect = (None, None) if self.is_imported else (self._origin, self.dialect)
        skipped = dict(self._skipped.most_common())
        return LoadedConfig(
            config,
            skipped,
            self.remarks + messages,
            name,
            origin,
            dialect,
            self.is_imported,
            self._statements.keywords(config),
        )

    def _is_in_skipped_family(self, line: Line) -> bool:
        """A family's own lines are, however they are indented. Its end may not be marked."""
        if self.draft.section.mode is not Mode.OSPFV3_ROUTER:
            return False
        has_left = self._indented and line.indent <= self._heading_indent
        is_its_own = not has_left or grammar_of(Mode.FAMILY).has_first_word(line.text)
        return is_its_own and not foreign.ends_any_section(line.words)

    def _read_command(self, line: Line, words: str) -> None:
        section = self.draft.section
        inside = section.mode is not Mode.GLOBAL and line.indent > self._heading_indent
        if not inside and self._indented and self._closed:
            section = Section()
        if self._in_flat_section and words.removeprefix("no ").startswith("router-id"):
            self._set_aside(line, words)
            return
        skips = self.draft.config.skips_ipv6 and foreign.is_about_ipv6(words)
        if skips or foreign.is_global_ipv6(words):
            if not inside:
                self._leave_for(line, words)
            if skips or not self._apply_global_ipv6(line):
                self._skip_quietly(line, words, inside)
            return
        is_ospf = foreign.is_about_ospf(words) or unobeyed.begins_as_ospfv3(words)
        if section.mode is Mode.GLOBAL and is_ospf:
            section = self._interrupted
        try:
            found, match = match_outwards(section, line.text)
            if inside and section.mode in OSPFV3_MODES and found.mode is Mode.GLOBAL:
                grammar_of(section.mode).match(line.text)  # it must not change what is OSPFv2's
        except Mismatch as mismatch:
            is_of_interface = section.mode is Mode.INTERFACE and unobeyed.begins_as_ospfv3(words)
            if not inside and not is_of_interface:
                self._leave_for(line, words)
            if not self._withhold(line, words, mismatch, section, inside):
                self._skip(line, words, mismatch, section, inside)
            return
        try:
            self._apply(found, match, line)
        except UserError as refusal:
            self.draft.section = unobeyed.rival_section(self.draft.config, match.args) or found
            if self.draft.section != found:
                self._enter(self.draft.section, line)
            if not self._withhold(line, words, refusal, self.draft.section, inside=True):
                raise

    def _apply_global_ipv6(self, line: Line) -> bool:
        """Older files must keep their meaning, so such a line ends no section and is no error."""
        try:
            command, args = grammar_of(Mode.GLOBAL).match(line.text)
            command.action(self.draft, args)
        except UserError as refusal:
            self.draft.remarks.append(f"skipped: {refusal}")
            return False
        self._statements.add(line.number, Section(), args)
        return True

    def _withhold(
        self, line: Line, words: str, cause: UserError, tried: Section, inside: bool
    ) -> bool:
        """Keep a line that cannot be obeyed. False if it is not OSPFv3's."""
        section = tried if tried.mode is Mode.INTERFACE else self.draft.section
        if not unobeyed.is_for_ospfv3(section.mode, words):
            return False
        is_of_host = foreign.is_global(Mode.ROUTER, words) or foreign.ends_any_section(words)
        if section.mode is not Mode.INTERFACE and is_of_host and not inside:
            return False
        self.draft.section = section
        self._note_member(line)
        if foreign.is_tuning(*unobeyed.as_for_ospfv2(section.mode, words)):
            remark = "accepted without effect: it changes no route"
            self._store(line)
        elif section.mode in (Mode.OSPFV3_ROUTER, Mode.FAMILY) and words.startswith("address-f"):
            remark = f"skipped, with its lines: {cause}"
            self.draft.section = section._replace(mode=Mode.OSPFV3_ROUTER)
            self._foreign_heading = line
            self._keep(line, line)
        elif self.draft.is_import:
            raise cause
        else:
            remark = f"error: {cause}, so {unobeyed.keep(self.draft, line.text, words)}"
        self.draft.remarks.append(remark)
        return True

    def _skip_quietly(self, line: Line, words: str, inside: bool) -> None:
        mode = self.draft.section.mode
        if mode is not Mode.GLOBAL and not inside and foreign.is_global(mode, words):
            self.draft.config.foreign.append(line.text)
            self._skipped[_subject(line)] += 1
        else:
            self._set_aside(line, words)

    def _leave_for(self, line: Line, words: str) -> None:
        """Go back to the top, if a foreign line that is not indented ends the section."""
        section = self.draft.section
        if words.startswith("line ") or foreign.opens_protocol(words):
            self._enter(Section(), line)
        elif section.mode is not Mode.GLOBAL:
            is_list_over = section.mode is Mode.ACCESS_LIST and not foreign.is_rule(words)
            if self._indented or self._closed or is_list_over:
                self._enter(Section(), line)
            elif foreign.opens_section(words):
                self._enter(Section(), line)
                self._interrupted = section

    def _apply(self, section: Section, match: Match, line: Line) -> None:
        self.draft.section = section
        try:
            match.command.action(self.draft, match.args)
        except NotForUs as reason:
            self.draft.section = section
            self.draft.remarks.append(f"skipped: {reason}")
            self._store(line)
        self._statements.add(line.number, self.draft.section, match.args)
        if section.mode is Mode.GLOBAL:
            self._enter(self.draft.section, line)
            self._after_foreign_router &= self.draft.section.mode is Mode.GLOBAL
        else:
            self._note_member(line)
        self._in_flat_section &= self.draft.section.mode is Mode.GLOBAL

    def _skip(
        self, line: Line, words: str, mismatch: Mismatch, tried: Section, inside: bool
    ) -> None:
        mode = self.draft.section.mode
        tuned = next((s for s in tried.outwards() if foreign.is_tuning(s.mode, words)), None)
        if tuned is not None:
            self.draft.remarks.append("accepted without effect: it changes no route")
            self.draft.section = tuned
            self._store(line)
            if tuned.mode is not Mode.GLOBAL:
                self._note_member(line)
            return
        is_global = mode is not Mode.GLOBAL and not inside and foreign.is_global(mode, words)
        if foreign.is_about_mpls(words) and (mode is Mode.ROUTER or foreign.is_about_ospf(words)):
            raise UserError("MPLS and segment routing are not supported")
        is_closed = not is_global and mode in (Mode.ROUTER, Mode.KEY_CHAIN, Mode.KEY)
        if is_closed or any(foreign.is_our_subject(s.mode, words) for s in tried.outwards()):
            raise mismatch
        if not self._after_foreign_router and (home := _home_of(line, words)):
            raise UserError(f'it belongs under "{home}"')
        if foreign.is_about_ospf(words) or foreign.misspells_ospf(words):
            raise mismatch
        if not self._in_flat_section:
            places = [Section()] if is_global else self.draft.section.outwards()
            effects = (foreign.consequence_of_skipping(each.mode, words) for each in places)
            if effect := next(filter(None, effects), None):
                if self.draft.is_import and effect in foreign.GRAVE_CONSEQUENCES:
                    raise UserError(effect)
                self.draft.remarks.append(f"skipped: {effect}")
        self._skip_quietly(line, words, inside)

    def _set_aside(self, line: Line, words: str) -> None:
        mode = self.draft.section.mode
        if mode is Mode.BFD_PROFILE and words.startswith("peer "):
            self.draft.section, mode = Section(Mode.BFD), Mode.BFD
        if mode in (Mode.GLOBAL, Mode.BFD):
            self._foreign_heading = line
            self._after_foreign_router |= foreign.opens_protocol(words)
            self._in_flat_section |= foreign.opens_protocol(words) or foreign.opens_section(words)
            self._keep(line, line)
        else:
            self._note_member(line)
            self._store(line)
            self._skipped[_subject(line)] += 1

    def _store(self, line: Line) -> None:
        """Among the foreign lines of the current section, or of each interface of a range."""
        for section in self.draft.section.each():
            lines = Draft(self.draft.config, section).foreign
            assert lines is not None
            lines.append(line.text)

    def _keep(self, line: Line, heading: Line) -> None:
        assert self.draft.foreign is not None
        self.draft.foreign.append(" " * (line.indent - heading.indent) + line.text)
        if line.text.lower() not in ("!", "exit"):
            self._skipped[_subject(heading)] += 1

    def _note_member(self, line: Line) -> None:
        self._indented |= line.indent > self._heading_indent
        self._closed = False

    def _enter(self, section: Section, line: Line) -> None:
        self.draft.section, self._heading_indent = section, line.indent
        self._indented = self._closed = False
        self._foreign_heading, self._interrupted = None, Section()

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
        self._after_foreign_router = self._in_flat_section = False


def _subject(line: Line) -> str:
    return quoted(foreign.subject_of(line.words))


def _home_of(line: Line, words: str) -> str | None:
    """The section in which a line that has strayed from it would have been understood."""
    if foreign.may_stand_anywhere(words) or foreign.is_about_ipv6(words):
        return None
    for mode, heading in ((Mode.ROUTER, "router ospf"), (Mode.INTERFACE, "interface")):
        if mode is Mode.ROUTER or "ospf" in words:
            try:
                grammar_of(mode).match(line.text)
            except Mismatch:
                continue
            return heading
    return None
