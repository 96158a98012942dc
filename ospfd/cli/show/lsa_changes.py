"""Names an LSA, and says how one instance of it differs from the last, in either version."""

from collections.abc import Iterator
from typing import Any

from ospfd.cli.show.lsas import KINDS, LINK_TYPES, ROLES, lsa_status
from ospfd.cli.show.lsas_v3 import lsa_name_v3, lsa_status_v3
from ospfd.cli.show.subjects import vertex_name
from ospfd.net.ip import format_address, format_prefix
from ospfd.wire.bodies import DescribedLink, LinkType
from ospfd.wire.lsa import Kind, Lsa

MOST_DIFFERENCES = 10


def lsa_name(lsa: Lsa) -> str:
    """By the type and the Link State ID that the database shows."""
    kind, router = Kind(lsa.kind), format_address(lsa.router)
    if kind is Kind.ROUTER and lsa.id in (0, lsa.router):
        return f"router-LSA {router}"
    if name := lsa_name_v3(lsa):
        return f"{name} from {router}"
    word = KINDS[kind].keyword if kind <= Kind.NSSA and kind in KINDS else kind.name.lower()
    return f"{word.replace('_', '-')}-LSA {format_address(lsa.id)} from {router}"


def lsa_value(
    lsa: Lsa | None, version: int, area: int | None, time: float
) -> dict[str, Any] | None:
    """As ``show ip ospf database json`` has it. One that is flushed counts as none."""
    if lsa is None or lsa.flushed:
        return None
    status = lsa_status_v3 if version == 3 else lsa_status
    return vars(status(lsa, None if area is None else format_address(area), None, time))


def what_changed(old: Lsa | None, new: Lsa) -> str:
    if new.flushed:
        return "flushed"
    if old is None or old.flushed:
        prefix = new.prefix() if new.kind in (Kind.SUMMARY, Kind.EXTERNAL, Kind.NSSA) else None
        return "new" if prefix is None else f"new: {format_prefix(prefix)}, metric {new.metric()}"
    before, after = dict(_facts(old)), dict(_facts(new))
    differences = [
        f"{name} added{f', {after[name]}' * bool(after[name])}"
        if name not in before
        else f"{name} removed"
        if name not in after
        else f"{name}: {before[name]} -> {after[name].rpartition(' ')[2]}"
        for name in before | after
        if before.get(name) != after.get(name)
    ]
    more = len(differences) - MOST_DIFFERENCES
    listed = "; ".join(differences[:MOST_DIFFERENCES]) + f"; and {more} more" * (more > 0)
    return listed or "its contents changed"


def _facts(lsa: Lsa) -> Iterator[tuple[str, str]]:
    """What it says, each under a name that lasts from one instance to the next."""
    if lsa.kind == Kind.ROUTER:
        yield from ((f"{name}-bit", "") for bit, name in ROLES.items() if lsa.roles() & bit)
        yield from ((_link_name(link), f"cost {link.metric}") for link in lsa.links())
    elif lsa.kind == Kind.NETWORK:
        yield from ((f"router {format_address(each)}", "") for each in lsa.attached_routers())
    elif lsa.kind in (Kind.SUMMARY, Kind.ASBR_SUMMARY):
        yield "metric", str(lsa.metric())
    elif lsa.kind in (Kind.EXTERNAL, Kind.NSSA):
        route = lsa.external_route()
        yield from (("metric", str(route.metric)), ("metric type", str(route.metric_type)))
        yield "forwarding address", format_address(route.forwarding_address)
        yield "tag", str(route.tag)
    elif lsa.kind == Kind.INTRA_AREA_PREFIX:
        for each in vars(lsa_status_v3(lsa, None, None, 0).contents)["prefixes"]:
            yield f"prefix {each.prefix}", f"cost {each.metric}"


def _link_name(link: DescribedLink) -> str:
    """With the router's own end, which tells parallel links apart."""
    if link.type == LinkType.STUB:
        return f"stub {format_prefix(link.prefix)}"
    own = format_address(link.data) if link.data >> 24 else f"interface {link.data}"
    return f"{LINK_TYPES.get(link.type, 'unknown')} link to {vertex_name(link.id)} from {own}"
