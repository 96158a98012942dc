"""Writes our OSPFv2 router-LSAs and network-LSAs, and finds IDs for the LSAs of prefixes."""

from collections.abc import Mapping, Set

from ospfd.net.ip import ALL_ONES, Prefix, format_prefix, length_of, mask_of, network_of
from ospfd.protocol.origination.describer import Bodies
from ospfd.protocol.origination.originator import Originator
from ospfd.protocol.origination.prefix_lsas import PrefixLsas
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.events import Level
from ospfd.protocol.state.records import Area, Database, Interface
from ospfd.protocol.state.settings import describe_area
from ospfd.wire.bodies import DescribedLink, LinkType
from ospfd.wire.lsa import Kind
from ospfd.wire.v2.bodies import NetworkBody, RouterBody, RouterLink
from ospfd.wire.v2.lsa import LsaType, lsa_key

MAX_LINKS = 5400
"""What fits in the largest IP datagram."""


class DescriberV2:
    """The `Describer` of OSPFv2 (RFC 2328 §12.4.1, §12.4.2)."""

    def __init__(self, context: Context) -> None:
        self._context = context

    def describe(
        self,
        area: Area,
        roles: int,
        links: list[DescribedLink],
        networks: Mapping[Interface, Set[int]],
    ) -> Bodies:
        router_id = self._context.router_id
        if len(links) > MAX_LINKS:
            links = sorted(links, key=lambda link: link.type == LinkType.STUB)[:MAX_LINKS]
            message = f"a router-LSA holds {MAX_LINKS} links; further stub networks are left out"
            message = f'{describe_area(area.id)}: {message} (use "redistribute connected")'
            self._context.log.fault((area.id, "links"), "flood", message, Level.ERROR)
        body = RouterBody(roles, tuple(map(RouterLink.of, links))).encode()
        bodies = {(area.database, lsa_key(LsaType.ROUTER, router_id, router_id)): body}
        for interface, routers in networks.items():
            settings = interface.settings  # RFC 6860 §2.2.2.1: a host mask hides the network
            mask = ALL_ONES if settings.suppressed else settings.mask
            key = lsa_key(LsaType.NETWORK, interface.address, router_id)
            bodies[area.database, key] = NetworkBody(mask, (router_id, *sorted(routers))).encode()
        return bodies


class PrefixLsasV2(PrefixLsas):
    """The Link State ID is an address of the prefix (RFC 2328 appendix E).

    Of two prefixes with one network address, the shorter has that as its ID and the longer
    sets host bits. A host route has no such bits, so others make way for it.
    """

    def __init__(
        self, context: Context, originator: Originator, database: Database, kind: Kind
    ) -> None:
        super().__init__(context, originator, database, kind)
        self._without_id: set[Prefix] = set()

    def withdraw(self, prefix: Prefix) -> None:
        ls_id = self._ids.get(prefix)
        super().withdraw(prefix)
        self._without_id.discard(prefix)
        if ls_id is None:
            return
        for waiting in sorted(self._without_id):
            if ls_id & mask_of(waiting) == network_of(waiting) and ls_id not in self._holders:
                self._without_id.remove(waiting)
                self._assign(waiting, ls_id)

    def _place(self, prefix: Prefix) -> None:
        self._without_id.discard(prefix)
        network = network_of(prefix)
        holder = self._holders.get(network)
        if holder is None:
            self._assign(prefix, network)
        elif length_of(prefix) == 32 or length_of(prefix) < length_of(holder) < 32:
            del self._ids[holder]
            self._assign(prefix, network)
            self._place_with_host_bits(holder)
        else:
            self._place_with_host_bits(prefix)

    def _place_with_host_bits(self, prefix: Prefix) -> None:
        network = network_of(prefix)
        for ls_id in range(network | ALL_ONES ^ mask_of(prefix), network - 1, -1):
            if ls_id not in self._holders:
                self._assign(prefix, ls_id)
                return
        self._without_id.add(prefix)
        message = f"{format_prefix(prefix)} is not announced: longer prefixes use all its IDs"
        self._context.log.fault(prefix, "flood", message)
