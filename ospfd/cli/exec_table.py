"""How show, clear and debug commands are declared."""

from collections.abc import Callable, Iterable
from typing import TypeAlias

from ospfd.cli.backend import Backend
from ospfd.config.grammar import Args, Command, CommandTable

Output: TypeAlias = Iterable[str | None]
"""Lines without line feeds, made lazily. None only gives the protocol a chance to run.

The protocol may run between any two items, so each must be quick to make, and the router may
have changed meanwhile.
"""
Handler: TypeAlias = Callable[[Backend, Args], Output]
"""It may raise UserError."""


class ExecTable(CommandTable):
    """The show, clear and debug commands of one subject, declared under `show/`.

    A ``show`` command is open to every session; any other needs ``enable``.
    """

    def command(
        self,
        pattern: str,
        help: str,
        *,
        also: Iterable[str] = (),
        json: bool = False,
        rare: bool = False,
    ) -> Callable[[Handler], Handler]:
        """With `json`, the command may end in that word, which the handler finds in its args."""

        def declare(handler: Handler) -> Handler:
            suffix = " [json]" if json else ""
            patterns = tuple(each + suffix for each in (pattern, *also))
            self.commands.append(Command(self, patterns, help, handler, is_rare=rare))
            return handler

        return declare
