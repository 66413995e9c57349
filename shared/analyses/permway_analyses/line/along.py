"""What results along a line share: chainages as the file wrote them, a range cut out, and the axis of a plot."""

import math
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from permway.numerics.arrays import Array
from permway_analyses.output import plots
from permway_analyses.surveys.chainages import STYLES, size_of
from permway_models.base import Output
from permway_models.line.chainage import Stretch, WrittenStretch
from permway_models.problems import Refusal
from permway_models.quantities import kinds
from permway_models.quantities.kinds import Kind
from permway_models.recording.reading import ChainageFormat, SurveyFile

Columns = TypeVar("Columns", bound=Output)
Item = TypeVar("Item", bound=Stretch)

_LONG = 2000.0  # m from which a line is measured in kilometres or miles
_MOST_TICKS = 9
_TICK_STEPS = (1, 2, 5, 10, 20, 40, 50, 100, 110, 200, 220, 440, 500, 880, 1320, 2640)


def length(metres: float) -> str:
    return (kinds.CHAINAGE if metres > _LONG else kinds.LENGTH).show(metres)


def extent(items: Sequence[WrittenStretch]) -> str:
    return (
        f"from {items[0].start_as_written} to {items[-1].end_as_written}"
        if items[0].start_as_written
        else "one section"
    )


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
    for role in ("stiffness", "level", "void", "cross_level", "twist"):
        heading, unit, rail = (getattr(file, f"{role}_{part}", None) for part in ("column", "unit", "rail"))
        columns += [f"{heading!r} in {unit}" + f" ({rail})" * bool(rail)] if heading else []
    return [("Survey file", f"{file.rows_read:,} rows of {', '.join(columns)}")]


def chainage_kind(x: Array, file: ChainageFormat | None) -> Kind:
    """The unit for an axis along the chainages ``x``: the file's own, where it has one."""
    size, span = file and size_of(file.chainage_unit), x[-1] - x[0]
    if file and file.chainage_style in STYLES:
        return Kind("length", "m", (plots.plain(file.chainage_unit), 1.0))
    if file and size and (size > 1 or span <= 10 * _LONG):
        return Kind("length", "m", (plots.plain(file.chainage_unit), size))
    return kinds.CHAINAGE if span > _LONG else kinds.LENGTH


def write_ticks(panel: plots.Panel, x: Array, file: ChainageFormat | None) -> None:
    """Fits the axis to ``x``, and writes it as the file does."""
    start, end = float(x[0]), max(float(x[-1]), float(x[0]) + 1)
    panel.span(start, end)
    if style := STYLES.get(file.chainage_style or "") if file else None:
        # Steps that divide a whole unit, so that every milepost has a tick.
        steps = [n * style.minor for n in _TICK_STEPS if round(style.major / style.minor) % n == 0]
        steps += [m * 10**power * style.major for power in range(8) for m in (1, 2, 5)]
        step = next(step for step in steps if (end - start) / step < _MOST_TICKS)
        ticks = np.arange(math.ceil(start / step), end / step + 1e-9) * step
        panel.axes.set_xticks(ticks / panel.x.scale, [style.write(tick) for tick in ticks])
