"""LSAs that each announce one prefix. Each version has its way to find their Link State IDs."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TypeAlias

from ospfd.net.ip import Prefix
from ospfd.protocol.origination.originator import Originator
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.records import Database
from ospfd.wire.lsa import Kind, Lsa


class PrefixLsas(ABC):
    """Our LSAs of one kind in one database. `SummaryLsas` or `ExternalLsas` owns it."""

    def __init__(
        self, context: Context, originator: Originator, database: Database, kind: Kind
    ) -> None:
        self._context = context
        self._originator = originator
        self._database = database
        self._kind = kind
        self.contents: dict[Prefix, tuple[bytes, int]] = {}
        self._ids: dict[Prefix, int] = {}
        self._holders: dict[int, Prefix] = {}

    def announce(self, prefix: Prefix, body: bytes, options: int) -> None:
        self.contents[prefix] = (body, options)
        if prefix in self._ids:
            self._assign(prefix, self._ids[prefix])
        else:
            self._place(prefix)

    def withdraw(self, prefix: Prefix) -> None:
        self.contents.pop(prefix, None)
        ls_id = self._ids.pop(prefix, None)
        if ls_id is not None:
            del self._holders[ls_id]
            self._originator.want(self._database, self._key(ls_id), None)

    def lsa_for(self, prefix: Prefix) -> Lsa | None:
        """One that says what we announce of it, whether or not that has gone out yet."""
        if prefix not in self.contents:
            return None
        return self._context.codec.build_lsa(self._key(0), self.contents[prefix][0])

    @abstractmethod
    def _place(self, prefix: Prefix) -> None:
        """`_assign` it a Link State ID that no other prefix holds."""

    def _assign(self, prefix: Prefix, ls_id: int) -> None:
        self._ids[prefix], self._holders[ls_id] = ls_id, prefix
        self._originator.want(self._database, self._key(ls_id), *self.contents[prefix])

    def _key(self, ls_id: int) -> bytes:
        return self._context.codec.key(self._kind, ls_id, self._context.router_id)


NewPrefixLsas: TypeAlias = Callable[[Database, Kind], PrefixLsas]
