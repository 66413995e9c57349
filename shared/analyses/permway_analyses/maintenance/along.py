"""What results along a line share: chainages as the file wrote them, a range cut out, and the axis of a plot."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from permway_analyses.output import plots
from permway_analyses.surveys.chainages import STYLES, size_of, written
from permway_models.base import Output
from permway_models.maintenance.line_assessment import Stretch
from permway_models.problems import Refusal
from permway_models.quantities import kinds
from permway_models.quantities.kinds import Kind
from permway_models.survey import SurveyFile

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Columns = TypeVar("Columns", bound=Output)
Item = TypeVar("Item", bound=Stretch)

_LONG = 2000.0  # m from which a line is measured in kilometres or miles
_MOST_TICKS = 9


def length(metres: float) -> str:
    return (kinds.CHAINAGE if metres > _LONG else kinds.LENGTH).show(metres)


def written_ends(start: float, end: float, file: SurveyFile | None) -> dict[str, str]:
    return {"start_as_written": written(start, file), "end_as_written": written(end, file)}


def overlapping(items: Sequence[Item], start: float, end: float) -> list[Item]:
    return [item for item in items if item.end >= start and item.start <= end]


def cut(columns: Columns, by: str, start: float, end: float) -> Columns:
    x = getattr(columns, by)
    own = slice(x.searchsorted(start), x.searchsorted(end, "right"))
    if not len(x[own]):
        raise Refusal.of(
            "start", f"leaves no sleeper in the range; the line runs from {x[0]:.1f} to {x[-1]:.1f} m"
        )
    return columns.model_copy(update={name: values[own] for name, values in vars(columns).items()})


def file_summary(file: SurveyFile | None) -> list[tuple[str, str]]:
    if file is None:
        return []
    columns = [f"{file.chainage_column!r} in {file.chainage_unit}"]
    for role in ("stiffness", "level", "void"):
        heading, unit, rail = (getattr(file, f"{role}_{part}") for part in ("column", "unit", "rail"))
        columns += [f"{heading!r} in {unit}" + f" ({rail})" * bool(rail)] if heading else []
    return [("Survey file", f"{file.rows_read} rows of {', '.join(columns)}")]


def stack(
    figure: Figure, title: str, x: np.ndarray, file: SurveyFile | None, *rows: tuple[str, Kind]
) -> list[plots.Panel]:
    """Panels along the chainages ``x``, with the axis written as the file has it."""
    start, end = float(x[0]), max(float(x[-1]), float(x[0]) + 1)
    style, size = (
        STYLES.get(file.chainage_style or "") if file else None,
        file and size_of(file.chainage_unit),
    )
    if style:
        kind = Kind("length", "m", (plots.plain(file and file.chainage_unit), 1.0))
    elif file and size and (size > 1 or end - start <= 10 * _LONG):
        kind = Kind("length", "m", (plots.plain(file.chainage_unit), size))
    else:
        kind = kinds.CHAINAGE if end - start > _LONG else kinds.LENGTH
    panels = plots.stack(figure, title, ("Chainage", kind), *rows)
    panels[0].span(start, end)
    if style:
        # Steps that divide a whole unit, so that every milepost has a tick.
        count = round(style.major / style.minor)
        steps = [
            n * style.minor
            for n in (1, 2, 5, 10, 20, 40, 50, 100, 110, 200, 220, 440, 500, 880, 1320, 2640)
            if count % n == 0
        ]
        steps += [m * 10**power * style.major for power in range(8) for m in (1, 2, 5)]
        step = next(step for step in steps if (end - start) / step < _MOST_TICKS)
        ticks = np.arange(math.ceil(start / step), end / step + 1e-9) * step
        panels[-1].axes.set_xticks(ticks, [style.write(tick) for tick in ticks])
    return panels
