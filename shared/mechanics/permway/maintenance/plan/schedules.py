"""The cheapest schedules of every section by itself, at given prices for its being worked in each window.

Going back from the horizon, it keeps for each section the least cost of going on from any deviation. With that, the
way forward finds the best few schedules without trying the others. A work leads straight on to the next window
that the interval leaves open, so the interval needs no state of its own.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from permway.maintenance.plan.problem import EQUAL, EVERY, SKIP, TAMP, PlanProblem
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


class Choice(NamedTuple):
    """Each schedule costs so much ``more`` than its section's least. Any other does by at least ``excluded``."""

    schedules: Schedules
    more: Array
    excluded: Array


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
        last = _Onward(states, bounds[states // self._size, -1], np.zeros(len(states)))
        # On reaching each time: free to be worked, and just after a work in the window before.
        self._onward, self._resting = {len(problem.windows): last}, dict[int, _Onward]()
        for window in reversed(range(len(problem.windows))):
            self._resting[window + 1] = self._after_work(window, bounds)
            self._onward[window] = self._before(window, bounds[:, window])
        self._first = np.arange(len(problem.start)) * self._size
        self._arrival = problem.deviation + self._rates[self._first] * self._steps[0]
        self.least = self._onward[0].cost_from(self._first, self._arrival)

    def _step(self, action: int) -> int:
        """By which an action moves the state on."""
        if action == TAMP:
            return int(self._counts > 1)
        return 0 if action == SKIP else (action - TAMP) * self._counts

    def _may(self, worked: Array | bool, section: Array, window: int) -> Array:
        problem = self._problem
        return np.asarray(
            np.where(worked, problem.is_open[section, window], ~problem.rules.ordered[section, window])
        )

    def _after_work(self, window: int, bounds: Array) -> _Onward:
        """On reaching the time after ``window``, for a section that must be left alone until the interval is over."""
        onward = self._onward[free := int(self._problem.next_open[window])]
        for idle in reversed(range(window + 1, free)):
            (onward,) = self._ways(onward, idle, bounds[:, idle], [SKIP])
        return onward

    def _ways(self, later: _Onward, window: int, bounds: Array, actions: Iterable[int]) -> Iterator[_Onward]:
        """On reaching a window, by way of each of these actions in it."""
        section = later.state // self._size
        remedy, count = np.divmod(later.state % self._size, self._counts)
        left = later.allowed - self._rates[later.state] * self._steps[window + 1]
        for action in actions:
            earlier = count - self._step(TAMP) * (action == TAMP)
            fits = (action <= TAMP) | (remedy == action - TAMP)
            own = fits & (left >= 0) & (earlier >= 0) & (earlier <= window)
            own &= self._may(action != SKIP, section, window)
            allowed = left[own] if action == SKIP else self._problem.tamping.most_before(left[own])
            cost = later.cost[own] + self._costs[section[own], window, action]
            yield _Onward(
                later.state[own] - self._step(action), np.minimum(allowed, bounds[section[own]]), cost
            )

    def _before(self, window: int, bounds: Array) -> _Onward:
        parts = [
            *self._ways(self._onward[window + 1], window, bounds, [SKIP]),
            *self._ways(self._resting[window + 1], window, bounds, range(TAMP, len(self._problem.prices))),
        ]
        state, allowed, cost = map(np.concatenate, zip(*parts, strict=True))
        order = np.lexsort((cost, -allowed, -state))
        # Keep what is cheaper than everything of its state that allows as much.
        rank = np.empty(len(order), np.int64)
        rank[cost[order].argsort(kind="stable")] = np.arange(len(order))
        rank += state[order] * len(order)
        kept = order[rank == np.minimum.accumulate(rank)][::-1]
        return _Onward(state[kept], allowed[kept], cost[kept])

    def best(self, count: int, slack: float = np.inf, rows: slice = EVERY) -> Choice:
        """Up to ``count`` for each of these sections that cost at most ``slack`` more than its least."""
        state, deviation = self._first[rows], self._arrival[rows]
        actions, excluded = np.zeros((len(state), 0), np.int8), np.full(len(self.least), slack)
        cost, free = np.zeros(len(state)), np.zeros(len(state), int)
        more = np.where(np.isfinite(self.least[rows]), 0, np.inf)
        for window in range(len(self._problem.windows)):
            parent, action = np.divmod(
                np.arange(len(state) * len(self._problem.prices)), len(self._problem.prices)
            )
            allowed = (action <= TAMP) | (state[parent] % self._size < self._counts)
            allowed &= self._may(action != SKIP, state[parent] // self._size, window)
            allowed &= (action == SKIP) | (free[parent] <= window)
            parent, action = parent[allowed], action[allowed]
            state = (
                state[parent]
                + np.array([self._step(one) for one in range(len(self._problem.prices))])[action]
            )
            section, deviation = state // self._size, deviation[parent]
            deviation = np.where(action == SKIP, deviation, self._problem.tamping.after(deviation))
            deviation = deviation + self._rates[state] * self._steps[window + 1]
            cost = cost[parent] + self._costs[section, window, action]
            # One that rests has no choice, so it costs as much more as it did.
            more, free, worked = more[parent], free[parent], action != SKIP
            for own, onward in ((worked, self._resting), (~worked & (free <= window), self._onward)):
                own = own & np.isfinite(more)
                ahead = onward[window + 1].cost_from(state[own], deviation[own])
                more[own] = cost[own] + ahead - self.least[section[own]]
            free[worked] = self._problem.next_open[window]
            near = np.flatnonzero(np.isfinite(more) & (more <= slack + 1e-9))
            near = near[np.lexsort((more[near], section[near]))]
            within = np.arange(len(near)) - section[near].searchsorted(section[near]) < count
            kept, dropped = near[within], near[~within]
            np.minimum.at(excluded, section[dropped], more[dropped])
            actions = np.column_stack([actions[parent[kept]], action[kept].astype(np.int8)])
            state, deviation, cost, more, free = (one[kept] for one in (state, deviation, cost, more, free))
        return Choice(Schedules(state // self._size, actions), more, excluded.clip(0))


def cheapest_alone(problem: PlanProblem, limits: Array) -> Schedules:
    """For each section that has one, with its share of a shift and half a set-up."""
    metre = problem.prices + problem.costs.per_shift / problem.shift_length
    each = (
        problem.length[:, None, None] * metre
        + problem.surcharge[:, None, None]
        + problem.costs.per_setup / 2
        + 1e-9
    )
    costs = each * problem.discount[:, None] * (np.arange(len(metre)) != SKIP)
    return Pricing(problem, limits, costs).best(1).schedules


def without_spare(problem: PlanProblem, limits: Array, schedules: Schedules) -> Schedules:
    """Those that need every one of their tampings."""
    for window in range(len(problem.windows)):
        ordered = problem.rules.ordered[schedules.section, window]
        tried = np.flatnonzero((schedules.actions[:, window] == TAMP) & ~ordered)
        section, actions = schedules.taken(tried)
        actions[:, window] = SKIP
        spare = np.zeros(len(schedules.section), bool)
        spare[tried] = problem.of_sections(section).holds(actions, limits[section] - EQUAL / 2)
        schedules = schedules.taken(~spare)
    return schedules
