"""Initial convergence on a broadcast network (RFC 4061 §6.5, §6.6)."""

import time

from ospfd.wire.lsa import LsaType
from oteg.emulator.ports import without_carrier
from oteg.measure.results import Sample, Samples
from oteg.measure.rig import Rig, milliseconds
from oteg.measure.sightings import Sighting


def convergence(rig: Rig) -> Samples:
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
        hellos = _Hellos()
        flooded = rig.watch(hellos.until_network_lsa, "the network-LSA")
        rig.await_adjacencies(speaker)
        times = hellos.naming_dr if rig.settings.form == "elected" else hellos.all
        fault = rig.await_forwarding(rig.routes())
        yield Sample(milliseconds(times[0], flooded.time), "", fault)


class _Hellos:
    def __init__(self) -> None:
        self.all: list[int] = []
        self.naming_dr: list[int] = []

    def until_network_lsa(self, seen: Sighting) -> bool:
        if seen.hello and not seen.outgoing:
            self.all.append(seen.time)
            if seen.hello.dr:
                self.naming_dr.append(seen.time)
        return bool(self.naming_dr and seen.flooded(LsaType.NETWORK))
