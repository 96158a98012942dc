"""Draws the state machines from their tables, as Mermaid, for docs/architecture.md.

Run ``python -m ospfd.protocol.state.diagrams`` after changing a table; a test compares the two.
"""

from collections.abc import Iterator, Mapping
from enum import Enum
from typing import Any

from ospfd.protocol.state.transitions import (
    DRAIN_TRANSITIONS,
    INTERFACE_TRANSITIONS,
    NEIGHBOR_TRANSITIONS,
    OUTCOMES,
    Decision,
)

_FOLD_FROM = 4
"""An event that leads to one place from this many states is drawn as one arrow."""


def diagram(table: Mapping[tuple[Any, Any], Enum]) -> str:
    return "\n".join(
        ["```mermaid", "flowchart LR", *(f"    {line}" for line in _lines(table)), "```"]
    )


def _lines(table: Mapping[tuple[Any, Any], Enum]) -> Iterator[str]:
    sources: dict[tuple[Enum, Enum], list[Enum]] = {}
    for (state, event), target in table.items():
        sources.setdefault((event, target), []).append(state)
    arrows: dict[tuple[str, str], list[str]] = {}
    for (event, target), states in sources.items():
        tails = [state.name for state in states]
        if len(tails) >= _FOLD_FROM:
            tails = [f'{tails[0]}_ON(["{tails[0]} to {tails[-1]}"])']
        for tail in tails:
            arrows.setdefault((tail, target.name), []).append(event.value)
    for (tail, head), events in arrows.items():
        yield f'{tail} -- "{", ".join(events)}" --> {head}'
    for decision in Decision:
        if decision in table.values():
            question = decision.name.lower().replace("_", " ")
            heads = " & ".join(state.name for state in OUTCOMES[decision])
            yield f'{decision.name}{{"{question}"}} -.-> {heads}'


if __name__ == "__main__":
    print(diagram(INTERFACE_TRANSITIONS), diagram(NEIGHBOR_TRANSITIONS), sep="\n\n", end="\n\n")
    print(diagram(DRAIN_TRANSITIONS))
