"""The options that every command which sweeps or draws loads takes."""

from pathlib import Path

import click

from oteg.topology.draw import PICTURE_FORMATS

DEFAULT_SAMPLES = 1000
MAX_SAMPLES = 1_000_000

samples_option = click.option(
    "--samples",
    type=click.IntRange(0, MAX_SAMPLES),
    default=DEFAULT_SAMPLES,
    show_default=True,
    metavar="N",
    help="Update orders to try for a failure.",
)


def picture_path(text: str) -> Path:
    """Checked before the work, not after it."""
    path = Path(text)
    if path.suffix.lower().removeprefix(".") not in PICTURE_FORMATS:
        raise ValueError("the name must end in .png, .svg or .pdf")
    if not path.parent.is_dir():
        raise ValueError(f"there is no folder {path.parent}")
    return path
