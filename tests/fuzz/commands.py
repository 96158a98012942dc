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
_EXEC = Grammar(command for table in exec_tables() for command in table.commands)


def _fits(grammar, line):
    return bool(grammar.suggest(f"{line} "))


@st.composite
def lines(draw, grammar):
    line = ""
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


def _section(heading):
    body = st.lists(lines(grammar_of(Mode(HEADINGS[heading]))), min_size=1, max_size=3)
    return body.map(lambda some: [*heading.split("\n"), *some])


sections = st.sampled_from(list(HEADINGS)).flatmap(_section)
"""Each as a list of lines."""
exec_lines = lines(_EXEC)
visits = st.one_of(
    st.lists(exec_lines, max_size=4),
    sections.map(lambda section: ["configure terminal", *section, "end"]),
)
conversations = st.lists(visits, min_size=1, max_size=3).map(
    lambda some: [line for visit in some for line in visit]
)
