"""The one look of all plots, and the few strokes that they share. Matplotlib loads on first use."""

from __future__ import annotations

import io
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np

from permway.numerics.arrays import Array, Values
from permway_analyses.output.words import local, printable
from permway_models.quantities.kinds import Kind

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure as Figure
else:
    Figure = Any  # for the annotations of every plot, without loading Matplotlib

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, RED, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, GREY = "#CC79A7", "#56B4E9", "#666666"
COLOURS = (BLUE, RED, GREEN, ORANGE, PURPLE, SKY)
ASSET = "#3B2F6B"  # dark enough to be none of those
COLOUR_MAP = "viridis"
_STYLE: Any = {
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 10,
    "figure.titlesize": 12,
    "figure.titleweight": "bold",
    "font.size": 9.5,
    "grid.color": "#e3e3e3",
    "legend.edgecolor": "none",
    "legend.fontsize": 8.5,
    "lines.linewidth": 1.6,
    "svg.fonttype": "none",
    "svg.hashsalt": "permway",
    "text.parse_math": False,
}
_MOST_POINTS = 6000
_WIDE = 8  # times over: values that span less are never drawn by their ratios
# Matplotlib's settings and font cache are shared by all threads.
_DRAWING = threading.Lock()


@contextmanager
def _drawing() -> Iterator[None]:
    from matplotlib import rc_context
    from matplotlib.rcsetup import cycler

    with _DRAWING, rc_context(_STYLE | {"axes.prop_cycle": cycler(color=COLOURS)}), np.errstate(all="ignore"):
        yield


def figure_of(draw: Callable[[Figure], None]) -> Figure:
    from matplotlib.figure import Figure

    class Shown(Figure):
        def _repr_png_(self) -> bytes:
            return _image(self, "png")

    with _drawing():
        figure = Shown(figsize=(9, 6), layout="constrained")
        draw(figure)
        _make_plain(figure)
    return figure


def render(draw: Callable[[Figure], None], image_format: str) -> bytes:
    return _image(figure_of(draw), image_format)


def _image(figure: Figure, image_format: str) -> bytes:
    image = io.BytesIO()
    with _drawing():
        figure.savefig(
            image, format=image_format, dpi=120, metadata={"Date": None} if image_format == "svg" else {}
        )
    return image.getvalue()


def _make_plain(figure: Figure) -> None:
    """No text is mathematics or holds a control character, whoever wrote it. So a log scale needs plain numbers."""
    from matplotlib.text import Text
    from matplotlib.ticker import LogFormatter, LogFormatterMathtext

    for text in figure.findobj(Text):
        text.set_text("\n".join(map(printable, local(text.get_text()).split("\n"))))
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        if isinstance(axis.get_major_formatter(), LogFormatterMathtext):
            axis.set_major_formatter("{x:g}")
        if isinstance(axis.get_minor_formatter(), LogFormatterMathtext):
            axis.set_minor_formatter(LogFormatter())


class Panel:
    """Axes that take SI values and show them in the units that engineers read."""

    def __init__(self, axes: Axes, x: tuple[str, Kind], y: tuple[str, Kind], downward: bool = False) -> None:
        self.axes, self.x, self.y = axes, x[1], y[1]
        axes.set_xlabel(self.x.label(x[0]))
        axes.set_ylabel(self.y.label(y[0]))
        if downward:
            axes.invert_yaxis()

    def line(self, x: Array, y: Array, **style: Any) -> None:
        x, y = thinned(np.asarray(x), np.asarray(y))
        if len(x) == 1:
            style = {"marker": "o", **style}
        self.axes.plot(x / self.x.scale, y / self.y.scale, **style)

    def envelope(self, x: Array, y: Array) -> None:
        """A curve, or where it is too long to follow, the band of its values around their median."""
        if len(x) <= 1500:
            self.line(x, y, linewidth=1, marker="o" if len(x) <= 150 else "", markersize=3)
            return
        width = len(x) // 700 + 1
        x, y = (np.pad(v, (0, -len(v) % width), mode="edge").reshape(-1, width) for v in (x, y))
        low, middle, high = np.quantile(y, [0, 0.5, 1], axis=1)
        band = x.mean(axis=1) / self.x.scale, low / self.y.scale, high / self.y.scale
        self.axes.fill_between(*band, color=SKY, linewidth=0.6, step="mid")
        self.line(x.mean(axis=1), middle, color=BLUE, linewidth=0.8)

    def dots(self, x: Values, y: Values, marker: str = "o", **style: Any) -> None:
        style = {"markersize": 4.5, "linestyle": "none", "marker": marker, **style}
        self.axes.plot(np.divide(x, self.x.scale), np.divide(y, self.y.scale), **style)

    def bars(self, x: Array, y: Array, width: float, **style: Any) -> None:
        """Bars, or their outline when there are too many to tell apart."""
        if len(x) > 300:
            self.line(x, y, linewidth=0.8, **style)
        else:
            style = {"color": BLUE, **style}
            self.axes.bar(x / self.x.scale, y / self.y.scale, width / self.x.scale, **style)

    def level(self, y: float, **style: Any) -> None:
        style = {"color": GREY, "linewidth": 1.0, "linestyle": "--", **style}
        self.axes.axhline(y / self.y.scale, **style)

    def mark(self, x: float, **style: Any) -> None:
        style = {"color": GREY, "linewidth": 1.0, "linestyle": ":", **style}
        self.axes.axvline(x / self.x.scale, **style)

    def band(self, start: float, end: float, **style: Any) -> None:
        style = {"color": ORANGE, "alpha": 0.15, "linewidth": 0, "zorder": 0.5, **style}
        self.axes.axvspan(start / self.x.scale, end / self.x.scale, **style)

    def scale_for(self, x: Array, y: Array) -> None:
        """Makes each axis logarithmic if these values call for it. A response over such an axis usually does."""
        known = y[np.isfinite(y)]
        if is_logarithmic(x):
            self.axes.set_xscale("log")
        if is_logarithmic(y) or (is_logarithmic(x) and len(known) and 0 < _WIDE * known.min() < known.max()):
            self.axes.set_yscale("log")

    def span(self, start: float, end: float) -> None:
        self.axes.set_xlim(start / self.x.scale, end / self.x.scale)

    def note(self, x: float, y: float, text: str, **style: Any) -> None:
        style = {"xytext": (0, 5), "textcoords": "offset points", "ha": "center", "fontsize": 8, **style}
        self.axes.annotate(text, (x / self.x.scale, y / self.y.scale), **style)

    def stroke(self, x: Values, y: Values, colour: str, width: float, label: str, **style: Any) -> None:
        """A thick line that ends just where its stretch does."""
        x, y = np.broadcast_arrays(x, y)
        self.line(x, y, color=colour, linewidth=width, solid_capstyle="butt", label=label, **style)

    def legend(self, *others: Panel, **style: Any) -> None:
        """Above the panel, where it covers no curve. It has each label once, also those of the ``others``."""
        marks = {}
        for panel in (self, *others):
            for mark, label in zip(*panel.axes.get_legend_handles_labels(), strict=True):
                marks[label] = mark
        if marks:
            place: dict[str, Any] = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0.1}
            self.axes.legend(marks.values(), marks, **place | {"ncols": 4} | style)


def stack(figure: Figure, title: str, x: tuple[str, Kind], *rows: tuple[str, Kind]) -> list[Panel]:
    """Panels above each other on one x axis. A label that says "deflection" is drawn downward."""
    figure.set_size_inches(9, 1.4 + 1.9 * max(len(rows), 2))
    figure.suptitle(title)
    axes = figure.subplots(len(rows), sharex=True, squeeze=False)[:, 0]
    panels = [Panel(a, x, y, "deflection" in y[0].lower()) for a, y in zip(axes, rows, strict=True)]
    for panel in panels[:-1]:
        panel.axes.set_xlabel("")
    figure.align_ylabels()
    return panels


@contextmanager
def one_above_another(figure: Figure, count: int) -> Iterator[list[Any]]:
    """Parts that are drawn on as if each were a figure. The whole then takes the sizes that they asked for."""
    grid, sizes = figure.add_gridspec(count, 1), np.tile(figure.get_size_inches(), (count, 1))
    parts: list[Any] = [figure.add_subfigure(grid[number]) for number in range(count)]
    for part, size in zip(parts, sizes, strict=True):
        part.set_size_inches = lambda *wanted, size=size: np.copyto(size, wanted)
    yield parts
    grid.set_height_ratios(sizes[:, 1].tolist())
    figure.set_size_inches(sizes[:, 0].max(), sizes[:, 1].sum())


def thinned(x: Array, y: Array) -> tuple[Array, Array]:
    """A long curve cut down to the lowest and highest point of each short stretch, so no peak is lost."""
    if len(x) <= _MOST_POINTS:
        return x, y
    width = 2 * len(x) // _MOST_POINTS + 1
    stretches = np.pad(y, (0, -len(y) % width), mode="edge").reshape(-1, width)
    ends = np.column_stack([stretches.argmin(axis=1), stretches.argmax(axis=1)])
    kept = np.unique(np.minimum(ends + width * np.arange(len(ends))[:, None], len(x) - 1))
    return x[kept], y[kept]


def spread(items: Array, most: int) -> Array:
    """At most so many of them, evenly from the first to the last."""
    return np.asarray(
        items[np.unique(np.linspace(0, len(items) - 1, min(most, len(items))).round().astype(int))]
    )


def colours(count: int) -> Any:
    """For a family of curves, in order."""
    from matplotlib import colormaps

    return COLOURS[:count] if count <= len(COLOURS) else colormaps[COLOUR_MAP](np.linspace(0, 0.9, count))


def is_logarithmic(values: Array) -> bool:
    """Whether they span so many times over, and crowd so at the low end, that they are best drawn by their ratios."""
    known = np.sort(values[np.isfinite(values)])
    return bool(
        len(known) and known[0] > 0 and known[-1] > _WIDE * known[0] and np.median(known) < known[-1] / 3
    )


def plain(text: object) -> str:
    """A user's text as a label: short, and on one line."""
    return printable(str(text)[:40])
