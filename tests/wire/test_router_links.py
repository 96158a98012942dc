"""The comparison of two router-LSAs, against the difference of two multisets."""

from collections import Counter
from struct import pack

from hypothesis import given
from hypothesis import strategies as st

from ospfd.wire.router_links import changed_links, links_in
from ospfd.wire.v2.lsa import build_lsa

few = st.integers(1, 2)
links = st.lists(st.tuples(few, few, few, st.sampled_from([0, 0, 0, 0, 0, 3]), few), max_size=8)


def encoded(listed):
    """RFC 2328 §A.4.2. The fourth field counts the metrics for other types of service."""
    if listed is None:
        return None
    body = b"".join(pack("!IIBBH", *link) + bytes(4 * link[3]) for link in listed)
    return build_lsa(1, 1, 1, pack("!2xH", len(listed)) + body)


def at_offsets(listed, offsets):
    by_offset = dict(zip(links_in(encoded(listed)), listed or [], strict=True))
    return Counter(by_offset[at] for at in offsets)


@given(links, st.none() | links, st.none() | links, links)
def test_what_has_gone_and_come(head, before, after, tail):
    old, new = (None if middle is None else head + middle + tail for middle in (before, after))
    gone, come = changed_links(encoded(old), encoded(new))
    assert at_offsets(old, gone) == Counter(old) - Counter(new)
    assert at_offsets(new, come) == Counter(new) - Counter(old)
