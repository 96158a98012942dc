"""What all three commands promise, whatever their output is connected to."""

import os
import subprocess
import sys


def oteg(*words, **environment):
    command = [sys.executable, "-m", "oteg", *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)


def test_a_name_that_the_terminal_cannot_show_is_escaped(tmp_path):
    (tmp_path / "net").write_text("Łódź b 1\nb c 1\nc Łódź 1\n", encoding="utf-8")
    done = oteg("plan", "ofib", tmp_path / "net", "--link", "b", "c", PYTHONIOENCODING="latin-1")
    assert (done.returncode, done.stderr) == (0, "")
    done = oteg("plan", "drain", tmp_path / "net", "--all", PYTHONIOENCODING="ascii")
    assert (done.returncode, "Traceback" in done.stderr) == (0, False)


def test_a_full_device_is_named():
    done = oteg("topo", "convert", "ring:3", "/dev/full", "--format", "edges")
    assert (done.returncode, done.stderr) == (1, "/dev/full: No space left on device\n")
