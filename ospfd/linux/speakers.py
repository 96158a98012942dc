"""Whether another program speaks OSPFv3 in our network namespace."""

import os
from contextlib import suppress
from pathlib import Path

_OSPF = ":0059"
"""A raw socket's protocol, 89, stands in the place of its port."""


def other_ospfv3_speaker() -> str | None:
    """What to tell the operator, if there is one. Every speaker needs a raw IPv6 socket."""
    try:
        rows = [line.split() for line in Path("/proc/net/raw6").read_text().splitlines()[1:]]
    except OSError:  # the kernel has no IPv6
        return None
    sockets = {f"socket:[{row[9]}]" for row in rows if row[1].endswith(_OSPF)}
    for descriptor in Path("/proc/self/fd").iterdir() if sockets else ():
        with suppress(OSError):
            sockets.discard(os.readlink(descriptor))
    if not sockets:
        return None
    return (
        "another program, such as ospf6d or BIRD, speaks OSPFv3 in this network namespace"
        " (stop it and reload, or leave IPv6 to it with --skip-ipv6)"
    )
