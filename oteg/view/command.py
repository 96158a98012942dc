"""``oteg view``."""

from collections.abc import Sequence
from pathlib import Path

import click

from ospfd.atomic import write_atomically
from oteg.plan.workload import Workload, demand_options
from oteg.topology.options import network_argument
from oteg.view.content import page_content
from oteg.view.findings import Findings
from oteg.view.page import render_page


def page_path(text: str) -> Path:
    """A slip of the hand must not overwrite the topology."""
    path = Path(text)
    if path.suffix.lower() not in (".html", ".htm"):
        raise ValueError("the name must end in .html")
    if not path.parent.is_dir():
        raise ValueError(f"there is no folder {path.parent}")
    return path


def write_page(output: Path, workload: Workload, findings: Sequence[Findings] = ()) -> None:
    write_atomically(output, render_page(page_content(workload, findings)).encode())
    click.echo(f"wrote {output}", err=True)


@click.command(epilog="Example: oteg view abilene -o abilene.html")
@network_argument
@click.option(
    "-o", "--output", type=page_path, required=True, metavar="FILE.html", help="The page to write."
)
@demand_options
def view(workload: Workload, output: Path) -> None:
    """Write an interactive map of TOPOLOGY, on which a click fails a link or a router.

    The page holds all that it needs, and opens in a browser without a network.
    """
    write_page(output, workload)
