"""The picture of a recording: each channel along the line, with the limits and the defects."""

from itertools import product
from typing import Any

import numpy as np

from permway.line.gaps import is_gap
from permway.line.stretches import Stretches
from permway.numerics.arrays import Array
from permway.quality.limits import GRADES
from permway.recording.channel import Channel
from permway.recording.parameters import Parameter, limit_titles, with_deviations
from permway_analyses.line import along, assets
from permway_analyses.output import plots
from permway_analyses.quality.lanes import Lane, bounds, lanes_of
from permway_models.quality.geometry_check import GeometryCheckRequest, GeometryCheckResult
from permway_models.quantities import kinds

RAIL_COLOURS = {"left": plots.BLUE, "right": plots.GREEN, "": plots.BLUE}
GRADE_COLOURS = dict(zip(GRADES, (plots.ORANGE, plots.RED, plots.PURPLE, "black"), strict=True))
_FOLLOWED = 6000  # readings beyond which a channel is drawn as its extremes
_COLUMNS = 1200  # in which those are taken
_HEADROOM = 1.6  # × the largest value: limits beyond this would flatten the lane, so only the first is drawn
_NUMBERED, _MOST_GAPS = 15, 200
_CROWDED = 0.02  # of the width, between two numbers
# In inches: lanes share what a page can hold, down to what can be read.
_LANE, _FLATTEST_LANE, _TALLEST = 1.6, 0.95, 12.0


def draw_channel(panel: plots.Panel, channel: Channel, colour: str, **style: Any) -> None:
    """No peak is lost at any scale, and a gap stays empty."""
    x, y = channel.chainage, channel.values
    if len(x) <= _FOLLOWED:
        gaps = np.flatnonzero(is_gap(x)) + 1
        x, y = np.insert(x, gaps, np.nan), np.insert(y, gaps, np.nan)
        panel.axes.plot(x / panel.x.scale, y / panel.y.scale, color=colour, linewidth=0.9, **style)
        return
    edges = np.linspace(x[0], x[-1], _COLUMNS + 1)
    starts = x.searchsorted(edges[:-1])
    empty = np.diff(starts, append=len(x)) == 0
    low, high = (
        np.where(empty, np.nan, end.reduceat(y, starts)) / panel.y.scale for end in (np.minimum, np.maximum)
    )
    middles = (edges[1:] + edges[:-1]) / 2 / panel.x.scale
    panel.axes.fill_between(middles, low, high, color=colour, linewidth=0.4, step="mid", **style)


def plot(figure: plots.Figure, request: GeometryCheckRequest, result: GeometryCheckResult) -> None:
    lanes, ends = lanes_of(request, result), np.array([result.start, result.end])
    deviations = [
        row
        for row in with_deviations()
        if (row.registers or request.geometry_limits.of(row.deviation))
        and any(getattr(one, row.deviation_fields[""]) is not None for one in result.sections)
    ]
    rows = [(lane.label, lane.kind) for lane in lanes]
    rows += [(limit_titles()[row.deviation].replace(" dev", "\ndev"), kinds.DEFLECTION) for row in deviations]
    rows += [("Speed", kinds.SPEED)] * bool(result.restrictions)
    panels = plots.stack(figure, "", ("Chainage", along.chainage_kind(ends, result.survey_file)), *rows)
    height = np.clip(_TALLEST / max(len(rows), 1), _FLATTEST_LANE, _LANE)
    figure.set_size_inches(11, 1.6 + height * len(rows))
    for panel in panels if height < _LANE else ():
        panel.axes.yaxis.label.set_fontsize(8)
    along.write_ticks(panels[-1], ends, result.survey_file)

    edges = np.union1d(
        request.line_speed.stretches.edges(*ends), np.linspace(result.start, result.end, _COLUMNS + 1)
    )
    middles = (edges[1:] + edges[:-1]) / 2
    for panel, lane in zip(panels, lanes, strict=False):
        _draw_lane(panel, lane, edges, bounds(request, lane.limits, middles))
    for panel, row in zip(panels[len(lanes) :], deviations, strict=False):
        limits = bounds(request, request.on_deviation(row.deviation), middles)
        panel.axes.set_ylim(0, _draw_limits(panel, edges, limits[1], _draw_sections(panel, row, result)))
    if result.restrictions:
        _draw_speeds(panels[-1], request, result)
    for gap, panel in product(result.gaps[:_MOST_GAPS], panels):
        panel.band(gap.start, gap.end, color=plots.GREY, alpha=0.25, label="No readings")
    assets.draw(panels, result.assets)
    panels[0].legend(*panels[1:], ncols=len(GRADES) + len(RAIL_COLOURS) + 2)


def _draw_lane(panel: plots.Panel, lane: Lane, edges: Array, limits: dict[int, Array]) -> None:
    channel, whole = (one and one.within(*edges[[0, -1]]) for one in (lane.channel, lane.whole))
    assert channel
    if whole:
        draw_channel(panel, whole, plots.SKY, alpha=0.6, label="As recorded")
    draw_channel(panel, channel, RAIL_COLOURS[channel.rail] if channel.rail else plots.GREY)
    values = np.concatenate([one.values for one in (channel, whole) if one])
    if lane.limits:
        reach = {side: float((side * values).max(initial=0)) for side in limits}
        largest = max(reach.values())
        tops = {
            side: _draw_limits(
                panel, edges, table, largest if np.isfinite(table).any() else reach[side], side
            )
            for side, table in limits.items()
        }
        panel.axes.set_ylim(-tops[-1], tops[1])
    _mark(panel, lane, channel, float(np.ptp(edges)))


def _draw_limits(panel: plots.Panel, edges: Array, table: Array, largest: float, side: int = 1) -> float:
    """Returns how far the panel reaches to that ``side``, in its own units."""
    top = max(largest, 1e-4)
    given = [
        (grade, column) for grade, column in zip(GRADES, table.T, strict=True) if np.isfinite(column).any()
    ]
    for number, (grade, column) in enumerate(given):
        if number and column.min() > _HEADROOM * largest:
            break
        top = max(top, column[np.isfinite(column)].min() if number else column[np.isfinite(column)].max())
        style = {
            "color": GRADE_COLOURS[grade],
            "linestyle": "--",
            "linewidth": 1,
            "label": grade.capitalize(),
        }
        _steps(panel, edges, side * column, **style)
    return float(1.25 * top / panel.y.scale)


def _steps(panel: plots.Panel, edges: Array, values: Array, **style: Any) -> None:
    """Equal neighbours are one step, and an infinite one is left out."""
    begins = np.flatnonzero(np.append(True, values[1:] != values[:-1]))
    heights = np.where(np.isfinite(values), values, np.nan)[begins] / panel.y.scale
    panel.axes.stairs(heights, np.append(edges[begins], edges[-1]) / panel.x.scale, baseline=None, **style)


def _mark(panel: plots.Panel, lane: Lane, channel: Channel, width: float) -> None:
    ends = channel.chainage[[0, -1]] if len(channel.values) else (np.inf, -np.inf)
    if not (defects := [one for one in lane.defects if ends[0] <= one.chainage <= ends[1]]):
        return
    x, grades = np.array([one.chainage for one in defects]), np.array([one.grade for one in defects])
    y = np.interp(x, *channel.series)
    if lane.whole:
        y = np.where(np.isin(grades, lane.limits[0].without_ramp), y, np.interp(x, *lane.whole.series))
    for grade, colour in GRADE_COLOURS.items():
        panel.dots(x[grades == grade], y[grades == grade], color=colour, markersize=4 if len(x) < 300 else 2)
    for at, defect in enumerate(defects):
        crowded = (np.abs(x[:at] - x[at]) < _CROWDED * width).any() if at < _NUMBERED else True
        if not crowded and (defect.rank <= _NUMBERED or len(defects) <= _NUMBERED):
            panel.note(x[at], y[at], str(defect.rank), xytext=(8, -3), fontweight="bold")


def _draw_sections(panel: plots.Panel, row: Parameter, result: GeometryCheckResult) -> float:
    """Returns the largest deviation."""
    sections = result.sections
    edges = np.array([sections[0].start, *(one.end for one in sections)])
    columns = {
        rail: np.array([getattr(one, name) for one in sections], float)
        for rail, name in row.deviation_fields.items()
    }
    worse = columns.pop("")
    for rail, values in (
        columns if any((own > 0).any() for own in columns.values()) else {"": worse}
    ).items():
        label = f"{rail.capitalize()} rail" if rail else None
        _steps(panel, edges, values, color=RAIL_COLOURS[rail], linewidth=1.3, label=label)
    return float(np.nan_to_num(worse).max())


def _draw_speeds(panel: plots.Panel, request: GeometryCheckRequest, result: GeometryCheckResult) -> None:
    speed = request.line_speed.in_curves
    edges = speed.stretches.edges(result.start, result.end)
    _steps(panel, edges, speeds := speed.at(edges[:-1]), color=plots.GREY, linewidth=1.3)
    slow = Stretches.under(result.restrictions)
    # However short a restriction is, it shows as a stroke down from the line's speed.
    middles, lowest = (
        (slow.start + slow.end) / 2,
        np.array([one.speed for one in slow.values]) / panel.y.scale,
    )
    panel.axes.vlines(
        middles / panel.x.scale, lowest, speed.at(middles) / panel.y.scale, plots.RED, linewidth=0.8
    )
    panel.axes.hlines(lowest, slow.start / panel.x.scale, slow.end / panel.x.scale, plots.RED, linewidth=3)
    panel.axes.set_ylim(np.array([-0.08, 1.2]) * speeds.max() / panel.y.scale)
