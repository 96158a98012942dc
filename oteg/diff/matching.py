"""Which routers, LANs and links of one snapshot are which of the other."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

from oteg.topology.model import BACKBONE, Lan, Port, Router, Topology

T = TypeVar("T")


class End(NamedTuple):
    """One end of a link. A LAN's own end, and that of a virtual link, has no port."""

    name: str
    port: Port | None = None


class Connection(NamedTuple):
    """A link, a virtual link, a LAN of two routers, or a router's port on a larger LAN."""

    a: End
    b: End
    area: int


def match(
    old: Sequence[T], new: Sequence[T], *keys: Callable[[T], Hashable]
) -> tuple[list[tuple[T, T]], list[T], list[T]]:
    """The pairs, and the rest of each side. Each key pairs what those before it left over.

    A key of None pairs nothing.
    """
    pairs = []
    for key in keys:
        waiting: dict[Hashable, deque[int]] = defaultdict(deque)
        for place, item in enumerate(new):
            waiting[key(item)].append(place)
        waiting.pop(None, None)
        partners = [own.popleft() if (own := waiting.get(key(item))) else None for item in old]
        pairs += [(item, new[to]) for item, to in zip(old, partners, strict=True) if to is not None]
        taken = set(partners)
        old = [item for item, to in zip(old, partners, strict=True) if to is None]
        new = [item for place, item in enumerate(new) if place not in taken]
    return pairs, list(old), list(new)


def match_routers(
    old: Topology, new: Topology
) -> tuple[list[tuple[Router, Router]], list[Router], list[Router]]:
    return match(old.routers, new.routers, lambda r: r.router_id, lambda r: r.name)


def with_names_of(old: Topology, new: Topology) -> Topology:
    """The old snapshot, in which a name means what it does in the new one."""
    taken = {new.vertex_name(vertex) for vertex in range(len(new.routers) + len(new.lans))}

    def named(name: str, names: dict[str, str]) -> str:
        return names.get(name) or (f"{name} (old)" if name in taken else name)

    names = {was.name: now.name for was, now in match_routers(old, new)[0]}
    old = replace(old, routers=[r._replace(name=named(r.name, names)) for r in old.routers])

    def members(topology: Topology) -> list[tuple[Lan, frozenset[str]]]:
        routers = topology.routers
        return [
            (lan, frozenset(routers[p.router].name for p in lan.ports)) for lan in topology.lans
        ]

    # A database names a LAN after its designated router, and that may have changed.
    pairs, _, _ = match(
        members(old),
        members(new),
        lambda each: (each[0].prefix, each[0].name),
        lambda each: each[0].prefix,
        lambda each: each[0].name,
        lambda each: each[1],
    )
    names = {was.name: now.name for (was, _), (now, _) in pairs}
    return replace(old, lans=[lan._replace(name=named(lan.name, names)) for lan in old.lans])


def match_links(
    old: Topology, new: Topology
) -> tuple[list[tuple[Connection, Connection]], list[Connection], list[Connection]]:
    """Parallel links are told apart by their addresses, else their interfaces, else their costs."""
    shared = {lan.name for lan in (*old.lans, *new.lans) if len(lan.ports) != 2}

    def by(field: str) -> Callable[[Connection], Hashable]:
        def key(link: Connection) -> Hashable:
            values = tuple(getattr(end.port, field, None) for end in link[:2])
            return (_place(link), values) if any(values) else None

        return key

    was, now = (list(_connections(topology, shared)) for topology in (old, new))
    return match(was, now, by("address"), by("interface"), by("cost"), _place)


def _place(link: Connection) -> Hashable:
    return link.a.name, link.b.name, link.area, link.a.port is None


def _connections(topology: Topology, shared: set[str]) -> Iterator[Connection]:
    def end(port: Port) -> End:
        return End(topology.routers[port.router].name, port)

    def between(a: End, b: End, area: int) -> Connection:
        return Connection(a, b, area) if a.name < b.name else Connection(b, a, area)

    for link in topology.links:
        yield between(end(link.a), end(link.b), link.area)
    for lan in topology.lans:
        if lan.name in shared:
            yield from (Connection(end(port), End(lan.name), lan.area) for port in lan.ports)
        else:
            yield between(end(lan.ports[0]), end(lan.ports[1]), lan.area)
    for virtual in topology.virtual_links:
        a, b = (End(topology.routers[router].name) for router in (virtual.a, virtual.b))
        yield between(a, b, BACKBONE)
