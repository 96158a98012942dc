"""Runs many chaos scenarios: ``python -m tests.chaos.soak [--seeds N] [--first SEED]``."""

import argparse
import gc
import sys
import traceback
from functools import partial
from multiprocessing import Pool

from tests.chaos.borders import BorderScenario
from tests.chaos.scenario import Scenario


def scenario(seed):
    """One seed in twenty has up to 50 routers. The upper half of each hundred has tunnels."""
    return Scenario(seed, most_routers=50 if seed % 20 == 19 else 10, tunnels=seed % 100 >= 50)


KINDS = {"networks": scenario, "borders": BorderScenario}


def failure_of(seed, kinds=tuple(KINDS)):
    try:
        for kind in kinds:
            KINDS[kind](seed).run()
    except Exception:
        replay = f"python -m tests.chaos.soak --first {seed} --seeds 1"
        return f"seed {seed} fails (replay: {replay})\n{traceback.format_exc(-2)}"
    return None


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
    options = parser.parse_args()
    failed, run = 0, partial(failure_of, kinds=[options.only] if options.only else tuple(KINDS))
    with Pool(options.jobs, spare_the_collector) as pool:
        seeds = range(options.first, options.first + options.seeds)
        for done, failure in enumerate(pool.imap(run, seeds), 1):
            if failure:
                failed += 1
                print(failure, flush=True)
            if done % 100 == 0:
                print(f"{done} of {options.seeds}, {failed} failed", file=sys.stderr)
    print(f"{options.seeds - failed} passed, {failed} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
