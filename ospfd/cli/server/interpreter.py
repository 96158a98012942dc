"""Runs a session's lines in the grammar of its mode, and says what may be typed next."""

import logging
import re
from collections.abc import AsyncGenerator, Awaitable, Callable
from contextlib import aclosing
from functools import cache
from inspect import isasyncgenfunction
from time import perf_counter
from typing import Any

import trio

from ospfd.cli.exec_table import ExecTable, Handler, Output
from ospfd.cli.server.builtins import Builtin, SessionTable, configuration_table, session_table
from ospfd.cli.server.filters import Filter, filter_grammar
from ospfd.cli.server.live import carry_out
from ospfd.cli.server.session import Hangup, Session
from ospfd.cli.server.support import support_table
from ospfd.config.arguments import INTERFACE, LAST_INTERFACE, rest_of_line
from ospfd.config.draft import Draft, Mode, Section
from ospfd.config.grammar import (
    END,
    Args,
    Command,
    CommandTable,
    Grammar,
    Match,
    Mismatch,
    Suggestion,
    check_line,
)
from ospfd.config.language import commands_of, match_outwards, sections_for
from ospfd.config.passwords import quoted
from ospfd.config.table import ConfigTable
from ospfd.config.tuning import match_tuning
from ospfd.errors import UserError

SLICE = 0.001
"""The seconds for which output is made before the protocol gets its turn."""

_AnyOutput = Output | AsyncGenerator[str | None, None]
_DO = re.compile(r"^\s*do\s", re.IGNORECASE)
_SHOW = re.compile(r"\s*(sh|sho|show|ping|traceroute)\s+\S", re.IGNORECASE)

log = logging.getLogger("ospfd")


async def run_line(
    session: Session, line: str, write: Callable[[list[str]], Awaitable[None]]
) -> None:
    """Run one line. `write` gets its output in pieces, some perhaps empty. Raises UserError."""
    try:
        await load_commands()
        output = await _output_of(session, line)
        if not isinstance(output, AsyncGenerator):
            return await write_in_slices(output, write)
        async with aclosing(output):
            async for each in output:
                await write([] if each is None else [each])
    except (UserError, Hangup):
        raise
    except Exception as error:  # a fault in a command must not take the routes down
        log.exception("a command failed")
        raise UserError(f"internal error ({type(error).__name__}); see the log") from error


async def load_commands() -> None:
    """Before the first session. They come from the disk and are many, so a thread loads them."""
    if not _exec_grammar.cache_info().currsize:
        await trio.to_thread.run_sync(_exec_grammar, True)


def suggest(session: Session, line: str) -> list[Suggestion]:
    """What ``?`` lists at the end of this line."""
    if session.section is not None and not _DO.match(line):
        finished_words = line.rpartition(" ")[0]
        sections = sections_for(session.section, finished_words, _config_grammar)
        grammars = (_config_grammar(each.mode) for each in sections)
        return next(filter(None, (grammar.suggest(line) for grammar in grammars)), [])
    command, bar, tail = (line if session.section is None else _DO.sub("", line)).partition("|")
    if bar:
        return filter_grammar().suggest(tail)
    found = _exec_grammar(session.privileged).suggest(command)
    if found and found[-1].text == END and command.lstrip().lower().startswith("sh"):
        found.insert(-1, Suggestion("|", "Filter the output"))
    return found


def completions(session: Session, line: str) -> list[str]:
    """What Tab may turn the last word into."""
    suggestions = suggest(session, line)
    words = [each.text for each in suggestions if each.kind is None and each.text[0].isalnum()]
    if any(each.kind in (INTERFACE, LAST_INTERFACE) for each in suggestions):
        links = session.live.backend.router.links.values()
        names = {*session.live.running.interfaces, *(link.name for link in links)}
        partial = line.rpartition(" ")[2]
        words += sorted(name for name in names if name.startswith(partial))
    return words


def edit_by_lines(text: str, draft: Draft) -> None:
    """Carry out the lines as configuration mode would, but all on one draft."""
    for number, line in enumerate(text.splitlines(), 1):
        try:
            if _is_blank(line):
                continue
            draft.section, match = _match_in(draft.section, line)
            if isinstance(match.command.table, ConfigTable):
                carry_out(match, draft)
            elif match.command.action is do:
                raise UserError("only a configuration can be applied")
            else:
                outer = draft.section.outwards()[1:] if match.command.action is leave_mode else []
                draft.section = outer[0] if outer else Section()
        except UserError as error:
            raise UserError(f"line {number}: {quoted(line)}: {error}") from None


def _is_blank(line: str) -> bool:
    check_line(line)
    return line.lstrip()[:1] in ("", "!", "#")


def _match_in(section: Section, line: str) -> tuple[Section, Match]:
    try:
        return match_outwards(section, line, _config_grammar)
    except Mismatch:
        if tuning := match_tuning(section, line):
            return tuning
        raise


async def _output_of(session: Session, line: str) -> _AnyOutput:
    if _is_blank(line):
        return ()
    if session.section is None:
        return await _execute(session, line)
    try:
        section, match = _match_in(session.section, line)
    except Mismatch:
        if _SHOW.match(line):
            raise UserError(f'in a configuration mode, type "do {quoted(line)}"') from None
        raise
    if not isinstance(match.command.table, ConfigTable):
        return await _run_mode_command(session, match, line)
    session.section, warnings = await session.live.edit(section, match)
    return [f"Warning: {warning}" for warning in warnings]


async def _execute(session: Session, line: str) -> _AnyOutput:
    """Run an exec command, and pass its output through the filter after any ``|``."""
    text, bar, tail = line.partition("|")
    command, args = _exec_grammar(session.privileged).match(text)
    filter_match = filter_grammar().match(tail.rjust(len(line))) if bar else None
    if isinstance(command.table, ExecTable):
        handler: Handler = command.action
        output = handler(session.live.backend, args)
    elif isasyncgenfunction(command.action):
        if filter_match is None:
            stream: _AnyOutput = command.action(session, args)
            return stream
        output = [each async for each in command.action(session, args)]
    else:
        builtin: Builtin = command.action
        output = await builtin(session, args)
    if filter_match is None:
        return output
    apply_filter: Filter = filter_match.command.action
    return apply_filter(output, filter_match.args["PATTERN"])


async def _run_mode_command(session: Session, match: Match, line: str) -> _AnyOutput:
    try:
        output: _AnyOutput = await match.command.action(session, match.args)
    except Mismatch as mismatch:  # in what follows "do"
        mismatch.column += line.rindex(match.args["COMMAND"])
        raise
    return output


mode_table = SessionTable(
    "Every configuration mode", arguments={"COMMAND": rest_of_line("command")}
)


@mode_table.command("exit", "Leave this mode", "quit")
async def leave_mode(session: Session, args: Args) -> Output:
    outer = session.section.outwards()[1:] if session.section else []
    session.section = outer[0] if outer else None
    return ()


@mode_table.command("end", "Leave configuration mode")
async def end(session: Session, args: Args) -> Output:
    session.end_configuration()
    return ()


@mode_table.command("do COMMAND", "Run an exec command")
async def do(session: Session, args: Args) -> Any:
    return await _execute(session, args["COMMAND"])


def exec_tables() -> list[CommandTable]:
    from ospfd.cli.server.ping import probe_table
    from ospfd.cli.show.commands import TABLES  # large, and not needed for the first Hello

    return [session_table, configuration_table, probe_table, support_table, *TABLES]


def is_privileged(command: Command) -> bool:
    if isinstance(command.table, ExecTable):
        return not command.patterns[0].startswith("show ")
    return command.table is not session_table


@cache
def _exec_grammar(privileged: bool) -> Grammar:
    commands = (command for table in exec_tables() for command in table.commands)
    return Grammar(command for command in commands if privileged or not is_privileged(command))


@cache
def _config_grammar(mode: Mode) -> Grammar:
    return Grammar([*commands_of(mode), *mode_table.commands])


async def write_in_slices(output: Output, write: Callable[[list[str]], Awaitable[None]]) -> None:
    lines: list[str] = []
    end = perf_counter() + SLICE
    for line in output:
        if line is not None:
            lines.append(line)
        if perf_counter() >= end:
            await write(lines)
            await trio.lowlevel.checkpoint()
            lines, end = [], perf_counter() + SLICE
    if lines:
        await write(lines)
