"""Our routes of one table and one metric: what the kernel holds, and what it is yet to be told.

Invariant: a prefix should be forwarded as `pending` says; failing that as `refused` says; failing
that as its group in `installed` says.
"""

from __future__ import annotations

from ospfd.linux.netlink.batch import Batch
from ospfd.linux.netlink.nexthops import Nexthops
from ospfd.linux.netlink.routes import (
    BLACKHOLE,
    UNICAST,
    Target,
    addition,
    as_kernel_holds,
    deletion,
)
from ospfd.linux.netlink.rtnetlink import Netlink, Refused
from ospfd.net.forwarding import DISCARD, Forwarding, RouteChanges, forwarding
from ospfd.net.ipv4 import Prefix

# What the kernel's work costs, roughly in nanoseconds. Only the ratios matter.
MOVE_COST = 6_000
REPLACE_COST = 50_000
WALK_COST = 30
"""With ``nexthop_compat_mode`` a replacement visits every route of the table..."""
NOTIFY_COST = 500
"""...and announces each route of the group."""
SKIP_COST = 100
SLICE_COST = 3_000_000


class Group:
    """The routes that share a target. `way` is None for a target that we would not have made."""

    def __init__(self, way: Forwarding | None, target: Target, table: int, metric: int) -> None:
        self.way = way
        self.target = target
        self.addition = addition(table, metric, target)
        self.deletion = deletion(table, metric, target)
        self.members: set[Prefix] = set()


def has_backups(changes: RouteChanges) -> bool:
    last = None
    for way in changes.values():
        if way is not last and way is not None:
            if way.backups:
                return True
            last = way
    return False


def split_backups(changes: RouteChanges) -> tuple[RouteChanges, RouteChanges]:
    """The changes to the primary routes, and those to the routes behind them."""
    primaries: RouteChanges = {}
    backups: RouteChanges = {}
    halves: dict[Forwarding, tuple[Forwarding, Forwarding]] = {}
    for prefix, way in changes.items():
        if way is None or not way.backups:
            primaries[prefix], backups[prefix] = way, None
            continue
        if way not in halves:
            halves[way] = (forwarding(way.next_hops), forwarding(way.backups))
        primaries[prefix], backups[prefix] = halves[way]
    return primaries, backups


class Layer:
    def __init__(
        self, writer: Netlink, nexthops: Nexthops | None, table: int, metric: int, walks: bool
    ) -> None:
        """Without `nexthops`, routes carry their hops inline. `walks` is the compat mode."""
        self.table = table
        self.metric = metric
        self.installed: dict[Prefix, Group] = {}
        self.pending: RouteChanges = {}
        self.refused: dict[Prefix, tuple[Forwarding, str]] = {}
        self.groups: dict[Target, Group] = {}
        self.inherited: set[Prefix] = set()
        """Left by an earlier run. Until `sweep`, these may be changed but are never removed."""
        self.stale: set[Prefix] = set()
        """The inherited routes that nobody is asking for."""
        self.written: set[Prefix] | None = None
        """While it is a set, each prefix that is written is added to it."""
        self.has_litter = False
        self._batch = Batch(writer)
        self._nexthops = nexthops
        self._walks = walks
        self._open_groups: dict[Forwarding, Group] = {}
        """The group that a route joins for each way. Replacements may leave others like it."""
        self._moving: dict[Group, list[Prefix]] = {}
        """Groups whose `way` the kernel lacks, each with the members that must leave first."""
        self._routes_go_first = False
        self._unusable: dict[Forwarding, str] = {}

    def is_busy(self) -> bool:
        return bool(self.pending) or bool(self._moving)

    def is_empty(self) -> bool:
        return not (self.installed or self.pending or self.refused)

    def wanted(self) -> RouteChanges:
        ways: RouteChanges = {prefix: group.way for prefix, group in self.installed.items()}
        ways.update({prefix: refusal[0] for prefix, refusal in self.refused.items()})
        ways.update(self.pending)
        return {p: way for p, way in ways.items() if way is not None and p not in self.stale}

    def update(self, changes: RouteChanges) -> None:
        if self.inherited:
            changes = self._spare_inherited(changes)
        if self.refused:
            for prefix in changes:
                self.refused.pop(prefix, None)
        self.pending.update(changes)
        if self._nexthops is not None and len(changes) * MOVE_COST > self._replacement_cost(0):
            self._plan_replacements(changes)

    def write(self) -> bool:
        """Tell the kernel a few milliseconds' worth. True if that was all.

        A replacement acts at once, but returns only when it has announced each of its routes.
        So a few single routes go before the groups, and small groups before large ones.
        """
        budget = SLICE_COST
        if self._routes_go_first:
            self._routes_go_first = False
            budget = self._write_routes(budget)
        if self._moving:
            budget = self._move_groups(budget)
        self._write_routes(budget)
        return not self.is_busy()

    def retry(self) -> None:
        self._unusable.clear()
        for prefix, refusal in self.refused.items():
            self.pending.setdefault(prefix, refusal[0])

    def adopt(self, prefix: Prefix, target: Target) -> None:
        group = self.groups.get(target)
        if group is None:
            group = self._add_group(self._way_of(target), target)
        self.installed[prefix] = group
        group.members.add(prefix)
        self.inherited.add(prefix)
        self.stale.add(prefix)

    def sweep(self) -> None:
        stale, self.inherited, self.stale = self.stale, set(), set()
        self.update(dict.fromkeys(stale))

    def lose_route(self, prefix: Prefix) -> None:
        """The kernel no longer has it."""
        group = self._leave(prefix)
        if prefix in self.stale:
            self.pending.pop(prefix, None)
            self.refused.pop(prefix, None)
        elif group is not None:
            self.pending.setdefault(prefix, group.way)
        self.inherited.discard(prefix)
        self.stale.discard(prefix)

    def lose_group(self, identifier: int) -> None:
        group = self.groups.pop(Target(UNICAST, identifier), None)
        if group is not None:
            self._close(group)
            self._moving.pop(group, None)
            for prefix in list(group.members):
                self.lose_route(prefix)

    def delete_stray(self, prefix: Prefix, target: Target) -> None:
        """A deletion with inline hops matches loosely, and may hit our own route too."""
        template, group = deletion(self.table, self.metric, target), self.installed.get(prefix)
        self._batch.add(template, prefix)
        if group is not None:
            self._batch.add(template, prefix)
            self._batch.add(group.addition, prefix)
        self._send_batch()

    def delete_empty_groups(self) -> None:
        self.has_litter = False
        self._unusable.clear()
        for group in [group for group in self.groups.values() if not group.members]:
            del self.groups[group.target]
            self._close(group)
            self._moving.pop(group, None)
            identifier = group.target.nexthop_id
            if self._nexthops is not None and identifier in self._nexthops.groups:
                self._nexthops.delete(identifier)

    def _spare_inherited(self, changes: RouteChanges) -> RouteChanges:
        kept: RouteChanges = {}
        for prefix, way in changes.items():
            if way is None and prefix in self.inherited and prefix in self.installed:
                self.stale.add(prefix)
            else:
                self.stale.discard(prefix)
                kept[prefix] = way
        return kept

    # Moving a whole group

    def _plan_replacements(self, changes: RouteChanges) -> None:
        movers: dict[tuple[Group, Forwarding], int] = {}
        last_group, last_way, run = None, None, 0
        for prefix, way in changes.items():  # neighbours in a change mostly move alike
            group = self.installed.get(prefix)
            if group is not last_group or way is not last_way:
                _count(movers, last_group, last_way, run)
                last_group, last_way, run = group, way, 0
            run += 1
        _count(movers, last_group, last_way, run)
        singles = len(self.pending)
        for (group, way), count in movers.items():
            size = len(group.members)
            if count * MOVE_COST > self._replacement_cost(size) + (size - count) * MOVE_COST:
                self._redirect(group, way, count < size)
                singles -= count
        cost = singles * MOVE_COST + len(self.pending) * SKIP_COST
        self._routes_go_first = singles > 0 and cost < SLICE_COST // 2

    def _replacement_cost(self, members: int) -> int:
        if self._walks:
            return REPLACE_COST + len(self.installed) * WALK_COST + members * NOTIFY_COST
        return REPLACE_COST

    def _redirect(self, group: Group, way: Forwarding, has_minority: bool) -> None:
        leavers = []
        if has_minority:
            for prefix in group.members:
                if self.pending.setdefault(prefix, group.way) is not way:
                    leavers.append(prefix)
        self._close(group)
        group.way = way
        self._moving[group] = leavers

    def _move_groups(self, budget: int) -> int:
        for group in sorted(self._moving, key=_size_of):
            leavers = self._moving[group]
            while leavers and budget > 0:
                prefix = leavers.pop()
                if prefix in self.pending:
                    budget -= self._write_route(prefix, self.pending.pop(prefix))
            if budget <= 0:
                break
            self._send_batch()
            self._replace(group)
            budget -= self._replacement_cost(len(group.members))
        return budget

    def _replace(self, group: Group) -> None:
        del self._moving[group]
        way = group.way
        assert self._nexthops is not None and way is not None
        try:
            self._nexthops.replace(group.target.nexthop_id, as_kernel_holds(way.next_hops))
        except Refused:
            group.way = None
            for prefix in group.members:
                self.pending.setdefault(prefix, way)
        else:
            self._open_groups.setdefault(way, group)
            self.has_litter = True

    # Moving routes one by one

    def _write_routes(self, budget: int) -> int:
        while self.pending and budget > 0:
            prefix, way = self.pending.popitem()  # the newest, so no backlog delays a failure
            budget -= self._write_route(prefix, way)
        self._send_batch()
        if not self.pending:
            self.pending.clear()  # gives back its memory
        return budget

    def _write_route(self, prefix: Prefix, way: Forwarding | None) -> int:
        """Returns its cost. A refused route's predecessor goes all the same: it may now loop."""
        old = self.installed.get(prefix)
        if way is None if old is None else (way is old.way and way is not None):
            return SKIP_COST
        new = None if way is None else self._group_for(way)
        if new is not None:
            self.refused.pop(prefix, None)
            if new is old:
                return SKIP_COST
            self._batch.add(new.addition, prefix)
        elif way is not None:
            self.refused[prefix] = (way, self._unusable[way])
        if old is not None:
            self._batch.add(old.deletion, prefix)
            self._leave(prefix)
        if new is not None:
            self.installed[prefix] = new
            new.members.add(prefix)
        if self.written is not None:
            self.written.add(prefix)
        if self._batch.is_full():
            self._send_batch()
        return MOVE_COST

    def _leave(self, prefix: Prefix) -> Group | None:
        group = self.installed.pop(prefix, None)
        if group is not None:
            group.members.discard(prefix)
            if not group.members:
                self.has_litter = True
        return group

    def _send_batch(self) -> None:
        for prefix, reason in self._batch.send():
            group = self._leave(prefix)
            if group is not None and group.way is not None:
                self.refused[prefix] = (group.way, reason)

    # Groups

    def _group_for(self, way: Forwarding) -> Group | None:
        group = self._open_groups.get(way)
        if group is not None or way in self._unusable:
            return group
        hops = as_kernel_holds(way.next_hops)
        if not hops or self._nexthops is None:
            target = Target(UNICAST if hops else BLACKHOLE, 0, hops)
            return self.groups.get(target) or self._add_group(way, target)
        try:
            return self._add_group(way, Target(UNICAST, self._nexthops.create(hops)))
        except Refused as refusal:
            self._unusable[way] = str(refusal.strerror)
            return None

    def _add_group(self, way: Forwarding | None, target: Target) -> Group:
        group = self.groups[target] = Group(way, target, self.table, self.metric)
        if way is not None and (self._nexthops is None or not target.hops):
            self._open_groups.setdefault(way, group)
        return group

    def _close(self, group: Group) -> None:
        if group.way is not None and self._open_groups.get(group.way) is group:
            del self._open_groups[group.way]

    def _way_of(self, target: Target) -> Forwarding | None:
        if target == Target(BLACKHOLE):
            return DISCARD
        hops = target.hops
        if target.nexthop_id and self._nexthops is not None:
            hops = self._nexthops.adopt(target.nexthop_id)
        return forwarding(hops) if hops and target.type == UNICAST else None


def _size_of(group: Group) -> int:
    return len(group.members)


def _count(
    movers: dict[tuple[Group, Forwarding], int],
    group: Group | None,
    way: Forwarding | None,
    run: int,
) -> None:
    """Count routes that leave one nexthop group for a way that another group could be."""
    if group is None or way is None or way is DISCARD or way is group.way:
        return
    if group.way is not None and group.target.nexthop_id:
        movers[group, way] = movers.get((group, way), 0) + run
