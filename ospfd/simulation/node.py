"""A simulated machine, which hosts a router as the daemon does."""

from __future__ import annotations

from collections.abc import Callable
from copy import deepcopy
from functools import partial
from math import inf
from random import Random
from typing import Protocol

from ospfd.config.model import OSPFV2, Config, InterfaceConfig, OspfConfig
from ospfd.net.forwarding import Forwarding, NextHop
from ospfd.net.host import Address, Datagram, Link
from ospfd.net.ip import (
    IPV6_BIT,
    NO_ADDRESS,
    IpAddress,
    Prefix,
    RouterId,
    contains,
    family_of,
    is_link_local,
    make_prefix,
)
from ospfd.net.kernel_routes import CONNECTED, KernelRoute, KernelRoutes
from ospfd.protocol.state.events import Event
from ospfd.router.restarts import Restarts, restarts_to_resume
from ospfd.router.router import Router
from ospfd.simulation.segment import Port
from ospfd.simulation.tunnels import SimulatedTunnelDevice, tunnel_exits

WALL_OFFSET = 1_800_000_000.0
LOOPBACK = 1


class Surroundings(Protocol):
    """What a node needs of the network that it stands in."""

    now: float
    random: Random
    observer: Callable[[], None] | None
    on_write: Callable[[Node, Prefix], None] | None

    def at(self, when: float, action: Callable[[], None]) -> None: ...

    def wake(self, node: Node, when: float) -> None: ...

    def send(self, sender: Node, datagram: Datagram, bfd: bool) -> None: ...

    def run_until(self, condition: Callable[[], object], timeout: float = ...) -> float: ...


def _subnets(*links: Link) -> set[Prefix]:
    """Those that Linux gives a connected route in the main table."""
    working = [link for link in links if link.up and not link.loopback]
    ipv4 = {each.prefix for link in working for each in link.addresses if not each.unnumbered}
    ipv6 = (each.prefix for link in working for each in link.addresses6)
    return ipv4.union(prefix for prefix in ipv6 if not is_link_local(prefix))


class Node:
    """A machine: its devices, its kernel's routes, and a router that may be running."""

    def __init__(self, network: Surroundings, name: str, router_id: RouterId) -> None:
        self.network = network
        self.name = name
        self.loopback: Prefix = make_prefix(router_id, 32)
        self.config = Config(
            name, {OSPFV2: OspfConfig(router_id=router_id)}, {"lo": InterfaceConfig(area=0)}
        )
        self.links = {
            LOOPBACK: Link(
                LOOPBACK, "lo", addresses=(Address(IpAddress(router_id), 32),), loopback=True
            )
        }
        self.ports: dict[int, Port[Node]] = {}
        self.routes: dict[Prefix, Forwarding] = {}
        self.fib_delay = 0.0
        """How long after the router has decided on a route the kernel has it."""
        self.foreign_routes: dict[Prefix, KernelRoutes] = {}
        """Those of other programs. Each working device also has its connected routes."""
        self.tunnel = SimulatedTunnelDevice()
        self.events: list[Event] = []
        self.router: Router | None = None
        self.wall_offset = WALL_OFFSET
        self.sequence_floor = 0
        self._sequence_offset = 0.0
        self.wake_at = inf
        self._stale: set[Prefix] = set()
        self._restart: Restarts | None = None

    def __repr__(self) -> str:
        return self.name

    def running_config(self) -> Config:
        """What the router is given. A subclass may derive it from `config`."""
        return self.config

    def start(self) -> None:
        now = self.network.now
        wall_clock, config = now + self.wall_offset, self.running_config()
        restart = restarts_to_resume(config, self._restart, bool(self.routes), wall_clock)
        self._sequence_offset = max(wall_clock, self.sequence_floor) - now
        self.router = Router(
            config,
            now,
            wall_offset=self.wall_offset,
            seed=self.network.random.getrandbits(32),
            restart=restart,
            sequence_floor=self.sequence_floor,
        )
        self._stale, self._restart = set(self.routes), None
        for link in self.links.values():
            self.router.link_changed(link, now)
        self._report_routes(*self.foreign_routes, *_subnets(*self.links.values()))

    def crash(self) -> None:
        """The kernel keeps the routes."""
        self.router = None

    def stop(self, gracefully: bool = False) -> None:
        """Returns once the router has left."""
        if self.router is not None:
            if gracefully:
                router = self.router
                self.network.run_until(lambda: not router.restart_must_wait, timeout=600)
                self._restart = router.prepare_restart(self.network.now)
            else:
                self.router.shutdown(self.network.now)
            self.wake()
            self.network.run_until(lambda: self.router is None, timeout=600)

    def configure(self, edit: Callable[[Config], object]) -> None:
        """Apply `edit` to a copy of the configuration, and hand that to the router."""
        if self.router is None:
            edit(self.config)
            return
        self.config = deepcopy(self.config)
        edit(self.config)
        self.router.configure(self.running_config(), self.network.now)
        self.wake()

    def set_link(self, link: Link) -> None:
        old, self.links[link.index] = self.links.get(link.index, link), link
        if self.router is not None:
            self.router.link_changed(link, self.network.now)
            self._report_routes(*_subnets(old, link))

    def set_foreign_route(self, prefix: Prefix, *routes: KernelRoute | None) -> None:
        """Make these the routes that other programs have to the prefix. None stands for none."""
        self.foreign_routes[prefix] = tuple(filter(None, routes))
        self._report_routes(prefix)

    def _report_routes(self, *prefixes: Prefix) -> None:
        if self.router is None:
            return
        routes = {prefix: list(self.foreign_routes.get(prefix, ())) for prefix in prefixes}
        for link in self.links.values():
            for prefix in routes.keys() & _subnets(link):
                routes[prefix].insert(0, KernelRoute(CONNECTED, (NextHop(link.index, NO_ADDRESS),)))
        for prefix, found in routes.items():
            found.sort(key=lambda route: route.metric)
            self.router.kernel_routes_changed(prefix, tuple(found), self.network.now)
        self.wake()

    def owns(self, address: IpAddress) -> bool:
        for link in self.links.values():
            for each in link.addresses if address < IPV6_BIT else link.addresses6:
                if each.local == address:
                    return True
        return False

    def answers(self, index: int, address: IpAddress) -> bool:
        """ARP answers for any address of the machine, and IPv6 only for those of the device."""
        if address < IPV6_BIT:
            return self.owns(address)
        return any(each.local == address for each in self.links[index].addresses6)

    def next_nodes(self, address: IpAddress, tunnels: bool = True) -> list[Node]:
        """Where the kernel may send a packet. It skips next hops without carrier, as Linux does."""
        for port in self.ports.values():
            link = self.links[port.index]
            for each in link.addresses if address < IPV6_BIT else link.addresses6:
                if link.up and contains(each.prefix, address):
                    return [peer.node for peer in port.segment.ports if peer.node.owns(address)]
        for length in range(family_of(address).bits, -1, -1):
            forwarding = self.routes.get(make_prefix(address, length))
            if forwarding is not None:
                hops = [hop for hop in forwarding.next_hops if hop.vni or self.links[hop.index].up]
                hops = hops or list(forwarding.backups)
                if hops and hops[0].vni:
                    forward = partial(Node.next_nodes, tunnels=False)
                    return tunnel_exits(self, hops[0], forward) if tunnels else []
                return [node for hop in hops for node in self.nodes_behind(hop, address)]
        return []

    def nodes_behind(self, hop: NextHop, destination: IpAddress = NO_ADDRESS) -> list[Node]:
        """A next hop without a gateway leads to the destination itself."""
        peers = self.ports[hop.index].segment.ports if self.links[hop.index].up else []
        return [
            peer.node for peer in peers if peer.node.answers(peer.index, hop.gateway or destination)
        ]

    def wake(self) -> None:
        self.network.wake(self, self.network.now)

    def step_if_due(self) -> None:
        """A wake-up that an earlier one has replaced stays in the queue, and does nothing."""
        network = self.network
        if self.wake_at <= network.now:
            self.wake_at = inf
            self.step()
            if network.observer is not None:
                network.observer()

    def step(self) -> None:
        router, network, now = self.router, self.network, self.network.now
        if router is None:
            return
        router.advance(now)
        self.tunnel.follow(router, now)
        changes = router.take_route_changes()
        if router.has_backlog:
            changes.update(router.take_backlog(now))
        for prefix, forwarding in changes.items():
            is_final = router.converged or router.stopping or prefix not in self._stale
            if forwarding is not None or is_final:
                self._write_route(prefix, forwarding)
        if self._stale and (router.converged or (router.finished and not router.restarting)):
            for prefix in self._stale:
                if router.forwarding_of(prefix) is None:
                    self._write_route(prefix, None)
            self._stale = set()
        for datagram in router.take_datagrams(now):
            network.send(self, datagram, bfd=False)
        for datagram in router.take_bfd_datagrams():
            network.send(self, datagram, bfd=True)
        self.events += router.take_events()
        self.sequence_floor = int(now + self._sequence_offset) + 1
        if router.finished:
            self.router = None
        else:
            network.wake(self, router.deadline)

    def _write_route(self, prefix: Prefix, forwarding: Forwarding | None) -> None:
        """Routes reach the kernel one by one, in order, and packets may pass between any two."""

        def write() -> None:
            if forwarding is None:
                self.routes.pop(prefix, None)
            else:
                self.routes[prefix] = forwarding
            if self.network.on_write is not None:
                self.network.on_write(self, prefix)

        if self.fib_delay:
            self.network.at(self.network.now + self.fib_delay, write)
        else:
            write()
