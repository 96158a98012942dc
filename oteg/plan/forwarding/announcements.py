"""The externals that were configured, apart from those that border routers derive.

A database also holds the default routes that border routers give their NSSAs, and the type-5 LSAs
that they translate. Both go stale with any change, so they are kept only as evidence of how the
NSSA is configured (RFC 3101 §2.7, §3).
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from ospfd.net.ip import Prefix, covers, is_default
from oteg.plan.forwarding.rows import NONE, NssaRange
from oteg.topology.model import BACKBONE, External, Topology, usual_areas


class Announced(NamedTuple):
    """An external, with its router if the topology holds it, and that router's ID."""

    router: int
    router_id: int | None
    external: External
    told: dict[int, int | None]
    """The forwarding address of each of its LSAs, by NSSA, or under `BACKBONE` for type 5."""


class Announcements:
    """What the externals of a topology say."""

    def __init__(self, topology: Topology) -> None:
        self._topology, self._areas = topology, topology.router_areas()
        self.by_prefix: dict[Prefix, list[Announced]] = defaultdict(list)
        self.border_defaults: dict[tuple[int, int], External] = {}
        """By border router and NSSA."""
        self.drop_addresses: set[int] = set()
        """The NSSAs whose translators leave out the forwarding address."""
        self.ranges: list[NssaRange] = []
        self._translatable: dict[int, dict[Prefix, list[Announced]]] = {}
        self._translated: set[tuple[int, Prefix]] = set()
        found = list(self._all())
        for each in found:
            self._sort_type_7(each)
        found = [each for each in found if each.told and not self._is_translation(each)]
        for each in found:
            if not self._is_aggregate(each):
                self.by_prefix[each.external.prefix].append(each)

    def has_inner_default(self, area: int) -> bool:
        """Whether that NSSA has a way out of its own."""
        return self._topology.family.default_route in self._translatable.get(area, {})

    def _all(self) -> Iterator[Announced]:
        topology = self._topology
        for number, router in enumerate(topology.routers):
            addresses, own = dict(router.forwarding_addresses), self._areas[number]
            given: dict[External, dict[int, int | None]] = defaultdict(dict)
            for external, area, address in router.external_lsas:
                if area in own or area == BACKBONE:
                    given[external][area] = address
            for external in router.externals:
                areas = usual_areas(external, own, topology.areas)
                told = given.get(external) or dict.fromkeys(areas, addresses.get(external.prefix))
                yield Announced(number, router.router_id, external, told)
        for router_id, external, address in topology.remote_externals:
            yield Announced(NONE, router_id, external, {BACKBONE: address})

    def _sort_type_7(self, each: Announced) -> None:
        """Into the default routes of border routers, and those that ask for translation."""
        prefix = each.external.prefix
        for area in each.told.keys() - {BACKBONE}:
            is_border = BACKBONE in self._areas[each.router]
            if is_border and is_default(prefix):
                self.border_defaults[each.router, area] = each.external
                del each.told[area]
            elif BACKBONE not in each.told and (each.told[area] or not is_border):
                self._translatable.setdefault(area, {}).setdefault(prefix, []).append(each)

    def _could_translate(self, each: Announced) -> list[int]:
        """The NSSAs from which it could come. A router's own external would be of type 7 too."""
        if each.router == NONE or BACKBONE not in each.told:
            return []
        areas = sorted(self._areas[each.router] & self._translatable.keys())
        return [area for area in areas if each.told[BACKBONE] or area not in each.told]

    def _is_translation(self, each: Announced) -> bool:
        prefix = each.external.prefix
        for area in self._could_translate(each):
            same = self._translatable[area].get(prefix, ())
            addresses = {other.told[area] for other in same if other.external == each.external}
            address = each.told[BACKBONE]
            if address in addresses if address else addresses and not is_default(prefix):
                self._translated.add((area, prefix))
                if not address:
                    self.drop_addresses.add(area)
                return True
        return False

    def _is_aggregate(self, each: Announced) -> bool:
        """It stands for type-7 LSAs that nobody translates one by one."""
        (prefix, metric, metric_type), is_found = each.external, False
        if each.told.get(BACKBONE) or is_default(prefix):
            return False
        for area in self._could_translate(each):
            inner = any(
                longer != prefix
                and covers(prefix, longer)
                and (area, longer) not in self._translated
                for longer in self._translatable[area]
            )
            follows = metric_type == 2 and metric - 1 in self._metrics_within(prefix)
            if inner and not any(known[:2] == (area, prefix) for known in self.ranges):
                self.ranges.append(
                    NssaRange(area, prefix, metric_type, None if follows else metric)
                )
            is_found |= inner
        return is_found

    def _metrics_within(self, prefix: Prefix) -> Iterator[int]:
        """A translator of several NSSAs has one aggregate for all."""
        for by_prefix in self._translatable.values():
            for longer, own in by_prefix.items():
                if covers(prefix, longer):
                    yield from (each.external.metric for each in own)
