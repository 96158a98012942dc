"""Keeps the kernel's forwarding table equal to the router's routes.

`Fib.update` is the fast path. Everything else (retries, repairs and cleaning up) happens in
`Fib.maintain`, a few milliseconds at a time.
"""

import logging
from collections.abc import Callable, Container, Generator, Iterable, Iterator
from contextlib import suppress
from itertools import islice
from math import inf
from time import monotonic

from ospfd.linux.fib import audit
from ospfd.linux.fib.backups import backups_of, has_backups, primaries_of
from ospfd.linux.fib.mass_move import plan_mass_move
from ospfd.linux.fib.retry_timer import FIRST_DELAY, RetryTimer
from ospfd.linux.fib.route_set import RouteSet
from ospfd.linux.netlink.nexthops import NexthopObjects, kernel_has_nexthop_objects
from ospfd.linux.netlink.routes import OSPF_PROTOCOL, Place, RouteMessage
from ospfd.linux.netlink.rtnetlink import Incomplete, NetlinkWriter
from ospfd.linux.standby import give_way
from ospfd.linux.sysctls import sysctl
from ospfd.net.forwarding import RouteChanges
from ospfd.net.ip import Family, Prefix, format_prefix

log = logging.getLogger("ospfd")

CLEANUP_DELAY = 5.0
"""An unused group is kept this long, for a link that comes back."""
FIGHT_DELAY = 0.8
"""If the delay before a repair has grown to this, another program is undoing each repair."""
HAND_OVER_SLICE = 10_000
"""After a graceful restart all routes come at once, and are taken so many at a time."""
_ANY_DEVICE = range(1 << 31)


class Fib:
    """Our part of the kernel's forwarding table for one family: routes, backups and objects.

    The daemon's engine owns it, gives it route changes, and calls `maintain` at `deadline`.
    """

    def __init__(
        self,
        table: int,
        metric: int,
        protocol: int = OSPF_PROTOCOL,
        *,
        family: Family = Family.IPV4,
        writer: NetlinkWriter | None = None,
        former: Iterable[Place] = (),
        nexthop_objects: bool = True,
    ) -> None:
        """Routes that an earlier run left, here or at the `former` places, are adopted.

        They are kept until they have a successor, or until `sweep`.
        """
        self.family = family
        places = (Place(table, metric, protocol), *former)
        self.places = tuple(dict.fromkeys(each.for_family(family) for each in places))
        """Where our routes belong, then where some may still be. Backups have the next metric."""
        self.writer = writer or NetlinkWriter()
        self.kernel_has_objects = kernel_has_nexthop_objects()
        self.uses_nexthop_objects = nexthop_objects and self.kernel_has_objects
        self.nexthops = NexthopObjects(self.writer, self.places, family)
        self.deadline = inf
        self.updates = 0
        self.last_update_time = self.total_update_time = 0.0
        self.repairs = 0
        """Routes found missing or surplus."""
        self.is_swept = False
        self._route_sets: list[RouteSet] = []
        """The primary routes, the backups, then any of a former place: written in
        this order, so that nothing is taken away before its successor is there."""
        self._retry, self._repair = RetryTimer(), RetryTimer()
        self._cleanup_due = self._audit_due = inf
        self._audit: Generator[int, None, None] | None = None
        self._mass_moves: dict[RouteSet, Iterator[None]] = {}
        self._must_verify_nexthops = self._is_beside_bird = False
        self._complaint = ""
        self._make_route_sets()
        self._verify_nexthops()
        if adopted := audit.adopt(self._route_sets):
            log.info("kernel: keeping %d routes of an earlier run until OSPF converges", adopted)

    @property
    def routes(self) -> int:
        return sum(len(route_set.installed) for route_set in self._route_sets)

    @property
    def pending(self) -> int:
        return sum(len(each.pending) + len(each.deferred) for each in self._route_sets)

    @property
    def is_writing_primaries(self) -> bool:
        return self._route_sets[0].is_busy()

    @property
    def refused(self) -> dict[Prefix, str]:
        route_sets = reversed(self._route_sets)
        return {
            prefix: why
            for route_set in route_sets
            for prefix, (_, why) in route_set.refused.items()
        }

    def update(self, changes: RouteChanges, *, in_mass_move: bool = False) -> None:
        """Take the changes, and write the first slice of them.

        Those of a mass move wait for `end_mass_move`, if replacing a group could make them.
        """
        began = monotonic()
        if self._must_verify_nexthops:
            self._verify_nexthops()
        primary, backup = self._route_sets[:2]
        self.updates += 1
        self.last_update_time = 0.0
        _queue(primary, primaries_of, changes, in_mass_move)
        self._write((primary,))
        if not backup.is_empty() or has_backups(changes):
            _queue(backup, backups_of, changes, in_mass_move)
        for former in self._route_sets[2:]:
            if former.inherited:
                former.give_up({p for p in former.inherited & changes.keys() if changes[p]})
        if not primary.is_busy():
            self._write(self._route_sets[1:])
        self._account(began)

    def end_mass_move(self) -> None:
        for route_set in self._route_sets:
            self._mass_moves.setdefault(route_set, plan_mass_move(route_set))
        self.deadline = -inf

    def maintain(self, now: float) -> None:
        """Do some background work: writing first, then an audit, then cleaning up."""
        if self._repair.fires(now):
            self.recheck_everything()
        if self._retry.fires(now):
            self._log_refusals()
            self.recheck_nexthops()
        if self._must_verify_nexthops:
            self._verify_nexthops()
        for route_set, plan in list(self._mass_moves.items()):
            if next(plan, plan) is plan:
                del self._mass_moves[route_set]
        if any(route_set.is_busy() for route_set in self._route_sets):
            began = monotonic()
            self._write(self._route_sets)
            self._account(began)
            return
        if self._audit is not None or now >= self._audit_due:
            self._continue_audit()
        elif now >= self._cleanup_due:
            self._clean_up()
        self._schedule(now)

    def move_to(self, table: int, metric: int, protocol: int = OSPF_PROTOCOL) -> None:
        """Move every route to another place. The new are written before the old go."""
        primary, backup = self._route_sets[:2]
        place = Place(table, metric, protocol).for_family(self.family)
        if place == primary.place:
            return
        wanted = [primary.wanted(), backup.wanted()]
        self._stop_audit()
        self.places = tuple(dict.fromkeys((place, *self.places)))
        self._make_route_sets()
        for route_set in self._route_sets:
            route_set.sweep()
            route_set.update(dict.fromkeys(route_set.wanted()) | (wanted.pop(0) if wanted else {}))
        self._cleanup_due = -inf
        self.recheck_nexthops()

    def sweep(self) -> None:
        """Remove the adopted routes that nobody has asked for."""
        self.is_swept = True
        if stale := sum(len(route_set.stale) for route_set in self._route_sets):
            log.info("kernel: removing %d stale routes of an earlier run", stale)
        for route_set in self._route_sets:
            route_set.sweep()
        self._cleanup_due = self.deadline = -inf

    def withdraw_all(self) -> None:
        """Blocks until no route or nexthop object of ours is left."""
        self._stop_audit()
        self.is_swept = True
        for route_set in self._route_sets:
            route_set.sweep()
            route_set.update(dict.fromkeys(route_set.wanted()))
        for route_set in reversed(self._route_sets):
            while route_set.is_busy():
                with suppress(Incomplete):
                    route_set.write()
        with suppress(Incomplete):
            sum(audit.audit(self._route_sets[:2]))
        self._verify_nexthops()
        self._clean_up()

    def close(self) -> None:
        self._stop_audit()
        self.writer.close()

    # Changes that the kernel or other programs made

    def links_changed(self, devices: Container[int] = _ANY_DEVICE) -> None:
        """These devices or their addresses have changed, so routes may have been purged silently.

        A route that uses a nexthop group goes only with the group, so checking the groups is
        enough. Routes with inline next hops need an audit of the whole table.
        """
        targets = (target for each in self._route_sets for target in each.groups.by_target)
        if any(hop.index in devices for target in targets for hop in target.hops):
            self.recheck_everything()
        elif self.nexthops.uses_any(devices) or any(each.refused for each in self._route_sets):
            self.recheck_nexthops()

    def addresses_changed(self, addresses: Iterable[int]) -> None:
        """These may have gone and come back. The routes that had one as their source went too."""
        sources = self._route_sets[0].groups.sources
        if sources and not sources.isdisjoint(addresses):
            self.recheck_everything()

    def recheck_nexthops(self) -> None:
        """Compare our nexthop objects with the kernel's before the next write."""
        self._must_verify_nexthops = True
        self.deadline = -inf

    def recheck_everything(self) -> None:
        """Compare both our nexthop objects and our routes with the kernel's."""
        self.recheck_nexthops()
        self._audit_due = -inf

    def notice_route(self, route: RouteMessage, replaced_another: bool) -> None:
        """Another program added, replaced or deleted a route.

        Plan a repair if that touches ours.
        """
        if replaced_another:
            self.notice_rival(route)
        for route_set in self._route_sets[:2]:
            table, metric, protocol = route_set.place
            if (route.table, route.metric) == (table, metric) and (
                route.protocol == protocol
                or (replaced_another and route.prefix in route_set.installed)
            ):
                self._note_interference(f"route to {format_prefix(route.prefix)}")

    def notice_rival(self, route: RouteMessage) -> None:
        """Another program added a route that may share its prefix and metric with ours."""
        for route_set in self._route_sets[:2]:
            is_beside = (route.table, route.metric) == (
                route_set.place.table,
                route_set.place.metric,
            )
            if is_beside and route.prefix in route_set.installed:
                route_set.note_rival(route.prefix)

    def notice_bird(self) -> None:
        """BIRD may resolve its routes through ours. Replace ours, once we know the rivals."""
        if not self._is_beside_bird:
            self._is_beside_bird = True
            self._prepare_replacing()

    def _prepare_replacing(self) -> None:
        self._stop_audit()
        for route_set in self._route_sets:
            route_set.learn_rivals()
        self._audit_due = self.deadline = -inf

    def notice_lost_rivals(self) -> None:
        """Notifications of other programs' routes were lost. An audit finds those beside ours."""
        if self._route_sets[0].replaces:
            self._audit_due = min(self._audit_due, monotonic() + FIRST_DELAY)
            self.deadline = min(self.deadline, self._audit_due)

    def notice_nexthop(self, identifier: int) -> None:
        if self.nexthops.owns(identifier):
            self._note_interference(f"nexthop {identifier}")

    def notice_overflow(self) -> None:
        """Notifications were lost, so any route may have changed.

        Another program that keeps undoing many of our routes looks the same, so the repair backs
        off.
        """
        self._plan_repair()

    def _plan_repair(self) -> None:
        self._repair.start(monotonic())
        self.deadline = min(self.deadline, self._repair.due)

    def _note_interference(self, what: str) -> None:
        if self._repair.due < inf:
            return
        self._plan_repair()
        if self._repair.delay < FIGHT_DELAY:
            log.warning("kernel: another program changed our %s; repairing", what)
        else:
            log.error(
                "kernel: another program keeps changing our %s; backing off for %.1f s"
                " (stop it, or give one of the two another table or metric)",
                what,
                self._repair.delay,
            )

    # Writing, verifying and cleaning up

    def _make_route_sets(self) -> None:
        nexthops = self.nexthops if self.uses_nexthop_objects else None
        compat_mode = bool(sysctl("nexthop_compat_mode", 1))
        known = {route_set.place: route_set for route_set in self._route_sets}
        places = dict.fromkeys(
            Place(table, metric + step, protocol)
            for table, metric, protocol in self.places
            for step in (0, 1)
        )
        self._route_sets = [
            known.get(place) or RouteSet(self.writer, nexthops, place, self.family, compat_mode)
            for place in places
        ]
        self.nexthops.serve(self.places)
        if self._is_beside_bird and self._route_sets[0].place not in known:
            self._prepare_replacing()

    def _write(self, route_sets: Iterable[RouteSet]) -> None:
        try:
            for route_set in route_sets:
                if route_set.is_busy() and not route_set.write():
                    break
        except Incomplete:
            self.recheck_everything()

    def _account(self, began: float) -> None:
        now = monotonic()
        self.last_update_time += now - began
        self.total_update_time += now - began
        self._schedule(now)

    def _schedule(self, now: float) -> None:
        busy = self._audit is not None or self._must_verify_nexthops or bool(self._mass_moves)
        for route_set in self._route_sets:
            busy = busy or route_set.is_busy()
            if route_set.refused:
                self._retry.start(now)
            if route_set.needs_cleanup and self._cleanup_due == inf:
                self._cleanup_due = now + CLEANUP_DELAY
        if self.nexthops.damaged:
            self._retry.start(now)
        timers = (self._retry.due, self._repair.due, self._cleanup_due, self._audit_due)
        self.deadline = -inf if busy else min(timers)

    def _verify_nexthops(self) -> None:
        try:
            lost = self.nexthops.verify() if self.kernel_has_objects else []
        except Incomplete:
            self._retry.start(monotonic())
            lost = []
        self._must_verify_nexthops = False
        for route_set in self._route_sets:
            for identifier in lost:
                route_set.lose_group(identifier)
            route_set.retry()
        if self.nexthops.damaged:
            self._cleanup_due = -inf

    def _continue_audit(self) -> None:
        if self._audit is None:
            self._audit, self._audit_due = audit.audit(self._route_sets[:2]), inf
        try:
            self.repairs += next(self._audit)
        except StopIteration:
            self._audit = None
            for route_set in self._route_sets[:2] if self._is_beside_bird else ():
                route_set.groups.replace_routes()
        except Incomplete:
            self._audit, self._audit_due = None, monotonic() + FIRST_DELAY

    def _stop_audit(self) -> None:
        if self._audit is not None:
            self._audit.close()
            self._audit, self._audit_due = None, -inf

    def _clean_up(self) -> None:
        """Delete unused nexthop objects, and repair damaged groups.

        This runs only while nothing is pending, so that no group is repaired just before it is
        replaced.
        """
        self._cleanup_due = inf
        for route_set in self._route_sets:
            route_set.delete_empty_groups()
        for identifier in self.nexthops.repair():
            for route_set in self._route_sets:
                route_set.renew_group(identifier)
        if not self.nexthops.damaged:
            self.nexthops.delete_unused_gateways()
            if self.is_swept:
                self.nexthops.delete_strays()
                if len(self.places) > 1 and all(each.is_empty() for each in self._route_sets[2:]):
                    self.places = self.places[:1]
                    self._make_route_sets()

    def _log_refusals(self) -> None:
        """Log what is still refused on a retry. A first refusal mostly means a link just went."""
        if self._retry.delay == FIRST_DELAY:
            self._complaint = ""
            return
        refused, complaint = self.refused, ""
        if refused:
            prefix = min(refused)
            others = f" and {len(refused) - 1} more" if len(refused) > 1 else ""
            complaint = f"the route to {format_prefix(prefix)}{others}: {refused[prefix]}"
        elif self.nexthops.damaged:
            identifier, reason = min(self.nexthops.damaged.items())
            complaint = f"a next hop of group {identifier}: {reason}"
        if complaint and complaint != self._complaint:
            log.error("kernel: refused %s; retrying", complaint)
        self._complaint = complaint


def _queue(
    route_set: RouteSet,
    share_of: Callable[[RouteChanges], RouteChanges],
    changes: RouteChanges,
    in_mass_move: bool,
) -> None:
    """Give a set its share of the changes."""
    take = route_set.defer if in_mass_move else route_set.update
    if len(changes) > HAND_OVER_SLICE and route_set.inherited:
        items = iter(changes.items())
        while some := dict(islice(items, HAND_OVER_SLICE)):
            take(share_of(some))
            give_way()
    else:
        take(share_of(changes))
