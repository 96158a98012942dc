"""One run of ``oteg inject``: become adjacent, play the script, hold, and withdraw."""

import time
from collections.abc import Callable, Sequence
from math import inf

from ospfd.errors import UserError
from ospfd.protocol.state.events import Level
from oteg.emulator.emulator import Emulator
from oteg.emulator.network import Network, Node
from oteg.emulator.pcap import PcapWriter
from oteg.emulator.reserved import ENTRY_COST, SPEAKERS
from oteg.emulator.script import Event
from oteg.emulator.speaker import Peering
from oteg.emulator.tap import Tap

REMINDER_INTERVAL = 10
"""Seconds between reports of why there is no adjacency."""
_RETRY_INTERVAL = 1.1


class Injection:
    def __init__(
        self,
        emulator: Emulator,
        tell: Callable[[str], None],
        capture: tuple[Tap, PcapWriter] | None = None,
    ) -> None:
        self.stopping = False
        """Set by a signal, so that the engine is never interrupted halfway through a step."""
        self._emulator = emulator
        self._tell = tell
        self._capture = capture

    def begin(self, network: Network, entries: Sequence[Node], peering: Peering) -> None:
        """Each interface gets a router of its own, joined to its entry into the topology."""
        for number, (link, entry) in enumerate(
            zip(self._emulator.ports.links, entries, strict=True)
        ):
            node = network.add_node(link.name, SPEAKERS[number])
            network.add_segment(link.name, [(node, ENTRY_COST, None), (entry, ENTRY_COST, None)])
            self._emulator.add_speaker(node.id, [link], peering)
        announcements = network.announcements()
        self._tell(f"announcing {len(announcements):,} LSAs")
        self._emulator.announce(announcements)
        speakers = self._emulator.speakers
        self._run_until(lambda: not any(speaker.backlog for speaker in speakers), inf)
        for speaker in speakers:
            speaker.set_links(speaker.links, True, time.monotonic())

    def synchronize(self, patience: float) -> None:
        speakers = self._emulator.speakers
        reminded = started = time.monotonic()
        while not self._run_until(self._is_synchronized, _RETRY_INTERVAL):
            obstacles = "; ".join(each for speaker in speakers for each in speaker.obstacles())
            if time.monotonic() > started + patience:
                cause = obstacles or "the router does not acknowledge our LSAs"
                raise UserError(f"no adjacency after {patience:g} s: {cause}")
            if obstacles and time.monotonic() > reminded + REMINDER_INTERVAL:
                reminded = time.monotonic()
                self._tell(f"waiting: {obstacles}")
            if not obstacles:
                for speaker in speakers:
                    speaker.retransmit_now()
        if not self.stopping:
            self._tell("the router has the database")

    def play(self, events: Sequence[Event], duration: float) -> None:
        start = time.monotonic()
        for event in sorted(events, key=lambda each: each.time):
            if event.time > duration or self._run_until(
                bool, start + event.time - time.monotonic()
            ):
                break
            event.action(self._emulator)
            self._emulator.speak()
            self._tell(f"{event.time:g} s: {event.text}")
        self._run_until(bool, start + duration - time.monotonic())

    def end(self) -> None:
        self._tell("withdrawing")
        self._emulator.withdraw(self._keep_up)
        self._keep_up()

    def _is_synchronized(self) -> bool:
        return not any(s.unacknowledged or s.obstacles() for s in self._emulator.speakers)

    def _run_until(self, condition: Callable[[], object], timeout: float) -> bool:
        def is_over() -> object:
            self._keep_up()
            return self.stopping or condition()

        return self._emulator.run_until(is_over, timeout)

    def _keep_up(self) -> None:
        if self._capture:
            tap, writer = self._capture
            try:
                writer.write(tap.frames())
            except OSError:
                self._capture = None  # a full disk ends the run, but must not stop the withdrawal
                raise
        for speaker in self._emulator.speakers:
            for event in speaker.engine.take_events():
                if event.level > Level.INFO or "Full" in event.message:
                    self._tell(event.message)
