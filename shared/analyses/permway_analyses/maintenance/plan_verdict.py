"""The verdict of a plan: whether it holds all that is known to be due."""

from operator import itemgetter

from permway_analyses.line import folder
from permway_analyses.line.along import on_track, places
from permway_analyses.output.words import are, counted
from permway_analyses.quality import not_judged
from permway_models.line.writing import written
from permway_models.maintenance.tamping_plan import DueDefect, TampingPlanRequest, TampingPlanResult
from permway_models.verdict import Verdict


def verdict(request: TampingPlanRequest, result: TampingPlanResult) -> Verdict:
    def first(some: list[DueDefect]) -> str:
        place = written(some[0].chainage, request.chainage_format) + on_track(some[0].track_id)
        return f"{', the first' * (len(some) > 1)} at {place}"

    defects = request.defects or []
    timed = sorted(
        zip(request.from_now(*(one.due for one in defects)), defects, strict=True), key=itemgetter(0)
    )
    due = [one for time, one in timed if time <= result.horizon]
    late = [one for time, one in timed[: len(due)] if time < result.windows[0].time]
    left_out, unheld = due[len(late) :], result.cannot_hold
    failures = [
        f"the plan cannot hold {places(unheld)}" if unheld else "",
        f"{are(len(late), 'single defect')} due before the first window{first(late)}" if late else "",
    ]
    unseen = [
        f"{counted(len(left_out), 'single defect')} due by the horizon{first(left_out)}, which the plan leaves out"
        if left_out
        else "",
        *(request.not_judged or ()),
        folder.not_judged(request),
        not_judged.columns(request.sections_file.not_judged if request.sections_file else ()),
        not_judged.left_out(request.sections_file),
    ]
    # A forecast that hands its sections on has said what it left of the limits.
    for track in request.by_track() if request.limits and request.not_judged is None else ():
        unseen += not_judged.of_limits(track, track.on_deviation(), track.extent)
    held = "every section's deviation is held up to the horizon" + ", with no work" * (not result.shifts)
    undated = "The deviations were taken to be those of today" * bool(
        request.date and not request.latest_reading
    )
    return Verdict.reached(
        failures,
        unseen,
        held,
        [undated, "" if request.defects else "It plans no single defects"],
        request.readings_date or request.latest_reading,
    )
