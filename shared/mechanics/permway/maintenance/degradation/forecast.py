"""The forecast of each section of a line from its history. Its times are in seconds since 1970, and all is SI."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from permway.errors import InputError
from permway.maintenance.degradation.cycles import RepairCycles, common_noise, find_cycles
from permway.maintenance.degradation.trend import Rate, Trend, cycle_rates, from_past
from permway.maintenance.plan.problem import YEAR, Tamping
from permway.numerics.arrays import Array
from permway.si_only import si_only

NOISE = 0.06e-3  # m between runs over one section
USUAL_RATE = Rate(0.1e-3, 0.2e-3)  # m a year: the median of published rates, and about their spread
LASTS = 2.0  # years: a repair that is undone sooner does not last
_LEAST_NOISE = 0.02e-3  # m: no car repeats itself better, whatever rounded or made-up values suggest
_SAMPLED = 60  # sections that tell the line's noise
_NEIGHBOURS, _USUAL_COUNTS = 10, 2  # to each side; and as how many of them the usual rate counts
_CLEAR = 3.0  # standard errors at which growth stands out of the noise
_TOUCHED = 0.25  # of a section that a known work must cover
_AFTER_WORK = 0.15  # of the deviation before it: the scatter of what a tamping leaves
_FITTED_REPAIRS = 5
_MONTHS, _DAYS = (np.arange(12) + 0.5) / 12, np.arange(365) / 365


class KnownWork(NamedTuple):
    time: float
    start: float
    end: float


@dataclass(frozen=True)
class DeviationHistory:
    """``deviation`` has a row for each section and a column for each rising ``time``. NaN or 0 is no reading."""

    time: Array
    start: Array
    end: Array
    deviation: Array


@dataclass(frozen=True)
class Repair:
    """Done between the runs at ``earliest`` and ``latest``. It took the deviation from ``before`` to ``after``."""

    start: float
    end: float
    earliest: float
    latest: float
    before: float
    after: float
    known: bool


@dataclass(frozen=True)
class SectionForecast:
    """``row`` is its place in the history. ``season`` has each month's departure from the trend."""

    row: int
    start: float
    end: float
    level_deviation: float
    last_reading: float
    sudden_rise: bool
    rate: float
    rate_high: float
    season: list[float]
    seasonal_swing: float
    seasonal_peak: float
    last_work: float | None
    tamping_lasts: bool | None
    short_history: bool
    forecast: float
    forecast_low: float
    forecast_high: float
    limit: float | None
    due: float | None
    due_earliest: float | None
    due_latest: float | None


@dataclass(frozen=True)
class Backtest:
    """Mean errors in forecasting the last run from those before it, and the share of sections within their range."""

    error: float
    no_change_error: float
    straight_line_error: float
    coverage: float
    sections: int


@dataclass(frozen=True)
class Degradation:
    """``repairs`` are each section's own, and ``works`` join those of neighbours. ``tamping`` is fitted to them."""

    sections: list[SectionForecast]
    repairs: list[Repair]
    works: list[Repair]
    tamping: Tamping | None
    backtest: Backtest | None
    noise: float


@si_only
def degradation(
    history: DeviationHistory, limit: float | Array, time: float, works: Sequence[KnownWork] = ()
) -> Degradation:
    """When each section will reach its limit, from the deviations that were recorded on it.

    Parameters:
        history: The standard deviation of each section's level at each date, m. Sections are in order of chainage.
        limit: On the deviation, m: one for all, or each section's own. Infinite where there is none.
        time: Of the forecast, s since 1970.
        works: Repairs that are known. Others are seen in the history.

    Returns:
        Each section's rate, m/s, its forecast and its due time, with ranges that hold nine times in ten. A
        section without any reading is left out.

    Range:
        Growth is taken as linear between repairs, with a rate that wanders. A season needs 18 months of history.

    Reference:
        Harvey (1989), Forecasting, Structural Time Series Models and the Kalman Filter: the local linear trend.

    >>> years = np.arange(8) / 4
    >>> past = DeviationHistory(years * YEAR, np.array([0.0]), np.array([200.0]), np.array([1e-3 + 3e-4 * years]))
    >>> round(degradation(past, 1.9e-3, 3 * YEAR).sections[0].due / YEAR, 1)
    3.0
    """
    if len(history.time) < 1 or (np.diff(history.time) <= 0).any():
        raise InputError("history.time", "must rise, with no time twice")
    line = _Line(history, works)
    limits = np.broadcast_to(limit, history.start.shape)
    repairs = {row: line.repairs(row) for row in line.cycles}
    sections = [_forecast(line, row, repairs[row], float(limits[row]), time) for row in line.cycles]
    seen = [one for some in repairs.values() for one in some]
    return Degradation(sections, seen, _joined(seen), _tamping(seen), _backtest(line), line.noise)


def is_short(cycles: RepairCycles, usual_rate: float) -> bool:
    """Whether its readings cannot tell growth from noise."""
    rates = cycle_rates(cycles)
    rate = from_past(rates).joined(rates[-1])
    few = len(cycles.time) - len(cycles.starts) < 2
    return few or (rate.error > usual_rate and rate.mean < _CLEAR * rate.error)


def due_times(trend: Trend, limit: float, short: bool) -> dict[str, float | None]:
    """A short history gives only the earliest time, unless it is past the limit already."""
    due, earliest, latest = (None if at is None else at * YEAR for at in trend.reaches(limit))
    if short and due != trend.time * YEAR:
        due = latest = None
    return {"due": due, "due_earliest": earliest, "due_latest": latest}


class _Line:
    """The cycles of each section that has readings, and its trend at the last run or at a later known work."""

    def __init__(self, history: DeviationHistory, works: Sequence[KnownWork]) -> None:
        self.history, self.works, self.years = history, works, history.time / YEAR
        self._known = np.array(sorted(works)).reshape(-1, 3).T
        rows = np.flatnonzero((history.deviation > 0).any(axis=1)).tolist()
        sample = [self._cycles(row, NOISE) for row in rows[:: len(rows) // _SAMPLED + 1]]
        self.noise = max(common_noise(sample), _LEAST_NOISE)
        self.cycles = {row: self._cycles(row, self.noise) for row in rows}
        own = np.array([from_past(r := cycle_rates(one)).joined(r[-1]) for one in self.cycles.values()])
        self.trends = {}
        for at, row in enumerate(rows):
            around = np.vstack([own[max(at - _NEIGHBOURS, 0) : at], own[at + 1 : at + 1 + _NEIGHBOURS]])
            self.trends[row] = self._brought_on(Trend.of(self.cycles[row], _expected(around)), row)

    def known(self, row: int) -> list[float]:
        time, start, end = self._known
        first, last = self.history.start[row], self.history.end[row]
        covered = np.minimum(end, last) - np.maximum(start, first)
        return list((time[(covered >= _TOUCHED * (last - first)) | (first == last)] / YEAR).tolist())

    def _cycles(self, row: int, noise: float) -> RepairCycles:
        read = self.history.deviation[row] > 0
        return find_cycles(self.years[read], self.history.deviation[row, read], noise, self.known(row))

    def _brought_on(self, trend: Trend, row: int) -> Trend:
        for time in self.known(row):
            if time >= trend.time:
                trend = trend.moved_to(time)
                trend = trend.repaired(float(Tamping().after(trend.value)), _AFTER_WORK * trend.value)
        return trend.moved_to(max(trend.time, float(self.years[-1])))

    def repairs(self, row: int) -> list[Repair]:
        cycles, known, found = self.cycles[row], self.known(row), []
        ends = float(self.history.start[row]), float(self.history.end[row])
        for at in cycles.starts[1:]:
            (earliest, latest), (before, after) = (
                v[at - 1 : at + 1].tolist() for v in (cycles.time, cycles.value)
            )
            told = any(earliest <= time < latest for time in known)
            # Each side is taken to the middle of the two runs.
            growth = self.trends[row].rate * (latest - earliest) / 2
            found.append(
                Repair(*ends, earliest * YEAR, latest * YEAR, before + growth, max(after - growth, 0), told)
            )
        return found


def _expected(neighbours: Array) -> Rate:
    """The mean and the spread of the rates that are well known, with the usual rate counted in."""
    means = neighbours[neighbours[:, 1] < USUAL_RATE.error, 0]
    mean = (means.sum() + _USUAL_COUNTS * USUAL_RATE.mean) / (len(means) + _USUAL_COUNTS)
    squares = ((means - mean) ** 2).sum() + _USUAL_COUNTS * USUAL_RATE.error**2
    return Rate(float(mean), math.sqrt(squares / (len(means) + _USUAL_COUNTS)))


def _forecast(line: _Line, row: int, repairs: list[Repair], limit: float, time: float) -> SectionForecast:
    cycles, trend, known = line.cycles[row], line.trends[row], line.known(row)
    (now, ahead), (_, low), (highest, high) = trend.at(np.array([trend.time, time / YEAR])).tolist()
    short, season = is_short(cycles, USUAL_RATE.mean), trend.seasonal(_DAYS)
    readings = line.history.deviation[row]
    last = float(readings[readings > 0][-1])
    worked = [one.latest for one in repairs if not one.known] + [at * YEAR for at in known]
    lasts = None
    if repairs and not short:
        lasts = bool(np.median([one.before - one.after for one in repairs]) >= LASTS * trend.rate)
    return SectionForecast(
        row=row,
        start=float(line.history.start[row]),
        end=float(line.history.end[row]),
        level_deviation=now,
        last_reading=last,
        sudden_rise=last > highest and max(known, default=-math.inf) < cycles.time[-1],
        rate=trend.rate / YEAR,
        rate_high=trend.highest_rate / YEAR,
        season=trend.seasonal(_MONTHS).tolist() if len(trend.season) else [],
        seasonal_swing=float(np.ptp(season)),
        seasonal_peak=max(trend.value + float(season.max()), now),
        last_work=max(worked, default=None),
        tamping_lasts=lasts,
        short_history=short,
        forecast=ahead,
        forecast_low=low,
        forecast_high=high,
        limit=limit if math.isfinite(limit) else None,
        **due_times(trend, limit, short),
    )


def _joined(repairs: list[Repair]) -> list[Repair]:
    """Neighbours that were repaired between the same runs are one work."""
    groups: list[list[Repair]] = []
    for one in sorted(repairs, key=lambda one: (one.latest, one.earliest, one.start)):
        last = groups[-1][-1] if groups else None
        if (
            last
            and (last.earliest, last.latest) == (one.earliest, one.latest)
            and one.start - last.end < 1e-3
        ):
            groups[-1].append(one)
        else:
            groups.append([one])
    return [
        replace(
            group[0],
            end=group[-1].end,
            before=float(np.mean([one.before for one in group])),
            after=float(np.mean([one.after for one in group])),
            known=all(one.known for one in group),
        )
        for group in groups
    ]


def _tamping(repairs: list[Repair]) -> Tamping | None:
    if len(repairs) < _FITTED_REPAIRS:
        return None
    usual = Tamping()
    share = np.median([(one.after - usual.residual) / one.before for one in repairs if one.before > 0])
    return replace(usual, share_left=float(np.clip(share, 0, 1)))


def _backtest(line: _Line) -> Backtest | None:
    """Sections that were repaired just before the last run are left out, as no method could know that."""
    history = line.history
    if len(history.time) < 3:
        return None
    earlier = replace(history, time=history.time[:-1], deviation=history.deviation[:, :-1])
    before = _Line(earlier, [work for work in line.works if work.time < earlier.time[-1]])
    rows = []
    for row, trend in before.trends.items():
        read, cycles = float(history.deviation[row, -1]), line.cycles[row]
        if read > 0 and cycles.time[cycles.starts[-1]] < line.years[-1]:
            (middle,), (low,), (high,) = trend.at(line.years[-1:])
            past = before.cycles[row]
            own = (earlier.deviation[row] > 0) & (before.years >= past.time[past.starts[-1]])
            simple = simple_forecasts(before.years[own], earlier.deviation[row, own], line.years[-1])
            rows.append([*np.abs(np.array([middle, *simple]) - read), low <= read <= high])
    if not rows:
        return None
    error, no_change, straight, coverage = np.mean(rows, axis=0).tolist()
    return Backtest(error, no_change, straight, coverage, len(rows))


def simple_forecasts(time: Array, value: Array, ahead: float) -> tuple[float, float]:
    """No change from the last reading, and a straight line through all of them."""
    line = np.polyfit(time - ahead, value, 1)[1] if len(time) > 1 else value[-1]
    return float(value[-1]), float(line)
