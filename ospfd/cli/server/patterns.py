"""Regular expressions as IOS has them, matched in time linear in the line.

Python's own matcher backtracks, and nothing else runs while it does: ``(a+)+$`` typed at a
prompt would cost the router its neighbors. This one follows every alternative at once.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

MAX_PATTERN = 256
MAX_DEPTH = 20
_REMEMBERED_MOVES = 10_000
_BEGIN, _END = "\x02", "\x03"
"""Stand before and after the line, for ``^`` and ``$`` to match."""
_ATOM = re.compile(r"\[\^?\]?[^]]*\]|\\.|[^[\\]")
_SPECIAL = {"^": _BEGIN, "$": _END, ".": f"[^{_BEGIN}{_END}]", "_": f"[{_BEGIN}{_END} ,(){{}}_]"}


@dataclass(eq=False)
class _State:
    """A state of the automaton.

    It leads `onward` on a character that passes `test`, or at once if there is no test.
    """

    test: re.Pattern[str] | None = None
    onward: list["_State"] = field(default_factory=list)


class Pattern:
    """An output filter's regular expression, as an automaton. It lasts for one command."""

    def __init__(self, text: str) -> None:
        if len(text) > MAX_PATTERN:
            raise ValueError(f"a pattern has at most {MAX_PATTERN} characters")
        self._rest = text
        self._first = _State()
        self._last = self._alternatives(self._first, 0)
        if self._rest:
            raise ValueError(r"the pattern has a ) without a ( (write \) for the character)")
        self._start = _closure([self._first])
        self._moves: dict[tuple[frozenset[_State], str], frozenset[_State]] = {}

    def occurs_in(self, line: str) -> bool:
        states = self._start
        for character in f"{_BEGIN}{line}{_END}":
            states = self._moves.get((states, character)) or self._move(states, character)
            if self._last in states:
                return True
        return False

    def _move(self, states: frozenset[_State], character: str) -> frozenset[_State]:
        if len(self._moves) >= _REMEMBERED_MOVES:
            self._moves.clear()
        passed = [state for state in states if state.test and state.test.match(character)]
        reached = _closure(after for state in passed for after in state.onward) | self._start
        if self._last in states:
            reached |= {self._last}
        self._moves[states, character] = reached
        return reached

    def _alternatives(self, entry: _State, depth: int) -> _State:
        """Each of these builds the states for a part of the pattern, and gives the last."""
        if depth > MAX_DEPTH:
            raise ValueError(f"a pattern has at most {MAX_DEPTH} levels of brackets")
        joined = _State()
        while True:
            last = entry
            while self._rest[:1] not in ("", "|", ")"):
                last = self._repetition(last, depth)
            last.onward.append(joined)
            if not self._take("|"):
                return joined

    def _repetition(self, entry: _State, depth: int) -> _State:
        first, after = _State(), _State()
        entry.onward.append(first)
        last = self._atom(first, depth)
        last.onward.append(after)
        while repeat := self._take("*+?"):
            if repeat != "?":
                last.onward.append(first)
            if repeat != "+":
                entry.onward.append(after)
        return after

    def _atom(self, entry: _State, depth: int) -> _State:
        if self._take("("):
            last = self._alternatives(entry, depth + 1)
            if not self._take(")"):
                raise ValueError(r"the pattern has a ( without a ) (write \( for the character)")
            return last
        atom = _ATOM.match(self._rest)
        if atom is None:
            raise ValueError("the pattern has a [ without a ], or ends in a backslash")
        self._rest = self._rest[atom.end() :]
        entry.test, last = _test_for(atom[0]), _State()
        entry.onward.append(last)
        return last

    def _take(self, choices: str) -> str:
        taken = self._rest[:1] if self._rest[:1] in choices else ""
        self._rest = self._rest[len(taken) :]
        return taken


def _test_for(atom: str) -> re.Pattern[str]:
    if atom in _SPECIAL:
        return re.compile(_SPECIAL[atom])
    if atom.startswith("["):
        negated = atom.startswith("[^")
        members = re.findall(r"(.)(?:-(.))?", atom[1 + negated : -1])
        if not members or any(high and high < low for low, high in members):
            raise ValueError(f"{atom} is not a set of characters")
        ranges = "".join(f"{re.escape(low)}-{re.escape(high or low)}" for low, high in members)
        return re.compile(f"[^{ranges}{_BEGIN}{_END}]" if negated else f"[{ranges}]")
    if atom in (r"\d", r"\s", r"\w", r"\D", r"\S", r"\W"):
        return re.compile(f"(?![{_BEGIN}{_END}]){atom}")
    return re.compile(re.escape(atom[-1]))


def _closure(states: Iterable[_State]) -> frozenset[_State]:
    """These states, and those that they lead to without taking a character."""
    reached, waiting = set(), list(states)
    while waiting:
        state = waiting.pop()
        if state not in reached:
            reached.add(state)
            if state.test is None:
                waiting += state.onward
    return frozenset(reached)
