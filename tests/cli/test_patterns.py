"""The filters' regular expressions, against Python's own."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ospfd.cli.server.patterns import Pattern

atoms = st.sampled_from(["a", "b", " ", ".", "[ab]", "[^a]", "[0-9]", r"\.", r"\d"])
expressions = st.recursive(
    atoms,
    lambda inner: st.one_of(
        st.tuples(inner, inner).map("".join),
        st.tuples(inner, inner).map("|".join),
        st.tuples(inner, st.sampled_from(["", "*", "+", "?"])).map(lambda p: f"({p[0]}){p[1]}"),
    ),
    max_leaves=6,
)


@given(
    st.sampled_from(["", "^"]),
    expressions,
    st.sampled_from(["", "$"]),
    st.text("ab 1.", max_size=6),
)
def test_a_pattern_matches_what_python_matches(start, middle, end, line):
    pattern = start + middle + end
    assert Pattern(pattern).occurs_in(line) == bool(re.search(pattern, line))


def test_a_pattern_that_would_backtrack_for_ever_ends():
    assert not Pattern("(a+)+$").occurs_in("a" * 200 + "b")


@pytest.mark.parametrize("pattern", ["(a", "a)", "[a", "[z-a]", "a\\", "a" * 300])
def test_a_bad_pattern_is_refused(pattern):
    with pytest.raises(ValueError, match=r"pattern|set"):
        Pattern(pattern)
