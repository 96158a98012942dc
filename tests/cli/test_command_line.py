"""``ospfd check`` and ``ospfd cli`` as a script runs them."""

import json
import sys

import trio

from tests.conftest import ROOT


async def ospfd(*arguments, stdin=b""):
    command = [sys.executable, "-m", "ospfd", *map(str, arguments)]
    done = await trio.run_process(
        command, stdin=stdin, capture_stdout=True, capture_stderr=True, check=False, cwd=ROOT
    )
    return done.returncode, done.stdout.decode(), done.stderr.decode()


async def test_check_sums_up_what_it_skips_and_names_a_mistake(tmp_path):
    path = tmp_path / "r1.conf"
    path.write_text("ntp server 192.0.2.9\nrouter bgp 1\n neighbor 192.0.2.9\nrouter ospf\n")
    skipped = f"{path}: skipped 3 lines that are not for ospfd: router bgp, ntp\n"
    assert await ospfd("check", "-f", path) == (0, f"{path}: OK\n", skipped)
    path.write_text("interface eth0\n ip ospf cost 70000\n")
    status, output, complaint = await ospfd("check", "--json", "-f", path)
    error = f"{path}:2: ip ospf cost 70000: the cost must be 1 to 65535"
    assert (status, json.loads(output)) == (1, {"valid": False, "error": error})
    assert error in complaint


async def test_cli_runs_its_input_in_one_session_up_to_the_first_mistake(daemon):
    script = "conf t\r\nint eth0\r\nip ospf cost 5\r\nip ospf cost 0\r\nip ospf cost 6\r\n"
    status, _, complaint = await ospfd(
        "cli", "--socket", daemon.socket_path, stdin=script.encode("utf-16")
    )
    assert (status, complaint.count("\n")) == (1, 1)
    assert "ip ospf cost 0: the cost must be 1 to 65535" in complaint
    shown = await ospfd("cli", "--socket", daemon.socket_path, "-c", "sh run int eth0 | i cost")
    assert shown == (0, " ip ospf cost 5\n", "")


async def test_only_the_owner_can_open_the_socket_and_a_missing_one_is_named(daemon, tmp_path):
    assert daemon.socket_path.stat().st_mode & 0o777 == 0o600
    status, _, complaint = await ospfd("cli", "--socket", tmp_path / "none", "-c", "show version")
    assert status == 1
    assert "ospfd is not running here" in complaint
