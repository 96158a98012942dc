"""A configuration under change, and the places in it that commands apply to."""

from __future__ import annotations

from collections.abc import Hashable
from copy import deepcopy
from dataclasses import replace
from enum import Enum
from typing import Any, NamedTuple

from ospfd.config.devices import DeviceLookup, is_pattern
from ospfd.config.dialects import Dialect, origin_of
from ospfd.config.model import (
    OSPFV2,
    AccessList,
    AreaConfig,
    BfdProfile,
    BfdSettings,
    Config,
    InterfaceConfig,
    InterfaceOspf,
    Key,
    LineScope,
    OspfConfig,
    ProcessKey,
    RouteMapClause,
    Spelling,
    Vty,
)
from ospfd.errors import UserError
from ospfd.net.host import Address
from ospfd.net.ip import IpAddress


class Mode(Enum):
    """A configuration mode. Its value is what the IOS prompt shows."""

    GLOBAL = "config"
    INTERFACE = "config-if"
    ROUTER = "config-router"
    IPV6_ROUTER = "config-rtr"
    OSPFV3_ROUTER = "config-router-ospfv3"
    FAMILY = "config-router-af"
    KEY_CHAIN = "config-keychain"
    KEY = "config-keychain-key"
    BFD = "config-bfd"
    BFD_PROFILE = "config-bfd-profile"
    ROUTE_MAP = "config-route-map"
    ACCESS_LIST = "config-nacl"
    LINE = "config-line"


OSPFV3_MODES = (Mode.IPV6_ROUTER, Mode.OSPFV3_ROUTER, Mode.FAMILY)


class Section(NamedTuple):
    """A mode, and which process, interface, key, profile or route map clause it is about."""

    mode: Mode = Mode.GLOBAL
    name: str = ""
    number: int = 0
    members: tuple[str, ...] = ()
    """The interfaces of a range, of which `name` is the first."""
    process: ProcessKey = OSPFV2

    def each(self) -> list[Section]:
        return [Section(self.mode, name) for name in self.members] or [self]

    def outwards(self) -> list[Section]:
        """This section, and then those around it."""
        if self.mode is Mode.KEY:
            return [self, Section(Mode.KEY_CHAIN, self.name), Section()]
        if self.mode is Mode.FAMILY:
            return [self, self._replace(mode=Mode.OSPFV3_ROUTER), Section()]
        if self.mode is Mode.BFD_PROFILE:
            return [self, Section(Mode.BFD), Section()]
        return [self] if self.mode is Mode.GLOBAL else [self, Section()]


class NotForUs(UserError):
    """A line that is understood, and is another program's business. A file keeps it."""


class Draft:
    """A configuration that commands are changing, and the section that they now apply to.

    Whoever reads a file or runs a command owns one until `finish`. The router never sees it.
    """

    def __init__(
        self, config: Config, section: Section | None = None, dialect: Dialect | None = None
    ) -> None:
        self.config = config
        self.section = section or Section()
        self._dialect = dialect
        self.scope: LineScope | None = None
        """How the interface's line that is being read or written begins, if it is OSPFv3's."""
        self.address: IpAddress | None = None
        """The address that such a line ends in, if it is for that one alone."""
        self.is_file = False
        """In a file, unlike the shell, a line that overrides another is likely a mistake."""
        self.is_import = False
        """Every line is to mean what it means in `dialect`, even where ospfd's own differs."""
        self.remarks: list[str] = []
        """Warnings about the last lines, for the owner to take and pass on."""
        self.last_sequence: dict[Hashable, int] = {}
        """The highest of each list, so that numbering a long one takes linear time."""
        self.static_distances: dict[Hashable, int] = {}
        """Of the static routes added so far, by path."""
        self.without_primary: set[str] = set()
        """Interfaces that were given only secondary addresses so far, which IOS lists first."""
        self.named_passive: set[str] = set()
        """Those that a ``passive-interface`` line of this file has named."""

    @classmethod
    def copy_of(cls, config: Config, section: Section) -> Draft:
        # Routes and rules are immutable, and there may be very many.
        lists = (*config.prefix_lists.values(), *config.prefix_lists6.values())
        shallow: dict[int, Any] = {id(rules): dict(rules) for rules in lists}
        shallow |= {id(each.rules): dict(each.rules) for each in config.access_lists.values()}
        shallow[id(config.static_routes)] = list(config.static_routes)
        return cls(deepcopy(config, shallow), section)

    def finish(self) -> Config:
        """Resolve references and drop repeats and empty entries, so that equal settings compare
        equal.
        """
        config = self.config
        for interface in config.interfaces.values():
            _follow_names(config, interface)
        _drop_needless_defaults(config)
        _drop_needless_scopes(config)
        config.static_routes = list({each.path: each for each in config.static_routes}.values())
        for ospf in (*config.processes.values(), *config.both_families.values()):
            ospf.networks = list(dict.fromkeys(ospf.networks))
            plain = AreaConfig()
            ospf.areas = {area_id: area for area_id, area in ospf.areas.items() if area != plain}
        _settle_memberships(config)
        return config

    @property
    def dialect(self) -> Dialect | None:
        """It decides whether a repeated line adds to the earlier one or replaces it."""
        return self._dialect or origin_of(self.config.foreign)

    def note_replaced(self, what: str, old: object, new: object) -> None:
        """A filter must not vanish in silence."""
        if old and new and old != new:
            self.remarks.append(f"it replaces {what} {old}")

    @property
    def process(self) -> ProcessKey:
        return self.config.find(self.section.process) or _gone("router ospf")

    @property
    def ospf(self) -> OspfConfig:
        if self.section.mode is Mode.OSPFV3_ROUTER:
            return self.config.both_families.get(self.section.process.id) or _gone("router ospfv3")
        return self.config.processes[self.process]

    @property
    def interface(self) -> InterfaceConfig:
        return self.config.interfaces.get(self.section.name) or _gone("interface")

    @property
    def settings(self) -> InterfaceOspf:
        """The interface's OSPF settings that the line is about.

        FRR's and IOS's lines for IPv6 share theirs, in the spelling that came first.
        """
        interface, scope = self.interface, self.scope
        if self.address is not None:
            return interface.by_address.setdefault(self.address, InterfaceOspf())
        if scope is None:
            return interface
        if scope.spelling is not Spelling.FAMILIES:
            alike = (each for each in interface.ospfv3 if each.spelling is not Spelling.FAMILIES)
            scope = next(alike, scope)
        return interface.ospfv3.setdefault(scope, InterfaceOspf())

    @property
    def key_chain(self) -> dict[int, Key]:
        chain = self.config.key_chains.get(self.section.name)
        return _gone("key chain") if chain is None else chain

    @property
    def key(self) -> Key:
        return self.key_chain.get(self.section.number) or _gone("key")

    @property
    def bfd_profile(self) -> BfdProfile:
        return self.config.bfd_profiles.get(self.section.name) or _gone("profile")

    @property
    def clause(self) -> RouteMapClause:
        clauses = self.config.route_maps.get(self.section.name, {})
        return clauses.get(self.section.number) or _gone("route-map")

    @property
    def access_list(self) -> AccessList:
        return self.config.access_lists.get(self.section.name) or _gone("ip access-list")

    @property
    def vty(self) -> Vty:
        return self.config.vty or _gone("line vty")

    @property
    def foreign(self) -> list[str] | None:
        """The current section's lines for other programs; None where there can be none."""
        match self.section.mode:
            case Mode.GLOBAL:
                return self.config.foreign
            case Mode.INTERFACE:
                return self.interface.foreign
            case Mode.ROUTER | Mode.IPV6_ROUTER | Mode.OSPFV3_ROUTER | Mode.FAMILY:
                return self.ospf.foreign
            case Mode.ACCESS_LIST:
                return self.access_list.foreign
            case Mode.BFD:
                return self.config.bfd_foreign
            case Mode.BFD_PROFILE:
                return self.bfd_profile.foreign
            case Mode.ROUTE_MAP:
                return self.clause.foreign
            case Mode.LINE:
                return self.vty.foreign
        return None

    def area(self, area_id: int) -> AreaConfig:
        return self.ospf.areas.setdefault(area_id, AreaConfig())


def _follow_names(config: Config, interface: InterfaceConfig) -> None:
    if interface.unnumbered:
        lender = config.interfaces.get(interface.unnumbered)
        lent = lender.addresses[:1] if lender and not lender.unnumbered else []
        interface.addresses = [Address(each.local, 32) for each in lent]
    if interface.address_labels:
        own = {
            each.local
            for each in interface.addresses
            if each.peer is None and not interface.unnumbered
        }
        labels = interface.address_labels.items()
        interface.address_labels = {local: label for local, label in labels if local in own}
    for settings in (interface, *interface.ospfv3.values()):
        if settings is not interface and not settings.bfd:  # no line could say these alone
            settings.bfd_profile, settings.bfd_settings = None, BfdSettings()
        settings.bfd_strict &= settings.bfd
        if settings.bfd_profile:
            profile = config.bfd_profiles.get(settings.bfd_profile) or BfdProfile()
            settings.bfd_settings = replace(profile.settings)


def _settle_memberships(config: Config) -> None:
    """Among several processes every area line gets a number, so that none changes sides when a
    process is removed.
    """
    keys = config.keys_like(OSPFV2)
    for ospf in (*config.processes.values(), *config.both_families.values()):
        named = ospf.passive_interfaces.items()
        ospf.passive_interfaces = {name: each for name, each in named if name in config.interfaces}
    for name, interface in config.interfaces.items():
        if len(keys) > 1:
            number = interface.process_id or keys[0].id
            interface.process_id = None if interface.area is None else number
            named_so_far = interface.address_processes
            interface.address_processes = (
                dict.fromkeys(interface.address_areas, number) | named_so_far
            )
        elif keys:
            passive = config.processes[keys[0]].passive_interfaces.pop(name, None)
            interface.passive = passive if interface.passive is None else interface.passive


def _drop_needless_defaults(config: Config) -> None:
    """A line that states a default is kept only where a pattern says something else."""
    devices = DeviceLookup(config)
    for name, interface in config.interfaces.items():
        if interface.explicit_defaults:
            inherited = devices.inherited_by(config.device_of(name))
            interface.explicit_defaults = frozenset(
                field
                for field in interface.explicit_defaults
                if getattr(inherited, field) != getattr(interface, field)
            )


def _drop_needless_scopes(config: Config) -> None:
    """The same for OSPFv3, where a more general line may say something else too."""
    plain = InterfaceOspf()
    patterns = [
        each for name, each in config.interfaces.items() if is_pattern(config.device_of(name))
    ]
    for interface in config.interfaces.values():
        others = [each for section in (interface, *patterns) for each in section.ospfv3.values()]
        for settings in interface.ospfv3.values():
            settings.explicit_defaults = frozenset(
                field
                for field in settings.explicit_defaults
                if any(getattr(each, field) != getattr(plain, field) for each in others)
            )
        if interface.ospfv3:
            interface.ospfv3 = {s: each for s, each in interface.ospfv3.items() if each != plain}


def _gone(what: str) -> Any:
    raise UserError(f'this "{what}" section was removed meanwhile (enter it again)')
