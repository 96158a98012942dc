"""All the interfaces, areas and databases of one OSPF process (RFC 2328 §5)."""

from collections import Counter
from collections.abc import Iterator

from ospfd.protocol.state.in_force import InForce
from ospfd.protocol.state.records import Area, Database, Interface, Neighbor
from ospfd.protocol.state.settings import InterfaceKey

MOST_LOST_NEIGHBORS = 1000


class InterfaceTable:
    """The interfaces and their areas. `adjacency` writes it, except for `in_force` (`drain`)."""

    def __init__(self) -> None:
        self.by_key: dict[InterfaceKey, Interface] = {}
        self.areas: dict[int, Area] = {}
        self.listeners: dict[int, list[Interface]] = {}
        """The interfaces that take packets, by device."""
        self.host_addresses: Counter[int] = Counter()
        """Every address of this machine, in OSPF or not, and how often it has it."""
        self.synchronizing: set[Neighbor] = set()
        """The neighbors in Exchange or Loading."""
        self.lost: dict[tuple[object, ...], Neighbor] = {}
        """The neighbors that went Down last, for their histories."""
        self.is_abr = False
        self.retiring: set[Interface] = set()
        """The configuration has done away with them, and they stay until their traffic has left."""
        self.to_be_shut: set[Interface] = set()
        """Those of them whose devices go down with them."""
        self.in_force = InForce()

    def __iter__(self) -> Iterator[Interface]:
        return iter(self.by_key.values())

    def holds(self, interface: Interface) -> bool:
        """False once it has been removed."""
        return self.by_key.get(interface.key) is interface

    def neighbors(self) -> Iterator[Neighbor]:
        for interface in self:
            yield from list(interface.neighbors.values())

    def remember(self, neighbor: Neighbor) -> None:
        if neighbor.router_id:
            self.lost[_lasting_name(neighbor)] = neighbor
        if len(self.lost) > MOST_LOST_NEIGHBORS:
            del self.lost[next(iter(self.lost))]

    def recall(self, neighbor: Neighbor) -> None:
        """If it has been here before, its history and its counter go on from there."""
        if former := self.lost.pop(_lasting_name(neighbor), None):
            former.transitions.extend(neighbor.transitions)
            neighbor.transitions = former.transitions
            neighbor.state_changes += former.state_changes

    def active_areas(self) -> list[Area]:
        return [area for area in self.areas.values() if area.interfaces]

    def speaks_from(self, address: int) -> bool:
        """§13.4. An address left on a device that is down, or outside OSPF, is free for others."""
        return address in self.host_addresses and any(
            each.speaks and each.address == address for each in self
        )


def _lasting_name(neighbor: Neighbor) -> tuple[object, ...]:
    """Without the device's index, which changes when a tunnel is made anew."""
    return neighbor.interface.name, *neighbor.interface.key[1:], neighbor.router_id


class Lsdb:
    """The databases of all flooding scopes, and how many LSAs they hold. `flooding` counts."""

    def __init__(self, interfaces: InterfaceTable) -> None:
        self._interfaces = interfaces
        self.external = Database(None)
        self.count = 0

    def databases(self) -> list[Database]:
        areas = [area.database for area in self._interfaces.areas.values()]
        return [*areas, *(interface.database for interface in self._interfaces), self.external]

    def close(self, database: Database) -> None:
        """Its area or its interface is gone."""
        database.open = False
        self.count -= len(database.lsas)
        database.lsas.clear()
        database.flushed.clear()
