"""From a request for a forecast to its history and its limits."""

from dataclasses import asdict, replace
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from permway.line.sections import Grid
from permway.line.stretches import Stretches
from permway.maintenance.degradation.effects import widened
from permway.maintenance.degradation.forecast import DeviationHistory
from permway.maintenance.degradation.peak_series import PeakSeries
from permway.maintenance.degradation.rails import worse_by_date
from permway.maintenance.degradation.runs import MeasuredRun, RunSeries
from permway.numerics.arrays import Array
from permway.quality.check import applying
from permway.quality.limits import Limit
from permway.recording.parameters import PARAMETERS, RAILS, with_deviations
from permway.recording.registration import Registration, Sampled
from permway_analyses import progress, turns
from permway_analyses.maintenance.uploads import MATCHED_BY
from permway_analyses.output.words import listed
from permway_models.base import Document
from permway_models.dates import seconds
from permway_models.line.writing import equations_of
from permway_models.maintenance.degradation import DegradationRequest, Run
from permway_models.problems import Refusal
from permway_models.recording.tables import TQI

MEASURING = 0.7  # of a forecast's time goes on registering and measuring its runs: timed on twelve of 100 km
# Runs that were stored under "runs" had only their level measured, and are done again.
MEASURED = "measured runs"
RELAYING = ("cleaning", "renewal")  # the works after which track has a new shape
_OVERLAP = 0.5  # m by which two sections may overlap, as their ends were rounded


def latest_first(request: DegradationRequest) -> list[Run]:
    """The order is the same however the runs were listed."""

    def key(run: Run) -> tuple[Any, ...]:
        level = next(iter(run.survey.rails_of(MATCHED_BY).values()))
        return run.date, len(run.survey.chainage), name_of(run), float(np.nansum(level))

    return sorted(request.runs or (), key=key, reverse=True)


def name_of(run: Run) -> str:
    return run.name or (run.survey.file and run.survey.file.name) or f"Run of {run.date}"


def peak_limits(request: DegradationRequest) -> list[Limit]:
    """Those that apply to the line, and that any run has a channel for. A design does not wear."""
    if not (runs := request.runs):
        return []
    own = applying(request.geometry_limits, request.line_speed, request.extent)
    channels = {
        (one.parameter, type(one.filter), one.filter): one for run in runs for one in run.survey.channels
    }.values()
    return [
        one for one in own if one.on_peaks and not one.on.describes_line and any(map(one.shown_by, channels))
    ]


def deviation_limits(request: DegradationRequest, parameter: str) -> list[Limit]:
    """That of its table on this parameter's deviation, if it has one."""
    return [] if parameter == TQI else request.on_deviation(PARAMETERS[parameter].deviation)


def due_deviations(request: DegradationRequest, parameter: str, start: Array, end: Array) -> Array:
    """By the line's limits. Infinite where there is none."""
    limit = request.limit if parameter == request.parameter else None
    return request.due_deviations(
        start, end, limit, "" if parameter == TQI else PARAMETERS[parameter].deviation
    )


def done_by(last: str, forecast_date: str) -> str:
    """The day up to which works count. Those after the ``last`` run must be neither in the future nor beyond the
    forecast."""
    return max(last, min(str(date.today()), forecast_date))


class Readings(NamedTuple):
    """Of one parameter. ``whole`` says whether each section was read in full at each date."""

    history: DeviationHistory
    whole: Array


def of_runs(request: DegradationRequest, series: RunSeries) -> dict[str, Readings]:
    """Of each parameter that has any."""
    rails: dict[str, Array] = {}
    for row in with_deviations() if any(run.used for run in series.runs) else ():
        time, own, edges = series.rail_history(row.name)
        rails |= {row.name: own} if (own > 0).any() else {}
    if len(rails) == len(with_deviations()):
        parts = (own.sum(axis=0) if PARAMETERS[name].by_rail else own[0] for name, own in rails.items())
        rails[TQI] = np.array([sum(parts)] * len(RAILS))
    if not (rails.get(request.parameter, np.zeros(0)) > 0).any():
        if request.parameter == MATCHED_BY or MATCHED_BY not in rails:
            raise Refusal.of("runs", "have no section with a quarter of its level in waves of 3 to 25 m")
        lacking = [
            row.words
            for row in with_deviations()
            if row.name not in rails and request.parameter in (row.name, TQI)
        ]
        raise Refusal.of(
            "parameter",
            f"is {request.parameter}, and the runs have no {listed(lacking) or 'section with all its parts'}",
        )
    return {
        name: Readings(
            DeviationHistory(time, edges[:-1], edges[1:], worse_by_date(own)),
            np.asarray((own > 0).all(axis=0)),
        )
        for name, own in rails.items()
    }


def of_table(request: DegradationRequest) -> dict[str, Readings]:
    """Of each parameter that has any, in the sections and at the dates that the request's own parameter has."""
    given = request.history
    assert given
    read = given.by_parameter[request.parameter] > 0
    places, dates = _section_ends(request), np.array(given.date)
    ends, days = np.unique(places[read], axis=0), np.unique(dates[read])
    if clash := Stretches(ends[:, 0], ends[:, 1], ()).first_clash(_OVERLAP):
        (a, b), (c, d) = ends[list(clash)]
        raise Refusal.of(
            "history.start",
            f"has sections that overlap: {a:g} to {b:g} m, and {c:g} to {d:g} m. Use one set at all dates",
        )
    numbers = {pair: number for number, pair in enumerate(map(tuple, ends.tolist()))}
    row = np.array([numbers.get(pair, -1) for pair in map(tuple, places.tolist())])
    column = days.searchsorted(dates).clip(max=len(days) - 1)
    known, time = (row >= 0) & (days[column] == dates), np.array([seconds(day) for day in days])
    found = {}
    for name, values in given.by_parameter.items():
        if (own := known & (values > 0)).any():
            worse, whole = _by_cell(values[own], cells := (row[own], column[own]), (len(ends), len(days)))
            if given.rails_read is not None and name == request.parameter:
                both = np.zeros(whole.shape, bool)
                np.logical_or.at(both, cells, given.rails_read[own] != 1)
                whole &= both
            found[name] = Readings(DeviationHistory(time, ends[:, 0], ends[:, 1], worse), whole)
    return found


def _section_ends(request: DegradationRequest) -> Array:
    """Of each row of its table, the lower first."""
    assert request.history
    start, end = request.history.start, request.history.end
    if start is None:
        start = end = np.zeros(len(request.history.date))
    elif end is None:
        starts = np.unique(start)
        steps = np.diff(starts, append=np.inf)
        usual = np.median(steps[:-1]) if len(starts) > 1 else request.section_length
        end = start + np.minimum(steps, usual)[starts.searchsorted(start)]
    return np.asarray(np.sort([start, end], axis=0).T.round(3))


def _by_cell(deviation: Array, cells: tuple[Array, Array], shape: tuple[int, int]) -> tuple[Array, Array]:
    """Of two readings on one day the worse counts. A section that has two on most days has one for each rail."""
    (worse, better), count = np.full((2, *shape), np.nan), np.zeros(shape, int)
    for gather, found, values in (
        (np.fmax, worse, deviation),
        (np.fmin, better, deviation),
        (np.add, count, 1),
    ):
        gather.at(found, cells, values)
    by_rail = 2 * (count > 1).sum(axis=1, keepdims=True) > (count > 0).sum(axis=1, keepdims=True)
    whole = count > by_rail
    return worse_by_date(np.array([np.where(whole, worse, np.nan), better])), whole


def measure_runs(request: DegradationRequest) -> RunSeries:
    """Registers and measures every run. Between two it may give way to other jobs."""
    runs, series = latest_first(request), _restored(request, turns.resumed(MEASURED))
    while len(series.runs) < len(runs):
        series.take_next(lambda number, only: runs[number].survey.new_recording(only=only))
        progress.report(MEASURING * len(series.runs) / len(runs))
        if turns.over() and len(series.runs) < len(runs):
            samples = {"reference": series.reference, "nearest": series.nearest}
            raise turns.Paused(
                **{MEASURED: stored(series) | {name: one and vars(one) for name, one in samples.items()}}
            )
    return series


def stored(series: RunSeries) -> Document:
    peaks = [{"places": one.places, "sizes": one.sizes, "read": one.read} for one in series.peaks]
    return {"runs": [asdict(run) for run in series.runs], "peaks": peaks}


def _restored(request: DegradationRequest, state: Document | None) -> RunSeries:
    peaks = [PeakSeries(limit, request.geometry_limits, request.line_speed) for limit in peak_limits(request)]
    series = RunSeries(
        Grid(request.section_length, equations=equations_of(request.written_as)),
        [seconds(run.date) for run in latest_first(request)],
        peaks,
        widened(request.laid(request.works)),
        Stretches.of((start, end, time) for time, start, end in request.known_works(RELAYING)),
    )
    if state:
        series.peaks = [replace(one, **own) for one, own in zip(peaks, state["peaks"], strict=True)]
        for run in map(dict, state["runs"]):
            registration = run.pop("registration")
            series.runs.append(MeasuredRun(registration and Registration(**registration), **run))
        series.reference, series.nearest = (
            Sampled(**state[name]) if state.get(name) else None for name in ("reference", "nearest")
        )
    return series
