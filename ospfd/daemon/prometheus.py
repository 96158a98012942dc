"""The Prometheus endpoint: text format 0.0.4, over just enough HTTP."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from operator import attrgetter
from typing import NamedTuple

import trio

from ospfd import __version__
from ospfd.cli.server.accepting import ListeningPort
from ospfd.config.model import Listener
from ospfd.daemon.engine import Engine
from ospfd.net.ip import format_address
from ospfd.protocol.state.records import Database
from ospfd.router.views import OspfView, RouterView
from ospfd.routing.view import RoutesView
from ospfd.wire.packet import PacketType

MAX_CLIENTS = 8
CLIENT_TIME = 10
LONGEST_REQUEST = 8192
LSAS_A_SLICE = 10_000
CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"
_ESCAPES = str.maketrans({"\\": r"\\", '"': r"\"", "\n": r"\n"})


class Metric(NamedTuple):
    """One whose name ends in ``_total`` is a counter; the others are gauges."""

    name: str
    help: str
    samples: Iterable[tuple[dict[str, str], float]]

    def render(self) -> str:
        name, kind = f"ospfd_{self.name}", "counter" if self.name.endswith("_total") else "gauge"
        lines = [f"# HELP {name} {self.help}\n# TYPE {name} {kind}\n"]
        for labels, value in self.samples:
            pairs = ",".join(f'{key}="{text.translate(_ESCAPES)}"' for key, text in labels.items())
            lines.append(f"{name}{{{pairs}}} {value}\n" if pairs else f"{name} {value}\n")
        return "".join(lines)


def _single(name: str, help: str, value: float) -> Metric:
    return Metric(name, help, [({}, value)])


async def collect(engine: Engine) -> list[Metric]:
    metrics = [Metric("build_info", "The version of ospfd.", [({"version": __version__}, 1)])]
    metrics += _kernel_metrics(engine)
    router = RouterView(engine.router)
    return metrics + await process_metrics(router)


async def process_metrics(router: RouterView) -> list[Metric]:
    """Where there are several processes, each sample has the label ``process``.

    OSPFv3's metrics have names of their own, so that no sum over OSPFv2's changes.
    """
    merged: dict[str, Metric] = {}
    for ospf in router.processes:
        own = [
            *_neighbor_metrics(ospf, router.now),
            *_traffic_metrics(ospf),
            *_spf_metrics(ospf.routes),
        ]
        own.append(await _count_lsas(ospf.databases()))
        is_alone = len({ospf.key, *router.config.keys_like(ospf.key)}) == 1
        label = {} if is_alone else {"process": str(ospf.key.id)}
        if ospf.key.version == 3:
            label["family"] = str(ospf.key.family).lower()
            own = [metric._replace(name=f"v3_{metric.name}") for metric in own]
        for metric in own:
            samples = [(label | labels, value) for labels, value in metric.samples]
            earlier = merged[metric.name].samples if metric.name in merged else ()
            merged[metric.name] = metric._replace(samples=[*earlier, *samples])
    drops = [({"reason": reason}, count) for reason, count in router.bfd_drops.items()]
    bfd = Metric("bfd_dropped_packets_total", "Refused BFD packets.", drops)
    return [*merged.values(), bfd] if router.processes else []


def _kernel_metrics(engine: Engine) -> Iterator[Metric]:
    tables, fibs = engine.tables, engine.tables.fibs
    yield _single("fib_routes", "Our routes in the kernel, backups included.", tables.routes)
    yield _single("fib_nexthop_groups", "Our nexthop groups.", tables.nexthop_groups)
    yield _single("fib_pending_routes", "Routes still to be written.", tables.pending)
    yield _single("fib_refused_routes", "Routes that the kernel refuses.", len(tables.refused))
    yield _single(
        "fib_repairs_total", "Routes found missing or surplus.", sum(f.repairs for f in fibs)
    )
    yield _single("fib_updates_total", "Sets of route changes.", sum(f.updates for f in fibs))
    yield _single(
        "fib_update_seconds_total", "Time spent writing.", sum(f.total_update_time for f in fibs)
    )
    yield _single(
        "fib_last_update_seconds", "Time of the last set.", max(f.last_update_time for f in fibs)
    )
    overflows = engine.links.overflows + sum(each.overflows for each in tables.monitors)
    yield _single("netlink_overflows_total", "Times that notifications were lost.", overflows)
    failures = engine.sockets.failures.counts + engine.bfd_sockets.failures.counts
    yield Metric(
        "socket_errors_total",
        "Failed calls on OSPF and BFD sockets.",
        [({"error": error}, count) for error, count in failures.items()],
    )


def _neighbor_metrics(ospf: OspfView, now: float) -> Iterator[Metric]:
    neighbors = [
        (
            {
                "interface": neighbor.interface.name,
                "router_id": format_address(neighbor.router_id),
                "address": format_address(neighbor.address),
            },
            neighbor,
        )
        for neighbor in (*ospf.neighbors(), *ospf.lost_neighbors(now))
    ]
    yield Metric(
        "neighbor_state",
        "As ospfNbrState: 1 is Down, 4 is 2-Way, 8 is Full.",
        [(labels, int(neighbor.state)) for labels, neighbor in neighbors],
    )
    yield Metric(
        "neighbor_state_changes_total",
        "Transitions of the neighbor's state.",
        [(labels, neighbor.state_changes) for labels, neighbor in neighbors],
    )


def _traffic_metrics(ospf: OspfView) -> Iterator[Metric]:
    """A device with several subnets has several interfaces, which are added up."""
    packets: Counter[tuple[str, ...]] = Counter()
    drops: Counter[tuple[str, ...]] = Counter()
    for interface in ospf.interfaces:
        for direction, counts in (("in", interface.received), ("out", interface.sent)):
            for kind, count in counts.items():
                packets[interface.name, direction, PacketType(kind).name.lower()] += count
        for reason, count in interface.drops.items():
            drops[interface.name, reason] += count
    yield _tally("packets_total", "OSPF packets.", ("interface", "direction", "type"), packets)
    yield _tally("dropped_packets_total", "Refused OSPF packets.", ("interface", "reason"), drops)


def _spf_metrics(routing: RoutesView) -> Iterator[Metric]:
    yield Metric(
        "spf_runs_total",
        "Runs of SPF.",
        [({"area": format_address(area)}, runs) for area, runs in routing.spf_counts.items()],
    )
    last = next((run for run in reversed(routing.runs) if run.kind != "partial"), None)
    phases = ("spf", "internal", "external", "border") if last else ()
    yield Metric(
        "spf_last_seconds",
        "The phases of the last route calculation that ran SPF.",
        [({"phase": phase}, getattr(last, phase)) for phase in phases],
    )


async def _count_lsas(databases: list[Database]) -> Metric:
    counts: Counter[tuple[str, ...]] = Counter()
    for database in databases:
        area = "" if database.area_id is None else format_address(database.area_id)
        types = map(attrgetter("type"), list(database.lsas.values()))
        while some := Counter(islice(types, LSAS_A_SLICE)):
            counts.update({(area, str(kind)): count for kind, count in some.items()})
            await trio.lowlevel.checkpoint()
    return _tally("lsas", "LSAs in the database; AS scope has no area.", ("area", "type"), counts)


def _tally(name: str, help: str, keys: tuple[str, ...], counts: Counter[tuple[str, ...]]) -> Metric:
    samples = [(dict(zip(keys, values, strict=True)), count) for values, count in counts.items()]
    return Metric(name, help, samples)


class Exporter:
    """Serves the metrics over HTTP. The daemon owns it."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._port = ListeningPort("prometheus")
        self._clients = 0

    def listen(self, listener: Listener | None) -> None:
        """Move there, or raise UserError and stay."""
        self._port.move_to(listener)

    async def serve(self) -> None:
        await self._port.serve(self._answer)

    async def _answer(self, stream: trio.SocketStream) -> None:
        if self._clients >= MAX_CLIENTS:
            return
        self._clients += 1
        try:
            with trio.move_on_after(CLIENT_TIME):
                await stream.send_all(await self._response_to(await _read_request(stream)))
        finally:
            self._clients -= 1

    async def _response_to(self, request: bytes) -> bytes:
        method, _, rest = request.partition(b" ")
        if method != b"GET":
            return _response("405 Method Not Allowed\r\nAllow: GET", "only GET is served\n")
        if rest.partition(b" ")[0].partition(b"?")[0] != b"/metrics":
            return _response("404 Not Found", "the metrics are at /metrics\n")
        return _response("200 OK", "".join(map(Metric.render, await collect(self._engine))))


async def _read_request(stream: trio.SocketStream) -> bytes:
    request = b""
    while b"\n\r\n" not in request and b"\n\n" not in request and len(request) < LONGEST_REQUEST:
        more = await stream.receive_some(LONGEST_REQUEST)
        if not more:
            break
        request += more
    return request


def _response(status: str, text: str) -> bytes:
    body = text.encode(errors="replace")
    head = f"Content-Type: {CONTENT_TYPE}\r\nContent-Length: {len(body)}\r\nConnection: close"
    return f"HTTP/1.1 {status}\r\n{head}\r\n\r\n".encode() + body
