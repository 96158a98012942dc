"""The delay before the kernel is asked again."""

from math import inf

FIRST_DELAY, LONGEST_DELAY = 0.1, 30.0


class RetryTimer:
    """A timer whose delay doubles each time that it is needed again soon after it fired.

    `Fib` owns one for routes that the kernel refused, and one for routes that others changed.
    """

    def __init__(self) -> None:
        self.due = inf
        self.delay = 0.0
        self._fired = -inf

    def start(self, now: float) -> None:
        if self.due == inf:
            recurs = now < self._fired + max(2.0, 2 * self.delay)
            self.delay = min(2 * self.delay, LONGEST_DELAY) if recurs else FIRST_DELAY
            self.due = now + self.delay

    def fires(self, now: float) -> bool:
        if now < self.due:
            return False
        self.due, self._fired = inf, now
        return True
