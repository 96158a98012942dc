"""The ``oteg`` command."""

import os

import click

from ospfd import __version__
from ospfd.commandline import LazyGroup, run


@click.group(
    cls=LazyGroup,
    lazy={
        "topo": "oteg.topology.command:topo",
        "inject": "oteg.emulator.command:inject",
        "measure": "oteg.measure.command:measure",
        "plan": "oteg.plan.command:plan",
        "view": "oteg.view.command:view",
        "report": "oteg.report.command:report",
    },
    epilog="Example: oteg plan coverage abilene",
)
@click.version_option(__version__)
def oteg() -> None:
    """Generate and inject OSPF topologies, measure routers, and plan and map networks."""


def main() -> None:
    # Our matrices are small, and numpy's idle threads would only slow the start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    run(oteg, "oteg")


if __name__ == "__main__":
    main()
