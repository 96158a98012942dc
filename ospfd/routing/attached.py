"""The areas that this router is attached to, as the route calculation sees them."""

from ospfd.config.model import AreaConfig, Config, OspfConfig
from ospfd.net.ip import RouterId
from ospfd.routing.area_graph import AreaGraph
from ospfd.routing.entries import Advertiser
from ospfd.wire.bodies import FLAG_B

_PLAIN_AREA = AreaConfig()


class AttachedAreas:
    """The settings and the area graphs. `RouteCalculation` writes it; its parts only read."""

    def __init__(self, router_id: RouterId) -> None:
        self.router_id = router_id
        self.config = Config()
        self.ospf = OspfConfig()
        self.graphs: dict[int, AreaGraph] = {}
        """By area ID, highest first, so that the backbone comes last."""
        self.active: set[int] = set()
        """The areas with an interface that is up."""
        self.transit: set[int] = set()
        """The areas that a virtual link crosses: TransitCapability of RFC 2328 §6."""
        self.is_abr = False
        self.is_cut_off = False
        """It is a border router without an active backbone connection (RFC 3509)."""

    @property
    def believes_only_backbone(self) -> bool:
        """RFC 3509 §2.2: any other router takes the summaries of all its areas."""
        return self.is_abr and not self.is_cut_off

    def reaches_a_router(self, area_id: int) -> bool:
        area = self.graphs.get(area_id)
        return area is not None and any(
            router.forwarding and router is not area.root for router in area.routers.values()
        )

    def other_borders(self, area_id: int) -> list[Advertiser]:
        """The border routers that SPF reaches in that area, without us."""
        area = self.graphs[area_id]
        return [r for r in area.flagged if r.flags & FLAG_B and r.forwarding and r is not area.root]

    def config_of(self, area_id: int) -> AreaConfig:
        return self.ospf.areas.get(area_id, _PLAIN_AREA)
