"""Streams the router's journal to the clients that watch it.

A watcher is only a position in the journal, so nothing is queued for it. One that reads slowly
finds that the journal has moved on, and is told how much it has missed.
"""

from collections import Counter
from time import perf_counter
from typing import Any

import trio

from ospfd.cli.backend import Backend
from ospfd.cli.messages import EVENT_KINDS, encode
from ospfd.cli.server.interpreter import SLICE, load_commands
from ospfd.errors import UserError
from ospfd.router.views import RouterView

MAX_WATCHERS = 16
"""For the daemon's owner, and as many again for those who may only read."""


class Watchers:
    """The control server owns it."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._counts: Counter[bool] = Counter()
        self._news = trio.Event()
        self._recorded = 0
        self.any = False

    def notify(self) -> None:
        """Call it after the router may have recorded something."""
        if (recorded := self._backend.router.log.journal.recorded) != self._recorded:
            self._news.set()
            self._recorded, self._news = recorded, trio.Event()

    async def serve(self, stream: trio.abc.Stream, request: dict[str, Any], owner: bool) -> None:
        """Until the client hangs up. Raises UserError before it has sent anything."""
        kinds, since = request.get("kinds") or list(EVENT_KINDS), request.get("since") or 0
        if not isinstance(kinds, list) or not all(each in EVENT_KINDS for each in kinds):
            raise UserError(f"the kinds of event are {', '.join(EVENT_KINDS)}")
        if type(since) not in (int, float) or not 0 <= since < 1e12:
            raise UserError('"since" is a number of seconds')
        if self._counts[owner] >= MAX_WATCHERS:
            raise UserError(f"the daemon already has {MAX_WATCHERS} watchers")
        self._counts[owner], self.any = self._counts[owner] + 1, True
        try:
            await load_commands()
            journal = self._backend.router.log.journal
            position = journal.position(kinds, self._backend.now() - since if since else None)
            await stream.send_all(encode({"done": True}))
            async with trio.open_nursery() as nursery:
                nursery.start_soon(self._send_events, stream, position, nursery.cancel_scope)
                try:
                    async for _ in stream:
                        pass
                except trio.BrokenResourceError:
                    pass
                nursery.cancel_scope.cancel()
        finally:
            self._counts[owner] -= 1
            self.any = bool(self._counts.total())

    async def _send_events(
        self, stream: trio.abc.Stream, position: dict[str, int], watch: trio.CancelScope
    ) -> None:
        from ospfd.cli.show.events import events_since  # loaded by now, on a thread

        try:
            while True:
                news, lines, end = self._news, [], perf_counter() + SLICE
                router = RouterView(self._backend.router)
                for event in events_since(router, position, self._backend.now()):
                    lines += [encode({"event": event})] if event else []
                    if perf_counter() >= end:
                        await stream.send_all(b"".join(lines))
                        lines, end = [], perf_counter() + SLICE
                await stream.send_all(b"".join(lines))
                await news.wait()
        except trio.BrokenResourceError:
            watch.cancel()
