"""Whatever is done to a file, the result is a sound topology or a one-line error."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ospfd.errors import UserError
from oteg.topology.formats.detect import parse_topology
from oteg.topology.formats.writers import WRITERS, render_topology
from oteg.topology.graph import to_graph
from tests.topology import soundness
from tests.topology.test_databases import FRR_PASTE, capture_of, two_routers
from tests.topology.test_writers import EVERYTHING

_SMALL = parse_topology("net", EVERYTHING.encode())
SAMPLES = {form: render_topology(_SMALL, form).encode() for form in WRITERS} | {
    "abilene": b"router\na x 1 2\nb y 3 4\nlink\na b 1000 5\n",
    "cch": b"1 @A + bb (1) -> <2> {-3} =a r0\n2 @B (1) -> <1> =b r0\n",
    "brite": b"Nodes: ( 2 )\n0 1 1\n1 2 2\nEdges: ( 1 )\n0 0 1 1.0 0.5 10 0 0 E_RT U\n",
    "repetita": b"NODES 2\nlabel x y\na 0 0\nb 1 1\nEDGES 1\nlabel src dest\ne 0 1 5 100 7\n",
    "sndlib": b"NODES (\na ( 1 2 )\nb\n)\nLINKS (\nl ( a b ) 0 0 0 0 ( 40 1 )\n)\n",
    "paste": FRR_PASTE.read_bytes(),
    "capture": capture_of(two_routers()),
}
SAMPLES |= {path.name: path.read_bytes() for path in sorted(soundness.SAMPLES.iterdir())}
HARMFUL = [b"", b"\n", b" ", b"0", b"-1", b"nan", b"1e99", b"9" * 400, "²".encode(), b"\0", b"[]"]
insertions = st.sampled_from([*HARMFUL, *(bytes([c]) for c in b"\"'()[{<,;/=#")]) | st.binary(
    max_size=3
)
edits = st.lists(st.tuples(st.integers(0, 9999), st.integers(0, 12), insertions), max_size=3)


@pytest.mark.parametrize("kind", SAMPLES)
@settings(max_examples=60)
@given(edits)
def test_damaged_files(kind, changes):
    content = SAMPLES[kind]
    for at, removed, inserted in changes:
        at %= len(content) + 1
        content = content[:at] + inserted + content[at + removed :]
    try:
        topology = parse_topology("net", content)
    except UserError as error:
        assert changes and str(error).startswith("net") and "\n" not in str(error)
    else:
        assert to_graph(topology).edge_slots == topology.edge_count
        assert all(1 <= edge.port.cost <= 65535 for edge in topology.edges())
        soundness.check_file(content)
