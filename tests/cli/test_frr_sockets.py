"""What vtysh sends to FRR's sockets, put to a simulated router."""

import pytest
import trio
from trio.testing import memory_stream_pair

from ospfd.cli.frr.server import Daemons
from ospfd.cli.server.live import LiveConfig
from ospfd.config.language import format_config
from tests.fuzz.frr_socket import QUESTIONS, ask, framed
from tests.fuzz.management import Backend
from tests.fuzz.ospfv3 import VictimV3
from tests.fuzz.victim import Victim

ALL = "zebra ospfd ospf6d"


def configured(*steps):
    """Each step is a line and the daemons that vtysh sends it to. All must take it."""
    backend = Backend(Victim())

    async def vtysh():
        daemons, ends = Daemons(LiveConfig(backend, backend.apply)), {}
        async with trio.open_nursery() as tasks:
            for name in ALL.split():
                ends[name], theirs = memory_stream_pair()
                tasks.start_soon(daemons.converse, name, theirs)
            for line, names in (("configure", ALL), *steps):
                for name in names.split():
                    await ends[name].send_all(framed(line))
                    heard = b""
                    while heard[-4:-1] != bytes(3):
                        heard += await ends[name].receive_some()
                    assert heard[-1] == 0, (line, name, heard)
            tasks.cancel_scope.cancel()

    trio.run(vtysh)
    return format_config(backend.router.config)


def test_an_abbreviated_line_for_every_daemon_is_carried_out_once():
    lines = ["ip pref A permit 10.0.0.0/8", "route-m M permit 10", "exit", "no route-m M"]
    running = configured(*((line, ALL) for line in lines))
    assert running.count("ip prefix-list A") == 1 and "route-map" not in running


@pytest.mark.parametrize(
    ("steps", "line", "daemon"),
    [
        ([("route-map M permit 10", ALL)], "set src 10.255.0.1", "zebra"),
        ([], "key chain K", "ospf6d"),
    ],
)
def test_a_line_that_only_another_daemon_gets_can_be_undone(steps, line, daemon):
    assert line in configured(*steps, (line, daemon))
    assert line not in configured(*steps, (line, daemon), (f"no {line}", daemon))


def test_the_same_line_in_another_section_is_no_copy():
    steps = [("router ospf", "ospfd"), ("maximum-paths 3", "ospfd"), ("router ospf6", "ospf6d")]
    assert configured(*steps, ("maximum-paths 3", "ospf6d")).count("maximum-paths 3") == 2


@pytest.mark.parametrize("end", ["json", "js", "JSON", "json | include a"])
def test_our_own_json_is_refused_however_it_is_asked_for(end):
    [(status, text)] = ask(framed(f"sh ip os data {end}"), Victim())
    assert status == 13 and "only our own JSON" in text


@pytest.mark.parametrize("victim", [Victim, VictimV3])
def test_a_border_router_answers_for_the_version_that_it_runs_and_the_other(victim):
    answers = ask(framed(*QUESTIONS), victim())
    refused = [line for line, (status, _) in zip(QUESTIONS, answers, strict=True) if status]
    assert refused == ["show ipv6 route ospf6 json"] * (victim is Victim)  # it reads no IPv6
    assert any("10.255.0.2" in text for _, text in answers)


def test_a_line_that_is_too_long_is_refused_and_one_without_end_is_hung_up_on():
    assert [status for status, _ in ask(framed("x" * 5000, "enable"), Victim())] == [2, 0]
    assert ask(framed("x" * 20_000, "enable"), Victim()) == []


@pytest.mark.parametrize("daemon", ALL.split())
def test_one_socket_gives_the_configuration_and_leaves_its_end_to_vtysh(daemon):
    [(status, text)] = ask(framed("do write terminal"), Victim(), daemon)
    assert ("router ospf" in text) == (daemon == "ospfd")
    assert status == 0 and "end" not in text.splitlines()
