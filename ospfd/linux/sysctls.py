"""The kernel's settings that bear on routing. They are read, and never changed."""

import logging
from collections.abc import Sequence
from pathlib import Path

log = logging.getLogger("ospfd")


def sysctl(name: str, default: int) -> int:
    """Read one below ``net/ipv4``; `default` if the kernel or a container does not show it."""
    try:
        return int(Path("/proc/sys/net/ipv4", name).read_text())
    except OSError:
        return default


def check_forwarding() -> None:
    if not sysctl("ip_forward", 1):
        log.warning(
            "the kernel does not forward, so traffic that neighbors send through us is lost"
            ' (set net.ipv4.ip_forward to 1, or "max-metric router-lsa administrative")'
        )


def check_unnumbered(device: str) -> None:
    """Warn of rp_filter: a neighbor's first Hello comes from an address with no route yet."""
    if any(sysctl(f"conf/{each}/rp_filter", 0) for each in ("all", device)):
        log.warning(
            "%s: rp_filter may drop the Hellos of this unnumbered link"
            " (set net.ipv4.conf.all.rp_filter and the device's own to 0)",
            device,
        )


def check_reverse_path(devices: Sequence[str]) -> None:
    """Warn of strict rp_filter: repaired traffic comes by another way than its answers leave."""
    general = sysctl("conf/all/rp_filter", 0)
    strict = [each for each in devices if max(general, sysctl(f"conf/{each}/rp_filter", 0)) == 1]
    if strict:
        log.warning(
            "%s: strict rp_filter drops repaired traffic (set net.ipv4.conf.all.rp_filter to 2)",
            ", ".join(strict),
        )


def check_tunnel_forwarding(device: str) -> None:
    if not sysctl(f"conf/{device}/forwarding", 1):
        log.warning(
            "%s: the kernel does not forward what repair tunnels bring"
            " (set net.ipv4.ip_forward to 1)",
            device,
        )
