"""The configuration language as a whole: the grammar of each mode, and printing."""

from collections.abc import Callable, Iterator
from functools import cache

from ospfd.config.commands import (
    access_lists,
    addresses,
    areas,
    authentication,
    bfd,
    externals,
    filters,
    interfaces,
    ipv6_addresses,
    one_address,
    prefix_lists,
    process,
    processes,
    resilience,
    route_maps,
    selection,
    statics,
    system,
    timers,
)
from ospfd.config.commands.ospfv3 import interfaces as ospfv3_interfaces
from ospfd.config.commands.ospfv3 import processes as ospfv3_processes
from ospfd.config.draft import Draft, Mode, Section
from ospfd.config.grammar import Command, Grammar, Match, Mismatch
from ospfd.config.model import Config
from ospfd.config.table import Heading

TABLES = (
    system.identity,
    authentication.chains,
    bfd.sections,
    interfaces.sections,
    processes.sections,
    ospfv3_processes.sections,
    statics.table,
    statics.table6,
    prefix_lists.table,
    prefix_lists.table6,
    access_lists.table,
    route_maps.sections,
    filters.host,
    system.access,
    interfaces.device,
    ipv6_addresses.table,
    addresses.interface,
    interfaces.ospf,
    bfd.interface,
    authentication.interface,
    one_address.table,
    ospfv3_interfaces.table,
    process.table,
    selection.table,
    timers.table,
    areas.table,
    externals.table,
    filters.table,
    resilience.restart,
    resilience.repair,
    ospfv3_processes.table,
    ospfv3_processes.ipv6_only,
    ospfv3_processes.families,
    ospfv3_processes.family,
    authentication.chain,
    authentication.key,
    bfd.profiles,
    bfd.profile,
    access_lists.section,
    route_maps.clause,
    system.line,
)
"""In the order of the running configuration."""
_ALL_TABLES = (*TABLES, *one_address.DERIVED, *ospfv3_interfaces.DERIVED, *ospfv3_processes.DERIVED)


def commands_of(mode: Mode) -> list[Command]:
    return [command for table in _ALL_TABLES if table.mode is mode for command in table.commands]


@cache
def grammar_of(mode: Mode) -> Grammar:
    return Grammar(commands_of(mode))


def sections_for(section: Section, line: str, grammar: Callable[[Mode], Grammar]) -> list[Section]:
    """Where a line may belong, from the inside out.

    A whole word is no abbreviation: under a key, ``key 2`` is the next key, not ``key-string 2``.
    """
    around = section.outwards()
    return [each for each in around if grammar(each.mode).has_first_word(line)] or around


def match_outwards(
    section: Section, line: str, grammar: Callable[[Mode], Grammar] = grammar_of
) -> tuple[Section, Match]:
    """As on IOS, a command of an enclosing mode leaves the current one."""
    mismatches = []
    for candidate in sections_for(section, line, grammar):
        try:
            return candidate, grammar(candidate.mode).match(line)
        except Mismatch as mismatch:
            mismatches.append(mismatch)
    raise max(mismatches, key=lambda mismatch: mismatch.column)


def config_lines(
    config: Config, section: Section | None = None, *, ours_only: bool = False
) -> Iterator[str]:
    """The lines that read back to this configuration, or those within one section of it.

    `ours_only` leaves out other programs' lines, whose secrets we cannot tell.
    """
    draft = Draft(config, section)
    top = draft.section.mode is Mode.GLOBAL
    if top and config.foreign and not ours_only:  # first, where no section of ours can claim them
        yield from config.foreign
        yield "!"
    separated = True
    item: str | Heading = ""
    for table in TABLES:
        for show in table.printers if table.mode is draft.section.mode else ():
            for item in show(draft):
                if isinstance(item, Heading):
                    yield from ["!"] * (top and not separated)
                    yield from section_lines(config, item, ours_only=ours_only)
                    yield from ["!"] * top
                else:
                    yield item
                separated = isinstance(item, Heading)
    if top:
        yield from ["!"] * (not separated)
        yield "end"
    elif not ours_only:
        foreign = draft.foreign or []
        if foreign and isinstance(item, Heading) and not foreign[0].startswith("peer "):
            yield "exit"  # or the last BFD profile would claim them
        yield from foreign


def section_lines(config: Config, heading: Heading, *, ours_only: bool = False) -> Iterator[str]:
    yield heading.text
    lines = config_lines(config, heading.section, ours_only=ours_only)
    yield from (f" {line}" for line in lines if line not in heading.omitted)


def format_config(config: Config) -> str:
    return "".join(f"{line}\n" for line in config_lines(config))
