"""Separates backups from primary next hops, since the kernel holds them as two routes."""

from __future__ import annotations

from ospfd.net.forwarding import Forwarding, RouteChanges, make_forwarding


def has_backups(changes: RouteChanges) -> bool:
    last = None
    for forwarding in changes.values():
        if forwarding is not last and forwarding is not None:
            if forwarding.backups:
                return True
            last = forwarding
    return False


def primaries_of(changes: RouteChanges) -> RouteChanges:
    """The changes to the primary routes."""
    return _halves(changes, False) if has_backups(changes) else changes


def backups_of(changes: RouteChanges) -> RouteChanges:
    """The changes to the routes behind them."""
    return _halves(changes, True) if has_backups(changes) else dict.fromkeys(changes)


def _halves(changes: RouteChanges, behind: bool) -> RouteChanges:
    halves: dict[Forwarding | None, Forwarding | None] = {None: None}
    for whole in changes.values():
        if whole is not None and whole not in halves:
            hops = whole.backups if behind else whole.next_hops
            halves[whole] = make_forwarding(hops, (), whole.source) if hops or not behind else None
    return {prefix: halves[whole] for prefix, whole in changes.items()}
