"""One OSPF process: makes the parts, and joins them.

A part calls those below it directly. What goes upwards goes through a callback that is passed in
here, so this file is the one place that shows what follows from what.
"""

from collections.abc import Callable, Iterable
from functools import partial

from ospfd.config.model import Config, NetworkType, OspfConfig
from ospfd.net.forwarding import RouteChanges
from ospfd.net.ip import Prefix
from ospfd.protocol.adjacency.bfd_gate import BfdGate
from ospfd.protocol.adjacency.hello_receiving import HelloReceiver
from ospfd.protocol.adjacency.hello_sending import HelloSender
from ospfd.protocol.adjacency.interface_machine import InterfaceMachine
from ospfd.protocol.adjacency.neighbor_machine import AdjacencyEvents, NeighborMachine
from ospfd.protocol.adjacency.reception import PacketInput
from ospfd.protocol.adjacency.setup import VIRTUAL_LINKS, InterfaceSetup, with_lingering_areas
from ospfd.protocol.drain.machine import Drains
from ospfd.protocol.drain.max_metric import MaxMetric
from ospfd.protocol.drain.pacing import Pacer
from ospfd.protocol.drain.planner import Planner
from ospfd.protocol.drain.reports import DrainReports
from ospfd.protocol.drain.steps import StepEvents, Steps
from ospfd.protocol.drain.targets import Targets
from ospfd.protocol.flooding.aging import Aging
from ospfd.protocol.flooding.procedure import Flooding, FloodingEvents, describe_lsa
from ospfd.protocol.flooding.retransmission import Retransmitters
from ospfd.protocol.flooding.transmission import FloodQueues
from ospfd.protocol.host import HostServices
from ospfd.protocol.lifecycle.helper import RestartHelper
from ospfd.protocol.lifecycle.overload import Overload
from ospfd.protocol.lifecycle.restart import Restarter, RestartState
from ospfd.protocol.lifecycle.shutdown import Shutdown
from ospfd.protocol.lifecycle.startup import Startup
from ospfd.protocol.origination.exit_costs import ExitCosts
from ospfd.protocol.origination.external_lsas import ExternalLsas
from ospfd.protocol.origination.link_shutdown_lsas import LinkShutdownLsas
from ospfd.protocol.origination.offers import Offers
from ospfd.protocol.origination.originator import Originator
from ospfd.protocol.origination.router_information import announce_router_information
from ospfd.protocol.origination.router_lsas import RouterLsas
from ospfd.protocol.origination.spreading_notices import SpreadingNotices
from ospfd.protocol.origination.summary_lsas import SummaryLsas
from ospfd.protocol.packets.output import PacketOutput
from ospfd.protocol.recorder import Recorder
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.in_force import InForce
from ospfd.protocol.state.inventory import InterfaceTable, Lsdb
from ospfd.protocol.state.outgoing import as_outgoing
from ospfd.protocol.state.peer_lsas import PeerLsas
from ospfd.protocol.state.records import Database, Interface, Neighbor
from ospfd.protocol.state.transitions import InterfaceEvent, NeighborEvent
from ospfd.protocol.version import version_for
from ospfd.routing.calculation import RouteCalculation
from ospfd.routing.runs import CalculationRun
from ospfd.routing.virtual_links import VirtualEndpoints
from ospfd.wire.lsa import Kind, Lsa


class Instance:
    """OSPF under one router ID. The router owns it, and makes a new one for a new ID."""

    def __init__(self, context: Context, host: HostServices, restart: RestartState | None) -> None:
        self.context = context
        self._host = host
        self._former = self._configured = context.ospf
        self.memberships: frozenset[tuple[int, int]] = frozenset()
        self._changed: dict[Interface, None] = {}
        self._endpoints: VirtualEndpoints = {}
        self._area_setup: object = None
        self._calculates_routes = True

        self.interfaces = InterfaceTable()
        self._version = version_for(context, host.sequence_clock, self.interfaces)
        self.lsdb = Lsdb(self.interfaces)
        self.output = PacketOutput(context, self._version.packets, host.outbox)
        self.routing = RouteCalculation(context.router_id, self._version.reader, host.stopwatch)
        self.recorder = Recorder(context, self.routing)
        self._make_flooding()
        self._make_adjacency()
        self._make_origination()
        self._make_lifecycle(restart)

    def _make_flooding(self) -> None:
        scheduler = self.context.scheduler
        self.retransmitters: Retransmitters = Retransmitters(self.context, self.output)
        self.queues: FloodQueues = FloodQueues(scheduler, self.output, self.retransmitters)
        aging = Aging(
            scheduler,
            self.lsdb,
            self.interfaces,
            on_refresh_time=lambda own: self.originator.refresh(own),
            on_max_age=lambda database, lsa: self.flooding.install(database, lsa),
            on_removed=lambda database, key: self.originator.removed(database, key),
        )
        events = FloodingEvents(
            contents_changed=self._contents_changed,
            opaque_lsa_changed=self._opaque_lsa_changed,
            own_lsa_received=self._own_lsa_received,
            link_lsa_received=lambda interface, lsa: self.helper.receive_link_lsa(interface, lsa),
            requests_answered=lambda neighbor: self.neighbors.request_more(neighbor),
            bad_request=lambda n, why: self.neighbors.handle(n, NeighborEvent.BAD_LS_REQ, why),
            has_room=lambda promised: self.overload.has_room(promised),
            lsa_ignored=lambda: self.overload.lsa_ignored(),
        )
        self.flooding: Flooding = Flooding(
            self.context,
            self.lsdb,
            self.interfaces,
            self.output,
            self.queues,
            self.retransmitters,
            aging,
            events,
        )

    def _make_adjacency(self) -> None:
        context, interfaces = self.context, self.interfaces
        self.hellos: HelloSender = HelloSender(context.scheduler, self.output, interfaces.listeners)
        events = AdjacencyEvents(
            two_way_changed=self._elect_again,
            links_changed=self._interface_changed,
            killed=lambda neighbor, why: self.helper.stop_helping(neighbor, why),
            has_room=lambda promised: self.overload.has_room(promised),
            lsa_ignored=lambda: self.overload.lsa_ignored(),
        )
        self.neighbors: NeighborMachine = NeighborMachine(
            context, interfaces, self.output, self.hellos, self.retransmitters, events
        )
        self._machine: InterfaceMachine = InterfaceMachine(
            context, self.neighbors, self.hellos, self.queues, self._interface_changed
        )
        hello_receiver = HelloReceiver(
            context,
            self._machine,
            self.neighbors,
            self.hellos,
            on_moved=self._interface_changed,
            is_restarting=lambda: self.restarter.restarting,
        )
        self._setup = InterfaceSetup(
            context,
            self._version.settings,
            self._host.links,
            interfaces,
            self.lsdb,
            self._machine,
            leaves_in_steps=lambda interface: self.drains.leaves_in_steps(interface),
        )
        self.bfd_gate = BfdGate(
            context, self.output, self.hellos, self.neighbors, on_change=self._interface_changed
        )
        self.input = PacketInput(
            context,
            self._version.packets,
            interfaces,
            hello_receiver,
            self.neighbors,
            self.flooding,
            self.retransmitters,
            self.bfd_gate,
            self._own_hello_heard,
        )

    def _make_origination(self) -> None:
        context, interfaces = self.context, self.interfaces
        self.originator: Originator = Originator(context, self.lsdb, interfaces, self.flooding)
        new_lsas = partial(self._version.prefix_lsas, context, self.originator)
        self._summary_lsas = SummaryLsas(context, interfaces, self.originator, new_lsas)
        self._exit_costs = ExitCosts(interfaces, self.routing)
        self.external_lsas: ExternalLsas = ExternalLsas(
            context,
            interfaces,
            self.lsdb.external,
            new_lsas,
            self._host.routes,
            self._exit_costs,
            self.routing,
            on_aggregates_changed=self._host.aggregates_changed,
        )
        self.router_lsas: RouterLsas = RouterLsas(
            context,
            interfaces,
            self.originator,
            self._version.describer,
            is_asbr=lambda: self.external_lsas.is_asbr,
        )
        self._shutdown_requests = LinkShutdownLsas(context.router_id, self.originator)
        self.spreading = SpreadingNotices(context, interfaces, self.originator, self.routing)

    def _make_lifecycle(self, restart: RestartState | None) -> None:
        context, interfaces, originator = self.context, self.interfaces, self.originator
        self.restarter: Restarter = Restarter(
            context,
            interfaces,
            self.output,
            self.flooding,
            originator,
            self.router_lsas,
            self.routing,
            restart,
            self._host.sources_are_back,
        )
        self.helper: RestartHelper = RestartHelper(
            context,
            self.neighbors,
            on_exit=self._help_ended,
            is_restarting=lambda: self.restarter.restarting,
        )
        self.max_metric = MaxMetric(
            context, lambda: self.drains.follow_router(), restarting=self.restarter.restarting
        )
        self.overload: Overload = Overload(
            context, self.lsdb, interfaces, self.neighbors, self.max_metric
        )
        self._make_drains()
        self.startup = Startup(
            context, interfaces, originator, self.routing, self.restarter, self.drains.started
        )
        self.shutdown = Shutdown(
            context,
            interfaces,
            originator,
            self.max_metric,
            self.drains,
            self.hellos,
            self.queues,
            self.retransmitters,
            self._host.leaving,
        )

    def _make_drains(self) -> None:
        context, interfaces, routing = self.context, self.interfaces, self.routing
        peers = PeerLsas(routing.areas)
        offers = Offers(
            interfaces, routing, self._summary_lsas, self.external_lsas, self._exit_costs
        )
        targets = Targets(
            context,
            interfaces,
            routing,
            offers,
            peers,
            self._shutdown_requests,
            self.max_metric,
            is_restarting=lambda: self.restarter.restarting,
        )
        planner = Planner(context, interfaces, routing, offers, peers)
        self.pacer = Pacer(
            context, interfaces, self.originator, self.router_lsas, routing, self.spreading
        )
        events = StepEvents(self._put_in_force, self._retire)
        steps = Steps(context, interfaces, targets, planner, self.pacer, peers, events)
        self.drains: Drains = Drains(
            context, interfaces, targets, planner, self.pacer, steps, self._host.drained
        )
        self.drain_reports = DrainReports(
            interfaces, routing, offers, peers, targets, planner, self.drains
        )
        self.drains.follow_router()

    # What the router calls

    @property
    def idle(self) -> bool:
        return not self.context.scheduler.busy and self.routing.idle

    def configure(self, config: Config, ospf: OspfConfig) -> None:
        self._former, self._configured = self.context.ospf, ospf
        self.context.config, self.context.ospf = config, ospf
        self.follow_device(None)
        self.drains.configure()
        self.overload.review()

    def follow_device(self, index: int | None) -> None:
        """Bring the interfaces of one device, or of all, in line with the host and the settings."""
        result = self._setup.update(index, self._endpoints)
        if result is None:  # all that can have changed is what there is to redistribute
            self.context.scheduler.schedule(self.external_lsas.review_source)
            return
        for interface in result.removed:
            self.drains.forget(interface)
        for area in result.closed_areas:
            self._summary_lsas.forget(area)
            self.routing.drop_area(area.id)
        for interface, former_cost in result.current.items():
            self.restarter.follow(interface)
            self.drains.follow_settings(interface, former_cost)
        context, areas = self.context, list(self.interfaces.areas.values())
        context.ospf = with_lingering_areas(self._configured, self._former, self.interfaces)
        setup = (context.config, areas, self.interfaces.active_areas())
        if setup != self._area_setup:
            self._area_setup = setup
            self.router_lsas.describe_all()
            self.spreading.review()
            active = {area.id: bool(area.interfaces) for area in areas}
            self.routing.configure(context.config, context.ospf, active, context.scheduler.now)
        context.scheduler.schedule(self.external_lsas.review)

    def calculate_routes(self, with_backups: bool) -> None:
        """Do the part of the route calculation that is due."""
        routing, log, scheduler = self.routing, self.context.log, self.context.scheduler
        if routing.deadline > scheduler.now:
            return
        last = routing.runs[-1] if routing.runs else None
        routing.table.now = scheduler.now
        routing.advance(scheduler.now, with_backups)
        if log.debug and routing.runs and routing.runs[-1] is not last:
            log.trace("spf", _describe_run(routing.runs[-1]))
        if routing.has_news:
            self._follow_routes()
            scheduler.run_tasks()

    def clear_neighbor(self, neighbor: Neighbor) -> None:
        self._machine.clear_neighbor(neighbor)

    def follow_announcements(self, prefixes: Iterable[Prefix], was_asbr: bool) -> None:
        if self.external_lsas.is_asbr != was_asbr:
            self.router_lsas.describe_all()
            self.external_lsas.review()
        self.external_lsas.reconsider(prefixes)

    def ignore_topology(self) -> None:
        """From now on the route calculation hears of no LSA. An emulator needs no routes."""
        self._calculates_routes = False

    def take_route_changes(self) -> RouteChanges | None:
        """None while the kernel must be left as it is."""
        # Once our LSAs are flushed, they say nothing of the paths of packets still on their way.
        flushing = self.shutdown.stopping and not self.shutdown.lingering
        return None if flushing or self.restarter.restarting else self.routing.table.take_changes()

    def stop(self, linger: float = 0, may_withdraw: Callable[[], bool] | None = None) -> None:
        if not self.shutdown.stopping:
            in_steps = self.context.ospf.graceful_changes and not self.restarter.restarting
            self.restarter.abandon("the router is stopping")
            self.shutdown.stop(linger, in_steps=in_steps, may_withdraw=may_withdraw)

    def stop_for_restart(self) -> RestartState:
        state = self.restarter.prepare()
        self.shutdown.stop_for_restart()
        return state

    # What the parts call

    def _contents_changed(self, database: Database, old: Lsa | None, new: Lsa) -> None:
        if self._calculates_routes:
            self.recorder.lsas.append((database.area_id, old, new))
            self.routing.lsa_changed(database.area_id, old, new, self.context.scheduler.now)
        if self.external_lsas.watches_anycast:
            self.external_lsas.contents_changed(database, old, new)
        if self.helper.grace_timers:
            self.helper.contents_changed(database, new)
        self.drains.contents_changed(new)

    def _opaque_lsa_changed(self, database: Database, old: Lsa | None, lsa: Lsa) -> None:
        if self._calculates_routes:
            self.recorder.lsas.append((database.area_id, old, lsa))
        self.spreading.receive(database, lsa)
        for interface in database.interfaces if lsa.kind == Kind.LINK else ():
            if lsa.router != self.context.router_id:
                self._version.follow_link_lsa(interface, lsa)
                self._interface_changed(interface)
        if lsa.kind == Kind.ROUTER_INFORMATION and database.area_id is not None:
            self.routing.router_information_changed(
                database.area_id, lsa, self.context.scheduler.now
            )
        if self._shutdown_requests.receive(database, lsa):
            self.context.scheduler.schedule(self.drains.follow_all, self.interfaces)

    def _own_lsa_received(self, database: Database, lsa: Lsa) -> None:
        if not self.restarter.keeps(lsa):
            self.originator.receive_own(database, lsa)

    def _own_hello_heard(self, listener: Interface, sender: Interface) -> None:
        lans, index = self._setup.lans, listener.settings.index
        if lans.note_heard(index, sender.settings.index):
            self.context.scheduler.schedule(self.follow_device, index)
        if lans.precedes(index, sender.settings.index):  # it will speak for both
            self.hellos.send_soon(listener)

    def _elect_again(self, interface: Interface) -> None:
        self._machine.schedule(interface, InterfaceEvent.NEIGHBOR_CHANGE)

    def _help_ended(self, interface: Interface) -> None:
        """RFC 3623 §3.2: the neighbor counts for what it really is again."""
        self._elect_again(interface)
        self._interface_changed(interface)

    def _put_in_force(self, new: InForce) -> None:
        old, self.interfaces.in_force = self.interfaces.in_force, new
        for interface in new.interfaces_changed_since(old):
            terms = new.of(interface)
            told = terms.handover if terms.handover and terms.handover.successor_told else None
            self.hellos.resign_to(interface, told.successor if told else None)
            self._machine.set_resigned(interface, terms.resigned)
            self._interface_changed(interface)
        if new.increments != old.increments:
            self.router_lsas.describe_all()
            self._summary_lsas.follow_increments(self.routing.summaries.announced)
            self.external_lsas.follow_increments()

    def _retire(self, interface: Interface) -> None:
        if interface.speaks:
            self.hellos.say_goodbye(interface)
        self.follow_device(interface.settings.index)

    def _interface_changed(self, interface: Interface) -> None:
        self._changed[interface] = None
        self.context.scheduler.schedule(self._follow_interfaces)

    def _follow_interfaces(self) -> None:
        changed, self._changed = self._changed, {}
        areas, now = self.interfaces.areas, self.context.scheduler.now
        for interface in changed:
            self.drains.follow(interface)
            terms = self.interfaces.in_force.of(interface)
            self._shutdown_requests.announce(interface, terms.asked)
            self.router_lsas.describe(interface.area)
            self._host.neighbors_changed(interface)
            if interface.settings.transit_area in areas:
                self.router_lsas.describe(areas[interface.settings.transit_area])
            if interface.type is not NetworkType.VIRTUAL:
                gateways = self._version.gateways_on(interface)
                self.routing.set_interface(
                    interface, as_outgoing(interface, terms.cost, gateways), now
                )
        self.memberships = self._setup.memberships()
        if self.external_lsas.watches_anycast:  # a forwarding address leaves a drained link
            self.context.scheduler.schedule(self.external_lsas.review)

    def _follow_routes(self) -> None:
        """§12.4.3 and §16.7: the LSAs and the virtual links that depend on the routing table."""
        summaries, translations = self.routing.take_news()
        self._summary_lsas.update(summaries)
        self.external_lsas.follow_border(
            self.routing.areas.is_cut_off, self.routing.defaults.type_7
        )
        self.external_lsas.translate(translations, self.routing.translator.ranges)
        areas = self.interfaces.areas.values()
        announce_router_information(self.context, self.originator, areas, self.routing)
        if self.routing.virtual_endpoints != self._endpoints:
            self._endpoints = self.routing.virtual_endpoints
            self.follow_device(VIRTUAL_LINKS)


def _describe_run(run: CalculationRun) -> str:
    trigger = run.trigger if isinstance(run.trigger, str) else describe_lsa(run.trigger)
    work = f"{run.vertices} vertices and {run.prefixes} prefixes"
    return f"{run.kind} calculation of {work}, after {trigger}"
