"""The two things that must outlive the process: a graceful restart, and the sequence numbers."""

import json
import logging
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from ospfd.atomic import write_atomically
from ospfd.errors import UserError
from ospfd.protocol.maintenance.restart import RestartState

log = logging.getLogger("ospfd")

SEQUENCE_VERSION = 1
_Value = TypeVar("_Value")


class StateFiles:
    """A damaged file is reported and ignored: it must never keep the router from starting."""

    def __init__(self, folder: Path, name: str) -> None:
        self._restart = folder / f"{name}.restart.json"
        self._sequence = folder / f"{name}.sequence.json"

    def restart(self) -> RestartState | None:
        return _read(self._restart, RestartState.from_json)

    def forget_restart(self) -> None:
        """It serves one successful start."""
        with suppress(OSError):
            self._restart.unlink()

    def save_restart(self, state: RestartState) -> None:
        try:
            write_atomically(self._restart, state.to_json().encode())
        except OSError as error:
            raise UserError(
                f"{self._restart}: cannot save the restart state: {error.strerror}"
            ) from None

    def check_restart_can_be_saved(self) -> None:
        """Once the neighbours have been asked for help, it is too late to refuse."""
        self.save_restart(RestartState(0, 0, ()))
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


def _decode_ceiling(text: str) -> int:
    match json.loads(text):
        case {"version": version, "ceiling": int(ceiling)} if (
            version == SEQUENCE_VERSION and 0 <= ceiling < 1 << 33
        ):
            return ceiling
    raise ValueError(f"it is not a sequence number of version {SEQUENCE_VERSION}")
