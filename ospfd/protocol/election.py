"""Electing the Designated Router and its backup (RFC 2328 §9.4)."""

from typing import NamedTuple


class Candidate(NamedTuple):
    """Sorts by merit. `dr` and `backup_dr` are what the router declares in its Hellos."""

    priority: int
    router_id: int
    address: int
    dr: int
    backup_dr: int


def elect(us: Candidate, neighbors: list[Candidate]) -> tuple[int, int]:
    """The addresses of the DR and the backup, or 0."""
    dr, backup_dr = _choose([us, *neighbors])
    was = (us.dr == us.address, us.backup_dr == us.address)
    if (dr == us.address, backup_dr == us.address) != was:  # step 4
        dr, backup_dr = _choose([us._replace(dr=dr, backup_dr=backup_dr), *neighbors])
    return dr, backup_dr


def _choose(routers: list[Candidate]) -> tuple[int, int]:
    eligible = [router for router in routers if router.priority > 0]
    claim_dr = [router for router in eligible if router.dr == router.address]
    others = [router for router in eligible if router.dr != router.address]
    claim_backup = [router for router in others if router.backup_dr == router.address]
    backup_dr = max(claim_backup or others).address if others else 0  # step 2
    return max(claim_dr).address if claim_dr else backup_dr, backup_dr  # step 3
