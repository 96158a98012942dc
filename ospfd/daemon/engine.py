"""Joins the router to the kernel. One call of `turn` takes an event from the wire to the FIB."""

from collections.abc import Iterable
from math import inf
from random import SystemRandom
from time import monotonic, perf_counter, time

from ospfd.config.model import Config
from ospfd.daemon.sequence_lease import SequenceLease
from ospfd.daemon.state_files import StateFiles
from ospfd.linux.fib.subnets import Subnets
from ospfd.linux.fib.tables import KernelTables
from ospfd.linux.netlink.carrier import CarrierPoll
from ospfd.linux.netlink.devices import DeviceConfigurator
from ospfd.linux.netlink.links import LinkMonitor
from ospfd.linux.netlink.nexthops import has_objects_of
from ospfd.linux.netlink.routes import Place
from ospfd.linux.poller import Poller
from ospfd.linux.sockets.bfd import BfdSockets
from ospfd.linux.sockets.ospf import OspfSockets
from ospfd.linux.speakers import other_ospfv3_speaker
from ospfd.linux.standby import Standby, may_wait
from ospfd.linux.sysctls import check_forwarding
from ospfd.linux.tunnel.device import DEVICE_NAME
from ospfd.linux.tunnel.keeper import TunnelKeeper
from ospfd.net.forwarding import RouteChanges
from ospfd.net.host import Datagram, Link
from ospfd.net.ip import Family, Prefix
from ospfd.net.kernel_routes import KernelRoutes
from ospfd.net.tunnels import TunnelDevice
from ospfd.router.other_tables import followed_tables
from ospfd.router.redistribution import redistributed_protocols
from ospfd.router.restarts import restarts_to_resume
from ospfd.router.router import Router

RELISTEN_DELAY = 1.0


class Engine:
    """The router with its sockets, monitors, FIB and tunnels. The daemon owns it.

    While `standby` is on duty, any call into the kernel may run `_serve_packets`, so the time and
    the router's state are read again after each. Whoever makes such a call between turns must ring
    the poller's alarm.
    """

    def __init__(self, config: Config, state: StateFiles, *, nexthop_objects: bool) -> None:
        place = _place_of(config)
        self._noted_places = tuple(state.places() or ())
        former = self._noted_places or _unnoted_places(place)
        self.poller = Poller()
        self.tables = KernelTables(self.poller, place, former, nexthop_objects=nexthop_objects)
        had_ipv6 = any(map(_has_ipv6_objects, {place, *former}))
        rival = other_ospfv3_speaker() if config.routes_ipv6 or had_ipv6 else None
        if (config.routes_ipv6 or had_ipv6) and not rival:
            self.tables.open_ipv6()
        now, wall_clock = monotonic(), time()
        self._lease = SequenceLease(state, now, wall_clock)
        self.router = router = Router(
            config,
            now,
            wall_offset=wall_clock - now,
            seed=SystemRandom().getrandbits(64),
            stopwatch=perf_counter,
            restart=restarts_to_resume(config, state.restart(), self.tables.routes > 0, wall_clock),
            sequence_floor=self._lease.first,
            ospfv3_rival=rival,
        )
        self.sockets = OspfSockets(self.poller, router.receive)
        self.bfd_sockets = BfdSockets(self.poller, router.receive_bfd)
        self.links = LinkMonitor(self.poller, self._link_changed)
        self._devices = DeviceConfigurator(self.tables.ipv4.writer)
        self.tunnels = TunnelKeeper(
            self.poller,
            self.links.links,
            self._tunnel_device_changed,
            nexthop_objects=self.tables.ipv4.uses_nexthop_objects,
        )
        self._subnets = Subnets(router.kernel_routes)
        self._carriers = CarrierPoll()
        self._must_choose_carriers = self._has_read_ipv6 = False
        self._state = state
        self.standby = Standby(self._serve_packets)
        self._unwritten: RouteChanges = {}
        """What the router changed while the FIB was waiting for the kernel."""
        self._changed_devices: set[int] = set()
        self._memberships: frozenset[tuple[int, int]] | None = None
        self._relisten_due = inf

    def start(self) -> None:
        """Show the router the whole machine, since it picks its ID on its first turn."""
        self._state.forget_restart()
        self._watch_routes()
        self._open_ipv6_for(self.router.config)
        self._follow_config()
        for link in self.links.catch_up().values():
            if link.name != DEVICE_NAME:
                self.router.link_changed(self._subnets.judge(link), monotonic())
        self.tunnels.want((), self.tables.places, is_complete=False)
        self.tunnels.adopt()
        self.tables.read_foreign_routes()

    def configure(self, config: Config) -> None:
        self._open_ipv6_for(config)
        self.router.configure(config, monotonic())
        self._follow_config()

    def turn(self, sleep: bool) -> None:
        """With `sleep`, it first waits until there is something to do."""
        router, tables = self.router, self.tables
        self.poller.dispatch(-1 if sleep else 0)
        if self._changed_devices:
            tables.links_changed(self._changed_devices)
            self._changed_devices = set()
        router.run_timers(monotonic())
        if router.memberships is self._memberships or self._hears_answers():
            self._send_ospf(router.take_floods())  # so that the neighbors calculate while we do
        router.calculate_routes(monotonic(), with_backups=not tables.is_writing_primaries)
        changes = router.take_route_changes()
        if self._unwritten:
            self._unwritten.update(changes)
            changes, self._unwritten = self._unwritten, {}
        if changes:
            tables.update(changes)
        self._listen()
        self._send()
        self._maintain(monotonic())
        self.standby.end_turn()
        router.set_wall_offset(time() - monotonic())
        self.poller.set_alarm(self._deadline())

    def withdraw_all(self) -> None:
        """Blocks until nothing of ours is left in the kernel."""
        self.tables.withdraw_all()
        self.tunnels.remove_all()

    def close(self) -> None:
        self.tunnels.close()
        self._carriers.close()
        for part in (self.sockets, self.bfd_sockets, self.links, self.tables):
            part.close()
        self.standby.close()
        self.poller.close()

    def _serve_packets(self) -> None:
        """The standby's share of a turn: all that needs nothing of the kernel but its sockets."""
        self.poller.dispatch(packets_only=True)
        self.router.run_timers(monotonic())
        self.router.calculate_routes(monotonic(), with_backups=False)
        self._unwritten.update(self.router.take_route_changes())
        self._send()

    def _hears_answers(self) -> bool:
        """If not, packets wait for `_listen`, which may take long and so follows the routes."""
        return self.sockets.listens_to(self.router.listening_devices, self.router.memberships)

    def _listen(self) -> None:
        router = self.router
        if router.memberships is not self._memberships or monotonic() >= self._relisten_due:
            self._memberships = router.memberships
            self._must_choose_carriers = True
            done = self.sockets.listen(router.listening_devices, self._memberships)
            self._relisten_due = inf if done else monotonic() + RELISTEN_DELAY

    def _send(self) -> None:
        router = self.router
        for datagram in router.take_bfd_datagrams():
            self.bfd_sockets.send(datagram)
        self.bfd_sockets.retain(router.bfd.sessions)
        self._send_ospf(router.take_datagrams(monotonic()))

    def _send_ospf(self, datagrams: list[Datagram]) -> None:
        for datagram in self._lease.release(datagrams, monotonic()):
            self.sockets.send(datagram)

    def _maintain(self, now: float) -> None:
        """A slice of each kind of background work that is due."""
        tables = self.tables
        if self.router.has_backlog and not self._unwritten:
            tables.update(self.router.take_backlog(now), in_mass_move=True)
            if self.router.backlog_is_at_a_break:
                tables.end_mass_move()
        tables.maintain(now, self._has_converged)
        if self.links.deadline <= now:
            self.links.read_again()
        self._note_places()
        if not self.router.restarting:
            self.tunnels.want(self.router.decapsulators, tables.places, self.router.converged)
        self.tunnels.maintain(now)
        if self._must_choose_carriers:
            self._choose_carriers()

    def _note_places(self) -> None:
        """Before any route is written at a new place, or a kill would leave it there for good."""
        if self.tables.places != self._noted_places:
            self._noted_places = self.tables.places
            may_wait(self._state.save_places, self._noted_places)

    def _has_converged(self) -> bool:
        return self.router.converged and not self._unwritten

    def _open_ipv6_for(self, config: Config) -> None:
        """Other programs' routes are read first, since ours would beat a connected one.

        Beside another OSPFv3 speaker the table stays closed: ospf6d marks its routes as we do, so
        we would take them for our own and remove them.
        """
        if not config.uses_ipv6:
            return
        self.links.follow_ipv6()
        is_speaking = any(each.key.version == 3 for each in self.router.processes.running)
        rival = None if is_speaking else other_ospfv3_speaker()
        self.router.set_ospfv3_rival(rival, keeps_statics=self._has_read_ipv6)
        if config.routes_ipv6 and not self._has_read_ipv6 and not rival:
            self._has_read_ipv6 = True
            check_forwarding(Family.IPV6)
            self.tables.open_ipv6()
            self._watch_routes()
            self.tables.read_foreign_routes()
            self._subnets.families.append(Family.IPV6)
            self._judge_subnets(list(self.router.links))

    def _watch_routes(self) -> None:
        is_contested, links = self.router.selection.has_own_candidate, self.links.links.values()
        self.tables.watch(self._kernel_routes_changed, is_contested, links)

    def _choose_carriers(self) -> None:
        """Polling costs a little all the time, so it is only for those who want fast reroute."""
        self._must_choose_carriers = False
        protected = (each for each in self.router.instances if each.context.ospf.fast_reroute)
        devices = {index for each in protected for index in each.interfaces.listeners}
        self._carriers.watch(self.links.slow_to_report(devices))

    def _deadline(self) -> float:
        router = self.router
        has_regrouped = bool(router.memberships) and router.memberships is not self._memberships
        if self._unwritten or self._changed_devices or has_regrouped:
            return 0
        return min(
            router.deadline,
            self.tables.deadline,
            self.links.deadline,
            self.tunnels.deadline,
            self._relisten_due,
            self._lease.deadline(monotonic()),
        )

    def _follow_config(self) -> None:
        router = self.router
        links = {
            index: link for index, link in self.links.links.items() if link.name != DEVICE_NAME
        }
        self._devices.configure(router.device_config, links)
        self._must_choose_carriers = True
        each = map(redistributed_protocols, router.config.processes.values())
        protocols = frozenset[int]().union(*each)
        self.tables.configure(_place_of(router.config), protocols, followed_tables(router.config))
        self._note_places()

    def _link_changed(self, index: int, link: Link | None) -> None:
        self.tunnels.link_changed(index, link)
        self.tables.device_changed(index, link)  # first, so that its new subnets have their routes
        if link is None or link.name != DEVICE_NAME:
            self._show_link(index, link)
        self._must_choose_carriers = True
        self._changed_devices.add(index)

    def _show_link(self, index: int, link: Link | None) -> None:
        """Not the tunnel device: it has the loopback's address, so OSPF would run on it too."""
        router = self.router
        if link is None:
            router.link_removed(index, monotonic())
            self.sockets.forget(index)
            self._subnets.forget(index)
        else:
            router.link_changed(self._subnets.judge(link), monotonic())
        self._devices.link_changed(index, link)
        if index in router.listening_devices:
            self._memberships = None

    def _tunnel_device_changed(self, device: TunnelDevice | None) -> None:
        self.router.tunnel_device_changed(device, monotonic())

    def _kernel_routes_changed(self, prefix: Prefix, routes: KernelRoutes) -> None:
        self.router.kernel_routes_changed(prefix, routes, monotonic())
        self._judge_subnets(self._subnets.devices_in(prefix))

    def _judge_subnets(self, devices: Iterable[int]) -> None:
        for link in filter(None, map(self.links.links.get, devices)):
            self.router.link_changed(self._subnets.judge(link), monotonic())


def _place_of(config: Config) -> Place:
    ospf = config.any_process
    return Place(ospf.kernel_table, ospf.kernel_metric, ospf.kernel_protocol)


def _has_ipv6_objects(place: Place) -> bool:
    """Only these prove that IPv6 routes there are ours: FRR's ospf6d uses the same place."""
    return has_objects_of(place.for_family(Family.IPV6), Family.IPV6)


def _unnoted_places(place: Place) -> tuple[Place, ...]:
    """Without a state file, nexthop objects still betray a run under the default protocol."""
    default = Place(place.table, place.metric)
    return (default,) if default != place and has_objects_of(default) else ()
