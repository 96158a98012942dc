"""BIRD's tokens and statements. Constants, sums and included files are resolved here."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from math import prod
from typing import NamedTuple, TypeAlias

from ospfd.config.passwords import quoted
from ospfd.errors import UserError

Include: TypeAlias = Callable[[str, str], Iterable[tuple[str, str]]]
"""Given a file's name and the pattern of its ``include``, the name and text of each match."""

MAX_INCLUDE_DEPTH = 8
MAX_TOKENS = 5_000_000
_NUMBERS = 1 << 32
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_TOKEN = re.compile(
    r"""(?P<blank>\s+|\#[^\n]*|/\*.*?\*/)
    |"[^"\n]*"|'[\w.:-]+'
    |[0-9]{1,3}(\.[0-9]{1,3}){3}(/[0-9]+)?(?!\w)
    |([0-9a-fA-F]{0,4}:){2,}[0-9a-fA-F.]*(/[0-9]+)?
    |\w+|&&|\|\||[!<>]=|!~|(?!/\*)[][(){};:,.=<>~!%&|?^+*/-]""",
    re.VERBOSE | re.DOTALL | re.ASCII,
)
_SWITCH = {"": True, "yes": True, "on": True, "1": True, "no": False, "off": False, "0": False}


class Token(NamedTuple):
    """A word, a sign or a string, which keeps its quotes."""

    text: str
    place: str
    """The file and the line."""


class Statement(NamedTuple):
    """The tokens up to a semicolon, or up to a pair of braces and those between them."""

    head: Sequence[Token]
    body: Sequence[Token] | None = None

    @property
    def words(self) -> list[str]:
        return [each.text for each in self.head]

    @property
    def block(self) -> list["Statement"]:
        return statements(self.body or ())

    def message(self, cause: str) -> str:
        first = next(iter(self.head or self.body or ()), Token("", "the file"))
        shown = (
            '"..."' if self.words[0] != "interface" and each.startswith('"') else each
            for each in self.words[:30]
        )
        return f"{first.place}: {quoted(' '.join(shown)) or '{'}: {cause}"

    def error(self, cause: str = "it is unknown, or ospfd has nothing like it") -> UserError:
        return UserError(self.message(cause))

    def number(self, word: str) -> int:
        if not is_number(word):
            raise self.error("a number is expected, or a constant that is defined above")
        return int(word)

    def switch(self, words: Sequence[str]) -> bool:
        if (state := _SWITCH.get(" ".join(words))) is None:
            raise self.error("yes or no is expected")
        return state


def is_number(word: str) -> bool:
    return word.isdecimal() and len(word) <= 10


def read_tokens(text: str, name: str, include: Include | None) -> list[Token]:
    """Its brackets are balanced, and it has no ``define`` and no ``include``."""
    tokens: list[Token] = []
    opened: list[int] = []
    constants: dict[str, list[Token]] = {}
    definition = None
    for token in _with_included(text, name, include, 0):
        if token.text in constants and definition != len(tokens) - 1:
            tokens += (each._replace(place=token.place) for each in constants[token.text])
        elif token.text == ";" and definition is not None and not opened:
            constant, value = _defined(Statement(tokens[definition:]))
            constants[constant] = value
            tokens[definition:], definition = [], None
        else:
            tokens.append(token)
        if len(tokens) > MAX_TOKENS:
            raise UserError(f"{token.place}: the configuration is too large")
        if token.text == "define" and definition is None and not opened:
            definition = len(tokens) - 1
        elif token.text in _CLOSERS:
            opened.append(len(tokens) - 1)
        elif token.text in _CLOSERS.values():
            if not opened or _CLOSERS[tokens[opened[-1]].text] != token.text:
                raise UserError(f'{token.place}: this "{token.text}" closes nothing')
            start = opened.pop()
            if token.text == ")" and (number := _calculated(tokens[start + 1 : -1])):
                tokens[start:] = [number]
    if opened:
        raise UserError(f'{tokens[opened[-1]].place}: this "{tokens[opened[-1]].text}" never ends')
    return tokens


def statements(tokens: Sequence[Token]) -> list[Statement]:
    found, start = [], 0
    for at, end in outermost(tokens):
        if tokens[at].text == "{":
            found.append(Statement(tokens[start:at], tokens[at + 1 : end - 1]))
        elif tokens[at].text != ";":
            continue
        elif at > start:
            found.append(Statement(tokens[start:at]))
        start = end
    if start < len(tokens):
        raise Statement(tokens[start:]).error("a semicolon is missing")
    return found


def outermost(tokens: Sequence[Token]) -> Iterator[tuple[int, int]]:
    """The start and the end of each token, or of each pair of brackets with what is in it."""
    depth = start = 0
    for at, token in enumerate(tokens):
        depth += (token.text in _CLOSERS) - (token.text in (")", "]", "}"))
        if depth == 0:
            yield start, at + 1
            start = at + 1


def split(tokens: Sequence[Token], separator: str) -> list[Sequence[Token]]:
    """At each separator that is in no brackets."""
    cuts = [at for at, _ in outermost(tokens) if tokens[at].text == separator]
    return [tokens[a + 1 : b] for a, b in zip([-1, *cuts], [*cuts, len(tokens)], strict=True)]


def _with_included(text: str, name: str, include: Include | None, depth: int) -> Iterator[Token]:
    tokens = _tokens(text, name)
    for token in tokens:
        if token.text != "include":
            yield token
            continue
        pattern, end = next(tokens, token).text, next(tokens, token).text
        if not pattern.startswith('"') or end != ";":
            raise UserError(f'{token.place}: include "FILE"; is expected')
        if include is None or depth == MAX_INCLUDE_DEPTH:
            raise UserError(f"{token.place}: no more files can be included here")
        try:
            files = list(include(name, pattern[1:-1]))
        except UserError as error:
            raise UserError(f"{token.place}: {error}") from None
        for included, content in files:
            yield from _with_included(content, included, include, depth + 1)


def _tokens(text: str, name: str) -> Iterator[Token]:
    at, line = 0, 1
    while at < len(text):
        match = _TOKEN.match(text, at)
        if match is None:
            causes = {'"': "the string never ends", "/": "the comment never ends"}
            cause = causes.get(text[at], f"BIRD's language has no {text[at]!a}")
            raise UserError(f"{name}:{line}: {cause}")
        word, at = match[0], match.end()
        if match["blank"]:
            line += word.count("\n")
        else:
            is_hex = re.fullmatch(r"0x[0-9a-fA-F]{1,8}", word)
            yield Token(str(int(word, 16)) if is_hex else word, f"{name}:{line}")


def _defined(definition: Statement) -> tuple[str, list[Token]]:
    match definition.words:
        case [_, name, "=", _, *_] if name.strip("'")[:1].isidentifier():
            value = list(definition.head[3:])
        case _:
            raise definition.error("define NAME = VALUE; is expected")
    if number := _calculated(value):
        return name, [number]
    if len(list(outermost(value))) > 1:
        return name, [value[0]._replace(text="("), *value, value[0]._replace(text=")")]
    return name, value


def _calculated(tokens: Sequence[Token]) -> Token | None:
    """The value of numbers joined by the four operations. BIRD's have 32 bits and no sign."""
    words = [each.text for each in tokens]
    if len(words) % 2 == 0 or not all(map(is_number, words[::2])):
        return None
    terms = [(1, int(words[0]))]
    for sign, number in zip(words[1::2], map(int, words[2::2]), strict=True):
        if sign in ("+", "-"):
            terms.append((1 if sign == "+" else -1, number))
        elif sign == "*" or (sign == "/" and number):
            factor, last = terms.pop()
            terms.append((factor, last * number % _NUMBERS if sign == "*" else last // number))
        else:
            return None
    return tokens[0]._replace(text=str(sum(map(prod, terms)) % _NUMBERS))
