"""Switching's large event: a link near the root fails, and the routes behind it move."""

from collections import Counter

from ospfd.errors import UserError
from oteg.emulator.network import End, Node
from oteg.emulator.reserved import ENTRY_COST
from oteg.measure.instrument.expected import SpeakerLink, expected_routes
from oteg.measure.instrument.moves import MoveTimer
from oteg.measure.instrument.rig import Rig
from oteg.report.results import SampleStream

SHARE = 1 / 6
"""Of the routes. Moving all of a nexthop group is cheap, and so is moving a few."""
CANDIDATE_ROOTS = 8


def subtree_changes(rig: Rig) -> SampleStream:
    """The link fails and returns in turn.

    The first speaker joins at its near end. The second joins at its far end, at a cost of one more
    than the path over the link, so it takes the routes behind the link only while that is down.
    """
    network, timer = rig.network, MoveTimer(rig)
    near, far = link_to_fail(network.best_connected(CANDIDATE_ROOTS))
    rig.converge(2, [(near.node, ENTRY_COST), (far.node, ENTRY_COST + near.cost + 1)])
    link, whole = near.segment, rig.routes()
    link.up = False
    tables = {True: whole, False: rig.routes()}
    link.up = True
    while True:
        up = not link.up
        label = f"{link.name} {'returns' if up else 'fails'}"
        while (yield timer.time(network.set_segment(link, up), tables[not up], tables[up], label)):
            rig.apply(network.set_segment(link, not up), tables[up], tables[not up])
            rig.settle()


def link_to_fail(roots: list[Node]) -> tuple[End, End]:
    """Of those routers' links, the one that comes nearest to carrying `SHARE` of their routes."""
    misses: dict[tuple[End, End], float] = {}
    for root in dict.fromkeys(roots):
        links = [
            (near, far)
            for near in root.ends
            if near.segment.subnet is None
            for far in near.segment.ends
            if far is not near
        ]
        exits = [SpeakerLink(far.node, near.cost, 1 << n) for n, (near, far) in enumerate(links)]
        root.up = False  # no path of its own leads back through it
        routes = expected_routes(exits)
        root.up = True
        behind = Counter(route.exits for route in routes.values())
        for link, each in zip(links, exits, strict=True):
            if behind[each.bit]:
                misses[link] = abs(behind[each.bit] / len(routes) - SHARE)
    if not misses:
        raise UserError("no point-to-point link near the root carries routes (use --form cost)")
    return min(misses, key=misses.__getitem__)
