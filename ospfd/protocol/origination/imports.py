"""What the host's router offers for redistribution."""

from collections.abc import Iterable, Set
from typing import NamedTuple, Protocol

from ospfd.config.model import Redistribution
from ospfd.net.ip import NO_ADDRESS, IpAddress, Prefix


class ImportedRoute(NamedTuple):
    """A route that policy lets into OSPF."""

    metric: int
    metric_type: int
    tag: int
    gateway: IpAddress = NO_ADDRESS


class RouteSource(Protocol):
    """The routes from outside OSPF, with policy applied. The router provides it."""

    @property
    def has_announcements(self) -> bool:
        """Whether a program has asked for a prefix to be announced."""

    def review(self, internal: Set[Prefix]) -> Iterable[Prefix]:
        """Take note of the subnets that OSPF announces itself. Returns what may have changed."""

    def prefixes(self) -> Iterable[Prefix]:
        """All that could be imported."""

    def holds(self, prefix: Prefix) -> bool:
        """Whether the host has a route of its own to it."""

    def imported(self, prefix: Prefix) -> ImportedRoute | None:
        """The route to announce for a prefix other than the default, if any."""

    def default(self, policy: Redistribution | None, always: bool = False) -> ImportedRoute | None:
        """The default route to announce under that policy; `always`, even if the host has none."""
