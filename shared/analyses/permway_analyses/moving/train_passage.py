"""train-passage: a train with mass over voids, zones and rough rail."""

import math

import numpy as np

import permway
from permway.moving.train.probes import MOTIONS
from permway.moving.train.resolution import PassageProblem
from permway_analyses import notices, progress
from permway_analyses.analysis import Analysis, Topic
from permway_analyses.moving import probes, sites
from permway_analyses.output import plots, tables
from permway_analyses.output.words import wheel_name
from permway_models.base import Notice
from permway_models.irregularities import build_flats
from permway_models.limits import Demand, Limits
from permway_models.moving.train_passage import (
    SoundPeaks,
    TrainPassageRequest,
    TrainPassageResult,
    TrainSolver,
)
from permway_models.quantities import kinds
from permway_models.wheels import build_train, vehicles_in, wheel_count

_SOUND_TOLERANCE = 0.02  # sound track meets this on the first two meshes, which are within half a per cent
_OWN_COLOURS = 4  # wheels or bodies that each get a colour
_MOST_STRIKES = 60


def _problem(request: TrainPassageRequest, limits: Limits | None = None) -> PassageProblem:
    flats = build_flats(request.wheel_flats, request.wheel_diameter)
    asked = request.build_probes()
    reach = max(
        [0.0, *(flat.position for flat in flats), *(at * request.track.spacing for at in asked.sleepers)]
    )
    site = request.build_site(sites.sleeper_count(request, request.speed, limits, reach))
    return PassageProblem(
        site,
        build_train(request.wheels, request.unsprung_mass),
        request.speed,
        flats,
        reads_layers=True,
        probes=asked,
    )


def demand(request: TrainPassageRequest, limits: Limits) -> Demand:
    limits.check("max_wheels", "wheels", wheel_count(request.wheels))
    problem = _problem(request, limits)
    seconds, blame = sites.first_seconds(problem, limits)
    readings = len(MOTIONS) * 2 + 1 + 2 * len(problem.site.seats.table.layers)
    samples = len(problem.probes.sleepers) * problem.probes.samples(
        problem.site, problem.train, problem.speed
    )
    limits.check("max_probe_values", "sample_rate" if request.sample_rate else "probes", readings * samples)
    # Sound track is solved too, and a site often needs a third mesh.
    return Demand(2.5 * seconds, blame)


def solve(request: TrainPassageRequest, curves: bool) -> TrainPassageResult:
    problem = _problem(request)
    site, train, speed = problem.site, problem.train, problem.speed
    asked = problem.probes
    found = permway.train_passage(
        site,
        train,
        speed,
        problem.flats,
        request.tolerance,
        progress.report,
        probes=asked.sleepers if curves else (),
        sample_rate=asked.sample_rate,
    )
    sound = permway.train_passage(permway.Site.of(site.track, 2), train, speed, tolerance=_SOUND_TOLERANCE)
    return TrainPassageResult.of(
        found,
        max_head_stress=request.track.rail.head_stress(found.max_moment),
        max_reaction_ratio=found.max_reaction / sound.max_reaction,
        reference=SoundPeaks.of(sound, dissipated_energy=sound.supports["dissipated_energy"].max()),
        solver=TrainSolver.of(found),
        probes=[probes.record(one, site.track.sleeper_spacing, asked) for one in found.probes],
        wheels=found.wheels() if curves else {},
        bodies=found.bodies() if curves else {},
        warnings=_warnings(request, problem, found),
    )


def _warnings(
    request: TrainPassageRequest, problem: PassageProblem, found: permway.TrainPassage
) -> list[Notice]:
    warnings = sites.site_notices(request, problem.site, request.speed)
    warnings += sites.recording_notices(problem.site, problem.train, request.speed)
    for number, flat in enumerate(problem.flats):
        warnings += sites.short_defect(
            f"wheel_flats.{number}.length", flat.length, request.speed, request.beam
        )
    if found.contact_lost:
        where = kinds.LENGTH.show(found.min_contact_force_position)
        warnings.append(notices.wheel_leaves_rail(wheel_name(found.min_contact_force_wheel), where))
    if found.error_estimate > request.tolerance:
        warnings.append(
            notices.accuracy_not_reached(found.error_estimate, request.tolerance, notices.FINEST_MESH)
        )
    warnings += probes.probe_notices(request, found)
    if request.unsprung_mass and vehicles_in(request.wheels):
        warnings.append(notices.UNUSED_MASS)
    if not request.wheel_flats:
        warnings += sites.unused_diameter(request)
    return warnings + notices.unused_settlement_factors(changes=request.changes, zones=request.zones)


def plot(figure: plots.Figure, request: TrainPassageRequest, result: TrainPassageResult) -> None:
    if not result.probes:
        _plot_site(figure, request, result)
        return
    with plots.one_above_another(figure, 2) as (above, below):
        _plot_site(above, request, result)
        probes.plot(below, result.probes)


def _plot_site(figure: plots.Figure, request: TrainPassageRequest, result: TrainPassageResult) -> None:
    title = (
        f"Up to {kinds.FORCE.show(result.max_contact_force)} under a wheel and {kinds.FORCE.show(result.max_reaction)} "
        f"on a rail seat, {result.max_reaction_ratio:.2f} × sound track"
    )
    rows = [
        ("Contact force", kinds.FORCE),
        ("Peak seat load", kinds.FORCE),
        ("Peak deflection", kinds.DEFLECTION),
    ]
    rows += [("Body acceleration", kinds.ACCELERATION)] * bool(len(result.bodies.vehicle))
    panels = plots.stack(figure, title, ("Position", kinds.LENGTH), *rows)
    contact, seats, deflection, *body = panels
    peaks, sound, spacing = result.supports, result.reference, request.track.spacing

    wheels, bodies = result.wheels, result.bodies
    _histories(
        contact, "Wheel", wheels.wheel, wheels.position, wheels.contact_force, result.max_contact_force_wheel
    )
    contact.dots(result.max_contact_force_position, result.max_contact_force, color="black", markersize=3.5)
    seats.bars(peaks.position, peaks.max_reaction, 0.6 * spacing)
    seats.level(sound.max_reaction, label="Sound track")
    deflection.line(peaks.position, peaks.max_deflection, marker="o" * (len(peaks.index) < 150), markersize=3)
    deflection.level(sound.max_deflection, label="Sound track")
    deflection.axes.set_ylim(
        1.08 * max(result.max_deflection, sound.max_deflection) / kinds.DEFLECTION.scale, 0
    )
    for panel in body:
        worst = int(bodies.vehicle[np.abs(bodies.acceleration).argmax()])
        _histories(panel, "Body", bodies.vehicle, bodies.position, bodies.acceleration, worst)

    last = max(peaks.position[-1], spacing)
    # A body is still moved by the site when its middle has left it.
    shown = -spacing / 2, bodies.position.max(initial=last + spacing / 2)
    sites.mark_features(panels, request, shown[1])
    for flat in (request.wheel_flats or [])[:_OWN_COLOURS]:
        turn = math.pi * (request.wheel_diameter or 0)
        for x in np.arange(flat.position % turn, last, turn)[:_MOST_STRIKES]:
            contact.mark(x, label="Flat strikes")
    contact.span(*shown)
    for panel in panels:
        panel.legend(ncols=8)


def _histories(
    panel: plots.Panel, noun: str, numbers: np.ndarray, x: np.ndarray, values: np.ndarray, worst: int
) -> None:
    """A few in colours of their own; of many, the worst over the others."""
    count = int(numbers.max()) + 1
    curves = np.split(np.array([x, values]), numbers.searchsorted(range(1, count)), axis=1)
    if count <= _OWN_COLOURS:
        for number, curve in enumerate(curves):
            panel.line(*curve, linewidth=1, label=wheel_name(number, noun))
        return
    others = np.hstack([np.pad(curve, ((0, 0), (0, 1)), constant_values=np.nan) for curve in curves])
    panel.axes.plot(
        others[0] / panel.x.scale,
        others[1] / panel.y.scale,
        color=plots.SKY,
        linewidth=0.6,
        label=f"All {count}",
    )
    panel.line(*curves[worst], color=plots.RED, linewidth=1, label=f"{wheel_name(worst, noun)}, the worst")


ANALYSIS = Analysis(
    name="train-passage",
    topic=Topic.WEAR,
    summary="A real train over voids, joints and rough track",
    description="Use it to see how hard hanging sleepers, a joint, a wheel flat or a bridge approach are hit. The "
    "wheels have mass and can leave the rail, voids close, and the ballast cannot pull.",
    question="How hard does a train hit voids, a joint or rough track?",
    featured=True,
    method="Vehicles or loose wheels are stepped in time over a rail on separate sleepers. The contact is "
    "Hertz's and can be lost, voids close, and the ballast cannot pull. The mesh is doubled until the "
    "peaks stop changing. The model is vertical, has no soil waves, and holds for excitation up to "
    "about 2 kHz. Forces are what the train adds to the track's own weight.",
    request=TrainPassageRequest,
    result=TrainPassageResult,
    demand=demand,
    solve=solve,
    table=lambda result: tables.columns_of(result.supports),
    tables={
        "layers": tables.Rows(
            "layers", "name deflection deflection_index force force_index pressure", whole=True
        ),
        "probes": probes.histories,
        "spectra": probes.spectra,
        "third_octaves": probes.third_octaves,
    },
    plot=plot,
    headline=(
        "max_contact_force",
        "min_contact_force",
        "contact_force_deviation",
        "max_reaction",
        "reference.max_reaction",
        "max_ballast_force",
        "max_deflection",
        "max_stress",
        "max_body_acceleration",
        "solver.error_estimate",
    ),
    examples={
        "voids": "How bad are three sleepers that hang by 2 mm?",
        "dipped-joint": "How hard is a dipped joint hit?",
        "wheel-flat": "What does a 50 mm flat do to the sleepers?",
        "bridge-approach": "What does a freight train do to a settled bridge approach?",
        "ballast-mat": "What does a probe record as an articulated train crosses a mat? (made-up)",
        "rough-track": "How does a coach ride on rough track?",
    },
    queued=True,
    track_moves=True,
)
