"""The kernel's forwarding tables of both families, as one."""

from collections.abc import Callable, Container, Iterable
from math import inf

from ospfd.linux.fib.route_monitor import RouteMonitor
from ospfd.linux.fib.sync import Fib
from ospfd.linux.netlink.routes import Place
from ospfd.linux.poller import Poller
from ospfd.net.forwarding import RouteChanges
from ospfd.net.host import Link
from ospfd.net.ip import DEFAULT_ROUTE6, Family, Prefix
from ospfd.net.kernel_routes import KernelRoutes


class KernelTables:
    """A `Fib` and its `RouteMonitor` for each family in use. The daemon's engine owns it.

    IPv4's are always there. Nothing of IPv6 is read or heard until `open_ipv6`.
    """

    def __init__(
        self, poller: Poller, place: Place, former: Iterable[Place], *, nexthop_objects: bool
    ) -> None:
        self._poller = poller
        self._former = tuple(former)
        self._nexthop_objects = nexthop_objects
        self.ipv4 = Fib(*place, former=self._former, nexthop_objects=nexthop_objects)
        self.ipv6: Fib | None = None
        self.fibs = [self.ipv4]
        self.monitors: list[RouteMonitor] = []

    def open_ipv6(self) -> None:
        """It adopts the routes of an earlier run. `watch` must follow."""
        if self.ipv6 is None:
            self.ipv6 = Fib(
                *self.ipv4.places[0],
                family=Family.IPV6,
                writer=self.ipv4.writer,
                former=self._former,
                nexthop_objects=self._nexthop_objects,
            )
            self.fibs.append(self.ipv6)

    def watch(
        self,
        changed: Callable[[Prefix, KernelRoutes], None],
        is_contested: Callable[[Prefix], bool],
        links: Iterable[Link],
    ) -> None:
        """Give each `Fib` that lacks one a `RouteMonitor`, which takes the first two."""
        for fib in self.fibs[len(self.monitors) :]:
            self.monitors.append(RouteMonitor(self._poller, fib, changed, is_contested))
            for link in links:
                self.monitors[-1].device_changed(link.index, link)

    def configure(
        self, place: Place, redistributed: frozenset[int], tables: frozenset[int]
    ) -> None:
        for monitor in self.monitors:
            monitor.fib.move_to(*place)
            monitor.configure(redistributed, tables)

    def read_foreign_routes(self) -> None:
        """Blocks until a reading that is due at once is done."""
        for monitor in self.monitors:
            while monitor.foreign.deadline == -inf:
                monitor.foreign.maintain(monitor.catch_up)

    @property
    def places(self) -> tuple[Place, ...]:
        """Where our routes belong, then where some may still be."""
        if self.ipv6 is None:
            return self.ipv4.places
        return tuple(dict.fromkeys(self.ipv4.places + self.ipv6.places[1:]))

    @property
    def routes(self) -> int:
        return sum(fib.routes for fib in self.fibs)

    @property
    def pending(self) -> int:
        return sum(fib.pending for fib in self.fibs)

    @property
    def refused(self) -> dict[Prefix, str]:
        return {prefix: why for fib in self.fibs for prefix, why in fib.refused.items()}

    @property
    def nexthop_groups(self) -> int:
        return sum(len(fib.nexthops.groups) for fib in self.fibs)

    @property
    def is_writing_primaries(self) -> bool:
        return self.ipv4.is_writing_primaries or bool(self.ipv6 and self.ipv6.is_writing_primaries)

    @property
    def deadline(self) -> float:
        deadline = inf
        for monitor in self.monitors:
            deadline = min(deadline, monitor.fib.deadline, monitor.foreign.deadline)
        return deadline

    def update(self, changes: RouteChanges, *, in_mass_move: bool = False) -> None:
        shares = [changes]
        if self.ipv6 is not None:
            ipv6 = {prefix: way for prefix, way in changes.items() if prefix >= DEFAULT_ROUTE6}
            rest = changes.items() if len(ipv6) < len(changes) else ()
            shares = [{prefix: way for prefix, way in rest if prefix < DEFAULT_ROUTE6}, ipv6]
        for monitor, share in zip(self.monitors, shares, strict=True):
            if share:
                monitor.fib.update(share, in_mass_move=in_mass_move)
                monitor.foreign.check(share)

    def end_mass_move(self) -> None:
        for fib in self.fibs:
            fib.end_mass_move()

    def maintain(self, now: float, has_converged: Callable[[], bool]) -> None:
        """A slice of each kind of work that is due. Adopted routes are swept after convergence."""
        for monitor in self.monitors:
            fib = monitor.fib
            if not fib.is_swept and has_converged():
                fib.sweep()
            if fib.deadline <= now:
                fib.maintain(now)
            if monitor.foreign.deadline <= now:
                monitor.foreign.maintain(monitor.catch_up)

    def links_changed(self, devices: Container[int]) -> None:
        for fib in self.fibs:
            fib.links_changed(devices)

    def device_changed(self, index: int, link: Link | None) -> None:
        for monitor in self.monitors:
            addresses = link.addresses_of(monitor.fib.family) if link else ()
            monitor.fib.addresses_changed(each.local for each in addresses)
            monitor.device_changed(index, link)

    def withdraw_all(self) -> None:
        for fib in self.fibs:
            fib.withdraw_all()

    def close(self) -> None:
        for monitor in self.monitors:
            monitor.close()
        for fib in self.fibs:
            fib.close()
