"""The picture of a sweep: curves for one axis, a family or a surface for two, small multiples beyond."""

import itertools
import textwrap
from dataclasses import dataclass
from typing import Any

import numpy as np

from permway.numerics.arrays import Array
from permway_analyses.output import plots
from permway_analyses.output.words import counted
from permway_analyses.studies import sweep_curves
from permway_analyses.studies.labels import Labels
from permway_analyses.studies.sweep_grid import lacking, numbers_of, unfailed
from permway_models.quantities.kinds import RATIO, Kind
from permway_models.studies.sweep import MOST_CASES, SweepResult, SweptAxis

_DENSE = 7  # values from which an axis is a continuum and no longer a few cases
_MOST_PANELS = 6
_MOST_CURVES = 8
_MOST_TICKS = 40
_MOST_MULTIPLES = 4
_MOST_CELLS = 200
_TITLE_WIDTH = 80  # letters


@dataclass
class _Scale:
    """An axis ready to draw. Once some of its values have been picked, ``drawn`` is their number."""

    labels: Labels
    axis: SweptAxis
    drawn: int = 0

    @property
    def numeric(self) -> bool:
        return isinstance(self.axis.values, np.ndarray)

    @property
    def dense(self) -> bool:
        return self.numeric and len(np.unique(self.axis.values)) >= _DENSE

    @property
    def label(self) -> tuple[str, Kind]:
        return self.labels.parameter(self.axis.parameter)

    @property
    def logarithmic(self) -> bool:
        return self.numeric and plots.is_logarithmic(self.axis.values)

    def picks(self, most: int) -> Array:
        """At most ``most`` indices, spread evenly in rising order of value."""
        order = np.argsort(self.axis.values) if self.numeric else np.arange(len(self.axis.values))
        picked = plots.spread(order, most)
        self.drawn = len(picked)
        return picked

    def name(self, index: int) -> str:
        return plots.plain(self.labels.value(self.axis.parameter, self.axis.values[index]))


def plot(figure: plots.Figure, labels: Labels, result: SweepResult) -> None:
    drawings = [_numbers] * bool(numbers_of(result)) + [sweep_curves.plot] * bool(result.curves)
    if len(drawings) == 1:
        _titled(figure, drawings[0], labels, result)
        return
    with plots.one_above_another(figure, len(drawings)) as parts:
        for part, draw in zip(parts, drawings, strict=True):
            _titled(part, draw, labels, result)


def _titled(figure: plots.Figure, draw: Any, labels: Labels, result: SweepResult) -> None:
    """``draw`` gives the axes that it has drawn by, and notes on what it has left out."""
    over, notes = draw(figure, labels, result)
    notes += [f"{counted(result.failed_count, 'point')} failed"] * (result.failed_count > 0)
    title = f"{labels.analysis.summary.rstrip('?')}, by {' and '.join(over).lower()}"
    figure.suptitle("\n".join([title, *textwrap.wrap(f"({'; '.join(notes)})" * bool(notes), _TITLE_WIDTH)]))


def _numbers(figure: plots.Figure, labels: Labels, result: SweepResult) -> tuple[list[str], list[str]]:
    scales, numbers = [_Scale(labels, axis) for axis in result.axes], numbers_of(result)
    # The fullest axes are drawn inside a panel, and keep their order if both make a surface.
    order = sorted(
        range(len(scales)),
        key=lambda a: (not scales[a].dense, 0 if scales[a].dense else -len(result.axes[a].values)),
    )
    order = [a for a in order if len(result.axes[a].values) > 1] or order[:1]
    rest = [a for a in range(len(scales)) if a not in order]
    shape = [len(result.axes[a].values) for a in order]
    # A value that is never reached lies beyond all others, and is drawn so.
    beyond = {name: lacking(result, name) & bool(labels.beyond(name)) for name in numbers}
    outputs = [
        (labels.output(n), np.where(beyond[n], np.inf, v).transpose(order + rest).reshape(shape))
        for n, v in numbers.items()
    ]
    scales, mark = [scales[a] for a in order], "blank" if len(order) > 1 and scales[order[1]].dense else "▲"

    if len(scales) == 1 and not scales[0].numeric:
        solved = unfailed(result).ravel()
        lacks = [np.where(solved, labels.absent(name) or "no value", "failed") for name in numbers]
        shown, mark = _bars(figure, scales[0], outputs, lacks), ""
    elif len(scales) == 1:
        shown = _curves(figure, scales[0], outputs)
    elif len(scales) > 2:
        shown = _multiples(figure, scales, outputs)
    elif scales[1].dense:
        shown = _surfaces(figure, scales[0], scales[1], outputs)
    else:
        shown = _families(figure, scales[0], scales[1], outputs)
    notes = [f"{shown} of {len(outputs)} outputs shown"] * (shown < len(outputs))
    notes += [
        f"{scale.label[0].lower()}: {scale.drawn:,} of {len(scale.axis.values):,} values shown"
        for scale in scales
        if 0 < scale.drawn < len(scale.axis.values)
    ]
    notes += dict.fromkeys(f"{mark}: {labels.beyond(name)}" for name in beyond if mark and beyond[name].any())
    return [scale.label[0] for scale in scales[:2]], notes


Outputs = list[tuple[tuple[str, Kind], Array]]


def _grid(figure: plots.Figure, count: int) -> list[Any]:
    columns = count if count in (1, 3) else 2
    rows = -(-count // columns)
    figure.set_size_inches(
        9 if columns == 1 else 11, (4.4 if count == 3 else 5.5) if rows == 1 else 3.2 * rows
    )
    return [figure.add_subplot(rows, columns, number + 1) for number in range(count)]


def _curve(panel: plots.Panel, x: _Scale, values: Array, **style: Any) -> None:
    if x.numeric:
        order = np.argsort(x.axis.values)
        panel.line(
            x.axis.values[order], values[order], marker="o" if len(order) < 16 else "", markersize=4, **style
        )
        panel.axes.set_xscale("log" if x.logarithmic else "linear")
    else:
        picks = x.picks(_MOST_TICKS)
        panel.dots(np.arange(len(picks)), values[picks], markersize=8, **style)
        panel.axes.set_xticks(
            range(len(picks)), map(x.name, picks), rotation=90 if len(picks) > 8 else 30 * (len(picks) > 4)
        )
        panel.axes.set_xlim(-0.5, len(picks) - 0.5)
    places = (
        (x.axis.values / panel.x.scale)[np.isinf(values)]
        if x.numeric
        else np.flatnonzero(np.isinf(values[picks]))
    )
    top: Any = {"transform": panel.axes.get_xaxis_transform(), "clip_on": False, "markersize": 8}
    if len(places):
        panel.axes.plot(places, np.ones(len(places)), "^", color=panel.axes.lines[-1].get_color(), **top)


def _bars(figure: plots.Figure, x: _Scale, outputs: Outputs, lacks: list[Array]) -> int:
    """A row for each named case, with its figure, or with the words for why it ``lacks`` one."""
    picks, outputs = x.picks(MOST_CASES), outputs[:_MOST_MULTIPLES]
    figure.set_size_inches(max(9, 3 + 2.7 * len(outputs)), 1.6 + max(0.24 * len(picks), 1.8))
    grid = figure.subplots(1, len(outputs), sharey=True, squeeze=False)[0]
    for axes, (label, whole), why in zip(grid, outputs, lacks, strict=False):
        panel, values = plots.Panel(axes, label, ("", RATIO)), whole[picks]
        known = np.isfinite(values)
        bars = axes.barh(np.flatnonzero(known), values[known] / panel.x.scale, 0.6, color=plots.BLUE)
        axes.bar_label(bars, [panel.x.number(value) for value in values[known]], padding=2)
        # These have no length on the scale. An arrow runs off its end.
        across = axes.get_yaxis_transform()
        for row in np.flatnonzero(~known):
            arrow = {"arrowstyle": "-|>", "color": plots.BLUE, "linestyle": ":"} if values[row] > 0 else None
            place = {"xycoords": across, "textcoords": across, "va": "center", "annotation_clip": False}
            axes.annotate(why[picks[row]], (1, row), (0.02, row), arrowprops=arrow, **place)
        if not known.any():
            axes.set_xticks([])
        axes.grid(False, axis="y")
        axes.margins(x=0.2)
    grid[0].set_yticks(range(len(picks)), [x.name(index) for index in picks])
    grid[0].set_ylabel(x.label[0])
    grid[0].set_ylim(len(picks) - 0.5, -0.5)
    return len(outputs)


def _curves(figure: plots.Figure, x: _Scale, outputs: Outputs) -> int:
    """Outputs of one kind share a panel, so that they can be compared."""
    by_kind: dict[Any, Outputs] = {}
    for label, values in outputs:
        by_kind.setdefault(label[1] if label[1].unit else label, []).append((label, values))
    groups = [group[: len(plots.COLOURS)] for group in by_kind.values()][:_MOST_PANELS]
    for axes, group in zip(_grid(figure, len(groups)), groups, strict=True):
        name, kind = group[0][0]
        panel = plots.Panel(axes, x.label, (name if len(group) == 1 else kind.name.capitalize(), kind))
        for label, values in group:
            _curve(panel, x, values, label=label[0] if len(group) > 1 else None)
        panel.legend(ncols=2)
    return sum(map(len, groups))


def _family(axes: Any, x: _Scale, members: _Scale, label: tuple[str, Kind], values: Array) -> None:
    panel = plots.Panel(axes, x.label, label)
    picks = members.picks(_MOST_CURVES)
    for index, colour in zip(picks, plots.colours(len(picks)), strict=True):
        _curve(panel, x, values[:, index], color=colour, label=members.name(index))


def _family_legend(figure: plots.Figure, members: _Scale) -> None:
    lines = [line for line in figure.axes[0].get_lines() if line.get_marker() != "^"]
    names = [members.name(index) for index in members.picks(_MOST_CURVES)]
    figure.legend(lines, names, title=members.label[0], loc="outside right center")


def _families(figure: plots.Figure, x: _Scale, members: _Scale, outputs: Outputs) -> int:
    outputs = outputs[:_MOST_PANELS]
    for axes, (label, values) in zip(_grid(figure, len(outputs)), outputs, strict=True):
        _family(axes, x, members, label, values)
    _family_legend(figure, members)
    return len(outputs)


def _mesh(x: _Scale, y: _Scale, values: Array, kind: Kind) -> tuple[Array, Array, Array]:
    across, up = x.picks(_MOST_CELLS), y.picks(_MOST_CELLS)
    xs, ys = x.axis.values[across] / x.label[1].scale, y.axis.values[up] / y.label[1].scale
    return xs, ys, np.where(np.isinf(values), np.nan, values)[np.ix_(across, up)].T / kind.scale


def _levels(values: Array, kind: Kind) -> Array:
    from matplotlib.ticker import MaxNLocator

    known = values[np.isfinite(values)] / kind.scale
    low, high = (known.min(), known.max()) if known.size else (0, 1)
    return np.asarray(
        MaxNLocator(32, steps=[1, 2, 5, 10]).tick_values(low, max(high, low + 1e-6 * abs(low) + 1e-300))
    )


def _contours(axes: Any, x: _Scale, y: _Scale, values: Array, kind: Kind, levels: Array) -> Any:
    plots.Panel(axes, x.label, y.label)
    axes.grid(False)
    axes.set(xscale="log" if x.logarithmic else "linear", yscale="log" if y.logarithmic else "linear")
    mesh = _mesh(x, y, values, kind)
    axes.contour(*mesh, levels, colors="white", linewidths=0.3, alpha=0.6)
    return axes.contourf(*mesh, levels, cmap=plots.COLOUR_MAP)


def _surfaces(figure: plots.Figure, x: _Scale, y: _Scale, outputs: Outputs) -> int:
    outputs = outputs[:3]
    figure.set_size_inches(12, 0.4 + 4.8 * len(outputs))
    for row, ((name, kind), values) in enumerate(outputs):
        levels = _levels(values, kind)
        xs, ys, heights = _mesh(x, y, values, kind)
        solid: Any = figure.add_subplot(len(outputs), 2, 2 * row + 1, projection="3d")
        if np.isfinite(heights).any():
            colours = {"cmap": plots.COLOUR_MAP, "vmin": levels[0], "vmax": levels[-1]}
            faces = {"rcount": 100, "ccount": 100, "linewidth": 0, "antialiased": False, "rasterized": True}
            solid.plot_surface(*np.meshgrid(xs, ys), heights, **colours, **faces)
        solid.set(
            xlabel=x.label[1].label(x.label[0]), ylabel=y.label[1].label(y.label[0]), zlabel=kind.label(name)
        )
        solid.zaxis.set_rotate_label(False)
        solid.zaxis.label.set_rotation(90)
        solid.locator_params(nbins=5)
        solid.view_init(elev=30, azim=-125)
        solid.set_box_aspect(None, zoom=0.92)
        flat = figure.add_subplot(len(outputs), 2, 2 * row + 2)
        figure.colorbar(_contours(flat, x, y, values, kind, levels), ax=flat, label=kind.label(name))
    return len(outputs)


def _multiples(figure: plots.Figure, scales: list[_Scale], outputs: Outputs) -> int:
    """A column for each value of the third axis, and a row for each value of the fourth or each output."""
    x, y, third, *fourth = scales
    if fourth:
        label, values = outputs[0]
        rows = [
            (label, values[..., i], f", {fourth[0].name(i)}", values)
            for i in fourth[0].picks(_MOST_MULTIPLES)
        ]
    else:
        rows = [(label, values, "", values) for label, values in outputs[:_MOST_MULTIPLES]]
    columns = third.picks(_MOST_MULTIPLES)
    figure.set_size_inches(3 + 3 * len(columns), 1.4 + 2.7 * len(rows))
    share: Any = "all" if fourth else "row"
    grid = figure.subplots(len(rows), len(columns), sharex=True, sharey=share, squeeze=False)
    for (row, (label, values, suffix, whole)), (column, index) in itertools.product(
        enumerate(rows), enumerate(columns)
    ):
        axes = grid[row, column]
        if y.dense:
            filled = _contours(axes, x, y, values[..., index], label[1], _levels(whole, label[1]))
            if column == len(columns) - 1:
                figure.colorbar(filled, ax=axes, label=label[1].label(label[0]))
        else:
            _family(axes, x, y, label, values[..., index])
        axes.set_title(third.name(index) + suffix)
        axes.label_outer()
    # The foot of the figure is the caption's.
    first, varied = figure.axes[0], ", ".join(scale.label[0].lower() for scale in scales[2:])
    first.set_title(f"Panels: {varied}\n{first.get_title()}")
    if not y.dense:
        _family_legend(figure, y)
    return 1 if fourth else len(rows)
