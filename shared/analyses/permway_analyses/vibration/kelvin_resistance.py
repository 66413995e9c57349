"""kelvin-resistance: the force that the track's damping takes from a wheel."""

import permway
from permway_analyses import notices
from permway_analyses.analysis import Analysis, Topic
from permway_analyses.output import plots, tables
from permway_models.limits import Demand
from permway_models.quantities import kinds
from permway_models.vibration.kelvin import KelvinResistanceRequest, KelvinResistanceResult


def solve(request: KelvinResistanceRequest, curves: bool) -> KelvinResistanceResult:
    found = permway.kelvin_resistance(
        request.track.build(),
        request.vibrating_mass_per_length,
        request.damping_ratio,
        request.load,
        request.speed,
    )
    warnings = []
    if found.speed_ratio > 0.1 or request.damping_ratio > 1:
        message = (
            "resistance_simplified holds up to 0.1 of the critical speed and a damping ratio of 1; here they are "
            f"{found.speed_ratio:.3g} and {request.damping_ratio:.3g}. Use resistance, which is exact."
        )
        warnings.append(
            notices.outside_range("speed" if found.speed_ratio > 0.1 else "damping_ratio", message)
        )
    if found.series_factor is None:
        message = (
            "Above the critical speed, undamped track sends out waves that never die away. The resistance is "
            "their drag, and the series factor has no value."
        )
        warnings.append(notices.outside_range("damping_ratio", message))
    return KelvinResistanceResult.of(found, profile=found.profile() if curves else {}, warnings=warnings)


def plot(figure: plots.Figure, request: KelvinResistanceRequest, result: KelvinResistanceResult) -> None:
    title = (
        f"{kinds.SPEED.show(request.speed)}, {result.speed_ratio:.3g} of the critical speed: "
        f"a resistance of {kinds.DRAG.show(result.resistance)} per wheel"
    )
    (panel,) = plots.stack(
        figure, title, ("Distance ahead of the wheel", kinds.LENGTH), ("Deflection", kinds.DEFLECTION)
    )
    x = result.profile.x
    standing = permway.zimmermann(request.track.build(), [permway.Wheel(0, request.load)]).profile(x)
    panel.line(x, result.profile.deflection, label="Moving")
    panel.line(x, standing["deflection"], color=plots.GREY, linestyle="--", linewidth=1, label="Standing")
    panel.dots(0, result.deflection, "v", color=plots.RED, label="Wheel")
    panel.legend()


ANALYSIS = Analysis(
    name="kelvin-resistance",
    topic=Topic.VIBRATION,
    summary="Rolling resistance from track damping",
    description="Use it to estimate the force and power that a wheel loses to the track's damping. It is exact "
    "below, at and above the critical speed, and gives the published short formula beside it.",
    question="How much energy does a train lose to the track?",
    method="One constant load moves along an Euler rail on continuous springs and viscous dampers, in a "
    "steady state that is solved in closed form. There are no separate sleepers and no soil waves. "
    "Source: El-Sibaie, AAR report R-753, 1990.",
    request=KelvinResistanceRequest,
    result=KelvinResistanceResult,
    demand=lambda _request, _limits: Demand(8e-4),
    solve=solve,
    table=lambda result: tables.columns_of(result.profile),
    plot=plot,
    headline=("critical_speed", "speed_ratio", "resistance", "resistance_simplified", "power"),
    examples={
        "freight": "A freight wheel on wood ties at 50 mph",
        "critical-speed": "Very soft ground near its critical speed",
    },
)
