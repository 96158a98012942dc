"""Graceful link shutdown (RFC 8379): an Extended Link Opaque LSA for each request.

In OSPFv3 the standard way needs the extended LSAs of RFC 8362, so there the same body goes in an
LSA of an experimental type.

§5.2 has no neighbor on a LAN raise its cost, since that would affect its paths to the others. Where
there are no others, we ask it all the same, by naming its address.
"""

from itertools import count

from ospfd.config.model import NetworkType
from ospfd.net.ip import RouterId
from ospfd.protocol.origination.originator import Originator
from ospfd.protocol.state.records import Database, Interface, Neighbor
from ospfd.wire.bodies import LinkType
from ospfd.wire.extended_link import ExtendedLink
from ospfd.wire.lsa import Kind, Lsa


class LinkShutdownLsas:
    """Asks neighbors to drain their direction of a link, and knows when they ask us."""

    def __init__(self, router_id: RouterId, originator: Originator) -> None:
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
        neighbors = {key: each for key, each in _reached(interface).items() if key in router_ids}
        ids = self._opaque_ids.setdefault(interface, {})
        for router_id in sorted(ids.keys() - neighbors.keys()):
            self._want(interface, ids.pop(router_id), None)
        for router_id, neighbor in neighbors.items():
            if router_id not in ids:
                used = {each for known in self._opaque_ids.values() for each in known.values()}
                ids[router_id] = next(each for each in count(1) if each not in used)
            self._want(interface, ids[router_id], _request_to(neighbor).encode())
        if not ids:
            del self._opaque_ids[interface]

    def receive(self, database: Database, lsa: Lsa) -> bool:
        """Take note of an opaque LSA. Returns whether it changes what we are asked."""
        if lsa.kind != Kind.LINK_SHUTDOWN:
            return False
        old = self._requests.pop((database, lsa.key), None)
        link = None if lsa.flushed else ExtendedLink.decode(lsa.body)
        if link and link.graceful_shutdown and self._may_concern_us(link):
            self._requests[database, lsa.key] = (lsa.router, link)
        self._requests = {key: each for key, each in self._requests.items() if key[0].open}
        return old != self._requests.get((database, lsa.key))

    def askable(self, interface: Interface) -> frozenset[int]:
        return frozenset(_reached(interface))

    def askers(self, interface: Interface) -> list[int]:
        """One that has lost the opaque capability cannot flush its request, which is void."""
        if not self._requests:
            return []
        ends = _reached(interface)
        return [
            router_id
            for (database, _), (router_id, link) in self._requests.items()
            if database is interface.area.database
            and router_id in ends
            and _names_link_to(link, ends[RouterId(router_id)])
        ]

    def _may_concern_us(self, link: ExtendedLink) -> bool:
        if link.type == LinkType.TRANSIT:
            return link.remote_address is not None
        return link.type == LinkType.POINT_TO_POINT and link.id == self._router_id

    def _want(self, interface: Interface, opaque_id: int, body: bytes | None) -> None:
        key = interface.codec.key(Kind.LINK_SHUTDOWN, opaque_id, self._router_id)
        self._originator.want(interface.area.database, key, body, interface.area.lsa_options)


def _reached(interface: Interface) -> dict[RouterId, Neighbor]:
    """By router ID, the neighbors that a request about the interface reaches.

    One about a parallel link travels over the other link, even before the adjacency is complete.
    """
    ends = {key: each for key, each in interface.far_ends.items() if each.takes_opaque}
    if interface.type is NetworkType.POINT_TO_POINT and not interface.is_adjacent:
        for key, neighbor in interface.neighbors.items():
            others = (each.neighbors.get(key) for each in interface.area.interfaces)
            is_known = any(n and n.is_fully_adjacent and n.takes_opaque for n in others)
            if is_known and neighbor.is_bidirectional:
                ends[RouterId(key)] = neighbor
    return ends


def _request_to(neighbor: Neighbor) -> ExtendedLink:
    interface, settings = neighbor.interface, neighbor.interface.settings
    kind, link_id = LinkType.POINT_TO_POINT, neighbor.router_id
    if interface.type.elects_dr:
        kind, link_id = LinkType.TRANSIT, RouterId(interface.dr)
    remote = None if settings.unnumbered else neighbor.link_data
    return ExtendedLink(kind, link_id, settings.link_data, True, remote)


def _names_link_to(link: ExtendedLink, neighbor: Neighbor) -> bool:
    """§4.6: of parallel links, a request means the one with the addresses that it names."""
    interface = neighbor.interface
    if neighbor.interface_id or link.data >> 24:  # that of an unnumbered link is an ifIndex
        return link.data == neighbor.link_data and link.remote_address in (
            None,
            interface.settings.link_data if neighbor.interface_id else interface.address,
        )
    links = (each for each in interface.area.interfaces if not each.type.elects_dr)
    is_only_link = sum(neighbor.router_id in _reached(each) for each in links) == 1
    return is_only_link and not interface.type.elects_dr
