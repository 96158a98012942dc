"""How fast a device is, and which devices take their speed from others."""

import fcntl
import os
import socket
import struct
from array import array
from collections.abc import Iterable

from ospfd.linux.standby import may_wait

_SIOCETHTOOL, _ETHTOOL_GSET = 0x8946, 1
_ETHTOOL_SETTINGS = struct.Struct("=I8xH14xH14x")
"""The command, and the low and high halves of the speed."""


def read_speed(device: str) -> int | None:
    """In Mbit/s, from the driver. /sys is no use: it shows the namespace of whoever mounted it."""
    settings = array("B", _ETHTOOL_SETTINGS.pack(_ETHTOOL_GSET, 0, 0))
    request = struct.pack("16sP16x", os.fsencode(device), settings.buffer_info()[0])
    try:
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sock:
            may_wait(fcntl.ioctl, sock, _SIOCETHTOOL, request)
    except OSError:
        return None
    _, low, high = _ETHTOOL_SETTINGS.unpack(settings)
    speed: int = high << 16 | low
    return None if speed in (0, 0xFFFF, 0xFFFFFFFF) else speed


class DeviceStack:
    """Which device rests on which. `LinkMonitor` owns it.

    A bridge or a bond has the speed of its ports, and a VLAN that of its parent. When a port
    changes, the kernel announces nothing about the devices above it.
    """

    def __init__(self) -> None:
        self._masters: dict[int, int] = {}
        self._parents: dict[int, int] = {}
        self._affected: set[int] = set()

    def note(self, index: int, master: int = 0, parent: int = 0) -> None:
        """The device has changed, and now has this master and this parent, or 0 for none."""
        self._affected |= {self._masters.pop(index, 0), master}
        self._parents.pop(index, None)
        if master:
            self._masters[index] = master
        if parent:
            self._parents[index] = parent

    def is_its_own_link(self, index: int) -> bool:
        return self._parents.get(index, index) == index

    def down_from(self, devices: Iterable[int]) -> set[int]:
        """The devices, their parents and ports, and theirs in turn."""
        found: set[int] = set()
        level = set(devices)
        while level:
            found |= level
            parents = {self._parents[index] for index in level & self._parents.keys()}
            ports = {port for port, master in self._masters.items() if master in level}
            level = (parents | ports) - found
        return found

    def take_affected(self) -> set[int]:
        """The devices whose speed may have changed unannounced since the last call."""
        found: set[int] = set()
        level, self._affected = self._affected - {0}, set()
        while level:
            found |= level
            masters = {self._masters[index] for index in level & self._masters.keys()}
            children = {child for child, parent in self._parents.items() if parent in level}
            level = (masters | children) - found
        return found
