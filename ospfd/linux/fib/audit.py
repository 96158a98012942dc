"""Compares what the kernel holds with what we believe it holds, a chunk of a dump at a time."""

from collections.abc import Generator, Iterator, Sequence

from ospfd.linux.fib.route_set import Layer
from ospfd.linux.netlink.routes import OSPF_PROTOCOL, PROTOCOL_AT, Route, decode_route, dump_routes

LOSSES_A_SLICE = 2000


def our_routes(layers: Sequence[Layer]) -> Iterator[list[tuple[Layer, Route]]]:
    """Ours have OSPF's protocol number and the table and metric of a layer."""
    places = {(layer.table, layer.metric): layer for layer in layers}
    for chunk in dump_routes(layers[0].table, OSPF_PROTOCOL):
        routes = [decode_route(body) for body in chunk if body[PROTOCOL_AT] == OSPF_PROTOCOL]
        yield [
            (places[route.table, route.metric], route)
            for route in routes
            if route is not None and (route.table, route.metric) in places
        ]


def adopt(layers: Sequence[Layer]) -> int:
    """Take over what an earlier run left. Returns how many routes that was."""
    doubles = []
    for chunk in our_routes(layers):
        for layer, route in chunk:
            if route.prefix in layer.installed:  # that run died half-way through a change
                doubles.append((layer, route))
            else:
                layer.adopt(route.prefix, route.target)
    for layer, route in doubles:
        older = layer.installed[route.prefix].target
        layer.lose_route(route.prefix)
        layer.delete_stray(route.prefix, older)
        layer.adopt(route.prefix, route.target)
    return sum(len(layer.installed) for layer in layers)


def audit(layers: Sequence[Layer]) -> Generator[int, None, None]:
    """Queue what is missing and delete what is surplus; yields how many of either it found.

    Routes are written meanwhile, and the dump may show those in either state, so it skips them.
    """
    unseen = {layer: set(layer.installed) for layer in layers}
    for layer in layers:
        layer.written = set()
    try:
        for chunk in our_routes(layers):
            strays = 0
            for layer, route in chunk:
                group = layer.installed.get(route.prefix)
                if group is not None and group.target == route.target:
                    unseen[layer].discard(route.prefix)
                elif route.prefix not in (layer.written or ()):
                    layer.delete_stray(route.prefix, route.target)
                    strays += 1
            yield strays
        for layer, prefixes in unseen.items():
            while prefixes:
                some = {prefixes.pop() for _ in range(min(len(prefixes), LOSSES_A_SLICE))}
                lost = some.difference(layer.written or ())
                for prefix in lost:
                    layer.lose_route(prefix)
                yield len(lost)
    finally:
        for layer in layers:
            layer.written = None
