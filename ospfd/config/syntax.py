"""The notation in which commands are declared.

keyword       typed as it stands, or abbreviated
NAME          an argument
(a | b)       one of these
[a | b]       one of these, or nothing
{a | b}       any of these, each at most once, in any order
;             the ``no`` form may end here
"""

import re
from collections.abc import Container, Iterator
from typing import NamedTuple, TypeAlias

Phrase: TypeAlias = "tuple[str | Choice, ...]"

_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_TOKEN = re.compile(r"[][(){}|]|[^][(){}|\s]+")


class Choice(NamedTuple):
    """The alternatives between one pair of brackets in a pattern."""

    bracket: str
    branches: tuple[Phrase, ...]


def parse_pattern(pattern: str) -> Phrase:
    (phrase,) = _branches(iter(_TOKEN.findall(pattern)), None)
    return phrase


def first_words(phrase: Phrase) -> Iterator[tuple[str | None, Phrase]]:
    """Each word that the phrase may begin with, and what is left after it. None is its end."""
    if not phrase:
        yield None, ()
        return
    head, rest = phrase[0], phrase[1:]
    if isinstance(head, str):
        yield head, rest
        return
    for number, branch in enumerate(head.branches):
        if head.bracket == "{":
            others = head.branches[:number] + head.branches[number + 1 :]
            branch = (*branch, Choice("{", others))
        yield from first_words(branch + rest)
    if head.bracket != "(":
        yield from first_words(rest)


def pruned(phrase: Phrase, words: Container[str]) -> "Phrase | None":
    """The phrase without the alternatives that have one of those words; None if all have."""
    kept: list[str | Choice] = []
    for part in phrase:
        if isinstance(part, str):
            if part in words:
                return None
            kept.append(part)
            continue
        branches = [b for b in (pruned(each, words) for each in part.branches) if b is not None]
        if branches:
            kept.append(Choice(part.bracket, tuple(branches)))
        elif part.bracket == "(":
            return None
    return tuple(kept)


def is_argument(word: str) -> bool:
    return word.isupper()


def _branches(tokens: Iterator[str], closer: str | None) -> tuple[Phrase, ...]:
    branches: list[Phrase] = [()]
    for token in tokens:
        if token == closer:
            break
        if token == "|":
            branches.append(())
        elif token in _CLOSERS:
            branches[-1] += (Choice(token, _branches(tokens, _CLOSERS[token])),)
        else:
            branches[-1] += (token,)
    return tuple(branches)
