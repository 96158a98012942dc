"""A line that could change routing is understood, or named in a warning or an error.

In the texts, a semicolon and a space end a line.
"""

import re

import pytest

from ospfd.cli.files import load_file, save_file
from ospfd.config.language import format_config
from ospfd.config.reader import read_config
from ospfd.errors import UserError

FRR, IOS = "frr version 8.4; ", "version 15.2; "
MAP = "route-map M permit 10; "
OSPF = "router ospf; "

UNDERSTOOD = [  # (a text, the plain way to say it)
    (OSPF + "network 0.0.0.0 0.0.0.0 area 0", OSPF + "network 0.0.0.0/0 area 0"),
    ("router-id 1.1.1.1; " + OSPF, "ip router-id 1.1.1.1; " + OSPF),
    (FRR + "router bgp 1;  bgp x; router-id 1.1.1.1", "ip router-id 1.1.1.1"),
    ("router bgp 1; router-id 1.1.1.1", ""),
    ("ipv6 router rip r; router-id 1.1.1.1; shutdown", ""),
    (
        MAP + OSPF + "redistribute static route-map M; redistribute static subnets",
        MAP + OSPF + "redistribute static route-map M",
    ),
    (
        IOS + OSPF + "default-information originate always; default-information originate metric 5",
        OSPF + "default-information originate always metric 5",
    ),
    (IOS + OSPF + "area 1 stub no-summary; area 1 stub", OSPF + "area 1 stub no-summary"),
    (IOS + MAP + "match tag 1; match tag 2", MAP + "match tag 1 2"),
    (
        OSPF + "neighbor 10.0.0.1 priority 5; neighbor 10.0.0.1 poll-interval 9",
        OSPF + "neighbor 10.0.0.1 priority 5 poll-interval 9",
    ),
    (MAP + "match interface Loopback 0 eth1 ! two", MAP + "match interface Loopback0 eth1"),
    ("interface e0; ip unnumbered Loopback 0 poll", "interface e0; ip unnumbered Loopback0"),
    ("ip route 10.0.0.0/8 Tunnel 1", "ip route 10.0.0.0/8 Tunnel1"),
    ("ip route 10.0.0.0/8 Null 0", "ip route 10.0.0.0/8 blackhole"),
    ("ip route 10.0.0.0/8 10.0.0.9 #spare", "ip route 10.0.0.0/8 10.0.0.9"),
    ("ip route 10.0.0.0/8 10.0.0.9 t 5", "ip route 10.0.0.0/8 10.0.0.9 tag 5"),
    ("ip ro 10.0.0.0/8 10.0.0.9", "ip route 10.0.0.0/8 10.0.0.9"),
    ("interface e0; ip ospf area 0; vlan 10; shutdown", "interface e0; ip ospf area 0"),
    ("interface e0; vlan 10; ip ospf area 0", "interface e0; ip ospf area 0"),
    ("interface e0; class-map x; description y; bandwidth 5", "interface e0"),
    ("vrf red; ip route 10.0.0.0/8 10.0.0.9; ip router-id 1.1.1.1; exit-vrf", ""),
    ("bfd; profile p; exit; echo", "bfd; echo; profile p"),
    (OSPF + "log file /var/log/x; max-lsa 5", OSPF + "max-lsa 5"),
    ("interface e0; ospf cost 9; ospf priority 0", "interface e0; ip ospf cost 9; ip ospf pri 0"),
    (
        "int range Gi 0/1 - 2, e0; ip ospf cost 9",
        "int Gi0/1; ip ospf cost 9; int Gi0/2; ip ospf cost 9; int e0; ip ospf cost 9",
    ),
    (
        "interface e0; ip address 10.0.0.1/24; ip ospf 1 area 2 secondaries none",
        "interface e0; ip address 10.0.0.1/24; ip ospf 1 area 2 10.0.0.1",
    ),
    ("interface e0 vrf default; router ospf vrf default", "interface e0; " + OSPF),
]
WARNED = [  # (a text, its warning, a line that it must come to)
    ("ip route 0.0.0.0/0 10.0.0.9 track 1", "1: .*track 1: nothing is tracked", "0 10.0.0.9 track"),
    ("ip route 0.0.0.0/0 10.0.0.9 permanent", "not permanent", "10.0.0.9 permanent"),
    ("ip route 0.0.0.0/0 10.0.0.9 bfd", "BFD does not watch", "10.0.0.9 bfd"),
    ("ip route 0.0.0.0/0 10.0.0.9 table 10", "another table", "0.0.0.0/0 10.0.0.9 table 10"),
    ("ip route 0.0.0.0/0 10.0.0.9 label 16", "MPLS", "0.0.0.0/0 10.0.0.9 label 16"),
    ("ip route 0.0.0.0/0 10.0.0.9 weight 5", '"weight" is no option', "weight"),
    ("ip route 0.0.0.0/0 e0; ip route 0.0.0.0/0 e0 9", "replaces .* distance 1", "e0 9"),
    (OSPF + "interface e0; vrf forwarding CUST", "3: interface e0 is in VRF CUST", "forwarding"),
    (FRR + OSPF + "interface e0 vrf CUST", "3: interface e0 is in VRF CUST", "e0 vrf CUST"),
    ("interface e0; ip ospf 2 area 5; router ospf 1", "2: .* process 2", "ip ospf 2 area 5"),
    ("interface e0; ip ospf area 0; ip ospf area 1", "3: .*out of area 0", "area 1"),
    (
        FRR + MAP + OSPF + "redistribute static route-map M; redistribute static metric 5",
        '5: .*replaces .*"route-map M"',
        "static metric 5\n",
    ),
    (FRR + MAP + "match ip address A; match ip address B", "replaces .*address A", "address B\n"),
    (OSPF + "distribute-list 1 in; distribute-list 2 in", "replaces distribute-list 1", "2 in"),
    (OSPF + "area 1 import-list A; area 1 import-list B", "replaces access list A", "list B"),
    (OSPF + "area 1 range 10.0.0.0/8 not-advertise; area 1 range 10.0.0.0/8", "replaces", "range"),
    ("ip prefix-list P seq 5 deny any; ip prefix-list P seq 5 permit any", "rule 5", "permit"),
    (MAP + "route-map M deny", "reverses clause 10", "deny 10"),
    (OSPF + "network 10.0.0.1 255.255.255.255 area 0", "every address", "0.0.0.0 255.255"),
    ("key chain k; key 1; key-string 6 ABC", "3: key-string <hidden>: .*type 6", "key-string"),
    (OSPF + " write-multiplier 20", "2: write-multiplier 20: .*no route", " write-multiplier 20"),
    ("ip ospf name-lookup", "no route", "ip ospf name-lookup"),
    ("interface lo; ip address 10.0.0.1/32 label lo:1", "no label", "/32 label lo:1"),
    ("interface e0; ip add 10.0.0.1 255.0.0.", "2: .*not understood", "ip add "),
    ("interface e0; ip mtu 576", "device's own MTU", "ip mtu"),
    ("ip protocol any route-map M", "does not filter", "ip protocol any"),
    ("no ip routing", "forwarding", "no ip routing"),
    ("interface e0;  description x; !; shutdown", "4: shutdown: .*outside", "shutdown\n!"),
    (OSPF + "distribute-list 5 in", "access list 5 is not defined, so it filters nothing", "5 in"),
    (OSPF + "redistribute table 10", "nothing without", "table 10"),
    (MAP + "set weight 5; ip protocol ospf route-map M", "has no effect", " set weight 5"),
    (
        "access-list 1 permit 10.0.0.0; "
        + MAP
        + "match ip address 1; "
        + OSPF
        + "default-information originate route-map M",
        "never permits 0.0.0.0/0",
        "route-map M",
    ),
]
REFUSED = [
    ("router ospf 2 vrf red", "1: .*VRF"),
    ("interface e0; ip ospf 1 area 0 secondaries none", '2: .*needs an "ip address"'),
    (OSPF + " mpls-te on", "2: .*MPLS"),
    (OSPF + " passsive-interface e0", 'typing mistake for "passive-interface"'),
    ("line vty; password x; no login; listen", "3: .*no login"),
    ("access-list 100 deny tcp any any; " + OSPF + "distribute-list 100 in", "tcp any any"),
    ("access-list 1 deny 10.0.0.256; " + OSPF + "area 1 export-list 1", "10.0.0.256"),
    (MAP + "match community 1; ip protocol ospf route-map M", "match community 1"),
    (OSPF + "distribute-list prefix in", "2: "),
    ("interface range e5 - 3", "a range reads"),
]


def load(text):
    loaded = read_config(text.replace("; ", "\n"), "r1")
    assert read_config(format_config(loaded.config)).config == loaded.config
    return loaded


def ours(config):
    config.foreign = []
    return format_config(config)


@pytest.mark.parametrize(("text", "plain"), UNDERSTOOD)
def test_understood(text, plain):
    loaded = load(text)
    assert ours(loaded.config) == ours(load(plain).config)
    assert len(loaded.warnings) == len(load(plain).warnings)


@pytest.mark.parametrize(("text", "warning", "line"), WARNED)
def test_named_in_a_warning(text, warning, line):
    loaded = load(text)
    assert re.search(warning, "\n".join(loaded.warnings))
    assert line in format_config(loaded.config)


@pytest.mark.parametrize(("text", "error"), REFUSED)
def test_named_in_an_error(text, error):
    with pytest.raises(UserError, match=error):
        load(text)


def test_a_route_with_options_keeps_its_gateway_and_gets_no_interface():
    [route] = load("ip route 0.0.0.0 0.0.0.0 10.0.0.9 track 1").config.static_routes
    assert (route.gateway, route.interface, route.distance) == (0x0A000009, None, 1)
    assert load("ip route 0.0.0.0/0 10.0.0.9 table 10").config.static_routes == []


def test_packet_filters_are_written_back_as_they_were_typed():
    text = (
        "access-list 101 remark mail\naccess-list 101 permit tcp any any eq smtp\n!\n"
        "ip access-list extended X\n 10 deny udp any any log\n remark the rest\n evaluate Y\n"
    )
    assert text in format_config(load(text).config)


CAUSES = {
    "ios/10.conf": "incomplete command",
    "ios/11.conf": "typing mistake",
    **{f"frr/{number}.conf": "MPLS" for number in (22, 23, 24, 27)},
}


def test_files_from_the_field_load_or_say_why_not(data, tmp_path):
    folder, copy, refused = data / "field-configs", tmp_path / "copy.conf", set()
    paths = sorted(folder.glob("*/*.conf"))
    assert len(paths) == 73
    for path in paths:
        name = str(path.relative_to(folder))
        try:
            config = load_file(path).config
        except UserError as error:
            assert name in CAUSES and CAUSES[name] in str(error), error
            refused.add(name)
            continue
        text = path.read_text()
        networks = set(re.findall(r"^ *network (.* area .*?) *$", text, re.MULTILINE))
        assert len(config.ospf.networks if config.ospf else ()) == len(networks), name
        copy.write_text(text)
        save_file(copy, config)
        assert load_file(copy).config == config, name
    assert refused == CAUSES.keys()
