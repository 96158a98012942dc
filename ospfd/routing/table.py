"""The routing table: for each prefix its offers, the best of them, and what the kernel has."""

from __future__ import annotations

from ospfd.net.forwarding import Forwarding, NextHop, RouteChanges, forwarding
from ospfd.net.ipv4 import MASKS, Prefix
from ospfd.wire.lsa import Lsa

# Kinds of path, best first (RFC 2328 §11). An active range hides summaries of itself (§16.2).
INTRA_AREA = 0
RANGE = 1
INTER_AREA = 2
EXTERNAL_1 = 3
EXTERNAL_2 = 4

# What a border router's summaries count for.
IGNORED = 0
USED = 1
SHORTCUT = 2
"""§16.3: they only improve on a path through the backbone."""

MEMO_LIMIT = 10_000


def rank_of(kind: int, metric: int, demerit: int) -> int:
    """All that counts before the cost (§16.4 step 6); lower is better."""
    return kind << 32 | (metric << 1 if kind == EXTERNAL_2 else 0) | demerit


class Anchor:
    """A place that offers are measured from. It is unreachable while `forwarding` is None."""

    def __init__(self, identifier: int, area: int, vertex: int) -> None:
        self.id = identifier
        self.area = area
        self.vertex = vertex
        self.lsa: Lsa | None = None
        self.flags = 0
        self.cost = 0
        self.forwarding: Forwarding | None = None
        self.summaries = IGNORED
        self.demerit = 0
        """§16.4.1: 1 for an exit that is not on an intra-area path outside the backbone."""
        self.offers: list[Offer] = []


class Offer:
    def __init__(
        self, entry: Entry, anchor: Anchor, kind: int, metric: int, lsa: Lsa | None
    ) -> None:
        self.entry = entry
        self.anchor = anchor
        self.kind = kind
        self.metric = metric
        self.lsa = lsa
        """None for a stub link, whose LSA is its anchor's."""
        self.slot = len(anchor.offers)
        self.next: Offer | None = entry.first

    def rank(self) -> int:
        return rank_of(self.kind, self.metric, self.anchor.demerit)

    def cost(self) -> int:
        return self.anchor.cost + (0 if self.kind == EXTERNAL_2 else self.metric)

    def is_usable(self) -> bool:
        anchor = self.anchor
        return anchor.forwarding is not None and (
            self.kind != INTER_AREA or anchor.summaries == USED
        )


class Entry:
    def __init__(self, prefix: Prefix) -> None:
        self.prefix = prefix
        self.first: Offer | None = None
        self.best: Offer | None = None
        """One of the winners; it gives the route its kind and its area."""
        self.cost = 0
        self.forwarding: Forwarding | None = None
        self.protected: Forwarding | None = None
        """`forwarding` with backups and unequal-cost next hops, once those are known."""
        self.installed: Forwarding | None = None
        self.is_stale = False

    def offers(self) -> list[Offer]:
        offers = []
        offer = self.first
        while offer is not None:
            offers.append(offer)
            offer = offer.next
        return offers

    def winners(self) -> list[Offer]:
        best = self.best
        if best is None:
            return []
        return [
            offer
            for offer in self.offers()
            if offer.cost() == self.cost
            and ((offer.is_usable() and offer.rank() == best.rank()) or _is_shortcut(offer, best))
        ]


def _is_shortcut(offer: Offer, best: Offer) -> bool:
    return (
        offer.kind == INTER_AREA
        and offer.anchor.summaries == SHORTCUT
        and offer.anchor.forwarding is not None
        and best.anchor.area == 0
        and best.kind in (INTRA_AREA, INTER_AREA)
    )


class Table:
    def __init__(self) -> None:
        self.entries: dict[Prefix, Entry] = {}
        self.changes: RouteChanges = {}
        self.stale: list[Entry] = []
        self.chosen: list[Entry] | None = None
        """While it is a list, every entry that is chosen anew is added to it."""
        self.held: set[Entry] | None = None
        """While it is a set, routes that still work stay as they are, and are noted in it."""
        self.connected: set[Prefix] = set()
        self.own: dict[Prefix, tuple[int, int]] = {}
        """The rank and cost that our own announcement of a redistributed route has here."""
        self.dead: set[tuple[int, int]] = set()
        """The device and gateway of next hops that failed lately; any others are used instead."""
        self.maximum_paths = 1
        self.has_shortcuts = False
        self._merged: dict[tuple[Forwarding, Forwarding], Forwarding] = {}
        self._for_kernel: dict[Forwarding, Forwarding | None] = {}

    def offer(
        self, prefix: Prefix, anchor: Anchor, kind: int, metric: int, lsa: Lsa | None
    ) -> None:
        entry = self.entries.get(prefix)
        if entry is None:
            entry = self.entries[prefix] = Entry(prefix)
        entry.first = Offer(entry, anchor, kind, metric, lsa)
        anchor.offers.append(entry.first)
        self.touch(entry)

    def retract(self, prefix: Prefix, anchor: Anchor, kind: int, metric: int, ls_id: int) -> None:
        """Take back one offer. `ls_id` is that of its LSA, if it was made with one."""
        entry = self.entries[prefix]
        before, offer = None, entry.first
        while offer is not None and not (
            offer.anchor is anchor
            and offer.kind == kind
            and offer.metric == metric
            and (offer.lsa is None or offer.lsa.id == ls_id)
        ):
            before, offer = offer, offer.next
        if offer is None:
            raise KeyError(prefix)
        if before is None:
            entry.first = offer.next
        else:
            before.next = offer.next
        last = anchor.offers.pop()
        if last is not offer:
            anchor.offers[offer.slot], last.slot = last, offer.slot
        self.touch(entry)

    def touch(self, entry: Entry) -> None:
        if not entry.is_stale:
            entry.is_stale = True
            self.stale.append(entry)

    def touch_offers(self, anchor: Anchor) -> None:
        for offer in anchor.offers:
            self.touch(offer.entry)

    def choose(self) -> int:
        """Bring the stale entries up to date. Returns how many there were."""
        stale, self.stale = self.stale, []
        for entry in stale:
            entry.is_stale = False
            self._choose(entry)
            self.publish(entry)
            if entry.first is None:
                del self.entries[entry.prefix]
        if self.chosen is not None:
            self.chosen += stale
        return len(stale)

    def _choose(self, entry: Entry) -> None:
        best, way = None, None
        rank = cost = 0
        offer = entry.first
        while offer is not None:
            if offer.is_usable():
                if (
                    best is None
                    or offer.rank() < rank
                    or (offer.rank() == rank and offer.cost() < cost)
                ):
                    best, rank, cost, way = (
                        offer,
                        offer.rank(),
                        offer.cost(),
                        offer.anchor.forwarding,
                    )
                elif offer.rank() == rank and offer.cost() == cost:  # §16.8
                    way = self.merge(way, offer.anchor.forwarding)
                    if offer.anchor.area > best.anchor.area:
                        best = offer
            offer = offer.next
        offer = entry.first if self.has_shortcuts and best is not None else None
        while offer is not None and best is not None:  # §16.3
            if _is_shortcut(offer, best) and offer.cost() <= cost:
                way = self.merge(way if offer.cost() == cost else None, offer.anchor.forwarding)
                cost = offer.cost()
            offer = offer.next
        if way is not entry.forwarding:
            entry.protected = None
        entry.best, entry.cost, entry.forwarding = best, cost, way

    def merge(self, one: Forwarding | None, other: Forwarding | None) -> Forwarding | None:
        if one is None or other is None or one is other:
            return other if one is None else one
        merged = self._merged.get((one, other))
        if merged is None:
            if len(self._merged) > MEMO_LIMIT:
                self._merged.clear()
            merged = self._merged[one, other] = forwarding(one.next_hops + other.next_hops)
        return merged

    def publish(self, entry: Entry) -> None:
        """Note any difference between what the kernel should hold and what it was given."""
        wanted = entry.forwarding if entry.protected is None else entry.protected
        if wanted is not None:
            is_local = entry.prefix in self.connected or self.yields_to_own(entry)
            wanted = None if is_local else self.for_kernel(wanted)
        if self.held is not None and wanted is not None and entry.installed is not None:
            working = self.for_kernel(entry.installed)
            if working is not None and working is not wanted and not self._is_dead(working):
                self.held.add(entry)
                wanted = working
        if wanted is not entry.installed:
            entry.installed = self.changes[entry.prefix] = wanted

    def set_own(self, prefix: Prefix, standing: tuple[int, int] | None) -> None:
        if standing is None:
            self.own.pop(prefix, None)
        else:
            self.own[prefix] = standing
        entry = self.entries.get(prefix)
        if entry is not None:
            self.publish(entry)

    def yields_to_own(self, entry: Entry) -> bool:
        """Others may choose us as the exit unless theirs is better, so passing it on could loop."""
        if entry.best is None or entry.best.kind < EXTERNAL_1 or entry.prefix not in self.own:
            return False
        return self.own[entry.prefix] <= (entry.best.rank(), entry.cost)

    def _is_dead(self, way: Forwarding) -> bool:
        return bool(way.next_hops) and way.next_hops[0][:2] in self.dead

    def publish_all(self) -> None:
        """After a change to `connected`, `dead` or `maximum_paths`."""
        self._for_kernel.clear()
        for entry in self.entries.values():
            self.publish(entry)

    def for_kernel(self, way: Forwarding) -> Forwarding | None:
        known = self._for_kernel.get(way, self)
        if known is self:
            if len(self._for_kernel) > MEMO_LIMIT:
                self._for_kernel.clear()
            known = self._for_kernel[way] = _installable(way, self.dead, self.maximum_paths)
        return known  # type: ignore[return-value]

    def lookup(self, address: int, worst_kind: int) -> Entry | None:
        """§11.1: the longest match."""
        for length in range(32, -1, -1):
            entry = self.entries.get((address & MASKS[length]) << 8 | length)
            if entry is not None and entry.best is not None and entry.best.kind <= worst_kind:
                return entry
        return None


def _installable(way: Forwarding, dead: set[tuple[int, int]], most: int) -> Forwarding | None:
    if not way.next_hops:
        return way
    if not all(hop.gateway for hop in way.next_hops):  # the kernel has its own route to these
        return None

    def alive(hops: tuple[NextHop, ...]) -> list[NextHop]:
        return [hop for hop in hops if hop[:2] not in dead][:most]

    next_hops, backups = alive(way.next_hops), alive(way.backups)
    if next_hops:
        return forwarding(next_hops, backups)
    return forwarding(backups or way.next_hops[:most])
