"""`Client`, and the announcements and watches that it makes."""

import json
import os
import threading
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from datetime import datetime
from itertools import count
from time import monotonic, sleep
from typing import Any, Self
from weakref import WeakSet

from ospfd.cli.client.connection import DEFAULT_SOCKET, TIMEOUT, Unreachable
from ospfd.client.channel import ControlChannel
from ospfd.client.records import (
    ChangeEvent,
    HopInfo,
    InterfaceInfo,
    LsaInfo,
    NeighborInfo,
    ProcessInfo,
    RouteInfo,
    record,
)
from ospfd.errors import UserError

DEFAULT_METRIC = 20
_POLL_INTERVAL = 0.1
_CALLS_AT_ONCE = 8
"""Further threads wait, or one client could use up the daemon's connections."""


def connect(path: str | os.PathLike[str] | None = None, *, timeout: float = TIMEOUT) -> "Client":
    """By default to ``$OSPFD_SOCKET``, or else to /run/ospfd/ospfd.sock."""
    return Client(os.fspath(path or os.environ.get("OSPFD_SOCKET") or DEFAULT_SOCKET), timeout)


class Client:
    """A running router. Any number of threads may share it.

    Its announcements last as long as the one connection that it keeps. Every other question has a
    connection of its own, so that a long answer holds up no other.
    """

    def __init__(self, path: str, timeout: float) -> None:
        self._path = path
        self._timeout = timeout
        self._channel = ControlChannel(path, timeout)
        self._lock = threading.Lock()
        self._turns = threading.Semaphore(_CALLS_AT_ONCE)
        self._numbers = count(1)
        self._watches: WeakSet[Watch] = WeakSet()
        self._call_kept("processes")  # the daemon may have no room for another client

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Its announcements and its watches end."""
        self._channel.close()
        for watch in list(self._watches):
            watch.close()

    def wait_closed(self, timeout: float | None = None) -> bool:
        """Wait for the connection to end, as it does with the daemon. False if the time is up."""
        end = monotonic() + (timeout or 0)
        while self._channel.wait(None if timeout is None else max(end - monotonic(), 0)):
            with self._lock:  # what woke us may have been the answer to another thread
                if self._channel.wait(0):
                    return True
        return False

    # Reading

    def processes(self) -> list[ProcessInfo]:
        return [record(ProcessInfo, each) for each in self._call("processes")]

    def neighbors(self, *, process: ProcessInfo | None = None) -> list[NeighborInfo]:
        return [record(NeighborInfo, each) for each in self._rows("neighbor", "neighbors", process)]

    def interfaces(self, *, process: ProcessInfo | None = None) -> list[InterfaceInfo]:
        rows = self._rows("interface", "interfaces", process)
        return [record(InterfaceInfo, each) for each in rows]

    def routes(self, *, process: ProcessInfo | None = None) -> list[RouteInfo]:
        return [
            record(RouteInfo, row, next_hops=_hops(row["next_hops"]), backups=_hops(row["backups"]))
            for row in self._rows("route", "routes", process)
        ]

    def lsas(self, *, process: ProcessInfo | None = None) -> list[LsaInfo]:
        return [record(LsaInfo, each) for each in self._rows("database", "lsas", process)]

    def show(self, subject: str) -> Any:
        """The JSON of any show command, as in ``show("ip ospf statistics")``."""
        return json.loads(self.command(f"show {subject} json"))

    def command(self, line: str) -> str:
        """Run one command of the shell, and give its text."""
        return self._ask(b"", command=line)[0]

    # Changing

    def apply(self, configuration: str | Iterable[str], *, replace: bool = False) -> list[str]:
        """Carry out all of these lines or none, and give the warnings.

        With `replace` they are a whole file, which becomes the running configuration.
        """
        text = configuration if isinstance(configuration, str) else "\n".join(configuration)
        warnings: list[str] = self._call("apply", text.encode(), replace=replace)
        return warnings

    @contextmanager
    def drained(self, interface: str | None = None, *, timeout: float = 120) -> Iterator[None]:
        """Enter once no traffic is left on the interface, or without one, on the whole router.

        If that has not come about in time, the drain is undone and the error says why.
        """
        answer = self._call("drain", interface=interface)
        processes = [record(ProcessInfo, each) for each in answer["processes"]]
        try:
            end = monotonic() + timeout
            while busy := [p for p in processes if not self._is_empty(p, interface)]:
                if monotonic() > end:
                    why = self.command(f"show {busy[0].subject} drain {interface or 'router'}")
                    raise UserError(f"traffic is left after {timeout:g} s: {why.strip()}")
                sleep(_POLL_INTERVAL)
            yield
        finally:
            self._call("undrain", interface=interface, processes=answer["changed"])

    def announce(
        self, prefix: object, *, metric: int = DEFAULT_METRIC, metric_type: int = 2, tag: int = 0
    ) -> "Announcement":
        """Announce an external route, until it is withdrawn or this client's connection ends."""
        return Announcement(self, next(self._numbers), str(prefix), metric, metric_type, tag)

    def check_prefix(self, prefix: object) -> None:
        """Raise what `announce` would, and announce nothing."""
        self._call("check-prefix", prefix=str(prefix))

    def watch(self, *kinds: str, since: float = 0) -> "Watch":
        """The events of these kinds, or of all, from `since` seconds ago on."""
        channel = ControlChannel(self._path, self._timeout)
        try:
            channel.ask(call="watch", kinds=kinds, since=since)
        except UserError:
            channel.close()
            raise
        return Watch(channel, self._watches)

    def _call(self, name: str, text: bytes = b"", **fields: object) -> Any:
        return self._ask(text, call=name, **fields)[1]

    def _ask(self, text: bytes, **fields: object) -> tuple[str, Any]:
        with self._turns, closing(ControlChannel(self._path, self._timeout)) as channel:
            return channel.ask(text, **fields)

    def _call_kept(self, name: str, **fields: object) -> None:
        with self._lock:
            self._channel.ask(b"", call=name, **fields)

    def _rows(self, subject: str, key: str, only: ProcessInfo | None) -> Iterator[dict[str, Any]]:
        for process in [only] if only else self.processes():
            for row in self.show(f"{process.subject} {subject}")[key]:
                yield row | {"process": process}

    def _is_empty(self, process: ProcessInfo, interface: str | None) -> bool:
        status = self.show(f"{process.subject} drain {interface or 'router'}")
        if interface is None:
            return bool(status["router"]["safe_to_switch_off"])
        return status["activity"] is None and all(
            each["state"] == "done" and not each["inbound_traffic"] and not each["stranded"]
            for each in status["drains"]
        )


class Announcement:
    """A prefix that is announced. Setting its `metric` takes effect at once."""

    def __init__(
        self, client: Client, number: int, prefix: str, metric: int, metric_type: int, tag: int
    ) -> None:
        self.prefix = prefix
        self._client = client
        self._number = number
        self._terms = {"prefix": prefix, "metric_type": metric_type, "tag": tag}
        self._is_withdrawn = False
        self.metric = metric

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.withdraw()

    @property
    def metric(self) -> int:
        return self._metric

    @metric.setter
    def metric(self, metric: int) -> None:
        if self._is_withdrawn:
            raise UserError(f"{self.prefix} has been withdrawn (announce it again)")
        self._client._call_kept("announce", id=self._number, metric=metric, **self._terms)
        self._metric = metric

    def withdraw(self) -> None:
        self._is_withdrawn = True
        with suppress(Unreachable):  # then it has gone with the connection
            self._client._call_kept("withdraw", id=self._number)


class Watch:
    """An iterator of events, which waits for the next. It ends when it is closed."""

    def __init__(self, channel: ControlChannel, open_watches: WeakSet["Watch"]) -> None:
        self._channel = channel
        self._open_watches = open_watches
        open_watches.add(self)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __del__(self) -> None:
        """A loop over ``router.watch()`` that is left must not use up the daemon's watchers."""
        self._channel.close()

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> ChangeEvent:
        if event := self.get():
            return event
        raise StopIteration

    def get(self, timeout: float | None = None) -> ChangeEvent | None:
        """None if the time is up, or the watch is closed."""
        try:
            message = self._channel.receive(timeout)
        except Unreachable:
            if self not in self._open_watches:
                return None
            raise
        if message is None:
            return None
        event = message["event"]
        return record(ChangeEvent, event, time=datetime.fromisoformat(event["time"]))

    def fileno(self) -> int:
        """For an event loop: when it is readable, call ``get(0)`` until that gives None."""
        return self._channel.fileno()

    def close(self) -> None:
        self._open_watches.discard(self)
        self._channel.close()


def _hops(hops: list[dict[str, Any]]) -> tuple[HopInfo, ...]:
    return tuple(record(HopInfo, each) for each in hops)
