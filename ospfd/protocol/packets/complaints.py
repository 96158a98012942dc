"""Counts and reports what is wrong with a packet or a neighbor, for the log and for ``show``."""

from ospfd.net.ip import RouterId, format_address
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.records import Interface, Neighbor, Refusal
from ospfd.wire.packet import RefusedPacket

REFUSALS_KEPT = 32


def note_refusal(
    context: Context,
    interface: Interface,
    source: int,
    router_id: int,
    refusal: RefusedPacket,
) -> None:
    """Count a dropped packet or LSA, and say why unless it is an ordinary race."""
    interface.drops[refusal.reason] += 1
    detail = _in_our_spelling(context, refusal.detail)
    message = f"{interface.name}: refused a packet from {format_address(source)}: {detail}"
    if refusal.reason in ("state", "destination", "extra-address"):
        context.log.trace("packet", message)
        return
    refusals = interface.refusals
    refusals.pop(source, None)
    refusals[source] = Refusal(context.scheduler.now, RouterId(router_id), detail)
    if len(refusals) > REFUSALS_KEPT:
        del refusals[next(iter(refusals))]
    context.log.fault((interface.key, source, refusal.reason), "adj", message)


def complain(context: Context, neighbor: Neighbor, problem: str) -> None:
    """Say why a neighbor does not reach Full, or why routes will not use it."""
    neighbor.problem = problem = _in_our_spelling(context, problem)
    context.log.fault(
        (neighbor.interface.key, neighbor.key, problem), "adj", f"{neighbor} {problem}"
    )


def withdraw(neighbor: Neighbor, problem: str) -> None:
    """A problem is mended, so neither it nor the refusals that it caused are shown any more."""
    if neighbor.problem == problem:
        neighbor.problem = None
    neighbor.interface.refusals.pop(neighbor.address, None)


def _in_our_spelling(context: Context, advice: str) -> str:
    return advice.replace('"ip ospf ', f'"{context.ospf.spelling.value} ')
