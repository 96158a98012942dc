"""A command takes effect without a restart, and disturbs only what it changes."""

import pytest

from ospfd.config.model import AreaKind, NetworkType
from ospfd.config.reader import read_config
from ospfd.errors import UserError
from tests.cli.console import SimulatedDaemon
from tests.config.samples import BASE, SAMPLES, opposite
from tests.stories import Story, logged, lsas, redistribute, set_area, set_interface

ALL, ON_ETH0, ON_ETH1 = {"core", "inner", "nssa"}, {"core"}, {"inner"}
DROPS = {
    **dict.fromkeys(("router-id", "passive-interface default", "no capability opaque"), ALL),
    **dict.fromkeys(("shutdown", "ip ospf 1 area", "ip ospf passive"), ON_ETH0),
    "ttl-security all-interfaces": ALL,  # the neighbors still send with TTL 1
    "ip ospf area 4 10.0.0.1": ON_ETH0,
    "ip ospf ttl-security disable": set(),
    "ip ospf ttl-security": ON_ETH0,
    **dict.fromkeys(("ip ospf shutdown", "vrf forwarding", "passive-interface eth0"), ON_ETH0),
    **dict.fromkeys(("ip ospf hello", "ip ospf dead", "ip ospf authentication "), ON_ETH0),
    **dict.fromkeys(("ip ospf network", "passive-interface eth1"), ON_ETH1),
    **dict.fromkeys(("area 1 stub", "area 1 nssa", "area 1 authentication"), ON_ETH1),
}
"""The neighbors that a command must cost, as they no longer agree with us. The rest cost none."""
LIVE = [(headings, line) for headings, line in SAMPLES if "line vty" not in headings]


def border_router(config):
    """Between the backbone, area 1 and an NSSA, with one neighbor in each."""
    network = Story()
    border, *others = network.routers(["border", "core", "inner", "nssa"])
    for area, other in enumerate(others):
        kind = NetworkType.BROADCAST if area else NetworkType.POINT_TO_POINT
        network.connect(border, other, area=area, network_type=kind)
        set_interface(other, "lo", area=area)
        set_interface(other, priority=9)
    set_area(others[2], 2, kind=AreaKind.NSSA)
    redistribute(others[2], "192.0.2.0/24")
    border.config = config
    network.start()
    network.run(100)
    return border


def subject_of(lsa):
    """The host bits in the ID of a prefix depend on what came before it (RFC 2328 appendix E)."""
    return lsa.id & int.from_bytes(lsa.data[20:24]) if lsa.type in (3, 5, 7) else lsa.id


def outcome(node):
    """Its routes, and what it announces."""
    instance = node.router.instance
    if instance is None:
        return node.routes
    announced = {
        (database.area_id, lsa.type, subject_of(lsa), bytes(lsa.data[20:]))
        for database in instance.lsdb.databases()
        for lsa in database.lsas.values()
        if lsa.router == instance.context.router_id and lsa.age(node.network.now) < 3600
    }
    return instance.context.router_id, node.routes, announced


@pytest.mark.parametrize(("headings", "line"), LIVE, ids=[line for _, line in LIVE])
async def test_a_command_leads_to_where_a_fresh_start_would(tmp_path, headings, line):
    border = border_router(read_config(BASE).config)
    daemon = SimulatedDaemon(border, tmp_path)
    await daemon.ask("configure terminal", *headings, line)
    border.network.run(200)
    assert outcome(border) == outcome(border_router(border.config))
    dropped = {n.name for n in border.network.nodes.values() if logged(n, "10.255.0.1 Full -> ")}
    expected = next((v for k, v in DROPS.items() if f"{line} ".startswith(k)), set())
    assert dropped == (ALL if (*headings, line) == ("router ospf", "shutdown") else expected)
    await daemon.ask("configure terminal", *headings, opposite(line))
    if line.startswith("router-id"):  # as on IOS, the ID in use stays until then
        await daemon.ask("clear ip ospf process")
    border.network.run(200)
    assert outcome(border) == outcome(border_router(border.config))


async def test_a_new_cost_changes_one_lsa(daemon, network):
    before = {bytes(lsa.data) for lsa in lsas(daemon.node)}
    await daemon.ask("configure terminal", "interface eth0", "ip ospf cost 11")
    network.converge()
    changed = [lsa for lsa in lsas(daemon.node) if bytes(lsa.data) not in before]
    assert changed == lsas(daemon.node, of=daemon.node)


@pytest.mark.parametrize(
    "lines",
    [
        ("router ospf", "area 0 stub"),
        ("router ospf", "area 1 virtual-link 10.255.0.1"),
        ("interface eth1", "device eth0"),
    ],
)
async def test_a_refused_command_changes_nothing(daemon, lines):
    before = await daemon.ask("show running-config")
    with pytest.raises(UserError):
        await daemon.ask("configure terminal", *lines)
    assert await daemon.ask("show running-config") == before


async def test_a_name_that_is_not_defined_yet_is_warned_of_once(daemon):
    said = await daemon.ask("conf t", "router ospf", "redistribute static route-map m", "no ispf")
    assert said == "Warning: route-map m is not defined, so it denies all\n"
