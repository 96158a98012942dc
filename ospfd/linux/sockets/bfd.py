"""UDP sockets for single-hop BFD (RFC 5881 §4 and §5)."""

import errno
import random
import socket
import sys
from collections.abc import Callable, Collection
from functools import partial
from time import monotonic

from ospfd.linux.poller import Poller, enlarge_buffers
from ospfd.linux.sockets.sending import (
    IP_PKTINFO,
    PKTINFO,
    PKTINFO6,
    SocketErrors,
    address_of_sender,
    open_socket,
    send_datagram,
)
from ospfd.net.host import Datagram
from ospfd.net.ip import Family, IpAddress, family_of

CONTROL_PORT = 3784
SOURCE_PORTS = range(49152, 65536)
BATCH = 64
_IP_RECVTTL = 12
_LONGEST_PACKET = 256
_ANCILLARY_SIZE = socket.CMSG_SPACE(PKTINFO6.size) + socket.CMSG_SPACE(4)

BfdReceiver = Callable[[int, IpAddress, int, bytes, float], None]
"""Takes what `Router.receive_bfd` takes: device, source, TTL, payload and monotonic time."""


class BfdSockets:
    """The sockets of all BFD sessions. The daemon's engine owns it.

    Each session sends from a port of its own. Port 3784 is held only while a session exists
    in that family.
    """

    def __init__(self, poller: Poller, receiver: BfdReceiver) -> None:
        self.failures = SocketErrors()
        self._poller = poller
        self._receiver = receiver
        self._listeners: dict[Family, socket.socket] = {}
        self._senders: dict[tuple[int, int], socket.socket] = {}

    def send(self, datagram: Datagram) -> None:
        """Nothing is sent unless we can listen too, so that a deaf session never comes up."""
        session, family = (datagram.index, datagram.destination), family_of(datagram.destination)
        action = f"listen for BFD on UDP port {CONTROL_PORT} (is another BFD daemon running?)"
        try:
            if family not in self._listeners:
                self._listen(family)
            action = "send a BFD packet"
            if session not in self._senders:
                self._senders[session] = _sender(family)
            send_datagram(self._senders[session], datagram, CONTROL_PORT)
        except OSError as error:
            self.failures.note(datagram.index, action, error)

    def retain(self, sessions: Collection[tuple[int, int]]) -> None:
        """Close what these sessions, each a device and a peer, do not need."""
        if len(self._senders) > len(sessions):
            for session in self._senders.keys() - sessions:
                self._senders.pop(session).close()
            self._close_listeners({family_of(peer) for _, peer in sessions})
        elif self._listeners and not sessions:
            self._close_listeners(())

    def close(self) -> None:
        self.retain(())

    def _close_listeners(self, but: Collection[Family]) -> None:
        for family in self._listeners.keys() - but:
            self._poller.discard(self._listeners.pop(family))

    def _listen(self, family: Family) -> None:
        sock = open_socket(family, socket.SOCK_DGRAM, 0)
        if family is Family.IPV4:
            sock.setsockopt(socket.IPPROTO_IP, IP_PKTINFO, 1)
            sock.setsockopt(socket.IPPROTO_IP, _IP_RECVTTL, 1)
        else:
            sock.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_RECVHOPLIMIT, 1)
        enlarge_buffers(sock, 1 << 20)
        try:
            sock.bind(("", CONTROL_PORT))
        except OSError:
            sock.close()
            raise
        self._listeners[family] = sock
        self._poller.add_for_packets(sock, partial(self._read, sock))

    def _read(self, sock: socket.socket) -> None:
        for _ in range(BATCH):
            try:
                payload, ancillary, _, sender = sock.recvmsg(_LONGEST_PACKET, _ANCILLARY_SIZE)
            except OSError:
                return
            details = {kind: value for _, kind, value in ancillary}
            if IP_PKTINFO in details:
                index, hops = PKTINFO.unpack(details[IP_PKTINFO])[0], details[socket.IP_TTL]
            else:
                index = PKTINFO6.unpack(details[socket.IPV6_PKTINFO])[1]
                hops = details[socket.IPV6_HOPLIMIT]
            ttl = int.from_bytes(hops, sys.byteorder)
            self._receiver(index, address_of_sender(sender[0]), ttl, payload, monotonic())


def _sender(family: Family) -> socket.socket:
    sock = open_socket(family, socket.SOCK_DGRAM, 0, send_only=True)
    for port in random.sample(SOURCE_PORTS, 100):
        try:
            sock.bind(("", port))
        except OSError:
            continue
        return sock
    sock.close()
    raise OSError(errno.EADDRINUSE, "no source port from 49152 to 65535 is free")
