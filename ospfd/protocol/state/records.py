"""The data structures of RFC 2328: areas (§6), interfaces (§9), neighbors (§10), databases (§12.2).

They refer to each other, so they stand in one file. Any part may read them. Each class says
which part writes which of its fields.
"""

from __future__ import annotations

from collections import Counter, deque
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from ospfd.config.model import AreaKind, NetworkType
from ospfd.net.ip import IpAddress, RouterId, format_address
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.scheduler import Timer
from ospfd.protocol.state.settings import InterfaceKey, InterfaceSettings
from ospfd.protocol.state.transitions import InterfaceState, NeighborState
from ospfd.routing.throttle import ExponentialBackoff
from ospfd.wire.lsa import INITIAL_SEQUENCE, Lsa, Scope
from ospfd.wire.packet import OPTION_E, OPTION_N


class Database:
    """The LSAs of one link, one area, or the whole AS, by key.

    `flooding` writes the LSAs, `origination` writes `own`, and `adjacency` writes the rest.
    """

    def __init__(self, area_id: int | None) -> None:
        self.area_id = area_id
        self.lsas: dict[bytes, Lsa] = {}
        self.flushed: dict[bytes, Lsa] = {}
        """Those at MaxAge, which wait to be removed."""
        self.own: dict[bytes, OwnLsa] = {}
        self.interfaces: list[Interface] = []
        """The eligible interfaces of §13.3: those that its LSAs are flooded on."""
        self.open = True
        """False once its area or interface is gone."""


class OwnLsa:
    """What this router wants one of its LSAs to say, and its history. The originator writes it."""

    __slots__ = (
        "backoff",
        "body",
        "by_address",
        "database",
        "disputed",
        "disputes",
        "instance",
        "key",
        "options",
        "sequence",
        "timer",
    )

    def __init__(self, database: Database, key: bytes) -> None:
        self.database = database
        self.key = key
        self.options = 0
        self.body: bytes | None = None
        """None if the LSA is not wanted."""
        self.by_address = False
        """Another router's network-LSA, which is ours to flush only while its ID is our address."""
        self.instance: Lsa | None = None
        """The last that we made."""
        self.sequence = INITIAL_SEQUENCE - 1
        self.backoff = ExponentialBackoff()
        self.timer: Timer | None = None
        self.disputes = 0
        """How often in a row another router has replaced it, the last time at `disputed`."""
        self.disputed = -inf


class Area:
    """An area in which this router has an interface. A change of its kind makes a new one."""

    def __init__(self, area_id: int, kind: AreaKind) -> None:
        self.id = area_id
        self.kind = kind
        self.database = Database(area_id)
        self.carries_externals = kind is AreaKind.NORMAL
        self.is_nssa = kind is AreaKind.NSSA
        self.lsa_options = OPTION_E if self.carries_externals else 0
        self.hello_options = OPTION_N if self.is_nssa else self.lsa_options

    @property
    def interfaces(self) -> list[Interface]:
        """Those that are up."""
        return self.database.interfaces


class Refusal(NamedTuple):
    """When a sender's packet was last refused, and why."""

    time: float
    router_id: RouterId
    detail: str


class Interface:
    """OSPF on one subnet of a device, or a virtual link.

    It lives as long as `InterfaceSettings.same_attachment` holds; then a new one is made.
    `adjacency` writes it, except for the counters (`packets`). Its cost is that of the settings,
    unless planned work has put another in force (`InterfaceTable.in_force`).
    """

    def __init__(
        self,
        key: InterfaceKey,
        settings: InterfaceSettings,
        area: Area,
        external: Database,
        context: Context,
    ) -> None:
        self.codec = context.codec
        self._router_id = context.router_id
        self.key = key
        self.settings = settings
        self.area = area
        self.type = settings.type
        self.state = InterfaceState.DOWN
        self.state_changes = 0
        self.since = context.scheduler.now
        self.priority = settings.priority
        """0 while it has resigned from the election."""
        self.dr = self.backup_dr = 0
        self.neighbors: dict[int, Neighbor] = {}
        """By router ID or by address, as `goes_by_router_id` says."""
        self.flooding_neighbors: list[Neighbor] = []
        """Those in Exchange or above."""
        self.has_one_far_end = self.type in (NetworkType.POINT_TO_POINT, NetworkType.VIRTUAL)
        self.elects_by_router_id = context.codec.version == 3
        """Whether `dr` and `backup_dr` are router IDs, and not addresses (RFC 5340 §2.11)."""
        self.goes_by_router_id = self.has_one_far_end or (
            self.elects_by_router_id and not self.type.is_non_broadcast
        )
        """How it tells neighbors apart (§8.2). Those that are configured go by their addresses."""
        self.bfd_failures: dict[int, float] = {}
        """The keys of the neighbors whose BFD has failed, and when it was last heard from each."""
        self.database = Database(area.id)
        self.databases = self._databases_by_scope(external)
        self.received: Counter[int] = Counter()
        self.sent: Counter[int] = Counter()
        self.drops: Counter[str] = Counter()
        self.refusals: dict[int, Refusal] = {}
        """The last refused packet of each recent sender."""
        self.other_instance: dict[int, Refusal] = {}
        """The last Hello of another OSPFv3 instance, by its sender."""

    @property
    def refusals_to_tell(self) -> dict[int, Refusal]:
        """Instances may share a link, so another's Hello is a clue only where nobody else is."""
        is_alone = all(each.state < NeighborState.INIT for each in self.neighbors.values())
        return self.other_instance | self.refusals if is_alone else self.refusals

    @property
    def name(self) -> str:
        return self.settings.name

    @property
    def address(self) -> IpAddress:
        return self.settings.address.local

    @property
    def identity(self) -> int:
        """What `dr` or `backup_dr` is when we have that role."""
        return self._router_id if self.elects_by_router_id else self.settings.address.local

    def network_id_under(self, dr: int) -> int:
        """What router-LSAs call the transit network while that is its DR. 0 for a stranger."""
        if dr == self.identity:
            return self.own_network_id
        neighbor = self.elected(dr)
        return neighbor.own_network_id if neighbor else 0

    @property
    def own_network_id(self) -> int:
        """What it is called while we are its DR."""
        return self.codec.network_id(self._router_id, self.settings.link_data)

    def elected(self, identity: int) -> Neighbor | None:
        """The neighbor that `dr` or `backup_dr` names."""
        others = (each for each in self.neighbors.values() if each.identity == identity)
        return (self.neighbors.get(identity) or next(others, None)) if identity else None

    @property
    def far_ends(self) -> dict[RouterId, Neighbor]:
        """By router ID, the adjacent neighbors whose direction of the link leads to us alone.

        On a LAN that is so only if there is no third router.
        """
        if self.type is NetworkType.VIRTUAL or (self.type.elects_dr and len(self.neighbors) > 1):
            return {}
        return {n.router_id: n for n in self.neighbors.values() if n.is_fully_adjacent}

    @property
    def is_adjacent(self) -> bool:
        return any(neighbor.is_fully_adjacent for neighbor in self.neighbors.values())

    @property
    def speaks(self) -> bool:
        """Whether it sends and receives packets."""
        return self.state > InterfaceState.LOOPBACK and not self.settings.passive

    @property
    def room(self) -> int:
        """How large a packet's body may be without fragmentation, here or at a neighbor."""
        mtu = self.settings.packet_mtu
        for neighbor in self.flooding_neighbors:
            if 0 < neighbor.packet_mtu < mtu:
                mtu = neighbor.packet_mtu
            if 0 < neighbor.path_mtu < mtu:
                mtu = neighbor.path_mtu
        return max(mtu, self.codec.least_mtu) - self.overhead

    @property
    def overhead(self) -> int:
        """How much larger an IP packet is than the body of the OSPF packet in it."""
        return self.codec.overhead + self.settings.credentials.trailer_size

    def has_neighbor_elsewhere(self, router_id: RouterId, source: IpAddress) -> bool:
        """Whether that router is a bidirectional neighbor, but not at that address."""
        neighbors = self.neighbors.values()
        known = [n.address for n in neighbors if n.router_id == router_id and n.is_bidirectional]
        return bool(known) and source not in known

    def clear_counters(self) -> None:
        self.received.clear()
        self.sent.clear()
        self.drops.clear()
        self.state_changes = 0
        for neighbor in self.neighbors.values():
            neighbor.state_changes = neighbor.retransmissions = 0

    def _databases_by_scope(self, external: Database) -> dict[int, Database]:
        """The scopes of the LSAs that may cross this interface, and where each is kept."""
        area = self.area.database
        databases = {Scope.AREA: area, Scope.LINK: self.database}
        if self.settings.opaque:
            databases |= {Scope.OPAQUE_LINK: self.database, Scope.OPAQUE_AREA: area}
        if self.area.is_nssa:
            databases[Scope.NSSA] = area
        elif self.area.carries_externals and self.type is not NetworkType.VIRTUAL:
            databases[Scope.AS] = external
            if self.settings.opaque:
                databases[Scope.OPAQUE_AS] = external
        return {int(scope): database for scope, database in databases.items()}


class Transition(NamedTuple):
    """One change of a neighbor's state."""

    time: float
    old: NeighborState
    new: NeighborState
    cause: str


@dataclass(slots=True)
class BfdStanding:
    """What decides whether a neighbor has to wait for BFD."""

    asks_strict: bool = False
    allowed: bool = False
    """Its session is up, or it has turned BFD off."""
    opening: bytes | None = None
    """The first Database Description that it sent while it waited."""
    awaited_sequence: int | None = None
    """That of the description which would show that our unicast reaches it."""


class Neighbor:
    """Another router on one of our interfaces.

    `adjacency` writes it, except for `helped` (`lifecycle`) and the retransmission list
    (`flooding`, which also strikes out the requests that an LSA satisfies).
    """

    def __init__(
        self, interface: Interface, router_id: RouterId, address: IpAddress, now: float
    ) -> None:
        self.interface = interface
        self.key = router_id if interface.goes_by_router_id else address
        self.router_id = router_id
        self.address = address
        self.interface_id = 0
        """From its Hellos, in OSPFv3."""
        self.state = NeighborState.DOWN
        self.priority = self.dr = self.backup_dr = self.options = self.mtu = 0
        self.packet_mtu = 0
        """The size of OSPF packets that it takes. It differs from `mtu` only by RFC 5838 §2.7."""
        self.sequences: dict[int, int] = {}
        """Its last cryptographic sequence number: by packet type in OSPFv3, and else under 0."""
        self.keys_heard: dict[int, float] = {}
        self.heard = self.since = now
        self.last_packet = -inf
        """When its last valid packet came. `heard` is its last Hello."""
        self.path_mtu = 0
        """If large packets are lost on the way to it, the size that we keep to."""
        self.polled = -inf
        self.takeovers, self.contested = 0, -inf
        """How many times in a row another router ID has claimed its address, and when last."""
        self.helped = False
        """It is restarting gracefully, and counts as Full whatever its state (RFC 3623 §3)."""
        self.bfd = BfdStanding()
        self.problem: str | None = None
        """Why it does not reach Full, or why routes will not use it."""
        self.transitions: deque[Transition] = deque(maxlen=16)
        self.state_changes = 0
        self.request_list: dict[bytes, Lsa] = {}
        """The LSAs that we want from it, as the headers that it described."""
        self.requested: set[bytes] = set()
        """Those of them that our last request packet asked for."""
        self.retransmission_list: dict[bytes, Lsa] = {}
        """The LSAs that it has yet to acknowledge."""
        self.retransmissions = 0

    def __str__(self) -> str:
        return f"{self.interface.name}: neighbor {format_address(self.router_id or self.address)}"

    @property
    def identity(self) -> int:
        """What the interface's `dr` or `backup_dr` is when this neighbor has that role.

        Never 0, which stands for nobody, though a configured neighbor has no router ID at first.
        """
        is_named = self.interface.elects_by_router_id and self.router_id
        return self.router_id if is_named else self.address

    @property
    def link_data(self) -> int:
        """What names its interface in its router-LSA, unless that is an unnumbered one."""
        return self.interface_id if self.interface.elects_by_router_id else self.address

    @property
    def own_network_id(self) -> int:
        """What the transit network is called while this neighbor is its DR."""
        return self.interface.codec.network_id(self.router_id, self.link_data)

    @property
    def is_bidirectional(self) -> bool:
        return self.state >= NeighborState.TWO_WAY or self.helped

    @property
    def is_strict(self) -> bool:
        """Both ends ask for BFD's strict mode (RFC 9355)."""
        return self.bfd.asks_strict and self.interface.settings.bfd_strict

    @property
    def is_unlisted(self) -> bool:
        """Strict mode holds it in Init, and out of our Hellos."""
        return self.is_strict and not (self.bfd.allowed or self.is_bidirectional)

    @property
    def is_kept_out(self) -> bool:
        """Its BFD session has failed, so it goes no further than 2-Way (RFC 5882 §4.1)."""
        return self.key in self.interface.bfd_failures

    @property
    def waits_for_bfd(self) -> bool:
        return self.is_unlisted or self.is_kept_out

    @property
    def is_fully_adjacent(self) -> bool:
        return self.state is NeighborState.FULL or self.helped

    @property
    def takes_opaque(self) -> bool:
        """RFC 5250 §3.1: opaque LSAs pass only where both ends have the capability now."""
        option = self.interface.codec.opaque_option
        return self.interface.settings.opaque and self.options & option == option

    def understands(self, lsa: Lsa) -> bool:
        return lsa.scope < Scope.OPAQUE_LINK or self.takes_opaque
