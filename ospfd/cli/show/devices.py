"""``show ip interface brief``: every device, whether OSPF runs on it or not."""

from dataclasses import dataclass

from ospfd.cli.show.report import Lines, table
from ospfd.config.model import InterfaceConfig
from ospfd.net.host import Link
from ospfd.net.ipv4 import format_address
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
    names = {each: each for each in links} | {config.device_of(n): n for n in config.interfaces}
    return Devices(
        [
            _device(name, device, config.interfaces.get(name), links.get(device))
            for device, name in names.items()
        ]
    )


def _device(name: str, device: str, settings: InterfaceConfig | None, link: Link | None) -> Device:
    if link is None:
        return Device(name, device, [], False, "deleted")
    settings = settings or InterfaceConfig()
    return Device(
        name,
        device,
        [f"{format_address(each.local)}/{each.length}" for each in link.addresses],
        any(each in settings.addresses for each in link.addresses[:1]),
        "administratively down" if settings.shutdown else "up" if link.up else "down",
    )
