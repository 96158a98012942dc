"""Repairs that follow one another round a failed router.

Where no tunnel ends clear of the router, the packet is let out as far as a tunnel goes, and meets
the failure again at another of that router's neighbors, which repairs it in turn. Every router
derives the same tunnel for each of them, so each can check that all branches come to an end.
"""

from ospfd.graph.bypasses import CLEAR, TURNED_BACK, Bypass
from ospfd.graph.failures import Failure, first_hops, router_failure
from ospfd.graph.graph import INFINITY
from ospfd.graph.neighborhood import Neighborhood
from ospfd.graph.searches import Attachments

MOST_ROUNDS = 16
"""Each one uses up some of the packet's TTL."""


class Rounds:
    """Follows a repair through the others that it relies on. A `Protector` owns it."""

    def __init__(self, nearby: Neighborhood) -> None:
        self._nearby = nearby
        self._met: dict[tuple[int, int], list[Failure]] = {}

    def forget(self) -> None:
        """After any change to the graph."""
        self._met.clear()

    def arrive(self, bypass: Bypass, destination: Attachments, remaining: int) -> bool:
        """Whether the bypass's tunnel on the path, and all that follow, reach the destination."""
        counts: dict[int, int] = {}

        def count(bypass: Bypass, before: int) -> int:
            """The most repairs on any branch from this one on."""
            found = bypass.along_path(destination, remaining)
            if found != TURNED_BACK or before == MOST_ROUNDS:
                return 1 if found == CLEAR else INFINITY
            most, counts[bypass.failure.root] = 0, INFINITY  # to come back here is to loop
            for failure in self._next_repairs(bypass):
                if destination.cost_beyond(failure.root) < INFINITY:
                    continue  # it delivers the packet itself
                if failure.root not in self._nearby.participants.relays:
                    return INFINITY
                if failure.root not in counts:
                    counts[failure.root] = count(self._nearby.bypass_for(failure), before + 1)
                most = max(most, counts[failure.root])
            return 1 + most

        return count(bypass, 0) <= MOST_ROUNDS

    def _next_repairs(self, bypass: Bypass) -> list[Failure]:
        """As seen by each router where the packet, on its way to the failed one, has no next hop.

        One that has equal-cost paths goes on by those: a backup serves only when all are lost.
        """
        key = (bypass.failure.neighbor, bypass.onward)
        if key not in self._met:
            toward, routers, met = bypass.toward.distance, [bypass.onward], []
            for router in routers:
                hops = first_hops(self._nearby.graph, router)
                used = [hop for hop in hops if hop.cost + toward[hop.router] == toward[router]]
                others = {hop.router for hop in used} - {bypass.failure.neighbor}
                routers += others.difference(routers)
                if not others and (failure := router_failure(router, hops, used)):
                    met.append(failure)
            self._met[key] = met
        return self._met[key]
