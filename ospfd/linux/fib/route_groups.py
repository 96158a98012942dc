"""The targets that the routes of one `RouteSet` share, and the nexthop groups behind them."""

from __future__ import annotations

from ospfd.linux.netlink.nexthops import NOWHERE, NexthopObjects
from ospfd.linux.netlink.routes import (
    BLACKHOLE,
    UNICAST,
    Place,
    Target,
    addition,
    as_kernel_holds,
    deletion,
    mtu_to_lock,
    prepending,
    replacement,
    sole_addition,
)
from ospfd.linux.netlink.rtnetlink import Refused
from ospfd.net.forwarding import DISCARD, Forwarding, RouteChanges, make_forwarding
from ospfd.net.ip import Family, Prefix


class RouteGroup:
    """The routes that share a target: one nexthop group, or one list of inline next hops.

    `RouteGroups` owns it. `forwarding` is None where the target matches nothing that we would
    install, so that its routes must be written again. `addition`, `prepending` and `deletion` are
    message templates that lack only the prefix, and so are `replacement` and `sole_addition`, which
    exist only where routes are replaced: see `route_writer`.
    """

    def __init__(
        self, forwarding: Forwarding | None, target: Target, place: Place, family: Family
    ) -> None:
        self.forwarding = forwarding
        self.target = target
        table, metric, protocol = place
        self.addition = addition(table, metric, target, protocol, family)
        self.prepending = prepending(table, metric, target, protocol, family)
        self.has_room_in_front = target.nexthop_id != 0 and family is Family.IPV4
        self.deletion = deletion(table, metric, target, protocol, family)
        self.replacement: bytes | None = None
        self.sole_addition: bytes | None = None
        self.members: set[Prefix] = set()

    def replace_routes(self, place: Place, family: Family) -> None:
        table, metric, protocol = place
        self.replacement = replacement(table, metric, self.target, protocol, family)
        self.sole_addition = sole_addition(table, metric, self.target, protocol, family)


class RouteGroups:
    """Makes, finds, replaces and deletes the groups of one place. Each `RouteSet` owns one."""

    def __init__(self, nexthops: NexthopObjects | None, place: Place, family: Family) -> None:
        """Without `nexthops`, routes carry their next hops inline."""
        self.by_target: dict[Target, RouteGroup] = {}
        self.unusable: dict[Forwarding, str] = {}
        """Next hops for which the kernel refused to make a group, with its reason."""
        self.sources: set[int] = set()
        """Every source address that a group has had."""
        self._by_id: dict[int, RouteGroup] = {}
        self._nexthops = nexthops
        self._place = place
        self._family = family
        self._replaces_routes = place.is_seen_by_zebra
        self._open: dict[Forwarding, RouteGroup] = {}
        """The group that new routes join, by forwarding. After a replacement two may be alike."""

    def may_replace(self) -> bool:
        return self._nexthops is not None and self._nexthops.may_replace

    def replace_routes(self) -> None:
        """From now on a route that changes is overwritten: see `route_writer`."""
        self._replaces_routes = True
        for group in self.by_target.values():
            group.replace_routes(self._place, self._family)

    def to_join(self, forwarding: Forwarding) -> RouteGroup | None:
        """The group for a new route, made if need be. If there is none, `unusable` says why."""
        group = self._open.get(forwarding)
        if group is not None or forwarding in self.unusable:
            return group
        hops = as_kernel_holds(forwarding.next_hops)
        kind = UNICAST if hops else BLACKHOLE
        if self._nexthops is not None:
            try:
                identifier = self._nexthops.create(hops or (NOWHERE,))
                target = Target(kind, identifier, (), mtu_to_lock(hops), forwarding.source)
                return self._add(forwarding, target)
            except Refused as refusal:
                if hops:  # a blackhole object is refused while lo is down, but is not needed
                    self.unusable[forwarding] = str(refusal.strerror)
                    return None
        target = Target(kind, 0, hops, source=forwarding.source)
        group = self.by_target.get(target) or self._add(forwarding, target)
        self._open[forwarding] = group
        return group

    def with_id(self, identifier: int) -> RouteGroup | None:
        return self._by_id.get(identifier)

    def adopt(self, target: Target) -> RouteGroup:
        """The group of a route that an earlier run left. An object serves one group only."""
        group = self.by_target.get(target) or self._by_id.get(target.nexthop_id)
        return group or self._add(self._forwarding_of(target), target)

    def replace(self, group: RouteGroup) -> bool:
        """Give the kernel's group the next hops of its `forwarding`. False if it refuses."""
        forwarding = group.forwarding
        assert self._nexthops is not None and forwarding is not None
        try:
            self._nexthops.replace(group.target.nexthop_id, as_kernel_holds(forwarding.next_hops))
        except Refused:
            return False
        self._open.setdefault(forwarding, group)
        return True

    def is_closed(self, group: RouteGroup) -> bool:
        """Whether it is in the kernel, and no route can join it."""
        is_open = group.forwarding is not None and self._open.get(group.forwarding) is group
        return self.by_target.get(group.target) is group and not is_open

    def close(self, group: RouteGroup) -> None:
        """Let no more routes join the group."""
        if group.forwarding is not None and self._open.get(group.forwarding) is group:
            del self._open[group.forwarding]

    def delete(self, group: RouteGroup) -> None:
        """Forget the group, and delete its nexthop object if the kernel still has that."""
        del self.by_target[group.target]
        self.close(group)
        identifier = group.target.nexthop_id
        self._by_id.pop(identifier, None)
        if self._nexthops is not None and identifier in self._nexthops.groups:
            self._nexthops.delete(identifier)

    def _add(self, forwarding: Forwarding | None, target: Target) -> RouteGroup:
        group = self.by_target[target] = RouteGroup(forwarding, target, self._place, self._family)
        if self._replaces_routes or (self._family is Family.IPV6 and target.hops):
            group.replace_routes(self._place, self._family)
        if target.nexthop_id:
            self._by_id[target.nexthop_id] = group
        if target.source:
            self.sources.add(target.source)
        if forwarding is not None and (self._nexthops is None or target.nexthop_id):
            self._open.setdefault(forwarding, group)
        return group

    def _forwarding_of(self, target: Target) -> Forwarding | None:
        if target == Target(BLACKHOLE):
            return DISCARD
        hops = target.hops
        if target.nexthop_id and self._nexthops is not None:
            hops = self._nexthops.adopt(target.nexthop_id)
        if hops == (NOWHERE,):
            return DISCARD
        if target.locked_mtu:
            hops = tuple(hop._replace(mtu=target.locked_mtu) for hop in hops)
        is_like_ours = hops and target.type == UNICAST and target.locked_mtu == mtu_to_lock(hops)
        return make_forwarding(hops, (), target.source) if is_like_ours else None


def count_movers(
    installed: dict[Prefix, RouteGroup],
    changes: RouteChanges,
    movers: dict[tuple[RouteGroup, Forwarding], int],
) -> None:
    """Add to `movers` how many routes the changes take from each group to which next hops."""
    last_group, last_forwarding, run = None, None, 0
    for prefix, forwarding in changes.items():  # adjacent prefixes mostly move alike
        group = installed.get(prefix)
        if group is not last_group or forwarding is not last_forwarding:
            _count(movers, last_group, last_forwarding, run)
            last_group, last_forwarding, run = group, forwarding, 0
        run += 1
    _count(movers, last_group, last_forwarding, run)


def _count(
    movers: dict[tuple[RouteGroup, Forwarding], int],
    group: RouteGroup | None,
    forwarding: Forwarding | None,
    run: int,
) -> None:
    """Count `run` routes that leave `group` for next hops which could replace the group's."""
    if (
        group is None
        or forwarding is None
        or forwarding is DISCARD
        or forwarding is group.forwarding
    ):
        return
    target = group.target
    if target.locked_mtu != mtu_to_lock(forwarding.next_hops) or target.source != forwarding.source:
        return  # these are part of each route, so replacing the group would not change them
    if group.forwarding is not None and target.nexthop_id and target.type == UNICAST:
        movers[group, forwarding] = movers.get((group, forwarding), 0) + run
