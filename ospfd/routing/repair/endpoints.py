"""Who takes part in repair tunnels, and what our own end of them should be."""

from collections.abc import Iterator, Mapping

from ospfd.config.model import NetworkType
from ospfd.graph.first_hops import Hop
from ospfd.net.forwarding import NextHop
from ospfd.net.ip import NO_ADDRESS, Family, IpAddress, Prefix, RouterId, host_prefix, is_martian
from ospfd.net.tunnels import Decapsulator, TunnelDevice, vni_of
from ospfd.routing.attached import AttachedAreas
from ospfd.routing.next_hops import NextHopResolver, next_hop_to
from ospfd.wire.lsa import Lsa
from ospfd.wire.router_information import decode_endpoint


class Endpoints:
    """The endpoints that others announce, and our decapsulator. `RouteCalculation` owns it."""

    def __init__(self, areas: AttachedAreas, next_hops: NextHopResolver, family: Family) -> None:
        self._family = family
        self._areas = areas
        self._interfaces = next_hops.interfaces
        self.decapsulator: Decapsulator | None = None
        self.device: TunnelDevice | None = None
        """As the host last reported it."""
        self.own: IpAddress | None = None
        """What we announce: our endpoint, while the decapsulator is up."""
        self.tunnel: NextHop | None = None
        """Likewise what all our tunnels share: the device, our endpoint and the MTU."""
        self.problem: str | None = None
        """Why tunnels are configured but not in use."""
        self.owners: dict[Prefix, set[int]] = {}
        """The IDs of the routers that announce each endpoint. Empty while tunnels are off."""
        self._announced: dict[int, dict[int, IpAddress]] = {}
        """By area and router ID."""
        self._changed: set[int] = set()
        self._sources: frozenset[int] = frozenset()

    def in_area(self, area_id: int) -> Mapping[int, IpAddress]:
        """The endpoint of each other router that takes part, while we do."""
        return self._announced.get(area_id, {}) if self.decapsulator else {}

    @property
    def follows_topology(self) -> bool:
        """Whether a change in the database, and not only at an interface, makes `review` due."""
        interfaces = self._interfaces.values() if self.decapsulator else ()
        return any(each.network_type is NetworkType.NBMA for each in interfaces)

    def set_lsa(self, area_id: int, lsa: Lsa) -> bool:
        """Take an area's Router Information LSA. True if `review` is due."""
        endpoint = None if lsa.flushed else decode_endpoint(lsa.body, self._family)
        announced = self._announced.setdefault(area_id, {})
        if endpoint == announced.get(lsa.router):
            return False
        if endpoint is None:
            del announced[lsa.router]
        else:
            announced[lsa.router] = endpoint
        if self.decapsulator is not None:
            self._changed.add(lsa.router)
        return self.decapsulator is not None

    def drop_area(self, area_id: int) -> None:
        self._changed.update(self._announced.pop(area_id, ()))

    def review(self) -> set[int] | None:
        """Derive all anew. If tunnels may differ now, returns the routers whose endpoints do."""
        ospf, before = self._areas.ospf, self.tunnel
        is_wanted = ospf.fast_reroute and ospf.repair_tunnels
        endpoint = self._own_address() if is_wanted and ospf.opaque else None
        changed, self._changed = self._changed, set()
        if (endpoint is None) != (self.decapsulator is None):
            changed.update(*self._announced.values())
        if changed:
            self._gather(is_on=endpoint is not None)
        self._derive_decapsulator(endpoint)
        self.own = self.tunnel = self.problem = None
        if endpoint and self.device and endpoint in self.device.endpoints:
            mtu = self.device.ipv6_mtu if self._family is Family.IPV6 else 0
            self.own = endpoint
            self.tunnel = NextHop(self.device.index, NO_ADDRESS, endpoint=endpoint, mtu=mtu)
        elif is_wanted and not ospf.opaque:
            self.problem = 'endpoints are announced in opaque LSAs (set "capability opaque")'
        elif is_wanted and endpoint is None:
            self.problem = "there is no endpoint (run OSPF on a loopback that has an address)"
        elif is_wanted:
            self.problem = "the decapsulator is not up (the log says why)"
        return changed if changed or before != self.tunnel else None

    def _gather(self, is_on: bool) -> None:
        self.owners = {}
        for announced in self._announced.values() if is_on else ():
            for router_id, endpoint in announced.items():
                self.owners.setdefault(host_prefix(endpoint), set()).add(router_id)
        self._sources = frozenset(prefix >> 8 for prefix in self.owners)

    def _derive_decapsulator(self, endpoint: IpAddress | None) -> None:
        old = self.decapsulator
        if endpoint is None:
            self.decapsulator = None
            return
        devices = frozenset(each.index for each in self._interfaces.values() if each.neighbors)
        new = (endpoint, self._neighbors(), self._sources, devices)
        if old is None or new != (old.endpoint, old.neighbors, old.sources, old.devices):
            self.decapsulator = Decapsulator(*new)

    def _own_address(self) -> IpAddress | None:
        """An address that OSPF announces on a loopback: the router ID, or else the lowest."""
        addresses = [
            address.local
            for each in self._interfaces.values()
            for address in each.addresses
            if each.network_type is NetworkType.LOOPBACK
            and not each.suppressed
            and not is_martian(host_prefix(address.local))
        ]
        router_id = self._areas.router_id
        named = IpAddress(router_id)
        return named if named in addresses else min(addresses, default=None)

    def _neighbors(self) -> dict[int, NextHop]:
        """The cheapest link to each neighbor, by its VNI."""
        hops: dict[RouterId, NextHop] = {}
        for each in sorted(self._interfaces.values(), key=lambda each: (each.cost, each.index)):
            for router_id, address in each.neighbors:
                hops.setdefault(router_id, next_hop_to(each, address))
        for router_id, hop in self._on_nbma_networks():
            hops.setdefault(router_id, hop)
        owners: dict[int, list[RouterId]] = {}
        for router_id in hops:
            owners.setdefault(vni_of(router_id), []).append(router_id)
        return {vni: hops[ids[0]] for vni, ids in owners.items() if len(ids) == 1}

    def _on_nbma_networks(self) -> Iterator[tuple[RouterId, NextHop]]:
        """Two routers of priority 0 send each other no Hellos there, yet forward to each other."""
        nbma = {
            i.link_data for i in self._interfaces.values() if i.network_type is NetworkType.NBMA
        }
        for area in self._areas.graphs.values() if nbma else ():
            graph = area.graph
            for edge in [edge for edge, link in area.root_links.items() if link.data in nbma]:
                for router in (graph.head[onward] for onward in graph.out_edges(graph.head[edge])):
                    if router != area.root.vertex:
                        hops = area.next_hops_of(Hop(edge, router))
                        yield from ((RouterId(area.advertisers[router].id), hop) for hop in hops)
