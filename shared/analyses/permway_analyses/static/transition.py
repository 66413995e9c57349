"""transition: a wheel that crosses changes of support or rail."""

from dataclasses import replace

import numpy as np

import permway
from permway.static.transition import slice_count
from permway.track.rail import YOUNGS_MODULUS
from permway_analyses import notices
from permway_analyses.analysis import Analysis, Topic
from permway_analyses.output import plots, tables
from permway_models.limits import Demand, Limits
from permway_models.quantities import kinds
from permway_models.static.transition import TransitionRequest, TransitionResult

_STIFF = 2.0  # 1/m: λ of a very stiff track, to estimate the work with
_QUASI_STATIC = 0.3  # of the load: a larger inertia force changes the path that caused it


def build_zones(request: TransitionRequest) -> list[permway.Zone]:
    zones, own_modulus = [], request.track.rail.youngs_modulus or YOUNGS_MODULUS
    for number, zone in enumerate(request.zones):
        track = request.track.build()
        if zone.support:
            track = track.on(request.track.with_support(zone.support, f"zones.{number}.support", static=True))
        if zone.rail:
            scale = (zone.rail.youngs_modulus or own_modulus) / own_modulus
            bending = zone.rail.bending_stiffness or scale * track.rail.bending_stiffness
            track = replace(track, rail=replace(track.rail, bending_stiffness=bending))
        zones.append(permway.Zone(zone.start, track, zone.end, zone.ramp or 0.0))
    return zones


def demand(request: TransitionRequest, _limits: Limits) -> Demand:
    slices = sum(slice_count(zone.ramp or 0, _STIFF) for zone in request.zones)
    return Demand(5e-3 + 4e-3 * len(request.zones) + 2e-4 * slices, "zones")


def solve(request: TransitionRequest, curves: bool) -> TransitionResult:
    found = permway.transition(request.track.build(), build_zones(request), request.load, request.speed)
    mass, warnings = request.unsprung_mass, []
    if mass and (lowest := request.load - mass * found.max_downward_acceleration) < 0:
        warnings.append(notices.contact_lost(lowest))
    if mass and mass * found.max_acceleration > _QUASI_STATIC * request.load:
        message = (
            f"The dynamic force is over {_QUASI_STATIC:.0%} of the load, so the wheel would not follow "
            "its static path, and the acceleration is only indicative."
        )
        warnings.append(notices.outside_range("speed", message))
    return TransitionResult.of(
        found,
        path=found.path() if curves else {},
        dynamic_force=mass and mass * found.max_acceleration,
        warnings=warnings,
    )


def plot(figure: plots.Figure, request: TransitionRequest, result: TransitionResult) -> None:
    title = (
        f"Transition at {kinds.SPEED.show(request.speed)}: "
        f"the wheel accelerates at up to {kinds.ACCELERATION.show(result.max_acceleration)}"
    )
    rows = (
        ("Deflection", kinds.DEFLECTION),
        ("Moment", kinds.MOMENT),
        ("Acceleration, downward", kinds.ACCELERATION),
    )
    panels, path = plots.stack(figure, title, ("Position of the wheel", kinds.LENGTH), *rows), result.path
    for panel, values in zip(panels, (path.deflection, path.moment, path.acceleration), strict=True):
        panel.line(path.x, values)
        for boundary in result.boundaries[:50]:
            panel.mark(boundary.position, label="Boundary")
    if estimates := [(b.position, b.estimate.deflection) for b in result.boundaries if b.estimate]:
        x, deflection = np.transpose(estimates)
        panels[0].dots(x, deflection, color=plots.RED, label="Hand estimate")
    panels[0].legend()


ANALYSIS = Analysis(
    name="transition",
    topic=Topic.STATIC,
    summary="A change of stiffness along the track",
    description="Use it for a bridge approach, a wedge or a level crossing: any run of zones with another "
    "support or rail. It gives the exact path of the wheel, its acceleration, and the published hand estimate.",
    question="What does a wheel feel where the stiffness changes?",
    method="Lengths of Euler rail on different elastic foundations are joined with deflection, slope, moment "
    "and shear continuous. The wheel is taken to follow the static deflection under itself, which "
    "holds while the dynamic force is small beside the load. Source: Natoni, Calculation of the "
    "track, 2024.",
    request=TransitionRequest,
    result=TransitionResult,
    demand=demand,
    solve=solve,
    table=lambda result: tables.columns_of(result.path),
    plot=plot,
    headline=(
        "max_acceleration",
        "dynamic_force",
        "max_deflection",
        "max_moment",
        "boundaries.0.estimate.max_acceleration",
    ),
    examples={
        "stiffness-step": "A tenfold step at 160 km/h (Natoni, section 7)",
        "ramp": "The same step with a ramp of 6 m",
        "wedge": "The same step eased by a wedge",
        "level-crossing": "A level crossing that doubles the rail (Natoni, section 8)",
    },
)
