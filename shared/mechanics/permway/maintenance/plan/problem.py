"""What a plan is asked to do, and what any plan costs and leads to."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from permway.line.stretches import TOUCHING
from permway.maintenance.plan.rules import NO_DEFECTS, NOWHERE, Budget, SectionRules, SingleDefects
from permway.numerics.arrays import Array, Values

YEAR = 365.25 * 86_400.0
EQUAL = 1e-9  # m: a deviation this near to its limit is within it
SAME_TIME = 1.0  # s: times this near to each other are one, whatever the rounding
EVERY = slice(None)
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
    """Of a metre of tamping, of each unbroken length, of a shift, and of a spot repair if those can be made."""

    per_length: float
    per_setup: float
    per_shift: float
    per_spot: float | None = None


@dataclass(frozen=True, eq=False)
class PlanProblem:
    """Sections in order of chainage, m, with their deviation, m, rate, m/s, and limit, m. Times are from now, s.

    Two works on one section lie at least ``min_interval`` apart. ``last_work`` is when each section had its last,
    or minus infinity. ``track`` numbers the track of each, where there are several; they come one after the other.
    ``max_shifts`` is one number, or one for each window. The analysis `tamping-plan` sets ``section_rules``,
    ``defects`` and ``budget`` from a line's assets, orders, defects and budget; they are not for other callers.

    A plan may come with its ``spots``: the window of each defect's spot repair. Without them it has those it needs.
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
    max_shifts: int | Array | None = None
    discount_rate: float = 0.0
    tamping: Tamping = field(default_factory=Tamping)
    remedies: Sequence[Remedy] = ()
    min_interval: float = 0.0
    last_work: Array | None = None
    track: Array | None = None
    section_rules: SectionRules | None = None
    defects: SingleDefects = NO_DEFECTS
    budget: Budget | None = None

    @cached_property
    def rules(self) -> SectionRules:
        return self.section_rules or SectionRules.none(len(self.start), len(self.windows))

    @cached_property
    def length(self) -> Array:
        """That a work on each section covers."""
        return np.asarray(self.end - self.start - self.rules.unballasted)

    @cached_property
    def joined(self) -> Array:
        """Whether each section goes on from the one before it."""
        alike = True if self.track is None else np.diff(self.track) == 0
        return np.append(False, (self.start[1:] - self.end[:-1] < TOUCHING) & alike & ~self.rules.cut_off[1:])

    @cached_property
    def group(self) -> Array:
        """Sections with one number are worked in the same windows."""
        return np.asarray(np.cumsum(~self.rules.tied) - 1)

    @cached_property
    def groups(self) -> list[slice]:
        firsts = np.flatnonzero(np.append(~self.rules.tied, True)).tolist()
        return [slice(first, stop) for first, stop in pairwise(firsts)]

    def over_groups(self, combine: np.ufunc, values: Array) -> Array:
        """For each section, the ``values`` of its whole group in one, such as their maximum."""
        return np.asarray(combine.reduceat(values, np.flatnonzero(~self.rules.tied))[self.group])

    @cached_property
    def most_shifts(self) -> Array:
        """Of each window."""
        return np.full(len(self.windows), np.inf if self.max_shifts is None else self.max_shifts, float)

    @cached_property
    def surcharge(self) -> Array:
        """Of each work on a section: for its assets, and for setting up again beyond what has no ballast."""
        return np.asarray(self.rules.asset_cost + self.costs.per_setup * self.rules.breaks)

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
    def is_rested(self) -> Array:
        """Whether each window is long enough after each section's ``last_work``."""
        last = np.full(len(self.start), -np.inf) if self.last_work is None else self.last_work
        return np.asarray(np.arange(len(self.windows)) >= self._open_after(last)[:, None])

    @cached_property
    def is_open(self) -> Array:
        """Whether each section may be worked in each window, by what is known before there is a plan."""
        together = self.too_near.T.astype(float) @ self.too_near
        np.fill_diagonal(together, 0)
        near_an_order = self.rules.ordered @ together > 0
        # With no shift at all, what the sections would need is still worth knowing.
        has_shifts = (self.most_shifts > 0) | ~self.most_shifts.any()
        has_ballast = self.length[:, None] > TOUCHING
        return np.asarray(self.is_rested & ~near_an_order & has_shifts & ~self.rules.closed & has_ballast)

    @cached_property
    def defect_open(self) -> Array:
        """Whether a work in each window could mend each defect, in time or not."""
        section = self.defects.section
        return np.asarray(self.is_open[section] & (section != NOWHERE)[:, None])

    @cached_property
    def mendable(self) -> Array:
        return np.asarray(self.defect_open.any(axis=1) | (self.costs.per_spot is not None))

    @cached_property
    def defect_window(self) -> Array:
        """The last before each defect is due. Where that is too early for any repair, the first that is not."""
        last = self.windows.searchsorted(self.defects.due + SAME_TIME, "right") - 1
        first = self.defect_open.argmax(axis=1) if self.costs.per_spot is None else 0
        return np.asarray(np.maximum(last, first))

    @cached_property
    def mending(self) -> Array:
        """Whether a work in each window mends each defect by its window."""
        return np.asarray(self.defect_open & (np.arange(len(self.windows)) <= self.defect_window[:, None]))

    @cached_property
    def too_near(self) -> Array:
        """A row for each longest run of windows in which a section can be worked only once."""
        windows = np.arange(len(self.windows))
        runs = (windows >= windows[:, None]) & (windows < self.next_open[:, None])
        return np.asarray(runs[(np.diff(self.next_open, prepend=0) > 0) & (runs.sum(axis=1) > 1)])

    def _open_after(self, times: Array) -> Array:
        return np.asarray(self.windows.searchsorted(times + self.min_interval - SAME_TIME))

    @property
    def may_add_tampings(self) -> bool:
        """Whether one more tamping can never take a section past its limit."""
        return self.tamping.rate_factor <= 1

    def shifts(self, plan: Array) -> Array:
        return self.shifts_for(self.length @ (plan != SKIP))

    def shifts_for(self, metres: Array) -> Array:
        return np.asarray(np.ceil(metres / self.shift_length - 1e-9))

    def setups(self, plan: Array, rows: slice = EVERY) -> Array:
        """Whether an unbroken length begins at the start of each of these sections, in each window."""
        worked = plan[rows] != SKIP
        return np.vstack([worked[:1], worked[1:] & ~(worked[:-1] & self.joined[rows][1:, None])])

    def work_costs(self, plan: Array, rows: slice = EVERY) -> Array:
        """Of these sections in each window, without the shifts."""
        setups = self.costs.per_setup * self.setups(plan, rows).sum(axis=0)
        metres = self.length[rows] @ self.prices[plan[rows]]
        return np.asarray(metres + setups + self.surcharge[rows] @ (plan[rows] != SKIP))

    def tamped_out(self, plan: Array) -> Array:
        """Whether its works mend each defect by its window."""
        return np.asarray(((plan[self.defects.section] != SKIP) & self.mending).any(axis=1))

    def spots_for(self, plan: Array, wanted: Array | bool = True) -> Array:
        made = ~self.tamped_out(plan) & wanted & (self.costs.per_spot is not None)
        return np.where(made, self.defect_window, NOWHERE)

    def unmended(self, plan: Array, spots: Array) -> Array:
        """The defects that could be mended by their window, and are not."""
        return np.asarray(self.mendable & ~self.tamped_out(plan) & (spots != self.defect_window))

    def spot_costs(self, spots: Array) -> Array:
        counts = np.bincount(spots[spots != NOWHERE], minlength=len(self.windows))
        return np.asarray(counts * (self.costs.per_spot or 0.0))

    def spending(self, plan: Array, spots: Array | None = None) -> Array:
        """In each window, not discounted."""
        by_hand = self.spot_costs(self.spots_for(plan) if spots is None else spots)
        return np.asarray(self.work_costs(plan) + self.costs.per_shift * self.shifts(plan) + by_hand)

    def window_costs(self, plan: Array, spots: Array | None = None) -> Array:
        """Discounted."""
        return np.asarray(self.spending(plan, spots) * self.discount)

    def cost(self, plan: Array, spots: Array | None = None) -> float:
        return float(self.window_costs(plan, spots).sum())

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

    def keeps_rules(self, plan: Array) -> Array:
        """Whether each section keeps the interval, has its ordered works, and is worked with its group."""
        worked = plan != SKIP
        needed = self.rules.ordered | self.over_groups(np.logical_or, worked)
        return np.asarray(self.keeps_interval(plan) & (worked >= needed).all(axis=1))

    def fits_shifts(self, plan: Array) -> bool:
        return bool((self.shifts(plan) <= self.most_shifts).all())

    def fits(self, plan: Array, spots: Array | None = None) -> bool:
        """The shifts and the budget."""
        return self.fits_shifts(plan) and not (
            self.budget and self.budget.overrun(self.spending(plan, spots)).any()
        )

    def of_sections(self, rows: Array) -> "PlanProblem":
        """Each by itself, as for replaying several schedules of a section at once."""
        lists = {name: getattr(self, name) for name in BY_SECTION}
        own: dict[str, Any] = {name: values[rows] for name, values in lists.items() if values is not None}
        return replace(self, **own, section_rules=self.rules.of_sections(rows), defects=NO_DEFECTS)

    def ordered_only(self) -> Array:
        return np.asarray(self.rules.ordered * TAMP, np.int8)

    def when_due(self, first: int = SKIP) -> Array:
        """Each section is tamped in the last open window before it would pass its limit, or as soon after as the
        interval allows, unless that gains nothing. So is one with a defect, if there are no spot repairs.
        Any ``first`` action comes in its first open window."""
        opened = self.is_open.cumsum(axis=1)
        plan: Array = np.maximum(first * (self.is_open & (opened == 1)), self.ordered_only()).astype(np.int8)
        for window in range(len(self.windows)):
            reached, next_chance = self.replay(plan)[0], (opened <= opened[:, [window]]).sum(axis=1)
            due = reached[np.arange(len(plan)), next_chance] > self.limit + EQUAL
            due &= (self.tamping.after(reached[:, window]) < reached[:, window]) | (
                self.tamping.rate_factor < 1
            )
            if self.costs.per_spot is None:
                last_chance = self.mending[:, window] & ~self.mending[:, window + 1 :].any(axis=1)
                due[self.defects.section[last_chance & ~self.tamped_out(plan)]] = True
            plan = self.with_tamping(plan, window, self.over_groups(np.logical_or, due))
        return plan

    def with_tamping(self, plan: Array, window: int, wanted: Array | bool = True) -> Array:
        """Each section that has no work in the window is tamped there, if that is ``wanted`` and keeps the interval."""
        more = plan.copy()
        more[:, window] = np.maximum(plan[:, window], TAMP)
        return np.where((self.keeps_interval(more) & wanted)[:, None], more, plan)


def on_one_machine(tracks: Sequence[PlanProblem]) -> PlanProblem:
    """The sections of several ``tracks``, which share the windows, shifts, prices and budget of the first."""
    numbered = [replace(one, track=np.full(len(one.start), number)) for number, one in enumerate(tracks)]
    lists: dict[str, Any] = {
        name: np.concatenate([getattr(one, name) for one in numbered]) for name in BY_SECTION
    }
    rules = SectionRules(*map(np.concatenate, zip(*(one.rules for one in tracks), strict=True)))
    firsts = np.cumsum([0, *(len(one.start) for one in tracks[:-1])])
    defects = [
        (np.where(one.defects.section == NOWHERE, NOWHERE, first + one.defects.section), one.defects.due)
        for first, one in zip(firsts, tracks, strict=True)
    ]
    joined = SingleDefects(*map(np.concatenate, zip(*defects, strict=True)))
    return replace(tracks[0], **lists, section_rules=rules, defects=joined)
