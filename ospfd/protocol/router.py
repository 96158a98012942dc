"""A whole router without I/O: inputs come with the time, and outputs are taken when ready."""

from collections.abc import Callable, Iterable
from math import inf
from random import Random

from ospfd.config.model import Config
from ospfd.errors import UserError
from ospfd.net.forwarding import DISCARD, Forwarding, RouteChanges
from ospfd.net.host import Datagram, KernelRoute, Link
from ospfd.net.ipv4 import DEFAULT_ROUTE, Prefix, format_address, is_martian, make_prefix
from ospfd.protocol import reception
from ospfd.protocol.database import Database
from ospfd.protocol.events import Event, EventLog
from ospfd.protocol.externals import policy_for
from ospfd.protocol.instance import Instance
from ospfd.protocol.local_routes import OSPF_DISTANCE, ActiveStatic, active_statics
from ospfd.protocol.restart import RestartState
from ospfd.protocol.security import SequenceClock
from ospfd.protocol.shared import Shared
from ospfd.protocol.timers import Agenda
from ospfd.wire.bodies import RouterLink
from ospfd.wire.lsa import LsaType, lsa_key
from ospfd.wire.packet import OPTION_E

DISCARD_DISTANCE = 254


class Router:
    """Give it inputs, call `advance`, take its outputs, and call `advance` again by `deadline`."""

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
        compute_routes: bool = True,
    ) -> None:
        """`now + wall_offset` is the wall clock. `stopwatch` only times the route calculation."""
        self._agenda = agenda = Agenda(now)
        self.log = EventLog(agenda)
        clock = SequenceClock(now, now + wall_offset, sequence_floor)
        self.shared = Shared(
            agenda, self.log, Random(seed), clock, wall_offset, stopwatch, compute_routes
        )
        self.config = config
        self.instance: Instance | None = None
        self.statics: dict[Prefix, ActiveStatic] = {}
        self.stopping = False
        self.restarting = False
        """It is stopping for a graceful restart, so its routes must stay in the kernel."""
        self._restart = restart
        self._overlay: dict[Prefix, ActiveStatic] = {}
        self._changes: RouteChanges = {}
        self._startable = True

    # Inputs

    def configure(self, config: Config, now: float) -> None:
        """Take a whole new configuration, of which only the differences have any effect."""
        self._agenda.now = now
        self.config = config
        self._follow_host()
        instance, ospf = self.instance, config.ospf
        if instance is None:
            return
        if ospf is None or ospf.router_id not in (None, instance.router_id):
            instance.lifecycle.stop()
        else:
            instance.configure(config, ospf)

    def link_changed(self, link: Link, now: float) -> None:
        self._agenda.now = now
        if self.shared.links.get(link.index) != link:
            self.shared.links[link.index] = link
            self._follow_host(link.index)

    def link_removed(self, index: int, now: float) -> None:
        self._agenda.now = now
        if self.shared.links.pop(index, None):
            self._follow_host(index)

    def wants_kernel_route(self, prefix: Prefix, protocol: int) -> bool:
        ospf = self.config.ospf
        return ospf is not None and (
            prefix == DEFAULT_ROUTE or policy_for(ospf, protocol) is not None
        )

    def kernel_route_changed(self, prefix: Prefix, route: KernelRoute | None, now: float) -> None:
        self._agenda.now = now
        if route is None:
            self.shared.kernel_routes.pop(prefix, None)
        else:
            self.shared.kernel_routes[prefix] = route
        if self.instance is not None:
            self.instance.externals.reconsider((prefix,))

    def receive(
        self, index: int, source: int, destination: int, payload: bytes, now: float
    ) -> None:
        """An OSPF packet, without its IP header."""
        self._agenda.now = now
        if self.instance is not None:
            reception.receive(self.instance, index, source, destination, payload)
            self._agenda.run_tasks()

    def receive_bfd(self, index: int, source: int, ttl: int, payload: bytes, now: float) -> None:
        self._agenda.now = now
        if self.instance is not None:
            self.instance.bfd.receive(index, source, ttl, payload)

    def advance(self, now: float) -> None:
        """Do what is due, or a bounded part of it."""
        self._agenda.now = now
        if self.instance is None and self._startable:
            self._start()
        instance = self.instance
        if instance is not None:
            instance.advance()
            if instance.lifecycle.finished:
                self._retire(instance)
            elif instance.discards_changed:
                instance.discards_changed = False
                self._update_overlay()

    # Outputs

    @property
    def deadline(self) -> float:
        instance = self.instance
        if instance is None:
            return self._agenda.now if self._startable else inf
        if instance.routing is None:
            return self._agenda.deadline
        return min(self._agenda.deadline, instance.routing.deadline)

    def take_route_changes(self) -> RouteChanges:
        instance = self.instance
        if instance is None or instance.routing is None:
            changes: RouteChanges = {}
        elif instance.restarter.restarting or self.restarting:
            return {}
        elif instance.lifecycle.stopping and not instance.own_links.leaving:
            return {}  # our flushed LSAs say nothing about the paths of packets still on their way
        else:
            changes = instance.routing.take_route_changes()
        if self._changes or (self._overlay and changes):
            contested = [prefix for prefix in changes if prefix in self._overlay]
            for prefix in (*self._changes, *contested):
                changes[prefix] = self.forwarding_of(prefix)
            self._changes = {}
        return changes

    def forwarding_of(self, prefix: Prefix) -> Forwarding | None:
        routing = self.instance.routing if self.instance else None
        dynamic = routing.forwarding_of(prefix) if routing else None
        static = self._overlay.get(prefix)
        if static is not None and (dynamic is None or static.distance <= OSPF_DISTANCE):
            return static.forwarding
        return dynamic

    def take_datagrams(self, now: float) -> list[Datagram]:
        instance = self.instance
        if instance is not None and instance.transmitters:
            self._agenda.now = now
            transmitters, instance.transmitters = instance.transmitters, []
            for transmitter in transmitters:
                transmitter.transmit()
        datagrams, self.shared.outbox = self.shared.outbox, []
        return datagrams

    def take_bfd_datagrams(self) -> list[Datagram]:
        datagrams, self.shared.bfd_outbox = self.shared.bfd_outbox, []
        return datagrams

    def take_events(self) -> list[Event]:
        return self.log.take()

    @property
    def memberships(self) -> frozenset[tuple[int, int]]:
        """The multicast groups to be in, each with its device."""
        return self.instance.memberships if self.instance else frozenset()

    @property
    def converged(self) -> bool:
        """Start-up is over: a route left by an earlier run and not yet asked for is stale."""
        return self.instance.lifecycle.converged if self.instance else self.config.ospf is None

    @property
    def finished(self) -> bool:
        return self.stopping and self.instance is None

    # Commands

    def shutdown(self, now: float) -> None:
        """Flush our LSAs and withdraw our routes; `finished` tells when."""
        self._agenda.now = now
        self.stopping = True
        if self.instance is None:
            self._update_overlay()
        else:
            self.instance.lifecycle.stop(self.instance.ospf.stub_router.on_shutdown or 0)

    def prepare_restart(self, now: float) -> RestartState:
        self._agenda.now = now
        instance = self.instance
        if instance is None or instance.lifecycle.stopping or instance.restarter.restarting:
            raise UserError("OSPF is not running, or is already stopping or restarting")
        if not (instance.ospf.graceful_restart.enabled and instance.ospf.opaque):
            raise UserError('graceful restart needs "graceful-restart" and "capability opaque"')
        self.stopping = self.restarting = True
        state = instance.restarter.prepare()
        instance.lifecycle.stop_gracefully()
        return state

    def clear_process(self, now: float) -> None:
        self._agenda.now = now
        if self.instance is not None:
            self.instance.lifecycle.stop()

    def clear_neighbors(
        self, now: float, name: str | None = None, router_id: int | None = None
    ) -> None:
        self._agenda.now = now
        for neighbor in list(self.instance.neighbors()) if self.instance else ():
            if name in (None, neighbor.interface.name) and router_id in (None, neighbor.router_id):
                neighbor.kill("cleared by the operator")

    # For an emulator, which speaks for routers that do not exist

    def announce(
        self, area: int, ls_type: int, ls_id: int, router: int, body: bytes | None, now: float
    ) -> None:
        """Keep this LSA in the network as if it were our own; a body of None withdraws it."""
        self._agenda.now = now
        instance = self._running()
        options = instance.areas[area].lsa_options
        database: Database = instance.areas[area].database
        if ls_type in (LsaType.EXTERNAL, LsaType.OPAQUE_AS):
            database, options = instance.external, OPTION_E
            if router == instance.router_id and not instance.externals.announces_for_others:
                instance.externals.announces_for_others = True
                instance.own_links.describe_all()
        instance.originator.want(database, lsa_key(ls_type, ls_id, router), body, options)

    def set_extra_links(self, area: int, links: Iterable[RouterLink], now: float) -> None:
        self._agenda.now = now
        own_links = self._running().own_links
        own_links.extra_links[area] = tuple(links)
        own_links.describe_all()

    def _running(self) -> Instance:
        if self.instance is None:
            raise UserError("OSPF is not running: no interface has an address")
        return self.instance

    def _follow_host(self, index: int | None = None) -> None:
        self._startable = True
        self.statics = active_statics(self.config, self.shared.links)
        self._update_overlay()
        if self.instance is not None:
            self.instance.statics = self.statics
            if index is not None:
                self.instance.survey(index)

    def _update_overlay(self) -> None:
        """The routes that compete with OSPF's: statics, and discards for what we aggregate."""
        aggregates = self.instance.aggregates() if self.instance else []
        overlay = (
            dict.fromkeys(aggregates, ActiveStatic(DISCARD, DISCARD_DISTANCE, 0)) | self.statics
        )
        if self.finished and not self.restarting:
            overlay = {}
        self._changes.update(
            (prefix, None) for prefix, _ in overlay.items() ^ self._overlay.items()
        )
        self._overlay = overlay

    def _start(self) -> None:
        self._startable = False
        ospf = self.config.ospf
        if ospf is None or self.stopping:
            return
        router_id = (
            ospf.router_id or (self._restart and self._restart.router_id) or self._highest_address()
        )
        if not router_id:
            self.log.fault("router-id", "adj", 'no router ID: set "router-id" or add an address')
            return
        self.log.info("adj", f"OSPF starts with router ID {format_address(router_id)}")
        self.instance = Instance(self.shared, self.config, ospf, router_id, self._restart)
        self._restart = None
        self.instance.statics = self.statics
        self.instance.survey()

    def _highest_address(self) -> int:
        """A loopback's if there is one."""
        choices = [
            (link.loopback, address.local)
            for link in self.shared.links.values()
            for address in link.addresses
            if not is_martian(make_prefix(address.local, 32))
        ]
        return max(choices)[1] if choices else 0

    def _retire(self, instance: Instance) -> None:
        if instance.routing is not None and not self.restarting:
            self._changes.update(dict.fromkeys(instance.routing.prefixes()))
        self.instance = None
        self._agenda.clear()
        self._startable = True
        if not self.restarting:
            self._update_overlay()
