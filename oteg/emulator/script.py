"""A script of events: one on each line, after its time in seconds."""

from collections.abc import Callable, Sequence
from difflib import get_close_matches
from math import isfinite
from shlex import split
from typing import NamedTuple

from ospfd.errors import UserError
from ospfd.net.ip import format_address
from ospfd.wire.bodies import MAX_LINK_METRIC
from oteg.emulator.churn import MAX_RATE
from oteg.emulator.emulator import Emulator
from oteg.emulator.network import End, Network, Node

FORMS = ("link A B down|up", "router A down|up", "cost A B COST", "churn RATE")

Action = Callable[[Emulator], None]


class Event(NamedTuple):
    time: float
    """Seconds after the router has the database."""
    text: str
    action: Action


def parse_script(lines: Sequence[str], source: str, network: Network) -> list[Event]:
    events = []
    parser = _Parser(network)
    for number, line in enumerate(lines, 1):
        try:
            if words := split(line, comments=True):
                time = _number(words[0], "the time", 0, 1e9, float)
                events.append(Event(time, " ".join(words[1:]), parser.action(words[1:])))
        except ValueError as error:
            raise UserError(f"{source}:{number}: {line.strip()}: {error}") from None
    return events


class _Parser:
    def __init__(self, network: Network) -> None:
        self._network = network
        nodes = network.nodes.values()
        self._nodes = {format_address(node.id): node for node in nodes}
        self._nodes |= {node.name.casefold(): node for node in nodes}
        self._nodes |= {node.name: node for node in nodes}

    def action(self, words: list[str]) -> Action:
        network = self._network
        match [word.lower() for word in words[:1]] + words[1:]:
            case ["link", a, b, state]:
                segment, up = self._end(a, b).segment, _is_up(state)
                return lambda emulator: emulator.announce(network.set_segment(segment, up))
            case ["router", a, state]:
                node, up = self._node(a), _is_up(state)
                return lambda emulator: emulator.announce(network.set_node(node, up))
            case ["cost", a, b, value]:
                end, cost = (
                    self._end(a, b),
                    int(_number(value, "the cost", 1, MAX_LINK_METRIC, int)),
                )
                return lambda emulator: emulator.announce(network.set_cost(end, cost))
            case ["churn", value]:
                rate = _number(value, "the rate", 0, MAX_RATE, float)
                return lambda emulator: emulator.set_churn(rate)
        raise ValueError(f"after the time comes one of: {', '.join(FORMS)}")

    def _node(self, name: str) -> Node:
        node = self._nodes.get(name) or self._nodes.get(name.casefold())
        if node is None:
            names = [each.name for each in self._network.nodes.values()]
            near = get_close_matches(name, names[:5000]) or names[:3]
            raise ValueError(f"there is no router {name!r} (there are {', '.join(near)}, ...)")
        return node

    def _end(self, near: str, far: str) -> End:
        """Of parallel links, the first."""
        node, other = self._node(near), self._node(far)
        for end in node.ends:
            if any(each.node is other and each is not end for each in end.segment.ends):
                return end
        raise ValueError(f"no link joins {node.name} and {other.name}")


def _is_up(state: str) -> bool:
    if state.lower() not in ("down", "up"):
        raise ValueError(f'the state must be "down" or "up", not {state!r}')
    return state.lower() == "up"


def _number(text: str, what: str, low: float, high: float, kind: Callable[[str], float]) -> float:
    try:
        value = kind(text)
    except ValueError:
        value = low - 1
    if not (isfinite(value) and low <= value <= high):
        raise ValueError(f"{what} must be a number from {low:,.0f} to {high:,.0f}")
    return value
