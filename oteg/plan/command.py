"""``oteg plan``."""

import click

from ospfd.commandline import LazyGroup


@click.group(
    cls=LazyGroup,
    lazy={
        "whatif": "oteg.plan.whatif.command:whatif",
        "audit": "oteg.audit.command:audit",
        "coverage": "oteg.plan.coverage.command:coverage",
        "drain": "oteg.plan.drain.command:drain",
        "ofib": "oteg.plan.ofib.command:ofib",
        "load": "oteg.plan.load.command:load",
        "optimize": "oteg.plan.optimize.command:optimize",
        "study": "oteg.plan.study.command:study",
    },
    epilog="Example: oteg plan drain abilene --all",
)
def plan() -> None:
    """Analyze a topology offline."""
