"""Our own format, which holds all of the model. docs/topologies.md describes it."""

import re
import shlex
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import TypeVar

from ospfd.net.ipv4 import format_address, format_prefix, parse_address, parse_prefix
from oteg.topology.draft import Draft, End
from oteg.topology.formats.source import Source, amount, exact, position
from oteg.topology.model import MAX_COST, External, Stub, Topology

MAGIC = "oteg-topology"
VERSION = 1
MAX_METRIC = 0xFFFFFE

_STATEMENTS = {
    "router": ("NAME", "id x y"),
    "stub": ("ROUTER PREFIX", "cost"),
    "external": ("ROUTER PREFIX", "metric type"),
    "link": ("ROUTER ROUTER", "cost capacity address delay"),
    "lan": ("NAME", "prefix"),
    "port": ("LAN ROUTER", "cost capacity address"),
    "demand": ("ROUTER ROUTER VOLUME", ""),
}
"""The words that follow each keyword, and the settings that may follow those."""

T = TypeVar("T")


def read_native(source: Source, draft: Draft) -> None:
    lines = source.lines()
    version = next(lines).lower().split()[1:2]
    if version != [str(VERSION)]:
        raise ValueError(f"this oteg reads only '{MAGIC} {VERSION}' (is the file of a newer one?)")
    reader = _Reader(draft)
    for line in lines:
        if words := shlex.split(line, comments=True) if re.search("[\"'#]", line) else line.split():
            reader.read(words[0].lower(), words[1:])
    reader.finish()


class _Reader:
    """One method for each statement."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.ids: set[int] = set()
        self.stubs: dict[int, list[Stub]] = defaultdict(list)
        self.externals: dict[int, list[External]] = defaultdict(list)
        self.lans: dict[str, tuple[list[End], int | None]] = {}

    def read(self, keyword: str, words: list[str]) -> None:
        if keyword not in _STATEMENTS:
            raise ValueError(f"{keyword!r} is not one of {', '.join(_STATEMENTS)}")
        form, keys = _STATEMENTS[keyword]
        count = len(form.split())
        pairs = [word.partition("=") for word in words[count:]]
        settings = {key.lower(): value for key, _, value in pairs if value}
        if len(words) < count or len(settings) < len(pairs) or settings.keys() - keys.split():
            optional = "".join(f" [{key}=...]" for key in keys.split())
            raise ValueError(f"expected {keyword} {form}{optional}; quote a name with spaces")
        getattr(self, keyword)(*words[:count], **settings)

    def router(self, name: str, id: str = "", x: str = "", y: str = "") -> None:
        router_id = _optional(parse_address, id)
        if router_id in self.ids:
            raise ValueError(f"two routers have the ID {id}")
        if router_id is not None:
            self.ids.add(router_id)
        self.draft.add_router(name, router_id=router_id, position=position(x, y) if x + y else None)

    def stub(self, router: str, prefix: str, cost: str = "0") -> None:
        stub = Stub(parse_prefix(prefix), _whole(cost, "cost", 0, MAX_COST))
        self.stubs[self.draft.declared(router)].append(stub)

    def external(self, router: str, prefix: str, metric: str = "20", type: str = "2") -> None:
        numbers = _whole(metric, "metric", 0, MAX_METRIC), _whole(type, "type", 1, 2)
        self.externals[self.draft.declared(router)].append(External(parse_prefix(prefix), *numbers))

    def link(self, a: str, b: str, delay: str = "", **settings: str) -> None:
        near = {key: value.split("/", 1)[0] for key, value in settings.items()}
        far = {key: value.split("/", 1)[-1] for key, value in settings.items()}
        if "/" not in settings.get("address", "/"):
            raise ValueError("give the address of each end: address=A.B.C.D/E.F.G.H")
        ms = amount(delay, "delay") if delay else None
        self.draft.add_link(self._end(a, **near), self._end(b, **far), ms)

    def lan(self, name: str, prefix: str = "") -> None:
        if name in self.lans:
            raise ValueError(f"there are two LANs named {name!r}")
        self.lans[name] = [], _optional(parse_prefix, prefix)

    def port(self, lan: str, router: str, **settings: str) -> None:
        if lan not in self.lans:
            raise ValueError(f"there is no LAN {lan!r}")
        self.lans[lan][0].append(self._end(router, **settings))

    def demand(self, a: str, b: str, volume: str) -> None:
        source, target = self.draft.declared(a), self.draft.declared(b)
        self.draft.add_demand(source, target, amount(volume, "demand"))

    def _end(self, router: str, cost: str = "", capacity: str = "", address: str = "") -> End:
        return End(
            self.draft.declared(router),
            _whole(cost, "cost", 1, MAX_COST) if cost else None,
            amount(capacity, "capacity") if capacity else None,
            _optional(parse_address, address),
        )

    def finish(self) -> None:
        for name, (ends, prefix) in self.lans.items():
            self.draft.add_lan(name, ends, prefix)
        self.draft.routers[:] = [
            router._replace(stubs=tuple(self.stubs[i]), externals=tuple(self.externals[i]))
            for i, router in enumerate(self.draft.routers)
        ]


def _optional(parse: Callable[[str], T], text: str) -> T | None:
    return parse(text) if text else None


def _whole(text: str, what: str, low: int, high: int) -> int:
    value = exact(text, what)
    if value.denominator != 1 or not low <= value <= high:
        raise ValueError(f"{what} {text}: the {what} must be a whole number from {low} to {high}")
    return int(value)


def native_lines(topology: Topology) -> Iterator[str]:
    yield f"{MAGIC} {VERSION}"
    names = [shlex.quote(router.name) for router in topology.routers]
    for name, router in zip(names, topology.routers, strict=True):
        x, y = router.position or (None, None)
        yield _line(f"router {name}", id=_address(router.router_id), x=number(x), y=number(y))
        for prefix, cost in router.stubs:
            yield f"stub {name} {format_prefix(prefix)} cost={cost}"
        for prefix, metric, metric_type in router.externals:
            yield f"external {name} {format_prefix(prefix)} metric={metric} type={metric_type}"
    for a, b, delay in topology.links:
        addresses = f"{_address(a.address)}/{_address(b.address)}"
        yield _line(
            f"link {names[a.router]} {names[b.router]}",
            cost=_both(str(a.cost), str(b.cost)),
            capacity=_both(number(a.capacity), number(b.capacity)),
            address="" if addresses == "/" else addresses,
            delay=number(delay),
        )
    for lan in topology.lans:
        name = shlex.quote(lan.name)
        yield _line(f"lan {name}", prefix="" if lan.prefix is None else format_prefix(lan.prefix))
        for port in lan.ports:
            start = f"port {name} {names[port.router]} cost={port.cost}"
            yield _line(start, capacity=number(port.capacity), address=_address(port.address))
    for source, target, volume in topology.demands:
        yield f"demand {names[source]} {names[target]} {number(volume)}"


def number(value: float | None) -> str:
    """The shortest text that reads back as the same value."""
    return "" if value is None else repr(float(value)).removesuffix(".0")


def _address(address: int | None) -> str:
    return "" if address is None else format_address(address)


def _both(near: str, far: str) -> str:
    return near if near == far else f"{near}/{far}"


def _line(start: str, **settings: str) -> str:
    return " ".join([start, *(f"{key}={value}" for key, value in settings.items() if value)])
