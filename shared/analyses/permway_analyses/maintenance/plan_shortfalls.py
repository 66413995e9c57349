"""What a plan does not hold and why, and where its tamping will not last."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import permway
from permway.line.stretches import TOUCHING
from permway.maintenance.degradation.changes import LASTS
from permway.maintenance.plan.holding import can_hold
from permway.maintenance.plan.outcomes import mending_windows
from permway.maintenance.plan.problem import EQUAL, SAME_TIME, SKIP, TAMP, YEAR
from permway.maintenance.plan.rules import NOWHERE
from permway.numerics.arrays import Array
from permway_analyses.maintenance.causes import CAME_BACK, is_seasonal
from permway_analyses.maintenance.plan_problem import PlanLine
from permway_analyses.maintenance.work_list import SPOT_REPAIR, work_names
from permway_models.line.writing import written
from permway_models.maintenance.plan_result import PlaceForRemedy, PlannedDefect, UnheldSection

TOO_FEW_SHIFTS, TOO_SMALL_A_BUDGET = "there are too few shifts", "the budget is too small"
WANT_OF_ROOM = (TOO_FEW_SHIFTS, TOO_SMALL_A_BUDGET)
TOO_SOON = "it would need works closer together than min_interval"
AT_THE_FLOOR = "tamping gains too little above its floor"
NO_BALLAST = "it has no ballast to tamp"
HEAVES = "its season takes it past its limit each year, which no tamping mends"
ORDERED = "a work that is ordered on it is in the way"
CLASHES = "the works that a shared asset or a defect calls for are in the way"
NO_SPOT_PRICE = "no tamping reaches it, and spot repairs have no price"
BEFORE_ANY_WINDOW = "even the first window is too late"
_CAME_BACK = f"It was mended, and {CAME_BACK}"
AT_FAULT = {
    TOO_FEW_SHIFTS: "max_shifts",
    TOO_SMALL_A_BUDGET: "budget",
    TOO_SOON: "min_interval",
    AT_THE_FLOOR: "tamping.floor",
    NO_BALLAST: "assets",
    ORDERED: "committed",
    NO_SPOT_PRICE: "costs.per_spot",
}


class Shortfalls:
    """``with_more`` has the plans with no budget, and then with any shifts too, as far as they were needed."""

    def __init__(
        self, line: PlanLine, found: permway.TampingPlan, with_more: list[permway.TampingPlan]
    ) -> None:
        self._line, self._found, self._with_more = line, found, with_more

    def _want_of_room(self, still_lost: list[bool]) -> str:
        """For what could be held by itself, and is ``still_lost`` or not in each of the plans with more."""
        problem, plan = self._line.problem, self._found.plan
        if still_lost and all(still_lost):
            return CLASHES
        if still_lost:
            # With all the money that it needs, a plan may only give up other places instead.
            is_money = not still_lost[0] and _lost(self._with_more[0]) < _lost(self._found)
            return TOO_SMALL_A_BUDGET if is_money or len(still_lost) == 1 else TOO_FEW_SHIFTS
        longest = problem.over_groups(np.add, problem.length).max()
        is_full = problem.shifts_for(problem.length @ (plan != SKIP) + longest) > problem.most_shifts
        return TOO_FEW_SHIFTS if is_full.any() else CLASHES

    def sections(self, holdable: Array) -> Iterator[UnheldSection]:
        line, problem, rules = self._line, self._line.problem, self._line.problem.rules
        reached, left = problem.replay(self._found.plan)
        limits = problem.limit - rules.heave * rules.lost_to_heave
        past = reached > limits[:, None] + EQUAL
        if not len(rows := np.flatnonzero(past.any(axis=1))):
            return
        obstacles = _obstacles(problem.of_sections(rows))
        for row, obstacle in zip(rows.tolist(), obstacles, strict=True):
            at, limit = int(past[row].argmax()), limits[row]
            before = left[row, at - 1] if at else problem.deviation[row]
            time = np.interp(limit, [before, reached[row, at]], np.append(0, problem.times)[at : at + 2])
            if rules.lost_to_heave[row]:
                reason = HEAVES
            elif holdable[row]:
                reason = self._want_of_room([one.given_up[row] for one in self._with_more])
            elif obstacle:
                reason = obstacle
            elif at:
                reason = f"it grows too fast for {'any of these works' if problem.remedies else 'tamping'}"
            else:
                reason = (
                    "it is past its limit already"
                    if before > limit
                    else "it passes its limit before the first window"
                )
            yield UnheldSection(
                **line.ends_of(row),
                **line.calendar.dated(float(time) if before <= limit else 0.0),
                reason=reason,
                limit=limit + rules.heave[row],
                max_deviation=reached[row].max() + rules.heave[row],
                held_after_first_window=not past[row, 1:].any(),
            )

    def defects(self) -> list[PlannedDefect]:
        line, problem, found = self._line, self._line.problem, self._found
        windows, done = mending_windows(problem, found.plan, found.spots).tolist(), {}
        left = [one.unmended for one in (found, *self._with_more)]
        for number, ((track, defect), window) in enumerate(zip(line.defects, windows, strict=True)):
            row, due, work = problem.defects.section[number], problem.defects.due[number], None
            if window != NOWHERE:
                work = (
                    SPOT_REPAIR
                    if window == found.spots[number]
                    else work_names(problem)[found.plan[row, window]]
                )
            if left[0][number]:
                reason: str | None = self._want_of_room([one[number] for one in left[1:]])
            elif row == NOWHERE and not work:
                reason = NO_SPOT_PRICE
            elif work and problem.windows[window] <= due + SAME_TIME:
                reason = None
            elif due < problem.windows[0]:
                reason = BEFORE_ANY_WINDOW
            else:
                had_shifts = (problem.most_shifts > 0) & ~problem.rules.closed[row]
                reason = TOO_SOON if had_shifts[problem.windows <= due + SAME_TIME].any() else TOO_FEW_SHIFTS
            done[id(track), id(defect)] = {"work": work, "reason": reason, "held": not reason}
            done[id(track), id(defect)] |= line.calendar.dated(problem.windows[window]) if work else {}
        later = {"work": None, "reason": None, "held": True, "date": None, "time": None}
        return [
            PlannedDefect(
                **line.placed(track, one.chainage, one.chainage),
                **line.calendar.due(line.calendar.time_of(one.due)),
                **later | done.get((id(track), id(one)), {}),
                chainage=one.chainage,
                chainage_as_written=written(one.chainage, line.request.chainage_format),
            )
            for track in line.tracks
            for one in sorted(track.request.defects or (), key=lambda one: one.chainage)
        ]

    def for_remedy(self) -> Iterator[PlaceForRemedy]:
        line, problem, plan = self._line, self._line.problem, self._found.plan
        regained = problem.limit - problem.tamping.after(problem.limit)
        is_quick = (problem.rate * LASTS * YEAR > regained) & (
            problem.replay(np.zeros_like(plan))[0][:, -1] > problem.limit
        )
        for row, (_, one) in enumerate(line.sections):
            reasons = {
                "It heaves each year, which tamping does not mend. Look at the drainage and at frost": (
                    problem.rules.lost_to_heave[row]
                    or is_seasonal(one.seasonal_swing or 0, one.level_deviation)
                ),
                _CAME_BACK: one.tamping_lasts is False,
                "At its rate it is back at its limit within two years of a tamping": is_quick[row]
                and problem.length[row],
            }
            if said := [text for text, is_so in reasons.items() if is_so]:
                remedy = work_names(problem)[plan[row].max()] if plan[row].max() > TAMP else None
                yield PlaceForRemedy(**line.ends_of(row), reason=". ".join(said), remedy=remedy)
        for track in line.tracks:
            for defect in (one for one in track.request.defects or () if one.tamping_lasts is False):
                yield PlaceForRemedy(
                    **line.placed(track, defect.chainage, defect.chainage), reason=_CAME_BACK, remedy=None
                )


def _lost(found: permway.TampingPlan) -> int:
    return int(found.given_up.sum() + found.unmended.sum())


def _obstacles(lost: permway.PlanProblem) -> list[str | None]:
    """For each of these sections: the rule without which, and those before it, it could be held."""
    never = np.zeros_like(lost.rules.ordered)
    any_shifts = replace(lost, max_shifts=None, section_rules=lost.rules._replace(closed=never))
    no_orders = replace(any_shifts, section_rules=any_shifts.rules._replace(ordered=never))
    any_interval = replace(no_orders, min_interval=0.0)
    any_floor = replace(any_interval, tamping=replace(lost.tamping, floor=0.0))
    lifted = {TOO_FEW_SHIFTS: any_shifts, ORDERED: no_orders, TOO_SOON: any_interval, AT_THE_FLOOR: any_floor}
    found = {NO_BALLAST: lost.length <= TOUCHING} | {rule: can_hold(one) for rule, one in lifted.items()}
    return [next((rule for rule, held in found.items() if held[row]), None) for row in range(len(lost.start))]
