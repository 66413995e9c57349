"""A line's hotspots as a result lists them."""

import numpy as np

from permway.assessment import hotspots
from permway.assessment.assessment import AssessedLine, short_defects
from permway.assessment.departures import SHORT_WAVES
from permway.assessment.line import SurveyedLine
from permway.recording.filters import D1
from permway_analyses.line.assets import Assets
from permway_models.assessment.line_assessment import Hotspot, LineAssessmentRequest, LinePeaks, ShortDefect
from permway_models.line.writing import written, written_ends
from permway_models.recording.reading import MOST_LISTED, SurveyFile

_RANKED_BY = {
    "reaction": "max_reaction",
    "deflection": "max_deflection",
    "energy": "max_dissipated_energy",
    "level": "level_defect",
}
_ACTIONS = {
    "void": "Pack or tamp the hanging sleepers",
    "soft": "Drain it, and renew the ballast or the formation",
    "stiff": "Fit softer pads, or pads under the sleepers",
    "step": "Spread the change over a transition",
    "geometry": "Tamp",
    "short": "Straighten or grind the weld or joint",
}


def listed(
    request: LineAssessmentRequest, found: AssessedLine, peaks: LinePeaks, graded: bool, assets: Assets
) -> list[Hotspot]:
    """In the order of ``rank_by``. They are ``graded`` if the level could be judged."""
    line, x, file = found.line, peaks.chainage, request.survey.file
    median = float(np.median(peaks.max_reaction))
    columns = {"max_deflection": peaks.max_deflection, "max_dissipated_energy": peaks.dissipated_energy}
    if request.coupled:
        columns["max_contact_force"] = peaks.max_contact_force
    if "void" in line.series:
        columns["max_void"] = line.values("void", line.sleepers)
    spots = []
    for spot in found.hotspots:
        own = spot.sleepers
        loaded, (start, end) = own.start + int(peaks.max_reaction[own].argmax()), x[own][[0, -1]]
        felt = request.coupled or not {"geometry", "void"}.issuperset(spot.causes)
        in_d1 = _peak_in_d1(line, start, end)
        worst = x[spot.worst] if felt or not spot.deepest else spot.deepest.chainage
        why = assets.explain(start, end)
        spots.append(
            Hotspot.of(
                spot,
                start=start,
                end=end,
                **written_ends(start, end, file),
                cause=spot.causes[0],
                asset=why["asset"],
                likely_cause=why["cause"],
                evidence=why["evidence"],
                rail=spot.rail,
                level_defect=_level_defect(spot, in_d1),
                max_level_defect=in_d1 and abs(in_d1),
                grade=spot.defect.grade if spot.defect else "none" if graded and in_d1 is not None else None,
                action=_action(spot, graded),
                severity=spot.severity if felt else None,
                severity_of=spot.governed_by if felt else None,
                worst_at=worst,
                worst_at_as_written=written(worst, file),
                chainage=x[loaded],
                chainage_as_written=written(x[loaded], file),
                max_reaction=peaks.max_reaction[loaded],
                reaction_ratio=peaks.max_reaction[loaded] / median,
                min_support_stiffness=peaks.support_stiffness[own].min(),
                **{name: values[own].max() for name, values in columns.items()},
            )
        )
    if name := _RANKED_BY.get(request.rank_by):
        spots.sort(key=lambda spot: -abs(getattr(spot, name) or 0))
    for rank, one in enumerate(spots, start=1):
        one.rank = rank
    return spots


def _peak_in_d1(line: SurveyedLine, start: float, end: float) -> float | None:
    levels = line.recording.filtered("level", D1).values() if line.recording else ()
    values = np.concatenate([np.empty(0), *(level.within(start, end).values for level in levels)])
    return float(values[np.abs(values).argmax()]) if len(values) else None


def _level_defect(spot: hotspots.Hotspot, in_d1: float | None) -> float | None:
    if spot.defect:
        return spot.defect.value
    return spot.deepest.value if spot.deepest else in_d1


def _action(spot: hotspots.Hotspot, graded: bool) -> str:
    short = spot.causes == ("geometry",) and spot.deepest and spot.deepest.band == SHORT_WAVES
    action = "Measure again" if spot.single_reading else _ACTIONS["short" if short else spot.causes[0]]
    if graded and action == _ACTIONS["geometry"] and not spot.defect:
        return "Watch it, as it is within the limits"
    urgent = spot.defect and spot.defect.grade == "immediate"
    return f"Restrict the speed now. {action}" if urgent else action


def left_out(line: SurveyedLine, file: SurveyFile | None) -> list[ShortDefect]:
    largest = sorted(short_defects(line), key=lambda one: -one.size)[:MOST_LISTED]
    return [
        ShortDefect.of(one, **written_ends(one.start, one.end, file))
        for one in sorted(largest, key=lambda one: one.start)
    ]
