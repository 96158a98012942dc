"""Serves packets and timers while the daemon's thread waits for the kernel's routing lock.

The kernel changes devices, routes and multicast groups under one lock (RTNL) for the whole machine,
and holds it for as long as it takes to delete a thousand devices. No flag makes a call fail rather
than wait for it. Handing each such call to another thread would slow every route change, so the
daemon's thread makes its calls itself, through `may_wait`, and is relieved only if they take long.

Invariant: the router is used only by whoever holds `Standby`'s lock. The daemon's thread holds it
always, except inside `may_wait`. The core does no I/O, so it is never half-way through a step then.
"""

import select
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from math import inf
from time import monotonic
from typing import TypeVar, TypeVarTuple

from ospfd.linux.alarm import Alarm

PATIENCE = 0.005
"""The seconds of kernel work after which packets and timers are served, and then served again."""

ITEMS_A_STEP = 2000

_Item = TypeVar("_Item")
_Args = TypeVarTuple("_Args")
_Result = TypeVar("_Result")


class Standby:
    """A thread that sleeps until a turn has waited too long. The daemon's engine owns it."""

    def __init__(self, serve: Callable[[], None]) -> None:
        """`serve` makes one pass over the packets and timers, and must not wait for anything."""
        self._serve = serve
        self._lock = threading.Lock()
        self._alarm = Alarm()
        self._due = inf
        self._is_on_duty = self._is_serving = False
        self._failure: Exception | None = None

    @contextmanager
    def on_duty(self) -> Iterator[None]:
        """Meanwhile, it covers the waits of the calling thread."""
        thread = threading.Thread(target=self._watch, name="standby", daemon=True)
        self._lock.acquire()
        self._is_on_duty, _this_thread.standby = True, self
        thread.start()
        try:
            yield
        finally:
            self._is_on_duty, _this_thread.standby = False, None
            self._set_due(0)
            self._lock.release()
            thread.join()

    def end_turn(self) -> None:
        """The daemon's thread is back with its sockets. Raises what `serve` raised, if anything."""
        if self._due != inf:
            self._set_due(inf)
        if self._failure is not None:
            raise self._failure

    def cover(self, call: Callable[[*_Args], _Result], *args: *_Args) -> _Result:
        if self._is_serving:
            return call(*args)
        self.give_way()
        self._lock.release()
        try:
            return call(*args)
        finally:
            self._lock.acquire()

    def give_way(self) -> None:
        """Time counts from a turn's first call, since many short waits add up to a long one."""
        if self._due == inf:
            self._set_due(monotonic() + PATIENCE)
        else:
            self._serve_if_due()

    def close(self) -> None:
        self._alarm.close()

    def _watch(self) -> None:
        ringing = select.poll()
        ringing.register(self._alarm, select.POLLIN)
        while self._is_on_duty:
            ringing.poll()
            self._alarm.silence()
            while self._is_on_duty and monotonic() >= self._due:
                if self._lock.acquire(timeout=PATIENCE):
                    if self._is_on_duty:
                        self._serve_if_due()
                    self._lock.release()

    def _serve_if_due(self) -> None:
        if monotonic() < self._due:
            return
        self._is_serving = True
        try:
            if self._failure is None:
                self._serve()
        except Exception as failure:  # raised here, it could pass for the kernel's answer
            self._failure = failure
        self._is_serving = False
        self._set_due(monotonic() + PATIENCE)

    def _set_due(self, when: float) -> None:
        self._due = when
        self._alarm.set(when)


class _ThisThread(threading.local):
    """Only the daemon's thread has a standby. The emulator and the testbed simply wait."""

    standby: Standby | None = None


_this_thread = _ThisThread()


def may_wait(call: Callable[[*_Args], _Result], *args: *_Args) -> _Result:
    """Make a system call that may wait for the routing lock. It must release the GIL.

    The router may have received packets and run timers by the time that this returns.
    """
    standby = _this_thread.standby
    return call(*args) if standby is None else standby.cover(call, *args)


def give_way() -> None:
    """As `may_wait`, between the steps of a long loop that makes no system call."""
    if _this_thread.standby is not None:
        _this_thread.standby.give_way()


def giving_way(items: Iterable[_Item]) -> Iterator[_Item]:
    """The items of a loop that may be long, and does not use the router."""
    for count, item in enumerate(items, 1):
        yield item
        if count % ITEMS_A_STEP == 0:
            give_way()
