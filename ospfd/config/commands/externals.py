"""Redistribution, default routes and summary addresses."""

from collections.abc import Iterator

from ospfd.config.arguments import format_with_mask, name, number
from ospfd.config.draft import Draft, Mode
from ospfd.config.grammar import Args
from ospfd.config.model import ROUTE_PROTOCOLS, OspfConfig, Range, Redistribution
from ospfd.config.table import ConfigTable, option, phrase
from ospfd.net.ipv4 import ALL_ONES, Prefix, make_prefix

SOURCES = ("connected", "static", "kernel", *ROUTE_PROTOCOLS)
NETWORK = "(ADDRESS MASK | PREFIX)"
OPTIONS = "metric METRIC | metric-type TYPE | tag TAG | route-map MAP"
WORDS = {
    "metric": "The metric to announce",
    "metric-type": "Type 1 adds the path's cost to the metric; type 2, the default, does not",
    "not-advertise": "Announce neither the range nor what lies in it",
    "route-map": "Filter and change the routes with a route map",
    "tag": "The route tag",
}
ARGUMENTS = {
    "MAP": name("the route map's name"),
    "METRIC": number(0, 0xFFFFFE, "the metric"),
    "TYPE": number(1, 2, "the metric type"),
}


def prefix_of(args: Args) -> Prefix:
    """The prefix that `NETWORK` matched."""
    prefix: Prefix | None = args.get("PREFIX")
    return make_prefix(args["ADDRESS"], args["MASK"]) if prefix is None else prefix


def redistribution_of(args: Args) -> Redistribution:
    return Redistribution(
        args.get("METRIC"),
        args.get("TYPE", 2),
        args.get("TAG", 0),
        args.get("MAP"),
        "always" in args,
    )


def format_redistribution(policy: Redistribution) -> str:
    return phrase(
        policy.always and "always",
        option("metric", policy.metric),
        option("metric-type", policy.metric_type, 2),
        option("tag", policy.tag, 0),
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
        "no-advertise": "The same as not-advertise",
        "redistribute kernel": "Kernel routes of every protocol that is not redistributed by name",
        "static": "Static routes",
        "subnets": "Has no effect: subnets are always included",
    },
    arguments={**ARGUMENTS, "AS": number(1, ALL_ONES, "the AS number")},
)


@table.command(
    f"redistribute ({' | '.join(SOURCES)} | (bgp | eigrp) AS) ; {{{OPTIONS} | subnets}}",
    "Announce routes from another source",
)
def redistribute(draft: Draft, args: Args) -> None:
    source = next(each for each in SOURCES if each in args)
    if args.negated:
        draft.ospf.redistribute.pop(source, None)
    else:
        draft.ospf.redistribute[source] = redistribution_of(args)


@table.command(
    f"default-information originate ; {{always | {OPTIONS}}}",
    "Announce a default route while this router has one",
)
def default_information(draft: Draft, args: Args) -> None:
    draft.ospf.default_information = None if args.negated else redistribution_of(args)


@table.command(
    f"summary-address {NETWORK} ; {{(not-advertise | no-advertise) | tag TAG}}",
    "Announce one external route for all that lie in this range",
)
def summary_address(draft: Draft, args: Args) -> None:
    if args.negated:
        draft.ospf.summary_addresses.pop(prefix_of(args), None)
    else:
        hidden = args.choice(("not-advertise", "no-advertise"))
        draft.ospf.summary_addresses[prefix_of(args)] = Range(not hidden, tag=args.get("TAG", 0))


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
