"""OSPFv3 in FRR's spelling and both of IOS's."""

import pytest

from ospfd.config.checks import why_down
from ospfd.config.devices import DeviceLookup
from ospfd.config.dialects import Dialect
from ospfd.config.grammar import Mismatch
from ospfd.config.importing import import_config
from ospfd.config.language import format_config
from ospfd.config.model import OSPFV2, OSPFV3_IPV4, OSPFV3_IPV6, AuthType
from ospfd.config.process_view import seen_by
from ospfd.config.reader import read_config
from ospfd.errors import UserError
from tests.config.samples import BASE, SAMPLES
from tests.config.test_processes import load, written
from tests.domains import edited

V4, V6 = OSPFV3_IPV4.numbered, OSPFV3_IPV6.numbered
BOTH = "router ospfv3 1; address-family ipv4; exit-address-family; address-family ipv6"
AS_TYPED = [
    "interface e0; ipv6 ospf6 passive; ipv6 ospf6 network point-to-point; ipv6 ospf6 cost 5"
    "; ipv6 ospf6 bfd; ipv6 ospf6 instance-id 5; ipv6 ospf6 area 1"
    "; ipv6 ospf6 authentication key-id 300 hash-algo hmac-sha-256 key sesame"
    "; router ospf6; ospf6 router-id 1.1.1.1; distance ospf6 external 200"
    "; area 1 range 2001:db8::/32 cost 9; redistribute static"
    "; summary-address 2001:db8:1::/48 no-advertise; stub-router administrative"
    "; no graceful-restart helper strict-lsa-checking",
    "interface e0; ipv6 ospf network non-broadcast; ipv6 ospf 7 area 0 instance 3"
    "; ipv6 ospf neighbor fe80::2 priority 4; ipv6 ospf authentication null"
    "; ipv6 router ospf 7; router-id 1.1.1.1; passive-interface e0"
    "; area 1 virtual-link 2.2.2.2 hello-interval 2; summary-prefix 2001:db8::/32"
    "; distribute-list prefix-list L in; fast-reroute per-prefix enable; drain; graceful-changes",
    "interface e0; ospfv3 cost 5; ospfv3 1 priority 9; ospfv3 1 ipv4 cost 6; ospfv3 ipv6 drain"
    "; ospfv3 1 ipv6 area 0; ospfv3 1 ipv4 area 0; ospfv3 ipv4 authentication key-chain K"
    "; router ospfv3 1; router-id 1.1.1.1; area 2 stub; area 0 authentication key-chain K"
    "; address-family ipv4 unicast; area 0 range 10.0.0.0 255.0.0.0; redistribute ospf 1"
    "; exit-address-family; address-family ipv6 unicast; redistribute ospfv3 2"
    "; exit-address-family",
]


def on_e0(config, key):
    return DeviceLookup(seen_by(config, config.find(key))).settings_of("e0")


@pytest.mark.parametrize("lines", AS_TYPED, ids=["frr", "ios", "families"])
def test_each_spelling_is_written_back_as_typed(lines):
    assert written(load(lines).config) == lines


@pytest.mark.parametrize("start", ["ipv6 ospf6", "ipv6 ospf", "ospfv3", "ospfv3 1 ipv6"])
def test_an_interfaces_line_means_what_it_means_to_ospfv2_and_leaves_ospfv2_alone(start):
    base, taken = edited(read_config(BASE).config, "ipv6 router ospf 1"), set()
    for headings, line in SAMPLES:
        if (
            "ip ospf " not in line
            or " area " in line
            or not "".join(headings).startswith("interface eth0")
        ):
            continue
        try:
            config = edited(base, *headings, line.replace("ip ospf", start))
        except Mismatch:
            continue
        taken.add(line.split()[2])
        assert read_config(format_config(config)).config == config, line
        assert seen_by(config, V6).interfaces["eth0"] != seen_by(base, V6).interfaces["eth0"]
        before, wanted = (
            vars(base.interfaces["eth0"]),
            vars(edited(base, *headings, line).interfaces["eth0"]),
        )
        changed = {name: value for name, value in wanted.items() if value != before[name]}
        assert changed.items() <= vars(seen_by(config, V6).interfaces["eth0"]).items(), line
        assert vars(config.interfaces["eth0"]) | {"ospfv3": {}} == before
    assert taken >= {"cost", "hello-interval", "dead-interval", "drain", "bfd"}


@pytest.mark.parametrize("heading", ["router ospf6", "ipv6 router ospf 1", BOTH])
def test_a_processs_lines_read_back(heading):
    base, taken = read_config(BASE).config, set()
    for headings, line in SAMPLES:
        if "".join(headings).startswith("router ospf"):
            try:
                config = edited(base, *heading.split("; "), line)
            except UserError:
                continue
            taken.add(line.split()[0])
            assert read_config(format_config(config)).config == config, line
    assert taken >= {"area", "timers", "fast-reroute", "drain", "graceful-changes", "microloop"}
    assert not taken & {"network", "neighbor", "capability"}


def test_the_most_specific_line_decides_for_each_family():
    lines = "ospfv3 cost 1; ospfv3 1 cost 2; ospfv3 ipv4 cost 3; ospfv3 2 cost 4; ip ospf cost 5"
    priorities = "ospfv3 priority 9; ospfv3 ipv6 priority 1"
    config = load(f"interface e0; {lines}; {priorities}; router ospf; {BOTH}").config
    seen = [on_e0(config, key) for key in (V4, V6, OSPFV2)]
    assert [(each.cost, each.priority) for each in seen] == [(3, 9), (2, 1), (5, 1)]


def test_a_pattern_does_not_put_an_interface_in_a_second_process():
    lines = "interface e*; ipv6 ospf 1 area 0; interface e0; ospfv3 2 ipv6 area 0"
    config = load(f"{lines}; ipv6 router ospf 1; router ospfv3 2; address-family ipv6").config
    assert [on_e0(config, V6._replace(number=n)).area for n in (1, 2)] == [None, 0]


def test_a_line_outside_the_families_is_for_each_until_one_says_otherwise():
    config = edited(load(BOTH).config, "router ospfv3 1", "max-lsa 9", "maximum-paths 2")
    config = edited(config, "router ospfv3 1", "address-family ipv4", "no max-lsa")
    back = read_config(format_config(config)).config.processes
    assert [(back[k].max_lsa == 9, back[k].maximum_paths) for k in (V4, V6)] == [
        (False, 2),
        (True, 2),
    ]
    assert not edited(config, "no router ospfv3 1").processes


def test_older_frr_names_its_interfaces_under_the_process():
    config = load("router ospf6; interface e0 area 0.0.0.1; interface e0; ipv6 ospf cost 3").config
    assert written(config) == "interface e0; ipv6 ospf6 cost 3; ipv6 ospf6 area 1; router ospf6"


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("ipv6 ospf authentication ipsec spi 256 sha1 SESAME", "IPsec is not supported"),
        ("ospfv3 encryption ipsec spi 256 esp null sha1 SESAME", "IPsec is not supported"),
        ("ipv6 ospf6 authentication key-id 1 hash-algo md5 key SESAME", "no MD5"),
        ("ipv6 ospf6 authentication key-id 1 hash-algo sha3 key SESAME", "unsupported"),
        ("ipv6 ospf authentication", "incomplete"),
        ("ipv6 ospf neighbor 2001:db8::1", "link-local"),
        ("ospfv3 1 ipv6 cost 0", "1 to 65535"),
    ],
)
@pytest.mark.parametrize("indent", ["", " "])
def test_a_line_that_cannot_be_obeyed_keeps_ospfv3_off_its_interface(line, cause, indent):
    lines = ("ip ospf area 0", line, "ipv6 ospf 1 area 0")
    section = "".join(f"; {indent}{each}" for each in lines)
    loaded = load(f"interface e0{section}; router ospf; ipv6 router ospf 1")
    [error] = loaded.warnings
    assert error.startswith("<config>:3: ") and cause in error and "SESAME" not in error
    assert error.endswith("so OSPFv3 stays off the interface")
    assert on_e0(loaded.config, V6).is_excluded and not on_e0(loaded.config, OSPFV2).is_excluded
    assert line in written(loaded.config)
    with pytest.raises(UserError, match=cause):
        edited(loaded.config, "interface e0", line)
    mended = edited(loaded.config, "interface e0", "no ipv6 ospf unsupported")
    assert not on_e0(mended, V6).is_excluded


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("area 0 authentication ipsec spi 256 md5 SESAME", "IPsec is not supported"),
        ("area 1 virtual-link 2.2.2.2 encryption ipsec spi 256 esp SESAME", "IPsec"),
        ("area 1 virtual-link 2.2.2.2 authentication", "no simple password"),
        ("area 0 authentication message-digest", "unsupported"),
        ("area 0 range 10.0.0.0/8", "needs an IPv6 prefix"),
        ("ip route 10.0.0.0/8 Null0", "unsupported"),
        ("area 1 virtual-link 1.1.1.1", "that is this router"),
        ("distribute-list ACL in", "IPv6 access lists"),
    ],
)
def test_a_line_that_cannot_be_obeyed_keeps_its_process_down(line, cause):
    loaded = load(f"ipv6 router ospf 1;  router-id 1.1.1.1;  {line}; router ospf;  max-lsa 9")
    [error] = loaded.warnings
    assert cause in error and error.endswith("process 1 stays down") and "SESAME" not in error
    config = read_config(format_config(loaded.config)).config
    assert why_down(config, V6) and not why_down(config, OSPFV2)
    assert config.ospf.max_lsa == 9 and not config.static_routes


def test_a_line_for_both_families_keeps_both_down_until_it_is_forgotten():
    config = load(BOTH.replace("; ", "; frobnicate; ", 1)).config
    assert why_down(config, V4) and why_down(config, V6)
    assert edited(config, "router ospfv3 1", "no unsupported") == load(BOTH).config


@pytest.mark.parametrize(
    "section",
    [
        "router ospf6 vrf red;  ospf6 router-id 9.9.9.9",
        "address-family ipv6 unicast vrf red; router-id 9.9.9.9; exit-address-family",
    ],
)
def test_a_process_that_cannot_run_here_changes_no_other(section):
    loaded = load(f"{BOTH}; exit-address-family; {section}; router ospf")
    assert len(loaded.warnings) == 1 and "9.9.9.9" in written(loaded.config)
    assert loaded.config.router_id is None
    assert [(p.router_id, p.unobeyed) for p in loaded.config.processes.values()] == [(None, [])] * 3


def test_one_process_in_two_spellings_stays_down():
    loaded = load(f"{BOTH}; ipv6 router ospf 1;  router-id 9.9.9.9")
    assert 'cannot run beside "router ospfv3 1"' in loaded.warnings[0]
    config = read_config(format_config(loaded.config)).config
    assert config == loaded.config and why_down(config, V6) and not why_down(config, V4)


def test_a_line_that_has_strayed_from_its_interface_does_not_refuse_the_file():
    [warning] = load("ipv6 ospf6 cost 5; router ospf").warnings
    assert "it stands outside the interface" in warning


def test_a_chain_gives_each_version_only_the_keys_that_it_can_use():
    chain = "key chain K; key 1; key-string a; key 300; key-string b"
    chain += "; cryptographic-algorithm hmac-sha-256"
    lines = "interface e0; ip ospf authentication key-chain K; ospfv3 authentication key-chain K"
    loaded = load(f"{chain}; {lines}; router ospf; ipv6 router ospf 1")
    assert [list(seen_by(loaded.config, k).key_chains["K"]) for k in (OSPFV2, V6)] == [[1], [300]]
    assert [each.split(": ")[-1] for each in loaded.warnings] == [
        "OSPFv2 takes IDs up to 255",
        "RFC 7166 has no MD5",
    ]
    assert on_e0(loaded.config, V6).authentication.type is AuthType.CRYPTOGRAPHIC


@pytest.mark.parametrize("lines", AS_TYPED, ids=["frr", "ios", "families"])
def test_the_old_reading_skips_every_ipv6_line_and_keeps_it(lines):
    text = "".join(
        f"{' ' * (not line.startswith(('interface', 'router ', 'ipv6 router')))}{line}\n"
        for line in f"{lines}; router ospf".split("; ")
    )
    loaded = read_config(text, skip_ipv6=True)
    assert list(loaded.config.processes) == [OSPFV2] and not loaded.warnings
    assert not loaded.config.interfaces["e0"].ospfv3
    assert set(text.splitlines()) <= set(format_config(loaded.config).splitlines())


def test_import_writes_out_the_defaults():
    lines = "interface Serial0/0; ospfv3 1 ipv6 area 0"
    text = f"{lines}; {BOTH}; maximum-paths 8".replace("; ", "\n")
    config = read_config(import_config(text, "r", Dialect.IOS, {}).text).config
    assert [config.processes[key].maximum_paths for key in (V4, V6)] == [4, 8]
    assert config.processes[V6].reference_bandwidth == 100
    serial = seen_by(config, V6).interfaces["Serial0/0"]
    assert serial.network_type.value == "point-to-point"
    assert config.interfaces["Serial0/0"].network_type is None


ERRORS = {
    "frr-07": ["p2p-p2mp connected-prefixes include: error: FRR's p2p-p2mp options"],
    "ios-families-01": ["IPsec"],
    "ios-families-02": ["IPsec", "IPsec"],
    "ios-families-03": ["IPsec", "nssa-only: error: "],
}


def test_real_files_load_and_name_what_keeps_them_down(data):
    paths = sorted((data / "ospfv3" / "configs").iterdir())
    assert len(paths) == 19
    for path in paths:
        loaded = read_config(path.read_text(), path.name)
        errors = [each for each in loaded.warnings if ": error: " in each]
        causes = ERRORS.get(path.stem, [])
        assert len(errors) == len(causes) and all(map(str.__contains__, errors, causes)), errors
        config = loaded.config
        assert read_config(format_config(config)).config == config, path.name
        keys = [key for key in config.processes if key.version == 3]
        assert keys and all(
            any(each.area is not None for each in seen_by(config, key).interfaces.values())
            for key in keys
        ), path.name
        assert not any("ospf6 " in k or "ospfv3" in k for k in loaded.skipped), path.name
        if path.stem != "frr-04":  # 0.2.0 refuses its "interface eth0 area", which is not indented
            old = read_config(path.read_text(), skip_ipv6=True).config
            assert old.ospf == config.ospf and all(key.version == 2 for key in old.processes)
        dialect = Dialect.FRR if path.name.startswith("frr") else Dialect.IOS
        if causes:
            with pytest.raises(UserError, match="the router would differ"):
                import_config(path.read_text(), path.name, dialect, {})
            continue
        imported = read_config(import_config(path.read_text(), path.name, dialect, {}).text)
        assert set(imported.config.processes) == set(config.processes), path.name


@pytest.mark.parametrize("heading", ["ipv4 ut", "ipv6 unicast vrf red"])
@pytest.mark.parametrize("route", ["ipv6 route 2001:db8::/32 Null0", "ip route 10.0.0.0/8 Null0"])
def test_a_skipped_family_without_an_end_leaves_the_next_global_line_alone(heading, route):
    text = f"router ospfv3 1\n address-family {heading}\n  router-id 1.1.1.1\n{route}\n"
    config = read_config(text).config
    assert len(config.static_routes) == 1 and not config.processes
    assert read_config(format_config(config)).config == config
