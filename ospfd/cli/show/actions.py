"""``clear ip ospf ...``, ``debug ip ospf ...`` and ``show debugging``."""

from dataclasses import dataclass

from ospfd.cli.show.report import Lines
from ospfd.cli.show.subjects import interfaces_named, neighbors_named, ospf_of
from ospfd.errors import UserError
from ospfd.net.ip import IpAddress, format_address
from ospfd.protocol.state.events import DEBUG_TOPICS
from ospfd.router.router import Router
from ospfd.router.views import RouterView


def clear_process(router: Router, view: RouterView, now: float) -> None:
    router.clear_process(now, ospf_of(view).key)


def clear_neighbors(
    router: Router, view: RouterView, now: float, name: str | None, peer: IpAddress | None
) -> None:
    neighbors = neighbors_named(ospf_of(view), name, peer)
    if peer is not None and not neighbors:
        raise UserError(
            f"there is no neighbor {format_address(peer)}{f' on {name}' if name else ''}"
        )
    for neighbor in neighbors:
        router.clear_neighbor(neighbor, now)


def clear_counters(router: Router, view: RouterView, name: str | None) -> None:
    for interface in interfaces_named(ospf_of(view), name):
        interface.clear_counters()
    if name is None:
        router.bfd.drops.clear()
        router.forget_lost_neighbors(view.key)


def set_debugging(router: Router, topic: str | None, on: bool) -> str:
    """None stands for every topic."""
    topics = {topic} if topic else set(DEBUG_TOPICS)
    (router.log.debug.update if on else router.log.debug.difference_update)(topics)
    subject = f"OSPF {topic} debugging" if topic else "All OSPF debugging"
    return f"{subject} is {'on' if on else 'off'}"


@dataclass(frozen=True)
class Debugging:
    """The answer to ``show debugging``."""

    topics: list[str]

    def text(self) -> Lines:
        return (f"OSPF {topic} debugging is on" for topic in self.topics)


def show_debugging(router: RouterView) -> Debugging:
    return Debugging([topic for topic in DEBUG_TOPICS if topic in router.debug_topics])
