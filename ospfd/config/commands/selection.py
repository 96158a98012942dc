"""How OSPF's routes rank among the host's others, and how they are marked in the kernel."""

from collections.abc import Iterator

from ospfd.config.arguments import ArgumentKind, number
from ospfd.config.draft import Draft, Mode
from ospfd.config.grammar import Args
from ospfd.config.model import ROUTE_PROTOCOLS, OspfConfig
from ospfd.config.table import ConfigTable, option, phrase
from ospfd.errors import UserError
from ospfd.net.ip import ALL_ONES

LOCAL_TABLE = 255
_KINDS = {
    "intra-area": ("INTRA", "distance_intra_area"),
    "inter-area": ("INTER", "distance_inter_area"),
    "external": ("EXTERNAL", "distance_external"),
}
_PROTOCOL_OWNERS = {
    **dict.fromkeys((0, 1, 2, 9), "the kernel"),
    **dict.fromkeys((3, 4), "the administrator"),
    11: "zebra",
    12: "BIRD",
    18: "keepalived",
    196: "FRR's staticd",
    **{protocol: name.upper() for name, protocol in ROUTE_PROTOCOLS.items()},
}
"""We remove the routes of our protocol that we do not want, so it must be nobody else's."""


def _protocol(text: str) -> int:
    protocol: int = number(0, 255, "the protocol").parse(text)
    if owner := _PROTOCOL_OWNERS.get(protocol):
        raise ValueError(
            f"protocol {protocol} marks the routes of {owner}; choose a free number, such as 200"
        )
    return protocol


def _table(text: str) -> int:
    table_id: int = number(1, ALL_ONES, "the table").parse(text)
    if table_id == LOCAL_TABLE:
        raise ValueError(f"table {LOCAL_TABLE} is the kernel's own")
    return table_id


table = ConfigTable(
    "Route selection",
    Mode.ROUTER,
    words={
        "distance": "How OSPF's routes rank among others; the lowest distance wins",
        "external": "Routes from outside the AS",
        "inter-area": "Routes to other areas",
        "intra-area": "Routes within an area",
        "kernel": "How routes are installed in the kernel",
        "ospf": "By the kind of route",
    },
    arguments={
        **dict.fromkeys(("DISTANCE", "INTRA", "INTER", "EXTERNAL"), number(1, 255, "the distance")),
        "METRIC": number(1, ALL_ONES - 1, "the metric"),
        "TABLE": ArgumentKind(f"<1-{ALL_ONES}>", "Table number", _table),
        "PROTOCOL": ArgumentKind("<5-255>", "Protocol number", _protocol),
    },
)


def _kernel_setting(word: str, help: str) -> None:
    """The processes share one set of routes in the kernel, so a line under any is for all."""
    field = f"kernel_{word}"
    default = getattr(OspfConfig, field)

    @table.command(f"kernel {word} ; {word.upper()}", f"{help} (default {default})")
    def edit(draft: Draft, args: Args) -> None:
        value, old = args.value(word.upper(), default), getattr(draft.ospf, field)
        if draft.is_file and len(draft.config.processes) > 1 and old not in (default, value):
            raise UserError(f"all processes share one kernel {word}, and it is {old}")
        for ospf in draft.config.processes.values():
            setattr(ospf, field, value)

    @table.shows
    def show(draft: Draft) -> Iterator[str]:
        if (value := getattr(draft.ospf, field)) != default:
            yield f"kernel {word} {value}"


_kernel_setting("table", "Install routes in this table instead of the main one")
_kernel_setting("metric", "Install routes with this metric")
table.value(
    "distance ; DISTANCE",
    f"Set the distance of OSPF's routes (default {OspfConfig.distance}); at 255 none is installed",
    "ospf.distance",
)


@table.command(
    "distance ospf ; {intra-area INTRA | inter-area INTER | external EXTERNAL}",
    "Set the distance of a kind of route (default that of all OSPF's routes)",
    *(f"distance ospf {kind} ; {argument}" for kind, (argument, _) in _KINDS.items()),
)
def distance_ospf(draft: Draft, args: Args) -> None:
    """As on IOS, a line leaves the kinds that it does not name as they are."""
    named = [kind for kind in _KINDS if kind in args]
    if not named and not args.negated:
        raise UserError("name a kind of route: intra-area, inter-area or external")
    for kind in named or _KINDS:
        argument, field = _KINDS[kind]
        setattr(draft.ospf, field, None if args.negated else args[argument])


@table.shows
def show_distances(draft: Draft) -> Iterator[str]:
    if kinds := phrase(*(option(k, getattr(draft.ospf, f)) for k, (_, f) in _KINDS.items())):
        yield f"distance ospf {kinds}"


_kernel_setting("protocol", "Mark our routes and nexthops with this protocol")
