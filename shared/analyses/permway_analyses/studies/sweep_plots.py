"""The picture of a sweep: curves for one axis, a family or a surface for two, small multiples beyond."""

import itertools
import textwrap
from dataclasses import dataclass
from typing import Any

import numpy as np

from permway.numerics.arrays import Array
from permway_analyses.output import plots
from permway_analyses.studies.labels import Labels
from permway_models.quantities.kinds import Kind
from permway_models.studies.sweep import SweepResult, SweptAxis

_DENSE = 7  # values from which an axis is a continuum and no longer a few cases
_MOST_PANELS = 6
_MOST_CURVES = 8
_MOST_BARS = 6
_MOST_MULTIPLES = 4
_MOST_CELLS = 200


@dataclass(frozen=True)
class _Scale:
    """An axis ready to draw: ``order`` sorts its values, and ``at`` is where they go, in SI."""

    labels: Labels
    axis: SweptAxis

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
        values = np.sort(self.axis.values) if self.numeric else np.zeros(1)
        return bool(values[0] > 0 and values[-1] > 8 * values[0] and np.median(values) < values[-1] / 3)

    def picks(self, most: int) -> Array:
        """At most ``most`` indices, spread evenly in rising order of value."""
        order = np.argsort(self.axis.values) if self.numeric else np.arange(len(self.axis.values))
        ranks = np.linspace(0, len(order) - 1, min(most, len(order))).round().astype(int)
        return np.asarray(order[np.unique(ranks)])

    def name(self, index: int) -> str:
        return plots.plain(self.labels.value(self.axis.parameter, self.axis.values[index]))


def plot(figure: plots.Figure, labels: Labels, result: SweepResult) -> None:
    scales = [_Scale(labels, axis) for axis in result.axes]
    # The fullest axes are drawn inside a panel, and keep their order if both make a surface.
    order = sorted(
        range(len(scales)),
        key=lambda a: (not scales[a].dense, 0 if scales[a].dense else -len(result.axes[a].values)),
    )
    order = [a for a in order if len(result.axes[a].values) > 1] or order[:1]
    rest = [a for a in range(len(scales)) if a not in order]
    shape = [len(result.axes[a].values) for a in order]
    # A value that is never reached lies beyond all others, and is drawn so.
    beyond = {n: np.isnan(v) & unfailed(result) & bool(labels.absent(n)) for n, v in result.outputs.items()}
    outputs = [
        (labels.output(n), np.where(beyond[n], np.inf, v).transpose(order + rest).reshape(shape))
        for n, v in result.outputs.items()
    ]
    scales = [scales[a] for a in order]

    if len(scales) == 1:
        shown = _curves(figure, scales[0], outputs)
    elif len(scales) > 2:
        shown = _multiples(figure, scales, outputs)
    elif scales[1].dense:
        shown = _surfaces(figure, scales[0], scales[1], outputs)
    else:
        shown = _families(figure, scales[0], scales[1], outputs)
    notes = [f"{shown} of {len(outputs)} outputs shown"] * (shown < len(outputs))
    notes += [f"{result.failed_count} points failed"] * (result.failed_count > 0)
    mark = "blank" if len(scales) > 1 and scales[1].dense else "▲"
    notes += list({f"{mark}: {labels.absent(name)}" for name in beyond if beyond[name].any()})
    over = " and ".join(scale.label[0].lower() for scale in scales[:2])
    figure.suptitle(
        f"{labels.analysis.summary.rstrip('?')}, by {over}" + (f" ({'; '.join(notes)})" if notes else "")
    )


def unfailed(result: SweepResult) -> Array:
    """Which points are known to have been solved."""
    solved = np.full([len(axis.values) for axis in result.axes], len(result.failed) == result.failed_count)
    for failure in result.failed:
        solved[tuple(failure.index)] = False
    return solved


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
        picks = x.picks(24)
        panel.dots(np.arange(len(picks)), values[picks], markersize=8, **style)
        panel.axes.set_xticks(range(len(picks)), map(x.name, picks), rotation=30 * (len(picks) > 4))
        panel.axes.set_xlim(-0.5, len(picks) - 0.5)
    places = (
        (x.axis.values / panel.x.scale)[np.isinf(values)]
        if x.numeric
        else np.flatnonzero(np.isinf(values[picks]))
    )
    top: Any = {"transform": panel.axes.get_xaxis_transform(), "clip_on": False, "markersize": 8}
    if len(places):
        panel.axes.plot(places, np.ones(len(places)), "^", color=panel.axes.lines[-1].get_color(), **top)


def _bars(panel: plots.Panel, x: _Scale, values: Array) -> None:
    """A few named cases, each with its figure."""
    picks = x.picks(_MOST_BARS)
    known, beyond = np.isfinite(values[picks]), np.isinf(values[picks])
    heights = np.where(known, values[picks], 0) / panel.y.scale
    heights[beyond] = 1.2 * heights.max() or 1
    bars = panel.axes.bar(
        range(len(picks)), heights, 0.6, color=["#d5e8f3" if far else plots.BLUE for far in beyond]
    )
    words = (
        panel.y.number(v) if np.isfinite(v) else "▲ not reached" if v > 0 else "none" for v in values[picks]
    )
    panel.axes.bar_label(bars, list(words), padding=2)
    panel.axes.set_xticks(
        range(len(picks)),
        [textwrap.fill(x.name(i), 40 // len(picks) + 1, break_long_words=False) for i in picks],
    )
    panel.axes.grid(False, axis="x")
    panel.axes.margins(y=0.12)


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
            if len(group) == 1 and not x.numeric and len(values) <= _MOST_BARS:
                _bars(panel, x, values)
            else:
                _curve(panel, x, values, label=label[0] if len(group) > 1 else None)
        panel.legend(ncols=2)
    return sum(map(len, groups))


def _family(axes: Any, x: _Scale, members: _Scale, label: tuple[str, Kind], values: Array) -> None:
    from matplotlib import colormaps

    panel = plots.Panel(axes, x.label, label)
    picks = members.picks(_MOST_CURVES)
    few = len(picks) <= len(plots.COLOURS)
    colours = plots.COLOURS if few else colormaps[plots.COLOUR_MAP](np.linspace(0, 0.9, len(picks)))
    for index, colour in zip(picks, colours, strict=False):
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
