"""Configuration files: ours, other routers', and wrong ones."""

import re
from dataclasses import replace

import pytest

from ospfd.cli.files import load_file, save_file
from ospfd.cli.reference import reference
from ospfd.config.model import AreaKind, BfdSettings, NetworkStatement, Range, Throttle
from ospfd.config.reader import read_config
from ospfd.errors import UserError
from ospfd.net.ip import parse_address, parse_prefix
from tests.conftest import ROOT

BORDER = (ROOT / "configs/border.conf").read_text()


def read(text):
    return read_config(text, "r1.conf").config


def test_the_example_means_what_it_says():
    config = read(BORDER)
    assert config.ospf.networks[1] == NetworkStatement(parse_address("10.0.0.0"), 0xFFFF, 0)
    area = config.ospf.areas[1]
    assert (area.kind, area.no_summary) == (AreaKind.NSSA, True)
    assert area.ranges == {parse_prefix("10.1.0.0/16"): Range()}
    assert config.device_of("GigabitEthernet0/0") == "eth0"
    assert config.interfaces["GigabitEthernet0/0"].bfd_settings == BfdSettings(0.05, 0.05, 3)
    assert config.key_chains["CORE"][1].secret == b"change-me"
    assert read("router ospf\n timers spf 0.5 2").ospf.spf_throttle == Throttle(0.5, 2, 2)


@pytest.mark.parametrize(
    ("ios", "frr"),
    [
        ("router-id 1.1.1.1", "ospf router-id 1.1.1.1"),
        ("network 10.0.0.0 0.0.0.255 area 1", "network 10.0.0.0/24 area 0.0.0.1"),
        ("area 1 range 10.0.0.0 255.0.0.0", "area 1 range 10.0.0.0/8"),
        (
            "summary-address 10.0.0.0 255.0.0.0 not-advertise",
            "summary-address 10.0.0.0/8 no-advertise",
        ),
        ("timers lsa arrival 5", "timers lsa min-arrival 5"),
        ("timers throttle lsa 0 9 9", "timers throttle lsa all 9"),
        ("compatible rfc1583", "ospf rfc1583compatibility"),
        ("nsf ietf restart-interval 9", "graceful-restart grace-period 9"),
        ("nsf ietf helper disable", "no graceful-restart helper-only"),
        ("fast-reroute per-prefix enable prefix-priority low", "fast-reroute per-prefix"),
        ("microloop avoidance rib-update-delay 9", "microloop avoidance local-delay 9"),
        ("redistribute static subnets", "redistribute static"),
    ],
)
def test_both_spellings_mean_the_same(ios, frr):
    assert read(f"router ospf\n {ios}") == read(f"router ospf\n {frr}") != read("router ospf")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("interface eth0\n ip ospf cost 70000", r"r1.conf:2: ip ospf cost 70000: .*1 to 65535"),
        ("router ospf\n!\n network 10.0.0.256/8 area 0", r"r1.conf:3: .*10.0.0.256"),
        ("router ospf\n distribute-list 5 up", r"r1.conf:2: distribute-list 5 up: .*unsupported"),
        ("interface eth0\n ip ospf demand-circuit", r"r1.conf:2: .*unsupported"),
        ("router ospf\n ospf abr-type shortcut", r"r1.conf:2: .*standard"),
        ("router ospf\n area 0 stub", r"r1.conf:2: .*backbone"),
        ("interface eth0\n ip opsf cost 5", r"r1.conf:2: "),
        ("interface eth0\n ip router ospf 1 area 0", r"r1.conf:2: .*unsupported"),
        ("ip protocol ospf prefix-list m", r"r1.conf:1: .*unsupported"),
        ("interface eth0 netns red", r"r1.conf:1: .*word 3 is unknown or unsupported"),
        ("ip route 0.0.0.0 0.0.0.0 dhcp", r"r1.conf:1: .*unsupported"),
        ("bfd\n profile p\n  detect-multiplier 0", r"r1.conf:3: .*1 to 255"),
        ("line vty\n listen", r"r1.conf:2: .*password"),
    ],
)
def test_a_mistake_is_named_with_its_line(text, message):
    with pytest.raises(UserError, match=message):
        read(text)


def test_an_error_does_not_quote_a_key():
    with pytest.raises(UserError) as error:
        read("interface eth0\n ip ospf message-digest-key 999 md5 sesame")
    assert "sesame" not in str(error.value)


@pytest.mark.parametrize(
    "saved",
    [
        BORDER.encode("utf-8-sig"),
        BORDER.encode("utf-16"),
        BORDER.encode("utf-16-le"),
        BORDER.replace("\n", "\r\n").encode(),
        BORDER.replace("\n  ", "\n\t\t").replace("\n ", "\n\t").encode(),
        BORDER.replace("router ospf", "Router OSPF").replace("ip ospf", "IP OSPF").encode(),
        f"login: admin\nabr1#sh run\nBuilding configuration...\n\n{BORDER}abr1#".encode(),
        f"banner motd ^C\nrouter ospf 9\n network nonsense\n^C\n{BORDER}".encode(),
    ],
    ids=["bom", "utf-16", "no bom", "crlf", "tabs", "case", "prompt", "banner"],
)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, saved):
    (tmp_path / "r1.conf").write_bytes(saved)
    assert replace(load_file(tmp_path / "r1.conf").config, foreign=[]) == read(BORDER)


def test_real_configurations_load_and_keep_other_programs_sections(data, tmp_path):
    paths = [path for path in (data / "configs").rglob("*") if path.is_file()]
    assert len(paths) == 20
    for path in paths:
        text, copy = path.read_text(), tmp_path / path.name
        copy.write_text(text)
        config = load_file(copy).config
        networks = re.findall(r"^ *network .* area ", text, re.MULTILINE)
        assert len(config.ospf.networks) == len(networks), path
        save_file(copy, config)
        theirs = re.findall(
            r"^ *((?:router bgp|neighbor|ntp|aaa|access-list) .*?) *$", text, re.MULTILINE
        )
        assert all(line in copy.read_text() for line in theirs), path
        assert load_file(copy).config == config, path


def test_every_example_in_the_docs_and_in_configs_loads():
    pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    blocks = [b for page in pages for b in page.read_text().split("```")[1::2]]
    examples = [b for b in blocks if re.match(r"\n(interface|router ospf|enable secret)\b", b)]
    examples += [path.read_text() for path in (ROOT / "configs").glob("*.conf")]
    assert len(examples) > 6
    for example in examples:
        assert not read_config(example).skipped, example


def test_the_command_reference_is_current():
    assert (ROOT / "docs/commands.md").read_text() == reference()
