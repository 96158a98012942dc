"""Traffic matrices from files: any format that holds demands, and FROM TO VOLUME tables."""

from collections.abc import Callable, Iterator
from pathlib import Path

from ospfd.net.ip import format_address, prefix_family
from oteg.topology.draft import Draft
from oteg.topology.formats import research
from oteg.topology.formats.detect import reader_for
from oteg.topology.formats.source import Source, amount, read_bytes, words_of
from oteg.topology.formats.tables.edge_list import read_edge_list, unguarded
from oteg.topology.formats.tables.headings import FAR_ROUTER, ROUTER
from oteg.topology.formats.tables.quantities import RATE
from oteg.topology.formats.tables.shape import Layout
from oteg.topology.formats.tables.table import Table
from oteg.topology.model import Demand, PrefixDemand, Topology, written_prefix

_LAYOUT = Layout(
    words={"demand": "volume demand traffic bw bandwidth value rate load throughput"},
    quantities={"demand": RATE},
    used={"demand"},
)


def read_demands(
    path: str | Path, topology: Topology, notes: list[str] | None = None
) -> list[Demand | PrefixDemand]:
    """In Mbit/s, each in the one direction listed. Raises only `UserError`.

    What the user should know about the reading is added to `notes`.
    """
    return parse_demands(Source(str(path), read_bytes(str(path))), topology, notes)


def parse_demands(
    source: Source, topology: Topology, notes: list[str] | None = None
) -> list[Demand | PrefixDemand]:
    with source.locating_errors():
        demands = [d for d in _listed(source, topology) if d.volume and not _is_local(d)]
        if not demands:
            raise ValueError("there are no demands in it")
    if notes is not None:
        notes += source.notes
    if notes is not None and reader_for(source) is research.read_repetita:
        first = ", ".join(f"{n} is {router.name}" for n, router in enumerate(topology.routers[:3]))
        notes.append(f"Repetita's demands go by router number: here {first}, ...")
    return demands


def _is_local(demand: Demand | PrefixDemand) -> bool:
    return isinstance(demand, Demand) and demand.source == demand.target


def _listed(source: Source, topology: Topology) -> Iterator[Demand | PrefixDemand]:
    reader, find = reader_for(source), _finder(topology)
    if reader is research.read_repetita:
        yield from _repetita(source, len(topology.routers))
    elif reader is research.read_sndlib:
        for section, line in research.sndlib_rows(source):
            if section == "DEMANDS":
                a, b, volume = research.sndlib_demand(line)
                yield Demand(find(a), find(b), volume)
    elif reader is read_edge_list:
        yield from _tabled(source, find, topology)
    else:
        reader(source, other := Draft(source.name))
        for tail, head, volume in other.demands:
            yield Demand(find(other.routers[tail].name), find(other.routers[head].name), volume)
        for each in other.prefix_demands:
            yield each._replace(source=find(other.routers[each.source].name))


def _repetita(source: Source, routers: int) -> Iterator[Demand]:
    for section, line in research.repetita_rows(source):
        if section == "demands":
            _, a, b, volume, *_ = words_of(line, "LABEL SRC DEST BW")
            tail, head = (research.repetita_router(end, routers) for end in (a, b))
            yield Demand(tail, head, amount(volume, "demand") / research.KBITS)


def _tabled(
    source: Source, find: Callable[[str], int], topology: Topology
) -> Iterator[Demand | PrefixDemand]:
    table = Table(source, _LAYOUT)
    if "demand" not in table.columns:
        raise ValueError("no column is headed demand, traffic or volume")
    missing = 0
    for row in table:
        tail, head = find(unguarded(row[ROUTER])), unguarded(row[FAR_ROUTER])
        volume = table.amount(row, "demand")
        if volume is None and not table.has_header:
            raise ValueError("expected FROM TO VOLUME, and the volume is missing")
        missing += volume is None
        try:
            yield Demand(tail, find(head), volume or 0)
        except ValueError:
            prefix = written_prefix(head)
            if prefix is None or prefix_family(prefix) is not topology.family:
                raise
            yield PrefixDemand(tail, prefix, volume or 0)
    table.check_asides({router.name for router in topology.routers})
    source.notes += table.notes
    if missing:
        source.notes.append(f"rows without a volume were left out: {missing}")


def _finder(topology: Topology) -> Callable[[str], int]:
    """As `Topology.find_router`, in constant time."""
    exact = {router.name: index for index, router in enumerate(topology.routers)}
    loose: dict[str, int | None] = {}
    for index, router in enumerate(topology.routers):
        ids = [] if router.router_id is None else [format_address(router.router_id)]
        for alias in {router.name.casefold(), *ids}:
            loose[alias] = None if alias in loose else index

    def find(name: str) -> int:
        index = exact.get(name, loose.get(name.casefold()))
        if index is None:
            raise ValueError(f"{topology.name} has no router {name!r}")
        return index

    return find
