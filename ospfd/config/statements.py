"""The lines of a file that were obeyed, so that a finding about the whole can name its line."""

from collections.abc import Hashable

from ospfd.config.checks import findings
from ospfd.config.draft import OSPFV3_MODES, Mode, Section
from ospfd.config.finding import Finding
from ospfd.config.grammar import Args
from ospfd.config.model import Config, ProcessKey
from ospfd.errors import UserError


class Statements:
    """Each line's number, section and arguments. The reader owns it."""

    def __init__(self) -> None:
        self._lines: list[tuple[int, Section, Args]] = []

    def add(self, number: int, section: Section, args: Args) -> None:
        self._lines.append((number, section, args))

    def check(self, config: Config, name: str) -> list[str]:
        """The warnings about the file `name`. Raises UserError for its first fatal mistake."""
        found = sorted(findings(config), key=lambda finding: not finding.fatal)
        numbers = self._line_numbers(found)
        messages = [
            f"{name}:{numbers.get((each.keyword, each.value), 1)}: {_described(each)}"
            for each in found
        ]
        if found and found[0].fatal:
            raise UserError(messages[0])
        return messages

    def keywords(self, config: Config) -> frozenset[tuple[str | ProcessKey, str]]:
        """Each keyword that was used, with its section's name or process."""
        return frozenset(
            (_subject_of(config, section), word)
            for _, section, args in self._lines
            for word in args
        )

    def _line_numbers(self, found: list[Finding]) -> dict[tuple[str, Hashable], int]:
        """The last line that each finding may be about."""
        keywords = {finding.keyword for finding in found}
        return {
            (keyword, value): number
            for number, section, args in self._lines
            for keyword in keywords
            if not keyword or keyword in args
            for each in (section.name, *section.members, *args.values())
            for value in (each if isinstance(each, list) else [each])
            if isinstance(value, int | str) and value is not True
        }


def _subject_of(config: Config, section: Section) -> str | ProcessKey:
    if section.mode is Mode.OSPFV3_ROUTER:
        return f"ospfv3 {section.process.id}"
    if section.mode not in (Mode.ROUTER, *OSPFV3_MODES):
        return section.name
    return (config.joined_by(section.process) or section.process).numbered


def _described(finding: Finding) -> str:
    stops = finding.stops
    return f"error: {finding.message}, so {stops} stays down" if stops else finding.message
