"""The Extended Link Opaque LSA (RFC 7684 §3), as graceful link shutdown uses it (RFC 8379)."""

from struct import Struct, pack
from typing import NamedTuple

from ospfd.wire.bodies import decode_tlvs

_LINK_TLV = 1
_GRACEFUL_SHUTDOWN = 7
_REMOTE_ADDRESS = 8
_LINK = Struct("!B3xII")


class ExtendedLink(NamedTuple):
    """One link of a router-LSA, named by its type, Link ID and Link Data, and more about it."""

    type: int
    id: int
    data: int
    graceful_shutdown: bool = False
    remote_address: int | None = None
    """The far end's address, which tells parallel links apart."""

    def encode(self) -> bytes:
        value = _LINK.pack(self.type, self.id, self.data)
        if self.graceful_shutdown:
            value += pack("!HH", _GRACEFUL_SHUTDOWN, 0)
        if self.remote_address is not None:
            value += pack("!HHI", _REMOTE_ADDRESS, 4, self.remote_address)
        return pack("!HH", _LINK_TLV, len(value)) + value

    @classmethod
    def decode(cls, body: bytes) -> "ExtendedLink | None":
        """§3.1: only the first Extended Link TLV counts. None if there is no whole one."""
        value = next((value for kind, value in decode_tlvs(body) if kind == _LINK_TLV), b"")
        if len(value) < _LINK.size:
            return None
        link_type, link_id, data = _LINK.unpack_from(value)
        more = dict(decode_tlvs(value[_LINK.size :]))
        address = more.get(_REMOTE_ADDRESS, b"")
        remote = int.from_bytes(address) if len(address) == 4 else None
        return cls(link_type, link_id, data, _GRACEFUL_SHUTDOWN in more, remote)
