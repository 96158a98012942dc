"""Flooding time (RFC 4061 §5.2)."""

from itertools import count

from ospfd.wire.packet import PacketType
from oteg.emulator.reserved import CHURN, host_route
from oteg.measure.instrument.captured import CapturedPacket
from oteg.measure.instrument.rig import Rig, milliseconds
from oteg.report.results import Sample, SampleStream


def flooding(rig: Rig) -> SampleStream:
    """From the last of a set of LSAs leaving the generator until the collector has them all."""
    rig.converge(speakers=2)
    network, asbr = rig.network, rig.entry_router
    routes = rig.routes()
    # This makes it a boundary router.
    change = network.set_external(asbr, CHURN[-1], host_route(CHURN[-1], network.family))
    rig.apply(change, routes, routes := rig.routes())
    for metric in count(1):
        rig.settle(0.1)
        change = []
        for number in CHURN[: rig.settings.lsas]:
            route = host_route(number, network.family)._replace(metric=metric)
            change += network.set_external(asbr, number, route)
        before, routes = routes, rig.routes()
        flood = _Flood({lsa.key for lsa in change}, rig.cabling.interfaces[1])
        datagrams = rig.prepare(change)
        with rig.undisturbed():
            rig.send(datagrams)
            collected = rig.watch(flood.is_complete, "the flood")
        fault = rig.await_forwarding(routes, before)
        details = {"sending_ms": milliseconds(flood.began, flood.sent)}
        yield Sample(milliseconds(flood.sent, collected.time), "", fault, details)


class _Flood:
    """The LSAs of one sample that have yet to leave or to return. `flooding` owns it."""

    def __init__(self, keys: set[bytes], collector: str) -> None:
        self.began = self.sent = 0
        self._unsent, self._uncollected = set(keys), set(keys)
        self._collector = collector

    def is_complete(self, seen: CapturedPacket) -> bool:
        if seen.type == PacketType.LINK_STATE_UPDATE:
            keys = {lsa.key for lsa in seen.lsas}
            if seen.outgoing and keys & self._unsent:
                self.began, self.sent = self.began or seen.time, seen.time
                self._unsent -= keys
            elif not seen.outgoing and seen.interface == self._collector:
                self._uncollected -= keys
        return not self._uncollected
