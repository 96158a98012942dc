"""The routes that cross from one OSPF process into another: ``redistribute ospf N``.

Four rules keep a route from living on its own copies, also where two routers join the same two
processes in both directions:

1. Only the route in use crosses, so none goes round within this router.
2. A copy is external and has a higher metric, so the selection prefers the original.
3. When the original is lost, the other router's copy is still there. So for a while an external
   route does not cross back into the process that it came from.
4. Copies that feed each other all the same gain the same metric on every round. A route that keeps
   doing so, or can gain no more, is withdrawn for a while, which breaks the circle.
"""

from collections import OrderedDict
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import chain
from typing import NamedTuple

from ospfd.config.model import ProcessKey
from ospfd.config.policy import MAX_METRIC, RouteFacts
from ospfd.net.forwarding import NextHop
from ospfd.net.ip import NO_ADDRESS, Prefix
from ospfd.protocol.state.records import Interface
from ospfd.protocol.state.scheduler import Scheduler, Timer
from ospfd.protocol.state.transitions import InterfaceState
from ospfd.router.kernel_filter import facts_of_entry
from ospfd.router.selection import RouteSelection

HOLD_DOWN = 15
"""Time for the other router to calculate and to flush its copy, at the default timers' slowest."""
MOST_ROUNDS = 4
"""How many equal rises of its metric in a row show that a route is going round."""


class Learned(NamedTuple):
    """Another process's route."""

    source: ProcessKey
    facts: RouteFacts
    next_hops: tuple[NextHop, ...]

    @property
    def metric(self) -> int:
        """That of its copy. A metric of type 2 would not grow on the way, so it gains 1."""
        return min(MAX_METRIC, self.facts.metric + self.facts.route_type.endswith("type-2"))


class _Copy(NamedTuple):
    """What a process was last given for a prefix."""

    source: ProcessKey
    metric: int
    rise: int = 0
    rounds: int = 0

    def after(self, route: Learned) -> "_Copy":
        rise = route.metric - self.metric
        if route.source != self.source or not route.facts.route_type.endswith("type-2") or rise < 0:
            return _Copy(route.source, route.metric)
        rounds = self.rounds + 1 if rise == self.rise else 1
        return _Copy(route.source, route.metric, rise, rounds) if rise else self


class Crossings:
    """Knows what each process may take from the others. `Processes` owns it.

    Every key here is `numbered`.
    """

    def __init__(
        self,
        scheduler: Scheduler,
        selection: RouteSelection,
        on_changed: Callable[[Iterable[Prefix]], None],
    ) -> None:
        self.sources: Mapping[ProcessKey, list[ProcessKey]] = {}
        """For each process that takes any route from others, those others."""
        self._scheduler = scheduler
        self._selection = selection
        self._on_changed = on_changed
        self._subnets: dict[ProcessKey, dict[Prefix, Learned]] = {}
        self._copies: dict[ProcessKey, dict[Prefix, _Copy]] = {}
        """By the process that takes them."""
        self._held: OrderedDict[tuple[Prefix, ProcessKey, ProcessKey], float] = OrderedDict()
        """Until when a prefix may not cross from one process into another; the soonest first."""
        self._timer = Timer(scheduler, self._release)

    def set_sources(self, sources: Mapping[ProcessKey, list[ProcessKey]]) -> None:
        for key in self.sources.keys() - sources.keys():
            self._end_copies(key)
        self.sources = sources

    def set_interfaces(self, key: ProcessKey, interfaces: Iterable[Interface]) -> None:
        """As on IOS, a process's own subnets cross with its routes."""
        new = {
            prefix: Learned(
                key,
                RouteFacts(prefix, metric=each.settings.cost, route_type="internal"),
                (NextHop(each.settings.index, NO_ADDRESS),),
            )
            for each in interfaces
            if each.state is not InterfaceState.DOWN
            for prefix in each.settings.stubs
        }
        old, self._subnets[key] = self._subnets.get(key, {}), new
        if new != old:
            self._on_changed([prefix for prefix, _ in old.items() ^ new.items()])

    def forget(self, key: ProcessKey) -> None:
        """The process has stopped."""
        self.set_interfaces(key, ())
        self._end_copies(key)

    def _end_copies(self, key: ProcessKey) -> None:
        for prefix, copy in self._copies.pop(key, {}).items():
            self._hold(prefix, key, copy.source)

    def prefixes(self, into: ProcessKey) -> Iterator[Prefix]:
        """All that may cross, or have crossed."""
        yield from self._copies.get(into, ())
        for key in self.sources.get(into, ()):
            yield from chain(self._subnets.get(key, ()), self._selection.routes_of(key))

    def take(
        self, into: ProcessKey, prefix: Prefix, wants: Callable[[Learned], bool]
    ) -> Learned | None:
        """The route that crosses into a process now, which is noted for rules 3 and 4."""
        route = self._in_use(into, prefix)
        if route is not None and (not wants(route) or self._is_echo(into, route)):
            route = None
        copies = self._copies.setdefault(into, {})
        old = copies.pop(prefix, None)
        if route is not None:
            copy = old.after(route) if old else _Copy(route.source, route.metric)
            is_circling = copy.rounds >= MOST_ROUNDS or route.facts.metric >= MAX_METRIC
            if is_circling and self._hold(prefix, route.source, into):
                route = None
            else:
                copies[prefix] = copy
        if old is not None and (route is None or route.source != old.source):
            self._hold(prefix, into, old.source)
        return route

    def _in_use(self, into: ProcessKey, prefix: Prefix) -> Learned | None:
        sources = self.sources.get(into, ())
        for key in sources:
            if subnet := self._subnets.get(key, {}).get(prefix):
                return subnet
        for best in self._selection.candidates(prefix)[:1]:
            hops = best.forwarding.next_hops if best.forwarding else ()
            if best.process and best.process in sources and best.entry and hops:
                return Learned(best.process, facts_of_entry(best.entry), hops)
        return None

    def _is_echo(self, into: ProcessKey, route: Learned) -> bool:
        prefix = route.facts.prefix
        ours = self._copies.get(route.source, {}).get(prefix)
        return route.facts.route_type != "internal" and (
            (prefix, route.source, into) in self._held or (ours is not None and ours.source == into)
        )

    def _hold(self, prefix: Prefix, source: ProcessKey, into: ProcessKey) -> bool:
        """False if routes do not cross both ways, so that there is no need."""
        if source not in self.sources.get(into, ()) or into not in self.sources.get(source, ()):
            return False
        self._held.pop((prefix, source, into), None)
        self._held[prefix, source, into] = self._scheduler.now + HOLD_DOWN
        self._timer.fire_within(HOLD_DOWN)
        return True

    def _release(self) -> None:
        released = []
        while self._held and next(iter(self._held.values())) <= self._scheduler.now:
            (prefix, _, _), _ = self._held.popitem(last=False)
            released.append(prefix)
        self._on_changed(released)
        if self._held:
            self._timer.start_at(next(iter(self._held.values())))
