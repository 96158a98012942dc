"""Time and processor time to learn a whole database and install it."""

import time

from ospfd.errors import UserError
from ospfd.wire.packet import PacketType
from oteg.emulator.speaker import Speaker
from oteg.measure.instrument.expected import SpeakerLink, expected_routes
from oteg.measure.instrument.moves import MoveTimer, as_sample
from oteg.measure.instrument.probes import ProbeOutcome, find_move
from oteg.measure.instrument.rig import Rig, milliseconds
from oteg.report.results import SampleStream

PROBE_INTERVAL = 0.001
"""While no route answers. Most of the tester's time must go to the database exchange."""
LISTENING_INTERVAL = 0.00002


def load(rig: Rig) -> SampleStream:
    """From the router's first Database Description until the last prefix is forwarded."""
    rig.attach(1)
    routes = expected_routes([SpeakerLink(rig.entries[0].node, 1, 1)])
    wanted = MoveTimer(rig).watch_list({}, routes)
    while True:
        rig.start_over()
        speaker = rig.add_speaker(rig.links[:1])
        rig.build_database()
        rig.settle(0.1)
        rig.tap.discard()
        cpu = rig.device.cpu_ms()
        with rig.undisturbed():
            start, full = _exchange(rig, speaker)
            probes = rig.traffic.probe_until_moved(
                wanted,
                lambda: None,
                _Reminder(rig, speaker),
                interval=1 / rig.settings.rate,
                held_interval=PROBE_INTERVAL,
                patience=rig.settings.patience,
            )
        unrouted = ProbeOutcome(
            next(iter(wanted)), start, 0
        )  # in case even the first probe came back
        sample = as_sample(find_move([unrouted, *probes], wanted), start, "", len(wanted))
        rig.settle()
        sample.details.pop("lost_probes", None)  # there was no route to lose them on
        sample.details |= rig.cpu_since(cpu) | {"exchange_ms": milliseconds(start, full)}
        sample.void = sample.void or rig.check_forwarding(routes, routes)
        yield sample


def _exchange(rig: Rig, speaker: Speaker) -> tuple[int, int]:
    """When the exchange began and when our side was Full."""
    speaker.set_links(speaker.links, True, time.monotonic())
    try:
        first = rig.watch(lambda seen: seen.heard(PacketType.DATABASE_DESCRIPTION), "an adjacency")
    except UserError as error:
        raise UserError(f"{error}: {'; '.join(speaker.obstacles())}") from None
    rig.wait(lambda: speaker.neighbors, "the database exchange")
    rig.aim_probes()
    return first.time, time.time_ns()


class _Reminder:
    """Keeps the database exchange going while probes run; `load` makes one for each sample.

    It answers requests promptly, and repeats our router-LSA as soon as the router will take it.
    """

    def __init__(self, rig: Rig, speaker: Speaker) -> None:
        self._rig = rig
        self._speaker = speaker
        self._interval = 1.05 * rig.device.min_arrival or 5
        self._due = time.monotonic() + self._interval

    def __call__(self) -> float:
        if time.monotonic() > self._due:
            self._due += self._interval
            self._rig.device.require_running()
            self._speaker.retransmit_now()
        self._rig.emulator.step()
        return LISTENING_INTERVAL
