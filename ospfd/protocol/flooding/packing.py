"""Fits LSAs and their headers into packets of the interface's size."""

from collections.abc import Iterable, Iterator

from ospfd.protocol.packets.output import PacketOutput
from ospfd.protocol.state.records import Interface, Neighbor
from ospfd.wire.lsa import HEADER_SIZE, Lsa, encode_update
from ospfd.wire.packet import PacketType

BURST = 32
"""Update packets sent back to back: what a socket buffer of the default size can take."""


def pack_updates(
    interface: Interface, lsas: Iterable[Lsa], now: float
) -> Iterator[tuple[bytes, list[Lsa]]]:
    """Full update bodies, each with its LSAs. One that is too large goes alone, in fragments."""
    delay = interface.settings.transmit_delay
    room = free = interface.room - 4
    packed: list[Lsa] = []
    for lsa in lsas:
        if packed and len(lsa.data) > free:
            yield encode_update([each.aged(now, delay) for each in packed]), packed
            packed, free = [], room
        packed.append(lsa)
        free -= len(lsa.data)
    if packed:
        yield encode_update([each.aged(now, delay) for each in packed]), packed


def pack_acks(interface: Interface, headers: list[bytes]) -> Iterator[bytes]:
    count = interface.room // HEADER_SIZE
    for start in range(0, len(headers), count):
        yield b"".join(headers[start : start + count])


def send_updates(output: PacketOutput, neighbor: Neighbor, lsas: Iterable[Lsa], now: float) -> None:
    """To one neighbor, at once, and without expecting an acknowledgment."""
    for body, _ in pack_updates(neighbor.interface, lsas, now):
        output.send_to_neighbor(neighbor, PacketType.LINK_STATE_UPDATE, body)
