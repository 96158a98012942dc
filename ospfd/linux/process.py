"""The daemon as a process: its capabilities, its descriptors and its service manager."""

import os
import resource
import socket
from contextlib import suppress
from pathlib import Path

from ospfd.errors import UserError
from ospfd.linux.sockets.ospf import OSPF

_CAPABILITIES = {12: ("CAP_NET_ADMIN", "to change routes"), 13: ("CAP_NET_RAW", "to speak OSPF")}
_REMEDY = "run it as root, or with AmbientCapabilities as in ospfd.service"


def require_capabilities() -> None:
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    effective = int(status["CapEff"], 16)
    missing = [
        f"{name} {purpose}"
        for bit, (name, purpose) in _CAPABILITIES.items()
        if not effective >> bit & 1
    ]
    if missing:
        raise UserError(f"ospfd lacks {' and '.join(missing)} ({_REMEDY})")
    try:
        socket.socket(socket.AF_INET, socket.SOCK_RAW, OSPF).close()
    except PermissionError:
        raise UserError(
            "ospfd has CAP_NET_RAW, but may not use it in this network namespace"
            " (it belongs to another user namespace, or a security policy forbids raw sockets)"
        ) from None


def raise_descriptor_limit() -> None:
    """Each interface and each BFD session takes one, and the usual soft limit is 1,024."""
    _, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (hard, hard))


def notify_service_manager(state: str) -> None:
    """The protocol of sd_notify(3). Without a manager it does nothing."""
    address = os.environ.get("NOTIFY_SOCKET", "")
    if address.startswith(("/", "@")):
        kind = socket.SOCK_DGRAM | socket.SOCK_NONBLOCK
        with suppress(OSError), socket.socket(socket.AF_UNIX, kind) as sock:
            sock.sendto(state.encode(), "\0" + address[1:] if address[0] == "@" else address)
