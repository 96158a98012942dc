"""Whatever a file holds, the result is a sound topology or a one-line error."""

from contextlib import contextmanager
from pathlib import Path

from ospfd.errors import UserError
from oteg.topology.areas import home_areas, one_area
from oteg.topology.demands import parse_demands
from oteg.topology.formats.detect import parse_network
from oteg.topology.formats.source import Source
from oteg.topology.formats.writers import render_topology
from oteg.topology.graph import to_graph
from oteg.topology.names import apply_names

SAMPLES = Path(__file__).with_name("samples")
AREAS = parse_network("net", (SAMPLES / "areas.topo").read_bytes())


@contextmanager
def _one_line_errors():
    try:
        yield
    except UserError as error:
        assert str(error).startswith("net") and "\n" not in str(error), error


def check_file(content):
    topology = None
    with _one_line_errors():
        topology = parse_network("net", content)
    if topology:
        check_topology(topology)


def check_names(content):
    topology = None
    with _one_line_errors():
        topology = apply_names(AREAS, Source("net", content))
    if topology:
        check_topology(topology)


def check_demands(content):
    with _one_line_errors():
        demands = parse_demands(Source("net", content), AREAS)
        assert all(0 < demand.volume < float("inf") for demand in demands)


def check_topology(topology):
    assert to_graph(topology).edge_slots == topology.edge_count
    assert all(1 <= edge.port.cost <= 65535 for edge in topology.edges())
    assert len({router.name for router in topology.routers}) == len(topology.routers)
    assert set(home_areas(topology)) <= set(areas := topology.area_ids())
    assert sum(one_area(topology, area).edge_count for area in areas) == topology.edge_count
    saved = render_topology(topology, "topo")
    assert render_topology(parse_network("net", saved.encode()), "topo") == saved
