"""The configuration of several OSPF processes."""

import json

import pytest

from ospfd.config.dialects import Dialect
from ospfd.config.importing import import_config
from ospfd.config.language import format_config
from ospfd.config.model import OSPFV2, OSPFV3_IPV6
from ospfd.config.process_view import seen_by
from ospfd.config.reader import read_config
from ospfd.errors import UserError
from ospfd.protocol.lifecycle.restart import RestartState
from ospfd.router.restarts import decode_restarts, encode_restarts, restarts_to_resume
from tests.domains import edited

ONE, TWO = (OSPFV2._replace(number=number) for number in (1, 2))


def load(lines):
    return read_config(lines.replace("; ", "\n"))


def written(config):
    assert read_config(format_config(config)).config == config
    lines = (line.strip() for line in format_config(config).splitlines())
    return "; ".join(line for line in lines if line not in ("!", "end"))


@pytest.mark.parametrize(
    "lines",
    [
        "interface e0; ip ospf 7 area 0; router ospf 7",
        "interface e0; ip ospf area 0; router ospf 7",
        "interface e0; ip ospf 7 area 0; router ospf",
        "interface e0; ip ospf 1 area 0 10.0.0.1; ip ospf 2 area 1 10.0.0.2; "
        "router ospf 2; router ospf 1",
        "interface e0; router ospf 1; passive-interface e0; router ospf 2",
        "interface e0; ip ospf passive; router ospf 1; router ospf 2",
        "router ospf 1; redistribute ospf 2 match internal external 2; router ospf 2",
    ],
)
def test_numbers_are_written_back_as_typed(lines):
    assert written(load(lines).config) == lines


@pytest.mark.parametrize(
    "headings", ["router ospf; %s; router ospf 2", "router ospf 2; %s; router ospf"]
)
def test_a_stored_file_that_numbers_its_process_only_once_has_one(headings):
    assert written(load(headings % "max-lsa 9").config) == "router ospf 2; max-lsa 9"


def test_in_the_shell_another_number_is_another_process():
    stored = "interface e0; ip ospf area 0; interface e1; ip ospf 5 area 0; "
    stored += "router ospf; passive-interface e1"
    assert written(edited(load(stored).config, "router ospf 2", "max-lsa 9")) == (
        "interface e0; ip ospf 1 area 0; interface e1; ip ospf 1 area 0; "
        "router ospf 1; passive-interface e1; router ospf 2; max-lsa 9"
    )
    assert list(edited(load("router ospf").config, "router ospf 1").processes) == [ONE]


def test_passive_interface_is_for_its_own_process():
    config = load("router ospf 1; passive-interface e0; router ospf 2").config
    assert [seen_by(config, key).interfaces["e0"].passive for key in (ONE, TWO)] == [True, None]


def test_the_processes_share_their_place_in_the_kernel():
    config = load("router ospf 1; kernel table 9; router ospf 2").config
    assert edited(config, "no router ospf 1").any_process.kernel_table == 9


@pytest.mark.parametrize(
    ("lines", "error"),
    [
        ("router ospf 2; router ospf 3; router ospf", r"no OSPF process 1 \(try 2, 3\)"),
        ("router ospf 2; no router ospf 3", r"no OSPF process 3 \(the only one is 2\)"),
        ("router ospf; redistribute ospf 1", "its own routes"),
        ("router ospf 1; kernel table 8; router ospf 2; kernel table 9", "share one kernel table"),
    ],
)
def test_refusals(lines, error):
    with pytest.raises(UserError, match=error):
        load(lines)


@pytest.mark.parametrize(
    ("first", "second", "warning"),
    [
        ("redistribute ospf 3", "", "there is no OSPF process 3"),
        ("network 10.0.0.0/8 area 0", "network 10.0.0.0/8 area 1", "process 2 stays off it"),
        ("redistribute ospf 2 metric 1", "redistribute ospf 1", "a copy can beat its original"),
        ("redistribute ospf 2; distance 9", "redistribute ospf 1", "a copy can beat its original"),
        ("redistribute ospf 2", "redistribute ospf 1", None),
        ("redistribute ospf 2 metric 1 match internal", "redistribute ospf 1", None),
        ("fast-reroute tunnel", "fast-reroute tunnel", None),
    ],
)
def test_warnings(first, second, warning):
    warnings = load(f"router ospf 1; {first}; router ospf 2; {second}").warnings
    assert [warning in each for each in warnings] == [True] * bool(warning)


def test_import_writes_out_the_defaults_of_each_process():
    lines = (
        "interface Loopback1; ip address 1.1.1.1 255.255.255.255; ip ospf 1 area 0; "
        "interface Loopback2; ip address 2.2.2.2 255.255.255.255; ip ospf 2 area 0; "
        "router ospf 1; maximum-paths 8; "
        "router ospf 2; default-metric 30; redistribute ospf 1 subnets"
    )
    text = import_config(lines.replace("; ", "\n"), "r", Dialect.IOS, {}).text
    config = read_config(text).config
    one, two = config.processes.values()
    assert (one.maximum_paths, two.maximum_paths) == (8, 4)
    assert (one.router_id, two.router_id) == (0x02020202, 0x01010101)
    assert two.redistribute["ospf 1"].metric == 30
    assert "ip ospf 1 area 0 1.1.1.1" in text and "ip ospf 2 area 0 2.2.2.2" in text


def test_each_process_has_its_restart_state_and_an_old_file_goes_by_router_id():
    first, second = RestartState(1, 99, ((0, 3),)), RestartState(2, 99, ())
    restarts = {ONE: first, OSPFV3_IPV6.numbered: second}
    assert decode_restarts(encode_restarts(restarts)) == restarts
    old = encode_restarts({TWO: second})
    assert json.loads(old)["version"] == 1
    config = load("router ospf 1; router ospf 2; router-id 0.0.0.2").config
    assert restarts_to_resume(config, decode_restarts(old), True, 0) == {TWO: second}
