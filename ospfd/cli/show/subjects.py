"""Finds what a command names, or says why it cannot."""

from ospfd.config.arguments import configured_name
from ospfd.config.commands.processes import no_such_process
from ospfd.config.devices import names_device
from ospfd.config.model import Config, ProcessKey
from ospfd.config.table import phrase
from ospfd.errors import UserError
from ospfd.net.ip import ALL_ONES, Family, IpAddress, format_address
from ospfd.protocol.state.records import Interface, Neighbor
from ospfd.router.views import OspfView, RouterView
from ospfd.routing.view import RoutesView

NAMES_SUGGESTED = 8


def ospf_of(router: RouterView) -> OspfView:
    if router.ospf is not None:
        return router.ospf
    key = router.config.find(router.key)
    if key is None:
        name, section = (
            ("OSPF", "router ospf") if router.key.version == 2 else ("OSPFv3", "router ospf6")
        )
        if router.key.version == 3 and router.key.family is Family.IPV4:
            name, section = "OSPFv3 for IPv4", "router ospfv3"
        raise UserError(f'{name} is not running (configure "{section}")')
    idle = f"{key if len(router.config.processes) > 1 else 'OSPF'} is not running"
    if why := router.obstacles.get(key) or router.obstacles.get(key.numbered):
        raise UserError(why)
    if (settings := router.config.processes[key]).shutdown:
        heading = phrase(settings.spelling.heading, key.number)
        raise UserError(f'{idle}: it is shut down ("no shutdown" under "{heading}")')
    raise UserError(f'{idle}: it has no router ID yet (set "router-id")')


def processes_named(
    config: Config, kinds: list[ProcessKey], number: int | None
) -> list[ProcessKey | None]:
    """Without a number, all of those versions and families. None stands for the lack of OSPFv2."""
    keys = [key for kind in kinds for key in config.keys_like(kind)]
    if not keys:
        return [None if kinds[0].version == 2 else kinds[0]]
    if number is None:
        return [*sorted(keys, key=lambda key: key.numbered)]
    named = [key for kind in kinds if (key := config.joined_by(kind._replace(number=number)))]
    if named:  # one without a number answers to any, unless another has that very one
        return [key for key in named if key.id == number] or [*named]
    raise UserError(no_such_process(config, kinds[0]._replace(number=number)))


def routes_of(router: RouterView) -> RoutesView:
    return ospf_of(router).routes


def process_id(ospf: OspfView) -> int:
    return ospf.key.id


def interfaces_named(ospf: OspfView, name: str | None) -> list[Interface]:
    """All of them for None. A device has one for each subnet, and answers to names and patterns."""
    interfaces = sorted(ospf.interfaces, key=lambda i: (not i.key[0], i.key))
    if name is None:
        return interfaces
    config = ospf.config
    name = configured_name(name, config.interfaces)
    found = [
        i
        for i in interfaces
        if name == i.name or names_device(config, name, config.device_of(i.name))
    ]
    found = found or [i for i in interfaces if i.name.lower() == name.lower()]
    if not found:
        names = list(dict.fromkeys(i.name for i in interfaces))
        more = ", ..." if len(names) > NAMES_SUGGESTED else ""
        known = ", ".join(names[:NAMES_SUGGESTED]) + more or "no interface"
        raise UserError(f"OSPF does not run on {name} (it runs on {known})")
    return found


def neighbors_named(ospf: OspfView, name: str | None, peer: IpAddress | None) -> list[Neighbor]:
    """`peer` is a router ID or an address."""
    return [
        neighbor
        for interface in interfaces_named(ospf, name)
        for neighbor in sorted(interface.neighbors.values(), key=lambda n: n.router_id)
        if peer in (None, neighbor.router_id, neighbor.address)
    ]


def address_or_none(address: int) -> str | None:
    return format_address(address) if address else None


def vertex_name(vertex_id: int) -> str:
    """An OSPFv3 network is named by its DR and, in brackets, that router's Interface ID."""
    interface_id = vertex_id >> 32 & ALL_ONES
    return format_address(vertex_id & ALL_ONES) + (f"[{interface_id}]" if interface_id else "")
