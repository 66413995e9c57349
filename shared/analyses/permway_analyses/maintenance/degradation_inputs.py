"""From a request for a forecast to its history and its limits."""

from dataclasses import asdict
from typing import Any

import numpy as np

from permway.maintenance.degradation.forecast import DeviationHistory, KnownWork
from permway.maintenance.degradation.peaks import LEAST_PEAK
from permway.maintenance.degradation.runs import MeasuredRun, RunSeries
from permway.numerics.arrays import Array
from permway.quality.limits import GRADES, Limit
from permway.recording.filters import D1, lacks
from permway.recording.registration import Alignment, Sampled
from permway_analyses import progress, turns
from permway_analyses.analysis import Document
from permway_models.dates import seconds
from permway_models.maintenance.degradation import DegradationRequest, Run
from permway_models.problems import Refusal

_FOR_WORK = [GRADES.index(grade) for grade in ("intervention", "alert", "urgent", "immediate")]
_OVERLAP = 0.5  # m by which two sections may overlap, as their ends were rounded


def latest_first(request: DegradationRequest) -> list[Run]:
    """The order is the same however the runs were listed."""

    def key(run: Run) -> tuple[Any, ...]:
        level = next(iter(run.survey.rails.values()))
        return run.date, len(run.survey.chainage), name_of(run), float(np.nansum(level))

    return sorted(request.runs or (), key=key, reverse=True)


def name_of(run: Run) -> str:
    return run.name or (run.survey.file and run.survey.file.name) or f"Run of {run.date}"


def known_works(request: DegradationRequest) -> list[KnownWork]:
    return [KnownWork(seconds(work.date), work.start, work.end) for work in request.works or ()]


def limit_on(request: DegradationRequest, parameter: Any) -> Limit | None:
    """The first on the deviation, or on a level that the latest run can show."""
    found = request.build_limits().of(parameter) if request.limits else []
    if parameter == "level":
        survey = latest_first(request)[0].survey if request.runs else None
        views = [level.view for level in (survey, *(survey.other_levels or ()))] if survey else []
        found = [limit for limit in found if not all(lacks(view, limit.view) for view in views)]
    return next(iter(found), None)


def work_grade(limit: Limit) -> int:
    """The grade at which work is due: intervention, or the nearest that the limit has."""
    return next(grade for grade in _FOR_WORK if np.isfinite(limit.table[:, grade]).any())


def section_limits(request: DegradationRequest, history: DeviationHistory) -> Array:
    if request.limit or not (limit := limit_on(request, "deviation")):
        return np.full(len(history.start), request.limit or np.inf)
    speed = request.line_speed()
    fastest = [
        speed.highest(np.array(ends))[0]
        for ends in zip(history.start, np.maximum(history.end, history.start + 1e-3), strict=True)
    ]
    return np.asarray(limit.table[request.build_limits().rows_at(np.array(fastest)), work_grade(limit)])


def peak_limits(request: DegradationRequest, limit: Limit, chainage: Array) -> Array:
    """The lowest limit at each place, and that at which work is due."""
    table = limit.table[request.build_limits().rows_at(request.line_speed().at(chainage))]
    return np.column_stack([table.min(axis=1), table[:, work_grade(limit)]])


def table_history(request: DegradationRequest) -> DeviationHistory:
    """Where a section has two readings on one day, such as one for each rail, the worse counts."""
    given = request.history
    assert given
    read = given.level_deviation > 0
    start, end = given.start, given.end
    if start is None:
        start = end = np.zeros(len(read))
    elif end is None:
        starts = np.unique(start)
        steps = np.diff(starts, append=np.inf)
        usual = np.median(steps[:-1]) if len(starts) > 1 else request.section_length
        end = start + np.minimum(steps, usual)[starts.searchsorted(start)]
    ends, row = np.unique(np.sort([start[read], end[read]], axis=0).T.round(3), axis=0, return_inverse=True)
    if len(clash := np.flatnonzero(ends[1:, 0] < ends[:-1, 1] - _OVERLAP)):
        (a, b), (c, d) = ends[clash[0] : clash[0] + 2]
        raise Refusal.of(
            "history.start",
            f"has sections that overlap: {a:g} to {b:g} m, and {c:g} to {d:g} m. Use one set at all dates",
        )
    days, column = np.unique(np.array(given.date)[read], return_inverse=True)
    deviation = np.full((len(ends), len(days)), np.nan)
    np.fmax.at(deviation, (row.ravel(), column), given.level_deviation[read])
    return DeviationHistory(np.array([seconds(day) for day in days]), ends[:, 0], ends[:, 1], deviation)


def new_series(request: DegradationRequest) -> RunSeries:
    if not (limit := limit_on(request, "level")):
        return RunSeries(request.section_length)
    speed = request.line_speed()
    table = limit.table[
        request.build_limits().rows_at(np.array([speed.speed, *(zone[2] for zone in speed.zones)]))
    ]
    least = min(LEAST_PEAK * table[:, work_grade(limit)].min(), table.min())
    return RunSeries(request.section_length, limit.view or D1, float(least))


def measure_runs(request: DegradationRequest) -> Document:
    """Aligns and measures every run. Between two it may give way to other jobs."""
    runs, series = latest_first(request), restored(request, turns.resumed("runs"))
    while len(series.runs) < len(runs):
        series.take_next(lambda number: runs[number].survey.new_recording(), len(runs))
        progress.report(len(series.runs) / (len(runs) + 1))
        if turns.over() and len(series.runs) < len(runs):
            raise turns.Paused(runs=asdict(series) | {"view": None})
    return {"runs": [asdict(run) for run in series.runs], "peaks": series.peaks}


def restored(request: DegradationRequest, stored: Document | None) -> RunSeries:
    series = new_series(request)
    if stored:
        series.peaks = stored["peaks"]
        series.runs = [
            MeasuredRun(**run | {"alignment": run["alignment"] and Alignment(**run["alignment"])})
            for run in stored["runs"]
        ]
        series.reference, series.nearest = (
            Sampled(**stored[name]) if stored.get(name) else None for name in ("reference", "nearest")
        )
    return series
