"""The routers, areas, links, costs and prefixes that came, went or changed, as JSON."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from ospfd.net.ip import Prefix, format_address, format_prefix, is_default
from oteg.diff.matching import Connection, match_links, match_routers
from oteg.topology.model import External, Router, Topology

Json = dict[str, Any]


class _Origin(NamedTuple):
    """A router that announces a prefix, or the LAN that has it."""

    name: str
    kind: str
    area: str | None = None
    cost: int | None = None
    forwarding_address: str | None = None


def router_changes(old: Topology, new: Topology) -> Json:
    """One that kept its ID or its name is the same router."""

    def identity(router: Router) -> Json:
        return {"name": router.name, "id": _dotted(router.router_id)}

    def differs(was: Router, now: Router) -> bool:
        ids = {was.router_id, now.router_id} - {None}
        return was.name != now.name or len(ids) > 1

    pairs, removed, added = match_routers(old, new)
    return {
        "added": [router.name for router in added],
        "removed": [router.name for router in removed],
        "changed": [{"old": identity(a), "new": identity(b)} for a, b in pairs if differs(a, b)],
    }


def area_changes(old: Topology, new: Topology) -> list[Json]:
    def kind(topology: Topology, area: int) -> str:
        settings = topology.area(area)
        return settings.kind + " no-summary" * settings.no_summary

    return [
        {"area": format_address(area), "old": kind(old, area), "new": kind(new, area)}
        for area in sorted({*old.area_ids()} & {*new.area_ids()})
        if old.area(area) != new.area(area)
    ]


def link_changes(old: Topology, new: Topology) -> Json:
    """`links` and `costs`. The routers must have the same names in both."""
    pairs, removed, added = match_links(old, new)
    costs = [
        {"from": near.name, "to": far.name, "interface": near.port.interface}
        | {"old": before.port.cost, "new": near.port.cost}
        for was, now in pairs
        for before, near, far in ((was.a, now.a, now.b), (was.b, now.b, now.a))
        if before.port and near.port and before.port.cost != near.port.cost
    ]
    links = {"added": list(map(_link, added)), "removed": list(map(_link, removed))}
    return {"links": links, "costs": sorted(costs, key=lambda cost: (cost["from"], cost["to"]))}


def _link(link: Connection) -> Json:
    ports = [end.port for end in link[:2] if end.port]
    return {
        "from": link.a.name,
        "to": link.b.name,
        "area": format_address(link.area),
        "virtual": not ports,
        "costs": [port.cost for port in ports],
        "interfaces": [port.interface for port in ports],
    }


def prefix_changes(old: Topology, new: Topology) -> Json:
    """A summary counts only where neither snapshot holds the prefix, since it follows from that."""
    was, now = _origins(old), _origins(new)
    held = was.keys() | now.keys()
    for origins, topology in (was, old), (now, new):
        for router, area, prefix, cost in topology.summaries:
            if prefix not in held or is_default(prefix):
                name = topology.routers[router].name
                origins[prefix].add(_Origin(name, "summary", format_address(area), cost))
    found: Json = {"added": [], "removed": [], "changed": []}
    for prefix in sorted(was.keys() | now.keys()):
        before, after = was[prefix], now[prefix]
        if before != after:
            found["changed" if before and after else "added" if after else "removed"].append(
                {"prefix": format_prefix(prefix)}
                | {"old": _listed(before - after), "new": _listed(after - before)}
            )
    return found


def _listed(origins: set[_Origin]) -> list[Json]:
    return [origin._asdict() for origin in sorted(origins, key=repr)]


def _origins(topology: Topology) -> dict[Prefix, set[_Origin]]:
    origins: dict[Prefix, set[_Origin]] = defaultdict(set)
    for router in topology.routers:
        for stub in router.stubs:
            origins[stub.prefix].add(
                _Origin(router.name, "stub", format_address(stub.area), stub.cost)
            )
    for lan in topology.lans:
        if lan.prefix is not None:
            origins[lan.prefix].add(_Origin(lan.name, "lan", format_address(lan.area)))
    for name, external, area, forward in _externals(topology):
        kind = f"type-{external.metric_type} external"
        origin = _Origin(name, kind, _dotted(area), external.metric, _dotted(forward))
        origins[external.prefix].add(origin)
    return origins


def _externals(topology: Topology) -> Iterator[tuple[str, External, int | None, int | None]]:
    """Each with its area, unless it is announced in the usual ones, and its forwarding address."""
    for router in topology.routers:
        forwarding = dict(router.forwarding_addresses)
        usual = set(router.externals) - {lsa.external for lsa in router.external_lsas}
        yield from ((router.name, each, None, forwarding.get(each.prefix)) for each in usual)
        yield from ((router.name, *lsa) for lsa in router.external_lsas)
    for remote in topology.remote_externals:
        yield format_address(remote.asbr_id), remote.external, None, remote.forwarding_address


def _dotted(address: int | None) -> str | None:
    return None if address is None else format_address(address)
