"""The headings of the OSPF processes, and what they have in common."""

from collections.abc import Iterator
from dataclasses import replace

from ospfd.config.arguments import VRF, ArgumentKind
from ospfd.config.commands.addresses import passive_under_router
from ospfd.config.draft import Draft, Mode, Section
from ospfd.config.grammar import Args
from ospfd.config.model import OSPFV2, Config, OspfConfig, ProcessKey
from ospfd.config.table import ConfigTable, Heading, phrase
from ospfd.errors import UserError
from ospfd.net.ip import format_address, parse_address

MAX_PROCESSES = 64


def _router_id(text: str) -> int:
    if not (router_id := parse_address(text)):
        raise ValueError("the router ID must not be 0.0.0.0")
    return router_id


ROUTER_ID = ArgumentKind("A.B.C.D", "Router ID", _router_id, format_address)

sections = ConfigTable(
    "Processes",
    Mode.GLOBAL,
    words={"router": "A routing protocol", "vrf": "Only the default VRF"},
    arguments={"ROUTER-ID": ROUTER_ID, "VRF": VRF},
)
sections.value(
    "ip router-id ; ROUTER-ID",
    "Set the router ID for a process that sets none",
    "config.router_id",
    "router-id ; ROUTER-ID",
    rare=True,
)


@sections.command(
    "router ospf [PROCESS]",
    "Run and configure an OSPF process; without a number, the only one or process 1",
    "router ospf [PROCESS] vrf VRF",
)
def router_ospf(draft: Draft, args: Args) -> None:
    if args.get("VRF", "default") != "default":
        raise UserError("an OSPF process in a VRF is not supported")
    config, typed = draft.config, OSPFV2._replace(number=args.get("PROCESS"))
    key = _meant_by(draft, typed)
    if not args.negated:
        if key is None:
            add_process(draft, typed, OspfConfig())
        elif key.number is None:
            _rename(config, key, typed)
        draft.section = Section(Mode.ROUTER, process=typed if typed.number else key or typed)
    elif key is not None:
        del config.processes[key]
    elif config.keys_like(typed):
        raise UserError(no_such_process(config, typed))


def no_such_process(config: Config, key: ProcessKey) -> str:
    numbers = [str(number) for number in sorted(each.id for each in config.keys_like(key))]
    known = f"the only one is {numbers[0]}" if len(numbers) == 1 else f"try {', '.join(numbers)}"
    return f"there is no {key} ({known})"


def _meant_by(draft: Draft, typed: ProcessKey) -> ProcessKey | None:
    """None for a new process. In a file, a section without a number may get one further down."""
    config = draft.config
    keys = config.keys_like(typed)
    if len(keys) == 1 and (typed.number is None or (draft.is_file and keys[0].number is None)):
        return keys[0]
    if keys and typed.number is None and not config.find(typed):
        raise UserError(no_such_process(config, typed))
    return config.find(typed)


def add_process(draft: Draft, key: ProcessKey, ospf: OspfConfig) -> None:
    config, shared = draft.config, draft.config.any_process
    if len(config.processes) >= MAX_PROCESSES:
        raise UserError(f"there may be at most {MAX_PROCESSES} OSPF processes")
    if key.version == 2 and len(keys := config.keys_like(key)) == 1:
        _make_room(draft, keys[0], key)
    config.processes[key] = replace(
        ospf,
        kernel_table=shared.kernel_table,
        kernel_metric=shared.kernel_metric,
        kernel_protocol=shared.kernel_protocol,
    )


def _make_room(draft: Draft, lone: ProcessKey, new: ProcessKey) -> None:
    """Spell out what belongs to a process that has been alone, so that it loses nothing."""
    config = draft.config
    for name, interface in config.interfaces.items():
        is_named = name in draft.named_passive or not draft.is_file
        if is_named and passive_under_router(draft, name):
            config.processes[lone].passive_interfaces[name] = bool(interface.passive)
            interface.passive = None
        if lone.number is None:
            if interface.process_id not in (None, new.number):
                interface.process_id = lone.id
            for address, number in interface.address_processes.items():
                interface.address_processes[address] = number if number == new.number else lone.id
    if lone.number is None:
        draft.remarks.append(f'"router ospf" is now written "router ospf {lone.id}"')
        _rename(config, lone, lone.numbered)


def _rename(config: Config, old: ProcessKey, new: ProcessKey) -> None:
    config.processes = {new if key == old else key: each for key, each in config.processes.items()}


def process_headings(config: Config) -> Iterator[Heading]:
    for key in config.keys_like():
        yield Heading(phrase("router ospf", key.number), Section(Mode.ROUTER, process=key))


sections.shows(lambda draft: process_headings(draft.config))
