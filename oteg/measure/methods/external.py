"""The cost of changing one external route among many."""

from ospfd.errors import UserError
from ospfd.net.ip import format_address, network_of
from oteg.measure.instrument.moves import MoveTimer, moving
from oteg.measure.instrument.rig import Rig
from oteg.report.results import Sample, SampleStream


def external(rig: Rig) -> SampleStream:
    """One is withdrawn, and its return is timed."""
    network, timer = rig.network, MoveTimer(rig)
    # A router's only external would take the E bit with it, and so cause an SPF run.
    asbrs = [node for node in network.nodes.values() if len(node.externals) > 1]
    if not asbrs:
        raise UserError("no router has two external routes (add some with --externals)")
    rig.converge()
    whole = rig.routes()
    while True:
        asbr = rig.random.choice(asbrs)
        ls_id, route = rig.random.choice(list(asbr.externals.items()))
        label = format_address(network_of(route.prefix))
        change = network.set_external(asbr, ls_id, None)
        without = rig.routes()
        rig.apply(change, whole, without)
        rig.settle()
        change = network.set_external(asbr, ls_id, route)
        if not moving(without, whole):
            rig.apply(change, without, whole)
            yield Sample(None, label, "another route leads there too")
            continue
        sample = timer.time(change, without, whole, label)
        sample.details.pop("lost_probes", None)  # there was no route to lose them on
        yield sample
