"""geometry-check: a recording judged against limits."""

from collections.abc import Callable

import permway
from permway.quality.check import sorted_out
from permway.quality.defect import Defect
from permway.quality.limits import GRADES
from permway.recording.channels import filter_of
from permway.recording.filters import Band
from permway.recording.parameters import PARAMETERS, bounded_by
from permway_analyses.analysis import Along, Analysis, Topic
from permway_analyses.line import folder
from permway_analyses.line.assets import ASSETS, Assets
from permway_analyses.line.joining import Joining
from permway_analyses.line.tracks import on_every_track
from permway_analyses.output.words import are
from permway_analyses.quality import check_notices, judging, not_judged, strip_chart, tables
from permway_analyses.quality.check_notices import named
from permway_analyses.quality.headline import headline
from permway_analyses.quality.next_questions import trains_over
from permway_analyses.recording import survey_notices
from permway_analyses.recording.uploads import folder_upload
from permway_models.base import Document
from permway_models.limits import Demand, Limits
from permway_models.line.writing import equations_of, written, written_ends
from permway_models.problems import Refusal
from permway_models.quality.geometry_check import (
    Curve,
    GeometryCheckOptions,
    GeometryCheckRequest,
    GeometryCheckResult,
    GeometryDefect,
    Restriction,
)
from permway_models.recording.reading import SurveyFile
from permway_reader.surveys.columns import SurveyKind

_MOST_DEFECTS, _MOST_SECTIONS = 20_000, 100_000
_SECONDS_A_READING = 1e-6  # of each channel, for every limit, measured
# If the first so many readings show anything that has a limit, the rest need not be cleaned to find that out.
_HEAD = 4000


def demand(request: GeometryCheckRequest, _limits: Limits) -> Demand:
    survey = request.survey
    first, last = survey.extent
    if (last - first) / request.section_length > _MOST_SECTIONS:
        raise Refusal.of(
            "section_length",
            f"gives more than {_MOST_SECTIONS:,} sections; is the chainage in the right unit?",
        )
    limits, speed = request.geometry_limits, request.line_speed
    if len(survey.chainage) <= _HEAD or not sorted_out(survey.new_recording(slice(_HEAD)), limits, speed)[0]:
        judged, others = sorted_out(survey.recording, limits, speed)
        if not judged:
            reasons = check_notices.by_reason(others) or "None of them applies at this speed."
            raise Refusal.of("limits", f"ask for nothing that this recording can show. {reasons}")
    return Demand(0.01 + _SECONDS_A_READING * len(survey.chainage) * len(survey.channels), "survey")


def solve(request: GeometryCheckRequest, _curves: bool) -> GeometryCheckResult:
    survey, file = request.survey, request.survey.file
    found = permway.geometry_check(
        survey.recording,
        request.geometry_limits,
        request.line_speed,
        request.section_length,
        equations_of(file),
        request.restriction_margin,
    )
    account, warnings = survey_notices.account(survey, "Nothing is judged there.")
    assets = Assets.of((fields := folder.line_fields(request))["assets"])
    defects = _ranked(
        found.defects, lambda one: assets.explain(one.chainage, one.chainage, bounded_by(one.parameter)), file
    )
    return GeometryCheckResult(
        verdict=judging.verdict(request, survey, found, remarks=_remarks(request, found)),
        start=survey.extent[0],
        end=survey.extent[1],
        limits_source=judging.source(request.limits),
        judged=[named(limit) + _stand_in(survey.recording, limit) for limit in found.judged],
        not_judged=check_notices.not_judged_in(request, found),
        defect_count=len(found.defects),
        defects=defects,
        poor_sections=_ranked(found.poor_sections, lambda one: judging.why_poor(one, found, assets), file),
        sections=judging.sections(found, assets, file),
        curves=[Curve.of(one, **written_ends(one.start, one.end, file)) for one in found.curves],
        curves_from=survey.recording.design.source or None,
        restrictions=_restrictions(found, file),
        **account,
        **fields,
        next=trains_over(request, defects),
        warnings=check_notices.warnings(request, found) + warnings,
    )


def _ranked(
    found: list[Defect], why: Callable[[Defect], dict[str, str | None]], file: SurveyFile | None
) -> list[GeometryDefect]:
    return [
        GeometryDefect(
            **vars(defect) | {"speed": defect.speed or None} | why(defect),
            rank=rank,
            chainage_as_written=written(defect.chainage, file),
            **written_ends(defect.start, defect.end, file),
        )
        for rank, defect in enumerate(found[:_MOST_DEFECTS], start=1)
    ]


def _restrictions(found: permway.GeometryCheck, file: SurveyFile | None) -> list[Restriction]:
    ranks = {id(defect): rank for rank, defect in enumerate(found.defects, start=1)}
    return [
        Restriction.of(
            one,
            parameter=one.defects[0].parameter,
            defect_rank=ranks[id(one.defects[0])],
            defect_count=len(one.defects),
            **written_ends(one.start, one.end, file),
        )
        for one in found.restrictions
    ]


def _remarks(request: GeometryCheckRequest, found: permway.GeometryCheck) -> list[str]:
    fast = (
        [one for one in found.curves if one.is_too_fast] if request.geometry_limits.posted_deficiency else []
    )
    unsigned = request.survey.recording.design.unsigned == "curvature"
    posted = judging.size(request.geometry_limits.posted_deficiency)
    return [
        f"At the line's speed, {are(len(fast), 'curve')} above a cant deficiency of {posted}" * bool(fast),
        "The curvature keeps to one sign, so each cant was taken to lean into its curve" * unsigned,
        *not_judged.lacking_rules(request),
    ]


def _stand_in(recording: permway.Recording, limit: permway.Limit) -> str:
    held, wanted = filter_of(recording.best(limit.on.name, limit.filter)), limit.filter
    if limit.parameter == limit.on.name and isinstance(held, Band) and isinstance(wanted, Band):
        return f", with {held} standing in for them" * (held.shortest > wanted.shortest)
    return ""


def _of_all_tracks(results: list[Document]) -> Document:
    return {
        "start": min(one["start"] for one in results),
        "end": max(one["end"] for one in results),
        "defect_count": sum(one["defect_count"] for one in results),
        "judged": [what for what in results[0]["judged"] if all(what in one["judged"] for one in results)],
    }


def _worst_first(defect: Document) -> tuple[int, float]:
    return -GRADES.index(defect["grade"]), -abs(defect["value"]) / defect["limit"]


_OF_ONE_TRACK = Analysis(
    name="geometry-check",
    topic=Topic.WEAR,
    summary="A recording judged against limits",
    description="Use it to get the list of defects to act on, from a recording of level, alignment, gauge, cant or "
    "twist. It gives each one's place, size and grade, the speed restrictions, the curves, and each section's "
    "deviations.",
    question="What is past its limit?",
    featured=True,
    starts_from="recording",
    method="Sentinels, dead runs and jumps are left out, and the readings of a standstill are one. The curves and "
    "their cant are fitted as straight pieces, and are taken out of the cross level and of an alignment on a chord. "
    "Each channel is then filtered to the band or the chord that a limit names, unless it is in that already. The "
    "filters are of fourth order and shift no phase. Twist is the difference of cross level over a base. Peaks are "
    "measured from zero, and a value equal to a limit is within it. A section's deviation is the standard "
    "deviation in band D1 of EN 13848-1 (2019). On standard gauge the cant deficiency is 11.8 V²/R less the cant, "
    "in mm, km/h and m. The 25 m beside an end or a long gap are less certain.",
    signs="Level is positive upward, so a dip is negative. So is a narrow gauge. Alignment and cross level "
    "keep the recording's signs.",
    request=GeometryCheckRequest,
    result=GeometryCheckResult,
    demand=demand,
    solve=solve,
    table=tables.past_a_limit,
    tables={
        "defects": tables.DEFECTS,
        "sections": tables.SECTIONS,
        "faults": tables.FAULTS,
        "curves": tables.CURVES,
        "restrictions": tables.RESTRICTIONS,
        "assets": ASSETS,
        "files": folder.FILES,
    },
    along=Along(counts={"defect_count": "defects"}),
    plot=strip_chart.plot,
    headline=headline,
    examples={"short-run": "Four hundred metres with a dip and a twist (made-up readings)"},
    queued=True,
    upload=folder_upload(
        "Use it with the recording car's own export: CSV text or a workbook, also as zip or gzip. The result says "
        "how the file was read, and what is ambiguous is refused with a reading that would settle it. "
        "Of a line's whole folder it takes the latest run of each track, and any tables of speeds, limits and assets.",
        GeometryCheckOptions,
        SurveyKind(tuple(PARAMETERS), any_channel=True),
    ),
)
ANALYSIS = on_every_track(
    _OF_ONE_TRACK, Joining(_of_all_tracks, dict.fromkeys(("defects", "poor_sections"), _worst_first))
)
