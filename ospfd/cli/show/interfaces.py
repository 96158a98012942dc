"""``show ip ospf interface [brief]`` and ``show ip ospf virtual-links``."""

from collections.abc import Iterator
from dataclasses import dataclass

from ospfd.cli.show.report import Lines, clock, due_in, short_area, table
from ospfd.cli.show.subjects import address_or_none, interfaces_named, ospf_of, process_id
from ospfd.config.model import AuthType, NetworkType, StaticNeighbor
from ospfd.net.ip import format_address, format_prefix
from ospfd.protocol.state.records import Interface
from ospfd.protocol.state.transitions import InterfaceState, NeighborState
from ospfd.router.views import OspfView, RouterView

_STATES = {
    # as RFC 2328 §9.1, as IOS in full, as IOS in brief
    InterfaceState.DOWN: ("Down", "DOWN", "DOWN"),
    InterfaceState.LOOPBACK: ("Loopback", "LOOPBACK", "LOOP"),
    InterfaceState.WAITING: ("Waiting", "WAITING", "WAIT"),
    InterfaceState.POINT_TO_POINT: ("Point-to-point", "POINT_TO_POINT", "P2P"),
    InterfaceState.DR_OTHER: ("DROther", "DROTHER", "DROTH"),
    InterfaceState.BACKUP: ("Backup", "BDR", "BDR"),
    InterfaceState.DR: ("DR", "DR", "DR"),
}
_IOS_STATES = {name: (full, brief) for name, full, brief in _STATES.values()}


@dataclass(frozen=True)
class Elected:
    """The DR or the backup."""

    router_id: str | None
    address: str


@dataclass(frozen=True)
class InterfaceStatus:
    """One interface, with its settings and its state."""

    name: str
    device: str | None
    index: int
    """The device's ifIndex."""
    address: str
    peer: str | None
    unnumbered: bool
    area: str
    network_type: str
    state: str
    state_changes: int
    passive: bool
    extra: bool
    prefix_suppression: bool
    mtu: int
    mtu_ignore: bool
    cost: int
    configured_cost: int
    drain: bool
    priority: int
    dr: Elected | None
    backup_dr: Elected | None
    hello_interval: float
    dead_interval: int
    retransmit_interval: float
    transmit_delay: int
    poll_interval: int
    """The least of its configured neighbors'."""
    hello_due_in: float | None
    neighbors: int
    full_neighbors: int
    authentication: str
    key_ids: list[int]
    bfd: bool
    bfd_strict_mode: bool
    least_ttl: int
    lsas: int
    """Those whose scope is this link."""
    checksum_sum: int

    @property
    def up(self) -> bool:
        return self.state != "Down"

    @property
    def brief_state(self) -> str:
        multipoint = self.up and NetworkType(self.network_type).is_multipoint
        return "P2MP" if multipoint else _IOS_STATES[self.state][1]

    def text(self, process: int, router_id: str) -> Iterator[str]:
        up = "up" if self.up else "down"
        yield f"{self.name} is {up}, line protocol is {up}"
        peer = f", Peer {self.peer}" if self.peer else ", Unnumbered" if self.unnumbered else ""
        yield f"  Internet Address {self.address}{peer}, Area {short_area(self.area)}"
        kind = self.network_type.upper().replace("-", "_").replace(" ", "_")
        identity = f"Process ID {process}, Router ID {router_id}"
        yield f"  {identity}, Network Type {kind}, Cost: {self.cost}"
        if self.drain or self.cost != self.configured_cost:
            why = "Drain is configured" if self.drain else "The cost is changing in steps"
            yield f"  {why}; the configured cost is {self.configured_cost}"
        if self.prefix_suppression:
            yield "  Prefix-suppression is enabled"
        if self.network_type == NetworkType.LOOPBACK.value:
            yield "  Loopback interface is treated as a stub Host"
            return
        state = f"State {_IOS_STATES[self.state][0]}, Priority {self.priority}"
        yield f"  Transmit Delay is {self.transmit_delay} sec, {state}"
        if self.device:
            ignored = " (mismatches are ignored)" if self.mtu_ignore else ""
            yield f"  Device {self.device}, MTU {self.mtu}{ignored}"
        if self.extra:
            yield "  This is an extra address of the device"
        if NetworkType(self.network_type).elects_dr:
            yield _elected_text("Designated Router", self.dr)
            yield _elected_text("Backup Designated router", self.backup_dr)
        yield from self.timers_text()
        adjacent = f"Adjacent neighbor count is {self.full_neighbors}"
        yield f"  Neighbor Count is {self.neighbors}, {adjacent}"
        if self.bfd:
            yield "  BFD is enabled" + ", in strict mode" * self.bfd_strict_mode
        if self.least_ttl:
            yield f"  TTL security is enabled, least TTL {self.least_ttl}"

    def timers_text(self) -> Iterator[str]:
        yield (
            f"  Timer intervals configured, Hello {self.hello_interval:g},"
            f" Dead {self.dead_interval}, Wait {self.dead_interval},"
            f" Retransmit {self.retransmit_interval:g}"
        )
        if self.passive:
            yield "    No Hellos (Passive interface)"
        elif self.hello_due_in is not None:
            yield f"    Hello due in {clock(self.hello_due_in)}"
        if self.authentication == "simple":
            yield "  Simple password authentication enabled"
        elif self.authentication == "cryptographic":
            keys = ", ".join(map(str, self.key_ids)) or "none, so nothing is sent"
            yield f"  Cryptographic authentication enabled, key IDs: {keys}"


@dataclass(frozen=True)
class InterfaceStatusV3(InterfaceStatus):
    """An interface of OSPFv3, whose `address` is the link-local one that it sends from."""

    interface_id: int
    instance_id: int
    prefixes: list[str]
    problem: str | None

    def text(self, process: int, router_id: str) -> Iterator[str]:
        yield from super().text(process, router_id)
        yield f"  Interface ID {self.interface_id}, Instance ID {self.instance_id}"
        yield from (f"  Prefix {prefix}" for prefix in self.prefixes)
        if self.problem:
            yield f"  It is silent: {self.problem}"


def _elected_text(role: str, elected: Elected | None) -> str:
    if elected is None:
        return f"  No {role.lower()} on this network"
    return f"  {role} (ID) {elected.router_id or 'unknown'}, Interface address {elected.address}"


@dataclass(frozen=True)
class Interfaces:
    """The answer to ``show ip ospf interface``."""

    router_id: str
    process_id: int
    interfaces: list[InterfaceStatus]

    def text(self) -> Lines:
        for interface in self.interfaces:
            yield from interface.text(self.process_id, self.router_id)


class BriefInterfaces(Interfaces):
    """The same answer, rendered for ``brief``."""

    def text(self) -> Lines:
        headings = ("Interface", "PID", "Area", "IP Address/Mask", "Cost", "State", "Nbrs F/C")
        rows = [
            (
                *(i.name, self.process_id, short_area(i.area), i.address, i.cost, i.brief_state),
                f"{i.full_neighbors}/{i.neighbors}",
            )
            for i in self.interfaces
        ]
        return table(headings, rows)


def show_interfaces(router: RouterView, now: float, name: str | None, brief: bool) -> Interfaces:
    ospf = ospf_of(router)
    return (BriefInterfaces if brief else Interfaces)(
        format_address(ospf.router_id),
        process_id(ospf),
        [_status(router, interface, now) for interface in interfaces_named(ospf, name)],
    )


@dataclass(frozen=True)
class VirtualLink:
    """One virtual link, and the interface that it makes."""

    router_id: str
    transit_area: str
    adjacency: str
    interface: InterfaceStatus

    def text(self) -> Iterator[str]:
        link, area = self.interface, short_area(self.transit_area)
        state = "up" if link.up else "down"
        yield f"Virtual Link {link.name} to router {self.router_id} is {state}"
        if not link.up:
            yield f"  Transit area {area} has no usable path to {self.router_id}"
            return
        yield f"  Transit area {area}, Cost of using {link.cost}"
        yield f"  Local address {link.address.partition('/')[0]}, remote address {link.peer}"
        yield from link.timers_text()
        yield f"  Adjacency State {self.adjacency.upper()}"


@dataclass(frozen=True)
class VirtualLinks:
    """The answer to ``show ip ospf virtual-links``."""

    virtual_links: list[VirtualLink]

    def text(self) -> Lines:
        for link in self.virtual_links:
            yield from link.text()


def show_virtual_links(router: RouterView, now: float) -> VirtualLinks:
    links = []
    for interface in interfaces_named(ospf_of(router), None):
        settings = interface.settings
        if settings.transit_area is not None:
            state = max((n.state for n in interface.neighbors.values()), default=NeighborState.DOWN)
            far_end, area = format_address(settings.far_end), format_address(settings.transit_area)
            links.append(VirtualLink(far_end, area, state.label, _status(router, interface, now)))
    return VirtualLinks(links)


def _status(router: RouterView, interface: Interface, now: float) -> InterfaceStatus:
    ospf, settings = ospf_of(router), interface.settings
    link = router.links.get(settings.index)
    neighbors = [n for n in interface.neighbors.values() if n.state >= NeighborState.INIT]
    credentials = settings.credentials
    polls = (each.poll_interval for _, each in settings.neighbors)
    status = InterfaceStatus(
        name=interface.name,
        device=link.name if link else None,
        index=settings.index,
        address=f"{format_address(interface.address)}/{settings.address.length}",
        peer=address_or_none(settings.address.peer or 0),
        unnumbered=settings.unnumbered,
        area=format_address(settings.area),
        network_type=interface.type.value,
        state=_STATES[interface.state][0],
        state_changes=interface.state_changes,
        passive=settings.passive,
        extra=settings.extra,
        prefix_suppression=settings.suppressed,
        mtu=settings.mtu,
        mtu_ignore=settings.mtu_ignore,
        cost=ospf.drains.terms(interface).cost,
        configured_cost=settings.cost,
        drain=settings.drain,
        priority=settings.priority,
        dr=_elected(ospf, interface, interface.dr),
        backup_dr=_elected(ospf, interface, interface.backup_dr),
        hello_interval=round(settings.hello_period, 3),
        dead_interval=settings.dead_interval,
        retransmit_interval=settings.retransmit_interval,
        transmit_delay=settings.transmit_delay,
        poll_interval=min(polls, default=StaticNeighbor().poll_interval),
        hello_due_in=due_in(ospf.hello_due(interface), now),
        neighbors=len(neighbors),
        full_neighbors=sum(n.state is NeighborState.FULL for n in neighbors),
        authentication=credentials.type.name.lower(),
        key_ids=sorted(credentials.keys) if credentials.type is AuthType.CRYPTOGRAPHIC else [],
        bfd=settings.bfd is not None,
        bfd_strict_mode=settings.bfd_strict,
        least_ttl=settings.least_ttl,
        lsas=len(interface.database.lsas),
        checksum_sum=sum(lsa.checksum for lsa in interface.database.lsas.values()),
    )
    if ospf.key.version == 2:
        return status
    return InterfaceStatusV3(
        **vars(status),
        interface_id=settings.interface_id,
        instance_id=settings.instance_id,
        prefixes=[format_prefix(prefix) for prefix in settings.stubs],
        problem=settings.problem,
    )


def _elected(ospf: OspfView, interface: Interface, identity: int) -> Elected | None:
    if identity == interface.identity:
        return Elected(format_address(ospf.router_id), format_address(interface.address))
    if neighbor := interface.elected(identity):
        return Elected(address_or_none(neighbor.router_id), format_address(neighbor.address))
    return Elected(None, format_address(identity)) if identity else None
