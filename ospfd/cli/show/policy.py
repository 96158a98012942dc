"""Prefix lists, access lists, route maps, the filters in use, key chains and summary addresses."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from math import isinf
from typing import TypeVar

from ospfd.cli.show.report import Lines, Rows, counted, lines_of
from ospfd.cli.show.subjects import ospf_of
from ospfd.config.commands.filters import format_distribute_list
from ospfd.config.commands.route_maps import actions_of, changes_of, matches_of
from ospfd.config.model import AccessList, Key, PrefixRule, RouteMapClause
from ospfd.config.table import FAMILY_WORDS, option, phrase, verdict
from ospfd.errors import UserError
from ospfd.net.ip import Family, family_written, format_prefix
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
                word = FAMILY_WORDS[family_written(rule.prefix)]
                yield f"{word} prefix-list {name}: {self.entries[name]} entries"
            yield rule.text() if rule else None


def show_prefix_lists(router: RouterView, family: Family, name: str | None) -> PrefixLists:
    lists = _named(router.config.prefix_lists_of(family), name, "prefix list")
    return PrefixLists(
        {each: len(rules) for each, rules in lists.items()},
        (_rule(each, n, rules[n]) for each, rules in lists.items() for n in sorted(rules)),
    )


def _rule(name: str, sequence: int, rule: PrefixRule) -> PrefixListLine:
    return PrefixListLine(
        name, sequence, verdict(rule.permit), format_prefix(rule.prefix), rule.ge, rule.le
    )


@dataclass(frozen=True)
class Clause:
    """One clause of a route map."""

    name: str
    sequence: int
    action: str
    match: dict[str, object]
    set: dict[str, object]
    then: list[str]
    """Its ``call``, ``on-match`` and ``continue`` lines."""

    def text(self) -> Iterator[str]:
        yield f"route-map {self.name}, {self.action}, sequence {self.sequence}"
        for heading, parts in (("Match", self.match), ("Set", self.set)):
            yield f"  {heading} clauses:"
            yield from (f"    {word} {value}" for word, value in parts.items())
        if self.then:
            yield "  Action:"
            yield from (f"    {line}" for line in self.then)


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
    match: dict[str, object] = {
        words: values[0] if len(values) == 1 and isinstance(values[0], int) else phrase(*values)
        for words, values in matches_of(clause).items()
    }
    actions = list(actions_of(clause))
    return Clause(name, sequence, verdict(clause.permit), match, changes_of(clause), actions)


@dataclass(frozen=True)
class AccessListLine:
    """One rule of an access list."""

    name: str
    sequence: int
    action: str
    rule: str
    applies_to_routes: bool

    def text(self) -> str:
        return f"    {self.sequence} {self.action} {self.rule}"


@dataclass(frozen=True)
class AccessLists:
    """The answer to ``show access-lists``."""

    kinds: dict[str, str]
    rules: Rows[AccessListLine]

    def text(self) -> Lines:
        name = None
        for rule in self.rules:
            if rule and rule.name != name:
                name = rule.name
                yield f"{self.kinds[name].title()} IP access list {name}"
            yield rule.text() if rule else None


def show_access_lists(router: RouterView, name: str | None) -> AccessLists:
    lists = _named(router.config.access_lists, name, "access list")
    return AccessLists(
        {each: acl.kind or _kind_of(acl) for each, acl in lists.items()},
        (
            AccessListLine(each, n, verdict(rule.permit), rule.text, rule.is_about_routes)
            for each, acl in lists.items()
            for n, rule in sorted(acl.rules.items())
        ),
    )


def _kind_of(acl: AccessList) -> str:
    first = next(iter(acl.rules.values()), None)
    if first and first.prefixes:
        return "zebra"
    return "extended" if first and (first.destination or not first.source) else "standard"


@dataclass(frozen=True)
class RouteFilters:
    """The answer to ``show ip protocol``: the lines that filter OSPF's routes."""

    to_kernel: list[str]
    into_ospf: list[str]

    def text(self) -> Lines:
        for title, lines in ("to the kernel", self.to_kernel), ("into OSPF", self.into_ospf):
            yield f"Filters of routes {title}:" + " none" * (not lines)
            yield from (f"  {line}" for line in lines)


def show_route_filters(router: RouterView, family: Family) -> RouteFilters:
    config, to_kernel, into_ospf = router.config, list[str](), list[str]()
    keys = [key for key in config.processes if key.family is family]
    for key in keys:
        ospf = config.processes[key]
        where = f" (process {key.id})" * (len(keys) > 1)
        for scope, each in ospf.distribute_in.items():
            to_kernel.append(format_distribute_list(each, "in", scope) + where)
        for scope, each in ospf.distribute_out.items():
            into_ospf.append(format_distribute_list(each, "out", scope) + where)
        for source, policy in ospf.redistribute.items():
            if policy.route_map:
                into_ospf.append(f"redistribute {source} route-map {policy.route_map}{where}")
    if name := config.kernel_route_map_of(family):
        words = "ip protocol ospf" if family is Family.IPV4 else "ipv6 protocol ospf6"
        to_kernel.append(f"{words} route-map {name}")
    return RouteFilters(to_kernel, into_ospf)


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


def _named(known: Mapping[str, T], name: str | None, what: str) -> Mapping[str, T]:
    if name is not None and name not in known:
        raise UserError(f"there is no {what} {name}")
    return known if name is None else {name: known[name]}
