"""The time from launching a router until its first Hello."""

from ospfd.wire.packet import PacketType
from oteg.measure.results import Sample, Samples
from oteg.measure.rig import Rig, milliseconds


def startup(rig: Rig) -> Samples:
    while True:
        yield _time_launch(rig, rig.device.restart())


def _time_launch(rig: Rig, launched: int) -> Sample:
    hello = rig.watch(
        lambda seen: seen.heard(PacketType.HELLO) and seen.time > launched, "the first Hello"
    )
    return Sample(milliseconds(launched, hello.time))
