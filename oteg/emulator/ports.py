"""The real interfaces that the emulator speaks on."""

import fcntl
import os
import select
import socket
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from struct import Struct

from ospfd.errors import UserError
from ospfd.linux.netlink.links import ADDRESS, IFA_LOCAL, IFF_UP, read_links
from ospfd.linux.netlink.rtnetlink import (
    CREATE,
    DELETE_ADDRESS,
    NEW_ADDRESS,
    NetlinkWriter,
    attribute,
    frame,
)
from ospfd.linux.poller import Poller
from ospfd.linux.sockets.ospf import OspfReceiver, OspfSockets
from ospfd.net.host import Address, Link
from ospfd.net.ip import family_of, host_prefix, is_link_local, pack_address
from ospfd.wire.codec import Codec
from ospfd.wire.packet import PROTOCOL

_SIOCGIFFLAGS, _SIOCSIFFLAGS = 0x8913, 0x8914
_IFA_F_NODAD = 2
_IFREQ = Struct("@16sH22x")


class Ports:
    def __init__(self, names: Sequence[str], codec: Codec, receiver: OspfReceiver) -> None:
        families = {codec.family, family_of(codec.all_spf_routers)}
        known = {link.name: link for link in read_links(families).values()}
        self.links = [_usable(name, known, codec) for name in names]
        try:
            socket.socket(socket.AF_INET, socket.SOCK_RAW, PROTOCOL).close()
        except PermissionError:
            raise UserError("speaking OSPF needs root or CAP_NET_RAW") from None
        self._poller = Poller()
        self._sockets = OspfSockets(self._poller, receiver)
        groups = (codec.all_spf_routers, codec.all_d_routers)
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
    """Shut our end, which the other end sees as a pulled cable.

    That takes its IPv6 addresses away. They are given back, and not checked for duplicates again.
    """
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
            _restore_ipv6(link)


def _restore_ipv6(link: Link) -> None:
    with closing(NetlinkWriter()) as writer:
        for each in link.addresses6:
            body = ADDRESS.pack(socket.AF_INET6, each.length, _IFA_F_NODAD, 0, link.index)
            body += attribute(IFA_LOCAL, pack_address(each.local))
            for kind in (DELETE_ADDRESS, NEW_ADDRESS):  # the kernel may have made it anew
                writer.write(frame(kind, CREATE * (kind == NEW_ADDRESS), body))


def sources_on(link: Link, codec: Codec) -> list[Address]:
    """The addresses that a speaker may send from. It takes the first."""
    if codec.version == 2:
        return list(link.addresses)
    own = (each for each in link.addresses6 if is_link_local(host_prefix(each.local)))
    return sorted(own, key=lambda each: each.local)


def _usable(name: str, known: dict[str, Link], codec: Codec) -> Link:
    if name not in known:
        raise UserError(f"there is no interface {name} (there are {', '.join(known)})")
    if not known[name].up:
        raise UserError(f"{name} is down or has no carrier (ip link set {name} up)")
    if codec.version == 3 and not sources_on(known[name], codec):
        raise UserError(f"{name} has no usable link-local address (add one from fe80::/64)")
    if codec.version == 2 and not known[name].addresses:
        raise UserError(f"{name} has no IPv4 address (give it one in the router's subnet)")
    return known[name]
