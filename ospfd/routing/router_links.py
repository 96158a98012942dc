"""The links of a router-LSA (RFC 2328 §A.4.2), read in place and named by their offsets.

A hub lists a thousand links, of which an event changes one, so two instances are compared from
both ends first.
"""

from __future__ import annotations

from ospfd.wire.lsa import cut, u16, u32

FIRST, SIZE = 24, 12
"""Where the links begin, and the size of one without metrics for other types of service."""


def links_in(data: bytes) -> list[int]:
    return _links_between(data, FIRST, len(data))


def changed_links(old: bytes, new: bytes) -> tuple[list[int], list[int]]:
    """The links that only `old` has, and those that only `new` has. Either may be empty.

    A link that is listed twice counts twice.
    """
    start, old_end, new_end = FIRST, len(old), len(new)
    if _is_plain(old) and _is_plain(new):
        while start < min(old_end, new_end) and _are_alike(old, start, new, start):
            start += SIZE
        while start < min(old_end, new_end) and _are_alike(
            old, old_end - SIZE, new, new_end - SIZE
        ):
            old_end, new_end = old_end - SIZE, new_end - SIZE
    gone, come = _links_between(old, start, old_end), _links_between(new, start, new_end)
    if not gone or not come:
        return gone, come
    return _lacking(old, gone, new, come), _lacking(new, come, old, gone)


def _links_between(data: bytes, at: int, end: int) -> list[int]:
    links = []
    while at < end:
        links.append(at)
        at += SIZE + 4 * data[at + 9]
    return links


def _is_plain(data: bytes) -> bool:
    return len(data) > FIRST and len(data) == FIRST + SIZE * u16(data, FIRST - 2)


def _are_alike(one: bytes, at: int, other: bytes, other_at: int) -> bool:
    return (
        u32(one, at) == u32(other, other_at)
        and u32(one, at + 4) == u32(other, other_at + 4)
        and u32(one, at + 8) == u32(other, other_at + 8)
    )


def _lacking(data: bytes, links: list[int], other: bytes, other_links: list[int]) -> list[int]:
    """Those of `links` that have no counterpart among `other_links`."""
    spare: dict[bytes, int] = {}
    for at in other_links:
        link = cut(other, at, at + SIZE)
        spare[link] = spare.get(link, 0) + 1
    lacking = []
    for at in links:
        link = cut(data, at, at + SIZE)
        if spare.get(link):
            spare[link] -= 1
        else:
            lacking.append(at)
    return lacking
