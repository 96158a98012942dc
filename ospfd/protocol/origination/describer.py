"""What origination asks of a version of OSPF."""

from collections.abc import Mapping, Set
from typing import Protocol, TypeAlias

from ospfd.protocol.state.records import Area, Database, Interface
from ospfd.wire.bodies import DescribedLink

Bodies: TypeAlias = dict[tuple[Database, bytes], bytes]
"""The bodies of LSAs, by database and key."""


class Describer(Protocol):
    """Writes the LSAs that describe this router's place in an area."""

    def describe(
        self,
        area: Area,
        roles: int,
        links: list[DescribedLink],
        networks: Mapping[Interface, Set[int]],
    ) -> Bodies:
        """`networks` are those of which we are the DR, each with its other routers."""
