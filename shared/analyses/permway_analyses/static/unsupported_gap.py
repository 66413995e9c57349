"""unsupported-gap: a wheel over a length of rail with no support."""

import permway
from permway_analyses import notices
from permway_analyses.analysis import Analysis, Topic
from permway_analyses.output import figures, plots, tables
from permway_models.base import Notice
from permway_models.limits import Demand
from permway_models.quantities import kinds
from permway_models.static.unsupported_gap import UnsupportedGapRequest, UnsupportedGapResult


def solve(request: UnsupportedGapRequest, curves: bool) -> UnsupportedGapResult:
    track, mass = request.track.build(), request.moving_mass or request.unsprung_mass
    found = permway.unsupported_gap(track, request.load, request.length, request.offset, request.speed, mass)
    warnings = notices.sparse_sleepers(track) if request.track.sleeper_spacing else []
    if (request.speed is None) != (mass is None):
        missing = "speed" if request.speed is None else "moving_mass"
        message = "The dynamic factor needs both speed and moving_mass."
        warnings.append(Notice(code="no_value", field=missing, message=message))
    if found.dynamic_factor and found.dynamic_factor > 2:
        warnings.append(notices.contact_lost(request.load * (2 - found.dynamic_factor)))
    return UnsupportedGapResult.of(found, profile=found.profile() if curves else {}, warnings=warnings)


def plot(figure: plots.Figure, request: UnsupportedGapRequest, result: UnsupportedGapResult) -> None:
    title = (
        f"Gap of {kinds.LENGTH.show(request.length)}: {result.deflection_ratio:.3g} × the deflection "
        f"and {result.moment_ratio:.3g} × the moment of unbroken track"
    )
    panels, x = figures.rail_curves(figure, title, result.profile, [request.offset]), result.profile.x
    unbroken = permway.zimmermann(
        request.track.build(), [permway.Wheel(request.offset, request.load)]
    ).profile(x)
    for panel, name in zip(panels, ("deflection", "moment", "shear"), strict=True):
        panel.band(-request.length / 2, request.length / 2, label="Gap")
        panel.line(x, unbroken[name], color=plots.GREY, linestyle="--", linewidth=1, label="Unbroken track")
    panels[0].legend()


ANALYSIS = Analysis(
    name="unsupported-gap",
    topic=Topic.STATIC,
    summary="A length of rail without support",
    description="Use it for a washout, a trench or a run of hanging sleepers under one wheel. It says how much "
    "the deflection and the stress grow, and with a speed gives the dynamic factor.",
    question="What if a length of rail has no support?",
    method="An Euler rail on an elastic foundation spans a length without any, and is solved exactly for one "
    "wheel. The dynamic factor assumes that the wheel follows a cosine path down to the central "
    "deflection. Source: Natoni, Calculation of the track, 2024.",
    request=UnsupportedGapRequest,
    result=UnsupportedGapResult,
    demand=lambda _request, _limits: Demand(8e-4),
    solve=solve,
    table=lambda result: tables.columns_of(result.profile),
    plot=plot,
    headline=("deflection", "moment", "stress", "deflection_ratio", "moment_ratio", "dynamic_factor"),
    examples={"two-sleepers": "Two sleepers without support, at 160 km/h (Natoni, section 9)"},
)
