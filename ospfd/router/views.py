"""What show commands, metrics and the emulator may read of a router.

A view hands out records and plain values, never a part that acts, so the parts can change without
their readers. Make one for each question: the OSPF instance behind it may be replaced.
"""

from collections import ChainMap
from collections.abc import Collection, Generator, Iterator, Mapping, Sequence, Set
from math import inf

from ospfd.config.model import OSPFV2, ProcessKey, StaticRoute
from ospfd.net.host import Link, connected_networks
from ospfd.net.ip import Family, IpAddress, Prefix
from ospfd.protocol.adjacency.hello_sending import is_owed_hellos
from ospfd.protocol.instance import Instance
from ospfd.protocol.state.events import Event
from ospfd.protocol.state.records import Area, Database, Interface, Neighbor
from ospfd.router.bfd_session import SECOND, BfdSession
from ospfd.router.kernel_filter import Filtered
from ospfd.router.router import Router
from ospfd.router.selection import Candidate
from ospfd.router.statics import ActiveStatic
from ospfd.router.switching_off import dependents
from ospfd.routing.entries import Entry
from ospfd.routing.view import RoutesView
from ospfd.wire.bodies import ExternalRoute

LOST_NEIGHBOR_TIME = 86400


class OspfView:
    """A running OSPF process. It changes nothing."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self.key = instance.context.key
        self.router_id = instance.context.router_id
        self.config = instance.context.config
        self.settings = instance.context.ospf
        self.areas: Mapping[int, Area] = instance.interfaces.areas
        self.interfaces: Collection[Interface] = instance.interfaces.by_key.values()
        self.synchronizing: Set[Neighbor] = instance.interfaces.synchronizing
        self.external = instance.lsdb.external
        self.routes = RoutesView(instance.routing)
        self.drains = instance.drain_reports
        self.started = instance.startup.started

    # The process

    @property
    def converged(self) -> bool:
        return self._instance.startup.converged

    @property
    def is_abr(self) -> bool:
        return self._instance.interfaces.is_abr

    @property
    def is_asbr(self) -> bool:
        return self._instance.external_lsas.is_asbr

    @property
    def stub_router_reason(self) -> str | None:
        return self._instance.max_metric.reason

    @property
    def restarting(self) -> bool:
        return self._instance.restarter.restarting

    @property
    def restarting_after_crash(self) -> bool:
        return self._instance.restarter.is_unplanned

    @property
    def restart_outcome(self) -> str | None:
        return self._instance.restarter.outcome

    # The database

    def databases(self) -> list[Database]:
        return self._instance.lsdb.databases()

    @property
    def lsa_count(self) -> int:
        return self._instance.lsdb.count

    @property
    def lsas_refused(self) -> int:
        return self._instance.overload.refused

    @property
    def lsas_originated(self) -> int:
        return self._instance.originator.originated

    @property
    def lsas_received(self) -> int:
        return self._instance.flooding.received

    @property
    def origination_backlog(self) -> int:
        return self._instance.originator.backlog

    @property
    def summary_addresses(self) -> Mapping[Prefix, Collection[Prefix]]:
        """Those in use, each with the routes that it stands for."""
        return self._instance.external_lsas.summaries

    def aggregates(self) -> list[Prefix]:
        """The summary addresses in use, and the NSSA ranges that we announce."""
        return self._instance.external_lsas.aggregates()

    def announced_external(self, prefix: Prefix) -> ExternalRoute | None:
        return self._instance.external_lsas.body_of(prefix)

    # Interfaces and neighbors. A time that is infinite will not come.

    def neighbors(self) -> Iterator[Neighbor]:
        return self._instance.interfaces.neighbors()

    def lost_neighbors(self, now: float) -> list[Neighbor]:
        """Those that have gone Down within a day, and have not come back."""

        def name(each: Neighbor) -> tuple[str, int, int]:
            return each.interface.name, each.router_id, each.address

        lost, present = self._instance.interfaces.lost.values(), set(map(name, self.neighbors()))
        recent = {name(each): each for each in lost if now < each.since + LOST_NEIGHBOR_TIME}
        return [each for key, each in recent.items() if key not in present]

    def hello_due(self, interface: Interface) -> float:
        return self._instance.hellos.next_due(interface)

    def sends_hellos_to(self, neighbor: Neighbor) -> bool:
        return is_owed_hellos(neighbor)

    def dead_at(self, neighbor: Neighbor) -> float:
        """For one that is helped to restart, the end of its grace period."""
        grace = self._instance.helper.grace_timers.get(neighbor)
        return grace.expiry if grace else self._instance.neighbors.dead_at(neighbor)


class RouterView:
    """The host's router. It changes nothing."""

    def __init__(
        self, router: Router, key: ProcessKey | None = None, now: float | None = None
    ) -> None:
        """`key` is the process that a question is about; by default the first of OSPFv2."""
        self._router = router
        self.config = router.config
        self.links: Mapping[int, Link] = router.links
        self.statics: Mapping[Prefix, ActiveStatic] = router.statics
        self.obstacles: Mapping[ProcessKey, str] = router.processes.obstacles
        """Why each of some processes cannot start."""
        self.now = router.scheduler.now if now is None else now
        self.journal = router.log.journal
        self.announced = ChainMap(*router.processes.announced.values())
        self.wall_offset = router.scheduler.wall_offset
        self.events: Sequence[Event] = router.log.history
        self.debug_topics: Set[str] = router.log.debug
        self.bfd_sessions: Mapping[tuple[int, IpAddress], BfdSession] = router.bfd.sessions
        self.bfd_drops: Mapping[str, int] = router.bfd.drops
        self.processes = [OspfView(instance) for instance in router.instances]
        """Those that run."""
        self.key = key or min(self.config.keys_like(), default=OSPFV2)
        self.ospf = self.process(self.key)
        if key is None and self.ospf is None:  # it may be stopping, and no longer configured
            self.ospf = next((each for each in self.processes if each.key.version == 2), None)

    def process(self, key: ProcessKey) -> OspfView | None:
        return next((each for each in self.processes if each.key.numbered == key.numbered), None)

    def connected(self) -> dict[Prefix, int]:
        """The device of each connected network."""
        return connected_networks(self.links) | connected_networks(self.links, Family.IPV6)

    def prefixes(self) -> list[Prefix]:
        """All that the route selection has a candidate for, some of them more than once."""
        return self._router.selection.prefixes()

    def candidates(self, prefix: Prefix) -> list[Candidate]:
        """The best first."""
        return self._router.selection.candidates(prefix)

    def bars(self, prefix: Prefix) -> list[str]:
        """Why our routes to the prefix are kept off some devices."""
        return self._router.selection.bars(prefix)

    def why_unusable(self, route: StaticRoute) -> str | None:
        return self._router.selection.statics.unusable.get(route)

    def filtered(self, prefix: Prefix) -> Filtered | None:
        """What the filters towards the kernel make of the route of `ospf`, if there are any."""
        key = self.ospf.key.numbered if self.ospf else None
        return self._router.selection.filtered(key, prefix) if key else None

    def is_own_copy(self, entry: Entry) -> bool:
        """Whether that route of `ospf` yields to what another process announces for the host."""
        test = self._router.selection.is_own_copy
        return bool(test and self.ospf and test(self.ospf.key.numbered, entry))

    def in_use(self, prefix: Prefix) -> Candidate | None:
        """What the kernel forwards exactly this prefix by."""
        return self._router.selection.in_use(prefix)

    def dependents(self) -> Generator[None, None, list[str]]:
        """What keeps the router from being switched off once `ospf` is drained."""
        process = self._router.processes.find(self.ospf.key) if self.ospf else None
        return (yield from dependents(process.instance, self._router.instances)) if process else []

    def tolerated_silence(self) -> float:
        """For how many seconds we may stall, whenever that begins, before a neighbor drops us."""
        sessions = self.bfd_sessions.values()
        bfd = [(s.settings.multiplier - 1) * s.transmit_interval / SECOND for s in sessions]
        interfaces = [i.settings for ospf in self.processes for i in ospf.interfaces if i.neighbors]
        return min(bfd + [i.dead_interval - i.hello_period for i in interfaces], default=inf)
