"""Several of our devices on one LAN (RFC 2328 appendix F, method 2; RFC 5340 §4.9).

The device that was up first speaks, and the others stand by. But a macvlan, which VRRP raises and
lowers, always yields to a device of another kind.
"""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from itertools import count

from ospfd.net.ip import Prefix, host_prefix, is_link_local
from ospfd.protocol.state.settings import InterfaceSettings


class SharedLans:
    """Knows which devices are on one LAN. `InterfaceSetup` owns it.

    A common subnet is the sign, since Linux drops an IPv4 packet that comes from its own address.
    OSPFv3 needs no subnet, so there it also counts that two devices hear each other.
    """

    def __init__(self) -> None:
        self._signs: dict[int, set[Hashable]] = {}
        self._devices: dict[Hashable, dict[int, str]] = {}
        """The index and name of those that have each sign."""
        self._heard: dict[int, set[int]] = {}
        self._ranks: dict[int, tuple[bool, int]] = {}
        self._arrivals = count()

    def precedes(self, index: int, other: int) -> bool:
        ranks = self._ranks
        return index in ranks and other in ranks and ranks[index] < ranks[other]

    def note_heard(self, listener: int, speaker: int) -> bool:
        """True once both have heard the other, which no forged packet on one link brings about."""
        self._heard.setdefault(listener, set()).add(speaker)
        return listener in self._heard.get(speaker, ())

    def follow(
        self, index: int, interfaces: Iterable[InterfaceSettings], macvlan: bool
    ) -> set[int]:
        """Take a device's interfaces. Returns the other devices that this may bear on."""
        on_lan = [each for each in interfaces if _is_on_lan(each)]
        if on_lan:
            self._ranks.setdefault(index, (macvlan, next(self._arrivals)))
        elif self._ranks.pop(index, None):
            self._heard.pop(index, None)
            for speakers in self._heard.values():
                speakers.discard(index)
        others: set[int] = set()
        for sign in self._signs.pop(index, ()):
            del self._devices[sign][index]
            others.update(self._devices[sign] or self._devices.pop(sign))
        for each in on_lan:
            signs = self._signs_of(each)
            self._signs.setdefault(index, set()).update(signs)
            for sign in signs:
                self._devices.setdefault(sign, {})[index] = each.name
                others.update(self._devices[sign])
        return others - {index}

    def apply(self, settings: InterfaceSettings) -> InterfaceSettings:
        """As they are, or those of a standby, which announces only what no other device has."""
        signs = self._signs_of(settings) if _is_on_lan(settings) else {}
        before = {
            sign: name
            for sign in signs
            for index, name in self._devices[sign].items()
            if self.precedes(index, settings.index)
        }
        if not before:
            return settings
        shared = {signs[sign] for sign in before}
        return replace(
            settings,
            passive=True,
            priority=0,
            stubs=tuple(each for each in settings.stubs if each not in shared),
            problem=f"it stands by for {min(before.values())}, which is on the same LAN",
        )

    def _signs_of(self, settings: InterfaceSettings) -> Mapping[Hashable, Prefix | None]:
        """Each with its subnet, if it is one."""
        index = settings.index
        signs: dict[Hashable, Prefix | None] = {
            (settings.area, settings.instance_id, each.prefix): each.prefix
            for each in settings.addresses
            if each.peer is None and each.prefix != host_prefix(each.local)
            if not is_link_local(each.prefix)
        }
        for other in self._heard.get(index, ()):
            if index in self._heard.get(other, ()):
                signs[frozenset((index, other))] = None
        return signs


def _is_on_lan(settings: InterfaceSettings) -> bool:
    return settings.up and settings.type.elects_dr and not settings.passive
