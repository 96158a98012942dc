"""Tells which router a configuration was written for."""

import re
from collections.abc import Iterable, Sequence
from enum import Enum

from ospfd.config.arguments import INTERFACE, is_ios_name

IMPORT_MARK = "! Imported by ospfd"
"""Opens a file that `importing` wrote."""


class Dialect(Enum):
    """Another router's language. The values are those of ``ospfd import --from``."""

    IOS = "ios"
    FRR = "frr"
    BIRD = "bird"


_OWN_LINES = {
    Dialect.FRR: re.compile(
        r"frr (version|defaults) |(no )?service integrated-vtysh-config|password zebra$"
        r"|log (file|stdout|syslog)\b|(no )?ip(v6)? forwarding$|exit-vrf$"
    ),
    Dialect.IOS: re.compile(
        r"version 1[0-9]\.[0-9]|(no )?service (timestamps|password-enc)|boot-start-marker"
        r"|(no )?(ip cef|ip classless|aaa new-model|ip domain.lookup)|line (con|aux)|duplex \w+$"
    ),
}
"""Lines that mean nothing to ospfd, so that only the other router's files have them."""
_SPELLINGS = {
    Dialect.FRR: re.compile(
        r"ospf (router-id|cost) |(network|ip address|ip route) [0-9.]+/|ip ospf passive"
        r"|ip protocol |access-list \S+ seq "
    ),
    Dialect.IOS: re.compile(
        r"(network|ip address|ip route) [0-9.]+ [0-9]+\.|redistribute .* subnets|ip access-list "
        r"|router-id "
    ),
}
"""Lines that ospfd's own files may have too."""
_BIRD = re.compile(
    r"(^|[;}])[ \t]*(protocol\s+(ospf|device|kernel|direct|static)\b[\w\s'-]{0,99}\{"
    r'|router id [^;\n]{1,99};|include "[^"\n]{1,999}";)',
    re.MULTILINE,
)
_OTHER_MAKES = {
    "Cisco NX-OS": r"feature (ospf|ospfv3|bgp|interface-vlan)$|boot nxos |vdc \S+ id [0-9]"
    r"|version \S+ bios:|ip(v6)? router ospf(v3)? \S+ area ",
    "Arista EOS": r"! device: .*eos|! boot system .*\.swi|no aaa root$|daemon terminattr$"
    r"|transceiver qsfp default-mode|service routing protocols model |vrf instance "
    r"|management api |ip ospf neighbor bfd$|ip address unnumbered ",
    "Cisco IOS XR": r"!! ios xr |ipv4 address [0-9]|end-policy$",
    "VyOS or EdgeOS": r"set interfaces (ethernet|loopback|dummy) |ethernet eth[0-9]+ \{"
    r"|set protocols ospf area \S+ network |(//|/\*) .*(vyos|vyatta)",
    "Junos": r"set protocols ospf3? area \S+ interface |set interfaces \S+ unit |protocols \{$"
    r"|## last (commit|changed): ",
    "MikroTik RouterOS": r"/routing[ /]ospf",
    "Huawei VRP or H3C Comware": r"sysname \S+$|ospf [0-9]+ router-id |ospf enable [0-9]",
    "Nokia SR OS": r"# timos-|/?configure router ",
    "FortiOS": r"config router ospf6?$",
    "OpenBSD ospfd": r"area [0-9.]+ \{$",
}
"""Lines that neither IOS nor FRR writes. The first make that has one is meant."""


def is_birds(text: str) -> bool:
    return bool(_BIRD.search(text))


def other_make(text: str) -> tuple[str, int] | None:
    """A router whose files cannot be imported, and the number of the line that gives it away."""
    lines = [" ".join(line.lower().split()) for line in text.split("\n")]
    if origin_of(each for each in lines if each.startswith("frr ")):
        return None
    for make, signs in _OTHER_MAKES.items():
        for number, line in enumerate(lines, 1):
            if re.match(signs, line):
                return make, number
    # EOS writes its default limit into every process. On IOS the number would be a coincidence.
    if "max-lsa 12000" in lines and origin_of(lines) is None:
        return "Arista EOS", lines.index("max-lsa 12000") + 1
    return None


def origin_of(lines: Iterable[str]) -> Dialect | None:
    """The router whose file this plainly is."""
    words = [" ".join(line.lower().split()) for line in lines]
    if any(line.startswith(("frr version ", "frr defaults ")) for line in words):
        return Dialect.FRR
    return _commonest(_OWN_LINES, words)


def has_unbound_ios_names(lines: Sequence[str]) -> bool:
    """Its interfaces are called as on IOS, and nobody has begun to bind them to devices."""
    pairs = [line.split(maxsplit=1) for line in lines]
    arguments = [(pair[0].lower(), pair[1]) for pair in pairs if len(pair) == 2]
    return all(word != "device" for word, _ in arguments) and any(
        len(word) > 2 and "interface".startswith(word) and _is_ios_interface(name)
        for word, name in arguments
    )


def spelling_of(lines: Iterable[str]) -> Dialect | None:
    """The router whose spelling most lines follow."""
    return _commonest(_SPELLINGS, [" ".join(line.lower().split()) for line in lines])


def _commonest(signs: dict[Dialect, re.Pattern[str]], lines: list[str]) -> Dialect | None:
    ios, frr = (
        sum(1 for line in lines if signs[each].match(line)) for each in (Dialect.IOS, Dialect.FRR)
    )
    return None if ios == frr else Dialect.IOS if ios > frr else Dialect.FRR


def _is_ios_interface(text: str) -> bool:
    try:
        return is_ios_name(INTERFACE.parse(text))
    except ValueError:
        return False
