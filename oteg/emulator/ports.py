"""The real interfaces that the emulator speaks on."""

import errno
import fcntl
import socket
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from struct import Struct, pack

from pyroute2 import IPRoute

from ospfd.errors import UserError
from ospfd.host import Address, Datagram, Link
from ospfd.ipv4 import format_address, parse_address
from ospfd.wire.packet import ALL_D_ROUTERS, ALL_SPF_ROUTERS, PROTOCOL
from oteg.emulator.tap import enlarge_buffer

BATCH = 64
_IP_PKTINFO, _IP_MTU_DISCOVER, _NETWORK_CONTROL = 8, 10, 0xC0
_PKTINFO = Struct("@i4s4s")
_SIOCGIFFLAGS, _SIOCSIFFLAGS, _IFF_UP = 0x8913, 0x8914, 1
_IFREQ = Struct("@16sH22x")


class Ports:
    def __init__(self, names: Sequence[str]) -> None:
        self.links = [_read_link(name) for name in names]
        try:
            self._socket = raw = socket.socket(socket.AF_INET, socket.SOCK_RAW, PROTOCOL)
        except PermissionError:
            raise UserError("speaking OSPF needs root or CAP_NET_RAW") from None
        enlarge_buffer(raw)
        for option, value in (
            (_IP_PKTINFO, 1),
            (_IP_MTU_DISCOVER, 0),
            (socket.IP_MULTICAST_LOOP, 0),
            (socket.IP_TTL, 1),
            (socket.IP_TOS, _NETWORK_CONTROL),
        ):
            raw.setsockopt(socket.IPPROTO_IP, option, value)
        for link in self.links:
            for group in (ALL_SPF_ROUTERS, ALL_D_ROUTERS):
                request = pack("@4s4xi", group.to_bytes(4), link.index)
                raw.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, request)

    def fileno(self) -> int:
        return self._socket.fileno()

    def send(self, datagram: Datagram) -> None:
        route = _PKTINFO.pack(datagram.index, datagram.source.to_bytes(4), b"")
        target = (format_address(datagram.destination), 0)
        try:
            self._socket.sendmsg(
                [datagram.payload], [(socket.IPPROTO_IP, _IP_PKTINFO, route)], 0, target
            )
        except OSError as error:
            if error.errno not in (errno.ENETDOWN, errno.ENETUNREACH, errno.ENOBUFS):
                raise

    def receive(self) -> Iterator[tuple[int, int, int, bytes]]:
        """The interface index, source, destination and payload of some waiting packets."""
        for _ in range(BATCH):
            try:
                data, control, _, _ = self._socket.recvmsg(0x10000, 64, socket.MSG_DONTWAIT)
            except BlockingIOError:
                return
            source, destination = int.from_bytes(data[12:16]), int.from_bytes(data[16:20])
            yield _PKTINFO.unpack(control[0][2])[0], source, destination, data[4 * (data[0] & 15) :]

    @contextmanager
    def without_carrier(self, link: Link) -> Iterator[None]:
        """Shut our end, which the other end sees as a pulled cable."""
        name = link.name.encode()
        _, flags = _IFREQ.unpack(fcntl.ioctl(self._socket, _SIOCGIFFLAGS, _IFREQ.pack(name, 0)))
        try:
            fcntl.ioctl(self._socket, _SIOCSIFFLAGS, _IFREQ.pack(name, flags & ~_IFF_UP))
        except PermissionError:
            raise UserError(f"shutting {link.name} needs root or CAP_NET_ADMIN") from None
        try:
            yield
        finally:
            fcntl.ioctl(self._socket, _SIOCSIFFLAGS, _IFREQ.pack(name, flags))

    def close(self) -> None:
        self._socket.close()


def _read_link(name: str) -> Link:
    try:
        index = socket.if_nametoindex(name)
    except (OSError, ValueError):
        known = ", ".join(each for _, each in socket.if_nameindex())
        raise UserError(f"there is no interface {name} (there are {known})") from None
    with IPRoute() as netlink:
        (device,) = netlink.get_links(index)
        messages = list(netlink.get_addr(family=socket.AF_INET, index=index))
    if not device["flags"] & _IFF_UP:
        raise UserError(f"{name} is down (ip link set {name} up)")
    if not messages:
        raise UserError(f"{name} has no IPv4 address (give it one in the router's subnet)")
    addresses = []
    for message in messages:
        local, peer = (parse_address(message.get_attr(x)) for x in ("IFA_LOCAL", "IFA_ADDRESS"))
        addresses.append(Address(local, message["prefixlen"], None if peer == local else peer))
    return Link(index, name, mtu=device.get_attr("IFLA_MTU"), addresses=tuple(addresses))
