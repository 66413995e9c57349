"""What a plan leads to: which of its works are needed, by when, and what mends each defect."""

import numpy as np

from permway.maintenance.plan.problem import EQUAL, SKIP, PlanProblem
from permway.maintenance.plan.rules import NOWHERE
from permway.numerics.arrays import Array


def needed_works(problem: PlanProblem, plan: Array, limits: Array) -> Array:
    """Whether each section would be further past its ``limits`` without its work in each window."""

    def excess(actions: Array) -> Array:
        return np.asarray(np.maximum(problem.replay(actions)[0] - limits, 0).sum(axis=1))

    windows, least = np.arange(len(problem.windows)), excess(plan)
    return np.column_stack([excess(np.where(windows == one, SKIP, plan)) > least + EQUAL for one in windows])


def due_times(problem: PlanProblem, plan: Array) -> Array:
    """When each section reaches its limit if it has no work from each window on. It is now at the earliest."""
    reached = problem.replay(plan)[0][:, :-1]
    factors = np.cumprod(np.column_stack([np.ones(len(plan)), problem.rate_factors[plan[:, :-1]]]), axis=1)
    rate, room = np.maximum(problem.rate, 0)[:, None] * factors, problem.limit[:, None] - reached
    wait = np.divide(room, rate, out=np.where(room < 0, -np.inf, np.inf), where=rate > 0)
    # One that a work left past its limit is due from that work on.
    last = np.maximum.accumulate(np.where(plan != SKIP, problem.windows, 0), axis=1)
    return np.asarray(
        np.maximum(problem.windows + wait, np.column_stack([np.zeros(len(plan)), last[:, :-1]]))
    )


def mending_windows(problem: PlanProblem, plan: Array, spots: Array) -> Array:
    """That of each defect's spot repair or of the first work on it, whichever comes first, even if too late."""
    mended = (plan[problem.defects.section] != SKIP) & problem.defect_open
    mended |= spots[:, None] == np.arange(len(problem.windows))
    return np.where(mended.any(axis=1), mended.argmax(axis=1), NOWHERE)
