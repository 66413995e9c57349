"""line-assessment: a train over a surveyed line, in pieces."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

import permway
from permway.maintenance.hotspots import hotspots
from permway.moving.loads.line import Line, joined
from permway_analyses import notices
from permway_analyses.analysis import Analysis, Document, Split, Topic, Upload
from permway_analyses.output import plots, tables
from permway_analyses.surveys import reader, sleepers
from permway_models.limits import Demand, Limits
from permway_models.maintenance.line_assessment import (
    Hotspot,
    LineAssessmentOptions,
    LineAssessmentRequest,
    LineAssessmentResult,
    LinePeaks,
    LineSolver,
    Stretch,
)
from permway_models.quantities import kinds
from permway_models.wheels import build_wheels, wheel_count

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_HOTSPOTS, _MOST_GAPS, _MARKED = 100, 1000, 10


def _line(request: LineAssessmentRequest) -> Line:
    track = request.track.build(request.beam)
    _, laid = sleepers.lay_track(track, request.survey)
    return Line(laid, build_wheels(request.wheels), request.speed, request.tolerance)


def demand(request: LineAssessmentRequest, limits: Limits) -> Demand:
    count = sleepers.sleeper_count(request.survey, request.track.sleeper_spacing)
    limits.check("max_supports", "survey.chainage", count)
    limits.check("max_wheels", "wheels", wheel_count(request.wheels))
    wavenumbers, margin, length = _line(request).effort()
    # A rail that shears also holds a spectrum for each wheel.
    spectra = max(length, wheel_count(request.wheels) * (request.beam == "timoshenko"))
    each = 6e-7 * (1 + 2 * margin / length) + (1e-6 if request.beam == "timoshenko" else 3e-7)
    sizes = {
        "max_spectrum_values": ("wheels", wavenumbers * spectra),
        "max_frequencies": ("wheels", wavenumbers),
    }
    return Demand(each * wavenumbers * count, "survey", sizes)


def plan(request: LineAssessmentRequest, _limits: Limits) -> list[list[int]]:
    line = _line(request)
    return [[stretch.start, stretch.stop] for stretch in line.stretches(range(line.count))]


def solve(request: LineAssessmentRequest, piece: list[int], _limits: Limits) -> Document:
    return vars(_line(request).solve(range(*piece)))


def assemble(request: LineAssessmentRequest, stored: Iterable[Document]) -> LineAssessmentResult:
    track, survey = request.track.build(request.beam), request.survey
    parts = [permway.LineAssessment(**part) for part in stored]
    line, (chainage, laid) = joined(parts), sleepers.lay_track(track, survey)
    stiffness = np.asarray(laid.support.static_stiffness)
    peaks = LinePeaks(chainage=chainage, support_stiffness=stiffness, **line.supports)
    error, median = line.error_estimate, float(np.median(peaks.max_reaction))

    warnings, lowest = sleepers.doubts(survey, track.sleeper_spacing), peaks.min_reaction.argmin()
    warnings += notices.in_tension(
        track, peaks.min_reaction[lowest], f"at {chainage[lowest]:.1f} m", "survey"
    )
    if line.assumes_damping:
        warnings.append(notices.ASSUMED_DAMPING)
    if error > request.tolerance:
        warnings.append(notices.accuracy_not_reached(error, request.tolerance))
    return LineAssessmentResult(
        length=chainage[-1] - chainage[0],
        sleeper_count=len(chainage),
        max_deflection=peaks.max_deflection.max(),
        median_deflection=float(np.median(peaks.max_deflection)),
        max_reaction=peaks.max_reaction.max(),
        median_reaction=median,
        dissipated_energy=peaks.dissipated_energy.sum(),
        hotspots=[_hotspot(peaks, *found, median) for found in hotspots(peaks.max_reaction, _MOST_HOTSPOTS)],
        gaps=[Stretch(start=a, end=b) for a, b in sleepers.gaps(survey, track.sleeper_spacing)[:_MOST_GAPS]],
        survey_file=survey.file,
        solver=LineSolver(pieces=len(parts), error_estimate=error),
        supports=peaks,
        warnings=warnings,
    )


def _hotspot(peaks: LinePeaks, peak: int, covered: slice, median: float) -> Hotspot:
    return Hotspot(
        start=peaks.chainage[covered][0],
        end=peaks.chainage[covered][-1],
        chainage=peaks.chainage[peak],
        max_reaction=peaks.max_reaction[peak],
        reaction_ratio=peaks.max_reaction[peak] / median,
        max_deflection=peaks.max_deflection[covered].max(),
        max_dissipated_energy=peaks.dissipated_energy[covered].max(),
        min_support_stiffness=peaks.support_stiffness[covered].min(),
    )


def plot(figure: Figure, request: LineAssessmentRequest, result: LineAssessmentResult) -> None:
    peaks, along = result.supports, kinds.CHAINAGE if result.length > 2000 else kinds.LENGTH
    title = (
        f"{along.show(result.length)} of line at {kinds.SPEED.show(request.speed)}: "
        f"up to {kinds.FORCE.show(result.max_reaction)} on a rail seat"
    )
    curves = {
        ("Peak seat load", kinds.FORCE): peaks.max_reaction,
        ("Peak deflection", kinds.DEFLECTION): peaks.max_deflection,
        ("Dissipated energy", kinds.ENERGY): peaks.dissipated_energy,
        ("Support stiffness", kinds.STIFFNESS): peaks.support_stiffness,
    }
    panels = plots.stack(figure, title, ("Chainage", along), *curves)
    for panel, values in zip(panels, curves.values(), strict=True):
        panel.envelope(peaks.chainage, values)
    for number, gap in enumerate(result.gaps[:100]):
        panels[-1].band(
            gap.start, gap.end, color=plots.GREY, alpha=0.3, label=None if number else "No readings"
        )
    for rank, spot in enumerate(result.hotspots[:_MARKED], start=1):
        panels[0].dots(
            spot.chainage, spot.max_reaction, color=plots.RED, label="Hotspots by rank" if rank == 1 else None
        )
        panels[0].note(spot.chainage, spot.max_reaction, str(rank), color=plots.RED)
    panels[0].level(result.median_reaction, label="Median")
    panels[0].axes.margins(y=0.15)
    panels[0].legend()
    panels[-1].legend()


def headline(result: LineAssessmentResult) -> list[tuple[str, str]]:
    rows = [
        ("sleeper_count", f"{result.sleeper_count} over {kinds.CHAINAGE.show(result.length)}"),
        ("median_reaction", kinds.FORCE.show(result.median_reaction)),
        ("max_deflection", kinds.DEFLECTION.show(result.max_deflection)),
    ]
    for rank, spot in enumerate(result.hotspots[:5], start=1):
        load = f"{kinds.FORCE.show(spot.max_reaction)}, {spot.reaction_ratio:.2f} × the median"
        rows.append((f"hotspot {rank}", f"{spot.start:.1f} to {spot.end:.1f} m: {load}"))
    if file := result.survey_file:
        columns = f"{file.chainage_column!r} in {file.chainage_unit} and {file.stiffness_column!r} "
        columns += f"in {file.stiffness_unit}"
        rows.append(("survey_file", f"{file.rows_read} rows of {columns}"))
    return rows


ANALYSIS = Analysis(
    name="line-assessment",
    topic=Topic.WEAR,
    summary="A train over a surveyed line",
    description="Use it to find the places on a line to mend first, from a survey of its stiffness. It gives each "
    "sleeper's peak load, deflection and dissipated energy, and ranks the hotspots by chainage.",
    request=LineAssessmentRequest,
    result=LineAssessmentResult,
    demand=demand,
    solve=Split(plan, solve, assemble),
    table=lambda result: tables.columns_of(result.supports),
    plot=plot,
    headline=headline,
    examples={"wet-spot": "Sixty metres with a wet spot and a culvert (made-up readings)"},
    queued=True,
    upload=Upload(
        description="Use it when the survey is a CSV or xlsx file with a chainage and a stiffness column. "
        "The result says how the file was read, and what is ambiguous is refused with its row.",
        options=LineAssessmentOptions,
        read=reader.read_upload,
    ),
)
