"""The plots. Each is drawn only if the results hold what it needs."""

import io
import warnings
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from math import log2
from statistics import median
from typing import NamedTuple, TypeVar

import matplotlib
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from oteg.report.results import Result
from oteg.report.sample_statistics import fit_n_log_n, percentile
from oteg.report.tables import figure, printable

HEADLINE_SCENARIOS = 4
LONGEST_NAME = 40
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555")
"""Okabe and Ito's, which the color-blind can tell apart."""
_SPREAD = "Bars are medians. Thick lines span the quartiles, and thin ones all samples."
_MARKERS = "osD^v<>"
_STYLE = {
    "text.parse_math": False,  # a name with dollar signs stays a name
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e5e5e5",
    "legend.frameon": False,
    "svg.hashsalt": "oteg",
}
Key = TypeVar("Key", bound=Hashable)


class Plot(NamedTuple):
    """One finished picture with its words. `draw_plots` gives them to the page."""

    title: str
    caption: str
    image: bytes


def draw_plots(results: Sequence[Result]) -> list[Plot]:
    """As SVG. The browser's fonts draw the text if a name may be beyond matplotlib's own."""
    is_ascii = all(f"{result.dut}{result.topology}".isascii() for result in results)
    style = _STYLE | {"svg.fonttype": "path" if is_ascii else "none"}
    with matplotlib.rc_context(style):  # type: ignore[arg-type]
        plotter = _Plotter(results)
        drawings = [
            *plotter.headline(),
            *plotter.spf_against_size(),
            *plotter.switching_against_size(),
            *plotter.switching_against_rate(),
            *plotter.sweeps(),
            *plotter.whitebox(),
        ]
        return [Plot(title, caption, _encode(each, "svg")) for title, caption, each in drawings]


def draw_headline(results: Sequence[Result]) -> bytes | None:
    """As PNG, of the first few scenarios."""
    with matplotlib.rc_context(_STYLE):  # type: ignore[arg-type]
        drawings = _Plotter(results).headline(HEADLINE_SCENARIOS)
        return next((_encode(drawing, "png") for _, _, drawing in drawings), None)


Drawings = Iterator[tuple[str, str, Figure]]


class _Plotter:
    """Draws each plot for which there are results. `draw_plots` and `draw_headline` make one."""

    def __init__(self, results: Sequence[Result]) -> None:
        self._results = results = [
            replace(r, dut=_label(r.dut), topology=_label(r.topology), form=_label(r.form))
            for r in results
        ]
        routers = dict.fromkeys(result.dut for result in results if result.test != "whitebox")
        self._numbers = {dut: number % len(_COLOURS) for number, dut in enumerate(routers)}

    def headline(self, limit: int | None = None) -> Drawings:
        plain = [r for r in self._timed("switching") if r.variation() == r.form]
        scenarios = _grouped((r for r in plain if "," not in r.form), _scenario)
        scenarios = dict(list(scenarios.items())[:limit])
        if not scenarios:
            return
        has_cpu = any(result.detail("cpu_ms") for result in plain)
        panels = [("Time until the last prefix has moved", lambda r: r.samples_ms)]
        panels += [("Processor time for the event", lambda r: r.detail("cpu_ms"))] * has_cpu
        bars = sum(len(each) + 1 for each in scenarios.values())
        drawing = Figure(figsize=(10, 1.4 + 0.26 * bars), layout="constrained")
        all_axes = drawing.subplots(1, len(panels), sharey=True, squeeze=False)[0]
        for axes, (title, values_of) in zip(all_axes, panels, strict=True):
            axes.set_title(title, loc="left")
            self._bars(axes, scenarios, values_of)
        all_axes[0].invert_yaxis()
        handles, labels = all_axes[0].get_legend_handles_labels()
        legend = dict(zip(labels, handles, strict=True))
        drawing.legend(legend.values(), legend, loc="outside lower center", ncols=len(legend))
        drawing.suptitle(_SPREAD, x=0.99, ha="right", fontsize=8, color="#555555")
        yield "Switching", f"{_SPREAD} The scale is logarithmic, and shorter is better.", drawing

    def spf_against_size(self) -> Drawings:
        sized = [r for r in self._timed("spf") if r.parameters.get("vertices", 0) > 1]
        series = _grouped(sized, lambda r: (r.dut, r.variation(), _family(r)))
        series = {key: each for key, each in series.items() if _varies(each, "vertices")}
        if not series:
            return
        drawing, axes = _axes("vertices", "SPF time (ms)")
        for (dut, form, family), results in series.items():
            points = self._line(axes, results, "vertices", joined=False)
            factor = fit_n_log_n(points)
            low, high = points[0][0], points[-1][0]
            sizes = [low * (high / low) ** (step / 50) for step in range(51)]
            fitted = [factor * size * log2(size) for size in sizes]
            label = f"{dut}, {family}, {form}: {figure(factor * 1e6)} ns × N log₂ N"
            axes.plot(sizes, fitted, "--", color=self._colour(dut), label=label)
        _logarithmic(axes, "xy")
        caption = "Duplicate-LSA method. Medians with quartiles; dashed, the least-squares fit."
        caption += _negatives(median(r.samples_ms) for each in series.values() for r in each)
        yield "SPF time against size", caption, _with_legend(drawing)

    def switching_against_size(self) -> Drawings:
        results = self._timed("switching")
        series = _grouped(results, lambda r: f"{r.dut}, {_family(r)}, {r.variation()}")
        yield from self._against("vertices", "vertices", "size", series)

    def switching_against_rate(self) -> Drawings:
        results = self._timed("switching")
        series = _grouped(results, lambda r: f"{r.dut}, {r.topology}, {r.variation('rate')}")
        yield from self._against("rate", "probes a second", "probe rate", series)

    def sweeps(self) -> Drawings:
        sweeps = [result for result in self._results if result.test == "sweep" and result.samples]
        for topology, results in _grouped(sweeps, lambda result: result.topology).items():
            drawing = Figure(figsize=(10, 4), layout="constrained")
            panels = {
                "SPF time (ms)": [result.samples_ms for result in results],
                "processor time (ms)": [result.detail("cpu_ms") for result in results],
            }
            panels = {name: series for name, series in panels.items() if any(series)}
            for number, (name, series) in enumerate(panels.items(), 1):
                axes = drawing.add_subplot(1, len(panels), number, ylabel=name)
                for result, values in zip(results, series, strict=True):
                    _ranked(axes, values, self._colour(result.dut), result.dut)
                _logarithmic(axes, "y")
            if panels:
                caption = "Each router's times are sorted on their own, the slowest first."
                caption += _negatives(ms for result in results for ms in result.samples_ms)
                yield f"Time for each failed link of {topology}", caption, _with_legend(drawing)

    def whitebox(self) -> Drawings:
        for topology, results in _grouped(self._timed("whitebox"), lambda r: r.topology).items():
            drawing, axes = _axes("", "SPF time (ms)")
            for result in results:
                colour, label = _COLOURS[result.dut != "multipath"], f"{result.dut} {result.form}"
                if result.form == "static":
                    axes.axhline(result.samples_ms[0], linestyle="--", color=colour, label=label)
                else:
                    _ranked(axes, result.samples_ms, colour, label)
            _logarithmic(axes, "y")
            caption = "The algorithms alone, timed inside one process."
            yield f"White box: each failed link of {topology}", caption, _with_legend(drawing)

    def _timed(self, test: str) -> list[Result]:
        return [result for result in self._results if result.test == test and result.samples_ms]

    def _colour(self, dut: str) -> str:
        return _COLOURS[self._numbers[dut]]

    def _against(
        self, parameter: str, unit: str, name: str, series: dict[str, list[Result]]
    ) -> Drawings:
        series = {label: each for label, each in series.items() if _varies(each, parameter)}
        if series:
            drawing, axes = _axes(unit, "switching time (ms)")
            seen: dict[str, int] = defaultdict(int)
            for label, results in series.items():
                self._line(axes, results, parameter, label=label, style=seen[results[0].dut])
                seen[results[0].dut] += 1
            _logarithmic(axes, "xy")
            yield f"Switching time against {name}", "Medians with quartiles.", _with_legend(drawing)

    def _line(
        self,
        axes: Axes,
        results: list[Result],
        parameter: str,
        *,
        joined: bool = True,
        label: str | None = None,
        style: int = 0,
    ) -> list[tuple[float, float]]:
        known = [result for result in results if parameter in result.parameters]
        known.sort(key=lambda result: result.parameters[parameter])
        xs = [result.parameters[parameter] for result in known]
        ys = [median(result.samples_ms) for result in known]
        colour = self._colour(results[0].dut)
        lower, upper = ([percentile(r.samples_ms, p) for r in known] for p in (25, 75))
        axes.vlines(xs, lower, upper, color=colour, linewidth=1)
        line = ("-", ":", "-.")[style % 3] if joined else ""
        marker = _MARKERS[self._numbers[results[0].dut]]
        axes.plot(xs, ys, marker=marker, markersize=5, linestyle=line, color=colour, label=label)
        return list(zip(xs, ys, strict=True))

    def _bars(
        self,
        axes: Axes,
        scenarios: dict[str, list[Result]],
        values_of: Callable[[Result], list[float]],
    ) -> None:
        row, ticks, lengths = 0, [], []
        for results in scenarios.values():
            ticks.append(row + (len(results) - 1) / 2)
            for position, result in enumerate(results, row):
                if (values := values_of(result)) and (length := median(values)) > 0:
                    axes.barh(position, length, color=self._colour(result.dut), label=result.dut)
                    _whiskers(axes, position, values)
                    lengths += [value for value in values if value > 0]
            row += len(results) + 1
        if lengths:
            axes.set_xlim(min(lengths) / 2, max(lengths) * 5)
        _logarithmic(axes, "x")
        axes.set_yticks(ticks, list(scenarios))
        axes.tick_params(axis="y", length=0)
        axes.grid(False, axis="y")
        axes.set_xlabel("ms")


def _whiskers(axes: Axes, row: int, values: list[float]) -> None:
    """The spread of one bar, with its median written beyond the longest sample."""
    for low, high, width in ((0, 100, 0.7), (25, 75, 2.5)):
        span = percentile(values, low), percentile(values, high)
        axes.hlines(row, *span, color="black", linewidth=width)
    text, end = f"{figure(median(values))} ms", (max(values), row)
    axes.annotate(text, end, (4, 0), textcoords="offset points", va="center", fontsize=9)


def _grouped(results: Iterable[Result], key: Callable[[Result], Key]) -> dict[Key, list[Result]]:
    groups = defaultdict(list)
    for result in results:
        groups[key(result)].append(result)
    return dict(groups)


def _label(name: str) -> str:
    """Short enough to leave room for the plot. A legend would drop one that starts with "_"."""
    if len(name) > LONGEST_NAME:
        name = f"{name[: LONGEST_NAME // 4]}…{name[-LONGEST_NAME * 3 // 4 :]}"
    return f" {printable(name)}" if name.startswith("_") else printable(name)


def _scenario(result: Result) -> str:
    events = {"link": "a link fails", "cost": "every prefix moves", "subtree": "a subtree moves"}
    return f"{result.topology}\n{events.get(result.form, result.form)}"


def _family(result: Result) -> str:
    """``mesh`` for ``mesh:100``; files of different sizes make one family."""
    generator, colon, _ = result.topology.partition(":")
    return generator if colon else "networks"


def _negatives(times: Iterable[float]) -> str:
    count = sum(ms <= 0 for ms in times)
    return f" Not drawn, as noise left them at or below zero: {count}." if count else ""


def _varies(results: Iterable[Result], parameter: str) -> bool:
    return len({r.parameters[parameter] for r in results if parameter in r.parameters}) > 1


def _axes(x_label: str, y_label: str) -> tuple[Figure, Axes]:
    drawing = Figure(figsize=(10, 4.2), layout="constrained")
    return drawing, drawing.add_subplot(xlabel=x_label, ylabel=y_label)


def _ranked(axes: Axes, values: Sequence[float], colour: str, label: str) -> None:
    if values:
        ranks, marker = range(1, len(values) + 1), "." if len(values) < 100 else ""
        axes.plot(ranks, sorted(values, reverse=True), marker=marker, color=colour, label=label)
    axes.set_xlabel("failed link, by rank")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def _logarithmic(axes: Axes, which: str) -> None:
    """With plain numbers. A difference that noise made negative has no place, and is left out."""
    if "x" in which:
        axes.set_xscale("log")
        _label_plainly(axes.xaxis)
    if "y" in which and axes.dataLim.y1 > 0:
        axes.set_yscale("log", nonpositive="mask")
        _label_plainly(axes.yaxis)


def _label_plainly(axis: Axis) -> None:
    plain = FuncFormatter(lambda value, _: f"{value:,.10g}")
    low, high = sorted(axis.get_view_interval())
    some = FuncFormatter(lambda value, _: plain(value) if f"{value:e}"[0] in "235" else "")
    axis.set_major_formatter(plain)
    minor = plain if high < 4 * low else some if high < 30 * low else NullFormatter()
    axis.set_minor_formatter(minor)


def _with_legend(drawing: Figure) -> Figure:
    entries = {
        label: handle
        for axes in drawing.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    drawing.legend(entries.values(), entries, loc="outside right upper")
    return drawing


def _encode(drawing: Figure, kind: str) -> bytes:
    image = io.BytesIO()
    metadata = {"Date": None} if kind == "svg" else None
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        drawing.savefig(image, format=kind, dpi=150, metadata=metadata)
    return image.getvalue()
