"""Raw sockets for IP protocol 89.

Each device has its own. One socket may join only 20 groups by default, and a flood on one link
then fills no other link's buffer.
"""

import ctypes
import os
import socket
import struct
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from time import monotonic

from ospfd.linux.poller import Poller, enlarge_buffers
from ospfd.linux.sockets.sending import SocketErrors, open_socket, send_datagram
from ospfd.linux.standby import may_wait
from ospfd.net.host import Datagram

OSPF = 89
BUFFER_SIZE = 4 << 20
_ROUTED = 0
_IP_HEADER = struct.Struct("!B11xII")
_MEMBERSHIP = struct.Struct("=4s4xi")
_libc = ctypes.CDLL(None, use_errno=True)  # the socket module holds the GIL during setsockopt

OspfReceiver = Callable[[int, int, int, bytes, float], None]
"""Takes what `Router.receive` takes: device, source, destination, payload and monotonic time."""


class OspfSockets:
    """The raw sockets of all OSPF devices. The daemon's engine or the emulator owns it.

    No method raises for a device that has gone: the protocol treats that as packet loss.
    """

    def __init__(self, poller: Poller, receiver: OspfReceiver) -> None:
        self.failures = SocketErrors()
        self._poller = poller
        self._receiver = receiver
        self._sockets = {_ROUTED: _raw_socket(send_only=True)}
        """By device. The first only sends: for virtual links, and devices that have none yet."""
        self._joined: set[tuple[int, int]] = set()
        self._buffer = memoryview(bytearray(65535))

    def listen(self, devices: Iterable[int], memberships: Iterable[tuple[int, int]]) -> bool:
        """Listen on just these devices, and in these (device, multicast group) pairs.

        False if some step failed, so that the caller should try again later.
        """
        groups = set(memberships)
        wanted = {*devices, *(index for index, _ in groups)} - {_ROUTED}
        for index in self._sockets.keys() - wanted - {_ROUTED}:
            self.forget(index)
        for index in wanted - self._sockets.keys():
            try:
                self._open(index)
            except OSError as error:
                self.failures.note(index, "open an OSPF socket", error)
        for index, group in self._joined - groups:
            self._joined.remove((index, group))
            self._set_membership(socket.IP_DROP_MEMBERSHIP, index, group)
        for index, group in groups - self._joined:
            if self._set_membership(socket.IP_ADD_MEMBERSHIP, index, group):
                self._joined.add((index, group))
        return self._joined == groups and wanted <= self._sockets.keys()

    def listens_to(self, devices: Iterable[int], memberships: Iterable[tuple[int, int]]) -> bool:
        """Whether it listens to at least what `listen` would."""
        return self._joined.issuperset(memberships) and self._sockets.keys() >= set(devices)

    def forget(self, index: int) -> None:
        """The device has gone. One that comes back under its index has lost its groups."""
        if index in self._sockets:
            sock = self._sockets.pop(index)
            self._poller.remove(sock)
            self._joined = {pair for pair in self._joined if pair[0] != index}
            may_wait(sock.close)  # which leaves its groups

    def send(self, datagram: Datagram) -> None:
        try:
            sock = self._sockets.get(datagram.index) or self._sockets[_ROUTED]
            send_datagram(sock, datagram)
        except OSError as error:
            self.failures.note(datagram.index, "send an OSPF packet", error)

    def close(self) -> None:
        for index in list(self._sockets):
            self.forget(index)

    def _open(self, index: int) -> None:
        sock = _raw_socket(send_only=False)
        try:
            name = socket.if_indextoname(index).encode(errors="surrogateescape")
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, name)
        except OSError:
            sock.close()
            raise
        with suppress(BlockingIOError):  # until it was bound, it heard every device
            while True:
                sock.recv_into(self._buffer)
        self._sockets[index] = sock
        self._poller.add_for_packets(sock, partial(self._read, index, sock))

    def _set_membership(self, option: int, index: int, group: int) -> bool:
        if index not in self._sockets:
            return False
        request = _MEMBERSHIP.pack(group.to_bytes(4), index)
        descriptor, level = self._sockets[index].fileno(), socket.IPPROTO_IP
        if may_wait(_libc.setsockopt, descriptor, level, option, request, len(request)):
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
        first, source, destination = _IP_HEADER.unpack_from(buffer)
        payload = buffer[4 * (first & 15) : size].tobytes()
        self._receiver(index, source, destination, payload, monotonic())


def _raw_socket(*, send_only: bool) -> socket.socket:
    sock = open_socket(socket.SOCK_RAW, OSPF, send_only=send_only)
    sock.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_LOOP, 0)
    enlarge_buffers(sock, BUFFER_SIZE)
    return sock
