"""Fits LSAs and their headers into packets of the interface's size."""

from collections.abc import Iterable, Iterator

from ospfd.protocol.packets.output import PacketOutput
from ospfd.protocol.state.records import Interface, Neighbor
from ospfd.wire.lsa import HEADER_SIZE, Lsa, encode_update
from ospfd.wire.packet import PacketType

BURST = 32
"""Update packets sent back to back: what a socket buffer of the default size can take."""
PAUSE = 0.01
"""Seconds between two bursts."""
COUNT_SIZE = len(encode_update([]))


def encode_lsas(interface: Interface, lsas: Iterable[Lsa], now: float) -> bytes:
    delay = interface.settings.transmit_delay
    return encode_update([each.aged(now, delay) for each in lsas])


def pack_updates(interface: Interface, lsas: Iterable[Lsa], now: float) -> Iterator[bytes]:
    """Full update bodies. An LSA that is too large goes alone, in fragments."""
    room = free = interface.room - COUNT_SIZE
    packed: list[Lsa] = []
    for lsa in lsas:
        if packed and len(lsa.data) > free:
            yield encode_lsas(interface, packed, now)
            packed, free = [], room
        packed.append(lsa)
        free -= len(lsa.data)
    if packed:
        yield encode_lsas(interface, packed, now)


def pack_probe(interface: Interface, lsas: list[Lsa], now: float) -> tuple[bytes, bytes]:
    """The key of one of the LSAs just sent, and an update that repeats it. See `window`.

    It is the last of the smallest: `Exchange` tells a lost answer by its first LSA.
    """
    lsa = min(reversed(lsas), key=lambda each: len(each.data))
    return lsa.key, encode_lsas(interface, [lsa], now)


def pack_acks(interface: Interface, headers: list[bytes]) -> Iterator[bytes]:
    count = interface.room // HEADER_SIZE
    for start in range(0, len(headers), count):
        yield b"".join(headers[start : start + count])


def send_updates(output: PacketOutput, neighbor: Neighbor, lsas: Iterable[Lsa], now: float) -> None:
    """To one neighbor, at once, and without expecting an acknowledgment."""
    for body in pack_updates(neighbor.interface, lsas, now):
        output.send_to_neighbor(neighbor, PacketType.LINK_STATE_UPDATE, body)
