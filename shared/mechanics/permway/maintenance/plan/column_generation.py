"""Column generation: improves a plan, and the bound below it, until they meet.

Schedules are generated as the relaxed problem's prices ask for them, which gives a true lower bound. HiGHS then
chooses among the schedules that those prices make nearly as good as the best. Any other would cost so much more than
the bound, so the wider the choice, the higher the bound.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import reduce
from typing import Literal

import numpy as np

from permway.maintenance.plan.local_search import LocalSearch
from permway.maintenance.plan.master_problem import Duals, MasterProblem
from permway.maintenance.plan.neighbours import rise_of_bound
from permway.maintenance.plan.problem import SKIP, PlanProblem
from permway.maintenance.plan.schedules import Pricing, Schedules, without_spare
from permway.maintenance.plan.solution import Objective, Solution
from permway.numerics.arrays import Array

_NEW_SCHEDULES, _CHAINED = 6, 48  # for each section: in a round of pricing, and for the first good plans
_PRICED = 0.1  # of the tolerance: pricing stops when it could gain no more than this
_WIDENING = 8  # times as many schedules for each section in each round of choosing
_ROUNDING = 1e-6  # HiGHS's own tolerance: a bound further than this above a plan's value is no bound
_MOST_SCHEDULES = 150_000  # in all, for the memory
_ALONG_THE_LINE = (64, 512, 4096, 16_384)  # schedules of a section, in each round of raising the bound
_FOR_WHOLE_SHIFTS = 0.4  # of the tolerance is left for what those will add to a plan

Stage = Literal["guessing", "holding", "saving"]


@dataclass
class Search:
    """All that a search has found, so that it can stop and go on. Costs are in units of ``scale``.

    ``section`` and ``actions`` are its schedules, and ``choice`` is how many of each section HiGHS has had.
    """

    plan: Array
    spots: Array
    given_up: Array
    section: Array
    actions: Array
    scale: float
    stage: Stage
    most_held: bool = True
    bound: float = 0.0
    choice: int = 0
    seconds: float = 0.0
    ended: bool = False

    @property
    def best(self) -> Solution:
        return Solution(self.plan, self.spots, self.given_up)

    def begin(self, stage: Stage) -> None:
        self.stage, self.bound, self.choice = stage, 0.0, 0


@dataclass
class ColumnGeneration:
    """It ends when the search's seconds reach ``deadline``, or ``look`` says so. That also brings them up to date."""

    problem: PlanProblem
    limits: Array
    objective: Objective
    search: Search
    tolerance: float
    deadline: float
    look: Callable[[], bool]

    def run(self) -> bool:
        """Returns whether the best so far is known to be good enough."""
        if not self._is_over() and (priced := self._price()):
            pricing, relaxed, duals = priced
            if not self.search.choice and self.objective.cost_weight and not self._is_over():
                found = list(self._good_plans(pricing, duals))
                if not self.objective.most_loss:
                    self._raise_bound(pricing, relaxed, duals, found[0])
                self._merge(found)
            while self.search.stage != "guessing" and not self._is_over() and self._widen(pricing, relaxed):
                pass
        return self._is_enough()

    def _left(self) -> float:
        self.look()
        return self.deadline - self.search.seconds

    def _is_over(self) -> bool:
        return self.look() or self._left() <= 0 or self._is_enough()

    def _is_enough(self) -> bool:
        """A guess has done its work once nothing is given up."""
        if self.search.stage == "guessing":
            return not self.objective.loss.of(self.problem, self.search.best)
        return self._value() <= self._enough()

    def _value(self) -> float:
        return self.objective.of(self.problem, self.search.best)

    def _enough(self) -> float:
        """A loss is a whole number."""
        bound = self.search.bound
        if self.search.stage == "guessing":
            return bound + self.objective.loss_weight * self.objective.loss.defect / 2
        if self.search.stage == "holding":
            return math.ceil(bound - 1e-6) + 1e-6
        return bound / (1 - self.tolerance) + 1e-9

    def _price(self) -> tuple[Pricing, float, Duals] | None:
        """The last prices, and the bound that they give. It takes at most half the time."""
        search, kept, priced = self.search, self._left() / 2, None
        known = Schedules(search.section, search.actions).joined(_held(search.best))
        master = MasterProblem(self.problem, self.objective, known)
        while duals := master.relaxed(self._left(), self.look):
            pricing = Pricing(self.problem, self.limits, duals.actions)
            gains = np.maximum(duals.worth - pricing.least, 0)
            priced = pricing, float(duals.value - gains.sum()), duals
            self._prove(priced[1])
            small = 1e-3 if search.stage == "holding" else _PRICED * self.tolerance * duals.value + 1e-9
            if gains.sum() <= small or self.look() or self._left() < kept:
                break
            new = pricing.best(_NEW_SCHEDULES).schedules
            if not master.add(new.taken(gains[new.section] > 1e-9)):
                break
            search.section, search.actions = master.schedules
        return priced

    def _good_plans(self, pricing: Pricing, duals: Duals) -> Iterator[Solution]:
        loss_price = duals.loss if self.objective.most_loss else None
        local = LocalSearch(
            self.problem, self.limits, self.objective.loss, duals.money, duals.shift, loss_price
        )
        known = local.shared(_held(self.search.best).joined(pricing.best(_CHAINED).schedules))
        latest = Schedules(self.search.section, self.search.actions).taken(np.s_[::-1])
        for found in local.good_plans(known.joined(latest), self._is_over):
            self._offer(found)
            yield found

    def _raise_bound(self, pricing: Pricing, relaxed: float, duals: Duals, likely: Solution) -> None:
        """Until a plan like the ``likely`` one would be good enough. It takes at most a third of the time."""
        problem, kept = self.problem, self._left() * 2 / 3
        unused = problem.shifts(likely.plan) - problem.length @ (likely.plan != SKIP) / problem.shift_length
        value = (
            self.objective.of(problem, likely)
            - self.objective.cost_weight * problem.costs.per_shift * problem.discount @ unused
        )

        def stop() -> bool:
            return self.look() or self._left() < kept

        for count in _ALONG_THE_LINE:
            if stop() or self.search.bound >= value * (1 - self.tolerance * (1 - _FOR_WHOLE_SHIFTS)):
                return
            rise, may_rise = rise_of_bound(problem, pricing, duals, count, stop)
            self._prove(relaxed + rise)
            if not may_rise:
                return

    def _merge(self, found: list[Solution]) -> None:
        """HiGHS takes the best of several plans, place by place, and fits them to whole shifts and to the budget."""
        if not self._is_over():
            found = [self.search.best, *found]
            master = MasterProblem(self.problem, self.objective, reduce(Schedules.joined, map(_held, found)))
            worked = np.array([one.plan for one in found]) != SKIP
            master.fix(worked.all(axis=0), worked.any(axis=0))
            self._choose(master, self.tolerance / 4, self._left() / 2)
        self.search.choice = int(not self.look())

    def _widen(self, pricing: Pricing, relaxed: float) -> bool:
        """Returns whether the choice could be wider still."""
        search, count = self.search, max(self.search.choice, 1) * _WIDENING
        choice = pricing.best(count, slack := self._value() - relaxed)
        more, excluded = choice.schedules, float(choice.excluded.min())
        if self.problem.may_add_tampings:
            more = without_spare(self.problem, self.limits, more)
        widest = excluded >= slack or count * _WIDENING * len(search.plan) > _MOST_SCHEDULES
        tolerance = 0.0 if search.stage == "holding" else self.tolerance * (0.999 if widest else 0.5)
        master = MasterProblem(self.problem, self.objective, _held(search.best).joined(more))
        bound = self._choose(master, tolerance, self._left() / (1 if widest else 2))
        # The plan in hand is among these schedules, so HiGHS can have proved nothing above its value.
        self._prove(min(bound, relaxed + excluded) if self._is_bound(bound) else relaxed)
        search.choice = search.choice if widest or self.look() else count
        return not widest

    def _is_bound(self, bound: float) -> bool:
        return bound <= self._value() * (1 + _ROUNDING) + _ROUNDING

    def _prove(self, bound: float) -> None:
        if self._is_bound(bound):
            self.search.bound = max(self.search.bound, bound)

    def _choose(self, master: MasterProblem, tolerance: float, seconds: float) -> float:
        found, bound = master.whole(self.search.best, self._enough(), tolerance, seconds, self.look)
        self._offer(Solution.of(self.problem, self.limits, *found))
        return bound

    def _offer(self, found: Solution) -> None:
        """HiGHS works to a tolerance, so its plan is replayed before it is taken."""
        problem, loss, search = self.problem, self.objective.loss, self.search
        if found.is_sound(problem) and loss.rank(problem, found) <= loss.rank(problem, search.best):
            search.plan, search.spots, search.given_up = found


def _held(solution: Solution) -> Schedules:
    return Schedules(np.arange(len(solution.plan)), solution.plan).taken(~solution.given_up)
