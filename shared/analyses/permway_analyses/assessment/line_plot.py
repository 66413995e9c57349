"""The picture of a line: its hotspots, what was surveyed, and what the train does, on one chainage axis."""

import numpy as np

from permway.numerics.arrays import Array
from permway.recording.filters import D1
from permway_analyses.assessment.line_results import line_of
from permway_analyses.line import along, assets
from permway_analyses.output import plots
from permway_analyses.quality.strip_chart import RAIL_COLOURS, draw_channel
from permway_models.assessment.line_assessment import Hotspot, LineAssessmentRequest, LineAssessmentResult
from permway_models.line.writing import written
from permway_models.quantities import kinds
from permway_models.quantities.kinds import Kind

_NUMBERED, _SHADED = 12, 40  # hotspots
_LABEL = 0.018, 0.15  # the width and height of a number, as shares of the panel
_MOST_GAPS = 100
_CAUSES = {
    "soft": ("Soft", plots.RED, "v"),
    "stiff": ("Stiff", plots.BLUE, "^"),
    "step": ("Step", plots.GREEN, "s"),
    "void": ("Void", plots.PURPLE, "D"),
    "geometry": ("Level", plots.ORANGE, "o"),
    None: ("Seat load", plots.RED, "o"),
}


def plot(figure: plots.Figure, request: LineAssessmentRequest, result: LineAssessmentResult) -> None:
    x, file, spots = result.supports.chainage, result.survey_file, result.hotspots
    title = f"{len(spots) or 'No'} hotspot{'s' * (len(spots) != 1)} in {along.length(x[-1] - x[0])} of line"
    if spots and spots[0].severity:
        first = spots[0]
        where = plots.plain(written(_place(first), file))
        title += f"; the first is at {where} ({first.cause}, severity {first.severity:.1f})"
    curves, levels = _curves(request, result), request.survey.recording.filtered("level", D1)
    rows = [(f"{rail.capitalize() or 'Level'},\n3 to 25 m", kinds.DEFLECTION) for rail in levels]
    marks, *panels = plots.stack(
        figure, title, ("Chainage", along.chainage_kind(x, file)), ("Severity", kinds.RATIO), *rows, *curves
    )
    along.write_ticks(panels[-1], x, file)
    figure.set_size_inches(11, 1.6 + 1.35 * (len(panels) + 1))
    for panel, (rail, level) in zip(panels, levels.items(), strict=False):
        draw_channel(panel, level.within(x[0], x[-1]), RAIL_COLOURS[rail])
    for panel, (places, *series) in zip(panels[len(rows) :], curves.values(), strict=True):
        for values in series:
            panel.envelope(places, values)
    _mark(marks, spots)
    for spot in spots[:_SHADED]:
        for panel in (marks, *panels):
            panel.band(spot.start, spot.end, color=_CAUSES[spot.cause][1], alpha=0.18)
    for gap in result.gaps[:_MOST_GAPS]:
        panels[0].band(gap.start, gap.end, color=plots.GREY, alpha=0.3, label="No readings")
    panels[0].legend()
    assets.draw([marks, *panels], result.assets)
    marks.legend(ncols=8)


def _curves(
    request: LineAssessmentRequest, result: LineAssessmentResult
) -> dict[tuple[str, Kind], list[Array]]:
    peaks, line, survey = result.supports, line_of(request, None), request.survey
    x, curves = peaks.chainage, {}
    first = round((x[0] - line.origin) / request.track.spacing)
    sleepers = range(first, first + len(x))
    if line.quantity:
        curves["Support\nstiffness", kinds.STIFFNESS] = [x, peaks.support_stiffness]
    if "void" in survey.series:
        curves["Void", kinds.DEFLECTION] = [x, line.values("void", sleepers)]
    curves["Peak\ndeflection", kinds.DEFLECTION] = [x, peaks.max_deflection]
    curves["Peak seat\nload", kinds.FORCE] = [x, peaks.max_reaction]
    if len(peaks.max_contact_force):
        curves["Wheel force,\nextremes", kinds.FORCE] = [x, peaks.max_contact_force, peaks.min_contact_force]
    return curves


def _place(spot: Hotspot) -> float:
    return spot.chainage if spot.worst_at is None else spot.worst_at


def _mark(panel: plots.Panel, spots: list[Hotspot]) -> None:
    """A stem for each, which shows at any scale. One that rests on a single reading is hollow."""
    x, height = (
        np.array([(_place(spot), spot.severity or spot.reaction_ratio) for spot in spots]).reshape(-1, 2).T
    )
    alone = np.array([bool(spot.single_reading) for spot in spots], bool)
    for cause, (label, colour, marker) in _CAUSES.items():
        own = np.array([spot.cause == cause for spot in spots], bool)
        if own.any():
            panel.axes.vlines(x[own] / panel.x.scale, 1, height[own], color=colour, linewidth=1)
            sure = own & ~alone
            panel.dots(
                x[sure], height[sure], marker, color=colour, label=label, clip_on=False, in_layout=False
            )
            panel.dots(x[own & alone], height[own & alone], marker, color=colour, markerfacecolor="white")
    if alone.any():
        panel.dots(x[:0], x[:0], color=plots.GREY, markerfacecolor="white", label="One reading only")
    width = np.ptp(panel.axes.get_xlim()) * panel.x.scale
    for rank, spot in enumerate(spots[:_NUMBERED]):
        crowded = (np.abs(x[:rank] - x[rank]) < _LABEL[0] * width) & (
            np.abs(height[:rank] - height[rank]) < _LABEL[1] * (height.max() - 1)
        )
        if not crowded.any():
            panel.note(x[rank], height[rank], str(spot.rank or rank + 1), fontweight="bold")
    panel.axes.set_ylim(min(height.min(initial=1), 1), 1 + 1.25 * (height.max(initial=1.2) - 1))
