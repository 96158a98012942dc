"""The routes that the configuration takes from other kernel tables than the main one and ours."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ospfd.config.model import Config, TableImport, table_source
from ospfd.config.policy import RouteFacts, apply_route_map
from ospfd.net.forwarding import NextHop
from ospfd.net.host import Link
from ospfd.net.ip import Prefix
from ospfd.net.kernel_routes import KernelRoute, KernelRoutes
from ospfd.routing.path_kinds import UNUSABLE_DISTANCE


class TableRoute(NamedTuple):
    """A route of another table, with what ``redistribute`` calls its source."""

    route: KernelRoute
    source: str
    distance: int = UNUSABLE_DISTANCE
    """For its copy in our table."""


def followed_tables(config: Config) -> frozenset[int]:
    sources = (
        each.partition(" ") for ospf in config.processes.values() for each in ospf.redistribute
    )
    direct = {int(number) for kind, _, number in sources if kind == "table-direct"}
    return frozenset({*config.table_imports, *direct} - {config.any_process.kernel_table})


def facts_of(
    prefix: Prefix, next_hops: tuple[NextHop, ...], links: Mapping[int, Link]
) -> RouteFacts:
    """A route from outside OSPF is known to filters by its first next hop."""
    if not next_hops:
        return RouteFacts(prefix, discards=True)
    link = links.get(next_hops[0].index)
    return RouteFacts(prefix, link.name if link else None, next_hops[0].gateway)


class OtherTables:
    """Applies ``ip import-table`` and ``redistribute table-direct``. The router owns it."""

    def __init__(
        self, links: Mapping[int, Link], kernel_routes: Mapping[Prefix, KernelRoutes]
    ) -> None:
        self.followed: frozenset[int] = frozenset()
        self._links = links
        self._kernel_routes = kernel_routes
        self._config = Config()

    def configure(self, config: Config) -> None:
        self._config, self.followed = config, followed_tables(config)

    def holds_any(self, routes: KernelRoutes) -> bool:
        return bool(self.followed) and any(route.table in self.followed for route in routes)

    def routes_to(self, prefix: Prefix) -> Iterator[TableRoute]:
        """For the first working route of each table: as it is, and as imported if it may be."""
        seen: set[int] = set()
        for route in self._kernel_routes.get(prefix, ()) if self.followed else ():
            if route.works and route.table in self.followed and route.table not in seen:
                seen.add(route.table)
                if route.throws:
                    continue
                yield TableRoute(route, table_source(route.table, direct=True))
                settings = self._config.table_imports.get(route.table)
                if settings and self._permits(settings, prefix, route):
                    yield TableRoute(route, table_source(route.table), settings.distance)

    def imported(self, prefix: Prefix) -> TableRoute | None:
        """The route to copy into our table."""
        usable = (each for each in self.routes_to(prefix) if each.distance < UNUSABLE_DISTANCE)
        return min(usable, key=lambda each: each.distance, default=None)

    def _permits(self, settings: TableImport, prefix: Prefix, route: KernelRoute) -> bool:
        if settings.route_map is None:
            return True
        facts = facts_of(prefix, route.next_hops, self._links)
        facts = facts._replace(metric=route.metric, protocol="table")
        return apply_route_map(self._config, settings.route_map, facts).permit
