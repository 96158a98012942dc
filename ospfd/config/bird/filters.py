"""Runs one of BIRD's filters on all the routes of one protocol at once.

The result is a list of rules, of which the first that holds a route decides, as in a route map.
The last rule holds every route. A test splits each rule in two, and what no route of that protocol
reaches is never looked at. So a filter may ask about BGP's attributes in a branch for BGP's routes.
"""

import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple, TypeAlias, TypeVar

from ospfd.config.bird import patterns
from ospfd.config.bird.syntax import Statement, Token, is_number, outermost, split
from ospfd.net.ip import (
    Family,
    Prefix,
    covers,
    family_written,
    length_of,
    make_prefix,
    network_of,
    parse_prefix,
    prefix_family,
)

MAX_RULES = 20_000
MAX_NESTING = 40
MAX_STEPS = 1_000_000
_INEXPRESSIBLE = "a route map cannot express it"
_ATTRIBUTES = ("ospf_metric1", "ospf_metric2", "ospf_tag", "krt_prefsrc")
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


class RouteRange(NamedTuple):
    """Those within a prefix that have one of these lengths, and lead over such a device."""

    prefix: Prefix
    shortest: int
    longest: int
    device: str = "*"

    @classmethod
    def only(cls, prefix: Prefix) -> "RouteRange":
        return cls(prefix, length_of(prefix), length_of(prefix))

    @classmethod
    def every(cls, family: Family) -> "RouteRange":
        return cls(family.default_route, 0, family.bits)


class Fate(NamedTuple):
    """What a filter has done to a route so far."""

    verdict: str | None = None
    """``accept``, ``reject``, what a function returns, or None while the filter goes on."""
    attributes: frozenset[tuple[str, str]] = frozenset()


_Old = TypeVar("_Old")
_New = TypeVar("_New")
Rules: TypeAlias = list[tuple[RouteRange, Fate]]
_Answers: TypeAlias = list[tuple[RouteRange, bool]]
REJECTED = Fate("reject")


def fate_of(rules: Rules, prefix: Prefix) -> Fate:
    """Of a route that leads over none of the devices that the rules name."""
    return next(
        fate
        for each, fate in rules
        if each.device == "*"
        and covers(each.prefix, prefix)
        and each.shortest <= length_of(prefix) <= each.longest
    )


def prefix_in(statement: Statement, word: str) -> Prefix:
    try:
        return parse_prefix(word, family_written(word))
    except ValueError:
        raise statement.error("a prefix is expected, or a constant that is defined above") from None


class Interpreter:
    """Runs filters on the routes of one family, one source and one protocol."""

    def __init__(
        self, routines: Mapping[str, Statement], family: Family, source: str, protocol: str
    ) -> None:
        self._routines = routines
        self._family = family
        self._known = {"source": source, "proto": f'"{protocol}"'}
        self._known["net . type"] = f"NET_IP{family.value}"
        self._every = RouteRange.every(family)
        self._depth = self._steps = 0

    def accepted(self, route: Statement | None = None) -> Rules:
        """Every route, with the attributes that the block of a static `route` sets."""
        rules = self._block(route.body or (), Fate()) if route else [(self._every, Fate())]
        return [(each, fate._replace(verdict=fate.verdict or "accept")) for each, fate in rules]

    def through(self, rules: Rules, line: Statement | None, otherwise: str) -> Rules:
        """Pass what `rules` accept through an ``import`` or an ``export`` line."""
        if line is None:
            return rules if otherwise == "all" else [(self._every, REJECTED)]

        def judge(fate: Fate) -> Rules:
            found = self._filter(line, fate._replace(verdict=None)) if fate != REJECTED else []
            found = [(each, new if new.verdict == "accept" else REJECTED) for each, new in found]
            return found or [(self._every, REJECTED)]

        rules = self._refine(line, rules, judge)
        while len(rules) > 1 and rules[-2][1] == rules[-1][1]:
            del rules[-2]
        return rules

    def _filter(self, line: Statement, fate: Fate) -> Rules:
        accept = fate._replace(verdict="accept")
        match line.words[1:]:
            case ["all" | "none" as word] if line.body is None:
                return [(self._every, accept if word == "all" else REJECTED)]
            case ["where", _, *_] if line.body is None:
                return [(each, accept if yes else fate) for each, yes in self._test(line.head[2:])]
            case ["filter"] if line.body is not None:
                return self._block(line.body, fate)
            case ["filter", name]:
                return self._call(line, ["filter", name], fate)
        raise line.error()

    def _call(self, caller: Statement, heading: list[str], fate: Fate) -> Rules:
        routine = self._routines.get(heading[1])
        if routine is None:
            raise caller.error(f"there is no such {heading[0]}")
        if routine.words[: len(heading)] != heading or routine.body is None:
            raise routine.error("a route map has no arguments and no variables")
        return self._block(routine.body, fate)

    def _refine(
        self,
        origin: Statement,
        rules: list[tuple[RouteRange, _Old]],
        step: Callable[[_Old], list[tuple[RouteRange, _New]]],
    ) -> list[tuple[RouteRange, _New]]:
        """Replace each rule by what `step` makes of its routes."""
        steps = {old: step(old) for old in dict.fromkeys(old for _, old in rules)}
        refined: dict[RouteRange, _New] = {}
        for routes, old in rules:
            for others, new in steps[old]:
                if common := _common(origin, routes, others):
                    refined.setdefault(common, new)
                self._steps += 1
                if len(refined) > MAX_RULES or self._steps > MAX_STEPS:
                    raise origin.error("it would take too large a route map")
                if common == routes:
                    break
            if self._every in refined:
                break
        return list(refined.items())

    def _block(self, tokens: Sequence[Token], fate: Fate) -> Rules:
        rules = [(self._every, fate)]
        items = [tokens[start:end] for start, end in outermost(tokens)]
        at = 0
        while at < len(items):
            end = _end_of_command(items, at, 0)
            command = partial(self._command, items[at:end])
            rules, at = self._refine(Statement(items[at]), rules, command), end
        return rules

    def _command(self, items: list[Sequence[Token]], fate: Fate) -> Rules:
        if fate.verdict or not items or items[0][0].text == ";":
            return [(self._every, fate)]
        self._descend(items[0])
        rules = self._obey(items, fate)
        self._depth -= 1
        return rules

    def _obey(self, items: list[Sequence[Token]], fate: Fate) -> Rules:
        firsts = [each[0].text for each in items]
        if firsts[0] == "{":
            return self._block(items[0][1:-1], fate)
        if firsts[0] == "if":
            then = firsts.index("then") + 1
            end = _end_of_command(items, then, 0)
            test = Statement([token for each in items[: then - 1] for token in each])
            branches = {True: items[then:end], False: items[end + 1 :]}
            answers = self._test(test.head[1:] or test.head)
            return self._refine(test, answers, lambda yes: self._command(branches[yes], fate))
        command = Statement([token for each in items for token in each if each[0].text != ";"])
        match command.words:
            case ["accept" | "reject" as verdict, *rest] if not rest or rest[0].startswith('"'):
                return [(self._every, fate._replace(verdict=verdict))]
            case ["return", _, *_]:
                answers = self._test(command.head[1:])
                return [(each, fate._replace(verdict=str(yes))) for each, yes in answers]
            case ["print" | "printn", *rest] if not {"accept", "reject", "="} & set(rest):
                return [(self._every, fate)]
            case [name, "=", value] if name in _ATTRIBUTES:
                if name != "krt_prefsrc":
                    command.number(value)
                attributes = dict(fate.attributes) | {name: value}
                return [(self._every, Fate(None, frozenset(attributes.items())))]
            case [name, "=" | ".", *_] if name.startswith("bgp_"):
                return [(self._every, fate)]
            case [name, "(", ")"]:
                rules = self._call(command, ["function", name, "(", ")"], fate)
                ends = ("accept", "reject")
                return [(r, f if f.verdict in ends else Fate(None, f.attributes)) for r, f in rules]
        raise command.error(_INEXPRESSIBLE)

    def _descend(self, tokens: Sequence[Token]) -> None:
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise Statement(tokens).error("it is nested too deeply")

    def _test(self, tokens: Sequence[Token]) -> _Answers:
        self._descend(tokens)
        answers = self._answers(Statement(tokens))
        self._depth -= 1
        return answers

    def _answers(self, test: Statement) -> _Answers:
        either, both = split(test.head, "||"), split(test.head, "&&")
        if len(either) > 1 and len(both) > 1:
            raise test.error("put parentheses round && or ||, which BIRD does not rank as C does")
        if not all((*either, *both)):
            raise test.error("an operand is missing")
        if len(either) > 1 or len(both) > 1:
            decisive = len(either) > 1

            def go_on(part: Sequence[Token], yes: bool) -> _Answers:
                return [(self._every, yes)] if yes == decisive else self._test(part)

            answers = [(self._every, not decisive)]
            for part in either if decisive else both:
                answers = self._refine(test, answers, partial(go_on, part))
            return answers
        items = [test.head[start:end] for start, end in outermost(test.head)]
        match [each[0].text for each in items]:
            case ["true" | "false" as word]:
                return [(self._every, word == "true")]
            case ["("] if len(test.head) > 2:
                return self._test(test.head[1:-1])
            case ["!", _] | ["!", _, "("]:
                return [(each, not yes) for each, yes in self._test(test.head[1:])]
            case [name, "("] if len(test.head) == 3:
                rules = self._call(test, ["function", name, "(", ")"], Fate())
                if all(fate in (Fate("True"), Fate("False")) for _, fate in rules):
                    return [(each, fate == Fate("True")) for each, fate in rules]
            case [*subject, "=" | "!=" | "~" | "!~" | "<" | "<=" | ">" | ">=" as sign, _]:
                holds = sign not in ("!=", "!~")
                found = self._matching(test, " ".join(subject), sign.lstrip("!"), items[-1])
                matches = [(each, holds) for each in found if each.shortest <= each.longest]
                rules_ = [*matches, (self._every, not holds)]
                return self._refine(test, [(self._every, None)], lambda _: rules_)
        raise test.error(_INEXPRESSIBLE)

    def _matching(
        self, test: Statement, subject: str, sign: str, value: Sequence[Token]
    ) -> Iterator[RouteRange]:
        is_set = value[0].text == "[" and sign == "~"
        members = filter(None, split(value[1:-1], ",")) if is_set else [value]
        for words in ([token.text for token in each] for each in members):
            match subject, sign, words:
                case "net", "=" | "~", [prefix, *lengths] if is_set or not lengths:
                    lengths = lengths if is_set or sign == "=" else ["+"]
                    yield from self._prefixes(test, prefix_in(test, prefix), lengths)
                case "net . len", _, [number] if sign != "~" or is_set:
                    holds, limit = _ORDERS.get(sign, operator.eq), test.number(number)
                    if found := [n for n in range(self._family.bits + 1) if holds(n, limit)]:
                        yield self._every._replace(shortest=found[0], longest=found[-1])
                case "ifname", "=" | "~", [name] if self._known["source"] != "RTS_STATIC":
                    yield self._every._replace(device=patterns.pattern_in(test, name))
                case "proto", "=" | "~", [name] if name.startswith('"'):
                    is_like = sign == "~" and patterns.covers(name, self._known[subject])
                    yield from [self._every] * (is_like or name == self._known[subject])
                case "source" | "net . type", "=" | "~", [name] if name[:4] in ("RTS_", "NET_"):
                    yield from [self._every] * (name == self._known[subject])
                case _:
                    raise test.error(_INEXPRESSIBLE)

    def _prefixes(
        self, test: Statement, prefix: Prefix, lengths: list[str]
    ) -> Iterator[RouteRange]:
        length, bits = length_of(prefix), prefix_family(prefix).bits
        match lengths:
            case []:
                shortest = longest = length
            case ["+"]:
                shortest, longest = length, bits
            case ["-"]:
                shortest, longest = 0, length
            case ["{", low, ",", high, "}"] if is_number(low) and is_number(high):
                shortest, longest = int(low), min(int(high), bits)
            case _:
                raise test.error("a prefix may be followed by +, - or {LOW,HIGH}")
        if prefix_family(prefix) is self._family:
            for shorter in range(shortest, min(length, longest + 1)):
                yield RouteRange.only(make_prefix(network_of(prefix), shorter))
            yield RouteRange(prefix, max(shortest, length), longest)


def _common(origin: Statement, one: RouteRange, other: RouteRange) -> RouteRange | None:
    outer, inner = sorted((one.prefix, other.prefix), key=length_of)
    shortest, longest = max(one.shortest, other.shortest), min(one.longest, other.longest)
    if shortest > longest or not covers(outer, inner):
        return None
    for wide, narrow in ((one.device, other.device), (other.device, one.device)):
        if wide == "*" or patterns.covers(wide, narrow):
            return RouteRange(inner, shortest, longest, narrow)
    if patterns.cross(one.device, other.device):
        raise origin.error(f"a route map cannot ask for both {one.device} and {other.device}")
    return None


def _end_of_command(items: list[Sequence[Token]], start: int, depth: int) -> int:
    """An ``else`` belongs to the nearest ``if``."""
    is_if = start < len(items) and items[start][0].text == "if"
    for at in range(start, len(items)):
        word = items[at][0].text
        if is_if and word == "then" and depth < MAX_NESTING:
            end = _end_of_command(items, at + 1, depth + 1)
            has_else = end < len(items) and items[end][0].text == "else"
            return _end_of_command(items, end + 1, depth + 1) if has_else else end
        if word in (";", "{"):
            if is_if:
                break
            return at + 1
    raise Statement(items[min(start, len(items) - 1)]).error("the command is not complete")
