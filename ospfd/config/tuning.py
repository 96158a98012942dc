"""Other routers' tuning lines, typed in the shell. As in a file, they are kept and do nothing."""

from ospfd.config import foreign, unobeyed
from ospfd.config.draft import Draft, Section
from ospfd.config.grammar import Args, Command, Match
from ospfd.config.table import ConfigTable


def match_tuning(section: Section, line: str) -> tuple[Section, Match] | None:
    """Where it belongs, and a command that keeps it there. None if it is no such line."""
    words = " ".join(line.lower().split())

    def keep(draft: Draft, args: Args) -> None:
        for member in draft.section.each():
            lines = Draft(draft.config, member).foreign
            assert lines is not None
            lines[:] = [each for each in lines if _subject(each) != _subject(words)]
            if not words.startswith("no "):
                lines.append(line.strip())
        draft.remarks.append("accepted without effect: it changes no route")

    for each in section.outwards():
        is_ospfv3 = unobeyed.is_for_ospfv3(each.mode, words)
        place = unobeyed.as_for_ospfv2(each.mode, words) if is_ospfv3 else (each.mode, words)
        if foreign.is_tuning(*place):
            return each, Match(Command(ConfigTable("Tuning", each.mode), (), "", keep), Args())
    return None


def _subject(line: str) -> list[str]:
    """What a line sets, whatever the value."""
    return [word for word in line.lower().split() if word != "no" and not word.isdigit()]
