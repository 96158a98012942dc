"""Tables of commands, and the word-by-word matching that gives parsing, help and completion."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from enum import Enum
from functools import cached_property
from typing import Any, NamedTuple

from ospfd.config.arguments import STANDARD, ArgumentKind
from ospfd.config.syntax import Phrase, first_words, is_argument, parse_pattern, pruned
from ospfd.errors import UserError

MAX_LINE = 4096
END = "<cr>"

_WORD = re.compile(r"\S+")
_CONTROL = re.compile(r"[\x00-\x08\x0a-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")
_SHARED_WORDS = {
    "ip": "IPv4",
    "json": "Print JSON",
    "no": "Undo a command, or return to its default",
    "ospf": "Open Shortest Path First",
    "show": "Show the router's state",
}


class Args(dict[str, Any]):
    """What was typed: each argument's value under its NAME, and True under each keyword."""

    @property
    def negated(self) -> bool:
        return "no" in self

    def value(self, name: str, default: Any = None) -> Any:
        """The default stands in for what is left out, and for everything in a ``no`` form."""
        return default if self.negated else self.get(name, default)

    def choice(self, keywords: Iterable[str]) -> str | None:
        return next((keyword for keyword in keywords if keyword in self), None)


@dataclass(frozen=True, eq=False)
class Command:
    """One command: its spellings, its help and its function. A `CommandTable` owns it."""

    table: CommandTable
    patterns: tuple[str, ...]
    """In the notation of `syntax`. The first is the usual spelling."""
    help: str
    action: Callable[..., Any]
    negatable: bool = False
    is_rare: bool = False
    """An abbreviation that fits a common command's keyword too stands for that one, and a whole
    word is no abbreviation: ``ip router`` is not ``ip router-id``."""
    without: frozenset[str] = frozenset()
    """Words of the patterns that it does not take. So OSPFv3 leaves out what is OSPFv2's alone."""

    def phrases(self) -> Iterator[Phrase]:
        for pattern in self.patterns:
            head, _, tail = pattern.partition(";")
            for form in [f"{head} {tail}"] + [f"no {head} [{tail}]"] * self.negatable:
                phrase = parse_pattern(form)
                if kept := (pruned(phrase, self.without) if self.without else phrase):
                    yield kept


class CommandTable:
    """The commands of one subject, which make one section of the reference."""

    def __init__(
        self,
        title: str,
        *,
        words: Mapping[str, str] | None = None,
        arguments: Mapping[str, ArgumentKind] | None = None,
    ) -> None:
        """`words` explains keywords for ``?``; any other keyword gets its command's help.

        A key may name the word before as well, as in ``"throttle spf"``.
        """
        self.title = title
        self.words = {**_SHARED_WORDS, **(words or {})}
        self.arguments = {**STANDARD, **(arguments or {})}
        self.commands: list[Command] = []


class Fault(Enum):
    """Why a line is no command; IOS words each of these differently."""

    INVALID = "invalid"
    INCOMPLETE = "incomplete"
    AMBIGUOUS = "ambiguous"


class Mismatch(UserError):
    """The line is no command. The message is the cause."""

    def __init__(self, fault: Fault, column: int, cause: str) -> None:
        super().__init__(cause)
        self.fault = fault
        self.column = column


class Match(NamedTuple):
    """The command that a line spells, and what was typed for its arguments."""

    command: Command
    args: Args


class Suggestion(NamedTuple):
    """A word that may come next, as ``?`` lists it."""

    text: str
    help: str
    kind: ArgumentKind | None = None
    """None for a keyword and for `END`."""


class _Node:
    """Where matching stands after some words. Its successors are built when first needed."""

    def __init__(self, word: str = "") -> None:
        self.word = word
        self.threads: list[tuple[Command, Phrase]] = []

    @cached_property
    def onward(self) -> _Successors:
        keywords: dict[str, _Node] = {}
        arguments: dict[ArgumentKind, _Node] = {}
        complete = None
        for command, phrase in self.threads:
            for word, rest in first_words(phrase):
                if word is None:
                    complete = complete or command
                elif is_argument(word):
                    kind = command.table.arguments[word]
                    arguments.setdefault(kind, _Node(word)).threads.append((command, rest))
                else:
                    keywords.setdefault(word, _Node(word)).threads.append((command, rest))
        return _Successors(keywords, arguments, complete)

    def keywords_for(self, typed: str) -> list[_Node]:
        keywords, typed = self.onward.keywords, typed.lower()
        if typed in keywords:
            return [keywords[typed]]
        fitting = [node for word, node in keywords.items() if word.startswith(typed)]
        common = [node for node in fitting if not all(each.is_rare for each, _ in node.threads)]
        return common or [node for node in fitting if node.word[len(typed)] != "-"]

    def suggestions(self) -> Iterator[Suggestion]:
        for kind in self.onward.arguments:
            yield Suggestion(kind.placeholder, kind.help, kind)
        for word, node in sorted(self.onward.keywords.items()):
            commands = [command for command, _ in node.threads]
            explained = (
                command.table.words.get(key)
                for key in (f"{self.word} {word}", word)
                for command in commands
            )
            yield Suggestion(word, next(filter(None, explained), commands[0].help))
        if self.onward.complete:
            yield Suggestion(END, "")

    def expectation(self) -> str:
        choices = list(dict.fromkeys(each.text for each in self.suggestions()))
        if choices == [END]:
            return "nothing more"
        return ", ".join(choice for choice in choices if choice != END)


class _Successors(NamedTuple):
    """What may follow a node: keywords, arguments, or the end of a `complete` command."""

    keywords: dict[str, _Node]
    arguments: dict[ArgumentKind, _Node]
    complete: Command | None


class Grammar:
    """The commands of one mode, as a tree of words. Each is built once and then shared."""

    def __init__(self, commands: Iterable[Command]) -> None:
        self._root = _Node()
        self._root.threads = [(each, phrase) for each in commands for phrase in each.phrases()]

    def match(self, line: str) -> Match:
        """A keyword is preferred to an argument. Raises the `Mismatch` that got furthest."""
        check_line(line)
        attempt = _Attempt(line)
        found = attempt.search(self._root, 0)
        if found is None:
            raise attempt.mismatch()
        return found

    def has_first_word(self, line: str) -> bool:
        """Whether a command begins as the line does, unabbreviated, with or without ``no``."""
        first, second, *_ = [*line.lower().split(), "", ""]
        keywords = self._root.onward.keywords
        if first == "no" and first in keywords:
            return second in keywords[first].onward.keywords
        return first in keywords

    def suggest(self, line: str) -> list[Suggestion]:
        """What the last word may become or, after a space, what may follow."""
        check_line(line)
        words = line.split()
        partial = words.pop() if line[-1:].strip() else ""
        nodes = [self._root]
        for word in words:
            nodes = [after for node in nodes for after in _successors(node, word)]
        found = {
            each.text: each
            for node in nodes
            for each in _suggestions_at(node)
            if not partial or _may_become(partial, each)
        }
        return sorted(found.values(), key=lambda each: (each.text == END, each.kind is None))


def check_line(line: str) -> None:
    if len(line) > MAX_LINE:
        raise Mismatch(Fault.INVALID, 0, f"the line has more than {MAX_LINE} characters")
    if control := _CONTROL.search(line):
        cause = f"the line holds the control character U+{ord(control[0]):04X}"
        raise Mismatch(Fault.INVALID, control.start(), cause)


class _Attempt:
    """A depth-first search for the command that a line spells."""

    def __init__(self, line: str) -> None:
        self._line = line
        self._words = list(_WORD.finditer(line))
        self._furthest: tuple[int, _Node, list[str]] | None = None

    def search(self, node: _Node, position: int) -> Match | None:
        complete = node.onward.complete
        causes: list[str] = []
        if position < len(self._words):
            for after, value, onward in self._steps(node, position, causes):
                if found := self.search(after, onward):
                    found.args[after.word] = value
                    return found
        at_end = position == len(self._words) or self._words[position][0][0] in "!#"
        if complete and at_end:
            return Match(complete, Args())
        if self._furthest is None or position > self._furthest[0]:
            self._furthest = (position, node, causes)
        return None

    def _steps(
        self, node: _Node, position: int, causes: list[str]
    ) -> Iterator[tuple[_Node, Any, int]]:
        word = self._words[position]
        keywords = node.keywords_for(word[0])
        if len(keywords) == 1:
            yield keywords[0], True, position + 1
        for kind, after in node.onward.arguments.items():
            last = len(self._words) - 1 if kind.takes_rest else position
            following = self._words[position + 1 : position + 2]
            if kind.joins and following and kind.joins(word[0], following[0][0]):
                last += 1
            try:
                value = kind.parse(self._line[word.start() : self._words[last].end()])
            except ValueError as error:
                causes.append(str(error))
            else:
                yield after, value, last + 1

    def mismatch(self) -> Mismatch:
        assert self._furthest is not None
        position, node, causes = self._furthest
        if position == len(self._words):
            cause = f"incomplete command (expected {node.expectation()})"
            return Mismatch(Fault.INCOMPLETE, len(self._line), cause)
        word = self._words[position]
        keywords = sorted(each.word for each in node.keywords_for(word[0]))
        if len(keywords) > 1:
            return Mismatch(Fault.AMBIGUOUS, word.start(), f"ambiguous ({' or '.join(keywords)})")
        if causes and (not word[0][0].isalpha() or not node.onward.keywords):
            fitting = (each for each in causes if ("/" in word[0]) == ("A.B.C.D/M" in each))
            cause = next(fitting, causes[0])
        elif node.word in ("", "no"):
            cause = "unknown or unsupported command"
        else:
            cause = f"word {position + 1} is unknown or unsupported (expected {node.expectation()})"
        for meant in get_close_matches(word[0].lower()[:40], node.onward.keywords, 1, 0.85):
            if not keywords:
                cause += f' (a typing mistake for "{meant}"?)'
        return Mismatch(Fault.INVALID, word.start(), cause)


def _successors(node: _Node, word: str) -> list[_Node]:
    if _in_rest_of_line(node):
        return [node]
    keywords = node.keywords_for(word)
    if len(keywords) == 1:
        return keywords
    return [after for kind, after in node.onward.arguments.items() if _accepts(kind, word)]


def _suggestions_at(node: _Node) -> Iterator[Suggestion]:
    kind = _in_rest_of_line(node)
    if kind and kind.placeholder == "LINE":
        yield Suggestion(kind.placeholder, kind.help, kind)
    yield from node.suggestions()


def _in_rest_of_line(node: _Node) -> ArgumentKind | None:
    if not is_argument(node.word):
        return None
    kind = node.threads[0][0].table.arguments[node.word]
    return kind if kind.takes_rest else None


def _may_become(partial: str, suggestion: Suggestion) -> bool:
    if suggestion.kind is None:
        return suggestion.text != END and suggestion.text.startswith(partial.lower())
    numeric = suggestion.text.startswith(("<", "A"))
    return partial[0].isdigit() if numeric else True


def _accepts(kind: ArgumentKind, word: str) -> bool:
    try:
        kind.parse(word)
    except ValueError:
        return False
    return True
