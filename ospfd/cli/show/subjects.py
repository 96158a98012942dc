"""Finds what a command names, or says why it cannot."""

from ospfd.config.arguments import configured_name
from ospfd.config.commands.processes import no_such_process
from ospfd.config.devices import names_device
from ospfd.config.model import Config, ProcessKey
from ospfd.errors import UserError
from ospfd.net.ip import format_address
from ospfd.protocol.state.records import Interface, Neighbor
from ospfd.router.views import OspfView, RouterView
from ospfd.routing.view import RoutesView

NAMES_SUGGESTED = 8


def ospf_of(router: RouterView) -> OspfView:
    if router.ospf is not None:
        return router.ospf
    key = router.config.find(router.key)
    if key is None:
        raise UserError('OSPF is not running (configure "router ospf")')
    idle = f"{key if len(router.config.processes) > 1 else 'OSPF'} is not running"
    if router.config.processes[key].shutdown:
        raise UserError(f'{idle}: it is shut down ("no shutdown" under "router ospf")')
    raise UserError(f'{idle}: it has no router ID yet (set "router-id")')


def processes_named(config: Config, typed: ProcessKey) -> list[ProcessKey | None]:
    """Without a number, all of that version and family. None stands for the lack of any."""
    keys = config.keys_like(typed)
    if not keys:
        return [None]
    if typed.number is None:
        return [*sorted(keys)]
    if key := config.joined_by(typed):
        return [key]
    raise UserError(no_such_process(config, typed))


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


def neighbors_named(ospf: OspfView, name: str | None, peer: int | None) -> list[Neighbor]:
    """`peer` is a router ID or an address."""
    return [
        neighbor
        for interface in interfaces_named(ospf, name)
        for neighbor in sorted(interface.neighbors.values(), key=lambda n: n.router_id)
        if peer in (None, neighbor.router_id, neighbor.address)
    ]


def address_or_none(address: int) -> str | None:
    return format_address(address) if address else None
