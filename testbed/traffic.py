"""A bounded stream of numbered UDP probes from one node's loopback address to another's."""

import socket
import threading
import time
from contextlib import suppress
from typing import Self

from ospfd.net.ip import Family
from testbed.delivery import probe_socket
from testbed.machine import Machine
from testbed.waiting import wait_until

MAX_PROBES = 1_000_000
_BURST = 5


class Probes:
    """A stream that its caller owns. It flows during the ``with`` block, for at most `seconds`."""

    def __init__(
        self,
        source: Machine,
        target: Machine,
        rate: int = 1000,
        seconds: float = 120,
        family: Family | None = None,
    ) -> None:
        self.rate = rate
        self.sent = 0
        self._count = min(int(rate * seconds), MAX_PROBES)
        self._arrived: set[int] = set()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._send, daemon=True)
        self._sender, self._receiver = (
            probe_socket(node, node.address(family)) for node in (source, target)
        )
        self._receiver.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)

    def __enter__(self) -> Self:
        """Returns once probes arrive; those lost before that, to ARP say, do not count."""
        wait_until(self._one_gets_through, "the first probe")
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._thread.join()
        deadline = time.monotonic() + 0.5
        while self.lost and time.monotonic() < deadline:
            self._receive()
        self._sender.close()
        self._receiver.close()

    @property
    def lost(self) -> int:
        return self.sent - len(self._arrived)

    @property
    def longest_outage(self) -> float:
        """In seconds: the longest run of lost probes, by the rate."""
        longest = run = 0
        for number in range(self.sent):
            run = 0 if number in self._arrived else run + 1
            longest = max(longest, run)
        return longest / self.rate

    def wait_for(self, count: int) -> None:
        """Until so many more have arrived."""
        enough = len(self._arrived) + count
        wait_until(lambda: len(self._arrived) >= enough, f"{count} more probes")

    def _one_gets_through(self) -> bool:
        with suppress(OSError):
            self._sender.sendto(b"", self._receiver.getsockname())
            self._receiver.recv(16)
            return True
        return False

    def _send(self) -> None:
        destination, due = self._receiver.getsockname(), time.monotonic()
        while self.sent < self._count and not self._stopping.wait(max(0, due - time.monotonic())):
            with suppress(OSError):  # no route: the probe is lost
                self._sender.sendto(self.sent.to_bytes(4), destination)
            self.sent += 1
            due = max(due + 1 / self.rate, time.monotonic() - _BURST / self.rate)
            self._receive()

    def _receive(self) -> None:
        with suppress(BlockingIOError):
            while True:
                if payload := self._receiver.recv(16):
                    self._arrived.add(int.from_bytes(payload))
