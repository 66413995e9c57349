"""Dates on the axis of a plot, and the map of a line's deviation by chainage and date."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from permway.numerics.arrays import Array
from permway_analyses.line import along
from permway_analyses.output import plots
from permway_models.dates import seconds
from permway_models.line.chainage import Stretch
from permway_models.line.writing import ChainageFormat
from permway_models.quantities import kinds

DATE = kinds.Kind("date", "")
_MOST_TICKS = 8


def years_of(days: Sequence[str]) -> Array:
    return np.array([1970 + seconds(day) / kinds.YEAR for day in days])


def write_dates(axis: Any) -> None:
    """For an axis in years: whole ones, or months where it is short."""
    low, high = sorted(axis.get_view_interval())
    months = next((n for n in (1, 3, 6, 12, 24, 60, 120) if 12 * (high - low) / n < _MOST_TICKS), 600)
    ticks = np.arange(np.ceil(12 * low / months), 12 * high / months).astype(int) * months
    axis.set_ticks(ticks / 12, [f"{tick // 12}" + f"-{tick % 12 + 1:02}" * (months < 12) for tick in ticks])


def deviation_map(
    axes: Any,
    sections: Sequence[Stretch],
    edges: Array,
    values: Array,
    form: ChainageFormat | None,
    since: str = "",
) -> plots.Panel:
    """``values`` has a row for each section, and a column between each two ``edges``: years, or years ``since``."""
    x = np.array([[one.start, one.end] for one in sections]).ravel()
    panel = plots.Panel(axes, ("Chainage", along.chainage_kind(x, form)), (since, DATE))
    # Every second column is the gap between two sections, which may have no width.
    cells = np.full((len(x) - 1, len(edges) - 1), np.nan)
    cells[::2] = values / kinds.DEFLECTION.scale
    mesh = axes.pcolormesh(
        np.maximum.accumulate(x) / panel.x.scale, edges, cells.T, cmap="YlOrRd", rasterized=True
    )
    axes.figure.colorbar(mesh, ax=axes, label=kinds.DEFLECTION.label("Deviation"), pad=0.01)
    axes.grid(False)
    along.write_ticks(panel, x, form)
    if not since:
        write_dates(axes.yaxis)
    return panel
