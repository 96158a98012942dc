"""The nftables tables that guard the decapsulator. ``nft`` writes them, in one transaction.

They are read back over netlink, which starts no process. What is read is not decoded: it only has
to be the same bytes as just after they were written. All sets are anonymous, so that no element can
change unless a rule does.
"""

import os
import shutil
import socket
import struct
import subprocess
from collections.abc import Iterable

from ospfd.linux.netlink import rtnetlink
from ospfd.linux.netlink.rtnetlink import NETFILTER, attribute
from ospfd.linux.tunnel.device import DEVICE_NAME, Unavailable
from ospfd.net.ip import format_address
from ospfd.net.tunnels import PORT, ROUTE_AS_USUAL, Decapsulator

TABLE = "ospfd_repair"
NFTABLES_GROUP = 7
NFT_TIMEOUT = 30

_FAMILIES = {"ip": socket.AF_INET, "ip6": socket.AF_INET6}
"""An external VXLAN device listens on IPv6 too."""
_GET_TABLE, _GET_RULE, _TABLE_NAME = 0xA01, 0xA07, 1
_HEADER = struct.Struct("=B3x")
"""The family. The kernel adds the ruleset's generation, which any program's change raises."""
_REMOVAL = "".join(f"add table {each} {TABLE}\ndelete table {each} {TABLE}\n" for each in _FAMILIES)

_PROTOCOL_AND_VNI = "@th,88,32"
"""In bits from the start of the UDP header: VXLAN-GPE's next protocol, and the VNI after it."""
_IPV4_INSIDE = 1 << 24


class PacketFilter:
    """Our tables in the kernel. `Installation` owns it."""

    def __init__(self) -> None:
        self._ruleset = ""
        self._as_written: list[bytes] = []

    def adopt(self) -> bool:
        """Take the tables that an earlier run left as they are. False if there are none."""
        self._as_written = self._as_written or _read_back()
        return self.is_intact()

    def is_intact(self) -> bool:
        return bool(self._as_written) and _read_back() == self._as_written

    def install(self, wanted: Decapsulator) -> bool:
        """Whether it had to be written."""
        ruleset = _ruleset_for(wanted)
        if ruleset == self._ruleset and self.is_intact():
            return False
        _run_nft(_REMOVAL + ruleset)
        self._ruleset, self._as_written = ruleset, _read_back()
        if not self._as_written:
            raise Unavailable(f"nft reports no error, but the kernel has no table {TABLE}")
        return True

    def remove(self) -> None:
        self._ruleset, self._as_written = "", []
        if any(_read_table(family) for family in _FAMILIES.values()):
            _run_nft(_REMOVAL)


def find_nft() -> str:
    path = os.pathsep.join((*os.get_exec_path(), "/usr/sbin", "/sbin"))
    if program := shutil.which("nft", path=path):
        return program
    raise Unavailable('their filter needs the program "nft" (install nftables)')


def _ruleset_for(wanted: Decapsulator) -> str:
    """The chain `leaving` stops storms: each new outer header would bring a fresh TTL.

    The chain `returned` serves a packet of our own that a repair brings back to us, to be handed
    to a neighbor. The kernel would not route it, because its source is local. The packet's mark
    carries the VNI there from the last hook before the device to the first hook after it.
    """
    vnis = (ROUTE_AS_USUAL, *wanted.neighbors)
    marks = _set(f"{_IPV4_INSIDE | vni} : {vni}" for vni in vnis)
    admission = (
        f"iif {_set(map(str, wanted.devices))} ip saddr {_set(map(format_address, wanted.sources))}"
        f" ip daddr {format_address(wanted.endpoint)}"
        f" meta mark set {_PROTOCOL_AND_VNI} map {marks} accept"
    )
    resending = "; ".join(
        f"meta mark {vni} meta mark set 0"
        f" dup to {format_address(hop.gateway)} device {hop.index} drop"
        for vni, hop in sorted(wanted.neighbors.items())
    )
    return f"""
        table ip {TABLE} {{
            counter refused {{}}
            counter wrapped_twice {{}}
            chain arriving {{
                type filter hook input priority 1000
                udp dport {PORT} goto admission
            }}
            chain admission {{
                {admission if wanted.devices and wanted.sources else ""}
                counter name refused drop
            }}
            chain unwrapped {{
                type filter hook prerouting priority -1000
                iifname != "{DEVICE_NAME}" accept
                fib saddr type local jump returned
                meta mark set 0
            }}
            chain returned {{
                {resending}
            }}
            chain leaving {{
                type filter hook postrouting priority 0
                oifname "{DEVICE_NAME}" udp dport {PORT} counter name wrapped_twice drop
            }}
        }}
        table ip6 {TABLE} {{
            chain arriving {{
                type filter hook input priority 1000
                udp dport {PORT} drop
            }}
        }}
    """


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
        remedy = "the kernel needs nf_tables, nft_fib_ipv4 and nft_dup_ipv4"
        if "too long" in complaint:
            remedy = "in a user namespace, raise net.core.wmem_default"
        cause = complaint or f"exit status {done.returncode}"
        raise Unavailable(f"nft refuses their filter: {cause} ({remedy})")


def _read_back() -> list[bytes]:
    """Both tables with their rules, or nothing if one of them is missing or empty."""
    tables = [_read_table(family) for family in _FAMILIES.values()]
    return [body for table in tables for body in table] if min(map(len, tables)) > 1 else []


def _read_table(family: int) -> list[bytes]:
    request = _HEADER.pack(family) + attribute(_TABLE_NAME, TABLE.encode() + b"\0")
    try:
        table = rtnetlink.get(_GET_TABLE, request, NETFILTER)
    except OSError:  # no such table, or no nftables in this kernel
        return []
    return [
        body[_HEADER.size :] for body in (table, *rtnetlink.dump(_GET_RULE, request, NETFILTER))
    ]
