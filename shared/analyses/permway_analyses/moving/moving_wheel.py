"""moving-wheel: a wheel with unsprung mass on endless track."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

import permway
from permway.moving.speed import check_speed
from permway.moving.wheel.moving_wheel import OUTPUTS, damped_support, refined_outputs
from permway.moving.wheel.refinement import expected_seconds, harmonics_to_resonance
from permway.numerics.arrays import Array
from permway_analyses import notices
from permway_analyses.analysis import Analysis, Batch, Solved, Topic
from permway_analyses.output import plots, tables
from permway_models.limits import Demand, Limits
from permway_models.moving.moving_wheel import (
    Bay,
    MovingWheelRequest,
    MovingWheelResult,
    SleeperHistory,
    WheelSolver,
)
from permway_models.problems import Refusal
from permway_models.quantities import kinds

_WHEEL = ("load", "unsprung_mass", "contact_stiffness")
_SUPPORT = (
    "pad_stiffness",
    "pad_damping",
    "sleeper_mass",
    "ballast_stiffness",
    "ballast_damping",
    "ballast_mass",
    "subgrade_stiffness",
    "subgrade_damping",
)
_UNBOUNDED = notices.outside_range(
    "speed",
    "The rail under the wheel rises to its unloaded level, so the stiffness variations have no bound.",
)


def _damped(request: MovingWheelRequest) -> permway.Track:
    track = request.track.build(request.beam)
    return track.on(damped_support(track))


def demand(request: MovingWheelRequest, _limits: Limits) -> Demand:
    track = _damped(request)
    check_speed(track, request.speed)
    harmonics = float(harmonics_to_resonance(track, request.speed))
    seconds = expected_seconds(track, request.speed, 1, OUTPUTS, request.tolerance)
    return Demand(seconds, "speed", {"max_harmonics": ("speed", harmonics)})


def solve(request: MovingWheelRequest, curves: bool) -> MovingWheelResult:
    wheel = permway.moving_wheel(
        request.track.build(request.beam),
        request.load,
        request.speed,
        request.unsprung_mass,
        request.contact_stiffness,
        request.tolerance,
    )
    bay, history = wheel.curves() if curves else ({}, {})
    warnings = []
    if wheel.error_estimate > request.tolerance:
        warnings.append(notices.accuracy_not_reached(wheel.error_estimate, request.tolerance))
    if wheel.min_contact_force < 0:
        warnings.append(notices.contact_lost(wheel.min_contact_force))
    if wheel.stiffness_variation_static_load is None:
        warnings.append(_UNBOUNDED)
    return MovingWheelResult.of(
        wheel,
        bay=Bay(**bay),
        history=SleeperHistory(**history),
        solver=WheelSolver.of(wheel),
        warnings=warnings,
    )


def solve_batch(request: MovingWheelRequest, varied: Mapping[str, Array], outputs: list[str]) -> Solved:
    track = request.track.build(request.beam)
    values: dict[str, Any] = {path.rpartition(".")[2]: column for path, column in varied.items()}
    changed = {name: values[name] for name in _SUPPORT if name in values}
    if request.track.support.layers and (changed or track.support.has_curve):
        raise Refusal.of("axes", "are left to the single points, which find each layer and read its curve")
    support = (
        replace(track.support, **changed) if isinstance(track.support, permway.TwoLayer) else track.support
    )
    found = permway.moving_wheel_batch(
        track.on(support),
        speed=request.speed,
        tolerance=request.tolerance,
        outputs=[name for name in outputs if name in OUTPUTS],
        **{name: values.get(name, getattr(request, name)) for name in _WHEEL},
    )
    columns = [found[name.removeprefix("solver.")] for name in outputs]
    errors, tolerance = found["error_estimate"], request.tolerance
    warned = [
        (notices.accuracy_not_reached(errors[at], tolerance), at) for at in np.flatnonzero(errors > tolerance)
    ]
    for notice, points in (
        (notices.contact_lost(), found["contact_lost"]),
        (_UNBOUNDED, np.isnan(columns).any(axis=0)),
    ):
        warned += [(notice, at) for at in np.flatnonzero(points)]
    return columns, warned


def batch_seconds(request: MovingWheelRequest, outputs: list[str], points: int) -> float:
    track = _damped(request)
    return expected_seconds(track, request.speed, points, refined_outputs(outputs), request.tolerance)


def plot(figure: plots.Figure, request: MovingWheelRequest, result: MovingWheelResult) -> None:
    figure.suptitle(
        f"Wheel at {kinds.SPEED.show(request.speed)}: "
        f"{kinds.ENERGY.show(result.dissipated_energy)} lost in the ballast under each rail seat"
    )
    axes = figure.subplots(2, 2, sharex="col")
    along, time = ("Distance from the sleeper", kinds.LENGTH), ("Time", kinds.TIME)
    bay, history = result.bay, result.history
    force = plots.Panel(axes[0, 0], along, ("Contact force", kinds.FORCE))
    force.line(bay.x, bay.contact_force)
    force.level(request.load)
    plots.Panel(axes[1, 0], along, ("Rail deflection", kinds.DEFLECTION), True).line(bay.x, bay.deflection)
    plots.Panel(axes[0, 1], time, ("Rail seat load", kinds.FORCE)).line(history.time, history.rail_seat_load)
    sleeper = plots.Panel(axes[1, 1], time, ("Sleeper deflection", kinds.DEFLECTION), True)
    sleeper.line(history.time, history.deflection)
    axes[0, 0].set(title="Under the wheel, across one bay", xlabel="")
    axes[0, 1].set(title="At one sleeper, as the wheel passes", xlabel="")


ANALYSIS = Analysis(
    name="moving-wheel",
    topic=Topic.WEAR,
    summary="A wheel rolling over the sleepers",
    description="Use it to see how much energy each passing wheel leaves in the ballast, which measures how fast "
    "a track design degrades. It also gives the contact force and the stiffness that the wheel feels along a bay.",
    question="How hard does each wheel work the ballast?",
    method="A wheel with unsprung mass rolls on a linear contact spring over smooth, uniform track. The "
    "contact force repeats every bay, and is solved as a Fourier series. The model is linear and "
    "vertical, has no soil waves, and holds while the wheel stays on the rail. Source: Sadri and "
    "Steenbergen's parametric study of energy dissipation in ballasted track.",
    request=MovingWheelRequest,
    result=MovingWheelResult,
    demand=demand,
    solve=solve,
    table=lambda result: tables.columns_of(result.bay),
    plot=plot,
    headline=(
        "dissipated_energy",
        "max_contact_force",
        "min_contact_force",
        "max_deflection",
        "max_rail_seat_load",
        "solver.error_estimate",
    ),
    examples={
        "dutch-track": "Dutch ballasted track at 200 km/h",
        "resonance": "Stiff ballast at its resonance speed",
    },
    queued=True,
    track_moves=True,
    batch=Batch(
        parameters={*_WHEEL, *(f"track.support.{name}" for name in _SUPPORT)},
        outputs={*OUTPUTS, "solver.harmonics", "solver.error_estimate"},
        solve=solve_batch,
        seconds=batch_seconds,
    ),
)
