"""The OSPF processes that run: each is started, configured and retired on its own."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from random import Random
from typing import NamedTuple

from ospfd.config.checks import why_down
from ospfd.config.model import Config, ProcessKey, Redistribution
from ospfd.config.process_view import seen_by, sources_of
from ospfd.errors import UserError
from ospfd.net.host import Datagram, Link
from ospfd.net.ip import (
    Family,
    IpAddress,
    Prefix,
    RouterId,
    contains,
    family_of,
    format_address,
    prefix_family,
)
from ospfd.net.kernel_routes import KernelRoutes
from ospfd.net.tunnels import Decapsulator, TunnelDevice
from ospfd.protocol.host import HostServices
from ospfd.protocol.instance import Instance
from ospfd.protocol.packets.authentication import SequenceClock
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.events import EventLog, LabeledLog, Level
from ospfd.protocol.state.records import Interface
from ospfd.protocol.state.scheduler import Scheduler
from ospfd.protocol.version import codec_for
from ospfd.router.bfd import Bfd
from ospfd.router.crossings import Crossings
from ospfd.router.displaced import DisplacedRoutes
from ospfd.router.kernel_filter import facts_of_entry
from ospfd.router.other_tables import OtherTables
from ospfd.router.redistribution import Redistributor
from ospfd.router.restarts import Restarts, can_restart
from ospfd.router.router_id import choose_router_id
from ospfd.router.selection import RouteSelection
from ospfd.router.switching_off import log_verdict
from ospfd.routing.entries import Entry


class Shared(NamedTuple):
    """What the router has once, for all its processes."""

    clock: Scheduler
    log: EventLog
    random: Random
    stopwatch: Callable[[], float]
    sequence_clock: SequenceClock
    outbox: list[Datagram]
    links: Mapping[int, Link]
    kernel_routes: Mapping[Prefix, KernelRoutes]
    tables: OtherTables
    selection: RouteSelection
    bfd: Bfd


@dataclass(slots=True, eq=False)
class RunningProcess:
    """An instance, and what the router keeps for it alone. `Processes` owns it."""

    key: ProcessKey
    """`ProcessKey.numbered`, which stays the same for as long as it runs."""
    instance: Instance
    scheduler: Scheduler
    """Its own, so that its timers end with it."""
    redistributor: Redistributor
    displaced: DisplacedRoutes
    uses_bfd: bool = True
    """False once it is about to fall silent on purpose."""
    has_sources: bool = False
    """After a graceful restart, it has been offered the routes of the other processes."""


class Processes:
    """Keeps an instance running for each process that is configured. The router owns it."""

    def __init__(self, shared: Shared, config: Config, restarts: Restarts) -> None:
        self.running: list[RunningProcess] = []
        """In the order of their keys."""
        self.startable = True
        """Something has changed that may let a process start."""
        self.obstacles: dict[ProcessKey, str] = {}
        """Why each OSPFv3 process that is configured may not run."""
        self.announced: dict[Family, dict[Prefix, Redistribution]] = {each: {} for each in Family}
        """The prefixes that programs have asked every process of a family to announce."""
        self._rival: str | None = None
        self._shared = shared
        self._config = config
        self._restarts = dict(restarts)
        self._tunnel_device: TunnelDevice | None = None
        self._joined: list[frozenset[tuple[int, int]]] = []
        self._memberships: frozenset[tuple[int, int]] = frozenset()
        self._crossings = Crossings(shared.clock, shared.selection, self.routes_changed)
        self._find_obstacles()
        self._find_sources()

    @property
    def instances(self) -> list[Instance]:
        return [process.instance for process in self.running]

    def find(self, key: ProcessKey) -> RunningProcess | None:
        return next((each for each in self.running if each.key == key.numbered), None)

    def owner_of(self, interface: Interface) -> RunningProcess | None:
        tables = ((each, each.instance.interfaces.by_key) for each in self.running)
        return next((each for each, table in tables if table.get(interface.key) is interface), None)

    def receivers(self, index: int, source: IpAddress) -> list[RunningProcess]:
        """Those that a packet may be for. OSPFv2 processes that share a device go by subnet."""
        version = 2 if family_of(source) is Family.IPV4 else 3
        found, in_subnet = [], []
        for each in self.running:
            listeners = each.instance.interfaces.listeners.get(index)
            if listeners and each.key.version == version:
                found.append(each)
                if version == 2 and any(_is_on(interface, source) for interface in listeners):
                    in_subnet.append(each)
        return in_subnet or found

    @property
    def awaited(self) -> list[ProcessKey]:
        """Those that should run, and do not yet."""
        return [
            key
            for key, ospf in self._config.processes.items()
            if not ospf.shutdown and key not in self.obstacles and not self.find(key)
        ]

    def have_converged(self) -> bool:
        """The engine asks on every turn."""
        for process in self.running:
            if not process.instance.startup.converged:
                return False
        return len(self.running) == len(self._config.processes) or not self.awaited

    @property
    def memberships(self) -> frozenset[tuple[int, int]]:
        """The multicast groups to be in. It is the same object until an interface changes."""
        if len(self.running) == 1:
            return self.running[0].instance.memberships
        parts = [each.instance.memberships for each in self.running]
        if list(map(id, parts)) != list(map(id, self._joined)):
            self._joined = parts
            self._memberships = frozenset(group for part in parts for group in part)
        return self._memberships

    @property
    def decapsulators(self) -> tuple[Decapsulator, ...]:
        """The engine asks on every turn."""
        found: tuple[Decapsulator, ...] = ()
        for process in self.running:
            if own := process.instance.routing.endpoints.decapsulator:
                found += (own,)
        return found

    # Inputs

    def configure(self, config: Config) -> None:
        """A process that is removed, shut down or given a new router ID stops alone."""
        self._config, self.startable = config, True
        self._find_obstacles()
        self._find_sources()
        for process in self.running:
            instance, key = process.instance, config.find(process.key)
            if (
                key is None
                or config.processes[key].shutdown
                or key in self.obstacles
                or config.wanted_router_id(key) not in (None, instance.context.router_id)
            ):
                instance.stop()
            else:
                seen, instance.context.key = seen_by(config, key), key
                process.redistributor.configure(seen, seen.processes[key])
                instance.configure(seen, seen.processes[key])
                process.scheduler.schedule(self._offer_subnets, process)

    def announce(self, offers: Mapping[Prefix, Redistribution | None]) -> None:
        """None withdraws a prefix."""
        were_asbrs = [each.external_lsas.is_asbr for each in self.instances]
        for prefix, offer in offers.items():
            if offer is None:
                self.announced[prefix_family(prefix)].pop(prefix, None)
            else:
                self.announced[prefix_family(prefix)][prefix] = offer
        for process, was_asbr in zip(self.running, were_asbrs, strict=True):
            own = [each for each in offers if prefix_family(each) is process.key.family]
            process.instance.follow_announcements(own, was_asbr)

    def routes_changed(self, prefixes: Iterable[Prefix]) -> None:
        """Other routes are in use for these now, which a process may have to announce."""
        for process in self.running:
            process.displaced.routes_changed(prefixes)
            if process.key in self._crossings.sources:
                wanted = process.redistributor.takes_from_processes(prefixes)
                process.instance.external_lsas.reconsider(wanted)

    def set_ospfv3_rival(self, rival: str | None) -> None:
        self._rival, self.startable = rival, True
        self._find_obstacles()

    def statics_changed(self, prefixes: Collection[Prefix]) -> None:
        for process in self.running:
            process.instance.external_lsas.reconsider(prefixes)

    def set_tunnel_device(self, device: TunnelDevice | None) -> None:
        self._tunnel_device = device
        for process in self.running:
            process.instance.routing.set_tunnel_device(device, process.scheduler.now)

    # Starting and stopping

    def start_awaited(self) -> None:
        for key in self.awaited:
            if router_id := self._router_id_for(key):
                self._start(key, router_id)
            else:
                message = f'{self._prefix(key)}no router ID: set "router-id" or add an address'
                self._shared.log.fault(("router-id", key), "adj", message)

    def stop(self) -> None:
        """They drain together, and none withdraws while another still carries traffic."""
        together = self._are_emptied if len(self.running) > 1 else None
        for instance in self.instances:
            instance.stop(instance.context.ospf.stub_router.on_shutdown or 0, together)

    @property
    def have_steps_left(self) -> bool:
        return any(each.instance.drains.has_steps_left for each in self.running)

    def stop_for_restart(self) -> Restarts:
        """All of them or none, since a process that could not ask for help would lose traffic."""
        instances = self.instances
        if not instances or any(i.shutdown.stopping or i.restarter.restarting for i in instances):
            raise UserError("OSPF is not running, or is already stopping or restarting")
        for context in (each.context for each in instances):
            if not can_restart(context.key, context.ospf):
                opaque = ' and "capability opaque"' * (context.key.version == 2)
                raise UserError(
                    f'{self._prefix(context.key)}graceful restart needs "graceful-restart"{opaque}'
                )
        if self.have_steps_left:
            raise UserError(
                "planned work is still under way, and a restart would skip its remaining steps"
                ' (try again when "show ip ospf drain" says that it is done)'
            )
        return {each.key: each.instance.stop_for_restart() for each in self.running}

    def retire(self, process: RunningProcess, *, keep_routes: bool) -> None:
        self.running = [each for each in self.running if each is not process]
        self.startable = True
        process.instance.recorder.finish(keeps_routes=keep_routes)
        process.scheduler.clear()
        self._crossings.forget(process.key)
        self._look_for_own_copies()
        if not keep_routes:
            withdrawn = process.instance.routing.prefixes()
            self._shared.selection.forget_process(process.key, withdrawn)
            self._follow_aggregates()

    def _router_id_for(self, key: ProcessKey) -> RouterId:
        config, restart = self._config, self._restarts.get(key.numbered)
        taken = {config.processes[each].router_id for each in config.keys_like(key)}
        taken.update(p.instance.context.router_id for p in self.running if p.key.kind == key.kind)
        return (
            config.wanted_router_id(key)
            or (restart and restart.router_id)
            or choose_router_id(self._shared.links.values(), self._shared.log, taken)
        )

    def _start(self, key: ProcessKey, router_id: RouterId) -> None:
        shared, seen = self._shared, seen_by(self._config, key)
        name = key if len(self._config.processes) > 1 else "OSPF"
        shared.log.info("adj", f"{name} starts with router ID {format_address(router_id)}")
        scheduler = Scheduler(shared.clock.now, shared.clock.wall_offset)
        ospf = seen.processes[key]
        redistributor = Redistributor(
            shared.links,
            shared.kernel_routes,
            shared.selection.statics.active,
            self.announced[key.family],
            shared.tables,
            key.numbered,
            self._crossings,
        )
        services = HostServices(
            shared.links,
            redistributor,
            shared.outbox,
            shared.sequence_clock,
            shared.stopwatch,
            neighbors_changed=lambda interface: self._follow_interface(process, interface),
            aggregates_changed=lambda: scheduler.schedule(self._follow_aggregates),
            leaving=lambda: self._leave_bfd(process),
            drained=lambda: scheduler.begin(log_verdict(process.instance, self.instances)),
            sources_are_back=lambda: self._sources_are_back(process),
        )
        log = LabeledLog(shared.log, f"OSPFv3 {key.family}") if key.version == 3 else shared.log
        context = Context(scheduler, log, shared.random, router_id, seen, ospf, key, codec_for(key))
        instance = Instance(context, services, self._restarts.pop(key.numbered, None))
        displaced = DisplacedRoutes(key.numbered, scheduler, shared.selection, instance.routing)
        process = RunningProcess(key.numbered, instance, scheduler, redistributor, displaced)
        self.running = sorted([*self.running, process], key=lambda each: each.key)
        instance.routing.set_tunnel_device(self._tunnel_device, scheduler.now)
        shared.selection.follow_process(process.key, instance.routing.table.entries)
        redistributor.configure(seen, ospf)
        self._look_for_own_copies()
        instance.follow_device(None)

    def _find_obstacles(self) -> None:
        config, known, self.obstacles = self._config, self.obstacles, {}
        for key in (each for each in config.processes if each.version == 3):
            rival = self._rival and f"{key} does not start: {self._rival}"
            if why := why_down(config, key) or rival:
                self.obstacles[key] = why
                if why != known.get(key):
                    self._shared.log.fault(why, "adj", why, Level.ERROR)

    def _find_sources(self) -> None:
        """A process that is no longer configured still has its routes, and its copies, for now."""
        config, crossings = self._config, self._crossings
        sources = {key.numbered: sources_of(config, key) for key in config.processes}
        for key, known in crossings.sources.items():
            leaving = [each for each in known if self.find(each) and not config.find(each)]
            if key in sources:
                sources[key] += leaving
            elif self.find(key):
                sources[key] = known
        crossings.set_sources({key: each for key, each in sources.items() if each})
        self._look_for_own_copies()

    def _look_for_own_copies(self) -> None:
        self._shared.selection.pass_over(self._is_own_copy if self._crossings.sources else None)

    def _is_own_copy(self, key: ProcessKey, entry: Entry) -> bool:
        """Whether another router may have copied it from what a source of that process announces.

        To follow it would send the traffic in a circle, as the original leads back here.
        """
        facts, sources = facts_of_entry(entry), self._crossings.sources.get(key, ())
        return facts.route_type != "internal" and any(
            each.redistributor.beats(facts) for each in self.running if each.key in sources
        )

    def _prefix(self, key: ProcessKey) -> str:
        return f"{key}: " if len(self._config.processes) > 1 else ""

    # What the instances call

    def _follow_interface(self, process: RunningProcess, interface: Interface) -> None:
        if process.uses_bfd:
            self._shared.bfd.follow(interface, process.instance.bfd_gate)
        if process.instance.context.ospf.is_source:
            process.scheduler.schedule(self._offer_subnets, process)

    def _are_emptied(self) -> bool:
        return all(each.instance.shutdown.is_emptied for each in self.running)

    def _sources_are_back(self, process: RunningProcess) -> bool:
        """A process that is restarting tells nobody of its routes, so they are fetched here."""
        if self._shared.selection.statics.resolve_again():
            return False
        keys = self._crossings.sources.get(process.key, ())
        restarters = [each.instance.restarter for each in self.running if each.key in keys]
        if process.has_sources or not restarters:
            return True
        if all(each.has_routes or not each.restarting for each in restarters):
            process.has_sources = True
            process.instance.external_lsas.reconsider(self._crossings.prefixes(process.key))
        return False

    def _offer_subnets(self, process: RunningProcess) -> None:
        instance = process.instance
        offered = instance.interfaces if instance.context.ospf.is_source else ()
        self._crossings.set_interfaces(process.key, offered)

    def _leave_bfd(self, process: RunningProcess) -> None:
        process.uses_bfd = False
        for interface in process.instance.interfaces:
            self._shared.bfd.release(interface)

    def _follow_aggregates(self) -> None:
        self._shared.selection.set_aggregates(
            prefix for each in self.running for prefix in each.instance.external_lsas.aggregates()
        )


def _is_on(interface: Interface, source: IpAddress) -> bool:
    return contains(interface.settings.address.prefix, source)
