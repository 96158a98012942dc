"""Fails and restores each link in turn, and times each by the duplicate-LSA method."""

from collections.abc import Sequence

from oteg.emulator.network import Segment
from oteg.emulator.writers import Announcement
from oteg.measure.instrument.duplicates import (
    duplicate_time,
    require_computing_first,
    time_prepared,
)
from oteg.measure.instrument.rig import ExpectedTable, Rig, milliseconds
from oteg.report.results import NotMeasurable, Sample, SampleStream


def sweep(rig: Rig) -> SampleStream:
    """Where the method fails, the processor time of each event is still taken."""
    rig.converge(speakers=2)
    overhead = None
    try:
        require_computing_first(rig)
        overhead = duplicate_time(rig)
    except NotMeasurable as verdict:
        if rig.device.cpu_ms() is None:
            raise
        rig.result.not_measurable = str(verdict)
    whole = rig.routes()
    order = rig.random.sample(rig.segments, len(rig.segments))
    for segment in [*order[-1:] * (rig.settings.warmup or 0), *order]:
        while (yield _time_link(rig, segment, whole, overhead)):
            pass


def _time_link(rig: Rig, segment: Segment, whole: ExpectedTable, overhead: float | None) -> Sample:
    change = rig.network.set_segment(segment, False)
    failed = rig.routes()
    failure = _time_event(rig, change, whole, failed, overhead)
    repair = _time_event(rig, rig.network.set_segment(segment, True), failed, whole, overhead)
    details = failure.details | {f"restore_{name}": x for name, x in repair.details.items()}
    details |= {} if repair.ms is None else {"restore_ms": repair.ms}
    return Sample(failure.ms, segment.name, failure.void or repair.void, details)


def _time_event(
    rig: Rig,
    change: Sequence[Announcement],
    before: ExpectedTable,
    after: ExpectedTable,
    overhead: float | None,
) -> Sample:
    update = rig.prepare(change)
    cpu = rig.device.cpu_ms()
    total = milliseconds(*time_prepared(rig, update))
    rig.settle(0.1 if overhead is not None else 0.1 + rig.device.tick)
    details = rig.cpu_since(cpu)
    ms = None if overhead is None else total - overhead
    return Sample(ms, void=rig.await_forwarding(after, before), details=details)
