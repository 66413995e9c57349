"""The cost of a change of traffic: today's plan against one at the rates of each indicator."""

import math
from dataclasses import dataclass

import numpy as np

from permway.numerics.arrays import Array
from permway_analyses import progress, turns
from permway_analyses.maintenance import plan_orders, plan_search
from permway_analyses.maintenance.plan_results import result_of
from permway_analyses.maintenance.plan_shortfalls import WANT_OF_ROOM
from permway_analyses.maintenance.traffic_sections import ChangedLine, Outlook
from permway_models.base import Document
from permway_models.maintenance.plan_result import TampingPlanResult
from permway_models.maintenance.traffic_change import Indicator
from permway_models.maintenance.traffic_result import ComparedPlan, CostRange
from permway_models.quantities.kinds import DAY, YEAR

_STATE = "compared plans"
_TONNE = 1000.0  # kg
_FEW_SHIFTS = 20  # with fewer, one more is over 5% of a plan, which is as much as many a change


def full_cost(plan: TampingPlanResult) -> float:
    """A budget that gives something up would hide what a change costs."""
    return plan.cost if plan.cost_to_hold_all is None else plan.cost_to_hold_all


@dataclass(frozen=True)
class Comparison:
    today: TampingPlanResult
    after: dict[Indicator, TampingPlanResult]
    indicator: Indicator

    @classmethod
    def of(cls, line: ChangedLine) -> "Comparison":
        """Plans that are alike are made once. It may give way to other jobs."""
        outlooks = [line.today, *line.after.values()]
        keys = [_key(one) for one in outlooks]
        lines = dict(zip(keys, outlooks, strict=True))
        plan_orders.check(lines[keys[0]])
        searches = turns.resumed(_STATE) or []
        with turns.adding(_STATE, lambda: searches), progress.notes_only():
            for own in list(lines.values())[len(searches) :]:
                progress.report(None, f"Making plan {len(searches) + 1} of {len(lines)}")
                searches.append(plan_search.search(own))
        results = {
            key: result_of(own, *plan_search.found_in(found))
            for (key, own), found in zip(lines.items(), searches, strict=True)
        }
        today, *after = (results[key] for key in keys)
        return cls(today, dict(zip(line.after, after, strict=True)), line.request.indicator)

    @property
    def shifts(self) -> int:
        """Of today's plan, with any that its budget gives up."""
        return sum(one.shifts_to_hold_all or 0 for one in self.today.windows) or self.today.shifts

    def is_short(self, cycle: float | None) -> bool:
        return self.today.horizon < (cycle or math.inf)

    def fields(self, line: ChangedLine, passages_per_day: float, tonnage: float) -> Document:
        """Those of the result. The proposal has so many passages and so much tonnage on each track."""
        plans = [("today", self.today), *self.after.items()]
        after, tracks = np.array([full_cost(one) for one in self.after.values()]), len(line.today.tracks)
        yearly = (after - full_cost(self.today)) / _annuity(
            self.today.horizon, line.today.request.discount_rate
        )

        def ranged(costs: Array) -> CostRange:
            return CostRange(
                value=costs[list(self.after).index(self.indicator)], low=costs.min(), high=costs.max()
            )

        return {
            "currency": self.today.currency,
            "horizon": self.today.horizon,
            "cost_before": full_cost(self.today),
            "cost_is_rough": self.is_short(line.today.cycle) or self.shifts < _FEW_SHIFTS,
            "cost_after": ranged(after),
            "extra_cost_per_year": ranged(yearly),
            "extra_cost_per_passage": ranged(yearly / (tracks * passages_per_day * YEAR / DAY)),
            "extra_cost_per_tonne": ranged(yearly / (tracks * tonnage * YEAR / _TONNE)),
            "plans": [ComparedPlan.of(one, rates=name, given_up=_given_up(one)) for name, one in plans],
        }


def _given_up(plan: TampingPlanResult) -> int:
    lost = [one.reason for one in plan.cannot_hold] + [one.reason or "" for one in plan.defects]
    return 0 if plan.cost_to_hold_all is None else sum(reason in WANT_OF_ROOM for reason in lost)


def _key(outlook: Outlook) -> tuple[object, ...]:
    """All in which two of the plans can differ."""
    dues = tuple(one.due for track in outlook.tracks for one in track.request.defects or ())
    return outlook.column("rate").tobytes(), outlook.column("limit").tobytes(), dues


def _annuity(horizon: float, discount_rate: float) -> float:
    """What 1 a year up to the ``horizon`` is worth now."""
    years, continuous_rate = horizon / YEAR, math.log1p(discount_rate)
    return -math.expm1(-continuous_rate * years) / continuous_rate if continuous_rate else years
