"""Turns the move of a route from one group to another into messages that hit no other route.

One message moves the traffic: it puts the new route in front of the old, which is *superseded*,
and is deleted once nothing more urgent waits. NLM_F_REPLACE would spare that deletion, but the
kernel replaces whichever route of that prefix and metric comes first, whoever made it.

There are exceptions. A deletion with inline next hops matches loosely, and could hit the new route,
and IPv6 has no "in front". In both cases the new route goes behind the old, which is deleted at
once. And two kinds of route are replaced after all: one that FRR's zebra or BIRD sees, since both
take an addition with a deletion to mean that no route is left, and an IPv6 route with inline next
hops, which would merge with the old one.

Invariant: a route is replaced only while it is alone at its prefix and metric, as far as the
kernel has told us. Its addition, a notification or a dump reveals any other.
"""

from __future__ import annotations

from ospfd.linux.fib.route_groups import RouteGroup
from ospfd.linux.netlink.batch import TAKEN, Batch
from ospfd.linux.netlink.rtnetlink import NetlinkWriter
from ospfd.net.ip import Prefix


class RouteWriter:
    """The route messages of one place that wait to be sent. Each `RouteSet` owns one."""

    def __init__(self, writer: NetlinkWriter) -> None:
        self.batch = Batch(writer)
        self.shared: set[Prefix] = set()
        """Our routes that may have another program's beside them, at the same metric."""
        self.superseded: dict[Prefix, RouteGroup] = {}
        """The old routes that are still in the kernel, behind their successors."""
        self._overwritten: dict[Prefix, RouteGroup] = {}
        """The old routes that the batch replaces."""

    def move(self, prefix: Prefix, old: RouteGroup | None, new: RouteGroup | None) -> None:
        older = self.superseded.pop(prefix, None) if self.superseded else None
        if older is not None:
            self.batch.add(older.deletion, prefix)
        if new is None or new.replacement is None or new.sole_addition is None:
            if new is not None and old is not None and old.has_room_in_front:
                self.batch.add(new.prepending, prefix)
                self.superseded[prefix] = old
                return
            if new is not None:
                self.batch.add(new.addition, prefix)
            if old is not None:
                self.batch.add(old.deletion, prefix)
        elif old is not None and prefix not in self.shared:
            self.batch.add(new.replacement, prefix)
            self._overwritten[prefix] = old
        else:
            if old is not None:
                self.batch.add(old.deletion, prefix)
            self.batch.add(new.sole_addition, prefix)
        if self.shared:
            self.shared.discard(prefix)

    def delete_superseded(self) -> None:
        """Put the deletion of one superseded route in the batch."""
        prefix, old = self.superseded.popitem()
        self.batch.add(old.deletion, prefix)

    def send(self, installed: dict[Prefix, RouteGroup]) -> list[tuple[Prefix, str]]:
        """Returns the prefixes that are left without a route, with the kernel's reasons."""
        overwritten, self._overwritten = self._overwritten, {}
        refusals = self.batch.send()
        if not refusals:
            return refusals
        refused = []
        for prefix, reason in refusals:
            if reason == TAKEN:
                self.shared.add(prefix)
                self.batch.add(installed[prefix].addition, prefix)
            else:
                refused.append((prefix, reason))
                if prefix in overwritten:
                    self.batch.add(overwritten[prefix].deletion, prefix)
        return refused + self.batch.send()
