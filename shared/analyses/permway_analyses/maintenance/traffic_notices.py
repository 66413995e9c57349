"""The warnings of a change of traffic: about its trains and tracks, its level, its sections and its cost."""

import math
from collections.abc import Iterator

import permway
from permway.line.stretches import TOUCHING
from permway_analyses import notices
from permway_analyses.assessment import lines
from permway_analyses.line import folder
from permway_analyses.line.along import on_track, places
from permway_analyses.maintenance import plan_notices
from permway_analyses.maintenance.plan_verdict import left_out
from permway_analyses.maintenance.traffic_costs import Comparison, full_cost
from permway_analyses.maintenance.traffic_damage import Damages
from permway_analyses.maintenance.traffic_passages import Case
from permway_analyses.maintenance.traffic_sections import TERMS, ChangedLine
from permway_analyses.maintenance.traffic_words import disagreement, fewer_held, times, years
from permway_analyses.output.words import counted, listed, money, some_of
from permway_analyses.recording import survey_notices
from permway_models.base import Notice
from permway_models.line.names import is_on
from permway_models.maintenance.plan_terms import USUAL_SHIFT
from permway_models.maintenance.traffic_change import PLAN_FIELDS, TrafficChangeRequest
from permway_models.maintenance.traffic_result import TrafficChangeResult
from permway_models.quantities import kinds
from permway_models.wheels import vehicles_in

_FAR = 3.0  # times today's rate, or a share of it, beyond which a factor is an extrapolation
_NOTABLE_GAP = 0.25  # of the extra cost
_MOST_NAMED = 4
_ROUNDING = 1e-6  # of a gap
_FASTER = 1 + 1e-6  # than the same speed in another unit
_NEED_NO_SECTIONS = ("about", "runs", "files_read", "line_id", "track_id", "nominal_gauge", "speed", "speeds")


def of_factors(result: TrafficChangeResult) -> Iterator[Notice]:
    if not result.changed:
        yield notices.unused("proposed", "it is the same as today")
    if how := disagreement(result):
        each = listed(f"the {name} gives {times(factor)}" for name, factor in result.by_indicator.items())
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
    for case in passages.cases:
        yield from _of_case(case, request)
    top = max(range(len(proposed.traffic)), key=lambda at: proposed.traffic[at].speed)
    if not notices.soil_waves(today.track, max(one.speed for one in today.traffic)):
        field = f"{proposed.traffic_field}.{top}.speed"
        yield from notices.soil_waves(proposed.track, proposed.traffic[top].speed, field)
    lifted = dict.fromkeys(
        passages.distinct[one["passage"]].path for one in damages.parts if one["contact_lost"]
    )
    for path in lifted:
        yield notices.wheel_leaves_rail("A wheel", "some place").model_copy(update={"field": f"{path}.speed"})
    if damages.error_estimate > request.tolerance:
        yield notices.accuracy_not_reached(damages.error_estimate, request.tolerance, notices.FINEST_MESH)
    line_speeds = [one.speed for one in request.speeds or () if is_on(one.track_id, request.track_id)]
    slowest = min(filter(None, (request.speed, *line_speeds)), default=None)
    if slowest and slowest * _FASTER < max(one.speed for one in passages.distinct):
        message = (
            f"Each train ran at its own speed all along, also where the line's speed is {kinds.SPEED.show(slowest)}. "
            "Where trains must run slower than that, ask again with the speeds that they have there."
        )
        yield Notice(code="one_speed", field="speeds" if slowest in line_speeds else "speed", message=message)


def _of_case(case: Case, request: TrafficChangeRequest) -> Iterator[Notice]:
    field, damping = case.damper
    if not damping:
        message = "Without it the ballast dissipates nothing, so the range is over the other two indicators."
        yield Notice(code="no_value", field=field, message=message)
    track = case.build(request.beam)
    if permway.Site.of(track, 1).seats.assumes_damping:
        yield notices.ASSUMED_DAMPING.model_copy(update={"field": f"{case.track_field}.support"})
    if not track.support.carried_mass:
        message = (
            "It has no sleeper and no ballast of its own, so the force and the energy may be those of "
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
    for name in (one for one in PLAN_FIELDS if one not in _NEED_NO_SECTIONS):
        if request.given(name) != type(request).model_fields[name].get_default(call_default_factory=True):
            yield notices.unused(name, "there are no sections with measured rates")
    if request.proposed.limit:
        yield notices.unused("proposed.limit", "there are no sections with measured rates")


def of_sections(line: ChangedLine, result: TrafficChangeResult) -> Iterator[Notice]:
    request, plan = line.request, line.today.request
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
    if new > max(old, request.speed or 0) * _FASTER and not request.proposed.limit:
        message = (
            f"Today's limits were kept, although the highest speed rises to {kinds.SPEED.show(new)}. "
            "A faster line usually has a tighter limit, and that brings the works forward."
        )
        yield Notice(code="no_value", field="proposed.limit", message=message)
    if request.proposed.limit and (own := sum(bool(one.limit) for one in plan.sections)):
        message = f"Sections with a limit of their own keep it: {own:,} of {len(plan.sections):,}."
        yield Notice(code="unused_input", field="proposed.limit", message=message)
    of_line = {
        found.limit
        for (_, one), found in zip(line.today.sections, result.sections, strict=True)
        if not one.limit
    }
    if request.proposed.limit and len(of_line) > 1:
        message = (
            f"It holds at every line speed, also where today's limit is {kinds.DEFLECTION.show(max(of_line))}. "
            "To change only some, give the other sections limits of their own."
        )
        yield notices.outside_range("proposed.limit", message)
    if bare := [
        one
        for one, length in zip(result.sections, line.today.problem.length, strict=True)
        if length <= TOUCHING
    ]:
        message = f"There is no ballast on {places(bare)}, so the factors and the new dates say little there."
        yield notices.outside_range("assets", message)
    if unseen := left_out(plan):
        message = f"The dates and the costs leave out {some_of(unseen, _MOST_NAMED)}."
        yield Notice(code="not_judged", field="sections", message=message)


def without_cost(line: ChangedLine) -> Iterator[Notice]:
    """Those that a plan would give of its sections, and what it lacks."""
    given, today = line.request.given, line.today
    if any(given(name) is not None for name in TERMS):
        for name in (one for one in ("windows", "costs") if given(one) is None):
            yield Notice(code="no_value", field=name, message="Give them to get the cost of the change.")
    yield from plan_notices.of_sections(today.request)
    yield from plan_notices.of_facts(
        [one.request for one in today.tracks], today.tracks[0].now, today.calendar.today
    )


def of_cost(line: ChangedLine, plans: Comparison, result: TrafficChangeResult) -> Iterator[Notice]:
    today, chosen = plans.today, plans.after[plans.indicator]
    if not line.request.given("shift_length"):
        message = f"The machine was taken to do {kinds.LENGTH.show(USUAL_SHIFT)} in a shift."
        yield Notice(code="assumed_shift", field="shift_length", message=message)
    yield from _of_horizon(line, plans, result)
    if lost := fewer_held(result):
        message = (
            f"After the change, as many as {counted(lost, 'more place')} cannot be held. The extra cost "
            "leaves out what those would need, such as more windows, more shifts or a lasting remedy."
        )
        yield Notice(code="cannot_hold", field="windows", message=message)
    if any(one.cost_to_hold_all is not None for one in result.plans):
        message = "It is too small for some of the plans, so those were priced as if it were large enough."
        yield Notice(code="cannot_hold", field="budget", message=message)
    yield from _of_gaps(plans, line.today.request.tolerance)
    for plan, rates in ((today, "today's"), (chosen, "the new")):
        # Those about a plan's tolerance are said of all the plans at once.
        for one in (one for one in plan.warnings if one.field != "tolerance"):
            is_shared = one in today.warnings and one in chosen.warnings
            yield one if is_shared else one.model_copy(update={"message": f"At {rates} rates: {one.message}"})


def _of_horizon(line: ChangedLine, plans: Comparison, result: TrafficChangeResult) -> Iterator[Notice]:
    """A plan's cost moves in whole works, and a small change may move none of them, or one too many."""
    cycle = result.tamping_cycle
    if plans.is_short(cycle):
        message = (
            f"The plans cover {years(result.horizon)}, and the line is tamped once in {years(cycle)}. "
            "So the extra cost goes by the few works that cross the horizon, and may be far from that of the long "
            "run. Give windows for more years."
        )
        yield Notice(code="short_horizon", field="horizon", message=message)
    elif cycle and result.cost_is_rough:
        more = [cycle / (one.cycle or math.inf) - 1 for one in line.after.values()]
        ends = " to ".join(dict.fromkeys(f"{one:+.0%}" for one in (min(more), max(more))))
        message = (
            f"Today's plan has only {counted(plans.shifts, 'shift')}, so the extra cost moves in large steps. "
            f"In the long run the length that is tamped each year changes by {ends}."
        )
        yield Notice(code="few_works", field="sections", message=message)


def _of_gaps(plans: Comparison, tolerance: float) -> Iterator[Notice]:
    """A plan that is short of the best shifts the difference by as much."""
    today, changed = plans.today, [one for one in plans.after.values() if one is not plans.today]
    # One that was priced without its budget has its own warning about that.
    compared = [one for one in (today, *changed) if one.cost_to_hold_all is None]
    spare = max((one.cost - one.lower_bound for one in compared), default=0.0)
    largest = max((abs(full_cost(one) - full_cost(today)) for one in changed), default=math.inf)
    fell_short = any(one.gap > tolerance + _ROUNDING for one in compared)
    if fell_short or spare > _NOTABLE_GAP * largest:
        advice = (
            "Fewer windows, or a longer time_limit, may narrow that"
            if fell_short
            else "Set a lower plan_tolerance"
        )
        message = f"A plan may cost up to {money(spare)} more than the best, so the extra cost is as unsure. {advice}."
        yield Notice(code="accuracy_not_reached", field="plan_tolerance", message=message)
