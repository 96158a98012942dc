"""``oteg plan``."""

import click

from ospfd.commandline import LazyGroup


@click.group(
    cls=LazyGroup,
    lazy={
        "coverage": "oteg.plan.coverage_command:coverage",
        "drain": "oteg.plan.drain_command:drain",
        "ofib": "oteg.plan.ofib_command:ofib",
        "load": "oteg.plan.load_command:load",
        "optimize": "oteg.plan.optimize_command:optimize",
        "study": "oteg.plan.study_command:study",
    },
    epilog="Example: oteg plan drain abilene --all",
)
def plan() -> None:
    """Analyse a topology offline."""
