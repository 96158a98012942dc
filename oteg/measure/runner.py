"""Runs a test, and saves each sample as it is taken."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from itertools import islice
from pathlib import Path
from tempfile import TemporaryFile

from rich.console import Console
from rich.markup import escape
from rich.progress import MofNCompleteColumn, Progress

from ospfd.errors import UserError
from oteg.emulator.network import Network
from oteg.measure.instrument.device import DeviceUnderTest
from oteg.measure.instrument.rig import Cabling, Rig
from oteg.measure.methods.catalogue import Test
from oteg.measure.settings import Settings
from oteg.report.results import NotMeasurable, Recording, Result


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
        """A test that fails keeps its samples, and its result says why it stopped."""
        settings = _completed(settings, test, network)
        result = Result(device.name, test.name, topology, settings.form)
        _describe(result, test, cabling, network, settings)
        with closing(Rig(cabling, device, network, settings, result)) as rig:
            self.recording.results.append(result)
            try:
                device.start()
                result.version, result.settings = device.version, device.settings
                self._take_samples(test, rig)
            except NotMeasurable as verdict:
                result.not_measurable = str(verdict)
            except (UserError, OSError) as error:
                result.error = str(error)
            except KeyboardInterrupt:
                result.error = "interrupted"
                raise
            finally:
                self.save()
        return result

    def _take_samples(self, test: Test, rig: Rig) -> None:
        result, warmup, repeats = rig.result, rig.settings.warmup or 0, rig.settings.repeats
        title = f"{result.dut}: {result.title} on {result.topology}"
        with self._progress(title, repeats) as bar, closing(test.run(rig)) as samples:
            for sample in islice(samples, warmup, warmup + (repeats or 0)):
                result.samples.append(sample)
                result.rss_mb = rig.device.rss_mb()
                self.save()
                bar.update(bar.task_ids[0], advance=1, refresh=True)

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


def _require_writable(folder: Path) -> None:
    try:
        TemporaryFile(dir=folder).close()
    except OSError as error:
        raise UserError(f"cannot write results in {folder}: {error.strerror}") from None


def _completed(settings: Settings, test: Test, network: Network) -> Settings:
    if test.repeats is None and not network.segments:
        raise UserError("the topology has no link to fail")
    form = settings.form or next(iter(test.forms))
    if form == "auto":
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
