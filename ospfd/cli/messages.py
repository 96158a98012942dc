"""What ``ospfd cli`` and the daemon say to each other over the control socket.

Each message is a line of JSON. A request is ``{"format": 1, "command": LINE}``; its answer is any
number of ``{"output": TEXT}`` and then ``{"done": true}`` or ``{"error": MESSAGE}``. After
``{"format": 1, "terminal": true}`` is done, the socket carries a terminal's bytes instead.
"""

import json
from typing import Any

FORMAT = 1


def encode(message: dict[str, Any]) -> bytes:
    return json.dumps(message).encode() + b"\n"


def window_size_report(rows: int, columns: int) -> bytes:
    """xterm's escape sequence for a window's size, which travels among the user's keys."""
    return f"\x1b[8;{rows};{columns}t".encode()
