"""Derives this router's AS-external and type-7 LSAs (RFC 2328 §12.4.4, RFC 3101 §2.3, §2.4)."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from itertools import chain

from ospfd.config.model import BACKBONE, TranslatorRole
from ospfd.net.ip import NO_ADDRESS, IpAddress, Prefix, contains, covers, is_default
from ospfd.protocol.origination.exit_costs import ExitCosts
from ospfd.protocol.origination.forwarding_addresses import (
    AreaAddresses,
    addresses_in,
    anycast_changed,
)
from ospfd.protocol.origination.imports import ImportedRoute, RouteSource
from ospfd.protocol.origination.prefix_lsas import NewPrefixLsas, PrefixLsas
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.inventory import InterfaceTable
from ospfd.protocol.state.records import Area, Database
from ospfd.protocol.state.scheduler import Timer
from ospfd.routing.calculation import RouteCalculation
from ospfd.routing.default_routes import LAST_RESORT, OwnDefault
from ospfd.routing.entries import rank_of
from ospfd.routing.path_kinds import EXTERNAL_1, EXTERNAL_2
from ospfd.wire.bodies import ExternalRoute
from ospfd.wire.lsa import Kind, Lsa

_BEATS_EVERY_EXTERNAL = (rank_of(EXTERNAL_1, 0, 0), 0)
SPF_POLL_INTERVAL = 0.2
MERGED_AT_ONCE = 20_000
SLICE = 100
"""The prefixes that one turn derives, originates and floods: a few milliseconds' worth."""


class ExternalLsas:
    """Our type-5 and type-7 LSAs, for imported and translated routes. The instance owns it."""

    def __init__(
        self,
        context: Context,
        interfaces: InterfaceTable,
        external: Database,
        new_lsas: NewPrefixLsas,
        source: RouteSource,
        exit_costs: ExitCosts,
        routing: RouteCalculation,
        *,
        on_aggregates_changed: Callable[[], None],
    ) -> None:
        self._context = context
        self._interfaces = interfaces
        self._codec, self._default = context.codec, context.codec.family.default_route
        self._new_lsas = new_lsas
        self._source = source
        self._exit_costs = exit_costs
        self._routing = routing
        self._is_cut_off = False
        self._nssa_defaults: Mapping[int, int] = {}
        self._on_aggregates_changed = on_aggregates_changed
        self.summaries: dict[Prefix, dict[Prefix, ImportedRoute]] = {}
        """The routes that each summary address in use stands for."""
        self._summary_of: dict[Prefix, Prefix] = {}
        self._translations: dict[Prefix, ExternalRoute] = {}
        self._nssa_ranges: set[Prefix] = set()
        self._views: list[AreaAddresses] = []
        self.watches_anycast = False
        """Whether a forwarding address of ours depends on what other routers announce."""
        self._review_timer = Timer(context.scheduler, self.review)
        self._internal: set[Prefix] = set()
        self._rules: object = None
        self._type_5 = new_lsas(external, Kind.EXTERNAL)
        self._type_7: dict[Area, PrefixLsas] = {}
        self._stale: dict[Prefix, None] = {}
        self._unmerged: list[Prefix] = []
        """Stale too, but too many to be added to `_stale` in one turn."""
        self._stale_summaries: set[Prefix] = set()
        self._working = False

    @property
    def is_asbr(self) -> bool:
        ospf = self._context.ospf
        nssa_default = any(area.nssa_default for area in ospf.areas.values())
        is_configured = ospf.redistribute or ospf.default_information or nssa_default
        return bool(is_configured) or self._source.has_announcements

    @property
    def translates(self) -> bool:
        return bool(self._translations)

    def aggregates(self) -> list[Prefix]:
        """The prefixes that we announce in place of longer ones."""
        return [*self.summaries, *self._nssa_ranges]

    def body_of(self, prefix: Prefix) -> ExternalRoute | None:
        """What our type-5 LSA for it says, or else a type-7 LSA."""
        found = (lsas.lsa_for(prefix) for lsas in (self._type_5, *self._type_7.values()))
        return next((lsa.external_route() for lsa in found if lsa), None)

    def announced(self) -> Iterator[Prefix]:
        """Some of them more than once."""
        return chain(*(lsas.contents for lsas in (self._type_5, *self._type_7.values())))

    def offer(self, area: Area, prefix: Prefix) -> ExternalRoute | None:
        """What an area is told of a prefix, apart from any increment."""
        lsas = self._type_5 if area.carries_externals else self._type_7.get(area)
        lsa = lsas.lsa_for(prefix) if lsas else None
        if lsa is None:
            return None
        return self._exit_costs.without_increment(
            prefix, lsa.external_route(), in_nssa=area.is_nssa
        )

    def follow_increments(self) -> None:
        self.reconsider(self._exit_costs.follow_increments(self.announced()))

    def review(self) -> None:
        """After a change of configuration, links or interfaces: find what it can have touched."""
        interfaces, ospf = self._interfaces, self._context.ospf
        self._internal = {own.prefix for each in interfaces for own in each.settings.addresses}
        self.review_source()
        announces = self.is_asbr or self._translations or self._nssa_defaults
        areas = interfaces.active_areas() if announces else []
        if self._is_cut_off and any(area.is_nssa for area in areas):
            areas = [area for area in areas if area.id != BACKBONE]  # another must translate for us
        self._views = [
            addresses_in(area, self._context, interfaces.in_force, self._routing) for area in areas
        ]
        self.watches_anycast = any(view.own_address for view in self._views)
        if self.watches_anycast and not self._routing.idle:
            self._review_timer.start(SPF_POLL_INTERVAL)  # until then, a withdrawn prefix may stay
        rules = (
            (ospf.summary_addresses, ospf.rfc1583_compatible, ospf.areas),
            (interfaces.is_abr, self._views),
        )
        if rules != self._rules:
            self._rules = rules
            self._type_7 = {a: lsas for a, lsas in self._type_7.items() if a.database.open}
            self.reconsider(chain([self._default], self._translations, self.summaries))
            self.reconsider(self.announced())
            self.reconsider(chain(self._source.prefixes(), self._summary_of))

    def review_source(self) -> None:
        """After a change to a device on which OSPF does not run."""
        self.reconsider(self._source.review(self._internal))

    def contents_changed(self, database: Database, old: Lsa | None, new: Lsa) -> None:
        if (
            new.kind in (Kind.ROUTER, Kind.INTRA_AREA_PREFIX)
            and new.router != self._context.router_id
        ):
            areas = (view.area for view in self._views if view.own_address)
            if any(a.database is database and anycast_changed(a, old, new) for a in areas):
                self._context.scheduler.schedule(self.review)

    def follow_border(self, is_cut_off: bool, nssa_defaults: Mapping[int, int]) -> None:
        """Whether we have lost the backbone, and the metric of the default that each NSSA gets."""
        if (is_cut_off, nssa_defaults) != (self._is_cut_off, self._nssa_defaults):
            self._is_cut_off, self._nssa_defaults = is_cut_off, nssa_defaults
            self.review()
            self.reconsider([self._default])

    def translate(self, changes: dict[Prefix, ExternalRoute | None], ranges: Set[Prefix]) -> None:
        """Announce what the NSSA translator made; `ranges` are those of them that aggregate."""
        for prefix, body in changes.items():
            if body is None:
                self._translations.pop(prefix, None)
            else:
                self._translations[prefix] = body
        self.reconsider(changes)
        if changes and ranges != self._nssa_ranges:
            self._nssa_ranges = set(ranges)
            self._on_aggregates_changed()

    def reconsider(self, prefixes: Iterable[Prefix]) -> None:
        self._unmerged += prefixes
        if len(self._unmerged) <= MERGED_AT_ONCE:
            self._merge()
        if (self._stale or self._unmerged) and not self._working:
            self._working = True
            self._context.scheduler.begin(self._work())

    def _merge(self) -> None:
        self._stale.update(dict.fromkeys(self._unmerged[:MERGED_AT_ONCE]))
        del self._unmerged[:MERGED_AT_ONCE]

    def _work(self) -> Iterator[None]:
        while self._stale or self._unmerged:
            while self._unmerged:
                self._merge()
                yield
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
                self._on_aggregates_changed()
        self._working = False

    def _derive(self, prefix: Prefix) -> None:
        route = self._import(prefix)
        ranges = self._context.ospf.summary_addresses
        covering = (
            [each for each in ranges if covers(each, prefix)]
            if route and not is_default(prefix)
            else []
        )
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

    def _summarize(self, prefix: Prefix) -> ImportedRoute | None:
        """As RFC 3101 §3.2 does for a range: type 2 if any is, with the highest such metric."""
        members = self.summaries[prefix].values()
        summary = self._context.ospf.summary_addresses.get(prefix)
        if not members or summary is None:
            if not members:
                del self.summaries[prefix]
            return None if prefix in self._summary_of else self._import(prefix)
        metric_type, metric = max((route.metric_type, route.metric) for route in members)
        metric = metric if summary.cost is None else summary.cost
        return ImportedRoute(metric, metric_type, summary.tag) if summary.advertise else None

    def _import(self, prefix: Prefix) -> ImportedRoute | None:
        if prefix == self._default:
            return self._source.default(self._context.ospf.default_information)
        return self._source.imported(prefix)

    def _announce(self, prefix: Prefix, route: ImportedRoute | None) -> None:
        as_type_5 = self._announce_type_5(prefix, route)
        as_type_7 = self._announce_type_7(prefix, route)
        announced = as_type_5 or as_type_7
        is_held = announced is not None and self._source.holds(prefix)
        standing = self._standing(self._exit_costs.as_weighed(announced)) if announced else None
        if prefix == self._default:
            counts = is_held or as_type_5 is not None
            is_type_7 = as_type_5 is None and self._interfaces.is_abr
            own = OwnDefault(standing, is_held, is_type_7) if standing and counts else None
            self._routing.set_own_default(own, self._context.scheduler.now)
        elif is_held:
            self._routing.table.set_own(prefix, standing)
        else:  # an aggregate keeps its discard route, whoever else announces the same
            discards = prefix in self._nssa_ranges or (announced and prefix in self.summaries)
            self._routing.table.set_own(prefix, _BEATS_EVERY_EXTERNAL if discards else None)

    def _announce_type_5(self, prefix: Prefix, route: ImportedRoute | None) -> ExternalRoute | None:
        """Returns what it says, if it is for a route of our own rather than a translation."""
        normal = [view for view in self._views if view.area.carries_externals]
        is_direct = normal and not any(self._goes_by_range(prefix, view) for view in self._views)
        own = _body(route, _third_party(route, normal)) if route and is_direct else None
        body = (
            self._exit_costs.apply(prefix, own, in_nssa=False)
            if own
            else self._translations.get(prefix)
        )
        if body is None:
            self._type_5.withdraw(prefix)
        else:
            self._type_5.announce(
                prefix, *self._codec.external_lsa(Kind.EXTERNAL, prefix, body, False)
            )
        return own

    def _announce_type_7(self, prefix: Prefix, route: ImportedRoute | None) -> ExternalRoute | None:
        """In every NSSA. Returns the best that any is told: the metric of a default may differ."""
        nssas = {view.area: view for view in self._views if view.area.is_nssa}
        for area in nssas:
            if area not in self._type_7:
                self._type_7[area] = self._new_lsas(area.database, Kind.NSSA)
        bodies = []
        for area, lsas in self._type_7.items():
            wanted = self._type_7_of(prefix, route, nssas[area]) if area in nssas else None
            if wanted is None:
                lsas.withdraw(prefix)
            else:
                body, asks_translation = wanted
                told = self._exit_costs.apply(prefix, body, in_nssa=True)
                lsas.announce(
                    prefix, *self._codec.external_lsa(Kind.NSSA, prefix, told, asks_translation)
                )
                bodies.append(body)
        return min(bodies, key=self._standing, default=None)

    def _goes_by_range(self, prefix: Prefix, view: AreaAddresses) -> bool:
        """RFC 3101 §2.4: a border router's own route is aggregated if it is only a type-7 LSA."""
        if not (view.own_address and self._interfaces.is_abr and prefix != self._default):
            return False
        config = self._context.ospf.area(view.area.id)
        if config.nssa_no_redistribution or config.translator_role is TranslatorRole.NEVER:
            return False
        return any(covers(each, prefix) for each in config.nssa_ranges)

    def _border_default(self, area: Area) -> ImportedRoute | None:
        """RFC 3101 §2.7: the type-7 default of a border router, unless a summary-LSA is due."""
        config, metric = self._context.ospf.area(area.id), self._nssa_defaults.get(area.id)
        if config.no_summary:
            return None
        configured = self._source.default(config.nssa_default, metric not in (None, LAST_RESORT))
        if configured or metric is None or (config.nssa_default and metric != LAST_RESORT):
            return configured
        return ImportedRoute(metric, metric_type=2, tag=0)

    def _standing(self, body: ExternalRoute) -> tuple[int, int]:
        """The rank and the cost of our own announcement, as the other routers will weigh it."""
        preferred = self._context.ospf.rfc1583_compatible or any(v.area.id for v in self._views)
        kind, cost = (EXTERNAL_2, 0) if body.metric_type == 2 else (EXTERNAL_1, body.metric)
        return rank_of(kind, body.metric, not preferred), cost

    def _type_7_of(
        self, prefix: Prefix, route: ImportedRoute | None, nssa: AreaAddresses
    ) -> tuple[ExternalRoute, bool] | None:
        """RFC 3101 §2.4: what it says, and whether its P-bit asks for translation."""
        is_abr = self._interfaces.is_abr
        config = self._context.ospf.area(nssa.area.id)
        if prefix == self._default:
            policy = config.nssa_default
            route = self._border_default(nssa.area) if is_abr else self._source.default(policy)
        elif is_abr and config.nssa_no_redistribution:
            return None
        if route is None:
            return None
        if is_abr and prefix == self._default:
            return _body(route, NO_ADDRESS), False
        address = _third_party(route, [nssa])
        has_type_5 = any(view.area.carries_externals for view in self._views)
        if has_type_5 and not self._goes_by_range(prefix, nssa):  # nothing is to be translated
            return _body(route, address), False
        address = address or nssa.own_address
        return (_body(route, address), True) if address else None


def _body(route: ImportedRoute, address: IpAddress) -> ExternalRoute:
    return ExternalRoute(route.metric, route.metric_type, address, route.tag)


def _third_party(route: ImportedRoute, views: list[AreaAddresses]) -> IpAddress:
    """The gateway, if other routers can reach it without passing through us."""
    subnets = (subnet for view in views for subnet in view.shared_subnets)
    return (
        route.gateway
        if route.gateway and any(contains(s, route.gateway) for s in subnets)
        else NO_ADDRESS
    )
