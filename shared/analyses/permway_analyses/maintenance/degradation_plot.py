"""The picture of a forecast: a map of the line's history, and the history and traces of its most urgent place."""

from typing import Any

import numpy as np

import permway
from permway.line.stretches import Stretches
from permway.quality.measures import measured
from permway.recording.parameters import PARAMETERS
from permway.recording.registration import Registration
from permway_analyses.line import along, assets
from permway_analyses.line.calendar import DATE, deviation_map, write_dates, years_of
from permway_analyses.maintenance.degradation_inputs import latest_first
from permway_analyses.maintenance.followed import urgency
from permway_analyses.output import plots
from permway_analyses.output.words import words
from permway_analyses.quality.lanes import label_of
from permway_analyses.quality.strip_chart import draw_channel
from permway_models.maintenance.degradation import (
    DegradationRequest,
    DegradationResult,
    ForecastDefect,
    ForecastSection,
)
from permway_models.quantities import kinds
from permway_models.recording.tables import deviation_field

_MOST_TRACES, _MOST_WORKS = 6, 400
_LOGGED = {
    "improved": ("Logged work", plots.GREEN),
    "none": ("Logged, no effect", "black"),
    "unknown": ("Logged, effect unknown", plots.GREY),
}
_FILTERED = 400.0  # m beyond a stretch that its filter needs, and the fit of its curves
_AROUND_DEFECT = 40.0  # m
_LOOKAHEAD = 3.0  # years beyond the forecast's date up to which a due date is drawn


def plot(figure: plots.Figure, request: DegradationRequest, result: DegradationResult) -> None:
    mapped = len(result.sections) > 1
    count = 1 + mapped + bool(result.runs)
    figure.set_size_inches(9, 1.6 + 2.7 * count)
    axes = list(figure.subplots(count, squeeze=False)[:, 0])
    both: list[ForecastSection | ForecastDefect] = [*result.sections, *result.defects]
    place = min(both, key=lambda one: urgency(one)[:2])
    if mapped:
        _map(axes.pop(0), result)
    _history(plots.Panel(axes[0], ("", DATE), (_what(result, place), kinds.DEFLECTION)), result, place)
    if result.runs:
        _traces(axes[1], request, result, place)


def _what(result: DegradationResult, place: ForecastSection | ForecastDefect) -> str:
    if isinstance(place, ForecastSection):
        return words(deviation_field(result.parameter))
    return f"Size of the {'peak' if place.parameter == 'level' else place.parameter.replace('_', ' ')}"


def _map(axes: Any, result: DegradationResult) -> None:
    years, sections = years_of(result.dates), result.sections
    half = np.diff(years) / 2 if len(years) > 1 else np.array([0.1])
    edges = np.concatenate(
        [[years[0] - half[0]], years[:-1] + half[: len(years) - 1], [years[-1] + half[-1]]]
    )
    values = np.array([one.history for one in sections])
    panel = deviation_map(axes, sections, edges, np.where(values > 0, values, np.nan), result.chainage_format)
    for work in [one for one in result.works if not (one.known and result.logged_works)][:_MOST_WORKS]:
        when = years_of([work.earliest, work.latest]).mean()
        panel.stroke(np.array([work.start, work.end]), when, plots.BLUE, 3, "Repair")
    for effect, (label, colour) in _LOGGED.items():
        own = [one for one in result.logged_works if one.effect == effect][:_MOST_WORKS]
        if own:
            x = np.array([[one.start, one.end, np.nan] for one in own]).ravel() / panel.x.scale
            when = np.repeat(years_of([one.date for one in own]), 3)
            axes.plot(x, when, color=colour, linewidth=1.6, marker="|", markersize=7, label=label)
    assets.draw([panel], result.assets)
    if due := [(one.start + one.end) / 2 for one in sections if one.due and one.due <= result.forecast_date]:
        label = f"Due by {result.forecast_date}"
        panel.dots(
            np.array(due), np.full(len(due), edges[-1]), "v", color="black", clip_on=False, label=label
        )
    panel.legend(borderaxespad=0.5, ncols=6, columnspacing=1, handlelength=1.4)


def _history(panel: plots.Panel, result: DegradationResult, place: ForecastSection | ForecastDefect) -> None:
    years, values = years_of(result.dates), np.abs(place.history)
    size = 4.5 if len(years) < 80 else 2
    panel.dots(years[values > 0], values[values > 0], color=plots.BLUE, markersize=size, label="Runs")
    now, ahead = years_of([result.date, result.forecast_date])
    due = years_of([place.due])[0] if place.due else np.inf
    end = max(ahead, due if due < ahead + _LOOKAHEAD else 0) + 0.25
    time = np.linspace(now, end, 120)
    if isinstance(place, ForecastSection):
        months = (np.arange(12) + 0.5) / 12
        season = np.interp(time % 1, months, place.season, period=1) if place.season else np.zeros(len(time))
        present = place.present + season - season[0]
        name = f"{place.start_as_written} to {place.end_as_written}"
        ends = np.array([place.forecast_low, place.forecast_high])
        panel.line(np.full(2, ahead), ends, color=plots.ORANGE, marker="_", label="Range, 9 in 10")
    else:
        present, name = np.full(len(time), abs(place.value)), f"At {place.chainage_as_written}"
    forecast, style = present + place.rate * kinds.YEAR * (time - now), ":" if place.short_history else "-"
    panel.line(time, forecast, color=plots.ORANGE, linestyle=style, label="Forecast")
    if place.limit:
        panel.level(place.limit, color=plots.RED, label="Limit")
        if place.due_earliest and now < due < end:
            span = years_of([place.due_earliest, place.due_latest or place.due_earliest])
            span[1] = span[1] if place.due_latest else end
            panel.stroke(span, place.limit, plots.RED, 6, "Due", alpha=0.35)
    works = Stretches.under(result.works)
    for work in works.where(works.enter(place.start, place.end) | (works.end == works.start)):
        panel.mark(years_of([work.earliest, work.latest]).mean(), color=plots.BLUE, label="Repair")
    panel.span(years[0] - 0.1, end)
    panel.axes.set_ylim(bottom=0)
    panel.axes.set_title(name if place.start_as_written else "", loc="left", fontweight="bold")
    write_dates(panel.axes.xaxis)
    panel.legend(ncols=6, columnspacing=1, handlelength=1.4)


def _drawn(
    request: DegradationRequest, result: DegradationResult, place: ForecastSection | ForecastDefect
) -> permway.Limit:
    """By what it measures. An index is shown by its level."""
    if isinstance(place, ForecastSection):
        return permway.Limit(PARAMETERS.get(result.parameter, PARAMETERS["level"]).deviation, [])
    own = (one for one in request.geometry_limits.of(place.parameter) if one.measure == place.measured_on)
    return next(own, permway.Limit(place.parameter, []))


def _traces(
    axes: Any, request: DegradationRequest, result: DegradationResult, place: ForecastSection | ForecastDefect
) -> None:
    from matplotlib import colormaps

    margin = _AROUND_DEFECT if isinstance(place, ForecastDefect) else 0
    ends = np.array([place.start - margin, place.end + margin])
    runs = [(run, own) for run, own in zip(latest_first(request)[::-1], result.runs, strict=True) if own.used]
    shown = [runs[at] for at in np.unique(np.linspace(0, len(runs) - 1, _MOST_TRACES).round().astype(int))]
    found, limit = [], _drawn(request, result, place)
    for run, own in shown:
        survey = run.survey
        placed = survey.chainage + np.interp(survey.chainage, own.chainage, own.offset)
        near = np.flatnonzero(np.abs(placed - ends.mean()) < np.ptp(ends) / 2 + _FILTERED)
        if len(near) > 2:
            recording = survey.new_recording(slice(near[0], near[-1] + 1))
            if not recording.best(limit.on.name, limit.filter):
                continue
            shown_here = measured(recording, request.geometry_limits, limit, request.line_speed)
            moved = Registration(own.chainage, own.offset, own.rails_swapped).applied(shown_here.values())
            found.append((own.date, {one.rail: one.within(*ends) for one in moved}))
    latest = found[-1][1] if found else {}
    rail = max(latest, key=lambda rail: np.abs(latest[rail].values).max(initial=0), default="")
    chainage = "Chainage", along.chainage_kind(ends, result.chainage_format)
    panel = plots.Panel(axes, chainage, (label_of(limit, rail), kinds.DEFLECTION))
    for (day, traces), shade in zip(found, np.linspace(0, 0.85, len(found))[::-1], strict=True):
        if channel := traces.get(rail) or traces.get(""):
            draw_channel(panel, channel, colormaps[plots.COLOUR_MAP](shade), label=day)
    along.write_ticks(panel, ends, result.chainage_format)
    assets.draw([panel], result.assets)
    panel.legend(ncols=7, columnspacing=1, handlelength=1.4)
