"""The probes lost in each kind of planned work among FRR and BIRD, with and without the line.

python -m tests.benchmarks.planned_work_lab
"""

from testbed.lab import Lab
from tests.lab.planned_work import KINDS, Worksite


def main():
    for line in ("graceful-changes", "no graceful-changes"):
        with Lab() as lab:
            site = Worksite(lab)
            site.router.configure("router ospf", line)
            for kind, work in KINDS.items():
                print(f"{line}: {kind}: {site.losses(work) or 'no loss'}", flush=True)


if __name__ == "__main__":
    main()
