"""A plan to start the search from. It keeps every rule, and gives up what does not fit."""

import numpy as np

from permway.maintenance.plan.holding import when_due_within, with_groups
from permway.maintenance.plan.ledger import Ledger
from permway.maintenance.plan.problem import PlanProblem
from permway.maintenance.plan.solution import Loss, Solution
from permway.numerics.arrays import Array


def first_plan(problem: PlanProblem, limits: Array, holdable: Array, loss: Loss, alone: Array) -> Solution:
    """``alone`` has the schedule that is cheapest for each section by itself. The ordered works must fit."""
    alone, due = with_groups(problem, alone), when_due_within(problem, limits, holdable)
    usable = _usable(problem, limits, alone)
    mixed = np.where(usable[:, None], alone, due)
    whole = [Solution.of(problem, limits, plan) for plan in (mixed, due)]
    if sound := [one for one in whole if one.is_sound(problem)]:
        return min(sound, key=lambda one: loss.rank(problem, one))
    ordered = problem.ordered_only()
    ledger = Ledger(problem, ordered, problem.spots_for(ordered, False))
    usable = _usable(problem, limits, mixed)
    order = np.lexsort((np.count_nonzero(mixed, axis=1), -loss.section))
    for group in dict.fromkeys(problem.group[order[usable[order]]].tolist()):
        ledger.add(problem.groups[group], mixed[problem.groups[group]])
    for defect, window in enumerate(problem.spots_for(ledger.plan).tolist()):
        if window >= 0:
            ledger.add_spot(defect, window)
    return Solution.of(problem, limits, ledger.plan, ledger.spots)


def _usable(problem: PlanProblem, limits: Array, plan: Array) -> Array:
    """Whether the schedules of each section's group keep the rules, and leave nothing of it undone."""
    usable = problem.keeps_rules(plan) & problem.holds(plan, limits)
    usable[problem.defects.section[problem.unmended(plan, problem.spots_for(plan))]] = False
    return problem.over_groups(np.logical_and, usable)
