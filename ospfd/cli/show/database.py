"""``show ip ospf database``: a snapshot, filtered and sorted as slowly as it is read."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from operator import attrgetter
from typing import NamedTuple

from ospfd.cli.show.lsas import KINDS, LsaStatus, lsa_status
from ospfd.cli.show.lsas_v3 import lsa_status_v3, words_for
from ospfd.cli.show.report import Lines, Rows, Work, in_order, short_area, slices, table
from ospfd.cli.show.subjects import interfaces_named, ospf_of, process_id
from ospfd.errors import UserError
from ospfd.net.ip import RouterId, format_address
from ospfd.router.views import OspfView, RouterView
from ospfd.wire.lsa import Lsa


@dataclass(frozen=True)
class Selection:
    """None selects all."""

    area: int | None = None
    type: int | None = None
    kind: int | None = None
    id: int | None = None
    router: RouterId | None = None
    max_age: bool = False

    def has(self, lsa: Lsa) -> bool:
        return (
            self.type in (None, lsa.type)
            and self.kind in (None, lsa.kind)
            and self.id in (None, lsa.id)
            and self.router in (None, lsa.router)
            and (lsa.flushed or not self.max_age)
        )


class HeldLsas(NamedTuple):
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
        yield from ("", f"            {self._heading()}")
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
                yield from ("", f"                {lsa.words.heading}{area}{interface}")
            yield from self._entry(lsa, opens_section)

    def _heading(self) -> str:
        return f"OSPF Router with ID ({self.router_id}) (Process ID {self.process_id})"

    def _entry(self, lsa: LsaStatus, opens_section: bool) -> Iterator[str]:
        if opens_section:
            yield from ("", lsa.columns())
        yield lsa.row()


class DetailedListing(Listing):
    """The same answer, with each LSA in full."""

    def _entry(self, lsa: LsaStatus, opens_section: bool) -> Iterator[str]:
        yield ""
        yield from lsa.text()


@dataclass(frozen=True)
class ListingV3(Listing):
    """The answer to ``show ipv6 ospf6 database``."""

    family: str

    def _heading(self) -> str:
        return f"OSPFv3 {self.process_id} address-family {self.family} (router-id {self.router_id})"


class DetailedListingV3(ListingV3, DetailedListing):
    """The same answer, with each LSA in full."""


def show_database(router: RouterView, now: float, selection: Selection, detail: bool) -> Listing:
    ospf = ospf_of(router)
    lsas = _selected(snapshot(ospf, selection.area), selection, now, ospf.key.version)
    shared = format_address(ospf.router_id), process_id(ospf), lsas
    if ospf.key.version == 3:
        return (DetailedListingV3 if detail else ListingV3)(*shared, str(ospf.key.family).lower())
    return (DetailedListing if detail else Listing)(*shared)


def snapshot(ospf: OspfView, area_id: int | None = None) -> list[HeldLsas]:
    """LSAs never change, so a list of them is a consistent view for as long as it is read."""
    if area_id is not None and area_id not in ospf.areas:
        raise UserError(f"this router has no interface in area {format_address(area_id)}")
    interfaces, scopes = interfaces_named(ospf, None), []
    for each in sorted(ospf.areas) if area_id is None else [area_id]:
        name = format_address(each)
        scopes.append(HeldLsas(name, None, list(ospf.areas[each].database.lsas.values())))
        scopes += [
            HeldLsas(name, interface.name, list(interface.database.lsas.values()))
            for interface in interfaces
            if interface.area.id == each and interface.database.lsas
        ]
    if area_id is None:
        scopes.append(HeldLsas(None, None, list(ospf.external.lsas.values())))
    return scopes


def _selected(
    scopes: list[HeldLsas], selection: Selection, now: float, version: int
) -> Rows[LsaStatus]:
    status = lsa_status_v3 if version == 3 else lsa_status
    for area, interface, lsas in scopes:
        for lsa in in_order(lsas, selection.has, key=attrgetter("key")):
            yield None if lsa is None else status(lsa, area, interface, now)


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
                *(short_area(each.area or "-"), self._keyword(each.type), each.count, each.max_age),
                f"0x{each.checksum_sum:08X}",
            )
            for each in self.counts
        ]
        yield from table(("Area", "LSA type", ">Count", ">MaxAge", "Checksum sum"), rows)
        yield f"Total {sum(each.count for each in self.counts)}"

    def _keyword(self, ls_type: int) -> str:
        return KINDS[ls_type].keyword


class TalliesV3(Tallies):
    """The same answer, in OSPFv3's words."""

    def _keyword(self, ls_type: int) -> str:
        return words_for(ls_type).keyword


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
    view = TalliesV3 if ospf_of(router).key.version == 3 else Tallies
    return view([Tally(*key, counts[key], flushed[key], checksums[key]) for key in keys])
