"""Compares the kernel's decapsulator with the wanted one, and changes what differs.

Invariant: the device is up only behind its guard, and the filter admits only VNIs that have a rule.
So the rules come first, then the filter, then the device, and they go in the reverse order. A run
that is killed at any point leaves a rule, by which the next run knows that it has something to
adopt or to remove.
"""

import logging
from contextlib import suppress
from typing import NamedTuple

from ospfd.linux.netlink.rtnetlink import NetlinkWriter
from ospfd.linux.tunnel.device import (
    DEVICE_NAME,
    Unavailable,
    VxlanDevice,
    accept_repaired_sources,
    bring_up,
    create_device,
    delete_device,
    read_device,
    require_free_port,
    set_endpoints,
)
from ospfd.linux.tunnel.guard import install_guard
from ospfd.linux.tunnel.packet_filter import PacketFilter, find_nft
from ospfd.linux.tunnel.rules import NeighborRules, read_rules
from ospfd.net.ip import Family
from ospfd.net.tunnels import Decapsulator, TunnelDevice, neighbors_in

log = logging.getLogger("ospfd")


class Wanted(NamedTuple):
    """All that one comparison needs. Nothing in it changes, so another thread may read it."""

    decapsulators: tuple[Decapsulator, ...]
    mtu: int
    owners: tuple[int, ...]
    """The device group that marks the device as ours, then those that earlier runs used."""
    is_complete: bool
    """OSPF has converged. Before that, what an earlier run left may know more than we do."""

    @property
    def endpoints(self) -> set[int]:
        return {each.endpoint for each in self.decapsulators}


def has_leftovers() -> bool:
    return read_device() is not None or any(read_rules(family)[0] for family in Family)


class Installation:
    """The device with its guard, the rules and the filter.

    Its methods wait for the kernel and for ``nft``, so they are not for the router's thread.
    """

    def __init__(self) -> None:
        self._writer = NetlinkWriter()
        self._rules = {family: NeighborRules(self._writer, family) for family in Family}
        self._filter = PacketFilter()
        self._may_inherit = True
        self._installed: Wanted | None = None
        self._our_index = 0
        """A device stays ours when the FIB moves, and its owner's mark has yet to follow."""

    def apply(self, wanted: Wanted) -> TunnelDevice | None:
        """The device, if it is up. If this raises Unavailable, nothing of ours is left."""
        device = read_device()
        if device is not None and not self._is_ours(device, wanted):
            if self._installed is not None:
                self._remove(None)
            if not wanted.decapsulators:
                return None
            raise Unavailable(
                f"the device {DEVICE_NAME} is another program's or another ospfd's"
                f' (if it is left over, run "ip link delete {DEVICE_NAME}")'
            )
        if self._may_inherit and device is not None and self._serves_for_now(device, wanted):
            return TunnelDevice(device.ifindex, device.endpoints)
        self._may_inherit = False
        if not wanted.decapsulators:
            self._remove(device)
            return None
        try:
            return self._install(device, wanted)
        except (Unavailable, OSError) as error:
            device = read_device()
            with suppress(Unavailable):
                self._remove(device if device and self._is_ours(device, wanted) else None)
            if isinstance(error, OSError):
                raise Unavailable(f"the kernel refuses them: {error.strerror}") from None
            raise

    def close(self) -> None:
        self._writer.close()

    def _is_ours(self, device: VxlanDevice, wanted: Wanted) -> bool:
        if device.owner in wanted.owners:
            self._our_index = device.ifindex
        return device.ifindex == self._our_index

    def _serves_for_now(self, device: VxlanDevice, wanted: Wanted) -> bool:
        if wanted.is_complete or not device.is_up or not device.endpoints:
            return False
        return wanted.endpoints <= device.endpoints and self._filter.adopt()

    def _install(self, device: VxlanDevice | None, wanted: Wanted) -> TunnelDevice:
        owner, decapsulators = wanted.owners[0], wanted.decapsulators
        find_nft()
        if device is None or not device.is_up:
            require_free_port()
        families = {each.family for each in decapsulators}
        added = [self._rules[each].add(neighbors_in(each, decapsulators)) for each in families]
        changed = {
            "rules": any(added),
            "filter": self._filter.install(decapsulators),
            "device": device is None or not device.is_up_as(owner, wanted.mtu),
        }
        device = device or create_device(self._writer, owner)
        self._our_index = device.ifindex
        changed["guard"] = install_guard(self._writer, device.ifindex)
        accept_repaired_sources(self._writer, device)
        if changed["device"]:
            bring_up(self._writer, device, owner, wanted.mtu)
        endpoints = set_endpoints(self._writer, device, wanted.endpoints)
        for family, rules in self._rules.items():
            if family in families:
                rules.remove_surplus()
            else:
                rules.remove_all()
        if wanted == self._installed and any(changed.values()):
            parts = " and ".join(part for part, has_changed in changed.items() if has_changed)
            log.warning("repair tunnels: something changed their %s; repaired", parts)
        self._installed = wanted
        return TunnelDevice(device.ifindex, endpoints)

    def _remove(self, device: VxlanDevice | None) -> None:
        self._installed = None
        if device is not None:
            delete_device(self._writer, device)
        self._filter.remove()
        for rules in self._rules.values():
            rules.remove_all()
