"""``show interfaces`` and ``show ip interface``: every device, whether OSPF runs on it or not."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from ospfd.cli.show.report import Lines, table
from ospfd.config.arguments import configured_name
from ospfd.config.devices import DeviceLookup, is_pattern, names_device
from ospfd.config.model import InterfaceConfig
from ospfd.errors import UserError
from ospfd.net.host import Link
from ospfd.net.ip import format_address
from ospfd.protocol.state.settings import UNKNOWN_SPEED
from ospfd.router.views import RouterView

COUNTERS = ("packets", "bytes", "errors", "drops")


@dataclass(frozen=True)
class Device:
    """A device, or a configured interface that has none."""

    name: str
    device: str
    addresses: list[str]
    configured: bool
    """Its first address is the configuration's, not another program's."""
    status: str
    """As on IOS: up, down, administratively down, or deleted where there is no such device."""
    description: str | None = None
    mtu: int | None = None
    bandwidth: int | None = None
    """In kbit/s, as OSPF takes it for the cost."""
    counters: Mapping[str, int] | None = None
    """The kernel's. Only ``show interfaces`` reads them."""

    def heading(self) -> str:
        protocol = "up" if self.status == "up" else "down"
        return f"{self.name} is {self.status}, line protocol is {protocol}"

    def text(self) -> Iterator[str]:
        yield self.heading()
        yield f"  Hardware is Linux device {self.device}"
        yield from [f"  Description: {self.description}"] * bool(self.description)
        yield from (f"  Internet address is {each}" for each in self.addresses[:1])
        if self.mtu:
            yield f"  MTU {self.mtu} bytes, BW {self.bandwidth} Kbit/sec, DLY 0 usec,"
        for way, word in (("rx", "input"), ("tx", "output")) if self.counters else ():
            assert self.counters
            packets, size, errors, drops = (self.counters[f"{way}_{each}"] for each in COUNTERS)
            yield f"     {packets} packets {word}, {size} bytes"
            yield f"     {errors} {word} errors, {drops} drops"

    def ip_text(self) -> Iterator[str]:
        yield self.heading()
        yield from (f"  Internet address is {each}" for each in self.addresses[:1])
        yield from ["  Internet protocol processing disabled"] * (not self.addresses)
        yield from [f"  MTU is {self.mtu} bytes"] * bool(self.addresses)
        yield from (f"  Secondary address {each}" for each in self.addresses[1:])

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


class DeviceDetails(Devices):
    """The answer to ``show interfaces``."""

    def text(self) -> Lines:
        return (line for each in self.interfaces for line in each.text())


class DeviceAddresses(Devices):
    """The answer to ``show ip interface``."""

    def text(self) -> Lines:
        return (line for each in self.interfaces for line in each.ip_text())


def show_devices(
    router: RouterView,
    view: type[Devices],
    name: str | None,
    counters: Mapping[str, Mapping[str, int]],
) -> Devices:
    config = router.config
    links = {link.name: link for _, link in sorted(router.links.items())}
    lookup = DeviceLookup(config)
    named = (
        device for device in map(config.device_of, config.interfaces) if not is_pattern(device)
    )
    wanted = name and configured_name(name, config.interfaces)
    found = [
        _device(lookup.name_of(each), each, lookup.settings_of(each), links.get(each), counters)
        for each in dict.fromkeys([*links, *named])
        if not wanted or names_device(config, wanted, each)
    ]
    if name and not found:
        raise UserError(f'there is no interface {name} (see "show ip interface brief")')
    return view(found)


def _device(
    name: str,
    device: str,
    settings: InterfaceConfig,
    link: Link | None,
    counters: Mapping[str, Mapping[str, int]],
) -> Device:
    if link is None:
        return Device(name, device, [], False, "deleted", settings.description)
    return Device(
        name,
        device,
        [f"{format_address(each.local)}/{each.length}" for each in link.addresses],
        any(each in settings.addresses for each in link.addresses[:1]),
        "administratively down" if settings.shutdown else "up" if link.up else "down",
        settings.description,
        link.mtu,
        settings.bandwidth or 1000 * (link.speed or UNKNOWN_SPEED),
        counters.get(device),
    )
