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
RESIDENT_SHARE = 1 / 3
"""What the second speaker carries all the time. If the moving routes were all that it had, a router
could keep them in a group of their own, and move them with one message from the second event on."""
CANDIDATE_ROOTS = 8


def subtree_changes(rig: Rig) -> SampleStream:
    """The link fails and returns in turn.

    The first speaker joins at its near end. The second joins at its far end, at a cost of one more
    than the path over the link, so it takes the routes behind the link only while that is down.
    It also joins behind some other links of the near end, at a cost of one less, for good.
    """
    network, timer = rig.network, MoveTimer(rig)
    near, far = link_to_fail(network.best_connected(CANDIDATE_ROOTS))
    second = [(far.node, ENTRY_COST + near.cost + 1)]
    second += ((end.node, ENTRY_COST + start.cost - 1) for start, end in links_to_bypass(near))
    rig.converge(2, [[(near.node, ENTRY_COST)], second])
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
    shares = {link: share for root in roots for link, share in _shares_of_links(root).items()}
    if not shares:
        raise UserError("no point-to-point link near the root carries routes (use --form cost)")
    return min(shares, key=lambda link: abs(shares[link] - SHARE))


def links_to_bypass(near: End) -> list[tuple[End, End]]:
    """Other links of that router, the busiest first, that together carry `RESIDENT_SHARE`."""
    shares, links, total = _shares_of_links(near.node), [], 0.0
    for link in sorted(shares, key=shares.__getitem__, reverse=True):
        if link[0] is not near and total + shares[link] / 2 < RESIDENT_SHARE:
            links.append(link)
            total += shares[link]
        if total >= RESIDENT_SHARE:
            break
    return links


def _shares_of_links(root: Node) -> dict[tuple[End, End], float]:
    """The share of its routes that each point-to-point link carries alone, if any."""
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
    return {link: behind[1 << n] / len(routes) for n, link in enumerate(links) if behind[1 << n]}
