"""What ``testbed bench all`` runs, in parts."""

import signal
from collections.abc import Callable, Collection, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from dataclasses import replace
from functools import cache, partial
from multiprocessing import get_context
from typing import NamedTuple

from oteg.measure.methods.catalogue import TESTS
from oteg.measure.runner import Runner
from oteg.measure.settings import Settings
from oteg.measure.whitebox.timing import measure_whitebox
from oteg.report.results import Result, whitebox_results
from oteg.topology.load import load_topology
from oteg.topology.model import Topology
from testbed.bench.contenders import CONTENDERS, Contender
from testbed.bench.stand import Trial, run_trial
from testbed.bench.whole_network import TEST as NETWORK
from testbed.bench.whole_network import run_network

DAEMONS = ("ospfd", "frr", "bird")
PROMPT = ("ospfd", "frr")
"""BIRD's tick makes each event take seconds, so it sits out the long series."""
PROMPT_FORMS = ("ospfd", "ospfd-no-ispf", "frr")
PROTECTED = ("ospfd", "ospfd-lfa", "ospfd-tunnels", "frr", "bird")
SCENARIOS = ("isp:893", "mesh:100", "isp:10000", "core:10000")
SMALL = "isp:100"
MANY_EXTERNALS = 100_000
CHURN = 1000
LABS_AT_ONCE = 10


class Series(NamedTuple):
    """One test on one topology, for several routers. `PARTS` holds them all."""

    test: str
    topology: str
    duts: Sequence[str]
    settings: Settings = Settings()
    externals: int = 0
    family: str = "ipv4"


PARTS: dict[str, list[Series]] = {
    "switching": [Series("switching", topology, PROTECTED) for topology in SCENARIOS],
    "load": [Series("load", "isp:10000", DAEMONS)],
    "ospfv3": [
        *(Series("switching", t, DAEMONS, family="ipv6") for t in ("isp:893", "isp:10000")),
        Series("load", "isp:10000", DAEMONS, family="ipv6"),
    ],
    "network": [Series(NETWORK, "isp:30", PROMPT, Settings(repeats=9, warmup=1))],
    "externals": [
        Series("load", SMALL, DAEMONS, Settings(), MANY_EXTERNALS),
        *(
            Series("external", SMALL, PROMPT, Settings(repeats=3), n)
            for n in (1000, MANY_EXTERNALS)
        ),
    ],
    "churn": [Series("switching", "isp:893", PROMPT, Settings(repeats=100, churn=CHURN))],
    "idle": [Series("idle", "isp:10000", DAEMONS, Settings(repeats=2))],
    "startup": [Series("startup", SMALL, DAEMONS)],
    "spf": [
        *(Series("spf", f"mesh:{n}", PROMPT_FORMS, Settings(repeats=5)) for n in (20, 50, 100)),
        Series("spf", "mesh:50", PROMPT, Settings("thesis", repeats=5)),
        Series("spf", "mesh:20", ["bird"], Settings(repeats=5)),
    ],
    "size": [Series("switching", f"mesh:{n}", DAEMONS, Settings(repeats=3)) for n in (20, 50)],
    "rate": [
        Series("switching", "mesh:20", PROMPT, Settings(repeats=3, rate=rate, destination="far"))
        for rate in (1000, 5000, 50_000)
    ],
    "sweep": [Series("sweep", "isp:893", PROMPT_FORMS, Settings(repeats=15))],
    "rfc4061": [
        Series("lsa", SMALL, DAEMONS, Settings(repeats=3)),
        Series("flooding", SMALL, DAEMONS, Settings(repeats=3)),
        *(Series("link-down", SMALL, DAEMONS, Settings(f, repeats=2)) for f in ("carrier", "dead")),
        Series("adjacency", SMALL, DAEMONS, Settings(repeats=1)),
        Series("election", SMALL, DAEMONS, Settings(repeats=1)),
        Series("convergence", SMALL, DAEMONS, Settings(repeats=1)),
    ],
    "calibration": [Series("calibration", SMALL, ["ospfd"], Settings(repeats=5))],
    "whitebox": [],
}
WHITEBOX_TOPOLOGY = "isp:893"


def run_programme(
    parts: Collection[str],
    contenders: Sequence[Contender],
    quick: bool,
    runner: Runner,
    *,
    topologies: Collection[str] = (),
    rounds: int = 1,
    keep_stalled: bool = False,
) -> None:
    """`quick` only shows that all works: one sample each, a tenth of the size, many at once."""
    together: list[Trial] = []
    for item in series_of(parts, topologies):
        item = _quick(item) if quick else item
        settings = replace(item.settings, keep_stalled=quick or keep_stalled)
        entrants = [each for each in contenders if _role(each) in item.duts]
        if item.family == "ipv6":  # another installation may be one that has no OSPFv3
            entrants = [each for each in entrants if each.program is None]
        if not entrants:
            continue
        scene = item.topology, _load(item.topology, item.externals, item.family), settings
        if item.test == NETWORK:
            in_rounds([partial(run_network, each, *scene) for each in entrants], rounds, runner)
            continue
        trials = [Trial(TESTS[item.test], each, *scene) for each in entrants]
        if quick or _mostly_waits(trials[0]):
            together += trials
        else:
            in_rounds([partial(run_trial, trial) for trial in trials], rounds, runner)
    _run_together(together, runner)
    tests = [*TESTS, NETWORK]
    runner.recording.results.sort(key=lambda result: tests.index(result.test))
    if "whitebox" in parts and (not topologies or WHITEBOX_TOPOLOGY in topologies):
        name = _shrunk(WHITEBOX_TOPOLOGY) if quick else WHITEBOX_TOPOLOGY
        times = measure_whitebox(_load(name), ["spf"], repeats=3)
        runner.recording.results += whitebox_results(times.to_json())
    runner.save()


def series_of(parts: Collection[str], topologies: Collection[str] = ()) -> list[Series]:
    """Those of some parts; and on some topologies only, if any are named."""
    items = [item for part, items in PARTS.items() if part in parts for item in items]
    return [item for item in items if not topologies or item.topology in topologies]


def in_rounds(runs: Sequence[Callable[[Runner], Result]], rounds: int, runner: Runner) -> None:
    """Every other round goes backwards, so that a machine that drifts favors no router.

    Each router keeps one result, with the samples of all its rounds.
    """
    results = [run(runner) for run in runs]
    for number in range(1, rounds):
        for result, run in list(zip(results, runs, strict=True))[:: -1 if number % 2 else 1]:
            later = run(runner)
            runner.recording.results.pop()
            result.samples += later.samples
            result.error = result.error or later.error
            result.busy_percent = result.busy_percent or later.busy_percent
            runner.save()


def _role(contender: Contender) -> str:
    """A daemon that we do not know may be as slow as BIRD, and sits out the same series."""
    return contender.role or (contender.name if contender.name in CONTENDERS else "bird")


def _quick(item: Series) -> Series:
    return item._replace(
        topology=_shrunk(item.topology),
        externals=item.externals // 10,
        settings=replace(item.settings, repeats=1, warmup=0, seconds=0.5),
    )


def _shrunk(topology: str) -> str:
    generator, _, size = topology.partition(":")
    return f"{generator}:{max(int(size) // 10, 3)}"


@cache
def _load(name: str, externals: int = 0, family: str = "ipv4") -> Topology:
    return load_topology(name, externals=externals, family=family)


def _mostly_waits(trial: Trial) -> bool:
    """These time seconds of protocol timers, which other labs beside them do not disturb.

    It holds for a test or not, whatever the router: all are measured under the same conditions.
    """
    slow = trial.test.name in ("election", "convergence", "idle")
    return slow or trial.settings.form == "dead"


def _run_together(trials: Sequence[Trial], runner: Runner) -> None:
    """The pool is given no more than it runs, as it would go through its queue after a Ctrl-C."""
    if not trials:
        return
    earlier = list(runner.recording.results)
    futures: list[Future[Result]] = []
    running: set[Future[Result]] = set()
    size, context = min(len(trials), LABS_AT_ONCE), get_context("fork")
    with ProcessPoolExecutor(size, context, _heed_interrupts, (False,)) as pool:
        while running or len(futures) < len(trials):
            for trial in trials[len(futures) :][: LABS_AT_ONCE - len(running)]:
                futures.append(pool.submit(_run_alone, trial))
                running.add(futures[-1])
            running = wait(running, return_when=FIRST_COMPLETED).not_done
            runner.recording.results = earlier + [f.result() for f in futures if f not in running]
            runner.save()


def _run_alone(trial: Trial) -> Result:
    _heed_interrupts(True)
    try:
        return run_trial(trial, Runner(live=False))
    finally:
        _heed_interrupts(False)


def _heed_interrupts(heed: bool) -> None:
    """An idle worker would answer Ctrl-C with a traceback."""
    signal.signal(signal.SIGINT, signal.default_int_handler if heed else signal.SIG_IGN)
