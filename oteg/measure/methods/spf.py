"""SPF time by the duplicate-LSA method: T_totSPF less T_ov."""

from statistics import median

from oteg.emulator.reserved import ENTRY_COST
from oteg.emulator.writers import Announcement
from oteg.measure.instrument.duplicates import (
    BASELINE_ROUNDS,
    duplicate_time,
    require_computing_first,
    time_duplicates,
    time_prepared,
)
from oteg.measure.instrument.rig import Rig, milliseconds
from oteg.report.results import Sample, SampleStream

LONG_DELAY = 60


def spf(rig: Rig) -> SampleStream:
    """The event changes the cost into the emulated network, and so every distance."""
    is_thesis = rig.settings.form == "thesis"
    if is_thesis:
        rig.device.set_spf_delay(0)
    rig.converge()
    require_computing_first(rig)
    overhead = _overhead_with_long_timers(rig) if is_thesis else duplicate_time(rig)
    routes = rig.routes()
    while True:
        update = rig.prepare(_change_entry_cost(rig))
        cpu = rig.device.cpu_ms()
        total = milliseconds(*time_prepared(rig, update))
        rig.settle()
        details = {"total_ms": total, "overhead_ms": overhead, **rig.cpu_since(cpu)}
        void = rig.await_forwarding(routes, routes)
        if (own := rig.device.last_spf_ms()) is not None:
            details["whitebox_ms"] = own
            if own > total:
                void = void or "by its own account it computed for longer than it took to answer"
        yield Sample(total - overhead, "entry cost", void, details)


def _change_entry_cost(rig: Rig) -> list[Announcement]:
    entry = rig.entries[0]
    return rig.network.set_cost(entry, ENTRY_COST + (entry.cost == ENTRY_COST))


def _overhead_with_long_timers(rig: Rig) -> float:
    """T_ov: the same packets, to a router that only schedules its calculation."""
    rig.device.set_spf_delay(LONG_DELAY)
    try:
        times = []
        for _ in range(BASELINE_ROUNDS):
            rig.emulator.run_for(0.05)
            times.append(milliseconds(*time_duplicates(rig, _change_entry_cost(rig))))
    finally:
        rig.device.set_spf_delay(0)
    _await_calculation(rig)
    return median(times)


def _await_calculation(rig: Rig) -> None:
    """A run that is scheduled stays scheduled, and would swallow the events before it."""
    if rig.device.restartable:
        rig.start_over()
        rig.add_speaker(rig.links[:1])
        rig.build_database()
        rig.come_up()
    else:
        rig.emulator.run_for(LONG_DELAY)
