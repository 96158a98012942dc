"""An interface as the route calculation sees it: a plain value, with no state machine."""

from ospfd.protocol.state.records import Interface
from ospfd.protocol.state.transitions import InterfaceState
from ospfd.routing.outgoing import Gateway, OutgoingInterface


def as_outgoing(
    interface: Interface, cost: int, gateways: tuple[Gateway, ...]
) -> OutgoingInterface | None:
    if interface.state is InterfaceState.DOWN:
        return None
    settings = interface.settings
    known = {(each.router_id, each.data): each.address for each in gateways}
    neighbors = [
        (n.router_id, known.get((n.router_id, n.interface_id), n.address))
        for n in interface.neighbors.values()
        if n.is_bidirectional and not n.is_kept_out
    ]
    return OutgoingInterface(
        index=settings.index,
        name=settings.name,
        area=settings.area,
        network_type=settings.type,
        addresses=settings.addresses,
        link_data=settings.link_data,
        cost=cost,
        connected=settings.connected,
        extra=settings.extra,
        suppressed=settings.suppressed,
        neighbors=tuple(sorted(neighbors)),
        gateways=gateways,
    )
