"""``show ip interface brief``: every device, whether OSPF runs on it or not."""

from dataclasses import dataclass

from ospfd.cli.show.report import Lines, table
from ospfd.config.devices import DeviceLookup, is_pattern
from ospfd.config.model import InterfaceConfig
from ospfd.net.host import Link
from ospfd.net.ip import format_address
from ospfd.router.views import RouterView


@dataclass(frozen=True)
class Device:
    """One line of ``show ip interface brief``."""

    name: str
    device: str
    addresses: list[str]
    configured: bool
    """Its first address is the configuration's, not another program's."""
    status: str
    """As on IOS: up, down, administratively down, or deleted where there is no such device."""

    def row(self) -> tuple[str, ...]:
        address = self.addresses[0].partition("/")[0] if self.addresses else "unassigned"
        method = "manual" if self.configured else "other" if self.addresses else "unset"
        protocol = "up" if self.status == "up" else "down"
        return self.name, address, "YES", method, self.status, protocol


@dataclass(frozen=True)
class Devices:
    """The answer to ``show ip interface brief``."""

    interfaces: list[Device]

    def text(self) -> Lines:
        headings = ("Interface", "IP-Address", "OK?", "Method", "Status", "Protocol")
        return table(headings, (each.row() for each in self.interfaces))


def show_devices(router: RouterView) -> Devices:
    config = router.config
    links = {link.name: link for _, link in sorted(router.links.items())}
    lookup = DeviceLookup(config)
    named = (
        device for device in map(config.device_of, config.interfaces) if not is_pattern(device)
    )
    return Devices(
        [
            _device(lookup.name_of(device), device, lookup.settings_of(device), links.get(device))
            for device in dict.fromkeys([*links, *named])
        ]
    )


def _device(name: str, device: str, settings: InterfaceConfig, link: Link | None) -> Device:
    if link is None:
        return Device(name, device, [], False, "deleted")
    return Device(
        name,
        device,
        [f"{format_address(each.local)}/{each.length}" for each in link.addresses],
        any(each in settings.addresses for each in link.addresses[:1]),
        "administratively down" if settings.shutdown else "up" if link.up else "down",
    )
