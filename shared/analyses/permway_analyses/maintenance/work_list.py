"""A plan as the works that a crew does: each unbroken length and spot repair, and the lengths cut into shifts."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

import permway
from permway.line.stretches import TOUCHING, Stretches
from permway.maintenance.plan.problem import SKIP, TAMP
from permway.maintenance.plan.shifts import shift_ends
from permway.numerics.arrays import Array
from permway_analyses.maintenance.plan_problem import PlanLine, PlanTrack
from permway_analyses.maintenance.work_reasons import Reasons
from permway_models.maintenance.plan_result import ListedWork, PlannedWork

SPOT_REPAIR = "spot repair"


class Works(NamedTuple):
    whole: list[PlannedWork]
    by_shift: list[ListedWork]


@dataclass(frozen=True)
class _Length:
    """Its ``cost`` is not discounted, and has no share of the shifts."""

    track: PlanTrack
    start: float
    end: float
    action: int
    cost: float


def work_names(problem: permway.PlanProblem) -> list[str]:
    """Of each action."""
    return ["", "tamping", *(one.name for one in problem.remedies)]


def works_of(line: PlanLine, found: permway.TampingPlan, limits: Array) -> Works:
    """``limits`` are those that the plan was to keep."""
    works, reasons = Works([], []), Reasons(line, found, limits)
    for window in range(len(line.problem.windows)):
        for whole, parts in (
            *_by_machine(line, found, window, reasons),
            *_by_hand(line, found, window, reasons),
        ):
            works.whole.append(whole)
            works.by_shift.extend(parts)
    return works


def _lengths(line: PlanLine, plan: Array, window: int) -> list[_Length]:
    problem, begins, lengths = line.problem, line.problem.setups(plan)[:, window], list[_Length]()
    for row in np.flatnonzero(plan[:, window] != SKIP).tolist():
        (track, section), action = line.sections[row], int(plan[row, window])
        for at, (start, end) in enumerate(track.unballasted.gaps(section.start, section.end)):
            is_new = bool(at or begins[row])
            cost = (end - start) * problem.prices[action] + problem.costs.per_setup * is_new
            cost += 0 if at else problem.rules.asset_cost[row]
            if not is_new and lengths[-1].action == action:
                lengths[-1] = replace(lengths[-1], end=end, cost=lengths[-1].cost + cost)
            else:
                lengths.append(_Length(track, start, end, action, cost))
    return lengths


def _placed(line: PlanLine, track: PlanTrack, start: float, end: float, window: int) -> dict[str, Any]:
    when = line.calendar.dated(float(line.problem.windows[window]))
    return line.placed(track, start, end) | when | {"length": end - start, "window": window}


def _by_machine(
    line: PlanLine, found: permway.TampingPlan, window: int, reasons: Reasons
) -> Iterator[tuple[PlannedWork, list[ListedWork]]]:
    if not (lengths := _lengths(line, found.plan, window)):
        return
    problem, shifts = line.problem, int(line.problem.shifts(found.plan)[window])
    # In metres that the machine has done in this window.
    done = np.cumsum([0, *(one.end - one.start for one in lengths)])
    whole = Stretches.of(
        (first + max(start - one.start, 0), first + min(end, one.end) - one.start, None)
        for one, first in zip(lengths, done.tolist(), strict=False)
        for start, end in reasons.worked_whole(one.track, one.start, one.end)
    )
    ends = shift_ends(done, whole, shifts, problem.shift_length)

    def listed(track: PlanTrack, start: float, end: float) -> dict[str, Any]:
        return _placed(line, track, start, end, window) | reasons.of_length(track, start, end, window)

    for one, first, last in zip(lengths, done.tolist(), done[1:].tolist(), strict=False):
        name, shift = work_names(problem)[one.action], int(ends[:-1].searchsorted(first + TOUCHING)) + 1
        cuts = ends[(ends > first + TOUCHING) & (ends < last - TOUCHING)] - first + one.start
        edges = [one.start, *cuts.round(3).tolist(), one.end]

        parts = [
            ListedWork(**listed(one.track, *edges[at : at + 2]), work=name, shift=shift + at)
            for at in range(len(cuts) + 1)
        ]
        cost = one.cost + problem.costs.per_shift * shifts * (last - first) / done[-1]
        work = PlannedWork(
            **listed(one.track, one.start, one.end),
            work=name,
            remedy=name if one.action > TAMP else None,
            shift=shift,
            last_shift=shift + len(cuts),
            cost=cost * problem.discount[window],
        )
        yield work, parts


def _by_hand(
    line: PlanLine, found: permway.TampingPlan, window: int, reasons: Reasons
) -> Iterator[tuple[PlannedWork, list[ListedWork]]]:
    cost = (line.problem.costs.per_spot or 0) * line.problem.discount[window]
    for number in np.flatnonzero(found.spots == window).tolist():
        track, defect = line.defects[number]
        fields = _placed(line, track, defect.chainage, defect.chainage, window) | reasons.of_spot(number)
        yield (
            PlannedWork(**fields, work=SPOT_REPAIR, remedy=None, cost=cost),
            [ListedWork(**fields, work=SPOT_REPAIR)],
        )
