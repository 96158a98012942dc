"""What commands need from the daemon. A simulated router can stand in for it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from socket import socket
from typing import Protocol

from ospfd.config.model import Config
from ospfd.net.ip import IpAddress, Prefix
from ospfd.net.kernel_routes import KernelRoute
from ospfd.router.router import Router


@dataclass(frozen=True)
class KernelStatus:
    """The state of our part of the kernel's forwarding table. Times are in seconds."""

    routes: int = 0
    nexthop_groups: int = 0
    uses_nexthop_objects: bool = False
    pending: int = 0
    """Routes that are still to be written."""
    refused: dict[Prefix, str] = field(default_factory=dict)
    """The kernel's reason for each route that it refused, and that is being retried."""
    updates: int = 0
    last_update_time: float = 0.0
    total_update_time: float = 0.0
    bulky_protocols: frozenset[int] = frozenset()
    """Those with so many routes that the router knows only the ones that compete with its own."""
    look_up: Callable[[IpAddress], dict[Prefix, KernelRoute]] = field(default=lambda _: {})
    """Asks the kernel for the route, if any, by which it forwards an address."""
    read_counters: Callable[[], dict[str, dict[str, int]]] = field(default=dict)
    """Asks it for each device's packets, bytes, errors and drops, as ``rx_packets`` and so on."""
    raw_socket: Callable[[int, int], socket] | None = None
    """Opens one of that domain and protocol. A simulated router has none, and so pings nobody."""


class Backend(Protocol):
    """What a command may ask of the daemon. The daemon implements it, and so do the tests."""

    @property
    def router(self) -> Router:
        """Its `config` is the running configuration."""

    @property
    def config_path(self) -> Path:
        """The start-up configuration."""

    def now(self) -> float:
        """The router's clock."""

    def apply(self, config: Config) -> None:
        """Make this the running configuration, or raise UserError and change nothing."""

    def wake(self) -> None:
        """A command has given the router something to do."""

    async def graceful_restart(self) -> None:
        """Save the restart state and stop, leaving the routes; or raise UserError."""

    def kernel_status(self) -> KernelStatus: ...
