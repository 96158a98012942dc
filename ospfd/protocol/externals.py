"""Derives this router's AS-external and type-7 LSAs (RFC 2328 §12.4.4, RFC 3101 §2.3, §2.4)."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

from ospfd.config.model import ROUTE_PROTOCOLS, NetworkType, OspfConfig, Redistribution
from ospfd.config.policy import permitting_clause
from ospfd.net.ipv4 import DEFAULT_ROUTE, Prefix, contains, covers, is_martian, mask_of
from ospfd.protocol.local_routes import ActiveStatic, connected_networks
from ospfd.protocol.prefix_lsas import PrefixLsas
from ospfd.protocol.timers import SLICE
from ospfd.routing.table import EXTERNAL_1, EXTERNAL_2, rank_of
from ospfd.wire.bodies import ExternalBody
from ospfd.wire.lsa import LsaType
from ospfd.wire.packet import OPTION_E, OPTION_P

if TYPE_CHECKING:
    from ospfd.protocol.database import Area
    from ospfd.protocol.instance import Instance

DEFAULT_ROUTE_METRIC = 1
_SOURCES = {number: name for name, number in ROUTE_PROTOCOLS.items()} | {4: "static", 196: "static"}


class Import(NamedTuple):
    """A route that policy lets into OSPF."""

    metric: int
    metric_type: int
    tag: int
    gateway: int = 0


class _AreaView(NamedTuple):
    """What about an area bears on the external LSAs."""

    area: Area
    shared_subnets: tuple[Prefix, ...]
    own_address: int


def policy_for(ospf: OspfConfig, protocol: int) -> Redistribution | None:
    """``redistribute kernel`` covers every kernel protocol that is not named on its own."""
    return ospf.redistribute.get(_SOURCES.get(protocol, "kernel")) or ospf.redistribute.get(
        "kernel"
    )


class Externals:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self.announces_for_others = False
        self.summaries: dict[Prefix, dict[Prefix, Import]] = {}
        """The routes that each summary address in use stands for."""
        self._summary_of: dict[Prefix, Prefix] = {}
        self._translations: dict[Prefix, ExternalBody] = {}
        self._statics: dict[Prefix, ActiveStatic] = {}
        self._connected: dict[Prefix, int] = {}
        self._views: list[_AreaView] = []
        self._policy: object = None
        self._type_5 = PrefixLsas(instance, instance.external, LsaType.EXTERNAL)
        self._type_7: dict[Area, PrefixLsas] = {}
        self._stale: dict[Prefix, None] = {}
        self._stale_summaries: set[Prefix] = set()
        self._working = False

    @property
    def is_asbr(self) -> bool:
        ospf = self._instance.ospf
        nssa_default = any(area.nssa_default for area in ospf.areas.values())
        imports = ospf.redistribute or ospf.default_information or nssa_default
        return bool(imports) or self.announces_for_others

    def review(self) -> None:
        """After a change of configuration, links or interfaces: find what it can have touched."""
        instance, config, ospf = self._instance, self._instance.config, self._instance.ospf
        connected = (
            connected_networks(instance.shared.links) if "connected" in ospf.redistribute else {}
        )
        for interface in instance.interfaces.values():  # these are announced as internal routes
            connected.pop(interface.settings.address.prefix, None)
        self.reconsider(prefix for prefix, _ in connected.items() ^ self._connected.items())
        if instance.statics is not self._statics:
            self.reconsider(
                prefix for prefix, _ in instance.statics.items() ^ self._statics.items()
            )
        self._connected, self._statics = connected, instance.statics
        self._views = (
            [_view(area) for area in instance.active_areas()]
            if self.is_asbr or self._translations
            else []
        )
        names = (
            {i: link.name for i, link in instance.shared.links.items()}
            if config.route_maps
            else None
        )
        policy = (
            (
                ospf.redistribute,
                ospf.default_information,
                ospf.default_metric,
                ospf.summary_addresses,
                ospf.rfc1583_compatible,
            ),
            (
                config.prefix_lists,
                config.route_maps,
                names,
                ospf.areas,
                instance.is_abr,
                self._views,
            ),
        )
        if policy != self._policy:
            self._policy = policy
            self._type_7 = {a: lsas for a, lsas in self._type_7.items() if a.database.open}
            announced = [lsas.contents for lsas in (self._type_5, *self._type_7.values())]
            known = (connected, self._statics, instance.shared.kernel_routes, self._summary_of)
            for prefixes in (
                [DEFAULT_ROUTE],
                self._translations,
                self.summaries,
                *announced,
                *known,
            ):
                self.reconsider(prefixes)

    def translate(self, changes: dict[Prefix, ExternalBody | None]) -> None:
        for prefix, body in changes.items():
            if body is None:
                self._translations.pop(prefix, None)
            else:
                self._translations[prefix] = body
        self.reconsider(changes)

    def reconsider(self, prefixes: Iterable[Prefix]) -> None:
        self._stale.update(dict.fromkeys(prefixes))
        if self._stale and not self._working:
            self._working = True
            self._instance.agenda.begin(self._work())

    def _work(self) -> Iterator[None]:
        while self._stale:
            stale, self._stale = list(self._stale), {}
            for start in range(0, len(stale), SLICE):
                if start:
                    yield
                for prefix in stale[start : start + SLICE]:
                    self._derive(prefix)
            summaries, self._stale_summaries = self._stale_summaries, set()
            for prefix in sorted(summaries):
                self._announce(prefix, self._summarize(prefix))
            if summaries:
                self._instance.discards_changed = True
        self._working = False

    def _derive(self, prefix: Prefix) -> None:
        route = self._import(prefix)
        ranges = self._instance.ospf.summary_addresses
        covering = [each for each in ranges if covers(each, prefix)] if route and prefix else []
        old = self._summary_of.pop(prefix, None)
        if old is not None:
            del self.summaries[old][prefix]
            self._stale_summaries.add(old)
        if route and covering:
            summary = self._summary_of[prefix] = max(covering)
            self.summaries.setdefault(summary, {})[prefix] = route
            self._stale_summaries.add(summary)
            route = None
        if prefix in self.summaries:
            self._stale_summaries.add(prefix)
        else:
            self._announce(prefix, route)

    def _summarize(self, prefix: Prefix) -> Import | None:
        """As RFC 3101 §3.2 does for a range: type 2 if any is, with the highest such metric."""
        members = self.summaries[prefix].values()
        summary = self._instance.ospf.summary_addresses.get(prefix)
        if not members or summary is None:
            if not members:
                del self.summaries[prefix]
            return None if prefix in self._summary_of else self._import(prefix)
        metric_type, metric = max((route.metric_type, route.metric) for route in members)
        metric = metric if summary.cost is None else summary.cost
        return Import(metric, metric_type, summary.tag) if summary.advertise else None

    def _import(self, prefix: Prefix) -> Import | None:
        ospf = self._instance.ospf
        if prefix == DEFAULT_ROUTE:
            return self._default(ospf.default_information)
        if is_martian(prefix):
            return None
        static, kernel = self._statics.get(prefix), self._instance.shared.kernel_routes.get(prefix)
        if prefix in self._connected:
            return self._apply(ospf.redistribute.get("connected"), prefix, self._connected[prefix])
        if static and "static" in ospf.redistribute:
            hops = static.forwarding.next_hops
            index, gateway = hops[0][:2] if hops else (0, 0)
            only_gateway = gateway if len(hops) == 1 else 0
            return self._apply(ospf.redistribute["static"], prefix, index, only_gateway, static.tag)
        if kernel:
            return self._apply(
                policy_for(ospf, kernel.protocol), prefix, kernel.index, kernel.gateway
            )
        return None

    def _default(self, policy: Redistribution | None, always: bool = False) -> Import | None:
        if policy is None or not (self._holds(DEFAULT_ROUTE) or always or policy.always):
            return None
        return self._apply(policy, DEFAULT_ROUTE, 0)

    def _holds(self, prefix: Prefix) -> bool:
        kernel_routes = self._instance.shared.kernel_routes
        return prefix in self._statics or prefix in kernel_routes or prefix in self._connected

    def _apply(
        self,
        policy: Redistribution | None,
        prefix: Prefix,
        index: int,
        gateway: int = 0,
        tag: int = 0,
    ) -> Import | None:
        if policy is None:
            return None
        instance = self._instance
        fallback = instance.ospf.default_metric if prefix else DEFAULT_ROUTE_METRIC
        metric = fallback if policy.metric is None else policy.metric
        route = Import(metric, policy.metric_type, policy.tag or tag, gateway)
        if policy.route_map is None:
            return route
        link = instance.shared.links.get(index)
        clause = permitting_clause(
            instance.config, policy.route_map, prefix, link.name if link else None, tag
        )
        if clause is None:
            return None
        return Import(
            route.metric if clause.set_metric is None else clause.set_metric,
            clause.set_metric_type or route.metric_type,
            route.tag if clause.set_tag is None else clause.set_tag,
            gateway,
        )

    def _announce(self, prefix: Prefix, route: Import | None) -> None:
        normal = [view for view in self._views if view.area.carries_externals]
        body, offered = self._translations.get(prefix), route if normal else None
        if route and normal:
            body = _body(prefix, route, _third_party(route, normal))
        if body is None:
            self._type_5.withdraw(prefix)
        else:
            self._type_5.announce(prefix, body.encode(), OPTION_E)
        for view in self._views:
            if view.area.is_nssa and view.area not in self._type_7:
                self._type_7[view.area] = PrefixLsas(
                    self._instance, view.area.database, LsaType.NSSA
                )
        for area, lsas in self._type_7.items():
            nssa = next((view for view in self._views if view.area is area), None)
            wanted = nssa and self._type_7_of(prefix, route, nssa, has_type_5=bool(normal))
            if wanted:
                lsas.announce(prefix, wanted[0].encode(), wanted[1])
                if prefix != DEFAULT_ROUTE or not self._instance.is_abr:
                    offered = offered or Import(wanted[0].metric, wanted[0].metric_type, 0)
            else:
                lsas.withdraw(prefix)
        self._compete(prefix, offered if self._holds(prefix) else None)

    def _compete(self, prefix: Prefix, route: Import | None) -> None:
        """Enter our own route against other routers' externals, as the others will weigh it."""
        instance = self._instance
        if instance.routing is None:
            return
        standing = None
        if route is not None:
            preferred = instance.ospf.rfc1583_compatible or any(v.area.id for v in self._views)
            kind, cost = (EXTERNAL_2, 0) if route.metric_type == 2 else (EXTERNAL_1, route.metric)
            standing = rank_of(kind, route.metric, not preferred), cost
        instance.routing.table.set_own(prefix, standing)

    def _type_7_of(
        self, prefix: Prefix, route: Import | None, nssa: _AreaView, has_type_5: bool
    ) -> tuple[ExternalBody, int] | None:
        is_abr = self._instance.is_abr
        config = self._instance.ospf.area(nssa.area.id)
        if prefix == DEFAULT_ROUTE:
            route = self._default(config.nssa_default, always=is_abr)
            if is_abr and config.no_summary:  # RFC 3101 §2.7: the default is then a summary-LSA
                return None
        elif is_abr and config.nssa_no_redistribution:
            return None
        if route is None:
            return None
        if is_abr and prefix == DEFAULT_ROUTE:
            return _body(prefix, route, 0), 0
        address = _third_party(route, [nssa])
        if has_type_5:
            return _body(prefix, route, address), 0
        address = address or nssa.own_address
        return (_body(prefix, route, address), OPTION_P) if address else None


def _body(prefix: Prefix, route: Import, address: int) -> ExternalBody:
    return ExternalBody(mask_of(prefix), route.metric, route.metric_type, address, route.tag)


def _third_party(route: Import, views: list[_AreaView]) -> int:
    """The gateway, if other routers can reach it without passing through us."""
    subnets = (subnet for view in views for subnet in view.shared_subnets)
    return (
        route.gateway if route.gateway and any(contains(s, route.gateway) for s in subnets) else 0
    )


def _view(area: Area) -> _AreaView:
    """RFC 3101 §2.3: for a forwarding address, a loopback is best and a stub network next."""
    shared = tuple(
        i.settings.address.prefix for i in area.interfaces if i.type.elects_dr and i.speaks
    )
    choices = [
        (interface.type is NetworkType.LOOPBACK, not interface.speaks, interface.address)
        for interface in area.interfaces
        if area.is_nssa and not interface.settings.unnumbered
    ]
    return _AreaView(area, shared, max(choices)[2] if choices else 0)
