"""Interfaces and virtual links: their timers, keys and BFD."""

from dataclasses import dataclass, field
from enum import Enum
from math import inf

from ospfd.config.model.keys import LineScope, ProcessKey
from ospfd.net.host import Address
from ospfd.net.ip import IpAddress


class NetworkType(Enum):
    """The type of an interface (RFC 2328 §9). The values are the words of the configuration."""

    BROADCAST = "broadcast"
    NBMA = "non-broadcast"
    POINT_TO_POINT = "point-to-point"
    POINT_TO_MULTIPOINT = "point-to-multipoint"
    POINT_TO_MULTIPOINT_NBMA = "point-to-multipoint non-broadcast"
    LOOPBACK = "loopback"
    VIRTUAL = "virtual-link"

    @property
    def elects_dr(self) -> bool:
        return self in (NetworkType.BROADCAST, NetworkType.NBMA)

    @property
    def is_multipoint(self) -> bool:
        return self in (NetworkType.POINT_TO_MULTIPOINT, NetworkType.POINT_TO_MULTIPOINT_NBMA)

    @property
    def is_non_broadcast(self) -> bool:
        """Its neighbors are configured, and every packet is unicast."""
        return self in (NetworkType.NBMA, NetworkType.POINT_TO_MULTIPOINT_NBMA)


class AuthType(Enum):
    """The kind of authentication. The values are those of a packet's AuType field."""

    NULL = 0
    SIMPLE = 1
    CRYPTOGRAPHIC = 2


@dataclass
class Key:
    """A secret for cryptographic authentication, and when it may be used."""

    secret: bytes = field(default=b"", repr=False)
    algorithm: str = "md5"
    """md5, hmac-sha-1, hmac-sha-256, hmac-sha-384 or hmac-sha-512."""
    send_lifetime: tuple[float, float] = (-inf, inf)
    """Start and end, in seconds since the epoch."""
    accept_lifetime: tuple[float, float] = (-inf, inf)
    rfc2104: bool = False
    """Prepare a long secret as plain HMAC does, not as RFC 5709 §3.3 does."""


@dataclass
class Authentication:
    """How an interface or a virtual link authenticates its packets."""

    type: AuthType | None = None
    """None takes the area's type."""
    password: bytes = field(default=b"", repr=False)
    digest_keys: dict[int, Key] = field(default_factory=dict)
    """By key ID, oldest first."""
    key_chain: str | None = None


@dataclass
class LinkSettings:
    """The timers and authentication that interfaces and virtual links both have."""

    hello_interval: int | None = None
    """By default 10, or 30 on non-broadcast and point-to-multipoint networks."""
    dead_interval: int | None = None
    """By default four Hello intervals."""
    retransmit_interval: float = 5
    transmit_delay: int = 1
    authentication: Authentication = field(default_factory=Authentication)


@dataclass
class BfdSettings:
    """The intervals and the detection multiplier of a BFD session (RFC 5880)."""

    transmit_interval: float = 0.3
    receive_interval: float = 0.3
    multiplier: int = 3


@dataclass
class BfdProfile:
    """A named set of BFD settings: a ``profile`` or a ``bfd-template``."""

    settings: BfdSettings = field(default_factory=BfdSettings)
    foreign: list[str] = field(default_factory=list, repr=False)


@dataclass
class StaticNeighbor:
    """A ``neighbor`` line, for a network on which Hellos cannot be multicast."""

    priority: int = 0
    poll_interval: int = 120


@dataclass
class InterfaceOspf(LinkSettings):
    """What an interface says to one kind of process: OSPFv2, or one family of OSPFv3."""

    ospf_shutdown: bool = False
    process_id: int | None = None
    """That of ``ip ospf PROCESS area``. What a process sees has one only if it is another's."""
    instance_id: int | None = None
    """OSPFv3's. By default 0 for IPv6 and 64 for IPv4 (RFC 5838 §2.1)."""
    area: int | None = None
    address_areas: dict[int, int] = field(default_factory=dict)
    """By local address. Like the other settings of one address, it beats the interface's."""
    address_processes: dict[int, int] = field(default_factory=dict)
    """As `process_id`, for the lines of `address_areas`."""
    cost: int | None = None
    graceful_cost: bool = False
    """Move to `cost` in loop-free steps."""
    drain: bool = False
    priority: int = 1
    network_type: NetworkType | None = None
    dmvpn: bool = False
    """The point-to-point link is a spoke, whose hub is point-to-multipoint."""
    ttl_hops: int | None = None
    """``ttl-security``: how far away a neighbor may be. 1 is on the link, and 0 turns it off.
    None follows `OspfConfig.ttl_hops`."""
    hello_multiplier: int | None = None
    """``dead-interval minimal``: this many Hellos a second, and a dead interval of 1."""
    passive: bool | None = None
    """None follows `OspfConfig.passive_default`."""
    passive_addresses: dict[int, bool] = field(default_factory=dict)
    prefix_suppression: bool | None = None
    """None follows `OspfConfig.prefix_suppression`."""
    suppressed_addresses: frozenset[int] = frozenset()
    neighbors: dict[IpAddress, StaticNeighbor] = field(default_factory=dict)
    """OSPFv3's, by link-local address. OSPFv2 has them under the process."""
    mtu_ignore: bool = False
    bfd: bool = False
    bfd_strict: bool = False
    bfd_disabled: bool = False
    bfd_settings: BfdSettings = field(default_factory=BfdSettings)
    bfd_profile: str | None = None
    """Where `bfd_settings` come from, if they are not the interface's own."""
    unobeyed: list[str] = field(default_factory=list, repr=False)
    """A file's OSPFv3 lines that we cannot obey. They are kept, and keep OSPFv3 off."""
    explicit_defaults: frozenset[str] = frozenset()
    """The fields that a line has set to their default, so that no pattern sets them."""


@dataclass
class InterfaceConfig(InterfaceOspf):
    """An ``interface`` section. `devices.DeviceLookup` finds those that apply to a device.

    The OSPF settings that it inherits are OSPFv2's. In what an OSPFv3 process sees of the
    configuration, they are that process's instead.
    """

    device: str | None = None
    """The Linux device, where it differs from the interface's name."""
    description: str | None = None
    addresses: list[Address] = field(default_factory=list)
    addresses6: list[Address] = field(default_factory=list)
    address_labels: dict[int, str] = field(default_factory=dict)
    """By local address. They are only written back."""
    unnumbered: str | None = None
    """The interface that `addresses` borrows from."""
    shutdown: bool | None = None
    mtu: int | None = None
    bandwidth: int | None = None
    """In kbit/s."""
    vrf: str | None = None
    """OSPF does not run on an interface in a VRF."""
    by_address: dict[int, InterfaceOspf] = field(default_factory=dict)
    """OSPFv2's cost, timers and keys for one local address, which beat the interface's."""
    ospfv3: dict[LineScope, InterfaceOspf] = field(default_factory=dict)
    foreign: list[str] = field(default_factory=list, repr=False)

    @property
    def is_excluded(self) -> bool:
        """Whether OSPF stays off it, whatever the ``network`` lines say."""
        return self.vrf is not None or self.ospf_shutdown or bool(self.unobeyed)

    def settings_for(self, key: ProcessKey) -> list[InterfaceOspf]:
        """Those of its OSPF settings that may put it in a process of that version and family."""
        if key.version == 2:
            return [self]
        return [each for scope, each in self.ospfv3.items() if scope.family is key.family]
