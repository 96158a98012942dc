"""Which pairs of routers the kernels deliver between, also while no daemon can react."""

import select
import signal
import socket
import time
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import permutations

from ospfd.net.ip import Family, family_written
from testbed.lab import Lab, Link
from testbed.machine import Machine
from testbed.network_stack import SOCKET_FAMILIES
from testbed.node import Node, Port
from testbed.waiting import wait_until

SMALL, FULL_SIZE = 8, 1472
"""UDP payloads. The larger one fills an Ethernet frame; `undelivered` cuts it to fit IPv6."""
FLOWS = 4
"""From so many ports, for routers that spread flows over equal paths by port."""
_MTU_DISCOVER = {Family.IPV4: (socket.IPPROTO_IP, 10), Family.IPV6: (socket.IPPROTO_IPV6, 23)}
_NEVER_FRAGMENT = 2
_LARGEST = {Family.IPV4: FULL_SIZE, Family.IPV6: FULL_SIZE - 20}


def probe_socket(node: Machine, address: str, port: int = 0) -> socket.socket:
    """A UDP socket on the node. Its packets may not be fragmented, like those of TCP."""
    family = family_written(address)
    with node.inside():
        made = socket.socket(SOCKET_FAMILIES[family], socket.SOCK_DGRAM | socket.SOCK_NONBLOCK)
    made.setsockopt(*_MTU_DISCOVER[family], _NEVER_FRAGMENT)
    made.bind((address, port))
    return made


def undelivered(
    nodes: Collection[Node], size: int = SMALL, patience: float = 2
) -> set[tuple[str, str]]:
    """The sources and targets between whose loopbacks a probe was lost, in any family.

    None is sent twice.
    """
    with ExitStack() as stack:
        sockets = {
            node: [
                stack.enter_context(probe_socket(node, node.address(family)))
                for family in node.families
                for _ in range(FLOWS)
            ]
            for node in nodes
        }
        awaited = {}
        for source, target in permutations(nodes, 2):
            for sender, receiver in zip(sockets[source], sockets[target], strict=True):
                awaited[sender.getsockname(), receiver] = (source.name, target.name)
                largest = _LARGEST[family_written(sender.getsockname()[0])]
                with suppress(OSError):  # no route: the probe is lost
                    sender.sendto(bytes(min(size, largest)), receiver.getsockname())
        waiting = stack.enter_context(select.epoll())
        receivers = {each.fileno(): each for flows in sockets.values() for each in flows}
        for descriptor in receivers:
            waiting.register(descriptor, select.EPOLLIN)
        deadline = time.monotonic() + patience
        while awaited and (ready := waiting.poll(max(0, deadline - time.monotonic()))):
            for descriptor, _ in ready:
                receiver = receivers[descriptor]
                awaited.pop((receiver.recvfrom(size)[1], receiver), None)
    return set(awaited.values())


@contextmanager
def frozen(lab: Lab) -> Iterator[None]:
    """Meanwhile every routing daemon is stopped, so only the kernels can act."""
    for node in lab.nodes.values():
        node.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        for node in lab.nodes.values():
            node.send_signal(signal.SIGCONT)


def fail(lab: Lab, part: Link | Node) -> list[Link]:
    """Take down a wire, or all the wires of a router. Returns them once the kernels know of it."""
    links = [part] if isinstance(part, Link) else links_of(lab, part)
    for link in links:
        link.down()
    for link in links:
        _await_loss_of_carrier(link.ports[0])
    return links


def links_of(lab: Lab, node: Node) -> list[Link]:
    return [link for link in lab.links if any(port.node is node for port in link.ports)]


def _await_loss_of_carrier(port: Port) -> None:
    wait_until(lambda: "state UP" not in port.node.ip(f"link show {port.name}"), "a lost carrier")
