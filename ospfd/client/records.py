"""What the router's answers become. The names are those of the JSON of the show commands."""

from dataclasses import dataclass, fields
from datetime import datetime
from typing import Any, TypeVar

_Record = TypeVar("_Record")


@dataclass(frozen=True)
class ProcessInfo:
    """A running OSPF process."""

    id: int
    version: int
    family: str
    """ipv4 or ipv6."""
    router_id: str

    @property
    def subject(self) -> str:
        """What names it in a show command."""
        return f"ip ospf {self.id}" if self.version == 2 else f"ospfv3 {self.id} {self.family}"


@dataclass(frozen=True)
class NeighborInfo:
    """A neighbor. Times are in seconds."""

    process: ProcessInfo
    router_id: str | None
    """None for a configured neighbor that has not been heard."""
    address: str
    interface: str
    area: str
    state: str
    role: str | None
    priority: int
    in_state_for: float
    state_changes: int


@dataclass(frozen=True)
class InterfaceInfo:
    """An interface on which OSPF runs."""

    process: ProcessInfo
    name: str
    address: str
    area: str
    network_type: str
    state: str
    cost: int
    passive: bool
    drain: bool
    neighbors: int
    full_neighbors: int


@dataclass(frozen=True)
class HopInfo:
    """A next hop. A network of our own has no gateway."""

    gateway: str | None
    interface: str | None


@dataclass(frozen=True)
class RouteInfo:
    """A route that OSPF calculated."""

    process: ProcessInfo
    prefix: str
    type: str
    area: str | None
    cost: int
    type_2_cost: int | None
    tag: int | None
    age: float | None
    """The seconds since its cost or its next hops last changed."""
    next_hops: tuple[HopInfo, ...]
    backups: tuple[HopInfo, ...]


@dataclass(frozen=True)
class LsaInfo:
    """An LSA. The keys of `contents` depend on its type."""

    process: ProcessInfo
    area: str | None
    type: int
    id: str
    router: str
    age: int
    sequence: int
    checksum: int
    contents: dict[str, Any]


@dataclass(frozen=True)
class ChangeEvent:
    """One change, or with the key "summary" or "missed", `count` that are not told one by one."""

    time: datetime
    kind: str
    """neighbor, interface, route, lsa or config."""
    key: str
    old: Any
    new: Any
    cause: str
    process: str | None
    interface: str | None
    count: int


def record(kind: type[_Record], answer: dict[str, Any], **more: object) -> _Record:
    """Keys that a later release adds are left out."""
    values = answer | more
    return kind(**{each.name: values.get(each.name) for each in fields(kind)})  # type: ignore[arg-type]
