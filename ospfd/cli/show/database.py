"""``show ip ospf database``: a snapshot, filtered and sorted as slowly as it is read."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from operator import attrgetter
from typing import NamedTuple

from ospfd.cli.show.lsas import KINDS, ExternalContents, LsaStatus, RouterContents, lsa_status
from ospfd.cli.show.report import Lines, Rows, Work, in_order, short_area, slices, table
from ospfd.cli.show.subjects import interfaces_named, ospf_of, process_id
from ospfd.errors import UserError
from ospfd.net.ip import format_address
from ospfd.router.views import OspfView, RouterView
from ospfd.wire.lsa import Lsa
from ospfd.wire.v2.lsa import LsaType

_COLUMNS = "Link ID         ADV Router      Age         Seq#       Checksum"
_LAST_COLUMN: dict[int, str] = {
    LsaType.ROUTER: " Link count",
    LsaType.EXTERNAL: " Tag",
    LsaType.NSSA: " Tag",
}


@dataclass(frozen=True)
class Selection:
    """None selects all."""

    area: int | None = None
    type: int | None = None
    id: int | None = None
    router: int | None = None
    max_age: bool = False

    def has(self, lsa: Lsa) -> bool:
        return (
            self.type in (None, lsa.type)
            and self.id in (None, lsa.id)
            and self.router in (None, lsa.router)
            and (lsa.flushed or not self.max_age)
        )


class Scope(NamedTuple):
    """The LSAs of one flooding scope, as they were when the command began."""

    area: str | None
    interface: str | None
    lsas: list[Lsa]


@dataclass(frozen=True)
class Listing:
    """The answer to ``show ip ospf database``."""

    router_id: str
    process_id: int
    lsas: Rows[LsaStatus]

    def text(self) -> Lines:
        yield ""
        yield f"            OSPF Router with ID ({self.router_id}) (Process ID {self.process_id})"
        section = None
        for lsa in self.lsas:
            if lsa is None:
                yield None
                continue
            opens_section = section != (lsa.area, lsa.interface, lsa.type)
            if opens_section:
                section = (lsa.area, lsa.interface, lsa.type)
                area = f" (Area {short_area(lsa.area)})" if lsa.area else ""
                interface = f" (Interface {lsa.interface})" if lsa.interface else ""
                yield from ("", f"                {KINDS[lsa.type].heading}{area}{interface}")
            yield from self._entry(lsa, opens_section)

    def _entry(self, lsa: LsaStatus, opens_section: bool) -> Iterator[str]:
        if opens_section:
            yield from ("", _COLUMNS + _LAST_COLUMN.get(lsa.type, ""))
        row = f"{lsa.id:<15} {lsa.router:<15} {lsa.age:<11} 0x{lsa.sequence:08X}"
        row += f" 0x{lsa.checksum:06X}"
        if isinstance(lsa.contents, RouterContents):
            row += f" {len(lsa.contents.links)}"
        elif isinstance(lsa.contents, ExternalContents):
            row += f" {lsa.contents.tag}"
        yield row


class DetailedListing(Listing):
    """The same answer, with each LSA in full."""

    def _entry(self, lsa: LsaStatus, opens_section: bool) -> Iterator[str]:
        yield ""
        yield from lsa.text()


def show_database(router: RouterView, now: float, selection: Selection, detail: bool) -> Listing:
    ospf = ospf_of(router)
    lsas = _selected(snapshot(ospf, selection.area), selection, now)
    view = DetailedListing if detail else Listing
    return view(format_address(ospf.router_id), process_id(ospf), lsas)


def snapshot(ospf: OspfView, area_id: int | None = None) -> list[Scope]:
    """LSAs never change, so a list of them is a consistent view for as long as it is read."""
    if area_id is not None and area_id not in ospf.areas:
        raise UserError(f"this router has no interface in area {format_address(area_id)}")
    interfaces, scopes = interfaces_named(ospf, None), []
    for each in sorted(ospf.areas) if area_id is None else [area_id]:
        name = format_address(each)
        scopes.append(Scope(name, None, list(ospf.areas[each].database.lsas.values())))
        scopes += [
            Scope(name, interface.name, list(interface.database.lsas.values()))
            for interface in interfaces
            if interface.area.id == each and interface.database.lsas
        ]
    if area_id is None:
        scopes.append(Scope(None, None, list(ospf.external.lsas.values())))
    return scopes


def _selected(scopes: list[Scope], selection: Selection, now: float) -> Rows[LsaStatus]:
    for area, interface, lsas in scopes:
        for lsa in in_order(lsas, selection.has, key=attrgetter("key")):
            yield None if lsa is None else lsa_status(lsa, area, interface, now)


@dataclass(frozen=True)
class Tally:
    """How many LSAs of one type an area holds."""

    area: str | None
    type: int
    count: int
    max_age: int
    checksum_sum: int
    """Equal on two routers whose databases are equal."""


@dataclass(frozen=True)
class Tallies:
    """The answer to ``show ip ospf database database-summary``."""

    counts: list[Tally]

    def text(self) -> Lines:
        rows = [
            (
                *(short_area(each.area or "-"), KINDS[each.type].keyword, each.count, each.max_age),
                f"0x{each.checksum_sum:08X}",
            )
            for each in self.counts
        ]
        yield from table(("Area", "LSA type", ">Count", ">MaxAge", "Checksum sum"), rows)
        yield f"Total {sum(each.count for each in self.counts)}"


def show_database_summary(router: RouterView) -> Work[Tallies]:
    counts: Counter[tuple[str | None, int]] = Counter()
    flushed, checksums = counts.copy(), counts.copy()
    areas: dict[str | None, int] = {}
    for area, _, lsas in snapshot(ospf_of(router)):
        areas.setdefault(area, len(areas))
        for some in slices(lsas):
            for lsa in some:
                counts[area, lsa.type] += 1
                flushed[area, lsa.type] += lsa.flushed
                checksums[area, lsa.type] += lsa.checksum
            yield
    keys = sorted(counts, key=lambda key: (areas[key[0]], key[1]))
    return Tallies([Tally(*key, counts[key], flushed[key], checksums[key]) for key in keys])
