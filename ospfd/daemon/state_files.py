"""What must outlive the process: a graceful restart, sequence numbers, and where our routes are."""

import json
import logging
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from ospfd.atomic import write_atomically
from ospfd.errors import UserError
from ospfd.linux.netlink.routes import Place
from ospfd.router.restarts import Restarts, decode_restarts, encode_restarts

log = logging.getLogger("ospfd")

SEQUENCE_VERSION = 1
PLACES_VERSION = 1
_Value = TypeVar("_Value")


class StateFiles:
    """The files, and the thread that writes them while the router runs. The daemon owns it.

    A damaged file is reported and ignored: it must never keep the router from starting.
    """

    def __init__(self, folder: Path, name: str) -> None:
        self._restart = folder / f"{name}.restart.json"
        self._sequence = folder / f"{name}.sequence.json"
        self._places = folder / f"{name}.kernel.json"
        self._writer = ThreadPoolExecutor(1, "disk")

    def soon(self, save: Callable[[_Value], None], value: _Value) -> Future[None]:
        """Call one of the methods below on the thread, after those asked for before."""
        return self._writer.submit(save, value)

    def close(self) -> None:
        """Wait for what is still to be written."""
        self._writer.shutdown()

    def restart(self) -> Restarts | None:
        return _read(self._restart, decode_restarts)

    def forget_restart(self) -> None:
        """It serves one successful start."""
        with suppress(OSError):
            self._restart.unlink()

    def save_restart(self, restarts: Restarts) -> None:
        try:
            write_atomically(self._restart, encode_restarts(restarts).encode())
        except OSError as error:
            raise UserError(
                f"{self._restart}: cannot save the restart state: {error.strerror}"
            ) from None

    def check_restart_can_be_saved(self) -> None:
        """Once the neighbors have been asked for help, it is too late to refuse."""
        self.save_restart({})
        self.forget_restart()

    def sequence_floor(self) -> int:
        return _read(self._sequence, _decode_ceiling) or 0

    def save_sequence_ceiling(self, ceiling: int) -> None:
        content = json.dumps({"version": SEQUENCE_VERSION, "ceiling": ceiling})
        try:
            write_atomically(self._sequence, content.encode())
        except OSError as error:
            log.error(
                "%s: cannot save the cryptographic sequence number: %s"
                " (after a restart, neighbors may refuse us for one dead interval)",
                self._sequence,
                error.strerror,
            )

    def places(self) -> list[Place] | None:
        """Where the last run may have left routes; None if it did not say."""
        return _read(self._places, _decode_places)

    def save_places(self, places: Sequence[Place]) -> None:
        """Not on the thread, since it must precede the routes. No route outlasts a reboot."""
        document = {"version": PLACES_VERSION, "places": [place._asdict() for place in places]}
        try:
            write_atomically(self._places, json.dumps(document).encode(), durable=False)
        except OSError as error:
            log.error(
                "%s: cannot note where our routes are: %s"
                ' (if a "kernel" line changes across a restart, old routes will stay)',
                self._places,
                error.strerror,
            )

    def forget_places(self) -> None:
        """No route of ours is left."""
        with suppress(OSError):
            self._places.unlink()


def _read(path: Path, decode: Callable[[str], _Value]) -> _Value | None:
    try:
        return decode(path.read_text())
    except FileNotFoundError:
        pass
    except OSError as error:
        log.warning("%s is ignored: %s", path, error.strerror)
    except (ValueError, OverflowError, RecursionError) as error:
        log.warning("%s is ignored: %s", path, error)
    return None


def _decode_places(text: str) -> list[Place]:
    match json.loads(text):
        case {"version": version, "places": list(places)} if version == PLACES_VERSION:
            return [_decode_place(place) for place in places]
    raise ValueError(f"it is not a list of places of version {PLACES_VERSION}")


def _decode_place(place: object) -> Place:
    match place:
        case {"table": int(table), "metric": int(metric), "protocol": int(protocol)} if (
            0 < table < 1 << 32 and 0 <= metric < (1 << 32) - 1 and 0 < protocol < 256
        ):
            return Place(table, metric, protocol)
    raise ValueError("a place needs a table, a metric and a protocol")


def _decode_ceiling(text: str) -> int:
    match json.loads(text):
        case {"version": version, "ceiling": int(ceiling)} if (
            version == SEQUENCE_VERSION and 0 <= ceiling < 1 << 33
        ):
            return ceiling
    raise ValueError(f"it is not a sequence number of version {SEQUENCE_VERSION}")
