"""The manual has one spelling, and its links lead somewhere."""

import re

import pytest

from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BRITISH = re.compile(
    r"\b(?:(?:neighb|behavi|col|fav)our|(?:optim|util|minim|summar|recogn)is[aei]|licence|grey"
    r"|centre|programmes?\b|acknowledgement|(?:label|model|signal)l(?:ed|ing))\w*",
    re.IGNORECASE,
)

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def prose(page):
    return "".join(page.read_text().split("```")[::2])


def links(page):
    """Each link within the repository, as a file and an anchor that may be empty."""
    for target in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page)):
        name, _, anchor = target.partition("#")
        yield (page.parent / name).resolve() if name else page, anchor


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_the_spelling_is_american(page):
    assert BRITISH.findall(page.read_text()) == []


@each_page
def test_every_link_and_anchor_resolves(page):
    for file, anchor in links(page):
        assert file.exists(), file
        assert not anchor or anchor in anchors(file), f"{file.name}#{anchor}"


def test_the_readme_leads_to_every_page():
    readme, *others = PAGES
    assert {page.resolve() for page in others} <= {file for file, _ in links(readme)}
