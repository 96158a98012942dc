"""``oteg topo diff``."""

import json
from dataclasses import replace
from functools import partial
from pathlib import Path

import click

from oteg.diff.report import as_lists, as_text, compare
from oteg.plan.listing import list_option
from oteg.plan.workload import Workload
from oteg.topology.options import Loader, loader_options
from oteg.view.command import page_path, write_page


@click.command(epilog="Example: oteg topo diff monday.txt tuesday.txt -o changes.html")
@click.argument("old")
@click.argument("new")
@list_option("The lines of each list in the text.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@click.option("-o", "--output", type=page_path, metavar="FILE.html", help="Also write a map.")
@partial(loader_options, all_areas=True)
def diff(
    old: str, new: str, load: Loader, listed: int | None, as_json: bool, output: Path | None
) -> None:
    """List the routers, links, costs and prefixes that differ, and the paths that moved.

    OLD and NEW are topologies, such as two saved databases of one network.
    """
    was, now = load(old), load(new)
    report = compare(was, now)
    lists = as_lists(report, now)
    for note in report["notes"]:
        click.echo(note, err=True)
    if as_json:
        click.echo(json.dumps(report, indent=2))
    else:
        click.echo("\n".join(as_text(report, lists, listed)))
    if output:
        write_page(output, Workload.of(replace(now, name=f"{was.name} → {now.name}")), lists)
