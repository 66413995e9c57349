"""Works that are already ordered: those that break a rule are refused, and those that grow are named."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from permway.line.stretches import TOUCHING, Stretches
from permway.maintenance.plan import laying
from permway.numerics.arrays import Array
from permway_analyses import notices
from permway_analyses.line.along import length, on_track
from permway_analyses.line.assets import listed_assets
from permway_analyses.maintenance.plan_problem import PlanLine, PlanTrack, has_ballast
from permway_analyses.output.words import counted, listed, money
from permway_models.base import Notice
from permway_models.line.names import is_on
from permway_models.line.writing import from_to
from permway_models.maintenance.plan_terms import OrderedWork, Window
from permway_models.problems import Refusal
from permway_models.quantities import kinds

_OVERHANG = 25.0  # m by which an order may reach beyond the sections, as a run stops short of a post


@dataclass(frozen=True)
class Order:
    """One of the request's ``committed`` on one track, with the ``rows`` of the sections that it takes in."""

    given: OrderedWork
    track: PlanTrack
    start: float
    end: float
    window: int
    rows: Array

    @property
    def path(self) -> str:
        return self.track.calendar.path_of(self.given)

    def __str__(self) -> str:
        request, calendar = self.track.request, self.track.calendar
        place = from_to(self.start, self.end, request.chainage_format) + on_track(request.track_id)
        return f"the work on {place} {calendar.in_words(calendar.windows[self.window])}"

    def refusal(self, broken: str) -> Refusal:
        return Refusal.of(self.path, f"{self} {broken}")

    def unballasted(self) -> str:
        """The names of such assets in it."""
        assets = Stretches.under(one for one in listed_assets(self.track.request) if not has_ballast(one))
        return listed([one.name for one in assets.where(assets.enter(self.start, self.end))][:3])


def orders_of(line: PlanLine) -> list[Order]:
    return [
        Order(
            one,
            track,
            start,
            end,
            line.calendar.window_of(one),
            laying.sections_under(track.problem, start, end, track.unballasted),
        )
        for track in line.tracks
        for start, end, one in track.request.laid(track.request.committed)
    ]


def check(line: PlanLine) -> None:
    """Raises Refusal, which names the work and the rule."""
    if orders := orders_of(line):
        for order in orders:
            _check_place(order)
        _check_interval(orders)
        _check_room(line, orders)


def _check_place(order: Order) -> None:
    form = order.track.request.chainage_format
    if order.end - order.start <= TOUCHING:
        raise order.refusal("has no length")
    if order.track.problem.rules.closed[0, order.window]:
        raise order.refusal(f"is in a window of other tracks (windows.{order.window}.track_ids)")
    if not (parts := order.track.unballasted.gaps(order.start, order.end)):
        raise order.refusal(f"lies on {order.unballasted() or 'an asset'}, which has no ballast (assets)")
    beyond = [gap for part in parts for gap in order.track.covered.gaps(*part)]
    if not len(order.rows) or sum(end - start for start, end in beyond) > _OVERHANG:
        where = from_to(*(beyond or parts)[0], form)
        raise order.refusal(f"lies beyond the sections from {where}, and only those are planned")


def _check_interval(orders: list[Order]) -> None:
    rule = f"min_interval is {kinds.DURATION.show(orders[0].track.request.min_interval)}"
    on_section: dict[tuple[int, int], dict[int, Order]] = {}
    for order in orders:
        problem = order.track.problem
        if not (rested := problem.is_rested[order.rows, order.window]).all():
            assert problem.last_work is not None
            done = order.track.calendar.in_words(problem.last_work[order.rows[~rested]].max())
            raise order.refusal(f"comes too soon after the work that was done there {done}, as {rule}")
        for row in order.rows.tolist():
            on_section.setdefault((id(order.track), row), {})[order.window] = order
    for by_window in on_section.values():
        for (window, first), (later, second) in combinations(sorted(by_window.items()), 2):
            if later < first.track.problem.next_open[window]:
                raise second.refusal(
                    f"comes too soon after {first} ({first.path}), which takes in the same section, as {rule}"
                )


def _check_room(line: PlanLine, orders: list[Order]) -> None:
    problem, plan = line.problem, line.problem.ordered_only()

    def last_of(windows: Array) -> tuple[Order, str]:
        *others, last = (one for one in orders if windows[one.window])
        return last, f", with {counted(len(others), 'other ordered work')}," * bool(others)

    for window in np.flatnonzero(problem.shifts(plan) > problem.most_shifts).tolist():
        order, others = last_of(np.arange(len(problem.windows)) == window)
        given = line.request.windows[window]
        rule = (
            f"windows.{window}." * (isinstance(given, Window) and given.max_shifts is not None) + "max_shifts"
        )
        raise order.refusal(
            f"needs{others} {counted(int(problem.shifts(plan)[window]), 'shift')} for "
            f"{length(float(problem.length @ plan[:, window]))}, and {rule} is {problem.most_shifts[window]:.0f}"
        )
    if budget := problem.budget:
        spending = problem.spending(plan, problem.spots_for(plan, False))
        for year in np.flatnonzero(budget.overrun(spending)).tolist():
            order, others = last_of(budget.year == year)
            raise order.refusal(
                f"costs{others} {money(budget.by_year(spending)[year])}, "
                f"and the budget of that year is {money(budget.amount[year])}"
            )


def of_orders(line: PlanLine) -> Iterator[Notice]:
    """Where the work list differs from what was ordered."""
    orders = orders_of(line)
    together = defaultdict(list)
    for one in orders:
        together[id(one.track), one.window].append(one)
    ordered = {key: Stretches.under(own).merged(TOUCHING) for key, own in together.items()}
    if widened := [one for one in orders if _is_widened(one, ordered[id(one.track), one.window])]:
        first, problem = widened[0], widened[0].track.problem
        whole = from_to(
            problem.start[first.rows[0]], problem.end[first.rows[-1]], line.request.chainage_format
        )
        message = f"Sections, switches and the like are worked whole, so {first} is planned from {whole}."
        yield Notice(code="order_changed", field=first.path, message=message + _more(widened))
    if crossing := [one for one in orders if one.track.unballasted.enter(one.start, one.end).any()]:
        message = (
            f"{crossing[0].unballasted() or 'An asset'} has no ballast, and is left out of {crossing[0]}."
        )
        yield Notice(code="order_changed", field=crossing[0].path, message=message + _more(crossing))
    if others := [
        one for one in line.request.committed or () if not is_on(one.track_id, line.request.track_id)
    ]:
        yield notices.unused(
            line.calendar.path_of(others[0]),
            "it is of another track, and takes none of the shifts or the budget here",
        )


def _is_widened(order: Order, ordered: Stretches[list[Order]]) -> bool:
    problem, track = order.track.problem, order.track
    parts = track.unballasted.gaps(problem.start[order.rows[0]], problem.end[order.rows[-1]])
    return any(ordered.gaps(*part) for part in parts)


def _more(orders: list[Order]) -> str:
    return f" The same goes for {counted(len(orders) - 1, 'other ordered work')}." * (len(orders) > 1)
