"""What a plan gives up is still worked on wherever there is room and it helps: defects first, then the worst."""

import numpy as np

from permway.maintenance.plan.ledger import Ledger
from permway.maintenance.plan.problem import EQUAL, SKIP, TAMP, PlanProblem
from permway.maintenance.plan.rules import NOWHERE
from permway.maintenance.plan.solution import Solution
from permway.numerics.arrays import Array


def with_spare_room(problem: PlanProblem, limits: Array, solution: Solution) -> tuple[Array, Array]:
    """The plan, and its spots."""
    left = problem.unmended(solution.plan, solution.spots)
    if not (left.any() or solution.given_up.any()):
        return solution.plan, solution.spots
    ledger = Ledger(problem, solution.plan, solution.spots)
    for window in range(len(problem.windows)):
        due = left & (problem.defect_window <= window) & ~_tamped(problem, ledger.plan, window)
        if problem.costs.per_spot is not None:
            for defect in np.flatnonzero(due).tolist():
                ledger.add_spot(defect, window)
        urgent = problem.defects.section[due & (ledger.spots == NOWHERE) & problem.defect_open[:, window]]
        _tamp(problem, limits, ledger, window, solution.given_up, urgent)
        tamped = _tamped(problem, ledger.plan, window)
        ledger.drop_spots(tamped & (ledger.spots >= window))
        left &= (ledger.spots == NOWHERE) & ~tamped
    return ledger.plan, ledger.spots


def _tamped(problem: PlanProblem, plan: Array, window: int) -> Array:
    """Whether a work in this window reaches each defect."""
    return np.asarray(problem.defect_open[:, window] & (plan[problem.defects.section, window] != SKIP))


def _tamp(
    problem: PlanProblem, limits: Array, ledger: Ledger, window: int, given_up: Array, urgent: Array
) -> None:
    """The ``urgent`` sections, and then those that were ``given_up`` by what they gain, each with its group."""

    def excess(plan: Array) -> Array:
        return np.asarray(np.maximum(problem.replay(plan)[0] - problem.limit[:, None], 0).sum(axis=1))

    tamped = problem.with_tamping(ledger.plan, window)
    gain = problem.over_groups(np.add, (excess(ledger.plan) - excess(tamped)) * given_up)
    gain[urgent] = np.inf
    harmless = problem.over_groups(np.logical_and, problem.holds(tamped, limits) | given_up)
    useful = np.flatnonzero((gain > EQUAL) & harmless & (tamped[:, window] == TAMP))
    for group in dict.fromkeys(problem.group[useful[np.argsort(-gain[useful], kind="stable")]].tolist()):
        ledger.add(problem.groups[group], tamped[problem.groups[group]])
