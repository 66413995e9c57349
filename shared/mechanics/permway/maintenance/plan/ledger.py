"""A plan that grows piece by piece, and never beyond its shifts or its budget."""

import numpy as np

from permway.maintenance.plan.problem import EQUAL, SKIP, TAMP, PlanProblem
from permway.maintenance.plan.rules import NOWHERE
from permway.maintenance.plan.solution import Solution
from permway.numerics.arrays import Array


class Ledger:
    def __init__(self, problem: PlanProblem, plan: Array, spots: Array) -> None:
        self._problem, self.plan, self.spots = problem, plan.copy(), spots.copy()
        self._metres = problem.length @ (plan != SKIP)
        self._spent = problem.work_costs(plan) + problem.spot_costs(spots)

    def add(self, rows: slice, actions: Array) -> None:
        """In place of those that these sections have, if there is room."""
        problem, before = self._problem, self.plan[rows].copy()
        metres = self._metres + problem.length[rows] @ ((actions != SKIP) * 1.0 - (before != SKIP))
        if (problem.shifts_for(metres) > problem.most_shifts).any():
            return
        around = slice(max(rows.start - 1, 0), rows.stop + 1)
        spent = self._spent - problem.work_costs(self.plan, around)
        self.plan[rows] = actions
        if not self._booked(metres, spent + problem.work_costs(self.plan, around)):
            self.plan[rows] = before

    def add_spot(self, defect: int, window: int) -> None:
        if self._booked(self._metres, self._spent + self._problem.spot_costs(np.array([window]))):
            self.spots[defect] = window

    def _booked(self, metres: Array, spent: Array) -> bool:
        problem = self._problem
        if (
            problem.budget
            and problem.budget.overrun(spent + problem.costs.per_shift * problem.shifts_for(metres)).any()
        ):
            return False
        self._metres, self._spent = metres, spent
        return True


def with_spare_room(problem: PlanProblem, limits: Array, solution: Solution) -> tuple[Array, Array]:
    """What was given up is still worked on wherever there is room and it helps: defects first, then the worst."""
    ledger = Ledger(problem, solution.plan, solution.spots)
    left = problem.unmended(solution.plan, solution.spots)
    for window in range(len(problem.windows) if left.any() or solution.given_up.any() else 0):
        for defect in np.flatnonzero(left & (problem.defect_window <= window)).tolist():
            if (
                problem.costs.per_spot is not None
                and ledger.plan[problem.defects.section[defect], window] * problem.defect_open[defect, window]
                == SKIP
            ):
                ledger.add_spot(defect, window)
        left &= ledger.spots == NOWHERE
        tamped = problem.with_tamping(ledger.plan, window)
        without, after = (
            np.maximum(problem.replay(one)[0] - problem.limit[:, None], 0).sum(axis=1)
            for one in (ledger.plan, tamped)
        )
        gain = problem.over_groups(np.add, (without - after) * solution.given_up)
        mended = left & problem.defect_open[:, window] & (problem.defect_window <= window)
        gain[problem.defects.section[mended & (problem.costs.per_spot is None)]] = np.inf
        harmless = problem.over_groups(np.logical_and, problem.holds(tamped, limits) | solution.given_up)
        useful = np.flatnonzero((gain > EQUAL) & harmless & (tamped[:, window] == TAMP))
        for group in dict.fromkeys(problem.group[useful[np.argsort(-gain[useful], kind="stable")]].tolist()):
            ledger.add(problem.groups[group], tamped[problem.groups[group]])
        left &= ~(mended & (ledger.plan[problem.defects.section, window] != SKIP))
    return ledger.plan, ledger.spots
