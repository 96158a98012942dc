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
    ios, frr = (sum(1 for line in lines if signs[each].match(line)) for each in Dialect)
    return None if ios == frr else Dialect.IOS if ios > frr else Dialect.FRR


def _is_ios_interface(text: str) -> bool:
    try:
        return is_ios_name(INTERFACE.parse(text))
    except ValueError:
        return False
