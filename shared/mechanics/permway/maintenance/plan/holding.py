"""Sections that cannot be held within their limit, and what is still done for them."""

import numpy as np

from permway.maintenance.plan.problem import EQUAL, SKIP, TAMP, PlanProblem
from permway.maintenance.plan.schedules import Pricing
from permway.numerics.arrays import Array


def reachable_limits(problem: PlanProblem) -> tuple[Array, Array]:
    """The limit of each section at each time, and whether it is the true one throughout.

    Where no schedule holds a section, its limit gives way to what the best treatment from the first window reaches.
    """
    limits = np.tile(problem.limit[:, None], len(problem.times))
    free = np.zeros((len(problem.start), len(problem.windows), len(problem.prices)))
    held = np.isfinite(Pricing(problem, limits, free).least)
    if held.all():
        return limits, held
    lost = problem.of_sections(~held)
    tried = [lost.when_due(first) for first in range(len(problem.prices))]
    tried += [np.maximum(plan, TAMP) for plan in tried]
    reached = np.maximum([lost.replay(plan)[0] for plan in tried], lost.limit[:, None])
    limits[~held] = reached[reached.sum(axis=2).argmin(axis=0), np.arange(len(lost.start))]
    return limits, held


def with_spare_shifts(problem: PlanProblem, plan: Array, given_up: Array) -> Array:
    """Sections that were given up are tamped wherever there is room and it helps, the worst first."""
    plan, rows = plan.copy(), np.flatnonzero(given_up)
    lost, room = problem.of_sections(rows), (problem.max_shifts or 0) * problem.shift_length
    for window in range(len(problem.windows) if len(rows) else 0):
        tamped = plan[rows]
        tamped[:, window] = TAMP
        without, after = (
            np.maximum(lost.replay(one)[0] - lost.limit[:, None], 0).sum(axis=1)
            for one in (plan[rows], tamped)
        )
        left = room - problem.length @ (plan[:, window] != SKIP)
        for at in np.argsort(after - without):
            if (
                after[at] < without[at] - EQUAL
                and plan[rows[at], window] == SKIP
                and lost.length[at] <= left + 1e-6
            ):
                plan[rows[at], window], left = TAMP, left - lost.length[at]
    return plan
