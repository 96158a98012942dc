"""``ospfd import`` of BIRD's files. The values are from BIRD's manual; the lab asks BIRD itself."""

import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

from ospfd.__main__ import ospfd
from ospfd.config.devices import DeviceLookup
from ospfd.config.dialects import Dialect
from ospfd.config.importing import import_config
from ospfd.config.model import AuthType, BfdSettings, NetworkType
from ospfd.config.policy import RouteFacts, apply_route_map
from ospfd.config.reader import read_config
from ospfd.errors import UserError
from ospfd.net.ip import parse_address, parse_prefix
from tests.stories import is_full, set_interface

AREA = 'area 0 { interface "eth0"; };'


def file(ospf=AREA, top="", kernel="export all;"):
    """`top` is on line 3, and `ospf` on line 4."""
    return (
        f"router id 192.0.2.1;\nprotocol kernel {{ ipv4 {{ {kernel} }}; }}\n{top}\n"
        f"protocol ospf {{ {ospf} }}\n"
    )


def imported(text):
    return read_config(import_config(text, "bird.conf", None, {}).text).config


def on(options):
    return file(f'area 0 {{ interface "eth0" {{ {options} }}; }};')


def exporting(export, top="protocol direct { ipv4; }"):
    return file(f"ipv4 {{ export {export}; }}; {AREA}", top)


def test_the_first_definition_that_matches_gives_a_device_all_its_settings():
    devices = DeviceLookup(
        imported(
            file(
                """area 0 { interface "eth1"; };
                area 1 { interface -"eth2*", "eth*" { type ptp; cost 5; priority 9; bfd; stub;
                                                      authentication simple; password "a b"; }; };
                area 2 { interface "eth3", "eth21" { hello 2; }; };""",
                'protocol bfd { interface "eth4" { interval 1 s; }; }',
            )
        )
    )
    one, three, four, inner = map(devices.settings_of, ("eth1", "eth3", "eth4", "eth21"))
    assert (one.area, one.cost, one.priority, one.network_type) == (0, 10, 1, None)
    assert (one.passive, one.bfd_disabled, one.authentication.type) == (False, True, AuthType.NULL)
    assert (three.area, three.network_type) == (1, NetworkType.POINT_TO_POINT)
    assert three.authentication.password == b"a b"
    assert (three.bfd_settings, four.bfd_settings) == (
        BfdSettings(0.1, 0.01, 5),
        BfdSettings(1, 1, 5),
    )
    assert devices.settings_of("eth20").is_excluded
    assert (inner.is_excluded, inner.area, inner.dead_interval) == (False, 2, 8)
    assert devices.settings_of("wg0").area is None


def test_interfaces_that_are_chosen_by_prefix():
    areas = "area 0 { interface 10.0.0.0/8; }; area 1 { interface 10.1.0.0/16, 172.16.0.0/12; };"
    config = imported(file(areas))
    networks = [(each.address >> 24, each.area) for each in config.ospf.networks]
    assert (networks, config.interfaces["*"].cost) == ([(10, 0), (172, 1)], 10)


def test_passwords_get_their_ids_algorithms_and_lifetimes():
    keys = f"""authentication cryptographic; password "a"; password {"0f:" * 15}0f;
        password "c" {{ id 9; algorithm hmac sha1; generate from "2001-09-09 01:46:40"; }};"""
    (chain,) = imported(on(keys)).key_chains.values()
    assert {number: (each.secret, each.algorithm) for number, each in chain.items()} == {
        1: (b"a", "md5"),
        2: (b"\x0f" * 16, "md5"),
        9: (b"c", "hmac-sha-1"),
    }
    assert chain[9].send_lifetime[0] == 1_000_000_000


def test_keys_whose_order_would_count_get_a_warning():
    keys = 'authentication cryptographic; password "a" {{ id {}; }}; password "b" {{ id 2; }};'
    rising, falling = (import_config(on(keys.format(n)), "f", None, {}).warnings for n in (1, 3))
    assert not rising and "lowest ID" in falling[0]


def test_ttl_security_in_one_direction_keeps_a_neighbor_that_sends_with_ttl_1(network):
    a, b = network.line("a", "b")
    hops = imported(on("ttl security tx only;")).interfaces["eth0"].ttl_hops
    set_interface(a, ttl_hops=hops)
    network.converge()
    assert hops and is_full(a, b)


def test_what_the_kernel_gets():
    assert imported(f"protocol ospf {{ {AREA} }}").ospf.distance == 255
    ospf = imported(file(kernel="export where source = RTS_OSPF;")).ospf
    assert (ospf.distance_intra_area, ospf.distance_inter_area) == (None, 255)
    config = imported(file(kernel="export filter { krt_prefsrc = 192.0.2.1; accept; };"))
    (clause,) = config.route_maps[config.kernel_route_map].values()
    assert clause.set_source == parse_address("192.0.2.1")


def test_a_branch_that_no_route_reaches_may_hold_anything():
    export = "filter { if source = RTS_BGP then { if bgp_path.len > 3 then reject; } accept; }"
    assert imported(exporting(export)).ospf.redistribute["connected"].metric == 10_000


TESTS = {
    "net ~ [ 10.0.0.0/8{16,24} ]": lambda net, length, _: net[:3] == "10." and 16 <= length <= 24,
    "net ~ [ 10.1.0.0/16- ]": lambda net, length, _: (net, length) in ROUTES[:2],
    "net !~ 10.1.0.0/16": lambda net, length, _: net[:5] != "10.1.",
    "net = 10.1.0.0/16": lambda net, length, _: (net, length) == ("10.1.0.0", 16),
    "net.len >= 24": lambda net, length, _: length >= 24,
    'ifname ~ "eth*"': lambda net, length, device: device[:3] == "eth",
    'ifname != "eth0"': lambda net, length, device: device != "eth0",
    "source ~ [ RTS_STATIC, RTS_BGP ]": lambda *_: False,
}
ROUTES = [("10.0.0.0", 8), ("10.1.0.0", 16), ("10.1.1.0", 25), ("10.2.0.0", 24), ("11.0.0.0", 24)]
conditions = st.recursive(
    st.sampled_from(list(TESTS.items())),
    lambda inner: st.one_of(
        st.builds(lambda a: (f"!({a[0]})", lambda *r: not a[1](*r)), inner),
        st.builds(
            lambda a, b: (f"({a[0]} && {b[0]})", lambda *r: a[1](*r) and b[1](*r)), inner, inner
        ),
        st.builds(
            lambda a, b: (f"({a[0]} || {b[0]})", lambda *r: a[1](*r) or b[1](*r)), inner, inner
        ),
    ),
    max_leaves=4,
)


@given(conditions, conditions, conditions)
def test_the_route_map_decides_as_the_filter_does(first, second, third):
    body = f"if {first[0]} then if {second[0]} then reject; else ospf_metric1 = 5;"
    config = imported(exporting(f"filter {{ {body} if {third[0]} then accept; }}"))
    policy = config.ospf.redistribute.get("connected")
    for route in ((*each, device) for each in ROUTES for device in ("eth0", "eth1", "wg0")):
        a, b, c = (each[1](*route) for each in (first, second, third))
        expected = None if (a and b) or not c else 5 if a else 10_000
        metric = policy and policy.metric
        if policy and policy.route_map:
            facts = RouteFacts(parse_prefix(f"{route[0]}/{route[1]}"), device=route[2])
            outcome = apply_route_map(config, policy.route_map, facts, 0)
            metric = outcome.metric if outcome.permit else None
        assert metric == expected, route


REFUSED = [
    (
        exporting(
            "filter f", "protocol direct { ipv4; } filter f { if gw = 1.1.1.1 then accept; }"
        ),
        3,
        "gw",
    ),
    (exporting("filter { ospf_metric1 = ospf_metric1 + 1; accept; }"), 4, "cannot express"),
    (
        exporting("filter f", "protocol direct { ipv4; } filter f int n; { accept; }"),
        3,
        "variables",
    ),
    (exporting("where f()", "protocol direct { ipv4; } function f() { return f(); }"), 3, "nested"),
    (exporting("where true || true && false"), 4, "parentheses"),
    (exporting("all", "protocol bgp { ipv4; }"), 4, "name their prefixes"),
    (exporting("all", "protocol pipe { table t; peer table master4; }"), 3, "pipes"),
    (on("real broadcast;"), 4, "real broadcast"),
    (on("cost 70000;"), 4, "1 to 65535"),
    (on("cost SLOW;"), 4, "constant"),
    (on("hello 1 dead 4;"), 4, "unknown"),
    (on("hello 1"), 4, "semicolon"),
    (on("authentication cryptographic;"), 4, "no password"),
    (on('authentication cryptographic; password "sesame" { algorithm keyed sha1; };'), 4, "sha1"),
    (on('pasword "sesame";'), 4, "pasword"),
    (file('area 0 { interface "e*" { cost 1; }; interface "*0"; };'), 4, "both"),
    (file('area 0 { interface -"e1", "e*"; }; area 1 { interface 10.0.0.0/8; };'), 4, "inherit"),
    (file("area 0 { stubnet 10.0.0.0/8; };"), 4, "stubnet"),
    (file(f"export all; {AREA}"), 4, "BIRD 1"),
    (file(top="protocl static { }"), 3, "no such statement"),
    (file(top="/* never closed"), 3, "comment"),
    (file(top='include "other.conf";'), 3, "included"),
]


@pytest.mark.parametrize(("text", "line", "cause"), REFUSED, ids=[each[2] for each in REFUSED])
def test_what_cannot_be_expressed_fails_with_its_line(text, line, cause):
    with pytest.raises(UserError, match=f"^bird.conf:{line}: .*{cause}") as error:
        import_config(text, "bird.conf", None, {})
    assert "sesame" not in str(error.value)


def test_included_files_are_found_beside_the_one_that_names_them(tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "a.conf").write_text("define COST = 2 + 3 * (1 + 0x3);")
    (tmp_path / "bird.conf").write_text('include "parts/*.conf";\n' + on("cost COST;"))
    result = CliRunner().invoke(ospfd, ["import", str(tmp_path / "bird.conf")])
    assert " ip ospf cost 14\n" in result.stdout


def test_real_files(data):
    for number, versions in (1, [2, 3]), (2, [2, 3]), (3, [2]):
        new = import_config((data / f"other-vendors/bird-{number}.conf").read_text(), "f", None, {})
        config = read_config(new.text).config
        assert (new.dialect, [key.version for key in config.processes]) == (Dialect.BIRD, versions)
