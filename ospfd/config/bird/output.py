"""The configuration that a translation writes, through the grammar that checks every value."""

from collections import Counter

from ospfd.config.bird.syntax import Statement
from ospfd.config.draft import Draft, Section
from ospfd.config.language import match_outwards
from ospfd.config.model import Config
from ospfd.config.passwords import quoted
from ospfd.errors import UserError


class Output:
    """A draft, and what the operator must know about it. `processes.translate` owns it."""

    def __init__(self) -> None:
        self.draft = Draft(Config())
        self.defaults: list[str] = []
        self.left_out: list[str] = []
        self.warnings: list[str] = []
        self._names: Counter[str] = Counter()

    def write(self, origin: Statement, *lines: str) -> None:
        """The first line is a global one. A refusal names the place of `origin`."""
        self.draft.section = Section()
        for line in lines:
            try:
                self.draft.section, match = match_outwards(self.draft.section, line)
                match.command.action(self.draft, match.args)
            except UserError as error:
                raise origin.error(f'ospfd refuses "{quoted(line)}": {error}') from None

    def new_name(self, stem: str) -> str:
        self._names[stem] += 1
        return f"{stem}-{self._names[stem]}"

    def leave_out(self, statement: Statement) -> None:
        self.left_out.append(statement.message("it changes no route and no adjacency"))

    def warn(self, statement: Statement, difference: str) -> None:
        self.warnings.append(statement.message(difference))
