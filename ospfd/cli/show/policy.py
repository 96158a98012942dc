"""``show ip prefix-list``, ``show route-map``, ``show key chain`` and the summary addresses."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from math import isinf
from typing import TypeVar

from ospfd.cli.show.report import Lines, Rows, counted, lines_of
from ospfd.cli.show.subjects import ospf_of
from ospfd.config.model import Key, PrefixRule, RouteMapClause
from ospfd.config.table import option, phrase
from ospfd.errors import UserError
from ospfd.net.ipv4 import format_prefix
from ospfd.router.views import RouterView

T = TypeVar("T")


@dataclass(frozen=True)
class PrefixListLine:
    """One line of a prefix list."""

    name: str
    sequence: int
    action: str
    prefix: str
    ge: int | None
    le: int | None

    def text(self) -> str:
        lengths = option("ge", self.ge), option("le", self.le)
        return "   " + phrase("seq", self.sequence, self.action, self.prefix, *lengths)


@dataclass(frozen=True)
class PrefixLists:
    """The answer to ``show ip prefix-list``."""

    entries: dict[str, int]
    rules: Rows[PrefixListLine]

    def text(self) -> Lines:
        name = None
        for rule in self.rules:
            if rule and rule.name != name:
                name = rule.name
                yield f"ip prefix-list {name}: {self.entries[name]} entries"
            yield rule.text() if rule else None


def show_prefix_lists(router: RouterView, name: str | None) -> PrefixLists:
    lists = _named(router.config.prefix_lists, name, "prefix list")
    return PrefixLists(
        {each: len(rules) for each, rules in lists.items()},
        (_rule(each, n, rules[n]) for each, rules in lists.items() for n in sorted(rules)),
    )


def _rule(name: str, sequence: int, rule: PrefixRule) -> PrefixListLine:
    return PrefixListLine(
        name, sequence, _action(rule.permit), format_prefix(rule.prefix), rule.ge, rule.le
    )


@dataclass(frozen=True)
class Clause:
    """One clause of a route map."""

    name: str
    sequence: int
    action: str
    match: dict[str, object]
    set: dict[str, object]

    def text(self) -> Iterator[str]:
        yield f"route-map {self.name}, {self.action}, sequence {self.sequence}"
        for heading, parts in (("Match", self.match), ("Set", self.set)):
            yield f"  {heading} clauses:"
            yield from (f"    {word} {value}" for word, value in parts.items())


@dataclass(frozen=True)
class RouteMaps:
    """The answer to ``show route-map``."""

    clauses: Rows[Clause]

    def text(self) -> Lines:
        return lines_of(self.clauses, Clause.text)


def show_route_maps(router: RouterView, name: str | None) -> RouteMaps:
    maps = _named(router.config.route_maps, name, "route map")
    return RouteMaps(
        _clause(each, n, clauses[n]) for each, clauses in maps.items() for n in sorted(clauses)
    )


def _clause(name: str, sequence: int, clause: RouteMapClause) -> Clause:
    def given(parts: dict[str, object]) -> dict[str, object]:
        return {word: value for word, value in parts.items() if value is not None}

    match: dict[str, object] = {
        "ip address prefix-list": clause.match_prefix_list,
        "interface": " ".join(clause.match_interfaces) or None,
        "tag": clause.match_tag,
    }
    changes: dict[str, object] = {
        "metric": clause.set_metric,
        "metric-type": clause.set_metric_type and f"type-{clause.set_metric_type}",
        "tag": clause.set_tag,
    }
    return Clause(name, sequence, _action(clause.permit), given(match), given(changes))


@dataclass(frozen=True)
class Lifetime:
    """When a key may be used, and whether that is now."""

    start: str | None
    end: str | None
    valid: bool

    def text(self) -> str:
        period = f"({self.start or 'always valid'}) - ({self.end or 'infinite'})"
        return period + " [valid now]" * self.valid


@dataclass(frozen=True)
class ChainedKey:
    """One key of a chain, without its secret."""

    chain: str
    key_id: int
    algorithm: str
    accept: Lifetime
    send: Lifetime

    def text(self) -> Iterator[str]:
        yield f"Key-chain {self.chain}, key {self.key_id}: {self.algorithm}"
        yield f"    accept lifetime {self.accept.text()}"
        yield f"    send lifetime {self.send.text()}"


@dataclass(frozen=True)
class KeyChains:
    """The answer to ``show key chain``."""

    keys: Rows[ChainedKey]

    def text(self) -> Lines:
        return lines_of(self.keys, ChainedKey.text)


def show_key_chains(router: RouterView, now: float, name: str | None) -> KeyChains:
    chains = _named(router.config.key_chains, name, "key chain")
    wall_clock = now + router.wall_offset

    def lifetime(period: tuple[float, float]) -> Lifetime:
        start, end = period
        return Lifetime(_moment(start), _moment(end), start <= wall_clock < end)

    def describe(chain: str, key_id: int, key: Key) -> ChainedKey:
        periods = lifetime(key.accept_lifetime), lifetime(key.send_lifetime)
        return ChainedKey(chain, key_id, key.algorithm, *periods)

    return KeyChains(describe(c, n, keys[n]) for c, keys in chains.items() for n in sorted(keys))


def _moment(seconds: float) -> str | None:
    return None if isinf(seconds) else f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%dT%H:%M:%SZ}"


@dataclass(frozen=True)
class SummaryAddress:
    """One configured summary address."""

    prefix: str
    advertise: bool
    tag: int
    routes: int
    """The external routes that it stands for."""

    def text(self) -> Iterator[str]:
        advertise = "Advertise" if self.advertise else "DoNotAdvertise"
        yield f"{self.prefix} {advertise}, tag {self.tag}, for {counted(self.routes, 'route')}"


@dataclass(frozen=True)
class SummaryAddresses:
    """The answer to ``show ip ospf summary-address``."""

    summaries: Rows[SummaryAddress]

    def text(self) -> Lines:
        return lines_of(self.summaries, SummaryAddress.text)


def show_summary_addresses(router: RouterView) -> SummaryAddresses:
    ospf = ospf_of(router)
    members = ospf.summary_addresses
    return SummaryAddresses(
        SummaryAddress(format_prefix(p), each.advertise, each.tag, len(members.get(p, ())))
        for p, each in sorted(ospf.settings.summary_addresses.items())
    )


def _action(permit: bool) -> str:
    return "permit" if permit else "deny"


def _named(known: Mapping[str, T], name: str | None, what: str) -> Mapping[str, T]:
    if name is not None and name not in known:
        raise UserError(f"there is no {what} {name}")
    return known if name is None else {name: known[name]}
