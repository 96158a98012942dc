"""``oteg report``."""

from pathlib import Path

import click

from ospfd.atomic import write_atomically
from oteg.measure.results import Run, read_run


@click.command(epilog="Example: oteg report frr.json cisco.json --out report.html")
@click.argument("results", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option(
    "--out",
    "-o",
    type=click.Path(dir_okay=False, path_type=Path),
    default="report.html",
    show_default=True,
    help="The page to write.",
)
@click.option("--json", "as_json", is_flag=True, help="Also print the joined results as JSON.")
def report(results: tuple[Path, ...], out: Path, as_json: bool) -> None:
    """Make one self-contained HTML page of tables and plots from JSON files of results."""
    from oteg.report.page import render_page  # matplotlib is slow to import

    if out.resolve() in {path.resolve() for path in results}:
        raise click.UsageError(f"--out {out} would overwrite a file of results")
    runs = [read_run(path) for path in results]
    write_atomically(out, render_page(runs))
    click.echo(f"wrote {out}", err=True)
    if as_json:
        click.echo(Run([each for run in runs for each in run.results], _hosts(runs)).to_json())


def _hosts(runs: list[Run]) -> dict[str, str]:
    """Where the files differ, every value is given."""
    names = dict.fromkeys(name for run in runs for name in run.host)
    return {
        name: "; ".join(dict.fromkeys(run.host[name] for run in runs if name in run.host))
        for name in names
    }
