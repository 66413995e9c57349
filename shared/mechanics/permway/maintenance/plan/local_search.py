"""A local search for good plans. With prices in place of whole shifts and of the budget, only neighbours are tied
together, and the best choice along the line is a shortest path."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from permway.maintenance.plan.holding import with_groups
from permway.maintenance.plan.problem import SKIP, TAMP, PlanProblem
from permway.maintenance.plan.rules import NOWHERE
from permway.maintenance.plan.schedules import Pricing, Schedules
from permway.maintenance.plan.solution import Loss, Solution
from permway.numerics.arrays import Array

_MOST_EACH = 150  # schedules of a section on the path
_FITTED = 12  # new schedules a round that are the best beside a section's neighbours'
_COPIED = 3  # neighbours to each side whose own are tried too
_ROUNDS, _NUDGES = 6, 24
_NUDGE = 0.25  # of a shift's price: by so much a window's changes, to fill its last shift or to empty it
_OVERSPENT = 0.3  # times the share by which a year is over its budget: by so much its money gets dearer
_FORBIDDEN = 1e7  # far above any section's cost, which the objective's weight brings near to 1


@dataclass(frozen=True)
class LocalSearch:
    """At a price of ``money`` and of a ``shift`` in each window, and one of the ``loss`` if any is allowed."""

    problem: PlanProblem
    limits: Array
    loss: Loss
    money: Array
    shift: Array
    loss_price: float | None

    def good_plans(self, schedules: Schedules, seed: int, stop: Callable[[], bool]) -> Iterator[Solution]:
        """The best at these prices, and then others that seek to leave no shift half used and no year overspent."""
        problem, found = self.problem, self._shortest_path(schedules)
        for _ in range(_ROUNDS):
            schedules = self._near(found).joined(schedules)
            before, found = found, self._shortest_path(schedules)
            if np.array_equal(before.plan, found.plan) or stop():
                break
        yield found
        rng, nudges, dearer = np.random.default_rng(seed), np.zeros(len(self.shift)), np.ones(len(self.shift))
        usual = np.maximum(self.shift, problem.costs.per_length * problem.shift_length * self.money)
        for _ in range(_NUDGES):
            if stop():
                return
            needed = problem.length @ (found.plan != SKIP) / problem.shift_length
            wanted = np.minimum(needed.round(), problem.most_shifts)
            nudges = nudges / 2 + np.clip(needed - wanted, -1, 1) + rng.normal(0, 0.1, len(needed))
            dearer = np.sqrt(dearer) * (1 + _OVERSPENT * self._overspent(found))
            nudged = replace(
                self, money=self.money * dearer, shift=self.shift * dearer + _NUDGE * usual * nudges
            )
            yield (found := nudged._shortest_path(schedules))

    def _overspent(self, found: Solution) -> Array:
        """For each window, the share of its year's spending that lies beyond the budget."""
        if not (budget := self.problem.budget):
            return np.zeros(len(self.money))
        spent = np.maximum(budget.by_year(self.problem.spending(found.plan, found.spots)), budget.amount)
        return np.asarray(((spent - budget.amount) / np.where(spent > 0, spent, 1))[budget.year])

    def _action_costs(self) -> Array:
        """By section, window and action, without the set-up at its start."""
        problem, worked = self.problem, np.arange(len(self.problem.prices)) != SKIP
        metre = np.outer(self.money, problem.prices) + np.outer(self.shift / problem.shift_length, worked)
        return np.asarray(
            np.multiply.outer(problem.length, metre)
            + np.multiply.outer(problem.surcharge, np.outer(self.money, worked))
        )

    @property
    def _lost(self) -> float:
        return _FORBIDDEN if self.loss_price is None else self.loss_price

    def _spot_costs(self) -> Array:
        price = self.problem.costs.per_spot
        return np.asarray(
            np.where(price is None, np.inf, (price or 0) * self.money[self.problem.defect_window])
        )

    def _defect_costs(self) -> Array:
        """By section, and by the window of its first work: of the defects for which that is too late."""
        problem, own = self.problem, self.problem.defects.section != NOWHERE
        costs = np.zeros((len(problem.start), len(problem.windows) + 1))
        each = np.minimum(self._spot_costs(), self._lost * self.loss.defect) * problem.mendable
        np.add.at(costs, (problem.defects.section[own], problem.defect_window[own] + 1), each[own])
        return np.asarray(costs.cumsum(axis=1))

    def _shortest_path(self, schedules: Schedules) -> Solution:
        problem, rows = self.problem, np.arange(len(self.problem.start))
        # The first way of each section is to give it up.
        section = np.append(rows, schedules.section)
        order = section.argsort(kind="stable")
        section, actions = section[order], np.vstack([problem.ordered_only(), schedules.actions])[order]
        firsts, setup = section.searchsorted(np.append(rows, len(rows))), problem.costs.per_setup * self.money
        worked = (actions != SKIP).astype(float)
        alone = (
            self._action_costs()[section[:, None], np.arange(len(setup)), actions].sum(axis=1)
            + worked @ setup
        )
        alone += self._defect_costs()[
            section, np.where(worked.any(axis=1), worked.argmax(axis=1), len(setup))
        ]
        alone[firsts[:-1]] += self._lost * self.loss.section
        owns = [slice(first, min(stop, first + _MOST_EACH)) for first, stop in pairwise(firsts.tolist())]
        total, ways = alone[owns[0]], []
        for before, own, joined, tied in zip(
            owns, owns[1:], problem.joined[1:], problem.rules.tied[1:], strict=False
        ):
            through = total - (worked[own] * setup * joined) @ worked[before].T
            if tied:
                unlike = worked[own] @ (1 - worked[before]).T + (1 - worked[own]) @ worked[before].T
                through[unlike > 0] = np.inf
            ways.append(through.argmin(axis=1))
            total = through.min(axis=1) + alone[own]
        chosen = [int(total.argmin())]
        for way in reversed(ways):
            chosen.append(int(way[chosen[-1]]))
        plan = actions[firsts[:-1] + chosen[::-1]]
        return Solution.of(
            problem,
            self.limits,
            plan,
            problem.spots_for(plan, self._spot_costs() <= self._lost * self.loss.defect),
        )

    def _near(self, found: Solution) -> Schedules:
        """Each section's own schedule, those of its neighbours, and the best ones beside those of its neighbours."""
        problem, plan, worked = self.problem, found.plan, found.plan != SKIP
        tried = [plan]
        for step in (*range(-_COPIED, 0), *range(1, _COPIED + 1)):
            copied = np.roll(worked, step, axis=0)
            tried += [np.maximum(plan, TAMP) * copied, np.maximum(plan, TAMP * copied)]
        joins = (
            np.roll(worked, 1, axis=0) & problem.joined[:, None],
            np.roll(worked & problem.joined[:, None], -1, axis=0),
        )
        costs = self._action_costs()
        costs[..., TAMP:] += ((1 - np.sum(joins, axis=0)) * problem.costs.per_setup * self.money)[..., None]
        rows = np.tile(np.arange(len(plan)), len(tried))
        near = self._sound(
            Schedules(rows, np.vstack([with_groups(problem, one) for one in tried]).astype(np.int8))
        )
        return self.shared(near.joined(Pricing(problem, self.limits, costs).best(_FITTED).schedules))

    def shared(self, schedules: Schedules) -> Schedules:
        """With the windows of each also for the rest of its group, where they hold that."""
        group = self.problem.group
        for step in (1, -1, 2, -2):
            other = (schedules.section + step).clip(0, len(group) - 1)
            own = (other != schedules.section) & (group[other] == group[schedules.section])
            if own.any():
                schedules = schedules.joined(
                    self._sound(Schedules(other[own], schedules.actions[own].clip(max=TAMP)))
                )
        return schedules

    def _sound(self, schedules: Schedules) -> Schedules:
        own = self.problem.of_sections(schedules.section)
        return schedules.taken(
            own.holds(schedules.actions, self.limits[schedules.section]) & own.keeps_rules(schedules.actions)
        )
