"""The time to form an adjacency (RFC 4061 §6.1 to §6.3)."""

import time

from ospfd.net.host import Link
from ospfd.wire.packet import PacketType
from oteg.emulator.ports import without_carrier
from oteg.emulator.speaker import Speaker
from oteg.measure.instrument.captured import CapturedPacket
from oteg.measure.instrument.rig import Rig, milliseconds
from oteg.report.results import Sample, SampleStream


def adjacency(rig: Rig) -> SampleStream:
    rig.attach(1)
    first = rig.links[0]
    is_known = rig.settings.form == "known"
    while True:
        rig.start_over()
        speaker = rig.add_speaker(rig.links[: 2 if is_known else 1])
        rig.build_database()
        if is_known:
            _teach_over(rig, speaker, rig.links[1])
        begin = _raise_carrier if rig.settings.form == "carrier" else _answer_hello
        yield _follow(rig, speaker, begin(rig, speaker, first))


def _teach_over(rig: Rig, speaker: Speaker, link: Link) -> None:
    """The router learns the network over another link, which stands for the RFC's collector."""
    speaker.set_links([link.index], True, time.monotonic())
    rig.wait(lambda: len(speaker.obstacles()) == 1, f"the adjacency on {link.name}")
    rig.await_acknowledgments()
    rig.emulator.run_for(rig.device.min_interval)


def _raise_carrier(rig: Rig, speaker: Speaker, link: Link) -> int:
    with without_carrier(link):
        rig.emulator.run_for(0.5 + rig.device.min_interval)
        rig.tap.discard()
        start = time.time_ns()
    speaker.set_links([link.index], True, time.monotonic())
    return start


def _answer_hello(rig: Rig, speaker: Speaker, link: Link) -> int:
    """Our side starts on the router's Hello, so that this is the first communication.

    It is given that Hello, which the RFC's generator hears. Waiting for another would add a Hello
    interval for every router that does not answer a new neighbor at once.
    """
    rig.tap.discard()
    hello = rig.watch(
        lambda seen: seen.heard(PacketType.HELLO) and seen.interface == link.name,
        f"a Hello on {link.name}",
    )
    speaker.set_links([link.index], True, time.monotonic())
    group = rig.codec.all_spf_routers
    speaker.receive(link.index, hello.source, group, hello.payload, time.monotonic())
    return hello.time


def _follow(rig: Rig, speaker: Speaker, start: int) -> Sample:
    """Until the acknowledgment of our last LSA, which is the router-LSA that lists the link."""
    captured: list[CapturedPacket] = []

    def is_over() -> bool:
        captured.extend(seen for seen in rig.captured() if not seen.outgoing)
        return not speaker.obstacles() and not speaker.unacknowledged

    rig.wait(lambda: is_over() or len(speaker.neighbors) == len(speaker.links), "the adjacency")
    if rig.device.min_arrival and not rig.emulator.run_until(
        is_over, 1.05 * rig.device.min_arrival
    ):
        speaker.retransmit_now()  # it may have followed its first instance too closely
    rig.wait(is_over, "the last acknowledgment")
    last = speaker.lsa(rig.network.writer.router_keys(speaker.router_id)[0])
    acknowledged = [
        seen.time
        for seen in captured
        for lsa in seen.lsas
        if last and lsa.data[2:20] == last.data[2:20]
    ]
    described = [seen.time for seen in captured if seen.type == PacketType.DATABASE_DESCRIPTION]
    if not acknowledged or not described:
        return Sample(None, void="the capture missed packets")
    rig.aim_probes()
    details = {"described_ms": milliseconds(start, described[-1])}
    fault = rig.await_forwarding(rig.routes())
    return Sample(milliseconds(start, acknowledged[0]), "", fault, details)
