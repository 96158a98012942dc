"""Lines that follow the grammar wherever ``?`` leads, with awkward values as their arguments."""

from hypothesis import strategies as st

from ospfd.cli.server.interpreter import exec_tables
from ospfd.config.draft import Mode
from ospfd.config.grammar import END, Grammar
from ospfd.config.language import grammar_of

VALUES = (
    *("1", "0", "2", "100", "255", "65535", "16777215", "4294967295", "4294967296", "-1", "0.001"),
    *("10.0.0.1", "10.255.0.2", "0.0.0.0", "0.0.0.255", "255.255.255.0", "255.0.255.0"),
    *("172.16.0.0/16", "0.0.0.0/0", "10.0.1.1/32", "224.0.0.0/4", "1.2.3.4/33"),
    *("eth0", "eth1", "lo", "Null0", "name", "00:00:00", "Jan", "2030", "nan", "²", "9" * 200),
    *("any", "+5", "-5", "ip any host 10.0.0.1", "internal", "static", "Tunnel 1"),
    *("fe80::2", "2001:db8::1", "::", "2001:db8::/32", "::/0", "ff02::/16", "fe80::1%eth0", "64"),
)
HEADINGS = {
    "router ospf": "config-router",
    "interface eth0": "config-if",
    "interface eth1": "config-if",
    "key chain name\nkey 1": "config-keychain-key",
    "route-map name permit 10": "config-route-map",
    "ip access-list extended name": "config-nacl",
    "interface range eth0 - 1": "config-if",
    "line vty 0 4": "config-line",
    "!": "config",
}
OSPFV3_HEADINGS = {
    "router ospf6": "config-rtr",
    "router ospfv3 1": "config-router-ospfv3",
    "router ospfv3 1\naddress-family ipv4": "config-router-af",
    "interface eth0": "config-if",
    "!": "config",
}
_EXEC = Grammar(command for table in exec_tables() for command in table.commands)


def _fits(grammar, line):
    return bool(grammar.suggest(f"{line} "))


@st.composite
def lines(draw, grammar, starts=("",)):
    line = draw(st.sampled_from(starts))
    for _ in range(16):
        suggestions = grammar.suggest(f"{line} ")
        choice = draw(st.sampled_from(suggestions)) if suggestions else None
        if choice is None or choice.text == END:
            break
        word = choice.text
        if choice.kind is not None:
            fitting = [value for value in VALUES if _fits(grammar, f"{line} {value}")]
            word = draw(st.sampled_from(fitting if fitting and draw(st.integers(0, 9)) else VALUES))
        line += f" {word}"
    return line


def _section(heading, starts=("",)):
    mode = Mode((HEADINGS | OSPFV3_HEADINGS)[heading])
    body = st.lists(lines(grammar_of(mode), starts), min_size=1, max_size=3)
    return body.map(lambda some: [*heading.split("\n"), *some])


sections = st.sampled_from(list(HEADINGS)).flatmap(_section)
"""Each as a list of lines."""
_STARTS = {"interface eth0": ("ipv6", "ipv6 ospf6", "ospfv3", "no ipv6"), "!": ("ipv6", "no ipv6")}
ospfv3_sections = st.sampled_from(list(OSPFV3_HEADINGS)).flatmap(
    lambda heading: _section(heading, _STARTS.get(heading, ("",)))
)
exec_lines = lines(_EXEC)
visits = st.one_of(
    st.lists(exec_lines, max_size=4),
    sections.map(lambda section: ["configure terminal", *section, "end"]),
)
conversations = st.lists(visits, min_size=1, max_size=3).map(
    lambda some: [line for visit in some for line in visit]
)
