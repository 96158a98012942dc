"""The nftables tables that guard the decapsulator. ``nft`` writes them, in one transaction.

They are read back over netlink, which starts no process. What is read is not decoded: it only has
to be the same bytes as just after they were written. All sets are anonymous, so that no element can
change unless a rule does. Devices are matched by name, so that a saved copy of the ruleset loads
at boot, before they exist.
"""

import os
import re
import shutil
import socket
import struct
import subprocess
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

from ospfd.linux.netlink import rtnetlink
from ospfd.linux.netlink.routes import FAMILY_NUMBERS
from ospfd.linux.netlink.rtnetlink import NETFILTER, attribute
from ospfd.linux.tunnel.device import DEVICE_NAME, Unavailable
from ospfd.linux.tunnel.guard import TO_HAND_ON, TO_ROUTE
from ospfd.net.ip import Family, format_address
from ospfd.net.tunnels import PORT, ROUTE_AS_USUAL, Decapsulator

TABLE = "ospfd_repair"
NFTABLES_GROUP = 7
NFT_TIMEOUT = 30


class _Dialect(NamedTuple):
    """What an address family is called by nft, and in VXLAN-GPE's next protocol."""

    keyword: str
    next_protocol: int


_FAMILIES = {
    Family.IPV4: _Dialect("ip", 1),
    Family.IPV6: _Dialect("ip6", 2),
}
"""An external VXLAN device listens on both, so each has a table."""
_GET_TABLE, _GET_RULE, _TABLE_NAME = 0xA01, 0xA07, 1
_HEADER = struct.Struct("=B3x")
"""The family. The kernel adds the ruleset's generation, which any program's change raises."""
_REMOVAL = "".join(
    f"{verb} table {each.keyword} {TABLE}\n"
    for each in _FAMILIES.values()
    for verb in ("add", "delete")
)

_NEXT_PROTOCOL, _VNI = "@th,88,8", "@th,96,24"
"""Fields of VXLAN-GPE, in bits from the start of the UDP header."""
_SENT_BY_US = TO_HAND_ON + 1
"""The first of some more marks: one for each of our endpoints."""


class PacketFilter:
    """Our tables in the kernel."""

    def __init__(self) -> None:
        self._ruleset = ""
        self._as_written: list[bytes] = []

    def adopt(self) -> bool:
        """Take the tables that an earlier run left as they are. False if there are none."""
        self._as_written = self._as_written or _read_back()
        return self.is_intact()

    def is_intact(self) -> bool:
        return bool(self._as_written) and _read_back() == self._as_written

    def install(self, wanted: Sequence[Decapsulator]) -> bool:
        """Whether it had to be written."""
        ruleset = "".join(_table(family, wanted) for family in _FAMILIES)
        if ruleset == self._ruleset and self.is_intact():
            return False
        _run_nft(_REMOVAL + ruleset)
        self._ruleset, self._as_written = ruleset, _read_back()
        if not self._as_written:
            raise Unavailable(f"nft reports no error, but the kernel has no table {TABLE}")
        return True

    def remove(self) -> None:
        self._ruleset, self._as_written = "", []
        if any(map(_read_table, _FAMILIES)):
            _run_nft(_REMOVAL)


def find_nft() -> str:
    path = os.pathsep.join((*os.get_exec_path(), "/usr/sbin", "/sbin"))
    if program := shutil.which("nft", path=path):
        return program
    raise Unavailable('their filter needs the program "nft" (install nftables)')


def _table(family: Family, wanted: Sequence[Decapsulator]) -> str:
    """No rule asks for a connection's state, since that would turn tracking on for the host."""
    ends = [each for each in wanted if each.family is family]
    return f"""
        table {_FAMILIES[family].keyword} {TABLE} {{
            counter refused {{}}
            chain arriving {{
                type filter hook input priority 1000
                udp dport {PORT} goto admission
            }}
            chain admission {{
                {"".join(map(_admission, ends))}
                counter name refused drop
            }}
            {_PAYLOAD_CHAINS + _underlay_chains(family, ends) if ends else ""}
        }}
    """


def _admission(wanted: Decapsulator) -> str:
    """The mark stays on the packet when the device takes its outer header off."""
    (ip, payload), devices = _FAMILIES[wanted.family], _names_of(wanted.devices)
    if not devices or not wanted.sources:
        return ""
    marks = {ROUTE_AS_USUAL: TO_ROUTE} | dict.fromkeys(wanted.neighbors, TO_HAND_ON)
    return (
        f"iifname {_set(devices)} {ip} saddr {_set(map(format_address, wanted.sources))}"
        f" {ip} daddr {format_address(wanted.endpoint)} {_NEXT_PROTOCOL} {payload}"
        f" meta mark set {_VNI} map {_set(f'{vni} : {mark}' for vni, mark in marks.items())}"
        " accept\n"
    )


_PAYLOAD_CHAINS = f"""
    chain unwrapped {{
        type filter hook prerouting priority -1000
        iifname != "{DEVICE_NAME}" accept
        # A packet that we only hand on has either passed this host before, or was never meant to.
        # Tracked, it would be translated once too often. Only such a packet can be our own.
        meta mark {TO_HAND_ON} fib daddr type != local meta mark set 0 notrack accept
        fib saddr type local drop
        meta mark set 0
    }}
    counter wrapped_twice {{}}
    chain leaving {{
        # Each new outer header would bring a fresh TTL, so one packet could become a storm.
        type filter hook postrouting priority 0
        oifname "{DEVICE_NAME}" udp dport {PORT} counter name wrapped_twice drop
    }}
"""


def _underlay_chains(family: Family, ends: Sequence[Decapsulator]) -> str:
    """Undo any source NAT of our tunnel packets: the far end admits only our endpoint."""
    ip, marking, restoring = _FAMILIES[family].keyword, "", ""
    for mark, address in enumerate((format_address(each.endpoint) for each in ends), _SENT_BY_US):
        marking += f"{ip} saddr {address} udp dport {PORT} meta mark set {mark}\n"
        restoring += f"meta mark {mark} meta mark set 0 {ip} saddr set {address}\n"
    return f"""
        chain before_nat {{
            type filter hook postrouting priority 99
            {marking}
        }}
        chain after_nat {{
            type filter hook postrouting priority 101
            {restoring}
        }}
    """


def _names_of(devices: Iterable[int]) -> list[str]:
    names = []
    for index in devices:
        with suppress(OSError):  # it has gone since
            names.append(socket.if_indextoname(index))
    for name in names:
        if re.search(r'["*\\]', name):
            raise Unavailable(f"nft cannot match the name of the device {name} (rename it)")
    return [f'"{name}"' for name in names]


def _set(elements: Iterable[str]) -> str:
    return "{ " + ", ".join(sorted(elements)) + " }"


def _run_nft(script: str) -> None:
    try:
        done = subprocess.run(
            [find_nft(), "-f", "-"],
            input=script,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=NFT_TIMEOUT,
        )
    except subprocess.TimeoutExpired:
        raise Unavailable(f"nft has not installed their filter in {NFT_TIMEOUT} s") from None
    except OSError as error:
        raise Unavailable(f"cannot run nft for their filter: {error.strerror}") from None
    if done.returncode:
        complaint = done.stderr.strip().partition("\n")[0].rpartition("Error: ")[2]
        remedy = "the kernel needs nf_tables, nft_ct, nft_fib_ipv4 and nft_fib_ipv6"
        if "too long" in complaint:
            remedy = "in a user namespace, raise net.core.wmem_default"
        cause = complaint or f"exit status {done.returncode}"
        raise Unavailable(f"nft refuses their filter: {cause} ({remedy})")


def _read_back() -> list[bytes]:
    """Both tables with their rules, or nothing if one of them is missing or empty."""
    tables = [_read_table(family) for family in _FAMILIES]
    return [body for table in tables for body in table] if min(map(len, tables)) > 1 else []


def _read_table(family: Family) -> list[bytes]:
    request = _HEADER.pack(FAMILY_NUMBERS[family]) + attribute(_TABLE_NAME, TABLE.encode() + b"\0")
    try:
        table = rtnetlink.get(_GET_TABLE, request, NETFILTER)
    except OSError:  # no such table, or no nftables in this kernel
        return []
    return [
        body[_HEADER.size :] for body in (table, *rtnetlink.dump(_GET_RULE, request, NETFILTER))
    ]
