"""receptance: the frequency response of the endless track."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

import permway
from permway.numerics.arrays import Array
from permway.track.track import contact_stiffness
from permway.vibration.third_octaves import band_decay_rates, centres
from permway_analyses import notices
from permway_analyses.analysis import Analysis, Batch, Solved, Topic
from permway_analyses.output import figures, plots, tables
from permway_models.base import Notice
from permway_models.limits import Demand, Limits
from permway_models.paths import is_index
from permway_models.problems import Refusal
from permway_models.quantities import kinds
from permway_models.ranges import build_frequencies, frequency_count
from permway_models.track import Track
from permway_models.vibration.receptance import ReceptanceRequest, ReceptanceResult

_BY_BAND = "third_octaves.decay_rate"
_OF_A_LAYER = re.compile(
    r"track\.support\.(?:layers\.(?P<listed>[^.]+)\.|(?P<short>pad|ballast)_)?(?P<field>stiffness|damping|loss_factor)"
)


def undamped(given: Track, field: str) -> list[Notice]:
    track, slab = given.build_vibrating(), given.build_slab()
    tabled = [one.by_frequency.loss_factor for one in track.support.layers if one.by_frequency]
    lossy = any(one.damping or one.loss_factor for one in track.support.layers)
    if lossy or any(map(np.any, tabled)) or track.rail.loss_factor or (slab and slab.bed(1.0).imag):
        return []
    message = "The track has no damping, so its peaks have no finite height. Give damping or a loss factor."
    return [notices.outside_range(f"{field}.support", message)]


def _seconds(request: ReceptanceRequest, to_begin: float) -> float:
    return (to_begin + 2e-6 * frequency_count(request.frequencies)) * (10 if request.track.slab else 1)


def demand(request: ReceptanceRequest, _limits: Limits) -> Demand:
    sizes = {"max_frequencies": ("frequencies", frequency_count(request.frequencies))}
    return Demand(_seconds(request, 5e-3), "frequencies", sizes)


def _is_continuous(request: ReceptanceRequest) -> bool:
    return request.foundation == "continuous" or request.track.slab is not None


def _setting(request: ReceptanceRequest) -> tuple[Any, ...]:
    """What the mechanics take after the track and the frequencies."""
    wheel = None
    if given := request.wheel:
        spring = given.contact_stiffness or float(contact_stiffness(given.load or 0.0))
        wheel = permway.StandingWheel(given.unsprung_mass, spring)
    return (
        request.position,
        _is_continuous(request),
        wheel,
        request.track.build_slab(),
        None,
        request.response_position,
    )


def _warnings(request: ReceptanceRequest) -> list[Notice]:
    warnings, wheel = undamped(request.track, "track"), request.wheel
    if request.track.slab and request.foundation == "discrete" and "foundation" in request.model_fields_set:
        warnings.append(notices.unused("foundation", "on a slab the supports are always smeared"))
    if wheel and wheel.load and wheel.contact_stiffness and not request.track.support.curve_loads:
        warnings.append(notices.unused("wheel.load", "it only sets a contact_stiffness, and that is given"))
    if _is_continuous(request) and request.position and request.response_position is None:
        warnings.append(notices.unused("position", "a continuous foundation is the same everywhere"))
    return warnings


def solve(request: ReceptanceRequest, curves: bool) -> ReceptanceResult:
    track, hertz = request.track.build_vibrating(request.beam), build_frequencies(request.frequencies)
    pinned = None if _is_continuous(request) else permway.pinned_pinned_frequency(track)
    always: dict[str, Any] = {"pinned_pinned_frequency": pinned, "warnings": _warnings(request)}
    if not curves:
        return ReceptanceResult(**always)
    setting = _setting(request)
    found, bands = permway.receptance(track, hertz, *setting), centres(hertz.min(), hertz.max())
    by_band = band_decay_rates(lambda within: permway.receptance(track, within, *setting).decay_rate, bands)
    peaks, heights = permway.resonances(track, hertz.min(), hertz.max(), *setting)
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


class _OfALayer:
    """The parameters that a batch can vary."""

    def __contains__(self, path: object) -> bool:
        return _OF_A_LAYER.fullmatch(str(path)) is not None


def _with_columns(request: ReceptanceRequest, varied: Mapping[str, Array]) -> permway.Track:
    """The track, whose layers have a value for each point."""
    if varied and request.track.support.curve_loads:
        raise Refusal.of("axes", "are left to the single points, which read each curve at their own load")
    track = request.track.build_vibrating(request.beam)
    layers = list(track.support.layers)
    for path, values in varied.items():
        (found,) = _OF_A_LAYER.finditer(path)
        name = found["listed"] or found["short"] or "0"
        at = int(name) if is_index(name) else [one.name for one in layers].index(name)
        column: dict[str, Any] = {found["field"]: values[:, None, None]}
        layers[at] = replace(layers[at], **column)
    return track.on(track.support.with_layers(layers))


def solve_batch(request: ReceptanceRequest, varied: Mapping[str, Array], outputs: list[str]) -> Solved:
    """All the points as one array, and only the curves that are wanted. The search for resonances takes far longer."""
    track, count = _with_columns(request, varied), max(map(len, varied.values()), default=1)
    hertz, setting, curves = build_frequencies(request.frequencies), _setting(request), []

    def response(rows: Array) -> permway.Receptance:
        return permway.receptance(track, np.broadcast_to(rows, (count, *rows.shape)), *setting)

    found = response(hertz[None]) if outputs != [_BY_BAND] else None
    for name in outputs:
        at = centres(hertz.min(), hertz.max()) if name == _BY_BAND else hertz
        curve = np.empty((count, 2, len(at)))
        curve[:, 0] = at
        curve[:, 1] = (
            band_decay_rates(lambda rows: response(rows).decay_rate, at)
            if name == _BY_BAND
            else getattr(found, name)[:, 0]
        )
        if not np.isfinite(curve).all():
            raise Refusal.of("outputs", "are left to the single points, which say why they have no value")
        curves.append(curve)
    return curves, [(notice, None) for notice in _warnings(request)]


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
    batch=Batch(
        parameters=_OfALayer(),
        outputs={"magnitude", "phase_deg", "mobility", "decay_rate", _BY_BAND},
        solve=solve_batch,
        seconds=lambda request, _outputs, points: points * _seconds(request, 3e-4),
    ),
    track_moves=True,
    takes_loss_factors=True,
    vibrates=True,
    examples={
        "mid-span": "Dutch ballasted track at mid-span (Sadri and Steenbergen, fig. 4)",
        "with-wheel": "The same with a wheel on it",
    },
)
