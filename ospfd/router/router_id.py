"""The router ID of a configuration that sets none."""

from collections.abc import Container, Iterable

from ospfd.net.host import Link
from ospfd.net.ip import NO_ROUTER, RouterId, format_address, is_martian, make_prefix
from ospfd.protocol.state.events import EventLog


def choose_router_id(
    links: Iterable[Link], log: EventLog, taken: Container[int | None] = ()
) -> RouterId:
    """The highest address, a loopback's if there is one; 0 if there is none.

    An address that is `taken`, as another process's ID, serves only if there is no other.
    Nothing on the host tells an anycast address from its own, so where there is a choice among
    loopback addresses the operator is warned.
    """
    choices = sorted(
        {
            (link.loopback, address.local)
            for link in links
            for address in link.addresses
            if not is_martian(make_prefix(address.local, 32))
        }
    )
    choices = [each for each in choices if each[1] not in taken] or choices
    if not choices:
        return NO_ROUTER
    router_id = RouterId(choices[-1][1])
    if sum(is_loopback for is_loopback, _ in choices) > 1:
        message = (
            f"the router ID {format_address(router_id)} is the highest of several loopback"
            ' addresses (if other routers have it too, as with anycast, set "router-id")'
        )
        log.fault(("router-id", router_id), "adj", message)
    return router_id
