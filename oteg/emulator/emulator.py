"""Puts speakers on real interfaces.

There is one thread and nothing runs in the background: packets move only inside `step`. So a
test decides exactly when its own packets leave, and what the processor does meanwhile.
"""

import time
from collections.abc import Callable, Iterable, Sequence

from ospfd.net.host import Datagram, Link
from ospfd.net.ip import IpAddress, is_multicast
from oteg.emulator.churn import Churn
from oteg.emulator.ports import Ports, sources_on
from oteg.emulator.speaker import Peering, Speaker
from oteg.emulator.writers import Announcement, Writer

LONGEST_WAIT = 0.02
WITHDRAWAL_PATIENCE = 120


class Emulator:
    def __init__(self, interfaces: Sequence[str], writer: Writer) -> None:
        self._writer, codec = writer, writer.codec
        self.ports = Ports(interfaces, codec, self._deliver)
        self._addresses = {
            (link.index, each.local)
            for link in self.ports.links
            for each in sources_on(link, codec)
        }
        self._sources: dict[tuple[Speaker, int], int] = {}
        """Each speaker's address on each of its links."""
        self.speakers: list[Speaker] = []
        self.churn: Churn | None = None

    def add_speaker(self, router_id: int, links: Sequence[Link], peering: Peering) -> Speaker:
        new = Speaker(self._writer, router_id, links, peering, time.monotonic())
        self.speakers.append(new)
        for link in links:
            self._sources[new, link.index] = sources_on(link, self._writer.codec)[0].local
        for speaker in self.speakers:
            speaker.allies = {each.router_id for each in self.speakers}
        return new

    def announce(self, announcements: Sequence[Announcement]) -> None:
        """Each speaker gives its own LSAs, and the first gives those of the emulated routers."""
        now = time.monotonic()
        first, *others = self.speakers
        theirs = {speaker.router_id for speaker in others}
        first.announce((each for each in announcements if each.router not in theirs), now)
        for speaker in others:
            speaker.announce((a for a in announcements if a.router == speaker.router_id), now)

    def prepare(self, announcements: Sequence[Announcement]) -> list[Datagram]:
        """The packets of a change, built now so that `send` has only to send them."""
        self.speak()
        self.announce(announcements)
        now = time.monotonic()
        return [datagram for speaker in self.speakers for datagram in speaker.speak(now)]

    def set_churn(self, rate: float) -> None:
        if self.churn:
            self.announce(self.churn.withdrawals())
        router_id = self.speakers[0].router_id
        self.churn = Churn(self._writer, router_id, rate, time.monotonic()) if rate else None

    def send(self, datagrams: Iterable[Datagram]) -> None:
        for datagram in datagrams:
            # To another speaker, the kernel would deliver it a second time.
            if (datagram.index, datagram.destination) not in self._addresses:
                self.ports.send(datagram)

    def speak(self) -> None:
        """Send what is due, without listening."""
        now = time.monotonic()
        if self.churn and self.churn.deadline <= now:
            self.speakers[0].announce(self.churn.due(now), now)
        for speaker in self.speakers:
            datagrams = speaker.speak(now)
            self.send(datagrams)
            for index, source, destination, payload, _ in datagrams:  # to speakers on the same link
                self._deliver(index, source, destination, payload, now)

    def step(self, timeout: float = 0) -> None:
        """Wait at most that long for a packet or a deadline, and deal with it."""
        self.speak()
        deadlines = [speaker.engine.deadline for speaker in self.speakers]
        deadlines += [self.churn.deadline] if self.churn else []
        wait = min([timeout, *(deadline - time.monotonic() for deadline in deadlines)])
        if self.ports.receive(max(wait, 0)):
            self.speak()

    def run_until(self, condition: Callable[[], object], timeout: float) -> bool:
        end = time.monotonic() + timeout
        while not condition():
            left = end - time.monotonic()
            if left <= 0:
                return False
            self.step(min(left, LONGEST_WAIT))
        return True

    def run_for(self, seconds: float) -> None:
        self.run_until(lambda: False, seconds)

    def withdraw(self, meanwhile: Callable[[], None] = lambda: None) -> None:
        """Flush every LSA, wait for the acknowledgments, and leave."""
        self.churn = None
        for speaker in self.speakers:
            speaker.engine.shutdown(time.monotonic())

        def is_over() -> bool:
            meanwhile()
            return all(speaker.engine.finished for speaker in self.speakers)

        self.run_until(is_over, WITHDRAWAL_PATIENCE)
        self.abandon()

    def abandon(self) -> None:
        """Fall silent without a word."""
        self.churn = None
        self.speakers, self._sources = [], {}

    def close(self) -> None:
        self.ports.close()

    def _deliver(
        self, index: int, source: IpAddress, to: IpAddress, payload: bytes, now: float, ttl: int = 1
    ) -> None:
        for speaker in self.speakers:
            own = self._sources.get((speaker, index))
            if own and own != source and (to == own or is_multicast(to)):
                speaker.receive(index, source, to, payload, now)
