"""``testbed bench``."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import click

from ospfd.atomic import write_atomically
from ospfd.errors import UserError
from ospfd.text import decode_text
from oteg.emulator.options import OSPFV3_OPTION
from oteg.measure.methods.catalogue import TESTS, Test
from oteg.measure.options import (
    conclude,
    keep_stalled_option,
    options_of,
    runner_for,
    settings_from,
    topology_option,
)
from oteg.measure.runner import Runner
from oteg.report.results import Recording
from oteg.topology.options import Loader, loader_options
from testbed.bench.contenders import CONTENDERS, Contender, contenders_of, version_of
from testbed.bench.programme import PARTS, WHITEBOX_TOPOLOGY, in_rounds, run_programme, series_of
from testbed.bench.stand import Trial, run_trial
from testbed.bench.targets import targets_table
from testbed.drivers import driver_for


@click.group(epilog="Example: testbed bench switching --dut ospfd,frr,bird --topology isp:893")
def bench() -> None:
    """Measure routers side by side, each in a lab of its own."""


def _installations(
    _: click.Context, __: click.Parameter, given: tuple[str, ...]
) -> dict[str, Contender]:
    found: dict[str, Contender] = {}
    for each in given:
        name, _equals, program = each.partition("=")
        forms = contenders_of(name.strip().lower(), Path(program).expanduser().absolute())
        if not name.strip() or not program or "," in name or forms.keys() & {*CONTENDERS, *found}:
            raise click.BadParameter(f"{each}: write a new name and a path, as old=/usr/bin/ospfd")
        version_of(Path(program).expanduser().absolute())
        found |= forms
    return found


def _dut_options(command: Callable[..., Any]) -> Callable[..., Any]:
    command = click.option(
        "--config",
        type=click.Path(dir_okay=False, path_type=Path),
        help="The configuration of that daemon.  [default: the one that ospfd and FRR get]",
    )(command)
    command = click.option(
        "--command",
        metavar="TEMPLATE",
        help="Starts the --dut of any other name; may use {config}, {folder} and {router_id}.",
    )(command)
    command = click.option(
        "--rounds",
        type=click.IntRange(1, 100),
        default=1,
        show_default=True,
        help="Measure the routers this many times, in alternating order, and pool the samples.",
    )(command)
    command = click.option(
        "--other",
        metavar="NAME=PROGRAM",
        multiple=True,
        callback=_installations,
        help="Also measure the ospfd command of another installation; may be repeated.",
    )(command)
    return click.option(
        "--dut",
        metavar="NAME,...",
        help=f"Of {', '.join(CONTENDERS)}.  [default: those that can run here]",
    )(command)


def _contenders(given: dict[str, Any], usual: list[str]) -> list[Contender]:
    if given["config"] is not None and given["command"] is None:
        raise click.UsageError("--config is for the daemon that --command starts")
    installed: dict[str, Contender] = given["other"]
    if given["dut"] is None and given["command"] is None:
        ours = [CONTENDERS[name] for name in usual if _can_run(CONTENDERS[name])]
        return ours + [each for each in installed.values() if each.role in usual]
    known = CONTENDERS | installed
    names = list(dict.fromkeys(name.strip() for name in (given["dut"] or "custom").split(",")))
    others = [name for name in names if name.lower() not in known]
    if len(others) != (given["command"] is not None):
        choices = ", ".join(known)
        raise click.UsageError(f"--dut takes {choices}, and one other name with --command")
    path: Path | None = given["config"]
    config = decode_text(path.read_bytes(), str(path)) if path else None
    contenders = [
        known.get(name.lower()) or Contender(name, "custom", "", given["command"], config)
        for name in names
    ]
    named = {each.program for each in contenders}
    contenders += [c for c in installed.values() if c.role == "ospfd" and c.program not in named]
    for contender in contenders:
        driver_for(contender.daemon).check()
    return contenders


def _can_run(contender: Contender) -> bool:
    try:
        driver_for(contender.daemon).check()
    except UserError as error:
        click.echo(f"leaving out {contender.name}: {error}", err=True)
        return False
    return True


def _command_for(test: Test) -> click.Command:
    @click.command(
        test.name,
        help=test.help,
        params=[topology_option(), *options_of(test)],
        epilog=f"Example: testbed bench {test.name} --dut ospfd,frr --topology {test.example}",
    )
    @_dut_options
    @OSPFV3_OPTION
    @loader_options
    def command(load: Loader, seed: int, **given: Any) -> int:
        contenders = _contenders(given, ["ospfd", "frr", "bird"])
        name, settings = given["topology"], settings_from({**given, "seed": seed})
        topology = load(name)
        with runner_for(given) as runner:
            trials = [
                Trial(test, each, name, topology, settings, given["ospfv3"]) for each in contenders
            ]
            in_rounds([partial(run_trial, trial) for trial in trials], given["rounds"], runner)
        return conclude(runner.recording, given["as_json"])

    return command


def _parts(_: click.Context, __: click.Parameter, text: str | None) -> list[str]:
    parts = [part.strip() for part in text.split(",")] if text else list(PARTS)
    if not set(parts) <= set(PARTS):
        raise click.BadParameter(f"the parts are {', '.join(PARTS)}")
    return parts


def _topologies(parts: list[str], text: str | None) -> list[str]:
    known = [item.topology for item in series_of(parts)]
    known += [WHITEBOX_TOPOLOGY] * ("whitebox" in parts)
    names = [name.strip().lower() for name in text.split(",")] if text else []
    if not set(names) <= set(known):
        raise click.UsageError(f"--topology: those parts use {', '.join(dict.fromkeys(known))}")
    return names


@bench.command(
    "all",
    params=[keep_stalled_option()],
    epilog="Example: testbed bench all --out bench --only switching,load",
)
@_dut_options
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="bench",
    show_default=True,
    help="The folder for results.json, results.csv, report.html, headline.png and targets.md.",
)
@click.option("--only", metavar="PART,...", callback=_parts, help=f"Of {', '.join(PARTS)}.")
@click.option("--topology", "-t", metavar="NAME,...", help="Only the series on these topologies.")
@click.option("--quick", is_flag=True, help="One sample on small topologies, to see that it works.")
@click.option("--json", "as_json", is_flag=True, help="Print the results as JSON.")
def run_all(out: Path, only: list[str], quick: bool, as_json: bool, **given: Any) -> int:
    """Run the whole program, and write the report and the table of targets."""
    contenders = _contenders(given, list(CONTENDERS))
    topologies = _topologies(only, given["topology"])
    choices = {name: given[name] for name in ("rounds", "keep_stalled")}
    out.mkdir(parents=True, exist_ok=True)
    runner = Runner(out / "results.json")
    runner.save()  # so that the results are never older than the report
    try:
        run_programme(only, contenders, quick, runner, topologies=topologies, **choices)
    finally:
        _write_report(runner.recording, out)
    status = conclude(runner.recording, as_json)
    if not as_json and (targets := targets_table(runner.recording.results)).rows:
        targets.show()
    click.echo(f"wrote {out / 'report.html'}", err=True)
    return status


def _write_report(recording: Recording, folder: Path) -> None:
    from oteg.report.page import render_page  # matplotlib is slow to import
    from oteg.report.plots import draw_headline

    targets = targets_table(recording.results)
    files = {
        "report.html": render_page([recording], {"Targets": targets} if targets.rows else {}),
        "targets.md": targets.to_markdown().encode() if targets.rows else None,
        "headline.png": draw_headline(recording.results),
    }
    for name, content in files.items():
        if content is None:
            (folder / name).unlink(missing_ok=True)  # an earlier run's would mislead
        else:
            write_atomically(folder / name, content)


for _test in TESTS.values():
    bench.add_command(_command_for(_test))
