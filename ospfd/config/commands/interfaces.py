"""``interface``: the device, its addresses, and the OSPF settings that they all share."""

from collections.abc import Iterator

from ospfd.config.arguments import (
    INTERFACE,
    LAST_INTERFACE,
    MAX_DEVICE_NAME,
    VRF,
    ArgumentKind,
    configured_name,
    fraction,
    interface_range,
    is_device_name,
    name,
    number,
    rest_of_line,
)
from ospfd.config.dialects import Dialect
from ospfd.config.draft import Draft, Mode, NotForUs, Section
from ospfd.config.grammar import Args
from ospfd.config.model import InterfaceConfig, NetworkType
from ospfd.config.table import ConfigTable, Heading, option, phrase
from ospfd.errors import UserError
from ospfd.net.host import Address
from ospfd.net.ip import MASKS, format_address, is_martian, make_prefix, parse_interface_address

MAX_ADDRESSES = 1000
MAX_KBITS = 4_000_000_000
LINK_TIMERS = {
    "HELLO": number(1, 65535, "the Hello interval in seconds"),
    "DEAD": number(1, 65535, "the dead interval in seconds"),
    "RETRANSMIT": fraction(0.01, 65535, "the retransmit interval in seconds"),
    "DELAY": number(1, 3600, "the transmit delay in seconds"),
}


def _device(text: str) -> str:
    if not is_device_name(text):
        raise ValueError(f"a device's name has at most {MAX_DEVICE_NAME} bytes, and no / or :")
    return text


sections = ConfigTable(
    "Interfaces",
    Mode.GLOBAL,
    words={
        "multipoint": "A subinterface whose network type is non-broadcast",
        "point-to-point": "A subinterface whose network type is point-to-point",
        "vrf": "The VRF that it is in",
    },
    arguments={
        "IFNAME": LAST_INTERFACE,
        "RANGE": ArgumentKind(
            "LINE", "Such as Ethernet0/0 - 3, Ethernet1/0", interface_range, takes_rest=True
        ),
        "SUBINTERFACE": INTERFACE,
        "VRF": VRF,
    },
)
_SUBINTERFACES = {"point-to-point": NetworkType.POINT_TO_POINT, "multipoint": NetworkType.NBMA}


@sections.command(
    "interface IFNAME",
    "Configure an interface, which need not exist yet, or all that match a pattern such as wg*",
    f"interface SUBINTERFACE ({' | '.join(_SUBINTERFACES)})",
    "interface SUBINTERFACE vrf VRF",
)
def interface(draft: Draft, args: Args) -> None:
    interfaces = draft.config.interfaces
    name = configured_name(args.get("IFNAME") or args["SUBINTERFACE"], interfaces)
    if args.negated:
        interfaces.pop(name, None)
        return
    settings = interfaces.setdefault(name, InterfaceConfig())
    if kind := args.choice(_SUBINTERFACES):
        settings.network_type = settings.network_type or _SUBINTERFACES[kind]
    if "VRF" in args:
        settings.vrf = _vrf_of(args)
    draft.section = Section(Mode.INTERFACE, name)


@sections.command("interface range RANGE", "Configure several interfaces alike")
def several_interfaces(draft: Draft, args: Args) -> None:
    interfaces = draft.config.interfaces
    names = tuple(configured_name(each, interfaces) for each in args["RANGE"])
    for each in names:
        if args.negated:
            interfaces.pop(each, None)
        else:
            interfaces.setdefault(each, InterfaceConfig())
    if not args.negated:
        draft.section = Section(Mode.INTERFACE, names[0], members=names)


def _vrf_of(args: Args) -> str | None:
    return None if args.value("VRF", "default") == "default" else str(args["VRF"])


@sections.shows
def show_interfaces(draft: Draft) -> Iterator[Heading]:
    for each, settings in draft.config.interfaces.items():
        vrf = draft.config.is_from_frr and option("vrf", settings.vrf)
        yield Heading(phrase("interface", each, vrf), Section(Mode.INTERFACE, each))


device = ConfigTable(
    "Devices and addresses",
    Mode.INTERFACE,
    words={
        "kbps": "In kbit/s, whatever wrote the file",
        "label": "Has no effect: the address gets no label",
        "poll": "Has no effect",
        "peer": "The far end's address",
        "secondary": "Add it beside the primary address",
    },
    arguments={
        "ADDRESS/LENGTH": ArgumentKind(
            "A.B.C.D/M", "Address and prefix length", parse_interface_address
        ),
        "DEVICE": ArgumentKind("WORD", "Linux device", _device),
        "IFNAME": LAST_INTERFACE,
        "LABEL": name("the label"),
        "LENDER": INTERFACE,
        "MTU": number(1280, 65535, "the MTU in bytes"),  # below this, Linux turns IPv6 off
        "VRF": VRF,
        "RATE": number(1, MAX_KBITS, "the bandwidth"),
        "TEXT": rest_of_line("what the interface is for"),
    },
)
device.value("description ; TEXT", "Describe the interface", "interface.description")
device.value("device ; DEVICE", "Bind the interface's name to a Linux device", "interface.device")
device.value("ip mtu ; MTU", "Set the device's MTU; the no form restores it", "interface.mtu")


@device.command(
    "vrf forwarding ; VRF",
    "Say that the interface is in a VRF, so that OSPF stays off it",
    "ip vrf forwarding ; VRF",
    "vrf member ; VRF",
)
def vrf_forwarding(draft: Draft, args: Args) -> None:
    draft.interface.vrf = _vrf_of(args)


@device.shows
def show_vrf(draft: Draft) -> Iterator[str]:
    if draft.interface.vrf and not draft.config.is_from_frr:
        yield f"vrf forwarding {draft.interface.vrf}"


@device.command(
    "bandwidth ; RATE [kbps]",
    "Derive the cost from this, not from the device's speed; in kbit/s, or Mbit/s in FRR's files",
)
def bandwidth(draft: Draft, args: Args) -> None:
    is_frr = draft.dialect is Dialect.FRR if draft.is_import else draft.config.is_from_frr
    unit = 1000 if is_frr and "kbps" not in args else 1
    if unit * args.get("RATE", 0) > MAX_KBITS:
        raise UserError(f"in a file of FRR's the bandwidth is 1 to {MAX_KBITS // unit} Mbit/s")
    draft.interface.bandwidth = None if args.negated else unit * args["RATE"]


@device.shows
def show_bandwidth(draft: Draft) -> Iterator[str]:
    if kbits := draft.interface.bandwidth:
        if not draft.config.is_from_frr:
            yield f"bandwidth {kbits}"
        else:
            yield f"bandwidth {kbits} kbps" if kbits % 1000 else f"bandwidth {kbits // 1000}"


@device.command(
    "ip address ; (ADDRESS MASK [secondary] | ADDRESS/LENGTH [secondary] [label LABEL]"
    " | ADDRESS peer ADDRESS/LENGTH)",
    "Give the device an address; one with a mask replaces the primary address",
)
def ip_address(draft: Draft, args: Args) -> None:
    new = _address_of(args)
    if draft.interface.unnumbered and not args.negated:
        draft.interface.unnumbered, draft.interface.addresses = None, []
    addresses, name = draft.interface.addresses, draft.section.name
    if new is None or args.negated:
        addresses[:] = [each for each in addresses if new not in (None, each)]
    elif "MASK" in args and "secondary" not in args:
        others = addresses if name in draft.without_primary else addresses[1:]
        if draft.is_file and others != addresses and addresses[0] != new:
            draft.remarks.append(f"it replaces the address {format_address(addresses[0].local)}")
        addresses[:] = [new, *(each for each in others if each != new)]
        draft.without_primary.discard(name)
    elif new not in addresses:
        if "secondary" in args and not addresses:
            draft.without_primary.add(name)
        if len(addresses) >= MAX_ADDRESSES:
            raise UserError(f"an interface may have at most {MAX_ADDRESSES} addresses")
        addresses.append(new)
    if new and args.value("LABEL"):
        draft.interface.address_labels[new.local] = args["LABEL"]
        draft.remarks.append("the address gets no label, which changes no route")


@device.command(
    "ip unnumbered ; IFNAME",
    "Give the device that interface's address, as a /32",
    "ip unnumbered ; LENDER poll",
)
def ip_unnumbered(draft: Draft, args: Args) -> None:
    interface, lender = draft.interface, args.value("IFNAME") or args.value("LENDER")
    if lender or interface.unnumbered:
        interface.addresses = []
    interface.unnumbered = lender and configured_name(lender, draft.config.interfaces)


@device.command("shutdown", "Take the device down; the no form brings it up")
def shutdown(draft: Draft, args: Args) -> None:
    draft.interface.shutdown = not args.negated


@device.shows
def show_addresses(draft: Draft) -> Iterator[str]:
    if draft.interface.unnumbered:
        yield f"ip unnumbered {draft.interface.unnumbered}"
        return
    for position, each in enumerate(draft.interface.addresses):
        local = format_address(each.local)
        if each.peer is None and (label := draft.interface.address_labels.get(each.local)):
            yield f"ip address {local}/{each.length} label {label}"
        elif each.peer is None:
            mask = format_address(MASKS[each.length])
            yield phrase("ip address", local, mask, position > 0 and "secondary")
        else:
            yield f"ip address {local} peer {format_address(each.peer)}/{each.length}"


@device.shows
def show_shutdown(draft: Draft) -> Iterator[str]:
    if draft.interface.shutdown is not None:
        yield "shutdown" if draft.interface.shutdown else "no shutdown"


def _address_of(args: Args) -> Address | None:
    if "peer" in args:
        peer, length = args["ADDRESS/LENGTH"]
        new = Address(args["ADDRESS"], length, peer)
    elif "MASK" in args:
        new = Address(args["ADDRESS"], args["MASK"])
    elif "ADDRESS/LENGTH" in args:
        new = Address(*args["ADDRESS/LENGTH"])
    else:
        return None
    if not new.length:
        raise UserError("an address needs a prefix length of 1 to 32")
    if new.local >> 28 == 0xE:
        raise NotForUs(f"{format_address(new.local)} is not a unicast address")
    if is_martian(make_prefix(new.local, 32)) and new.local >> 24 != 127:
        raise UserError(f"{format_address(new.local)} is not a unicast address")
    return new


ospf = ConfigTable(
    "OSPF on an interface",
    Mode.INTERFACE,
    words={
        "auto": "As the device suggests, whatever a pattern says",
        "delay-reflood": "Has no effect",
        "broadcast": "A LAN, which elects a designated router",
        "dmvpn": "A spoke, whose hub is point-to-multipoint",
        "disable": "Not here, whatever the process says",
        "hops": "How far away a neighbor may be (default 1, on the link)",
        "graceful": "Move to this cost in loop-free steps",
        "hello-multiplier": "Hellos a second",
        "minimal": "One second, with several Hellos in it",
        "non-broadcast": "Without multicast: the neighbors are configured",
        "point-to-multipoint": "A set of point-to-point links on one subnet",
        "point-to-point": "A link between two routers",
    },
    arguments={
        **LINK_TIMERS,
        "COST": number(1, 65535, "the cost"),
        "COUNT": number(1, 20, "the number of Hellos a second"),
        "HOPS": number(1, 255, "the number of hops"),
        "PRIORITY": number(0, 255, "the priority"),
    },
)


@ospf.command(
    "ip ospf network ; (broadcast | non-broadcast | point-to-point [dmvpn]"
    " | point-to-multipoint [non-broadcast | delay-reflood] | auto)",
    "Set the network type (default broadcast, or point-to-point on such a device)",
    "ospf network ; (broadcast | non-broadcast | point-to-point | point-to-multipoint)",
)
def network_type(draft: Draft, args: Args) -> None:
    kinds = ("broadcast", "point-to-point", "point-to-multipoint", "non-broadcast")
    typed = " ".join(kind for kind in kinds if kind in args)
    draft.settings.network_type = NetworkType(typed) if typed and not args.negated else None
    draft.settings.dmvpn = args.value("dmvpn", False)
    _note_auto(draft, args, "network_type")
    if args.value("delay-reflood"):
        draft.remarks.append(
            '"delay-reflood" is dropped: flooding is not delayed, and no route changes'
        )


def _note_auto(draft: Draft, args: Args, field: str) -> None:
    draft.settings.explicit_defaults -= {field}
    if args.value("auto"):
        draft.settings.explicit_defaults |= {field}


@ospf.command(
    "ip ospf cost ; (COST [graceful] | auto)",
    "Set the cost (default: reference bandwidth / bandwidth)",
    "ospf cost ; COST",
)
def cost(draft: Draft, args: Args) -> None:
    draft.settings.cost = args.value("COST")
    draft.settings.graceful_cost = args.value("graceful", False)
    _note_auto(draft, args, "cost")


@ospf.shows
def show_type_and_cost(draft: Draft) -> Iterator[str]:
    interface = draft.settings
    if interface.network_type:
        yield phrase("ip ospf network", interface.network_type.value, interface.dmvpn and "dmvpn")
    if interface.cost is not None:
        yield phrase("ip ospf cost", interface.cost, interface.graceful_cost and "graceful")
    for field, word in ("network_type", "network"), ("cost", "cost"):
        if field in interface.explicit_defaults:
            yield f"ip ospf {word} auto"


ospf.flag("ip ospf drain", "Move traffic off the link in loop-free steps", "settings.drain")
ospf.value(
    "ip ospf priority ; PRIORITY",
    "Set the priority in the designated router's election (default 1; 0 never stands)",
    "settings.priority",
    "ospf priority ; PRIORITY",
)
ospf.value(
    "ip ospf hello-interval ; HELLO",
    "Set the time between Hellos (default 10; 30 on non-broadcast and multipoint networks)",
    "settings.hello_interval",
    "ospf hello-interval ; HELLO",
)


@ospf.command(
    "ip ospf dead-interval ; (DEAD | minimal hello-multiplier COUNT)",
    "Set the silence after which a neighbor is down (default four Hello intervals)",
    "ip ospf dead-interval minimal ; hello-multiplier COUNT",
    "ospf dead-interval ; DEAD",
)
def dead_interval(draft: Draft, args: Args) -> None:
    draft.settings.dead_interval = args.value("DEAD")
    draft.settings.hello_multiplier = args.value("COUNT")


@ospf.shows
def show_dead_interval(draft: Draft) -> Iterator[str]:
    if count := draft.settings.hello_multiplier:
        yield f"ip ospf dead-interval minimal hello-multiplier {count}"
    elif seconds := draft.settings.dead_interval:
        yield f"ip ospf dead-interval {seconds}"


ospf.value(
    "ip ospf retransmit-interval ; RETRANSMIT",
    "Set the wait for an acknowledgment (default 5)",
    "settings.retransmit_interval",
    "ospf retransmit-interval ; RETRANSMIT",
)
ospf.value(
    "ip ospf transmit-delay ; DELAY",
    "Set the age that an LSA gains on this link (default 1)",
    "settings.transmit_delay",
    "ospf transmit-delay ; DELAY",
)
ospf.flag("ip ospf mtu-ignore", "Accept neighbors whose MTU is larger", "settings.mtu_ignore")


@ospf.command(
    "ip ospf ttl-security ; [hops HOPS | disable]",
    "Send with TTL 255, and refuse what comes from afar",
)
def ttl_security(draft: Draft, args: Args) -> None:
    hops = 0 if "disable" in args else args.get("HOPS", 1)
    draft.settings.ttl_hops = None if args.negated else hops


@ospf.shows
def show_ttl_security(draft: Draft) -> Iterator[str]:
    if (hops := draft.settings.ttl_hops) is not None:
        yield phrase("ip ospf ttl-security", option("hops", hops, 1) if hops else "disable")
