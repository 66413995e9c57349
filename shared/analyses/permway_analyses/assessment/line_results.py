"""The result of line-assessment from its pieces: the peaks, the hotspots, the sections and the warnings."""

from collections.abc import Iterable
from operator import itemgetter
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

import permway
from permway.assessment.assessment import assessed, departures
from permway.assessment.line import SurveyedLine
from permway.line.sections import Grid
from permway.moving.train.refinement import USELESS
from permway.moving.train.stretch import StretchResponse
from permway.numerics.arrays import Array
from permway.quality.check import GeometryCheck, sorted_out
from permway.quality.defect import Defect
from permway.quality.deviations import graded, sections_of
from permway.recording.parameters import PARAMETERS
from permway_analyses import notices
from permway_analyses.assessment import line_hotspots, lines, next_questions
from permway_analyses.assessment.line_pieces import LinePart
from permway_analyses.line import along, assets, fact_notices, folder
from permway_analyses.line.along import ENDS
from permway_analyses.output.tables import Rows
from permway_analyses.output.words import are
from permway_analyses.quality import judging
from permway_analyses.recording import survey_notices
from permway_models.assessment.line_assessment import (
    Hotspot,
    LineAssessmentRequest,
    LineAssessmentResult,
    LinePeaks,
    LineSolver,
)
from permway_models.base import Document, Notice
from permway_models.line.limits import OwnLimits
from permway_models.line.writing import equations_of, from_to, written
from permway_models.quality.geometry_check import Section
from permway_models.quantities import kinds
from permway_models.rail import Rail
from permway_models.wheels import build_train, vehicles_in

_DEFECTS: WeakKeyDictionary[permway.Recording, dict[float | None, list[Defect]]] = WeakKeyDictionary()
_MOST_HOTSPOTS, _HEADLINED = 1000, 5
_SUMMED = ("length", "sleeper_count", "dissipated_energy", "hotspot_count")
_COUPLED_ONLY = ("max_ballast_force", "max_contact_force", "min_contact_force")
HOTSPOTS = Rows(
    "hotspots",
    f"rank {ENDS} cause rail level_defect grade severity max_contact_force action asset likely_cause",
    f"rank cause severity severity_of single_reading {ENDS} worst_at_as_written start end worst_at causes "
    "max_deflection max_reaction reaction_ratio max_contact_force max_dissipated_energy min_support_stiffness "
    "max_level_defect max_void rail level_defect grade action asset likely_cause evidence",
)
SHORT_DEFECTS = Rows("short_defects", "start_as_written rail value", "start end chainage")


def line_of(request: LineAssessmentRequest, shortest: float | None) -> SurveyedLine:
    track = request.track.build(request.beam or "euler")
    return lines.line_of(track, request.survey, request.span, shortest, linear=not request.coupled)


def defects_of(request: LineAssessmentRequest, shortest: float | None) -> list[Defect]:
    """They are sought once in a process, for all the pieces of a request."""
    known = _DEFECTS.setdefault(request.survey.recording, {})
    if shortest not in known:
        known[shortest] = departures(line_of(request, shortest), request.geometry_limits, request.line_speed)
    return known[shortest]


def _solver(parts: list[LinePart], error_estimate: float) -> LineSolver:
    responses = [response for part in parts if part.method == "time" for response in part.rails.values()]
    count = sum(len(one.supports["max_reaction"]) for one in responses)
    share = 1 - sum(one.by_frequency for one in responses) / count if count else 0.0
    method: Any = "time" if share > 0.5 else "frequency"
    return LineSolver(method=method, pieces=len(parts), error_estimate=error_estimate, stepped_share=share)


def assemble(request: LineAssessmentRequest, stored: Iterable[Document]) -> LineAssessmentResult:
    parts = [LinePart.restored(part, request.shortest_wavelength) for part in stored]
    line, survey = line_of(request, parts[0].shortest), request.survey
    # A part from version 0.1 names no rail.
    rails = [dict(zip(line.rails, part.rails.values(), strict=True)) for part in parts]
    found = assessed(line, rails, defects_of(request, parts[0].shortest))
    peaks = LinePeaks(
        chainage=found.chainage,
        support_stiffness=np.asarray(line.laid(line.sleepers).support.static_stiffness),
        **{
            name: values
            for name, values in found.supports.items()
            if request.coupled or name not in _COUPLED_ONLY
        },
    )
    check = _checked(request, line, defects_of(request, parts[0].shortest))
    near = assets.Assets.of((fields := folder.line_fields(request))["assets"])
    spots = line_hotspots.listed(
        request, found, peaks, any(one.parameter == "level" for one in check.judged), near
    )
    sections = judging.sections(check, near, survey.file)
    account, survey_warnings = survey_notices.account(
        survey, lines.INTERPOLATED, request.track.spacing, line.span
    )
    responses = [response for part in parts for response in part.rails.values()]
    return LineAssessmentResult(
        verdict=judging.verdict(request, survey, check, line.span, _remarks(request, line, spots)),
        model="coupled" if request.coupled else "constant-loads",
        length=peaks.chainage[-1] - peaks.chainage[0],
        sleeper_count=len(peaks.chainage),
        median_deflection=float(np.median(peaks.max_deflection)),
        median_reaction=float(np.median(peaks.max_reaction)),
        dissipated_energy=max(own["dissipated_energy"].sum() for own in found.rails.values()),
        **_extremes(request.track.rail, peaks, responses if request.coupled else []),
        hotspot_count=len(spots),
        hotspots=spots[:_MOST_HOTSPOTS],
        sections=sections,
        shortest_wavelength=line.shortest if line.has_level and line.shortest else None,
        short_defects=line_hotspots.left_out(line, survey.file),
        limits_note=judging.note(request.limits or str(request.USUAL_LIMITS)) if line.has_level else None,
        **account,
        **fields,
        solver=_solver(parts, found.error_estimate),
        supports=peaks,
        next=next_questions.settlement_of(request, spots, line.shortest),
        warnings=survey_warnings
        + list(fact_notices.of_folder(request))
        + _input_notices(request, line)
        + _limit_notices(request, line, check, sections)
        + _solution_notices(request, line, peaks, parts),
    )


def of_all_tracks(results: list[Document]) -> Document:
    """An extreme is that of the worst track, and a median is over the sleepers of all."""
    whole = {name: sum(one[name] for one in results) for name in _SUMMED}
    extremes = (name for name in results[0] if name.startswith(("max_", "min_")))
    for name in (one for one in extremes if not one.endswith("_position") and results[0][one] is not None):
        worst = (max if name.startswith("max") else min)(results, key=itemgetter(name))
        whole |= {own: worst[own] for own in (name, f"{name}_position") if own in worst}
    for name in ("deflection", "reaction"):
        whole[f"median_{name}"] = np.median(
            np.concatenate([one["supports"][f"max_{name}"] for one in results])
        )
    solvers = [one["solver"] for one in results]
    return whole | {
        "contact_lost": None if whole.get("min_contact_force") is None else whole["min_contact_force"] <= 0,
        "solver": max(solvers, key=itemgetter("error_estimate"))
        | {"pieces": sum(one["pieces"] for one in solvers)},
    }


def _checked(request: LineAssessmentRequest, line: SurveyedLine, defects: list[Defect]) -> GeometryCheck:
    """Its level against the limits."""
    recording, limits, speed = request.survey.recording, request.geometry_limits, request.line_speed
    judged, others = sorted_out(recording, limits, speed, on="level")
    edges = _section_edges(request, line)
    sections = sections_of(recording, edges, least_read=0, rows=[PARAMETERS["level"]]) if len(edges) else []
    grading, past = graded(recording, edges, limits, speed, judged), [one for one in defects if one.grade]
    return GeometryCheck(
        past, sections, grading.grades[: len(sections)], judged, others, grading.poor, grading.doubtful
    )


def _section_edges(request: LineAssessmentRequest, line: SurveyedLine) -> Array:
    if not line.levels:
        return np.empty(0)
    first = max(line.origin, line.span[0])
    last = max(min(max(float(level.chainage[-1]) for level in line.levels.values()), line.span[1]), first)
    if request.section_origin is None:
        return Grid(request.section_length, first).up_to(last)
    return Grid(request.section_length, request.section_origin, equations_of(request.written_as)).covering(
        first, last
    )


def _remarks(request: LineAssessmentRequest, line: SurveyedLine, spots: list[Hotspot]) -> list[str]:
    within = sum(spot.grade in (None, "none") for spot in spots)
    return [
        f"{are(within, 'hotspot')} past no limit, but worse than the track around" * bool(within),
        f"No limits were given, so those of {request.USUAL_LIMITS} hold"
        * (line.has_level and not request.limits),
        "It is a vertical assessment; geometry-check judges the whole geometry" * line.has_level,
    ]


def _extremes(rail: Rail, peaks: LinePeaks, coupled: list[StretchResponse]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name in ("max_deflection", "max_reaction", *_COUPLED_ONLY):
        if len(values := getattr(peaks, name)):
            at = values.argmax() if name.startswith("max") else values.argmin()
            found[name], found[f"{name}_position"] = values[at], peaks.chainage[at]
    for name in coupled[0].peaks if coupled else ():
        found[name], found[f"{name}_position"] = max(one.peaks.get(name, [0, 0]) for one in coupled)
    if coupled:
        found["contact_lost"] = bool(found["min_contact_force"] <= 0)
        found["max_stress"] = rail.build().stress(found["max_moment"])
        found["max_head_stress"] = rail.head_stress(found["max_moment"])
    return found


def _input_notices(request: LineAssessmentRequest, line: SurveyedLine) -> list[Notice]:
    warnings = lines.level_notices(line, request.survey, request.shortest_wavelength)
    if request.coupled:
        warnings += lines.force_notices(
            line, build_train(request.wheels, request.unsprung_mass), request.speed
        )
        if request.unsprung_mass and vehicles_in(request.wheels):
            warnings.append(notices.UNUSED_MASS)
        return warnings
    has_mass = request.unsprung_mass or vehicles_in(request.wheels)
    remedy = "Set model to coupled" if has_mass else "Add an unsprung_mass, or name a vehicle as wheels"
    for name, given in (("level", line.has_level), ("void", "void" in line.series)):
        if given:
            message = f"Constant loads cannot feel a {name}, so its defects are listed without a severity. {remedy}."
            warnings.append(Notice(code="unused_input", field=f"survey.{name}", message=message))
    if request.unsprung_mass:
        warnings.append(notices.unused("unsprung_mass", "constant loads have no mass"))
    if request.method == "stepped":
        warnings.append(notices.unused("method", "it is for the coupled model"))
    return warnings


def _limit_notices(
    request: LineAssessmentRequest, line: SurveyedLine, check: GeometryCheck, sections: list[Section]
) -> list[Notice]:
    survey, warnings = request.survey, fact_notices.idle_works(request)
    if not line.has_level:
        given = (name for name in ("limits", "speeds") if getattr(request, name))
        return warnings + [notices.unused(name, "the survey has no level to judge") for name in given]
    extent = max(survey.extent[0], line.span[0]), min(survey.extent[1], line.span[1])
    words = f"the line is solved from {from_to(*extent, survey.file)}"
    warnings += [*fact_notices.of_table(request), *fact_notices.of_speeds(request, extent, words)]
    warnings += _one_speed(request, extent)
    for limit, reason in check.not_judged:
        if limit.parameter == "level":
            message = f"The level was not judged on {limit.measure}: {reason}."
            warnings.append(Notice(code="not_judged", field="limits", message=message))
    if isinstance(own := request.limits, OwnLimits):
        idle = {own.field_of(limit): limit.on for limit in request.geometry_limits.limits}
        warnings += [
            notices.unused(f"limits.{field}", f"only geometry-check judges {row.words}")
            for field, row in idle.items()
            if row.name != "level"
        ]
    if poor := judging.poor_all_along(sections):
        message = (
            f"{poor} A hotspot is a place worse than its surroundings, so mending those alone will not do."
        )
        warnings.append(Notice(code="poor_all_along", field="survey.level", message=message))
    return warnings


def _one_speed(request: LineAssessmentRequest, extent: tuple[float, float]) -> list[Notice]:
    """A train may well be slower than its class of track allows."""
    speed, show = request.line_speed, kinds.SPEED.show
    zones = speed.stretches.where(speed.stretches.enter(*extent))
    others = [one for one in (*zones, min(speed.speed, request.speed)) if not np.isclose(one, request.speed)]
    if not others:
        return []
    message = (
        f"The train ran at {show(request.speed)} all along, also where the line's speed is {show(min(others))}. "
        "That speed picks only the limits. For its forces, solve that stretch by itself."
    )
    return [Notice(code="one_speed", field="speed", message=message)]


def _solution_notices(
    request: LineAssessmentRequest, line: SurveyedLine, peaks: LinePeaks, parts: list[LinePart]
) -> list[Notice]:
    def place(index: int | np.intp) -> str:
        return written(peaks.chainage[index], request.survey.file)

    firsts = [next(iter(part.rails.values())) for part in parts]
    warnings = [notices.ASSUMED_DAMPING] if any(one.assumes_damping for one in firsts) else []
    if not request.coupled:
        lowest = peaks.min_reaction.argmin()
        warnings += notices.in_tension(
            line.track, peaks.min_reaction[lowest], peaks.max_reaction.max(), f"at {place(lowest)}", "survey"
        )
    elif peaks.min_contact_force.min() <= 0:
        warnings.append(notices.wheel_leaves_rail("A wheel first", place(peaks.min_contact_force.argmin())))
    errors, tolerance = np.array([part.error_estimate for part in parts]), request.tolerance or 0.0
    if errors.max() > tolerance:
        stepped, worst = parts[0].method == "time", int(errors.argmax())
        effort = notices.FINEST_MESH if stepped else notices.FINEST_SPECTRUM
        notice = notices.accuracy_not_reached(errors.max(), tolerance, effort)
        ends = np.cumsum([0, *(len(one.supports["max_reaction"]) for one in firsts)])
        within = max(parts[worst].rails.values(), key=lambda one: one.error_estimate).worst
        first, stop = np.subtract(within, line.sleepers.start) if within else ends[worst : worst + 2]
        notice.message += (
            f" That is from {place(first)} to {place(stop - 1)}; "
            f"{np.count_nonzero(errors > tolerance)} of {len(parts)} stretches miss the tolerance."
        )
        notice.message += " Wheels bounce chaotically there, so its forces are no more than a guide." * bool(
            stepped and errors.max() > USELESS
        )
        warnings.append(notice)
    return warnings


def _in_words(spot: Hotspot) -> str:
    """Such as "dip of 14 mm on the right rail, past the intervention limit; wheel force 1.31 × the usual. Tamp"."""
    what = str(spot.cause or kinds.FORCE.show(spot.max_reaction))
    if spot.cause == "geometry" and spot.level_defect is not None:
        what = judging.peak_in_words("level", spot.level_defect, spot.rail)
    if spot.grade not in (None, "none"):
        what += f", past the {spot.grade} limit"
    if spot.severity:
        what += f", {spot.severity_of} {spot.severity:.2f} × the usual"
    if spot.single_reading:
        what += ", on one reading"
    return (
        what
        + f". {spot.action}" * bool(spot.action)
        + assets.in_words(spot.asset, spot.likely_cause, spot.evidence)
    )


def headline(result: LineAssessmentResult) -> list[tuple[str, str]]:
    file, spots = result.survey_file, result.hotspots
    count = len(spots) if result.hotspot_count is None else result.hotspot_count
    rows = {"Hotspots": f"{count or 'none'} in {along.length(result.length)} of line"}
    for rank, spot in enumerate(spots[:_HEADLINED], start=1):
        rows[f"Hotspot {spot.rank or rank}"] = f"{from_to(spot.start, spot.end, file)}: {_in_words(spot)}"
    rows |= along.more("hotspots", len(spots) - _HEADLINED)
    force, deflection = kinds.FORCE.show, kinds.DEFLECTION.show
    rows["Seat load"] = f"up to {force(result.max_reaction)}, median {force(result.median_reaction)}"
    rows["Deflection"] = (
        f"up to {deflection(result.max_deflection)}, median {deflection(result.median_deflection)}"
    )
    if result.max_contact_force is not None and result.min_contact_force is not None:
        rows["Wheel force"] = (
            f"{kinds.FORCE.number(result.min_contact_force)} to {force(result.max_contact_force)}"
        )
    rows |= judging.roughest(result.sections)
    if short := len(result.short_defects):
        rows["Short defects"] = f"{short} welds, joints or glitches were left out, and are listed"
    rows["Limits"] = result.limits_note or ""
    return along.summary(rows | folder.files_in_words(result.files), file)
