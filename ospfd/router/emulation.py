"""The emulator's one door into a router: it speaks for routers that do not exist."""

from collections.abc import Iterable
from math import inf

from ospfd.errors import UserError
from ospfd.protocol.flooding.packing import send_updates
from ospfd.protocol.state.records import Neighbor
from ospfd.router.router import Router
from ospfd.router.views import OspfView
from ospfd.wire.bodies import DescribedLink
from ospfd.wire.lsa import Kind, Lsa
from ospfd.wire.packet import OPTION_E


class Emulation:
    """Makes a running router announce what it is told to. An emulator owns it."""

    def __init__(self, router: Router) -> None:
        if router.instance is None:
            raise UserError("OSPF is not running: no interface has an address")
        self._instance = router.instance
        self._scheduler = router.scheduler
        # A measurement offers every router the same load, however fast that router answers.
        router.instance.retransmitters.smallest_window = inf
        self.view = OspfView(router.instance)

    def stop_calculating_routes(self) -> None:
        self._instance.ignore_topology()

    def announce(
        self, area_id: int, kind: Kind, key: bytes, body: bytes | None, now: float
    ) -> None:
        """Keep this LSA in the network as if it were our own; a body of None withdraws it."""
        self._scheduler.now = now
        instance = self._instance
        area = instance.interfaces.areas[area_id]
        database, options = area.database, area.lsa_options
        if kind is Kind.EXTERNAL:
            database, options = instance.lsdb.external, OPTION_E
            if int.from_bytes(key[-4:]) == instance.context.router_id:
                instance.router_lsas.claim_to_be_asbr()
        instance.originator.want(database, key, body, options)

    def set_extra_links(self, area_id: int, links: Iterable[DescribedLink], now: float) -> None:
        """Add these to the links of the real interfaces in our router-LSA."""
        self._scheduler.now = now
        self._instance.router_lsas.set_extra_links(area_id, links)

    def send_again(self, neighbor: Neighbor, lsas: Iterable[Lsa]) -> None:
        """Send LSAs that the neighbor has already."""
        send_updates(self._instance.output, neighbor, lsas, self._scheduler.now)

    def retransmit_now(self, neighbor: Neighbor) -> None:
        self._instance.retransmitters[neighbor].hurry()
