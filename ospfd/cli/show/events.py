"""Puts words to the journal, for ``ospfd watch`` and ``show ip ospf events``."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from heapq import merge
from math import inf
from typing import Any, NamedTuple

from ospfd.cli.messages import event_words, timestamp
from ospfd.cli.show.lsa_changes import lsa_name, lsa_value, what_changed
from ospfd.cli.show.report import Lines, Rows, Work, counted, lines_of
from ospfd.cli.show.routes import Destination, type_name
from ospfd.cli.show.subjects import address_or_none
from ospfd.net.ip import Prefix, covers, format_prefix
from ospfd.protocol.state.events import Event
from ospfd.protocol.state.journal import JournalEntry
from ospfd.router.views import RouterView
from ospfd.routing.path_kinds import EXTERNAL_2
from ospfd.routing.table import RouteTerms
from ospfd.wire.lsa import Kind, Lsa

_NAME_A_PREFIX = (Kind.SUMMARY, Kind.EXTERNAL, Kind.NSSA)
_BESIDE_THE_LOG = ("route", "config")
"""The log has the neighbors and the interfaces already, and LSAs would drown all else."""


@dataclass(frozen=True)
class ChangeReport:
    """One change, or with the key "summary" or "missed", `count` that are not told one by one."""

    time: str
    """In ISO 8601, and UTC."""
    kind: str
    key: str
    old: Any
    new: Any
    cause: str
    process: str | None = None
    interface: str | None = None
    count: int = 1


def events_since(router: RouterView, position: dict[str, int], now: float) -> Rows[ChangeReport]:
    """It moves the position on."""
    entries, missed = router.journal.read(position)
    for kind, count in missed.items():
        time = timestamp((entries[0].time if entries else now) + router.wall_offset)
        cause = f"{counted(count, f'{kind} event')} left the history before being read"
        yield ChangeReport(time, kind, "missed", None, None, cause, count=count)
    for entry in entries:
        yield from _describe(router, entry, None)


class Question(NamedTuple):
    """What ``show ip ospf events`` is asked for. None asks for all."""

    most: int | None
    since: float | None
    kind: str | None
    destination: Destination | None
    process: int | None


@dataclass(frozen=True)
class LoggedEvent:
    """One line of the log."""

    time: str
    """In ISO 8601, and UTC."""
    level: str
    topic: str
    message: str

    def text(self) -> Iterator[str]:
        yield f"{self.time} {self.level:<7} {self.topic:<5} {self.message}"


class LoggedChange(LoggedEvent):
    """A change among the lines of the log, with the keys of both."""

    def __init__(self, change: ChangeReport) -> None:
        super().__init__(change.time, "info", change.kind, event_words(vars(change)))
        vars(self).update(vars(change))


@dataclass(frozen=True)
class Events:
    """The answer to ``show ip ospf events``."""

    events: Rows[LoggedEvent]
    """The latest last."""

    def text(self) -> Lines:
        return lines_of(self.events, LoggedEvent.text)


def show_events(router: RouterView, now: float, asked: Question) -> Work[Events]:
    start = -inf if asked.since is None else now - asked.since
    kinds = [asked.kind] if asked.kind else ["route", "lsa"] if asked.destination else []
    entries, _ = router.journal.read(router.journal.position(kinds or _BESIDE_THE_LOG, start))
    entries = [e for e in entries if not e.process or asked.process in (None, e.process.id)]
    logged: list[Event | JournalEntry] = [e for e in router.events if not kinds and e.time >= start]

    def rows() -> Rows[LoggedEvent]:
        for each in merge(logged, entries, key=lambda each: each.time):
            if isinstance(each, JournalEntry):
                for change in _describe(router, each, asked.destination):
                    yield LoggedChange(change) if change else None
            else:
                time = timestamp(each.time + router.wall_offset)
                yield LoggedEvent(time, each.level.name.lower(), each.topic, each.message)

    if asked.most is None:
        return Events(rows())
    last: deque[LoggedEvent] = deque(maxlen=asked.most)
    for row in rows():
        last.extend([row] if row else [])
        yield
    return Events(iter(last))


def _describe(
    router: RouterView, entry: JournalEntry, about: Destination | None
) -> Rows[ChangeReport]:
    """A summary may hide any prefix, so it is given whatever is asked `about`."""
    time, kind = timestamp(entry.time + router.wall_offset), entry.kind
    process = str(entry.process) if entry.process else None
    cause = lsa_name(entry.cause) if isinstance(entry.cause, Lsa) else str(entry.cause)
    if entry.unlisted:
        words = f"{counted(entry.unlisted, f'more {kind} change')}, too many to list"
        words += f", after {cause}" * bool(cause)
        yield ChangeReport(time, kind, "summary", None, None, words, process, None, entry.unlisted)
    elif kind == "route":
        for prefix, (before, after) in _net_moves(entry).items():
            old, new = _route_value(router, before), _route_value(router, after)
            is_wanted = old != new and (about is None or _bears_on(prefix, about))
            key = format_prefix(prefix)
            yield ChangeReport(time, kind, key, old, new, cause, process) if is_wanted else None
    elif kind == "lsa":
        version = entry.process.version if entry.process else 2
        for area, former, lsa in entry.changes:
            if about and not any(_bears_on(each, about) for each in _prefixes_changed(former, lsa)):
                yield None
                continue
            old, new = (lsa_value(each, version, area, entry.time) for each in (former, lsa))
            cause = what_changed(former, lsa)
            yield ChangeReport(time, kind, lsa_name(lsa), old, new, cause, process)
    elif about is None:
        for each in entry.changes:
            yield ChangeReport(
                time, kind, each.key, each.old, each.new, cause, process, each.interface
            )


def _net_moves(entry: JournalEntry) -> dict[Prefix, tuple[RouteTerms | None, RouteTerms | None]]:
    """A calculation may choose a route twice, and the kernel never sees what lay between."""
    moves: dict[Prefix, tuple[RouteTerms | None, RouteTerms | None]] = {}
    for prefix, old, new in entry.changes:
        moves[prefix] = (moves[prefix][0] if prefix in moves else old), new
    return moves


def _route_value(router: RouterView, terms: RouteTerms | None) -> dict[str, Any] | None:
    if terms is None:
        return None
    kind, area, cost, metric, forwarding = terms
    names = router.journal.device_names
    return {
        "type": type_name(kind, area),
        "cost": cost,
        "type_2_cost": metric if kind == EXTERNAL_2 else None,
        "next_hops": [
            {"gateway": address_or_none(hop.gateway), "interface": names.get(hop.index)}
            for hop in forwarding.next_hops
        ],
    }


def _bears_on(prefix: Prefix, about: Destination) -> bool:
    """Every route that covers an address may have carried its traffic."""
    if about.is_address:
        return covers(prefix, about.prefix)
    return covers(about.prefix, prefix) if about.longer else prefix == about.prefix


def _prefixes_changed(old: Lsa | None, new: Lsa) -> set[Prefix]:
    if new.kind in _NAME_A_PREFIX:
        return {prefix for each in (old, new) if each and (prefix := each.prefix()) is not None}
    before, after = (e.stub_prefixes() if e and not e.flushed else set() for e in (old, new))
    return before ^ after
