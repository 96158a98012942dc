"""What the route calculation asks of the kernel."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias
from weakref import WeakValueDictionary

from ospfd.net.ip import NO_ADDRESS, IpAddress, Prefix


class NextHop(NamedTuple):
    """One device and gateway that a route sends packets to."""

    index: int  # type: ignore[assignment]
    """The outgoing device."""
    gateway: IpAddress
    """0 where the destination is on the device itself."""
    onlink: bool = False
    """The gateway lies in none of the device's subnets, as on an unnumbered link."""
    weight: int = 1
    vni: int = 0
    """Not 0 for a repair tunnel (see `tunnels`). Then `index` is the tunnel device, and `gateway`
    is the endpoint at the far end. A tunnel stands alone: it is a route's one backup, or, once
    the router knows that the next hops have failed, its one next hop."""
    endpoint: IpAddress = NO_ADDRESS
    """Our own end of that tunnel."""
    mtu: int = 0
    """The largest packet that the tunnel takes; 0 leaves that to its device."""


@dataclass(frozen=True, slots=True, eq=False, weakref_slot=True)
class Forwarding:
    """How to forward a prefix. `make_forwarding` interns them, so identity is equality."""

    next_hops: tuple[NextHop, ...]
    """Sorted. None at all makes a discard route."""
    backups: tuple[NextHop, ...]
    """Installed behind the next hops, to take over when the kernel loses all of those."""
    source: IpAddress
    """The source address of the host's own packets; 0 leaves the choice to the kernel."""


_interned: WeakValueDictionary[tuple[object, ...], Forwarding] = WeakValueDictionary()


def make_forwarding(
    next_hops: Iterable[NextHop], backups: Iterable[NextHop] = (), source: IpAddress = NO_ADDRESS
) -> Forwarding:
    key = (tuple(sorted(set(next_hops))), tuple(sorted(set(backups))), source)
    found = _interned.get(key)
    if found is None:
        found = _interned[key] = Forwarding(*key)
    return found


DISCARD = make_forwarding(())

RouteChanges: TypeAlias = dict[Prefix, Forwarding | None]
"""The new state of each prefix that changed; None removes its route."""
