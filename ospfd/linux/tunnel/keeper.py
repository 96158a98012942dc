"""Keeps the kernel's decapsulator equal to the wanted one, without ever making the router wait.

A change of what is wanted, or a notification that may concern it, only makes a comparison due. A
thread then reads the kernel and mends what differs. Its own changes are heard too, and cost one
more comparison that finds nothing.
"""

import logging
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from math import inf

from ospfd.linux import sysctls
from ospfd.linux.bell import Bell
from ospfd.linux.bpf import BYTE, EQUALS, HALF, HAS_BITS, FilterRule, attach_filter
from ospfd.linux.netlink import rtnetlink
from ospfd.linux.netlink.nexthops import id_block
from ospfd.linux.netlink.routes import LENGTH_AT, Place
from ospfd.linux.netlink.rtnetlink import Incomplete, Subscription
from ospfd.linux.poller import Poller
from ospfd.linux.standby import may_wait
from ospfd.linux.tunnel.device import DEVICE_NAME, LARGEST_MTU, Unavailable
from ospfd.linux.tunnel.guard import DELETE_CLASSIFIER, DELETE_QDISC, TC_GROUP
from ospfd.linux.tunnel.installation import Installation, Wanted, has_leftovers
from ospfd.linux.tunnel.packet_filter import NFTABLES_GROUP
from ospfd.net.host import Link
from ospfd.net.ip import Family, format_address
from ospfd.net.tunnels import Decapsulator, TunnelDevice

log = logging.getLogger("ospfd")

DELAY = 0.1
"""Before a comparison. It gathers changes, and leaves the processor to the routes of a failure."""
FIRST_RETRY, LONGEST_RETRY = 1.0, 60.0
_BATCH = 256
_ETHERNET_MTU, _LEAST_IPV6_MTU, _IPV6_HEADERS = 1500, 1280, 56

_TYPE_AT, _BODY_AT, _ANY_HIGH_TABLE = 4, rtnetlink.HEADER.size, 252
_RULE6_GROUP, _SYSCTL_GROUP, _SYSCTL6_GROUP, _NEW_SYSCTL = 19, 24, 25, 80
_GROUPS = (
    *(rtnetlink.RULE_GROUP, rtnetlink.ROUTE_GROUP, _SYSCTL_GROUP, TC_GROUP),
    *(_RULE6_GROUP, rtnetlink.ROUTE6_GROUP, _SYSCTL6_GROUP),
)
_TYPES = (rtnetlink.NEW_RULE, rtnetlink.DELETE_RULE, DELETE_QDISC, DELETE_CLASSIFIER, _NEW_SYSCTL)
_THOSE_TYPES_AND_HIGH_DEFAULT_ROUTES = (
    *(FilterRule(HALF, _TYPE_AT, EQUALS, each, True) for each in _TYPES),
    FilterRule(BYTE, _BODY_AT + LENGTH_AT, HAS_BITS, 0xFF, False),
    FilterRule(BYTE, _BODY_AT + 4, EQUALS, _ANY_HIGH_TABLE, True),
)


class TunnelKeeper:
    """Our end of the repair tunnels. The daemon's engine owns it, and calls `maintain` each turn.

    While no decapsulator is wanted and none is left over, it has no thread and no subscription.
    """

    def __init__(
        self,
        poller: Poller,
        links: Mapping[int, Link],
        changed: Callable[[TunnelDevice | None], None],
        *,
        nexthop_objects: bool,
    ) -> None:
        """`changed` is told when the device comes up, changes, or goes."""
        self.device: TunnelDevice | None = None
        self.deadline = inf
        self.complaint = ""
        """Why the wanted decapsulator is not up."""
        self._poller = poller
        self._links = links
        self._changed = changed
        self._has_nexthop_objects = nexthop_objects
        self._decapsulators: tuple[Decapsulator, ...] = ()
        self._places: Sequence[Place] = ()
        self._is_complete = False
        self._is_in_use = self._is_in_doubt = has_leftovers()
        """Whether the kernel may hold anything of ours, and whether a comparison is called for."""
        self._retry_delay = 0.0
        self._warnings: set[str] = set()
        self._installation: Installation | None = None
        self._thread = ThreadPoolExecutor(1, "tunnels")
        self._comparison: Future[TunnelDevice | None] | None = None
        self._subscriptions: list[Subscription] = []
        self._bell = Bell(poller)

    def want(
        self, decapsulators: tuple[Decapsulator, ...], places: Sequence[Place], is_complete: bool
    ) -> None:
        """`places` are the FIB's, and tell our device from that of another daemon."""
        if decapsulators and not self._has_nexthop_objects:
            self._complain("they need nexthop objects (Linux 5.3, and no --inline-nexthops)")
            decapsulators = ()
        if (
            decapsulators != self._decapsulators
            or places is not self._places
            or is_complete != self._is_complete
        ):
            if len(decapsulators) != len(self._decapsulators):
                self._retry_delay, self.deadline = 0.0, inf
            self._decapsulators, self._places = decapsulators, places
            self._is_complete = is_complete
            self._is_in_use |= bool(decapsulators)
            self._doubt()

    def adopt(self) -> None:
        """Blocks. The router must know of an earlier run's device before it announces anything."""
        if self._is_in_use:
            self._conclude(self._compare(self._wanted()))

    def link_changed(self, index: int, link: Link | None) -> None:
        """The kernel purges routes without a message when a device or its address goes."""
        if (
            (link is not None and link.name == DEVICE_NAME)
            or (self.device is not None and index == self.device.index)
            or any(index in each.devices for each in self._decapsulators)
        ):
            self._doubt()

    def maintain(self, now: float) -> None:
        if self._comparison is not None:
            if not self._comparison.done():
                return
            comparison, self._comparison = self._comparison, None
            self._conclude(comparison)
        if now >= self.deadline:
            self.deadline, self._is_in_doubt = inf, False
            self._subscribe()
            self._comparison = self._compare(self._wanted())
            self._comparison.add_done_callback(lambda _: self._bell.ring())
        elif self._is_in_doubt and self.deadline == inf:
            self.deadline = now + (self._retry_delay or DELAY)

    def remove_all(self) -> None:
        """Blocks until no device, rule or filter of ours is left."""
        if self._is_in_use:
            try:
                self._compare(self._wanted()._replace(decapsulators=(), is_complete=True)).result()
            except (Unavailable, OSError, Incomplete) as error:
                log.error("repair tunnels: cannot remove them: %s", _reason(error))

    def close(self) -> None:
        """What is in the kernel stays."""
        self._thread.shutdown()
        self._unsubscribe()
        self._bell.close()
        if self._installation is not None:
            self._installation.close()

    def _doubt(self) -> None:
        self._is_in_doubt = self._is_in_use

    def _wanted(self) -> Wanted:
        """The device takes whatever packet a link would have taken."""
        mtu = max((link.mtu for link in self._ospf_links(*Family)), default=_ETHERNET_MTU)
        owners = tuple(id_block(*place).start for place in self._places)
        return Wanted(self._decapsulators, min(mtu, LARGEST_MTU), owners, self._is_complete)

    def _ospf_links(self, *families: Family) -> list[Link]:
        devices = {
            i for each in self._decapsulators if each.family in families for i in each.devices
        }
        return [self._links[index] for index in devices if index in self._links]

    def _compare(self, wanted: Wanted) -> Future[TunnelDevice | None]:
        self._installation = self._installation or Installation()
        return self._thread.submit(self._installation.apply, wanted)

    def _conclude(self, comparison: Future[TunnelDevice | None]) -> None:
        try:
            device = comparison.result()
        except Incomplete:
            self._doubt()
            return
        except (Unavailable, OSError) as error:
            self._complain(_reason(error))
            self._retry_delay = min(2 * self._retry_delay or FIRST_RETRY, LONGEST_RETRY)
            self._doubt()
            device = None
        else:
            self._retry_delay = 0.0
            if self._has_nexthop_objects:
                self.complaint = ""
            if device is None and not self._decapsulators and not self._is_in_doubt:
                self._is_in_use = False
                self._unsubscribe()
        if device is not None and (links := self._ospf_links(Family.IPV6)):
            room = min(link.mtu for link in links) - _IPV6_HEADERS
            device = device._replace(ipv6_mtu=max(room, _LEAST_IPV6_MTU))
        if device != self.device:
            former, self.device = self.device, device
            if device is not None and device.endpoints != (former and former.endpoints):
                endpoints = " and ".join(map(format_address, sorted(device.endpoints)))
                log.info("repair tunnels: up, with endpoint %s", endpoints or "none")
            self._changed(device)
        if device is not None:
            self._check_sysctls()

    def _check_sysctls(self) -> None:
        """Each warning is given when its cause appears."""
        names = sorted(link.name for link in self._ospf_links(Family.IPV4))
        families = {each.family for each in self._decapsulators}
        warnings = list(sysctls.obstacles_to_repairs(DEVICE_NAME, families, names))
        for warning in warnings:
            if warning not in self._warnings:
                log.warning("%s", warning)
        self._warnings = set(warnings)

    def _complain(self, reason: str) -> None:
        if reason != self.complaint:
            self.complaint = reason
            log.error("repair tunnels: only plain backups are used, because %s", reason)

    # Hearing of what others do

    def _subscribe(self) -> None:
        if self._subscriptions:
            return
        routing = Subscription(_GROUPS)
        attach_filter(routing.socket, _THOSE_TYPES_AND_HIGH_DEFAULT_ROUTES, otherwise=False)
        self._subscriptions.append(routing)
        with suppress(OSError):  # it may load a module; if there is none, the comparison says so
            netfilter = may_wait(Subscription, (NFTABLES_GROUP,), rtnetlink.NETFILTER)
            self._subscriptions.append(netfilter)
        for subscription in self._subscriptions:
            self._poller.add(subscription.socket, partial(self._hear, subscription))

    def _unsubscribe(self) -> None:
        while self._subscriptions:
            self._poller.discard(self._subscriptions.pop().socket)

    def _hear(self, subscription: Subscription) -> None:
        with suppress(Incomplete):
            subscription.read(_BATCH)
        self._doubt()


def _reason(error: Exception) -> str:
    return getattr(error, "strerror", None) or str(error) or "the kernel's tables keep changing"
