"""A running ospfd as the source of a topology."""

import pytest

from oteg.topology.load import load_topology
from testbed.build import LabFile, build
from testbed.verify import await_convergence

pytestmark = pytest.mark.lab


def test_a_running_router_gives_back_the_topology_that_its_lab_was_built_from(lab, tmp_path):
    path = tmp_path / "net.txt"
    path.write_text("a b 11\nb a 21\na b 12\nb a 22\nb c 5\n")
    build(lab, load_topology(path), LabFile(daemons=["ospfd"]))
    await_convergence(lab)
    socket = next(entry for entry in lab["c"].folder.rglob("*") if entry.is_socket())

    def costs():
        return sorted(sorted((a.cost, b.cost)) for a, b, _ in load_topology(socket).links)

    lab.wait_until(lambda: costs() == [[5, 5], [11, 21], [12, 22]], "every link to be seen")
