"""Whatever is typed, and whenever, the work ends in bounded time where the configuration says."""

import os
from contextlib import suppress
from random import Random

import pytest

from ospfd.config.model import AreaKind, LinkSettings, NetworkType, StubRouter
from ospfd.errors import UserError
from ospfd.net.ip import parse_address
from ospfd.protocol.state.transitions import InterfaceState
from ospfd.wire.bodies import LinkType
from ospfd.wire.extended_link import ExtendedLink
from ospfd.wire.v2.bodies import ExternalBody, RouterBody
from tests.cli.asking import text, value
from tests.maintenance.stories import in_force
from tests.stories import (
    Story,
    add_stub,
    is_at_rest,
    logged,
    lsas,
    redistribute,
    router_id,
    set_area,
    set_fields,
    set_interface,
    set_link,
    set_ospf,
)

HIGHEST = 0xFFFF
DEAD = 20
ADJACENCIES = (LinkType.POINT_TO_POINT, LinkType.TRANSIT)
SEEDS = range(*map(int, os.environ.get("OSPFD_COMMAND_SEEDS", "0 6").split()))
"""For a longer search, set the variable to the first seed and the one after the last."""


def build(seed, rng):
    """a has a wire, a parallel one, a LAN, a multipoint network, a passive LAN and an exit."""
    network = Story(seed)
    a, b, c, d, e = network.ring(*"abcde")
    network.connect(a, b, cost=rng.choice((10, 15)))
    network.connect(a, c, d, cost=7)
    area = rng.choice((0, 1))
    multipoint = NetworkType.POINT_TO_MULTIPOINT
    network.connect(a, c, e, cost=8, area=area, network_type=multipoint)
    for segment in network.segments:
        set_link(segment, hello_interval=5, dead_interval=DEAD)
    kind = rng.choice(list(AreaKind))
    for node in (a, c, e) if area else ():
        set_area(node, area, kind=kind)
    for near, far in ((a, c), (c, a)) if area and kind is AreaKind.NORMAL else ():
        timers = LinkSettings(hello_interval=5, dead_interval=DEAD)
        set_area(near, area, virtual_links={router_id(far): timers})
    for number, node in enumerate((a, d), 1):
        add_stub(node, f"192.168.0.{number}/24")
        redistribute(node, "172.16.0.0/24")
    set_interface(a, "eth3", priority=rng.choice((1, 9, 9)))
    for node in network.nodes.values():
        set_ospf(node, graceful_changes=rng.random() < (0.5 if node is a else 0.2))
        set_ospf(node, unequal_cost_multipath=rng.random() < 0.1)
        node.config.ospf.graceful_restart.enabled = True
    network.converge()
    return network


def act(node, areas, rng):
    """One command or mishap. Returns its description."""
    port, ospf = rng.choice(list(node.ports.values())), node.config.ospf
    settings = node.config.interfaces[port.name]
    is_stub_router = ospf.stub_router.administrative
    of_port = [
        *[{"drain": not settings.drain}] * 4,
        {"cost": rng.choice((1, 10, 40, 1000, HIGHEST)), "graceful_cost": rng.random() < 0.5},
        {"shutdown": not settings.shutdown},
        {"passive": not settings.passive},
        {"priority": rng.choice((0, 1, 9))},
        {"area": None if settings.area is not None else areas[port.segment]},
    ]
    of_router = [
        *[{"drain": not ospf.drain}] * 3,
        {"graceful_changes": not ospf.graceful_changes},
        {"stub_router": StubRouter(not is_stub_router, on_shutdown=rng.choice((None, 5)))},
    ]
    fields = rng.choice([*of_port, *of_router, None, None, None, None])
    if fields is None:
        mishap = rng.choice((carrier, carrier, crash, restart, stop, clear, pause))
        mishap(port)
        return f"{node} {port.name} {mishap.__name__}"
    if any(fields is each for each in of_port):
        set_interface(node, port.name, **fields)
        return f"{node} {port.name} {fields}"
    node.configure(lambda config: set_fields(config.ospf, fields))
    return f"{node} {fields}"


def carrier(port):
    port.segment.set_carrier(not port.link.up)


def crash(port):
    port.node.crash()
    port.node.start()


def restart(port):
    with suppress(UserError):  # it is restarting already
        port.node.stop(gracefully=True)
        port.node.start()


def stop(port):
    began = port.node.network.now
    port.node.stop()
    assert port.node.network.now - began < 305
    port.node.start()


def clear(port):
    port.node.router.clear_process(port.node.network.now)
    port.node.wake()


def pause(port):
    for shutdown in (True, False):
        set_ospf(port.node, shutdown=shutdown)
        port.node.network.run(3)


def requests_of(node):
    own = lsas(node, 10, of=node)
    return [ExtendedLink.decode(lsa.body) for lsa in own if lsa.id >> 24 == 8 and not lsa.flushed]


def asks(port):
    """A drained router may ask too, if the highest cost does not move its traffic away."""
    node = port.node
    has_asked = any(each.data == port.address for each in requests_of(node))
    return node.config.interfaces[port.name].drain or (node.config.ospf.drain and has_asked)


def expected_cost(node, port, link):
    """RFC 6987 §2 and RFC 8379 §5.1 and §5.3. A LAN of two is like a point-to-point link."""
    ospf, settings = node.config.ospf, node.config.interfaces[port.name]
    peers = [p for p in port.segment.ports if p is not port and speaks(p)]
    if link.type == LinkType.POINT_TO_POINT:
        peers = [p for p in peers if router_id(p.node) == link.id]
    is_asked = len(peers) == 1 and asks(peers[0])
    is_out = ospf.drain or ospf.stub_router.administrative or settings.drain or is_asked
    return HIGHEST if is_out else settings.cost


def speaks(port):
    settings = port.node.config.interfaces[port.name]
    return port.link.up and not (settings.shutdown or settings.passive or settings.area is None)


def check(node):
    instance = node.router.instance
    assert node.router.device_config is node.router.config
    assert value(node, "show ip ospf drain")["activity"] is None
    announced = [k for lsa in lsas(node, 1, of=node) for k in RouterBody.decode(lsa.body).links]
    is_out = node.config.ospf.drain or node.config.ospf.stub_router.administrative
    for lsa in lsas(node, 5, of=node):
        if (
            lsa.id == parse_address("172.16.0.0")
            and not ExternalBody.decode(lsa.body).forwarding_address
        ):
            assert ExternalBody.decode(lsa.body).metric == 20 + 0xFF0000 * is_out
    requests = 0
    for port in node.ports.values():
        settings = node.config.interfaces[port.name]
        links = [k for k in announced if k.type in ADJACENCIES and k.data == port.address]
        assert [k.metric for k in links] == [expected_cost(node, port, k) for k in links], port.name
        peers = [p for p in port.segment.ports if p is not port and speaks(p) and speaks(port)]
        if not settings.network_type.elects_dr:
            assert {k.id for k in links} == {router_id(p.node) for p in peers}, port.name
            requests += len(peers) if asks(port) else 0
        elif peers:
            ends = [p.node.config.interfaces[p.name] for p in (port, *peers)]
            can_elect = any(each.priority != 0 for each in ends)
            assert len(links) == can_elect or settings.drain, port.name
            requests += asks(port) and can_elect and len(peers) == 1
    assert len(requests_of(node)) == requests
    assert not instance.interfaces.retiring
    for each in instance.interfaces:
        is_leaving = node.config.ospf.drain or each.settings.drain
        terms = instance.interfaces.in_force.of(each)
        assert not terms.handover and (is_leaving or not terms.resigned)
        backup = each.neighbors.get(each.backup_dr)
        assert not (is_leaving and each.state is InterfaceState.DR and backup), each.name
        if not each.settings.drain:
            assert terms.stub_cost == each.settings.cost, each.name


def check_that_commands_act_at_once(node):
    """No finished drain makes a later change gentle."""
    set_ospf(node, graceful_changes=False)
    for each in list(node.router.instance.interfaces):
        terms = in_force(node, each.name)
        is_drained = node.config.ospf.drain or terms.neighbor_costs or terms.cost == HIGHEST
        if not is_drained and each.type is not NetworkType.VIRTUAL:
            set_interface(node, each.name, cost=77, graceful_cost=False)
            assert in_force(node, each.name).cost == 77, each.name


@pytest.mark.parametrize("seed", SEEDS)
def test_any_commands_end_where_the_configuration_says(seed):
    rng = Random(seed)
    network = build(seed, rng)
    nodes = list(network.nodes.values())
    areas = {p.segment: n.config.interfaces[p.name].area for n in nodes for p in n.ports.values()}
    for _ in range(3):
        for _ in range(rng.randint(2, 7)):
            node = nodes[0] if rng.random() < 0.75 else rng.choice(nodes)
            print(f"{network.now:.1f}", act(node, areas, rng))
            network.run(rng.choice((0.01, 0.5, 1, 2, 3, 5, 8, 20)))
            for line in ("", " router", " lo") if node.router.instance else ():
                text(node, f"show ip ospf drain{line}")
        network.run(DEAD)  # a neighbor that has fallen silent is dead by then
        network.converge(timeout=400)
        assert all(map(is_at_rest, nodes))
        for node in nodes:
            check(node)
            assert not logged(node, "the time is up")
    for node in nodes:
        check_that_commands_act_at_once(node)
