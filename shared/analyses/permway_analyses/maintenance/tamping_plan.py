"""tamping-plan: the cheapest plan of works."""

import time
from collections.abc import Callable, Iterable
from dataclasses import asdict, replace
from typing import Any

import numpy as np

import permway
from permway.maintenance.plan.column_generation import Search
from permway.maintenance.plan.search import Planner
from permway_analyses import progress, turns
from permway_analyses.analysis import Along, Analysis, Split, Topic
from permway_analyses.line import along
from permway_analyses.line.along import ENDS, places
from permway_analyses.line.assets import ASSETS
from permway_analyses.line.folder import FILES, files_in_words
from permway_analyses.maintenance import plan_forecast
from permway_analyses.maintenance.plan_notices import when
from permway_analyses.maintenance.plan_plot import plot
from permway_analyses.maintenance.plan_results import result_of
from permway_analyses.maintenance.plan_verdict import verdict
from permway_analyses.maintenance.uploads import SECTIONS
from permway_analyses.output.tables import Rows, Table
from permway_analyses.output.words import counted, money
from permway_models.base import Document
from permway_models.limits import Demand, Limits
from permway_models.maintenance.tamping_plan import (
    TampingPlanRequest,
    TampingPlanResult,
)

_SECONDS_A_CELL = 1e-4  # for a section and a window, times the number of windows: measured
_FIRST_TURN, _LONGEST_TURN = 1.5, 12.0  # s: HiGHS starts again after a pause, so each turn is twice the last
_HEADLINED = 8
_RULES = 2  # a search that was stored under earlier rules may break today's, so it starts again


def normalise(request: TampingPlanRequest, _limits: Limits) -> TampingPlanRequest:
    """With only the track that is asked for."""
    return request.by_track()[0] if request.track_id else request


def _section_count(request: TampingPlanRequest) -> int:
    def of(track: TampingPlanRequest) -> int:
        if track.history:
            return 1 if track.history.start is None else len(np.unique(track.history.start))
        return int(np.ptp(track.extent) / request.section_length) + 1

    return len(request.sections) or sum(map(of, request.by_track()))


def demand(request: TampingPlanRequest, limits: Limits) -> Demand:
    windows, kinds_of_work = len(request.windows), 1 + len(request.remedies or ())
    cells = _section_count(request) * windows
    # Where tamping changes the rate, each number of tampings is priced by itself.
    values = cells * max(kinds_of_work * (1 if request.tamping.rate_factor == 1 else windows / 4) / 3, 1)
    seconds = min(0.2 + _SECONDS_A_CELL * cells * windows * kinds_of_work, request.time_limit)
    first = Demand(0, "sections") if request.sections else plan_forecast.demand(request, limits)
    return Demand(
        seconds + first.seconds, first.blame, {**first.sizes, "max_plan_values": (first.blame, values)}
    )


def solve(request: TampingPlanRequest, _piece: Any, limits: Limits) -> Document:
    handed = None if request.sections else turns.resumed("handed") or plan_forecast.forecast(request, limits)
    with turns.adding("handed", lambda: handed):
        return _search(plan_forecast.with_sections(request, handed)[0]) | {"handed": handed}


def _search(request: TampingPlanRequest) -> Document:
    stored, began = turns.resumed("plan"), time.monotonic()
    problem, turn = request.build(), stored["turn"] if stored else _FIRST_TURN

    def look(search: Search) -> bool:
        note = "Finding how many sections the shifts can hold"
        if not search.holding:
            cost = problem.cost(search.plan)
            note = f"The best plan so far costs {money(cost)}"
            if search.bound and cost:
                note += f", within {1 - search.bound * search.scale / cost:.1%} of the best"
        progress.report(min(search.seconds / request.time_limit, 0.99), note)
        return time.monotonic() - began > turn and turns.needed()

    planner = Planner(problem, request.tolerance, request.time_limit, look)
    search = Search(**stored["search"]) if stored and stored.get("rules") == _RULES else planner.begin()
    planner.go_on(search)
    if not search.ended:
        raise turns.Paused(
            plan={"search": asdict(search), "turn": min(2 * turn, _LONGEST_TURN), "rules": _RULES}
        )
    return {"found": asdict(planner.outcome(search)), "seconds": search.seconds}


def assemble(request: TampingPlanRequest, parts: Iterable[Document]) -> TampingPlanResult:
    (part,) = parts
    request, warnings = plan_forecast.with_sections(request, part.get("handed"))
    result = result_of(request, permway.TampingPlan(**part["found"]), part["seconds"])
    result.warnings += [one for one in warnings if one not in result.warnings]
    result.verdict = verdict(request, result)
    return result


def _dated(rows: Rows) -> Callable[[TampingPlanResult], Table]:
    """With a time from now in place of each date, if the request has none."""
    undated = replace(rows, brief=rows.brief.replace("date", "time"))
    return lambda result: (rows if result.date else undated)(result)


_WORKS = _dated(Rows("works", f"date {ENDS} length work cost", "start end", whole=True))
_UNHELD = Rows("cannot_hold", f"{ENDS} date reason limit max_deviation held_after_first_window", "start end")
_WINDOWS = Rows("windows", "date length setups shifts cost when_due_shifts when_due_cost")
_SECTIONS = Rows(
    "sections",
    f"{ENDS} level_deviation rate limit tampings remedy max_deviation parameter",
    "start end parameter",
    lambda one: (not one.remedy, -one.tampings),
)


def _price(result: TampingPlanResult) -> str:
    if not result.shifts:
        return (
            "No work can be done" if result.sections_not_held else "No section needs work up to the horizon"
        )
    text = f"The plan costs {money(result.cost)} {result.currency or ''}".strip()
    if not result.when_due_cost or abs(saved := 1 - result.cost / result.when_due_cost) < 0.005:
        return text
    return f"{text}, {abs(saved):.0%} {'less' if saved > 0 else 'more'} than tamping when due"


def headline(result: TampingPlanResult) -> list[tuple[str, str]]:
    rows, currency = [("Cost", _price(result))], f" {result.currency}" if result.currency else ""
    worked = [one for one in result.windows if one.shifts]
    for one in worked[:_HEADLINED]:
        effort = f"{counted(one.setups, 'length')} and {counted(one.shifts, 'shift')}"
        text = f"{along.length(one.length)} in {effort}, for {money(one.cost)}{currency}"
        rows.append((when(one.date, one.time).capitalize(), text))
    if len(worked) > _HEADLINED:
        rows.append(("Later windows", f"{len(worked) - _HEADLINED} more have work"))
    for name in dict.fromkeys(filter(None, (one.remedy for one in result.sections))):
        treated = [one for one in result.sections if one.remedy == name]
        rows.append((name[:1].upper() + name[1:], f"On {places(treated)}"))
    # A result stored without a note had only this one cause.
    due = f"{result.when_due_note or 'It would need more shifts than there are'}, so no saving is given"
    if result.when_due_cost is not None:
        due = money(result.when_due_cost) + currency
    bound = f"{money(result.lower_bound)}{currency}: no plan that holds as much costs less"
    if result.cost and not result.lower_bound:
        bound = "None was proved"
    return [*rows, ("Tamping when due", due), ("Lower bound", bound), *files_in_words(result.files).items()]


ANALYSIS = Analysis(
    name="tamping-plan",
    topic=Topic.WEAR,
    summary="The cheapest plan of works",
    description="Use it to get a work list that keeps every section within its limit at the least cost, from each "
    "section's deviation and rate, the windows for work, and your own prices. "
    "A forecast fills the sections in, and so does a line's folder.",
    question="What is the cheapest plan of works?",
    featured=True,
    starts_from="recording",
    method="A deviation grows linearly from its reading. Tamping leaves residual + share left × it, but no less than "
    "any floor, and never more than it found. A remedy does the same once, and lowers the rate. Two works on a "
    "section keep the least interval. Each section must be within its limit on reaching every window and the "
    "horizon. A window costs its metres, its unbroken lengths and its whole shifts, discounted. It is solved as a "
    "mixed-integer programme by HiGHS, whose bound is true for this model. The plan is only as good "
    "as its rates, so make it again after each new run. It takes no account of what follows the horizon.",
    signs="Costs are discounted to now.",
    request=TampingPlanRequest,
    result=TampingPlanResult,
    normalise=normalise,
    demand=demand,
    solve=Split(solve, assemble),
    table=_WORKS,
    tables={
        "works": _WORKS,
        "cannot_hold": _dated(_UNHELD),
        "windows": _dated(_WINDOWS),
        "sections": _SECTIONS,
        "assets": ASSETS,
        "files": FILES,
    },
    along=Along("sections"),
    plot=lambda figure, _request, result: plot(figure, result, _price(result)),
    headline=headline,
    examples={"four-years": "Four years over 4 km, with a wet cutting (made-up rates and prices)"},
    queued=True,
    upload=SECTIONS,
)
