"""The log, the state files, the back-off and the garbage collector."""

import gc
import logging
import os
import re
import weakref
from itertools import count
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from ospfd.config.model import OSPFV2
from ospfd.daemon import garbage
from ospfd.daemon.state_files import StateFiles
from ospfd.linux.fib.retry_timer import LONGEST_DELAY, RetryTimer
from ospfd.linux.netlink.routes import Place
from ospfd.linux.stderr_log import BACKLOG, logging_to
from ospfd.protocol.lifecycle.restart import RestartState

log = logging.getLogger("ospfd")


def test_a_full_pipe_drops_lines_and_counts_each(monkeypatch):
    monkeypatch.setattr(log, "propagate", False)
    reading, writing = os.pipe()
    numbers, accounted, dropped = count(1), 0, 0
    with open(reading) as pipe, open(writing), logging_to(writing):
        for _ in range(2 * BACKLOG):
            log.info("line %d", next(numbers))
        while accounted <= 2 * BACKLOG:
            found = re.search(r"line (\d+)(?: \((\d+) earlier lines were dropped)?", next(pipe))
            dropped += int(found[2] or 0)
            accounted += 1 + int(found[2] or 0)
            assert int(found[1]) == accounted
            log.info("line %d", next(numbers))
        os.dup2(os.open(os.devnull, os.O_WRONLY), writing)
    assert dropped > 0


def test_the_journal_gets_priorities_and_no_time(tmp_path, monkeypatch):
    with open(tmp_path / "journal", "w") as journal:
        status = os.fstat(journal.fileno())
        monkeypatch.setenv("JOURNAL_STREAM", f"{status.st_dev}:{status.st_ino}")
        with logging_to(journal.fileno()):
            log.warning("careful")
            log.error("broken")
    assert (tmp_path / "journal").read_text() == "<4>careful\n<3>broken\n"


def test_a_restart_state_serves_once(tmp_path):
    state = {OSPFV2: RestartState(1, 1234.5, ((0, 2),))}
    StateFiles(tmp_path, "r1").save_restart(state)
    assert StateFiles(tmp_path, "r2").restart() is None
    assert StateFiles(tmp_path, "r1").restart() == state
    StateFiles(tmp_path, "r1").forget_restart()
    assert StateFiles(tmp_path, "r1").restart() is None


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"\xff",
        b"[]",
        b'{"version": 2, "ceiling": 5}',
        pytest.param(b"[" * 100_000, id="deep"),
        pytest.param(
            b'{"version": 1, "router_id": "1.1.1.1", "adjacencies": [], "grace_ends": %d}'
            % 10**400,
            id="huge",
        ),
    ],
)
def test_a_damaged_state_file_is_named_and_ignored(tmp_path, caplog, content):
    for name in ("restart", "sequence"):
        (tmp_path / f"r1.{name}.json").write_bytes(content)
    files = StateFiles(tmp_path, "r1")
    assert (files.restart(), files.sequence_floor()) == (None, 0)
    assert "r1.restart.json is ignored" in caplog.text
    assert "r1.sequence.json is ignored" in caplog.text


def test_a_ceiling_that_cannot_be_saved_is_reported(tmp_path, caplog):
    StateFiles(tmp_path / "missing", "r1").save_sequence_ceiling(5)
    assert "cannot save the cryptographic sequence number" in caplog.text


def test_the_back_off_grows_in_a_fight_and_is_forgotten_in_peace():
    backoff, now, delays = RetryTimer(), 0.0, []
    for pause in [0.01] * 12 + [600]:
        backoff.start(now + pause)
        assert not backoff.fires(now + pause)
        now = backoff.due
        assert backoff.fires(now)
        delays.append(backoff.delay)
    assert delays[:3] == [0.1, 0.2, 0.4]
    assert delays[-2:] == [LONGEST_DELAY, 0.1]


class Cycle:
    def __init__(self):
        self.itself = self


def test_garbage_waits_for_the_end_of_an_event():
    thresholds = gc.get_threshold()
    try:
        collector = garbage.GarbageCollector(lambda: 1, lambda: 0)
        cycles = [weakref.ref(Cycle()) for _ in range(garbage.YOUNG_OBJECTS)]
        assert cycles[0]() is not None
        collector.between_events()
        assert cycles[0]() is None
    finally:
        gc.unfreeze()
        gc.set_threshold(*thresholds)


@pytest.mark.parametrize(
    ("tolerated", "blocks", "full"),
    [
        (3, [10**7], [True]),
        (0.1, [10**5], [True]),
        (0.1, [10**7] * 30, [False] * 30),
        (0.1, [10**7] + [3 * 10**7] * 10, [False] * 10 + [True]),
    ],
    ids=["slow timers", "small heap", "BFD and a large heap", "the heap keeps growing"],
)
def test_a_full_collection_that_would_break_bfd_waits_for_garbage(
    monkeypatch, tolerated, blocks, full
):
    generations, clock = [], SimpleNamespace(now=0)
    fake = Mock(get_count=lambda: (garbage.YOUNG_OBJECTS,), collect=generations.append)
    monkeypatch.setattr(garbage, "gc", fake)
    monkeypatch.setattr(garbage, "monotonic", lambda: clock.now)
    monkeypatch.setattr(garbage, "getallocatedblocks", iter(blocks).__next__)
    collector = garbage.GarbageCollector(lambda: tolerated, lambda: 10**6)
    for _ in blocks:
        clock.now += garbage.SHORTEST_REST
        collector.between_events()
    assert [generation == 2 for generation in generations] == full


@pytest.mark.parametrize(
    "content", ["", '{"version": 2, "places": []}', '{"version": 1, "places": [{"table": 254}]}']
)
def test_the_places_of_our_routes_are_kept_and_a_damaged_note_is_ignored(tmp_path, caplog, content):
    files, places = StateFiles(tmp_path, "r1"), [Place(254, 20, 200), Place(7, 30, 188)]
    files.save_places(places)
    assert files.places() == places
    (tmp_path / "r1.kernel.json").write_text(content)
    assert files.places() is None
    assert "r1.kernel.json is ignored" in caplog.text
