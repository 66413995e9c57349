"""A plan as its result: the work list, the windows, and what cannot be held."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

import permway
from permway.maintenance.plan.holding import reachable_limits
from permway.maintenance.plan.problem import EQUAL, SKIP, TAMP
from permway.numerics.arrays import Array
from permway_analyses import notices
from permway_analyses.line import fact_notices
from permway_analyses.line.along import places
from permway_models.base import Notice
from permway_models.dates import day_at, seconds
from permway_models.line.writing import from_to, written_ends
from permway_models.maintenance.tamping_plan import (
    PlannedSection,
    PlannedWindow,
    PlannedWork,
    TampingPlanRequest,
    TampingPlanResult,
    UnheldSection,
)
from permway_models.quantities import kinds


def when(date: str | None, time: float) -> str:
    return date or (f"in {time / kinds.DURATION.scale:.3g} {kinds.DURATION.shown}" if time else "now")


class _Plan:
    def __init__(self, request: TampingPlanRequest, found: permway.TampingPlan) -> None:
        self.request, self.found, self.problem = request, found, request.build()
        self.names = [None, None, *(one.name for one in self.problem.remedies)]
        self.reached, self.left = self.problem.replay(found.plan)

    def _at(self, time: float) -> dict[str, Any]:
        return {"time": time, "date": self.request.date and day_at(seconds(self.request.date) + time)}

    def _ends(self, first: int, last: int) -> dict[str, Any]:
        start, end = self.problem.start[first], self.problem.end[last]
        return {"start": start, "end": end, **written_ends(start, end, self.request.chainage_format)}

    def works(self) -> Iterator[PlannedWork]:
        problem, plan = self.problem, self.found.plan
        setups, shift_costs = problem.setups(plan), problem.costs.per_shift * problem.shifts(plan)
        for window, actions in enumerate(plan.T):
            edges = np.flatnonzero(np.append((np.diff(actions, prepend=-1) != 0) | ~problem.joined, True))
            for first, stop in pairwise(edges.tolist()):
                if (action := actions[first]) == SKIP:
                    continue
                length = problem.length[first:stop].sum()
                cost = length * (
                    problem.prices[action] + shift_costs[window] / (problem.length @ (actions != SKIP))
                )
                yield PlannedWork(
                    **self._ends(first, stop - 1),
                    **self._at(problem.windows[window]),
                    window=window,
                    length=length,
                    remedy=self.names[action],
                    work=self.names[action] or "tamping",
                    cost=(cost + problem.costs.per_setup * setups[first, window]) * problem.discount[window],
                )

    def windows(self, due: Array) -> list[PlannedWindow]:
        problem, plan = self.problem, self.found.plan
        columns = {
            "length": problem.length @ (plan != SKIP),
            "setups": problem.setups(plan).sum(axis=0),
            "shifts": problem.shifts(plan),
            "cost": problem.window_costs(plan),
            "when_due_shifts": problem.shifts(due),
            "when_due_cost": problem.window_costs(due),
        }
        return [
            PlannedWindow(
                window=at, **self._at(time), **{name: values[at].item() for name, values in columns.items()}
            )
            for at, time in enumerate(problem.windows.tolist())
        ]

    def sections(self) -> list[PlannedSection]:
        problem = self.problem
        return [
            PlannedSection(
                **self._ends(row, row),
                level_deviation=problem.deviation[row],
                rate=max(problem.rate[row], 0),
                limit=problem.limit[row],
                remedy=self.names[actions.max()],
                tampings=int(np.count_nonzero(actions == TAMP)),
                max_deviation=self.reached[row].max(),
                reached=self.reached[row],
                left=self.left[row],
            )
            for row, actions in enumerate(self.found.plan)
        ]

    def unheld(self) -> Iterator[UnheldSection]:
        problem = self.problem
        past, holdable = self.reached > problem.limit[:, None] + EQUAL, reachable_limits(problem)[1]
        for row in np.flatnonzero(past.any(axis=1)).tolist():
            at, limit = int(past[row].argmax()), problem.limit[row]
            before = self.left[row, at - 1] if at else problem.deviation[row]
            time = np.interp(limit, [before, self.reached[row, at]], np.append(0, problem.times)[at : at + 2])
            if holdable[row]:
                reason = "there are too few shifts"
            elif at:
                reason = f"it grows too fast for {'any of these works' if problem.remedies else 'tamping'}"
            else:
                reason = (
                    "it is past its limit already"
                    if before > limit
                    else "it passes its limit before the first window"
                )
            yield UnheldSection(
                **self._ends(row, row),
                **self._at(float(time) if before <= limit else 0.0),
                reason=reason,
                limit=limit,
                max_deviation=self.reached[row].max(),
                held_after_first_window=not past[row, 1:].any(),
            )


def result_of(
    request: TampingPlanRequest, found: permway.TampingPlan, seconds_taken: float
) -> TampingPlanResult:
    plan = _Plan(request, found)
    problem, unheld = plan.problem, list(plan.unheld())
    windows = plan.windows(due := problem.when_due())
    return TampingPlanResult(
        cost=found.cost,
        lower_bound=found.lower_bound,
        gap=found.gap,
        when_due_cost=problem.cost(due) if problem.fits(due) else None,
        currency=request.costs.currency,
        length=sum(one.length for one in windows),
        shifts=sum(one.shifts for one in windows),
        sections_not_held=len(unheld),
        date=request.date,
        horizon=problem.horizon,
        works=list(plan.works()),
        windows=windows,
        sections=plan.sections(),
        cannot_hold=unheld,
        chainage_format=request.chainage_format,
        warnings=[
            *_of_search(request, found, seconds_taken),
            *_of_sections(request, unheld),
            *_of_facts(request, problem),
        ],
    )


def _of_search(
    request: TampingPlanRequest, found: permway.TampingPlan, seconds_taken: float
) -> Iterator[Notice]:
    timed_out = seconds_taken >= 0.95 * request.time_limit
    if found.gap > request.tolerance + 1e-6:
        cause = "The time ran out" if timed_out else "There are too many schedules to try"
        message = (
            f"{cause}. This is the best plan so far, and a better one could save at most {found.gap:.1%}."
        )
        yield Notice(
            code="accuracy_not_reached", field="time_limit" if timed_out else "tolerance", message=message
        )
    if not found.most_held:
        message = "The search ended early, and another plan may hold more sections with these shifts."
        yield Notice(code="accuracy_not_reached", field="time_limit", message=message)


def _of_sections(request: TampingPlanRequest, unheld: list[UnheldSection]) -> Iterator[Notice]:
    for reason in dict.fromkeys(one.reason for one in unheld):
        own = sorted((one for one in unheld if one.reason == reason), key=lambda one: one.time)
        message = (
            f"The plan cannot hold {places(own)}, as {reason}. The first is past its limit "
            f"{'from ' * bool(own[0].date)}{when(own[0].date, own[0].time)}. "
            f"Each is treated as early and as often as {'there is room' if 'shifts' in reason else 'helps'}."
        )
        yield Notice(
            code="cannot_hold", field="max_shifts" if "shifts" in reason else "sections", message=message
        )
    if falling := [number for number, one in enumerate(request.sections) if one.rate < 0]:
        message = (
            "Track does not mend itself, so a rate below zero was taken as zero. Sections with one: "
            f"{len(falling):,}."
        )
        yield Notice(code="negative_rate", field=f"sections.{falling[0]}.rate", message=message)
    if request.cautious and (plain := sum(one.rate_high is None for one in request.sections)):
        message = f"Sections without a rate_high were planned on their rate: {plain:,}."
        yield Notice(code="no_value", field="cautious", message=message)
    if request.limit and all(one.limit not in (None, request.limit) for one in request.sections):
        yield notices.unused("limit", "every section has its own")
    for note in request.sections_file.notes if request.sections_file else ():
        yield Notice(code="table_reading", field="sections", message=note)


def _of_facts(request: TampingPlanRequest, problem: permway.PlanProblem) -> Iterator[Notice]:
    if request.limits and (request.limit or all(one.limit for one in request.sections)):
        yield notices.unused("limits", "every section has a limit without them")
    else:
        yield from fact_notices.of_table(request)
        yield from fact_notices.of_due_dates(request, request.geometry_limits.of("deviation")[:1])
    extent = problem.start[0], problem.end[-1]
    words = f"the sections run from {from_to(*extent, request.chainage_format)}"
    yield from fact_notices.of_speeds(request, extent, words)
    yield from fact_notices.idle_works(request)
