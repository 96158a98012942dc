"""One user's mode and settings. Runs a line, whichever way it came."""

import logging
import re
from collections import deque
from collections.abc import Awaitable, Callable
from functools import cache
from time import perf_counter

import trio

from ospfd.cli.exec_table import ExecTable, Handler, Output
from ospfd.cli.server import builtins
from ospfd.cli.server.filters import Filter, filter_grammar
from ospfd.cli.server.live import LiveConfig
from ospfd.config.arguments import INTERFACE, LAST_INTERFACE
from ospfd.config.draft import Mode, Section
from ospfd.config.grammar import (
    END,
    Command,
    Grammar,
    Match,
    Mismatch,
    Suggestion,
    Table,
    check_line,
)
from ospfd.config.language import commands_of, match_outwards, sections_for
from ospfd.config.table import ConfigTable
from ospfd.errors import UserError

SLICE = 0.001
"""The seconds for which output is made before the protocol gets its turn."""
HISTORY_SIZE = 100

_DO = re.compile(r"^\s*do\s", re.IGNORECASE)

log = logging.getLogger("ospfd")


class Session:
    def __init__(
        self, live: LiveConfig, authorize: Callable[[], Awaitable[None]] | None = None
    ) -> None:
        """`authorize` guards ``enable`` by raising UserError. The daemon's owner needs none."""
        self.live = live
        self.authorize = authorize
        self.privileged = authorize is None
        self.section: Section | None = None
        """Where it is in the configuration; None in the exec modes."""
        self.history: deque[str] = deque(maxlen=HISTORY_SIZE)
        self.length: int | None = None
        """None follows the window, and 0 turns paging off."""
        self.width: int | None = None
        self.interactive = False
        self.monitoring = False
        self.closed = False

    @property
    def prompt(self) -> str:
        name = self.live.running.hostname or "ospfd"
        if self.section is not None:
            return f"{name}({self.section.mode.value})#"
        return name + ("#" if self.privileged else ">")

    async def run(self, line: str, write: Callable[[list[str]], Awaitable[None]]) -> None:
        """`write` gets the output in slices, some perhaps empty. Raises UserError."""
        try:
            await _write_in_slices(await self._output_of(line), write)
        except (UserError, Hangup):
            raise
        except Exception as error:  # a fault in a command must not take the routes down
            log.exception("a command failed")
            raise UserError(f"internal error ({type(error).__name__}); see the log") from error

    def suggest(self, line: str) -> list[Suggestion]:
        """What ``?`` lists at the end of this line."""
        if self.section is not None and not _DO.match(line):
            finished_words = line.rpartition(" ")[0]
            sections = sections_for(self.section, finished_words, _config_grammar)
            grammars = (_config_grammar(each.mode) for each in sections)
            return next(filter(None, (grammar.suggest(line) for grammar in grammars)), [])
        command, bar, tail = (line if self.section is None else _DO.sub("", line)).partition("|")
        if bar:
            return filter_grammar().suggest(tail)
        found = _exec_grammar(self.privileged).suggest(command)
        if found and found[-1].text == END and command.lstrip().lower().startswith("sh"):
            found.insert(-1, Suggestion("|", "Filter the output"))
        return found

    def completions(self, line: str) -> list[str]:
        """What Tab may turn the last word into."""
        suggestions = self.suggest(line)
        words = [each.text for each in suggestions if each.kind is None and each.text[0].isalnum()]
        if any(each.kind in (INTERFACE, LAST_INTERFACE) for each in suggestions):
            links = self.live.backend.router.shared.links.values()
            names = {*self.live.running.interfaces, *(link.name for link in links)}
            partial = line.rpartition(" ")[2]
            words += sorted(name for name in names if name.startswith(partial))
        return words

    async def _output_of(self, line: str) -> Output:
        check_line(line)
        if line.lstrip()[:1] in ("", "!", "#"):
            return ()
        if self.section is None:
            return await self.execute(line)
        section, match = match_outwards(self.section, line, _config_grammar)
        if not isinstance(match.command.table, ConfigTable):
            return await self._run_mode_command(match, line)
        self.section, warnings = await self.live.edit(section, match)
        return [f"Warning: {warning}" for warning in warnings]

    async def execute(self, line: str) -> Output:
        """An exec command, with its filter."""
        text, bar, tail = line.partition("|")
        command, args = _exec_grammar(self.privileged).match(text)
        sieve = filter_grammar().match(tail.rjust(len(line))) if bar else None
        if isinstance(command.table, ExecTable):
            handler: Handler = command.action
            output = handler(self.live.backend, args)
        else:
            builtin: builtins.Builtin = command.action
            output = await builtin(self, args)
        if sieve is None:
            return output
        apply_filter: Filter = sieve.command.action
        return apply_filter(output, sieve.args["PATTERN"])

    async def _run_mode_command(self, match: Match, line: str) -> Output:
        try:
            output: Output = await match.command.action(self, match.args)
        except Mismatch as mismatch:  # in what follows "do"
            mismatch.column += line.rindex(match.args["COMMAND"])
            raise
        return output


class Hangup(Exception):
    """The user has gone, or is to be sent away."""


def exec_tables() -> list[Table]:
    from ospfd.cli.show.commands import TABLES  # large, and not needed for the first Hello

    return [builtins.session_table, builtins.configuration_table, *TABLES]


def is_privileged(command: Command) -> bool:
    if isinstance(command.table, ExecTable):
        return not command.patterns[0].startswith("show ")
    return command.table is not builtins.session_table


@cache
def _exec_grammar(privileged: bool) -> Grammar:
    commands = (command for table in exec_tables() for command in table.commands)
    return Grammar(command for command in commands if privileged or not is_privileged(command))


@cache
def _config_grammar(mode: Mode) -> Grammar:
    return Grammar([*commands_of(mode), *builtins.mode_table.commands])


async def _write_in_slices(output: Output, write: Callable[[list[str]], Awaitable[None]]) -> None:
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
