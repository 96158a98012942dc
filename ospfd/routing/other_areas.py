"""The steps of a calculation that only a border router takes (RFC 2328 §16.7, RFC 3101 §3)."""

from ospfd.net.ip import Prefix
from ospfd.routing.area_summaries import AreaSummaries
from ospfd.routing.default_routes import DefaultRoutes
from ospfd.routing.external import ExternalRoutes
from ospfd.routing.table import MOST_AT_ONCE, RoutingTable
from ospfd.routing.translation import Translator

TRANSLATION_COST = 20
"""Translating a route takes about this many times as long as choosing it."""


class OtherAreas:
    """Makes summaries and translations follow the routes. `RouteCalculation` owns it.

    `rules_changed` means that all must be reviewed, and not only the routes just chosen.
    """

    def __init__(
        self,
        table: RoutingTable,
        externals: ExternalRoutes,
        defaults: DefaultRoutes,
        summaries: AreaSummaries,
        translator: Translator,
    ) -> None:
        self._table = table
        self._externals = externals
        self._defaults = defaults
        self._summaries = summaries
        self._translator = translator

    def gather_ranges(self, rules_changed: bool) -> set[Prefix]:
        """The prefixes whose summaries may have changed."""
        prefixes = {entry.prefix for entry in self._table.chosen or ()}
        if rules_changed:
            prefixes |= self._summaries.everything()
        prefixes |= self._summaries.gather_ranges(prefixes)
        self._table.choose()
        return prefixes

    def tell(self, internal: set[Prefix], rules_changed: bool, now: float) -> bool:
        """`internal` is what `gather_ranges` returned. True if there are LSAs to change."""
        table, summaries, translator = self._table, self._summaries, self._translator
        defaults_changed = self._defaults.review_areas()
        summaries.review_prefixes(sorted({self._table.default_route, *internal}))
        moved = self._externals.routers_moved or rules_changed
        if moved:
            summaries.review_routers()
        elected = (moved or now >= translator.deadline) and translator.elect(now)
        if elected or rules_changed:
            table.most_at_once = MOST_AT_ONCE // (TRANSLATION_COST if translator.elected else 1)
            translator.review(self._up_to_date(translator.everything()))
        elif translator.elected:
            translator.review({entry.prefix for entry in table.chosen or ()})
        return defaults_changed or bool(summaries.changes or translator.changes)

    def _up_to_date(self, prefixes: set[Prefix]) -> set[Prefix]:
        """The prefixes, chosen anew if they may be waiting in the backlog."""
        table = self._table
        if table.has_backlog():
            for prefix in prefixes & table.entries.keys():
                table.touch(table.entries[prefix])
            table.choose()
        return prefixes
