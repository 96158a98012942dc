"""``oteg plan audit``."""

import json
from pathlib import Path

import click

from oteg.audit.drawing import findings_of
from oteg.audit.report import audit_report
from oteg.audit.text import describe
from oteg.plan.groups import groups_option, read_groups
from oteg.plan.listing import list_option
from oteg.plan.workload import Workload, demand_options, threshold_option
from oteg.report.tables import printable
from oteg.topology.options import network_argument
from oteg.view.command import page_path, write_page


@click.command(epilog="Example: oteg plan audit abilene")
@network_argument
@groups_option
@demand_options
@threshold_option
@list_option("How many findings of each kind to list. The JSON has all.")
@click.option("-o", "--output", type=page_path, metavar="FILE.html", help="Also write a map.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def audit(
    workload: Workload,
    groups: str | None,
    threshold: float,
    listed: int | None,
    output: Path | None,
    as_json: bool,
) -> None:
    """List the weak points of TOPOLOGY, the worst first.

    Each link, router and group fails in turn.
    """
    topology = workload.topology
    found = audit_report(workload, threshold, read_groups(groups, topology) if groups else {})
    if output:
        write_page(output, workload, findings_of(found))
    if as_json:
        click.echo(json.dumps(found))
        return
    size = f"{len(topology.routers):,} routers, {found['failures']:,} failures"
    heading = f"{topology.name}: {size}, {workload.demand_title}"
    for line in (heading, *workload.caveats, *describe(found, listed)):
        click.echo(printable(line))
