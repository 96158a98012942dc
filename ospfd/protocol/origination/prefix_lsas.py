"""LSAs that each announce one prefix, and their Link State IDs (RFC 2328 appendix E)."""

from ospfd.net.ip import ALL_ONES, Prefix, format_prefix, length_of, mask_of, network_of
from ospfd.protocol.origination.originator import Originator
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.records import Database
from ospfd.wire.v2.lsa import lsa_key


class PrefixLsas:
    """Our LSAs of one type in one database. `SummaryLsas` or `ExternalLsas` owns it.

    Of two prefixes with one network address, the shorter has that as its ID and the longer
    sets host bits. A host route has no such bits, so others make way for it.
    """

    def __init__(
        self, context: Context, originator: Originator, database: Database, ls_type: int
    ) -> None:
        self._context = context
        self._originator = originator
        self._database = database
        self._type = ls_type
        self.contents: dict[Prefix, tuple[bytes, int]] = {}
        self._ids: dict[Prefix, int] = {}
        self._holders: dict[int, Prefix] = {}
        self._without_id: set[Prefix] = set()

    def announce(self, prefix: Prefix, body: bytes, options: int) -> None:
        self.contents[prefix] = (body, options)
        if prefix in self._ids:
            self._assign(prefix, self._ids[prefix])
        else:
            self._place(prefix)

    def withdraw(self, prefix: Prefix) -> None:
        if self.contents.pop(prefix, None) is None:
            return
        self._without_id.discard(prefix)
        ls_id = self._ids.pop(prefix, None)
        if ls_id is not None:
            del self._holders[ls_id]
            self._originator.want(self._database, self._key(ls_id), None)
            for waiting in sorted(self._without_id):
                if ls_id & mask_of(waiting) == network_of(waiting) and ls_id not in self._holders:
                    self._assign(waiting, ls_id)

    def _place(self, prefix: Prefix) -> None:
        network = network_of(prefix)
        holder = self._holders.get(network)
        if holder is None:
            self._assign(prefix, network)
        elif length_of(prefix) == 32 or length_of(prefix) < length_of(holder) < 32:
            del self._ids[holder]
            self._assign(prefix, network)
            self._place_with_host_bits(holder)
        else:
            self._place_with_host_bits(prefix)

    def _place_with_host_bits(self, prefix: Prefix) -> None:
        network = network_of(prefix)
        for ls_id in range(network | ALL_ONES ^ mask_of(prefix), network - 1, -1):
            if ls_id not in self._holders:
                self._assign(prefix, ls_id)
                return
        self._without_id.add(prefix)
        message = f"{format_prefix(prefix)} is not announced: longer prefixes use all its IDs"
        self._context.log.fault(prefix, "flood", message)

    def _assign(self, prefix: Prefix, ls_id: int) -> None:
        self._without_id.discard(prefix)
        self._ids[prefix], self._holders[ls_id] = ls_id, prefix
        self._originator.want(self._database, self._key(ls_id), *self.contents[prefix])

    def _key(self, ls_id: int) -> bytes:
        return lsa_key(self._type, ls_id, self._context.router_id)
