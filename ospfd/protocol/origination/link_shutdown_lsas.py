"""Graceful link shutdown (RFC 8379): an Extended Link Opaque LSA for each request.

In OSPFv3 the standard way needs the extended LSAs of RFC 8362, so there the same body goes in an
LSA of an experimental type.
"""

from itertools import count

from ospfd.protocol.origination.originator import Originator
from ospfd.protocol.state.records import Database, Interface, Neighbor
from ospfd.wire.bodies import LinkType
from ospfd.wire.extended_link import ExtendedLink
from ospfd.wire.lsa import Kind, Lsa


class LinkShutdownLsas:
    """Asks neighbors to drain their direction of a link, and knows when they ask us."""

    def __init__(self, router_id: int, originator: Originator) -> None:
        self._router_id = router_id
        self._originator = originator
        self._opaque_ids: dict[Interface, dict[int, int]] = {}
        """Those of our requests: for each interface, by the neighbor's router ID."""
        self._requests: dict[tuple[Database, bytes], tuple[int, ExtendedLink]] = {}
        """The LSAs that ask us, each with its advertising router."""

    def announce(self, interface: Interface, router_ids: frozenset[int]) -> None:
        """Ask these neighbors, and no others on the interface."""
        if not router_ids and interface not in self._opaque_ids:
            return
        neighbors = {key: each for key, each in interface.far_ends.items() if key in router_ids}
        ids, settings = self._opaque_ids.setdefault(interface, {}), interface.settings
        for router_id in sorted(ids.keys() - neighbors.keys()):
            self._want(interface, ids.pop(router_id), None)
        for router_id, neighbor in neighbors.items():
            if router_id not in ids:
                used = {each for known in self._opaque_ids.values() for each in known.values()}
                ids[router_id] = next(each for each in count(1) if each not in used)
            remote = None if settings.unnumbered else neighbor.link_data
            link = ExtendedLink(
                LinkType.POINT_TO_POINT, router_id, settings.link_data, True, remote
            )
            self._want(interface, ids[router_id], link.encode())
        if not ids:
            del self._opaque_ids[interface]

    def receive(self, database: Database, lsa: Lsa) -> bool:
        """Take note of an opaque LSA. Returns whether it changes what we are asked."""
        if lsa.kind != Kind.LINK_SHUTDOWN:
            return False
        old = self._requests.pop((database, lsa.key), None)
        link = None if lsa.flushed else ExtendedLink.decode(lsa.body)
        about_us = (LinkType.POINT_TO_POINT, self._router_id)
        if link and link.graceful_shutdown and (link.type, link.id) == about_us:
            self._requests[database, lsa.key] = (lsa.router, link)
        self._requests = {key: each for key, each in self._requests.items() if key[0].open}
        return old != self._requests.get((database, lsa.key))

    def askable(self, interface: Interface) -> frozenset[int]:
        ends = interface.far_ends.values()
        return frozenset(each.router_id for each in ends if each.takes_opaque)

    def askers(self, interface: Interface) -> list[int]:
        """One that has lost the opaque capability cannot flush its request, which is void."""
        if not self._requests:
            return []
        ends, capable = interface.far_ends, self.askable(interface)
        return [
            router_id
            for (database, _), (router_id, link) in self._requests.items()
            if database is interface.area.database
            and router_id in capable
            and _names_link_to(link, ends[router_id])
        ]

    def _want(self, interface: Interface, opaque_id: int, body: bytes | None) -> None:
        key = interface.codec.key(Kind.LINK_SHUTDOWN, opaque_id, self._router_id)
        self._originator.want(interface.area.database, key, body, interface.area.lsa_options)


def _names_link_to(link: ExtendedLink, neighbor: Neighbor) -> bool:
    """§4.6: of parallel links, a request means the one with the addresses that it names."""
    interface = neighbor.interface
    if neighbor.interface_id or link.data >> 24:  # that of an unnumbered link is an ifIndex
        return link.data == neighbor.link_data and link.remote_address in (
            None,
            interface.settings.link_data if neighbor.interface_id else interface.address,
        )
    return sum(neighbor.router_id in each.far_ends for each in interface.area.interfaces) == 1
