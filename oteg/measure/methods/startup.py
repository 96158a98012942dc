"""The time from launching a router until its first Hello."""

from ospfd.wire.packet import PacketType
from oteg.measure.instrument.rig import Rig, milliseconds
from oteg.report.results import Sample, SampleStream


def startup(rig: Rig) -> SampleStream:
    while True:
        yield _time_launch(rig, rig.device.restart())


def _time_launch(rig: Rig, launched: int) -> Sample:
    hello = rig.watch(
        lambda seen: seen.heard(PacketType.HELLO) and seen.time > launched, "the first Hello"
    )
    return Sample(milliseconds(launched, hello.time))
