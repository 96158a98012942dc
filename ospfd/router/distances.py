"""The administrative distance of each route that is not OSPF's. The lowest wins."""

from ospfd.config.model import ROUTE_PROTOCOLS, OspfConfig
from ospfd.net.kernel_routes import CONNECTED, KernelRoute

AGGREGATE_DISTANCE = 254
"""The discard route of a summary address or an NSSA range only fills a gap."""
FLOATING_DISTANCE = 200
"""DHCP, BGP, ``ip route add`` and all the rest, when their metric puts them behind our routes."""
STATIC_PROTOCOLS = (4, 196)
"""What NetworkManager and systemd-networkd configure, and the routes of FRR's staticd."""

_IGP_DISTANCES = {"eigrp": 90, "babel": 100, "isis": 115, "rip": 120}
_DISTANCES = {
    **dict.fromkeys(STATIC_PROTOCOLS, 1),
    **{ROUTE_PROTOCOLS[name]: distance for name, distance in _IGP_DISTANCES.items()},
    OspfConfig.kernel_protocol: OspfConfig.distance,
}


def distance_of(route: KernelRoute, our_metric: int) -> int:
    """The kernel compares only metrics, so no distance of ours beats a metric as low as ours.

    As in FRR, the top byte of a metric can state the distance.
    """
    if route.protocol == CONNECTED or route.metric <= our_metric:
        return 0
    return route.metric >> 24 or _DISTANCES.get(route.protocol, FLOATING_DISTANCE)
