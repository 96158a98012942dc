"""Host names and interface names from a names file."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from ospfd.net.ip import length_of, network_of, parse_address
from oteg.topology.draft import check_name
from oteg.topology.formats.source import Source, read_bytes
from oteg.topology.formats.tables.headings import FAR_ROUTER, ROUTER, Vocabulary
from oteg.topology.formats.tables.rows import SEPARATORS, read_rows
from oteg.topology.model import Link, Port, Topology

_FORM = "ADDRESS HOST [INTERFACE [NEIGHBOR]]"
_ADDRESS = re.compile(r"([0-9]{1,3}(?:\.[0-9]{1,3}){3})(?:/[0-9]{1,2})?")
_IPV6_ADDRESS = re.compile(r"[0-9a-fA-F]{0,4}(:[0-9a-fA-F]{0,4}){2,7}(%\w+)?")
_HEADINGS = Vocabulary({"interface": "interface intf iface if ifname port"})
_SAMPLE = 200


class _Row(NamedTuple):
    address: int
    host: str
    interface: str = ""
    neighbor: str = ""
    """Where the interface leads, for links whose ports have no addresses."""


def with_names(topology: Topology, path: str) -> Topology:
    """A copy with the names that the file gives. Raises only `UserError`."""
    return apply_names(topology, Source(path, read_bytes(path)))


def apply_names(topology: Topology, source: Source) -> Topology:
    owners = _owners(topology)
    with source.locating_errors():
        rows = list(_rows(source))
        known = [row for row in rows if row.address in owners]
        if not known:
            raise ValueError(f"no row of it names an address of {topology.name} (expected {_FORM})")
        ids = {router.router_id for router in topology.routers}
        hosts: dict[int, str] = {}
        for row in sorted(known, key=lambda row: row.address not in ids):
            hosts.setdefault(owners[row.address], row.host)
        routers = [r._replace(name=hosts.get(n, r.name)) for n, r in enumerate(topology.routers)]
        name, uses = Counter(router.name for router in routers).most_common(1)[0]
        if uses > 1:
            raise ValueError(f"two routers would be named {name!r}")
    notes = [*topology.notes, *(f"{source.name}: {note}" for note in source.notes)]
    if len(known) < len(rows):
        notes.append(f"rows of {source.name} whose address no router has: {len(rows) - len(known)}")
    return _with_interfaces(replace(topology, routers=routers, notes=notes), known, owners)


def _with_interfaces(topology: Topology, rows: list[_Row], owners: dict[int, int]) -> Topology:
    by_address = {row.address: row.interface for row in rows if row.interface and not row.neighbor}
    indexes = {router.name: index for index, router in enumerate(topology.routers)}
    towards: dict[tuple[int, int | None], list[str]] = defaultdict(list)
    addresses = {edge.port.address for edge in topology.edges()}
    for row in rows:
        if row.neighbor and row.address in addresses:
            by_address[row.address] = row.interface
        elif row.neighbor:
            address = _address(row.neighbor)
            neighbor = indexes.get(row.neighbor) if address is None else owners.get(address)
            towards[owners[row.address], neighbor].append(row.interface)

    def named(port: Port, *neighbors: Port) -> Port:
        listed = next(filter(None, (towards.get((port.router, n.router)) for n in neighbors)), None)
        name = by_address.get(port.address or 0) or (listed and listed.pop(0))
        return port._replace(interface=name or port.interface)

    links = [Link(named(a, b), named(b, a), delay) for a, b, delay in topology.links]
    lans = [
        lan._replace(ports=tuple(named(port, *lan.ports) for port in lan.ports))
        for lan in topology.lans
    ]
    return replace(topology, links=links, lans=lans)


def _rows(source: Source) -> Iterator[_Row]:
    """The address may stand in any column. The others go by the header, or else by their order."""
    keys: list[str | None] = []
    has_begun = False
    for cells in read_rows(source, _separator(source)):
        if [cell.lower() for cell in cells[:2]] == ["ip", "host"]:  # from a Cisco configuration
            cells = cells[2:4]
        place = next((n for n, cell in enumerate(cells) if _ADDRESS.fullmatch(cell)), None)
        if place is None:
            if not has_begun:
                keys = _HEADINGS.columns(cells)
            elif len(list(filter(None, cells))) > 1 and not _IPV6_ADDRESS.fullmatch(cells[0]):
                raise ValueError(f"expected {_FORM}, found {' '.join(cells)[:60]!r}")
            continue
        has_begun = True
        others = [cell for n, cell in enumerate(cells) if cell and n != place][:3]
        headed = [
            (key, cell)
            for n, (key, cell) in enumerate(zip(keys, cells, strict=False))
            if n != place
        ]
        if any(key for n, key in enumerate(keys) if n != place):
            first = dict(reversed(headed))
            host = first.get(ROUTER if ROUTER in first else None, "")
            others = [host, first.get("interface", ""), first.get(FAR_ROUTER, "")]
        if not any(others[:1]):
            raise ValueError(f"expected {_FORM}, and the host is missing")
        row = _Row(_address(cells[place]) or 0, *others)
        for name in row.host, row.interface or row.host:
            check_name(name)
        is_alias = row.host.partition(".")[0] == row.interface.partition(".")[0]  # in /etc/hosts
        yield _Row(row.address, row.host) if is_alias else row


def _separator(source: Source) -> str:
    def fit(separator: str) -> int:
        count = 0
        with suppress(ValueError):  # met again, with its line, if this separator is chosen
            for cells in islice(read_rows(source, separator), _SAMPLE):
                count += len(cells) > 1 and any(map(_ADDRESS.fullmatch, cells))
        return count

    return max(SEPARATORS, key=fit)


def _address(text: str) -> int | None:
    match = _ADDRESS.fullmatch(text)
    return parse_address(match[1]) if match else None


def _owners(topology: Topology) -> dict[int, int]:
    """The router that each address stands for: a host route, a port's address or a router ID."""
    routers = list(enumerate(topology.routers))
    hosts = [
        (network_of(stub.prefix), index)
        for index, router in routers
        for stub in router.stubs
        if length_of(stub.prefix) == topology.family.bits
    ]
    announcers = Counter(address for address, _ in set(hosts))
    owners: dict[int, int] = {
        address: index for address, index in hosts if announcers[address] == 1
    }
    owners |= {e.port.address: e.port.router for e in topology.edges() if e.port.address}
    return owners | {r.router_id: index for index, r in routers if r.router_id is not None}
