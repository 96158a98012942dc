"""Keeps a device up, with its addresses, until OSPF has moved its traffic away."""

from collections.abc import Mapping
from dataclasses import replace

from ospfd.config.devices import DeviceLookup
from ospfd.config.model import Config
from ospfd.net.host import Link


class HeldDevices:
    """Remembers the configuration that the devices were last set by. The router owns it."""

    def __init__(self, config: Config) -> None:
        self._config = self._in_force = config
        self._held: frozenset[int] = frozenset()

    def in_force(self, config: Config, held: frozenset[int], links: Mapping[int, Link]) -> Config:
        """`config`, except for the `held` devices. It is the same object until either changes."""
        if config is not self._config or held != self._held:
            old, new, sections = DeviceLookup(self._in_force), DeviceLookup(config), {}
            for device in (links[index].name for index in held if index in links):
                name, before = new.name_of(device), old.settings_of(device)
                sections[name] = replace(
                    new.settings_of(device),
                    device=None if name == device else device,
                    addresses=before.addresses,
                    addresses6=before.addresses6,
                    shutdown=False,
                )
            self._config, self._held = config, held
            self._in_force = (
                replace(config, interfaces=config.interfaces | sections) if held else config
            )
        return self._in_force
