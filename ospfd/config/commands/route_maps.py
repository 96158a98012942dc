"""``route-map``: clauses, with what they match and set."""

import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from ospfd.config.arguments import (
    STANDARD,
    ArgumentKind,
    address,
    interface_names,
    name,
    number,
    rest_of_line,
    words_of,
)
from ospfd.config.commands.externals import ARGUMENTS, SOURCES
from ospfd.config.dialects import Dialect
from ospfd.config.draft import Draft, Mode, Section
from ospfd.config.grammar import Args
from ospfd.config.model import MetricMatch, RouteMapClause
from ospfd.config.table import ConfigTable, Heading, phrase, verdict
from ospfd.net.ip import ALL_ONES, Family, format_address

_CLAUSE = number(0, 65535, "the sequence number")
_ANY_METRIC = number(0, ALL_ONES, "the metric")
_LIST = name("a list's name")
_ROUTE_TYPE = re.compile(r"internal|(nssa-)?external( type-[12])?")

sections = ConfigTable(
    "Route maps",
    Mode.GLOBAL,
    words={"deny": "Refuse what matches", "permit": "Accept what matches"},
    arguments={**ARGUMENTS, "CLAUSE": _CLAUSE},
)


@sections.command(
    "route-map MAP ; [(permit | deny) [CLAUSE]]",
    "Configure a clause (default permit 10); the first match decides, and none denies",
)
def route_map(draft: Draft, args: Args) -> None:
    maps, key, sequence = draft.config.route_maps, args["MAP"], args.get("CLAUSE", 10)
    if not args.negated:
        is_new = sequence not in maps.get(key, ())
        clause = maps.setdefault(key, {}).setdefault(sequence, RouteMapClause())
        if args.choice(("permit", "deny")):
            if draft.is_file and not is_new and clause.permit != ("permit" in args):
                draft.remarks.append(f"it reverses clause {sequence}, and adds no clause")
            clause.permit = "permit" in args
        draft.section = Section(Mode.ROUTE_MAP, key, sequence)
    elif key in maps:
        maps[key].pop(sequence, None)
        if not (maps[key] and args.choice(("permit", "deny"))):
            del maps[key]


@sections.shows
def show_maps(draft: Draft) -> Iterator[Heading]:
    for key, clauses in draft.config.route_maps.items():
        for sequence, clause in sorted(clauses.items()):
            text = f"route-map {key} {verdict(clause.permit)} {sequence}"
            yield Heading(text, Section(Mode.ROUTE_MAP, key, sequence))


def _each(parse: Callable[[str], Any]) -> Callable[[str], list[Any]]:
    return lambda text: [parse(word) for word in words_of(text)]


def _access_list(text: str) -> str:
    if text.lower() in ("prefix-list", "prefix-len", "type", "address", "redistribution-source"):
        raise ValueError(f'"{text}" is a keyword, not the name of an access list')
    return str(_LIST.parse(text))


def _one_of(*choices: str) -> Callable[[str], str]:
    def parse(text: str) -> str:
        if text.lower() not in choices:
            raise ValueError(f"expected {', '.join(choices)}")
        return text.lower()

    return parse


def _metrics(text: str) -> list[MetricMatch]:
    terms = re.sub(r" ?\+ ?- ?", "+", " ".join(words_of(text))).split()
    return [MetricMatch(*map(_ANY_METRIC.parse, term.split("+", 1))) for term in terms]


def _route_types(text: str) -> list[str]:
    words = " ".join(words_of(text.lower()))
    found = [match[0] for match in _ROUTE_TYPE.finditer(words)]
    if " ".join(found) != words:
        raise ValueError("a route type is internal, or external or nssa-external [type-1 | type-2]")
    return found


def _metric_change(text: str) -> int:
    if text[0] not in "+-":
        raise ValueError("a change of the metric reads +N or -N")
    return int(f"{text[0]}{_ANY_METRIC.parse(text[1:])}")


def _values(help: str, parse: Callable[[str], list[Any]]) -> ArgumentKind:
    return ArgumentKind("LINE", help, parse, takes_rest=True)


class Condition(NamedTuple):
    """One kind of ``match`` line."""

    words: str
    argument: str
    field: str
    """Of `RouteMapClause`."""
    help: str


CONDITIONS = (
    Condition("ip address", "ACLS", "match_access_lists", "that an access list permits"),
    Condition(
        "ip address prefix-list", "LISTS", "match_prefix_lists", "that a prefix list permits"
    ),
    Condition("ip address prefix-len", "LENGTHS", "match_prefix_lengths", "of this prefix length"),
    Condition("ip next-hop", "ACLS", "match_next_hop_access_lists", "by their gateway"),
    Condition(
        "ip next-hop prefix-list", "LISTS", "match_next_hop_prefix_lists", "by their gateway"
    ),
    Condition("ip next-hop type", "BLACKHOLE", "match_next_hop_types", "that discard"),
    Condition(
        "ip route-source",
        "ACLS",
        "match_advertiser_access_lists",
        "of OSPF by the ID of the router that announces them",
    ),
    Condition(
        "ip route-source prefix-list",
        "LISTS",
        "match_advertiser_prefix_lists",
        "of OSPF by the ID of the router that announces them",
    ),
    Condition(
        "ipv6 address prefix-list",
        "LISTS",
        "match_prefix_lists6",
        "that an IPv6 prefix list permits",
    ),
    Condition(
        "ipv6 address prefix-len",
        "LENGTHS6",
        "match_prefix_lengths6",
        "of IPv6 of this prefix length",
    ),
    Condition(
        "ipv6 next-hop prefix-list",
        "LISTS",
        "match_next_hop_prefix_lists6",
        "of IPv6 by their gateway",
    ),
    Condition("tag", "TAGS", "match_tags", "with one of these tags"),
    Condition("interface", "IFNAMES", "match_interfaces", "over any of these interfaces"),
    Condition("metric", "METRICS", "match_metrics", "with one of these metrics"),
    Condition("route-type", "TYPES", "match_route_types", "of OSPF of one of these types"),
    Condition("source-protocol", "SOURCES", "match_protocols", "from one of these sources"),
)
_RARE = ("match_prefix_lengths", "match_prefix_lengths6")

clause = ConfigTable(
    "A route map's clause",
    Mode.ROUTE_MAP,
    words={
        "address": "The route's prefix",
        "goto": "The first clause of at least this number",
        "match": "A condition; all of a clause's must hold",
        "next": "The next clause",
        "next-hop": "The route's gateway",
        "set": "A change to the route",
        "type-1": "Add the path's cost to the metric",
        "type-2": "The metric alone counts",
    },
    arguments={
        **ARGUMENTS,
        "ACLS": _values("Names or numbers of access lists", _each(_access_list)),
        "BLACKHOLE": _values("The word blackhole", _each(_one_of("blackhole"))),
        "CHANGE": ArgumentKind("+N", "+N or -N, to change the metric by so much", _metric_change),
        "CLAUSE": _CLAUSE,
        "IFNAMES": _values("Interface names", interface_names),
        "LENGTHS": _values("Prefix lengths", _each(number(0, 32, "a length").parse)),
        "LENGTHS6": _values("Prefix lengths", _each(number(0, 128, "a length").parse)),
        "LISTS": _values("Names of prefix lists", _each(_LIST.parse)),
        "METRICS": _values("Metrics, each as N or N +- DEVIATION", _metrics),
        "SOURCE": address("an address of this host"),
        "SOURCE6": address("an IPv6 address of this host", Family.IPV6),
        "SOURCES": _values("Such as static or bgp", _each(_one_of(*SOURCES, "ospf", "table"))),
        "TAGS": _values("Route tags", _each(STANDARD["TAG"].parse)),
        "TEXT": rest_of_line("what the clause is for"),
        "TYPES": _values("internal, or external or nssa-external [type-1 or type-2]", _route_types),
    },
)
clause.value("description ; TEXT", "Describe the clause", "clause.description")


def _declare(condition: Condition) -> None:
    words, argument, field, help = condition

    @clause.command(f"match {words} ; {argument}", f"Match the routes {help}", rare=field in _RARE)
    def match(draft: Draft, args: Args) -> None:
        known = getattr(draft.clause, field)
        named = args.get(argument, known)
        if args.negated:
            wanted = [each for each in known if each not in named]
        else:
            wanted = _after_repeat(draft, condition, known, named)
        setattr(draft.clause, field, list(dict.fromkeys(wanted)))


def _after_repeat(
    draft: Draft, condition: Condition, known: list[Any], named: list[Any]
) -> list[Any]:
    """On IOS a repeated line adds its values. On FRR it replaces the earlier one."""
    lost = phrase(*(each for each in known if each not in named))
    if not lost or draft.dialect is Dialect.IOS:
        return known + named
    if condition.field == "match_interfaces" and not draft.is_import:
        if draft.dialect is Dialect.FRR and draft.is_file:
            draft.remarks.append(f"it adds to {lost}, which on FRR it would replace")
        return known + named
    draft.remarks.append(f'it replaces "match {condition.words} {lost}"')
    return named


for _condition in CONDITIONS:
    _declare(_condition)


@clause.command("set metric-type ; (type-1 | type-2)", "Set the metric type")
def set_metric_type(draft: Draft, args: Args) -> None:
    draft.clause.set_metric_type = None if args.negated else 1 if "type-1" in args else 2


@clause.command("set metric ; (METRIC | CHANGE)", "Set the metric, or change it")
def set_metric(draft: Draft, args: Args) -> None:
    draft.clause.set_metric = args.value("CHANGE", args.value("METRIC"))
    draft.clause.adds_metric = args.value("CHANGE") is not None


@clause.command("set tag ; TAG", "Set the route tag")
def set_tag(draft: Draft, args: Args) -> None:
    draft.clause.set_tag = args.value("TAG")


@clause.command("set src ; (SOURCE | SOURCE6)", "Set the source address of the host's own packets")
def set_source(draft: Draft, args: Args) -> None:
    """A clause has one for each family."""
    if "SOURCE6" not in args:
        draft.clause.set_source = args.value("SOURCE")
    if "SOURCE" not in args:
        draft.clause.set_source6 = args.value("SOURCE6")


@clause.command(
    "on-match ; (next | goto CLAUSE)",
    "After a match that permits, go on with a later clause",
    "continue ; [CLAUSE]",
)
def on_match(draft: Draft, args: Args) -> None:
    draft.clause.goto = None if args.negated else args.get("CLAUSE", 0)
    draft.clause.says_continue = args.value("continue", False)


@clause.command("call ; MAP", "After a match, pass the route through another route map too")
def call(draft: Draft, args: Args) -> None:
    draft.clause.call = args.value("MAP")


def matches_of(each: RouteMapClause) -> dict[str, list[Any]]:
    """The values of each ``match`` line, under its words."""
    return {c.words: values for c in CONDITIONS if (values := getattr(each, c.field))}


def changes_of(each: RouteMapClause) -> dict[str, object]:
    """The value of each ``set`` line, under its word."""
    sources = each.set_source, each.set_source6
    changes = {
        "metric": f"{each.set_metric:+}" if each.adds_metric else each.set_metric,
        "metric-type": each.set_metric_type and f"type-{each.set_metric_type}",
        "tag": each.set_tag,
        "src": phrase(*(format_address(a) for a in sources if a is not None)) or None,
    }
    return {word: value for word, value in changes.items() if value is not None}


def actions_of(each: RouteMapClause) -> Iterator[str]:
    if each.call:
        yield f"call {each.call}"
    if each.says_continue:
        yield phrase("continue", each.goto or None)
    elif each.goto is not None:
        yield f"on-match goto {each.goto}" if each.goto else "on-match next"


@clause.shows
def show_clause(draft: Draft) -> Iterator[str]:
    for words, values in matches_of(draft.clause).items():
        if words == "interface":
            yield from (f"match interface {each}" for each in values)
        else:
            yield phrase("match", words, *values)
    for word, change in changes_of(draft.clause).items():
        yield from (f"set {word} {value}" for value in str(change).split())
    yield from actions_of(draft.clause)
