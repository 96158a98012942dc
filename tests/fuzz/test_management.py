"""Whatever is in a configuration, or comes over the control socket or the vty: no crash."""

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.fuzz import commands, nonsense
from tests.fuzz.management import ask_control_socket, load_configuration, requests, type_at_vty
from tests.fuzz.test_packets import damage, damaged
from tests.fuzz.victim import Victim

CONFIGURATION = b"""\
hostname r1
interface eth0
 ip ospf area 0
 ip ospf network point-to-point
router ospf 1
 router-id 10.255.0.1
 network 10.0.1.0 0.0.0.255 area 0
 redistribute static metric 5
ip route 172.16.7.0/24 10.0.0.2
"""
KEYS = (b"?", b"\t", b"\x03", b"\x1a", b"\x17", b"\x01", b"\x1b[A", b"\x1b[D", b"\x7f", b"\xff\xf4")
NARROW_WINDOW = b"\xff\xfa\x1f\x00\x01\x00\x01\xff\xf0"
REPORTS = [
    f"show ip ospf {what}{form}"
    for what in (
        *("", "route", "border-routers", "fast-reroute", "statistics", "neighbor detail"),
        *("why 172.16.7.0/24", "why 172.16.0.0/16", "why 0.0.0.0/0", "database"),
        *(f"database {kind}" for kind in ("router", "network", "summary", "asbr-summary")),
        *(f"database {kind}" for kind in ("external", "nssa-external", "opaque-link")),
    )
    for form in ("", " json")
]

edits = st.just([]) | damage
keystrokes = st.tuples(st.integers(0, 300), st.just(0), st.sampled_from([*KEYS, NARROW_WINDOW]))


def test_sound_input_gets_through():
    assert load_configuration(CONFIGURATION)
    assert "10.255.0.2" in ask_control_socket(requests(["show ip ospf neighbor"]))[0]["output"]
    assert "10.255.0.2" in type_at_vty(b"secret\rsh ip os nei\r")


@settings(max_examples=50)
@given(commands.sections, edits)
def test_configurations(section, edits):
    load_configuration(damaged(CONFIGURATION + "\n".join(section).encode(), edits))


@settings(max_examples=25)
@given(commands.conversations, edits)
def test_the_control_socket(lines, edits):
    for answer in ask_control_socket(damaged(requests(lines), edits)):
        assert len(answer.keys() & {"output", "done", "error"}) == 1


@settings(max_examples=15)
@given(commands.conversations, st.lists(keystrokes, max_size=5), edits)
def test_the_vty(lines, keys, edits):
    typed = "".join(f"{line}\r" for line in ["secret", "enable", *lines]).encode()
    assert type_at_vty(damaged(typed, keys + edits)).startswith("Password: ")


@settings(max_examples=20)
@given(st.lists(st.tuples(nonsense.segments, nonsense.lsas()), max_size=12))
def test_a_database_of_nonsense_can_be_shown(updates):
    victim = Victim(protected=True)
    for segment, lsa in updates:
        victim.flood(segment, [lsa])
    victim.network.run(1)
    answers = ask_control_socket(requests(REPORTS), victim)
    assert [answer for answer in answers if "error" in answer] == []
