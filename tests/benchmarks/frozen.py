"""Fails each link and each router of some topologies while every daemon is stopped by SIGSTOP."""

import sys

from testbed.lab import Lab
from tests.lab.tunnels import build_protected, losses_after, name_of


def main():
    losses = 0
    for topology in sys.argv[1:] or ("ring:8", "abilene"):
        with Lab() as lab:
            build_protected(lab, topology)
            for part in (*lab.links, *lab.nodes.values()):
                lost = losses_after(lab, part)
                losses += len(lost)
                outcome = f"lost {sorted(lost)}" if lost else "every pair delivers"
                print(f"{topology} without {name_of(part)}: {outcome}", flush=True)
    sys.exit(bool(losses))


if __name__ == "__main__":
    main()
