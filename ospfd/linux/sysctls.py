"""The kernel's settings that bear on routing. They are read, and never changed."""

import logging
from collections.abc import Container, Iterator, Sequence
from pathlib import Path

from ospfd.net.ip import Family

log = logging.getLogger("ospfd")


def sysctl(name: str, default: int, family: Family = Family.IPV4) -> int:
    """Read one of that family; `default` if the kernel or a container does not show it."""
    try:
        return int(Path(f"/proc/sys/net/ipv{family.value}", name).read_text())
    except OSError:
        return default


def check_forwarding(family: Family = Family.IPV4) -> None:
    name = "ip_forward" if family is Family.IPV4 else "conf/all/forwarding"
    if not sysctl(name, 1, family):
        log.warning(
            "the kernel does not forward%s, so traffic that neighbors send through us is lost"
            ' (set net.ipv%d.%s to 1, or "max-metric router-lsa administrative")',
            " IPv6" * (family is Family.IPV6),
            family,
            name.replace("/", "."),
        )


def check_unnumbered(device: str) -> None:
    """Warn of rp_filter: a neighbor's first Hello comes from an address with no route yet."""
    if _in_force(device, "rp_filter"):
        log.warning(
            "%s: rp_filter may drop the Hellos of this unnumbered link"
            " (give every other device the value of net.ipv4.conf.all.rp_filter, unless its own"
            " is higher; then set that and this device's to 0)",
            device,
        )


def check_without_address(device: str) -> None:
    """Warn of what breaks IPv4 over OSPFv3 on a device that has no IPv4 address."""
    if _in_force(device, "arp_ignore") in (1, 2, 8):
        log.warning(
            "%s: arp_ignore leaves a neighbor such as BIRD, which asks for our loopback's address,"
            " without an answer (set it to 0 for this device and for all, or add an IPv4 address)",
            device,
        )
    if _in_force(device, "rp_filter"):
        log.warning(
            "%s: rp_filter, even if loose, drops asymmetric traffic on a device without an IPv4"
            " address (set it to 0 for this device and for all, or add the loopback's address)",
            device,
        )


def has_strict_rp_filter(device: str) -> bool:
    return _in_force(device, "rp_filter") == 1


def _in_force(device: str, name: str) -> int:
    """The higher of the two values counts, so a device's own 2 overrules a 1 for all."""
    return max(sysctl(f"conf/{each}/{name}", 0) for each in ("all", device))


def obstacles_to_repairs(
    tunnel_device: str, families: Container[Family], ipv4_devices: Sequence[str]
) -> Iterator[str]:
    """Warnings. Repaired traffic comes by another way than its answers leave."""
    for device in filter(has_strict_rp_filter, ipv4_devices):
        yield (
            f"{device}: strict rp_filter drops repaired traffic"
            f" (set net/ipv4/conf/{device}/rp_filter to 2, and leave the edge's devices strict)"
        )
    if Family.IPV6 in families and sysctl(f"conf/{tunnel_device}/disable_ipv6", 0, Family.IPV6):
        yield (
            f"{tunnel_device}: IPv6 is disabled on it, so IPv6 routes get only plain backups"
            f" (set net.ipv6.conf.{tunnel_device}.disable_ipv6 to 0, and the default too)"
        )
    if Family.IPV4 in families and not sysctl(f"conf/{tunnel_device}/forwarding", 1):
        yield (
            f"{tunnel_device}: the kernel does not forward what repair tunnels bring"
            " (set net.ipv4.ip_forward to 1)"
        )
