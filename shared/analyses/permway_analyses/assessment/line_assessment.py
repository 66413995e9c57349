"""line-assessment: a train over a surveyed line, in pieces."""

from typing import Any

import permway
from permway.assessment.assessment import over_stretch
from permway.assessment.line import SurveyedLine
from permway.assessment.pieces import pieces_of, rails_of
from permway.assessment.short_waves import without_noise
from permway.moving.loads.line import REACH, Line
from permway.moving.train.stretch import StretchResponse
from permway_analyses import progress
from permway_analyses.analysis import Along, Analysis, Split, Topic
from permway_analyses.assessment import line_plot, line_results, lines
from permway_analyses.assessment.line_pieces import LinePart, LinePiece
from permway_analyses.line.assets import ASSETS
from permway_analyses.line.folder import FILES
from permway_analyses.line.joining import Joining
from permway_analyses.line.tracks import on_every_track
from permway_analyses.output import tables
from permway_analyses.quality.tables import FAULTS, SECTIONS
from permway_analyses.recording.uploads import FELT, folder_upload
from permway_models.assessment.line_assessment import (
    LineAssessmentOptions,
    LineAssessmentRequest,
    LineAssessmentResult,
)
from permway_models.base import Document
from permway_models.limits import Demand, Limits
from permway_models.line.facts import Speeds, without_speed, zones_on
from permway_models.line.writing import equations_in
from permway_models.moving.train_passage import STEPPED_TOLERANCE
from permway_models.problems import Refusal
from permway_models.validation import part_of
from permway_models.wheels import build_train, build_wheels, wheel_count

_FREQUENCY_TOLERANCE = 1e-3
_FINEST_STEPPED = 0.01  # below this tolerance constant loads are quicker by frequency, on any rail
_SLOW = 10.0  # s by frequency beyond which such a rail is stepped, unless a tolerance is given


def _by_frequency(request: LineAssessmentRequest, line: SurveyedLine, sleepers: range) -> Line:
    tolerance = request.tolerance or _FREQUENCY_TOLERANCE
    return Line(line.laid(sleepers), build_wheels(request.wheels), request.speed, tolerance)


def _is_stepped(request: LineAssessmentRequest) -> bool:
    return request.coupled or (request.beam == "timoshenko" and (request.tolerance or 0) >= _FINEST_STEPPED)


def _train(request: LineAssessmentRequest) -> permway.Train:
    if request.coupled:
        return build_train(request.wheels, request.unsprung_mass)
    return permway.Train.of_wheels(build_wheels(request.wheels), unsprung_mass=0)


def normalise(request: LineAssessmentRequest, limits: Limits) -> LineAssessmentRequest:
    """With the defaults that depend on the model filled in."""
    limits.check("max_supports", "survey.chainage", len(line_results.line_of(request, None).sleepers))
    limits.check("max_wheels", "wheels", wheel_count(request.wheels))
    model, beam = ("coupled", "timoshenko") if request.coupled else ("constant-loads", "euler")
    request = request.model_copy(update={"model": model, "beam": request.beam or beam})
    if request.tolerance:
        return request
    stepped = request.coupled or (request.beam == "timoshenko" and demand(request, limits).seconds > _SLOW)
    return request.model_copy(update={"tolerance": STEPPED_TOLERANCE if stepped else _FREQUENCY_TOLERANCE})


def demand(request: LineAssessmentRequest, limits: Limits) -> Demand:
    line = line_results.line_of(request, request.shortest_wavelength)
    if _is_stepped(request):
        line = without_noise(line, _train(request), request.speed) if request.coupled else line
        return _stepped_demand(request, line, limits)
    whole = _by_frequency(request, line, line.sleepers)
    wavenumbers, margin, length = whole.effort()
    # A rail that shears also holds a spectrum for each wheel.
    spectra = max(length, wheel_count(request.wheels) * (request.beam == "timoshenko"))
    each = 6e-7 * (1 + 2 * margin / length) + (1e-6 if request.beam == "timoshenko" else 3e-7)
    sizes = {
        "max_spectrum_values": ("wheels", wavenumbers * spectra),
        "max_frequencies": ("wheels", wavenumbers),
    }
    return Demand(
        each * wavenumbers * len(line.sleepers),
        "survey",
        sizes,
        lambda: [
            LinePiece(own.start, own.stop, "frequency", line.shortest).stored()
            for stretch in whole.stretches(range(len(line.sleepers)))
            for own in [line.sleepers[stretch.start : stretch.stop]]
        ],
    )


def _stepped_demand(request: LineAssessmentRequest, line: SurveyedLine, limits: Limits) -> Demand:
    train, speed = _train(request), request.speed
    line.laid(line.sleepers)  # A reading that no support can have is refused now, and not by its piece.
    seconds = lines.stepped_seconds(line, train, speed, limits, "wheels", "speed")
    cut = pieces_of(line, train, speed, request.tolerance or STEPPED_TOLERANCE, request.method)
    pieces = [
        LinePiece(own.start, own.stop, "time", line.shortest, stretch=cut.stretch) for own in cut.pieces
    ]
    return Demand(
        lines.MESHES * cut.work * seconds, "survey", plan=lambda: [piece.stored() for piece in pieces]
    )


def solve(request: LineAssessmentRequest, stored: Any, _limits: Limits) -> Document:
    piece = LinePiece.restored(stored, request.shortest_wavelength)
    line, sleepers = line_results.line_of(request, piece.shortest), piece.sleepers
    tolerance = request.tolerance or STEPPED_TOLERANCE
    if piece.stretch:
        defects = line_results.defects_of(request, piece.shortest)
        rails = lines.with_shortcuts(
            dict(rails_of(line, sleepers, _train(request), request.speed, tolerance, piece.stretch, defects))
        )
    elif piece.method == "time":
        rails = over_stretch(line, sleepers, _train(request), request.speed, tolerance, progress.report)
    else:
        laid = line.around(sleepers, REACH + 1)
        found = _by_frequency(request, line, laid).solve(
            range(sleepers.start - laid.start, sleepers.stop - laid.start)
        )
        rails = {"": StretchResponse(found.error_estimate, found.assumes_damping, {}, found.supports)}
    return LinePart(piece.method, piece.shortest, rails).stored()


def _line_speed(request: Document) -> Document:
    """A train that is given no speed runs at the highest of the line's, if those cover its readings."""
    if request.get("speed") is not None or not request.get("speeds"):
        return {}
    zones = part_of(Speeds, request).speeds or []
    for survey in (request["survey"], *request.get("other_tracks", ())):
        first, last = equations_in(survey["file"]).chainage(survey["chainage"][[0, -1]]).tolist()
        if without_speed(zones_on(zones, survey.get("track_id")), (first, last)):
            raise Refusal.of("speed", "is required, as the speeds leave out a part of the readings")
    return {"speed": max(zone.speed for zone in zones)}


_OF_ONE_TRACK = Analysis(
    name="line-assessment",
    topic=Topic.WEAR,
    summary="A train over a surveyed line",
    description="Use it to find the places on a line to mend first, from a survey of its stiffness, level or voids. "
    "It finds each defect, says how hard the train hits it, and ranks them.",
    question="Where should I mend first?",
    featured=True,
    method="The survey is interpolated to the sleepers, and a train runs over the whole line: as constant "
    "loads on linear track, or coupled, with mass, closing voids and the recorded level. A coupled train is "
    "solved by frequency on uniform track, or on one mesh, wherever stepping and refining the roughest places shows "
    "that to be enough. A defect is "
    "a place that differs from its surroundings by more than the survey's noise explains. Its "
    "severity is the largest ratio of seat load, deflection or wheel force to that of the sound track "
    "around it. Each rail of a recording is run by itself, and a level past a limit is always a defect. The "
    "model is vertical and has no soil waves.",
    request=LineAssessmentRequest,
    result=LineAssessmentResult,
    normalise=normalise,
    demand=demand,
    solve=Split(solve, line_results.assemble),
    table=lambda result: tables.columns_of(result.supports),
    tables={
        "hotspots": line_results.HOTSPOTS,
        "sections": SECTIONS,
        "short_defects": line_results.SHORT_DEFECTS,
        "faults": FAULTS,
        "assets": ASSETS,
        "files": FILES,
    },
    short_list="hotspots",
    starts_from="recording",
    along=Along("supports"),
    plot=line_plot.plot,
    headline=line_results.headline,
    examples={"wet-spot": "Sixty metres with a wet spot and a culvert (made-up readings)"},
    queued=True,
    track_moves=True,
    upload=folder_upload(
        "Use it when the survey is a CSV file or a workbook, with a chainage and a stiffness, deflection, "
        "level or void. The result says how the file was read, and what is ambiguous is refused with its row. "
        "Of a line's whole folder it takes the latest survey of each track, and its speeds, limits and assets.",
        LineAssessmentOptions,
        FELT,
        _line_speed,
    ),
)
ANALYSIS = on_every_track(
    _OF_ONE_TRACK, Joining(line_results.of_all_tracks, {"hotspots": lambda spot: spot["rank"]})
)
