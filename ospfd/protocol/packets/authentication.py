"""Chooses keys, and numbers signed packets (RFC 2328 §D.3, RFC 7166 §3)."""

from ospfd.config.model import Key
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.records import Interface
from ospfd.wire.digests import DIGEST_SIZES
from ospfd.wire.packet import RefusedPacket


class SequenceClock:
    """Cryptographic sequence numbers: seconds, counted so that they never go down.

    They start at the wall clock, or at `floor` if that is higher. A host that gives each run a
    floor above the numbers of the last is safe from a wall clock that was set back.
    """

    def __init__(self, now: float, wall_clock: float, floor: int) -> None:
        self._offset = max(wall_clock, floor) - now
        self._last = 0

    def number(self, now: float) -> int:
        return int(now + self._offset) & 0xFFFFFFFF

    def next_long_number(self, now: float) -> int:
        """RFC 7166 §4.1: one of 64 bits that is never repeated. The seconds are its upper half."""
        self._last = max(self._last + 1, self.number(now) << 32)
        return self._last


def accepted_key(context: Context, interface: Interface, key_id: int) -> Key:
    """The key that a packet names, unless it must be refused for that."""
    keys = interface.settings.credentials.keys
    key = keys.get(key_id)
    if key is None:
        ours = ", ".join(map(str, keys)) or "none"
        raise RefusedPacket("authentication", f"its key ID is {key_id}, ours: {ours}")
    start, end = key.accept_lifetime
    wall_clock = context.scheduler.wall_clock
    lifetimes = (each.accept_lifetime for each in keys.values())
    superseded = wall_clock >= end and (
        not _last_key_lives_on(interface)
        or any(begins <= wall_clock and ends > end for begins, ends in lifetimes)
    )
    if wall_clock < start or superseded:
        raise RefusedPacket("authentication", f"key {key_id} is outside its accept lifetime")
    return key


def other_preparation(key_id: int, key: Key, size: int, rfc: int) -> str:
    """Why a digest differs that is right under the other preparation of a key of that size."""
    theirs, ours = (rfc, 2104) if key.rfc2104 else (2104, rfc)
    setting = "rfc5709" if key.rfc2104 else "rfc2104"
    longest = DIGEST_SIZES[key.algorithm] - (size - len(key.secret))
    return (
        f"it prepares key {key_id}, of {len(key.secret)} bytes, as RFC {theirs} does, and we"
        f' as RFC {ours} does (set "key-preparation {setting}" under the key, or use a key'
        f" of at most {longest} bytes)"
    )


def sending_keys(context: Context, interface: Interface) -> list[tuple[int, Key]]:
    credentials = interface.settings.credentials
    keys = list(credentials.keys.items())
    if keys and credentials.send_with_every_key:
        return keys[-1:] if _all_heard_using(context, interface, keys[-1][0]) else keys
    wall_clock = context.scheduler.wall_clock
    begun = [(key_id, key) for key_id, key in keys if key.send_lifetime[0] <= wall_clock]
    valid = [(key_id, key) for key_id, key in begun if wall_clock < key.send_lifetime[1]]
    if valid:  # §D.4.3: the most recent start; among equals the lowest ID, as on IOS and FRR
        return [max(valid, key=lambda item: (item[1].send_lifetime[0], -item[0]))]
    problem = "the last key has expired and stays in use" if begun else "no key: nothing is sent"
    if begun and not _last_key_lives_on(interface):
        problem, begun = "the last key has expired, so nothing is sent", []
    context.log.fault((interface.name, "key"), "adj", f"{interface.name}: {problem} (add a key)")
    return [max(begun, key=lambda item: item[1].send_lifetime[1])] if begun else []


def _last_key_lives_on(interface: Interface) -> bool:
    """RFC 2328 §D.3 keeps it until another starts. RFC 7166 §4.6 does not."""
    return interface.codec.version == 2


def _all_heard_using(context: Context, interface: Interface, key_id: int) -> bool:
    since = context.scheduler.now - interface.settings.dead_interval
    neighbors = interface.neighbors.values()
    return bool(neighbors) and all(n.keys_heard.get(key_id, since) > since for n in neighbors)
