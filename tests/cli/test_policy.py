"""Policy in a running router, changed from the shell. r1 has r2 on eth0 and r3 on eth1."""

import json

import pytest
from ntc_templates.parse import parse_output

from ospfd.config.model import OSPFV2
from ospfd.errors import UserError
from ospfd.net.forwarding import NextHop
from ospfd.net.ip import format_address, parse_address, parse_prefix
from ospfd.net.kernel_routes import KernelRoute
from ospfd.wire.v2.bodies import ExternalBody
from ospfd.wire.v2.lsa import LsaType
from tests.stories import add_stub, is_full, lsas, prefixes, redistribute, via

ONE, TWO = "172.16.1.0/24", "172.16.2.0/24"
NOT_ONE = "access-list 1 deny 172.16.1.0; access-list 1 permit any"


@pytest.fixture
def configure(daemon, network):
    async def configure(lines):
        await daemon.ask("conf t", *lines.split("; "))
        network.converge(start=False)

    return configure


def externals(node):
    announced = (lsa for lsa in lsas(node, LsaType.EXTERNAL, of=node) if not lsa.flushed)
    return {format_address(lsa.id): ExternalBody.decode(lsa.body).metric for lsa in announced}


@pytest.mark.parametrize(
    ("lines", "line"),
    [
        (f"{NOT_ONE}; router ospf", "distribute-list 1 in"),
        (f"{NOT_ONE}; router ospf", "distribute-list 1 in eth0"),
        (
            f"ip prefix-list P deny {ONE}; ip prefix-list P permit any; router ospf",
            "distribute-list prefix P in",
        ),
        (
            "access-list 100 deny ip host 10.0.0.2 host 172.16.1.0"
            "; access-list 100 permit ip any any; router ospf",
            "distribute-list 100 in",
        ),
        (
            f"{NOT_ONE}; route-map M; match ip address 1; router ospf",
            "distribute-list route-map M in",
        ),
        (f"{NOT_ONE}; route-map M; match ip address 1; exit", "ip protocol ospf route-map M"),
    ],
)
async def test_a_filtered_route_is_flooded_but_not_installed(
    daemon, network, configure, lines, line
):
    r1, r2, r3 = network.nodes.values()
    network.between(r2, r3).set_carrier(False)
    await configure(f"{lines}; {line}")
    redistribute(r2, ONE, TWO)
    network.converge(start=False)
    assert (prefixes(r1, "172"), prefixes(r3, "172")) == ([TWO], [ONE, TWO])
    assert f'filtered by "{line}"' in await daemon.ask(f"show ip ospf why {ONE}")
    assert line in await daemon.ask("show ip protocol")
    await configure(f"router ospf; no {line}")
    assert prefixes(r1, "172") == [ONE, TWO]
    await configure(f"router ospf; {line}")
    assert prefixes(r1, "172") == [TWO]


async def test_a_filter_takes_single_next_hops_and_follows_its_list(daemon, network, configure):
    r1, r2, r3 = network.nodes.values()
    redistribute(r2, ONE)
    redistribute(r3, ONE)
    await configure("router ospf; distribute-list 1 in eth0")
    assert via(r1, ONE) == ["r2", "r3"]
    await configure(NOT_ONE)
    assert via(r1, ONE) == ["r3"]
    assert "eth0 is filtered" in await daemon.ask(f"show ip ospf why {ONE}")


async def test_a_filter_follows_a_tag_that_changes_alone(network, configure):
    r1, r2, _ = network.nodes.values()
    await configure(
        "route-map M deny; match tag 5; route-map M permit 20; ip protocol ospf route-map M"
    )
    for tag, installed in (4, [ONE]), (5, []), (6, [ONE]):
        redistribute(r2, ONE, tag=tag)
        network.converge(start=False)
        assert prefixes(r1, "172") == installed


async def test_set_src_waits_for_its_address(daemon, network, configure):
    r1, r2, _ = network.nodes.values()
    await configure("route-map M; set src 192.0.2.1; ip protocol ospf route-map M")
    assert r1.routes[r2.loopback].source == 0
    assert "until this host has" in await daemon.ask("show ip ospf why 10.255.0.2")
    add_stub(r1, "192.0.2.1/24")
    network.converge(start=False)
    assert r1.routes[r2.loopback].source == parse_address("192.0.2.1")
    assert "Source address 192.0.2.1" in await daemon.ask("show ip route 10.255.0.2")


async def test_distribute_list_out_and_a_relative_metric(daemon, configure):
    redistribute(daemon.node, ONE, TWO, route_map="M")
    await configure(
        f"{NOT_ONE}; route-map M; set metric +5; router ospf; distribute-list 1 out bgp"
    )
    assert externals(daemon.node) == {"172.16.1.0": 25, "172.16.2.0": 25}
    await configure("router ospf; distribute-list 1 out static")
    assert externals(daemon.node) == {"172.16.2.0": 25}
    await configure("access-list 1 seq 1 permit any")
    assert len(externals(daemon.node)) == 2


@pytest.mark.parametrize("line", ["area 1 export-list 1", "area 0 import-list 1"])
async def test_area_lists(daemon, network, configure, line):
    add_stub(daemon.node, "172.16.1.1/24", area=1)
    add_stub(daemon.node, "172.16.2.1/24", area=1)
    await configure(f"router ospf; {line}")
    assert prefixes(network.nodes["r2"], "172") == [ONE, TWO]
    await configure(NOT_ONE)
    assert prefixes(network.nodes["r2"], "172") == [TWO]


async def test_the_default_routes_map_sees_its_device(daemon, network, configure):
    r1 = daemon.node
    wan, lte = add_stub(r1, "192.0.2.1/24"), add_stub(r1, "198.51.100.1/24")
    await configure(
        f"route-map M; match interface {wan.name}"
        "; router ospf; default-information originate route-map M"
    )
    for device, announced in (wan, {"0.0.0.0": 1}), (lte, {}):
        r1.set_foreign_route(
            0, KernelRoute(16, (NextHop(device.index, device.addresses[0].local + 1),), 100)
        )
        network.converge(start=False)
        assert externals(r1) == announced


async def test_a_table_is_redistributed_once_it_is_imported(daemon, network, configure):
    r1 = daemon.node
    for prefix in ONE, TWO:
        r1.set_foreign_route(parse_prefix(prefix), KernelRoute(3, table=10))
    await configure("router ospf; redistribute kernel; redistribute table 10")
    assert externals(r1) == {}
    await configure(f"{NOT_ONE}; route-map M; match ip address 1; ip import-table 10 route-map M")
    assert (externals(r1), prefixes(r1, "172")) == ({"172.16.2.0": 20}, [TWO])
    await configure("no ip import-table 10; router ospf; redistribute table-direct 10")
    assert (len(externals(r1)), prefixes(r1, "172")) == (2, [])


@pytest.mark.parametrize("line", ["vrf forwarding red", "ip ospf 2 area 0", "ip ospf shutdown"])
async def test_an_interface_that_is_not_ours_stays_out(network, configure, line):
    r1, r2, r3 = network.nodes.values()
    await configure(f"router ospf 1; network 0.0.0.0 0.0.0.0 area 0; interface eth0; {line}")
    assert (is_full(r1, r2), is_full(r1, r3)) == (False, True)


async def test_a_subnet_in_a_vrf_is_not_redistributed(daemon, configure):
    device = add_stub(daemon.node, "172.16.1.1/24", area=None)
    await configure("router ospf; redistribute connected")
    assert externals(daemon.node) == {"172.16.1.0": 20}
    await configure(f"interface {device.name}; vrf forwarding red")
    assert externals(daemon.node) == {}


async def test_shutdown_and_a_global_router_id(daemon, network, configure):
    r1, r2, _ = network.nodes.values()
    await configure("router ospf; shutdown; no router-id; exit; router-id 1.1.1.1")
    assert (r1.routes, via(r2, r1)) == ({}, None)
    with pytest.raises(UserError, match="shut down"):
        await daemon.ask("show ip ospf")
    await configure("router ospf; no shutdown")
    assert via(r2, r1) == ["r1"]
    assert json.loads(await daemon.ask("show ip ospf json"))["router_id"] == "1.1.1.1"


async def test_access_lists_are_shown_as_on_ios(daemon, configure):
    await configure(f"{NOT_ONE}; ip access-list extended X; 5 permit ip any host 255.0.0.0")
    command = "show ip access-lists"
    records = parse_output(platform="cisco_ios", command=command, data=await daemon.ask(command))
    rules = [(r["acl_name"], r["line_num"], r["action"]) for r in records if r["action"]]
    assert rules == [("1", "10", "deny"), ("1", "20", "permit"), ("X", "5", "permit")]


async def test_a_mass_of_changes_passes_the_filter_in_slices(network, configure, monkeypatch):
    r1, r2, _ = network.nodes.values()
    await configure(f"{NOT_ONE}; router ospf; distribute-list 1 in")
    monkeypatch.setattr("ospfd.router.selection.MOST_FILTERED_AT_ONCE", 1)
    monkeypatch.setattr("ospfd.router.selection.SLICE", 1)
    redistribute(r2, ONE, TWO)
    network.converge(start=False)
    assert prefixes(r1, "172") == [TWO]
    selection = r1.router.selection
    changes = dict.fromkeys(map(parse_prefix, (ONE, TWO)))
    selection.select(OSPFV2.numbered, changes)
    selection.reconsider(changes)
    assert (len(changes), selection.busy) == (1, True)


async def test_a_review_of_many_redistributed_routes_misses_none(network, configure, monkeypatch):
    r1, r2, _ = network.nodes.values()
    monkeypatch.setattr("ospfd.protocol.origination.external_lsas.MERGED_AT_ONCE", 2)
    statics = [f"172.16.{n}.0/24" for n in range(7)]
    await configure("; ".join(f"ip route {each} Null0" for each in statics))
    await configure("router ospf; redistribute static")
    assert prefixes(r2, "172") == statics
    await configure("router ospf; no redistribute static")
    assert not externals(r1)
