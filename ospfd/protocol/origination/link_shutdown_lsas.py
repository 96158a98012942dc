"""Asks the far end of a point-to-point link to drain its direction (RFC 8379 §5)."""

from itertools import count

from ospfd.protocol.origination.originator import Originator
from ospfd.protocol.state.records import Interface, Neighbor
from ospfd.wire.bodies import LinkType
from ospfd.wire.extended_link import EXTENDED_LINK, ExtendedLink
from ospfd.wire.lsa import LsaType, lsa_key


class LinkShutdownLsas:
    """Our Extended Link Opaque LSAs, one for each link that we ask about. The instance owns it."""

    def __init__(self, router_id: int, originator: Originator) -> None:
        self._router_id = router_id
        self._originator = originator
        self._opaque_ids: dict[Interface, int] = {}

    def announce(self, interface: Interface, neighbor: Neighbor) -> None:
        if interface not in self._opaque_ids:
            used = set(self._opaque_ids.values())
            self._opaque_ids[interface] = next(each for each in count(1) if each not in used)
        settings = interface.settings
        remote = None if settings.unnumbered else neighbor.address
        link = ExtendedLink(
            LinkType.POINT_TO_POINT, neighbor.router_id, settings.link_data, True, remote
        )
        self._want(interface, self._opaque_ids[interface], link.encode())

    def withdraw(self, interface: Interface) -> None:
        if interface in self._opaque_ids:
            self._want(interface, self._opaque_ids.pop(interface), None)

    def _want(self, interface: Interface, opaque_id: int, body: bytes | None) -> None:
        key = lsa_key(LsaType.OPAQUE_AREA, EXTENDED_LINK << 24 | opaque_id, self._router_id)
        self._originator.want(interface.area.database, key, body, interface.area.lsa_options)
