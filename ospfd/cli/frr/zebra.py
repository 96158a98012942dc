"""The answers of FRR's zebra and bfdd."""

from ospfd.cli.frr.formats import VRF, Json, Members, members, present
from ospfd.cli.show.ip_route import InstalledRoute, InstalledRoutes
from ospfd.cli.show.neighbors import BfdPeers
from ospfd.cli.show.routes import NamedHop


def routes(report: InstalledRoutes) -> Members:
    """Only the route that wins each prefix."""
    return members(report.routes, _route)


def _route(route: InstalledRoute) -> tuple[str, list[Json]]:
    is_ospf6 = route.protocol == "ospf" and ":" in route.prefix
    entry = {
        "prefix": route.prefix,
        "prefixLen": int(route.prefix.partition("/")[2]),
        "protocol": "ospf6" if is_ospf6 else route.protocol,
        **VRF,
        **dict.fromkeys(("selected", "destSelected", "installed"), True),
        "distance": route.distance,
        "metric": route.metric,
        "nexthops": [*map(_hop, route.next_hops)] or [{"blackhole": True, "active": True}],
    }
    return route.prefix, [entry]


def _hop(hop: NamedHop) -> Json:
    way: Json = {"directlyConnected": True}
    if hop.gateway:
        way = {"ip": hop.gateway, "afi": "ipv6" if ":" in hop.gateway else "ipv4"}
    return present({"fib": True, **way, "interfaceName": hop.interface, "active": True})


def bfd_peers(report: BfdPeers) -> list[Json]:
    return [
        {
            "multihop": False,
            "peer": peer.address,
            "vrf": VRF["vrfName"],
            "interface": peer.interface,
            "id": peer.discriminator,
            "remote-id": peer.remote_discriminator,
            "status": peer.state.lower().replace("admindown", "shutdown"),
            "uptime" if peer.state == "Up" else "downtime": int(peer.in_state_for),
            "transmit-interval": round(peer.transmit_interval_ms),
            "detect-multiplier": peer.multiplier,
            "remote-detect-multiplier": peer.remote_multiplier,
        }
        for peer in report.peers
    ]
