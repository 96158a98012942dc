"""The process's one loop: it sleeps in the engine's epoll set, with trio as its guest.

A packet that woke trio would pass its scheduler before it was read. In trio's guest mode it wakes
the engine directly. trio's tasks still run on this thread, between turns; only its waiting is done
on another.
"""

import select
from collections import deque
from collections.abc import Awaitable, Callable
from contextlib import closing

import trio

from ospfd.linux.bell import Bell
from ospfd.linux.poller import Poller


class HostLoop:
    """Alternates between the engine's turns and the steps of trio. The daemon owns it."""

    def __init__(self, poller: Poller) -> None:
        self._steps: deque[Callable[[], object]] = deque()
        self._bell = Bell(poller)
        self._turn: Callable[[], bool] | None = None
        self._turns_ended = trio.Event()
        self._failure: Exception | None = None

    def run(self, main: Callable[[], Awaitable[None]]) -> None:
        """As `trio.run`."""
        endings: list[Callable[[], object]] = []
        ringing = select.poll()
        ringing.register(self._bell, select.POLLIN)
        with closing(self._bell):
            trio.lowlevel.start_guest_run(
                main,
                run_sync_soon_threadsafe=self._call_soon,
                done_callback=lambda outcome: endings.append(outcome.unwrap),
            )
            while not endings:
                if self._turn is None:
                    ringing.poll()
                    self._bell.silence()
                else:
                    self._take_turn(self._turn)
                if self._steps:
                    self._steps.popleft()()
        endings[0]()  # raises what `main` raised

    async def repeat(self, turn: Callable[[], bool]) -> None:
        """Call `turn`, which must sleep in the poller, until it returns False or raises."""
        self._turn = turn
        try:
            await self._turns_ended.wait()
        finally:
            self._turn = None
        if self._failure is not None:
            raise self._failure

    def _take_turn(self, turn: Callable[[], bool]) -> None:
        try:
            if turn():
                return
        except Exception as failure:  # raised here, it would abandon trio's tasks half-way
            self._failure = failure
        self._turn = None
        self._turns_ended.set()

    def _call_soon(self, step: Callable[[], object]) -> None:
        """From any thread. trio hands over its next step only when the last has run."""
        self._steps.append(step)
        self._bell.ring()
