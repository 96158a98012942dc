"""A write that fails or is killed leaves the old file whole."""

import resource
import signal
import subprocess
import sys

import pytest

OLD = "hostname old\n"
WRITERS = {
    "write memory": """
from ospfd.cli.files import save_file
from ospfd.config.reader import read_config
save_file(path, read_config("".join(f"interface eth{n}\\n" for n in range(99))).config)
""",
    "restart state and results": """
from ospfd.atomic import write_atomically
write_atomically(path, bytes(1000))
""",
}


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("killed", [False, True])
def test_running_out_of_space_part_way(tmp_path, writer, killed):
    """Past the size limit a write fails, or kills a process that does not ignore SIGXFSZ."""
    path = tmp_path / "file"
    path.write_text(OLD)
    script = f"import pathlib, signal\npath = pathlib.Path({str(path)!r})\n"
    script += "signal.signal(signal.SIGXFSZ, signal.SIG_DFL)\n" * killed + WRITERS[writer]

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))

    done = subprocess.run(
        [sys.executable, "-Bc", script], preexec_fn=limit, capture_output=True, text=True
    )
    assert path.read_text() == OLD
    if killed:
        assert done.returncode == -signal.SIGXFSZ
    else:
        assert "File too large" in done.stderr
        assert not list(tmp_path.glob(".*"))
