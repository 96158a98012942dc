"""The areas that this router is attached to, as the route calculation sees them."""

from ospfd.config.model import AreaConfig, Config, OspfConfig
from ospfd.routing.area_graph import AreaGraph

_PLAIN_AREA = AreaConfig()


class AttachedAreas:
    """The settings and the area graphs. `RouteCalculation` writes it; its parts only read."""

    def __init__(self, router_id: int) -> None:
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

    def config_of(self, area_id: int) -> AreaConfig:
        return self.ospf.areas.get(area_id, _PLAIN_AREA)
