"""The state of a network of one area after a failure, without routing all of it anew.

There a packet arrives if any path is left, and the compiled `Outage` moves only the traffic that
met the failure.
"""

from __future__ import annotations

from array import array

import numpy as np

from oteg.plan.forwarding.model import RoutingModel
from oteg.plan.forwarding.rows import NONE
from oteg.plan.forwarding.wiring import Flags, Floats, Numbers
from oteg.plan.traffic.outage import Outage
from oteg.plan.traffic.routes import EcmpRoutes


class OneArea:
    """For demands between routers."""

    def __init__(self, model: RoutingModel, demand: Floats) -> None:
        self._model, rows = model, model.destinations.rows
        self._order = np.argsort(model.tail, kind="stable")
        hops = [model.hops[number] for number in self._order]
        place = {(hop.sending, hop.receiving): at for at, hop in enumerate(hops)}
        routes = EcmpRoutes(
            model.size,
            [hop.tail for hop in hops],
            [place[hop.receiving, hop.sending] for hop in hops],
            [int(model.costs[hop.sending]) for hop in hops],
            array("d", demand.tobytes()),
        )
        self._outage = Outage(routes, [1.0] * len(hops))
        origins = [
            (number, origin.router, port)
            for number, row in enumerate(rows)
            for origin in row.origins
            for port in origin.ports or [NONE]
        ]
        paths = [
            (n, each.router, each.gateway) for n, row in enumerate(rows) for each in row.externals
        ]
        origins += [path for path in paths if path[2] == NONE]
        self._origins = np.array(origins, np.intp).reshape(-1, 3).T
        self._forwarded = np.array([p for p in paths if p[2] != NONE], np.intp).reshape(-1, 3).T
        self._parts = self._parts_under(model.costs)

    def loads(self, costs: Floats) -> Floats:
        """By edge."""
        is_down = np.isinf(self._model.hop_costs(costs))[self._order]
        self._outage.begin(np.flatnonzero(is_down).tolist(), NONE)
        self._outage.reconverge()
        self._outage.end()
        by_hop = np.empty(len(is_down))
        by_hop[self._order] = np.where(is_down, 0, self._outage.load)
        return self._model.edge_loads(by_hop)

    def reach(self, costs: Floats, failed_routers: list[int]) -> tuple[Flags, Flags] | None:
        """By destination and router, who arrives, and who delivers it.

        None if nothing is lost but what the failed link or router itself announced.
        """
        parts, (rows, routers, ports) = self._parts_under(costs), self._origins
        is_up = (ports == NONE) | (costs[ports] < np.inf)
        externals, asbrs, gateways = self._forwarded
        is_whole = len(set(parts.tolist())) <= len(set(self._parts.tolist())) + len(failed_routers)
        is_hit = ~is_up | np.isin(routers, failed_routers)
        if is_whole and not self._strands(is_hit) and not np.isin(asbrs, failed_routers).any():
            return None
        delivers, served = np.zeros((2, len(self._model.destinations.rows), len(parts)), bool)
        delivers[rows[is_up], routers[is_up]] = delivers[externals, asbrs] = True
        served[rows[is_up], parts[routers[is_up]]] = True
        is_usable = served[gateways, parts[asbrs]]  # RFC 2328 §16.4 step 3
        served[externals[is_usable], parts[asbrs[is_usable]]] = True
        return served.take(parts, 1) | delivers, delivers

    def _strands(self, is_hit: Flags) -> bool:
        """Whether a part of the network loses a forwarding address, or what others announce."""
        (rows, routers, _), (externals, _, gateways) = self._origins, self._forwarded
        places = rows * self._model.size + self._parts[routers]
        last = rows[is_hit][~np.isin(places[is_hit], places[~is_hit])]
        return bool(np.isin(last, np.concatenate([rows[~is_hit], externals, gateways])).any())

    def _parts_under(self, costs: Floats) -> Numbers:
        """For each router, the lowest of those that it is connected to."""
        model = self._model
        is_up = np.isfinite(model.hop_costs(costs))
        tails, heads, parts = model.tail[is_up], model.head[is_up], np.arange(model.size)
        while not np.array_equal(parts[tails], parts[heads]):
            np.minimum.at(parts, tails, parts[heads])
            parts = parts[parts]
        return parts
