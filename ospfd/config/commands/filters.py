"""Between OSPF and the kernel: ``distribute-list``, ``ip protocol``, ``ip import-table``."""

from collections.abc import Iterator

from ospfd.config.arguments import LAST_INTERFACE, ArgumentKind, configured_name, name, number
from ospfd.config.commands import externals
from ospfd.config.draft import Draft, Mode
from ospfd.config.grammar import Args
from ospfd.config.model import DistributeList, FilterKind, TableImport
from ospfd.config.table import ConfigTable, option, phrase
from ospfd.errors import UserError

_KEYWORDS = {FilterKind.PREFIX_LIST: "prefix", FilterKind.ROUTE_MAP: "route-map"}

host = ConfigTable(
    "Routes to and from the kernel",
    Mode.GLOBAL,
    words={
        **externals.WORDS,
        "distance": f"How its routes rank among others (default {TableImport.distance})",
    },
    arguments={**externals.ARGUMENTS, "DISTANCE": number(1, 255, "the distance")},
)


@host.command(
    "ip protocol ospf ; route-map MAP",
    "Install only the OSPF routes that a route map permits, with the source address that it sets",
    rare=True,
)
def ip_protocol(draft: Draft, args: Args) -> None:
    draft.note_replaced("route-map", draft.config.kernel_route_map, args.value("MAP"))
    draft.config.kernel_route_map = args.value("MAP")


host.value(
    "ipv6 protocol ospf6 route-map ; MAP",
    "The same for IPv6",
    "config.kernel_route_map6",
    rare=True,
)


@host.command(
    "ip import-table TABLE ; {distance DISTANCE | route-map MAP}",
    'Copy the routes of another kernel table into ours, and offer them to "redistribute table"',
)
def import_table(draft: Draft, args: Args) -> None:
    imports = draft.config.table_imports
    old = imports.pop(args["TABLE"], TableImport())
    if not args.negated:
        distance = args.get("DISTANCE", TableImport.distance)
        imports[args["TABLE"]] = TableImport(distance, args.get("MAP"))
        if old.route_map not in (None, args.get("MAP")):
            draft.remarks.append(f"route-map {old.route_map} no longer applies")


@host.shows
def show_host(draft: Draft) -> Iterator[str]:
    for table_id, each in draft.config.table_imports.items():
        distance = option("distance", each.distance, TableImport.distance)
        yield phrase("ip import-table", table_id, distance, option("route-map", each.route_map))
    if draft.config.kernel_route_map:
        yield f"ip protocol ospf route-map {draft.config.kernel_route_map}"


def _access_list(text: str) -> str:
    if text.lower() in ("gateway", *_KEYWORDS.values()):
        raise ValueError(f'"{text}" must be followed by a name, and then by "in" or "out"')
    return str(name("the access list's name").parse(text))


table = ConfigTable(
    "Distribute lists",
    Mode.ROUTER,
    words={
        **dict.fromkeys(
            (*externals.SOURCES, "out ospf", "ospfv3", "table"), "Only the routes from this source"
        ),
        "gateway": "Filter by the next hop, with a prefix list",
        "in": "Filter the routes that OSPF installs",
        "out": "Filter the routes that are redistributed",
        "prefix": "Filter with a prefix list",
        "route-map": "Filter with a route map",
    },
    arguments={
        **externals.ARGUMENTS,
        "ACL": ArgumentKind("WORD", "Access list's name or number", _access_list),
        "GATEWAYS": name("the prefix list's name"),
        "IFNAME": LAST_INTERFACE,
        "LIST": name("the prefix list's name"),
    },
)


@table.command(
    "distribute-list (ACL | prefix LIST | route-map MAP)"
    f" out [{externals.SOURCE} | {externals.PROCESS_SOURCE} | table]",
    "Redistribute only the routes that pass, from one source or from all",
    rare=True,
)
@table.command(
    "distribute-list (ACL | prefix LIST [gateway GATEWAYS] | gateway GATEWAYS | route-map MAP)"
    " in [IFNAME]",
    "Install only the routes that pass, over one interface or any; all are still flooded",
    rare=True,
)
def distribute_list(draft: Draft, args: Args) -> None:
    if "in" in args:
        filters, scope = draft.ospf.distribute_in, args.get("IFNAME")
        scope = scope and configured_name(scope, draft.config.interfaces)
    else:
        filters, scope = (
            draft.ospf.distribute_out,
            args.choice(["table"]) or externals.source_of(args),
        )
    if "ACL" in args:
        new = DistributeList(FilterKind.ACCESS_LIST, args["ACL"])
    elif "MAP" in args:
        new = DistributeList(FilterKind.ROUTE_MAP, args["MAP"])
    else:
        new = DistributeList(FilterKind.PREFIX_LIST, args.get("LIST"), args.get("GATEWAYS"))
    old = filters.get(scope)
    if not args.negated:
        draft.note_replaced("distribute-list", old and _words(old), _words(new))
        filters[scope] = new
    elif old == new:
        del filters[scope]
    elif old:
        raise UserError(f'the filter in force is "distribute-list {_words(old)}"')


@table.shows
def show_distribute_lists(draft: Draft) -> Iterator[str]:
    for direction, filters in ("in", draft.ospf.distribute_in), ("out", draft.ospf.distribute_out):
        yield from (
            format_distribute_list(each, direction, scope) for scope, each in filters.items()
        )


def format_distribute_list(each: DistributeList, direction: str, scope: str | None) -> str:
    return phrase("distribute-list", _words(each), direction, scope)


def _words(each: DistributeList) -> str:
    keyword = each.name and _KEYWORDS.get(each.kind)
    return phrase(keyword, each.name, option("gateway", each.gateways))
