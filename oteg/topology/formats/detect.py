"""Picks the reader from the contents of a file."""

from pathlib import Path

from oteg.topology.draft import Draft
from oteg.topology.formats.edge_list import read_edge_list
from oteg.topology.formats.source import Source, read_bytes
from oteg.topology.model import Topology


def read_file(name: str, weights: str, area: int | None) -> Topology:
    source = Source(name, read_bytes(name))
    draft = Draft(Path(name).stem)
    with source.locating_errors():
        read_edge_list(source, draft)
        return draft.finish(weights)
