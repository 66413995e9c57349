"""degradation: when each place will need tamping, from the line's own recordings."""

from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from permway_analyses import turns
from permway_analyses.analysis import Along, Analysis, Split, Topic
from permway_analyses.line import assets
from permway_analyses.line.along import ENDS, WHY, places
from permway_analyses.line.folder import FILES, files_in_words
from permway_analyses.line.joining import Joining
from permway_analyses.line.tracks import on_every_track
from permway_analyses.maintenance import degradation_inputs as inputs, what_changed
from permway_analyses.maintenance.degradation_plot import plot
from permway_analyses.maintenance.degradation_results import result_of
from permway_analyses.maintenance.followed import other_work_in_words, soonest, with_range
from permway_analyses.maintenance.next_questions import one_plan
from permway_analyses.maintenance.uploads import RUNS
from permway_analyses.output.tables import Rows, Table
from permway_analyses.output.words import counted, words
from permway_analyses.quality import judging
from permway_models.base import Document
from permway_models.limits import Demand, Limits
from permway_models.maintenance.degradation import (
    DegradationRequest,
    DegradationResult,
    ForecastDefect,
    ForecastSection,
)
from permway_models.problems import Refusal
from permway_models.quantities import kinds
from permway_models.recording.tables import BESIDE_LEVEL, FORECAST_NAMES, deviation_field

_SECONDS_A_READING, _SECONDS_A_VALUE = 1.5e-6, 2e-4  # of a run, and of a section's history: measured
_HEADLINED = 6
_STILL = 5e-6 / kinds.YEAR  # m/s: no run could show a slower growth


def demand(request: DegradationRequest, _limits: Limits) -> Demand:
    names = request.history.by_parameter if request.history else FORECAST_NAMES
    on_sections = [limit for name in names for limit in inputs.deviation_limits(request, name)]
    own_limits = request.history and request.history.limit is not None
    if not (request.limit or own_limits or on_sections or inputs.peak_limits(request)):
        raise Refusal.of("limit", "is required, as the limits have none on anything that these readings show")
    if request.history:
        given, field, readings = request.history, "history", 0
        dates = len(set(given.date))
        values = dates * (1 if given.start is None else len(set(given.start.tolist())))
    else:
        runs, field = request.runs or [], "runs"
        ends = [end for run in runs for end in run.survey.extent]
        dates, readings = len(runs), sum(len(run.survey.chainage) for run in runs)
        values = dates * int((max(ends) - min(ends)) / request.section_length + 1)
        # A run is sampled along the whole of the line, however few readings it has.
        readings = max(readings, int(max(ends) - min(ends)) * 2)
    sizes = {
        "max_runs" if request.runs else "max_dates": (field, dates),
        "max_run_readings": (field, readings),
        "max_history_values": (field, values),
    }

    def plan() -> list[Any]:
        if request.history:
            inputs.of_table(request)
        return [None]

    # The costs were measured on both rails' level.
    channels = max(len(runs[0].survey.channels) / 2 if request.runs else len(names), 1)
    return Demand(
        0.02 + channels * (_SECONDS_A_READING * readings + _SECONDS_A_VALUE * values), field, sizes, plan
    )


def solve(request: DegradationRequest, _piece: Any, _limits: Limits) -> Document:
    series = inputs.measure_runs(request) if request.runs else None
    with turns.adding(inputs.MEASURED, lambda: series and inputs.stored(series)):
        return {"result": result_of(request, series).model_dump()}


def assemble(request: DegradationRequest, parts: Iterable[Document]) -> DegradationResult:
    """A part from version 0.2 has only the level of its runs, so they are measured again."""
    (part,) = parts
    if "result" in part:
        return DegradationResult.model_validate(part["result"])
    with turns.whole():
        return result_of(request, inputs.measure_runs(request) if request.runs else None)


def _sections(result: DegradationResult) -> Table:
    """A plan that reads this table must find no level beside another parameter's rate."""
    own = "level_deviation" if result.parameter == "level" else "parameter deviation"
    others = " ".join(map(deviation_field, BESIDE_LEVEL))
    rest = (
        "rate_high forecast_low forecast_high seasonal_swing seasonal_peak last_reading tamping_lasts "
        f"short_history start end readings_date last_read last_rise governing first_due "
        f"first_due_earliest first_due_latest {others} {WHY}"
    )
    several = any(one.governing not in (None, result.parameter) for one in result.sections)
    brief = f"{ENDS} {own} rate limit forecast {_DUE} last_work cause" + " governing first_due" * several
    return Rows("sections", brief, rest, soonest)(result)


_DUE = "due due_earliest due_latest"
_TABLES: dict[str, Callable[[DegradationResult], Table]] = {
    "sections": _sections,
    "defects": Rows(
        "defects",
        f"chainage_as_written parameter rail value rate limit {_DUE} change asset cause",
        f"short_history chainage start end last_reading value_left value_right parameter measured_on change {WHY}",
    ),
    "cleared": Rows(
        "cleared", "chainage_as_written parameter rail value grade last_reading asset", "chainage start end"
    ),
    "restrictions": Rows(
        "restrictions",
        f"change {ENDS} speed parameter value chainage_as_written asset",
        "chainage start end",
        whole=True,
    ),
    "logged_works": Rows("logged_works", f"date kind {ENDS} effect before after", "start end"),
    "works": Rows("works", f"{ENDS} earliest latest before after known", "start end"),
    "runs": Rows("runs", "date name used min_offset max_offset correlation reason", "rails_swapped sha256"),
    "other_work": Rows("other_work", f"{ENDS} parameter value limit due due_earliest", "start end"),
    "assets": assets.ASSETS,
    "files": FILES,
}


def _when(one: ForecastSection | ForecastDefect, now: str) -> str:
    if one.due and one.due <= now:
        return "Past its limit"
    if not one.due and (one.due_earliest or "9") <= now:
        return "It could pass its limit at any time"
    if one.short_history:
        return f"Not before {one.due_earliest[:7]}, by a short history" if one.due_earliest else "No date"
    earliest = "now" if (one.due_earliest or "") <= now else str(one.due_earliest)[:7]
    if not one.due:
        return (
            f"Not within 30 years, and not before {earliest}" if one.due_earliest else "Not within 30 years"
        )
    return f"Due {with_range(one.due, one.due_earliest, one.due_latest, now)}"


def _place(one: ForecastSection | ForecastDefect, result: DegradationResult) -> tuple[str, str]:
    now, first = result.date, ""
    rate = f"{float(f'{one.rate / kinds.DEGRADATION.scale:.2g}'):g} {kinds.DEGRADATION.shown}"
    growth = "" if one.short_history else f", growing by {rate}" if one.rate > _STILL else ", not growing"
    limit = f"; limit {judging.size(one.limit)}" if one.limit else ""
    if isinstance(one, ForecastDefect):
        name = f"At {one.chainage_as_written}"
        what = judging.peak_in_words(one.parameter, one.value, one.rail).capitalize()
    else:
        name = f"{one.start_as_written} to {one.end_as_written}" if one.start_as_written else "The section"
        what = f"{words(deviation_field(result.parameter))} {judging.size(one.present)}"
        if one.first_due and one.governing != result.parameter:
            # A stored forecast may lack the range.
            ends = one.first_due_earliest, one.first_due_latest
            day = with_range(one.first_due, *ends, now) if any(ends) else one.first_due[:7]
            when = "is past its limit" if one.first_due <= now else f"is due {day}"
            first = f"The {str(one.governing).replace('_', ' ')} governs, and {when}. "
        growth += f", swinging by {judging.size(one.seasonal_swing)} in a year" if one.seasonal_swing else ""
    read = f", last read as {judging.size(one.last_reading)}" if one.last_reading else ""
    read *= judging.size(one.last_reading or 0) not in what and (one.due or "9") <= now
    due, figures = _when(one, now) if one.limit else "No limit", f"{what}{read}{growth}{limit}"
    text = f"{first}{figures}: {due.lower()}" if first else f"{due}. {figures}"
    return name, text + assets.in_words(
        one.asset if isinstance(one, ForecastDefect) else None, one.cause, one.evidence
    )


def headline(result: DegradationResult) -> list[tuple[str, str]]:
    both: list[ForecastSection | ForecastDefect] = [*sorted(result.sections, key=soonest), *result.defects]
    first = sorted(both, key=lambda one: soonest(one)[:2])[:_HEADLINED]
    rows = [*what_changed.rows(result).items(), *(_place(one, result) for one in first)]
    governing = Counter(
        one.governing.replace("_", " ") for one in result.sections if one.first_due and one.governing
    )
    if governing.keys() - {result.parameter.replace("_", " ")}:
        rows.append(
            (
                "Due first",
                "; ".join(
                    f"{name} in {counted(count, 'section')}" for name, count in governing.most_common()
                ),
            )
        )
    if result.other_work:
        rows.append(("Other work", f"For {other_work_in_words(result.other_work)}"))
    if futile := [one for one in result.sections if one.tamping_lasts is False]:
        rows.append(("Tamping does not last", f"On {places(futile)}"))
    aside = sum(not run.used for run in result.runs)
    history = (
        f"{len(result.dates):,} dates from {result.dates[0]} to {result.date}"
        + f", and {aside} set aside" * bool(aside)
    )
    rows.append(("History", f"{history}. Repairs seen: {len(result.works) or 'none'}"))
    if test := result.backtest:
        errors = (judging.size(v) for v in (test.error, test.no_change_error, test.straight_line_error))
        text = "Mean error {}, against {} for no change and {} for a straight line".format(*errors)
        within = f"{round(test.coverage * test.sections):,} of {test.sections:,}"
        rows.append(("Tested on the last run", f"{text}. Within their range: {within}"))
    return [*rows, *files_in_words(result.files).items()]


def _with_dates(result: Document, old: list[str], new: list[str]) -> None:
    """Gives each history of a ``result`` a value for each of the ``new`` dates, and not of the ``old``."""
    places = {day: at for at, day in enumerate(old)}
    columns = [places.get(day, -1) for day in new]
    for row in (*result["sections"], *result["defects"]):
        row["history"] = np.append(row["history"], np.nan)[columns]


def _of_all_tracks(results: list[Document]) -> Document:
    dates = sorted({day for one in results for day in one["dates"]})
    for one in results:
        _with_dates(one, one["dates"], dates)
    return {"dates": dates} | {
        name: max(one[name] for one in results) for name in ("date", "forecast_date", "noise")
    }


def _of_one_track(own: Document, whole: Document) -> Document:
    _with_dates(own, whole["dates"], own["dates"])
    return own


_JOINING = Joining(
    _of_all_tracks,
    order={"defects": lambda one: one["due"] or "9", "runs": lambda run: run["date"]},
    next=one_plan,
    lacks=lambda track: (
        "" if track.has_trend else "it has no two dates to show a trend; geometry-check judges one run"
    ),
    own=_of_one_track,
)
_OF_ONE_TRACK = Analysis(
    name="degradation",
    topic=Topic.WEAR,
    summary="A forecast from the line's own recordings",
    description="Use it to see which places are due for work, and when, from several recordings of one line or from "
    "a table of deviations by section and date. It matches the runs, sees repairs, and gives each date with a range. "
    "It says what has changed since the run before, and why a place is likely to go bad.",
    question="When will it need tamping?",
    featured=True,
    starts_from="recording",
    method="Each run is matched to the latest by correlating both rails in band D1 over windows of 200 m. A section's "
    "deviation is its worse rail's standard deviation in that band. A repair is an abrupt fall that neither noise nor "
    "a season explains, and a rise that lasts is a step. A last reading past the limit is due, whatever "
    "the trend. Between repairs growth is linear, with a rate that wanders: the local linear trend of Harvey "
    "(1989). A section with few runs leans on its past cycles, or else on its neighbours. Ranges hold nine times in "
    "ten, and include the noise between runs. The forecast assumes no work and no change of traffic. "
    "Each channel is forecast by itself in this way, and only a renewal mends the gauge. "
    "A cause is only a likely one: an asset within 25 m, a season, or a repair that was undone within two years.",
    signs="Level is positive upward, so a dip is negative.",
    request=DegradationRequest,
    result=DegradationResult,
    demand=demand,
    solve=Split(solve, assemble),
    table=_TABLES["sections"],
    tables=_TABLES,
    along=Along("sections", touches=False),
    plot=plot,
    headline=headline,
    examples={"wet-cutting": "Four years of deviations, with a wet cutting (made-up readings)"},
    queued=True,
    upload=RUNS,
)
ANALYSIS = on_every_track(_OF_ONE_TRACK, _JOINING)
