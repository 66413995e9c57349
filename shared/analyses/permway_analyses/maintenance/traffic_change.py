"""traffic-change: what other trains or another track would do to a line's rates, its dates and its bill."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from permway_analyses import notices
from permway_analyses.analysis import Along, Analysis, Split, Topic
from permway_analyses.line.along import ENDS
from permway_analyses.line.folder import FILES
from permway_analyses.maintenance import (
    plan_forecast,
    plan_orders,
    tamping_plan,
    traffic_notices,
    traffic_words,
)
from permway_analyses.maintenance.plan_problem import PlanLine
from permway_analyses.maintenance.traffic_costs import Comparison
from permway_analyses.maintenance.traffic_damage import Damages, factor_fields
from permway_analyses.maintenance.traffic_next import plans_after
from permway_analyses.maintenance.traffic_passages import Passages, cases_of, check_wheels
from permway_analyses.maintenance.traffic_plot import plot
from permway_analyses.maintenance.traffic_sections import ChangedLine, plan_in
from permway_analyses.maintenance.uploads import CHANGE
from permway_analyses.output.tables import Rows, Table
from permway_models.base import Document, Notice
from permway_models.limits import Demand, Limits
from permway_models.maintenance.tamping_plan import TampingPlanRequest
from permway_models.maintenance.traffic_change import INDICATORS, TrafficChangeRequest
from permway_models.maintenance.traffic_result import ChangeSolver, TrafficChangeResult
from permway_models.problems import Refusal

_FORECAST = "forecast"


def demand(request: TrafficChangeRequest, limits: Limits) -> Demand:
    check_wheels(request, limits)
    for field, damping in (case.damper for case in cases_of(request)):
        if request.indicator == "energy" and not damping:
            message = "is required, as the indicator is the energy that it dissipates. Give it, or choose force or rule"
            raise Refusal.of(field, message)
    runs = list(Passages(request).pieces(limits))
    pieces: list[Any] = [piece for piece, _ in runs]
    seconds, blame = sum(seconds for _, seconds in runs), "survey" if request.levels else "traffic"
    if not request.has_sections:
        return Demand(seconds, blame, plan=lambda: pieces)
    plan = plan_in(request)
    each = tamping_plan.demand(plan, limits)
    if not plan.sections:
        pieces.insert(0, _FORECAST)
    if request.is_priced:
        _check_terms(plan)
        seconds += len(INDICATORS) * each.seconds
    return Demand(seconds + each.seconds, blame, each.sizes, lambda: pieces)


def _check_terms(plan: TampingPlanRequest) -> None:
    if not plan.horizon_time:
        raise Refusal.of("horizon", "must lie after now, as the cost is given for each year up to it")
    if plan.sections:
        plan_orders.check(PlanLine(plan))


def solve(request: TrafficChangeRequest, piece: Any, limits: Limits) -> Document:
    if piece == _FORECAST:
        return {_FORECAST: plan_forecast.forecast(plan_in(request), limits)}
    return Passages(request).solve(piece)


def assemble(request: TrafficChangeRequest, stored: Iterable[Document]) -> TrafficChangeResult:
    parts = list(stored)
    handed = parts.pop(0)[_FORECAST] if _FORECAST in parts[0] else None
    damages = Damages(Passages(request), parts)
    result = _of_trains(request, damages)
    warnings = [
        *traffic_notices.of_factors(result),
        *traffic_notices.of_passages(damages),
        *traffic_notices.of_levels(damages),
    ]
    if request.has_sections:
        plan, of_forecast = plan_forecast.with_sections(plan_in(request), handed)
        result = _with_sections(result, ChangedLine(request, plan, damages))
        warnings += [*result.warnings, *of_forecast]
    else:
        warnings += traffic_notices.without_sections(request)
    result.conclusion = traffic_words.conclusion(result)
    result.indicators_disagree = bool(traffic_words.disagreement(result))
    result.warnings = notices.each_once(warnings)
    return result


def _of_trains(request: TrafficChangeRequest, damages: Damages) -> TrafficChangeResult:
    trains = list(damages.trains())
    totals = {
        f"{prefix}{name}": sum(getattr(one, name) for one in trains if one.case == case)
        for prefix, case in (("", "today"), ("new_", "proposed"))
        for name in ("passages_per_day", "tonnage")
    }
    return TrafficChangeResult(
        **factor_fields(damages.factors(damages.of_line), request.indicator),
        **totals,
        conclusion="",
        changed=list(_changed(damages.passages)),
        indicator=request.indicator,
        indicators_disagree=False,
        trains=trains,
        survey_file=request.levels[0].file if len(request.levels) == 1 else None,
        files=request.files_read or [],
        solver=ChangeSolver(trains_run=len(damages.passages.distinct), error_estimate=damages.error_estimate),
    )


def _changed(passages: Passages) -> Iterator[str]:
    request, (today, proposed) = passages.request, passages.cases
    old, new = (
        Counter(
            (passages.distinct[at].wheels, one.speed, one.passages_per_day)
            for at, one in zip(*case, strict=True)
        )
        for case in zip(passages.of_trains, passages.traffic, strict=True)
    )
    if old != new:
        yield "traffic"
    yield from _differences(today.track.document(), proposed.track.document(), "track")
    yield from (name for name in ("pad_under_sleeper", "limit") if getattr(request.proposed, name))


def _differences(old: Any, new: Any, path: str) -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        for name in old | new:
            yield from _differences(old.get(name), new.get(name), f"{path}.{name}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for number, pair in enumerate(zip(old, new, strict=True)):
            yield from _differences(*pair, f"{path}.{number}")
    elif old != new:
        yield path


def _with_sections(result: TrafficChangeResult, line: ChangedLine) -> TrafficChangeResult:
    """With the warnings about those alone. It may give way to other jobs."""
    fields = {
        "date": line.today.calendar.today,
        "tamping_cycle": line.today.cycle,
        "new_tamping_cycle": line.after[result.indicator].cycle,
        "chainage_format": line.today.request.chainage_format,
    }
    warnings: Iterator[Notice]
    if line.request.is_priced:
        plans = Comparison.of(line)
        result = result.model_copy(
            update=fields | plans.fields(line, result.new_passages_per_day, result.new_tonnage)
        )
        warnings = traffic_notices.of_cost(line, plans, result)
    else:
        result, warnings = result.model_copy(update=fields), traffic_notices.without_cost(line)
    result.sections, result.next = list(line.sections()), plans_after(line, result)
    result.warnings = [*traffic_notices.of_sections(line, result), *warnings]
    return result


_TRAINS = Rows(
    "trains",
    "case name speed axle_load passages_per_day tonnage energy_share force_share rule_share",
    "dissipated_energy ballast_force",
    whole=True,
)
_DUE = ("due", "new_due", "new_due_earliest", "new_due_latest")


def _sections(result: TrafficChangeResult) -> Table:
    """The soonest first, with times from now if it has no dates."""
    due = " ".join(name + "_time" * (not result.date) for name in _DUE)
    return Rows(
        "sections",
        f"{ENDS} level_deviation rate rate_factor new_rate {due}",
        "limit new_limit energy_factor force_factor rule_factor own_factors parameter start end",
        lambda one: (one.new_due_time is None, one.new_due_time),
    )(result)


ANALYSIS = Analysis(
    name="traffic-change",
    topic=Topic.WEAR,
    summary="What other trains or another track would cost",
    description="Use it to learn what heavier axles, a higher speed, more trains or softer pads will do to the "
    "tamping bill. It scales the line's measured rates by three indicators of damage, and gives the range. "
    "A forecast fills the sections in, and so does a line's folder.",
    question="What will heavier or faster trains cost?",
    featured=True,
    starts_from="recording",
    method="Each measured rate is multiplied by the proposal's damage in a day over today's, by three indicators: "
    "the energy that the ballast dissipates (Sadri and Steenbergen); each wheel's peak force on the ballast, cubed "
    "(ORE, recalled); and axle load^1.49 × speed^0.64 × unsprung mass^0.19 for each axle (Network Rail, recalled). "
    "The first two come from the sprung trains of train-passage, as means over the sleepers of any level, and else "
    "on smooth track. None has been checked against a measured change of traffic. The change is made today, and "
    "all decay is taken to be due to the trains. The costs are those of tamping-plan at today's rates and at each "
    "indicator's. They leave out rails, structures, and the price of any new track.",
    signs="The traffic is that of each track. Costs are discounted to now.",
    request=TrafficChangeRequest,
    result=TrafficChangeResult,
    demand=demand,
    solve=Split(solve, assemble),
    table=_TRAINS,
    tables={
        "trains": _TRAINS,
        "plans": Rows(
            "plans",
            "rates cost lower_bound cost_to_hold_all length shifts sections_not_held defects_not_held",
            "given_up",
        ),
        "sections": _sections,
        "files": FILES,
    },
    along=Along("sections"),
    plot=plot,
    headline=traffic_words.headline,
    examples={
        "heavier-axles": "25 t axles in place of 22.5 t, over 4 km (made-up rates and prices)",
        "softer-pads": "Softer rail pads under the same trains",
        "pads-under-sleepers": "Pads under the sleepers, and where they would pay (made-up rates and prices)",
    },
    queued=True,
    track_moves=True,
    upload=CHANGE,
)
