"""Proves the instrument: it should find a delay that is known."""

from oteg.measure.instrument.rig import Rig
from oteg.measure.methods.switching import cost_changes
from oteg.report.results import Sample, SampleStream


def calibration(rig: Rig) -> SampleStream:
    """Each sample is a switching time with the delay, less one without."""
    rig.device.set_spf_delay(0)
    rig.converge(speakers=2)
    switches = cost_changes(rig)
    try:
        while True:
            plain = next(switches)
            rig.device.set_spf_delay(rig.settings.delay_ms / 1000)
            delayed = next(switches)
            rig.device.set_spf_delay(0)
            if plain.ms is None or delayed.ms is None:
                yield Sample(None, void=plain.void or delayed.void)
            else:
                details = {"plain_ms": plain.ms, "delayed_ms": delayed.ms}
                details["stall_ms"] = max(each.details["stall_ms"] for each in (plain, delayed))
                yield Sample(delayed.ms - plain.ms, "", plain.void or delayed.void, details)
    finally:
        rig.device.set_spf_delay(0)
