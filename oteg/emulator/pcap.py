"""Writes frames to a pcap file of raw IP packets with nanosecond times."""

from collections.abc import Iterable
from struct import pack
from typing import BinaryIO

from oteg.emulator.tap import Frame

_NANOSECOND_MAGIC = 0xA1B23C4D
_LINKTYPE_RAW = 101


class PcapWriter:
    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        file.write(pack("<IHHiIII", _NANOSECOND_MAGIC, 2, 4, 0, 0, 0x10000, _LINKTYPE_RAW))

    def write(self, frames: Iterable[Frame]) -> None:
        for frame in frames:
            size = len(frame.data)
            self._file.write(pack("<IIII", *divmod(frame.time, 10**9), size, size) + frame.data)
        self._file.flush()
