"""A whole router without I/O: inputs come with the time, and outputs are taken when ready."""

from collections.abc import Callable, Collection, Mapping
from random import Random

from ospfd.config.model import Config, ProcessKey, Redistribution
from ospfd.net.forwarding import Forwarding, RouteChanges
from ospfd.net.host import Datagram, Link
from ospfd.net.ip import IpAddress, Prefix
from ospfd.net.kernel_routes import KernelRoutes
from ospfd.net.tunnels import Decapsulator, TunnelDevice
from ospfd.protocol.instance import Instance
from ospfd.protocol.packets.authentication import SequenceClock
from ospfd.protocol.state.events import Event, EventLog
from ospfd.protocol.state.records import Neighbor
from ospfd.protocol.state.scheduler import Scheduler
from ospfd.router.bfd import Bfd
from ospfd.router.bfd_session import BfdContext
from ospfd.router.held_devices import HeldDevices
from ospfd.router.other_tables import OtherTables
from ospfd.router.processes import Processes, Shared
from ospfd.router.restarts import Restarts
from ospfd.router.selection import RouteSelection
from ospfd.wire.packet import PacketType

_ACKNOWLEDGMENT = int(PacketType.LINK_STATE_ACK)


class Router:
    """The core. Its host (the daemon, the simulator or the emulator) owns it.

    Give it inputs, call `advance`, take its outputs, and call `advance` again by `deadline`.
    """

    def __init__(
        self,
        config: Config,
        now: float,
        *,
        wall_offset: float = 0.0,
        seed: int = 0,
        stopwatch: Callable[[], float] = float,
        restart: Restarts | None = None,
        sequence_floor: int = 0,
        ospfv3_rival: str | None = None,
    ) -> None:
        """`now + wall_offset` is the wall clock. `stopwatch` only times the route calculation."""
        self.scheduler = Scheduler(now, wall_offset)
        """The host's clock and BFD's timers. Each process has a scheduler of its own."""
        self.log = EventLog(self.scheduler)
        self.config = config
        self._held_devices = HeldDevices(config)
        self.links: dict[int, Link] = {}
        self.kernel_routes: dict[Prefix, KernelRoutes] = {}
        """Those that are not ours, as far as the host follows them."""
        self.ipv6_obstacle = ospfv3_rival
        """Why no static route of IPv6 is installed."""
        self.stopping = False
        self.restarting = False
        """It is stopping for a graceful restart, so its routes must stay in the kernel."""
        self._leaves_kernel_alone = False
        self._outbox: list[Datagram] = []
        self._bfd_outbox: list[Datagram] = []
        self._tables = OtherTables(self.links, self.kernel_routes)
        self.selection = RouteSelection(
            self.scheduler,
            self.log,
            self.links,
            self.kernel_routes,
            self._tables,
            lambda prefixes: self.processes.statics_changed(prefixes),
        )
        self.statics = self.selection.statics.active
        random = Random(seed)
        self.bfd = Bfd(BfdContext(self.scheduler, self.log, random, self._bfd_outbox))
        shared = Shared(
            self.scheduler,
            self.log,
            random,
            stopwatch,
            SequenceClock(now, now + wall_offset, sequence_floor),
            self._outbox,
            self.links,
            self.kernel_routes,
            self._tables,
            self.selection,
            self.bfd,
        )
        self.processes = Processes(shared, config, restart or {})
        self._follow_config()

    # Inputs

    def configure(self, config: Config, now: float) -> None:
        """Take a whole new configuration, of which only the differences have any effect."""
        self._set_time(now)
        self.config = config
        self._follow_config()
        self.processes.configure(config)

    def announce(self, offers: Mapping[Prefix, Redistribution | None], now: float) -> None:
        """What programs want announced, outside the configuration. None withdraws a prefix."""
        self._set_time(now)
        self.processes.announce(offers)

    def link_changed(self, link: Link, now: float) -> None:
        self._set_time(now)
        old, self.links[link.index] = self.links.get(link.index), link
        if old != link:
            self._follow_device(link.index, old, link)

    def link_removed(self, index: int, now: float) -> None:
        self._set_time(now)
        if old := self.links.pop(index, None):
            self._follow_device(index, old, None)

    def kernel_routes_changed(self, prefix: Prefix, routes: KernelRoutes, now: float) -> None:
        """All the routes to a prefix that are not ours, connected subnets among them."""
        self._set_time(now)
        old = self.kernel_routes.pop(prefix, ())
        if routes:
            self.kernel_routes[prefix] = routes
        self.selection.kernel_routes_changed(prefix, old)
        for process in self.processes.running:
            if process.redistributor.takes(prefix, old + routes):
                process.instance.external_lsas.reconsider((prefix,))

    def tunnel_device_changed(self, device: TunnelDevice | None, now: float) -> None:
        """Which `decapsulators` are really up. We announce and use tunnels only while they are."""
        self._set_time(now)
        self.processes.set_tunnel_device(device)

    def set_ospfv3_rival(self, rival: str | None, *, keeps_statics: bool) -> None:
        """`rival` says that another program speaks OSPFv3 here, perhaps by the same lines.

        Then no OSPFv3 process starts, and unless `keeps_statics` no IPv6 route is ours.
        """
        self.processes.set_ospfv3_rival(rival)
        self.ipv6_obstacle = None if keeps_statics else rival
        self._follow_statics()

    def set_kernel_behind(self, behind: bool) -> None:
        """While the host has routes of ours still to write, no drain takes its next step."""
        for process in self.processes.running:
            process.instance.pacer.kernel_is_behind = behind or self.selection.busy

    def set_wall_offset(self, offset: float) -> None:
        """Key lifetimes follow a wall clock that has been stepped."""
        self.scheduler.wall_offset = offset
        for process in self.processes.running:
            process.scheduler.wall_offset = offset

    def receive(
        self,
        index: int,
        source: IpAddress,
        destination: IpAddress,
        payload: bytes,
        now: float,
        ttl: int = 1,
    ) -> None:
        """An OSPF packet, without its IP header."""
        self.scheduler.now = now
        running = self.processes.running
        for process in running if len(running) == 1 else self.processes.receivers(index, source):
            process.scheduler.now = now
            process.instance.input.receive(index, source, destination, payload, ttl)
            process.scheduler.run_tasks()

    def receive_bfd(
        self, index: int, source: IpAddress, ttl: int, payload: bytes, now: float
    ) -> None:
        self._set_time(now)
        if self.processes.running:
            self.bfd.receive(index, source, ttl, payload)

    def advance(self, now: float) -> None:
        """Do what is due, or a bounded part of it.

        A host that is in a hurry calls the two halves itself, and `take_floods` in between.
        """
        self.run_timers(now)
        self.calculate_routes(now)

    def run_timers(self, now: float) -> None:
        self._set_time(now)
        processes = self.processes
        if processes.startable:
            processes.startable = False
            if not self.stopping:
                processes.start_awaited()
        self.scheduler.run()
        for process in processes.running:
            process.scheduler.run()

    def calculate_routes(self, now: float, *, with_backups: bool = True) -> None:
        """Leave out the backups while primary routes are waiting for the kernel."""
        self.scheduler.now = now
        for process in self.processes.running:
            process.scheduler.now = now
            process.instance.calculate_routes(with_backups)
            if process.instance.shutdown.finished:
                self.processes.retire(process, keep_routes=self.restarting)
                if self.finished and not self.restarting:
                    self._follow_statics()

    # Outputs

    @property
    def deadline(self) -> float:
        if self.processes.startable or (self.selection.busy and not self._leaves_kernel_alone):
            return self.scheduler.now
        deadline = self.scheduler.deadline
        for process in self.processes.running:
            routing = process.instance.routing
            if routing.table.has_backlog():
                return self.scheduler.now
            deadline = min(deadline, process.scheduler.deadline, routing.deadline)
        return deadline

    def take_route_changes(self) -> RouteChanges:
        """The kernel is left alone while every process is restarting, or flushing its LSAs."""
        changes: RouteChanges = {}
        running = self.processes.running
        self._leaves_kernel_alone = bool(running) or self.restarting
        for process in running:
            own = process.instance.take_route_changes()
            if own is not None:
                self._leaves_kernel_alone = False
            if own:
                self.selection.select(process.key, own)
                changes = changes | own if changes else own
        if self.selection.busy and not self._leaves_kernel_alone:
            self.selection.reconsider(changes, at_once=self.finished)
        if changes:
            self.processes.routes_changed(changes)
        return changes

    @property
    def has_backlog(self) -> bool:
        """An event has moved more routes than one turn can take. Call `take_backlog` each turn."""
        for process in self.processes.running:
            if process.instance.routing.table.has_backlog():
                return True
        return False

    def take_backlog(self, now: float) -> RouteChanges:
        """Choose the next slice of those routes. Call it after `take_route_changes`."""
        self._set_time(now)
        for instance in self.instances:
            if instance.routing.table.has_backlog():
                instance.routing.table.now = now
                instance.routing.work_off_backlog(now)
        return self.take_route_changes()

    @property
    def backlog_is_at_a_break(self) -> bool:
        """The last slice completed an event, though later events may have left more to do."""
        return not any(each.routing.table.backlog for each in self.instances)

    @property
    def instances(self) -> list[Instance]:
        return self.processes.instances

    @property
    def instance(self) -> Instance | None:
        """The first, for a host that runs only one process."""
        return next(iter(self.instances), None)

    @property
    def device_config(self) -> Config:
        """What to set the devices by. Compare by identity.

        It lags `config` for a device that has to stay up until its traffic has left.
        """
        held: frozenset[int] = frozenset()
        for process in self.processes.running:
            held |= process.instance.drains.held_devices
        return self._held_devices.in_force(self.config, held, self.links)

    def forwarding_of(self, prefix: Prefix) -> Forwarding | None:
        """What the kernel should hold for exactly this prefix."""
        return self.selection.forwarding_of(prefix)

    def take_floods(self) -> list[Datagram]:
        """As `take_datagrams`, but it keeps acknowledgments, which no route waits for.

        Testers also take one to mean that we have calculated (RFC 4061 §5.3). The packets of a
        device stay in order, for the sake of their cryptographic sequence numbers.
        """
        for process in self.processes.running:
            process.instance.queues.send_floods()
        if not self._outbox:
            return []
        datagrams = _take(self._outbox)
        urgent = {each.index for each in datagrams if each.payload[1] != _ACKNOWLEDGMENT}
        self._outbox += [each for each in datagrams if each.index not in urgent]
        return [each for each in datagrams if each.index in urgent] if self._outbox else datagrams

    def take_datagrams(self, now: float) -> list[Datagram]:
        for process in self.processes.running:
            self.scheduler.now = process.scheduler.now = now
            process.instance.queues.transmit()
        return _take(self._outbox) if self._outbox else []

    def take_bfd_datagrams(self) -> list[Datagram]:
        return _take(self._bfd_outbox) if self._bfd_outbox else []

    def take_events(self) -> list[Event]:
        """Call it at the end of each turn: the journal is written here, when no route waits."""
        for process in self.processes.running:
            process.instance.recorder.record()
        return self.log.take()

    @property
    def memberships(self) -> frozenset[tuple[int, int]]:
        """The multicast groups to be in, each with its device. Compare by identity."""
        return self.processes.memberships

    @property
    def listening_devices(self) -> Collection[int]:
        """Those on which OSPF takes packets."""
        if len(self.processes.running) == 1:
            return self.processes.running[0].instance.interfaces.listeners.keys()
        return {index for each in self.instances for index in each.interfaces.listeners}

    @property
    def decapsulators(self) -> tuple[Decapsulator, ...]:
        """What our ends of the repair tunnels should be: one for each process that takes part.

        Until `converged` they may lack neighbors and sources that an earlier run knew. There is
        none once OSPF has stopped, also for a graceful restart: see `restarting`.
        """
        return self.processes.decapsulators

    @property
    def converged(self) -> bool:
        """Start-up is over: a route left by an earlier run and not yet asked for is stale."""
        return self.processes.have_converged() and not self.has_backlog and not self.selection.busy

    @property
    def finished(self) -> bool:
        return self.stopping and not self.processes.running

    # Commands

    def shutdown(self, now: float) -> None:
        """Flush our LSAs and withdraw our routes; `finished` tells when."""
        self._set_time(now)
        self.stopping = True
        self.processes.stop()
        self._follow_statics()

    @property
    def restart_must_wait(self) -> bool:
        """A restart begins with the configured costs, so planned work has to reach them first."""
        return self.processes.have_steps_left and not self.stopping

    def prepare_restart(self, now: float) -> Restarts:
        self._set_time(now)
        restarts = self.processes.stop_for_restart()
        self.stopping = self.restarting = True
        return restarts

    def clear_process(self, now: float, key: ProcessKey | None = None) -> None:
        """One process, or with None all."""
        self._set_time(now)
        for process in self.processes.running:
            if key is None or key.numbered == process.key:
                process.instance.stop()

    def forget_lost_neighbors(self, key: ProcessKey) -> None:
        if process := self.processes.find(key):
            process.instance.interfaces.lost.clear()

    def clear_neighbor(self, neighbor: Neighbor, now: float) -> None:
        self._set_time(now)
        if process := self.processes.owner_of(neighbor.interface):
            process.instance.clear_neighbor(neighbor)

    def _set_time(self, now: float) -> None:
        self.scheduler.now = now
        for process in self.processes.running:
            process.scheduler.now = now

    def _follow_config(self) -> None:
        self._tables.configure(self.config)
        self.selection.configure(self.config)
        self._follow_statics()

    def _follow_device(self, index: int, old: Link | None, new: Link | None) -> None:
        """It looks at no other device, unless a route or an interface of ours uses this one."""
        self.processes.startable = True
        self.selection.device_changed(old, new)
        for process in self.processes.running:
            process.redistributor.device_changed(index, old, new)
            process.instance.follow_device(index)

    def _follow_statics(self) -> None:
        withdrawn = self.finished and not self.restarting
        if withdrawn:
            self.selection.withdraw_imports()
        routes = () if withdrawn else self.config.static_routes
        self.selection.statics.configure(self.config, routes, self.ipv6_obstacle)


def _take(outbox: list[Datagram]) -> list[Datagram]:
    datagrams = outbox.copy()
    outbox.clear()
    return datagrams
