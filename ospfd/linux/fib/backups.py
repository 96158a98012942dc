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


def split_backups(changes: RouteChanges) -> tuple[RouteChanges, RouteChanges]:
    """The changes to the primary routes, and those to the routes behind them."""
    primaries: RouteChanges = {}
    backups: RouteChanges = {}
    halves: dict[Forwarding, tuple[Forwarding, Forwarding]] = {}
    for prefix, forwarding in changes.items():
        if forwarding is None or not forwarding.backups:
            primaries[prefix], backups[prefix] = forwarding, None
            continue
        if forwarding not in halves:
            halves[forwarding] = (
                make_forwarding(forwarding.next_hops, (), forwarding.source),
                make_forwarding(forwarding.backups, (), forwarding.source),
            )
        primaries[prefix], backups[prefix] = halves[forwarding]
    return primaries, backups
