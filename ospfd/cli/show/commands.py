"""The syntax of the show, clear and debug commands, and which function serves each."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from ospfd.cli.backend import Backend, KernelStatus
from ospfd.cli.exec_table import ExecTable, Output
from ospfd.cli.messages import EVENT_KINDS, parse_duration
from ospfd.cli.show import (
    actions,
    activity,
    database,
    devices,
    drains,
    events,
    interfaces,
    ip_route,
    neighbors,
    policy,
    process,
    protection,
    protocols,
    routes,
    why,
)
from ospfd.cli.show.lsas import KINDS
from ospfd.cli.show.report import Lines, Report, Work, finished, render, render_each
from ospfd.cli.show.routes import Destination
from ospfd.cli.show.subjects import ospf_of, processes_named
from ospfd.config.arguments import STANDARD, ArgumentKind, address, name, number
from ospfd.config.grammar import Args
from ospfd.config.model import OSPFV2, OSPFV3_IPV4, OSPFV3_IPV6, ProcessKey
from ospfd.errors import UserError
from ospfd.net.ip import (
    Family,
    family_written,
    host_prefix,
    make_prefix,
    parse_address,
    parse_prefix,
    prefix_family,
)
from ospfd.protocol.state.events import DEBUG_TOPICS
from ospfd.router.router import Router
from ospfd.router.views import RouterView
from ospfd.wire.lsa import Kind

OSPF = "show ip ospf [PROCESS]"
_ONE = "ADDRESS [MASK] | PREFIX"
_SOME = "ADDRESS | (ADDRESS MASK | PREFIX) [longer-prefixes]"
_PEER = "[PEER | IFNAME [PEER]]"
_OSPFV3 = "(ipv6 (ospf6 | ospf) [PROCESS] | ospfv3 [PROCESS] [ipv4 | ipv6])"
_AS_IN_OSPFV3 = {
    "ip ospf [PROCESS]": _OSPFV3,
    _SOME: "DESTINATION [longer-prefixes]",
    _ONE: "DESTINATION",
    "PEER": "NEIGHBOR",
}
"""Every command of OSPFv2 has an OSPFv3 form, in FRR's spelling and both of IOS's."""
_LSA_KINDS_V3 = {
    "inter-area prefix": Kind.SUMMARY,
    "inter-area router": Kind.ASBR_SUMMARY,
    "router": Kind.ROUTER,
    "network": Kind.NETWORK,
    "inter-prefix": Kind.SUMMARY,
    "inter-router": Kind.ASBR_SUMMARY,
    "as-external": Kind.EXTERNAL,
    "external": Kind.EXTERNAL,
    "type-7": Kind.NSSA,
    "nssa-external": Kind.NSSA,
    "link": Kind.LINK,
    "intra-prefix": Kind.INTRA_AREA_PREFIX,
    "prefix": Kind.INTRA_AREA_PREFIX,
    "grace": Kind.GRACE,
}
_LSA_FILTERS = "{(adv-router ROUTER-ID | self-originate) | area AREA | max-age | detail}"
_LSA_TYPES = {kind.keyword: ls_type for ls_type, kind in KINDS.items()}
_PROTOCOLS = ("connected", "kernel", "ospf", "static")
_TOPICS = " | ".join(DEBUG_TOPICS)
_PEER_KIND = address("the neighbor's router ID or address")


def _parse_either(text: str) -> int:
    return parse_address(text, family_written(text))


def _parse_destination(text: str) -> Destination:
    if "/" in text:
        return Destination(parse_prefix(text, family_written(text)))
    return Destination(host_prefix(_parse_either(text)), is_address=True)


_NEIGHBOR_KIND = ArgumentKind("NEIGHBOR", "The neighbor's router ID or address", _parse_either)
_OSPFV3_WORDS = {
    "ipv4": "Only the IPv4 family",
    "ipv6": "IPv6",
    "ospf6": "OSPFv3 for IPv6",
    "ospfv3": "OSPFv3, for either family",
}

show = ExecTable(
    "Show commands",
    words={
        **_OSPFV3_WORDS,
        "adv-router": "Only the LSAs of one router",
        "area": "Only one area",
        "asbr-summary": "Summary-LSAs for AS boundary routers (type 4)",
        "bfd": "Bidirectional Forwarding Detection",
        "brief": "One line for each interface",
        "connected": "Only connected networks",
        "cost": "Preview a change to this cost",
        "database summary": "Summary-LSAs for networks (type 3)",
        "detail": "In full",
        "external": "AS-external-LSAs (type 5)",
        **{f"events {kind}": f"Only {kind} events" for kind in EVENT_KINDS},
        **dict.fromkeys(("since", "last"), "Only those within this time"),
        "history": "Recent changes of state, with their causes",
        "kernel": "Only the routes of other programs",
        "longer-prefixes": "And every prefix within it",
        "max-age": "Only the LSAs that are being flushed",
        "network": "Network-LSAs (type 2)",
        "nssa-external": "An NSSA's external LSAs (type 7)",
        "opaque-area": "Opaque LSAs of an area (type 10)",
        "opaque-as": "Opaque LSAs of the AS (type 11)",
        "opaque-link": "Opaque LSAs of a link (type 9)",
        "route ospf": "Only OSPF's routes",
        "router": "Router-LSAs (type 1)",
        "self-originate": "Only our own LSAs",
        "static": "Only static routes",
    },
    arguments={
        "COST": number(1, 65535, "the cost"),
        "COUNT": number(1, 1000, "the number of events"),
        "LINK-STATE-ID": address("link state ID"),
        "NAME": name("name"),
        "TIME": ArgumentKind("TIME", "Such as 90s, 15m or 1h", parse_duration),
        "PEER": _PEER_KIND,
        "NEIGHBOR": _NEIGHBOR_KIND,
        "DESTINATION": ArgumentKind("DESTINATION", "An address or a prefix", _parse_destination),
        "LS-ID": replace(
            STANDARD["AREA"], placeholder="LS-ID", help="Link State ID, as a number or A.B.C.D"
        ),
    },
)
operate = ExecTable(
    "Clear and debug commands",
    words={
        **_OSPFV3_WORDS,
        "adj": "Every change of an interface's or a neighbor's state",
        "all": "Every topic",
        "bfd": "BFD sessions and stray BFD packets",
        "clear": "Reset something",
        "debug": 'Log more (see it here with "terminal monitor")',
        "flood": "Each LSA installed",
        "hello": "Each Hello received, with its contents",
        "lsa-generation": "Each LSA originated",
        "packet": "Each packet sent, received or dropped",
        "spf": "Each route calculation",
    },
    arguments={"PEER": _PEER_KIND, "NEIGHBOR": _NEIGHBOR_KIND},
)
TABLES = (show, operate)


class Moment(NamedTuple):
    """All that a show command may read."""

    router: RouterView
    now: float
    kernel: Callable[[], KernelStatus]


Builder = Callable[[Moment, Args], Report | Work[Report]]
Action = Callable[[Router, Moment, Args], None]


def _report(
    pattern: str, help: str, *also: str, of_router: bool = False, rare: bool = False
) -> Callable[[Builder], None]:
    """Each process that a ``show ip ospf`` means gives its own answer, unless `of_router`."""

    def declare(build: Builder) -> None:
        @show.command(pattern, help, also=also or _for_ospfv3(pattern), json=True, rare=rare)
        def handle(backend: Backend, args: Args) -> Output:
            moments = _moments(backend, args)
            if len(moments) == 1 or of_router or not pattern.startswith(OSPF):
                return render(build(moments[0], args), "json" in args)
            return _ask_each(build, moments, args)

    return declare


def _for_ospfv3(*patterns: str) -> list[str]:
    """The OSPFv3 forms of those that are OSPFv2's."""
    found = [each for each in patterns if "ip ospf [PROCESS]" in each]
    for old, new in _AS_IN_OSPFV3.items():
        found = [each.replace(old, new) for each in found]
    return found


def _ask_each(build: Builder, moments: list[Moment], args: Args) -> Lines:
    """A process that does not run, or not on the interface that is named, is left out."""
    reports, refusals = [], []
    for asked in moments:
        try:
            reports.append((asked.router.key, (yield from finished(build(asked, args)))))
        except UserError as refusal:
            refusals.append((asked.router.key, refusal))
    if not reports:
        raise _refused_by_all(refusals)
    yield from render_each(reports, "json" in args)


def _clear(pattern: str, help: str, *also: str) -> Callable[[Action], None]:
    def declare(act: Action) -> None:
        first, *others = (f"clear ip ospf [PROCESS] {each}" for each in (pattern, *also))

        @operate.command(first, help, also=[*others, *_for_ospfv3(first, *others)])
        def handle(backend: Backend, args: Args) -> Output:
            moments, refusals = _moments(backend, args), []
            for asked in moments:
                try:
                    act(backend.router, asked, args)
                except UserError as refusal:
                    refusals.append((asked.router.key, refusal))
            if len(refusals) == len(moments):
                raise _refused_by_all(refusals)
            backend.wake()
            return ()

    return declare


def _moments(backend: Backend, args: Args) -> list[Moment]:
    """One for each process that a command means."""
    router, now = backend.router, backend.now()
    kinds = [OSPFV2]
    if "ospfv3" in args and not args.choice(("ipv4", "ipv6")):
        kinds = [each for each in (OSPFV3_IPV4, OSPFV3_IPV6) if router.config.keys_like(each)]
    elif args.choice(("ospfv3", "ipv6")):
        kinds = [OSPFV3_IPV4 if "ipv4" in args else OSPFV3_IPV6]
    keys = processes_named(router.config, kinds or [OSPFV3_IPV6], args.get("PROCESS"))
    return [Moment(RouterView(router, key, now), now, backend.kernel_status) for key in keys]


def _refused_by_all(refusals: list[tuple[ProcessKey, UserError]]) -> UserError:
    if len({str(refusal) for _, refusal in refusals}) == 1:
        return refusals[0][1]
    return UserError("; ".join(f"process {key.id}: {refusal}" for key, refusal in refusals))


def _destination(asked: Moment, args: Args) -> Destination:
    """Everything of the process's family, where none is named."""
    longer, family = "longer-prefixes" in args, asked.router.key.family
    if named := args.get("DESTINATION"):
        if prefix_family(named.prefix) is not family:
            raise UserError(f"{named} is not of {family}, which this command is about")
        return Destination(named.prefix, longer, named.is_address)
    if "ADDRESS" in args:
        prefix = make_prefix(args["ADDRESS"], args.get("MASK", 32))
        return Destination(prefix, longer, is_address="MASK" not in args)
    return (
        Destination(args["PREFIX"], longer)
        if "PREFIX" in args
        else Destination(family.default_route, longer=True)
    )


@_report(OSPF, "The OSPF process, its timers and its areas")
def _process(asked: Moment, args: Args) -> Report:
    return process.show_process(asked.router, asked.now)


@_report(f"{OSPF} neighbor {_PEER} [detail | history]", "Neighbors, and why one does not come up")
def _neighbors(asked: Moment, args: Args) -> Report:
    views = {"detail": neighbors.NeighborDetails, "history": neighbors.NeighborHistories}
    view = views.get(args.choice(views) or "", neighbors.Neighbors)
    named = args.get("IFNAME"), args.get("PEER", args.get("NEIGHBOR"))
    return neighbors.show_neighbors(asked.router, asked.now, *named, view)


@_report(f"{OSPF} interface [IFNAME] [brief]", "Interfaces: state, cost, timers and DR")
def _interfaces(asked: Moment, args: Args) -> Report:
    brief = "brief" in args
    return interfaces.show_interfaces(asked.router, asked.now, args.get("IFNAME"), brief)


@_report(f"{OSPF} virtual-links", "Virtual links")
def _virtual_links(asked: Moment, args: Args) -> Report:
    return interfaces.show_virtual_links(asked.router, asked.now)


@_report(
    f"{OSPF} database [({' | '.join(_LSA_TYPES)}) [LINK-STATE-ID]] {_LSA_FILTERS}",
    "The link-state database",
    f"show {_OSPFV3} database [({' | '.join(_LSA_KINDS_V3)}) [LS-ID]] {_LSA_FILTERS}",
)
def _database(asked: Moment, args: Args) -> Report:
    router, keyword = asked.router, args.choice(_LSA_TYPES)
    kind = None
    if router.key.version == 3:
        typed = (k for words, k in _LSA_KINDS_V3.items() if args.keys() >= set(words.split()))
        keyword, kind = None, next(typed, None)
    selection = database.Selection(
        area=args.get("AREA"),
        type=_LSA_TYPES[keyword] if keyword else None,
        kind=kind,
        id=args.get("LINK-STATE-ID", args.get("LS-ID")),
        router=ospf_of(router).router_id if "self-originate" in args else args.get("ROUTER-ID"),
        max_age="max-age" in args,
    )
    detail = bool(keyword or kind) or "detail" in args
    return database.show_database(router, asked.now, selection, detail)


@_report(f"{OSPF} database database-summary", "How many LSAs of each type each area holds")
def _database_summary(asked: Moment, args: Args) -> Work[Report]:
    return database.show_database_summary(asked.router)


@_report(f"{OSPF} route [{_SOME}]", "The routes that OSPF calculated")
def _routes(asked: Moment, args: Args) -> Report:
    return routes.show_routes(asked.router, _destination(asked, args))


@_report(f"{OSPF} border-routers", "Routes to area border and AS boundary routers")
def _border_routers(asked: Moment, args: Args) -> Report:
    return routes.show_border_routers(asked.router)


@_report(f"{OSPF} summary-address", "Summary addresses, and how many routes each stands for")
def _summary_addresses(asked: Moment, args: Args) -> Report:
    return policy.show_summary_addresses(asked.router)


@_report(f"{OSPF} why ({_ONE})", "Why a prefix takes its path, and why the others lost")
def _why(asked: Moment, args: Args) -> Work[Report]:
    return why.show_why(asked.router, _destination(asked, args), asked.kernel())


@_report(f"{OSPF} fast-reroute [{_SOME}]", "Coverage, and the backup of each prefix")
def _backups(asked: Moment, args: Args) -> Work[Report]:
    return protection.show_backups(asked.router, _destination(asked, args))


@_report(f"{OSPF} fast-reroute summary", "Only the coverage")
def _coverage(asked: Moment, args: Args) -> Work[Report]:
    return protection.show_coverage(asked.router)


@_report(f"{OSPF} drain [IFNAME [cost COST]]", "The progress of drains, or a preview of one")
def _drains(asked: Moment, args: Args) -> Work[Report]:
    return drains.show_drains(asked.router, asked.now, args.get("IFNAME"), args.get("COST"))


@_report(f"{OSPF} drain router", "A preview of draining this router, and what depends on it")
def _router_drain(asked: Moment, args: Args) -> Work[Report]:
    return drains.show_router_drain(asked.router, asked.now)


@_report(f"{OSPF} statistics", "Recent route calculations and kernel updates")
def _statistics(asked: Moment, args: Args) -> Report:
    return activity.show_statistics(asked.router, asked.now, asked.kernel())


@_report(f"{OSPF} traffic [IFNAME]", "Packets by type, and drops by reason")
def _traffic(asked: Moment, args: Args) -> Report:
    return activity.show_traffic(asked.router, args.get("IFNAME"))


@_report(
    f"{OSPF} events {{COUNT | (since | last) TIME | ({' | '.join(EVENT_KINDS)})"
    " | DESTINATION [longer-prefixes]}",
    "What has happened lately, and why",
    of_router=True,
)
def _events(asked: Moment, args: Args) -> Work[Report]:
    named = args.get("DESTINATION")
    question = events.Question(
        most=args.get("COUNT"),
        since=args.get("TIME"),
        kind=args.choice(EVENT_KINDS),
        destination=named and replace(named, longer="longer-prefixes" in args),
        process=args.get("PROCESS"),
    )
    return events.show_events(asked.router, asked.now, question)


@_report(
    f"show ip route [{_SOME} | {' | '.join(_PROTOCOLS)} | ospf PROCESS]",
    "The route in use for each prefix, and why a static one is not",
    f"show ipv6 route [DESTINATION [longer-prefixes]"
    f" | {' | '.join(_PROTOCOLS)} | ospf6 | ospf PROCESS]",
)
def _ip_route(asked: Moment, args: Args) -> Report:
    protocol = "ospf" if "ospf6" in args else args.choice(_PROTOCOLS)
    only = asked.router.key if "PROCESS" in args else None
    return ip_route.show_ip_route(
        asked.router, _destination(asked, args), protocol, asked.kernel(), only
    )


@_report(
    "show ip route summary", "How many routes come from each source", "show ipv6 route summary"
)
def _ip_route_summary(asked: Moment, args: Args) -> Work[Report]:
    return ip_route.show_ip_route_summary(asked.router, asked.router.key.family)


@_report("show ip interface brief", "Every device, with its address and state")
def _devices(asked: Moment, args: Args) -> Report:
    return devices.show_devices(asked.router, devices.Devices, None, {})


@_report("show ip interface [IFNAME]", "Each device's addresses and MTU")
def _device_addresses(asked: Moment, args: Args) -> Report:
    return devices.show_devices(asked.router, devices.DeviceAddresses, args.get("IFNAME"), {})


@_report("show interfaces [IFNAME]", "Each device's state, MTU and counters")
def _device_details(asked: Moment, args: Args) -> Report:
    counters = asked.kernel().read_counters()
    return devices.show_devices(asked.router, devices.DeviceDetails, args.get("IFNAME"), counters)


@_report("show (ip | ipv6) protocols", "Each process's interfaces, sources and neighbors")
def _protocols(asked: Moment, args: Args) -> Report:
    return protocols.show_protocols(asked.router, Family.IPV6 if "ipv6" in args else Family.IPV4)


@_report("show announcements", "The prefixes that programs have asked to announce")
def _announcements(asked: Moment, args: Args) -> Report:
    return protocols.show_announcements(asked.router)


@_report("show ip prefix-list [NAME]", "Prefix lists", "show ipv6 prefix-list [NAME]")
def _prefix_lists(asked: Moment, args: Args) -> Report:
    return policy.show_prefix_lists(asked.router, asked.router.key.family, args.get("NAME"))


@_report("show access-lists [NAME]", "Access lists", "show ip access-lists [NAME]")
def _access_lists(asked: Moment, args: Args) -> Report:
    return policy.show_access_lists(asked.router, args.get("NAME"))


@_report(
    "show ip protocol",
    "The filters of routes to the kernel and into OSPF",
    "show ipv6 protocol",
    rare=True,
)
def _route_filters(asked: Moment, args: Args) -> Report:
    return policy.show_route_filters(asked.router, asked.router.key.family)


@_report("show route-map [NAME]", "Route maps")
def _route_maps(asked: Moment, args: Args) -> Report:
    return policy.show_route_maps(asked.router, args.get("NAME"))


@_report("show key chain [NAME]", "Keys and their lifetimes, without the secrets")
def _key_chains(asked: Moment, args: Args) -> Report:
    return policy.show_key_chains(asked.router, asked.now, args.get("NAME"))


@_report("show bfd peers", "BFD sessions", "show bfd neighbors")
def _bfd_peers(asked: Moment, args: Args) -> Report:
    return neighbors.show_bfd_peers(asked.router, asked.now)


@_report("show debugging", "The topics that are being debugged")
def _debugging(asked: Moment, args: Args) -> Report:
    return actions.show_debugging(asked.router)


@_report("show version", "The version, and whether it runs compiled")
def _version(asked: Moment, args: Args) -> Report:
    return process.show_version()


@_clear("process", "Flush our LSAs and start OSPF afresh")
def _clear_process(router: Router, asked: Moment, args: Args) -> None:
    actions.clear_process(router, asked.router, asked.now)


@_clear(f"neighbor {_PEER}", "Drop neighbors, which then come up again", "interface [IFNAME]")
def _clear_neighbors(router: Router, asked: Moment, args: Args) -> None:
    actions.clear_neighbors(
        router, asked.router, asked.now, args.get("IFNAME"), args.get("PEER", args.get("NEIGHBOR"))
    )


@_clear("traffic [IFNAME]", "Set the counters to zero", "counters [IFNAME]")
def _clear_counters(router: Router, asked: Moment, args: Args) -> None:
    actions.clear_counters(router, asked.router, args.get("IFNAME"))


@_clear("events", "Forget the recent events")
def _clear_events(router: Router, asked: Moment, args: Args) -> None:
    router.log.history.clear()
    router.log.journal.clear()


_DEBUG = f"debug ip ospf [PROCESS] ({_TOPICS})"
_UNDEBUG = [f"{words} (all | ip ospf [PROCESS] [{_TOPICS}])" for words in ("no debug", "undebug")]


@operate.command(_DEBUG, "Log the details of a topic", also=_for_ospfv3(_DEBUG))
def _debug(backend: Backend, args: Args) -> Output:
    _moments(backend, args)  # the topics are the router's, but a wrong number is still refused
    return [actions.set_debugging(backend.router, args.choice(DEBUG_TOPICS), on=True)]


@operate.command(
    _UNDEBUG[0],
    "Stop debugging a topic, or all",
    also=[_UNDEBUG[1], *_for_ospfv3(*(each.replace("all | ", "") for each in _UNDEBUG))],
)
def _undebug(backend: Backend, args: Args) -> Output:
    return [actions.set_debugging(backend.router, args.choice(DEBUG_TOPICS), on=False)]
