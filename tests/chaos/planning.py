"""Holds the planner to the daemon: ``python -m tests.chaos.planning [--seeds N] [--first SEED]``.

A random network of the chaos converges in simulated time, and the planner is given its databases.
Then each link and each router fails in turn. For an address in every prefix, at every router,
``whatif``, the map's script and the router's kernel must agree on whether a packet gets there, and
on the next hops if it does.
"""

import argparse
import json
import os
import pickle
import sys
import traceback
from collections import Counter
from functools import cache, partial
from importlib.resources import files

import numpy as np

from ospfd.config.model import AreaKind, Range, Redistribution
from ospfd.net.ip import (
    DEFAULT_ROUTE,
    contains,
    format_address,
    format_prefix,
    make_prefix,
    parse_prefix,
)
from ospfd.wire.lsa import Kind
from oteg.plan.forwarding.model import RoutingModel
from oteg.plan.forwarding.paths import Paths
from oteg.plan.whatif.scenario import Scenario as Failures
from oteg.topology.draft import Draft
from oteg.topology.formats.databases.advertisements import Choice, Database
from oteg.topology.formats.databases.builder import add_database
from oteg.topology.formats.databases.capture import _advertisement
from oteg.view.content import model_content
from tests.chaos.borders import DHCP, TRANSLATOR_STABILITY, BorderScenario
from tests.chaos.scenario import Scenario
from tests.chaos.soak import spare_the_collector
from tests.stories import redistribute, router_id, set_area, set_interface, set_ospf
from tests.view.browser import Browser

SETTLING_TIME = 420
"""A dead interval, an election and a translator's stability interval."""
IN_THE_BROWSER = """
const [model, scenarios, rows] = JSON.parse(arguments[0]);
return JSON.stringify(scenarios.map((given) => {
  const traffic = new Traffic(model, given.map((cost) => cost ?? Infinity));
  return rows.map((row) => traffic.tables.towards(row).hops.map((hops, router) =>
    traffic.reach(row).arrives[router] ? hops.map((hop) => hop.head) : null));
}));
"""


def random_network(seed):
    """Odd seeds are those of the scenario of broken areas."""
    if seed % 2:
        chaos = BorderScenario(seed)
    else:
        chaos = Scenario(seed, most_routers=10)
        for node in chaos.rng.choices(chaos.nodes, k=4):
            chaos.change_range(node)
    for node in chaos.nodes:
        settle_what_no_lsa_shows(node)
    chaos.network.start()
    chaos.network.run(SETTLING_TIME)
    chaos.network.converge()
    for node in chaos.nodes:
        drop_silent_settings(node)
    chaos.network.converge()
    return chaos.network


def settle_what_no_lsa_shows(node):
    """Makes it as docs/plan-whatif.md assumes."""
    ospf = node.config.ospf
    for name, settings in list(node.config.interfaces.items()):
        set_interface(node, name, priority=max(1, settings.priority))
    areas = {settings.area for settings in node.config.interfaces.values()}
    kinds = {ospf.area(area).kind for area in areas}
    if kinds == {AreaKind.STUB}:  # it could announce no route
        redistribute(node)
        node.foreign_routes.clear()
    if ospf.default_information and AreaKind.NORMAL in kinds:
        node.set_foreign_route(DEFAULT_ROUTE, DHCP)
        set_ospf(node, default_information=Redistribution(metric=ospf.default_information.metric))
    elif 0 in areas or not any(area.nssa_default for area in ospf.areas.values()):
        node.set_foreign_route(DEFAULT_ROUTE)
    if ospf.summary_addresses:  # longer than the NSSA's range, which otherwise leaves no trace
        set_ospf(node, summary_addresses={parse_prefix("172.16.0.0/20"): Range(cost=20)})


def drop_silent_settings(node):
    """Those that take effect only after a failure, and that no LSA tells of until then.

    They are a border router's default while it follows the NSSA's own, and a range of the backbone
    that only a transit area would hear of.
    """
    routing = node.router.instance.routing
    told = {prefix for _, _, prefix in routing.summaries.announced}
    if routing.areas.transit and (ranges := node.config.ospf.area(0).ranges):
        set_area(node, 0, ranges={prefix: ranges[prefix] for prefix in ranges.keys() & told})
    for area, settings in node.config.ospf.areas.items():
        announced = node.router.instance.interfaces.areas[area].database.lsas.values()
        own = [lsa for lsa in announced if (lsa.kind, lsa.router) == (Kind.NSSA, router_id(node))]
        if settings.nssa_default and DEFAULT_ROUTE not in (lsa.prefix() for lsa in own):
            set_area(node, area, nssa_default=None)


def topology_of(network):
    """As from the databases of all its routers."""
    lsas = {
        (database.area_id, lsa.key): _advertisement(database.area_id, lsa)
        for node in network.nodes.values()
        for database in node.router.instance.lsdb.databases()
        for lsa in database.lsas.values()
        if lsa.kind <= Kind.NSSA
    }
    names = {router_id(node): name for name, node in network.nodes.items()}
    add_database(draft := Draft("chaos"), Database(list(lsas.values()), names), Choice())
    return draft.finish()


def lose_carrier(port):
    """On a network of three or more routers, the others keep theirs."""
    if len(port.segment.ports) == 2:
        port.segment.set_carrier(False)
    else:
        port.change(up=False)


def switch_off(node):
    node.crash()
    for port in node.ports.values():
        lose_carrier(port)


def single_failures(network):
    """Each as the planner is told of it, and as it is done to the network. The first is none."""
    yield {}, lambda: None
    for segment in network.segments:
        for port in segment.ports[len(segment.ports) == 2 :]:
            link = port.node.name, format_address(port.address)
            yield {"links": [link]}, partial(lose_carrier, port)
    for name, node in network.nodes.items():
        yield {"routers": [name]}, partial(switch_off, node)


def in_a_copy(work):
    """A child process has the converged network for nothing, and need not mend it."""
    reading, writing = os.pipe()
    if not (child := os.fork()):
        try:
            with open(writing, "wb") as pipe:
                pickle.dump(work(), pipe)
        except BaseException:
            traceback.print_exc()
        os._exit(0)
    os.close(writing)
    with open(reading, "rb") as pipe:
        found = pipe.read()
    os.waitpid(child, 0)
    return pickle.loads(found)


class Kernel:
    """What a machine does with a packet."""

    def __init__(self, node):
        self.node, self.routes = node, {}
        own = [p for p, routes in node.foreign_routes.items() if routes]
        self.routes |= dict.fromkeys(own)
        announced = {*node.config.ospf.summary_addresses, *node.router.statics}
        for prefix, way in node.routes.items():
            onward = [n for hop in way.next_hops for n in node.nodes_behind(hop)]
            self.routes[prefix] = None if not way.next_hops and prefix in announced else onward
        for link in node.links.values():
            kind = node.config.interfaces[link.name].network_type
            for each in link.addresses if link.up else ():
                is_host = kind is not None and kind.is_multipoint  # only that is announced
                self.routes[make_prefix(each.local, 32) if is_host else each.prefix] = None

    def lookup(self, address):
        """The longest match, and the next routers, or None if the packet has left OSPF."""
        matches = [prefix for prefix in self.routes if contains(prefix, address)]
        longest = max(matches, key=lambda prefix: prefix & 255, default=None)
        return longest, self.routes.get(longest, [])


def forwarding(nodes, probes, fail):
    """For each probe and router, the next routers, or None unless every path gets there."""
    fail()
    network = nodes[0].network
    is_silent = any(len({p.link.up for p in segment.ports}) > 1 for segment in network.segments)
    network.run(SETTLING_TIME if is_silent else TRANSLATOR_STABILITY)
    network.converge(start=False)
    kernels = {node: Kernel(node) for node in nodes if node.router}

    def of(prefix, address, is_outside):
        @cache
        def onward(node):
            if node in on_the_way or node not in kernels:
                return None
            matched, others = kernels[node].lookup(address)
            if others is None:
                return [] if matched == prefix or is_outside else None
            on_the_way.add(node)
            arrives = others and all(onward(other) is not None for other in others)
            on_the_way.remove(node)
            return list(map(nodes.index, others)) if arrives else None

        on_the_way = set()
        return list(map(onward, nodes))

    return [of(*probe) for probe in probes]


def probes_of(model):
    """Each prefix with an address that no longer one holds, and whether any exit serves it."""
    index = model.destinations
    for prefix, row in index.row_of.items():
        size = 1 << 32 - (prefix & 255)
        addresses = ((prefix >> 8) + size * part // 7 for part in range(6, 0, -1))
        address = next((a for a in addresses if index.match(make_prefix(a, 32)) == prefix), None)
        if address is not None:
            yield prefix, address, index.rows[row].is_outside


def planned(model, costs, rows):
    paths = Paths(model, costs)
    found = [[[] if is_out else None for is_out in own] for own in paths.gets_out[rows].tolist()]
    for at, hop in zip(*np.nonzero(paths.tables.uses[rows]), strict=True):
        if (own := found[at][model.tail[hop]]) is not None:
            own.append(int(model.head[hop]))
    return found


def start_browser():
    browser, data = Browser(), files("oteg.view") / "data"
    scripts = "\n".join(
        (data / f"{name}.js").read_text() for name in ("routing", "external", "impact")
    )
    browser.run(f"{scripts}\nwindow.Traffic = Traffic")
    return browser


def disagreements(network, browser, counts):
    model = RoutingModel(topology_of(network))
    yield from (str(each) for each in model.differences if each.saved is not None)
    nodes = [network.nodes[router.name] for router in model.topology.routers]
    probes, failures = list(probes_of(model)), list(single_failures(network))
    rows = [model.destinations.row_of[prefix] for prefix, _, _ in probes]
    scenarios = [Failures.of(model, **words) for words, _ in failures]
    given = [[None if c == np.inf else c for c in each.costs.tolist()] for each in scenarios]
    question = json.dumps([model_content(model), given, rows])
    scripted = json.loads(browser.run(IN_THE_BROWSER, question))
    for (words, fail), scenario, script in zip(failures, scenarios, scripted, strict=True):
        real = in_a_copy(partial(forwarding, nodes, probes, fail))
        counts.update(failures=bool(words), routes=len(probes) * len(nodes))
        for name, ours in ("whatif", planned(model, scenario.costs, rows)), ("the map", script):
            for (prefix, _, _), expected, found in zip(probes, real, ours, strict=True):
                for number, pair in enumerate(zip(expected, found, strict=True)):
                    kernel, plan = (hops and sorted(nodes[n].name for n in hops) for hops in pair)
                    if kernel != plan and number not in scenario.failed_routers:
                        place = f"{scenario.events}: {nodes[number]} to {format_prefix(prefix)}"
                        yield f"{place}: the kernel has {kernel}, and {name} {plan}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0)
    options, counts = parser.parse_args(), Counter()
    browser = start_browser()
    spare_the_collector()
    try:
        for seed in range(options.first, options.first + options.seeds):
            if found := list(disagreements(random_network(seed), browser, counts)):
                print(f"seed {seed}: {len(found)} disagreements, such as {found[0]}", flush=True)
            counts.update(seeds=1, failed=bool(found))
            if counts["seeds"] % 100 == 0:
                print(dict(counts), file=sys.stderr)
    finally:
        browser.driver.quit()
    print(", ".join(f"{count:,} {name}" for name, count in counts.items()))
    return 1 if counts["failed"] else 0


if __name__ == "__main__":
    sys.exit(main())
