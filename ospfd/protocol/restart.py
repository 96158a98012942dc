"""Graceful restart of this router (RFC 3623 §2)."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ospfd.ipv4 import format_address, parse_address
from ospfd.protocol.states import NeighborState
from ospfd.protocol.timers import Timer
from ospfd.wire.bodies import (
    GRACE_LSA_ID,
    GraceBody,
    LinkType,
    NetworkBody,
    RestartReason,
    RouterBody,
    RouterLink,
)
from ospfd.wire.lsa import Lsa, LsaType, lsa_key

if TYPE_CHECKING:
    from ospfd.protocol.database import Area
    from ospfd.protocol.instance import Instance

STATE_VERSION = 1
CHECK_INTERVAL = 0.1
SETTLING_TIME = 0.3
"""Between our new LSAs and the flush of the grace-LSAs, so that helpers see them in that order."""


@dataclass(frozen=True)
class RestartState:
    """What must be stored across a restart."""

    router_id: int
    grace_ends: float
    """On the wall clock."""
    adjacencies: tuple[tuple[int, int], ...]
    """The area and the router ID of each."""

    def to_json(self) -> str:
        adjacencies = [
            [format_address(area), format_address(peer)] for area, peer in self.adjacencies
        ]
        return json.dumps(
            {
                "version": STATE_VERSION,
                "router_id": format_address(self.router_id),
                "grace_ends": self.grace_ends,
                "adjacencies": adjacencies,
            }
        )

    @classmethod
    def from_json(cls, text: str) -> RestartState:
        try:
            state = json.loads(text)
            if state["version"] != STATE_VERSION:
                raise ValueError(f"its version is {state['version']}, this release reads 1")
            adjacencies = tuple(
                (parse_address(a), parse_address(r)) for a, r in state["adjacencies"]
            )
            return cls(parse_address(state["router_id"]), float(state["grace_ends"]), adjacencies)
        except (KeyError, TypeError, AttributeError) as error:
            raise ValueError(f"it is not a restart state ({error!r})") from None


class Restarter:
    def __init__(self, instance: Instance, state: RestartState | None) -> None:
        self._instance = instance
        self._state = state
        self.restarting = False
        """From the start of the new process until it exits graceful restart."""
        self.outcome: str | None = None
        self._latest_end = instance.agenda.now + instance.ospf.graceful_restart.grace_period
        """Whatever is done to the wall clock."""
        self._timer = Timer(instance.agenda, self._check)
        if (
            state
            and state.router_id == instance.router_id
            and state.grace_ends > instance.shared.wall_clock
        ):
            self.restarting = True
            instance.originator.hold()
            instance.log.info("adj", "restarting gracefully")
            self._timer.start(CHECK_INTERVAL)

    def prepare(self) -> RestartState:
        """§2.1: ask the neighbours for help."""
        instance = self._instance
        period = instance.ospf.graceful_restart.grace_period
        for interface in instance.interfaces.values():
            if interface.flooding_neighbors:
                address = None if interface.has_one_far_end else interface.address
                body = GraceBody(period, RestartReason.SOFTWARE_RESTART, address).encode()
                instance.originator.want(
                    interface.database, self._key, body, interface.area.lsa_options
                )
        instance.originator.hold()
        adjacencies = tuple(sorted(self._full_adjacencies()))
        return RestartState(instance.router_id, instance.shared.wall_clock + period, adjacencies)

    def abandon(self, why: str) -> None:
        """§2.3."""
        instance = self._instance
        if not self.restarting:
            return
        self.restarting = False
        self.outcome = why
        instance.log.info("adj", f"graceful restart is over: {why}")
        instance.originator.release()
        self._timer.action = self._flush_grace_lsas
        self._timer.start(SETTLING_TIME)

    @property
    def keeps_grace_lsas(self) -> bool:
        return self._timer.running

    @property
    def _key(self) -> bytes:
        return lsa_key(LsaType.OPAQUE_LINK, GRACE_LSA_ID, self._instance.router_id)

    def _flush_grace_lsas(self) -> None:
        for interface in self._instance.interfaces.values():
            if lsa := interface.database.lsas.get(self._key):
                self._instance.originator.receive_own(interface.database, lsa)

    def _full_adjacencies(self) -> set[tuple[int, int]]:
        neighbors = self._instance.neighbors()
        return {
            (n.interface.area.id, n.router_id) for n in neighbors if n.state is NeighborState.FULL
        }

    def _check(self) -> None:
        """§2.2."""
        instance, state = self._instance, self._state
        assert state is not None
        self._timer.start(CHECK_INTERVAL)
        problem = next(
            (p for area in instance.active_areas() for p in self._inconsistencies(area)), None
        )
        if problem:
            self.abandon(problem)
        elif (
            instance.shared.wall_clock >= state.grace_ends
            or instance.agenda.now >= self._latest_end
        ):
            self.abandon("the grace period expired")
        elif (
            self._full_adjacencies() >= set(state.adjacencies)
            and self._links_are_back()
            and instance.idle
        ):
            self.abandon("every adjacency is back")

    def _links_are_back(self) -> bool:
        """Parallel links and DR roles too, which the list of adjacent routers does not show."""
        instance = self._instance
        for area in instance.active_areas():
            before = _links_of(area, instance.router_id) or ()
            now = {link[:3] for link in instance.own_links.current(area)}
            if any(link[:3] not in now for link in before if link.type != LinkType.STUB):
                return False
        return True

    def _inconsistencies(self, area: Area) -> Iterator[str]:
        router_id = self._instance.router_id
        if not any(
            n.state is NeighborState.FULL for i in area.interfaces for n in i.neighbors.values()
        ):
            return
        links = _links_of(area, router_id)
        if links is None:
            yield "a neighbor no longer holds our router-LSA"
        for link in links or ():
            if link.type in (LinkType.POINT_TO_POINT, LinkType.VIRTUAL):
                theirs = _links_of(area, link.id)
                if theirs is not None and (link.type, router_id) not in [
                    back[:2] for back in theirs
                ]:
                    yield f"{format_address(link.id)} no longer lists a link to us"
            elif link.type == LinkType.TRANSIT:
                yield from self._inconsistencies_on_lan(area, link)

    def _inconsistencies_on_lan(self, area: Area, link: RouterLink) -> Iterator[str]:
        router_id = self._instance.router_id
        neighbors = [
            n for i in area.interfaces if i.address == link.data for n in i.neighbors.values()
        ]
        for neighbor in neighbors:
            if link.id == link.data:  # we were the DR
                ours = _live(area, lsa_key(LsaType.NETWORK, link.id, router_id))
                theirs = _links_of(area, neighbor.router_id)
                listed = ours and neighbor.router_id in NetworkBody.decode(ours.body).routers
                if listed and theirs is not None and link[:2] not in [back[:2] for back in theirs]:
                    yield f"{format_address(neighbor.router_id)} no longer has us as its DR"
            elif neighbor.address == link.id and neighbor.state is NeighborState.FULL:
                network = _live(area, lsa_key(LsaType.NETWORK, link.id, neighbor.router_id))
                if network is None or router_id not in NetworkBody.decode(network.body).routers:
                    yield f"the DR {format_address(link.id)} no longer lists us"


def _live(area: Area, key: bytes) -> Lsa | None:
    lsa = area.database.lsas.get(key)
    return None if lsa is None or lsa.flushed else lsa


def _links_of(area: Area, router_id: int) -> tuple[RouterLink, ...] | None:
    lsa = _live(area, lsa_key(LsaType.ROUTER, router_id, router_id))
    return None if lsa is None else RouterBody.decode(lsa.body).links
