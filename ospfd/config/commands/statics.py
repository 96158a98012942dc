"""``ip route`` and ``ipv6 route``: static routes."""

import re
from collections.abc import Iterator
from dataclasses import replace

from ospfd.config.arguments import (
    INTERFACE,
    IPV6_PREFIX,
    ArgumentKind,
    address,
    format_with_mask,
    name,
    number,
)
from ospfd.config.commands.externals import NETWORK, prefix_of
from ospfd.config.draft import Draft, Mode, NotForUs
from ospfd.config.grammar import Args
from ospfd.config.model import StaticRoute
from ospfd.config.table import FAMILY_WORDS, ConfigTable, option, phrase
from ospfd.errors import UserError
from ospfd.net.ip import (
    Family,
    format_address,
    host_prefix,
    is_link_local,
    is_martian,
    network_of,
    prefix_family,
)
from ospfd.net.kernel_routes import MAIN_TABLE

_PATHS = "GATEWAY [IFNAME [onlink]] | IFNAME [GATEWAY] | null0 [0] | blackhole"
_OPTIONS = "DISTANCE | tag TAG | name LABEL"
_UNOBEYED = {
    "track": "nothing is tracked, so the route stays while its gateway's network is up",
    "permanent": "the route is not permanent: it goes with its interface",
    "bfd": "BFD does not watch the gateway of a static route",
    "reject": "the packets are discarded without an ICMP error",
}
_ELSEWHERE = {
    "table": "a route for another table is not installed",
    "vrf": "a route in or through a VRF is not installed",
    "nexthop-vrf": "a route in or through a VRF is not installed",
    "label": "MPLS is not supported, so the route is not installed",
    "color": "segment routing is not supported, so the route is not installed",
}
_NO_INTERFACES = ("dhcp", "name", "onlink", "tag", *_UNOBEYED, *_ELSEWHERE)
_UNKNOWN_OPTIONS = ("global", "metric", "multicast", "segments", "weight")


def _outgoing(text: str) -> str:
    """A mistyped gateway, a distance, an option or a comment must not pass for an interface."""
    if not text.strip("0123456789./-") or text.lower() in _NO_INTERFACES or text[0] in "!#":
        raise ValueError(f"{text!r} is neither a gateway (A.B.C.D) nor an interface")
    interface: str = INTERFACE.parse(text)
    return interface


def _outgoing6(text: str) -> str:
    if re.fullmatch(r"[0-9a-fA-F]*:\S*|\S*::\S*|[0-9./-]+", text):
        raise ValueError(f"{text!r} is neither a gateway (X:X::X:X) nor an interface")
    return _outgoing(text)


table = ConfigTable(
    "Static routes",
    Mode.GLOBAL,
    words={
        "blackhole": "Discard the packets",
        "name": "A label",
        "0": "Discard the packets",
        **{word: f"Accepted, but {effect}" for word, effect in (_UNOBEYED | _ELSEWHERE).items()},
        "null0": "Discard the packets",
        "onlink": "Has no effect: the gateway need never be on the interface's subnet",
        "tag": "The route tag, for route maps",
    },
    arguments={
        "DISTANCE": number(1, 255, "the distance"),
        "GATEWAY": address("the gateway"),
        "IFNAME": ArgumentKind("IFNAME", "Outgoing interface", _outgoing, joins=INTERFACE.joins),
        "OBJECT": number(1, 65535, "the tracked object"),
        "PROFILE": name("the BFD profile's name"),
        "WORD": name("its value"),
        "LABEL": name("the label"),
    },
)
table6 = ConfigTable(
    "IPv6 static routes",
    Mode.GLOBAL,
    words=table.words,
    arguments={
        **table.arguments,
        "GATEWAY": address("the gateway", Family.IPV6),
        "IFNAME": replace(table.arguments["IFNAME"], parse=_outgoing6),
        "PREFIX": IPV6_PREFIX,
    },
)
_OF_OTHERS = (
    f"({_PATHS} | reject) {{{_OPTIONS} | track OBJECT | permanent"
    f" | bfd [profile PROFILE] | ({' | '.join(_ELSEWHERE)}) WORD}}"
)
_WARNED = "The same with options of other routers, which get a warning"


@table6.command(f"ipv6 route PREFIX ; {_OF_OTHERS}", _WARNED, rare=True)
@table6.command(
    f"ipv6 route PREFIX ; ({_PATHS}) {{{_OPTIONS}}}",
    "Install a static route; a link-local gateway needs its interface",
)
@table.command(f"ip route {NETWORK} ; {_OF_OTHERS}", _WARNED, rare=True)
@table.command(
    f"ip route {NETWORK} ; ({_PATHS}) {{{_OPTIONS}}}",
    "Install a static route; the lowest distance wins (default 1)",
)
def ip_route(draft: Draft, args: Args) -> None:
    prefix, gateway = prefix_of(args), args.get("GATEWAY")
    word = args.choice(_ELSEWHERE)
    if word and (word, args["WORD"]) not in (("vrf", "default"), ("table", str(MAIN_TABLE))):
        raise NotForUs(_ELSEWHERE[word])
    values = {"track": args.get("OBJECT"), "bfd": option("profile", args.get("PROFILE"))}
    unobeyed = [word for word in _UNOBEYED if word in args]
    route = StaticRoute(
        prefix,
        gateway,
        args.get("IFNAME"),
        args.get("DISTANCE", 1),
        args.get("TAG", 0),
        args.get("LABEL"),
        tuple(phrase(word, values.get(word)) for word in unobeyed),
    )
    is_scoped = "ipv6" in args and gateway is not None and is_link_local(host_prefix(gateway))
    if args.negated:
        every_way = not args.choice(("GATEWAY", "IFNAME", "null0", "blackhole", "reject"))
        draft.config.static_routes = [
            each
            for each in draft.config.static_routes
            if each.prefix != prefix or not (every_way or each.path == route.path)
        ]
    elif args.get("ADDRESS", network_of(prefix)) != network_of(prefix):
        raise UserError(f"the address has bits beyond the mask (use {format_with_mask(prefix)})")
    elif (route.interface or "").count(":") > 1:  # an alias, such as eth0:1, has one colon
        raise NotForUs("an IPv4 route with an IPv6 gateway is not installed")
    elif is_scoped and not route.interface:
        raise UserError("a link-local gateway needs its interface")
    elif gateway is not None and not is_scoped and is_martian(host_prefix(gateway)):
        raise UserError("the gateway must be a unicast address")
    else:
        draft.config.static_routes.append(route)
        draft.remarks += (_UNOBEYED[word] for word in unobeyed)
        if (route.interface or "").lower() in _UNKNOWN_OPTIONS:
            draft.remarks.append(f'"{route.interface}" is no option here, but names an interface')
        old = draft.static_distances.setdefault(route.path, route.distance)
        if old != route.distance:
            draft.remarks.append(f"it replaces the same route of distance {old}")


@table.shows
def show_statics(draft: Draft) -> Iterator[str]:
    return map(format_static, draft.config.static_routes)


def format_static(route: StaticRoute) -> str:
    gateway = None if route.gateway is None else format_address(route.gateway)
    return phrase(
        FAMILY_WORDS[prefix_family(route.prefix)],
        f"route {format_with_mask(route.prefix)}",
        phrase(route.interface, gateway) or ("reject" if "reject" in route.options else "Null0"),
        route.distance != 1 and route.distance,
        option("tag", route.tag, 0),
        option("name", route.label),
        *(each for each in route.options if each != "reject"),
    )
