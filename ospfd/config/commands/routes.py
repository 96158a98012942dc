"""Static routes, prefix lists and route maps."""

from collections.abc import Iterator

from ospfd.config.arguments import (
    INTERFACE,
    ArgumentKind,
    address,
    format_with_mask,
    name,
    number,
    rest_of_line,
)
from ospfd.config.commands.externals import ARGUMENTS, NETWORK, prefix_of
from ospfd.config.draft import Draft, Mode, Section
from ospfd.config.grammar import Args
from ospfd.config.model import PrefixRule, RouteMapClause, StaticRoute
from ospfd.config.table import ConfigTable, Heading, option, phrase
from ospfd.errors import UserError
from ospfd.net.ipv4 import (
    ALL_ONES,
    DEFAULT_ROUTE,
    format_address,
    format_prefix,
    is_martian,
    length_of,
    make_prefix,
    network_of,
)

SEQUENCE_STEP = 5

_NO_INTERFACES = ("dhcp", "name", "onlink", "permanent", "reject", "tag")


def _outgoing(text: str) -> str:
    """A mistyped gateway or distance must not pass for an interface."""
    if not text.strip("0123456789./-") or text.lower() in _NO_INTERFACES:
        raise ValueError(f"{text!r} is neither a gateway (A.B.C.D) nor an interface")
    interface: str = INTERFACE.parse(text)
    return interface


statics = ConfigTable(
    "Static routes",
    Mode.GLOBAL,
    words={
        "blackhole": "Discard the packets",
        "name": "A label",
        "null0": "Discard the packets",
        "onlink": "Has no effect: the gateway need never be on the interface's subnet",
        "tag": "The route tag, for route maps",
    },
    arguments={
        "DISTANCE": number(1, 255, "the distance"),
        "GATEWAY": address("the gateway"),
        "IFNAME": ArgumentKind("IFNAME", "Outgoing interface", _outgoing),
        "LABEL": name("the label"),
    },
)


@statics.command(
    f"ip route {NETWORK} ; (GATEWAY [IFNAME [onlink]] | IFNAME [GATEWAY] | null0 | blackhole)"
    " {DISTANCE | tag TAG | name LABEL}",
    "Install a static route; the lowest distance wins (default 1)",
)
def ip_route(draft: Draft, args: Args) -> None:
    prefix, gateway = prefix_of(args), args.get("GATEWAY")
    route = StaticRoute(
        prefix,
        gateway,
        args.get("IFNAME"),
        args.get("DISTANCE", 1),
        args.get("TAG", 0),
        args.get("LABEL"),
    )
    if args.negated:
        every_way = not args.choice(("GATEWAY", "IFNAME", "null0", "blackhole"))
        draft.config.static_routes = [
            each
            for each in draft.config.static_routes
            if each.prefix != prefix or not (every_way or each.path == route.path)
        ]
    elif args.get("ADDRESS", network_of(prefix)) != network_of(prefix):
        raise UserError(f"the address has bits beyond the mask (use {format_with_mask(prefix)})")
    elif gateway is not None and is_martian(make_prefix(gateway, 32)):
        raise UserError("the gateway must be a unicast address")
    else:
        draft.config.static_routes.append(route)


@statics.shows
def show_statics(draft: Draft) -> Iterator[str]:
    for route in draft.config.static_routes:
        gateway = None if route.gateway is None else format_address(route.gateway)
        yield phrase(
            f"ip route {format_with_mask(route.prefix)}",
            phrase(route.interface, gateway) or "Null0",
            route.distance != 1 and route.distance,
            option("tag", route.tag, 0),
            option("name", route.label),
        )


policy = ConfigTable(
    "Prefix lists and route maps",
    Mode.GLOBAL,
    words={
        "any": "Every prefix",
        "deny": "Refuse what matches",
        "ge": "Match the prefixes within it of at least this length",
        "le": "Match the prefixes within it of at most this length",
        "permit": "Accept what matches",
        "seq": "The rule's place in the list (default 5 after the last)",
    },
    arguments={
        **ARGUMENTS,
        "CLAUSE": number(0, 65535, "the sequence number"),
        "LIST": name("the prefix list's name"),
        "LONGEST": number(0, 32, "the longest length"),
        "SEQUENCE": number(1, ALL_ONES, "the sequence number"),
        "SHORTEST": number(0, 32, "the shortest length"),
    },
)


@policy.command(
    "ip prefix-list LIST ; [seq SEQUENCE] (permit | deny)"
    " (any | PREFIX {ge SHORTEST | le LONGEST})",
    "Add a rule to a prefix list; the first match decides, and none denies",
)
def prefix_list(draft: Draft, args: Args) -> None:
    if args.negated:
        remove_rules(draft, args)
        return
    rule, lists, key = _rule_of(args), draft.config.prefix_lists, args["LIST"]
    last = draft.last_sequence.get(key) or max(lists.get(key, ()), default=0)
    sequence = args.get("SEQUENCE", last + SEQUENCE_STEP)
    if sequence > ALL_ONES:
        raise UserError("no sequence number is left after the last rule")
    lists.setdefault(key, {})[sequence] = rule
    draft.last_sequence[key] = max(last, sequence)


@policy.undoes("ip prefix-list LIST seq SEQUENCE", "Remove a rule by its number")
def remove_rules(draft: Draft, args: Args) -> None:
    rules = draft.config.prefix_lists.get(args["LIST"], {})
    if "SEQUENCE" in args:
        rules.pop(args["SEQUENCE"], None)
    else:
        named = _rule_of(args) if args.choice(("permit", "deny")) else None
        for sequence in [each for each, rule in rules.items() if named in (None, rule)]:
            del rules[sequence]
    if not rules:
        draft.config.prefix_lists.pop(args["LIST"], None)
    draft.last_sequence.pop(args["LIST"], None)


@policy.command(
    "route-map MAP ; [(permit | deny) [CLAUSE]]",
    "Configure a clause (default permit 10); the first match decides, and none denies",
)
def route_map(draft: Draft, args: Args) -> None:
    maps, key, sequence = draft.config.route_maps, args["MAP"], args.get("CLAUSE", 10)
    if not args.negated:
        clause = maps.setdefault(key, {}).setdefault(sequence, RouteMapClause())
        if args.choice(("permit", "deny")):
            clause.permit = "permit" in args
        draft.section = Section(Mode.ROUTE_MAP, key, sequence)
    elif key in maps:
        maps[key].pop(sequence, None)
        if not (maps[key] and args.choice(("permit", "deny"))):
            del maps[key]


@policy.shows
def show_policy(draft: Draft) -> Iterator[str | Heading]:
    for key, rules in draft.config.prefix_lists.items():
        for sequence, rule in sorted(rules.items()):
            yield phrase(
                f"ip prefix-list {key} seq {sequence} {_verdict(rule.permit)}",
                format_prefix(rule.prefix),
                option("ge", rule.ge),
                option("le", rule.le),
            )
    for key, clauses in draft.config.route_maps.items():
        for sequence, clause in sorted(clauses.items()):
            text = f"route-map {key} {_verdict(clause.permit)} {sequence}"
            yield Heading(text, Section(Mode.ROUTE_MAP, key, sequence))


def _verdict(permit: bool) -> str:
    return "permit" if permit else "deny"


def _rule_of(args: Args) -> PrefixRule:
    if "any" in args:
        return PrefixRule("permit" in args, DEFAULT_ROUTE, le=32)
    rule = PrefixRule("permit" in args, args["PREFIX"], args.get("SHORTEST"), args.get("LONGEST"))
    lengths = [each for each in (length_of(rule.prefix), rule.ge, rule.le) if each is not None]
    if lengths != sorted(lengths):
        raise UserError("the lengths must be in the order prefix length <= ge <= le")
    return rule


clause = ConfigTable(
    "A route map's clause",
    Mode.ROUTE_MAP,
    words={
        "address": "The route's prefix",
        "match": "A condition; all of a clause's must hold",
        "set": "A change to the route",
        "type-1": "Add the path's cost to the metric",
        "type-2": "The metric alone counts",
    },
    arguments={
        **ARGUMENTS,
        "IFNAMES": ArgumentKind(
            "LINE",
            "Interface names",
            lambda text: [INTERFACE.parse(each) for each in text.split()],
            takes_rest=True,
        ),
        "LIST": name("the prefix list's name"),
        "TEXT": rest_of_line("what the clause is for"),
    },
)
clause.value("description ; TEXT", "Describe the clause", "clause.description")
clause.value(
    "match ip address prefix-list ; LIST",
    "Match the routes that a prefix list permits",
    "clause.match_prefix_list",
)
clause.value("match tag ; TAG", "Match the routes with this tag", "clause.match_tag")


@clause.command("match interface ; IFNAMES", "Match the routes over any of these interfaces")
def match_interface(draft: Draft, args: Args) -> None:
    known = draft.clause.match_interfaces
    named = args.get("IFNAMES", known)
    wanted = [each for each in known if each not in named] if args.negated else known + named
    draft.clause.match_interfaces = list(dict.fromkeys(wanted))


@clause.command("set metric-type ; (type-1 | type-2)", "Set the metric type")
def set_metric_type(draft: Draft, args: Args) -> None:
    draft.clause.set_metric_type = None if args.negated else 1 if "type-1" in args else 2


@clause.shows
def show_clause(draft: Draft) -> Iterator[str]:
    yield from (f"match interface {each}" for each in draft.clause.match_interfaces)
    if draft.clause.set_metric_type:
        yield f"set metric-type type-{draft.clause.set_metric_type}"


clause.value("set metric ; METRIC", "Set the metric", "clause.set_metric")
clause.value("set tag ; TAG", "Set the route tag", "clause.set_tag")
