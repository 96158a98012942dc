"""Maps of a topology, with its links plain or colored by a value."""

import io
import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ospfd.atomic import write_atomically
from ospfd.errors import UserError
from oteg.topology.layout import lay_out
from oteg.topology.model import Topology

PICTURE_FORMATS = ("png", "svg", "pdf")
MAX_DRAWN_VERTICES = 20_000
_MAX_NAMED_ROUTERS = 60
_MAX_LABELLED_EDGES = 80
_INK, _GREY, _LAN = "#1d3557", "#8d99ae", "#e07a1f"
_STYLE: Any = {"text.parse_math": False, "svg.fonttype": "none", "svg.hashsalt": "oteg"}
"""Names come from a user's file: they are never read as formulas."""

Halves = list[list[tuple[float, float]]]
"""For each edge, the line from its tail to the middle of its link."""


class Band(NamedTuple):
    """How links are drawn from one utilization up to the next band's."""

    start: float
    colour: str
    width: float
    """Relative to the others."""


UTILIZATION_BANDS = (
    Band(0, "#bccbda", 1),
    Band(0.2, "#86b3d9", 1.3),
    Band(0.4, "#4a90c9", 1.6),
    Band(0.6, "#1d5ea8", 1.9),
    Band(0.8, "#f2b01e", 2.3),
    Band(1, "#d7191c", 3),
    Band(1.25, "#a50f15", 3.6),
)
"""Red starts where a link is full. There is no green, the warm colors differ in lightness, and
the width says the same again, so the scale can be read with any kind of color vision."""


def band_of(utilization: float) -> Band:
    """Rounding must not leave a full link just short of red."""
    return max(band for band in UTILIZATION_BANDS if band.start <= max(0, utilization) + 1e-9)


def draw_utilization(
    topology: Topology, path: str | Path, utilizations: Sequence[float], label: str, title: str
) -> None:
    """As `draw_topology`, in `UTILIZATION_BANDS`. A full link is 1."""

    def paint(axes: Any, halves: Halves, width: float) -> None:
        from matplotlib.cm import ScalarMappable
        from matplotlib.collections import LineCollection
        from matplotlib.colors import BoundaryNorm, ListedColormap

        order = sorted(range(len(halves)), key=utilizations.__getitem__)  # the fullest on top
        _, colours, widths = zip(*(band_of(utilizations[edge]) for edge in order), strict=True)
        widths = tuple(width * each for each in widths)
        axes.add_collection(
            LineCollection([halves[edge] for edge in order], colors=colours, linewidths=widths)
        )
        palette = ListedColormap([band.colour for band in UTILIZATION_BANDS])
        starts = [100 * band.start for band in UTILIZATION_BANDS]
        scale = ScalarMappable(BoundaryNorm(starts, palette.N, extend="max"), palette)
        axes.figure.colorbar(scale, ax=axes, label=label, shrink=0.6)

    _draw_map(topology, Path(path), title, paint)


def draw_topology(
    topology: Topology,
    path: str | Path,
    values: Sequence[float | None] | None = None,
    label: str = "",
    title: str | None = None,
    limits: tuple[float, float] | None = None,
) -> None:
    """Write a map in the format of the suffix.

    `values` has one number for each of `Topology.edges`, which colors the half of the link next
    to the sender; None leaves it gray. `label` and `limits` are those of the color scale.
    """

    def paint(axes: Any, halves: Halves, width: float) -> None:
        from matplotlib.collections import LineCollection

        known = sorted((value, e) for e, value in enumerate(values or ()) if value is not None)
        lines = LineCollection([halves[e] for _, e in known], cmap="viridis", linewidths=2 * width)
        lines.set_array([value for value, _ in known])  # sorted, so the highest lie on top
        lines.set_clim(*(limits or (0, max(filter(None, values or ()), default=1))))
        axes.figure.colorbar(axes.add_collection(lines), ax=axes, label=label, shrink=0.6)

    _draw_map(topology, Path(path), title, None if values is None else paint)


def _draw_map(
    topology: Topology,
    path: Path,
    title: str | None,
    paint: Callable[[Any, Halves, float], None] | None,
) -> None:
    """`paint` colors the links. Without it they are labeled with their costs."""
    form = path.suffix.lower().removeprefix(".")
    if form not in PICTURE_FORMATS:
        raise UserError(f"{path}: a map's name must end in .png, .svg or .pdf")
    if len(topology.routers) + len(topology.lans) > MAX_DRAWN_VERTICES:
        raise UserError(
            f"{topology.name}: a map has {MAX_DRAWN_VERTICES:,} routers and LANs at most"
        )
    import matplotlib
    from matplotlib.figure import Figure

    picture = io.BytesIO()
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(11, 7.5), layout="constrained")
        axes = figure.add_subplot(aspect="equal")
        places = lay_out(topology)
        halves, width = _draw_edges(axes, topology, places, with_costs=paint is None)
        if paint:
            paint(axes, halves, width)
        _draw_vertices(axes, topology, places)
        counts = f"{len(topology.routers):,} routers, {topology.edge_count:,} directed edges"
        axes.set_title(title or f"{topology.name}: {counts}")
        axes.margins(0.06)
        axes.set_axis_off()
        figure.savefig(picture, format=form, dpi=130, bbox_inches="tight")
    write_atomically(path, picture.getvalue())


def _draw_edges(
    axes: Any, topology: Topology, places: list[complex], with_costs: bool
) -> tuple[Halves, float]:
    """In gray. Returns the lines and their width."""
    from matplotlib.collections import LineCollection

    edges = list(topology.edges())
    halves = []
    parallel: Counter[frozenset[int]] = Counter()
    label = with_costs and len(edges) <= _MAX_LABELLED_EDGES
    for there, back in zip(edges[::2], edges[1::2], strict=True):
        start, end = places[there.tail], places[there.head]
        parallel[pair := frozenset((there.tail, there.head))] += 1
        side = parallel[pair] // 2 * (-1) ** parallel[pair] * (1 if there.tail < there.head else -1)
        middle = (start + end) / 2 + 0.07j * side * (end - start)
        halves += [[_xy(start), _xy(middle)], [_xy(end), _xy(middle)]]
        if label and there.cost == back.cost:
            _write_cost(axes, middle, there.cost)
        elif label:
            _write_cost(axes, (start + middle) / 2, there.cost)
            _write_cost(axes, (end + middle) / 2, back.cost)
    width = min(1.8, max(0.15, 20 / (len(edges) + 1) ** 0.5))
    axes.add_collection(LineCollection(halves, colors=_GREY, linewidths=width))
    return halves, width


def _write_cost(axes: Any, place: complex, cost: int) -> None:
    if cost:
        box = {"facecolor": "white", "edgecolor": "none", "pad": 0.6}
        axes.text(*_xy(place), str(cost), size=7, ha="center", va="center", color="#555", bbox=box)


def _draw_vertices(axes: Any, topology: Topology, places: list[complex]) -> None:
    count = len(topology.routers)
    for part, colour, marker in (places[count:], _LAN, "s"), (places[:count], _INK, "o"):
        xs, ys = [place.real for place in part], [place.imag for place in part]
        size = min(55, max(1, 3000 / (len(part) + 1))) * (0.5 if marker == "s" else 1)
        axes.scatter(xs, ys, s=size, c=colour, marker=marker, linewidths=0, zorder=3)
    if count <= _MAX_NAMED_ROUTERS:
        box = {"facecolor": "white", "edgecolor": "none", "pad": 0.4, "alpha": 0.7}
        above = {"xytext": (0, 6), "textcoords": "offset points", "ha": "center", "bbox": box}
        for router, place in zip(topology.routers, places, strict=False):
            axes.annotate(router.name, _xy(place), size=8, color=_INK, zorder=4, **above)
        for lan, place in zip(topology.lans, places[count:], strict=True):
            if len(lan.ports) > 2:  # a LAN of two goes by its routers, as a link does
                axes.annotate(lan.name, _xy(place), size=8, color=_LAN, zorder=4, **above)


def _xy(place: complex) -> tuple[float, float]:
    return place.real, place.imag
