"""Whether this router is an area border router, and how it stands to the backbone (RFC 3509)."""

from collections.abc import Mapping

from ospfd.config.model import BACKBONE, AbrType, OspfConfig
from ospfd.routing.attached import AttachedAreas
from ospfd.routing.path_kinds import IGNORED, SHORTCUT, USED
from ospfd.routing.table import RoutingTable


def is_border_router(ospf: OspfConfig, areas: Mapping[int, bool]) -> bool:
    """§2.1. `areas` has each area with an interface, and whether any of those is up."""
    if sum(areas.values()) < 2:
        return False
    if ospf.abr_type is AbrType.CISCO:
        return areas.get(BACKBONE, False)
    if ospf.abr_type is AbrType.IBM:
        return BACKBONE in areas or any(area.virtual_links for area in ospf.areas.values())
    return True


def is_cut_off(areas: AttachedAreas) -> bool:
    """§2.2: a border router without an active backbone connection. RFC 2328 knows no such state.

    The connection counts once SPF reaches a router over it, which is a little after the neighbor
    is Full. Until then there would be no routes behind the summaries that we announced.
    """
    follows_rfc_3509 = areas.ospf.abr_type is not AbrType.STANDARD
    return areas.is_abr and follows_rfc_3509 and not areas.reaches_a_router(BACKBONE)


def weigh_summaries(areas: AttachedAreas, table: RoutingTable) -> bool:
    """RFC 2328 §16.2: a border router believes the backbone's, and transit areas' shortcuts.

    True if the transit areas have changed.
    """
    graphs, only_backbone = areas.graphs.values(), areas.believes_only_backbone
    transit = {a.id for a in graphs if only_backbone and a.id != BACKBONE and a.carries_transit()}
    has_changed = transit != areas.transit
    areas.transit, table.has_shortcuts = transit, bool(transit)
    for area in graphs:
        believed = area.id == BACKBONE or not only_backbone
        area.use_summaries(USED if believed else SHORTCUT if area.id in transit else IGNORED)
        area.flagged_moved = False
    return has_changed
