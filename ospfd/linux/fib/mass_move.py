"""Decides, in slices, which nexthop groups to replace when a great many routes move.

The router hands such a move over in slices too. No one slice shows that most of a group moves
alike, so `RouteSet.defer` keeps them back until the last has come. Other changes pass meanwhile.
"""

from collections.abc import Generator, Iterator

from ospfd.linux.fib.route_groups import RouteGroup
from ospfd.linux.fib.route_set import RouteSet
from ospfd.net.forwarding import Forwarding
from ospfd.net.ip import Prefix

SLICE = 10_000
MOST_LEAVERS = 50_000
"""Those that stay behind are queued in one turn, so with more of them every route moves singly."""


def plan_mass_move(route_set: RouteSet) -> Iterator[None]:
    """Queue the deferred changes. The set must go on being written between the yields."""
    plans = []
    for (group, forwarding), count in list(route_set.deferred_movers.items()):
        others = len(group.members) - count
        if others <= MOST_LEAVERS and route_set.pays_to_replace(group, count):
            before = group.forwarding
            route_set.groups.close(group)
            all_move = not others and not route_set.recalled
            dissenters = [] if all_move else (yield from _dissenters(route_set, group, forwarding))
            plans.append((group, before, forwarding, dissenters))
    while len(route_set.pending) > SLICE:
        yield
    recalled = route_set.queue_deferred()
    for group, before, forwarding, dissenters in plans:
        if group.forwarding is before and route_set.groups.is_closed(group):
            route_set.redirect(group, forwarding, group.members.intersection(dissenters + recalled))


def _dissenters(
    route_set: RouteSet, group: RouteGroup, forwarding: Forwarding
) -> Generator[None, None, list[Prefix]]:
    """The routes of a closed group that are not to move to these next hops."""
    members, wanted = list(group.members), route_set.deferred.get
    found: list[Prefix] = []
    while members:
        yield
        found += [prefix for prefix in members[-SLICE:] if wanted(prefix) is not forwarding]
        del members[-SLICE:]
    return found
