"""Every configuration command has an effect, is printed so that it reads back, and is undone."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ospfd.config.draft import Draft, Section
from ospfd.config.grammar import Mismatch
from ospfd.config.language import TABLES, format_config, match_outwards
from ospfd.config.reader import read_config
from ospfd.errors import UserError
from tests.config.samples import BASE, SAMPLES, opposite

LEFT_BEHIND = {
    "shutdown": "no shutdown",
    "ip ospf passive": "no ip ospf passive",
    "ip ospf passive 10.0.0.1": "no ip ospf passive 10.0.0.1",
    "passive-interface eth0 10.0.0.1": "no passive-interface eth0 10.0.0.1",
    "ip ospf bfd profile p": "ip ospf bfd",
    "ip ospf bfd strict-mode": "ip ospf bfd",
}
"""What stays in the running configuration after the ``no`` form, as it does on FRR."""
UNDONE = [  # (lines, the lines that mean the same as all of them)
    ("router ospf; no router ospf 1; router ospf 1", "no router ospf; router ospf 1"),
    ("access-list 9 seq 3 deny any; no access-list 9 seq 3", ""),
    ("ip access-list standard named; 3 deny any; no 3", ""),
    ("ipv6 router ospf 2; no unsupported; no area 0 encryption ipsec; no ipv6 router ospf 2", ""),
    (
        "interface eth0; no ospfv3 encryption ipsec; no ipv6 ospf6 p2p-p2mp; no ospfv3 unsupported",
        "",
    ),
    ("router ospfv3 2; address-family ipv4; exit-address-family; no router ospfv3 2", ""),
    ("router ospf6; interface eth0 area 1; no interface eth0 area 1", "router ospf6"),
    ("no bfd", "bfd; no profile p"),
    ("no line vty; line vty 0 4", ""),
    ("line vty; login; listen port 23; no listen", ""),
    ("key chain k; key 1; no key-string", "key chain k; no key 1; key 1"),
    ("bfd; profile p; interval both 50 multiplier 4; no interval", "no bfd; bfd; profile p"),
    ("bfd; profile p; no transmit-interval", "no bfd; bfd; profile p"),
    ("ipv6 prefix-list one deny any; no ipv6 prefix-list one seq 5", ""),
    ("ip prefix-list one deny any; no ip prefix-list one seq 10", ""),
    ("router ospf; ospf abr-type standard; no ospf abr-type standard", ""),
    ("router ospf; area 1 stub; area 1 default-cost 5; no area 1", ""),
    (
        "router ospf; summary-address 10.0.0.0/8 no-advertise tag 4"
        "; no summary-address 10.0.0.0/8 no-advertise",
        "router ospf; summary-address 10.0.0.0/8 tag 4",
    ),
    ("router ospf; area 1 stub no-summary; no area 1 stub no-summary", "router ospf; area 1 stub"),
    (
        "router ospf; area 1 virtual-link 9.9.9.9 hello-interval 2 authentication-key x"
        "; no area 1 virtual-link 9.9.9.9 hello-interval"
        "; no area 1 virtual-link 9.9.9.9 authentication-key",
        "router ospf; area 1 virtual-link 9.9.9.9",
    ),
]


def matches(draft, lines):
    for line in filter(None, lines):
        draft.section, match = match_outwards(draft.section, line)
        match.command.action(draft, match.args)
        yield match


def typed(*lines):
    draft = Draft(read_config(BASE).config)
    list(matches(draft, lines))
    return draft.finish()


def command_of(*lines):
    return [*matches(Draft(read_config(BASE).config, Section()), lines)][-1].command


@pytest.mark.parametrize(("headings", "line"), SAMPLES, ids=[line for _, line in SAMPLES])
def test_a_command_has_an_effect_reads_back_and_is_undone(headings, line):
    changed = typed(*headings, line)
    assert changed != typed()
    assert read_config(format_config(changed)).config == changed
    undone = typed(*headings, line, *headings, opposite(line))
    assert undone == typed(*headings, LEFT_BEHIND.get(line))


@pytest.mark.parametrize(
    "line",
    [
        "interface eth0; ip ospf cost; 7",
        "interface eth0; ip ospf dead-interval; minimal hello-multiplier 4",
        "interface eth0; ip ospf dead-interval minimal; hello-multiplier 4",
        "interface eth0; ip ospf message-digest-key 2; md5 sesame",
        "interface eth0; ip address; 10.0.0.1/24",
        "interface eth0; description; two words",
        "router ospf; timers throttle spf; 1 2 3",
        "router ospf; redistribute connected; metric 5",
        "router ospf; area 1 range 10.0.0.0/8; cost 5",
        "router ospf; neighbor 10.0.0.9; priority 3",
        "router ospf; max-metric router-lsa; on-startup 5",
        "; ip route 172.16.3.0/24; 10.0.0.9",
        "; ip prefix-list two; permit any",
        "; route-map other; deny 5",
    ],
)
def test_the_no_form_needs_no_value(line):
    heading, start, rest = line.split("; ")
    assert typed(heading, f"{start} {rest}", f"no {start}") == typed()


@pytest.mark.parametrize(("lines", "same"), UNDONE)
def test_no_forms_that_take_a_section_or_a_part(lines, same):
    assert typed(*lines.split("; ")) == typed(*same.split("; "))


def test_no_command_is_without_a_sample():
    tried = {command_of(*headings, line) for headings, line in SAMPLES}
    for lines, _ in UNDONE:
        draft = Draft(read_config(BASE).config)
        tried |= {match.command for match in matches(draft, lines.split("; "))}
    assert [c.patterns[0] for table in TABLES for c in table.commands if c not in tried] == []


@given(st.lists(st.tuples(st.sampled_from(SAMPLES), st.booleans()), max_size=30))
def test_the_running_configuration_loads_back_to_itself(edits):
    config = typed()
    for (headings, line), undo in edits:
        draft = Draft.copy_of(config, Section())
        try:
            list(matches(draft, [*headings, opposite(line) if undo else line]))
        except UserError as error:
            assert not isinstance(error, Mismatch)
        else:
            config = draft.finish()
    assert read_config(format_config(config)).config == config
