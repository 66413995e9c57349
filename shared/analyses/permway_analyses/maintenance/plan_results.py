"""A plan as its result: the work list, the windows, and what cannot be held."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

import permway
from permway.maintenance.plan.holding import can_hold, reachable_limits, when_due_within
from permway.maintenance.plan.problem import EQUAL, SKIP, TAMP
from permway.numerics.arrays import Array
from permway_analyses.line.folder import line_fields
from permway_analyses.maintenance import plan_notices
from permway_analyses.output.words import counted
from permway_models.dates import day_at, seconds
from permway_models.line.writing import written_ends
from permway_models.maintenance.tamping_plan import (
    PlannedSection,
    PlannedWindow,
    PlannedWork,
    TampingPlanRequest,
    TampingPlanResult,
    UnheldSection,
)


class _Plan:
    def __init__(self, request: TampingPlanRequest, found: permway.TampingPlan) -> None:
        self.request, self.found, self.problem = request, found, request.build()
        self.names = [None, None, *(one.name for one in self.problem.remedies)]
        self.reached, self.left = self.problem.replay(found.plan)
        self.limits, self.holdable = reachable_limits(self.problem)
        self.today, self.tracks = request.today, request.by_track()
        self.given = [
            (track.track_id, one)
            for track in self.tracks
            for one in sorted(track.sections, key=lambda one: one.start)
        ]

    def _at(self, time: float) -> dict[str, Any]:
        return {"time": time, "date": self.today and day_at(seconds(self.today) + time)}

    def _ends(self, first: int, last: int) -> dict[str, Any]:
        start, end = self.problem.start[first], self.problem.end[last]
        own = {"track_id": self.given[first][0], "start": start, "end": end}
        return own | written_ends(start, end, self.request.chainage_format)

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

    def why_not_comparable(self, due: Array) -> str | None:
        """Tamping when ``due`` compares with the plan only if it fits the same shifts and holds the same sections."""
        problem = self.problem
        if not problem.fits(due):
            return "It would need more shifts than there are"
        ours, its = problem.holds(self.found.plan), problem.holds(due)
        if fewer := np.count_nonzero(ours & ~its):
            return f"It would not hold {counted(int(fewer), 'section')} that the plan holds"
        if more := np.count_nonzero((its & ~ours) | (self.found.given_up & problem.holds(due, self.limits))):
            return f"It would do more for {counted(int(more), 'section')} that the plan gives up"
        return None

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
                parameter=self.given[row][1].parameter,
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
        past = self.reached > problem.limit[:, None] + EQUAL
        if not len(rows := np.flatnonzero(past.any(axis=1))):
            return
        at_any_interval = replace(problem.of_sections(rows), min_interval=0.0)
        at_any_floor = replace(at_any_interval, tamping=replace(problem.tamping, floor=0.0))
        for row, but_for_interval, but_for_floor in zip(
            rows.tolist(), can_hold(at_any_interval), can_hold(at_any_floor), strict=True
        ):
            at, limit = int(past[row].argmax()), problem.limit[row]
            before = self.left[row, at - 1] if at else problem.deviation[row]
            time = np.interp(limit, [before, self.reached[row, at]], np.append(0, problem.times)[at : at + 2])
            if self.holdable[row]:
                reason = plan_notices.TOO_FEW_SHIFTS
            elif but_for_interval:
                reason = plan_notices.TOO_SOON
            elif but_for_floor:
                reason = plan_notices.AT_THE_FLOOR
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
    windows = plan.windows(due := when_due_within(problem, plan.limits, plan.holdable))
    note = plan.why_not_comparable(due)
    return TampingPlanResult(
        cost=found.cost,
        lower_bound=found.lower_bound,
        gap=found.gap,
        when_due_cost=None if note else problem.cost(due),
        when_due_note=note,
        currency=request.costs.currency,
        length=sum(one.length for one in windows),
        shifts=sum(one.shifts for one in windows),
        sections_not_held=len(unheld),
        date=plan.today,
        readings_date=request.latest_reading,
        horizon=problem.horizon,
        works=list(plan.works()),
        windows=windows,
        sections=plan.sections(),
        cannot_hold=unheld,
        chainage_format=request.chainage_format,
        **line_fields(request),
        warnings=[
            *plan_notices.of_search(request, found, seconds_taken),
            *plan_notices.of_unheld(unheld),
            *plan_notices.of_sections(request),
            *plan_notices.of_facts(plan.tracks, problem, plan.today),
        ],
    )
