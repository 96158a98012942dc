"""Raw sockets for IP protocol 89.

Each device has its own for each family. One socket may join only 20 groups by default, and a flood
on one link then fills no other link's buffer.
"""

import ctypes
import os
import socket
import struct
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from time import monotonic

from ospfd.linux.poller import Poller, enlarge_buffers
from ospfd.linux.sockets.sending import (
    PKTINFO6,
    SocketErrors,
    address_of_sender,
    open_socket,
    send_datagram,
)
from ospfd.linux.standby import may_wait
from ospfd.net.host import Datagram
from ospfd.net.ip import Family, IpAddress, family_of, pack_address, unpack_address

OSPF = 89
BUFFER_SIZE = 4 << 20
_ROUTED = 0
_IP_HEADER = struct.Struct("!B7xB3xII")
_MEMBERSHIP = struct.Struct("=4s4xi")
_MEMBERSHIP6 = struct.Struct("=16si")
_ANCILLARY_SIZE = socket.CMSG_SPACE(PKTINFO6.size) + socket.CMSG_SPACE(4)
_libc = ctypes.CDLL(None, use_errno=True)  # the socket module holds the GIL during setsockopt

OspfReceiver = Callable[[int, IpAddress, IpAddress, bytes, float, int], None]
"""Takes what `Router.receive` takes: device, source, destination, payload, time and TTL."""


class OspfSockets:
    """The raw sockets of all OSPF devices. The daemon's engine or the emulator owns it.

    No method raises for a device that has gone: the protocol treats that as packet loss.
    """

    def __init__(self, poller: Poller, receiver: OspfReceiver) -> None:
        self.failures = SocketErrors()
        self._poller = poller
        self._receiver = receiver
        self._sockets: dict[tuple[int, Family], socket.socket] = {}
        """By device and family."""
        self._senders = {Family.IPV4: _raw_socket(Family.IPV4, send_only=True)}
        """They only send: for virtual links, and for devices that have no socket yet."""
        self._joined: set[tuple[int, int]] = set()
        self._buffer = memoryview(bytearray(65535))

    def listen(self, devices: Iterable[int], memberships: Iterable[tuple[int, int]]) -> bool:
        """Listen on just these devices, and in these (device, multicast group) pairs.

        A device is heard in the families of its groups, or in IPv4 if it has none.
        False if some step failed, so that the caller should try again later.
        """
        groups = set(memberships)
        wanted = _sockets_for(devices, groups)
        for key in self._sockets.keys() - wanted:
            self._close(key)
        for index, family in wanted - self._sockets.keys():
            try:
                self._open(index, family)
            except OSError as error:
                self.failures.note(index, "open an OSPF socket", error)
        for index, group in self._joined - groups:
            self._joined.remove((index, group))
            self._set_membership(index, group, joins=False)
        for index, group in groups - self._joined:
            if self._set_membership(index, group, joins=True):
                self._joined.add((index, group))
        return self._joined == groups and wanted <= self._sockets.keys()

    def listens_to(self, devices: Iterable[int], memberships: Iterable[tuple[int, int]]) -> bool:
        """Whether it listens to at least what `listen` would."""
        groups = set(memberships)
        return self._joined >= groups and self._sockets.keys() >= _sockets_for(devices, groups)

    def forget(self, index: int) -> None:
        """The device has gone. One that comes back under its index has lost its groups."""
        for family in Family:
            if (index, family) in self._sockets:
                self._close((index, family))

    def send(self, datagram: Datagram) -> None:
        family = family_of(datagram.destination)
        try:
            send_datagram(
                self._sockets.get((datagram.index, family)) or self._sender(family), datagram
            )
        except OSError as error:
            self.failures.note(datagram.index, "send an OSPF packet", error)

    def close(self) -> None:
        for key in list(self._sockets):
            self._close(key)
        while self._senders:
            self._senders.popitem()[1].close()

    def _sender(self, family: Family) -> socket.socket:
        if family not in self._senders:
            self._senders[family] = _raw_socket(family, send_only=True)
        return self._senders[family]

    def _open(self, index: int, family: Family) -> None:
        self._sender(family)  # now, so that a later flap needs no new descriptor
        sock = _raw_socket(family, send_only=False)
        try:
            name = socket.if_indextoname(index).encode(errors="surrogateescape")
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, name)
        except OSError:
            sock.close()
            raise
        with suppress(BlockingIOError):  # until it was bound, it heard every device
            while True:
                sock.recv_into(self._buffer)
        self._sockets[index, family] = sock
        read = self._read if family is Family.IPV4 else self._read6
        self._poller.add_for_packets(sock, partial(read, index, sock))

    def _close(self, key: tuple[int, Family]) -> None:
        sock = self._sockets.pop(key)
        self._poller.remove(sock)
        self._joined = {(i, group) for i, group in self._joined if (i, family_of(group)) != key}
        may_wait(sock.close)  # which leaves its groups

    def _set_membership(self, index: int, group: int, *, joins: bool) -> bool:
        sock = self._sockets.get((index, family_of(group)))
        if sock is None:
            return False
        if family_of(group) is Family.IPV4:
            level, request = socket.IPPROTO_IP, _MEMBERSHIP.pack(pack_address(group), index)
            option = socket.IP_ADD_MEMBERSHIP if joins else socket.IP_DROP_MEMBERSHIP
        else:
            level, request = socket.IPPROTO_IPV6, _MEMBERSHIP6.pack(pack_address(group), index)
            option = socket.IPV6_JOIN_GROUP if joins else socket.IPV6_LEAVE_GROUP
        if may_wait(_libc.setsockopt, sock.fileno(), level, option, request, len(request)):
            error = OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
            self.failures.note(index, "change a multicast membership", error)
            return False
        return True

    def _read(self, index: int, sock: socket.socket) -> None:
        """The kernel has checked the IP header and joined the fragments."""
        buffer = self._buffer
        try:
            size = sock.recv_into(buffer)
        except OSError:
            return
        first, ttl, source, destination = _IP_HEADER.unpack_from(buffer)
        payload = buffer[4 * (first & 15) : size].tobytes()
        self._receiver(index, source, destination, payload, monotonic(), ttl)

    def _read6(self, index: int, sock: socket.socket) -> None:
        """IPv6 gives no header, and checks no checksum unless it is told to."""
        try:
            size, ancillary, _, sender = sock.recvmsg_into((self._buffer,), _ANCILLARY_SIZE)
        except OSError:
            return
        (_, _, packet_info), (_, _, hops) = ancillary  # the kernel's order is fixed
        source, destination = address_of_sender(sender[0]), unpack_address(packet_info[:16])
        payload, ttl = self._buffer[:size].tobytes(), int.from_bytes(hops, sys.byteorder)
        self._receiver(index, source, destination, payload, monotonic(), ttl)


def _sockets_for(devices: Iterable[int], groups: set[tuple[int, int]]) -> set[tuple[int, Family]]:
    others = set(devices).difference((index for index, _ in groups), [_ROUTED])
    return {(i, family_of(group)) for i, group in groups} | {(i, Family.IPV4) for i in others}


def _raw_socket(family: Family, *, send_only: bool) -> socket.socket:
    sock = open_socket(family, socket.SOCK_RAW, OSPF, send_only=send_only)
    if family is Family.IPV4:
        sock.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_LOOP, 0)
    else:
        sock.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_MULTICAST_LOOP, 0)
        sock.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_RECVHOPLIMIT, 1)
    enlarge_buffers(sock, BUFFER_SIZE)
    return sock
