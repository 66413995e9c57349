"""The master problem: the constraints as HiGHS takes them, with a column for each schedule that is known."""

from collections.abc import Callable
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from permway.errors import ConvergenceError
from permway.maintenance.plan import constraints
from permway.maintenance.plan.highs_runs import WholeTask, new_highs, solve_relaxed, solve_whole
from permway.maintenance.plan.problem import SKIP, TAMP, PlanProblem
from permway.maintenance.plan.schedules import Schedules
from permway.maintenance.plan.solution import Objective, Solution
from permway.numerics.arrays import Array

_STATUS = highspy.HighsModelStatus


class Duals(NamedTuple):
    """What the relaxed problem's solution says that each thing is worth, in the units of its ``value``."""

    value: float
    actions: Array  # by section, window and action
    worth: Array  # what a schedule of each section must cost less than, to be of use
    setup: Array  # by section and window
    money: Array  # in each window: its discount, and more where the budget is short
    shift: Array  # in each window
    loss: float


class MasterProblem:
    def __init__(self, problem: PlanProblem, objective: Objective, schedules: Schedules) -> None:
        self._problem, self._objective, self._highs = problem, objective, new_highs()
        self._sizes = constraints.sizes(problem)
        ends = np.cumsum(list(self._sizes.values()))
        self._columns = {
            name: np.arange(end - size, end)
            for (name, size), end in zip(self._sizes.items(), ends, strict=True)
        }
        self._first_share = int(ends[-1])
        self._lay_out()
        self.schedules = schedules.taken(np.empty(0, int))
        self.add(schedules)

    def _lay_out(self) -> None:
        problem, objective = self._problem, self._objective
        families = {one: rows for one in constraints.FAMILIES if (rows := one(problem, objective))}
        heights = [next(iter(rows.terms.values())).shape[0] for rows in families.values()]
        self._rows = {
            one: slice(end - height, end)
            for one, height, end in zip(families, heights, np.cumsum(heights), strict=True)
        }

        def of_variable(name: str, size: int) -> Any:
            parts = (
                rows.terms.get(name, (height, size))
                for rows, height in zip(families.values(), heights, strict=True)
            )
            return sparse.vstack([sparse.csr_array(part) for part in parts], format="csc")

        low, high = np.empty((2, sum(heights)))
        for family, rows in families.items():
            low[self._rows[family]], high[self._rows[family]] = rows.low, rows.high
        self._highs.addRows(len(low), low, high, 0, np.zeros(len(low), int), [], [])
        self._money = objective.cost_weight * problem.discount
        prices = {name: self._money @ part for name, part in constraints.spending(problem).items()}
        prices |= {
            name: objective.loss_weight * part[0]
            for name, part in constraints.loss(problem, objective).items()
        }
        for name, size in self._sizes.items():
            self._add_columns(prices[name], np.inf if name == "shifts" else 1.0, of_variable(name, size))
        self._chosen = of_variable("chosen", self._sizes["given_up"])
        self._scheduled = of_variable("scheduled", self._sizes["worked"])
        self._remedies = of_variable("remedies", self._sizes["shifts"])
        self._beyond_tamping = np.outer(
            problem.length, np.append([0, 0], problem.prices[2:] - problem.prices[TAMP])
        )

    def add(self, schedules: Schedules) -> int:
        """Returns how many were new."""
        before, self.schedules = len(self.schedules.section), self.schedules.joined(schedules)
        section, actions = self.schedules.taken(np.s_[before:])
        which, window = np.nonzero(actions)
        cell, shape = section[which] * actions.shape[1] + window, (self._sizes["worked"], len(section))
        remedies = self._beyond_tamping[section[:, None], actions]
        columns = (
            self._chosen[:, section]
            + self._scheduled @ sparse.csc_array((np.ones(len(cell)), (cell, which)), shape)
            + self._remedies @ sparse.csc_array(remedies.T)
        )
        self._add_columns(remedies @ self._money, np.inf, sparse.csc_array(columns))
        return len(section)

    def _add_columns(self, costs: Array, most: float, columns: sparse.csc_array) -> None:
        columns.eliminate_zeros()
        entries = columns.nnz, columns.indptr[:-1], columns.indices, columns.data
        self._highs.addCols(len(costs), costs, np.zeros(len(costs)), np.full(len(costs), most), *entries)

    def relaxed(self, seconds: float, look: Callable[[], bool]) -> Duals | None:
        """With fractions allowed. None if it was stopped or the time ran out."""
        if solve_relaxed(self._highs, seconds, look) != _STATUS.kOptimal:
            return None
        # Schedules that are added leave this solution feasible, so the primal simplex goes on from it.
        self._highs.setOptionValue("simplex_strategy", 4)
        duals, shape = np.array(self._highs.getSolution().row_dual), self._problem.is_open.shape
        money, worked = self._money - duals @ self._remedies, np.arange(len(self._problem.prices)) != SKIP
        work = -(duals @ self._scheduled).reshape(shape)
        return Duals(
            self._highs.getObjectiveValue(),
            work[..., None] * worked + money[:, None] * self._beyond_tamping[:, None],
            duals @ self._chosen,
            duals[self._rows[constraints.setup_for_each_length]].reshape(shape),
            money,
            duals[self._rows[constraints.shifts_for_all_tracks]],
            self._objective.loss_weight - duals[self._rows[constraints.no_more_given_up]].item(),
        )

    def whole(
        self, start: Solution, enough: float, tolerance: float, seconds: float, look: Callable[[], bool]
    ) -> tuple[tuple[Array, Array], float]:
        """The best plan that it finds from ``start``, with its spots, and a bound on any among these schedules.

        It stops at a value that is low ``enough``, or within ``tolerance`` of that bound.
        """
        problem = self._problem
        first = {
            "worked": (start.plan != SKIP).ravel(),
            "shifts": problem.shifts(start.plan),
            "given_up": start.given_up,
            "spot": start.spots == problem.defect_window,
            "unmended": problem.unmended(start.plan, start.spots) | ~problem.mendable,
        }
        whole, values = [self._columns[name] for name in first], list(first.values())
        if problem.budget and problem.remedies:
            # Else half of a remedy could be paid for in one year, and half in another.
            section, actions = self.schedules
            whole.append(self._first_share + np.arange(len(section)))
            values.append((actions == start.plan[section]).all(axis=1) & ~start.given_up[section])
        options = {"mip_rel_gap": tolerance, "mip_abs_gap": 1e-9, "objective_target": enough}
        task = WholeTask(np.concatenate(whole).astype(np.int32), np.concatenate(values), options)
        status, found, bound = solve_whole(self._highs, task, seconds, look)
        if status in (_STATUS.kSolveError, _STATUS.kModelError):
            raise ConvergenceError("HiGHS could not solve this plan; are the prices far out of proportion?")
        return (start.plan, start.spots) if found is None else self._plan(found), bound

    def _plan(self, values: Array) -> tuple[Array, Array]:
        problem = self._problem
        plan = (values[self._columns["worked"]] > 0.5).reshape(problem.is_open.shape).astype(np.int8) * TAMP
        section, actions = self.schedules
        fitting = (values[self._first_share :] > 1e-6) & ((actions != SKIP) <= plan[section]).all(axis=1)
        section, actions = self.schedules.taken(fitting)
        order = np.lexsort((self._beyond_tamping[section[:, None], actions] @ problem.discount, section))
        cheapest = order[np.diff(section[order], prepend=-1) > 0]
        plan[section[cheapest]] = np.maximum(plan[section[cheapest]], actions[cheapest])
        return plan, problem.spots_for(plan, values[self._columns["spot"]] > 0.5)
