"""The times of a plan: its windows, its horizon and the years of its budget."""

from functools import cached_property
from itertools import count, takewhile
from typing import Any

import numpy as np

from permway.maintenance.plan.problem import SAME_TIME
from permway.numerics.arrays import Array
from permway_analyses.output.words import counted
from permway_models.dates import day_at, seconds, years_later
from permway_models.maintenance.plan_terms import OrderedWork
from permway_models.maintenance.tamping_plan import TampingPlanRequest
from permway_models.problems import Refusal
from permway_models.quantities import kinds

_SAME_DAY = kinds.DAY / 2


def when(date: str | None, time: float) -> str:
    return date or (f"in {time / kinds.DURATION.scale:.3g} {kinds.DURATION.shown}" if time else "now")


class Calendar:
    """Times are from ``today``, s."""

    def __init__(self, request: TampingPlanRequest) -> None:
        self._request, self.today = request, request.today
        self.windows = np.array(request.from_now(*request.window_times), float)
        self.horizon = request.horizon_time

    def time_of(self, moment: float | str) -> float:
        return seconds(moment) - seconds(self.today or moment) if isinstance(moment, str) else moment

    def date_of(self, time: float) -> str | None:
        return self.today and day_at(seconds(self.today) + time)

    def dated(self, time: float) -> dict[str, Any]:
        return {"time": time, "date": self.date_of(time)}

    def due(self, time: float | None) -> dict[str, Any]:
        return {"due_time": time, "due": None if time is None else self.date_of(time)}

    def in_words(self, time: float) -> str:
        """Such as "on 2027-03-01" or "in 0.5 years"."""
        return "on " * bool(self.today) + when(self.date_of(time), time)

    def path_of(self, order: OrderedWork) -> str:
        return f"committed.{(self._request.committed or []).index(order)}"

    def window_of(self, order: OrderedWork) -> int:
        if isinstance(order.window, int):
            if 0 <= order.window < len(self.windows):
                return order.window
            message = f"must be from 0 to {len(self.windows) - 1}, the place of the last window"
        else:
            apart = np.abs(self.windows - (time := self.time_of(order.window)))
            if apart.min() <= _SAME_DAY:
                return int(apart.argmin())
            message = (
                f"is {self.in_words(time)}, when there is no window. The nearest is "
                f"{self.in_words(self.windows[apart.argmin()])}. Move the work there, or add a window"
            )
        raise Refusal.of(f"{self.path_of(order)}.window", message)

    @cached_property
    def year_starts(self) -> Array:
        """From that of the first amount to that of the last window. One amount for all begins with today's year."""
        first = self._request.budget_year_start or 0.0
        if not first and all(isinstance(one, str) for one in self._request.window_times):
            first = str(self.today)

        def start(years: int) -> float:
            return (
                self.time_of(years_later(first, years))
                if isinstance(first, str)
                else first + years * kinds.YEAR
            )

        earliest = 0
        if not isinstance(self._request.budget, list):
            earliest = next(years for years in count(0, -1) if start(years) <= self.windows[0] + SAME_TIME)
            earliest = next(years for years in count(earliest) if start(years + 1) > SAME_TIME)
        elif start(0) > self.windows[0] + SAME_TIME:
            message = (
                f"begins with the year that starts {self.in_words(start(0))}, and there is a window "
                f"{self.in_words(self.windows[0])}. Give the year before too, with an earlier budget_year_start"
            )
            raise Refusal.of("budget", message)
        starts = map(start, count(earliest))
        return np.array(list(takewhile(lambda time: time <= self.windows[-1] + SAME_TIME, starts)))

    @cached_property
    def year_of_window(self) -> Array:
        return np.asarray(self.year_starts.searchsorted(self.windows + SAME_TIME, "right") - 1)

    @cached_property
    def amounts(self) -> Array | None:
        """Of the budget, for each year."""
        budget, years = self._request.budget, len(self.year_starts)
        if not isinstance(budget, list):
            return None if budget is None else np.full(years, budget, float)
        if len(budget) < years:
            message = (
                f"has {counted(len(budget), 'amount')}, and the windows reach into year {years}, which begins "
                f"{self.in_words(self.year_starts[-1])}. Give one for each year, or one amount for all"
            )
            raise Refusal.of("budget", message)
        return np.array(budget[:years], float)
