"""The real interfaces that the emulator speaks on."""

import fcntl
import os
import select
import socket
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from struct import Struct

from ospfd.errors import UserError
from ospfd.linux.netlink.links import IFF_UP, read_links
from ospfd.linux.poller import Poller
from ospfd.linux.sockets.ospf import OspfReceiver, OspfSockets
from ospfd.net.host import Link
from ospfd.wire.packet import PROTOCOL
from ospfd.wire.v2.packet import ALL_D_ROUTERS, ALL_SPF_ROUTERS

_SIOCGIFFLAGS, _SIOCSIFFLAGS = 0x8913, 0x8914
_IFREQ = Struct("@16sH22x")


class Ports:
    def __init__(self, names: Sequence[str], receiver: OspfReceiver) -> None:
        known = {link.name: link for link in read_links().values()}
        self.links = [_usable(name, known) for name in names]
        try:
            socket.socket(socket.AF_INET, socket.SOCK_RAW, PROTOCOL).close()
        except PermissionError:
            raise UserError("speaking OSPF needs root or CAP_NET_RAW") from None
        self._poller = Poller()
        self._sockets = OspfSockets(self._poller, receiver)
        groups = (ALL_SPF_ROUTERS, ALL_D_ROUTERS)
        self._sockets.listen((), [(link.index, group) for link in self.links for group in groups])
        self.send = self._sockets.send

    def receive(self, timeout: float) -> bool:
        """Hand the receiver what comes within that time, which epoll would round up to 1 ms."""
        ready = select.select([self._poller], [], [], timeout)[0]
        if ready:
            self._poller.dispatch(0)
        return bool(ready)

    def close(self) -> None:
        self._sockets.close()
        self._poller.close()


@contextmanager
def without_carrier(link: Link) -> Iterator[None]:
    """Shut our end, which the other end sees as a pulled cable."""
    name = os.fsencode(link.name)
    with closing(socket.socket(socket.AF_INET, socket.SOCK_DGRAM)) as control:
        _, flags = _IFREQ.unpack(fcntl.ioctl(control, _SIOCGIFFLAGS, _IFREQ.pack(name, 0)))
        try:
            fcntl.ioctl(control, _SIOCSIFFLAGS, _IFREQ.pack(name, flags & ~IFF_UP))
        except PermissionError:
            raise UserError(f"shutting {link.name} needs root or CAP_NET_ADMIN") from None
        try:
            yield
        finally:
            fcntl.ioctl(control, _SIOCSIFFLAGS, _IFREQ.pack(name, flags))


def _usable(name: str, known: dict[str, Link]) -> Link:
    if name not in known:
        raise UserError(f"there is no interface {name} (there are {', '.join(known)})")
    if not known[name].up:
        raise UserError(f"{name} is down or has no carrier (ip link set {name} up)")
    if not known[name].addresses:
        raise UserError(f"{name} has no IPv4 address (give it one in the router's subnet)")
    return known[name]
