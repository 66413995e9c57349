"""The result of line-assessment from its pieces: the peaks, the hotspots, the sections and the warnings."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from permway.maintenance import hotspots, quality
from permway.maintenance.line import SurveyedLine
from permway.moving.train.refinement import USELESS
from permway_analyses import notices
from permway_analyses.analysis import Document
from permway_analyses.maintenance import along
from permway_analyses.moving import sites
from permway_analyses.output import tables
from permway_analyses.surveys import survey_notices
from permway_analyses.surveys.chainages import written
from permway_models.base import Notice
from permway_models.maintenance.line_assessment import (
    Hotspot,
    LineAssessmentRequest,
    LineAssessmentResult,
    LinePeaks,
    LineSolver,
    Section,
    Stretch,
)
from permway_models.quantities import kinds
from permway_models.wheels import build_train, vehicles_in

_MOST_HOTSPOTS, _MOST_GAPS, _HEADLINED = 1000, 1000, 5
_RESPONSES = {"seat load": "max_reaction", "deflection": "max_deflection", "wheel force": "max_contact_force"}
_RANKED_BY = {"reaction": "max_reaction", "deflection": "max_deflection", "energy": "max_dissipated_energy"}
_COUPLED_ONLY = ("max_ballast_force", "max_contact_force", "min_contact_force")
_TABLE = (
    "rank cause severity severity_of single_reading start_as_written end_as_written worst_at_as_written start end "
    "worst_at causes max_deflection max_reaction reaction_ratio max_contact_force max_dissipated_energy "
    "min_support_stiffness max_level_defect max_void"
)
_PRINTED = (
    "rank start_as_written end_as_written cause severity severity_of max_deflection max_reaction max_contact_force "
    "single_reading"
)


def line_of(request: LineAssessmentRequest) -> SurveyedLine:
    track = request.track.build(request.beam or "euler")
    return SurveyedLine(
        track,
        request.survey.series,
        request.survey.extent,
        request.shortest_wavelength,
        linear=not request.coupled,
    )


def assemble(request: LineAssessmentRequest, stored: Iterable[Document]) -> LineAssessmentResult:
    parts, line, survey = list(stored), line_of(request), request.survey
    names = [name for name in parts[0]["supports"] if request.coupled or name not in _COUPLED_ONLY]
    peaks = LinePeaks(
        chainage=line.chainage(line.sleepers),
        support_stiffness=np.asarray(line.laid(line.sleepers).support.static_stiffness),
        **{name: np.concatenate([part["supports"][name] for part in parts]) for name in names},
    )
    found = _hotspots(request, line, peaks)
    sections = (
        quality.level_sections(*survey.series["level"], line.origin) if "level" in survey.series else []
    )
    gaps = survey_notices.gaps(survey, request.track.spacing)[:_MOST_GAPS]
    solver = LineSolver(
        method="time" if "peaks" in parts[0] else "frequency",
        pieces=len(parts),
        error_estimate=max(part["error_estimate"] for part in parts),
    )
    return LineAssessmentResult(
        model="coupled" if request.coupled else "constant-loads",
        length=peaks.chainage[-1] - peaks.chainage[0],
        sleeper_count=len(peaks.chainage),
        median_deflection=float(np.median(peaks.max_deflection)),
        median_reaction=float(np.median(peaks.max_reaction)),
        dissipated_energy=peaks.dissipated_energy.sum(),
        **_extremes(line, peaks, parts if request.coupled else []),
        hotspot_count=len(found),
        hotspots=found[:_MOST_HOTSPOTS],
        sections=[Section.of(one, **along.written_ends(one.start, one.end, survey.file)) for one in sections],
        gaps=[Stretch(start=start, end=end) for start, end in gaps],
        survey_file=survey.file,
        solver=solver,
        supports=peaks,
        warnings=_input_notices(request, line) + _solution_notices(request, line, peaks, parts),
    )


def _extremes(line: SurveyedLine, peaks: LinePeaks, coupled_parts: list[Document]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name in ("max_deflection", "max_reaction", *_COUPLED_ONLY):
        if len(values := getattr(peaks, name)):
            at = values.argmax() if name.startswith("max") else values.argmin()
            found[name], found[f"{name}_position"] = values[at], peaks.chainage[at]
    for name in coupled_parts[0]["peaks"] if coupled_parts else ():
        found[name], found[f"{name}_position"] = max(p["peaks"].get(name, [0, 0]) for p in coupled_parts)
    if coupled_parts:
        found["contact_lost"] = bool(found["min_contact_force"] <= 0)
        found["max_stress"] = line.track.rail.stress(found["max_moment"])
    return found


def _hotspots(request: LineAssessmentRequest, line: SurveyedLine, peaks: LinePeaks) -> list[Hotspot]:
    x, file, median = peaks.chainage, request.survey.file, float(np.median(peaks.max_reaction))
    responses = {words: values for words, name in _RESPONSES.items() if len(values := getattr(peaks, name))}
    columns = {
        "max_deflection": peaks.max_deflection,
        "max_dissipated_energy": peaks.dissipated_energy,
        **({"max_contact_force": peaks.max_contact_force} if request.coupled else {}),
        **({"max_void": line.values("void", line.sleepers)} if "void" in line.series else {}),
    }
    if level := line.level(line.sleepers):
        columns["max_level_defect"] = np.abs(np.interp(x, *quality.level_in_d1(level.position, level.level)))
    found = []
    for spot in hotspots.hotspots(x, responses, line.departures()):
        own = spot.sleepers
        loaded = own.start + int(peaks.max_reaction[own].argmax())
        found.append(
            Hotspot.of(
                spot,
                start=x[own][0],
                end=x[own][-1],
                **along.written_ends(x[own][0], x[own][-1], file),
                cause=spot.causes[0],
                severity=spot.severity,
                severity_of=spot.governed_by,
                worst_at=x[spot.worst],
                worst_at_as_written=written(x[spot.worst], file),
                chainage=x[loaded],
                chainage_as_written=written(x[loaded], file),
                max_reaction=peaks.max_reaction[loaded],
                reaction_ratio=peaks.max_reaction[loaded] / median,
                min_support_stiffness=peaks.support_stiffness[own].min(),
                **{name: values[own].max() for name, values in columns.items()},
            )
        )
    if name := _RANKED_BY.get(request.rank_by):
        found.sort(key=lambda spot: -getattr(spot, name))
    for rank, one in enumerate(found, start=1):
        one.rank = rank
    return found


def _input_notices(request: LineAssessmentRequest, line: SurveyedLine) -> list[Notice]:
    survey = request.survey
    warnings = survey_notices.of_readings(survey, request.track.spacing) + survey_notices.level_notices(line)
    if request.coupled:
        if level := line.level(line.sleepers):
            train = build_train(request.wheels, request.unsprung_mass)
            warnings += sites.level_notices("survey", level, line.track, train, request.speed)
        return warnings + [notices.UNUSED_MASS] * bool(request.unsprung_mass and vehicles_in(request.wheels))
    has_mass = request.unsprung_mass or vehicles_in(request.wheels)
    remedy = (
        "Set model to coupled"
        if has_mass
        else "Add an unsprung_mass, or name a vehicle as wheels and set model to coupled"
    )
    for name in {"level", "void"} & survey.series.keys():
        message = f"Constant loads cannot feel a {name}, so its defects are listed with too low a severity. {remedy}."
        warnings.append(Notice(code="unused_input", field=f"survey.{name}", message=message))
    return warnings + [notices.unused("unsprung_mass", "constant loads have no mass")] * bool(
        request.unsprung_mass
    )


def _solution_notices(
    request: LineAssessmentRequest, line: SurveyedLine, peaks: LinePeaks, parts: list[Document]
) -> list[Notice]:
    def place(index: int | np.intp) -> str:
        return written(peaks.chainage[index], request.survey.file)

    warnings = [notices.ASSUMED_DAMPING] * any(part["assumes_damping"] for part in parts)
    if not request.coupled:
        lowest = peaks.min_reaction.argmin()
        warnings += notices.in_tension(
            line.track, peaks.min_reaction[lowest], f"at {place(lowest)}", "survey"
        )
    elif peaks.min_contact_force.min() <= 0:
        warnings.append(notices.wheel_leaves_rail("A wheel first", place(peaks.min_contact_force.argmin())))
    errors, tolerance = np.array([part["error_estimate"] for part in parts]), request.tolerance or 0.0
    if errors.max() > tolerance:
        stepped, worst = "peaks" in parts[0], int(errors.argmax())
        notice = (notices.mesh_not_fine_enough if stepped else notices.accuracy_not_reached)(
            errors.max(), tolerance
        )
        ends = np.cumsum([0, *(len(part["supports"]["max_reaction"]) for part in parts)])
        notice.message += (
            f" That is from {place(ends[worst])} to {place(ends[worst + 1] - 1)}; "
            f"{np.count_nonzero(errors > tolerance)} of {len(parts)} stretches miss the tolerance."
        )
        notice.message += " Wheels bounce chaotically there, so its forces are no more than a guide." * bool(
            stepped and errors.max() > USELESS
        )
        warnings.append(notice)
    return warnings


def crop(result: LineAssessmentResult, start: float, end: float) -> LineAssessmentResult:
    """The sleepers, hotspots, sections and gaps of a range. The other figures stay those of the whole line."""
    lists = {
        name: along.overlapping(getattr(result, name), start, end)
        for name in ("hotspots", "sections", "gaps")
    }
    return result.model_copy(update=lists | {"supports": along.cut(result.supports, "chainage", start, end)})


def hotspot_table(result: LineAssessmentResult) -> tables.Table:
    return tables.rows_of(Hotspot, result.hotspots, *_TABLE.split(), brief=_PRINTED)


def headline(result: LineAssessmentResult) -> list[tuple[str, str]]:
    file, count = (
        result.survey_file,
        len(result.hotspots) if result.hotspot_count is None else result.hotspot_count,
    )
    rows = [("Hotspots", f"{count or 'none'} in {along.length(result.length)} of line")]
    for rank, spot in enumerate(result.hotspots[:_HEADLINED], start=1):
        where = f"{written(spot.start, file)} to {written(spot.end, file)}"
        what = (
            f"{spot.cause}, {spot.severity_of} {spot.severity:.2f} × the usual"
            if spot.severity
            else kinds.FORCE.show(spot.max_reaction)
        )
        rows.append(
            (
                f"Hotspot {spot.rank or rank}",
                f"{where}: {what}" + ", on one reading" * bool(spot.single_reading),
            )
        )
    if (more := len(result.hotspots) - _HEADLINED) > 0:
        rows.append(("More hotspots", f"{more}, in the table named hotspots"))
    rows += [
        (
            "Seat load",
            f"up to {kinds.FORCE.show(result.max_reaction)}, median {kinds.FORCE.show(result.median_reaction)}",
        ),
        (
            "Deflection",
            f"up to {kinds.DEFLECTION.show(result.max_deflection)}, median "
            f"{kinds.DEFLECTION.show(result.median_deflection)}",
        ),
    ]
    if result.max_contact_force is not None and result.min_contact_force is not None:
        rows.append(
            (
                "Wheel force",
                f"{kinds.FORCE.number(result.min_contact_force)} to {kinds.FORCE.show(result.max_contact_force)}",
            )
        )
    if roughest := max(result.sections, key=lambda section: section.level_deviation or 0, default=None):
        deviation = kinds.DEFLECTION.show(roughest.level_deviation or 0)
        rows.append(
            (
                "Roughest section",
                f"{roughest.start_as_written} to {roughest.end_as_written}: deviation {deviation}",
            )
        )
    return rows + along.file_summary(file)
