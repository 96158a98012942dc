"""Redistribution, default routes and summary addresses."""

from collections.abc import Iterator
from dataclasses import replace

from ospfd.config.arguments import ArgumentKind, format_with_mask, name, number
from ospfd.config.dialects import Dialect
from ospfd.config.draft import Draft, Mode
from ospfd.config.grammar import Args
from ospfd.config.model import ROUTE_PROTOCOLS, OspfConfig, Range, Redistribution, table_source
from ospfd.config.table import ConfigTable, option, phrase
from ospfd.errors import UserError
from ospfd.net.ip import ALL_ONES, Prefix, make_prefix
from ospfd.net.kernel_routes import MAIN_TABLE

SOURCES = ("connected", "static", "kernel", *ROUTE_PROTOCOLS)
SOURCE = f"{' | '.join(SOURCES)} | (bgp | eigrp) AS"
PROCESS_SOURCE = "(ospf | ospfv3) PROCESS"
MATCH = (
    "match {internal | external [ONE] | external TWO | nssa-external [NSSA-ONE]"
    " | nssa-external NSSA-TWO}"
)
NETWORK = "(ADDRESS MASK | PREFIX)"
OPTIONS = "metric METRIC | metric-type TYPE | tag TAG | route-map MAP"


def _other_table(text: str) -> int:
    table_id: int = number(1, ALL_ONES, "the table").parse(text)
    if table_id in (MAIN_TABLE, MAIN_TABLE + 1):
        raise ValueError(f"table {table_id} is the kernel's main or local table")
    return table_id


def _metric_type(wanted: int) -> ArgumentKind:
    """Not a keyword, since a line may have it twice and we must know what it followed."""

    def parse(text: str) -> int:
        if text != str(wanted):
            raise ValueError("the metric type must be 1 or 2")
        return wanted

    return ArgumentKind(str(wanted), f"Only those of type {wanted}", parse)


WORDS = {
    "metric": "The metric to announce",
    "metric-type": "Type 1 adds the path's cost to the metric; type 2, the default, does not",
    "not-advertise": "Announce neither the range nor what lies in it",
    "route-map": "Filter and change the routes with a route map",
    "tag": "The route tag",
}
ARGUMENTS = {
    "AS": number(1, ALL_ONES, "the AS number"),
    "TABLE": ArgumentKind(f"<1-{ALL_ONES}>", "Table number", _other_table),
    "MAP": name("the route map's name"),
    "METRIC": number(0, 0xFFFFFE, "the metric"),
    "TYPE": number(1, 2, "the metric type"),
    **{f"{nssa}ONE": _metric_type(1) for nssa in ("", "NSSA-")},
    **{f"{nssa}TWO": _metric_type(2) for nssa in ("", "NSSA-")},
}


def prefix_of(args: Args) -> Prefix:
    """The prefix that `NETWORK` matched."""
    prefix: Prefix | None = args.get("PREFIX")
    return make_prefix(args["ADDRESS"], args["MASK"]) if prefix is None else prefix


def redistribution_of(draft: Draft, args: Args, old: Redistribution | None) -> Redistribution:
    """On IOS a repeated line changes only the options that it names. On FRR it sets them all."""
    merges = old is not None and ("subnets" in args or draft.dialect is Dialect.IOS)
    base = old if old and merges else Redistribution()
    new = Redistribution(
        args.get("METRIC", base.metric),
        args.get("TYPE", base.metric_type),
        args.get("TAG", base.tag),
        args.get("MAP", base.route_map),
        base.always or ("always" in args and "nssa" not in args),
        _route_types(args) or base.match,
    )
    if old and old != new and draft.is_file and not merges and old != Redistribution():
        draft.remarks.append(f'it replaces the earlier line\'s "{format_redistribution(old)}"')
    elif old and old.route_map not in (None, new.route_map):
        draft.remarks.append(f"route-map {old.route_map} no longer applies")
    return new


def _route_types(args: Args) -> tuple[str, ...]:
    types = ["internal"] * ("internal" in args)
    for scope, prefix in ("external", ""), ("nssa-external", "NSSA-"):
        named = [args[prefix + each] for each in ("ONE", "TWO") if prefix + each in args]
        types += (f"{scope} type-{each}" for each in named or (1, 2) if scope in args)
    return tuple(types)


def set_range(draft: Draft, ranges: dict[Prefix, Range], prefix: Prefix, new: Range) -> None:
    old, ranges[prefix] = ranges.get(prefix), new
    if draft.is_file and old not in (None, new, Range()):
        draft.remarks.append("it replaces the options of an earlier line for this range")


def source_of(args: Args) -> str | None:
    """The key of `OspfConfig.redistribute` that `SOURCE` matched."""
    if "TABLE" in args:
        return table_source(args["TABLE"], direct="table-direct" in args)
    if "PROCESS" in args:
        return phrase(args.choice(("ospf", "ospfv3")), args["PROCESS"])
    return args.choice(SOURCES)


def format_redistribution(policy: Redistribution) -> str:
    return phrase(
        policy.always and "always",
        option("metric", policy.metric),
        option("metric-type", policy.metric_type, 2),
        option("tag", policy.tag, 0),
        option("match", " ".join(policy.match).replace("type-", ""), ""),
        option("route-map", policy.route_map),
    )


table = ConfigTable(
    "External routes",
    Mode.ROUTER,
    words={
        **WORDS,
        **{each: f"Kernel routes of the protocol {each}" for each in ROUTE_PROTOCOLS},
        "always": "Even if this router has no default route",
        "connected": "The subnets of interfaces that OSPF does not run on",
        "no-advertise": "As not-advertise, but its no form keeps the summary",
        "redistribute kernel": "Kernel routes of every protocol that is not redistributed by name",
        "external": "Routes from outside that process",
        "internal": "Routes within and between that process's areas",
        "match": "Only some types of route",
        "nssa-external": "Routes from an NSSA's type-7 LSAs",
        "redistribute ospf": "The routes of another OSPF process",
        "redistribute ospfv3": "The routes of an OSPFv3 process, in this address family",
        "static": "Static routes",
        "subnets": "Has no effect: subnets are always included",
        "table": 'The routes that "ip import-table" takes from a kernel table',
        "table-direct": "The routes of a kernel table, which need not be imported",
    },
    arguments=ARGUMENTS,
)


@table.command(
    f"redistribute {PROCESS_SOURCE} ; {{{OPTIONS} | {MATCH} | subnets}}",
    "Announce the routes in use from another process, by default with their metrics and tags",
)
@table.command(
    f"redistribute ({SOURCE} | (table | table-direct) TABLE) ; {{{OPTIONS} | subnets}}",
    "Announce routes from another source",
)
def redistribute(draft: Draft, args: Args) -> None:
    source, policies = str(source_of(args)), draft.ospf.redistribute
    if not args.negated:
        if draft.process.source(source) == draft.process.numbered:
            raise UserError("a process cannot redistribute its own routes")
        policies[source] = redistribution_of(draft, args, policies.get(source))
        return
    has_options = args.choice(("METRIC", "TYPE", "TAG", "MAP"))
    if policies.pop(source, None) and has_options and draft.dialect is Dialect.IOS:
        draft.remarks.append("it ends the redistribution, where IOS removes only the options")


@table.command(
    f"default-information originate ; {{always | {OPTIONS}}}",
    "Announce a default route while this router has one",
)
def default_information(draft: Draft, args: Args) -> None:
    old = draft.ospf.default_information
    draft.ospf.default_information = None if args.negated else redistribution_of(draft, args, old)


@table.command(
    f"summary-address {NETWORK} ; {{(not-advertise | no-advertise) | tag TAG}}",
    "Announce one external route for all that lie in this range",
)
def summary_address(draft: Draft, args: Args) -> None:
    summaries, prefix = draft.ospf.summary_addresses, prefix_of(args)
    if args.negated and "no-advertise" in args:  # FRR's word, whose no form keeps the summary
        if prefix in summaries:
            summaries[prefix] = replace(summaries[prefix], advertise=True)
    elif args.negated:
        summaries.pop(prefix, None)
    else:
        hidden = args.choice(("not-advertise", "no-advertise"))
        summary = Range(not hidden, tag=args.get("TAG", 0))
        set_range(draft, summaries, prefix, summary)


@table.shows
def show_externals(draft: Draft) -> Iterator[str]:
    ospf = draft.ospf
    for source, policy in ospf.redistribute.items():
        yield phrase("redistribute", source, format_redistribution(policy))
    if ospf.default_information:
        yield phrase(
            "default-information originate", format_redistribution(ospf.default_information)
        )
    for prefix, summary in ospf.summary_addresses.items():
        yield phrase(
            f"summary-address {format_with_mask(prefix)}",
            not summary.advertise and "not-advertise",
            option("tag", summary.tag, 0),
        )


table.value(
    "default-metric ; METRIC",
    f"Set the metric of redistributed routes (default {OspfConfig.default_metric})",
    "ospf.default_metric",
)
table.flag(
    "forwarding-address-self",
    "Draw external traffic to this router, even if the gateway is on a LAN that runs OSPF",
    "ospf.forwarding_address_self",
)
