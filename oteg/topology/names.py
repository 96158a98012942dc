"""Host names and interface names from a names file."""

import re
from collections import Counter
from dataclasses import replace

from ospfd.net.ipv4 import length_of, network_of, parse_address
from oteg.topology.draft import check_name
from oteg.topology.formats.source import Source, read_bytes
from oteg.topology.model import Link, Port, Topology

_ADDRESS = re.compile(r"([0-9]{1,3}(?:\.[0-9]{1,3}){3})(?:/[0-9]{1,2})?")


def with_names(topology: Topology, path: str) -> Topology:
    """Each row is ``ADDRESS HOST [INTERFACE]``. Raises only `UserError`."""
    source = Source(path, read_bytes(path))
    owners = _owners(topology)
    hosts: dict[int, str] = {}
    interfaces: dict[int, str] = {}
    with source.locating_errors():
        for line in source.lines():
            cells = re.split(r"\s*[,;\t]\s*|\s+", line.strip())
            if not (match := _ADDRESS.fullmatch(cells[0])) or len(cells) < 2:
                raise ValueError("expected ADDRESS HOST [INTERFACE]")
            for cell in cells[1:]:
                check_name(cell)
            address = parse_address(match[1])
            if address in owners:
                hosts.setdefault(owners[address], cells[1])
            if len(cells) > 2:
                interfaces[address] = cells[2]
        routers = [r._replace(name=hosts.get(i, r.name)) for i, r in enumerate(topology.routers)]
        name, uses = Counter(router.name for router in routers).most_common(1)[0]
        if uses > 1:
            raise ValueError(f"two routers would be named {name!r}")

    def named(port: Port) -> Port:
        return port._replace(interface=interfaces.get(port.address or 0, port.interface))

    links = [Link(named(a), named(b), delay) for a, b, delay in topology.links]
    lans = [lan._replace(ports=tuple(map(named, lan.ports))) for lan in topology.lans]
    return replace(topology, routers=routers, links=links, lans=lans)


def _owners(topology: Topology) -> dict[int, int]:
    """The router that each address stands for: a host route, a port's address or a router ID."""
    routers = list(enumerate(topology.routers))
    hosts = [
        (network_of(stub.prefix), index)
        for index, router in routers
        for stub in router.stubs
        if length_of(stub.prefix) == 32
    ]
    announcers = Counter(address for address, _ in set(hosts))
    owners = {address: index for address, index in hosts if announcers[address] == 1}
    owners |= {e.port.address: e.port.router for e in topology.edges() if e.port.address}
    return owners | {r.router_id: index for index, r in routers if r.router_id is not None}
