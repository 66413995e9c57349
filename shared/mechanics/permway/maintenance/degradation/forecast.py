"""The forecast of each section of a line from its history. Its times are in seconds since 1970, and all is SI."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from permway.errors import InputError
from permway.line.stretches import TOUCHING, Stretches
from permway.maintenance.degradation.changes import LASTS, came_back
from permway.maintenance.degradation.cycles import RepairCycles, around_runs, common_noise, find_cycles
from permway.maintenance.degradation.outlook import Outlook
from permway.maintenance.degradation.trend import Rate, Trend, cycle_rates, from_past, pooled, speeding_of
from permway.maintenance.plan.past import WORKED
from permway.maintenance.plan.problem import YEAR, Tamping
from permway.numerics.arrays import Array
from permway.numerics.steps import Each, in_one_go
from permway.si_only import si_only

NOISE = 0.06e-3  # m between runs over one section
USUAL_RATE = Rate(0.1e-3, 0.2e-3)  # m a year: the median of published rates, and about their spread
_LEAST_NOISE = 0.02e-3  # m: no car repeats itself better, whatever rounded or made-up values suggest
_SAMPLED = 60  # sections that tell the line's noise
_NEIGHBOURS, _USUAL_COUNTS = 10, 2  # to each side; and as how many of them the usual rate counts
_LONG_READINGS = 12  # over a year or more are no short history: if they scatter, the range says so
_AFTER_WORK = 0.15  # of the deviation before it: the scatter of what a tamping leaves
_FITTED_REPAIRS = 5
_MENDING = 0.9  # of the deviation: a work that leaves more gained nothing that could last
_RENEWED = 0.8  # of a section, for its earlier readings to be those of other track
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
    """``row`` is its place in the history. ``season`` has each month's departure from the trend.

    ``level_deviation`` holds at ``time``: that of the last run, or of a later known work. ``last_read`` is the time of
    its own last reading, ``last_rise`` that of the first after a lasting rise, and ``came_back`` that of the first
    after a repair that was undone within two years.
    """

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
    time: float = math.nan
    last_read: float = math.nan
    last_rise: float | None = None
    came_back: float | None = None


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
    history: DeviationHistory,
    limit: float | Array,
    time: float,
    works: Sequence[KnownWork] = (),
    each: Each = in_one_go,
    backtest: bool = True,
) -> Degradation:
    """When each section will reach its limit, from the deviations that were recorded on it.

    Parameters:
        history: The standard deviation of one channel in each section at each date, m, in order of chainage.
        limit: On the deviation, m: one for all, or each section's own. Infinite where there is none.
        time: Of the forecast, s since 1970.
        works: Repairs that are known to be done by ``time``; later ones are left out. Others are seen in the history.
        each: Runs the loops over the sections, for a caller that shows their progress or pauses them.
        backtest: Whether to test the method on the last run, which doubles the work.

    Returns:
        Each section's rate, m/s, its forecast and its due time, with ranges that hold nine times in ten. A
        section whose last reading is past its limit is due at that time, and one without any is left out.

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
    works = [work for work in works if work.time <= max(time, history.time[-1])]
    line, limits = _Line(history, works, each), np.broadcast_to(limit, history.start.shape)
    sections = each(lambda row: _forecast(line, row, float(limits[row]), time), line.rows, SectionForecast)
    seen = [one for section in sections for one in line.repairs(section.row, section.rate)]
    tested = _backtest(line, each) if backtest else None
    return Degradation(sections, seen, _joined(seen), _tamping(seen), tested, line.noise)


def in_years(works: Sequence[KnownWork]) -> Stretches[float]:
    """With their times as their values, the earliest first."""
    return Stretches.of((start, end, time / YEAR) for time, start, end in sorted(works))


def since_renewal(history: DeviationHistory, renewals: Sequence[KnownWork]) -> DeviationHistory:
    """Without what was read of a section's old track, once a run has read the new."""
    deviation = history.deviation.copy()
    for done, share in in_years(renewals).shares(history.start, history.end):
        later = history.time / YEAR > done
        renewed = (share >= _RENEWED) | (history.start == history.end)
        deviation[np.ix_(renewed & (deviation[:, later] > 0).any(axis=1), ~later)] = np.nan
    return replace(history, deviation=deviation)


def step_count(sections: int) -> int:
    """At most so many go through ``each``: two for a section and one for a sampled one, and again for the backtest."""
    return 2 * (2 * sections + min(sections, _SAMPLED))


def _own_rate(cycles: RepairCycles) -> Rate:
    rates = cycle_rates(cycles)
    return from_past(rates).joined(rates[-1])


def is_short(cycles: RepairCycles, usual_rate: float) -> bool:
    """Whether its readings, in all its cycles, cannot tell growth from noise."""
    few = len(cycles.time) - len(cycles.starts) < 2
    long = len(cycles.time) >= _LONG_READINGS and np.ptp(cycles.time) >= 1
    return few or not (long or pooled(cycle_rates(cycles)).is_known(usual_rate))


class _Line:
    """The cycles of the ``rows`` of a history that have readings."""

    def __init__(self, history: DeviationHistory, works: Sequence[KnownWork], each: Each) -> None:
        self.history, self.works, self.years = history, works, history.time / YEAR
        self.worked: list[list[float]] = [[] for _ in history.start]
        for time, share in in_years(works).shares(history.start, history.end):
            for row in np.flatnonzero((share >= WORKED) | (history.start == history.end)):
                self.worked[row].append(time)
        self.rows: list[int] = np.flatnonzero((history.deviation > 0).any(axis=1)).tolist()
        sampled = self.rows[:: len(self.rows) // _SAMPLED + 1]
        sample = each(lambda row: self._cycles(row, NOISE), sampled, RepairCycles)
        self.noise = max(common_noise(sample), _LEAST_NOISE)
        cycles = each(lambda row: self._cycles(row, self.noise), self.rows, RepairCycles)
        self.cycles = dict(zip(self.rows, cycles, strict=True))
        self._rates = [(_own_rate(one), speeding_of(one)) for one in cycles]

    def readings(self, row: int) -> tuple[Array, Array]:
        read = self.history.deviation[row] > 0
        return self.years[read], self.history.deviation[row, read]

    def known(self, row: int) -> list[float]:
        """The times of its known works, each on its own side of a run of the same day."""
        return around_runs(*self.readings(row), self.noise, self.worked[row]) if self.worked[row] else []

    def _cycles(self, row: int, noise: float) -> RepairCycles:
        return find_cycles(*self.readings(row), noise, self.worked[row])

    def trend(self, row: int) -> Trend:
        """At the last run, or at a later known work."""
        at = bisect_left(self.rows, row)
        around = self._rates[max(at - _NEIGHBOURS, 0) : at] + self._rates[at + 1 : at + 1 + _NEIGHBOURS]
        expected = _expected(np.array([rate for rate, _ in around]).reshape(-1, 2))
        trend = Trend.of(self.cycles[row], expected, [speeding for _, speeding in around])
        for time in self.known(row):
            if time >= trend.time:
                trend = trend.moved_to(time)
                trend = trend.repaired(float(Tamping().after(trend.value)), _AFTER_WORK * trend.value)
        return trend.moved_to(max(trend.time, float(self.years[-1])))

    def repairs(self, row: int, rate: float) -> list[Repair]:
        cycles, known, found = self.cycles[row], self.known(row), []
        ends = float(self.history.start[row]), float(self.history.end[row])
        for at in cycles.repairs:
            (earliest, latest), (before, after) = (
                v[at - 1 : at + 1].tolist() for v in (cycles.time, cycles.value)
            )
            told = any(earliest <= time < latest for time in known)
            # Each side is taken to the middle of the two runs.
            growth = rate * YEAR * (latest - earliest) / 2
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


def _forecast(line: _Line, row: int, limit: float, time: float) -> SectionForecast:
    cycles, (times, values) = line.cycles[row], line.readings(row)
    mended = max(line.known(row), default=-math.inf) >= times[-1]
    outlook = Outlook(line.trend(row), float(times[-1]), float(values[-1]), mended)
    trend, ahead = outlook.believed(limit), np.array([time / YEAR])
    repairs, now = line.repairs(row, trend.rate / YEAR), float(trend.at(np.array([trend.time]))[0, 0])
    short, season = is_short(cycles, USUAL_RATE.mean), trend.seasonal(_DAYS)
    worked = [one.latest for one in repairs if not one.known] + [at * YEAR for at in line.worked[row]]
    lasts = None
    if not short and (
        gains := [one.before - one.after for one in repairs if one.after < _MENDING * one.before]
    ):
        lasts = bool(np.median(gains) >= LASTS * trend.rate)
    return SectionForecast(
        row=row,
        start=float(line.history.start[row]),
        end=float(line.history.end[row]),
        level_deviation=now,
        last_reading=outlook.reading,
        sudden_rise=bool(outlook.sudden),
        rate=trend.rate / YEAR,
        rate_high=trend.highest_rate / YEAR,
        season=trend.seasonal(_MONTHS).tolist() if len(trend.season) else [],
        seasonal_swing=float(np.ptp(season)),
        seasonal_peak=max(trend.value + float(season.max()), now),
        last_work=max(worked, default=None),
        tamping_lasts=lasts,
        short_history=short,
        forecast=float(trend.at(ahead)[0, 0]),
        forecast_low=float(outlook.trend.at(ahead)[1, 0]),
        forecast_high=float(outlook.worst(limit).at(ahead)[2, 0]),
        limit=limit if math.isfinite(limit) else None,
        **outlook.due(limit, short),
        time=trend.time * YEAR,
        last_read=outlook.time * YEAR,
        last_rise=float(cycles.time[cycles.rises[-1]]) * YEAR if cycles.rises else None,
        came_back=(undone := came_back(cycles)) and undone * YEAR,
    )


def _joined(repairs: list[Repair]) -> list[Repair]:
    """Neighbours that were repaired between the same runs are one work."""
    between = attrgetter("latest", "earliest")
    return [
        replace(
            group[0],
            end=end,
            before=float(np.mean([one.before for one in group])),
            after=float(np.mean([one.after for one in group])),
            known=all(one.known for one in group),
        )
        for _, alike in groupby(sorted(repairs, key=between), between)
        for _, end, group in Stretches.under(alike).merged(TOUCHING)
    ]


def _tamping(repairs: list[Repair]) -> Tamping | None:
    if len(repairs) < _FITTED_REPAIRS:
        return None
    usual = Tamping()
    share = np.median([(one.after - usual.residual) / one.before for one in repairs if one.before > 0])
    return replace(usual, share_left=float(np.clip(share, 0, 1)))


def _backtest(line: _Line, each: Each) -> Backtest | None:
    """Sections that were repaired just before the last run are left out, as no method could know that."""
    history = line.history
    if len(history.time) < 3 or not (history.deviation[:, :-1] > 0).any():
        return None
    earlier = replace(history, time=history.time[:-1], deviation=history.deviation[:, :-1])
    before = _Line(earlier, [work for work in line.works if work.time < earlier.time[-1]], each)

    def tested(row: int) -> Backtest | None:
        read, cycles, past = float(history.deviation[row, -1]), line.cycles[row], before.cycles[row]
        if not (read > 0 and cycles.time[cycles.starts[-1]] < line.years[-1]):
            return None
        (middle,), (low,), (high,) = before.trend(row).at(line.years[-1:])
        own = (earlier.deviation[row] > 0) & (before.years >= past.time[past.starts[-1]])
        no_change, straight = simple_forecasts(before.years[own], earlier.deviation[row, own], line.years[-1])
        within = float(low <= read <= high)
        return Backtest(abs(middle - read), abs(no_change - read), abs(straight - read), within, 1)

    if not (tests := [astuple(one) for one in each(tested, before.rows, Backtest) if one]):
        return None
    error, no_change, straight, coverage, _ = np.mean(tests, axis=0).tolist()
    return Backtest(error, no_change, straight, coverage, len(tests))


def simple_forecasts(time: Array, value: Array, ahead: float) -> tuple[float, float]:
    """No change from the last reading, and a straight line through all of them."""
    line = np.polyfit(time - ahead, value, 1)[1] if len(time) > 1 else value[-1]
    return float(value[-1]), float(line)
