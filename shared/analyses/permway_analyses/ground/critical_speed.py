"""critical-speed: a train on a track on layered ground."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import permway
from permway.ground.critical_speed import SECONDS_A_VALUE, USUAL_SPEEDS
from permway.ground.track_on_ground import TrackOnGround
from permway_analyses import notices, progress
from permway_analyses.analysis import Analysis, Topic
from permway_analyses.ground.critical_speed_plot import plot
from permway_analyses.output import tables
from permway_models.about import NextQuestion
from permway_models.base import Notice
from permway_models.ground.critical_speed import (
    CriticalSpeedRequest,
    CriticalSpeedResult,
    Dispersion,
    GroundSolver,
    RailShapes,
    SpeedCurve,
)
from permway_models.limits import Demand, Limits
from permway_models.quantities import kinds
from permway_models.vehicle import SAFE_SHARE
from permway_models.wheels import build_wheels, wheel_count

_SHOWN, _SHOWN_POINTS = 25.0, 1500  # m of rail beyond the end wheels
_LINEAR = (
    "The soil is linear. Real soft soil softens under large strain, which lowers the critical speed, and the model "
    "has no pore pressure, piles or lasting settlement"
)


def _model(request: CriticalSpeedRequest) -> TrackOnGround:
    return TrackOnGround(
        replace(request.track.build(), rail=request.track.rail.build()),
        request.ground.build(),
        build_wheels(request.wheels),
        request.track.build_slab(),
    )


def demand(request: CriticalSpeedRequest, limits: Limits) -> Demand:
    limits.check("max_wheels", "wheels", wheel_count(request.wheels))
    model, speeds = _model(request), request.build_speeds()
    count = USUAL_SPEEDS + (0 if speeds is None else len(speeds))
    wavenumbers = model.wavenumbers(1)
    each = SECONDS_A_VALUE * model.values(1) + 5e-8 * wavenumbers * (len(model.wheels) + 10)
    return Demand(
        count * each,
        "ground.layers" if len(model.wheels) < 50 else "wheels",
        {"max_frequencies": ("wheels", wavenumbers)},
    )


def solve(request: CriticalSpeedRequest, curves: bool) -> CriticalSpeedResult:
    model, speed, hertz = _model(request), request.speed, request.build_frequencies()
    found = permway.critical_speed(
        model.track,
        model.ground,
        model.wheels,
        speed,
        request.build_speeds(),
        model.slab,
        request.tolerance,
        progress.report,
    )
    static, moving, peak = found.at_rest.max_deflection, found.at_speed, found.critical_speed
    places, x = [wheel.position for wheel in model.wheels], found.at_rest.x
    near = np.flatnonzero((x > min(places) - _SHOWN) & (x < max(places) + _SHOWN))
    near = near[:: len(near) // (_SHOWN_POINTS + 50 * len(places)) + 1]
    shapes = {"at_rest": found.at_rest, "at_speed": moving, "at_critical_speed": found.at_critical}
    return CriticalSpeedResult(
        critical_speed=peak,
        critical_deflection=found.at_critical and found.at_critical.max_deflection,
        static_deflection=static,
        track_modulus=found.track_modulus,
        speed=speed,
        max_deflection=moving and moving.max_deflection,
        max_uplift=moving and moving.max_uplift,
        amplification=moving and moving.max_deflection / static,
        speed_ratio=speed / peak if speed and peak else None,
        note=f"{_LINEAR}.",
        solver=GroundSolver(error_estimate=found.error_estimate),
        curve=SpeedCurve(**found.curve),
        dispersion=Dispersion(
            frequency=hertz, phase_velocity=permway.surface_wave_speed(model.ground.layers, hertz)
        ),
        shapes=RailShapes(x=x[near], **{name: one.deflection[near] for name, one in shapes.items() if one}),
        next=[_track_check(request, found)] if curves else [],
        warnings=list(_notices(request, found)),
    )


def _notices(request: CriticalSpeedRequest, found: permway.CriticalSpeed) -> Iterator[Notice]:
    peak, speeds = found.critical_speed, found.curve["speed"]
    if peak is None:
        message = f"The deflection has no peak up to {kinds.SPEED.show(found.highest_speed)}, where the search ends."
        yield Notice(code="no_critical_speed", field="ground", message=message)
    elif not speeds.min() <= peak <= speeds.max():
        yield notices.outside_range(
            "speeds", f"They hold no peak: the critical speed is {kinds.SPEED.show(peak)}."
        )
    if peak and request.speed and request.speed > SAFE_SHARE * peak:
        message = (
            f"It is {request.speed / peak:.0%} of the critical speed, and designers commonly keep below about "
            f"{SAFE_SHARE:.0%}. The soil is linear here: real soft soil softens, and deflects more than this."
        )
        yield Notice(code="near_critical_speed", field="speed", message=message)
    if found.error_estimate > request.tolerance:
        yield notices.accuracy_not_reached(found.error_estimate, request.tolerance)


def _track_check(request: CriticalSpeedRequest, found: permway.CriticalSpeed) -> NextQuestion:
    given = request.document()
    rail = {
        name: value
        for name, value in given["track"]["rail"].items()
        if name in ("bending_stiffness", "mass_per_length", "section_modulus")
    }
    track = {"rail": rail, "support": {"track_modulus": float(f"{found.track_modulus:.4g}")}}
    asked = {
        "track": track | {name: value for name, value in given["track"].items() if name == "sleeper_spacing"},
        "wheels": given["wheels"],
    }
    asked |= {
        name: v for name, v in (("speed", request.speed), ("critical_speed", found.critical_speed)) if v
    }
    safe = math.floor(3.6 * min(SAFE_SHARE * (found.critical_speed or 100), 44)) / 3.6
    made_up = {} if request.speed else {"speed": safe}
    moved = {name: name for name in ("track.rail", "track.sleeper_spacing", "wheels", "speed")}
    moved |= dict.fromkeys(("ground", "track.support"), "track.support.track_modulus")
    question = "Is the track strong enough on this ground?"
    return NextQuestion.after(request.about, question, "track-check", asked, made_up, moved)


def verdict(result: CriticalSpeedResult) -> str:
    if result.critical_speed is None:
        return "There is no critical speed in reach"
    text = f"The critical speed is {kinds.SPEED.show(result.critical_speed)}"
    return f"{text}, and the line's is {result.speed_ratio:.0%} of it" if result.speed_ratio else text


def headline(result: CriticalSpeedResult) -> list[tuple[str, str]]:
    rows = [("Verdict", verdict(result))]
    if result.speed and result.max_deflection and result.amplification:
        moving = f"Deflection {kinds.DEFLECTION.show(result.max_deflection)}, {result.amplification:.2f} × that at rest"
        rows.append(
            (
                f"At {kinds.SPEED.show(result.speed)}",
                f"{moving}; uplift {kinds.DEFLECTION.show(result.max_uplift or 0)}",
            )
        )
    if result.critical_speed:
        safe = kinds.SPEED.show(SAFE_SHARE * result.critical_speed)
        rows.append(
            ("Usual margin", f"Up to {safe}, which is {SAFE_SHARE:.0%} of the critical speed (recalled)")
        )
    return [
        *rows,
        ("Deflection at rest", kinds.DEFLECTION.show(result.static_deflection)),
        ("Track modulus", kinds.MODULUS.show(result.track_modulus)),
        ("Bear in mind", _LINEAR),
    ]


ANALYSIS = Analysis(
    name="critical-speed",
    topic=Topic.DESIGN,
    summary="A train on layered ground",
    description="Use it with a soil report, to learn the speed at which a train catches up with the ground's waves, "
    "and the margin at the line's speed. It also gives the track modulus that this ground amounts to.",
    question="Is the ground too soft for this speed?",
    featured=True,
    method="Constant wheel loads run on an Euler rail, on smeared supports and any slab. Both rails press evenly on a "
    "strip of horizontally layered soil, and the track follows the strip's mean deflection. The layers are solved "
    "exactly (Kausel and Roësset, 1981), with hysteretic damping when the train moves. The critical speed is the "
    f"lowest at which the largest deflection has a peak. {_LINEAR}.",
    request=CriticalSpeedRequest,
    result=CriticalSpeedResult,
    demand=demand,
    solve=solve,
    table=lambda result: tables.columns_of(result.curve),
    tables={
        "dispersion": lambda result: tables.columns_of(result.dispersion),
        "shapes": lambda result: tables.columns_of(result.shapes),
    },
    plot=lambda figure, request, result: plot(figure, request, result, verdict(result)),
    headline=headline,
    examples={"soft-clay": "A bogie on a low bank over soft clay (made-up soil)"},
    queued=True,
    track_moves=True,
    takes_loss_factors=True,
)
