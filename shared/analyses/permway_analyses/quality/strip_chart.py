"""The picture of a recording: each rail and its twist along the line, with the limits and the defects."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

import permway
from permway.quality.check import sorted_out
from permway.quality.defects import traces_for
from permway.quality.limits import GRADES
from permway.recording.filters import D1, Trace
from permway_analyses.line import along
from permway_analyses.output import plots
from permway_models.quality.geometry_check import GeometryCheckRequest, GeometryCheckResult, GeometryDefect
from permway_models.quantities import kinds

if TYPE_CHECKING:
    from matplotlib.figure import Figure

RAIL_COLOURS = {"left": plots.BLUE, "right": plots.GREEN, "": plots.BLUE, "both": plots.GREY}
GRADE_COLOURS = {
    "alert": plots.ORANGE,
    "intervention": plots.RED,
    "urgent": plots.PURPLE,
    "immediate": "black",
}
_FOLLOWED, _COLUMNS = 6000, 1200  # readings beyond which a trace is drawn as its extremes in so many columns
_HEADROOM = (
    1.6  # × the largest value: limits beyond this would flatten the trace, and are left out but for the first
)
_NUMBERED, _MOST_GAPS = 15, 200
_CROWDED = 0.02  # of the width, between two numbers


def draw_trace(panel: plots.Panel, trace: Trace, colour: str, **style: Any) -> None:
    """No peak is lost at any scale, and a gap stays empty."""
    x, y = trace.chainage, trace.values
    if len(x) <= _FOLLOWED:
        gaps = np.flatnonzero(np.diff(x) > 2 * trace.step) + 1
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


def plot(figure: Figure, request: GeometryCheckRequest, result: GeometryCheckResult, title: str) -> None:
    recording, limits, speed = request.survey.recording, request.build_limits(), request.line_speed()
    judged = [one for one in sorted_out(recording, limits, speed)[0] if one.parameter != "deviation"]
    shown = [one for one in judged if one is _first_of(judged, one) or _has_defects(result, one)]
    if not any(one.parameter == "level" for one in shown):
        shown.insert(0, permway.Limit("level", [{}] * len(limits.speeds), D1))
    strips = [(one, rail, trace) for one in shown for rail, trace in traces_for(recording, one).items()]
    rows = [(_label(limit, rail), kinds.DEFLECTION) for limit, rail, _ in strips]
    rows += [("Deviation,\n3 to 25 m", kinds.DEFLECTION)] if result.sections else []
    ends = np.array([result.start, result.end])
    panels = plots.stack(figure, title, ("Chainage", along.chainage_kind(ends, result.survey_file)), *rows)
    figure.set_size_inches(11, 1.6 + 1.6 * len(rows))
    along.write_ticks(panels[-1], ends, result.survey_file)

    edges = np.union1d(ends, [end for zone in speed.zones for end in zone[:2] if ends[0] < end < ends[1]])
    rows_at = limits.rows_at(speed.at(edges[:-1]))
    for panel, (limit, rail, trace) in zip(panels, strips, strict=False):
        trace = trace.within(*ends)
        draw_trace(panel, trace, RAIL_COLOURS[rail])
        top = _draw_limits(
            panel, edges, limit.table[rows_at], np.abs(trace.values).max(initial=0), not limit.warp
        )
        panel.axes.set_ylim(0 if limit.warp else -top, top)
        own = [
            one
            for one in result.defects
            if one.measured_on == limit.measure and one.rail in (rail or None, "both")
        ]
        _mark(panel, trace, own, float(np.ptp(ends)))
    if result.sections:
        _draw_sections(panels[-1], result, edges, [one.table[rows_at] for one in limits.of("deviation")])
    for number, gap in enumerate(result.gaps[:_MOST_GAPS]):
        for panel in panels:
            label = "No readings" if not number and panel is panels[0] else None
            panel.band(gap.start, gap.end, color=plots.GREY, alpha=0.25, label=label)
    named = {
        label: mark
        for panel in panels
        for mark, label in zip(*panel.axes.get_legend_handles_labels(), strict=True)
    }
    if named:
        place: dict[str, Any] = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0.1}
        panels[0].axes.legend(named.values(), named, ncols=len(named), **place)


def _first_of(limits: list[permway.Limit], like: permway.Limit) -> permway.Limit | None:
    return next((one for one in limits if one.parameter == like.parameter != "long_level"), None)


def _has_defects(result: GeometryCheckResult, limit: permway.Limit) -> bool:
    return any(defect.measured_on == limit.measure for defect in result.defects)


def _label(limit: permway.Limit, rail: str) -> str:
    if limit.parameter == "twist":
        return f"Warp,\n{limit.base / 0.3048:.0f} ft" if limit.warp else f"Twist,\n{limit.base:g} m base"
    view = limit.view
    measure = f"{view.shortest:g} to {view.longest:g} m" if isinstance(view, permway.Band) else str(view)[2:]
    return f"{f'{rail.capitalize()} rail' if rail else 'Level'},\n{measure}"


def _draw_limits(
    panel: plots.Panel, edges: np.ndarray, table: np.ndarray, largest: float, both_ways: bool
) -> float:
    """Returns the top of the panel, in its own units."""
    top = max(largest, 1e-4)
    given = [
        (grade, column) for grade, column in zip(GRADES, table.T, strict=True) if np.isfinite(column).any()
    ]
    for number, (grade, column) in enumerate(given):
        if number and column.min() > _HEADROOM * largest:
            break
        top = max(top, column[np.isfinite(column)].min() if number else column[np.isfinite(column)].max())
        for sign in (1, -1) if both_ways else (1,):
            values = sign * np.where(np.isfinite(column), column, np.nan) / panel.y.scale
            style = {"color": GRADE_COLOURS[grade], "linestyle": "--", "linewidth": 1, "baseline": None}
            panel.axes.stairs(values, edges / panel.x.scale, label=grade.capitalize(), **style)  # type: ignore[arg-type]
    return float(1.25 * top / panel.y.scale)


def _mark(panel: plots.Panel, trace: Trace, defects: list[GeometryDefect], width: float) -> None:
    defects = [
        one
        for one in defects
        if len(trace.values) and trace.chainage[0] <= one.chainage <= trace.chainage[-1]
    ]
    if not defects:
        return
    x = np.array([one.chainage for one in defects])
    y, grades = np.interp(x, trace.chainage, trace.values), np.array([one.grade for one in defects])
    for grade, colour in GRADE_COLOURS.items():
        panel.dots(x[grades == grade], y[grades == grade], color=colour, markersize=4 if len(x) < 300 else 2)
    for at, defect in enumerate(defects):
        crowded = (np.abs(x[:at] - x[at]) < _CROWDED * width).any() if at < _NUMBERED else True
        if not crowded and (defect.rank <= _NUMBERED or len(defects) <= _NUMBERED):
            panel.note(x[at], y[at], str(defect.rank), xytext=(8, -3), fontweight="bold")


def _draw_sections(
    panel: plots.Panel, result: GeometryCheckResult, edges: np.ndarray, tables: list[np.ndarray]
) -> None:
    sections = result.sections
    ends = np.array([sections[0].start, *(one.end for one in sections)]) / panel.x.scale
    sided = any(one.deviation_left or one.deviation_right for one in sections)
    for rail in ("left", "right") if sided else ("",):
        values = np.array(
            [getattr(one, f"deviation_{rail}" if rail else "level_deviation") for one in sections], float
        )
        label = f"{rail.capitalize()} rail" if rail else None
        panel.axes.stairs(
            values / panel.y.scale, ends, baseline=None, color=RAIL_COLOURS[rail], linewidth=1.3, label=label
        )
    largest = max(one.level_deviation or 0 for one in sections)
    table = tables[0] if tables else np.full((len(edges) - 1, len(GRADES)), np.inf)
    panel.axes.set_ylim(0, _draw_limits(panel, edges, table, largest, both_ways=False))
