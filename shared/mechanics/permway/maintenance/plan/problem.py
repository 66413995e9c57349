"""What a plan is asked to do, and what any plan costs and leads to."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from permway.line.stretches import TOUCHING
from permway.numerics.arrays import Array, Values

YEAR = 365.25 * 86_400.0
EQUAL = 1e-9  # m: a deviation this near to its limit is within it
_AT_ONCE = 1.0  # s: an interval this near to the least is long enough, whatever the rounding
BY_SECTION = ("start", "end", "deviation", "rate", "limit", "last_work", "track")
SKIP, TAMP = 0, 1
"""The actions of a plan, which has one for each section and window. Remedy number n is action 2 + n."""


@dataclass(frozen=True)
class Tamping:
    """It leaves ``residual``, m, and ``share_left`` of the deviation, and multiplies the rate by ``rate_factor``.

    It takes no deviation below ``floor``, m.
    """

    residual: float = 0.062e-3
    share_left: float = 0.533
    rate_factor: float = 1.0
    floor: float = 0.0

    def after(self, deviation: Values) -> Array:
        left = np.maximum(self.residual + self.share_left * deviation, self.floor)
        return np.asarray(np.minimum(deviation, left))

    def most_before(self, left: Array) -> Array:
        """The highest deviation of which it leaves no more than ``left``."""
        lowered = (left - self.residual) / max(self.share_left, 1e-12)
        return np.where(left < self.floor, left, np.maximum(left, lowered))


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
    """Sections in order of chainage, m, with their deviation, m, rate, m/s, and limit, m. Times are from now, s.

    Two works on one section lie at least ``min_interval`` apart. ``last_work`` is when each section had its last,
    or minus infinity. ``track`` numbers the track of each, where there are several; they come one after the other.
    """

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
    min_interval: float = 0.0
    last_work: Array | None = None
    track: Array | None = None

    @cached_property
    def length(self) -> Array:
        return np.asarray(self.end - self.start)

    @cached_property
    def joined(self) -> Array:
        """Whether each section goes on from the one before it."""
        alike = True if self.track is None else np.diff(self.track) == 0
        return np.append(False, (self.start[1:] - self.end[:-1] < TOUCHING) & alike)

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

    @cached_property
    def next_open(self) -> Array:
        """After a work in each window, the first window in which its section may be worked again."""
        return np.asarray(np.maximum(self._open_after(self.windows), np.arange(len(self.windows)) + 1))

    @cached_property
    def is_open(self) -> Array:
        """Whether each window is long enough after each section's ``last_work``."""
        last = np.full(len(self.start), -np.inf) if self.last_work is None else self.last_work
        return np.asarray(np.arange(len(self.windows)) >= self._open_after(last)[:, None])

    @cached_property
    def too_near(self) -> Array:
        """A row for each longest run of windows in which a section can be worked only once."""
        windows = np.arange(len(self.windows))
        runs = (windows >= windows[:, None]) & (windows < self.next_open[:, None])
        return np.asarray(runs[(np.diff(self.next_open, prepend=0) > 0) & (runs.sum(axis=1) > 1)])

    def _open_after(self, times: Array) -> Array:
        return np.asarray(self.windows.searchsorted(times + self.min_interval - _AT_ONCE))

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

    def keeps_interval(self, plan: Array) -> Array:
        """Whether each section's works are far enough from each other, and from its last."""
        worked = plan != SKIP
        apart = (worked @ self.too_near.T.astype(float) <= 1).all(axis=1)
        return np.asarray(apart & (worked <= self.is_open).all(axis=1))

    def fits(self, plan: Array) -> bool:
        return self.max_shifts is None or bool(self.shifts(plan).max() <= self.max_shifts)

    def of_sections(self, rows: Array) -> "PlanProblem":
        """For replaying several schedules of a section at once."""
        lists = {name: getattr(self, name) for name in BY_SECTION}
        return replace(self, **{name: own[rows] for name, own in lists.items() if own is not None})

    def when_due(self, first: int = SKIP) -> Array:
        """Each section is tamped in the last window before it would pass its limit, or as soon after as the interval
        allows, unless that gains nothing. Any ``first`` action comes in its first open window."""
        plan: Array = (first * (self.is_open.cumsum(axis=1) == 1)).astype(np.int8)
        for window in range(len(self.windows)):
            reached = self.replay(plan)[0]
            due = reached[:, window + 1] > self.limit + EQUAL
            gains = self.tamping.after(reached[:, window]) < reached[:, window]
            plan = self.with_tamping(plan, window, due & (gains | (self.tamping.rate_factor < 1)))
        return plan

    def with_tamping(self, plan: Array, window: int, wanted: Array | bool = True) -> Array:
        """Each section that has no work in the window is tamped there, if that is ``wanted`` and keeps the interval."""
        more = plan.copy()
        more[:, window] = np.maximum(plan[:, window], TAMP)
        return np.where((self.keeps_interval(more) & wanted)[:, None], more, plan)


def on_one_machine(tracks: Sequence[PlanProblem]) -> PlanProblem:
    """The sections of several ``tracks``, which share the windows, the shifts and the prices of the first."""
    numbered = [replace(one, track=np.full(len(one.start), number)) for number, one in enumerate(tracks)]
    lists: dict[str, Any] = {
        name: np.concatenate([getattr(one, name) for one in numbered]) for name in BY_SECTION
    }
    return replace(tracks[0], **lists)
