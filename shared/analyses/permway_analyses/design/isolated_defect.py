"""isolated-defect: a wheel that runs through one dip in the rail."""

import math

import permway
from permway.design.defect import SAMPLES_PER_PERIOD, natural_period
from permway_analyses import notices
from permway_analyses.analysis import Analysis, Topic
from permway_analyses.output import plots, tables
from permway_models.base import Notice
from permway_models.design.isolated_defect import IsolatedDefectRequest, IsolatedDefectResult
from permway_models.limits import Demand, Limits
from permway_models.quantities import kinds

# A shorter defect, m, or a quicker one moves the rail on its pads and no longer the whole track.
_SHORTEST, _HIGHEST_HERTZ = 0.5, 150.0


def _track(request: IsolatedDefectRequest) -> tuple[float, float]:
    """Its stiffness and its moving mass."""
    if request.track is None:
        return request.track_stiffness or 0.0, request.track_mass or 0.0
    track, per_length = request.track.build(), request.vibrating_mass_per_length
    return track.stiffness, track.equivalent_mass(per_length) if per_length else request.track_mass or 0.0


def demand(request: IsolatedDefectRequest, _limits: Limits) -> Demand:
    stiffness, mass = _track(request)
    periods = request.length / request.speed / natural_period(stiffness, mass + request.unsprung_mass)
    spread = max(1, 2 * request.damping_ratio)
    seconds = 3e-3 + 2e-6 * SAMPLES_PER_PERIOD * spread * (periods + 3 * spread)
    return Demand(seconds, "speed" if periods > spread else "damping_ratio")


def solve(request: IsolatedDefectRequest, curves: bool) -> IsolatedDefectResult:
    stiffness, mass = _track(request)
    found = permway.isolated_defect(
        track_stiffness=stiffness,
        track_mass=mass,
        unsprung_mass=request.unsprung_mass,
        load=request.load,
        speed=request.speed,
        length=request.length,
        depth=request.depth,
        damping_ratio=request.damping_ratio,
    )
    lost = found.min_wheel_load < 0
    warnings = [notices.contact_lost(found.min_wheel_load)] if lost else []
    if request.length < _SHORTEST or request.speed / request.length > _HIGHEST_HERTZ:
        message = (
            "So short a defect is taken by the contact spring and the pad, which this one-mass model lacks. "
            "Its forces can be several times too high; use train-passage."
        )
        warnings.append(notices.outside_range("length", message))
    if request.track and not request.damping_ratio:
        support = request.track.build().support
        # The track's stiffness goes as the ¾ power of the support's, and so does its share of the loss.
        loss = 0.75 * float(
            support.dynamic_stiffness(2 * math.pi / found.natural_period).imag / support.static_stiffness
        )
        if loss > 0:
            message = (
                "The track has dampers, which this model ignores, so it rings undamped. They come to a damping_ratio "
                f"of about {loss / 2:.2g}; give that, or use train-passage."
            )
            warnings.append(Notice(code="unused_input", field="damping_ratio", message=message))
    return IsolatedDefectResult.of(
        found,
        history=found.history() if curves else {},
        track_stiffness=stiffness,
        track_mass=mass,
        contact_lost=lost,
        warnings=warnings,
    )


def plot(figure: plots.Figure, request: IsolatedDefectRequest, result: IsolatedDefectResult) -> None:
    title = (
        f"Dip of {kinds.DEFLECTION.show(request.depth)} over {kinds.LENGTH.show(request.length)} at "
        f"{kinds.SPEED.show(request.speed)}: wheel load up to {kinds.FORCE.show(result.max_wheel_load)}"
    )
    rows = ("Added deflection", kinds.DEFLECTION), ("Wheel load", kinds.FORCE)
    motion, force = plots.stack(figure, title, ("Distance from the start of the dip", kinds.LENGTH), *rows)
    history = result.history
    motion.line(history.x, history.deflection, label="Track")
    motion.line(history.x, history.defect, color=plots.GREY, linestyle="--", label="Shape of the dip")
    force.line(history.x, request.load + history.force)
    force.level(request.load, label="Static load")
    if result.contact_lost:
        force.level(0, color=plots.RED, label="Contact lost")
    for panel in (motion, force):
        panel.band(0, request.length)
        panel.legend()


ANALYSIS = Analysis(
    name="isolated-defect",
    topic=Topic.DESIGN,
    summary="A wheel through one dip in the rail",
    description="Use it to see what a dipped weld or a short hollow adds to the wheel load, in the dip and in the "
    "vibration after it. It gives the worst speed for that length, and says if the wheel would leave the rail.",
    question="What does one dip add to the wheel load?",
    method="The unsprung mass and the moving track mass form one oscillator on the track's stiffness, driven "
    "through a cosine dip and solved in closed form. There is no contact spring, and the wheel cannot "
    "leave the rail. Source: Giannakos, Actions on a Railway Track, due to an Isolated Defect.",
    request=IsolatedDefectRequest,
    result=IsolatedDefectResult,
    demand=demand,
    solve=solve,
    table=lambda result: tables.columns_of(result.history),
    plot=plot,
    headline=(
        "critical_speed",
        "in_defect.max_force",
        "after_defect.max_force",
        "max_wheel_load",
        "min_wheel_load",
        "contact_lost",
    ),
    examples={
        "short-dip": "1 m at its critical speed (Giannakos, section 7)",
        "long-dip": "3.75 m on damped catalogue track",
    },
)
