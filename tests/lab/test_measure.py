"""oteg's tests against real routers. Only lower bounds are put on times: load can only add."""

import json
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import partial
from itertools import islice

import pytest

from ospfd.config.model import NetworkType
from ospfd.errors import UserError
from ospfd.net.ip import format_address, parse_address
from oteg.emulator.addressing import build_network
from oteg.emulator.speaker import Peering
from oteg.measure.instrument.device import DeviceUnderTest
from oteg.measure.instrument.moves import MoveTimer
from oteg.measure.instrument.rig import Rig
from oteg.measure.methods.adjacency import _answer_hello
from oteg.measure.methods.catalogue import TESTS
from oteg.measure.methods.lsa_processing import lsa
from oteg.measure.methods.spf import spf
from oteg.measure.runner import Runner
from oteg.measure.settings import Settings
from oteg.report.results import Result, read_recording
from oteg.topology.load import load_topology
from testbed.bench.contenders import Contender
from testbed.bench.stand import ROUTER_ID, cable
from testbed.bench.whole_network import run_network
from tests.conftest import ROOT

pytestmark = pytest.mark.lab

PEERING = Peering(NetworkType.POINT_TO_POINT, hello_interval=1, dead_interval=60)
ZERO_TIMERS = {"min_arrival": 0, "min_interval": 0, "tick": 0}


def bench(arguments, *more, status=0):
    command = [sys.executable, "-m", "testbed", "bench", *arguments.split(), *more, "--json"]
    command.append("--keep-stalled")  # other tests run beside this one
    done = subprocess.run(command, capture_output=True, text=True, timeout=400)
    assert done.returncode == status, done.stderr
    return json.loads(done.stdout)["results"]


def cabled(lab, links, daemon="ospfd", **options):
    router, tester = lab.add("router"), lab.add("tester")
    cabling = cable(lab, router, tester, links, PEERING)
    router.start(daemon, fair=True, **options)
    return router, tester, cabling


@contextmanager
def rigged(tester, cabling, network, device=None, **settings):
    device, result = device or DeviceUnderTest(**ZERO_TIMERS), Result("ospfd", "", "")
    with (
        tester.inside(),
        closing(Rig(cabling, device, network, Settings(**settings), result)) as rig,
    ):
        yield rig


@pytest.mark.needs("frr", "bird")
@pytest.mark.parametrize("family", ["ipv4", "ipv6"])
def test_all_routers_get_the_same_failures(lab, family):
    common = "switching --dut ospfd,frr,bird --topology isp:30 --repeats 2 --warmup 0"
    results = bench(f"{common} --family {family}")
    assert [result["dut"] for result in results] == ["ospfd", "frr", "bird"]
    assert len({tuple(sample["label"] for sample in r["samples"]) for r in results}) == 1
    for result in results:
        assert len(result["samples_ms"]) == 2
        assert min(result["median_ms"], result["cpu_ms"], result["rss_mb"]) > 0
        assert result["dut"] in result["version"].lower()


@pytest.mark.needs("frr", "bird")
def test_spf_time_covers_the_routers_own_figure_and_bird_is_found_out(lab):
    with ThreadPoolExecutor() as pool:
        common = "spf --topology mesh:40 --repeats 3 --dut"
        (ospfd,), (frr,), (bird,) = pool.map(
            bench, [f"{common} {d}" for d in ("ospfd", "frr", "bird")]
        )
    for result in (ospfd, frr):
        details = [sample["details"] for sample in result["samples"]]
        assert any(each["total_ms"] >= each["whitebox_ms"] > 0 for each in details)
    assert bird["median_ms"] is None
    assert "acknowledges before it computes" in bird["not_measurable"]


@pytest.mark.needs("bird")
def test_ipv4_over_ospfv3_is_measured(lab):
    results = bench("switching --ospfv3 --dut ospfd,bird --topology mesh:5 --repeats 1 --warmup 0")
    assert [(each["form"], len(each["samples_ms"])) for each in results] == [
        ("cost, OSPFv3 IPv4", 1)
    ] * 2


def test_known_delay_is_found(lab):
    (result,) = bench("calibration --dut ospfd --topology ring:6 --delay-ms 400 --repeats 3")
    assert all(sample["details"]["delayed_ms"] >= 400 for sample in result["samples"])
    assert 200 < result["median_ms"] < 800


@pytest.mark.parametrize("family", ["ipv4", "ipv6"])
def test_every_other_test_takes_a_sample(lab, family):
    tests = [
        "switching --form cost --destination near --rate 2000 --length 1400",
        "switching --churn 100",
        "spf --form thesis",
        "sweep",
        "load --externals 500",
        "external --externals 100",
        "lsa",
        "flooding --lsas 200",
        *(f"adjacency --form {form}" for form in ("hello", "carrier", "known")),
        "election",
        *(f"convergence --form {form}" for form in ("hello", "elected")),
        *(f"link-down --form {form}" for form in ("carrier", "dead")),
        "idle --seconds 0.5",
        "startup",
    ]
    with ThreadPoolExecutor(3) as pool:
        common = f"--dut ospfd --topology isp:20 --repeats 1 --family {family}"
        commands = [f"{test} {common}" for test in tests]
        results = {
            test: each for test, (each,) in zip(tests, pool.map(bench, commands), strict=True)
        }
    assert [test for test, result in results.items() if len(result["samples_ms"]) != 1] == []
    assert results["flooding --lsas 200"]["samples"][0]["details"]["sending_ms"] > 0
    for test in ("election", "link-down --form dead"):
        assert results[test]["median_ms"] > 2900  # the dead interval is 3 s


def test_daemon_of_a_command_template_is_measured(lab):
    template = f"{sys.executable} -m ospfd run -f {{config}} --socket {{folder}}/control"
    (result,) = bench("lsa --dut mine --topology ring:4 --repeats 1", "--command", template)
    assert (result["dut"], len(result["samples_ms"])) == ("mine", 1)


def test_whole_programme_writes_its_files(lab, tmp_path):
    bench("all --quick --dut ospfd --only size,whitebox --out", str(tmp_path))
    assert (tmp_path / "headline.png").read_bytes().startswith(b"\x89PNG")
    assert "Switching time against size" in (tmp_path / "report.html").read_text()
    assert {r.test for r in read_recording(tmp_path / "results.json").results} == {
        "switching",
        "whitebox",
    }


def test_wrong_table_voids_the_sample(lab):
    router, tester, cabling = cabled(lab, 2)
    network = build_network(load_topology("ring:6"))
    with rigged(tester, cabling, network) as rig:
        rig.converge(speakers=2)
        before = rig.routes()
        change = network.set_cost(rig.entries[0], 1000)
        after = rig.routes()
        unmoved = format_address(next(a for a in before if before[a].exits == after[a].exits))
        router.ip(f"route add blackhole {unmoved}/32 metric 1")
        sample = MoveTimer(rig).time(change, before, after, "")
    assert (
        sample.void == f"1 of 6 prefixes are forwarded wrongly: {unmoved} goes nowhere, not to eth1"
    )


def test_loss_of_one_equal_cost_path_is_timed_on_a_flow_that_took_it(lab):
    router, tester, cabling = cabled(lab, 2)
    network = build_network(load_topology("ring:5"))
    with rigged(tester, cabling, network) as rig:
        rig.converge(speakers=2)
        router.configure("router ospf", "timers throttle spf 300 300 300")
        before = rig.routes()
        for entry in rig.entries:  # whichever path the usual flow takes, once it is the other
            change = network.set_cost(entry, 11)
            after = rig.routes()
            sample = MoveTimer(rig).time(change, before, after, "")
            assert (sample.void, sample.details["prefixes"]) == (None, 1)
            assert sample.ms >= 300
            rig.apply(network.set_cost(entry, 10), after, before)


def test_interrupted_run_keeps_its_samples(lab, tmp_path):
    class Interrupting(DeviceUnderTest):
        def last_spf_ms(self):
            if (tmp_path / "run.json").exists():  # one sample has been saved
                raise KeyboardInterrupt

    _, tester, cabling = cabled(lab, 1)
    network, runner = build_network(load_topology("ring:4")), Runner(tmp_path / "run.json")
    with tester.inside(), pytest.raises(KeyboardInterrupt):
        device, settings = Interrupting(**ZERO_TIMERS), Settings(keep_stalled=True)
        runner.measure(TESTS["spf"], cabling, device, network, "", settings)
    (result,) = read_recording(tmp_path / "run.json").results
    assert (len(result.samples_ms), result.error) == (1, "interrupted")


def test_black_box_needs_only_the_interfaces(lab):
    router, tester, _ = cabled(lab, 2)
    arguments = "measure switching -i eth0 -i eth1 --network point-to-point --hello 1 --dead 60"
    arguments += " --topology abilene --repeats 1 --warmup 0 --keep-stalled --json"
    printed = tester.run(sys.executable, "-m", "oteg", *arguments.split(), timeout=200)
    assert json.loads(printed)["results"][0]["median_ms"] > 0
    lab.wait_until(lambda: not any(p.startswith("10.64.") for p in router.routes()), "withdrawal")


def test_clock_starts_on_the_event_and_not_on_the_churn_before_it(lab):
    _, tester, cabling = cabled(lab, 1)
    network = build_network(load_topology("ring:4"))
    with rigged(tester, cabling, network) as rig:
        rig.converge()
        update = rig.prepare(network.set_segment(rig.segments[0], False))
        rig.emulator.set_churn(100)
        rig.chores()
        between = time.time_ns()
        rig.send(update)
        assert rig.first_sent() > between


def test_hello_that_starts_the_clock_is_heard(lab):
    _, tester, cabling = cabled(lab, 1)
    with rigged(tester, cabling, build_network(load_topology("ring:4"))) as rig:
        speaker = rig.add_speaker(rig.links)
        _answer_hello(rig, speaker, rig.links[0])
        assert speaker.obstacles() == [f"eth0: neighbor {ROUTER_ID} stays in Init"]
        rig.emulator.abandon()


def test_waiting_is_not_charged_and_a_missed_calculation_is_void(lab):
    class Boastful(DeviceUnderTest):
        def cpu_ms(self):
            return waited

        def last_spf_ms(self):
            return 1e9

    def rest(*_, **__):
        nonlocal waited
        waited += 1000

    _, tester, cabling = cabled(lab, 1)
    network, waited = build_network(load_topology("ring:4")), 0
    with rigged(tester, cabling, network, Boastful(**ZERO_TIMERS)) as rig:
        rig.rest = rest
        sample = next(spf(rig))
    assert sample.details["cpu_ms"] == 0
    assert "computed for longer" in sample.void


def test_network_as_an_operator_has_it(lab, tmp_path):
    """With a lab's usual router ID, a default route, an aggregate, a LAN and parallel links."""
    (tmp_path / "net").write_text(
        """oteg-topology 1
        router a id=10.255.0.1
        router b id=10.255.0.2
        router c id=192.168.0.3
        external a 0.0.0.0/0
        stub a 172.16.0.0/12
        stub c 172.16.5.0/24
        link a b cost=10/30
        link a b cost=20/5
        link b c
        lan office prefix=192.168.1.0/24
        port office a cost=4
        port office b cost=50
        """
    )
    (result,) = bench("sweep --dut ospfd --warmup 0 --patience 30 --topology", f"{tmp_path}/net")
    assert [sample["void"] for sample in result["samples"]] == [None] * 4


def test_mistakes_on_a_cable_are_named(lab):
    _, tester, cabling = cabled(lab, 1)
    network = build_network(load_topology("ring:4"))
    with rigged(tester, cabling, network) as rig:
        rig.converge()
        tester.ip("route add default via 198.18.1.1")
        rig.traffic.gateway = parse_address("198.18.6.1")  # on no link
        with pytest.raises(UserError, match=r"cannot send probes of 100 bytes to 198\.18\.6\.1"):
            rig.check_forwarding(rig.routes())
        network.add_node("twin", parse_address(ROUTER_ID))
        with pytest.raises(UserError, match="twin of the topology have the same router ID"):
            rig.aim_probes()


@pytest.mark.parametrize("command", ["echo bad line 3", "sh -c 'sleep 0.5; echo bad line 3'"])
def test_router_that_dies_is_a_result_with_its_last_words(lab, command):
    (result,) = bench("lsa --dut mine -t ring:4 --patience 3600 --command", command, status=1)
    assert "ended" in result["error"]
    assert "bad line 3" in result["error"]


def test_ctrl_c_prints_what_was_measured(lab, tmp_path):
    arguments = f"bench lsa --dut ospfd -t ring:4 --repeats 999 --json --out {tmp_path}/run"
    command = [sys.executable, "-m", "testbed", *arguments.split(), "--keep-stalled"]
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a background job ignores it
    with subprocess.Popen(command, stdout=subprocess.PIPE, preexec_fn=heed) as process:
        try:
            lab.wait_until((tmp_path / "run.csv").exists, "a sample")
        finally:
            process.send_signal(signal.SIGINT)
        (result,) = json.load(process.stdout)["results"]
    assert (result["error"], process.returncode) == ("interrupted", 130)
    assert result["samples_ms"]


def test_every_lsa_of_a_long_series_is_a_new_one(lab):
    _, tester, cabling = cabled(lab, 1)
    with rigged(tester, cabling, build_network(load_topology("ring:4"))) as rig:
        rig.rest = rig.settle = lambda *_, **__: rig.emulator.step()
        assert not any(sample.void for sample in islice(lsa(rig), 260))
        assert len(rig.entry_router.externals) > 260


def test_rate_limit_counts_from_the_sending_and_not_from_the_building(lab):
    _, tester, cabling = cabled(lab, 1)
    network, device = build_network(load_topology("ring:4")), DeviceUnderTest(**ZERO_TIMERS)
    with rigged(tester, cabling, network, device) as rig:
        rig.converge()
        update = rig.prepare(network.set_cost(rig.entries[0], 11))
        device.min_arrival = 0.3
        rig.emulator.run_for(0.3)  # as the first probes take at a low rate
        sent = time.monotonic()
        rig.send(update)
        rig.prepare(network.set_cost(rig.entries[0], 10))
        assert time.monotonic() - sent >= 0.3


def test_large_event_is_timed_both_ways_on_another_installation_too(lab, tmp_path):
    program = tmp_path / "ospfd"
    here = f"env PYTHONPATH={ROOT} {sys.executable} -m ospfd"
    program.write_text(f'#!/bin/sh\ntest -z "$PYTHONPATH" && exec {here} "$@"\n')
    program.chmod(0o755)
    arguments = "switching -t core:60 --repeats 2 --warmup 0 --dut old-lfa --other"
    (result,) = bench(arguments, f"old={program}")
    assert (str(program) in result["version"], "fast-reroute" in result["settings"]) == (True, True)
    assert [sample["label"].split()[-1] for sample in result["samples"]] == ["fails", "returns"]
    for sample in result["samples"]:
        assert (sample["void"], sample["details"]["passed_on_ms"] > 0) == (None, True)


def test_whole_network_is_timed_until_its_slowest_router_is_right(lab):
    slow = Contender("slow", "ospfd", ospf="timers throttle spf 300 300 300")
    settings = Settings(repeats=1, keep_stalled=True)
    result = run_network(slow, "ring:3", load_topology("ring:3"), settings, Runner(live=False))
    assert (result.error, result.voided) == (None, 0)
    assert result.samples_ms[0] > 200  # the clock itself may start late on a busy machine
