"""Writes our own format, in the lowest version that holds the topology."""

from collections import defaultdict
from collections.abc import Iterator
from shlex import quote

from ospfd.net.ip import Family, format_address, format_prefix
from oteg.topology.formats.native import MAGIC
from oteg.topology.model import BACKBONE, External, Topology


def native_lines(topology: Topology) -> Iterator[str]:
    if topology.family is Family.IPV6:
        yield from (f"{MAGIC} 3", "family ipv6")
    elif topology.ipv4_by_ospfv3:
        yield from (f"{MAGIC} 3", "family ipv4 ospf=3")
    elif _needs_version_3(topology):
        yield f"{MAGIC} 3"
    else:
        yield f"{MAGIC} {2 if _needs_version_2(topology) else 1}"
    names = [quote(router.name) for router in topology.routers]
    for area, (kind, no_summary) in topology.areas.items():
        yield _line(f"area {format_address(area)}", kind=kind, summaries="no" * no_summary)
    yield from _routers(topology, names)
    yield from _links_and_lans(topology, names)
    yield from _between_areas(topology, names)
    for source, target, volume in topology.demands:
        yield f"demand {names[source]} {names[target]} {number(volume)}"
    for source, prefix, volume in topology.prefix_demands:
        yield f"demand {names[source]} {format_prefix(prefix)} {number(volume)}"
    for router, neighbor, area in topology.one_way_links:
        yield _line(f"one-way {names[router]} {format_address(neighbor)}", area=_area(area))


def _needs_version_3(topology: Topology) -> bool:
    has_nssas = any(router.external_lsas or router.translates for router in topology.routers)
    return has_nssas or bool(topology.prefix_demands or topology.one_way_links)


def _needs_version_2(topology: Topology) -> bool:
    return bool(
        topology.areas
        or topology.virtual_links
        or topology.summaries
        or topology.asbr_summaries
        or topology.remote_externals
        or topology.area_ids() != [BACKBONE]
        or any(router.forwarding_addresses or router.idle_areas for router in topology.routers)
        or any(edge.port.interface for edge in topology.edges())
    )


def _routers(topology: Topology, names: list[str]) -> Iterator[str]:
    for name, router in zip(names, topology.routers, strict=True):
        x, y = map(number, router.position or (None, None))
        idle, nssas = (
            ",".join(map(format_address, own)) for own in (router.idle_areas, router.translates)
        )
        yield _line(
            f"router {name}", id=_address(router.router_id), x=x, y=y, areas=idle, translates=nssas
        )
        for prefix, cost, area in router.stubs:
            yield _line(f"stub {name} {format_prefix(prefix)} cost={cost}", area=_area(area))
        forwarding, lsas = dict(router.forwarding_addresses), defaultdict(list)
        for external, area, address in router.external_lsas:
            line = _external(f"external {name}", external, address)
            lsas[external].append(_line(line, area=format_address(area)))
        for external in router.externals:
            yield from lsas[external] or [
                _external(f"external {name}", external, forwarding.get(external.prefix))
            ]


def _links_and_lans(topology: Topology, names: list[str]) -> Iterator[str]:
    for a, b, delay in topology.links:
        addresses = f"{_address(a.address)}/{_address(b.address)}"
        yield _line(
            f"link {names[a.router]} {names[b.router]}",
            cost=_both(str(a.cost), str(b.cost)),
            capacity=_both(number(a.capacity), number(b.capacity)),
            address="" if addresses == "/" else addresses,
            delay=number(delay),
            area=_area(a.area),
            interface=a.interface,
            far_interface=b.interface,
        )
    for lan in topology.lans:
        name, prefix = quote(lan.name), "" if lan.prefix is None else format_prefix(lan.prefix)
        yield _line(f"lan {name}", prefix=prefix, area=_area(lan.area))
        for port in lan.ports:
            yield _line(
                f"port {name} {names[port.router]} cost={port.cost}",
                capacity=number(port.capacity),
                address=_address(port.address),
                interface=port.interface,
            )


def _between_areas(topology: Topology, names: list[str]) -> Iterator[str]:
    for a, b, transit, costs in topology.virtual_links:
        start = f"virtual-link {names[a]} {names[b]}"
        yield _line(start, transit=_address(transit), cost=_both(*map(str, costs)))
    for router, area, prefix, cost in topology.summaries:
        start = f"summary {names[router]} {format_prefix(prefix)} cost={cost}"
        yield _line(start, area=_area(area))
    for router, area, asbr, cost in topology.asbr_summaries:
        start = f"asbr-summary {names[router]} {format_address(asbr)} cost={cost}"
        yield _line(start, area=_area(area))
    for asbr, external, forward in topology.remote_externals:
        yield _external(f"remote-external {format_address(asbr)}", external, forward)


def _external(start: str, external: External, forward: int | None) -> str:
    prefix, metric, kind = external
    start = f"{start} {format_prefix(prefix)} metric={metric} type={kind}"
    return _line(start, forward=_address(forward))


def _area(area: int) -> str:
    return _address(area or None)


def number(value: float | None) -> str:
    """The shortest text that reads back as the same value."""
    return "" if value is None else repr(float(value)).removesuffix(".0")


def _address(address: int | None) -> str:
    return "" if address is None else format_address(address)


def _both(near: str, far: str) -> str:
    return near if near == far else f"{near}/{far}"


def _line(start: str, **settings: str | None) -> str:
    given = (f"{key.replace('_', '-')}={quote(value)}" for key, value in settings.items() if value)
    return " ".join([start, *given])
