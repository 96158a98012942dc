"""The routing table: for each prefix its candidates, the best of them, and what the kernel has."""

from __future__ import annotations

from ospfd.net.forwarding import Forwarding, NextHop, RouteChanges, make_forwarding
from ospfd.net.ip import Prefix, family_of, make_prefix
from ospfd.routing.entries import Advertiser, CandidatePath, Entry, is_shortcut
from ospfd.routing.path_kinds import EXTERNAL_1, EXTERNAL_2, INTER_AREA, UNUSABLE_DISTANCE
from ospfd.wire.lsa import Lsa

MEMO_LIMIT = 10_000
MOST_AT_ONCE = 20_000
"""How many routes an event may choose in its own turn: a few milliseconds' worth."""

RouteTerms = tuple[int, int, int, int, Forwarding]
"""A route's kind of path, area, cost, metric and next hops. A plain tuple is the quickest made."""
RouteMove = tuple[Prefix, RouteTerms | None, RouteTerms | None]


class BacklogRun:
    """Entries that are to be chosen anew in slices: the first `left` of a list. The table owns it.

    The list may be an exit's live `candidates`. It is worked from the end, so that a removal, which
    fills the gap with the last candidate, makes us miss none.
    """

    def __init__(self, items: list[CandidatePath] | list[Entry]) -> None:
        self.items = items
        self.left = len(items)


class RoutingTable:
    """OSPF's routes, and the changes that the kernel has yet to get. `RouteCalculation` owns it."""

    def __init__(self, default_route: Prefix) -> None:
        self.default_route = default_route
        """That of the table's family."""
        self.entries: dict[Prefix, Entry] = {}
        self.changes: RouteChanges = {}
        self.stale: list[Entry] = []
        self.most_at_once = MOST_AT_ONCE
        self.backlog: list[BacklogRun] = []
        """The round of work in slices that is under way."""
        self._next_round: dict[object, BacklogRun] = {}
        """Work that came up since. Waiting for it would let a flapping link starve a round."""
        self.chosen: list[Entry] | None = None
        """While it is a list, every entry that is chosen anew is added to it."""
        self.held: set[Entry] | None = None
        """While it is a set, routes that still work stay as they are, and are noted in it."""
        self.holdable: set[Entry] | None = None
        """While it is a set, no other routes are held."""
        self.distances = bytes(EXTERNAL_2 + 1)
        """The administrative distance of each kind of path."""
        self.own: dict[Prefix, tuple[int, int]] = {}
        """The rank and cost that our own announcement of a redistributed route has here."""
        self.dead: set[tuple[int, int]] = set()
        """The device and gateway of next hops that failed lately; any others are used instead."""
        self.maximum_paths = 1
        self.has_shortcuts = False
        self.virtual_hops: frozenset[NextHop] = frozenset()
        """The next hops to the far ends of our virtual links."""
        self.transit_borders: frozenset[int] = frozenset()
        """The IDs of the other border routers of the areas that those links cross."""
        self.publishes_every_choice = False
        """For a filter that looks at the cost or the tag of a route."""
        self.now = 0.0
        self.move_count = self.most_moves = 0
        """How many routes have changed since `take_moves`, and how many of them it lists."""
        self._moves: list[tuple[Entry, RouteTerms | None]] = []
        """What each route was. What it has become can be read after the kernel is written."""
        self._connected: set[Prefix] | None = None
        self._merged: dict[tuple[Forwarding, Forwarding], Forwarding] = {}
        self._for_kernel: dict[Forwarding, Forwarding | None] = {}

    def add_candidate(
        self, prefix: Prefix, advertiser: Advertiser, kind: int, metric: int, lsa: Lsa | None
    ) -> None:
        entry = self.entries.get(prefix)
        if entry is None:
            entry = self.entries[prefix] = Entry(prefix)
        entry.first = CandidatePath(entry, advertiser, kind, metric, lsa)
        advertiser.candidates.append(entry.first)
        self.touch(entry)

    def remove_candidate(
        self, prefix: Prefix, advertiser: Advertiser, kind: int, metric: int, ls_id: int
    ) -> None:
        """Take back one candidate. `ls_id` is that of its LSA, if it was made with one."""
        entry = self.entries[prefix]
        before, candidate = None, entry.first
        while candidate is not None and not (
            candidate.advertiser is advertiser
            and candidate.kind == kind
            and candidate.metric == metric
            and (candidate.lsa is None or candidate.lsa.id == ls_id)
        ):
            before, candidate = candidate, candidate.next
        if candidate is None:
            raise KeyError(prefix)
        if before is None:
            entry.first = candidate.next
        else:
            before.next = candidate.next
        last = advertiser.candidates.pop()
        if last is not candidate:
            advertiser.candidates[candidate.slot], last.slot = last, candidate.slot
        self.touch(entry)

    def touch(self, entry: Entry) -> None:
        if not entry.is_stale:
            entry.is_stale = True
            self.stale.append(entry)

    def touch_candidates(self, advertiser: Advertiser) -> None:
        """Nothing else is derived from external routes at once, so too many of them can wait."""
        candidates = advertiser.candidates
        if advertiser.vertex < 0 and len(self.stale) + len(candidates) > self.most_at_once:
            self._next_round[advertiser] = BacklogRun(candidates)
            if self.default_route in self.entries:  # a border router's summaries depend on it
                self.touch(self.entries[self.default_route])
            return
        for candidate in candidates:
            self.touch(candidate.entry)

    def has_backlog(self) -> bool:
        return bool(self.backlog) or bool(self._next_round)

    def choose_from_backlog(self) -> list[Entry]:
        """Bring a slice of the backlog up to date. Returns its entries."""
        if not self.backlog:
            self.backlog, self._next_round = list(self._next_round.values()), {}
        chosen: list[Entry] = []
        room = self.most_at_once // 4 + 1
        while self.backlog and room:
            run = self.backlog[-1]
            end = min(run.left, len(run.items))
            run.left = max(0, end - room)
            room -= end - run.left
            for item in run.items[run.left : end]:
                entry = item.entry if isinstance(item, CandidatePath) else item
                if entry.first is not None and not entry.is_stale:
                    self._choose(entry)
                    self.publish(entry)
                    chosen.append(entry)
            if not run.left:
                self.backlog.pop()
        return chosen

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
        best, forwarding = None, None
        rank = cost = 0
        candidate = entry.first
        while candidate is not None:
            if candidate.is_usable():
                if (
                    best is None
                    or candidate.rank() < rank
                    or (candidate.rank() == rank and candidate.cost() < cost)
                ):
                    best, rank, cost, forwarding = (
                        candidate,
                        candidate.rank(),
                        candidate.cost(),
                        candidate.advertiser.forwarding,
                    )
                elif candidate.rank() == rank and candidate.cost() == cost:  # §16.8: equal paths
                    forwarding = self.merge(forwarding, candidate.advertiser.forwarding)
                    if candidate.advertiser.area > best.advertiser.area:
                        best = candidate
            candidate = candidate.next
        old, old_cost, before = entry.best, entry.cost, entry.forwarding
        entry.best, entry.cost, entry.forwarding = best, cost, forwarding
        if (self.has_shortcuts or self.transit_borders) and best is not None:
            self._examine_transit_areas(entry, best)
        if entry.forwarding is not before:
            entry.protected = None
        if (
            entry.forwarding is not before
            or entry.cost != old_cost
            or not _is_alike(old, entry.best)
        ):
            self._note_move(entry, old, old_cost, before)

    def _note_move(
        self, entry: Entry, old: CandidatePath | None, old_cost: int, before: Forwarding | None
    ) -> None:
        entry.since = self.now
        self.move_count += 1
        if self.move_count <= self.most_moves:
            self._moves.append((entry, _terms(old, old_cost, before)))

    def note_end(self) -> None:
        """Count every route as lost, since its process ends."""
        for entry in self.entries.values():
            if entry.best is not None:
                self.move_count += 1
                if self.move_count <= self.most_moves:
                    old = _terms(entry.best, entry.cost, entry.forwarding)
                    self._moves.append((Entry(entry.prefix), old))

    def take_moves(self) -> tuple[list[RouteMove], int]:
        moves = [(e.prefix, old, _terms(e.best, e.cost, e.forwarding)) for e, old in self._moves]
        taken = moves, self.move_count
        self._moves, self.move_count = [], 0
        return taken

    def _examine_transit_areas(self, entry: Entry, best: CandidatePath) -> None:
        """§16.3: their summaries may improve a backbone path, and resolve a virtual next hop.

        What a border router of a transit area tells only the backbone, such as a range of that
        area, cannot be reached across it: another border router there might send it back to us.
        """
        if best.advertiser.area != 0:
            return
        is_resolved = best.kind != INTER_AREA or best.advertiser.id not in self.transit_borders
        candidate = entry.first
        while candidate is not None:
            if is_shortcut(candidate, best):
                is_resolved |= candidate.advertiser.id == best.advertiser.id
                if candidate.cost() <= entry.cost:
                    is_resolved = True
                    equal = entry.forwarding if candidate.cost() == entry.cost else None
                    entry.forwarding = self.merge(equal, candidate.advertiser.forwarding)
                    entry.cost = candidate.cost()
            candidate = candidate.next
        if not is_resolved and entry.forwarding is not None:
            entry.forwarding = _without(entry.forwarding, self.virtual_hops)
            if entry.forwarding is None:
                entry.best, entry.cost = None, 0

    def merge(self, one: Forwarding | None, other: Forwarding | None) -> Forwarding | None:
        if one is None or other is None or one is other:
            return other if one is None else one
        merged = self._merged.get((one, other))
        if merged is None:
            if len(self._merged) > MEMO_LIMIT:
                self._merged.clear()
            merged = self._merged[one, other] = make_forwarding(one.next_hops + other.next_hops)
        return merged

    def publish(self, entry: Entry) -> None:
        """Note any difference between OSPF's route and what the route selection was given."""
        wanted = entry.forwarding if entry.protected is None else entry.protected
        distance = UNUSABLE_DISTANCE if entry.best is None else self.distances[entry.best.kind]
        if wanted is not None:
            is_withheld = distance == UNUSABLE_DISTANCE or self.yields_to_own(entry)
            wanted = None if is_withheld else self.for_kernel(wanted) or self._on_link(entry)
        if self.held is not None and wanted is not None and entry.installed is not None:
            working = self.for_kernel(entry.installed)
            if working is not None and self._may_hold(entry, working, wanted):
                self.held.add(entry)
                wanted = working
        if wanted is not entry.installed or (
            wanted is not None and (distance != entry.distance or self.publishes_every_choice)
        ):
            entry.installed = self.changes[entry.prefix] = wanted
            entry.distance = distance

    def set_connected(self, subnets: set[Prefix]) -> None:
        """The subnets of our devices, where a LAN may have others too (RFC 5340 §4.8.2)."""
        changed, self._connected = subnets ^ (self._connected or set()), subnets
        self._publish_many([self.entries[each] for each in changed & self.entries.keys()], object())

    def _on_link(self, entry: Entry) -> Forwarding | None:
        """The route to a subnet of one of our LANs, unless the kernel has its own."""
        if self._connected is None or entry.prefix in self._connected or entry.forwarding is None:
            return None
        hops = [hop for hop in entry.forwarding.next_hops if not hop.gateway]
        return make_forwarding(hops[:1]) if hops and hops[0].index else None

    def _may_hold(self, entry: Entry, working: Forwarding, wanted: Forwarding) -> bool:
        """A backup alone is never held: the old one may lead into the failure."""
        return (
            working is not wanted
            and working.next_hops != wanted.next_hops
            and not self._is_dead(working)
            and (self.holdable is None or entry in self.holdable)
        )

    def set_own(self, prefix: Prefix, standing: tuple[int, int] | None) -> None:
        if standing == self.own.get(prefix):
            return
        if standing is None:
            del self.own[prefix]
        else:
            self.own[prefix] = standing
        entry = self.entries.get(prefix)
        if entry is not None:
            self.publish(entry)
            if entry.installed is not None:  # it has begun or ceased to be a rival of our own
                self.changes[prefix] = entry.installed

    def yields_to_own(self, entry: Entry) -> bool:
        """Others may choose us as the exit unless theirs is better, so passing it on could loop."""
        if entry.best is None or entry.best.kind < EXTERNAL_1 or entry.prefix not in self.own:
            return False
        return self.own[entry.prefix] <= (entry.best.rank(), entry.cost)

    def protect(self, entry: Entry, protected: Forwarding | None) -> None:
        """Give the entry its next hops with backups, or with None take the backups away."""
        entry.protected = protected
        self.publish(entry)

    def hold(self) -> None:
        """Until `release`, leave in the kernel every route that still works."""
        if self.held is None:
            self.held = set()

    def hold_only(self, entries: set[Entry]) -> None:
        """Release all other routes now."""
        self.holdable = entries
        released, self.held = (self.held or set()) - entries, (self.held or set()) & entries
        self._publish_many(list(released), object())

    def release(self) -> None:
        held, self.held, self.holdable = self.held or set(), None, None
        self._publish_many(list(held), object())

    def publish_despite_hold(self, entries: list[Entry]) -> None:
        held, self.held = self.held, None
        for entry in entries:
            self.publish(entry)
        self.held = held

    def take_changes(self) -> RouteChanges:
        changes, self.changes = self.changes, {}
        return changes

    def _is_dead(self, forwarding: Forwarding) -> bool:
        return bool(forwarding.next_hops) and _is_among(forwarding.next_hops[0], self.dead)

    def publish_all(self) -> None:
        """After a change to `distances`, `dead` or `maximum_paths`."""
        self._for_kernel.clear()
        self._publish_many(list(self.entries.values()), None)

    def _publish_many(self, entries: list[Entry], cause: object) -> None:
        """If they are too many, they take the place of any that wait for the same `cause`."""
        if len(entries) > self.most_at_once:
            self._next_round[cause] = BacklogRun(entries)
            return
        for entry in entries:
            if entry.first is not None:
                self.publish(entry)

    def for_kernel(self, forwarding: Forwarding) -> Forwarding | None:
        known = self._for_kernel.get(forwarding, self)
        if known is self:
            if len(self._for_kernel) > MEMO_LIMIT:
                self._for_kernel.clear()
            known = self._for_kernel[forwarding] = _installable(
                forwarding, self.dead, self.maximum_paths
            )
        return known  # type: ignore[return-value]

    def lookup(self, address: int, worst_kind: int) -> Entry | None:
        """§11.1: the longest match among the routes of that kind or a better one."""
        for length in range(family_of(address).bits, -1, -1):
            entry = self.entries.get(make_prefix(address, length))
            if entry is not None and entry.best is not None and entry.best.kind <= worst_kind:
                return entry
        return None


def _terms(
    best: CandidatePath | None, cost: int, forwarding: Forwarding | None
) -> RouteTerms | None:
    if best is None or forwarding is None:
        return None
    return best.kind, best.advertiser.area, cost, best.metric, forwarding


def _is_alike(one: CandidatePath | None, other: CandidatePath | None) -> bool:
    """Whether two paths of equal cost make the same route."""
    if one is other or one is None or other is None:
        return one is other
    return one.kind == other.kind and (one.kind != EXTERNAL_2 or one.metric == other.metric)


def _is_among(hop: NextHop, gateways: set[tuple[int, int]]) -> bool:
    return (hop.index, hop.gateway) in gateways


def _without(forwarding: Forwarding, hops: frozenset[NextHop]) -> Forwarding | None:
    left = [hop for hop in forwarding.next_hops if hop not in hops]
    return make_forwarding(left) if left else None


def _installable(
    forwarding: Forwarding, dead: set[tuple[int, int]], most: int
) -> Forwarding | None:
    if not forwarding.next_hops:
        return forwarding
    if not all(
        hop.gateway for hop in forwarding.next_hops
    ):  # the kernel has its own route to these
        return None

    def alive(hops: tuple[NextHop, ...]) -> list[NextHop]:
        return [hop for hop in hops if not _is_among(hop, dead)][:most]

    next_hops, backups = alive(forwarding.next_hops), alive(forwarding.backups)
    if next_hops:
        return make_forwarding(next_hops, backups)
    return make_forwarding(backups or forwarding.next_hops[:most])
