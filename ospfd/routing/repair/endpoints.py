"""Who takes part in repair tunnels, and what our own end of them should be."""

from ospfd.config.model import NetworkType
from ospfd.net.forwarding import NextHop
from ospfd.net.ipv4 import contains, is_martian, make_prefix
from ospfd.net.tunnels import Decapsulator, TunnelDevice, vni_of
from ospfd.routing.attached import AttachedAreas
from ospfd.routing.next_hops import NextHopResolver


class Endpoints:
    """Derives the decapsulator from our interfaces. `RouteCalculation` owns it."""

    def __init__(self, areas: AttachedAreas, next_hops: NextHopResolver) -> None:
        self._areas = areas
        self._interfaces = next_hops.interfaces
        self.decapsulator: Decapsulator | None = None
        self.device: TunnelDevice | None = None

    def review(self) -> None:
        ospf, old = self._areas.ospf, self.decapsulator
        endpoint = self._own_address() if ospf.fast_reroute and ospf.repair_tunnels else None
        if endpoint is None:
            self.decapsulator = None
            return
        devices = frozenset(each.index for each in self._interfaces.values() if each.neighbors)
        new = (endpoint, self._neighbors(), frozenset[int](), devices)
        if old is None or new != (old.endpoint, old.neighbors, old.sources, old.devices):
            self.decapsulator = Decapsulator(*new)

    def _own_address(self) -> int | None:
        """An address that OSPF announces on a loopback: the router ID, or else the lowest."""
        addresses = [
            each.address.local
            for each in self._interfaces.values()
            if each.network_type is NetworkType.LOOPBACK
            and not each.suppressed
            and not is_martian(make_prefix(each.address.local, 32))
        ]
        router_id = self._areas.router_id
        return router_id if router_id in addresses else min(addresses, default=None)

    def _neighbors(self) -> dict[int, NextHop]:
        """The cheapest link to each neighbor, by its VNI."""
        hops: dict[int, NextHop] = {}
        for each in sorted(self._interfaces.values(), key=lambda each: (each.cost, each.index)):
            for router_id, address in each.neighbors:
                onlink = not any(contains(subnet, address) for subnet in each.connected)
                hops.setdefault(router_id, NextHop(each.index, address, onlink))
        owners: dict[int, list[int]] = {}
        for router_id in hops:
            owners.setdefault(vni_of(router_id), []).append(router_id)
        return {vni: hops[ids[0]] for vni, ids in owners.items() if len(ids) == 1}
