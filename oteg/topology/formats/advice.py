"""What to tell someone whose file holds no links."""

import re

CISCO = (
    "'show ip ospf database router' and 'show ip ospf database network' (on NX-OS, add 'detail')"
)
CISCO_V3 = "'show ipv6 ospf database router', 'network' and 'prefix' (on IOS XR, 'show ospfv3 ...')"
JUNOS = "'show ospf database extensive'"
JUNOS_V3 = "'show ospf3 database extensive'"
HUAWEI = "'display ospf lsdb router' and 'display ospf lsdb network'"
NOKIA = "'show router ospf database detail'"
ROUTEROS = "'/routing ospf lsa print detail without-paging'"
BIRD = "'show ospf state all'"
FRR_JSON = "'show ip ospf database router json' and 'show ip ospf database network json'"
FRR_OSPF6 = "'show ipv6 ospf6 database detail'"

UNKNOWN = (
    "this is in no known format. These are read: OSPF databases (Cisco, EOS, Junos, Huawei, Nokia,"
    " RouterOS, BIRD, FRR, ospfd), pcap, edge lists and CSV (FROM TO COST), containerlab, netlab,"
    " pyNTM, GraphML, GML, node-link JSON, SNDlib, Repetita, BRITE, Rocketfuel, Abilene and .topo"
)

_LISTING = "this only lists the LSAs, without their links"
_NEIGHBORS = "this lists one router's neighbors, not the network's links"
_ROUTES = "this is a routing table, which holds no links"
_CONFIGURATION = "this is one router's configuration, which holds no links"
_STRUCTURED = "this database is in JSON or XML, and is read only as text"

_UNREAD = {
    "a database of IS-IS": re.compile(
        r"(is-?is\b.{0,40}level.[12]\)? link.state|lspid\s+(lsp )?seq|isis instance \S+ database)"
    ),
    "Huawei's OSPFv3": re.compile(r"originating router\s{0,20}:"),
}
_KNOWN = (
    (r"^adv router age seq", _LISTING, CISCO_V3),
    (r"^type id adv rtr seq age cksum", _LISTING, JUNOS_V3),
    (r'^type lsid advrouter |"(area|as)scopedlinkstatedb"', _LISTING, FRR_OSPF6),
    (r"^type area id link state id ", _LISTING, NOKIA),
    (r"^columns: .*originator", _LISTING, ROUTEROS),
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


def unread_parts(lowered: str) -> list[str]:
    """The databases in a text that no reader takes."""
    return [what for what, sign in _UNREAD.items() if sign.search(lowered)]


def advice_for(head: str) -> str | None:
    """For a router's output of the wrong command. `head` is in lower case, with single spaces."""
    for sign, what, commands in _KNOWN:
        if re.search(sign, head, re.MULTILINE):
            return f"{what}; save the output of {commands}"
    if unread := unread_parts(head):
        return f"this is {unread[0]}, which cannot be read"
    return None
