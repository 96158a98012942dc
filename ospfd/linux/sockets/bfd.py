"""UDP sockets for single-hop BFD (RFC 5881 §4 and §5)."""

import errno
import random
import socket
import sys
from collections.abc import Callable, Collection
from time import monotonic

from ospfd.linux.poller import Poller, enlarge_buffers
from ospfd.linux.sockets.sending import (
    IP_PKTINFO,
    PKTINFO,
    SocketErrors,
    open_socket,
    send_datagram,
)
from ospfd.net.host import Datagram
from ospfd.net.ip import parse_address

CONTROL_PORT = 3784
SOURCE_PORTS = range(49152, 65536)
BATCH = 64
_IP_RECVTTL = 12
_LONGEST_PACKET = 256
_ANCILLARY_SIZE = socket.CMSG_SPACE(PKTINFO.size) + socket.CMSG_SPACE(4)

BfdReceiver = Callable[[int, int, int, bytes, float], None]
"""Takes what `Router.receive_bfd` takes: device, source, TTL, payload and monotonic time."""


class BfdSockets:
    """The sockets of all BFD sessions. The daemon's engine owns it.

    Each session sends from a port of its own. Port 3784 is held only while a session exists.
    """

    def __init__(self, poller: Poller, receiver: BfdReceiver) -> None:
        self.failures = SocketErrors()
        self._poller = poller
        self._receiver = receiver
        self._listener: socket.socket | None = None
        self._senders: dict[tuple[int, int], socket.socket] = {}

    def send(self, datagram: Datagram) -> None:
        """Nothing is sent unless we can listen too, so that a deaf session never comes up."""
        session = (datagram.index, datagram.destination)
        action = f"listen for BFD on UDP port {CONTROL_PORT} (is another BFD daemon running?)"
        try:
            if self._listener is None:
                self._listen()
            action = "send a BFD packet"
            if session not in self._senders:
                self._senders[session] = _sender()
            send_datagram(self._senders[session], datagram, CONTROL_PORT)
        except OSError as error:
            self.failures.note(datagram.index, action, error)

    def retain(self, sessions: Collection[tuple[int, int]]) -> None:
        """Close what these sessions, each a device and a peer, do not need."""
        if len(self._senders) > len(sessions):
            for session in self._senders.keys() - sessions:
                self._senders.pop(session).close()
        if not sessions and self._listener is not None:
            self._poller.discard(self._listener)
            self._listener = None

    def close(self) -> None:
        self.retain(())

    def _listen(self) -> None:
        sock = open_socket(socket.SOCK_DGRAM, 0)
        sock.setsockopt(socket.IPPROTO_IP, IP_PKTINFO, 1)
        sock.setsockopt(socket.IPPROTO_IP, _IP_RECVTTL, 1)
        enlarge_buffers(sock, 1 << 20)
        try:
            sock.bind(("", CONTROL_PORT))
        except OSError:
            sock.close()
            raise
        self._listener = sock
        self._poller.add_for_packets(sock, self._read)

    def _read(self) -> None:
        assert self._listener is not None
        for _ in range(BATCH):
            try:
                payload, ancillary, _, sender = self._listener.recvmsg(
                    _LONGEST_PACKET, _ANCILLARY_SIZE
                )
            except OSError:
                return
            details = {kind: value for _, kind, value in ancillary}
            index = PKTINFO.unpack(details[IP_PKTINFO])[0]
            ttl = int.from_bytes(details[socket.IP_TTL], sys.byteorder)
            self._receiver(index, parse_address(sender[0]), ttl, payload, monotonic())


def _sender() -> socket.socket:
    sock = open_socket(socket.SOCK_DGRAM, 0, send_only=True)
    for port in random.sample(SOURCE_PORTS, 100):
        try:
            sock.bind(("", port))
        except OSError:
            continue
        return sock
    sock.close()
    raise OSError(errno.EADDRINUSE, "no source port from 49152 to 65535 is free")
