"""The verdict of a plan: whether it holds all that is known to be due."""

from collections.abc import Sequence

from permway_analyses.line import folder
from permway_analyses.line.along import places
from permway_analyses.maintenance.plan_notices import defects_in_words
from permway_analyses.output.words import counted
from permway_analyses.quality import not_judged
from permway_models.line.assets import Asset
from permway_models.line.names import is_on
from permway_models.maintenance.plan_result import TampingPlanResult
from permway_models.maintenance.tamping_plan import DueDefect, TampingPlanRequest
from permway_models.verdict import Verdict


def left_out(request: TampingPlanRequest) -> list[str]:
    """What a plan of these sections does not judge."""
    tracks = [one.track_id for one in request.by_track()]
    # With one track picked, the others are meant to be left out.
    lists: dict[str, Sequence[DueDefect | Asset]] = {
        "single defect": request.defects or [],
        "asset": [] if request.track_id else request.assets or [],
    }
    astray = {
        word: [one for one in some if not any(is_on(one.track_id, name) for name in tracks)]
        for word, some in lists.items()
    }
    unseen = [
        *(
            f"{counted(len(some), word)} of a track that has no sections, such as {some[0].track_id}"
            for word, some in astray.items()
            if some
        ),
        *folder.unread_for_plan(request),
        *(request.not_judged or ()),
        folder.not_judged(request),
        not_judged.columns(request.sections_file.not_judged if request.sections_file else ()),
        not_judged.left_out(request.sections_file),
    ]
    # A forecast that hands its sections on has said what it left of the limits.
    for track in request.by_track() if request.limits and request.not_judged is None else ():
        unseen += not_judged.of_limits(track, track.on_deviation(), track.extent)
    return list(dict.fromkeys(filter(None, unseen)))


def verdict(request: TampingPlanRequest, result: TampingPlanResult) -> Verdict:
    unheld, late = result.cannot_hold, [one for one in result.defects if not one.held]
    failures = [
        f"the plan cannot hold {places(unheld)}" if unheld else "",
        f"it does not mend {defects_in_words(late)} in time" if late else "",
    ]
    held = "every section's deviation is held up to the horizon"
    held += ", and every single defect is mended in time" * any(one.work for one in result.defects)
    held += ", with no work" * (not result.works)
    lasting = f"Tamping does not last at {counted(len(result.needs_remedy), 'place')}" * bool(
        result.needs_remedy
    )
    undated = "The deviations were taken to be those of today" * bool(
        request.date and not request.latest_reading
    )
    return Verdict.reached(
        failures,
        left_out(request),
        held,
        [lasting, undated, "" if request.defects else "It plans no single defects"],
        request.readings_date or request.latest_reading,
    )
