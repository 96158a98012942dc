"""Each kind of planned work, done as an operator would, under the checker's eyes."""

from typing import NamedTuple

from ospfd.config.model import StubRouter
from ospfd.net.ip import contains, network_of
from ospfd.protocol.state.transitions import InterfaceState, NeighborState
from tests.maintenance.checker import Checker
from tests.stories import logged, set_interface, set_ospf

QUIET = 6
"""Longer than any router's back-off lasts."""


class Outcome(NamedTuple):
    """The first fault of each class of traffic, or None."""

    through: str | None
    """All but the next two."""
    to_router: str | None
    """To the address of the router being worked on, while that runs."""
    preferred_exit: str | None
    """To an external prefix for which that router has the lowest type-2 metric."""
    seconds: float
    warned: bool
    """A router has logged that the highest cost does not move its traffic away."""

    @property
    def unwarned(self):
        return None if self.warned else self.through


class Operator:
    """Works on a site's router, and plays its host: it sets the devices as the daemon would."""

    def __init__(self, site, graceful):
        self.site, self.network = site, site.network
        self.router, self.port = site.router, site.port
        self.settings = self.router.config.interfaces[self.port.name]
        self.is_wire = site.is_wire
        self.checker = Checker(self.network, site.addresses, site.exits)
        self.checker.is_source = self._is_source
        self._is_off = False
        self._roles = [p for p in self.router.ports.values() if site.rng.random() < 0.6]
        for node in site.graceful_routers:
            set_ospf(node, graceful_changes=graceful)
        self.network.start()
        self._await_rest()
        for node in self.network.nodes.values():
            if not node.config.ospf.opaque:  # OSPFv3 floods a request all the same
                node.router.instance._shutdown_requests.receive = lambda *_: False
        self.network.observer = self._set_device

    def do(self, kind):
        """The work and its undoing. Returns the outcome of each event, by its name."""
        self._become_dr()
        return {name: self._watch(event) for name, event in KINDS[kind](self).items()}

    def port_setting(self, **fields):
        return lambda: set_interface(self.router, self.port.name, **fields)

    def router_setting(self, **fields):
        return lambda: set_ospf(self.router, **fields)

    def drain_link(self, drain):
        """A wire's far end is drained by hand, once ours is."""
        self.port_setting(drain=drain)()
        for far in self.port.segment.ports if self.is_wire else ():
            if not far.node.config.ospf.opaque:
                self._await_rest()
                set_interface(far.node, far.name, drain=drain)

    def reload(self, costs, shutdown):
        def edit(config):
            for name, cost in costs.items():
                config.interfaces[name].cost = cost
            config.interfaces[self.port.name].shutdown = shutdown

        self.router.configure(edit)

    def stop(self):
        self._is_off = True
        set_ospf(self.router, stub_router=StubRouter(on_shutdown=5))
        self.router.stop()

    def start(self):
        self.router.start()
        self._await_rest()
        self._is_off = False

    def _watch(self, event):
        checker, site, began = self.checker, self.site, self.network.now
        checker.faults.clear()
        warnings = self._count_warnings()
        checker.check_all()
        assert not checker.faults, checker.faults
        checker.is_watching = True
        event()
        self._await_rest()
        checker.is_watching = False
        faults = dict(checker.faults)
        to_router = faults.pop(network_of(self.router.loopback), None)
        preferred_exit = faults.pop(self.network.address(site.preferred_exit), None)
        through = next(iter(faults.values()), None)
        seconds, warned = self.network.now - began - QUIET, self._count_warnings() > warnings
        return Outcome(through, to_router, preferred_exit, seconds, warned)

    def _count_warnings(self):
        return sum(len(logged(n, "even at the highest cost")) for n in self.network.nodes.values())

    def _is_source(self, node, address):
        """What the work itself takes away is not missed: a stopped router, a shut port's subnet."""
        if self._is_off and (node is self.router or address == network_of(self.router.loopback)):
            return False
        on_subnet = contains(self.network.prefix(self.port.link.addresses[0].prefix), address)
        return not (on_subnet and (self.is_wire or node is self.router))

    def _set_device(self):
        router, is_up = self.router.router, self.port.link.up
        if router and is_up == bool(router.device_config.interfaces[self.port.name].shutdown):
            ports = self.port.segment.ports if self.is_wire else [self.port]
            for port in ports:
                port.change(up=not is_up)
            self.checker.check_all([port.node for port in ports])

    def _become_dr(self):
        """Again, on the LANs chosen for it, since most work hands the role over."""
        ours = {each.name: each for each in self.router.router.instance.interfaces}
        lans = [p for p in self._roles if ours[p.name].dr not in (0, ours[p.name].identity)]
        others = [far for port in lans for far in port.segment.ports if far is not port]
        for priority in (0, 1) if others else ():
            for far in others:
                set_interface(far.node, far.name, priority=priority)
            self._await_rest()

    def _await_rest(self):
        still, nodes, latest = 0, self.network.nodes.values(), self.network.now + 900
        while still < QUIET:
            assert self.network.now < latest, "the network does not come to rest"
            self.network.run(1)
            still = still + 1 if all(map(_is_still, nodes)) else 0


def _is_still(node):
    instance = node.router and node.router.instance
    return instance is None or (
        instance.startup.converged
        and instance.idle
        and not (instance.drains.active or instance.originator.backlog)
        and not any(each.state is InterfaceState.WAITING for each in instance.interfaces)
        and not any(
            each.state in (NeighborState.EXSTART, NeighborState.EXCHANGE, NeighborState.LOADING)
            or each.retransmission_list
            for each in instance.interfaces.neighbors()
        )
    )


def _link_drain(operator):
    return {
        "link drain": lambda: operator.drain_link(True),
        "`shutdown` of a drained port": operator.port_setting(shutdown=True),
        "the drained port back": operator.port_setting(shutdown=False),
        "`no ip ospf drain`": lambda: operator.drain_link(False),
    }


def _cost(operator):
    rng, usual = operator.site.rng, operator.settings.cost
    other = rng.choice([cost for cost in (1, usual * 2, usual * 10, 1000) if cost != usual])
    return {
        "`ip ospf cost`": operator.port_setting(cost=other),
        "the cost back": operator.port_setting(cost=usual),
    }


def _there_and_back(there, back, field, value):
    return lambda operator: {
        there: operator.port_setting(**{field: value}),
        back: operator.port_setting(**{field: getattr(operator.settings, field)}),
    }


def _reload(operator):
    """Every cost changes, and a port is shut."""
    usual = {
        name: each.cost for name, each in operator.router.config.interfaces.items() if each.cost
    }
    others = {
        name: operator.site.rng.randint(1, min(4 * cost, 0xFFFF)) for name, cost in usual.items()
    }
    return {
        "a reload": lambda: operator.reload(others, shutdown=True),
        "the reload undone": lambda: operator.reload(usual, shutdown=False),
    }


def _max_metric(operator):
    return {
        "`max-metric`": operator.router_setting(stub_router=StubRouter(administrative=True)),
        "`no max-metric`": operator.router_setting(stub_router=StubRouter()),
    }


def _router_drain(operator):
    return {
        "`drain`": operator.router_setting(drain=True),
        "`no drain`": operator.router_setting(drain=False),
    }


KINDS = {
    "link drain": _link_drain,
    "cost": _cost,
    "shutdown": _there_and_back("`shutdown`", "the link back", "shutdown", True),
    "passive": _there_and_back("`passive-interface`", "`no passive-interface`", "passive", True),
    "area": _there_and_back("leaving the area", "joining the area", "area", None),
    "reload": _reload,
    "max-metric": _max_metric,
    "router drain": _router_drain,
    "stop": lambda operator: {"SIGTERM": operator.stop, "the router back": operator.start},
}
