"""``router ospf``: the router's identity, where it runs, and its limits."""

from collections.abc import Iterator

from ospfd.config.arguments import (
    INTERFACE,
    LAST_INTERFACE,
    ArgumentKind,
    configured_name,
    format_area,
    number,
)
from ospfd.config.commands.addresses import passive_under_router
from ospfd.config.commands.processes import ROUTER_ID
from ospfd.config.devices import DeviceLookup
from ospfd.config.dialects import Dialect
from ospfd.config.draft import Draft, Mode
from ospfd.config.grammar import Args
from ospfd.config.model import (
    AbrType,
    InterfaceConfig,
    NetworkStatement,
    OspfConfig,
    StaticNeighbor,
)
from ospfd.config.process_view import seen_by
from ospfd.config.table import ConfigTable, option, phrase
from ospfd.errors import UserError
from ospfd.net.ip import ALL_ONES, LENGTHS, format_address, mask_of, network_of, parse_address

FRR_POLL_INTERVAL = 60


def _wildcard(text: str) -> int:
    """IOS takes a network mask here too, and turns it into the wildcard."""
    bits = parse_address(text)
    if bits ^ ALL_ONES in LENGTHS:
        return bits
    if bits in LENGTHS:
        return bits ^ ALL_ONES
    raise ValueError(f"{text} is not a contiguous wildcard, such as 0.0.0.255")


table = ConfigTable(
    "Identity, networks and limits",
    Mode.ROUTER,
    words={
        "auto-cost": "How costs are derived from bandwidth",
        "bfd": "Bidirectional Forwarding Detection",
        "capability": "Optional parts of the protocol",
        "cisco": "Only with a backbone interface that is up",
        "ibm": "Only with a backbone interface, up or not",
        "standard": "With interfaces up in any two areas",
        "compatible": "Follow an older specification",
        "default": "Every interface that is not set otherwise",
        "detail": "Log every change of state",
        "hops": "How far away a neighbor may be (default 1, on the link)",
        "ttl-security": "Refuse packets that come from afar (RFC 5082)",
        "poll-interval": "The time between Hellos while it is down (default 120)",
        "priority": "Its priority until it is heard (default 0)",
    },
    arguments={
        "HOPS": number(1, 255, "the number of hops"),
        "IFNAME": LAST_INTERFACE,
        "LSAS": number(1, ALL_ONES, "the number of LSAs"),
        "MBITS": number(1, 4_294_967, "the reference bandwidth in Mbit/s"),
        "PATHS": number(1, 256, "the number of paths"),
        "PRIORITY": number(0, 255, "the priority"),
        "ROUTER-ID": ROUTER_ID,
        "NAME": INTERFACE,
        "SECONDS": number(1, 65535, "the poll interval in seconds"),
        "WILDCARD": ArgumentKind("A.B.C.D", "Wildcard bits, such as 0.0.0.255", _wildcard),
    },
)
table.value(
    "router-id ; ROUTER-ID",
    "Set the router ID (default the highest address, of a loopback if there is one)",
    "ospf.router_id",
    "ospf router-id ; ROUTER-ID",
)


table.flag("shutdown", "Stop OSPF, but keep its configuration", "ospf.shutdown", rare=True)


@table.command(
    "network (ADDRESS WILDCARD | PREFIX) area AREA",
    "Run OSPF on the addresses in this range; the most specific statement wins",
)
def network(draft: Draft, args: Args) -> None:
    if "PREFIX" in args:
        base, wildcard = network_of(args["PREFIX"]), mask_of(args["PREFIX"]) ^ ALL_ONES
    else:
        # IOS takes "0.0.0.0 0.0.0.0" for a network and its mask, which is every address.
        wildcard = args["WILDCARD"] if args["ADDRESS"] or args["WILDCARD"] else ALL_ONES
        base = args["ADDRESS"] & ~wildcard
        if wildcard == ALL_ONES and args["ADDRESS"] and not args.negated:
            draft.remarks.append("this wildcard matches every address (for one, write 0.0.0.0)")
    statement = NetworkStatement(base, wildcard, args["AREA"])
    if not args.negated:
        draft.ospf.networks.append(statement)
    elif statement in draft.ospf.networks:
        draft.ospf.networks = [each for each in draft.ospf.networks if each != statement]
    else:
        raise UserError("there is no such network statement")


@table.shows
def show_networks(draft: Draft) -> Iterator[str]:
    for each in draft.ospf.networks:
        base, wildcard = format_address(each.address), format_address(each.wildcard)
        addresses = f"{base} {wildcard}" if each.address or each.wildcard else f"{base}/32"
        yield f"network {addresses} area {format_area(each.area)}"


@table.command(
    "passive-interface (default | IFNAME)", "Announce the subnets, but send and accept no packets"
)
def passive_interface(draft: Draft, args: Args) -> None:
    interfaces, is_version_2 = draft.config.interfaces, draft.section.process.version == 2
    is_alone = is_version_2 and len(draft.config.keys_like()) == 1
    if "default" in args:
        draft.ospf.passive_default = not args.negated
        if args.negated:
            named = draft.ospf.passive_interfaces.items()
            draft.ospf.passive_interfaces = {
                name: each for name, each in named if each or _is_passive_by_pattern(draft, name)
            }
        for name, interface in interfaces.items() if args.negated and is_alone else ():
            if interface.passive is False and not _is_passive_by_pattern(draft, name):
                interface.passive = None
        return
    name = configured_name(args["IFNAME"], interfaces)
    is_needed = draft.ospf.passive_default or _is_passive_by_pattern(draft, name)
    draft.ospf.passive_interfaces.pop(name, None)
    if name in interfaces and (is_alone or not draft.is_file):
        for settings in interfaces[name].settings_for(draft.section.process):
            settings.passive = None
    if is_needed or not args.negated:
        interface = interfaces.setdefault(name, InterfaceConfig())
        if is_alone:
            interface.passive = not args.negated
            draft.named_passive.add(name)
        else:
            draft.ospf.passive_interfaces[name] = not args.negated


@table.command("passive-interface NAME ADDRESS", "The same for one address of the interface")
def passive_address(draft: Draft, args: Args) -> None:
    interfaces = draft.config.interfaces
    settings = interfaces.setdefault(configured_name(args["NAME"], interfaces), InterfaceConfig())
    settings.passive_addresses[args["ADDRESS"]] = not args.negated


def _is_passive_by_pattern(draft: Draft, name: str) -> bool:
    key = draft.config.find(draft.section.process)
    config = seen_by(draft.config, key) if key else draft.config
    return bool(DeviceLookup(config).inherited_by(config.device_of(name)).passive)


@table.shows
def show_passive(draft: Draft) -> Iterator[str]:
    if draft.ospf.passive_default:
        yield "passive-interface default"
    for name, interface in draft.config.interfaces.items():
        if passive_under_router(draft, name):
            yield phrase(not interface.passive and "no", "passive-interface", name)
    for name, is_passive in draft.ospf.passive_interfaces.items():
        yield phrase(not is_passive and "no", "passive-interface", name)


@table.command(
    "neighbor ADDRESS ; {priority PRIORITY | poll-interval SECONDS}",
    "Name a neighbor on a non-broadcast network",
)
def neighbor(draft: Draft, args: Args) -> None:
    if args.negated:
        draft.ospf.neighbors.pop(args["ADDRESS"], None)
    else:
        old = draft.ospf.neighbors.get(args["ADDRESS"]) if draft.is_file else None
        old = old or StaticNeighbor(poll_interval=_poll_interval(draft))
        draft.ospf.neighbors[args["ADDRESS"]] = StaticNeighbor(
            args.get("PRIORITY", old.priority), args.get("SECONDS", old.poll_interval)
        )


def _poll_interval(draft: Draft) -> int:
    is_frr = draft.is_import and draft.dialect is Dialect.FRR
    return FRR_POLL_INTERVAL if is_frr else StaticNeighbor.poll_interval


@table.shows
def show_neighbors(draft: Draft) -> Iterator[str]:
    for peer, each in draft.ospf.neighbors.items():
        yield phrase(
            f"neighbor {format_address(peer)}",
            option("priority", each.priority, StaticNeighbor.priority),
            option("poll-interval", each.poll_interval, StaticNeighbor.poll_interval),
        )


@table.command(
    "ospf abr-type ; (cisco | ibm | standard)",
    "Choose what makes this a border router: RFC 3509 (default cisco) or RFC 2328 (standard)",
)
def abr_type(draft: Draft, args: Args) -> None:
    typed = args.choice(kind.value for kind in AbrType)
    draft.ospf.abr_type = OspfConfig.abr_type if args.negated else AbrType(typed)


@table.shows
def show_abr_type(draft: Draft) -> Iterator[str]:
    if draft.ospf.abr_type is not OspfConfig.abr_type:
        yield f"ospf abr-type {draft.ospf.abr_type.value}"


@table.command(
    "log-adjacency-changes [detail]", "Log neighbors that come and go, as is always done"
)
def log_adjacency_changes(draft: Draft, args: Args) -> None:
    draft.ospf.log_adjacency_detail = args.value("detail", False)


@table.shows
def show_logging(draft: Draft) -> Iterator[str]:
    if draft.ospf.log_adjacency_detail:
        yield "log-adjacency-changes detail"


table.value(
    "auto-cost reference-bandwidth ; MBITS",
    f"Set the bandwidth that has cost 1 (default {OspfConfig.reference_bandwidth})",
    "ospf.reference_bandwidth",
)
table.value(
    "maximum-paths ; PATHS",
    f"Limit the next hops of a route (default {OspfConfig.maximum_paths})",
    "ospf.maximum_paths",
)
table.flag(
    "prefix-suppression",
    "Do not announce the subnets of links on which OSPF speaks (RFC 6860)",
    "ospf.prefix_suppression",
)
table.flag("bfd all-interfaces", "Watch every neighbor with BFD", "ospf.bfd_all_interfaces")


@table.command(
    "ttl-security all-interfaces ; [hops HOPS]",
    "Set TTL security on every interface that does not say otherwise",
)
def ttl_security(draft: Draft, args: Args) -> None:
    draft.ospf.ttl_hops = 0 if args.negated else args.get("HOPS", 1)


@table.shows
def show_ttl_security(draft: Draft) -> Iterator[str]:
    if hops := draft.ospf.ttl_hops:
        yield phrase("ttl-security all-interfaces", option("hops", hops, 1))


table.flag(
    "capability opaque",
    "Store and flood opaque LSAs (default on)",
    "ospf.opaque",
    "ospf opaque-lsa",
)
table.flag(
    "compatible rfc1583",
    "Choose among external paths as RFC 1583 does (default off)",
    "ospf.rfc1583_compatible",
    "ospf rfc1583compatibility",
)
table.value(
    "max-lsa ; LSAS",
    f"Limit the size of the database (default {OspfConfig.max_lsa})",
    "ospf.max_lsa",
)
