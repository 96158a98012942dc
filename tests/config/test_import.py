"""``ospfd import``, and the warning that points to it. IOS's values are from its references."""

import json
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

from ospfd.__main__ import ospfd
from ospfd.cli.files import load_file
from ospfd.config.dialects import Dialect
from ospfd.config.importing import import_config
from ospfd.config.language import format_config
from ospfd.config.model import AuthType, NetworkType, Throttle
from ospfd.config.reader import read_config
from ospfd.errors import UserError
from ospfd.net.host import Address, Link
from ospfd.net.ip import parse_address
from ospfd.protocol.v2.settings import SettingsV2

IOS = """\
version 15.2
hostname edge
interface Loopback0
 ip address 192.0.2.1 255.255.255.255
interface Loopback1
 ip address 192.0.2.9 255.255.255.255
interface Ethernet1/0
 ip address 10.0.2.1 255.255.255.0
interface GigabitEthernet0/0
 ip address 10.0.0.1 255.255.255.0
 ip ospf demand-circuit
interface Serial0/0
 ip address 10.0.1.1 255.255.255.252
router ospf 1
 redistribute bgp 65000 subnets route-map M
 network 10.0.0.0 0.0.255.255 area 0
 network 192.0.2.0 0.0.0.255 area 1
router ospf 2 vrf red
 network 172.16.0.0 0.0.255.255 area 0
router bgp 65000
 neighbor 192.0.2.2 remote-as 65000
access-list 101 permit tcp any any
route-map M permit 10
 match ip address 7
"""
FRR = """\
interface eth0
 bandwidth 1000
 ip ospf network point-to-multipoint
router ospf
 ospf router-id 192.0.2.1
 network 10.0.0.0/24 area 0
 default-information originate
"""
DEVICES = {"Gi0/0": "eth0", "Serial0/0": "eth1", "ethernet 1/0": "eth2"}


def running(config, name, **link):
    interface = config.interfaces[name]
    link = Link(1, "any", addresses=tuple(interface.addresses), speed=25_000, **link)
    source = SettingsV2(SimpleNamespace(config=config, ospf=config.ospf))
    return [each for _, each in source.of_device(name, interface, link, ())]


def test_a_file_of_ios_keeps_its_costs_and_defaults():
    new = import_config(IOS, "r1", None, DEVICES)
    loaded = read_config(new.text)
    config, ospf = loaded.config, loaded.config.ospf
    assert (new.dialect, loaded.notes) == (Dialect.IOS, [])
    costs = {
        each.device: [s.cost for s in running(config, name, loopback=each.device == "lo")]
        for name, each in config.interfaces.items()
    }
    assert costs == {"lo": [1, 1], "eth0": [1], "eth1": [64], "eth2": [10]}
    assert config.interfaces["Serial0/0"].network_type is NetworkType.POINT_TO_POINT
    assert (ospf.rfc1583_compatible, ospf.maximum_paths) == (True, 4)
    assert (ospf.spf_throttle, ospf.redistribute["bgp"].metric) == (Throttle(5, 10, 10), 1)
    assert ospf.router_id == parse_address("192.0.2.9")
    assert [rule.text for rule in config.access_lists["7"].rules.values()] == ["any"]


def test_what_is_left_out_is_listed():
    new = import_config(IOS, "r1", None, DEVICES)
    for words in ("demand-circuit", "vrf red", "172.16.0.0", "router bgp", "list 101"):
        assert words in "\n".join(new.left_out) and words not in new.text


def test_a_stated_default_stays():
    stated = "router ospf 1\n auto-cost reference-bandwidth 100000\n no compatible rfc1583\n"
    ospf = read_config(import_config(stated, "r1", Dialect.IOS, {}).text).config.ospf
    assert (ospf.reference_bandwidth, ospf.rfc1583_compatible) == (100_000, False)


def test_a_file_of_frrs_without_a_header():
    new = import_config(FRR, "r1", None, {})
    config = read_config(new.text).config
    assert (new.dialect, config.ospf.default_information.metric) == (Dialect.FRR, 10)
    assert (config.interfaces["eth0"].bandwidth, config.interfaces["eth0"].hello_interval) == (
        1_000_000,
        10,
    )


@pytest.mark.parametrize(
    ("text", "devices", "error"),
    [
        ("router ospf\n", {}, "--from"),
        (IOS, {"Gi9/9": "eth0"}, "no interface Gi9/9"),
        (IOS, {"Gi0/0": "eth0", "Se0/0": "eth0"}, "both the device eth0"),
        (IOS + " match community 1\n", {}, "match community 1"),
    ],
)
def test_refusals(text, devices, error):
    with pytest.raises(UserError, match=error):
        import_config(text, "r1", None, devices)


@pytest.mark.parametrize(
    ("text", "subjects"),
    [
        (
            IOS.replace(" ip ospf demand-circuit\n", "").replace("router ospf 2 vrf red\n", ""),
            ["reference bandwidth", "loopback", "RFC 1583"],
        ),
        ("frr version 8.4\n" + FRR, ["Hello interval", "default route's metric"]),
        (FRR, ["unit of bandwidth"]),
    ],
)
def test_check_warns_once_until_the_file_is_imported(tmp_path, text, subjects):
    def warnings(path):
        report = json.loads(CliRunner().invoke(ospfd, ["check", "-f", str(path), "--json"]).stdout)
        return [each for each in report["warnings"] if "ospfd import" in each]

    old, new = tmp_path / "old.conf", tmp_path / "new.conf"
    old.write_text(text)
    [warning] = warnings(old)
    assert all(each in warning for each in subjects)
    new.write_text(CliRunner().invoke(ospfd, ["import", str(old)]).stdout)
    assert load_file(new).config.ospf and warnings(new) == []


FAULTY = {
    "field-configs/ios/10.conf": 182,  # an address without a mask
    "field-configs/ios/11.conf": 289,  # IPsec
}


def test_every_public_file_with_ospf_can_be_imported(data):
    paths = [*data.glob("field-configs/*/*.conf"), *data.glob("configs/*/*/*")]
    for path in (each for each in paths if "\nrouter ospf" in f"\n{each.read_text()}"):
        if line := FAULTY.get(path.relative_to(data).as_posix()):
            with pytest.raises(UserError, match=f"^{path.name}:{line}: "):
                import_config(path.read_text(), path.name, None, {})
            continue
        new = import_config(path.read_text(), path.name, None, {})
        assert new.dialect.value in path.parts, path
        assert read_config(new.text).config.ospf, path


def test_differences_that_last_name_the_source_and_the_gateway():
    text = """\
interface Ethernet0
 ip address 10.0.0.1 255.255.255.0
router ospf 1
 redistribute connected subnets
 redistribute static
ip route 172.16.0.0 255.255.0.0 10.0.0.9
ip route 192.0.2.0 255.255.255.0 172.16.0.1
"""
    subjects = [
        each.partition(":")[0] for each in import_config(text, "r1", Dialect.IOS, {}).warnings
    ]
    assert "redistribute static" in subjects


@pytest.mark.parametrize(
    "lines",
    [
        "interface eth0; ip ospf network point-to-point sometimes",
        "interface eth0; ip ospf message-digest-key 1 sha256 sesame",
        "interface eth0; ip router ospf 1 area 0",
        "interface eth0; ip address unnumbered lo",
        "interface eth0; ipv6 ospf authentication ipsec spi 256 md5 sesame",
        "router ospf; area 1 stub no-sumary",
        "router ospf; interface unnumbered hello mask tx 0.0.0.0",
        "key chain K; key 1; cryptographic-algorithm aes-128-cmac",
    ],
)
def test_a_line_that_the_router_depends_on_is_never_left_out(lines):
    text = FRR + lines.replace("; ", "\n ")
    with pytest.raises(UserError, match=f"^r1:{text.count(chr(10)) + 1}: .*would differ") as error:
        import_config(text, "r1", Dialect.FRR, {})
    assert "sesame" not in str(error.value)


@pytest.mark.parametrize(
    ("files", "count", "make"), [("nxos", 5, "NX-OS"), ("*eos", 6, "EOS"), ("vyos", 2, "VyOS")]
)
def test_other_makes_are_refused_by_name(data, files, count, make):
    paths = list(data.glob(f"other-vendors/{files}-*.conf"))
    assert len(paths) == count
    for path in paths:
        with pytest.raises(UserError, match=f"this is a file of .*{make}"):
            import_config(path.read_text(), path.name, None, {})


def test_from_insists_but_still_leaves_out_nothing_that_matters(data):
    eos, nxos = ((data / f"other-vendors/{name}-2.conf").read_text() for name in ("eos", "nxos"))
    assert import_config(eos, "r1", Dialect.IOS, {}).dialect is Dialect.IOS
    with pytest.raises(UserError, match="would differ"):
        import_config(nxos, "r1", Dialect.IOS, {})


def test_the_files_of_sonic_and_opnsense(data):
    sonic, opnsense = (
        read_config(import_config(path.read_text(), "r1", None, {}).text).config
        for path in (data / f"other-vendors/gen-{name}-2.conf" for name in ("sonic", "opnsense"))
    )
    assert opnsense.interfaces["wg0"].network_type is NetworkType.POINT_TO_MULTIPOINT
    sonic.interfaces["Ethernet0"].addresses = [Address(parse_address("10.0.0.0"), 31)]
    [each] = running(sonic, "Ethernet0")
    assert (each.cost, each.priority, each.hello_interval, each.dead_interval) == (10, 5, 5, 20)
    assert each.mtu_ignore and "SECRET" in format_config(sonic)


def test_a_line_for_one_address_leaves_the_others_alone():
    lines = (
        "interface eth0; ip address 10.0.0.1/24; ip address 10.0.1.1/24; ip ospf cost 3; "
        "ip ospf priority 9; ip ospf cost 7 10.0.1.1; ip ospf priority 1 10.0.1.1; "
        "ip ospf authentication 10.0.1.1; ip ospf authentication-key sesame 10.0.1.1; "
        "ip ospf hello-interval 2 10.0.0.1; no ip ospf hello-interval 2 10.0.0.1; "
        "router ospf; network 10.0.0.0/16 area 0"
    )
    config = read_config(format_config(read_config(lines.replace("; ", "\n")).config)).config
    one, other = running(config, "eth0")
    assert [(s.cost, s.priority, s.hello_interval) for s in (one, other)] == [
        (3, 9, 10),
        (7, 1, 10),
    ]
    keyed = read_config("interface eth0\n ip ospf authentication-key 0 10.0.0.1").config
    assert keyed.interfaces["eth0"].authentication.password == b"10.0.0.1"
    assert (one.credentials.type, other.credentials.type) == (AuthType.NULL, AuthType.SIMPLE)


@pytest.mark.parametrize(
    ("line", "make"),
    [
        ("!! IOS XR Configuration 7.3.2", "IOS XR"),
        ("set protocols ospf area 0.0.0.0 interface ge-0/0/0.0", "Junos"),
        ("/routing ospf instance", "RouterOS"),
        ("ospf 1 router-id 192.0.2.1", "VRP"),
        ("# TiMOS-B-16.0.R1", "SR OS"),
        ("config router ospf", "FortiOS"),
        ("area 0.0.0.0 {", "OpenBSD"),
    ],
)
def test_one_line_gives_a_make_away(line, make):
    with pytest.raises(UserError, match=f"^r1:2: this is a file of .*{make}"):
        import_config(f"\n{line}\n{FRR}", "r1", None, {})
