"""Areas, virtual links, external routes and NSSAs, with ospfd in each place beside its peers."""

import pytest

from tests.lab.peers import await_no_route, await_route, start, with_peers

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
        node.ip(f"route add blackhole {FAR}")
        ospf += "\nredistribute kernel"
    start(node, daemon, ospf, bird_extra=STATIC * asbr, bird_areas={1: bird_area})


@pytest.mark.parametrize("daemons", PLACES)
def test_summaries_ranges_and_externals_cross_the_border(line, daemons):
    inner, border, core = line
    inner.ip("address add 11.0.1.1/32 dev lo", "address add 11.0.2.1/32 dev lo")
    start_with_area(inner, daemons[0], asbr=True)
    start_with_area(border, daemons[1], "area 1 range 11.0.0.0/16", "networks { 11.0.0.0/16; };")
    start_with_area(core, daemons[2])
    for destination in ("11.0.0.0/16", FAR, inner):
        await_route(core, destination, ["border"])
    await_route(inner, core, ["border"])
    await_no_route(core, "11.0.1.1/32")
    if border.daemon != "bird":  # which installs no discard route
        border.lab.wait_until(lambda: border.routes().get("11.0.0.0/16") == set(), "a discard")
    inner.stop()
    for prefix in ("11.0.0.0/16", FAR):
        await_no_route(core, prefix)


@pytest.mark.parametrize("daemons", PLACES)
@pytest.mark.parametrize("totally", [False, True])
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
    assert FAR not in inner.routes()


@pytest.mark.parametrize("daemons", PLACES)
def test_an_nssa_translates_its_external_route(line, daemons):
    inner, border, core = line
    start_with_area(inner, daemons[0], "area 1 nssa", "nssa; summary yes;", asbr=True)
    start_with_area(border, daemons[1], "area 1 nssa", "nssa; summary yes;")
    start_with_area(core, daemons[2])
    await_route(core, FAR, ["border"])
    await_route(border, FAR, ["inner"])


@pytest.mark.parametrize(
    "daemons", [("ospfd", "frr"), ("frr", "ospfd"), ("ospfd", "bird"), ("bird", "ospfd")]
)
def test_a_virtual_link_joins_a_distant_area_to_the_backbone(lab, daemons):
    near, transit, far, beyond = (lab.add(name) for name in ("near", "transit", "far", "beyond"))
    transit.area, far.area, beyond.area = 1, 1, 2
    lab.connect(near, transit, area=1, network_type="broadcast")  # BIRD finds no address on others
    lab.connect(transit, far, area=1, network_type="broadcast")
    lab.connect(far, beyond, area=2)
    for node, other, daemon in ((near, far, daemons[0]), (far, near, daemons[1])):
        ours = f"area 1 virtual-link {other.loopback} hello-interval 1 dead-interval 4"
        birds = {1: f"virtual link {other.loopback} {{ hello 1; dead 4; }};", 0: ""}
        start(node, daemon, ours, bird_areas=birds)
    for node in (transit, beyond):
        start(node, "ospfd")
    await_route(near, beyond, ["transit"])
    await_route(beyond, near, ["far"])


@pytest.mark.parametrize("daemons", [("ospfd", "frr"), ("frr", "ospfd")])
def test_policy_default_route_summary_address_and_filter_list(line, daemons):
    inner, border, core = line
    inner.ip("address add 11.0.1.1/32 dev lo")
    core.ip(*(f"route add blackhole 172.{n}.0/24" for n in ("16.1", "16.2", "17.1", "18.1")))
    policy = "ip prefix-list some seq 5 permit 172.16.0.0/15 le 24\nroute-map out permit 10\n"
    policy += (
        " match ip address prefix-list some\n set metric 7\n set metric-type type-1\n set tag 42"
    )
    lines = "redistribute kernel route-map out\ndefault-information originate always\n"
    start(core, daemons[0], lines + "summary-address 172.16.0.0/16", policy)
    hide = "ip prefix-list hide seq 5 deny 11.0.1.1/32\n"
    hide += "ip prefix-list hide seq 9 permit 0.0.0.0/0 le 32"
    start(border, daemons[1], "area 1 filter-list prefix hide out", hide)
    start(inner, daemons[0])
    for prefix in ("0.0.0.0/0", "172.16.0.0/16", "172.17.1.0/24"):
        await_route(inner, prefix, ["border"])
    await_route(core, inner, ["border"])
    await_no_route(inner, FAR)
    assert "172.18.1.0/24" not in inner.routes()
    assert "11.0.1.1/32" not in core.routes()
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
