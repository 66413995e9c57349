"""The warnings of a plan: what was not proved, what cannot be held, and what had no effect."""

from collections.abc import Iterator

import permway
from permway.line.sections import SECTION
from permway_analyses import notices
from permway_analyses.line import fact_notices
from permway_analyses.line.along import places
from permway_analyses.output.words import money
from permway_models.base import Notice
from permway_models.dates import seconds
from permway_models.line.writing import from_to
from permway_models.maintenance.tamping_plan import TampingPlanRequest, UnheldSection
from permway_models.quantities import kinds

TOO_FEW_SHIFTS = "there are too few shifts"
TOO_SOON = "it would need works closer together than min_interval"
AT_THE_FLOOR = "tamping gains too little above its floor"
_AT_FAULT = {TOO_FEW_SHIFTS: "max_shifts", TOO_SOON: "min_interval", AT_THE_FLOOR: "tamping.floor"}


def when(date: str | None, time: float) -> str:
    return date or (f"in {time / kinds.DURATION.scale:.3g} {kinds.DURATION.shown}" if time else "now")


def of_search(
    request: TampingPlanRequest, found: permway.TampingPlan, seconds_taken: float
) -> Iterator[Notice]:
    if found.gap > request.tolerance + 1e-6:
        if seconds_taken >= 0.95 * request.time_limit:
            field, cause = "time_limit", "The time ran out"
        elif found.given_up.any():
            field, cause = (
                "max_shifts",
                "The search leaves out work on the sections that the shifts cannot hold",
            )
            cause += f", which here costs {money(found.spare_cost)}" * (found.spare_cost > 0)
        else:
            field, cause = "tolerance", "There are too many schedules to try"
        proved = (
            f"a better one could save at most {found.gap:.1%}"
            if found.lower_bound
            else "no lower bound was proved"
        )
        message = f"{cause}. This is the best plan so far, and {proved}."
        yield Notice(code="accuracy_not_reached", field=field, message=message)
    if not found.most_held:
        message = "The search ended early, and another plan may hold more sections with these shifts."
        yield Notice(code="accuracy_not_reached", field="time_limit", message=message)


def of_unheld(unheld: list[UnheldSection]) -> Iterator[Notice]:
    for reason in dict.fromkeys(one.reason for one in unheld):
        own = sorted((one for one in unheld if one.reason == reason), key=lambda one: one.time)
        message = (
            f"The plan cannot hold {places(own)}, as {reason}. The first is past its limit "
            f"{'from ' * bool(own[0].date)}{when(own[0].date, own[0].time)}. "
            f"Each is treated as early and as often as {'there is room' if reason == TOO_FEW_SHIFTS else 'helps'}."
        )
        yield Notice(code="cannot_hold", field=_AT_FAULT.get(reason, "sections"), message=message)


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
    return list({(one.code, one.field, one.message): one for one in found}.values())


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
    if last <= read and seconds(today) - seconds(last) + problem.windows[0] >= problem.min_interval:
        yield notices.unused(
            "works", "they are in the readings already, and min_interval is over by the first window"
        )
