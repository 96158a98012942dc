"""A whole router without I/O: inputs come with the time, and outputs are taken when ready."""

from collections.abc import Callable, Collection
from math import inf
from random import Random

from ospfd.config.model import Config
from ospfd.errors import UserError
from ospfd.net.forwarding import Forwarding, RouteChanges
from ospfd.net.host import Datagram, Link
from ospfd.net.ip import Prefix, format_address
from ospfd.net.kernel_routes import KernelRoutes
from ospfd.net.tunnels import Decapsulator, TunnelDevice
from ospfd.protocol.instance import HostServices, Instance
from ospfd.protocol.lifecycle.restart import RestartState
from ospfd.protocol.packets.authentication import SequenceClock
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.events import Event, EventLog
from ospfd.protocol.state.records import Neighbor
from ospfd.protocol.state.scheduler import Scheduler
from ospfd.protocol.state.transitions import NeighborEvent
from ospfd.router.bfd import Bfd
from ospfd.router.bfd_session import BfdContext
from ospfd.router.held_devices import HeldDevices
from ospfd.router.other_tables import OtherTables
from ospfd.router.redistribution import Redistributor
from ospfd.router.router_id import choose_router_id
from ospfd.router.selection import RouteSelection
from ospfd.router.statics import ActiveStatic, active_statics, bears_on_statics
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
        restart: RestartState | None = None,
        sequence_floor: int = 0,
    ) -> None:
        """`now + wall_offset` is the wall clock. `stopwatch` only times the route calculation."""
        self.scheduler = Scheduler(now, wall_offset)
        self.log = EventLog(self.scheduler)
        self.config = config
        self._held_devices = HeldDevices(config)
        self.links: dict[int, Link] = {}
        self.kernel_routes: dict[Prefix, KernelRoutes] = {}
        """Those that are not ours, as far as the host follows them."""
        self.statics: dict[Prefix, ActiveStatic] = {}
        self.instance: Instance | None = None
        self.stopping = False
        self.restarting = False
        """It is stopping for a graceful restart, so its routes must stay in the kernel."""
        self._random = Random(seed)
        self._stopwatch = stopwatch
        self._sequence_clock = SequenceClock(now, now + wall_offset, sequence_floor)
        self._restart = restart
        self._leaves_kernel_alone = False
        self._tunnel_device: TunnelDevice | None = None
        self._outbox: list[Datagram] = []
        self._bfd_outbox: list[Datagram] = []
        self._tables = OtherTables(self.links, self.kernel_routes)
        self.selection = RouteSelection(self.log, self.links, self.kernel_routes, self._tables)
        self._redistributor = Redistributor(self.links, self.kernel_routes, self._tables)
        self.bfd = self._new_bfd()
        self._startable = True
        self._follow_config()

    # Inputs

    def configure(self, config: Config, now: float) -> None:
        """Take a whole new configuration, of which only the differences have any effect."""
        self.scheduler.now = now
        self.config = config
        self._follow_config()
        instance, ospf = self.instance, config.running_ospf
        if instance is None:
            return
        if ospf is None or config.wanted_router_id not in (None, instance.context.router_id):
            instance.stop()
        else:
            self._redistributor.configure(config, ospf)
            instance.configure(config, ospf)

    def link_changed(self, link: Link, now: float) -> None:
        self.scheduler.now = now
        old, self.links[link.index] = self.links.get(link.index), link
        if old != link:
            self._follow_device(link.index, old, link)

    def link_removed(self, index: int, now: float) -> None:
        self.scheduler.now = now
        if old := self.links.pop(index, None):
            self._follow_device(index, old, None)

    def kernel_routes_changed(self, prefix: Prefix, routes: KernelRoutes, now: float) -> None:
        """All the routes to a prefix that are not ours, connected subnets among them."""
        self.scheduler.now = now
        old = self.kernel_routes.pop(prefix, ())
        if routes:
            self.kernel_routes[prefix] = routes
        self.selection.kernel_routes_changed(prefix, old)
        if self.instance is not None and self._redistributor.takes(prefix, old + routes):
            self.instance.external_lsas.reconsider((prefix,))

    def tunnel_device_changed(self, device: TunnelDevice | None, now: float) -> None:
        """Whether `decapsulator` is really up. We announce and use tunnels only while it is."""
        self.scheduler.now = now
        self._tunnel_device = device
        if self.instance is not None:
            self.instance.routing.set_tunnel_device(device, now)

    def set_kernel_behind(self, behind: bool) -> None:
        """While the host has routes of ours still to write, no drain takes its next step."""
        if self.instance is not None:
            self.instance.pacer.kernel_is_behind = behind or self.selection.busy

    def set_wall_offset(self, offset: float) -> None:
        """Key lifetimes follow a wall clock that has been stepped."""
        self.scheduler.wall_offset = offset

    def receive(
        self, index: int, source: int, destination: int, payload: bytes, now: float
    ) -> None:
        """An OSPF packet, without its IP header."""
        self.scheduler.now = now
        if self.instance is not None:
            self.instance.input.receive(index, source, destination, payload)
            self.scheduler.run_tasks()

    def receive_bfd(self, index: int, source: int, ttl: int, payload: bytes, now: float) -> None:
        self.scheduler.now = now
        if self.instance is not None:
            self.bfd.receive(index, source, ttl, payload)

    def advance(self, now: float) -> None:
        """Do what is due, or a bounded part of it.

        A host that is in a hurry calls the two halves itself, and `take_floods` in between.
        """
        self.run_timers(now)
        self.calculate_routes(now)

    def run_timers(self, now: float) -> None:
        self.scheduler.now = now
        if self.instance is None and self._startable:
            self._start()
        if self.instance is not None:
            self.scheduler.run()

    def calculate_routes(self, now: float, *, with_backups: bool = True) -> None:
        """Leave out the backups while primary routes are waiting for the kernel."""
        self.scheduler.now = now
        instance = self.instance
        if instance is not None:
            instance.calculate_routes(with_backups)
            if instance.shutdown.finished:
                self._retire(instance)

    # Outputs

    @property
    def deadline(self) -> float:
        if self.has_backlog or (self.selection.busy and not self._leaves_kernel_alone):
            return self.scheduler.now
        if self.instance is None:
            return self.scheduler.now if self._startable else inf
        return min(self.scheduler.deadline, self.instance.routing.deadline)

    def take_route_changes(self) -> RouteChanges:
        changes = self.instance.take_route_changes() if self.instance else {}
        self._leaves_kernel_alone = changes is None or (self.restarting and self.finished)
        if changes is None or self._leaves_kernel_alone:
            return {}
        if changes:
            self.selection.select(changes)
        if self.selection.busy:
            self.selection.reconsider(changes, at_once=self.finished)
        return changes

    @property
    def has_backlog(self) -> bool:
        """An event has moved more routes than one turn can take. Call `take_backlog` each turn."""
        return self.instance is not None and self.instance.routing.table.has_backlog()

    def take_backlog(self, now: float) -> RouteChanges:
        """Choose the next slice of those routes. Call it after `take_route_changes`."""
        self.scheduler.now = now
        if self.instance is not None:
            self.instance.routing.work_off_backlog(now)
        return self.take_route_changes()

    @property
    def backlog_is_at_a_break(self) -> bool:
        """The last slice completed an event, though later events may have left more to do."""
        return self.instance is None or not self.instance.routing.table.backlog

    @property
    def device_config(self) -> Config:
        """What to set the devices by. Compare by identity.

        It lags `config` for a device that has to stay up until its traffic has left.
        """
        held = self.instance.drains.held_devices if self.instance else frozenset()
        return self._held_devices.in_force(self.config, held, self.links)

    def forwarding_of(self, prefix: Prefix) -> Forwarding | None:
        """What the kernel should hold for exactly this prefix."""
        return self.selection.forwarding_of(prefix)

    def take_floods(self) -> list[Datagram]:
        """As `take_datagrams`, but it keeps acknowledgments, which no route waits for.

        Testers also take one to mean that we have calculated (RFC 4061 §5.3). The packets of a
        device stay in order, for the sake of their cryptographic sequence numbers.
        """
        if self.instance is not None:
            self.instance.queues.send_floods()
        if not self._outbox:
            return []
        datagrams = _take(self._outbox)
        urgent = {each.index for each in datagrams if each.payload[1] != _ACKNOWLEDGMENT}
        self._outbox += [each for each in datagrams if each.index not in urgent]
        return [each for each in datagrams if each.index in urgent] if self._outbox else datagrams

    def take_datagrams(self, now: float) -> list[Datagram]:
        if self.instance is not None:
            self.scheduler.now = now
            self.instance.queues.transmit()
        return _take(self._outbox) if self._outbox else []

    def take_bfd_datagrams(self) -> list[Datagram]:
        return _take(self._bfd_outbox) if self._bfd_outbox else []

    def take_events(self) -> list[Event]:
        return self.log.take()

    @property
    def memberships(self) -> frozenset[tuple[int, int]]:
        """The multicast groups to be in, each with its device."""
        return self.instance.memberships if self.instance else frozenset()

    @property
    def listening_devices(self) -> Collection[int]:
        """Those on which OSPF takes packets."""
        return self.instance.interfaces.listeners.keys() if self.instance else ()

    @property
    def decapsulator(self) -> Decapsulator | None:
        """What our end of the repair tunnels should be; None for none. Compare by identity.

        Until `converged` it may lack neighbors and sources that an earlier run knew. It is None
        once OSPF has stopped, also for a graceful restart: see `restarting`.
        """
        return self.instance.routing.endpoints.decapsulator if self.instance else None

    @property
    def converged(self) -> bool:
        """Start-up is over: a route left by an earlier run and not yet asked for is stale."""
        started = self.instance.startup.converged if self.instance else not self.config.running_ospf
        return started and not self.has_backlog and not self.selection.busy

    @property
    def finished(self) -> bool:
        return self.stopping and self.instance is None

    # Commands

    def shutdown(self, now: float) -> None:
        """Flush our LSAs and withdraw our routes; `finished` tells when."""
        self.scheduler.now = now
        self.stopping = True
        if self.instance is None:
            self._follow_statics()
        else:
            self.instance.stop(self.instance.context.ospf.stub_router.on_shutdown or 0)

    def prepare_restart(self, now: float) -> RestartState:
        self.scheduler.now = now
        instance = self.instance
        if instance is None or instance.shutdown.stopping or instance.restarter.restarting:
            raise UserError("OSPF is not running, or is already stopping or restarting")
        ospf = instance.context.ospf
        if not (ospf.graceful_restart.enabled and ospf.opaque):
            raise UserError('graceful restart needs "graceful-restart" and "capability opaque"')
        self.stopping = self.restarting = True
        return instance.stop_for_restart()

    def clear_process(self, now: float) -> None:
        self.scheduler.now = now
        if self.instance is not None:
            self.instance.stop()

    def clear_neighbor(self, neighbor: Neighbor, now: float) -> None:
        self.scheduler.now = now
        if self.instance is not None:
            self.instance.neighbors.kill(neighbor, "cleared by the operator")

    def _follow_config(self) -> None:
        self._startable = True
        self._tables.configure(self.config)
        self.selection.configure(self.config)
        self._follow_statics()

    def _follow_device(self, index: int, old: Link | None, new: Link | None) -> None:
        """It looks at no other device, unless a route or an interface of ours uses this one."""
        self._startable = True
        self.selection.device_changed(old, new)
        self._redistributor.device_changed(index, old, new)
        if bears_on_statics(self.config, old) or bears_on_statics(self.config, new):
            self._follow_statics()
        if self.instance is not None:
            self.instance.follow_device(index)

    def _follow_statics(self) -> None:
        withdrawn = self.finished and not self.restarting
        if withdrawn:
            self.selection.withdraw_imports()
        self.statics = {} if withdrawn else active_statics(self.config, self.links)
        self.selection.set_statics(self.statics)
        self._redistributor.set_statics(self.statics)

    def _follow_aggregates(self) -> None:
        instance = self.instance
        self.selection.set_aggregates(instance.external_lsas.aggregates() if instance else ())

    def _new_bfd(self) -> Bfd:
        return Bfd(
            BfdContext(self.scheduler, self.log, self._random, self._bfd_outbox, self._path_failed)
        )

    def _path_failed(self, neighbor: Neighbor, why: str) -> None:
        if self.instance is not None:
            self.instance.neighbors.kill(neighbor, why, NeighborEvent.LL_DOWN)

    def _start(self) -> None:
        self._startable = False
        ospf, restart = self.config.running_ospf, self._restart
        if ospf is None or self.stopping:
            return
        router_id = (
            self.config.wanted_router_id
            or (restart and restart.router_id)
            or choose_router_id(self.links.values(), self.log)
        )
        if not router_id:
            self.log.fault("router-id", "adj", 'no router ID: set "router-id" or add an address')
            return
        self.log.info("adj", f"OSPF starts with router ID {format_address(router_id)}")
        context = Context(self.scheduler, self.log, self._random, router_id, self.config, ospf)
        services = HostServices(
            self.links,
            self._redistributor,
            self._outbox,
            self._sequence_clock,
            self._stopwatch,
            neighbors_changed=self.bfd.follow,
            aggregates_changed=lambda: self.scheduler.schedule(self._follow_aggregates),
            leaving=self.bfd.close,
        )
        self.instance, self._restart = Instance(context, services, restart), None
        self.instance.routing.set_tunnel_device(self._tunnel_device, self.scheduler.now)
        self.selection.set_ospf_routes(self.instance.routing.table.entries, ())
        self._redistributor.configure(self.config, ospf)
        self.instance.follow_device(None)

    def _retire(self, instance: Instance) -> None:
        self.instance, self.bfd, self._startable = None, self._new_bfd(), True
        self.scheduler.clear()
        if not self.restarting:
            self.selection.set_ospf_routes({}, instance.routing.prefixes())
            self._follow_statics()
            self._follow_aggregates()


def _take(outbox: list[Datagram]) -> list[Datagram]:
    datagrams = outbox.copy()
    outbox.clear()
    return datagrams
