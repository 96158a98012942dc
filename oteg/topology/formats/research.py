"""The formats of research data sets: Abilene, Rocketfuel maps, BRITE, Repetita and SNDlib."""

import re
from collections import Counter
from collections.abc import Iterator

from oteg.topology.draft import Draft, End
from oteg.topology.formats.source import Source, amount, exact, position, words_of

KBITS = 1000
"""In one Mbit."""


def read_abilene(source: Source, draft: Draft) -> None:
    section = ""
    for line in source.lines():
        if line.strip().lower() in ("router", "link"):
            section = line.strip().lower()
        elif section == "router":
            name, *_, latitude, longitude = words_of(line, "NAME CITY LATITUDE LONGITUDE")
            draft.add_router(name, position=position(longitude, latitude))
        elif section == "link":
            a, b, capacity, weight, *_ = words_of(line, "FROM TO CAPACITY WEIGHT")
            mbits = amount(capacity, "capacity") / KBITS
            end = End(draft.declared(a), exact(weight, "weight"), mbits)
            draft.add_direction(end, draft.declared(b))


def read_rocketfuel_map(source: Source, draft: Draft) -> None:
    """A ``.cch`` file. Routers and neighbors with negative numbers lie in other networks."""
    pairs: dict[tuple[int, int], None] = {}
    for line in source.lines():
        number = line.split()[0]
        if number.startswith("-"):
            continue
        if not number.isdecimal() or "->" not in line:
            raise ValueError("expected NUMBER @PLACE ... -> <NEIGHBOR> ...")
        router = draft.router(number)
        for neighbor in map(draft.router, re.findall("<([0-9]+)>", line)):
            pairs[min(router, neighbor), max(router, neighbor)] = None
    for a, b in pairs:
        draft.add_link(End(a), End(b))


def read_brite(source: Source, draft: Draft) -> None:
    for section, line in _counted_sections(source, r"(nodes|edges): *\( *([0-9]{1,9}) *\):?"):
        if section == "nodes":
            name, x, y, *_ = words_of(line, "NODE X Y")
            draft.add_router(name, position=position(x, y))
        else:
            _, a, b, _, delay, bandwidth, *_ = words_of(line, "EDGE FROM TO LENGTH DELAY BANDWIDTH")
            ms, mbits = _known(delay, "delay"), _known(bandwidth, "bandwidth")
            one, other = (End(draft.declared(name), None, mbits) for name in (a, b))
            if line.rstrip().endswith("\tD"):
                draft.add_direction(one, other.router, ms)
            else:
                draft.add_link(one, other, ms)


def _known(text: str, what: str) -> float | None:
    """BRITE writes -1 where its model gives no value."""
    return None if text.startswith("-") else amount(text, what)


def repetita_rows(source: Source) -> Iterator[tuple[str, str]]:
    return _counted_sections(source, r"(nodes|edges|demands)\s+([0-9]{1,9})", r"label\s+(x|src)\s")


def repetita_router(text: str, routers: int) -> int:
    if not text.isdecimal() or len(text) > 9 or int(text) >= routers:
        raise ValueError(f"{text!r} is not the number of a router (0 to {routers - 1})")
    return int(text)


def read_repetita(source: Source, draft: Draft) -> None:
    for section, line in repetita_rows(source):
        if section == "nodes":
            label, x, y, *_ = words_of(line, "LABEL X Y")
            draft.add_labelled_router(label, len(draft.routers), position=position(x, y))
        elif section == "edges":
            _, a, b, weight, bandwidth, delay, *_ = words_of(line, "LABEL SRC DEST WEIGHT BW DELAY")
            tail, head = (repetita_router(end, len(draft.routers)) for end in (a, b))
            end = End(tail, exact(weight, "weight"), amount(bandwidth, "bandwidth") / KBITS)
            draft.add_direction(end, head, amount(delay, "delay") / 1000)
        else:
            raise ValueError("these are demands, not a topology")
    if len({router.position for router in draft.routers}) == 1:  # zeros stand for "unknown"
        draft.routers[:] = [router._replace(position=None) for router in draft.routers]


def _counted_sections(source: Source, heading: str, skip: str = "$") -> Iterator[tuple[str, str]]:
    """Each line with its section, whose heading promises a number of lines."""
    promised: dict[str, int] = {}
    found: Counter[str] = Counter()
    section = None
    for line in source.lines():
        if match := re.fullmatch(heading, line.strip(), re.IGNORECASE):
            section = match[1].lower()
            promised[section] = int(match[2])
        elif section and not re.match(skip, line.strip(), re.IGNORECASE):
            found[section] += 1
            yield section, line
    for section, count in promised.items():
        if found[section] != count:
            raise ValueError(f"it announces {count} {section} and has {found[section]}")


def sndlib_rows(source: Source) -> Iterator[tuple[str, str]]:
    """Each line, without its parentheses, with the section that it is in."""
    section = ""
    depth = 0
    for line in source.lines():
        line = line.partition(" #")[0]
        bare = line.replace("(", " ").replace(")", " ").strip()
        if depth == 0:
            section = bare.upper()
        elif bare:
            yield section, bare
        depth += line.count("(") - line.count(")")
    if depth:
        raise ValueError(f"section {section} is not closed (is the file cut short?)")


def sndlib_demand(line: str) -> tuple[str, str, float]:
    _, a, b, _, volume, *_ = words_of(line, "DEMAND SOURCE TARGET UNIT VALUE")
    return a, b, amount(volume, "demand")


def read_sndlib(source: Source, draft: Draft) -> None:
    for section, line in sndlib_rows(source):
        if section == "NODES":
            name, *place = line.split()
            draft.add_router(name, position=position(*place) if len(place) == 2 else None)
        elif section == "LINKS":
            words = words_of(line, "LINK SOURCE TARGET CAPACITY COST ROUTING-COST SETUP-COST")
            modules = [amount(word, "module capacity") for word in words[7::2]]
            capacity = amount(words[3], "capacity") or max(modules, default=None)
            one, other = (End(draft.declared(name), None, capacity) for name in words[1:3])
            draft.add_link(one, other)
        elif section == "DEMANDS":
            a, b, volume = sndlib_demand(line)
            draft.add_demand(draft.declared(a), draft.declared(b), volume)
