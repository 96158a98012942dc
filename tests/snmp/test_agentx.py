"""The steps of RFC 2741 that snmpd does not take: it sends no GetBulk, and nothing malformed."""

import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ospfd.errors import UserError
from ospfd.snmp.pdus import MibValue, PduType, Syntax, encode_binding, encode_oid
from tests.fuzz.agentx import ROOT, SESSION, agentx, from_master, opened, response

FEED, SEEDS = agentx()


def search(*start, end=()):
    return encode_oid((*ROOT, *start)) + encode_oid(end and (*ROOT, *end))


def binding(syntax, name, data=b""):
    """As §5.4 draws it."""
    oid = (*ROOT, *name)
    return struct.pack(f">H2xB3x{len(oid)}I", syntax, len(oid), *oid) + data


def integer(name, number):
    return binding(2, name, struct.pack(">i", number))


def ask(request):
    """The error, its index, and the bindings."""
    (answer,) = opened().receive(request)
    assert answer[:4] == bytes([1, 18, 0x10, 0])
    assert struct.unpack_from(">III", answer, 8) == (8, 9, len(answer) - 20)
    return (*struct.unpack_from(">HH", answer, 24), answer[28:])


@pytest.mark.parametrize(("order", "flags"), [("<", 0), (">", 0x10)])
def test_5_2_a_range_with_a_prefix_may_include_its_start_in_either_byte_order(order, flags):
    payload = struct.pack(f"{order}BBBx4I4x", 4, 2, 1, 1, 14, 2, 2)
    header = struct.pack(f"{order}BBBxIIII", 1, 6, flags, SESSION, 8, 9, len(payload))
    assert ask(header + payload) == (0, 0, integer((2, 2), -2))


def test_7_2_3_1_a_missing_object_differs_from_a_missing_instance():
    answer = ask(from_master(PduType.GET, search(1, 0) + search(3, 0) + search(2, 3)))
    address = binding(64, (1, 0), bytes([0, 0, 0, 4, 192, 0, 2, 1]))
    assert answer == (0, 0, address + binding(128, (3, 0)) + binding(129, (2, 3)))


def test_7_2_3_2_the_end_of_a_range_is_not_in_it():
    answer = ask(from_master(PduType.GET_NEXT, search(2, 2) + search(2, 2, end=(2, 10))))
    assert answer == (0, 0, integer((2, 10), -10) + binding(130, (2, 2)))


def test_7_2_3_3_repeaters_take_turns_until_all_have_ended():
    ranges = search(2) + search(2, 1) + search(2, 2)
    answer = ask(from_master(PduType.GET_BULK, struct.pack(">HH", 1, 50) + ranges))
    first, second, last = (integer((2, n), -n) for n in (1, 2, 10))
    end = binding(130, (2, 10))
    assert answer == (0, 0, first + (second + last) + (last + end) + (end + end))


def test_7_2_2_a_request_that_is_cut_short_is_a_parse_error():
    assert ask(from_master(PduType.GET, search(1, 0)[:-8])) == (266, 0, b"")


def test_a_gauge_sticks_and_a_counter_wraps():
    assert encode_binding(ROOT, MibValue(Syntax.GAUGE, 2**32 + 5))[-4:] == b"\xff" * 4
    assert encode_binding(ROOT, MibValue(Syntax.COUNTER, 2**32 + 5))[-4:] == b"\0\0\0\5"


def test_a_subtree_that_another_holds_is_asked_for_again():
    log = []
    subagent = opened(log.append)
    list(subagent.receive(2 * response(1, 263)))
    assert subagent.register().endswith(encode_oid(ROOT))
    list(subagent.receive(response(1)))
    assert subagent.register() == b""
    assert log == ["waiting to serve OSPF-MIB: another subagent has it", "serving OSPF-MIB"]


def test_another_kind_of_server_is_named():
    with pytest.raises(UserError, match="not an AgentX master"):
        list(opened().receive(b'{"error": "this is not JSON"}\n'))


@given(st.sampled_from(SEEDS), st.integers(0, 100), st.binary(max_size=8))
def test_no_damage_crashes_it(seed, at, noise):
    FEED(seed[:at] + noise + seed[at + len(noise) :])
