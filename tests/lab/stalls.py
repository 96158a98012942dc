"""Runs a daemon whose waits for the routing lock and for the disk last as long as we say."""

import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

from testbed.machine import DaemonOptions
from testbed.waiting import wait_until


def build_library(folder):
    library, source = folder / "stalls.so", Path(__file__).with_suffix(".c")
    subprocess.run(["cc", "-shared", "-fPIC", "-o", library, source, "-ldl"], check=True)
    return library


def start_with_stalls(node, library, **options):
    node.daemon, node.options = "ospfd", DaemonOptions(fair=True, **options)
    driver = node.driver
    driver.write_configuration(node)
    files = ("-f", str(driver.config_path(node)), "--socket", str(driver.socket_path(node)))
    preload = ("env", f"LD_PRELOAD={library}", f"STALLS={node.folder}")
    node.processes = [node.spawn(*preload, sys.executable, "-P", "-m", "ospfd", "run", *files)]
    node.await_daemon()


@contextmanager
def stalled(node, kind):
    """Holds calls of a kind that `stalls.c` names. Gives a function that waits for the first."""
    gate, mark = node.folder / kind, node.folder / f"{kind}.held"
    gate.touch()
    try:
        yield lambda: wait_until(mark.exists, f"{node} to make a call of the kind {kind}")
    finally:
        gate.unlink()
        mark.unlink(missing_ok=True)
