"""A forecast as its result, with its warnings and the plan of works that it leads to."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

import permway
from permway.maintenance.degradation.forecast import LASTS, Degradation, DeviationHistory, SectionForecast
from permway.maintenance.degradation.peaks import growing_defects
from permway.maintenance.degradation.runs import MeasuredRun, RunSeries
from permway.quality.limits import GRADES
from permway.recording.registration import REACH
from permway_analyses import notices
from permway_analyses.maintenance import degradation_inputs as inputs
from permway_analyses.quality import judging
from permway_analyses.recording import survey_notices
from permway_analyses.recording.survey_notices import written_ends
from permway_analyses.surveys.chainages import written
from permway_models.about import NextQuestion, carried_over
from permway_models.base import Notice
from permway_models.dates import day_at, day_or_none, seconds, years_later
from permway_models.maintenance.degradation import (
    AlignedRun,
    Backtest,
    DegradationRequest,
    DegradationResult,
    ForecastDefect,
    ForecastSection,
    Run,
    SeenWork,
)
from permway_models.problems import Refusal
from permway_models.quantities import kinds
from permway_models.recording.reading import ChainageFormat

_MOST_DEFECTS, _MOST_NAMED = 5000, 3
_DUE = ("due", "due_earliest", "due_latest")
_RESET = 3.0  # m of jump in a run's offset that is worth a word
_PLAN_YEARS, _PLAN_SHIFT = 3, 1500.0  # what a plan starts from, until the user gives their own


def result_of(request: DegradationRequest, series: RunSeries | None) -> DegradationResult:
    runs, works = inputs.latest_first(request), inputs.known_works(request)
    file = request.history.file if request.history else runs[0].survey.file
    form, history = file and file.format_only(), _history(request, runs, series)
    last = day_at(history.time[-1])
    day = request.forecast_date or years_later(last, 1)
    found = permway.degradation(history, inputs.section_limits(request, history), seconds(day), works)

    def ends(one: Any) -> dict[str, str]:
        return written_ends(one.start, one.end, form) if one.end > one.start else {}

    def days(one: Any, *names: str) -> dict[str, str | None]:
        return {name: day_or_none(getattr(one, name)) for name in names}

    defects = []
    if series and (limit := inputs.limit_on(request, "level")):
        sizes = series.peak_history([seconds(run.date) for run in runs])
        bounds, sided = inputs.peak_limits(request, limit, series.peaks[:, 0]), "" not in runs[0].survey.rails
        defects = [
            ForecastDefect.of(
                one,
                rail=one.rail if sided else None,
                chainage_as_written=written(one.chainage, form),
                **ends(one),
                **days(one, *_DUE),
            )
            for one in growing_defects(history.time, series.peaks, sizes, bounds, found, works)[
                :_MOST_DEFECTS
            ]
        ]
    result = DegradationResult(
        date=last,
        forecast_date=day,
        dates=[day_at(time) for time in history.time],
        runs=[_aligned(run, one, form) for run, one in zip(runs, series.runs if series else (), strict=True)][
            ::-1
        ],
        sections=[
            ForecastSection.of(
                one, history=history.deviation[one.row], **ends(one), **days(one, *_DUE, "last_work")
            )
            for one in found.sections
        ],
        defects=defects,
        works=[SeenWork.of(one, **ends(one), **days(one, "earliest", "latest")) for one in found.works],
        backtest=found.backtest and Backtest.of(found.backtest),
        noise=found.noise,
        chainage_format=form,
        history_file=request.history and request.history.file,
        next=_plan(request, found, last, form),
    )
    result.warnings = [
        *_of_runs(request, result),
        *_of_sections(result, found),
        *_of_request(request, history),
    ]
    return result


def _history(request: DegradationRequest, runs: list[Run], series: RunSeries | None) -> DeviationHistory:
    if series is None:
        return inputs.table_history(request)
    if not any(np.isfinite(run.deviation).any() for run in series.runs):
        raise Refusal.of("runs", "have no section with a quarter of its level in waves of 3 to 25 m")
    time, deviation, start = series.section_history([seconds(run.date) for run in runs])
    return DeviationHistory(time, start, start + request.section_length, deviation)


def _aligned(run: Run, measured: MeasuredRun, form: ChainageFormat | None) -> AlignedRun:
    found, reasons = measured.alignment, []
    if found is None:
        reasons = ["its level lacks the waves of 3 to 25 m"]
    elif not measured.used:
        reasons = [
            f"it matches the other runs over only {found.matched or 0:.0%} of their common length. It may be of "
            f"another track, of this one before or after a renewal, or more than {REACH:g} m out of place"
        ]
    elif found.matched is None:
        reasons = ["no later run covers it, so its chainage was taken as it is"]
    else:
        resets = found.chainage[:-1][(np.abs(np.diff(found.offset)) > _RESET) & (np.diff(found.chainage) < 1)]
        reasons += ["its rails were swapped, as when the car runs the other way"] if found.swapped else []
        if len(resets):
            reasons.append(
                f"its chainage jumps at {', '.join(written(x, form) for x in resets[:_MOST_NAMED])}"
            )
    offset = found.offset if found and measured.used else np.empty(0)
    return AlignedRun(
        date=run.date,
        name=inputs.name_of(run),
        used=measured.used,
        reason="; ".join(reasons) or None,
        min_offset=offset.min() if len(offset) else None,
        max_offset=offset.max() if len(offset) else None,
        correlation=found and found.correlation,
        rails_swapped=bool(found and found.swapped),
        sha256=run.survey.file and run.survey.file.sha256,
        chainage=found.chainage[: len(offset)] if found else offset,
        offset=offset.round(3),
    )


def places(sections: Sequence[Any]) -> str:
    """Such as "2 sections (10400 m to 10600 m, 11200 m to 11400 m)"."""
    if len(sections) == 1 and not sections[0].start_as_written:
        return "the section"
    named = ", ".join(f"{one.start_as_written} to {one.end_as_written}" for one in sections[:_MOST_NAMED])
    return f"{len(sections):,} section{'s' * (len(sections) > 1)} ({named}{', …' * (len(sections) > _MOST_NAMED)})"


def _of_runs(request: DegradationRequest, result: DegradationResult) -> Iterator[Notice]:
    for aside in (run for run in result.runs if not run.used):
        yield Notice(
            code="run_not_used", field="runs", message=f"{aside.name} was set aside: {aside.reason}."
        )
    for name in request.unread_files or ():
        yield Notice(code="run_not_used", field="runs", message=f"{name} was set aside: it holds no table.")
    seen: dict[str, list[tuple[str, str]]] = {}
    for run in inputs.latest_first(request):
        # A copy, so that no run's cleaned readings stay in memory.
        survey = run.survey.model_copy()
        found = survey_notices.account(survey, 0.6, "Those places go by the other runs.")[1]
        for notice in [*found, *survey_notices.level_notices(survey.recording)]:
            seen.setdefault(notice.code, []).append((inputs.name_of(run), notice.message))
    for code, ((name, message), *others) in seen.items():
        more = len({other for other, _ in others} - {name})
        alike = f" {more} other run{'s have' if more > 1 else ' has'} the like." if more else ""
        yield Notice(code=code, field="runs", message=f"{name}: {message}{alike}")
    for note in result.history_file.notes if result.history_file else ():
        yield Notice(code="table_reading", field="history", message=note)


def _of_sections(result: DegradationResult, found: Degradation) -> Iterator[Notice]:
    field = "runs" if result.runs else "history"
    if short := [one for one in result.sections if one.short_history]:
        message = (
            f"The history of {places(short)} is too short to tell growth from the noise between runs. The rate leans "
            "on what is usual, and only the earliest date is given. Three runs over a year or more are usually enough."
        )
        yield Notice(code="short_history", field=field, message=message)
    if futile := [one for one in result.sections if one.tamping_lasts is False]:
        message = (
            f"Tamping does not last on {places(futile)}: what it gained is lost within {LASTS:g} years. "
            "Look for the cause, such as fouled ballast, poor drainage or a change of stiffness."
        )
        yield Notice(code="tamping_does_not_last", field=field, message=message)
    if risen := [one for one, own in zip(result.sections, found.sections, strict=True) if _has_risen(own)]:
        message = (
            f"The last reading of {places(risen)} is well above its trend, and past its limit or near it. If that "
            "reading is right, work is due sooner than forecast."
        )
        yield Notice(code="sudden_rise", field=field, message=message)


def _has_risen(section: SectionForecast) -> bool:
    """By more than is left to its limit."""
    rise = section.last_reading - section.level_deviation
    return (
        section.sudden_rise and section.level_deviation < (section.limit or 0) < section.last_reading + rise
    )


def _of_request(request: DegradationRequest, history: DeviationHistory) -> Iterator[Notice]:
    level, deviation = (inputs.limit_on(request, name) for name in ("level", "deviation"))
    if request.limits:
        speed = request.line_speed()
        yield from judging.table_notices(
            request.limits, max([speed.speed, *(zone[2] for zone in speed.zones)])
        )
    for limit in (level, None if request.limit else deviation):
        if limit and (grade := GRADES[inputs.work_grade(limit)]) != "intervention":
            message = f"They have no intervention limit on the {limit.parameter}, so the dates go by the {grade} limit."
            yield Notice(code="other_grade", field="limits", message=message)
    if not np.isfinite(inputs.section_limits(request, history)).all():
        message = "Sections have no date where the limits have none on the deviation. Give a limit, such as 1.85 mm."
        yield Notice(code="not_judged", field="limit", message=message)
    if request.limit and request.limits and not level:
        yield notices.unused("limits", "limit is given, and there is no level to judge single defects on")
    for name in ("speed", "speeds"):
        if getattr(request, name) and not request.limits:
            yield notices.unused(name, "it picks among the limits of the catalogue, and there are none")
    if request.speeds and request.limits and not isinstance(request.limits, str):
        yield notices.unused("speeds", "limits of your own are the same at every speed")
    given = request.history
    if given and request.section_length != 200 and (given.start is None or len(history.start) > 1):
        yield notices.unused("section_length", "a table has its own sections")
    if given and (
        twice := np.count_nonzero(given.level_deviation > 0) - np.count_nonzero(history.deviation > 0)
    ):
        message = (
            f"{twice:,} readings repeat a section and a date. The worse of each was taken, as for two rails."
        )
        yield Notice(code="repeated_readings", field="history", message=message)
    if given and np.median(history.deviation[history.deviation > 0]) > 0.012:
        message = "These deviations are larger than any track's. Are they in the right unit?"
        yield Notice(code="unusual_value", field="history.level_deviation", message=message)
    for number, work in enumerate(request.works or ()):
        if history.end[-1] > history.start[0] and (
            work.end <= history.start[0] or work.start >= history.end[-1]
        ):
            ends = " to ".join(kinds.CHAINAGE.show(x) for x in (history.start[0], history.end[-1]))
            yield notices.unused(f"works.{number}", f"the sections run from {ends}")
            break


def _plan(
    request: DegradationRequest, found: Degradation, last: str, form: ChainageFormat | None
) -> list[NextQuestion]:
    """It lacks only the user's prices. A seasonal section starts from the peak of its season."""
    limits = {one.limit for one in found.sections}
    sections = [
        {
            "start": one.start,
            "end": one.end if one.end > one.start else one.start + request.section_length,
            "level_deviation": round(one.seasonal_peak, 7),
            "rate": float(f"{one.rate:.4g}"),
            "rate_high": float(f"{one.rate_high:.4g}"),
        }
        | ({"limit": one.limit} if one.limit and len(limits) > 1 else {})
        for one in found.sections
    ]
    now = max([last, *(work.date for work in request.works or ())])
    made_up = {
        "windows": [day_at(seconds(now) + (half + 0.5) * kinds.YEAR / 2) for half in range(2 * _PLAN_YEARS)],
        "horizon": day_at(seconds(now) + (_PLAN_YEARS + 0.25) * kinds.YEAR),
        "shift_length": _PLAN_SHIFT,
    }
    examples = (request.about and request.about.example_values) or ()
    borrowed = {"history": "sections", "limit": "limit", "limits": "limit"}
    about = carried_over(
        request.about, dict.fromkeys([*made_up, *(borrowed[one] for one in examples if one in borrowed)])
    )
    known = {
        "sections": sections,
        "limit": min(filter(None, limits), default=None),
        "date": now,
        "tamping": found.tamping and asdict(found.tamping),
        "chainage_format": form and form.document(),
    }
    asked = {name: value for name, value in known.items() if value} | made_up | {"about": about}
    return [
        NextQuestion(question="What is the cheapest plan of works?", analysis="tamping-plan", request=asked)
    ]
