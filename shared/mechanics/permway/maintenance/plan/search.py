"""The search for the cheapest plan: first the most that the shifts and the budget can hold, then its least cost."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from permway.errors import InputError
from permway.maintenance.plan.column_generation import ColumnGeneration, Search
from permway.maintenance.plan.first_plan import first_plan
from permway.maintenance.plan.holding import most_saved_by_given_up, reachable_limits
from permway.maintenance.plan.problem import SKIP, TAMP, PlanProblem
from permway.maintenance.plan.rules import NOWHERE
from permway.maintenance.plan.schedules import cheapest_alone
from permway.maintenance.plan.solution import PRICE_OF_LOSS, Loss, Objective, Solution
from permway.maintenance.plan.spare_room import with_spare_room
from permway.numerics.arrays import Array
from permway.si_only import si_only

# Of the time limit: by when a plan that holds much is to be guessed, and by when the most that any holds is known.
# Holding comes before saving, but on a long line its last steps gain little, so half is kept for the cost.
_GUESSING_TIME, _HOLDING_TIME = 0.25, 0.5


@dataclass(frozen=True)
class TampingPlan:
    """``plan`` has an action for each section and window. ``lower_bound`` is for any plan that holds as many
    sections, and does as well by those that no schedule holds. It is 0 if none was proved. ``gap`` is the share of
    the ``cost`` above it.

    ``given_up`` marks the sections for which the shifts or the budget are too little, and ``most_held`` says that
    no plan holds more. ``spare_cost`` is the part of the cost that goes on them, in the room that is left.
    ``spots`` has the window of each single defect's spot repair, or -1, and ``unmended`` marks
    the defects that were given up.
    """

    plan: Array
    cost: float
    lower_bound: float
    gap: float
    given_up: Array
    most_held: bool
    spare_cost: float = 0.0
    spots: Array = field(default_factory=lambda: np.empty(0, int))
    unmended: Array = field(default_factory=lambda: np.empty(0, bool))


class Planner:
    """``look`` is called often, with the search so far. Once it returns true, :meth:`go_on` returns soon."""

    def __init__(
        self, problem: PlanProblem, tolerance: float, time_limit: float, look: Callable[[Search], bool]
    ) -> None:
        self._problem, self._tolerance, self._time_limit, self._look = problem, tolerance, time_limit, look
        self._limits, self._holdable = reachable_limits(problem)
        self._loss = Loss.where(self._holdable)

    def begin(self) -> Search:
        problem = self._problem
        alone = cheapest_alone(problem, self._limits)
        first = first_plan(problem, self._limits, self._holdable, self._loss, alone.actions)
        # The usual cost of a section; but where few need work, PRICE_OF_LOSS of them must still pay for any one work.
        costs, work = problem.costs, (problem.prices.max() * problem.length + problem.surcharge).max()
        dearest = max(work + costs.per_setup + costs.per_shift, costs.per_spot or 0)
        scale = max(problem.cost(alone.actions) / len(first.plan), 2 * dearest / PRICE_OF_LOSS) or 1.0
        return Search(*first, *alone, scale, "guessing" if self._loss.of(problem, first) else "saving")

    def go_on(self, search: Search) -> None:
        began, stopped, loss = time.monotonic() - search.seconds, False, self._loss

        def look() -> bool:
            nonlocal stopped
            search.seconds = time.monotonic() - began
            return (stopped := stopped or self._look(search))

        def improved(objective: Objective, share: float) -> bool:
            deadline = share * self._time_limit
            return ColumnGeneration(
                self._problem, self._limits, objective, search, self._tolerance, deadline, look
            ).run()

        if search.stage == "guessing":
            improved(Objective(loss, 1 / search.scale, PRICE_OF_LOSS / loss.defect), _GUESSING_TIME)
            if not stopped:
                search.begin("holding")
        if search.stage == "holding":
            search.most_held = improved(Objective(loss, loss_weight=1), _HOLDING_TIME)
            if not stopped:
                search.begin("saving")
        while search.stage == "saving":
            most_loss = loss.of(self._problem, search.best)
            enough = improved(Objective(loss, 1 / search.scale, most_loss=most_loss), 1)
            if loss.of(self._problem, search.best) == most_loss:
                search.ended = enough or not stopped or search.seconds >= self._time_limit
                break
            # It came upon a plan that holds more, and such plans have a bound of their own.
            search.begin("saving")
        search.seconds = time.monotonic() - began

    def outcome(self, search: Search) -> TampingPlan:
        problem, needed = self._problem, search.best._replace(plan=self._trimmed(search.best))
        plan, spots = with_spare_room(problem, self._limits, needed)
        cost = problem.cost(plan, spots)
        bound = search.bound * search.scale - most_saved_by_given_up(problem, self._holdable, search.given_up)
        bound = min(max(bound, 0.0), cost) if search.stage == "saving" else 0.0
        gap = 1 - bound / cost if cost else 0.0
        spare_cost = max(cost - problem.cost(needed.plan, needed.spots), 0)
        unmended = problem.unmended(plan, spots)
        return TampingPlan(
            plan, cost, bound, gap, search.given_up, search.most_held, spare_cost, spots, unmended
        )

    def _trimmed(self, found: Solution) -> Array:
        """Without the tampings at the ends of lengths that nothing needs."""
        problem, plan = self._problem, found.plan.copy()
        by_tamping = problem.tamped_out(plan) & (found.spots == NOWHERE)
        for window in reversed(range(len(problem.windows))):
            without = plan.copy()
            without[:, window] = SKIP
            spare = (plan[:, window] == TAMP) & (problem.holds(without, self._limits) | found.given_up)
            spare[problem.defects.section[by_tamping & ~problem.tamped_out(without)]] = False
            spare = problem.over_groups(np.logical_and, spare & ~problem.rules.ordered[:, window])
            groups = [problem.groups[one] for one in np.unique(problem.group[spare]).tolist()]
            for rows in groups + groups[::-1]:
                before = problem.joined[rows.start] and plan[rows.start - 1, window] != SKIP
                after = (
                    rows.stop < len(plan) and problem.joined[rows.stop] and plan[rows.stop, window] != SKIP
                )
                if not (before and after and problem.costs.per_setup):
                    plan[rows, window] = SKIP
        return plan


@si_only
def tamping_plan(problem: PlanProblem, tolerance: float = 0.01, time_limit: float = 120.0) -> TampingPlan:
    """The cheapest plan that keeps every section within its limit at every window and at the horizon.

    Parameters:
        problem: The sections, the windows for work, the prices, the remedies and the interval between works.
        tolerance: The share of its cost by which the plan may lie above the lower bound.
        time_limit: After which the best plan so far is returned, s.

    Returns:
        The plan, its cost, and a true lower bound. A section that cannot be held is treated as early and as often
        as helps. Where the shifts are too few, it holds as many sections as it can, and marks the rest.

    Range:
        A deviation grows linearly, and a rate below zero counts as zero.

    Reference:
        Huangfu and Hall (2018), Mathematical Programming Computation 10, 119–142, for HiGHS. Lübbecke and
        Desrosiers (2005), Operations Research 53, 1007–1023, for the generation of schedules.

    >>> from permway import Costs
    >>> year, edges = 365.25 * 86400, np.array([0.0, 200, 400])
    >>> two = PlanProblem(edges[:-1], edges[1:], np.array([1.7e-3, 1.5e-3]), np.full(2, 3e-4 / year),
    ...     np.full(2, 1.85e-3), np.array([0.25, 1]) * year, 2 * year, Costs(5, 1500, 8000), shift_length=1000)
    >>> tamping_plan(two).cost, two.cost(two.when_due())
    (11500.0, 21000.0)
    """
    if not len(problem.windows) or (np.diff(problem.times) < 0).any() or problem.times[0] < 0:
        raise InputError("problem.windows", "must rise from now to the horizon")
    if not problem.min_interval >= 0:
        raise InputError("problem.min_interval", "must not be negative")
    if np.asarray(problem.max_shifts).shape not in ((), problem.windows.shape):
        raise InputError("problem.max_shifts", "must be one number, or one for each window")
    planner = Planner(problem, tolerance, time_limit, lambda _search: False)
    planner.go_on(search := planner.begin())
    return planner.outcome(search)
