"""Logging that a full pipe or a stopped terminal cannot turn into a lost adjacency."""

import logging
import os
import select
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from queue import SimpleQueue

BACKLOG = 10_000
EXIT_TIMEOUT = 1.0
"""How many seconds the exit waits for the backlog."""
_SYSLOG_PRIORITIES = {logging.DEBUG: 7, logging.INFO: 6, logging.WARNING: 4}


class ThreadedLog(logging.Handler):
    """A log handler that leaves the writing to a thread. `logging_to` owns it.

    O_NONBLOCK would be simpler, but would affect every process that shares the descriptor.
    """

    def __init__(self, descriptor: int) -> None:
        super().__init__()
        self._descriptor = descriptor
        self._lines: SimpleQueue[str | None] = SimpleQueue()
        self._dropped = 0
        self._to_journal = _is_journal(descriptor)
        stamped = "%(asctime)s.%(msecs)03d %(levelname)s %(message)s"
        self.setFormatter(
            logging.Formatter(None if self._to_journal else stamped, "%Y-%m-%d %H:%M:%S")
        )
        self._thread = threading.Thread(target=self._write_lines, name="log", daemon=True)
        self._thread.start()

    def emit(self, record: logging.LogRecord) -> None:
        if self._lines.qsize() >= BACKLOG:
            self._dropped += 1
            return
        line = self.format(record)
        if self._dropped:
            line += f" ({self._dropped} earlier lines were dropped: nobody read the log)"
            self._dropped = 0
        if self._to_journal:
            line = f"<{_SYSLOG_PRIORITIES.get(record.levelno, 3)}>{line}"
        self._lines.put(line + "\n")

    def finish(self) -> None:
        self._lines.put(None)
        self._thread.join(EXIT_TIMEOUT)

    def _write_lines(self) -> None:
        while (line := self._lines.get()) is not None:
            rest = line.encode(errors="backslashreplace")
            with suppress(OSError):
                while rest:
                    select.select((), (self._descriptor,), ())  # others may have set O_NONBLOCK
                    rest = rest[os.write(self._descriptor, rest) :]


@contextmanager
def logging_to(descriptor: int) -> Iterator[None]:
    logger, handler = logging.getLogger("ospfd"), ThreadedLog(descriptor)
    logger.setLevel(logging.DEBUG)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        handler.finish()


def _is_journal(descriptor: int) -> bool:
    """systemd's journal adds its own time, and reads a priority from the start of a line."""
    with suppress(OSError):
        status = os.fstat(descriptor)
        return os.environ.get("JOURNAL_STREAM") == f"{status.st_dev}:{status.st_ino}"
    return False
