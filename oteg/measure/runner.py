"""Runs a test, and saves each sample as it is taken."""

from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryFile

from rich.console import Console
from rich.markup import escape
from rich.progress import MofNCompleteColumn, Progress

from ospfd.errors import UserError
from oteg.emulator.network import Network
from oteg.measure.instrument.device import DeviceUnderTest
from oteg.measure.instrument.disturbance import BUSY_PERCENT, busy_percent, stall_verdict
from oteg.measure.instrument.rig import Cabling, Rig
from oteg.measure.methods.catalogue import Test
from oteg.measure.settings import Settings
from oteg.report.results import STALLED, NotMeasurable, Recording, Result, SampleStream

ATTEMPTS = 10
"""At one sample. If the tester stalls in them all, the test stops."""


class Runner:
    """Runs tests one by one and owns their `Recording`. Each command makes one."""

    def __init__(self, path: Path | None = None, *, live: bool = True) -> None:
        """Unless `live`, there is no progress bar, so that several can share a terminal."""
        self._live = live
        self.recording = Recording()
        self._path = path
        self._console = Console(stderr=True, markup=False, highlight=False, soft_wrap=True)
        if path is not None:  # better found now, and an earlier run's files stay until then
            _require_writable(path.parent)

    def save(self) -> None:
        if self._path is not None:
            self.recording.save(self._path)

    def measure(
        self,
        test: Test,
        cabling: Cabling,
        device: DeviceUnderTest,
        network: Network,
        topology: str,
        settings: Settings,
    ) -> Result:
        settings = _completed(settings, test, network, topology)
        result = Result(device.name, test.name, topology, settings.form)
        _describe(result, test, cabling, network, settings)
        with closing(Rig(cabling, device, network, settings, result)) as rig:
            self.record(result, _samples(test, rig), settings)
        return result

    def record(self, result: Result, samples: SampleStream, settings: Settings) -> None:
        """A test that fails keeps its samples, and its result says why it stopped."""
        self.recording.results.append(result)
        try:
            with closing(samples):
                self._note_load(result)
                self._take_samples(result, samples, settings)
        except NotMeasurable as verdict:
            result.not_measurable = str(verdict)
        except (UserError, OSError) as error:
            result.error = str(error)
        except KeyboardInterrupt:
            result.error = "interrupted"
            raise
        finally:
            self.save()

    def _note_load(self, result: Result) -> None:
        """Runners that are not live run beside one another on purpose."""
        if self._live and (busy := busy_percent()) > BUSY_PERCENT:
            if not any(each.busy_percent for each in self.recording.results):
                warning = f"warning: the machine is {busy:.0f}% busy, so times will be too long"
                self._console.print(warning)
            result.busy_percent = busy

    def _take_samples(self, result: Result, samples: SampleStream, settings: Settings) -> None:
        title = f"{result.dut}: {result.title} on {result.topology}"
        with self._progress(title, settings.repeats) as bar, suppress(StopIteration):
            for _ in range(settings.warmup or 0):
                next(samples)
            for _ in range(settings.repeats or 0):
                self._take_sample(result, samples, settings.keep_stalled)
                bar.update(bar.task_ids[0], advance=1, refresh=True)

    def _take_sample(self, result: Result, samples: SampleStream, keep_stalled: bool) -> None:
        """Only a stall has an event repeated: what the router did wrong stands."""
        for attempt in range(ATTEMPTS):
            sample = samples.send(True) if attempt else next(samples)
            if not keep_stalled:
                sample.void = sample.void or stall_verdict(sample)
            result.samples.append(sample)
            self.save()
            if not sample.stalled:
                return
        raise UserError(
            f"{STALLED} {ATTEMPTS} times in a row (give it a quiet core, or use --keep-stalled)"
        )

    @contextmanager
    def _progress(self, title: str, total: int | None) -> Iterator[Progress]:
        """It is drawn between samples only: a thread that redraws would disturb them."""
        is_terminal = self._live and self._console.is_terminal
        if not is_terminal:
            self._console.print(title)
        columns = (*Progress.get_default_columns(), MofNCompleteColumn())
        with Progress(
            *columns, console=self._console, auto_refresh=False, disable=not is_terminal
        ) as bar:
            bar.add_task(escape(title), total=total)
            yield bar


def _samples(test: Test, rig: Rig) -> SampleStream:
    """Starts the router, and adds to the method's samples what all tests record."""
    device, result = rig.device, rig.result
    device.start()
    result.version, result.settings = device.version, device.settings
    again = None
    with closing(test.run(rig)) as samples, suppress(StopIteration):
        while True:
            rig.stall_ms = None
            sample = samples.send(again)
            if rig.stall_ms is not None:
                sample.details.setdefault("stall_ms", rig.stall_ms)
            result.rss_mb = device.rss_mb()
            again = yield sample


def _require_writable(folder: Path) -> None:
    try:
        TemporaryFile(dir=folder).close()
    except OSError as error:
        raise UserError(f"cannot write results in {folder}: {error.strerror}") from None


def _completed(settings: Settings, test: Test, network: Network, topology: str) -> Settings:
    if test.repeats is None and not network.segments:
        raise UserError("the topology has no link to fail")
    form = settings.form or next(iter(test.forms))
    if form == "auto" and topology.lower().startswith("core:"):
        form = "subtree"
    elif form == "auto":
        form = "cost" if all(each.subnet is not None for each in network.segments) else "link"
    repeats = settings.repeats or test.repeats or len(network.segments)
    return replace(
        settings,
        form=form,
        repeats=repeats if test.repeats else min(repeats, len(network.segments)),
        warmup=test.warmup if settings.warmup is None else settings.warmup,
    )


def _describe(
    result: Result, test: Test, cabling: Cabling, network: Network, settings: Settings
) -> None:
    if settings.destination != "all":
        result.form += f", {settings.destination}"
    if network.writer.codec.version == 3:
        result.form += f"{', ' if result.form else ''}OSPFv3 {network.family}"
    numbers = [name for name in (*test.options, "warmup", "seed") if name != "destination"]
    result.parameters = {
        "routers": len(network.nodes),
        "vertices": network.vertices,
        "externals": sum(len(node.externals) for node in network.nodes.values()),
        "links": len(network.segments),
        "stubs": sum(len(node.stubs) for node in network.nodes.values()),
        "hello_interval": cabling.peering.hello_interval,
        "dead_interval": cabling.peering.dead_interval,
        **{name: getattr(settings, name) for name in numbers},
    }
