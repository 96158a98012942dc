"""The command-line options of the tests, which ``oteg measure`` and ``testbed bench`` share."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any

import click

from oteg.emulator.churn import MAX_RATE
from oteg.measure.instrument.probes import MIN_LENGTH
from oteg.measure.methods.catalogue import Test
from oteg.measure.runner import Runner
from oteg.measure.settings import Settings
from oteg.option_types import Number
from oteg.report.results import Recording, files_for
from oteg.report.tables import results_table

_SETTINGS: dict[str, tuple[Any, str]] = {
    "rate": (click.IntRange(100, 200_000), "Probes a second."),
    "length": (click.IntRange(MIN_LENGTH, 1500), "Bytes in a probe, with its IP header."),
    "destination": (
        click.Choice(["all", "near", "far"]),
        "Time the last of all the prefixes that move, or only the nearest or the farthest.",
    ),
    "churn": (click.IntRange(0, MAX_RATE), "Meanwhile change this many external LSAs a second."),
    "lsas": (click.IntRange(1, 10_000), "How many LSAs are flooded together."),
    "seconds": (Number(0.1, 3600), "The length of a sample."),
    "delay_ms": (click.IntRange(1, 5000), "The delay to add, in milliseconds."),
    "patience": (Number(1, 3600), "Seconds that the router gets for any one step."),
}


def topology_option() -> click.Option:
    help_text = "A file, a generator or a shipped network."
    return click.Option(["--topology", "-t"], default="isp:893", show_default=True, help=help_text)


def keep_stalled_option() -> click.Option:
    help_text = "Count the samples during which the tester stalled, instead of repeating them."
    return click.Option(["--keep-stalled"], is_flag=True, help=help_text)


def options_of(test: Test) -> list[click.Parameter]:
    defaults = Settings()
    forms = click.Choice(list(test.forms))
    form = click.Option(["--form"], type=forms, default=forms.choices[0], show_default=True)
    return [
        *([form] if len(test.forms) > 1 else []),
        *(
            click.Option(
                [f"--{name.replace('_', '-')}"],
                type=_SETTINGS[name][0],
                help=_SETTINGS[name][1],
                default=getattr(defaults, name),
                show_default=True,
            )
            for name in (*test.options, "patience")
        ),
        click.Option(
            ["--repeats"],
            type=click.IntRange(1, 100_000),
            default=test.repeats,
            show_default=True,
            help="Samples to take.",
        ),
        click.Option(
            ["--warmup"],
            type=click.IntRange(0, 1000),
            default=test.warmup,
            show_default=True,
            help="Samples to discard first.",
        ),
        keep_stalled_option(),
        click.Option(
            ["--out"],
            type=click.Path(dir_okay=False, path_type=Path),
            help="Keep the results in FILE.json and FILE.csv, saved after every sample.",
        ),
        click.Option(["--json", "as_json"], is_flag=True, help="Print the results as JSON."),
    ]


def settings_from(values: Mapping[str, Any]) -> Settings:
    return Settings(**{f.name: values[f.name] for f in fields(Settings) if f.name in values})


@contextmanager
def runner_for(given: Mapping[str, Any]) -> Iterator[Runner]:
    """What was measured before a Ctrl-C is still printed."""
    out: Path | None = given["out"]
    for path in files_for(out) if out else ():
        if path.resolve() == Path(given["topology"]).resolve():
            raise click.UsageError(f"--out {out} would overwrite the topology, {path}")
    runner = Runner(out)
    try:
        yield runner
    except KeyboardInterrupt:
        _show(runner.recording, given["as_json"])
        raise


def _show(recording: Recording, as_json: bool) -> None:
    if as_json:
        click.echo(recording.to_json())
    else:
        results_table(recording.results).show()


def conclude(recording: Recording, as_json: bool) -> int:
    """Print the results, and give the exit status."""
    _show(recording, as_json)
    failures = [result for result in recording.results if result.failed]
    for result in failures:
        cause = result.error or f"every sample is void: {result.samples[0].void}"
        click.echo(f"{result.dut}: {result.title} on {result.topology}: {cause}", err=True)
    return 1 if failures else 0
