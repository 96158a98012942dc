"""How a configuration command is declared: its effect, its ``no`` form and the lines it shows."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from operator import attrgetter
from typing import Any, NamedTuple, TypeAlias

from ospfd.config.arguments import ArgumentKind
from ospfd.config.draft import Draft, Mode, Section
from ospfd.config.grammar import Args, Command, CommandTable
from ospfd.config.model import InterfaceOspf
from ospfd.net.ip import Family

FAMILY_WORDS = {Family.IPV4: "ip", Family.IPV6: "ipv6"}


class Heading(NamedTuple):
    """A line of the running configuration that opens a section."""

    text: str
    section: Section
    omitted: frozenset[str] = frozenset()
    """Lines of the section that the one around it has said already."""


Edit: TypeAlias = Callable[[Draft, Args], None]
Show: TypeAlias = Callable[[Draft], Iterable[str | Heading]]


class ConfigTable(CommandTable):
    """The configuration commands of one subject and mode, and the functions that print them.

    Each is a constant of a file under `commands/`.
    """

    def __init__(
        self,
        title: str,
        mode: Mode,
        *,
        words: Mapping[str, str] | None = None,
        arguments: Mapping[str, ArgumentKind] | None = None,
    ) -> None:
        super().__init__(title, words=words, arguments=arguments)
        self.mode = mode
        self.printers: list[Show] = []

    def command(
        self, pattern: str, help: str, *also: str, rare: bool = False
    ) -> Callable[[Edit], Edit]:
        """The function carries out the ``no`` form too."""

        def declare(edit: Edit) -> Edit:
            action = _for_each_interface(edit) if self.mode is Mode.INTERFACE else edit
            self.commands.append(Command(self, (pattern, *also), help, action, True, rare))
            return edit

        return declare

    def undoes(self, pattern: str, help: str) -> Callable[[Edit], Edit]:
        """A command that has only a ``no`` form."""

        def declare(edit: Edit) -> Edit:
            self.commands.append(Command(self, (f"no {pattern}",), help, edit))
            return edit

        return declare

    def derived(
        self,
        mode: Mode,
        respell: Callable[[str], str | None],
        wrap: Callable[[Edit], Edit],
        without: frozenset[str],
        arguments: Mapping[str, ArgumentKind],
    ) -> ConfigTable:
        """The same commands for another mode or spelling. It prints nothing.

        `respell` gives a pattern's new form, or None to leave it out.
        """
        table = ConfigTable(self.title, mode, words=self.words)
        table.arguments = self.arguments | dict(arguments)
        for command in self.commands:
            if patterns := tuple(filter(None, map(respell, command.patterns))):
                action = wrap(command.action)
                table.commands.append(
                    replace(command, table=table, patterns=patterns, action=action, without=without)
                )
        return table

    def shows(self, show: Show) -> Show:
        """The function gives the running configuration's lines for the commands above it."""
        self.printers.append(show)
        return show

    def value(self, pattern: str, help: str, path: str, *also: str, rare: bool = False) -> None:
        """A command ``words ; ARGUMENT`` that sets the field at `path`, seen from a `Draft`."""
        field = _Field(path)
        words, _, argument = pattern.partition(" ; ")
        kind = self.arguments[argument]

        @self.command(pattern, help, *also, rare=rare)
        def edit(draft: Draft, args: Args) -> None:
            field.set(draft, args.value(argument, field.default(draft)), explicit=not args.negated)

        @self.shows
        def show(draft: Draft) -> Iterator[str]:
            if field.is_set(draft):
                yield f"{words} {kind.format(field.get(draft))}"

    def flag(self, words: str, help: str, path: str, *also: str, rare: bool = False) -> None:
        """A command that turns the field at `path` on, and whose ``no`` form turns it off."""
        field = _Field(path)

        @self.command(words, help, *also, rare=rare)
        def edit(draft: Draft, args: Args) -> None:
            field.set(draft, not args.negated, explicit=True)

        @self.shows
        def show(draft: Draft) -> Iterator[str]:
            if field.is_set(draft):
                yield words if field.get(draft) else f"no {words}"


def _for_each_interface(edit: Edit) -> Edit:
    """Under ``interface range`` a command is carried out for every member."""

    def edit_all(draft: Draft, args: Args) -> None:
        section = draft.section
        for member in section.each():
            draft.section = member
            edit(draft, args)
        draft.section = section

    return edit_all


def phrase(*parts: object) -> str:
    """Join the parts of a line, leaving out those that are None, False or empty."""
    return " ".join(
        str(part) for part in parts if part is not None and part is not False and part != ""
    )


def family_named(args: Args) -> Family:
    return Family.IPV6 if "ipv6" in args else Family.IPV4


def verdict(permit: bool) -> str:
    return "permit" if permit else "deny"


def option(keyword: str, value: object, default: object = None) -> str | None:
    return None if value == default else f"{keyword} {value}"


class _Field:
    """A setting named by its path from a `Draft`, such as ``ospf.max_lsa``."""

    def __init__(self, path: str) -> None:
        owner, _, self._name = path.rpartition(".")
        self._owner = attrgetter(owner)
        self.get = attrgetter(path)

    def set(self, draft: Draft, value: Any, *, explicit: bool) -> None:
        """`explicit` is False for a return to whatever applies without the line."""
        owner = self._owner(draft)
        setattr(owner, self._name, value)
        if isinstance(owner, InterfaceOspf):
            owner.explicit_defaults -= {self._name}
            if explicit and value == self.default(draft):
                owner.explicit_defaults |= {self._name}

    def is_set(self, draft: Draft) -> bool:
        owner = self._owner(draft)
        explicit = isinstance(owner, InterfaceOspf) and self._name in owner.explicit_defaults
        return explicit or self.get(draft) != self.default(draft)

    def default(self, draft: Draft) -> Any:
        return getattr(type(self._owner(draft)), self._name)
