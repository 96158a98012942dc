"""One area of a topology, and how OSPF routes across several.

To route as OSPF does (RFC 2328 §16), never search all of `Topology.edges` at once:

1. Find shortest paths in each area, over the edges whose ``port.area`` is that area. The backbone
   also has the virtual links, each at the distance between its ends in its transit area (§15).
2. A route within an area beats any route through another, whatever they cost. A router is
   reached at its loopback, which lies in one area: `home_areas` gives it.
3. A border router, which is in the backbone and another area, announces its routes within one
   area into its other areas, and the routes that it learns from the backbone's summaries into its
   other areas only (§12.4.3). A router adds its distance from the border router (§16.2). A border
   router reads only the backbone's summaries, and then those of an area that carries a virtual
   link, if they shorten a backbone route (§16.3). Each router on the way chooses for itself.
4. An area with `Area.no_summary` hears only a default route, so its traffic leaves by the nearest
   border router. No external enters a stub area or an NSSA: the default route serves there too.
5. An external is reached through its router, or its forwarding address if it has one. Type 1 adds
   that distance to the metric and beats type 2, where the distance only breaks ties (§16.4).

`Topology.summaries` are the summaries that were announced when the source was saved. Those of
prefixes in the topology's own areas go stale with any change, so derive them afresh by step 3.
They are kept for what cannot be derived: the prefixes of areas that the source does not hold, the
cost of a default route, and address ranges, which show as a summary that covers longer prefixes.
"""

from ospfd.errors import UserError
from ospfd.net.ip import format_address, length_of, network_of
from oteg.topology.model import Router, Topology


def one_area(topology: Topology, area: int | None = None) -> Topology:
    """That area, or else the lowest with a note that says so. Routers are numbered afresh.

    It holds the area's routers, links, LANs and stubs, and its own routers' externals.
    """
    membership = topology.router_areas()
    areas = sorted(set().union(*membership))
    listed = ", ".join(map(format_address, areas))
    notes = []
    if area is None:
        area = areas[0]
        if len(areas) > 1:
            notes.append(
                f"this works in one area, and took the first of {listed}; --from-area picks another"
            )
    elif area not in areas:
        raise UserError(f"{topology.name}: it has no area {format_address(area)}, only {listed}")
    inside = [index for index, own in enumerate(membership) if area in own]
    elsewhere = len(topology.remote_externals) + sum(
        len(router.externals)
        for router, own in zip(topology.routers, membership, strict=True)
        if area not in own
    )
    notes += topology.notes
    if elsewhere:
        notes.append(f"externals of routers in other areas were left out: {elsewhere}")
    if topology.virtual_links and not area:
        notes.append(f"virtual links were left out: {len(topology.virtual_links)}")
    links = [link for link in topology.links if link.area == area]
    lans = [lan for lan in topology.lans if lan.area == area]
    linked = {port.router for link in links for port in link[:2]}
    linked.update(port.router for lan in lans for port in lan.ports)
    routers = [_within(r, area, index in linked) for index, r in enumerate(topology.routers)]
    kinds = {area: topology.areas[area]} if area in topology.areas else {}
    cut = Topology(
        topology.name, routers, links, lans, topology.demands, notes, kinds, family=topology.family
    )
    cut.prefix_demands, cut.ipv4_by_ospfv3 = topology.prefix_demands, topology.ipv4_by_ospfv3
    cut.one_way_links = [link for link in topology.one_way_links if link.area == area]
    return cut if len(inside) == len(routers) else cut.restricted_to(inside)


def _within(router: Router, area: int, is_linked: bool) -> Router:
    stubs = tuple(stub for stub in router.stubs if stub.area == area)
    return router._replace(
        stubs=stubs, idle_areas=() if is_linked or stubs or not area else (area,)
    )


def home_areas(topology: Topology) -> list[int]:
    """For each router, the area in which traffic addressed to it is routed.

    That is where it announces its router ID, or else another host route, or else its lowest area.
    """

    def home(router: Router, areas: set[int]) -> int:
        hosts = [stub for stub in router.stubs if length_of(stub.prefix) == topology.family.bits]
        own = [stub for stub in hosts if network_of(stub.prefix) == router.router_id]
        return min([stub.area for stub in own or hosts] or areas)

    return list(map(home, topology.routers, topology.router_areas()))


def routers_by_area(topology: Topology) -> dict[int, list[int]]:
    """The lowest area first. A border router is in several."""
    members: dict[int, list[int]] = {}
    for router, areas in enumerate(topology.router_areas()):
        for area in areas:
            members.setdefault(area, []).append(router)
    return dict(sorted(members.items()))
