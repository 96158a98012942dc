"""``oteg report``."""

from pathlib import Path

import click

from ospfd.atomic import write_atomically
from oteg.report.results import Recording, read_recording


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
    recordings = [read_recording(path) for path in results]
    write_atomically(out, render_page(recordings))
    click.echo(f"wrote {out}", err=True)
    if as_json:
        click.echo(
            Recording(
                [result for each in recordings for result in each.results], _hosts(recordings)
            ).to_json()
        )


def _hosts(recordings: list[Recording]) -> dict[str, str]:
    """Where the files differ, every value is given."""
    names = dict.fromkeys(name for each in recordings for name in each.host)
    return {
        name: "; ".join(dict.fromkeys(each.host[name] for each in recordings if name in each.host))
        for name in names
    }
