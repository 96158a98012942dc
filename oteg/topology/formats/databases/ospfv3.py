"""OSPFv3's LSAs in the shape of OSPFv2's, so that one builder serves both.

OSPFv3 takes the prefixes out of the router-LSAs and network-LSAs, and lets a router spread its
links over several router-LSAs (RFC 5340 §2.2, §4.8.1). This puts them together again.
"""

from collections import Counter, defaultdict

from ospfd.net.ip import Prefix, host_prefix, network_of
from ospfd.wire.bodies import DescribedLink, LinkType
from oteg.topology.formats.databases.advertisements import (
    OPTION_R,
    Advertisement,
    NetworkBody,
    PrefixBody,
    RouterBody,
)
from oteg.topology.model import MAX_COST

_Place = tuple[int | None, int]
"""An area, and the ID of a router or a network in it."""


def joined(lsas: list[Advertisement], remarks: Counter[str]) -> list[Advertisement]:
    """One router-LSA for each router and area, with its stubs, and each LAN with its prefix."""
    routers: dict[_Place, list[tuple[Advertisement, RouterBody]]] = defaultdict(list)
    stubs: dict[_Place, list[DescribedLink]] = defaultdict(list)
    on_lans: dict[_Place, list[Prefix]] = defaultdict(list)
    others = []
    for lsa in sorted(lsas, key=lambda lsa: lsa.id):
        if isinstance(lsa.body, RouterBody):
            routers[lsa.area, lsa.router].append((lsa, lsa.body))
        elif not isinstance(lsa.body, PrefixBody):
            others.append(lsa)
        elif lsa.body.network is None:
            stubs[lsa.area, lsa.router] += (_stub(*each) for each in lsa.body.prefixes)
        else:
            own = on_lans[lsa.area, lsa.body.network]
            own += (prefix for prefix, _ in lsa.body.prefixes if prefix not in own)
    remarks["intra-area-prefix-LSAs of routers without a router-LSA were left out"] += len(
        stubs.keys() - routers.keys()
    )
    for place, lsa in enumerate(others):
        if isinstance(lsa.body, NetworkBody):
            own = on_lans[lsa.area, lsa.id]
            if subnet := next((p for p in own if p != host_prefix(network_of(p))), None):
                own.remove(subnet)
                others[place] = lsa._replace(body=lsa.body._replace(prefix=subnet))
    for (area, router), parts in routers.items():
        first, body = parts[0]
        links = [link for _, part in parts for link in part.links]
        # A LAN holds one prefix. Its others are as far away if each router announces them.
        stubs[area, router] += [
            _stub(prefix, link.metric)
            for link in links
            if link.type == LinkType.TRANSIT
            for prefix in on_lans[area, link.id]
        ]
        if first.options is not None and not first.options & OPTION_R:
            remarks[f"routers that refuse transit by the R-bit got costs of {MAX_COST}"] += 1
            links = [link._replace(metric=MAX_COST) for link in links]
        whole = RouterBody(body.flags, (*links, *stubs[area, router]))
        others.append(first._replace(id=router, body=whole))
    return others


def _stub(prefix: Prefix, cost: int) -> DescribedLink:
    return DescribedLink(LinkType.STUB, prefix, 0, cost)
