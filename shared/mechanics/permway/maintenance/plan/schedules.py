"""The cheapest schedules of every section by itself, at given prices for its being worked in each window.

Going back from the horizon, it keeps for each section the least cost of going on from any deviation. With that, the
way forward finds the best few schedules without trying the others.
"""

from typing import NamedTuple

import numpy as np

from permway.maintenance.plan.problem import EQUAL, SKIP, TAMP, PlanProblem
from permway.numerics.arrays import Array


class Schedules(NamedTuple):
    """Each has a ``section`` and a row of ``actions``."""

    section: Array
    actions: Array

    def taken(self, which: Array | slice) -> "Schedules":
        return Schedules(self.section[which], self.actions[which])

    def joined(self, other: "Schedules") -> "Schedules":
        """With those of ``other`` that are new, after its own."""
        both = Schedules(np.append(self.section, other.section), np.vstack([self.actions, other.actions]))
        rows = np.column_stack(
            [both.section.astype(np.int32).reshape(-1, 1).view(np.int8), both.actions.astype(np.int8)]
        )
        return both.taken(np.sort(np.unique(rows.view(f"V{rows.shape[1]}"), return_index=True)[1]))


class _Onward(NamedTuple):
    """In each ``state``, going on from a deviation up to ``allowed`` costs ``cost``. Both rise within a state."""

    state: Array
    allowed: Array
    cost: Array

    def cost_from(self, state: Array, deviation: Array) -> Array:
        # Complex numbers sort by their real part and then by the other.
        at = (self.state + 1j * self.allowed).searchsorted(state + 1j * deviation)
        return np.where(np.append(self.state, -1)[at] == state, np.append(self.cost, np.inf)[at], np.inf)


class Pricing:
    """``limits`` has a row for each section and a column for each time. ``costs`` are by section, window and action.

    A state is a section, the remedy that it has had, and the tampings, if those change its rate.
    """

    def __init__(self, problem: PlanProblem, limits: Array, costs: Array) -> None:
        self._problem, self._costs = problem, costs
        self._counts = 1 if problem.tamping.rate_factor == 1 else len(problem.windows) + 1
        factors = np.outer(
            np.delete(problem.rate_factors, TAMP), problem.tamping.rate_factor ** np.arange(self._counts)
        )
        self._size, self._steps = factors.size, np.diff(problem.times, prepend=0)
        self._rates = np.outer(np.maximum(problem.rate, 0), factors).ravel()
        # No limit above what a section could reach sets two schedules apart.
        reached = problem.deviation[:, None] + np.outer(
            np.maximum(problem.rate, 0) * factors.max(), problem.times
        )
        bounds = np.minimum(limits, reached) + EQUAL / 2
        states = np.arange(len(self._rates))
        self._onward = [_Onward(states, bounds[states // self._size, -1], np.zeros(len(states)))]
        for window in reversed(range(len(problem.windows))):
            self._onward.insert(0, self._before(self._onward[0], window, bounds[:, window]))
        self._first = np.arange(len(problem.start)) * self._size
        self._arrival = problem.deviation + self._rates[self._first] * self._steps[0]
        self.least = self._onward[0].cost_from(self._first, self._arrival)

    def _step(self, action: int) -> int:
        """By which an action moves the state on."""
        if action == TAMP:
            return int(self._counts > 1)
        return 0 if action == SKIP else (action - TAMP) * self._counts

    def _before(self, later: _Onward, window: int, bounds: Array) -> _Onward:
        tamping, section = self._problem.tamping, later.state // self._size
        remedy, count = np.divmod(later.state % self._size, self._counts)
        left = later.allowed - self._rates[later.state] * self._steps[window + 1]
        treated = np.maximum(left, (left - tamping.residual) / max(tamping.share_left, 1e-12))
        parts = []
        for action in range(len(self._problem.prices)):
            earlier = count - self._step(TAMP) * (action == TAMP)
            fits = (action <= TAMP) | (remedy == action - TAMP)
            own = fits & (left >= 0) & (earlier >= 0) & (earlier <= window)
            allowed = np.minimum((left if action == SKIP else treated)[own], bounds[section[own]])
            cost = later.cost[own] + self._costs[section[own], window, action]
            parts.append((later.state[own] - self._step(action), allowed, cost))
        state, allowed, cost = map(np.concatenate, zip(*parts, strict=True))
        order = np.lexsort((cost, -allowed, -state))
        # Keep what is cheaper than everything of its state that allows as much.
        rank = np.empty(len(order), np.int64)
        rank[cost[order].argsort(kind="stable")] = np.arange(len(order))
        rank += state[order] * len(order)
        kept = order[rank == np.minimum.accumulate(rank)][::-1]
        return _Onward(state[kept], allowed[kept], cost[kept])

    def best(self, count: int, slack: float = np.inf) -> tuple[Schedules, float]:
        """Up to ``count`` for each section that cost at most ``slack`` more than its least; and how much more any
        other costs at least."""
        state, deviation, cost = self._first, self._arrival, np.zeros(len(self._first))
        actions, excluded = np.zeros((len(state), 0), np.int8), slack
        for window, onward in enumerate(self._onward[1:]):
            parent, action = np.divmod(
                np.arange(len(state) * len(self._problem.prices)), len(self._problem.prices)
            )
            allowed = (action <= TAMP) | (state[parent] % self._size < self._counts)
            parent, action = parent[allowed], action[allowed]
            state = (
                state[parent]
                + np.array([self._step(one) for one in range(len(self._problem.prices))])[action]
            )
            section, deviation = state // self._size, deviation[parent]
            deviation = np.where(action == SKIP, deviation, self._problem.tamping.after(deviation))
            deviation = deviation + self._rates[state] * self._steps[window + 1]
            cost = cost[parent] + self._costs[section, window, action]
            more = cost + onward.cost_from(state, deviation) - self.least[section]
            near = np.flatnonzero(np.isfinite(more) & (more <= slack + 1e-9))
            near = near[np.lexsort((more[near], section[near]))]
            within = np.arange(len(near)) - section[near].searchsorted(section[near]) < count
            excluded, kept = min(excluded, more[near[~within]].min(initial=np.inf)), near[within]
            actions = np.column_stack([actions[parent[kept]], action[kept].astype(np.int8)])
            state, deviation, cost = state[kept], deviation[kept], cost[kept]
        return Schedules(state // self._size, actions), max(float(excluded), 0.0)


def without_spare(problem: PlanProblem, limits: Array, schedules: Schedules) -> Schedules:
    """Those that need every one of their tampings."""
    for window in range(len(problem.windows)):
        tried = np.flatnonzero(schedules.actions[:, window] == TAMP)
        section, actions = schedules.taken(tried)
        actions[:, window] = SKIP
        spare = np.zeros(len(schedules.section), bool)
        spare[tried] = problem.of_sections(section).holds(actions, limits[section] - EQUAL / 2)
        schedules = schedules.taken(~spare)
    return schedules
