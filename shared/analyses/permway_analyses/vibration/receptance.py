"""receptance: the frequency response of the endless track."""

from typing import Any

import numpy as np

import permway
from permway.track.track import contact_stiffness
from permway.vibration.third_octaves import band_decay_rates, centres
from permway_analyses import notices
from permway_analyses.analysis import Analysis, Topic
from permway_analyses.output import figures, plots, tables
from permway_models.base import Notice
from permway_models.limits import Demand, Limits
from permway_models.quantities import kinds
from permway_models.ranges import build_frequencies, frequency_count
from permway_models.track import Track
from permway_models.vibration.receptance import ReceptanceRequest, ReceptanceResult


def undamped(given: Track, field: str) -> list[Notice]:
    track, slab = given.build_vibrating(), given.build_slab()
    tabled = [one.by_frequency.loss_factor for one in track.support.layers if one.by_frequency]
    lossy = any(one.damping or one.loss_factor for one in track.support.layers)
    if lossy or any(map(np.any, tabled)) or track.rail.loss_factor or (slab and slab.bed(1.0).imag):
        return []
    message = "The track has no damping, so its peaks have no finite height. Give damping or a loss factor."
    return [notices.outside_range(f"{field}.support", message)]


def demand(request: ReceptanceRequest, _limits: Limits) -> Demand:
    count = frequency_count(request.frequencies)
    return Demand(
        (5e-3 + 2e-6 * count) * (10 if request.track.slab else 1),
        "frequencies",
        {"max_frequencies": ("frequencies", count)},
    )


def solve(request: ReceptanceRequest, curves: bool) -> ReceptanceResult:
    track, hertz = request.track.build_vibrating(request.beam), build_frequencies(request.frequencies)
    slab, wheel = request.track.build_slab(), None
    continuous = request.foundation == "continuous" or slab is not None
    if given := request.wheel:
        spring = given.contact_stiffness or float(contact_stiffness(given.load or 0.0))
        wheel = permway.StandingWheel(given.unsprung_mass, spring)
    pinned = None if continuous else permway.pinned_pinned_frequency(track)
    warnings = undamped(request.track, "track")
    if slab and request.foundation == "discrete" and "foundation" in request.model_fields_set:
        warnings.append(notices.unused("foundation", "on a slab the supports are always smeared"))
    if given and given.load and given.contact_stiffness and not request.track.support.curve_loads:
        warnings.append(notices.unused("wheel.load", "it only sets a contact_stiffness, and that is given"))
    if continuous and request.position and request.response_position is None:
        warnings.append(notices.unused("position", "a continuous foundation is the same everywhere"))
    always: dict[str, Any] = {"pinned_pinned_frequency": pinned, "warnings": warnings}
    if not curves:
        return ReceptanceResult(**always)
    setting = request.position, continuous, wheel, slab, None, request.response_position
    found, bands = permway.receptance(track, hertz, *setting), centres(hertz.min(), hertz.max())
    peaks, heights = permway.resonances(track, hertz.min(), hertz.max(), *setting)
    by_band = band_decay_rates(lambda within: permway.receptance(track, within, *setting).decay_rate, bands)
    return ReceptanceResult.of(
        found,
        magnitude=found.magnitude,
        phase_deg=found.phase_deg,
        mobility=found.mobility,
        third_octaves={"frequency": bands, "decay_rate": by_band},
        resonances=peaks,
        resonance_magnitudes=np.where(np.isinf(heights), np.nan, heights),
        **always,
    )


def plot(figure: plots.Figure, request: ReceptanceRequest, result: ReceptanceResult) -> None:
    place = f"{kinds.LENGTH.show(request.position)} from a sleeper" if request.position else "over a sleeper"
    place = "on a continuous foundation" if result.pinned_pinned_frequency is None else place
    title = f"Receptance {place}" + (", with a wheel" if request.wheel else "")
    if request.response_position is not None:
        title += (
            f", read {kinds.LENGTH.show(abs(request.response_position - request.position))} from the force"
        )
    magnitude, phase, decay = figures.bode(figure, title, result, ("Decay rate", kinds.DECAY))
    order = np.argsort(result.frequency)
    decay.line(result.frequency[order], result.decay_rate[order])
    decay.dots(
        result.third_octaves.frequency,
        result.third_octaves.decay_rate,
        color=plots.GREEN,
        markersize=3,
        label="Third octaves",
    )
    decay.legend()
    if result.decay_rate.min() > 1e-4:
        decay.axes.set_yscale("log")
    on_curve = np.interp(result.resonances, result.frequency[order], result.magnitude[order])
    heights = np.fmax(result.resonance_magnitudes, on_curve)
    if len(heights):
        magnitude.dots(result.resonances, heights, color=plots.RED, label="Resonance")
    labelled = 0.0
    for frequency, height in zip(result.resonances, heights, strict=True):
        if frequency > 1.35 * labelled:
            magnitude.note(frequency, height, f"{frequency:.0f} Hz", ha="right")
            labelled = frequency
    pinned = result.pinned_pinned_frequency
    if pinned and result.frequency.min() <= pinned <= result.frequency.max():
        for panel in (magnitude, phase, decay):
            panel.mark(pinned, label=f"Pinned-pinned, {pinned:.0f} Hz")
    magnitude.axes.margins(y=0.15)
    magnitude.legend()


def headline(result: ReceptanceResult) -> list[tuple[str, str]]:
    rows = [("Resonances", ", ".join(map(kinds.FREQUENCY.show, result.resonances)) or "none")]
    if result.pinned_pinned_frequency:
        rows.append(("Pinned-pinned frequency", kinds.FREQUENCY.show(result.pinned_pinned_frequency)))
    return rows


ANALYSIS = Analysis(
    name="receptance",
    topic=Topic.VIBRATION,
    summary="Frequency response of the track",
    description="Use it to see where a track resonates and how fast vibration dies along the rail, from rest to "
    "several kHz. It solves the endless track anywhere in the bay, with or without a wheel on it.",
    question="Where does the track resonate?",
    starts_from="test",
    method="Endless linear track under a harmonic force is solved exactly, from the waves that can travel "
    "along it. The rail is a beam, so the deformation of its cross-section is left out, and that "
    "grows with frequency. There are no soil waves.",
    request=ReceptanceRequest,
    result=ReceptanceResult,
    demand=demand,
    solve=solve,
    table=lambda result: tables.columns_of(
        result, "frequency", "magnitude", "phase_deg", "mobility", "decay_rate"
    ),
    tables={"third_octaves": lambda result: tables.columns_of(result.third_octaves)},
    plot=plot,
    headline=headline,
    track_moves=True,
    takes_loss_factors=True,
    vibrates=True,
    examples={
        "mid-span": "Dutch ballasted track at mid-span (Sadri and Steenbergen, fig. 4)",
        "with-wheel": "The same with a wheel on it",
    },
)
