"""Our routes of one table, metric and protocol: what the kernel holds, and is yet to be told.

A route changes in one of two manners. On its own, it costs an addition, and later a deletion. Or,
where most routes of a nexthop group change alike, one message replaces the group and moves them
all. The costs below decide which is quicker.

Invariant: a prefix should be forwarded as `deferred` says; failing that as `pending` says; failing
that as `refused` says; failing that as its group in `installed` says.
"""

from __future__ import annotations

from collections.abc import Iterable

from ospfd.linux.fib.route_groups import RouteGroup, RouteGroups, count_movers
from ospfd.linux.fib.route_writer import RouteWriter
from ospfd.linux.netlink.nexthops import NexthopObjects
from ospfd.linux.netlink.routes import Place, Target, deletion
from ospfd.linux.netlink.rtnetlink import NetlinkWriter
from ospfd.linux.standby import giving_way
from ospfd.net.forwarding import Forwarding, RouteChanges
from ospfd.net.ip import Family, Prefix

# What the kernel's work costs, roughly in nanoseconds. Only the ratios matter.
MESSAGE_COST = 3_000
MOVE_COST = 2 * MESSAGE_COST
REPLACE_COST = 50_000
WALK_COST = 30
"""With ``nexthop_compat_mode`` a replacement visits every route of the table..."""
NOTIFY_COST = 500
"""...and announces each route of the group."""
SKIP_COST = 100
"""A pending route that turns out to be right already."""
SLICE_COST = 3_000_000
"""What one call of `write` may spend."""
MOST_SUPERSEDED = 20_000
"""Beyond so many, old routes are deleted even though new ones wait."""


class RouteSet:
    """Our kernel routes of one place, with the changes that wait to be written.

    `Fib` owns one for the primary routes, and one for the backups at the next metric.
    """

    def __init__(
        self,
        writer: NetlinkWriter,
        nexthops: NexthopObjects | None,
        place: Place,
        family: Family,
        compat_mode: bool,
    ) -> None:
        """Without `nexthops`, routes carry their next hops inline.

        `compat_mode` is the sysctl ``nexthop_compat_mode``, which makes replacing a group dearer.
        """
        self.place = place
        self.family = family
        self.replaces = place.is_seen_by_zebra or (family is Family.IPV6 and nexthops is None)
        """Whether routes are changed with NLM_F_REPLACE, and so must know of their rivals."""
        self.installed: dict[Prefix, RouteGroup] = {}
        self.pending: RouteChanges = {}
        self.deferred: RouteChanges = {}
        """Changes of installed routes that wait for the rest of a mass move."""
        self.deferred_movers: dict[tuple[RouteGroup, Forwarding], int] = {}
        """How many of those leave each group for which next hops."""
        self.recalled: list[Prefix] = []
        """The deferred routes that have changed again since they were counted."""
        self.refused: dict[Prefix, tuple[Forwarding, str]] = {}
        self.groups = RouteGroups(nexthops, place, family)
        self.inherited: set[Prefix] = set()
        """Left by an earlier run. Until `sweep`, these may be changed but are never removed."""
        self.stale: set[Prefix] = set()
        """The inherited routes that OSPF has not asked for; `sweep` removes them."""
        self.written: set[Prefix] | None = None
        """The prefixes written since `record_writes`; None while no audit is running."""
        self.needs_cleanup = False
        """A group or a gateway may have fallen out of use, and is still in the kernel."""
        self._writer = RouteWriter(writer)
        self._compat_mode = compat_mode
        self._moving: dict[RouteGroup, list[Prefix]] = {}
        """Groups yet to be replaced in the kernel, each with the routes that must leave first."""
        self._routes_go_first = False

    def is_busy(self) -> bool:
        return bool(self.pending) or bool(self._moving) or bool(self._writer.superseded)

    def is_empty(self) -> bool:
        return not (self.installed or self.pending or self.refused or self._writer.superseded)

    def wanted(self) -> RouteChanges:
        """How each prefix should be forwarded once every change has been written."""
        wanted: RouteChanges = {
            prefix: group.forwarding for prefix, group in self.installed.items()
        }
        wanted.update({prefix: refusal[0] for prefix, refusal in self.refused.items()})
        wanted.update(self.pending)
        wanted.update(self.deferred)
        return {
            p: forwarding
            for p, forwarding in wanted.items()
            if forwarding is not None and p not in self.stale
        }

    def update(self, changes: RouteChanges) -> None:
        """Queue the changes, and choose the groups that are to be replaced as a whole."""
        if self.inherited:
            changes = self._spare_inherited(changes)
        if self.refused:
            for prefix in changes:
                self.refused.pop(prefix, None)
        if self.deferred:
            for prefix in changes:
                self._recall(prefix)
        self.pending.update(changes)
        is_large = len(changes) * MOVE_COST > self._replacement_cost(0)
        if is_large and self.groups.may_replace():
            self._plan_replacements(changes)

    def write(self) -> bool:
        """Write as many changes as take a few milliseconds. True if none is left.

        Replacing a group takes effect at once, but the call returns only when the kernel has
        announced each of its routes. So a few single routes go before the groups, and small groups
        before large ones.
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
        """Queue again the routes that the kernel refused."""
        self.groups.unusable.clear()
        for prefix, refusal in self.refused.items():
            self.pending.setdefault(prefix, refusal[0])

    def record_writes(self) -> None:
        """From now on, note in `written` each prefix that is written."""
        self.written = set()

    def stop_recording(self) -> None:
        self.written = None

    def adopt(self, prefix: Prefix, target: Target) -> None:
        """Take over a route that an earlier run left in the kernel."""
        group = self.groups.adopt(target)
        self.installed[prefix] = group
        group.members.add(prefix)
        self.inherited.add(prefix)
        self.stale.add(prefix)

    def sweep(self) -> None:
        """Queue the removal of the adopted routes that OSPF has not asked for."""
        stale, self.inherited, self.stale = self.stale, set(), set()
        self.update(dict.fromkeys(stale))

    def give_up(self, prefixes: set[Prefix]) -> None:
        """Queue the removal of these adopted routes, which now have successors in another set."""
        self.inherited -= prefixes
        self.stale -= prefixes
        self.update(dict.fromkeys(prefixes))

    def learn_rivals(self) -> None:
        """From now on note the rivals, so that `groups.replace_routes` can follow an audit."""
        self.replaces = True

    def note_rival(self, prefix: Prefix) -> None:
        """Another program has a route of this prefix and of our metric."""
        if self.replaces:
            self._writer.shared.add(prefix)

    def lose_route(self, prefix: Prefix) -> None:
        """The kernel no longer has this route. Queue it again if it is still wanted."""
        group = self._leave(prefix)
        if prefix in self.stale:
            self.pending.pop(prefix, None)
            self.refused.pop(prefix, None)
        elif group is not None:
            self.pending.setdefault(prefix, group.forwarding)
        self.inherited.discard(prefix)
        self.stale.discard(prefix)

    def lose_group(self, identifier: int) -> None:
        """The kernel has deleted this nexthop group, and with it all its routes."""
        group = self.groups.with_id(identifier)
        if group is not None:
            self.groups.delete(group)
            self._moving.pop(group, None)
            for prefix in giving_way(list(group.members)):
                self.lose_route(prefix)

    def renew_group(self, identifier: int) -> None:
        """Queue the routes of this nexthop group, so that they move to a new one like it."""
        group = self.groups.with_id(identifier)
        if group is not None and group.forwarding is not None:
            self.groups.close(group)
            for prefix in giving_way(group.members):
                self.pending.setdefault(prefix, group.forwarding)
            group.forwarding = None

    def delete_stray(self, prefix: Prefix, target: Target) -> None:
        """Delete a route that has our protocol and metric, but is not one that we want.

        Unless it names another nexthop object, a deletion matches loosely, and may hit our own
        route to the prefix instead. So it is sent twice, and our route is added again.
        """
        table, metric, protocol = self.place
        template, group = (
            deletion(table, metric, target, protocol, self.family),
            self.installed.get(prefix),
        )
        self._writer.batch.add(template, prefix)
        if group is not None and target.nexthop_id in (0, group.target.nexthop_id):
            self._writer.batch.add(template, prefix)
            self._writer.move(prefix, None, group)
        self._send_batch()

    def delete_empty_groups(self) -> None:
        self.needs_cleanup = False
        self.groups.unusable.clear()
        for group in [group for group in self.groups.by_target.values() if not group.members]:
            self.groups.delete(group)
            self._moving.pop(group, None)

    def _spare_inherited(self, changes: RouteChanges) -> RouteChanges:
        """The changes without removals of adopted routes, which must wait for `sweep`."""
        kept: RouteChanges = {}
        for prefix, forwarding in changes.items():
            if forwarding is None and prefix in self.inherited and prefix in self.installed:
                self.stale.add(prefix)
            else:
                self.stale.discard(prefix)
                kept[prefix] = forwarding
        return kept

    # Moving a whole group

    def defer(self, changes: RouteChanges) -> None:
        """As `update`, but what may move with its group waits for `queue_deferred`."""
        if not self.groups.may_replace() or self.inherited:
            self.update(changes)
            return
        movers: RouteChanges = {}
        others: RouteChanges = {}
        for prefix, forwarding in changes.items():
            if forwarding is None or prefix in self.pending or prefix not in self.installed:
                others[prefix] = forwarding
            else:
                self._recall(prefix)
                self.deferred[prefix] = movers[prefix] = forwarding
        count_movers(self.installed, movers, self.deferred_movers)
        self.update(others)

    def queue_deferred(self) -> list[Prefix]:
        """Returns those that were `recalled`. It takes as long as `pending` is large."""
        for prefix, forwarding in self.pending.items():
            self.deferred.setdefault(prefix, forwarding)
        self.pending, self.deferred, self.deferred_movers = self.deferred, {}, {}
        recalled, self.recalled = self.recalled, []
        return recalled

    def _recall(self, prefix: Prefix) -> Forwarding | None:
        forwarding = self.deferred.pop(prefix, None)
        if forwarding is not None:
            self.recalled.append(prefix)
        return forwarding

    def pays_to_replace(self, group: RouteGroup, movers: int) -> bool:
        size = len(group.members)
        return movers * MOVE_COST > self._replacement_cost(size) + (size - movers) * MOVE_COST

    def _plan_replacements(self, changes: RouteChanges) -> None:
        movers: dict[tuple[RouteGroup, Forwarding], int] = {}
        count_movers(self.installed, changes, movers)
        singles = len(self.pending)
        for (group, forwarding), count in movers.items():
            if self.pays_to_replace(group, count):
                self.redirect(
                    group, forwarding, group.members if count < len(group.members) else ()
                )
                singles -= count
        cost = singles * MOVE_COST + len(self.pending) * SKIP_COST
        self._routes_go_first = singles > 0 and cost < SLICE_COST // 2

    def _replacement_cost(self, members: int) -> int:
        if self._compat_mode:
            return REPLACE_COST + len(self.installed) * WALK_COST + members * NOTIFY_COST
        return REPLACE_COST

    def redirect(
        self, group: RouteGroup, forwarding: Forwarding, suspects: Iterable[Prefix]
    ) -> None:
        """Plan to replace the group. Those `suspects` that want other next hops leave it first."""
        leavers = []
        for prefix in suspects:
            if self.pending.setdefault(prefix, group.forwarding) is not forwarding:
                leavers.append(prefix)
        self.groups.close(group)
        group.forwarding = forwarding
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

    def _replace(self, group: RouteGroup) -> None:
        del self._moving[group]
        if self.groups.replace(group):
            self.needs_cleanup = True
            return
        forwarding, group.forwarding = group.forwarding, None
        for prefix in giving_way(group.members):
            self.pending.setdefault(prefix, forwarding)

    # Moving routes one by one

    def _write_routes(self, budget: int) -> int:
        writer = self._writer
        while budget > 0 and (self.pending or writer.superseded):
            if self.pending and len(writer.superseded) < MOST_SUPERSEDED:
                # The newest goes first, so that no backlog delays a failure.
                prefix, forwarding = self.pending.popitem()
                budget -= self._write_route(prefix, forwarding)
            else:
                writer.delete_superseded()
                budget -= MESSAGE_COST
                if writer.batch.is_full():
                    self._send_batch()
        self._send_batch()
        if not self.pending:
            self.pending.clear()  # gives back its memory
        if not writer.superseded:
            writer.superseded.clear()
        return budget

    def _write_route(self, prefix: Prefix, forwarding: Forwarding | None) -> int:
        """Put one route's change in the batch, and return its cost.

        If the new route is refused, the old one is deleted all the same, since it may now loop.
        """
        old = self.installed.get(prefix)
        if (
            forwarding is None
            if old is None
            else (forwarding is old.forwarding and forwarding is not None)
        ):
            return SKIP_COST
        new = None if forwarding is None else self.groups.to_join(forwarding)
        if new is not None:
            if self.refused:
                self.refused.pop(prefix, None)
            if new is old:
                return SKIP_COST
        elif forwarding is not None:
            self.refused[prefix] = (forwarding, self.groups.unusable[forwarding])
        self._writer.move(prefix, old, new)
        if new is not None:
            self.installed[prefix] = new
            new.members.add(prefix)
        elif old is not None:
            del self.installed[prefix]
        if old is not None:
            self._leave_group(prefix, old)
        if self.written is not None:
            self.written.add(prefix)
        if self._writer.batch.is_full():
            self._send_batch()
        return MOVE_COST if old is not None and not old.has_room_in_front else MESSAGE_COST

    def _leave(self, prefix: Prefix) -> RouteGroup | None:
        group = self.installed.pop(prefix, None)
        if group is not None:
            self._leave_group(prefix, group)
        return group

    def _leave_group(self, prefix: Prefix, group: RouteGroup) -> None:
        if self.deferred and prefix in self.deferred:
            self.pending[prefix] = self._recall(prefix)
        group.members.discard(prefix)
        if not group.members:
            self.needs_cleanup = True

    def _send_batch(self) -> None:
        for prefix, reason in self._writer.send(self.installed):
            group = self._leave(prefix)
            if group is not None and group.forwarding is not None:
                self.refused[prefix] = (group.forwarding, reason)


def _size_of(group: RouteGroup) -> int:
    return len(group.members)
