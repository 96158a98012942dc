"""Route messages for one `send`: each is a copy of a template with its prefix filled in."""

import errno
import socket
import sys

from ospfd.linux.netlink import routes, rtnetlink
from ospfd.net.ip import Prefix, unpack_address

# A message's sequence number is its offset in words, so a refusal leads back to its prefix.
_SEQUENCE_LOW, _SEQUENCE_HIGH = (8, 9) if sys.byteorder == "little" else (11, 10)
_LENGTH = rtnetlink.HEADER.size + routes.LENGTH_AT
_FAMILY, _AF_INET = rtnetlink.HEADER.size, int(socket.AF_INET)
_NETWORK = rtnetlink.HEADER.size + routes.DESTINATION_AT
_SHORTEST_MESSAGE = len(routes.addition(0, 0, routes.Target(routes.BLACKHOLE)))
LARGEST_BATCH = 100_000
"""In bytes: well within the default send buffer, and within 65,536 words."""
TAKEN = "the prefix has a route of that metric"
"""The reason for which a `routes.sole_addition` is refused."""


class Batch:
    """Route messages that wait to be sent in one system call. Each `RouteSet` owns one."""

    def __init__(self, writer: rtnetlink.NetlinkWriter) -> None:
        self._writer = writer
        self._messages = bytearray()
        self._limit = min(LARGEST_BATCH, writer.room * _SHORTEST_MESSAGE)

    def add(self, template: bytes, prefix: Prefix) -> None:
        messages = self._messages
        start = len(messages)
        messages += template
        messages[start + _SEQUENCE_LOW] = start >> 2 & 0xFF
        messages[start + _SEQUENCE_HIGH] = start >> 10
        if template[_FAMILY] == _AF_INET:
            narrow = prefix  # compiled, it is a C integer
            messages[start + _LENGTH] = narrow & 0xFF
            for octet in range(4):
                messages[start + _NETWORK + octet] = narrow >> 32 - 8 * octet & 0xFF
        else:
            packed = prefix.to_bytes(18, "big")
            messages[start + _LENGTH] = packed[17]
            for octet in range(16):
                messages[start + _NETWORK + octet] = packed[1 + octet]

    def is_full(self) -> bool:
        return len(self._messages) > self._limit

    def send(self) -> list[tuple[Prefix, str]]:
        """The additions that the kernel refused, with its reasons.

        A deletion fails only if the route has gone already, and a plain addition with EEXIST only
        if this very route is there.
        """
        messages, self._messages = self._messages, bytearray()
        refused = []
        for words, refusal in self._writer.write(messages).items() if messages else ():
            start = 4 * words
            kind, flags = rtnetlink.HEADER.unpack_from(messages, start)[1:3]
            exists = refusal.errno == errno.EEXIST
            if kind == rtnetlink.NEW_ROUTE and (not exists or flags & rtnetlink.EXCLUSIVE):
                reason = TAKEN if exists else str(refusal.strerror)
                end = start + _NETWORK + (4 if messages[start + _FAMILY] == _AF_INET else 16)
                network = unpack_address(bytes(messages[start + _NETWORK : end]))
                refused.append((Prefix(network << 8 | messages[start + _LENGTH]), reason))
        return refused
