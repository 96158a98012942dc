"""Every Python name that the docs give to users exists, and takes the parameters that they show."""

import pkgutil
import re

import pytest

from tests.conftest import ROOT
from tests.public_api import check_uses, documented_uses

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
DOTTED = re.compile(r"(?:`|python -m )((?:ospfd|oteg|testbed)(?:\.\w+)+)")
FILES = (".conf", ".json", ".service", ".sock", ".vty")


def test_every_dotted_name_and_import_in_the_docs_resolves():
    text = "\n".join(page.read_text() for page in PAGES)
    names = {name for name in DOTTED.findall(text) if not name.endswith(FILES)}
    for module, imported in re.findall(r"^from ([\w.]+) import (.+)$", text, re.MULTILINE):
        names |= {f"{module}.{each}" for each in imported.split(", ")}
    assert "oteg.topology.load.load_topology" in names
    for name in names:
        pkgutil.resolve_name(name)


@pytest.mark.lab
def test_the_public_api_is_as_its_table_says(lab):
    uses = documented_uses((ROOT / "docs/testbed.md").read_text())
    assert {"testbed.lab.Lab()", "node.inside()", "probes.wait_for(count)"} <= {*uses}
    check_uses(uses, lab)


@pytest.mark.lab
@pytest.mark.parametrize(
    "use", ["node.reboot()", "lab.connect(*nodes, colour=)", "link.lose()", "lab.add(title)"]
)
def test_a_name_or_parameter_that_the_code_lacks_is_noticed(lab, use):
    with pytest.raises((AssertionError, AttributeError, TypeError)):
        check_uses([use], lab)
