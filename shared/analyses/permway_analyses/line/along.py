"""What results along a line share: their length and their file in words, and the axis of a plot."""

import math
from collections.abc import Sequence

import numpy as np

from permway.numerics.arrays import Array
from permway.recording.parameters import PARAMETERS
from permway_analyses.output import plots
from permway_analyses.output.words import counted
from permway_models.line.chainage import WrittenStretch
from permway_models.line.writing import STYLES, ChainageFormat, equations_of, size_of
from permway_models.quantities import kinds
from permway_models.quantities.kinds import Kind
from permway_models.recording.reading import SurveyFile

ENDS = "start_as_written end_as_written"  # the columns by which people find a stretch
WHY = "asset cause evidence"
_LONG = 2000.0  # m from which a line is measured in kilometres or miles
_MOST_TICKS, _MOST_NAMED = 9, 3
_TICK_STEPS = (1, 2, 5, 10, 20, 40, 50, 100, 110, 200, 220, 440, 500, 880, 1320, 2640)


def length(metres: float) -> str:
    return (kinds.CHAINAGE if metres > _LONG else kinds.LENGTH).show(metres)


def stretch(one: WrittenStretch) -> str:
    end = f" to {one.end_as_written}" * (one.end > one.start)
    return f"{one.start_as_written}{end}{on_track(one.track_id)}"


def on_track(track: str | None) -> str:
    return f" on track {track}" if track else ""


def places(sections: Sequence[WrittenStretch], word: str = "section") -> str:
    """Such as "2 sections (10400 m to 10600 m, 11200 m to 11400 m)"."""
    if len(sections) == 1 and not sections[0].start_as_written:
        return "the section"
    named = ", ".join(map(stretch, sections[:_MOST_NAMED]))
    return f"{counted(len(sections), word)} ({named}{', …' * (len(sections) > _MOST_NAMED)})"


def more(table: str, count: int) -> dict[str, str]:
    """The row of a headline that stands for the rest of a table."""
    return {f"More {table}": f"{count:,}, in the table named {table}"} if count > 0 else {}


def summary(rows: dict[str, str], file: SurveyFile | None) -> list[tuple[str, str]]:
    """The ``rows`` of a headline that say anything, and how its file was read."""
    said = [(name, text) for name, text in rows.items() if text]
    if file is None:
        return said
    columns = [f"{file.chainage_column!r} in {file.chainage_unit}"]
    read = map(file.column_read, ("stiffness", *PARAMETERS, "void"))
    columns += [f"{heading!r} in {unit}" for heading, unit in read if heading]
    return [*said, ("Survey file", f"{file.rows_read:,} rows of {', '.join(columns)}")]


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
        equations = equations_of(file)
        start, end = equations.chainage(np.array([start, end])).tolist()
        ticks = np.arange(math.ceil(start / step), end / step + 1e-9) * step
        panel.axes.set_xticks(
            equations.distance(ticks) / panel.x.scale, [style.write(tick) for tick in ticks]
        )
