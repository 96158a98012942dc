"""The network of RFC 2328's figures 2 and 6, and its tables 12, 13 and 14."""

import pytest

from ospfd.config.model import LinkSettings, NetworkType, Range, RouteMapClause
from ospfd.config.model import PrefixRule as Rule
from ospfd.net.host import Address
from ospfd.net.ip import parse_prefix
from ospfd.routing.path_kinds import EXTERNAL_1, INTER_AREA, INTRA_AREA
from tests.stories import add_stub, owners, redistribute, router_id, set_area, set_interface

pytestmark = pytest.mark.every_version

STUBS = {"N1": (1, 3, 1), "N2": (2, 3, 1), "N4": (3, 2, 1), "N7": (8, 4, 2)}
STUBS |= {"N10": (12, 2, 3), "N11": (9, 3, 3), "H1": (12, 10, 3)}
LANS = {"N3": (1, {1: 1, 2: 1, 3: 1, 4: 1}), "N6": (2, {7: 1, 8: 1, 10: 1})}
LANS |= {"N8": (2, {10: 3, 11: 2}), "N9": (3, {9: 1, 11: 1, 12: 1})}
WIRES = [{3: 8, 6: 6}, {4: 8, 5: 8}, {5: 7, 6: 6}, {5: 6, 7: 6}, {6: 7, 10: 5}]
EXTERNALS = {5: {"N12": 8, "N13": 8, "N14": 8}, 7: {"N12": 2, "N15": 9}}
PREFIXES = {f"N{n}": f"192.{2 if 9 <= n <= 11 else 1}.{n}.0/24" for n in range(1, 16)}
PREFIXES |= {
    "H1": "192.2.0.1/32",
    "Ia": "18.10.0.6/32",
    "Ib": "18.10.0.10/32",
    "N9-N11,H1": "192.2.0.0/16",
}
KINDS = {INTRA_AREA: "intra", INTER_AREA: "inter", EXTERNAL_1: "ext1"}


def build(network, areas):
    rt = {n: network.add(f"RT{n}") for n in range(1, 13)}
    for node in rt.values():
        set_interface(node, "lo", area=None)
    for name, (router, cost, area) in STUBS.items():
        add_stub(rt[router], PREFIXES[name].replace(".0/", ".1/"), area * areas, cost)
    for name, (area, costs) in LANS.items():
        lan = network.connect(
            *(rt[n] for n in costs), area=area * areas, network_type=NetworkType.BROADCAST
        )
        for port, (number, cost) in zip(lan.ports, costs.items(), strict=True):
            port.change(addresses=(Address((parse_prefix(PREFIXES[name]) >> 8) + number, 24),))
            set_interface(port.node, port.name, cost=cost)
    for costs in WIRES:
        wire = network.connect(*(rt[n] for n in costs))
        for port, cost in zip(wire.ports, costs.values(), strict=True):
            port.change(addresses=(Address(router_id(port.node), 32),))
            set_interface(port.node, port.name, cost=cost)
    ia, ib = (parse_prefix(PREFIXES[name]) >> 8 for name in ("Ia", "Ib"))
    wire.ports[0].change(addresses=(Address(ia, 32, ib),))
    wire.ports[1].change(addresses=(Address(ib, 32, ia),))
    for router, metrics in EXTERNALS.items():
        for name, metric in metrics.items():
            rt[router].config.prefix_lists[name] = {5: Rule(True, parse_prefix(PREFIXES[name]))}
            clause = RouteMapClause(match_prefix_lists=[name], set_metric=metric)
            rt[router].config.route_maps.setdefault("metrics", {})[int(name[1:])] = clause
        redistribute(
            rt[router], *(PREFIXES[n] for n in metrics), metric_type=1, route_map="metrics"
        )
    return rt


def join_virtually(one, other, area):
    for near, far in ((one, other), (other, one)):
        set_area(near, area, virtual_links={router_id(far): LinkSettings()})


def table_of(node):
    """Rows as the RFC prints them: area, path type, cost, next hops, advertising routers."""
    routing = node.router.instance.routing
    names = {router_id(n): name for name, n in node.network.nodes.items()}
    networks = {parse_prefix(text): name for name, text in PREFIXES.items()}

    def hops(way, destination=None):
        found = owners(node, [hop for hop in way.next_hops if hop.gateway])
        return "*" if found in ([], [destination]) else ",".join(found)

    rows = set()
    for prefix, entry in routing.table.entries.items():
        kind = entry.best.kind
        area = "*" if kind == EXTERNAL_1 else entry.best.advertiser.area
        origins = (
            "*"
            if kind == INTRA_AREA
            else ",".join(sorted(names[o.advertiser.id] for o in entry.winners() if o.is_usable()))
        )
        way = hops(entry.forwarding)
        rows.add(f"{networks[prefix]} {area} {KINDS[kind]} {entry.cost} {way} {origins}")
    for area in routing.areas.graphs.values():
        for router in area.flagged - {area.root}:
            name = names[router.id]
            rows.add(f"{name} {area.id} intra {router.cost} {hops(router.forwarding, name)} *")
    return rows


def rows(text):
    return {" ".join(row.split()) for row in text.replace("\n", "|").split("|") if row.strip()}


# Table 12 names RT5 as its own next hop where tables 13 and 14 print "*" for a neighbor.
TABLE_12 = rows("""
    N1 0 intra 10 RT3 *   | N2 0 intra 10 RT3 *   | N3 0 intra 7 RT3 *     | N4 0 intra 8 RT3 *
    Ib 0 intra 7 * *      | Ia 0 intra 12 RT10 *  | N6 0 intra 8 RT10 *    | N7 0 intra 12 RT10 *
    N8 0 intra 10 RT10 *  | N9 0 intra 11 RT10 *  | N10 0 intra 13 RT10 *  | N11 0 intra 14 RT10 *
    H1 0 intra 21 RT10 *  | RT5 0 intra 6 * *     | RT7 0 intra 8 RT10 *
    N12 * ext1 10 RT10 RT7 | N13 * ext1 14 RT5 RT5 | N14 * ext1 14 RT5 RT5 | N15 * ext1 17 RT10 RT7
""")
TABLE_13 = rows("""
    N1 1 intra 4 RT1 *    | N2 1 intra 4 RT2 *    | N3 1 intra 1 * *       | N4 1 intra 3 RT3 *
    RT3 1 intra 1 * *     | Ib 0 intra 22 RT5 *   | Ia 0 intra 27 RT5 *    | RT3 0 intra 21 RT5 *
    RT5 0 intra 8 * *     | RT7 0 intra 14 RT5 *  | RT10 0 intra 22 RT5 *  | RT11 0 intra 25 RT5 *
    N6 0 inter 15 RT5 RT7 | N7 0 inter 19 RT5 RT7 | N8 0 inter 18 RT5 RT7
    N9-N11,H1 0 inter 36 RT5 RT11 | N12 * ext1 16 RT5 RT5,RT7
    N13 * ext1 16 RT5 RT5 | N14 * ext1 16 RT5 RT5 | N15 * ext1 23 RT5 RT7
""")
TABLE_14 = rows("""
    Ib 0 intra 16 RT3 *   | Ia 0 intra 21 RT3 *   | RT3 0 intra 1 * *      | RT10 0 intra 16 RT3 *
    RT11 0 intra 19 RT3 * | N9-N11,H1 0 inter 30 RT3 RT11
""")


@pytest.mark.ospfv2_only("in the RFC's tables a numbered line announces its far end")
def test_table_12_without_areas(network):
    rt = build(network, areas=False)
    network.converge()
    assert table_of(rt[6]) == TABLE_12


@pytest.mark.ospfv2_only("in the RFC's tables a numbered line announces its far end")
def test_table_13_with_areas_and_table_14_with_another_virtual_link(network):
    rt = build(network, areas=True)
    join_virtually(rt[10], rt[11], area=2)
    set_area(rt[11], 3, ranges={parse_prefix(PREFIXES["N9-N11,H1"]): Range()})
    network.converge()
    assert table_of(rt[4]) == TABLE_13
    join_virtually(rt[3], rt[4], area=1)
    network.converge()
    assert table_of(rt[4]) - TABLE_13 == TABLE_14
    assert len(table_of(rt[4])) == len(TABLE_13)
