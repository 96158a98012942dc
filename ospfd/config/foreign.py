"""What is known about the lines of other routers that the grammar does not take.

Each function is given a line in lower case, with single spaces.
"""

import re
from difflib import get_close_matches

from ospfd.config.draft import Mode

_ABOUT_OSPF = re.compile(
    r"(no )?((ip |router |ip router |ip protocol )?ospf|area|network \S+ (\S+ )?area)( |$)"
)
_ABOUT_IPV6 = re.compile(r"(no )?(match |set )?(ipv6|ospfv3|router ospf(6|v3?))( |$)")
_GLOBAL_IPV6 = re.compile(
    r"(no )?ipv6 (route (?!vrf|static)|prefix-list (?!\S+ description|sequence-)|protocol ospf6 )"
)
_OTHER_PROTOCOLS = ("ospf6", "ospfv3")
_OUR_SUBJECTS = {
    Mode.GLOBAL: re.compile(
        r"(no )?(hostname|interface|key chain|prometheus|route-map|line vty"
        r"|ip route(?! vrf| static| profile)|ip prefix-list(?! \S+ description| sequence-number))"
        r"( |$)"
    ),
    Mode.INTERFACE: re.compile(
        r"(no )?(ip address [0-9]|bandwidth [0-9]|bfd (interval|template) |device )"
    ),
    Mode.ROUTER: re.compile(
        r"(no )?(auto-cost|capability|default-\S+|distance|distribute-list|fast-reroute|max-\S+"
        r"|maximum-paths|neighbor|network|passive-interface|redistribute|router-id"
        r"|summary-address|timers)( |$)"
    ),
    Mode.BFD_PROFILE: re.compile(r"(detect-multiplier|(transmit-|receive-)?interval)( |$)"),
    Mode.LINE: re.compile(r"(no )?(listen|exec-timeout|password(?! [58] ))( |$)"),
}
_OUR_POLICY = re.compile(r"((ip )?access-list|ip import-table|ip router-id) ")
_HOLDS_OUR_WORDS = re.compile(r"(router|ipv6 router|vrf|ip vrf|mpls|bfd|segment-routing)\b")
"""Foreign sections with ``interface``, ``ip route`` or ``route-map`` lines of their own."""
_ROUTING_PROTOCOL = re.compile(r"(ipv6 )?router |mpls ldp$|segment-routing")
_OPENS_SECTION = re.compile(
    r"(vlan [0-9][0-9,-]*|vrf (definition |context )?\S+|ip vrf \S+|control-plane|redundancy"
    r"|archive|call-home|rpki|spanning-tree mst configuration|ip sla [0-9]+)$"
    r"|(controller|class-map|policy-map|map-class|track [0-9]+|ip dhcp pool|ipv6 dhcp pool"
    r"|ipv6 access-list|mac access-list|crypto (isakmp policy|isakmp profile|ipsec|ikev2|pki"
    r"|keyring)|crypto map \S+ [0-9]+|voice-port|dial-peer|pbr-map|nexthop-group|object-group|l2vpn"
    r"|pseudowire\S*|flow (record|exporter|monitor)|monitor session|aaa group|management"
    r"|(radius|tacacs) server|zone security|event manager applet|int(e|er|erf|erfa|erfac)?) "
)
_FOR_THE_PROGRAM = re.compile(
    r"(no )?(log (file|stdout|syslog|timestamp|record-priority|commands"
    r"|monitor|facility)|debug|agentx|frr"
    r"|service (integrated|advanced|password|timestamps)\S*)( |$)"
)
_FOR_THE_HOST = re.compile(
    r"(no )?(aaa|access-list|bgp|cdp|clock|enable|ip|ipv6|lldp|logging|ntp|password"
    r"|service|snmp-server|spanning-tree|username)( |$)"
)
_TUNING = {
    Mode.GLOBAL: re.compile(r"(no )?ip ospf name-lookup$"),
    Mode.INTERFACE: re.compile(
        r"(no )?ip ospf (retransmit-window|graceful-restart hello-delay|adjacency-pacing|lls"
        r"|encryption null|resync-timeout|flood-reduction|lsa-pacing)( |$)|no ip ospf mpls "
    ),
    Mode.ROUTER: re.compile(
        r"(no )?((ospf )?(write-multiplier|maxage-delay|send-extra-data)|refresh timer"
        r"|proactive-arp|socket buffer|socket-per-interface|aggregation timer|router-info"
        r"|(area \S+ )?flood-reduction"
        r"|area \S+ shortcut (default|disable)|timers (pacing|lsa-group-pacing)|queue-depth"
        r"|ignore lsa mospf|capability lls|nsf cisco|nsf$|nsr|event-log|limit retransmissions"
        r"|authentication mode strict|process-min-time|traffic-share min|snmp)( |$)"
        r"|capability transit$|discard-route( internal| external)*$|no (mpls|segment-routing)"
    ),
}
_MPLS = re.compile(r"(ip ospf )?(mpls\S*|segment-routing|pce|fast-reroute ti-lfa)( |$)")
_STRAY = r"(no )?(sh\w*$|(distri\S+|(ip )?vrf forwarding|red\w* table\S*|pas\S* \S+ [0-9.]+)( |$))"
_NOT_UNDERSTOOD = "it is not understood"
_NO_PROCESS = "this OSPFv3 process does not run"
_NO_INTERFACE = "it stands outside the interface that it is for"
_NO_SECTION = "it stands outside the section that it belongs to"
GRAVE_CONSEQUENCES = (_NOT_UNDERSTOOD, _NO_PROCESS, _NO_INTERFACE, _NO_SECTION)
"""Those after which nobody can say that the router is the same."""
_DISPENSABLE = re.compile(
    r"(no )?(router ospf\S* (\S+ )?vrf |(ip ospf|ipv6 ospf|ospfv3( \S+){0,2}) demand-circuit"
    r"|hostname|description|prometheus|log-adjacency|ip(v6)? route )"
    r"|line |listen|exec-timeout|password "
)
_CONSEQUENCES = {
    Mode.GLOBAL: {
        r"no ip (routing|forwarding)$": "ospfd does not turn the kernel's forwarding off",
        r"ip default-(network|gateway) ": 'it gives no default route (use "ip route")',
        r"ip local policy ": "policy routing is not applied",
        r"ip protocol any ": 'it does not filter OSPF\'s routes (use "ip protocol ospf")',
        r"ip protocol static ": "static routes are installed unfiltered",
        r"ip route static bfd ": "BFD does not watch the gateway of a static route",
        r"table [0-9]": 'it does not move our routes (use "kernel table")',
        r"(ipv6 router ospf|router ospf(6|v3))( |$)": _NO_PROCESS,
        r"(ipv6 ospf6?|ospfv3) (?!name-lookup)": _NO_INTERFACE,
        r"default int": "the interface keeps its settings",
        _STRAY: _NO_SECTION,
        r"(no )?(int(e|er|erf|erfa|erfac)?|ip (ro|rou|rout|pre\S*|import-table|router-id)"
        r"|rou\w* (o|os|osp)|router-id|route-m\w*)(?<!prefix-list) ": _NOT_UNDERSTOOD,
    },
    Mode.INTERFACE: {
        r"ip add\w* (dhcp|negotiated|pool)": "the host must give the device its address",
        r"ipv6 address (?!use-link)": "the host must give the device this address",
        r"(ip )?mtu [0-9]": "OSPF uses the device's own MTU",
        r"(ip policy|pbr-policy) ": "policy routing is not applied",
        r"mpls ldp (igp )?sync": "MPLS is not supported, so the cost does not wait for LDP",
        r"(backup interface|dampening|no link-detect)( |$)": "OSPF follows the device's carrier",
        r"(no )?(ip (add?|addr\w*|osp?|unn\w*|vrf)|ban\w*|shut\w*|vrf)( |$)": _NOT_UNDERSTOOD,
    },
}
"""For skipped lines that could change routing on the router that they were written for."""


def is_about_ospf(words: str) -> bool:
    return bool(_ABOUT_OSPF.match(words))


def is_about_ipv6(words: str) -> bool:
    return bool(_ABOUT_IPV6.match(words))


def is_global_ipv6(words: str) -> bool:
    """Whether it is a line of ours about IPv6 that belongs to no section."""
    return bool(_GLOBAL_IPV6.match(words))


def misspells_ospf(words: str) -> bool:
    first, second, *_ = [*words.removeprefix("no ").split(), ""]
    if second == "ospf":
        return first not in ("ipv6", "debug", "description", "remark", "permit", "deny")
    if first not in ("ip", "router") or second in _OTHER_PROTOCOLS:
        return False
    return bool(get_close_matches(second[:10], ["ospf"], cutoff=0.75))


def is_our_subject(mode: Mode, words: str) -> bool:
    """Whether a mistake in the line is an error, since no other program could want it."""
    return mode in _OUR_SUBJECTS and bool(_OUR_SUBJECTS[mode].match(words))


def is_misaligned(words: str, heading: str) -> bool:
    """Whether a line of ours only seems to lie under a foreign one, such as a title."""
    if is_about_ospf(words):
        return not heading.startswith(("router ospf6", "router ospfv3", "ipv6 router"))
    is_ours = is_our_subject(Mode.GLOBAL, words) or bool(_OUR_POLICY.match(words))
    return is_ours and not _HOLDS_OUR_WORDS.match(heading)


def opens_protocol(words: str) -> bool:
    """Another routing protocol's section, whose lines may look like OSPF's."""
    return bool(_ROUTING_PROTOCOL.match(words))


def opens_section(words: str) -> bool:
    """Any other section, whose ``shutdown`` or ``description`` is not an interface's."""
    return bool(_OPENS_SECTION.match(words))


def ends_any_section(words: str) -> bool:
    """Whether a line that is not indented begins something new."""
    is_heading = opens_section(words) or opens_protocol(words) or words.startswith("line ")
    is_ours = is_our_subject(Mode.GLOBAL, words) or bool(_OUR_POLICY.match(words))
    return is_heading or is_ours or words in ("exit", "end")


def is_global(mode: Mode, words: str) -> bool:
    """Whether a line that stands within a section, unindented, cannot belong to it."""
    has_such_lines = mode in (Mode.INTERFACE, Mode.LINE, Mode.BFD, Mode.BFD_PROFILE)
    return bool(is_for_the_program(words) or (not has_such_lines and _FOR_THE_HOST.match(words)))


def is_for_the_program(words: str) -> bool:
    """Whether it is about FRR itself: its log, its version or its services."""
    return bool(_FOR_THE_PROGRAM.match(words))


def may_stand_anywhere(words: str) -> bool:
    """Outside its section it may be another program's, so it gets a warning and not an error."""
    return bool(re.match(_STRAY, words))


def is_rule(words: str) -> bool:
    """Whether it is a line of an access list."""
    return bool(re.match(r"(no )?([0-9]+|permit|deny|remark|evaluate|dynamic)( |$)", words))


def is_tuning(mode: Mode, words: str) -> bool:
    """Whether it is about OSPF, but changes no route and no adjacency."""
    return mode in _TUNING and bool(_TUNING[mode].match(words))


def is_about_mpls(words: str) -> bool:
    return bool(_MPLS.match(words))


def is_dispensable(words: str) -> bool:
    """Whether an import may leave out a refused line: OSPF is the same to its neighbors."""
    return is_about_mpls(words) or bool(_DISPENSABLE.match(words))


def consequence_of_skipping(mode: Mode, words: str) -> str | None:
    found = _CONSEQUENCES.get(mode, {}).items()
    return next((effect for pattern, effect in found if re.match(pattern, words)), None)


def subject_of(words: str) -> str:
    """Its first word or two."""
    first, *rest = words.removeprefix("no ").split()
    return " ".join([first, *rest[: first in ("ip", "ipv6", "router")]])[:30]
