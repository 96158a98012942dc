"""Switching time: from an LSA until the router forwards on the new path."""

from collections.abc import Iterator
from itertools import cycle

from ospfd.errors import UserError
from oteg.emulator.network import Segment
from oteg.measure.instrument.moves import MoveTimer, moving
from oteg.measure.instrument.rig import ExpectedTable, Rig
from oteg.measure.methods.subtree import subtree_changes
from oteg.report.results import SampleStream

DEAR = 60_000
"""An entry cost above any path through the other exit."""
FRUITLESS_TRIES = 500


def switching(rig: Rig) -> SampleStream:
    if rig.settings.form == "subtree":
        if rig.settings.churn:
            raise UserError("--churn goes with --form link or --form cost")
        yield from subtree_changes(rig)
        return
    rig.converge(speakers=2)
    if rig.settings.churn:
        rig.emulator.set_churn(rig.settings.churn)
        rig.emulator.run_for(2 + rig.device.min_arrival)  # until every prefix has been round
    yield from link_failures(rig) if rig.settings.form == "link" else cost_changes(rig)


def cost_changes(rig: Rig) -> SampleStream:
    """The thesis's event: the first exit's way into the topology turns from cheapest to dearest."""
    network, timer = rig.network, MoveTimer(rig)
    first, second = rig.entries
    start = rig.routes()
    change = network.set_cost(second, DEAR // 2)
    cheap = rig.routes()
    rig.apply(change, start, cheap)
    cost = first.cost
    while True:
        rig.settle()
        change = network.set_cost(first, DEAR)
        dear = rig.routes()
        yield timer.time(change, cheap, dear, "entry cost")
        rig.apply(network.set_cost(first, cost), dear, cheap)


def link_failures(rig: Rig) -> SampleStream:
    network, timer = rig.network, MoveTimer(rig)
    whole = rig.routes()
    for segment, failed in cycle(_failures_that_move_routes(rig, whole)):
        again: bool | None = True
        while again:
            change = network.set_segment(segment, False)
            again = yield timer.time(change, whole, failed, segment.name)
            rig.apply(network.set_segment(segment, True), failed, whole)
            if not rig.settings.churn:
                rig.settle(0.1)
    raise UserError("no link failure moves a route to the other interface (use --form cost)")


def _failures_that_move_routes(
    rig: Rig, whole: ExpectedTable
) -> Iterator[tuple[Segment, ExpectedTable]]:
    tries = 0
    for segment in rig.random.sample(rig.segments, len(rig.segments)):
        segment.up = False
        failed = rig.routes()
        segment.up = True
        tries += 1
        if moving(whole, failed):
            tries = 0
            yield segment, failed
        elif tries == FRUITLESS_TRIES:
            return
        rig.emulator.step()
