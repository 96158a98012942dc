"""Finds the links of a router-LSA that have come and gone, and names them by their offsets.

A hub lists a thousand links, of which an event changes one, so two instances are compared from
both ends first.
"""

from __future__ import annotations

from ospfd.wire.lsa import FIRST_LINK, Lsa, cut, u32


def links_in(lsa: Lsa | None) -> list[int]:
    return [] if lsa is None else _links_between(lsa, FIRST_LINK, len(lsa.data))


def changed_links(old: Lsa | None, new: Lsa | None) -> tuple[list[int], list[int]]:
    """The links that only `old` has, and those that only `new` has.

    A link that is listed twice counts twice.
    """
    if old is None or new is None:
        return links_in(old), links_in(new)
    start, old_end, new_end, size = FIRST_LINK, len(old.data), len(new.data), old.link_size()
    if size and size == new.link_size():
        while start < min(old_end, new_end) and _are_alike(old, start, new, start, size):
            start += size
        while start < min(old_end, new_end) and _are_alike(
            old, old_end - size, new, new_end - size, size
        ):
            old_end, new_end = old_end - size, new_end - size
    gone, come = _links_between(old, start, old_end), _links_between(new, start, new_end)
    if not gone or not come:
        return gone, come
    return _lacking(old, gone, new, come), _lacking(new, come, old, gone)


def _links_between(lsa: Lsa, at: int, end: int) -> list[int]:
    links = []
    while at < end:
        links.append(at)
        at = lsa.link_after(at)
    return links


def _are_alike(one: Lsa, at: int, other: Lsa, other_at: int, size: int) -> bool:
    while size and u32(one.data, at + size - 4) == u32(other.data, other_at + size - 4):
        size -= 4
    return not size


def _lacking(lsa: Lsa, links: list[int], other: Lsa, other_links: list[int]) -> list[int]:
    """Those of `links` that have no counterpart among `other_links`."""
    spare: dict[bytes, int] = {}
    for at in other_links:
        link = cut(other.data, at, other.link_after(at))
        spare[link] = spare.get(link, 0) + 1
    lacking = []
    for at in links:
        link = cut(lsa.data, at, lsa.link_after(at))
        if spare.get(link):
            spare[link] -= 1
        else:
            lacking.append(at)
    return lacking
