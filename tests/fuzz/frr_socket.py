"""Feeds one of FRR's sockets what vtysh might send, with a simulated router behind it."""

import json
import re

from ospfd.cli.frr.server import Daemons
from tests.fuzz.management import serve_script
from tests.fuzz.ospfv3 import VictimV3
from tests.fuzz.victim import Victim

DAEMONS = ("ospfd", "ospf6d", "zebra", "staticd")
QUESTIONS = [
    f"show {what} json"
    for what in (
        *(f"ip ospf {each}" for each in ("vrf all", "interface", "neighbor detail", "route")),
        *(f"ipv6 ospf6 {each}" for each in ("", "interface", "neighbor", "route detail")),
        *("ip ospf database max-age", "ip route vrf all", "ipv6 route ospf6", "bfd peers"),
    )
]


def framed(*lines):
    return "".join(f"{line}\0" for line in lines).encode()


def ask(data, victim, daemon="ospfd"):
    """The status and the text of each answer. There is no other output, and none unasked."""
    heard = serve_script(lambda live, script: Daemons(live).converse(daemon, script), data, victim)
    answers = re.findall(rb"([^\0]*)\0\0\0([\0\2\r])", heard)
    assert b"".join(text + bytes(3) + status for text, status in answers) == heard
    assert len(answers) <= data.count(0)
    for line, (text, status) in zip(data.split(b"\0"), answers, strict=False):
        if line.decode(errors="replace") in QUESTIONS and status == b"\0":
            json.loads(text)
    return [(ord(status), text.decode()) for text, status in answers]


def frr_socket():
    """The first byte picks the socket and the router's version."""

    def feed(data):
        first = data[0] if data else 0
        ask(data[1:], VictimV3() if first & 4 else Victim(), DAEMONS[first & 3])

    configuring = ["enable", "conf t", "XFRR_start_configuration", "log stdout", "router ospf6"]
    configuring += ["exit", "no ip prefix-list A", "int eth0", "ipv6 ospf6 area 0", "do wr t"]
    scripts = [*([each] for each in QUESTIONS), configuring, ["sh ip os vrf all nei", "exit"]]
    return feed, [bytes([first]) + framed(*each) for each in scripts for first in (0, 5)]
