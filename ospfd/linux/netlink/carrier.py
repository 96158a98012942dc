"""Makes the kernel act on a lost carrier soon, so that it turns to the backups.

The kernel's linkwatch handles the carrier changes of most physical devices at most once a second,
for the whole machine. Until then it keeps their routes and tells nobody. But since Linux 6.8, it
handles a device's change at once when it is asked for that device. So a thread keeps asking.
"""

import threading
from collections.abc import Collection
from contextlib import closing

from ospfd.linux.netlink import rtnetlink
from ospfd.linux.netlink.links import LINK
from ospfd.linux.netlink.rtnetlink import U32, NetlinkWriter, attribute

SHORTEST_INTERVAL = 0.02
INTERVAL_PER_DEVICE = 0.001
"""So that asking for many devices takes no larger share of the kernel's routing lock."""
_WITHOUT_STATISTICS = attribute(29, U32.pack(1 << 3))


class CarrierPoll:
    """A thread that lives while there are devices to ask for. The daemon's engine owns it."""

    def __init__(self) -> None:
        self._devices: Collection[int] = frozenset()
        self._stop = threading.Event()

    def watch(self, devices: frozenset[int]) -> None:
        if devices != self._devices:
            self._stop.set()
            self._devices, self._stop = devices, threading.Event()
            if devices:
                arguments = (devices, self._stop)
                threading.Thread(target=_poll, args=arguments, name="carrier", daemon=True).start()

    def close(self) -> None:
        self._stop.set()


def _poll(devices: frozenset[int], stop: threading.Event) -> None:
    """The answers do not matter: `LinkMonitor` hears of a change as it always does."""
    questions = b"".join(
        rtnetlink.frame(rtnetlink.GET_LINK, 0, LINK.pack(0, 0, index, 0, 0) + _WITHOUT_STATISTICS)
        for index in devices
    )
    with closing(NetlinkWriter()) as writer:
        writer.ignore_answers()
        while not stop.wait(max(SHORTEST_INTERVAL, INTERVAL_PER_DEVICE * len(devices))):
            writer.write(questions)
