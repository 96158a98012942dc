"""Runs the cycle collector between events, where its pauses delay no route."""

import gc
from collections.abc import Callable
from math import inf
from sys import getallocatedblocks
from time import monotonic

YOUNG_OBJECTS = 5_000
"""Collecting this many takes well under a millisecond."""
SAFETY_NET = 200_000
"""Where the interpreter steps in: within one huge event, or a long command."""
NEVER = 1 << 30
SHORTEST_REST = 60.0
REST_PER_PAUSE = 10_000
"""A full collection visits every LSA, so the longer it took, the longer until the next."""
SECONDS_A_BLOCK = 1e-7
"""What a full collection takes for each block of memory, rounded up."""
BLOATED_CHECKS = 10
"""Memory lags behind a database that shrinks, so one high reading is no sign of garbage."""
SMALL_DATABASE = 10_000


class GarbageCollector:
    """Decides when Python's cycle collector runs. The daemon owns it.

    A full collection cannot be sliced, and stops every thread. One that would make a neighbor
    give us up is put off until the memory for each LSA has doubled, which only garbage explains.
    """

    def __init__(self, tolerated_silence: Callable[[], float], lsas: Callable[[], int]) -> None:
        gc.freeze()  # modules and classes are never garbage
        gc.set_threshold(SAFETY_NET, NEVER, NEVER)
        gc.enable()
        self._tolerated_silence = tolerated_silence
        self._lsas = lsas
        self._full_due = monotonic() + SHORTEST_REST
        self._leanest = inf
        """The fewest blocks for each LSA that were seen while a full collection was put off."""
        self._bloated_checks = 0

    def between_events(self) -> None:
        if gc.get_count()[0] < YOUNG_OBJECTS:
            return
        began = monotonic()
        if began < self._full_due:
            gc.collect(1)
            return
        gc.collect(2 if self._is_full_collection_worth_it() else 1)
        self._full_due = began + max(SHORTEST_REST, (monotonic() - began) * REST_PER_PAUSE)

    def _is_full_collection_worth_it(self) -> bool:
        blocks = getallocatedblocks()
        if blocks * SECONDS_A_BLOCK > self._tolerated_silence():
            per_lsa = blocks / max(self._lsas(), SMALL_DATABASE)
            self._leanest = min(self._leanest, per_lsa)
            self._bloated_checks = self._bloated_checks + 1 if per_lsa > 2 * self._leanest else 0
            if self._bloated_checks < BLOATED_CHECKS:
                return False
        self._leanest, self._bloated_checks = inf, 0
        return True
