"""What docs/architecture.md says of the code."""

import ast
import re
from collections import Counter
from pathlib import Path

import pytest

from ospfd.protocol.state.diagrams import diagram
from ospfd.protocol.state.transitions import (
    DRAIN_TRANSITIONS,
    INTERFACE_TRANSITIONS,
    NEIGHBOR_TRANSITIONS,
)

ROOT = Path(__file__).parent.parent
GUIDE = (ROOT / "docs/architecture.md").read_text()
CLASSES = [
    node
    for path in (ROOT / "ospfd").rglob("*.py")
    for node in ast.parse(path.read_text()).body
    if isinstance(node, ast.ClassDef) and not node.name.startswith("_")
]


@pytest.mark.parametrize(
    "table",
    [INTERFACE_TRANSITIONS, NEIGHBOR_TRANSITIONS, DRAIN_TRANSITIONS],
    ids=["interface", "neighbor", "drain"],
)
def test_the_diagrams_are_those_of_the_tables(table):
    assert diagram(table) in GUIDE, "paste the output of python -m ospfd.protocol.state.diagrams"


def test_every_file_that_the_guide_names_exists():
    named = re.findall(r"`([\w/]+/\w+\.py)`", GUIDE)
    assert named
    assert [n for n in named if not ((ROOT / n).exists() or (ROOT / "ospfd" / n).exists())] == []


def test_every_class_of_the_router_says_what_it_is():
    assert [node.name for node in CLASSES if not ast.get_docstring(node)] == []


def test_no_two_classes_of_the_router_share_a_name():
    assert [name for name, n in Counter(node.name for node in CLASSES).items() if n > 1] == []
