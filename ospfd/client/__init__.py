"""Drives a running ospfd from Python. It needs only the standard library. See docs/api.md.

commands    the programs ``ospfd watch`` and ``ospfd announce``
health      runs a service's health check, and counts its results
router      `Client`: reads, configures, drains, announces and watches
channel     one connection to the control socket
records     what the router's answers become
"""

from ospfd.cli.client.connection import Unreachable
from ospfd.client.records import (
    ChangeEvent,
    HopInfo,
    InterfaceInfo,
    LsaInfo,
    NeighborInfo,
    ProcessInfo,
    RouteInfo,
)
from ospfd.client.router import Announcement, Client, Watch, connect
from ospfd.errors import UserError as RouterError

__all__ = [
    "Announcement",
    "ChangeEvent",
    "Client",
    "HopInfo",
    "InterfaceInfo",
    "LsaInfo",
    "NeighborInfo",
    "ProcessInfo",
    "RouteInfo",
    "RouterError",
    "Unreachable",
    "Watch",
    "connect",
]
