"""Sections that cannot be held within their limit, and what is still done for them."""

from functools import reduce

import numpy as np

from permway.maintenance.plan.problem import SKIP, TAMP, PlanProblem
from permway.maintenance.plan.schedules import Pricing, cheapest_alone
from permway.numerics.arrays import Array


def can_hold(problem: PlanProblem) -> Array:
    """Whether any schedule holds each section, with shifts enough."""
    free = np.zeros((len(problem.start), len(problem.windows), len(problem.prices)))
    return np.isfinite(Pricing(problem, problem.limit[:, None], free).least)


def reachable_limits(problem: PlanProblem) -> tuple[Array, Array]:
    """The limit of each section at each time, and whether it is the true one throughout.

    Where no schedule holds a section, its limit gives way to what the best of some treatments reaches.
    """
    limits, holdable = np.tile(problem.limit[:, None], len(problem.times)), can_hold(problem)
    if holdable.all():
        return limits, holdable
    lost = problem.of_sections(~holdable)
    tried = [lost.when_due(first) for first in range(len(problem.prices))]
    tried += [
        reduce(lost.with_tamping, range(len(problem.windows)), _first_of(lost, plan)) for plan in tried[TAMP:]
    ]
    tried.append(held_from_first_work(lost)[0])
    reached = np.maximum([lost.replay(plan)[0] for plan in tried], lost.limit[:, None])
    limits[~holdable] = reached[reached.sum(axis=2).argmin(axis=0), np.arange(len(lost.start))]
    return limits, holdable


def _first_of(lost: PlanProblem, plan: Array) -> Array:
    return np.asarray(np.maximum(plan * ((plan != SKIP).cumsum(axis=1) == 1), lost.ordered_only()))


def held_from_first_work(lost: PlanProblem) -> tuple[Array, Array]:
    """Schedules that hold the sections after their first open window, or are only what is ordered; and which hold."""
    too_soon = np.arange(len(lost.times)) <= (lost.is_open.cumsum(axis=1) == 0).sum(axis=1)[:, None]
    section, actions = cheapest_alone(lost, np.where(too_soon, np.inf, lost.limit[:, None]))
    plan = lost.ordered_only()
    plan[section] = actions
    return plan, np.isin(np.arange(len(plan)), section)


def when_due_within(problem: PlanProblem, limits: Array, holdable: Array) -> Array:
    """Tamping when due, by the plan's rule for a section that cannot be held: it keeps to its reachable limits."""
    due = problem.when_due()
    if len(rows := np.flatnonzero(~holdable & ~problem.holds(due, limits))):
        section, actions = cheapest_alone(problem.of_sections(rows), limits[rows])
        due[rows[section]] = actions
    return with_groups(problem, due)


def with_groups(problem: PlanProblem, plan: Array) -> Array:
    """Each section is also tamped whenever another of its group is worked. That may break the interval."""
    return np.asarray(np.maximum(plan, problem.over_groups(np.logical_or, plan != SKIP)))


def most_saved_by_given_up(problem: PlanProblem, holdable: Array, given_up: Array) -> float:
    """What a plan could save on sections that it gives up with a remedy that costs less than a tamping.

    The search gives them none.
    """
    each = (problem.costs.per_length - problem.prices[TAMP:].min()) * problem.length
    most = np.count_nonzero(given_up | ~holdable) if given_up.any() else 0
    return float(np.sort(each)[::-1][:most].sum())
