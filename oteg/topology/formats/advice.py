"""What to tell someone whose file holds no links."""

import re

CISCO = (
    "'show ip ospf database router' and 'show ip ospf database network' (on NX-OS, add 'detail')"
)
JUNOS = "'show ospf database extensive'"
HUAWEI = "'display ospf lsdb router' and 'display ospf lsdb network'"
BIRD = "'show ospf state all'"
FRR_JSON = "'show ip ospf database router json' and 'show ip ospf database network json'"

UNKNOWN = (
    "this is in no known format. These are read: OSPF databases (IOS, NX-OS, EOS, Junos, Huawei,"
    " BIRD, FRR, ospfd), pcap, edge lists and CSV (FROM TO COST), containerlab, netlab, pyNTM,"
    " GraphML, GML, node-link JSON, SNDlib, Repetita, BRITE, Rocketfuel, Abilene and oteg's .topo"
)

_LISTING = "this only lists the LSAs, without their links"
_NEIGHBORS = "this lists one router's neighbors, not the network's links"
_ROUTES = "this is a routing table, which holds no links"
_CONFIGURATION = "this is one router's configuration, which holds no links"
_STRUCTURED = "this database is in JSON or XML, and is read only as text"

OTHER_PROTOCOL = re.compile(
    r"^(ospfv3 (router|process|[0-9]+ address-family)|ospf3 database|is-?is level-[12] link.state)",
    re.MULTILINE,
)
_KNOWN = (
    (r"^link id adv router ", _LISTING, CISCO),
    (r"^type id adv rtr seq ", _LISTING, JUNOS),
    (r"^type linkstate id advrouter ", _LISTING, HUAWEI),
    (r"^type ls id router (sequence|age) ", _LISTING, BIRD),
    (r'"(router|network|summary|asexternal)linkstates"', _LISTING, FRR_JSON),
    (r"ospf-database-information", _STRUCTURED, JUNOS),
    (r'"(table_ctx|instlist)"|<table_ctx>', _STRUCTURED, CISCO),
    (r"^neighbor id (instance vrf )?pri state ", _NEIGHBORS, CISCO),
    (r"^address interface state id pri ", _NEIGHBORS, JUNOS),
    (r"^area id interface neighbor id state", _NEIGHBORS, HUAWEI),
    (r"^router id pri state dtime ", _NEIGHBORS, BIRD),
    (r"^codes: [a-z] - |^ip route table for vrf", _ROUTES, CISCO),
    (r"^inet\.0: [0-9]+ destinations", _ROUTES, JUNOS),
    (r"^router ospf( [0-9]+)?$", _CONFIGURATION, CISCO),
    (r"^set protocols ospf |^protocols \{$", _CONFIGURATION, JUNOS),
    (r"^protocol ospf\b.{0,80}\{", _CONFIGURATION, BIRD),
    (r"^[0-9]+ router lsas$", "this only counts the LSAs", JUNOS),
    (r"^bird \S+ ready", "this output of BIRD holds no links", BIRD),
    (r"^ospf process \S+ with router id", "this output holds no links", HUAWEI),
    (
        r"ospf router with id|link states ?\(area|, network type ",
        "this output holds no links",
        CISCO,
    ),
)


def advice_for(head: str) -> str | None:
    """For a router's output of the wrong command. `head` is in lower case, with single spaces."""
    for sign, what, commands in _KNOWN:
        if re.search(sign, head, re.MULTILINE):
            return f"{what}; save the output of {commands}"
    return None
