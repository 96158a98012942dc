"""Routers in several areas, with and without a backbone (RFC 3509), and their default routes."""

import pytest

from ospfd.config.model import AbrType, AreaKind, NetworkType, Redistribution
from ospfd.net.ip import DEFAULT_ROUTE, parse_address
from ospfd.net.kernel_routes import KernelRoute
from ospfd.wire.bodies import FLAG_B
from tests.chaos.delivery import ends
from tests.stories import (
    defaults_at,
    entry,
    fate,
    lsas,
    redistribute,
    set_area,
    set_interface,
    set_ospf,
    via,
)

pytestmark = pytest.mark.every_version

ANYWHERE = parse_address("203.0.113.1")
DHCP = KernelRoute(16, metric=600)
KINDS = [(kind, totally) for kind in (AreaKind.STUB, AreaKind.NSSA) for totally in (False, True)]


def dual_homed(network, kind, no_summary=False, uplink=None):
    """The inner router is nearer to `near` than to `far`. Both borders lead to the core."""
    inner, near, far, core = network.routers(["inner", "near", "far", "core"])
    network.connect(inner, near, area=1)
    network.connect(inner, far, area=1, cost=50)
    network.connect(near, core, network_type=uplink)
    network.connect(far, core)
    set_interface(inner, "lo", area=1)
    for node in (inner, near, far):
        set_area(node, 1, kind=kind, no_summary=no_summary)
    return inner, near, far, core


def announce_default(node, nssa=None, **policy):
    node.set_foreign_route(DEFAULT_ROUTE, DHCP)
    if nssa:
        set_area(node, nssa, nssa_default=Redistribution(**policy))
    else:
        set_ospf(node, default_information=Redistribution(**policy))


def defaults_of(node, seen_by):
    return [lsa.kind for lsa in defaults_at(seen_by, node)]


@pytest.mark.parametrize(("kind", "no_summary"), KINDS)
def test_a_border_router_that_loses_its_uplink_leaves_the_area_to_the_other(
    network, kind, no_summary
):
    inner, near, _, core = dual_homed(network, kind, no_summary)
    announce_default(core)
    network.converge()
    for up in (False, True):
        network.between(near, core).set_carrier(up)
        network.converge()
        assert bool(defaults_of(near, inner)) == up
        for source in (inner, near):
            assert ends(source, ANYWHERE) == ends(source, core.loopback >> 8) == {core}


def test_as_rfc_2328_has_it_the_default_stays(network):
    inner, near, _, core = dual_homed(network, AreaKind.STUB)
    set_ospf(near, abr_type=AbrType.STANDARD)
    network.between(near, core).set_carrier(False)
    network.converge()
    assert (via(inner, "0.0.0.0/0"), via(near, core)) == (["near"], None)


@pytest.mark.parametrize(("kind", "no_summary"), KINDS)
def test_no_default_is_announced_before_the_backbone_is_up(network, kind, no_summary):
    inner, near, far, core = dual_homed(network, kind, no_summary, NetworkType.BROADCAST)
    for node in (inner, far, core):
        node.start()
    network.run(20)
    network.between(near, core).deaf.add(near)
    seen = []
    network.observer = lambda: seen.extend(defaults_of(near, inner))
    near.start()
    network.run(30)
    assert (seen, via(near, inner)) == ([], ["inner"])


@pytest.mark.parametrize(("kind", "no_summary"), KINDS)
def test_two_that_are_cut_off_do_not_follow_each_others_default(network, kind, no_summary):
    inner, near, far, core = dual_homed(network, kind, no_summary)
    network.converge()
    core.stop()
    network.converge(start=False)
    for source in (inner, near, far):
        assert fate(source, ANYWHERE) == {"lost"}


def test_a_backbone_of_one_router_still_joins_its_stub_areas(network):
    left, hub, right = network.routers(["left", "hub", "right"])
    for area, spoke in enumerate((left, right), 1):
        network.connect(hub, spoke, area=area)
        set_interface(spoke, "lo", area=area)
        for node in (hub, spoke):
            set_area(node, area, kind=AreaKind.STUB, no_summary=True, default_cost=7)
    network.converge()
    assert (fate(left, right.loopback >> 8), entry(left, "0.0.0.0/0").cost) == ({"arrives"}, 17)


def test_the_only_border_router_of_an_area_gives_it_a_default_though_it_follows_one(network):
    inner, near, _, core = dual_homed(network, AreaKind.STUB)
    leaf = network.add("leaf")
    network.connect(near, leaf, area=2)
    set_interface(leaf, "lo", area=2)
    for node in (near, leaf):
        set_area(node, 2, kind=AreaKind.STUB, no_summary=True)
    network.between(near, core).set_carrier(False)
    network.converge()
    assert (via(near, "0.0.0.0/0"), defaults_of(near, inner)) == (["inner"], [])
    assert ends(leaf, near.loopback >> 8) == {near}


def test_a_router_that_is_cut_off_has_its_external_routes_translated(network):
    _, near, _, core = dual_homed(network, AreaKind.NSSA)
    redistribute(near, "172.16.0.0/24")
    network.converge()
    network.between(near, core).set_carrier(False)
    network.converge()
    assert via(core, "172.16.0.0/24") == ["far"]


@pytest.mark.parametrize(
    ("abr_type", "has_dead_uplink", "is_abr", "passes"),
    [
        (AbrType.CISCO, False, False, True),
        (AbrType.CISCO, True, False, True),
        (AbrType.IBM, False, False, True),
        (AbrType.IBM, True, True, True),
        (AbrType.STANDARD, False, True, False),
    ],
)
def test_rfc_3509_figure_1(network, abr_type, has_dead_uplink, is_abr, passes):
    r1, r2, r3, r4 = network.routers(["r1", "r2", "r3", "r4"])
    for one, other, area in ((r1, r2, 0), (r1, r3, 1), (r2, r3, 2), (r3, r4, 2)):
        network.connect(one, other, area=area)
    for node in (r3, r4):
        set_interface(node, "lo", area=2)
    if has_dead_uplink:
        network.connect(r3, r1).set_carrier(False)
    set_ospf(r3, abr_type=abr_type)
    network.converge()
    assert bool(lsas(r4, 1, of=r3)[0].roles() & FLAG_B) == is_abr
    assert fate(r4, r1.loopback >> 8) == {"arrives" if passes else "lost"}
    assert r1.loopback not in [lsa.prefix() for lsa in lsas(r4, 3, of=r3)]  # §2.2 step 7


@pytest.mark.parametrize("metric", [None, 500])
def test_rfc_3101_2_7_a_configured_default_beats_that_of_a_plain_border_router(network, metric):
    inner, near, far, _ = dual_homed(network, AreaKind.NSSA)
    announce_default(far, nssa=1, metric=metric)
    network.converge()
    assert (defaults_of(near, inner), ends(inner, ANYWHERE)) == ([7], {far})
    far.stop()
    network.converge(start=False)
    assert via(inner, "0.0.0.0/0") == ["near"]


@pytest.mark.parametrize("has_its_own", [False, True])
def test_a_border_router_never_draws_back_what_it_sends_into_the_nssa(network, has_its_own):
    inner, near, _, _ = dual_homed(network, AreaKind.NSSA)
    exit_ = network.add("exit")
    network.connect(inner, exit_, area=1)
    set_interface(exit_, "lo", area=1)
    set_area(exit_, 1, kind=AreaKind.NSSA)
    announce_default(exit_, nssa=1, metric=50)
    announce_default(near, nssa=1, metric=1)
    near.set_foreign_route(DEFAULT_ROUTE, DHCP if has_its_own else None)
    network.converge()
    assert ends(inner, ANYWHERE) == ends(near, ANYWHERE) == {near if has_its_own else exit_}


def test_a_border_router_weighs_the_best_of_the_defaults_that_it_gives_its_nssas(network):
    _, near, _, _ = dual_homed(network, AreaKind.NSSA)
    spare = network.add("spare")
    network.connect(near, spare, area=2)
    set_interface(spare, "lo", area=2)
    for node, metric in ((near, 1), (spare, 50)):
        set_area(node, 2, kind=AreaKind.NSSA)
        announce_default(node, nssa=2, metric=metric)
    network.converge()
    assert ends(spare, ANYWHERE) == {near}


@pytest.mark.parametrize("names", ["ab", "amb"])
def test_two_defaults_that_are_only_announced_do_not_loop(network, names):
    nodes = network.line(*names)
    for node in (nodes[0], nodes[-1]):
        set_ospf(node, default_information=Redistribution(always=True))
    network.converge()
    assert all(fate(node, ANYWHERE) == {"lost"} for node in nodes)


@pytest.mark.parametrize("is_the_exit", [False, True])
def test_a_stub_areas_default_is_not_taken_by_a_router_on_the_way_out(network, is_the_exit):
    """The stub area's other border sends its default traffic through the core, area 2 and near."""
    inner, near, _, core = dual_homed(network, AreaKind.STUB)
    beyond = network.add("beyond")
    for node in (core, beyond):
        network.connect(near, node, area=2)
    set_interface(beyond, "lo", area=2)
    exit_ = near if is_the_exit else beyond
    announce_default(exit_)
    network.between(near, core).set_carrier(False)
    network.converge()
    assert ends(inner, ANYWHERE) == ends(near, ANYWHERE) == {exit_}


@pytest.mark.parametrize("is_the_exit", [False, True])
@pytest.mark.parametrize("is_abr", [False, True])
def test_a_stub_areas_default_is_not_taken_on_the_way_out_of_an_nssa(network, is_abr, is_the_exit):
    """The stub area's other border sends its default traffic through the core, NSSA 2 and near."""
    inner, near, _, core = dual_homed(network, AreaKind.STUB)
    beyond = network.add("beyond")
    for node in (core, beyond):
        network.connect(near, node, area=2)
    for node in (core, near, beyond):
        set_area(node, 2, kind=AreaKind.NSSA)
    for node in (beyond,) if is_abr else (beyond, near):
        set_interface(node, "lo", area=2)
    exit_ = near if is_the_exit else beyond
    announce_default(exit_, nssa=2)
    network.between(near, core).set_carrier(False)
    network.converge()
    assert ends(near, ANYWHERE) == ends(beyond, ANYWHERE) == {exit_}
    assert "loops" not in ends(inner, ANYWHERE)
