"""Runs the cycle collector between events, where its pauses delay no route."""

import gc
from time import monotonic

YOUNG_OBJECTS = 5_000
"""Collecting this many takes well under a millisecond."""
SAFETY_NET = 200_000
"""Where the interpreter steps in: within one huge event, or a long command."""
NEVER = 1 << 30
SHORTEST_REST = 60.0
REST_PER_PAUSE = 10_000
"""A full collection visits every LSA, so the longer it took, the longer until the next."""


class GarbageCollector:
    """Decides when Python's cycle collector runs. The daemon owns it."""

    def __init__(self) -> None:
        gc.freeze()  # modules and classes are never garbage
        gc.set_threshold(SAFETY_NET, NEVER, NEVER)
        gc.enable()
        self._full_due = monotonic() + SHORTEST_REST

    def between_events(self) -> None:
        if gc.get_count()[0] < YOUNG_OBJECTS:
            return
        began = monotonic()
        if began < self._full_due:
            gc.collect(1)
        else:
            gc.collect()
            self._full_due = began + max(SHORTEST_REST, (monotonic() - began) * REST_PER_PAUSE)
