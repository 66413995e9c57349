"""A higher lower bound, from the set-ups that neighbours cannot share.

With fractions allowed, a section can be half in each of two schedules, and so match both its neighbours. In a plan it
has one. The cheapest way to give each section one schedule, at the relaxed problem's prices, is a shortest path along
the line, and its length is what the relaxed problem's bound leaves out.
"""

from collections.abc import Callable, Iterator

import numpy as np

from permway.maintenance.plan.master_problem import Duals
from permway.maintenance.plan.problem import SKIP, PlanProblem
from permway.maintenance.plan.schedules import Pricing
from permway.numerics.arrays import Array

_SCHEDULES_AT_ONCE, _PAIRS_AT_ONCE = 50_000, 2_000_000  # for the memory


def rise_of_bound(
    problem: PlanProblem, pricing: Pricing, duals: Duals, count: int, stop: Callable[[], bool]
) -> float:
    """For plans that give up no section, from the best ``count`` schedules of each.

    All a section's other schedules are one place on the path, which costs the least that any does, and fits anything.
    """
    setup = problem.costs.per_setup * duals.money
    # Beyond the price of a set-up, more schedules add little.
    slack = float(setup.max())
    before, total, other = np.empty((0, len(setup))), np.empty(0), 0.0
    for row, (worked, more, excluded) in enumerate(_choices(pricing, count, slack)):
        if stop():
            break
        reached = np.full(len(worked), least := min(total.min(initial=np.inf), other))
        if problem.joined[row]:
            price, near = duals.setup[row].clip(0, setup), total < other
            # A set-up where only this section is worked, less what the relaxed problem has charged for the step.
            shared = _least_less_shared(total[near] + before[near] @ price, before[near] * setup, worked)
            reached = np.minimum(shared + worked @ (setup - price), other)
        before, total, other = worked, reached + more, least + excluded
    return float(min(total.min(initial=np.inf), other))


def _choices(pricing: Pricing, count: int, slack: float) -> Iterator[tuple[Array, Array, float]]:
    """For each section: in which windows its schedules work, how much more each costs, and how much any other does."""
    sections, step = len(pricing.least), max(_SCHEDULES_AT_ONCE // count, 1)
    for first in range(0, sections, step):
        (section, actions), more, excluded = pricing.best(count, slack, slice(first, first + step))
        for row in range(first, min(first + step, sections)):
            own = slice(*section.searchsorted([row, row + 1]))
            worked, cost = actions[own] != SKIP, more[own]
            order = np.flatnonzero(cost < excluded[row])
            order = order[cost[order].argsort()]
            # Schedules that differ only in their remedies share the same set-ups.
            kept = order[np.unique(worked[order] @ 2 ** np.arange(worked.shape[1]), return_index=True)[1]]
            yield worked[kept] * 1.0, cost[kept], float(excluded[row])


def _least_less_shared(total: Array, saving: Array, worked: Array) -> Array:
    """For each row of ``worked``: the least of the ``total`` less its ``saving`` in the windows of that row."""
    least, step = np.empty(len(worked)), max(_PAIRS_AT_ONCE // max(len(total), 1), 1)
    for first in range(0, len(worked), step):
        least[first : first + step] = (total - worked[first : first + step] @ saving.T).min(
            axis=1, initial=np.inf
        )
    return least
