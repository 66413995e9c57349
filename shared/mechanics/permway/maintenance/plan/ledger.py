"""A plan that grows piece by piece, and never beyond its shifts or its budget."""

import numpy as np

from permway.maintenance.plan.problem import SKIP, PlanProblem
from permway.maintenance.plan.rules import NOWHERE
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

    def drop_spots(self, defects: Array) -> None:
        self._spent = self._spent - self._problem.spot_costs(self.spots[defects])
        self.spots[defects] = NOWHERE

    def _booked(self, metres: Array, spent: Array) -> bool:
        problem = self._problem
        if (
            problem.budget
            and problem.budget.overrun(spent + problem.costs.per_shift * problem.shifts_for(metres)).any()
        ):
            return False
        self._metres, self._spent = metres, spent
        return True
