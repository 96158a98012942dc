"""Interface patterns: which section gives a device each of its settings."""

import pytest

from ospfd.config.devices import DeviceLookup
from ospfd.config.language import format_config
from ospfd.config.policy import RouteFacts, apply_route_map
from ospfd.config.reader import read_config

TEXT = """\
interface *
 ip ospf cost 1
interface wg*
 ip ospf area 0
 ip ospf cost 100 graceful
 ip ospf priority 0
 ip ospf mtu-ignore
 ip ospf dead-interval minimal hello-multiplier 4
 ip ospf message-digest-key 1 md5 sesame
interface wg[0-4]?
 ip ospf cost 50
interface wg1
 ip ospf cost 7
 ip ospf priority 1
 no ip ospf mtu-ignore
 ip ospf dead-interval 40
 ip ospf authentication message-digest
interface GigabitEthernet0/1
 device eth1
interface a-long-pattern-of-names*
router ospf
 passive-interface veth*
 no passive-interface veth7
 passive-interface GigabitEthernet0/*
 passive-interface wg9
route-map m permit 10
 match interface veth* Gigabit*
"""


@pytest.fixture(params=["as typed", "as saved"])
def config(request):
    loaded = read_config(TEXT)
    assert loaded.warnings == []
    saved = format_config(loaded.config)
    return loaded.config if request.param == "as typed" else read_config(saved).config


def test_the_exact_name_wins_and_then_the_most_specific_pattern(config):
    costs = {d: DeviceLookup(config).settings_of(d).cost for d in ("wg1", "wg10", "wg5", "eth0")}
    assert costs == {"wg1": 7, "wg10": 50, "wg5": 100, "eth0": 1}


def test_a_device_takes_what_its_own_section_leaves_open(config):
    own, plain = map(DeviceLookup(config).settings_of, ("wg1", "wg9"))
    assert (own.area, list(own.authentication.digest_keys)) == (0, [1])
    assert (own.priority, own.mtu_ignore, own.graceful_cost) == (1, False, False)
    assert (own.dead_interval, own.hello_multiplier) == (40, None)
    assert (plain.area, plain.priority, plain.mtu_ignore, plain.passive) == (0, 0, True, True)


def test_passive_patterns_have_exceptions_and_cover_bound_names(config):
    devices = ("veth1", "veth7", "eth1", "eth2")
    assert [d for d in devices if DeviceLookup(config).settings_of(d).passive] == ["veth1", "eth1"]


def test_a_route_map_matches_a_pattern(config):
    devices = ("veth1", "eth1", "eth2", None)
    assert [d for d in devices if apply_route_map(config, "m", RouteFacts(0, d)).permit] == [
        "veth1",
        "eth1",
    ]


def test_a_subnet_under_a_pattern_gets_a_warning():
    loaded = read_config("router ospf\ninterface eth*\n ip address 10.0.0.1/24\n", "f")
    assert loaded.warnings == [
        "f:3: interface eth*: every device that it covers gets the same subnet"
    ]
