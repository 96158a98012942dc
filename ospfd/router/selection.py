"""Chooses between OSPF's route to a prefix and the router's own, by administrative distance."""

from collections.abc import Callable, Iterable

from ospfd.net.forwarding import DISCARD, Forwarding, RouteChanges
from ospfd.net.ipv4 import Prefix
from ospfd.router.statics import ActiveStatic

OSPF_DISTANCE = 110
DISCARD_DISTANCE = 254


class RouteSelection:
    """Derives what the kernel should hold. The router owns it."""

    def __init__(self, ospf_route: Callable[[Prefix], Forwarding | None]) -> None:
        self._ospf_route = ospf_route
        self._own: dict[Prefix, ActiveStatic] = {}
        self._stale: dict[Prefix, None] = {}

    def set_own(self, statics: dict[Prefix, ActiveStatic], aggregates: Iterable[Prefix]) -> None:
        """The routes that compete with OSPF's: statics, and discards for what we aggregate."""
        own = dict.fromkeys(aggregates, ActiveStatic(DISCARD, DISCARD_DISTANCE, 0)) | statics
        self.reconsider(prefix for prefix, _ in own.items() ^ self._own.items())
        self._own = own

    def reconsider(self, prefixes: Iterable[Prefix]) -> None:
        self._stale.update(dict.fromkeys(prefixes))

    def select(self, changes: RouteChanges) -> RouteChanges:
        """Turn the changes to OSPF's routes into changes for the kernel."""
        if self._stale or (self._own and changes):
            contested = [prefix for prefix in changes if prefix in self._own]
            for prefix in (*self._stale, *contested):
                changes[prefix] = self.forwarding_of(prefix)
            self._stale = {}
        return changes

    def forwarding_of(self, prefix: Prefix) -> Forwarding | None:
        dynamic, own = self._ospf_route(prefix), self._own.get(prefix)
        if own is not None and (dynamic is None or own.distance <= OSPF_DISTANCE):
            return own.forwarding
        return dynamic
