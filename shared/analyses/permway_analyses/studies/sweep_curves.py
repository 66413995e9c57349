"""The picture of a sweep's outputs that are curves: a panel for each, with a line for each point."""

import numpy as np

from permway_analyses.output import plots
from permway_analyses.studies.labels import Labels
from permway_analyses.studies.sweep_grid import curves_of, shape_of
from permway_models.studies.sweep import SweepResult

_MOST_PANELS, _MOST_LINES = 4, 12


def plot(figure: plots.Figure, labels: Labels, result: SweepResult) -> tuple[list[str], list[str]]:
    """Gives the names of the axes, and notes on what is left out."""
    shape, names = shape_of(result), list(result.curves)[:_MOST_PANELS]
    points = plots.spread(np.arange(np.prod(shape)), _MOST_LINES)
    figure.set_size_inches(11, 2.4 + 2.6 * len(names))
    grid = figure.subplots(len(names), squeeze=False)[:, 0]
    for axes, name in zip(grid, names, strict=True):
        label, (at, values) = labels.output(name), curves_of(result, name)
        panel = plots.Panel(axes, labels.abscissa(result.curves[name].along), label, "deflection" in name)
        for point, colour in zip(points, plots.colours(len(points)), strict=True):
            order = np.argsort(at[point])[: np.isfinite(at[point]).sum()]
            panel.line(at[point, order], values[point, order], color=colour, linewidth=1.2)
        panel.scale_for(at[points], values[points])
    settings = [
        ", ".join(
            plots.plain(labels.value(a.parameter, a.values[i]))
            for a, i in zip(result.axes, index, strict=True)
        )
        for index in zip(*np.unravel_index(points, shape), strict=True)
    ]
    over = [labels.parameter(axis.parameter)[0] for axis in result.axes]
    figure.legend(grid[0].get_lines(), settings, title=",\n".join(over), loc="outside right center")
    notes = [f"{len(names)} of {len(result.curves)} curves shown"] * (len(names) < len(result.curves))
    return over[:2], notes + [f"{len(points)} of {np.prod(shape):,} points shown"] * (len(points) < len(at))
