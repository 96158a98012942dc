"""Decides which of other programs' routes are followed, so that memory stays flat.

All are followed while they are few. A protocol with more than `MOST_FOLLOWED` routes that are not
redistributed is *bulky*, as BGP with a full table is. Its routes are followed only where the router
has a route of its own. The others leave a trace of fixed size, which tells whether the table must
be read again when the router gets a route to a new prefix.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from ospfd.config.model import OspfConfig
from ospfd.net.ip import Prefix, is_default
from ospfd.net.kernel_routes import CONNECTED, MAIN_TABLE

MOST_FOLLOWED = 1000
_REDIRECT = 1
_TRACE_BITS = 23


class Interest(NamedTuple):
    """What the configuration says about the routes to follow."""

    table: int = MAIN_TABLE
    """Ours. The main table is followed too."""
    own_protocol: int = OspfConfig.kernel_protocol
    redistributed: frozenset[int] = frozenset()
    other_tables: frozenset[int] = frozenset()
    """Those whose routes are all followed."""

    @property
    def tables(self) -> set[int]:
        return {MAIN_TABLE, self.table, *self.other_tables}


class PrefixTrace:
    """A Bloom filter of one megabyte: it can tell that a prefix was never added.

    With 500,000 prefixes added, about one other in 80 seems to be there too.
    """

    def __init__(self) -> None:
        self._bits = bytearray(1 << _TRACE_BITS - 3)

    def add(self, prefix: Prefix) -> None:
        one, other = _places(prefix)
        self._bits[one >> 3] |= 1 << (one & 7)
        self._bits[other >> 3] |= 1 << (other & 7)

    def __contains__(self, prefix: Prefix) -> bool:
        one, other = _places(prefix)
        return bool(self._bits[one >> 3] >> (one & 7) & self._bits[other >> 3] >> (other & 7) & 1)


def _places(prefix: Prefix) -> tuple[int, int]:
    mixed, mask = hash(prefix.to_bytes(18)), (1 << _TRACE_BITS) - 1
    return mixed & mask, mixed >> 32 & mask


class Sieve:
    """Knows the bulky protocols, and where their routes matter. `ForeignRoutes` owns it."""

    def __init__(self, is_contested: Callable[[Prefix], bool]) -> None:
        """`is_contested` tells whether the router has a route of its own to a prefix."""
        self.interest = Interest()
        self.bulky: dict[int, PrefixTrace] = {}
        """By protocol."""
        self._is_contested = is_contested
        self._watched: set[Prefix] = set()
        """The prefixes whose bulky routes are all stored, or will be after the next scan."""

    def want(self, interest: Interest) -> None:
        self.interest = interest
        for protocol in interest.redistributed & self.bulky.keys():
            del self.bulky[protocol]

    def is_foreign(self, protocol: int) -> bool:
        return protocol != self.interest.own_protocol and protocol != _REDIRECT

    def passes(self, prefix: Prefix, protocol: int) -> bool:
        """Whether to store this foreign route."""
        trace = self.bulky.get(protocol)
        if trace is None or is_default(prefix):
            return True
        trace.add(prefix)
        if self._is_contested(prefix):
            self._watched.add(prefix)
        return prefix in self._watched

    def weigh(self, protocol: int, routes: int) -> None:
        """The protocol has at least this many routes."""
        if routes <= MOST_FOLLOWED or protocol in self.bulky:
            return
        if protocol != CONNECTED and protocol not in self.interest.redistributed:
            self.bulky[protocol] = next(iter(self.bulky.values()), None) or PrefixTrace()

    def lighten(self, routes: Mapping[int, int]) -> bool:
        """Given each protocol's routes, follow in full those that have become few. True if any."""
        few = [protocol for protocol in self.bulky if routes[protocol] < MOST_FOLLOWED // 2]
        for protocol in few:
            del self.bulky[protocol]
        return bool(few)

    def watch(self, prefixes: Iterable[Prefix]) -> bool:
        """True if a route that is not stored may compete with the router's to one of these."""
        trace = next(iter(self.bulky.values()), ())
        unwatched = (prefix for prefix in prefixes if prefix not in self._watched)
        suspects = [p for p in unwatched if p in trace and self._is_contested(p)]
        self._watched.update(suspects)
        return bool(suspects)

    def forget_uncontested(self) -> None:
        self._watched = set(filter(self._is_contested, self._watched))
