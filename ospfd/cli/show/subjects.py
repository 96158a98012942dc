"""Finds what a command names, or says why it cannot."""

from ospfd.config.arguments import configured_name
from ospfd.errors import UserError
from ospfd.net.ipv4 import format_address
from ospfd.protocol.instance import Instance
from ospfd.protocol.interface import Interface
from ospfd.protocol.neighbor import Neighbor
from ospfd.protocol.router import Router
from ospfd.routing.calculation import Routing

NAMES_SUGGESTED = 8


def instance_of(router: Router) -> Instance:
    if router.instance is not None:
        return router.instance
    if router.config.ospf is None:
        raise UserError('OSPF is not running (configure "router ospf")')
    raise UserError('OSPF is not running: it has no router ID yet (set "router-id")')


def routing_of(router: Router) -> Routing:
    routing = instance_of(router).routing
    if routing is None:
        raise UserError("this router calculates no routes")
    return routing


def process_id(instance: Instance) -> int:
    """FRR's configurations name none, and IOS's output always has one."""
    return instance.ospf.process_id or 1


def interfaces_named(instance: Instance, name: str | None) -> list[Interface]:
    """All of them for None. A device has one for each subnet, and answers to both its names."""
    interfaces = sorted(instance.interfaces.values(), key=lambda i: (not i.key[0], i.key))
    if name is None:
        return interfaces
    name, device_of = configured_name(name, instance.config.interfaces), instance.config.device_of
    found = [i for i in interfaces if name in (i.name, device_of(i.name))]
    found = found or [i for i in interfaces if i.name.lower() == name.lower()]
    if not found:
        names = list(dict.fromkeys(i.name for i in interfaces))
        more = ", ..." if len(names) > NAMES_SUGGESTED else ""
        known = ", ".join(names[:NAMES_SUGGESTED]) + more or "no interface"
        raise UserError(f"OSPF does not run on {name} (it runs on {known})")
    return found


def neighbors_named(instance: Instance, name: str | None, peer: int | None) -> list[Neighbor]:
    """`peer` is a router ID or an address."""
    return [
        neighbor
        for interface in interfaces_named(instance, name)
        for neighbor in sorted(interface.neighbors.values(), key=lambda n: n.router_id)
        if peer in (None, neighbor.router_id, neighbor.address)
    ]


def address_or_none(address: int) -> str | None:
    return format_address(address) if address else None
