"""The simulated clock, and the way of a packet from one node to another."""

from __future__ import annotations

from collections.abc import Callable
from heapq import heappop, heappush
from itertools import count
from random import Random

from ospfd.config.model import InterfaceConfig, NetworkType
from ospfd.net.host import Address, Datagram, Link
from ospfd.net.ip import IpAddress, Prefix, RouterId, family_of, is_multicast
from ospfd.simulation.node import Node
from ospfd.simulation.segment import Port, Segment

_FIRST_ROUTER_ID = 0x0AFF0001
_FIRST_SUBNET = 0x0A000000


class Network:
    """The nodes, the segments and the clock. A test or a benchmark owns it."""

    node_class = Node

    def __init__(self, seed: int = 0) -> None:
        self.now = 0.0
        self.random = Random(seed)
        self.nodes: dict[str, Node] = {}
        self.segments: list[Segment[Node]] = []
        self.observer: Callable[[], None] | None = None
        """Called after every step of any router."""
        self.on_write: Callable[[Node, Prefix], None] | None = None
        """Called after each single route has been written to any kernel."""
        self._queue: list[tuple[float, int, Callable[[], None]]] = []
        self._order = count()

    def add(self, name: str) -> Node:
        """A router whose loopback address, in area 0, is its router ID."""
        node = self.nodes[name] = self.node_class(
            self, name, RouterId(_FIRST_ROUTER_ID + len(self.nodes))
        )
        return node

    def connect(
        self, *nodes: Node, cost: int = 10, area: int = 0, network_type: NetworkType | None = None
    ) -> Segment[Node]:
        """A /24 of its own: point-to-point for two routers and broadcast for more, by default."""
        segment = Segment[Node]()
        subnet = _FIRST_SUBNET + (len(self.segments) << 8)
        self.segments.append(segment)
        kind = network_type or (
            NetworkType.POINT_TO_POINT if len(nodes) == 2 else NetworkType.BROADCAST
        )
        for host, node in enumerate(nodes, 1):
            index, name = max(node.links) + 1, f"eth{len(node.ports)}"
            node.ports[index] = Port(node, index, segment)
            segment.ports.append(node.ports[index])
            settings = {name: InterfaceConfig(area=area, cost=cost, network_type=kind)}
            node.configure(lambda config: config.interfaces.update(settings))  # noqa: B023
            node.set_link(Link(index, name, addresses=(Address(IpAddress(subnet + host), 24),)))
        return segment

    def start(self) -> None:
        for node in self.nodes.values():
            if node.router is None:
                node.start()

    def run(self, seconds: float) -> None:
        end = self.now + seconds
        while self._queue and self._queue[0][0] <= end:
            self._step()
        self.now = end

    def run_until(self, condition: Callable[[], object], timeout: float = 300) -> float:
        """Returns the time that it took, or raises TimeoutError."""
        start = self.now
        while not condition():
            if not self._queue or self._queue[0][0] > start + timeout:
                raise TimeoutError(f"it did not happen within {timeout} simulated seconds")
            self._step()
        return self.now - start

    def at(self, when: float, action: Callable[[], None]) -> None:
        heappush(self._queue, (when, next(self._order), action))

    def wake(self, node: Node, when: float) -> None:
        if when < self.now:
            when = self.now
        if when < node.wake_at:
            node.wake_at = when
            heappush(self._queue, (when, next(self._order), node.step_if_due))

    def send(self, sender: Node, datagram: Datagram, bfd: bool) -> None:
        if not datagram.index:
            self._route(sender, datagram)
            return
        port = sender.ports.get(datagram.index)
        if port is None or not port.link.up:
            return
        segment, destination = port.segment, datagram.destination
        if not (bfd or segment.tap is None or segment.tap(sender, datagram)):
            return
        sent = port.transmit(datagram, self.now)
        if sent is not None:
            for peer in segment.ports:
                if peer is not port and (
                    is_multicast(destination) or peer.node.answers(peer.index, destination)
                ):
                    self._deliver(sender, peer, datagram, bfd, sent)

    def _route(self, sender: Node, datagram: Datagram) -> None:
        """A virtual link's packet follows the kernels' routes."""
        node = sender
        for _ in range(datagram.ttl):
            onward = node.next_nodes(datagram.destination)
            if not onward:
                return
            if onward[0].owns(datagram.destination):
                ports = list(onward[0].ports.values())
                facing = [p for p in ports if any(q.node is node for q in p.segment.ports)]
                # None faces that node if the last hop was a repair tunnel.
                to = datagram.destination
                named = (
                    p
                    for p in facing
                    if any(a.local == to for a in p.link.addresses_of(family_of(to)))
                )
                port = next(named, (facing or ports)[0])
                self._deliver(sender, port, datagram, False, self.now)
                return
            node = onward[0]

    def _deliver(
        self, sender: Node, port: Port[Node], datagram: Datagram, bfd: bool, sent: float
    ) -> None:
        """No packet outlives its sender's next start. OSPF assumes so: it sends no LSA back."""
        node, segment, origin = port.node, port.segment, sender.router

        def arrive() -> None:
            router, (_, source, destination, payload, ttl) = node.router, datagram
            if router is None or not port.link.up or node in segment.deaf:
                return
            if sender.router not in (None, origin):
                return
            if bfd:
                router.receive_bfd(port.index, source, ttl, payload, self.now)
            elif is_unicast or (port.index, destination) in router.memberships:
                router.receive(port.index, source, destination, payload, self.now, ttl)
            self.wake(node, self.now)

        draw = self.random.random
        is_unicast = not is_multicast(datagram.destination)
        if is_unicast and segment.unicast_loss and draw() < segment.unicast_loss:
            return
        for _ in range(1 + (draw() < segment.duplication)):
            if draw() >= segment.loss:
                self.at(sent + segment.delay + segment.jitter * draw(), arrive)

    def _step(self) -> None:
        when, _, action = heappop(self._queue)
        if when > self.now:
            self.now = when
        action()
