"""What OSPF does with an interface's addresses: their area, and which are passive or hidden."""

from collections.abc import Iterator

from ospfd.config.arguments import format_area
from ospfd.config.draft import Draft, Mode
from ospfd.config.grammar import Args
from ospfd.config.table import ConfigTable, phrase
from ospfd.errors import UserError
from ospfd.net.ip import format_address

interface = ConfigTable(
    "OSPF on an interface's addresses",
    Mode.INTERFACE,
    words={
        "disable": "Announce the subnet, whatever the process says",
        "secondaries": "What becomes of the other addresses",
        "none": "Only the first configured address joins the area",
    },
)


@interface.command(
    "ip ospf area ; AREA [ADDRESS]",
    "Run OSPF on every address of the interface, or on one, whatever the network statements say",
    "ip ospf PROCESS area ; AREA [ADDRESS | secondaries none]",
)
def area(draft: Draft, args: Args) -> None:
    settings = draft.interface
    address = args.get("ADDRESS")
    if "secondaries" in args:
        if not settings.addresses:
            raise UserError('"secondaries none" needs an "ip address" before it')
        address = settings.addresses[0].local
    if address is None:
        if not args.negated and settings.area not in (None, args["AREA"]) and draft.is_file:
            draft.remarks.append(
                f"it takes the interface out of area {format_area(settings.area or 0)}"
            )
        settings.area, settings.process_id = args.value("AREA"), args.value("PROCESS")
        return
    settings.address_processes.pop(address, None)
    if args.negated:
        settings.address_areas.pop(address, None)
    else:
        settings.address_areas[address] = args["AREA"]
        if "PROCESS" in args:
            settings.address_processes[address] = args["PROCESS"]


@interface.shows
def show_areas(draft: Draft) -> Iterator[str]:
    if draft.scope:  # OSPFv3 has a command of its own
        return
    if draft.interface.area is not None:
        yield phrase(
            "ip ospf", draft.interface.process_id, "area", format_area(draft.interface.area)
        )
    for address, area_id in draft.interface.address_areas.items():
        number = draft.interface.address_processes.get(address)
        yield phrase("ip ospf", number, "area", format_area(area_id), format_address(address))


interface.flag("ip ospf shutdown", "Keep OSPF off the interface", "settings.ospf_shutdown")


@interface.command(
    "ip ospf passive [ADDRESS]",
    "Announce the subnets, or that of one address, but send and accept no packets there",
)
def passive(draft: Draft, args: Args) -> None:
    if "ADDRESS" in args:
        draft.settings.passive_addresses[args["ADDRESS"]] = not args.negated
    else:
        draft.settings.passive = not args.negated


@interface.shows
def show_passive(draft: Draft) -> Iterator[str]:
    is_said = not draft.scope and passive_under_router(draft, draft.section.name)
    if draft.settings.passive is not None and not is_said:
        yield "ip ospf passive" if draft.settings.passive else "no ip ospf passive"
    for address, is_passive in draft.settings.passive_addresses.items():
        yield phrase(not is_passive and "no", "ip ospf passive", format_address(address))


def passive_under_router(draft: Draft, name: str) -> bool:
    """Whether IOS's ``passive-interface``, which is preferred, can say what is set."""
    process, passive = draft.config.ospf, draft.config.interfaces[name].passive
    if process is None or passive is None or "default".startswith(name.lower()):
        return False
    if len(draft.config.keys_like()) > 1 or draft.section.process.version == 3:
        return False
    return passive or process.passive_default


@interface.command(
    "ip ospf prefix-suppression [disable | ADDRESS]",
    "Use the link, but do not announce its subnet, or that of one address (RFC 6860)",
)
def prefix_suppression(draft: Draft, args: Args) -> None:
    if "ADDRESS" not in args:
        draft.settings.prefix_suppression = None if args.negated else "disable" not in args
    elif args.negated:
        draft.settings.suppressed_addresses -= {args["ADDRESS"]}
    else:
        draft.settings.suppressed_addresses |= {args["ADDRESS"]}


@interface.shows
def show_prefix_suppression(draft: Draft) -> Iterator[str]:
    if (suppressed := draft.settings.prefix_suppression) is not None:
        yield phrase("ip ospf prefix-suppression", not suppressed and "disable")
    for address in sorted(draft.settings.suppressed_addresses):
        yield f"ip ospf prefix-suppression {format_address(address)}"
