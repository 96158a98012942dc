"""Initial convergence on a broadcast network (RFC 4061 §6.5, §6.6)."""

import time

from ospfd.wire.lsa import Kind
from oteg.emulator.ports import without_carrier
from oteg.measure.instrument.captured import CapturedPacket
from oteg.measure.instrument.rig import Rig, milliseconds
from oteg.report.results import Sample, SampleStream


def convergence(rig: Rig) -> SampleStream:
    """From the router's first Hello, or its first that names a DR, until its network-LSA."""
    link = rig.links[0]
    rig.attach(1)
    while True:
        rig.start_over()
        with without_carrier(link):
            speaker = rig.add_speaker([link], priority=0)
            rig.build_database()
            rig.emulator.run_for(0.5)
            rig.tap.discard()
        speaker.set_links(speaker.links, True, time.monotonic())
        times = _Milestones()
        rig.watch(times.are_all_seen, "the network-LSA")
        rig.await_adjacencies(speaker)
        fault = rig.await_forwarding(rig.routes())
        yield Sample(milliseconds(times[rig.settings.form], times["flooded"]), "", fault)


class _Milestones(dict[str, int]):
    """When each step of one sample was first seen; `convergence` makes one for each sample.

    The network-LSA may come before any Hello that names a DR.
    """

    def are_all_seen(self, seen: CapturedPacket) -> bool:
        if seen.hello and not seen.outgoing:
            self.setdefault("hello", seen.time)
            if seen.hello.dr:
                self.setdefault("elected", seen.time)
        elif seen.flooded(Kind.NETWORK):
            self.setdefault("flooded", seen.time)
        return len(self) == 3
