"""The record of each drain, under way or done."""

from dataclasses import dataclass, field

from ospfd.net.ip import format_address
from ospfd.protocol.drain.moves import Move, RouterMove
from ospfd.protocol.state.events import EventLog
from ospfd.protocol.state.in_force import InterfaceTerms
from ospfd.protocol.state.records import Interface
from ospfd.routing.repair.cost_steps import DrainPlan


@dataclass(eq=False)
class Drain:
    """An interface on its way to a cost, or the router on its way to an increment."""

    origin: int
    target: int
    taken: list[int] = field(default_factory=list)
    plan: DrainPlan | None = None
    """The first that was made."""
    remaining: list[int] | None = None
    """The values still to set, the target last; None while there is no current plan."""


class Progress:
    """The machine writes it, and the reports read it."""

    def __init__(self, log: EventLog) -> None:
        self._log = log
        self.activity = ""
        self.router: Drain | None = None
        self.interfaces: dict[Interface, Drain] = {}
        """Those under way, in the order in which they began."""
        self.router_done: Drain | None = None
        self.done: dict[Interface, Drain] = {}

    def is_under_way(self, drain: Drain) -> bool:
        return drain is self.router or drain in self.interfaces.values()

    def announce(self, activity: str) -> None:
        self.activity = activity
        self._log.info("spf", activity)

    def aim(self, interface: Interface, cost: int, target: int) -> None:
        if interface not in self.interfaces or self.interfaces[interface].target != target:
            self.interfaces[interface] = Drain(cost, target)

    def of(self, move: Move) -> Drain:
        """The router's begins with its first move if it leaves only for the sake of a link."""
        if not isinstance(move, RouterMove):
            return self.interfaces[move.interface]
        self.router = self.router or Drain(move.start, move.target)
        return self.router

    def finish(self, interface: Interface, terms: InterfaceTerms) -> None:
        drain = self.done[interface] = self.interfaces.pop(interface)
        drain.remaining = []
        raised = sorted(terms.neighbor_costs.items())
        costs = "".join(f" ({cost} to {format_address(each)})" for each, cost in raised)
        message = f"{interface.name}: reached cost {terms.cost}{costs} in {len(drain.taken)} steps"
        if interface.settings.drain and drain.plan and drain.plan.stranded:
            message += f"; it has no alternative for {drain.plan.stranded} destinations"
            self._log.fault((interface.key, "drain"), "spf", message)
        else:
            self._log.info("spf", message)

    def finish_router(self, increment: int) -> None:
        assert self.router is not None
        self.router.remaining, self.router.target = [], increment
        self.router_done, self.router = self.router, None

    def forget(self, interface: Interface) -> None:
        self.interfaces.pop(interface, None)
        self.done.pop(interface, None)
