"""A plan as its result: the works, the windows, the years, and what cannot be held."""

import numpy as np

import permway
from permway.maintenance.plan.holding import reachable_limits, when_due_within
from permway.maintenance.plan.problem import SKIP, TAMP
from permway.maintenance.plan.rules import NOWHERE
from permway.numerics.arrays import Array
from permway_analyses.line.folder import line_fields
from permway_analyses.maintenance import plan_notices, plan_orders
from permway_analyses.maintenance.plan_problem import PlanLine
from permway_analyses.maintenance.plan_shortfalls import Shortfalls
from permway_analyses.maintenance.work_list import work_names, works_of
from permway_analyses.output.words import counted
from permway_models.maintenance.plan_result import (
    PlannedSection,
    PlannedWindow,
    PlannedYear,
    TampingPlanResult,
)


def _why_not_comparable(
    problem: permway.PlanProblem, found: permway.TampingPlan, due: Array, limits: Array
) -> str | None:
    """Tamping when ``due`` compares with the plan only if it keeps the same rules and holds the same."""
    if not problem.fits_shifts(due):
        return "It would need more shifts than there are"
    if not problem.fits(due):
        return "It would cost more in a year than the budget has"
    if not problem.keeps_rules(due).all():
        return "It would work through an asset more often than min_interval allows"
    ours, its = problem.holds(found.plan), problem.holds(due)
    if fewer := np.count_nonzero(ours & ~its):
        return f"It would not hold {counted(int(fewer), 'section')} that the plan holds"
    if more := np.count_nonzero((its & ~ours) | (found.given_up & problem.holds(due, limits))):
        return f"It would do more for {counted(int(more), 'section')} that the plan gives up"
    if (problem.unmended(found.plan, found.spots) != problem.unmended(due, problem.spots_for(due))).any():
        return "It would not mend the same defects"
    return None


def _windows(
    line: PlanLine, found: permway.TampingPlan, due: Array, for_all: permway.TampingPlan | None
) -> list[PlannedWindow]:
    problem, plan = line.problem, found.plan
    columns = {
        "length": problem.length @ (plan != SKIP),
        "setups": problem.setups(plan).sum(axis=0) + problem.rules.breaks @ (plan != SKIP),
        "shifts": problem.shifts(plan),
        "spot_repairs": np.bincount(found.spots[found.spots != NOWHERE], minlength=len(problem.windows)),
        "cost": problem.window_costs(plan, found.spots),
        "when_due_shifts": problem.shifts(due),
        "when_due_cost": problem.window_costs(due),
    }
    columns |= {"shifts_to_hold_all": problem.shifts(for_all.plan)} if for_all else {}
    return [
        PlannedWindow(
            window=at,
            max_shifts=most,
            **line.calendar.dated(time),
            **{name: values[at].item() for name, values in columns.items()},
        )
        for at, (time, most) in enumerate(
            zip(problem.windows.tolist(), line.request.window_shifts, strict=True)
        )
    ]


def _years(
    line: PlanLine, found: permway.TampingPlan, for_all: permway.TampingPlan | None
) -> list[PlannedYear]:
    calendar = line.calendar

    def by_year(one: permway.TampingPlan) -> Array:
        return np.bincount(calendar.year_of_window, line.problem.spending(one.plan, one.spots))

    spend, to_hold_all = by_year(found), by_year(for_all) if for_all else None
    return [
        PlannedYear(
            start=calendar.date_of(time) or time,
            **calendar.dated(time),
            spend=spend[year],
            budget=None if calendar.amounts is None else calendar.amounts[year],
            spend_to_hold_all=None if to_hold_all is None else to_hold_all[year],
        )
        for year, time in enumerate(calendar.year_starts.tolist())
    ]


def _sections(line: PlanLine, plan: Array) -> list[PlannedSection]:
    """At the peak of any season."""
    problem, heave = line.problem, line.problem.rules.heave
    reached, left = (one + heave[:, None] for one in problem.replay(plan))
    limit = problem.limit + heave * ~problem.rules.lost_to_heave
    return [
        PlannedSection(
            **line.ends_of(row),
            level_deviation=problem.deviation[row] + heave[row],
            parameter=line.sections[row][1].parameter,
            rate=max(problem.rate[row], 0),
            limit=limit[row],
            remedy=work_names(problem)[actions.max()] if actions.max() > TAMP else None,
            tampings=int(np.count_nonzero(actions == TAMP)),
            max_deviation=reached[row].max(),
            reached=reached[row],
            left=left[row],
        )
        for row, actions in enumerate(plan)
    ]


def result_of(
    line: PlanLine, found: permway.TampingPlan, with_more: list[permway.TampingPlan], is_out_of_time: bool
) -> TampingPlanResult:
    """``with_more`` is as for Shortfalls."""
    request, problem, for_all = line.request, line.problem, with_more[-1] if with_more else None
    (limits, holdable), shortfalls = reachable_limits(problem), Shortfalls(line, found, with_more)
    unheld, defects = list(shortfalls.sections(holdable)), shortfalls.defects()
    windows = _windows(line, found, due := when_due_within(problem, limits, holdable), for_all)
    note, works = _why_not_comparable(problem, found, due, limits), works_of(line, found, limits)
    result = TampingPlanResult(
        cost=found.cost,
        lower_bound=found.lower_bound,
        gap=found.gap,
        when_due_cost=None if note else problem.cost(due),
        when_due_note=note,
        cost_to_hold_all=for_all.cost if for_all else None,
        currency=request.costs.currency,
        length=sum(one.length for one in windows),
        shifts=sum(one.shifts for one in windows),
        sections_not_held=len(unheld),
        defects_not_held=sum(not one.held for one in defects),
        date=line.calendar.today,
        readings_date=request.latest_reading,
        horizon=problem.horizon,
        works=works.whole,
        work_list=works.by_shift,
        windows=windows,
        years=_years(line, found, for_all),
        sections=_sections(line, found.plan),
        defects=defects,
        cannot_hold=unheld,
        needs_remedy=list(shortfalls.for_remedy()),
        chainage_format=request.chainage_format,
        **line_fields(request),
    )
    result.warnings = [
        *plan_notices.of_search(request, found, for_all, is_out_of_time),
        *plan_notices.of_unheld(result),
        *plan_orders.of_orders(line),
        *plan_notices.of_assets(line, result),
        *plan_notices.of_terms(line),
        *plan_notices.of_sections(request),
        *plan_notices.of_facts([one.request for one in line.tracks], problem, line.calendar.today),
    ]
    return result
