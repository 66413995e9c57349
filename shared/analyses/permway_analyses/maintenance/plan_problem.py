"""A plan's request as the problem that is solved."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
from dateutil.relativedelta import relativedelta

import permway
from permway.line.stretches import TOUCHING, Stretches
from permway.maintenance.plan import laying
from permway.maintenance.plan.past import brought_to_now
from permway.maintenance.plan.problem import on_one_machine
from permway.maintenance.plan.rules import Budget
from permway.numerics.arrays import Array
from permway_analyses.maintenance.plan_calendar import Calendar
from permway_models.dates import seconds
from permway_models.line.assets import Asset, ListedAsset
from permway_models.line.facts import ON_SECTIONS
from permway_models.line.writing import written_ends
from permway_models.maintenance.tamping_plan import MONTH, DueDefect, PlanSection, TampingPlanRequest

_WORKED_WHOLE = ("switch", "level_crossing", "transition")


def has_ballast(asset: Asset | ListedAsset) -> bool:
    return asset.type != "slab" and asset.ballasted is not False


def is_worked_whole(asset: Asset | ListedAsset) -> bool:
    return asset.type in _WORKED_WHOLE and has_ballast(asset)


@dataclass(frozen=True)
class PlanTrack:
    """The ``request`` has only its own sections."""

    request: TampingPlanRequest
    calendar: Calendar

    @cached_property
    def sections(self) -> list[PlanSection]:
        return sorted(self.request.sections, key=lambda one: one.start)

    @cached_property
    def defects(self) -> list[DueDefect]:
        """Those that are due by the horizon, by chainage."""
        calendar, own = self.calendar, (self.request.defects or ())
        return sorted(
            (one for one in own if calendar.time_of(one.due) <= calendar.horizon),
            key=lambda one: one.chainage,
        )

    @cached_property
    def unballasted(self) -> Stretches[object]:
        return laying.without_ballast(self._assets)

    @cached_property
    def _assets(self) -> Stretches[laying.AssetRule]:
        prices = self.request.costs.per_asset
        return Stretches.of(
            (
                start,
                end,
                laying.AssetRule(
                    has_ballast(one), is_worked_whole(one), getattr(prices, one.type, None) or 0
                ),
            )
            for start, end, one in self.request.laid(self.request.assets)
        )

    @cached_property
    def covered(self) -> Stretches[Any]:
        """By its sections."""
        return Stretches.under(self.sections).merged(TOUCHING)

    @cached_property
    def latest_reading(self) -> str | None:
        return self.request.latest_reading

    def read_on(self, section: PlanSection | None) -> str | None:
        return (section and section.readings_date) or self.request.readings_date

    def rate_of(self, section: PlanSection) -> float:
        """That is planned on."""
        is_cautious = self.request.cautious and section.rate_high is not None
        return max(section.rate, section.rate_high or 0) if is_cautious else section.rate

    @cached_property
    def problem(self) -> permway.PlanProblem:
        request, calendar, defects = self.request, self.calendar, self.defects
        laid = laying.with_assets(self.now, self._assets)
        laid = laying.with_windows(laid, np.array(request.windows_of(request.track_id)))
        orders = Stretches.of(
            (start, end, calendar.window_of(one)) for start, end, one in request.laid(request.committed)
        )
        laid = laying.with_heave(laying.with_orders(laid, orders, self.unballasted), self.heave)
        chainage, due = (
            np.array([[one.chainage, calendar.time_of(one.due)] for one in defects]).reshape(-1, 2).T
        )
        return laying.with_defects(laid, chainage, due, self.unballasted)

    @cached_property
    def heave(self) -> Array:
        return np.array([one.seasonal_swing or 0 for one in self.sections], float)

    @cached_property
    def now(self) -> permway.PlanProblem:
        """Its sections alone, at the trough of any season."""
        request, calendar, costs = self.request, self.calendar, self.request.costs

        limited = zip(request.sections, request.section_limits(), strict=True)
        rows = sorted(
            (
                s.start,
                s.end,
                s.level_deviation,
                self.rate_of(s),
                limit,
                calendar.time_of(self.read_on(s) or 0.0),
            )
            for s, limit in limited
        )
        start, end, deviation, rates, limit, read = np.array(rows).T
        today = calendar.today
        done = [one for one in request.works or () if today and one.date <= today and one.kind in ON_SECTIONS]
        as_read = permway.PlanProblem(
            start,
            end,
            deviation - self.heave,
            rates,
            limit,
            calendar.windows,
            calendar.horizon,
            permway.Costs(costs.per_length, costs.per_setup, costs.per_shift, costs.per_spot),
            request.shift_length,
            np.array([np.inf if one is None else one for one in request.window_shifts]),
            request.discount_rate,
            permway.Tamping(**request.tamping.document()),
            [permway.Remedy(**vars(one)) for one in request.remedies or ()],
            _interval(request, {work.date for work in done}),
        )
        works = Stretches.of(
            (start, end, calendar.time_of(work.date)) for start, end, work in request.laid(done)
        )
        past = [self.rate_of(one) if one.past_rate is None else one.past_rate for one in self.sections]
        return brought_to_now(as_read, read, works, np.array(past))


def _interval(request: TampingPlanRequest, worked: set[str]) -> float:
    """From 1 February to 1 May is three months, although it is two days short of a quarter of a year."""
    months = round(request.min_interval / MONTH)
    if not months or abs(request.min_interval - months * MONTH) > 1:
        return request.min_interval
    windows, spans = [when for when in request.window_times if isinstance(when, str)], [request.min_interval]
    for day in worked.union(windows):
        over = str(date.fromisoformat(day) + relativedelta(months=months))
        if first := next((when for when in windows if when >= over), None):
            spans.append(seconds(first) - seconds(day))
    return min(spans)


class PlanLine:
    """The sections of its ``problem`` are by track, and then by chainage. Raises Refusal."""

    def __init__(self, request: TampingPlanRequest) -> None:
        self.request, self.calendar = request, Calendar(request)
        self.tracks = [PlanTrack(one, self.calendar) for one in request.by_track()]
        amounts = self.calendar.amounts
        budget = None if amounts is None else Budget(amounts, self.calendar.year_of_window)
        self.problem = replace(on_one_machine([one.problem for one in self.tracks]), budget=budget)

    @cached_property
    def sections(self) -> list[tuple[PlanTrack, PlanSection]]:
        return [(track, one) for track in self.tracks for one in track.sections]

    @cached_property
    def defects(self) -> list[tuple[PlanTrack, DueDefect]]:
        return [(track, one) for track in self.tracks for one in track.defects]

    def placed(self, track: PlanTrack, start: float, end: float) -> dict[str, Any]:
        """The fields of a WrittenStretch."""
        own = {"track_id": track.request.track_id, "start": start, "end": end}
        return own | written_ends(start, end, self.request.chainage_format)

    def ends_of(self, row: int) -> dict[str, Any]:
        track, section = self.sections[row]
        return self.placed(track, section.start, section.end)
