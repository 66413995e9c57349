"""kelvin-harmonic: the rail on a Kelvin foundation under a harmonic force."""

import permway
from permway_analyses.analysis import Analysis, Topic
from permway_analyses.output import figures, tables
from permway_analyses.output.plots import Figure
from permway_models.limits import Demand, Limits
from permway_models.quantities import kinds
from permway_models.ranges import build_frequencies, frequency_count
from permway_models.vibration.kelvin import KelvinHarmonicRequest, KelvinHarmonicResult


def demand(request: KelvinHarmonicRequest, _limits: Limits) -> Demand:
    count = frequency_count(request.frequencies)
    return Demand(4e-4 + 5e-7 * count, "frequencies", {"max_frequencies": ("frequencies", count)})


def solve(request: KelvinHarmonicRequest, curves: bool) -> KelvinHarmonicResult:
    found = permway.kelvin_harmonic(
        request.track.build(),
        request.vibrating_mass_per_length,
        request.damping_ratio,
        request.frame_mass,
        build_frequencies(request.frequencies if curves else []),
    )
    return KelvinHarmonicResult.of(found)


def plot(figure: Figure, _request: KelvinHarmonicRequest, result: KelvinHarmonicResult) -> None:
    title = f"Kelvin foundation: natural frequency {kinds.FREQUENCY.show(result.natural_frequency)}"
    panels = figures.bode(figure, title, result)
    if result.frequency.min() <= result.natural_frequency <= result.frequency.max():
        for panel in panels:
            panel.mark(result.natural_frequency)


ANALYSIS = Analysis(
    name="kelvin-harmonic",
    topic=Topic.VIBRATION,
    summary="Response to a shaker",
    description="Use it to plan a shaker test, or to see what a damping ratio means for one. It gives the "
    "amplitude and phase of the rail with the shaker's frame clamped to it.",
    question="What will a shaker test show?",
    starts_from="test",
    method="A harmonic force and a frame's mass act on an Euler rail on continuous springs and viscous "
    "dampers, solved in closed form. The track is linear and has one layer, so it shows only the "
    "first resonance. Source: El-Sibaie, AAR report R-753, 1990.",
    request=KelvinHarmonicRequest,
    result=KelvinHarmonicResult,
    demand=demand,
    solve=solve,
    table=tables.columns_of,
    plot=plot,
    headline=("natural_frequency",),
    examples={"concrete-ties": "Concrete ties with a 200 lb frame"},
)
