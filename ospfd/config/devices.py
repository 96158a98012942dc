"""Which ``interface`` sections apply to a Linux device: its own, and the patterns that cover it."""

from collections.abc import Mapping
from dataclasses import fields, replace
from fnmatch import fnmatchcase
from functools import reduce
from typing import TypeVar

from ospfd.config.model import Authentication, Config, InterfaceConfig, InterfaceOspf
from ospfd.net.host import Link

_Section = TypeVar("_Section", bound=InterfaceOspf)
_Settings = TypeVar("_Settings", bound=InterfaceOspf | Authentication)
_WILDCARDS = frozenset("*?[")
_SET_TOGETHER = (
    ("addresses", "unnumbered"),
    ("area", "process_id"),
    ("address_areas", "address_processes"),
    ("cost", "graceful_cost"),
    ("network_type", "dmvpn"),
    ("dead_interval", "hello_multiplier"),
    ("bfd", "bfd_disabled", "bfd_strict"),
    ("bfd_settings", "bfd_profile"),
    ("type", "key_chain"),
)
"""Fields that make one setting, so that a device takes both from the same section."""


def is_pattern(name: str) -> bool:
    return not _WILDCARDS.isdisjoint(name)


def names_device(config: Config, name: str, device: str) -> bool:
    """Whether an interface's name or a pattern, as in ``match interface``, stands for a device."""
    if _covers(config.device_of(name), device):
        return True
    return is_pattern(name) and any(
        each.device == device and _covers(name, alias) for alias, each in config.interfaces.items()
    )


def devices_named(config: Config, name: str, links: Mapping[str, Link]) -> list[Link]:
    """Those that an interface's name or a pattern stands for. `links` is by device name."""
    device = config.device_of(name)
    if is_pattern(device):
        return [link for link in links.values() if names_device(config, name, link.name)]
    return [links[device]] if device in links else []


class DeviceLookup:
    """The name and the settings of any device, present or future, under one configuration.

    Whoever follows devices makes one for each configuration that it is given.
    """

    def __init__(self, config: Config) -> None:
        self._sections = config.interfaces
        self._names = {config.device_of(name): name for name in config.interfaces}
        self._patterns = sorted(filter(is_pattern, self._names), key=_specificity, reverse=True)

    def name_of(self, device: str) -> str:
        """What the configuration calls it."""
        return self._names.get(device, device)

    def settings_of(self, device: str) -> InterfaceConfig:
        """Each setting from its own section, or else from the most specific pattern that has it."""
        own = [self._sections[self._names[device]]] if device in self._names else []
        return reduce(overlay, own + self._covering(device) or [InterfaceConfig()])

    def inherited_by(self, device: str) -> InterfaceConfig:
        """What the patterns alone give it."""
        return reduce(overlay, self._covering(device) or [InterfaceConfig()])

    def _covering(self, device: str) -> list[InterfaceConfig]:
        name = self.name_of(device)
        return [
            self._sections[self._names[pattern]]
            for pattern in self._patterns
            if pattern != device and (_covers(pattern, device) or _covers(pattern, name))
        ]


def _covers(pattern: str, name: str) -> bool:
    return pattern == name or (is_pattern(pattern) and fnmatchcase(name, pattern))


def _specificity(pattern: str) -> tuple[int, int]:
    """How many characters it spells out, then how few stars it has. ``[0-9]`` counts as one."""
    head, *sets = pattern.split("[")
    spelt = head + "".join("." + each.partition("]")[2] for each in sets)
    return len(spelt) - spelt.count("*") - spelt.count("?"), -spelt.count("*")


def overlay(upper: _Section, lower: _Section) -> _Section:
    """Each setting from `upper` if a line of it states one, and otherwise from `lower`."""
    return replace(
        _filled_in(upper, lower, upper.explicit_defaults),
        authentication=_filled_in(upper.authentication, lower.authentication, frozenset()),
        explicit_defaults=upper.explicit_defaults | lower.explicit_defaults,
    )


def _filled_in(upper: _Settings, lower: _Settings, explicit: frozenset[str]) -> _Settings:
    """`upper`, with what it leaves unset taken from `lower`."""
    plain = type(upper)()
    stated = {f.name for f in fields(upper) if getattr(upper, f.name) != getattr(plain, f.name)}
    stated.update(explicit, *(group for group in _SET_TOGETHER if not stated.isdisjoint(group)))
    return replace(lower, **{name: getattr(upper, name) for name in stated})
