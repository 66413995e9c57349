"""The warnings of a change of traffic: about its trains and tracks, its level, its sections and its cost."""

import math
from collections.abc import Iterator

import permway
from permway_analyses import notices
from permway_analyses.assessment import lines
from permway_analyses.line import folder
from permway_analyses.line.along import on_track, places
from permway_analyses.maintenance import plan_notices
from permway_analyses.maintenance.next_questions import SHIFT
from permway_analyses.maintenance.traffic_costs import Comparison, full_cost
from permway_analyses.maintenance.traffic_passages import Case, Damages
from permway_analyses.maintenance.traffic_sections import SPEEDS, TERMS, ChangedLine
from permway_analyses.maintenance.traffic_words import disagreement, fewer_held, times, years
from permway_analyses.output.words import counted, listed, money, some_of
from permway_analyses.recording import survey_notices
from permway_models.base import Notice
from permway_models.line.names import is_on
from permway_models.maintenance.plan_result import TampingPlanResult
from permway_models.maintenance.traffic_change import INDICATORS, PLAN_FIELDS, TrafficChangeRequest
from permway_models.maintenance.traffic_result import TrafficChangeResult
from permway_models.quantities import kinds
from permway_models.wheels import vehicles_in

_FAR = 3.0  # times today's rate, or a share of it, beyond which a factor is an extrapolation
_NOTABLE_GAP = 0.25  # of the extra cost
_FEW_SHIFTS = 20  # with fewer, one more is over 5% of a plan, which is as much as many a change
_MOST_NAMED = 4
_WITHOUT_SECTIONS = ("about", "runs", "files_read", "line_id", "track_id", "nominal_gauge", *SPEEDS[:2])


def damper_of(case: Case) -> tuple[str, float]:
    """The field and the value of the damper whose energy counts."""
    support = case.track.support
    name = "damping" if support.pad_stiffness is None else "ballast_damping"
    return f"{case.track_field}.support.{name}", getattr(support, name) or 0.0


def of_factors(result: TrafficChangeResult) -> Iterator[Notice]:
    if how := disagreement(result):
        factors = {name: getattr(result, f"{name}_factor") for name in INDICATORS}
        each = listed(f"the {name} gives {times(factor)}" for name, factor in factors.items() if factor)
        message = (
            f"The indicators disagree {how}: {each}. The rule knows nothing of the track or its resonances, and the "
            "other two are not calibrated. Go by the whole range."
        )
        yield Notice(code="indicators_disagree", field="indicator", message=message)
    if result.highest_factor > _FAR or result.lowest_factor < 1 / _FAR:
        message = "A measured rate says little of a traffic so unlike today's, and part of it may not be due to trains."
        yield notices.outside_range("proposed", message)


def of_passages(damages: Damages) -> Iterator[Notice]:
    passages = damages.passages
    request, (today, proposed) = passages.request, passages.cases
    if (passages.per_day[0] == passages.per_day[1]).all() and not request.proposed.limit:
        yield notices.unused("proposed", "it is the same as today")
    for case in passages.cases:
        yield from _of_case(case, request)
    top = max(range(len(proposed.traffic)), key=lambda at: proposed.traffic[at].speed)
    if not notices.soil_waves(today.track, max(one.speed for one in today.traffic)):
        ground = request.proposed.track or today.track  # a pad under the sleepers leaves that as it is
        field = f"{proposed.traffic_field}.{top}.speed"
        yield from notices.soil_waves(ground, proposed.traffic[top].speed, field)
    lifted = dict.fromkeys(
        passages.distinct[one["passage"]].path for one in damages.parts if one["contact_lost"]
    )
    for path in lifted:
        yield notices.wheel_leaves_rail("A wheel", "some place").model_copy(update={"field": f"{path}.speed"})
    if (error := max(one["error"] for one in damages.parts)) > request.tolerance:
        yield notices.accuracy_not_reached(error, request.tolerance, notices.FINEST_MESH)
    line_speeds = [one.speed for one in request.speeds or () if is_on(one.track_id, request.track_id)]
    slowest = min(filter(None, (request.speed, *line_speeds)), default=None)
    if slowest and slowest < max(one.speed for one in passages.distinct) * (1 - 1e-6):
        message = (
            f"Each train ran at its own speed all along, also where the line's speed is {kinds.SPEED.show(slowest)}. "
            "Where trains must run slower than that, ask again with the speeds that they have there."
        )
        yield Notice(code="one_speed", field="speeds" if slowest in line_speeds else "speed", message=message)


def _of_case(case: Case, request: TrafficChangeRequest) -> Iterator[Notice]:
    field, damping = damper_of(case)
    if not damping:
        message = "Without it the ballast dissipates nothing, so the range is over the other two indicators."
        yield Notice(code="no_value", field=field, message=message)
    if permway.Site.of(case.track.build(request.beam), 1).seats.assumes_damping:
        yield notices.ASSUMED_DAMPING.model_copy(update={"field": f"{case.track_field}.support"})
    if case.track.support.pad_stiffness is None:
        message = (
            "It is one spring, with no sleeper and no ballast of its own, so the force and the energy are those of "
            "the whole support. Give a pad, a sleeper and its ballast, above all where the track is to change."
        )
        yield notices.outside_range(f"{case.track_field}.support", message)
    for number, one in enumerate(case.traffic):
        if one.unsprung_mass and vehicles_in(one.wheels):
            yield notices.UNUSED_MASS.model_copy(
                update={"field": f"{case.traffic_field}.{number}.unsprung_mass"}
            )


def of_levels(damages: Damages) -> Iterator[Notice]:
    request = damages.passages.request
    fastest = max(damages.passages.distinct, key=lambda one: one.speed)
    if request.shortest_wavelength and not request.levels:
        yield notices.unused("shortest_wavelength", "there is no level to filter")
    for level, survey in enumerate(request.levels):
        line = fastest.line(survey, next(one["shortest"] for one in damages.parts if one["level"] == level))
        found = [
            *survey_notices.account(
                survey, "The factors leave those stretches out.", fastest.track.sleeper_spacing
            )[1],
            *lines.level_notices(line, survey, request.shortest_wavelength),
            *lines.force_notices(line, fastest.train, fastest.speed),
            *(
                notices.unused(f"survey.{name}", "the trains run over the level alone")
                for name in survey.series
            ),
        ]
        track = on_track(survey.track_id).strip().capitalize() + ": " if len(request.levels) > 1 else ""
        # A forecast has used the other channels of its runs.
        own = (one for one in found if request.survey or one.code != "unused_input")
        yield from (one.model_copy(update={"message": track + one.message}) for one in own)


def without_sections(request: TrafficChangeRequest) -> Iterator[Notice]:
    yield from folder.notices(request)
    for name in (one for one in PLAN_FIELDS if one not in _WITHOUT_SECTIONS):
        if vars(request)[name] != type(request).model_fields[name].get_default(call_default_factory=True):
            yield notices.unused(name, "there are no sections with measured rates")
    if request.proposed.limit:
        yield notices.unused("proposed.limit", "there are no sections with measured rates")


def of_sections(line: ChangedLine, result: TrafficChangeResult) -> Iterator[Notice]:
    request, plan = line.request, line.today.plan
    if request.levels and (unread := [one for one in result.sections if not one.own_factors]):
        message = f"The level covers less than half of {places(unread)}, so the whole line's factors stand in there."
        yield Notice(code="survey_gap", field="sections", message=message)
    if others := [one for one in result.sections if one.parameter not in (None, "level")]:
        message = (
            f"The indicators are vertical, and the factors were also put on {places(others)} whose rate is that of "
            f"the {listed(dict.fromkeys(str(one.parameter).replace('_', ' ') for one in others))}."
        )
        yield notices.outside_range("sections", message)
    old, new = (max(one.speed for one in result.trains if one.case == case) for case in ("today", "proposed"))
    if new > max(old, request.speed or 0) * (1 + 1e-6) and not request.proposed.limit:
        message = (
            f"Today's limits were kept, although the highest speed rises to {kinds.SPEED.show(new)}. "
            "A faster line usually has a tighter limit, and that brings the works forward."
        )
        yield Notice(code="no_value", field="proposed.limit", message=message)
    if request.proposed.limit and (own := sum(bool(one.limit) for one in plan.sections)):
        message = f"Sections with a limit of their own keep it: {own:,} of {len(plan.sections):,}."
        yield Notice(code="unused_input", field="proposed.limit", message=message)
    if unseen := [
        *(plan.not_judged or ()),
        *filter(None, [folder.not_judged(plan)]),
        *folder.unread_for_plan(plan),
    ]:
        message = f"The dates and the costs leave out {some_of(list(dict.fromkeys(unseen)), _MOST_NAMED)}."
        yield Notice(code="not_judged", field="sections", message=message)


def without_cost(line: ChangedLine) -> Iterator[Notice]:
    """Those that a plan would give of its sections, and what it lacks."""
    given, today = vars(line.request), line.today
    if any(given[name] is not None for name in TERMS):
        for name in (one for one in ("windows", "costs") if given[one] is None):
            yield Notice(code="no_value", field=name, message="Give them to get the cost of the change.")
    yield from plan_notices.of_sections(today.plan)
    yield from plan_notices.of_facts(
        [one.request for one in today.tracks], today.tracks[0].now, today.calendar.today
    )


def of_cost(line: ChangedLine, plans: Comparison, result: TrafficChangeResult) -> Iterator[Notice]:
    today, chosen = plans.today, plans.after[plans.indicator]
    if not vars(line.request)["shift_length"]:
        message = f"The machine was taken to do {kinds.LENGTH.show(SHIFT)} in a shift."
        yield Notice(code="assumed_shift", field="shift_length", message=message)
    yield from _of_horizon(line, today, result)
    if lost := fewer_held(result):
        message = (
            f"At the new rates a plan fails to hold up to {counted(lost, 'place')} more than today's. The extra cost "
            "leaves out what those would need, such as more windows, more shifts or a lasting remedy."
        )
        yield Notice(code="cannot_hold", field="windows", message=message)
    if any(one.cost_to_hold_all is not None for one in result.plans):
        message = (
            "It is too small for some of the plans. What it would cost to hold all was compared for those."
        )
        yield Notice(code="cannot_hold", field="budget", message=message)
    yield from _of_gaps(plans, line.today.plan.tolerance)
    for plan, rates in ((today, "today's"), (chosen, "the new")):
        # Those about a plan's tolerance are said of all the plans at once.
        for one in (one for one in plan.warnings if one.field != "tolerance"):
            is_shared = one in today.warnings and one in chosen.warnings
            yield one if is_shared else one.model_copy(update={"message": f"At {rates} rates: {one.message}"})


def _of_horizon(line: ChangedLine, today: TampingPlanResult, result: TrafficChangeResult) -> Iterator[Notice]:
    """A plan's cost moves in whole works, and a small change may move none of them, or one too many."""
    cycle = result.tamping_cycle
    if today.horizon < (cycle or math.inf):
        message = (
            f"The plans cover {years(today.horizon)}, and the line is tamped once in {years(cycle)}. "
            "So the extra cost goes by the few works that cross the horizon, and may be far from that of the long "
            "run. Give windows for more years."
        )
        yield Notice(code="short_horizon", field="horizon", message=message)
    elif cycle and today.shifts < _FEW_SHIFTS:
        more = [cycle / (one.cycle or math.inf) - 1 for one in line.after.values()]
        ends = " to ".join(dict.fromkeys(f"{one:+.0%}" for one in (min(more), max(more))))
        message = (
            f"Today's plan has only {counted(today.shifts, 'shift')}, so the extra cost moves in large steps. "
            f"In the long run the length that is tamped each year changes by {ends}."
        )
        yield Notice(code="few_works", field="sections", message=message)


def _of_gaps(plans: Comparison, tolerance: float) -> Iterator[Notice]:
    """A plan that is short of the best shifts the difference by as much."""
    today, changed = plans.today, [one for one in plans.after.values() if one is not plans.today]
    spare = max(one.cost - one.lower_bound for one in (today, *changed))
    largest = max((abs(full_cost(one) - full_cost(today)) for one in changed), default=math.inf)
    fell_short = any(one.gap > tolerance + 1e-6 for one in (today, *changed))
    if fell_short or spare > _NOTABLE_GAP * largest:
        advice = (
            "Fewer windows, or a longer time_limit, may narrow that"
            if fell_short
            else "Set a lower plan_tolerance"
        )
        message = f"A plan may cost up to {money(spare)} more than the best, so the extra cost is as unsure. {advice}."
        yield Notice(code="accuracy_not_reached", field="plan_tolerance", message=message)
