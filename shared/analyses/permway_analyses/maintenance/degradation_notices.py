"""The warnings of a forecast: about its runs, its sections and its request."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from permway.line.sections import SECTION
from permway.line.stretches import Stretches
from permway.maintenance.degradation.changes import LASTS
from permway.maintenance.degradation.forecast import Degradation, DeviationHistory, SectionForecast
from permway.maintenance.plan.past import WORKED
from permway.numerics.steps import Each
from permway_analyses import notices
from permway_analyses.line import fact_notices
from permway_analyses.line.along import places
from permway_analyses.maintenance import degradation_inputs as inputs
from permway_analyses.maintenance.followed import Followed, is_tamped
from permway_analyses.maintenance.uploads import MATCHED_BY
from permway_analyses.output.words import counted
from permway_analyses.recording import survey_notices
from permway_models.base import Notice
from permway_models.dates import seconds
from permway_models.line.facts import ON_SECTIONS
from permway_models.line.writing import from_to
from permway_models.maintenance.degradation import DegradationRequest, DegradationResult, History, Run
from permway_models.quantities import kinds
from permway_models.recording.tables import TQI, deviation_field

# So many sections that all fall below this share, and within that of each other, were hardly all tamped.
_WHOLE_LINE, _FALLEN, _ALIKE = 4, 0.8, 0.15


@dataclass(frozen=True)
class _Doubts:
    """The code and the message of each warning about one run."""

    name: str
    found: list[tuple[str, str]]

    @classmethod
    def of(cls, run: Run) -> "_Doubts":
        # A copy, so that no run's cleaned readings stay in memory.
        survey = run.survey.model_copy()
        found = survey_notices.account(survey, "Those places go by the other runs.")[1]
        found += survey_notices.wave_notices(survey.recording, MATCHED_BY)
        return cls(inputs.name_of(run), [(notice.code, notice.message) for notice in found])


def of_runs(request: DegradationRequest, result: DegradationResult, each: Each) -> Iterator[Notice]:
    for aside in (run for run in result.runs if not run.used):
        yield Notice(
            code="run_not_used", field="runs", message=f"{aside.name} was set aside: {aside.reason}."
        )
    for name in request.unread_files or ():
        yield Notice(code="run_not_used", field="runs", message=f"{name} was set aside: it holds no table.")
    seen: dict[str, list[tuple[str, str]]] = {}
    for run in each(_Doubts.of, inputs.latest_first(request), _Doubts):
        for code, message in run.found:
            seen.setdefault(code, []).append((run.name, message))
    for code, ((name, message), *others) in seen.items():
        more = len({other for other, _ in others} - {name})
        alike = f" {more} other run{'s have' if more > 1 else ' has'} the like." if more else ""
        yield Notice(code=code, field="runs", message=f"{name}: {message}{alike}")
    for note in result.history_file.notes if result.history_file else ():
        yield Notice(code="table_reading", field="history", message=note)


def of_last_run(result: DegradationResult, offset: float) -> Iterator[Notice]:
    """Where it differs from all the others, as a fault of the car would make it. ``offset`` is that of its chainage."""
    if offset:
        size, way = kinds.LENGTH.show(round(abs(offset))), "high" if offset > 0 else "low"
        message = (
            f"The last run's chainage is {size} too {way} by "
            "all the others. Places are given by its chainage, but their assets by that of the others."
        )
        yield Notice(code="stray_chainage", field="runs", message=message)
    shares = np.array([one.history[-1] / one.history[-2] for one in result.sections if len(one.history) > 1])
    shares, logged = shares[shares > 0], any(one.date >= result.dates[-2:][0] for one in result.logged_works)
    if len(shares) >= _WHOLE_LINE and not logged and shares.max() < min(_FALLEN, shares.min() + _ALIKE):
        message = (
            f"Every section has fallen to about {shares.mean():.0%} of the run before, and no work is logged. "
            "Check the car's calibration before you lift a restriction."
        )
        yield Notice(code="fall_all_along", field="runs" if result.runs else "history", message=message)


def of_sections(result: DegradationResult, found: Degradation) -> Iterator[Notice]:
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
            f"The last reading of {places(risen)} is well above its trend, and past its limit or near it. It may "
            "be a bad reading, so measure again soon. Past the limit it is believed, and else the range allows for it."
        )
        yield Notice(code="sudden_rise", field=field, message=message)
    if stepped := [one for one in result.sections if (one.last_rise or "") > (one.last_work or "")]:
        message = (
            f"The deviation of {places(stepped)} rose abruptly and stayed there, last by "
            f"{max(str(one.last_rise) for one in stepped)}. Look for what changed, in the track or the car."
        )
        yield Notice(code="lasting_rise", field=field, message=message)


def _has_risen(section: SectionForecast) -> bool:
    """By more than is left to its limit."""
    rise = section.last_reading - section.level_deviation
    return section.sudden_rise and (section.limit or np.inf) < section.last_reading + rise


def of_request(request: DegradationRequest, followed: dict[str, Followed]) -> Iterator[Notice]:
    own, peaks = followed[request.parameter], inputs.peak_limits(request)
    history, by_table = (
        own.readings.history,
        [name for name in followed if not (request.limit and name == own.name)],
    )
    used = [*peaks, *(limit for name in by_table for limit in inputs.deviation_limits(request, name))]
    yield from fact_notices.of_table(request)
    yield from fact_notices.of_due_dates(request, used)
    if not np.isfinite(own.limits).all():
        message = "Sections have no date where the limits have none on the deviation. Give a limit, such as 1.85 mm."
        yield Notice(code="not_judged", field="limit", message=message)
    if request.limit and request.limits and not used:
        yield notices.unused("limits", "limit is given, and the readings show nothing else that they are on")
    if request.works and not (any(map(is_tamped, followed)) or request.known_works({"renewal"})):
        yield notices.unused("works", f"tamping does not mend the {own.words}")
    yield from fact_notices.of_speeds(request, *_extent(request, history))
    given = request.history
    if given and request.section_length != SECTION and (given.start is None or len(history.start) > 1):
        yield notices.unused("section_length", "a table has its own sections")
    if given:
        yield from _of_table(given, request.parameter, history)
        for name in (name for name in given.by_parameter if name != own.name and not given.file):
            if not (given.by_parameter[name] > 0).any():
                yield notices.unused(f"history.{deviation_field(name)}", "it has no readings")


def _of_table(given: History, parameter: str, history: DeviationHistory) -> Iterator[Notice]:
    read, field = given.by_parameter[parameter] > 0, f"history.{deviation_field(parameter)}"
    if twice := np.count_nonzero(read) - np.count_nonzero(history.deviation > 0):
        message = (
            f"{twice:,} readings repeat a section and a date. The worse of each was taken, as for two rails."
        )
        yield Notice(code="repeated_readings", field="history", message=message)
    if not given.file and len(lost := np.flatnonzero(~read)):
        first = given.date[lost[0]]
        message = f"Left out, as null, 0 or a recorder's code: {counted(len(lost), 'reading')}, the first of {first}."
        yield Notice(code="table_reading", field=f"{field}.{lost[0]}", message=message)
    if parameter != TQI and np.median(history.deviation[history.deviation > 0]) > 0.012:
        message = "These deviations are larger than any track's. Are they in the right unit?"
        yield Notice(code="unusual_value", field=field, message=message)


def of_works(
    request: DegradationRequest, result: DegradationResult, history: DeviationHistory
) -> Iterator[Notice]:
    works, done_by = request.laid(request.works), inputs.done_by(result.date, result.forecast_date)
    if later := [work for work in works.values if work.date > done_by]:
        reason = "a work mends nothing until it is done, by today and by forecast_date"
        yield notices.unused(fact_notices.field_of(request, "works", later[0]), reason)
    extent, words = _extent(request, history)
    # Every work counts for a history of one section with no length.
    if extent[1] > extent[0]:
        yield from fact_notices.off_the_line(request, "works", extent, words)
        timed = Stretches.of((start, end, time) for time, start, end in request.known_works(ON_SECTIONS))
        counting = {time for time, share in timed.shares(history.start, history.end) if share.max() >= WORKED}
        short = [one for one in works.where(works.enter(*extent)) if seconds(one.date) not in counting]
        if short and not inputs.peak_limits(request):
            reason = "it covers under a quarter of a section, and no single defect is followed"
            yield notices.unused(fact_notices.field_of(request, "works", short[0]), reason)


def _extent(request: DegradationRequest, history: DeviationHistory) -> tuple[tuple[float, float], str]:
    read = np.isfinite(history.deviation).any(axis=1)
    extent = history.start[read][0], history.end[read][-1]
    if request.history and request.history.start is None:
        return extent, "the history has no chainage"
    return extent, f"the sections run from {from_to(*extent, request.written_as)}"
