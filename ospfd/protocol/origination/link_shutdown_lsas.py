"""Asks the far end of a link to drain its direction (RFC 8379 §5.1, §5.3)."""

from collections.abc import Mapping
from itertools import count

from ospfd.protocol.origination.originator import Originator
from ospfd.protocol.state.records import Interface, Neighbor
from ospfd.wire.bodies import LinkType
from ospfd.wire.extended_link import EXTENDED_LINK, ExtendedLink
from ospfd.wire.v2.lsa import LsaType, lsa_key


class LinkShutdownLsas:
    """Our Extended Link Opaque LSAs, one for each link that we ask about. The instance owns it."""

    def __init__(self, router_id: int, originator: Originator) -> None:
        self._router_id = router_id
        self._originator = originator
        self._opaque_ids: dict[Interface, dict[int, int]] = {}
        """For each interface, by the neighbor's router ID."""

    def announce(self, interface: Interface, neighbors: Mapping[int, Neighbor]) -> None:
        """Ask these neighbors, given by router ID, and no others on the interface."""
        ids, settings = self._opaque_ids.setdefault(interface, {}), interface.settings
        for router_id in sorted(ids.keys() - neighbors.keys()):
            self._want(interface, ids.pop(router_id), None)
        for router_id, neighbor in neighbors.items():
            if router_id not in ids:
                used = {each for known in self._opaque_ids.values() for each in known.values()}
                ids[router_id] = next(each for each in count(1) if each not in used)
            remote = None if settings.unnumbered else neighbor.address
            link = ExtendedLink(
                LinkType.POINT_TO_POINT, router_id, settings.link_data, True, remote
            )
            self._want(interface, ids[router_id], link.encode())
        if not ids:
            del self._opaque_ids[interface]

    def _want(self, interface: Interface, opaque_id: int, body: bytes | None) -> None:
        key = lsa_key(LsaType.OPAQUE_AREA, EXTENDED_LINK << 24 | opaque_id, self._router_id)
        self._originator.want(interface.area.database, key, body, interface.area.lsa_options)
