"""The time for a backup to take over as Designated Router (RFC 4061 §6.4)."""

import time
from dataclasses import replace
from functools import partial

from ospfd.errors import UserError
from ospfd.wire.lsa import Kind
from ospfd.wire.packet import PacketType
from oteg.emulator.ports import sources_on, without_carrier
from oteg.emulator.reserved import SPEAKERS
from oteg.emulator.speaker import Speaker
from oteg.measure.instrument.rig import Rig, milliseconds
from oteg.report.results import Sample, SampleStream


def election(rig: Rig) -> SampleStream:
    """From the old DR's last Hello until the router's network-LSA, dead interval included."""
    link = rig.links[0]
    sources = sources_on(link, rig.codec)
    if len(sources) < 2:
        kind = "address" if rig.codec.version == 2 else "link-local address"
        raise UserError(f"{link.name}: two routers are emulated, so add a second {kind} to it")
    first, second = (
        replace(link, addresses=(a,)) if rig.codec.version == 2 else replace(link, addresses6=(a,))
        for a in sources[:2]
    )
    rig.attach(1)
    while True:
        rig.start_over()
        with without_carrier(link):  # unheard, ours becomes DR and then outranks the router
            witness = rig.add_speaker([first], priority=0)
            dr = rig.add_speaker([second], priority=255)
            rig.build_database()
            dr.set_links(dr.links, True, time.monotonic())
            rig.emulator.run_for(rig.cabling.peering.dead_interval + 0.1)
        rig.come_up()
        rig.wait(partial(_sees_backup, witness), "the router as backup (is its priority 1 to 254?)")
        rig.rest(rig.device.min_interval)
        yield _silence_dr(rig)


def _sees_backup(witness: Speaker) -> bool:
    return not witness.obstacles() and any(
        neighbor.backup_dr in (neighbor.address, neighbor.router_id)
        for neighbor in witness.neighbors
    )


def _silence_dr(rig: Rig) -> Sample:
    dr = rig.emulator.speakers[1]
    rig.tap.discard()
    hello = rig.watch(
        lambda seen: seen.type == PacketType.HELLO and seen.router_id == SPEAKERS[1], "a Hello"
    )
    dr.set_links(dr.links, False, time.monotonic())
    flooded = rig.watch(lambda seen: seen.flooded(Kind.NETWORK), "the network-LSA")
    rig.await_adjacencies(rig.emulator.speakers[0])
    ms = milliseconds(hello.time, flooded.time)
    details = {"beyond_dead_ms": ms - 1000 * rig.cabling.peering.dead_interval}
    return Sample(ms, "", rig.await_forwarding(rig.routes()), details)
