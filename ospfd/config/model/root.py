"""The whole configuration."""

from dataclasses import dataclass, field

from ospfd.config.model.host import Listener, StaticRoute, Vty
from ospfd.config.model.keys import OSPFV2, ProcessKey
from ospfd.config.model.links import (
    BfdProfile,
    InterfaceConfig,
    Key,
)
from ospfd.config.model.policy import AccessList, PrefixRule, RouteMapClause, TableImport
from ospfd.config.model.process import (
    OspfConfig,
)
from ospfd.net.ip import Family, RouterId, prefix_family


@dataclass
class Config:
    """A whole configuration. The router holds the running one, which is never changed in place."""

    hostname: str | None = None
    processes: dict[ProcessKey, OspfConfig] = field(default_factory=dict)
    interfaces: dict[str, InterfaceConfig] = field(default_factory=dict)
    router_id: RouterId | None = None
    """For a process that sets none."""
    both_families: dict[int, OspfConfig] = field(default_factory=dict)
    """By number, the lines of each ``router ospfv3`` that stand outside its address families.

    Each family is a process, and has these settings too.
    """
    skips_ipv6: bool = False
    """Its file's IPv6 lines were read as another program's."""
    key_chains: dict[str, dict[int, Key]] = field(default_factory=dict)
    prefix_lists: dict[str, dict[int, PrefixRule]] = field(default_factory=dict)
    """By name, then by sequence number."""
    prefix_lists6: dict[str, dict[int, PrefixRule]] = field(default_factory=dict)
    """IPv6's, which have names of their own."""
    route_maps: dict[str, dict[int, RouteMapClause]] = field(default_factory=dict)
    access_lists: dict[str, AccessList] = field(default_factory=dict)
    kernel_route_map: str | None = None
    """``ip protocol ospf route-map``."""
    kernel_route_map6: str | None = None
    """``ipv6 protocol ospf6 route-map``."""
    table_imports: dict[int, TableImport] = field(default_factory=dict)
    bfd_profiles: dict[str, BfdProfile] = field(default_factory=dict)
    bfd_foreign: list[str] = field(default_factory=list, repr=False)
    """The rest of FRR's ``bfd`` section, such as its peers for BGP."""
    static_routes: list[StaticRoute] = field(default_factory=list)
    vty: Vty | None = None
    enable_secret: str | None = field(default=None, repr=False)
    prometheus: Listener | None = None
    foreign: list[str] = field(default_factory=list, repr=False)
    """The file's lines that are meant for other programs, kept to be written back."""

    @property
    def is_from_frr(self) -> bool:
        """FRR opens its files with ``frr version`` and ``frr defaults``."""
        return any(line.lower().startswith("frr ") for line in self.foreign[:10])

    @property
    def policy(self) -> tuple[object, ...]:
        """Equal for two configurations whose filters of the same name decide alike."""
        bound = {name: each.device for name, each in self.interfaces.items() if each.device}
        return self.prefix_lists, self.prefix_lists6, self.access_lists, self.route_maps, bound

    def prefix_lists_of(self, family: Family) -> dict[str, dict[int, PrefixRule]]:
        return self.prefix_lists if family is Family.IPV4 else self.prefix_lists6

    def kernel_route_map_of(self, family: Family) -> str | None:
        return self.kernel_route_map if family is Family.IPV4 else self.kernel_route_map6

    @property
    def ospf(self) -> OspfConfig | None:
        """The first OSPFv2 process."""
        return next((each for key, each in self.processes.items() if key.version == 2), None)

    @property
    def any_process(self) -> OspfConfig:
        """For the settings that they all share, which have their defaults if there is none."""
        return next(iter(self.processes.values()), None) or OspfConfig()

    @property
    def routes_ipv6(self) -> bool:
        families = (prefix_family(each.prefix) for each in self.static_routes)
        has_addresses = any(each.addresses6 for each in self.interfaces.values())
        return has_addresses or Family.IPV6 in {*families, *(key.family for key in self.processes)}

    @property
    def uses_ipv6(self) -> bool:
        """OSPFv3 for IPv4 needs the host's IPv6 addresses too, though none of its routes."""
        return self.routes_ipv6 or any(key.version == 3 for key in self.processes)

    def keys_like(self, key: ProcessKey = OSPFV2) -> list[ProcessKey]:
        """The processes of that version and family."""
        return [each for each in self.processes if each.kind == key.kind]

    def find(self, key: ProcessKey) -> ProcessKey | None:
        """The process as it was typed, for a key that may or may not spell out its number 1."""
        return next((each for each in self.processes if each.numbered == key.numbered), None)

    def joined_by(self, key: ProcessKey) -> ProcessKey | None:
        """The process that an interface's line names.

        A line without a number names the first. A lone process without one answers to any.
        """
        keys = self.keys_like(key)
        if keys and (key.number is None or keys == [key.kind]):
            return keys[0]
        return self.find(key)

    def wanted_router_id(self, key: ProcessKey) -> RouterId | None:
        return self.processes[key].router_id or self.router_id

    def device_of(self, name: str) -> str:
        """The Linux device, or the pattern of devices, that an interface name stands for."""
        interface = self.interfaces.get(name)
        return interface.device if interface and interface.device else name
