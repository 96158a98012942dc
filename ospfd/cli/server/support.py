"""``show logging`` and ``show tech-support``: what to attach to a report of a fault."""

import logging
from collections import deque

from ospfd.cli.exec_table import ExecTable, Output
from ospfd.cli.messages import timestamp
from ospfd.cli.server.builtins import SessionTable
from ospfd.cli.server.session import Session
from ospfd.config.grammar import Args, Grammar
from ospfd.config.language import config_lines
from ospfd.config.passwords import without_secrets
from ospfd.errors import UserError

LINES_KEPT = 1000
_OF_ROUTER = ("version", "interfaces", "ip protocols", "bfd peers", "announcements")
_OF_PROCESS = (
    *("", "neighbor", "neighbor history", "interface", "database database-summary"),
    *("fast-reroute summary", "drain", "statistics", "traffic"),
)


class LogBuffer(logging.Handler):
    """The last lines of the daemon's log. There is one, as there is one log."""

    def __init__(self) -> None:
        super().__init__()
        self.lines: deque[tuple[float, str, str]] = deque(maxlen=LINES_KEPT)

    def emit(self, record: logging.LogRecord) -> None:
        self.lines.append((record.created, record.levelname.lower(), record.getMessage()))


log_buffer = LogBuffer()
support_table = SessionTable("Support")


@support_table.command("show logging", "The last lines of the log")
async def show_logging(session: Session, args: Args) -> Output:
    return _log_lines()


@support_table.command("show tech-support", "The state of the whole router, without its secrets")
async def show_tech_support(session: Session, args: Args) -> Output:
    from ospfd.cli.show.commands import show

    return _tech_support(session, show)


def _log_lines() -> Output:
    lines = list(log_buffer.lines)
    return (f"{timestamp(time)} {level:<7} {message}" for time, level, message in lines)


def _tech_support(session: Session, show: ExecTable) -> Output:
    config, grammar = session.live.running, Grammar(show.commands)
    subjects = [*_OF_ROUTER, "ip route summary", "ip ospf events 1000"]
    for key in config.processes:
        family = str(key.family).lower()
        process = f"ip ospf {key.id}" if key.version == 2 else f"ospfv3 {key.id} {family}"
        subjects += (f"{process} {each}".strip() for each in _OF_PROCESS)
    lines = config_lines(config, ours_only=True)
    yield from _section("running-config", map(without_secrets, lines))
    for subject in subjects:
        try:
            command, args = grammar.match(f"show {subject}")
            yield from _section(subject, command.action(session.live.backend, args))
        except UserError as error:
            yield f"% show {subject}: {error}"
    yield from _section("logging", _log_lines())


def _section(subject: str, output: Output) -> Output:
    yield from (f"------------------ show {subject} ------------------", "")
    yield from output
    yield ""
