"""What a plan is asked to do, and what any plan costs and leads to."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from permway.line.stretches import TOUCHING
from permway.numerics.arrays import Array, Values

YEAR = 365.25 * 86_400.0
EQUAL = 1e-9  # m: a deviation this near to its limit is within it
SKIP, TAMP = 0, 1
"""The actions of a plan, which has one for each section and window. Remedy number n is action 2 + n."""


@dataclass(frozen=True)
class Tamping:
    """It leaves ``residual``, m, and ``share_left`` of the deviation, and multiplies the rate by ``rate_factor``."""

    residual: float = 0.062e-3
    share_left: float = 0.533
    rate_factor: float = 1.0

    def after(self, deviation: Values) -> Array:
        return np.asarray(np.minimum(deviation, self.residual + self.share_left * deviation))


@dataclass(frozen=True)
class Remedy:
    """It is done once, resets the deviation as a tamping does, and multiplies the rate by ``rate_factor``."""

    name: str
    cost_per_length: float
    rate_factor: float


@dataclass(frozen=True)
class Costs:
    """Of a metre of tamping, of each unbroken length, and of a shift."""

    per_length: float
    per_setup: float
    per_shift: float


@dataclass(frozen=True, eq=False)
class PlanProblem:
    """Sections in order of chainage, m, with their deviation, m, rate, m/s, and limit, m. Times are from now, s."""

    start: Array
    end: Array
    deviation: Array
    rate: Array
    limit: Array
    windows: Array
    horizon: float
    costs: Costs
    shift_length: float
    max_shifts: int | None = None
    discount_rate: float = 0.0
    tamping: Tamping = field(default_factory=Tamping)
    remedies: Sequence[Remedy] = ()

    @cached_property
    def length(self) -> Array:
        return np.asarray(self.end - self.start)

    @cached_property
    def joined(self) -> Array:
        """Whether each section goes on from the one before it."""
        return np.append(False, self.start[1:] - self.end[:-1] < TOUCHING)

    @cached_property
    def times(self) -> Array:
        """At which a section must be within its limit."""
        return np.append(self.windows, self.horizon)

    @cached_property
    def discount(self) -> Array:
        return np.asarray((1 + self.discount_rate) ** -(self.windows / YEAR))

    @cached_property
    def prices(self) -> Array:
        """Of a metre of each action."""
        return np.array([0, self.costs.per_length, *(one.cost_per_length for one in self.remedies)], float)

    @cached_property
    def rate_factors(self) -> Array:
        return np.array([1, self.tamping.rate_factor, *(one.rate_factor for one in self.remedies)], float)

    @property
    def may_add_tampings(self) -> bool:
        """Whether one more tamping can never take a section past its limit."""
        return self.tamping.rate_factor <= 1

    def shifts(self, plan: Array) -> Array:
        return np.asarray(np.ceil(self.length @ (plan != SKIP) / self.shift_length - 1e-9))

    def setups(self, plan: Array) -> Array:
        """Whether an unbroken length begins at each section and window."""
        worked = plan != SKIP
        return np.asarray(worked & ~(np.roll(worked, 1, axis=0) & self.joined[:, None]))

    def window_costs(self, plan: Array) -> Array:
        """Discounted."""
        costs = self.length @ self.prices[plan] + self.costs.per_setup * self.setups(plan).sum(axis=0)
        return np.asarray((costs + self.costs.per_shift * self.shifts(plan)) * self.discount)

    def cost(self, plan: Array) -> float:
        return float(self.window_costs(plan).sum())

    def replay(self, plan: Array) -> tuple[Array, Array]:
        """Each section's deviation on reaching each of the ``times``, and on leaving it."""
        reached, left = np.empty((2, len(plan), len(self.times)))
        deviation, rate = self.deviation, np.maximum(self.rate, 0)
        for at, step in enumerate(np.diff(self.times, prepend=0)):
            reached[:, at] = deviation = deviation + rate * step
            if at < len(self.windows):
                deviation = np.where(plan[:, at] == SKIP, deviation, self.tamping.after(deviation))
                rate = rate * self.rate_factors[plan[:, at]]
            left[:, at] = deviation
        return reached, left

    def holds(self, plan: Array, limits: Array | None = None) -> Array:
        """Whether each section stays within its limit, or within ``limits`` for each of the times."""
        bounds = self.limit[:, None] if limits is None else limits
        return np.asarray((self.replay(plan)[0] <= bounds + EQUAL).all(axis=1))

    def fits(self, plan: Array) -> bool:
        return self.max_shifts is None or bool(self.shifts(plan).max() <= self.max_shifts)

    def of_sections(self, rows: Array) -> "PlanProblem":
        """For replaying several schedules of a section at once."""
        lists = {name: getattr(self, name)[rows] for name in ("start", "end", "deviation", "rate", "limit")}
        return replace(self, **lists)

    def when_due(self, first: int = SKIP) -> Array:
        """Each section is tamped in the last window before it would pass its limit, after any ``first`` action."""
        plan = np.zeros((len(self.start), len(self.windows)), np.int8)
        plan[:, 0] = first
        for window in range(bool(first), len(self.windows)):
            plan[:, window] = self.replay(plan)[0][:, window + 1] > self.limit + EQUAL
        return plan
