"""Joins the router to the kernel. One call of `turn` takes an event from the wire to the FIB."""

from math import inf
from random import SystemRandom
from time import monotonic, perf_counter, time

from ospfd.config.model import Config, OspfConfig
from ospfd.daemon.state_files import StateFiles
from ospfd.linux.fib.foreign import ForeignRoutes
from ospfd.linux.fib.route_monitor import RouteMonitor
from ospfd.linux.fib.sync import Fib
from ospfd.linux.netlink.devices import DeviceConfigurator
from ospfd.linux.netlink.links import LinkMonitor
from ospfd.linux.poller import Poller
from ospfd.linux.sockets.bfd import BfdSockets
from ospfd.linux.sockets.ospf import OspfSockets
from ospfd.net.host import KernelRoute, Link
from ospfd.net.ipv4 import DEFAULT_ROUTE, Prefix, make_prefix
from ospfd.router.router import Router

RELISTEN_DELAY = 1.0
_ANY_OTHER_PREFIX = make_prefix(0xC0000200, 24)


class Engine:
    """Call `turn` whenever `poller` is readable."""

    def __init__(self, config: Config, state: StateFiles, *, nexthop_objects: bool) -> None:
        now = monotonic()
        self.router = router = Router(
            config,
            now,
            wall_offset=time() - now,
            seed=SystemRandom().getrandbits(64),
            stopwatch=perf_counter,
            restart=state.restart(),
            sequence_floor=state.sequence_floor(),
        )
        self.poller = Poller()
        self.sockets = OspfSockets(self.poller, router.receive)
        self.bfd_sockets = BfdSockets(self.poller, router.receive_bfd)
        self.links = LinkMonitor(self.poller, self._link_changed)
        self.fib = Fib(*_place_of(config), nexthop_objects=nexthop_objects)
        self._foreign = ForeignRoutes(self._kernel_route_changed)
        self.routes = RouteMonitor(self.poller, self.fib, self._foreign)
        self._devices = DeviceConfigurator(self.fib.writer)
        self._state = state
        self._saved_ceiling = router.sequence_ceiling
        self._memberships: frozenset[tuple[int, int]] | None = None
        self._relisten_due = inf

    def start(self) -> None:
        """Show the router the whole machine, since it picks its ID on its first turn."""
        self._state.forget_restart()
        self._follow_config()
        for link in self.links.catch_up().values():
            self.router.link_changed(link, monotonic())
        while self._foreign.deadline < inf:
            self._foreign.maintain(self.routes.catch_up)

    def configure(self, config: Config) -> None:
        self.router.configure(config, monotonic())
        self._follow_config()

    def turn(self) -> None:
        router, fib = self.router, self.fib
        self.poller.dispatch()
        now = monotonic()
        router.advance(now)
        changes = router.take_route_changes()
        if changes:
            fib.update(changes)
        self._send(now)
        if not fib.is_swept and router.converged:
            fib.sweep()
        if fib.deadline <= now:
            fib.maintain(now)
        if self._foreign.deadline <= now:
            self._foreign.maintain(self.routes.catch_up)
        router.set_wall_offset(time() - monotonic())
        deadlines = (router.deadline, fib.deadline, self._foreign.deadline, self._relisten_due)
        self.poller.set_alarm(min(deadlines))

    def close(self) -> None:
        for part in (self.sockets, self.bfd_sockets, self.links, self.routes, self.fib):
            part.close()
        self.poller.close()

    def _send(self, now: float) -> None:
        router = self.router
        if router.memberships is not self._memberships or now >= self._relisten_due:
            self._memberships = router.memberships
            done = self.sockets.listen(router.listening_devices, self._memberships)
            self._relisten_due = inf if done else now + RELISTEN_DELAY
        for datagram in router.take_bfd_datagrams():
            self.bfd_sockets.send(datagram)
        self.bfd_sockets.retain(router.bfd.sessions)
        datagrams = router.take_datagrams(now)
        if router.sequence_ceiling > self._saved_ceiling:
            self._saved_ceiling = router.sequence_ceiling
            self._state.save_sequence_ceiling(self._saved_ceiling)
        for datagram in datagrams:
            self.sockets.send(datagram)

    def _follow_config(self) -> None:
        router = self.router
        self._devices.configure(router.config, self.links.links)
        self.fib.move_to(*_place_of(router.config))
        protocols = (p for p in range(256) if router.wants_kernel_route(_ANY_OTHER_PREFIX, p))
        self._foreign.want(frozenset(protocols), router.wants_kernel_route(DEFAULT_ROUTE, 0))
        self.routes.refilter()

    def _link_changed(self, index: int, link: Link | None) -> None:
        self._devices.link_changed(index, link)
        if link is None:
            self.router.link_removed(index, monotonic())
            self.sockets.forget(index)
        else:
            self.router.link_changed(link, monotonic())
        self._memberships = None
        self.fib.links_changed()
        self._foreign.request_scan()

    def _kernel_route_changed(self, prefix: Prefix, route: KernelRoute | None) -> None:
        self.router.kernel_route_changed(prefix, route, monotonic())


def _place_of(config: Config) -> tuple[int, int]:
    ospf = config.ospf or OspfConfig()
    return ospf.kernel_table, ospf.kernel_metric
