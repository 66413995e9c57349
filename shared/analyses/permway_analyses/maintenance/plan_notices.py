"""The warnings of a plan: what was not proved, what cannot be held, and what had no effect."""

from collections.abc import Iterator

import permway
from permway.line.sections import SECTION
from permway.line.stretches import Stretches
from permway.maintenance.plan.laying import entered
from permway_analyses import notices
from permway_analyses.line import fact_notices
from permway_analyses.line.along import on_track, places
from permway_analyses.line.assets import listed_assets
from permway_analyses.maintenance.plan_calendar import when
from permway_analyses.maintenance.plan_problem import PlanLine, PlanTrack, has_ballast, is_worked_whole
from permway_analyses.maintenance.plan_shortfalls import AT_FAULT, HEAVES, NO_BALLAST, WANT_OF_ROOM
from permway_analyses.output.words import are, counted, money, some_of
from permway_models.base import Notice
from permway_models.dates import seconds
from permway_models.line.assets import ListedAsset
from permway_models.line.names import is_on
from permway_models.line.writing import from_to
from permway_models.maintenance.plan_result import ListedWork, PlannedDefect, TampingPlanResult
from permway_models.maintenance.tamping_plan import TampingPlanRequest

_OFTEN_UNBALLASTED = ("bridge", "tunnel")
_MOST_NAMED = 4


def of_search(
    request: TampingPlanRequest,
    found: permway.TampingPlan,
    for_all: permway.TampingPlan | None,
    is_out_of_time: bool,
) -> Iterator[Notice]:
    room, field = (
        ("the shifts", "max_shifts") if request.budget is None else ("the budget or the shifts", "budget")
    )
    spare = f"{money(found.spare_cost)} goes on what {room} cannot hold, in the room that is left"
    if (found.cost - found.spare_cost) * (1 - request.tolerance - 1e-6) > found.lower_bound:
        cause = "The time ran out" if is_out_of_time else "There are too many schedules to try"
        proved = (
            f"a better one could save at most {found.gap:.1%}"
            if found.lower_bound
            else "no lower bound was proved"
        )
        message = f"{cause}. This is the best plan so far, and {proved}." + f" Of its cost, {spare}." * (
            found.spare_cost > 0
        )
        at_fault = "time_limit" if is_out_of_time else field if found.given_up.any() else "tolerance"
        yield Notice(code="accuracy_not_reached", field=at_fault, message=message)
    elif found.gap > request.tolerance + 1e-6:
        message = f"Of the cost, {spare}. The lower bound leaves that out, so it lies {found.gap:.1%} below the cost."
        yield Notice(code="accuracy_not_reached", field=field, message=message)
    if not found.most_held:
        message = f"The search ended early, and another plan may hold more within {room}."
        yield Notice(code="accuracy_not_reached", field="time_limit", message=message)
    if for_all and for_all.gap > request.tolerance + 1e-6:
        message = f"Holding all could cost up to {for_all.gap:.1%} less than is given."
        yield Notice(code="accuracy_not_reached", field="time_limit", message=message)


def of_unheld(result: TampingPlanResult) -> Iterator[Notice]:
    for reason in dict.fromkeys(one.reason for one in result.cannot_hold):
        own = sorted((one for one in result.cannot_hold if one.reason == reason), key=lambda one: one.time)
        message = (
            f"The plan cannot hold {places(own)}, as {reason}. The first is past its limit "
            f"{'from ' * bool(own[0].date)}{when(own[0].date, own[0].time)}."
        )
        if reason not in (HEAVES, NO_BALLAST):
            limit = "there is room" if reason in WANT_OF_ROOM else "helps"
            message += f" Each is treated as early and as often as {limit}."
        yield Notice(code="cannot_hold", field=AT_FAULT.get(reason, "sections"), message=message)
    for reason in dict.fromkeys(one.reason for one in result.defects if one.reason):
        late = [one for one in result.defects if one.reason == reason]
        never = sum(not one.work for one in late)
        then = (
            f"{are(never, 'defect')} not mended at all"
            if never
            else "Each is mended as soon after as it can be"
        )
        message = f"The plan does not mend {defects_in_words(late)} in time, as {reason}. {then}."
        yield Notice(code="cannot_hold", field=AT_FAULT.get(reason, "defects"), message=message)


def defects_in_words(defects: list[PlannedDefect]) -> str:
    """Such as "2 single defects (the first at 10400 m, due 2027-03-01)"."""
    first = min(defects, key=lambda one: one.due_time or 0)
    place = f"{'the first ' * (len(defects) > 1)}at {first.chainage_as_written}{on_track(first.track_id)}"
    return f"{counted(len(defects), 'single defect')} ({place}, due {when(first.due, first.due_time or 0)})"


def of_assets(line: PlanLine, result: TampingPlanResult) -> Iterator[Notice]:
    """Where the work list may go wrong for want of a fact."""
    found: dict[str, dict[str, None]] = {}
    for track in line.tracks:
        works = Stretches.under(
            one for one in result.work_list if one.length and is_on(one.track_id, track.request.track_id)
        )
        for asset in listed_assets(track.request):
            for doubt in _doubts(asset, track, works):
                found.setdefault(doubt, {})[asset.name] = None
    for text, names in found.items():
        yield Notice(
            code="asset_in_doubt", field="assets", message=text.format(some_of(list(names), _MOST_NAMED))
        )


def _doubts(asset: ListedAsset, track: PlanTrack, works: Stretches[ListedWork]) -> Iterator[str]:
    if not has_ballast(asset) and asset.end > asset.start:
        problem = track.problem
        rows = entered(problem, asset.start, asset.end)
        mostly = rows[problem.rules.unballasted[rows] > problem.length[rows]]
        if any(works.enter(problem.start[row], problem.end[row]).any() for row in mostly):
            yield "It takes up most of a section, which was taken to be mended by tamping the rest: {}. Check that."
        if asset.type == "slab" and asset.ballasted:
            yield "A slab is never tamped, even if it is given as ballasted: {}."
    elif own := works.where(works.enter(asset.start, asset.end)):
        if not has_ballast(asset):
            yield "It has no ballast and no length, so the track on it is tamped: {}. Give its end."
        elif asset.type in _OFTEN_UNBALLASTED and asset.ballasted is None:
            yield "It was taken to have ballast, and is tamped: {}. Give ballasted, if it has none."
        elif is_worked_whole(asset) and track.covered.gaps(asset.start, asset.end):
            yield "It reaches beyond the sections, so the work list stops inside it: {}. Work it whole."
        elif is_worked_whole(asset) and len({(one.window, one.shift) for one in own}) > len(
            {one.window for one in own}
        ):
            yield "A shift ends inside it, as the shifts have no room to spare: {}. Move that end."


def of_terms(line: PlanLine) -> Iterator[Notice]:
    request, calendar = line.request, line.calendar
    if isinstance(request.budget, list) and len(request.budget) > len(calendar.year_starts):
        yield notices.unused(
            f"budget.{len(calendar.year_starts)}", "no window lies in that year or a later one"
        )
    if request.costs.per_asset and not request.assets:
        yield notices.unused("costs.per_asset", "there are no assets")
    if request.max_shifts is not None and request.max_shifts not in request.window_shifts:
        yield notices.unused("max_shifts", "every window has its own")


def of_sections(request: TampingPlanRequest) -> Iterator[Notice]:
    if falling := [number for number, one in enumerate(request.sections) if one.rate < 0]:
        message = (
            "Track does not mend itself, so a rate below zero was taken as zero. Sections with one: "
            f"{len(falling):,}."
        )
        yield Notice(code="negative_rate", field=f"sections.{falling[0]}.rate", message=message)
    if request.cautious and (plain := sum(one.rate_high is None for one in request.sections)):
        message = f"Sections without a rate_high were planned on their rate: {plain:,}."
        yield Notice(code="no_value", field="cautious", message=message)
    for name in ("limit", "readings_date"):
        own, given = {getattr(one, name) for one in request.sections}, getattr(request, name)
        if given and None not in own and own != {given}:
            yield notices.unused(name, "every section has its own. Take theirs out for this one to hold")
    if request.today and not request.date:
        message = f"The plan starts from the latest reading, on {request.today}. Give date to start from a later day."
        yield Notice(code="no_value", field="date", message=message)
    if request.section_length != SECTION and request.sections_file:
        yield notices.unused("section_length", "a table has its own sections")
    for note in request.sections_file.notes if request.sections_file else ():
        yield Notice(code="table_reading", field="sections", message=note)


def of_facts(
    tracks: list[TampingPlanRequest], problem: permway.PlanProblem, today: str | None
) -> list[Notice]:
    """Each once, however many of the ``tracks`` have it."""
    found = (
        notice
        for one in tracks
        for notice in (*fact_notices.of_folder(one), *_of_limits(one), *_of_works(one, problem, today))
    )
    return notices.each_once(found)


def _of_limits(request: TampingPlanRequest) -> Iterator[Notice]:
    if request.limits and (request.limit or all(one.limit for one in request.sections)):
        reason = "every section has a limit without the table of limits"
        names = ("limits", "speed", "speeds", "track_class", "trains")
        yield from (notices.unused(name, reason) for name in names if getattr(request, name))
    else:
        yield from fact_notices.of_table(request)
        yield from fact_notices.of_due_dates(request, request.on_deviation())
        yield from fact_notices.of_speeds(request, *_extent(request))


def _extent(request: TampingPlanRequest) -> tuple[tuple[float, float], str]:
    return request.extent, f"the sections run from {from_to(*request.extent, request.chainage_format)}"


def _of_works(
    request: TampingPlanRequest, problem: permway.PlanProblem, today: str | None
) -> Iterator[Notice]:
    if not request.works:
        return
    if not today:
        yield notices.unused("works", "the plan has no date to count from")
        return
    yield from fact_notices.off_the_line(request, "works", *_extent(request))
    if later := [number for number, work in enumerate(request.works) if work.date > today]:
        yield notices.unused(f"works.{later[0]}", f"only works that were done by {today} count")
    read = min(one.readings_date or request.readings_date or today for one in request.sections)
    last = max(work.date for work in request.works)
    # A forecast hands on its whole log of works, and always says what it did not judge.
    is_typed = request.not_judged is None
    if (
        is_typed
        and last <= read
        and seconds(today) - seconds(last) + problem.windows[0] >= problem.min_interval
    ):
        yield notices.unused(
            "works", "they are in the readings already, and min_interval is over by the first window"
        )
