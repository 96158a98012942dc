"""What the routing table is made of: entries, their candidate paths, and the advertisers."""

from __future__ import annotations

from ospfd.net.forwarding import Forwarding
from ospfd.net.ip import Prefix
from ospfd.routing.path_kinds import EXTERNAL_2, IGNORED, INTER_AREA, INTRA_AREA, SHORTCUT, USED
from ospfd.wire.lsa import Lsa


def rank_of(kind: int, metric: int, less_preferred: int) -> int:
    """All that counts before the cost (§16.4 step 6); lower is better."""
    return kind << 32 | (metric << 1 if kind == EXTERNAL_2 else 0) | less_preferred


class Advertiser:
    """A router, transit network or exit that prefixes lie behind.

    Its area graph, or `ExternalRoutes`, owns it. It is unreachable while `forwarding` is None.
    """

    def __init__(self, identifier: int, area: int, vertex: int) -> None:
        self.id = identifier
        self.area = area
        self.vertex = vertex
        self.lsa: Lsa | None = None
        self.flags = 0
        self.cost = 0
        self.forwarding: Forwarding | None = None
        self.summaries = IGNORED
        self.less_preferred = 0
        """§16.4.1: 1 for an exit that is not on an intra-area path outside the backbone."""
        self.candidates: list[CandidatePath] = []


class CandidatePath:
    """One path to a prefix: `metric` beyond an advertiser. The routing table owns it."""

    def __init__(
        self, entry: Entry, advertiser: Advertiser, kind: int, metric: int, lsa: Lsa | None
    ) -> None:
        self.entry = entry
        self.advertiser = advertiser
        self.kind = kind
        self.metric = metric
        self.lsa = lsa
        """None for a stub link, whose LSA is its advertiser's."""
        self.is_set_aside = False
        """It could lead back to us. `DefaultRoutes` and `Translator` decide."""
        self.slot = len(advertiser.candidates)
        self.next: CandidatePath | None = entry.first

    def rank(self) -> int:
        return rank_of(self.kind, self.metric, self.advertiser.less_preferred)

    def cost(self) -> int:
        return self.advertiser.cost + (0 if self.kind == EXTERNAL_2 else self.metric)

    def is_usable(self) -> bool:
        advertiser = self.advertiser
        if advertiser.forwarding is None or self.is_set_aside:
            return False
        return self.kind != INTER_AREA or advertiser.summaries == USED


class Entry:
    """A routing table entry (RFC 2328 §11): a prefix, its candidates, and the best of them."""

    def __init__(self, prefix: Prefix) -> None:
        self.prefix = prefix
        self.first: CandidatePath | None = None
        self.best: CandidatePath | None = None
        """One of the winners; it gives the route its kind and its area."""
        self.cost = 0
        self.since = 0.0
        """When its kind, its cost or its next hops last changed."""
        self.forwarding: Forwarding | None = None
        self.protected: Forwarding | None = None
        """`forwarding` with backups and unequal-cost next hops, once those are known."""
        self.installed: Forwarding | None = None
        """What the router's route selection was given, to install unless another source wins."""
        self.distance = 0
        """The administrative distance that went with it."""
        self.is_stale = False
        self.awaits_backup = False
        self.survives = self.obstacle = 0
        """What its backup protects against, and why not more: see `ospfd.graph.protection`."""

    def candidates(self) -> list[CandidatePath]:
        candidates = []
        candidate = self.first
        while candidate is not None:
            candidates.append(candidate)
            candidate = candidate.next
        return candidates

    def winners(self) -> list[CandidatePath]:
        best = self.best
        if best is None:
            return []
        return [
            candidate
            for candidate in self.candidates()
            if candidate.cost() == self.cost
            and (
                (candidate.is_usable() and candidate.rank() == best.rank())
                or is_shortcut(candidate, best)
            )
        ]


def is_shortcut(candidate: CandidatePath, best: CandidatePath) -> bool:
    """§16.3: whether it is a transit area's path that may improve on the backbone's."""
    return (
        candidate.kind == INTER_AREA
        and candidate.advertiser.summaries == SHORTCUT
        and candidate.advertiser.forwarding is not None
        and best.advertiser.area == 0
        and best.kind in (INTRA_AREA, INTER_AREA)
    )
