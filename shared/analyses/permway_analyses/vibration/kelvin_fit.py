"""kelvin-fit: the damping ratio and vibrating mass from a shaker test."""

from collections.abc import Iterator

import numpy as np

import permway
from permway.vibration.kelvin_fit import MOST_DAMPING
from permway_analyses.analysis import Analysis, Topic
from permway_analyses.output import plots, tables
from permway_models.base import Notice
from permway_models.limits import Demand, Limits
from permway_models.quantities import kinds
from permway_models.vibration.kelvin import KelvinFitRequest, KelvinFitResult

_POOR_FIT_DEG = 10.0


def demand(request: KelvinFitRequest, _limits: Limits) -> Demand:
    count = len(request.measurements)
    return Demand(0.05 + 4e-4 * count, "measurements", {"max_frequencies": ("measurements", count)})


def solve(request: KelvinFitRequest, curves: bool) -> KelvinFitResult:
    track, frame = request.track.build(), request.frame_mass
    hertz, phases = np.transpose([(m.frequency, m.phase_deg) for m in request.measurements])
    fit = permway.kelvin_fit(track, frame, hertz, phases, request.vibrating_mass_per_length)
    shown = np.linspace(0, 1.1 * hertz.max(), 221 if curves else 0)
    curve = permway.kelvin_harmonic(track, fit.vibrating_mass_per_length, fit.damping_ratio, frame, shown)
    return KelvinFitResult.of(
        fit,
        natural_frequency=curve.natural_frequency,
        curve=curve,
        measurements=vars(fit) | {"frequency": hertz},
        warnings=[
            Notice(code=code, field="measurements", message=message) for code, message in _notices(fit)
        ],
    )


def _notices(fit: permway.KelvinFit) -> Iterator[tuple[str, str]]:
    error = fit.damping_ratio_standard_error
    if fit.rms_error_deg > _POOR_FIT_DEG:
        yield (
            "poor_fit",
            (
                f"The fit misses the phases by {fit.rms_error_deg:.3g}° (rms), more than {_POOR_FIT_DEG:g}°. "
                "One damping ratio describes this track only roughly; see implied_damping_ratio."
            ),
        )
    elif error is None or error > fit.damping_ratio / 2 or fit.damping_ratio > 0.99 * MOST_DAMPING:
        yield "poor_fit", "These measurements do not settle the damping ratio."
    if not fit.phase_deg.min() <= -90 <= fit.phase_deg.max():
        yield (
            "resonance_not_reached",
            (
                "The phase lags do not pass through 90°, so the resonance is extrapolated. Measure on both sides of it."
            ),
        )
    if np.abs(fit.phase_deg).max() <= 2 * np.pi:
        yield "unusual_value", "No phase is larger than 2π. They are read as degrees; are they radians?"
    if fit.folded.any():
        numbers = ", ".join(map(str, np.flatnonzero(fit.folded)[:10]))
        yield (
            "mixed_signs",
            f"Measurements {numbers} have the opposite sign to the rest. They were read as lags too.",
        )


def plot(figure: plots.Figure, _request: KelvinFitRequest, result: KelvinFitResult) -> None:
    title = (
        f"Fit: damping ratio {result.damping_ratio:.3g}, "
        f"vibrating mass {kinds.MASS_PER_LENGTH.show(result.vibrating_mass_per_length)}"
    )
    rows = ("Phase", kinds.ANGLE), ("Damping ratio", kinds.RATIO)
    phase, damping = plots.stack(figure, title, ("Frequency", kinds.FREQUENCY), *rows)
    measured = result.measurements
    phase.line(result.curve.frequency, result.curve.phase_deg, label="Fitted")
    phase.dots(measured.frequency, measured.phase_deg, color=plots.RED, label="Measured")
    phase.level(-90, label="Resonance")
    damping.dots(
        measured.frequency,
        measured.implied_damping_ratio,
        color=plots.RED,
        label="Implied by one measurement",
    )
    damping.level(result.damping_ratio, color=plots.BLUE, linestyle="-", label="Fitted")
    damping.axes.set_ylim(bottom=0)
    for panel in (phase, damping):
        panel.legend()


ANALYSIS = Analysis(
    name="kelvin-fit",
    topic=Topic.VIBRATION,
    summary="Damping from a shaker test",
    description="Use it to turn measured phase lags into the track's damping ratio and vibrating mass, with "
    "standard errors. It needs no starting guess, and its answers feed kelvin-resistance.",
    question="What damping do my shaker's phases mean?",
    featured=True,
    starts_from="test",
    method="The phase of an Euler rail on continuous springs and viscous dampers is fitted to the measured "
    "lags by unweighted least squares. The standard errors assume independent errors of one size. "
    "Source: El-Sibaie, AAR report R-753, 1990.",
    request=KelvinFitRequest,
    result=KelvinFitResult,
    demand=demand,
    solve=solve,
    table=lambda result: tables.columns_of(result.measurements),
    plot=plot,
    headline=(
        "damping_ratio",
        "damping_ratio_standard_error",
        "vibrating_mass_per_length",
        "vibrating_mass_per_length_standard_error",
        "natural_frequency",
        "rms_error_deg",
    ),
    examples={"wood-ties": "Wood ties with cut spikes, 265 lb (El-Sibaie, exhibit 13)"},
)
