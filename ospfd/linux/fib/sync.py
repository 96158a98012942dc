"""Keeps the kernel's forwarding table equal to the router's routes.

`update` and `write` are the fast path. Everything else (retries, repairs, tidying) happens in
`maintain`, at `deadline`, a slice at a time.
"""

import logging
from collections.abc import Generator
from contextlib import suppress
from math import inf
from time import monotonic

from ospfd.linux.fib import audit
from ospfd.linux.fib.route_set import Layer, has_backups, split_backups
from ospfd.linux.netlink.nexthops import Nexthops, id_block, kernel_has_nexthop_objects
from ospfd.linux.netlink.routes import OSPF_PROTOCOL, Route
from ospfd.linux.netlink.rtnetlink import Incomplete, Netlink
from ospfd.linux.sysctls import sysctl
from ospfd.net.forwarding import RouteChanges
from ospfd.net.ipv4 import Prefix, format_prefix

log = logging.getLogger("ospfd")

FIRST_DELAY, LONGEST_DELAY = 0.1, 30.0
TIDY_DELAY = 5.0
"""An unused group is kept this long, for a link that comes back."""
FIGHT_DELAY = 0.8
"""A repair delay that has grown to this shows that someone undoes each repair."""


class Backoff:
    """A timer whose delay doubles each time it is needed again soon after it fired."""

    def __init__(self) -> None:
        self.due = inf
        self.delay = 0.0
        self._fired = -inf

    def start(self, now: float) -> None:
        if self.due == inf:
            recurs = now < self._fired + max(2.0, 2 * self.delay)
            self.delay = min(2 * self.delay, LONGEST_DELAY) if recurs else FIRST_DELAY
            self.due = now + self.delay

    def fires(self, now: float) -> bool:
        if now < self.due:
            return False
        self.due, self._fired = inf, now
        return True


class Fib:
    def __init__(self, table: int, metric: int, *, nexthop_objects: bool = True) -> None:
        """Adopts the routes that an earlier run left, until `sweep`."""
        self.writer = Netlink()
        self.kernel_has_objects = kernel_has_nexthop_objects()
        self.uses_nexthop_objects = nexthop_objects and self.kernel_has_objects
        self.nexthops = Nexthops(self.writer, id_block(table, metric))
        self.deadline = inf
        self.updates = 0
        self.last_update_time = self.total_update_time = 0.0
        self.repairs = 0
        """Routes found missing or surplus."""
        self.is_swept = False
        self._layers: list[Layer] = []
        """The primary routes, the backups, then any of a former table or metric: written in
        this order, so that nothing is taken away before its successor is there."""
        self._retry, self._repair = Backoff(), Backoff()
        self._tidy_due = self._audit_due = inf
        self._audit: Generator[int, None, None] | None = None
        self._nexthops_are_doubtful = False
        self._complaint = ""
        self._place(table, metric)
        self._verify_nexthops()
        if adopted := audit.adopt(self._layers):
            log.info("kernel: keeping %d routes of an earlier run until OSPF converges", adopted)

    @property
    def routes(self) -> int:
        return sum(len(layer.installed) for layer in self._layers)

    @property
    def pending(self) -> int:
        return sum(len(layer.pending) for layer in self._layers)

    @property
    def refused(self) -> dict[Prefix, str]:
        layers = reversed(self._layers)
        return {prefix: why for layer in layers for prefix, (_, why) in layer.refused.items()}

    def update(self, changes: RouteChanges) -> None:
        """Take the changes, and write the first slice of them."""
        began = monotonic()
        if self._nexthops_are_doubtful:
            self._verify_nexthops()
        primary, backup = self._layers[:2]
        if backup.is_empty() and not has_backups(changes):
            primary.update(changes)
        else:
            primaries, backups = split_backups(changes)
            primary.update(primaries)
            backup.update(backups)
        self.updates += 1
        self.last_update_time = 0.0
        self._write(began)

    def maintain(self, now: float) -> None:
        if self._repair.fires(now):
            self.doubt_everything()
        if self._retry.fires(now):
            self._complain()
            self.doubt_nexthops()
        if self._nexthops_are_doubtful:
            self._verify_nexthops()
        if any(layer.is_busy() for layer in self._layers):
            self._write(monotonic())
            return
        if self._audit is not None or now >= self._audit_due:
            self._continue_audit()
        elif now >= self._tidy_due:
            self._tidy()
        self._schedule(now)

    def move_to(self, table: int, metric: int) -> None:
        primary, backup = self._layers[:2]
        if (table, metric) == (primary.table, primary.metric):
            return
        wanted = [primary.wanted(), backup.wanted()]
        self._stop_audit()
        self._place(table, metric)
        for layer in self._layers:
            layer.sweep()
            layer.update(dict.fromkeys(layer.wanted()) | (wanted.pop(0) if wanted else {}))
        self.deadline = -inf

    def sweep(self) -> None:
        """Remove the adopted routes that nobody has asked for."""
        self.is_swept = True
        if stale := sum(len(layer.stale) for layer in self._layers):
            log.info("kernel: removing %d stale routes of an earlier run", stale)
        for layer in self._layers:
            layer.sweep()
        self._tidy_due = self.deadline = -inf

    def withdraw_all(self) -> None:
        """Blocks until no route or nexthop object of ours is left."""
        self._stop_audit()
        self.is_swept = True
        for layer in self._layers:
            layer.sweep()
            layer.update(dict.fromkeys(layer.wanted()))
        for layer in reversed(self._layers):
            while layer.is_busy():
                with suppress(Incomplete):
                    layer.write()
        with suppress(Incomplete):
            sum(audit.audit(self._layers[:2]))
        self._verify_nexthops()
        self._tidy()

    def close(self) -> None:
        self._stop_audit()
        self.writer.close()

    # What may have happened behind our back

    def links_changed(self) -> None:
        """The kernel purges routes without a message, but those in groups only with the group."""
        self.doubt_nexthops()
        if not self.uses_nexthop_objects or any(
            target.hops for layer in self._layers[:2] for target in layer.groups
        ):
            self._audit_due = -inf

    def doubt_nexthops(self) -> None:
        self._nexthops_are_doubtful = True
        self.deadline = -inf

    def doubt_everything(self) -> None:
        self.doubt_nexthops()
        self._audit_due = -inf

    def notice_route(self, route: Route, replaced_another: bool) -> None:
        """Another program added, replaced or deleted it."""
        for layer in self._layers[:2]:
            if (route.table, route.metric) == (layer.table, layer.metric) and (
                route.protocol == OSPF_PROTOCOL
                or (replaced_another and route.prefix in layer.installed)
            ):
                self._interfered(f"route to {format_prefix(route.prefix)}")

    def notice_nexthop(self, identifier: int) -> None:
        if self.nexthops.owns(identifier):
            self._interfered(f"nexthop {identifier}")

    def notice_overflow(self) -> None:
        """Notifications were lost. A fight over many routes looks like this, so it backs off."""
        self._plan_repair()

    def _plan_repair(self) -> None:
        self._repair.start(monotonic())
        self.deadline = min(self.deadline, self._repair.due)

    def _interfered(self, what: str) -> None:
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

    # The work itself

    def _place(self, table: int, metric: int) -> None:
        nexthops = self.nexthops if self.uses_nexthop_objects else None
        walks = bool(sysctl("nexthop_compat_mode", 1))
        layers = {
            (table, each): Layer(self.writer, nexthops, table, each, walks)
            for each in (metric, metric + 1)
        }
        layers.update({(layer.table, layer.metric): layer for layer in self._layers})
        self._layers = list(layers.values())
        self.nexthops.block = id_block(table, metric)

    def _write(self, began: float) -> None:
        try:
            for layer in self._layers:
                if layer.is_busy() and not layer.write():
                    break
        except Incomplete:
            self.doubt_everything()
        now = monotonic()
        self.last_update_time += now - began
        self.total_update_time += now - began
        self._schedule(now)

    def _schedule(self, now: float) -> None:
        busy = self._audit is not None or self._nexthops_are_doubtful
        for layer in self._layers:
            busy = busy or layer.is_busy()
            if layer.refused:
                self._retry.start(now)
            if layer.has_litter and self._tidy_due == inf:
                self._tidy_due = now + TIDY_DELAY
        if self.nexthops.damaged:
            self._retry.start(now)
        timers = (self._retry.due, self._repair.due, self._tidy_due, self._audit_due)
        self.deadline = -inf if busy else min(timers)

    def _verify_nexthops(self) -> None:
        try:
            lost = self.nexthops.verify() if self.kernel_has_objects else []
        except Incomplete:
            self._retry.start(monotonic())
            lost = []
        self._nexthops_are_doubtful = False
        for layer in self._layers:
            for identifier in lost:
                layer.lose_group(identifier)
            layer.retry()
        if self.nexthops.damaged:
            self._tidy_due = -inf

    def _continue_audit(self) -> None:
        if self._audit is None:
            self._audit, self._audit_due = audit.audit(self._layers[:2]), inf
        try:
            self.repairs += next(self._audit)
        except StopIteration:
            self._audit = None
        except Incomplete:
            self._audit, self._audit_due = None, monotonic() + FIRST_DELAY

    def _stop_audit(self) -> None:
        if self._audit is not None:
            self._audit.close()
            self._audit, self._audit_due = None, -inf

    def _tidy(self) -> None:
        """Only while nothing is pending, so that no group is mended just before it is replaced."""
        self._tidy_due = inf
        for layer in self._layers:
            layer.delete_empty_groups()
        self._layers[2:] = [layer for layer in self._layers[2:] if not layer.is_empty()]
        self.nexthops.mend()
        if not self.nexthops.damaged:
            self.nexthops.delete_unused_gateways()
            if self.is_swept:
                self.nexthops.delete_strays()

    def _complain(self) -> None:
        """Not of a first refusal: that is mostly a link whose loss we had yet to read."""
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
