"""Areas, virtual links, external routes and NSSAs, with ospfd in each place beside its peers."""

from itertools import product

import pytest

from testbed.waiting import wait_until
from tests.lab.peers import (
    WITH_BIRD,
    WITH_FRR,
    await_no_route,
    await_route,
    both_versions,
    cases,
    has_route,
    ip,
    is_ospfv2,
    sha_keys,
    start,
    with_peers,
    worded,
)

pytestmark = with_peers
FAR = "172.16.1.0/24"
PLACES = [
    ("ospfd", "frr", "ospfd"),
    ("frr", "ospfd", "frr"),
    ("ospfd", "bird", "ospfd"),
    ("bird", "ospfd", "bird"),
]
STATIC = f"protocol static {{ ipv4; route {FAR} blackhole; }}"


@pytest.fixture
def line(lab):
    """inner --- area 1 --- border --- backbone --- core"""
    inner, border, core = (lab.add(name) for name in ("inner", "border", "core"))
    inner.area = 1
    lab.connect(inner, border, area=1)
    lab.connect(border, core)
    return inner, border, core


def start_with_area(node, daemon, ospf="", bird_area="", asbr=False):
    if asbr and daemon != "bird":
        ip(node, f"route add blackhole {FAR}")
        ospf += "\nredistribute kernel"
    start(node, daemon, ospf, bird_extra=STATIC * asbr, bird_areas={1: bird_area})


@both_versions
@pytest.mark.parametrize("daemons", PLACES)
def test_summaries_ranges_and_externals_cross_the_border(line, daemons):
    inner, border, core = line
    ip(inner, *(f"address add 11.{host}/32 dev lo" for host in ("0.1.1", "0.2.1", "1.0.1")))
    start_with_area(inner, daemons[0], asbr=True)
    ranges = "area 1 range 11.0.0.0/16 cost 77\narea 1 range 11.1.0.0/16 not-advertise"
    start_with_area(border, daemons[1], ranges, "networks { 11.0.0.0/16; 11.1.0.0/16 hidden; };")
    start_with_area(core, daemons[2])
    for destination in ("11.0.0.0/16", FAR, inner):
        await_route(core, destination, ["border"])
    await_route(inner, core, ["border"])
    for hidden in ("11.0.1.1/32", "11.1.0.1/32", "11.1.0.0/16"):
        await_no_route(core, hidden)
    if "bird" not in daemons:
        summary = "summary 11.0.0.0" if is_ospfv2(core) else "inter-prefix detail"
        assert "Metric: 77" in core.show(f"database {summary}")
    if border.daemon != "bird":  # which installs no discard route
        wait_until(lambda: border.routes().get(worded(border, "11.0.0.0/16")) == set(), "a discard")
    inner.stop()
    for prefix in ("11.0.0.0/16", FAR):
        await_no_route(core, prefix)


@cases(
    "daemons,totally",
    ospfv2=product(PLACES, [False, True]),
    ospfv3=zip(PLACES, [False, True, True, False], strict=True),
)
def test_a_stub_area(line, daemons, totally):
    inner, border, core = line
    start_with_area(inner, daemons[0], "area 1 stub", "stub yes; summary yes;")
    summary = f"stub yes; summary {'no' if totally else 'yes'};"
    start_with_area(border, daemons[1], "area 1 stub" + " no-summary" * totally, summary)
    start_with_area(core, daemons[2], asbr=True)
    await_route(border, FAR, ["core"])
    await_route(core, inner, ["border"])
    await_route(inner, "0.0.0.0/0", ["border"])
    await_route(inner, core, [] if totally else ["border"])
    assert not has_route(inner, FAR)


@pytest.mark.parametrize("daemon", ["ospfd", "frr"])
def test_a_border_router_that_loses_its_uplink_routes_through_the_other(lab, line, daemon):
    """RFC 3509 §2.2. Both do so by default, but only ospfd also takes back its default route."""
    inner, border, core = line
    spare = lab.add("spare")
    lab.connect(inner, spare, area=1, cost=50)
    lab.connect(spare, core)
    for node in (inner, border, spare):
        start(node, daemon if node is border else "frr", "area 1 stub")
    start(core, "frr")
    await_route(inner, "0.0.0.0/0", ["border"])
    await_route(inner, core, ["border"])
    lab.between(border, core)[0].down()
    await_route(border, core, ["inner"])
    await_route(inner, core, ["spare"])
    await_route(inner, "0.0.0.0/0", ["spare" if daemon == "ospfd" else "border"])


@both_versions
@pytest.mark.parametrize("daemons", PLACES)
def test_an_nssa_translates_its_external_route(line, daemons):
    inner, border, core = line
    start_with_area(border, daemons[1], "area 1 nssa", "nssa; summary yes;")
    start_with_area(core, daemons[2])
    await_route(core, border, ["border"])  # FRR 8.4 tells no later neighbor of a translation
    start_with_area(inner, daemons[0], "area 1 nssa", "nssa; summary yes;", asbr=True)
    await_route(core, FAR, ["border"])
    await_route(border, FAR, ["inner"])
    if border.daemon == "ospfd":  # RFC 3101 §2.7
        await_route(inner, "0.0.0.0/0", ["border"])


@both_versions
@pytest.mark.parametrize("daemons", PLACES[1:])
def test_an_nssa_gets_a_type_7_default_and_is_announced_as_a_range(line, daemons):
    """FRR 8 has neither as a border router."""
    inner, border, core = line
    ours = "area 1 nssa default-information-originate\narea 1 nssa range 172.16.0.0/16"
    birds = "nssa; summary yes; default nssa; external { 172.16.0.0/16; };"
    start_with_area(inner, daemons[0], "area 1 nssa", "nssa; summary yes;", asbr=True)
    start_with_area(border, daemons[1], ours, birds)
    start_with_area(core, daemons[2])
    await_route(inner, "0.0.0.0/0", ["border"])
    await_route(core, "172.16.0.0/16", ["border"])
    await_no_route(core, FAR)
    if inner.daemon != "bird" and is_ospfv2(inner):
        assert "Link State ID: 0.0.0.0" in inner.cli("show ip ospf database nssa-external")


@pytest.mark.parametrize("daemons", PLACES[:2])
def test_an_nssa_without_summaries_whose_forwarding_addresses_are_suppressed(line, daemons):
    inner, border, core = line
    start_with_area(border, daemons[1], "area 1 nssa no-summary\narea 1 nssa suppress-fa")
    start_with_area(core, daemons[2])
    await_route(core, border, ["border"])
    start_with_area(inner, daemons[0], "area 1 nssa", asbr=True)
    await_route(core, FAR, ["border"])
    await_route(inner, "0.0.0.0/0", ["border"])
    assert inner.via(core) == []
    assert "Forward Address: 0.0.0.0" in core.cli("show ip ospf database external")


def two_borders(lab):
    """Between the backbone and an NSSA with a boundary router. Neither is started."""
    inner, core, low, high = (lab.add(name) for name in ("inner", "core", "low", "high"))
    inner.area = 1
    for border in (low, high):
        lab.connect(inner, border, area=1)
        lab.connect(border, core)
    start_with_area(inner, "ospfd", "area 1 nssa", asbr=True)
    start_with_area(core, "ospfd")
    return core, low, high


def translates(border, witness):
    shown = witness.show(f"database external adv-router {border.loopback}")
    return worded(witness, FAR).partition("/")[0] in shown


@cases("peer", ospfv3=["frr", "bird"])
def test_a_border_router_that_never_translates_still_carries_the_traffic(lab, peer):
    core, ours, theirs = two_borders(lab)
    start_with_area(ours, "ospfd", "area 1 nssa translate-never")
    start_with_area(theirs, peer, "area 1 nssa", "nssa; summary yes;")
    await_route(core, FAR, ["high", "low"])
    await_route(ours, FAR, ["inner"])
    assert (translates(ours, core), translates(theirs, core)) == (False, True)


@cases("daemons", ospfv2=WITH_FRR, ospfv3=[("ospfd", "frr"), *WITH_BIRD])
def test_the_higher_border_router_translates(lab, daemons):
    """RFC 3101 §3.1. Router IDs rise in the order in which the nodes are added."""
    core, low, high = two_borders(lab)

    def await_translator(border):
        lab.wait_until(lambda: translates(border, core), f"{border} to translate")

    start_with_area(high, daemons[1], "area 1 nssa", "nssa; summary yes;")
    await_translator(high)
    start_with_area(low, daemons[0], "area 1 nssa", "nssa; summary yes;")
    await_route(core, FAR, ["high", "low"])
    if low.daemon == "frr":  # which counts flushed router-LSAs too, and so is slow to take over
        lab.wait_until(
            lambda: "but not the NSSA Elected" in low.cli("show ip ospf"), "FRR to yield"
        )
    else:
        high.stop()
        await_translator(low)
        await_route(core, FAR, ["low"])


@cases("daemons", ospfv2=WITH_FRR + WITH_BIRD, ospfv3=[*WITH_BIRD, ("ospfd", "ospfd")])
def test_a_virtual_link_joins_a_distant_area_to_the_backbone(lab, daemons):
    """ospf6d has none. With a trailer, those of BIRD 2.0 fail even between two BIRDs."""
    near, transit, far, beyond = (lab.add(name) for name in ("near", "transit", "far", "beyond"))
    transit.area, far.area, beyond.area = 1, 1, 2
    lab.connect(near, transit, area=1, network_type="broadcast")  # BIRD finds no address on others
    lab.connect(transit, far, area=1, network_type="broadcast")
    lab.connect(far, beyond, area=2)
    for node, other, daemon in ((near, far, daemons[0]), (far, near, daemons[1])):
        link = f"area 1 virtual-link {other.loopback}"
        ours = f"{link} hello-interval 1 dead-interval 4\n"
        key = ""
        if is_ospfv2(node):
            ours += f"{link} message-digest-key 1 md5 sesame\narea 0 authentication message-digest"
            key = 'authentication cryptographic; password "sesame" { id 1; };'
        elif "bird" not in daemons:
            ours += "area 0 authentication key-chain k"
        birds = {1: f"virtual link {other.loopback} {{ hello 1; dead 4; {key} }};", 0: ""}
        start(node, daemon, ours, sha_keys(256)[0] * ("key-chain" in ours), bird_areas=birds)
    for node in (transit, beyond):
        start(node, "ospfd")
    await_route(near, beyond, ["transit"])
    await_route(beyond, near, ["far"])


@pytest.mark.parametrize("daemons", [("ospfd", "frr"), ("frr", "ospfd")])
def test_policy_default_route_summary_address_and_filter_list(line, daemons):
    inner, border, core = line
    inner.ip("address add 11.0.1.1/32 dev lo")
    core.ip("address add 11.0.2.1/32 dev lo")
    core.ip(*(f"route add blackhole 172.{n}.0/24" for n in ("16.1", "16.2", "17.1", "18.1")))
    policy = "ip prefix-list some seq 5 permit 172.16.0.0/15 le 24\nroute-map out permit 10\n"
    policy += (
        " match ip address prefix-list some\n set metric 7\n set metric-type type-1\n set tag 42"
    )
    lines = "redistribute kernel route-map out\ndefault-information originate always\n"
    start(core, daemons[0], lines + "summary-address 172.16.0.0/16", policy)
    hide = "ip prefix-list hide seq 5 deny 11.0.0.0/16 le 32\n"
    hide += "ip prefix-list hide seq 9 permit 0.0.0.0/0 le 32"
    filters = "area 1 filter-list prefix hide out\narea 1 filter-list prefix hide in"
    start(border, daemons[1], filters, hide)
    start(inner, daemons[0])
    for prefix in ("0.0.0.0/0", "172.16.0.0/16", "172.17.1.0/24"):
        await_route(inner, prefix, ["border"])
    await_route(core, inner, ["border"])
    await_no_route(inner, FAR)
    assert "172.18.1.0/24" not in inner.routes()
    await_route(inner, core, ["border"])
    assert "11.0.1.1/32" not in core.routes()
    assert "11.0.2.1/32" not in inner.routes()
    shown = " ".join(border.cli("show ip ospf database external 172.17.1.0").split())
    assert all(part in shown for part in ("Metric Type: 1", "Metric: 7", "External Route Tag: 42"))


def test_a_chosen_table_and_metric(lab):
    a, b = lab.add("a"), lab.add("b")
    lab.connect(a, b)
    start(a, "ospfd", "kernel table 100\nkernel metric 77")
    start(b, "frr")

    def ours():
        return [r for r in a.kernel_routes("all") if r.get("protocol") == "ospf"]

    [route] = lab.wait_until(ours)
    assert (route["dst"], route["table"], route["metric"]) == (b.loopback, "100", 77)
