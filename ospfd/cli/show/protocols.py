"""``show ip protocols`` and ``show announcements``: what each process is set to tell others."""

from collections.abc import Iterator
from dataclasses import dataclass

from ospfd.cli.show.report import Lines, Rows, in_order, lines_of, short_area
from ospfd.cli.show.subjects import interfaces_named
from ospfd.config.model import Redistribution
from ospfd.net.ip import Family, Prefix, format_address, format_prefix
from ospfd.router.views import OspfView, RouterView


@dataclass(frozen=True)
class ProtocolStatus:
    """One OSPF process."""

    protocol: str
    router_id: str
    abr: bool
    asbr: bool
    redistributes: list[str]
    maximum_paths: int
    networks: list[str]
    interfaces: dict[str, list[str]]
    """By area."""
    passive_interfaces: list[str]
    neighbors: list[str]
    """Those that are fully adjacent."""
    distance: int

    def text(self) -> Iterator[str]:
        yield from (f'Routing Protocol is "{self.protocol}"', f"  Router ID {self.router_id}")
        yield from ["  It is an area border router"] * self.abr
        yield from ["  It is an autonomous system boundary router"] * self.asbr
        yield f"  Maximum path: {self.maximum_paths}"
        lists = {
            "Redistributing External Routes from": self.redistributes,
            "Routing for Networks": self.networks,
            **{
                f"Routing on Interfaces (Area {short_area(a)})": i
                for a, i in self.interfaces.items()
            },
            "Passive Interface(s)": self.passive_interfaces,
            "Routing Information Sources": self.neighbors,
        }
        for heading, items in lists.items():
            yield from [f"  {heading}:", *(f"    {item}" for item in items)] if items else ()
        yield from (f"  Distance: {self.distance}", "")


@dataclass(frozen=True)
class ProtocolStatuses:
    """The answer to ``show ip protocols``."""

    protocols: list[ProtocolStatus]

    def text(self) -> Lines:
        return (line for each in self.protocols for line in each.text())


def show_protocols(router: RouterView, family: Family) -> ProtocolStatuses:
    return ProtocolStatuses([_status(p) for p in router.processes if p.key.family is family])


def _status(ospf: OspfView) -> ProtocolStatus:
    settings, interfaces = ospf.settings, interfaces_named(ospf, None)
    by_area: dict[str, dict[str, None]] = {}
    for each in interfaces:
        by_area.setdefault(format_address(each.area.id), {})[each.name] = None
    adjacent = {each.router_id for each in ospf.neighbors() if each.is_fully_adjacent}
    return ProtocolStatus(
        protocol=f"{'ospf' if ospf.key.version == 2 else 'ospfv3'} {ospf.key.id}",
        router_id=format_address(ospf.router_id),
        abr=ospf.is_abr,
        asbr=ospf.is_asbr,
        redistributes=list(settings.redistribute),
        maximum_paths=settings.maximum_paths,
        networks=[
            f"{format_address(each.address)} {format_address(each.wildcard)}"
            f" area {short_area(format_address(each.area))}"
            for each in settings.networks
        ],
        interfaces={area: list(names) for area, names in by_area.items()},
        passive_interfaces=list(dict.fromkeys(i.name for i in interfaces if i.settings.passive)),
        neighbors=[format_address(each) for each in sorted(adjacent)],
        distance=settings.distance,
    )


@dataclass(frozen=True)
class AnnouncedPrefix:
    """The best offer that a client has made for one prefix."""

    prefix: str
    metric: int | None
    metric_type: int
    tag: int

    def text(self) -> Iterator[str]:
        yield f"{self.prefix:<24} {self.metric:>8} {self.metric_type:>5} {self.tag:>10}"


@dataclass(frozen=True)
class AnnouncedPrefixes:
    """The answer to ``show announcements``."""

    announcements: Rows[AnnouncedPrefix]

    def text(self) -> Lines:
        yield f"{'Prefix':<24} {'Metric':>8} {'Type':>5} {'Tag':>10}"
        yield from lines_of(self.announcements, AnnouncedPrefix.text)


def show_announcements(router: RouterView) -> AnnouncedPrefixes:
    offers = dict(router.announced)

    def row(prefix: Prefix, offer: Redistribution) -> AnnouncedPrefix:
        return AnnouncedPrefix(format_prefix(prefix), offer.metric, offer.metric_type, offer.tag)

    prefixes = in_order(list(offers), lambda _: True, int)
    return AnnouncedPrefixes(None if each is None else row(each, offers[each]) for each in prefixes)
