"""Keeps the host's tunnels from leading through themselves.

A tunnel's outer packets follow the same table as all others. If OSPF learns the far end's address
through the tunnel, and we install that route, nothing passes until the adjacency is lost, and then
it all begins again.
"""

from collections.abc import Callable, Container, Iterable, Iterator, Mapping

from ospfd.net.forwarding import Forwarding, make_forwarding
from ospfd.net.host import Link
from ospfd.net.ip import Prefix, covering

Ways = Callable[[Prefix], Iterable[Forwarding | None]]
"""The candidates of a prefix, the best first. None is one that is not ours."""


class Underlay:
    """Finds the next hops that would swallow a tunnel's outer packets. `RouteSelection` owns it."""

    def __init__(self) -> None:
        self.watched: dict[Prefix, None] = {}
        """The prefixes that hold a far end. When a route to one has changed, set `is_stale`."""
        self.is_stale = False
        self.barred: dict[Prefix, dict[int, int]] = {}
        """The devices that our route to a prefix must not use, each with the tunnel at stake."""
        self._ends: dict[int, list[Prefix]] = {}

    def device_changed(self, old: Link | None, new: Link | None) -> None:
        if ((old and old.far_end) or 0) == ((new and new.far_end) or 0):
            return
        if old:
            self._ends.pop(old.index, None)
        if new and new.far_end:
            self._ends[new.index] = covering(new.far_end)
            self.watched.update(dict.fromkeys(self._ends[new.index]))
        else:
            self.watched = {prefix: None for each in self._ends.values() for prefix in each}
        self.is_stale = True

    def review(self, ways: Ways | None) -> list[Prefix]:
        """Returns the prefixes whose bars have changed. Without `ways` nothing is barred."""
        old, self.barred, self.is_stale = self.barred, {}, False
        if ways is not None:
            known = {prefix: list(ways(prefix)) for prefix in self.watched}
            riders: dict[int, set[int]] = {tunnel: set() for tunnel in self._ends}
            for tunnel in self._ends:
                for _, carrier in self._uses(tunnel, self._ends, known):
                    riders[carrier].add(tunnel)
            for tunnel in self._ends:
                for prefix, device in self._uses(tunnel, _resting_on(tunnel, riders), known):
                    self.barred.setdefault(prefix, {})[device] = tunnel
        return [p for p in {*old, *self.barred} if old.get(p) != self.barred.get(p)]

    def permitted(self, prefix: Prefix, way: Forwarding) -> Forwarding | None:
        barred = self.barred.get(prefix, ())
        hops = [hop for hop in way.next_hops if hop.index not in barred]
        backups = (hop for hop in way.backups if hop.index not in barred)
        return make_forwarding(hops, backups, way.source) if hops or not way.next_hops else None

    def _uses(
        self, tunnel: int, devices: Container[int], known: Mapping[Prefix, list[Forwarding | None]]
    ) -> Iterator[tuple[Prefix, int]]:
        """Where routes to the far end use those devices, down to one that has another way."""
        for prefix in self._ends[tunnel]:
            for way in known[prefix]:
                if way is None:
                    return
                hops = (*way.next_hops, *way.backups)
                yield from ((prefix, hop.index) for hop in hops if hop.index in devices)
                if not way.next_hops or any(hop.index not in devices for hop in way.next_hops):
                    return


def _resting_on(tunnel: int, riders: Mapping[int, set[int]]) -> set[int]:
    """The tunnel, and those whose outer packets may pass through it, also by way of others."""
    found, waiting = {tunnel}, [tunnel]
    while waiting:
        more = riders[waiting.pop()] - found
        found |= more
        waiting += more
    return found
