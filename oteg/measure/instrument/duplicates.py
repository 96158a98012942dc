"""The duplicate-LSA method (RFC 4061 §5.1, §5.3).

A router must acknowledge a duplicate at once, so the acknowledgment of one that follows an update
tells when the router was free again. One duplicate may be read together with the update, and be
answered before the calculation starts; so a second follows as soon as the first is answered.
"""

import os
import time
from collections.abc import Iterable, Sequence
from math import inf
from statistics import median

from ospfd.errors import UserError
from ospfd.net.host import Datagram
from ospfd.net.ip import host_prefix
from ospfd.wire.codec import Codec
from ospfd.wire.packet import PacketType
from oteg.emulator.reserved import BALLAST, MARKERS, in_family
from oteg.emulator.tap import Frame
from oteg.emulator.writers import Announcement
from oteg.measure.instrument.captured import decode_frame, is_our_update
from oteg.measure.instrument.rig import Rig, milliseconds
from oteg.report.results import NotMeasurable

DUPLICATES = 2
BASELINE_ROUNDS = 9
CLEAR_LEAD, MOST_TRIALS = 3, 15
LAG_MS, LAG_FACTOR = 10, 20
"""A route may follow the acknowledgment by this much, as installing it is another's work."""


def time_duplicates(
    rig: Rig, change: Sequence[Announcement], count: int = DUPLICATES
) -> tuple[int, int]:
    """When the first packet left, and when the last duplicate was acknowledged."""
    return time_prepared(rig, rig.prepare(change), count)


def time_prepared(rig: Rig, update: list[Datagram], count: int = DUPLICATES) -> tuple[int, int]:
    """For a caller that reads the processor time after the waiting that `Rig.prepare` does."""
    speaker, key = rig.emulator.speakers[0], rig.network.writer.router_keys(BALLAST)[0]
    duplicates = [speaker.duplicate(key, time.monotonic()) for _ in range(count)]
    with rig.undisturbed():
        rig.send(update)
        times = [_exchange(rig, duplicate, key) for duplicate in duplicates]
    return times[0][0], times[-1][1]


def _exchange(rig: Rig, duplicate: list[Datagram], key: bytes) -> tuple[int, int]:
    rig.emulator.send(duplicate)
    sent = 0
    now = time.monotonic()
    chores_due, give_up = now + 0.25, now + rig.settings.patience
    while (now := time.monotonic()) < give_up:
        frame = rig.tap.read()
        if frame is None:
            if now > chores_due:
                chores_due = now + rig.chores()
            os.sched_yield()
        elif is_our_update(frame):
            sent = sent or frame.time
        elif not frame.outgoing and _acknowledges(frame, rig.codec, key):
            return sent, frame.time
    raise UserError(f"{rig.device.name} does not acknowledge a duplicate LSA")


def _acknowledges(frame: Frame, codec: Codec, key: bytes) -> bool:
    ack = decode_frame(frame, codec) if frame.payload[1] == PacketType.LINK_STATE_ACK else None
    return ack is not None and any(header.key == key for header in ack.lsas)


def duplicate_time(rig: Rig, count: int = DUPLICATES) -> float:
    """dupLSAprocTime: the duplicates alone, to a router that has been idle as before an event."""
    times = []
    for _ in range(BASELINE_ROUNDS):
        rig.emulator.run_for(0.05)
        times.append(milliseconds(*time_duplicates(rig, [], count)))
    return median(times)


def require_computing_first(rig: Rig) -> None:
    """Add prefixes, and see whether they are routed soon after the acknowledgment or much later."""
    markers = [in_family(number, rig.network.family) for number in MARKERS[:MOST_TRIALS]]
    if lags := late_routes(_add_marker(rig, address) for address in markers):
        raise NotMeasurable(
            f"it acknowledges before it computes (routes came {median(lags):.0f} ms later)"
        )


def late_routes(trials: Iterable[tuple[float, float]]) -> list[float]:
    """The long lags if they are the rule, from each trial's time to answer and its lag after that.

    A stall can lengthen either time, and a router's tick can fall just after its answer. So the
    quickest answer is the measure, and trials are drawn until one outcome has a clear lead.
    """
    quickest, lags, late = inf, [], []
    for answer, lag in trials:
        quickest = min(quickest, answer)
        lags.append(lag)
        late = [each for each in lags if each > LAG_MS + LAG_FACTOR * quickest]
        if abs(2 * len(late) - len(lags)) >= CLEAR_LEAD:
            break
    return late if 2 * len(late) > len(lags) else []


def _add_marker(rig: Rig, address: int) -> tuple[float, float]:
    change = rig.network.add_stub(rig.entry_router, host_prefix(address), 1)
    start, acknowledged = time_duplicates(rig, change)
    lag = milliseconds(acknowledged, _first_forwarded(rig, address))
    rig.settle(0.1)
    return milliseconds(start, acknowledged), lag


def _first_forwarded(rig: Rig, address: int) -> int:
    probes = rig.traffic.probe_until_moved(
        {address: 1},
        lambda: None,
        rig.chores,
        interval=0.0001,
        held_interval=0.0001,
        patience=rig.settings.patience,
    )
    times = [probe.time for probe in probes if probe.exit]
    if not times:
        raise UserError(f"{rig.device.name} does not route a prefix that was added")
    return times[0]
