"""The time to report a failed link, by loss of carrier or by silence (RFC 4061 §6.7, §6.8)."""

import time

from ospfd.wire.bodies import LinkType
from ospfd.wire.lsa import Kind, Lsa
from ospfd.wire.packet import PacketType
from oteg.emulator.ports import without_carrier
from oteg.emulator.reserved import SPEAKERS
from oteg.measure.instrument.rig import Rig, milliseconds
from oteg.report.results import Sample, SampleStream


def link_down(rig: Rig) -> SampleStream:
    """One speaker has two parallel links; the first fails, and the news comes over the second."""
    failing = rig.links[0]
    rig.attach(1)
    speaker = rig.add_speaker(rig.links[:2])
    rig.build_database()
    while True:
        rig.come_up()
        rig.rest(rig.device.min_interval)
        rig.tap.discard()
        if rig.settings.form == "carrier":
            start = time.time_ns()
            with without_carrier(failing):
                speaker.set_links([failing.index], False, time.monotonic())
                sample = _await_report(rig, start)
        else:
            hello = rig.watch(
                lambda s: s.outgoing and s.type == PacketType.HELLO and s.interface == failing.name,
                "our own Hello",
            )
            speaker.set_links([failing.index], False, time.monotonic())
            sample = _await_report(rig, hello.time)
            dead_ms = 1000 * rig.cabling.peering.dead_interval
            sample.details["beyond_dead_ms"] = (sample.ms or 0) - dead_ms
        yield sample


def _await_report(rig: Rig, start: int) -> Sample:
    report = rig.watch(
        lambda seen: any(_adjacencies(lsa) == 1 for lsa in seen.flooded(Kind.ROUTER)),
        "the router-LSA without the link",
    )
    rig.aim_probes()
    return Sample(milliseconds(start, report.time), "", rig.await_forwarding(rig.routes()))


def _adjacencies(lsa: Lsa) -> int:
    return sum(link.type == LinkType.POINT_TO_POINT and link.id in SPEAKERS for link in lsa.links())
