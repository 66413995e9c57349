"""Column generation: improves a plan, and the bound below it, until they meet.

Schedules are generated as the relaxed problem's prices ask for them, which gives a true lower bound. HiGHS then
chooses among the schedules that those prices make nearly as good as the best. Any other would cost so much more than
the bound, so the wider the choice, the higher the bound.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from permway.maintenance.plan.local_search import LocalSearch
from permway.maintenance.plan.master_problem import Duals, MasterProblem
from permway.maintenance.plan.neighbours import rise_of_bound
from permway.maintenance.plan.problem import PlanProblem
from permway.maintenance.plan.schedules import Pricing, Schedules, without_spare
from permway.maintenance.plan.solution import Objective, Solution
from permway.numerics.arrays import Array

_NEW_SCHEDULES, _CHAINED = 6, 48  # for each section: in a round of pricing, and for the first good plans
_PRICED = 0.05  # of the tolerance: pricing stops when it could gain no more than this
_WIDENING = 8  # times as many schedules for each section in each round of choosing
_ROUNDING = 1e-6  # HiGHS's own tolerance: a bound further than this above a plan's value is no bound
_MOST_SCHEDULES = 150_000  # in all, for the memory
# Of local search: how often its plans are spliced, and from how many schedules of a section the bound is raised.
# Most lines need only the first round, and 20 windows need the third. The rest are for a tight budget.
_ROUNDS = ((1, 64), (2, 512), (3, 4096), (3, 16_384), (3, 0), (3, 0))
_FEW_SECTIONS = 60  # which HiGHS solves in less time than it takes to load the splicing

Stage = Literal["guessing", "holding", "saving"]


@dataclass
class Search:
    """All that a search has found, so that it can stop and go on. Costs are in units of ``scale``.

    ``section`` and ``actions`` are its schedules, and ``choice`` is how many of each section HiGHS has had.
    Before that come the ``rounds`` of local search.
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
    rounds: int = 0
    seconds: float = 0.0
    ended: bool = False

    @property
    def best(self) -> Solution:
        return Solution(self.plan, self.spots, self.given_up)

    def begin(self, stage: Stage) -> None:
        self.stage, self.bound, self.choice, self.rounds = stage, 0.0, 0, 0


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
                self._search_locally(pricing, relaxed, duals)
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

    def _search_locally(self, pricing: Pricing, relaxed: float, duals: Duals) -> None:
        """Good plans at these prices, and tries to splice a better one from them and to raise the bound."""
        problem, objective, search = self.problem, self.objective, self.search
        local = LocalSearch(
            problem,
            self.limits,
            objective.loss,
            duals.money,
            duals.shift,
            duals.loss if objective.most_loss else None,
        )
        known = local.shared(_held(search.best).joined(pricing.best(_CHAINED).schedules))
        known = known.joined(Schedules(search.section, search.actions).taken(np.s_[::-1]))
        kept, is_short = self._left() / 3, len(search.plan) < _FEW_SECTIONS

        def stop() -> bool:
            return self._left() < kept or self.look()

        for number in range(search.rounds, 1 if is_short else len(_ROUNDS)):
            splicings, count = _ROUNDS[number]
            found = list(local.good_plans(_held(search.best).joined(known), number, stop))
            for one in found:
                self._offer(one)
            for again in range(0 if is_short else splicings):
                self._splice(found, duals, [number, again], stop)
            if count and not objective.most_loss and not self._is_over():
                self._prove(relaxed + rise_of_bound(problem, pricing, duals, count, stop))
            if self._is_over() or stop():
                break
            search.rounds += 1
        search.choice = int(not self.look())

    def _splice(self, found: list[Solution], duals: Duals, seed: list[int], stop: Callable[[], bool]) -> None:
        if not (self._is_over() or stop()):
            from permway.maintenance.plan.splicing import Splicing

            splicing = Splicing(self.problem, self.objective, [self.search.best, *found])
            self._offer(Solution.of(self.problem, self.limits, *splicing.annealed(duals.money, seed, stop)))

    def _widen(self, pricing: Pricing, relaxed: float) -> bool:
        """Returns whether the choice could be wider still."""
        search, most = self.search, max(_MOST_SCHEDULES // len(self.search.plan), 1)
        count = min(max(search.choice, 1) * _WIDENING, most)
        choice = pricing.best(count, slack := self._value() - relaxed)
        more, excluded = choice.schedules, float(choice.excluded.min())
        if self.problem.may_add_tampings:
            more = without_spare(self.problem, self.limits, more)
        widest = excluded >= slack or count == most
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
