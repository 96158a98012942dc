"""What clients and the daemon say to each other over the control socket.

Each message is a line of JSON. A request is ``{"format": 1, "command": LINE}``; its answer is any
number of ``{"output": TEXT}`` and then ``{"done": true}`` or ``{"error": MESSAGE}``. After
``{"format": 1, "terminal": true}`` is done, the socket carries a terminal's bytes instead.

`ospfd.client` also sends ``{"format": 1, "call": NAME, ...}``, and ``done`` then has a ``result``:

processes     those that run
apply         ``replace``, and the ``size`` of the configuration, whose bytes follow the line
drain         ``interface``, or null for the router
undrain       the same, and the ``processes`` that drain has ``changed``
announce      an ``id`` of the client's choice, ``prefix``, ``metric``, ``metric_type`` and ``tag``
withdraw      the ``id``
check-prefix  refuses a ``prefix`` as announce would
watch         ``kinds`` and ``since``; once it is done, each line is ``{"event": {...}}``
"""

import json
import re
from datetime import UTC, datetime
from typing import Any

FORMAT = 1
MAX_REQUEST = 1 << 16
"""In bytes: the longest line of the shell fits, though JSON may take twelve for a character."""
EVENT_KINDS = ("neighbor", "interface", "route", "lsa", "config")
_UNITS = {"s": 1, "m": 60, "h": 3600, "d": 86400}


def encode(message: dict[str, Any]) -> bytes:
    return json.dumps(message, default=vars).encode() + b"\n"


def window_size_report(rows: int, columns: int) -> bytes:
    """xterm's escape sequence for a window's size, which travels among the user's keys."""
    return f"\x1b[8;{rows};{columns}t".encode()


def parse_duration(text: str) -> float:
    if not re.fullmatch(r"([0-9]{1,6}[smhd]){1,4}", text):
        raise ValueError("a time is a number and s, m, h or d, as in 90s or 1h30m")
    return sum(int(number) * _UNITS[unit] for number, unit in re.findall(r"([0-9]+)(.)", text))


def timestamp(wall_clock: float) -> str:
    """In ISO 8601, and UTC."""
    moment = datetime.fromtimestamp(wall_clock, UTC)
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")


def event_line(event: dict[str, Any]) -> str:
    return f"{event['time']} {event['kind']:<9} {event_words(event)}"


def event_words(event: dict[str, Any]) -> str:
    kind, key, old, new, cause = (event[each] for each in ("kind", "key", "old", "new", "cause"))
    if old is None and new is None and key in ("summary", "missed"):
        return str(cause)
    if kind == "lsa":
        return f"{key}: {cause}"
    if kind == "config":
        lines = [*(f"-{line}" for line in old or ()), *(f"+{line}" for line in new or ())]
        return f"{'; '.join(lines)} (by {cause})"
    if kind == "route":
        old, new = _route_words(old), _route_words(new)
    place = f" on {event['interface']}" if kind == "neighbor" else ""
    return f"{key}{place}: {old} -> {new} ({cause})"


def _route_words(route: dict[str, Any] | None) -> str:
    if route is None:
        return "none"
    cost = "/".join(str(route[each]) for each in ("cost", "type_2_cost") if route[each] is not None)
    gateways = ", ".join(hop["gateway"] for hop in route["next_hops"] if hop["gateway"])
    way = f"via {gateways}" if gateways else "attached" if route["next_hops"] else "discard"
    return f"{route['type']} [{cost}] {way}"
