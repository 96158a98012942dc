"""Runs many chaos scenarios: ``python -m tests.chaos.soak [--seeds N] [--first SEED]``."""

import argparse
import gc
import sys
import traceback
from collections import Counter
from functools import partial
from multiprocessing import Pool

from tests.chaos.borders import BorderScenario
from tests.chaos.exemptions import Exemption
from tests.chaos.scenario import Scenario
from tests.stories import VERSIONS


def scenario(seed, version="v2"):
    """One seed in twenty has up to 50 routers. The upper half of each hundred has tunnels.

    In OSPFv3, the links of every third seed have only link-local addresses.
    """
    most_routers, numbered = 50 if seed % 20 == 19 else 10, version == "v2" or seed % 3 > 0
    return Scenario(seed, most_routers, seed % 100 >= 50, version, numbered)


KINDS = {"networks": scenario, "borders": BorderScenario}


def outcome_of(seed, kinds=tuple(KINDS), version="v2"):
    """The report of its failure or None, and the exemptions that its scenarios used."""
    used = set()
    try:
        for kind in kinds:
            (chaos := KINDS[kind](seed, version)).run()
            used |= chaos.exemptions
    except Exception:
        replay = f"python -m tests.chaos.soak --first {seed} --seeds 1 --version {version}"
        return f"seed {seed} fails (replay: {replay})\n{traceback.format_exc(-2)}", used
    return None, used


def failure_of(seed, version="v2"):
    return outcome_of(seed, version=version)[0]


def spare_the_collector():
    """A scenario makes few cycles until it ends, and the modules make none."""
    gc.freeze()
    gc.set_threshold(200_000, 2, 2)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10_000)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--only", choices=KINDS, help="one of the two scenarios of each seed")
    parser.add_argument("--version", choices=VERSIONS, default="v2")
    options = parser.parse_args()
    kinds = [options.only] if options.only else tuple(KINDS)
    failed, run = 0, partial(outcome_of, kinds=kinds, version=options.version)
    uses = Counter()
    with Pool(options.jobs, spare_the_collector) as pool:
        seeds = range(options.first, options.first + options.seeds)
        for done, (failure, used) in enumerate(pool.imap(run, seeds), 1):
            uses.update(used)
            if failure:
                failed += 1
                print(failure, flush=True)
            if done % 100 == 0:
                print(f"{done} of {options.seeds}, {failed} failed", file=sys.stderr)
    print("Seeds that needed each exemption:")
    for exemption in Exemption:
        print(f"{uses[exemption]:6}  {exemption.value}")
    print(f"{options.seeds - failed} passed, {failed} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
