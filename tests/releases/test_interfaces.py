"""Every flag, command, JSON key, metric and Python name of each release is still there."""

import json
from contextlib import suppress

import pytest

from testbed.waiting import Timeout, wait_until
from tests.public_api import check_uses
from tests.releases import situations
from tests.releases.installation import TODAY, key_paths


def recorded(release, name):
    entries = json.loads((release / "interfaces" / f"{name}.json").read_text())
    assert entries
    return entries


def lacking(then, now):
    """For each name, the members that it had then and has no more."""
    gone = {name: {*members} - {*now.get(name, ())} for name, members in then.items()}
    return {name: sorted(members) for name, members in gone.items() if members or name not in now}


def test_subcommands_flags_and_their_choices(release):
    then, now = recorded(release, "flags"), TODAY.flags()
    assert lacking(then, now) == {}
    for command, flags in then.items():
        assert lacking(flags, now[command]) == {}, command


def test_each_configuration_command_means_what_it_meant(release):
    then = recorded(release, "configuration")
    for line in "ip ospf 1 area 1", "ip ospf 1 area 1 10.9.0.0":  # their number is now kept
        if saved := then.get(f"interface eth0; {line}"):
            unnumbered = f"interface eth0 > {line.replace('ospf 1', 'ospf')}"
            saved[saved.index(unnumbered)] = f"interface eth0 > {line}"
    context = (release / "inputs/context.conf").read_text()
    printed = TODAY.understood([context + lines.replace("; ", "\n") for lines in then])
    now = {lines: each for lines, each in zip(then, printed, strict=True) if each is not None}
    assert lacking(then, now) == {}


@pytest.mark.lab
def test_shell_commands(release, lab):
    node = situations.start_lone_router(TODAY, lab, release / "inputs")
    assert not situations.is_understood(node, ["show nonsense"])
    assert not situations.is_understood(node, ["show version | nonsense"])
    assert not situations.is_understood(node, ["configure terminal", "nonsense"])
    sessions = recorded(release, "shell")
    assert [s for s in sessions if not situations.is_understood(node, s.split("; "))] == []


@pytest.mark.lab
def test_keys_of_show_commands_and_metrics(release, lab):
    then = recorded(release, "show")
    r1, r3 = situations.start_network(TODAY, lab, release / "inputs")
    now = {command: set() for command in then}

    def all_were_seen():
        for command, keys in situations.show_keys(r1, list(then)).items():
            now[command] |= keys
        return not lacking(then, now)

    situations.await_network(r1)
    all_were_seen()
    situations.begin_restart(r3)
    with suppress(Timeout):
        wait_until(all_were_seen, timeout=30)
    assert lacking(then, now) == {}
    assert lacking(recorded(release, "metrics"), situations.metrics(r1)) == {}


def assert_keys_are_kept(release, outputs):
    then = recorded(release, "json")
    now = {command: key_paths(output) for command, output in outputs.items()}
    assert lacking({command: then[command] for command in outputs}, now) == {}


def test_keys_of_json_outputs(release):
    outputs = situations.json_outputs(TODAY, release / "inputs", release / "stored")
    assert_keys_are_kept(release, outputs)


@pytest.mark.lab
def test_keys_of_json_outputs_of_commands_that_make_a_lab(release, lab):
    assert_keys_are_kept(release, situations.lab_json_outputs(TODAY, release / "inputs"))


@pytest.mark.lab
@pytest.mark.needs("bird")
def test_keys_of_json_outputs_about_a_named_lab(release, lab_folder):
    with situations.named_lab(TODAY, release / "inputs/lab.toml"):
        assert_keys_are_kept(release, situations.named_lab_outputs(TODAY))


@pytest.mark.lab
def test_python_names(release, lab):
    check_uses(recorded(release, "python"), lab)
