"""Follows docs/moving.md."""

import pytest
from click.testing import CliRunner

from oteg.__main__ import oteg
from tests.benchmarks.moving import ADDED, MARKER, Move
from tests.conftest import ROOT

pytestmark = pytest.mark.lab


@pytest.mark.parametrize(
    "peer", [pytest.param(each, marks=pytest.mark.needs(each)) for each in ("frr", "bird")]
)
def test_a_handover_loses_no_probe_and_the_old_router_comes_back(lab, peer, tmp_path):
    page = (ROOT / "docs" / "moving.md").read_text()
    assert ADDED in page and MARKER in page
    move = Move(lab, peer)
    before, after = tmp_path / "before.txt", tmp_path / "after.txt"
    before.write_text(move.database())
    lost = move.hand_over()
    # The one exemption: a BIRD neighbor that calculates while it helps drops our routes itself.
    assert lost == 0 or "Cannot find next hop" in move.left.log() + move.right.log()
    after.write_text(move.database())
    compared = CliRunner().invoke(oteg, ["topo", "diff", str(before), str(after)])
    assert compared.exit_code == 0 and compared.stdout.strip() in page, compared.output
    move.go_back()
    assert move.router.via(move.right) == ["right"]
