"""Compares what the kernel holds with what we believe it holds, a chunk of a dump at a time."""

from collections.abc import Generator, Iterator, Sequence
from itertools import pairwise

from ospfd.linux.fib.route_set import RouteSet
from ospfd.linux.netlink.routes import PROTOCOL_AT, RouteMessage, decode_route, dump_routes

LOSSES_A_SLICE = 2000


def our_routes(route_sets: Sequence[RouteSet]) -> Iterator[list[tuple[RouteSet, RouteMessage]]]:
    """Our routes in the kernel, in chunks: those with a set's table, metric and protocol.

    Where routes are replaced, the sets also learn of other programs' routes beside theirs.
    """
    places = {route_set.place: route_set for route_set in route_sets}
    for table, protocol in {(place.table, place.protocol) for place in places}:
        replaces = any(each.replaces for each in route_sets if each.place.protocol == protocol)
        last: list[bytes] = []
        for chunk in dump_routes(table, 0 if replaces else protocol, route_sets[0].family):
            if replaces:
                for route in _beside_others(last + chunk, protocol):
                    if route.place in places:
                        places[route.place].note_rival(route.prefix)
                last = chunk[-1:] or last
            routes = [decode_route(body) for body in chunk if body[PROTOCOL_AT] == protocol]
            yield [
                (places[route.place], route)
                for route in routes
                if route is not None and route.place in places and route.table == table
            ]


def _beside_others(bodies: list[bytes], protocol: int) -> Iterator[RouteMessage]:
    """A dump lists the routes of one prefix and metric one after the other."""
    for one, other in pairwise(bodies):
        if (one[PROTOCOL_AT] == protocol) != (other[PROTOCOL_AT] == protocol):
            first, second = decode_route(one), decode_route(other)
            if first and second and (first.prefix, first.metric) == (second.prefix, second.metric):
                yield first if first.protocol == protocol else second


def adopt(route_sets: Sequence[RouteSet]) -> int:
    """Take over what an earlier run left. Returns how many routes that was.

    A run that died half-way through a change left two routes. The one in front forwards, and stays.
    """
    doubles = []
    for chunk in our_routes(route_sets):
        for route_set, route in chunk:
            if route.prefix in route_set.installed:
                doubles.append((route_set, route))
            else:
                route_set.adopt(route.prefix, route.target)
    for route_set, route in doubles:
        route_set.delete_stray(route.prefix, route.target)
    return sum(len(route_set.installed) for route_set in route_sets)


def audit(route_sets: Sequence[RouteSet]) -> Generator[int, None, None]:
    """Queue what is missing and delete what is surplus; yields how many of either it found.

    Routes are written meanwhile, and the dump may show those in either state, so it skips them.
    """
    unseen = {route_set: set(route_set.installed) for route_set in route_sets}
    for route_set in route_sets:
        route_set.record_writes()
    try:
        for chunk in our_routes(route_sets):
            strays = 0
            for route_set, route in chunk:
                group = route_set.installed.get(route.prefix)
                if group is not None and group.target == route.target:
                    unseen[route_set].discard(route.prefix)
                elif route.prefix not in (route_set.written or ()):
                    route_set.delete_stray(route.prefix, route.target)
                    strays += 1
            yield strays
        for route_set, prefixes in unseen.items():
            while prefixes:
                some = {prefixes.pop() for _ in range(min(len(prefixes), LOSSES_A_SLICE))}
                lost = some.difference(route_set.written or ())
                for prefix in lost:
                    route_set.lose_route(prefix)
                yield len(lost)
    finally:
        for route_set in route_sets:
            route_set.stop_recording()
