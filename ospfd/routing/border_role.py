"""Whether this router is an area border router, and how it stands to the backbone (RFC 3509)."""

from collections.abc import Mapping

from ospfd.config.model import BACKBONE, AbrType, OspfConfig
from ospfd.routing.attached import AttachedAreas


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
