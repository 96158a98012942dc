"""The time to process an LSA (RFC 4061 §5.1)."""

from itertools import count

from oteg.emulator.reserved import CHURN, HOST_ROUTE, MARKERS
from oteg.measure.instrument.duplicates import duplicate_time, time_duplicates
from oteg.measure.instrument.rig import Rig, milliseconds
from oteg.report.results import Sample, SampleStream


def lsa(rig: Rig) -> SampleStream:
    """newLSAprocTime less dupLSAprocTime. The new LSA is an external one, which needs no SPF."""
    rig.converge()
    network, asbr = rig.network, rig.entry_router
    routes = rig.routes()
    change = network.set_external(asbr, MARKERS[0], HOST_ROUTE)  # makes it a boundary router
    rig.apply(change, routes, routes := rig.routes())
    duplicate = duplicate_time(rig, count=1)
    for number in count():
        rig.settle(0.1)
        rounds, position = divmod(number, len(CHURN))
        address, body = CHURN[position], HOST_ROUTE._replace(metric=HOST_ROUTE.metric + rounds)
        total = milliseconds(*time_duplicates(rig, network.set_external(asbr, address, body), 1))
        before, routes = routes, rig.routes()
        details = {"new_ms": total, "duplicate_ms": duplicate}
        yield Sample(total - duplicate, "", rig.await_forwarding(routes, before), details)
