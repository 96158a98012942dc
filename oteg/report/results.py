"""Results, and their JSON and CSV files."""

import csv
import io
import json
import os
import platform
from collections.abc import Generator, Iterable, Sequence
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from statistics import median
from typing import Any, cast

from ospfd import __version__
from ospfd.atomic import write_atomically
from ospfd.errors import UserError
from ospfd.text import decode_text
from oteg.report.sample_statistics import SampleStatistics, summarize

FORMAT = "oteg-results"
VERSION = 1
NOT_MEASURABLE = "not measurable this way"
STALLED = "the tester stalled"
"""How the reason of a sample begins that is void through no fault of the router."""
USUAL_PROBE_RATE, USUAL_PROBE_LENGTH = 50_000, 100
"""The defaults of the tests. A title names only those parameters that differ."""
_LARGEST = 1e100
_VARIATIONS = {
    "rate": (USUAL_PROBE_RATE, "{:,.0f} probes/s"),
    "length": (USUAL_PROBE_LENGTH, "{:,.0f}-byte probes"),
    "churn": (0, "churn of {:,.0f} LSAs/s"),
    "externals": (0, "{:,.0f} externals"),
    "lsas": (1, "{:,.0f} LSAs"),
    "delay_ms": (0, "{:g} ms added"),
}


class NotMeasurable(Exception):
    """The method says nothing about this router. The runner notes it in the `Result`."""


@dataclass
class Sample:
    """One timed event. A test's method makes it, and its `Result` keeps it."""

    ms: float | None
    label: str = ""
    """The event, such as the link that failed."""
    void: str | None = None
    """Why it does not count."""
    details: dict[str, float] = field(default_factory=dict)

    @property
    def stalled(self) -> bool:
        return (self.void or "").startswith(STALLED)


SampleStream = Generator[Sample, bool | None, None]
"""It is sent True when the event of its last sample is to be repeated."""


@dataclass
class Result:
    """One test of one router on one topology. A `Recording` owns it."""

    dut: str
    test: str
    topology: str
    form: str = ""
    parameters: dict[str, float] = field(default_factory=dict)
    version: str = ""
    settings: str = ""
    rss_mb: float | None = None
    samples: list[Sample] = field(default_factory=list)
    not_measurable: str | None = None
    error: str | None = None
    """Why the test stopped early."""
    busy_percent: float | None = None
    """The share of the cores that others used just before the test, if it was enough to matter."""

    @property
    def title(self) -> str:
        """The test, with whatever sets this run of it apart."""
        return f"{self.test} ({described})" if (described := self.variation()) else self.test

    def variation(self, apart_from: str = "") -> str:
        """The form, and the parameters that are not the usual ones."""
        unusual = [
            phrase.format(self.parameters[name])
            for name, (usual, phrase) in _VARIATIONS.items()
            if name != apart_from and self.parameters.get(name, usual) != usual
        ]
        return ", ".join(filter(None, [self.form, *unusual]))

    @property
    def samples_ms(self) -> list[float]:
        return [each.ms for each in self.samples if each.ms is not None and not each.void]

    @property
    def summary(self) -> SampleStatistics | None:
        return summarize(self.samples_ms)

    @property
    def voided(self) -> int:
        return sum(bool(each.void) for each in self.samples)

    @property
    def stalls(self) -> int:
        return sum(each.stalled for each in self.samples)

    @property
    def failed(self) -> bool:
        return bool(self.error) or self.voided == len(self.samples) > 0

    def detail(self, name: str) -> list[float]:
        return [s.details[name] for s in self.samples if name in s.details and not s.void]

    def median_of(self, name: str) -> float | None:
        values = self.detail(name)
        return median(values) if values else None

    def to_json(self) -> dict[str, Any]:
        summary, lost = self.summary, self.detail("lost_probes")
        figures = {
            f"{name}_ms": getattr(summary, name) if summary else None
            for name in SampleStatistics._fields
        }
        stored = asdict(self)
        samples = stored.pop("samples")
        return {
            **stored,
            **figures,
            "cpu_ms": self.median_of("cpu_ms"),
            "resolution_ms": self.median_of("resolution_ms"),
            "lost_probes": sum(lost) if lost else None,
            "voided": self.voided,
            "samples_ms": self.samples_ms,
            "samples": samples,
        }


def describe_host() -> dict[str, str]:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    models = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return {
        "date": datetime.now(UTC).isoformat(timespec="seconds"),
        "processor": models[0] if models else platform.machine(),
        "cores": str(os.cpu_count()),
        "kernel": platform.release(),
        "python": platform.python_version(),
        "oteg": __version__,
    }


@dataclass
class Recording:
    """The contents of one file of results. A runner fills it, or `read_recording` does."""

    results: list[Result] = field(default_factory=list)
    host: dict[str, str] = field(default_factory=describe_host)

    def to_json(self) -> str:
        results = [result.to_json() for result in self.results]
        document = {"format": FORMAT, "version": VERSION, "host": self.host, "results": results}
        return json.dumps(document, indent=1)

    def save(self, path: Path) -> None:
        """As JSON, with the same samples as CSV beside it."""
        json_path, csv_path = files_for(path)
        write_atomically(json_path, f"{self.to_json()}\n".encode())
        write_atomically(csv_path, to_csv(self.results).encode(errors="replace"))


def files_for(path: Path) -> tuple[Path, Path]:
    """The JSON and the CSV. Any other ending is part of the name, as in ``frr-8.4``."""
    name = path.stem if path.suffix.lower() in (".json", ".csv") else path.name
    return path.parent / f"{name}.json", path.parent / f"{name}.csv"


def to_csv(results: Sequence[Result]) -> str:
    """One row for each sample."""
    parameters = sorted({name for result in results for name in result.parameters})
    details = sorted({name for result in results for s in result.samples for name in s.details})
    heading = ["format_version", "dut", "test", "form", "topology", "event", "ms", "note"]
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_as_text, [*heading, *details, *parameters]))
    for result in results:
        unmeasured = result.not_measurable and f"{NOT_MEASURABLE}: {result.not_measurable}"
        for sample in result.samples or [Sample(None)]:
            names = (result.dut, result.test, result.form, result.topology, sample.label)
            note = sample.void and f"void: {sample.void}"
            writer.writerow(
                [
                    VERSION,
                    *map(_as_text, names),
                    None if sample.void else sample.ms,
                    _as_text(note or unmeasured or result.error or ""),
                    *map(sample.details.get, details),
                    *map(result.parameters.get, parameters),
                ]
            )
    return text.getvalue()


def _as_text(name: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return f"'{name}" if name.lstrip().startswith(("=", "+", "-", "@")) else name


def read_recording(path: Path) -> Recording:
    """Of ``oteg measure``, ``oteg measure whitebox`` or ``testbed bench``."""
    try:
        document = json.loads(decode_text(path.read_bytes(), str(path)))
    except json.JSONDecodeError as error:
        raise UserError(f"{path}:{error.lineno}: not a JSON file of results: {error.msg}") from None
    except (RecursionError, ValueError):
        raise UserError(f"{path}: not a JSON file of results") from None
    try:
        return _read_document(document, path)
    except KeyError as error:
        raise UserError(f"{path}: the key {error} is missing") from None
    except (AttributeError, TypeError, ValueError) as error:
        raise UserError(f"{path}: a value is of the wrong kind: {error}") from None


def whitebox_results(document: dict[str, Any]) -> list[Result]:
    """The four algorithms of the thesis's section 3.3.2, each as if it were a router."""
    results = []
    for key, name in (("multipath", "multipath"), ("single_path", "single-path")):
        times = document["spf"][key]
        each_link = [Sample(_number(x["fail_us"]) / 1000, str(x["name"])) for x in times["links"]]
        static = [Sample(_number(times["static_us"]) / 1000)]
        for form, samples in (("incremental", each_link), ("static", static)):
            results.append(
                Result(name, "whitebox", str(document["topology"]), form, samples=samples)
            )
    return results


def _read_document(document: Any, path: Path) -> Recording:
    if isinstance(document, dict) and document.get("test") == "whitebox":
        _require_version(document["format"], path)
        if document["spf"] is None:
            raise UserError(f"{path}: a report shows only the part spf, which this file lacks")
        return Recording(whitebox_results(document), {})
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise UserError(f'{path}: not a file of results (make one with "oteg measure --out")')
    _require_version(document["version"], path)
    host = {name: str(value) for name, value in document["host"].items()}
    return Recording([_read_result(each) for each in document["results"]], host)


def _require_version(found: object, path: Path) -> None:
    if found != VERSION:
        raise UserError(f"{path}: its format version is {found!r}; this oteg reads {VERSION}")


def _read_result(stored: dict[str, Any]) -> Result:
    samples = [
        Sample(
            None if each["ms"] is None else _number(each["ms"]),
            str(each["label"]),
            each["void"] and str(each["void"]),
            _numbers(each["details"].items()),
        )
        for each in stored["samples"]
    ]
    return Result(
        **{
            name: str(stored[name])
            for name in ("dut", "test", "topology", "form", "version", "settings")
        },
        parameters=_numbers(stored["parameters"].items()),
        rss_mb=None if stored["rss_mb"] is None else _number(stored["rss_mb"]),
        samples=samples,
        not_measurable=stored["not_measurable"] and str(stored["not_measurable"]),
        error=stored["error"] and str(stored["error"]),
        busy_percent=stored.get("busy_percent") and _number(stored["busy_percent"]),
    )


def _numbers(items: Iterable[tuple[str, Any]]) -> dict[str, float]:
    return {name: _number(value) for name, value in items}


def _number(value: Any) -> float:
    if type(value) not in (int, float) or not abs(value) < _LARGEST:
        raise ValueError(f"{value!r} is not a number")
    return cast(float, value)
