"""The daemon's files and its unit, as containers and service managers use them."""

import os
import shlex
import signal
import stat
import subprocess
import sys
from configparser import ConfigParser

import pytest

from ospfd.cli.files import load_file, save_file
from ospfd.config.reader import read_config
from testbed.namespaces import is_real_root
from tests.conftest import ROOT
from tests.lab.daemons import pair, start

pytestmark = pytest.mark.lab

OLD, NEW = ("".join(f"interface {name}{n}\n" for n in range(500)) for name in ("old", "newer"))
SAVE = """
import os, pathlib, sys
from ospfd.cli.files import save_file
from ospfd.config.reader import read_config
save_file(pathlib.Path(sys.argv[1]), read_config(sys.stdin.read()).config)
"""
DIE_BEFORE_THE_END = "import os, pathlib\npathlib.Path.unlink = lambda _: os.kill(os.getpid(), 9)"


def save_while_mounted(real, path, text, prelude=""):
    """Only the saving process has the file mounted. Returns its exit status."""
    mount = 'mount --bind "$0" "$1" && exec "$2" -c "$3" "$1"'
    command = ["unshare", "-m", "sh", "-c", mount, real, path, sys.executable, prelude + SAVE]
    return subprocess.run(command, input=text, text=True).returncode


@pytest.fixture
def mounted(lab, tmp_path):
    real, path = tmp_path / "on-the-host", tmp_path / "ospfd.conf"
    real.write_text(OLD)
    path.touch()
    return real, path


def test_a_bind_mounted_file_is_saved(mounted):
    real, path = mounted
    for text in (NEW, "hostname short\n"):
        before = real.read_text()
        assert save_while_mounted(real, path, text) == 0
        assert load_file(real).config == read_config(text).config
        assert path.with_name("ospfd.conf.bak").read_text() == before
    assert not list(path.parent.glob(".*"))


def test_a_kill_while_a_bind_mounted_file_is_saved_loses_nothing(mounted):
    real, path = mounted
    assert save_while_mounted(real, path, NEW, DIE_BEFORE_THE_END) == -signal.SIGKILL
    new = real.read_text()
    padded = OLD.ljust(len(new), "\n")
    for left, meant in (
        (padded, OLD),
        ("hostname edited\n", "hostname edited\n"),
        (padded[:4096] + new[4096:], NEW),
        (new[:4096] + padded[4096:], NEW),
    ):
        path.write_text(left)
        assert load_file(path).config == read_config(meant).config
    save_file(path, read_config("hostname next\n").config)
    assert path.with_name("ospfd.conf.bak").read_text() == new


@pytest.mark.parametrize(
    ("limits", "expected"),
    [
        ([], (65534, 4, 0o640)),
        (["setpriv", "--bounding-set=-chown", "--groups=4"], (0, 4, 0o640)),
        (["setpriv", "--bounding-set=-chown", "--clear-groups"], (0, 0, 0o600)),
    ],
)
def test_the_backup_is_for_no_other_readers_than_the_file(tmp_path, limits, expected):
    if not is_real_root():
        pytest.skip("only real root can give a file to another user")
    path = tmp_path / "ospfd.conf"
    path.write_text(OLD)
    os.chown(path, 65534, 4)
    path.chmod(0o640)
    subprocess.run([*limits, sys.executable, "-c", SAVE, path], input=NEW, text=True, check=True)
    for status in (path.stat(), path.with_name("ospfd.conf.bak").stat()):
        assert (status.st_uid, status.st_gid, stat.S_IMODE(status.st_mode)) == expected


def unit():
    parser = ConfigParser(interpolation=None)  # it refuses a second ExecReload
    parser.read(ROOT / "configs/ospfd.service")
    return parser


def test_the_units_reload_fails_if_the_daemon_refuses_the_file(lab):
    a, _, _ = pair(lab)
    start(a)
    path, words = a.driver.config_path(a), shlex.split(unit()["Service"]["ExecReload"])[1:]
    environment = {**os.environ, "OSPFD_SOCKET": str(a.driver.socket_path(a))}
    for text, status, why in (("", 1, "the file is empty"), ("hostname reloaded\n", 0, "")):
        path.write_text(text)
        command = [sys.executable, "-m", "ospfd", *words]
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        assert (done.returncode, why in done.stderr) == (status, True)
    assert "hostname reloaded" in a.cli("show running-config")


def test_the_unit_stops_before_the_network_does():
    """systemd.special(7): a unit that is after network.target is stopped while it is still up."""
    assert "network.target" in unit()["Unit"]["After"].split()
    assert "Before" not in unit()["Unit"]
