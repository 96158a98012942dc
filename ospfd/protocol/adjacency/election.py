"""Electing the Designated Router and its backup (RFC 2328 §9.4)."""

from typing import NamedTuple

from ospfd.net.ip import RouterId


class Declaration(NamedTuple):
    """What one router says in its Hellos. The one that sorts highest wins an election."""

    priority: int
    router_id: RouterId
    identity: int
    """What `dr` and `backup_dr` name it by: its address, or in OSPFv3 its router ID."""
    dr: int
    backup_dr: int


def elect(us: Declaration, neighbors: list[Declaration]) -> tuple[int, int]:
    """The identities of the DR and the backup, or 0."""
    dr, backup_dr = _choose([us, *neighbors])
    was = (us.dr == us.identity, us.backup_dr == us.identity)
    # Step 4: our own role changed, so elect again with our new declaration.
    if (dr == us.identity, backup_dr == us.identity) != was:
        dr, backup_dr = _choose([us._replace(dr=dr, backup_dr=backup_dr), *neighbors])
    return dr, backup_dr


def _choose(routers: list[Declaration]) -> tuple[int, int]:
    eligible = [router for router in routers if router.priority > 0]
    claim_dr = [router for router in eligible if router.dr == router.identity]
    others = [router for router in eligible if router.dr != router.identity]
    claim_backup = [router for router in others if router.backup_dr == router.identity]
    # Step 2: the backup is the best that claims to be, or else the best of all but the DRs.
    backup_dr = max(claim_backup or others).identity if others else 0
    # Step 3: the DR is the best that claims to be, or else the backup.
    return max(claim_dr).identity if claim_dr else backup_dr, backup_dr
