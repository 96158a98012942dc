"""The link-state database of one flooding scope, and the areas (RFC 2328 §6, §12.2)."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ospfd.config.model import AreaKind
from ospfd.wire.lsa import Lsa
from ospfd.wire.packet import OPTION_E, OPTION_N

if TYPE_CHECKING:
    from ospfd.protocol.interface import Interface
    from ospfd.protocol.origination import OwnLsa


class Database:
    """The LSAs of one link, one area, or the whole AS, by key."""

    def __init__(self, area_id: int | None) -> None:
        self.area_id = area_id
        self.lsas: dict[bytes, Lsa] = {}
        self.flushed: dict[bytes, Lsa] = {}
        """Those at MaxAge, which wait to be removed."""
        self.own: dict[bytes, OwnLsa] = {}
        self.interfaces: list[Interface] = []
        """The eligible interfaces of §13.3."""
        self.open = True
        """False once its area or interface is gone."""


class Area:
    def __init__(self, area_id: int, kind: AreaKind) -> None:
        self.id = area_id
        self.kind = kind
        self.database = Database(area_id)
        self.carries_externals = kind is AreaKind.NORMAL
        self.is_nssa = kind is AreaKind.NSSA
        self.lsa_options = OPTION_E if self.carries_externals else 0
        self.hello_options = OPTION_N if self.is_nssa else self.lsa_options

    @property
    def interfaces(self) -> list[Interface]:
        """Those that are up."""
        return self.database.interfaces
