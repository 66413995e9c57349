"""tamping-plan: the cheapest plan of works."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from permway_analyses import turns
from permway_analyses.analysis import Along, Analysis, Split, Topic
from permway_analyses.line import along
from permway_analyses.line.along import ENDS, places
from permway_analyses.line.assets import ASSETS
from permway_analyses.line.folder import FILES, files_in_words
from permway_analyses.maintenance import plan_forecast, plan_orders, plan_search
from permway_analyses.maintenance.plan_calendar import when
from permway_analyses.maintenance.plan_notices import defects_in_words
from permway_analyses.maintenance.plan_plot import plot
from permway_analyses.maintenance.plan_problem import PlanLine
from permway_analyses.maintenance.plan_results import result_of
from permway_analyses.maintenance.plan_shortfalls import WANT_OF_ROOM
from permway_analyses.maintenance.plan_verdict import verdict
from permway_analyses.maintenance.uploads import SECTIONS
from permway_analyses.output.tables import Rows, Table
from permway_analyses.output.words import counted, money
from permway_models.base import Document
from permway_models.dates import day_at, seconds
from permway_models.limits import Demand, Limits
from permway_models.maintenance.plan_result import TampingPlanResult
from permway_models.maintenance.tamping_plan import TampingPlanRequest

_SECONDS_A_CELL = 1e-4  # for a section and a window, times the number of windows: measured
_HEADLINED = 8


def normalise(request: TampingPlanRequest, _limits: Limits) -> TampingPlanRequest:
    """With only the track that is asked for. If it has its sections, a bad order or budget is refused at once."""
    if request.sections and (request.committed or isinstance(request.budget, list)):
        plan_orders.check(PlanLine(request))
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
        plan_orders.check(line := PlanLine(plan_forecast.with_sections(request, handed)[0]))
        return plan_search.search(line) | {"handed": handed, "rules": plan_search.VERSION}


def assemble(request: TampingPlanRequest, parts: Iterable[Document]) -> TampingPlanResult:
    (part,) = parts
    request, warnings = plan_forecast.with_sections(request, part.get("handed"))
    line = PlanLine(request)
    if part.get("rules") != plan_search.VERSION:
        with turns.whole():
            part = plan_search.search(line)
    result = result_of(line, *plan_search.found_in(part))
    result.warnings += [one for one in warnings if one not in result.warnings]
    result.verdict = verdict(request, result)
    return result


def _dated(rows: Rows) -> Callable[[TampingPlanResult], Table]:
    """With a time from now in place of each date, if the request has none."""

    def timed(names: str) -> str:
        return " ".join({"date": "time", "due": "due_time"}.get(name, name) for name in names.split())

    undated = replace(rows, brief=timed(rows.brief), others=timed(rows.others))
    return lambda result: (rows if result.date else undated)(result)


_WHY = "why reading readings_date due"
_LENGTHS = _dated(
    Rows(
        "works",
        f"date shift last_shift track_id {ENDS} length work {_WHY} cost",
        f"date {ENDS} length work cost start end track_id shift last_shift {_WHY}",
        whole=True,
    )
)
_WORK_LIST = _dated(
    Rows("work_list", f"date shift {ENDS} length work {_WHY}", "start end window", whole=True)
)
_UNHELD = Rows("cannot_hold", f"{ENDS} date reason limit max_deviation held_after_first_window", "start end")
_DEFECTS = Rows(
    "defects",
    "chainage_as_written due held work date reason",
    "chainage start end",
    lambda one: (one.held, one.due_time),
)
_YEARS = Rows("years", "date spend budget spend_to_hold_all")
_WINDOWS = Rows(
    "windows",
    "date length setups shifts cost when_due_shifts when_due_cost max_shifts spot_repairs shifts_to_hold_all",
)
_SECTIONS = Rows(
    "sections",
    f"{ENDS} level_deviation rate limit tampings remedy max_deviation parameter",
    "start end parameter",
    lambda one: (not one.remedy, -one.tampings),
)


def _works(result: TampingPlanResult) -> Table:
    """On paper the work list stands for it. A result that was stored without one has only this."""
    return replace(_LENGTHS(result), printed=not result.work_list)


def _price(result: TampingPlanResult) -> str:
    if not (result.shifts or result.works):
        return (
            "No work can be done"
            if result.sections_not_held or result.defects_not_held
            else "No section needs work up to the horizon"
        )
    text = f"The plan costs {money(result.cost)} {result.currency or ''}".strip()
    if not result.when_due_cost or abs(saved := 1 - result.cost / result.when_due_cost) < 0.005:
        return text
    return f"{text}, {abs(saved):.0%} {'less' if saved > 0 else 'more'} than tamping when due"


def _given_up(result: TampingPlanResult, currency: str) -> list[tuple[str, str]]:
    if result.cost_to_hold_all is None:
        return []
    sections = sorted(
        (one for one in result.cannot_hold if one.reason in WANT_OF_ROOM), key=lambda one: one.time
    )
    defects = [one for one in result.defects if one.reason in WANT_OF_ROOM]
    lost = (
        [f"{places(sections)}, the first past its limit {when(sections[0].date, sections[0].time)}"]
        if sections
        else []
    )
    lost += [defects_in_words(defects)] if defects else []
    dearest = max(result.years, key=lambda one: (one.spend_to_hold_all or 0) - (one.budget or 0))
    full = (
        f"{money(result.cost_to_hold_all)}{currency}, with {money(dearest.spend_to_hold_all or 0)} in year "
        f"{result.years.index(dearest) + 1}, whose budget is {money(dearest.budget or 0)}"
    )
    return [("Given up", "; ".join(lost))] * bool(lost) + [("To hold all that work can", full)]


def headline(result: TampingPlanResult) -> list[tuple[str, str]]:
    rows, currency = [("Cost", _price(result))], f" {result.currency}" if result.currency else ""
    rows += _given_up(result, currency)
    worked = [one for one in result.windows if one.shifts or one.spot_repairs]
    for one in worked[:_HEADLINED]:
        effort = f"{counted(one.setups, 'length')} and {counted(one.shifts, 'shift')}"
        parts = [f"{along.length(one.length)} in {effort}"] * bool(one.shifts)
        parts += [counted(one.spot_repairs, "spot repair")] * bool(one.spot_repairs)
        text = f"{', and '.join(parts)}, for {money(one.cost)}{currency}"
        rows.append((when(one.date, one.time).capitalize(), text))
    if len(worked) > _HEADLINED:
        rows.append(("Later windows", f"{len(worked) - _HEADLINED} more have work"))
    for name in dict.fromkeys(filter(None, (one.remedy for one in result.sections))):
        treated = [one for one in result.sections if one.remedy == name]
        rows.append((name[:1].upper() + name[1:], f"On {places(treated)}"))
    horizon = when(result.date and day_at(seconds(result.date) + result.horizon), result.horizon)
    rows.append(("Horizon", horizon.capitalize()))
    if result.needs_remedy:
        rows.append(("Needs a lasting remedy", places(result.needs_remedy, "place")))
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
    "any floor, and never more than it found. A remedy does the same once, and lowers the rate. Two works on "
    "a section keep the least interval. Each section must be within its limit on reaching every window and "
    "the horizon. What has no ballast is left out, and switches, level crossings and transitions are worked "
    "whole. A single defect is mended by a work on its section or by a spot repair, by the last window before "
    "it is due. No work mends a seasonal heave. A window costs its metres, unbroken lengths, assets, spot "
    "repairs and whole shifts, discounted. Ordered works, each window's shifts and each year's budget are "
    "kept, and as many sections and defects are held as those allow. It is solved as a mixed-integer "
    "programme by HiGHS, whose bound is true for this model. The plan is only as good as its rates, so make "
    "it again after each new run. It takes no account of what follows the horizon.",
    signs="Costs are discounted to now.",
    request=TampingPlanRequest,
    result=TampingPlanResult,
    normalise=normalise,
    demand=demand,
    solve=Split(solve, assemble),
    table=_works,
    tables={
        "work_list": _WORK_LIST,
        "works": _works,
        "cannot_hold": _dated(_UNHELD),
        "defects": _dated(_DEFECTS),
        "needs_remedy": Rows("needs_remedy", f"{ENDS} reason remedy", "start end"),
        "years": _dated(_YEARS),
        "windows": _dated(_WINDOWS),
        "sections": _SECTIONS,
        "assets": ASSETS,
        "files": FILES,
    },
    along=Along("sections"),
    plot=lambda figure, _request, result: plot(figure, result, _price(result)),
    headline=headline,
    examples={
        "four-years": "Four years over 4 km, with a wet cutting (made-up rates and prices)",
        "two-tracks": "Two tracks with a bridge, a switch, an order and a budget (made-up rates and prices)",
    },
    queued=True,
    upload=SECTIONS,
)
