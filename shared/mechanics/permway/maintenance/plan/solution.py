"""A plan in the making, and what makes one better than another."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from permway.maintenance.plan.problem import PlanProblem
from permway.numerics.arrays import Array

# In sections' costs, for a plan that may give some up: more than any one work costs, with a shift of its own.
PRICE_OF_LOSS = 100.0


class Solution(NamedTuple):
    """``given_up`` marks the sections that pass the limits which they could have kept."""

    plan: Array
    spots: Array
    given_up: Array

    @classmethod
    def of(cls, problem: PlanProblem, limits: Array, plan: Array, spots: Array | None = None) -> "Solution":
        return cls(plan, problem.spots_for(plan) if spots is None else spots, ~problem.holds(plan, limits))

    def is_sound(self, problem: PlanProblem) -> bool:
        return bool(problem.keeps_rules(self.plan).all()) and problem.fits(self.plan, self.spots)


@dataclass(frozen=True)
class Loss:
    """Of giving up each ``section``, and of leaving a ``defect``. They are whole numbers."""

    section: Array
    defect: float

    @classmethod
    def where(cls, holdable: Array) -> "Loss":
        """A section that can be held, or a defect, counts for more than all the sections that cannot."""
        full = float(np.count_nonzero(~holdable) + 1)
        return cls(np.where(holdable, full, 1.0), full)

    def of(self, problem: PlanProblem, solution: Solution) -> float:
        left = np.count_nonzero(problem.unmended(solution.plan, solution.spots))
        return float(self.section @ solution.given_up + self.defect * left)

    def rank(self, problem: PlanProblem, solution: Solution) -> tuple[float, float]:
        """The lower is the better: it holds more, or as much for less."""
        return self.of(problem, solution), problem.cost(solution.plan, solution.spots)


@dataclass(frozen=True)
class Objective:
    """What is minimised: the cost and the loss, each with its weight, and with the loss at ``most_loss`` or below.

    The weight of the cost brings it near to 1 for a section, since HiGHS's tolerances are absolute.
    """

    loss: Loss
    cost_weight: float = 0.0
    loss_weight: float = 0.0
    most_loss: float = np.inf

    def of(self, problem: PlanProblem, solution: Solution) -> float:
        loss, cost = self.loss.rank(problem, solution)
        return self.cost_weight * cost + self.loss_weight * loss
