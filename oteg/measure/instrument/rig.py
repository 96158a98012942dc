"""The instrument that all tests share: an emulated network, a tap and probes around one router."""

import gc
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field, replace
from itertools import islice
from random import Random

from ospfd.errors import UserError
from ospfd.net.host import Datagram, Link
from ospfd.net.ip import family_of, format_address, host_prefix, is_default
from ospfd.wire.packet import PacketType
from oteg.emulator.emulator import Emulator
from oteg.emulator.network import End, Network, Node
from oteg.emulator.reserved import BALLAST, ENTRY_COST, SPEAKER_ENDPOINTS, SPEAKERS, in_family
from oteg.emulator.speaker import Peering, Speaker
from oteg.emulator.tap import ospf_tap
from oteg.emulator.writers import Announcement
from oteg.measure.instrument.captured import CapturedPacket, Reassembly, decode_frame, is_our_update
from oteg.measure.instrument.device import DeviceUnderTest
from oteg.measure.instrument.disturbance import waited_ms
from oteg.measure.instrument.expected import ExpectedRoute, SpeakerLink, expected_routes
from oteg.measure.instrument.probes import TrafficGenerator
from oteg.measure.settings import Settings
from oteg.report.results import Result

CHECKED_PREFIXES = 20_000
"""A check after an event takes a random sample of this size from a larger table."""
SETTLING_TIME = 0.25
_QUIET_WINDOW, _QUIET_CPU_MS = 0.05, 2.0
_EQUAL_PATH_PATIENCE = 5
_SHORTEST_REST = 0.02
_MARGIN = 0.05
"""On the router's rate limits, as its clock and ours start them at different moments."""

ExpectedTable = dict[int, ExpectedRoute]
Joins = Sequence[tuple[Node, int]]
"""The routers that one speaker has links to, with its cost to each."""


@dataclass(frozen=True)
class Cabling:
    """How the tester reaches the router. A command makes it, and the `Rig` holds it."""

    interfaces: Sequence[str]
    peering: Peering = field(default_factory=Peering)
    probe_gateway: int | None = None
    """The router's address on a further link, by which the probes enter."""


class Rig:
    """The tester for one test. It owns the emulator, the tap and the traffic generator.

    The `Runner` makes it, hands it to the test's method, and closes it.
    """

    def __init__(
        self,
        cabling: Cabling,
        device: DeviceUnderTest,
        network: Network,
        settings: Settings,
        result: Result,
    ) -> None:
        self.cabling = cabling
        self.device = device
        self.network = network
        self.codec = network.writer.codec
        self.settings = settings
        self.result = result
        self.random = Random(settings.seed)
        """For what must be the same for every router; waiting times come from another."""
        self.segments = list(network.segments)
        """Those of the topology itself."""
        self.entries: list[End] = []
        """Each speaker's first link into the topology."""
        self.stall_ms: float | None = None
        """The longest wait for a core in one timed stretch. The `Runner` reads and clears it."""
        self._phase = Random()
        self._reassembly = Reassembly()
        self._changed: dict[bytes, float] = {}
        self._prepared: list[bytes] = []
        self._addresses: set[int] = set()
        self._loaded = self._listened = 0.0
        with ExitStack() as stack:
            self.emulator = stack.enter_context(
                closing(Emulator(cabling.interfaces, network.writer))
            )
            self.tap = stack.enter_context(closing(ospf_tap(cabling.interfaces, self.codec)))
            self.traffic = stack.enter_context(
                closing(TrafficGenerator(cabling.interfaces, network.family, settings.length))
            )
            self._resources = stack.pop_all()
        self.links = self.emulator.ports.links

    def close(self) -> None:
        with self._resources:
            self.leave()

    # Setting up

    def attach(self, speakers: int, joins: Sequence[Joins] = ()) -> None:
        """Join that many speakers to the best-connected routers, or each as its `joins` say."""
        family = self.network.family
        for node in self.network.nodes.values():  # a default route would answer every probe
            node.stubs.pop(family.default_route, None)
            node.externals = {n: e for n, e in node.externals.items() if not is_default(e.prefix)}
        joins = joins or [[(entry, ENTRY_COST)] for entry in self.network.best_connected(speakers)]
        for number, links in enumerate(joins):
            node = self.network.add_node(f"speaker {number + 1}", SPEAKERS[number])
            for entry, cost in links:
                self.network.add_segment(node.name, [(node, cost, None), (entry, ENTRY_COST, None)])
            self.entries.append(node.ends[0])
        for node in self.network.nodes.values() if self.settings.endpoints else ():
            is_speaker = node.id in SPEAKERS
            number = SPEAKER_ENDPOINTS[SPEAKERS.index(node.id)] if is_speaker else node.id
            node.endpoint = in_family(number, family)
            node.stubs.setdefault(host_prefix(node.endpoint), 0)
        self.network.add_node("ballast", BALLAST).stubs[host_prefix(in_family(BALLAST, family))] = 1

    @property
    def entry_router(self) -> Node:
        """The first speaker's neighbor in the topology."""
        return self.entries[0].segment.ends[1].node

    def add_speaker(self, links: Sequence[Link], priority: int | None = None) -> Speaker:
        peering = self.cabling.peering
        if priority is not None:
            peering = replace(peering, priority=priority)
        return self.emulator.add_speaker(SPEAKERS[len(self.emulator.speakers)], links, peering)

    def build_database(self) -> None:
        """Before any link is up, so that building it is in no figure."""
        self.emulator.announce(self.network.announcements())
        self.wait(lambda: not any(s.backlog for s in self.emulator.speakers), "building the LSAs")

    def converge(self, speakers: int = 1, joins: Sequence[Joins] = ()) -> None:
        """The usual start: one speaker on each interface, and the router's table right."""
        self.attach(speakers, joins)
        for link in self.links[:speakers]:
            self.add_speaker([link])
        self.build_database()
        self.come_up()

    def come_up(self) -> None:
        for speaker in self.emulator.speakers:
            speaker.set_links(speaker.links, True, time.monotonic())
        for speaker in self.emulator.speakers:
            self.await_adjacencies(speaker)
        if fault := self.await_forwarding(self.routes()):
            raise UserError(f"{self.device.name} did not converge: {fault}")
        self.await_acknowledgments()
        self.settle()

    def await_adjacencies(self, speaker: Speaker) -> None:
        if not self.insist(lambda: not speaker.obstacles()):
            waited = f"no adjacency after {self.settings.patience:g} s"
            raise UserError(f"{waited}: {'; '.join(speaker.obstacles())}")
        self.aim_probes()

    def aim_probes(self) -> None:
        speaker = self.emulator.speakers[0]
        neighbors = [n for n in speaker.neighbors if n.router_id not in SPEAKERS]
        if not neighbors:
            raise UserError(f"{self.device.name} has left the adjacency")
        if twin := self.network.nodes.get(neighbors[0].router_id):
            raise UserError(
                f"{self.device.name} and {twin.name} of the topology have the same router ID,"
                f" {format_address(twin.id)} (change one of them)"
            )
        self.traffic.gateway = self.cabling.probe_gateway or speaker.gateway_of(neighbors[0])
        if family_of(self.traffic.gateway) is not self.network.family or not self.traffic.gateway:
            raise UserError(
                f"give an {self.network.family} address of the router as --probe-gateway"
            )

    def await_acknowledgments(self) -> None:
        if not self.insist(lambda: not any(s.unacknowledged for s in self.emulator.speakers)):
            raise UserError(f"{self.device.name} does not acknowledge our LSAs")
        self._loaded = time.monotonic()

    def insist(self, condition: Callable[[], object]) -> bool:
        """Wait, and repeat what the router may have ignored for coming too soon."""
        end = time.monotonic() + self.settings.patience
        while not self.emulator.run_until(condition, max(self.device.min_arrival + _MARGIN, 0.3)):
            self.device.require_running()
            if time.monotonic() > end:
                return False
            for speaker in self.emulator.speakers:
                speaker.retransmit_now()
        return True

    def wait(self, condition: Callable[[], object], what: str) -> None:
        end = time.monotonic() + self.settings.patience
        while not self.emulator.run_until(condition, 1):
            self.device.require_running()
            if time.monotonic() > end:
                raise UserError(f"gave up on {what} after {self.settings.patience:g} s")

    def leave(self) -> None:
        if self.device.restartable:  # it is thrown away, with all that it has learned
            self.emulator.abandon()
        else:
            self.emulator.withdraw()

    def start_over(self) -> None:
        """Make the router forget the network, and be ready to describe itself anew."""
        used = bool(self.emulator.speakers)
        self.leave()
        if used and self.device.restartable:
            self.device.restart()
        self.rest(self.device.min_interval + self.device.tick)

    # Forwarding

    def routes(self) -> ExpectedTable:
        bits = {link.index: 1 << number for number, link in enumerate(self.links)}
        exits = []
        for speaker in self.emulator.speakers:
            for neighbor in speaker.neighbors:
                link = speaker.link_from(neighbor)
                node = self.network.nodes.get(speaker.router_id)
                if link and node and neighbor.router_id not in SPEAKERS:
                    exits.append(
                        SpeakerLink(node, link.metric, bits[neighbor.interface.settings.index])
                    )
        routes = expected_routes(exits, self._addresses)
        self._addresses.update(routes)
        return routes

    def check_forwarding(
        self, routes: ExpectedTable, before: ExpectedTable | None = None
    ) -> str | None:
        """What is wrong with the router's table. Routes that only `before` has must be gone."""
        wanted = {address: route.exits for address, route in routes.items()}
        if before is not None and len(wanted) > CHECKED_PREFIXES:
            changed = {a: exits for a, exits in wanted.items() if before.get(a) != routes[a]}
            wanted = dict(self._phase.sample(list(wanted.items()), CHECKED_PREFIXES)) | changed
        wanted |= dict.fromkeys((before or {}).keys() - routes.keys(), 0)
        seen = self.traffic.probe_each(wanted, self.chores)
        # A probe can be lost on a good path, so those get one more chance.
        seen |= self.traffic.probe_each(
            [a for a in wanted if wanted[a] and not seen[a]], self.chores
        )
        wrong = [a for a, exits in wanted.items() if not (seen[a] & exits or seen[a] == exits)]
        if not wrong:
            return None
        address = wrong[0]
        return (
            f"{len(wrong)} of {len(wanted)} prefixes are forwarded wrongly:"
            f" {format_address(address)} goes {self._describe(seen[address])},"
            f" not {self._describe(wanted[address])}"
        )

    def await_forwarding(
        self, routes: ExpectedTable, before: ExpectedTable | None = None
    ) -> str | None:
        end = time.monotonic() + self.settings.patience
        while (fault := self.check_forwarding(routes, before)) and time.monotonic() < end:
            self.emulator.run_for(0.05)
        return fault

    def _describe(self, exits: int) -> str:
        names = [name for n, name in enumerate(self.cabling.interfaces) if exits >> n & 1]
        return f"to {' or '.join(names)}" if names else "nowhere"

    # Events

    def rest(self, seconds: float, *, timed: bool = True) -> None:
        """Let a rate limit pass. What is timed starts at a random phase of the router's tick."""
        phase = self._phase.uniform(0, self.device.tick + _SHORTEST_REST) if timed else 0
        self.emulator.run_for(max(seconds + _MARGIN, _SHORTEST_REST) + phase)

    def prepare(self, change: Sequence[Announcement], *, timed: bool = True) -> list[Datagram]:
        """Wait until the router will take the change, and build its packets."""
        keys = self._prepared = [each.key for each in change]
        last = max(self._loaded, *(self._changed.get(key, 0) for key in keys), 0)
        if change:
            self.rest(last + self.device.min_arrival - time.monotonic(), timed=timed)
        datagrams = self.emulator.prepare(change)
        self.tap.discard()
        return datagrams

    def send(self, prepared: Sequence[Datagram]) -> None:
        self.emulator.send(prepared)
        self._changed.update(dict.fromkeys(self._prepared, time.monotonic()))

    def apply(
        self, change: Sequence[Announcement], before: ExpectedTable, after: ExpectedTable
    ) -> None:
        """A change that is not timed."""
        self.send(self.prepare(change, timed=False))
        if fault := self.await_forwarding(after, before):
            raise UserError(f"{self.device.name} did not converge: {fault}")
        # An added equal-cost path shows only in some flows, and never if the router uses one path.
        gained = shared_exits_lost(after, before)
        end = time.monotonic() + self.device.tick + _EQUAL_PATH_PATIENCE
        while self.traffic.steer(gained, self.chores) and time.monotonic() < end:
            self.emulator.run_for(_SHORTEST_REST)

    def chores(self) -> float:
        """The least that keeps adjacencies and churn going while the probes have the processor."""
        now = time.monotonic()
        if now > self._listened + 0.25:
            self._listened = now
            self.device.require_running()
            self.emulator.step()
        churn = self.emulator.churn
        if churn is None:
            return 0.25
        self.emulator.speak()
        return max(churn.deadline - time.monotonic(), 0.0002)

    @contextmanager
    def undisturbed(self) -> Iterator[None]:
        self._listened = time.monotonic()
        gc.disable()
        waited = waited_ms()
        try:
            yield
        finally:
            self.stall_ms = max(self.stall_ms or 0, waited_ms() - waited)
            gc.enable()

    def captured(self) -> Iterator[CapturedPacket]:
        """The OSPF packets that crossed the interfaces since the last look."""
        frames = map(self._reassembly.join, self.tap.frames())
        return filter(None, (decode_frame(frame, self.codec) for frame in frames))

    def watch(self, wanted: Callable[[CapturedPacket], object], what: str) -> CapturedPacket:
        found: list[CapturedPacket] = []

        def has_come() -> bool:
            found.extend(islice(filter(wanted, self.captured()), 1))
            return bool(found)

        self.wait(has_come, what)
        return found[0]

    def first_sent(self) -> int:
        """When the prepared change began to leave. Churn may have gone before it."""
        for frame in self.tap.frames():
            if is_our_update(frame) and any(key in frame.data for key in self._prepared):
                return frame.time
        raise UserError("the update did not leave the interface")

    def passed_on(self) -> int | None:
        """After `first_sent`: when the router had flooded the whole change on the second link."""
        awaited = set(self._prepared)
        for seen in self.captured():
            is_onward = seen.interface != self.cabling.interfaces[0]
            if is_onward and seen.heard(PacketType.LINK_STATE_UPDATE):
                awaited -= {lsa.key for lsa in seen.lsas}
                if not awaited:
                    return seen.time
        return None

    # Processor time

    def settle(self, at_least: float = SETTLING_TIME) -> None:
        """Wait until the router has done its acknowledging and tidying too."""
        self.emulator.run_for(at_least - _QUIET_WINDOW)
        end = time.monotonic() + self.settings.patience
        while time.monotonic() < end:
            before = self.device.cpu_ms()
            self.emulator.run_for(_QUIET_WINDOW)
            if self.emulator.churn or self.cpu_since(before).get("cpu_ms", 0) < _QUIET_CPU_MS:
                return

    def cpu_since(self, before: float | None) -> dict[str, float]:
        """As a sample's details."""
        now = self.device.cpu_ms()
        return {} if now is None or before is None else {"cpu_ms": now - before}


def shared_exits_lost(before: ExpectedTable, after: ExpectedTable) -> dict[int, int]:
    """The exits that a prefix loses while it keeps another."""
    return {
        address: old.exits & ~new.exits
        for address, new in after.items()
        if (old := before.get(address)) and old.exits & new.exits and old.exits & ~new.exits
    }


def milliseconds(start: int, end: int) -> float:
    return (end - start) / 1e6
