"""The time to process an LSA (RFC 4061 §5.1)."""

from itertools import count

from oteg.emulator.reserved import CHURN, MARKERS, host_route
from oteg.measure.instrument.duplicates import duplicate_time, time_duplicates
from oteg.measure.instrument.rig import Rig, milliseconds
from oteg.report.results import Sample, SampleStream


def lsa(rig: Rig) -> SampleStream:
    """newLSAprocTime less dupLSAprocTime. The new LSA is an external one, which needs no SPF."""
    rig.converge()
    network, asbr = rig.network, rig.entry_router
    routes = rig.routes()
    # This makes it a boundary router.
    change = network.set_external(asbr, MARKERS[0], host_route(MARKERS[0], network.family))
    rig.apply(change, routes, routes := rig.routes())
    duplicate = duplicate_time(rig, count=1)
    for number in count():
        rig.settle(0.1)
        rounds, position = divmod(number, len(CHURN))
        route = host_route(CHURN[position], network.family)
        route = route._replace(metric=route.metric + rounds)
        change = network.set_external(asbr, CHURN[position], route)
        total = milliseconds(*time_duplicates(rig, change, 1))
        before, routes = routes, rig.routes()
        details = {"new_ms": total, "duplicate_ms": duplicate}
        yield Sample(total - duplicate, "", rig.await_forwarding(routes, before), details)
