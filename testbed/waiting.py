"""Polls for a condition, which is how everything in a lab is waited for."""

import time
from collections.abc import Callable
from typing import TypeVar

from ospfd.errors import UserError

T = TypeVar("T")


class Timeout(UserError):
    """What was waited for did not happen. `wait_until` raises it."""


def wait_until(condition: Callable[[], T], what: str = "a condition", timeout: float = 90) -> T:
    """Poll until the condition gives something true, and return that."""
    deadline, pause = time.monotonic() + timeout, 0.005
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise Timeout(f"waited {timeout:g} s in vain for {what}")
        time.sleep(pause)
        pause = min(0.25, pause * 1.5)
    return result
