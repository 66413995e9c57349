"""The probes of a train's passage: their spectra, warnings, tables and plot."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

import permway
from permway.moving.train.probes import Probe, Probes
from permway.numerics.arrays import Array
from permway.vibration.third_octaves import band_levels, centres
from permway_analyses import notices
from permway_analyses.moving.sites import BEAM_HERTZ
from permway_analyses.output import plots, tables
from permway_analyses.output.words import listed, words
from permway_models.base import Notice
from permway_models.moving.probes import LayerRecord, ProbeRecord, ProbeSpectrum
from permway_models.moving.train_passage import TrainPassageRequest, TrainPassageResult
from permway_models.quantities import kinds

_MOTIONS = [name for name in ProbeSpectrum.model_fields if name != "frequency"]
_BAND_WIDTH = 0.23  # of its centre. A band that is narrower than a line is left out
_FLAT = 0.8  # of the cut-off: up to here the filter takes under 3% off a wave
_KEPT = 0.95  # of the rail's deflection, which a record should reach
_MOST_DRAWN = 4


def record(probe: Probe, spacing: float, asked: Probes) -> ProbeRecord:
    count = len(probe.time)
    frequency = np.fft.rfftfreq(count, 1 / asked.sample_rate)
    # All but the mean and the highest line stand for a negative frequency too.
    both = np.where((frequency > 0) & (2 * np.arange(len(frequency)) < count), np.sqrt(2), 1)
    lines = {name: both * np.abs(np.fft.rfft(values)) / count for name, values in probe.signals.items()}
    bands = centres(frequency[1] / _BAND_WIDTH, _FLAT * asked.highest)
    return ProbeRecord(
        index=probe.index,
        position=probe.index * spacing,
        time=probe.time,
        **probe.signals,
        layers=[
            LayerRecord(name=name, force=force, deflection=probe.deflections[name])
            for name, force in probe.forces.items()
        ],
        spectrum=ProbeSpectrum(frequency=frequency, **lines),
        third_octaves=ProbeSpectrum(
            frequency=bands, **{name: band_levels(frequency, own, bands) for name, own in lines.items()}
        ),
        error_estimate=max(probe.errors.values()),
    )


def probe_notices(request: TrainPassageRequest, found: permway.TrainPassage) -> Iterator[Notice]:
    asked, probes, deepest = request.build_probes(), found.probes, found.supports["max_deflection"]
    if (
        kept := min(
            (one.signals["rail_displacement"].max() / deepest[one.index] for one in probes), default=1
        )
    ) < _KEPT:
        message = (
            f"It is too low to follow the wheels: a record reaches only {kept:.0%} of the rail's deflection."
        )
        yield notices.outside_range("sample_rate", message)
    if request.sample_rate and not asked.sleepers:
        yield notices.unused("sample_rate", "there are no probes")
    if asked.highest > BEAM_HERTZ[request.beam]:
        message = (
            f"The probes record up to {asked.highest:.0f} Hz, and {request.beam.capitalize()}'s beam holds up to about "
            f"{BEAM_HERTZ[request.beam]:.0f} Hz."
        )
        yield notices.outside_range("sample_rate", message)
    errors = {name: max((probe.errors.get(name, 0.0) for probe in probes), default=0.0) for name in _MOTIONS}
    if rough := [
        f"{words(name).lower()} ({error:.1%})" for name, error in errors.items() if error > request.tolerance
    ]:
        message = (
            f"These records had not settled to the tolerance on the finest mesh that was tried: {listed(rough)}. "
            "A lower sample_rate settles sooner."
        )
        yield Notice(code="accuracy_not_reached", field="probes", message=message)


def _table(parts: list[tuple[int, dict[str, tuple[Array, kinds.Kind]]]]) -> tables.Table:
    """One probe after another. A column that one of them lacks is empty there."""
    columns = {name: kind for _, own in parts for name, (values, kind) in own.items() if len(values)}
    blocks = []
    for index, own in parts:
        nothing = np.full(len(next(iter(own.values()))[0]), np.nan)
        cells = [own[name][0] if name in own and len(own[name][0]) else nothing for name in columns]
        blocks.append([np.full(len(nothing), index), *cells])
    return tables.Table([("index", kinds.RATIO), *columns.items()], blocks, printed=False)


def _columns(model: Any, first: str) -> dict[str, tuple[Array, kinds.Kind]]:
    return {name: (getattr(model, name), tables.kind_in(type(model), name)) for name in (first, *_MOTIONS)}


def histories(result: TrainPassageResult) -> tables.Table:
    return _table(
        [
            (
                probe.index,
                _columns(probe, "time")
                | {f"force in {one.name}": (one.force, kinds.FORCE) for one in probe.layers}
                | {f"deflection of {one.name}": (one.deflection, kinds.DEFLECTION) for one in probe.layers},
            )
            for probe in result.probes
        ]
    )


def spectra(result: TrainPassageResult) -> tables.Table:
    return _table([(probe.index, _columns(probe.spectrum, "frequency")) for probe in result.probes])


def third_octaves(result: TrainPassageResult) -> tables.Table:
    return _table([(probe.index, _columns(probe.third_octaves, "frequency")) for probe in result.probes])


def plot(figure: plots.Figure, probes: Sequence[ProbeRecord]) -> None:
    shown = probes[:_MOST_DRAWN]
    part = "sleeper" if all(len(probe.sleeper_velocity) for probe in shown) else "rail"
    figure.set_size_inches(9, 5.4)
    more = f", the first {len(shown)} of {len(probes)}" * (len(probes) > len(shown))
    figure.suptitle(f"What the probes record{more}")
    axes, time = figure.subplots(2, 2), ("Time", kinds.TIME)
    moved = plots.Panel(axes[0, 0], time, (words(f"{part}_displacement"), kinds.DEFLECTION), downward=True)
    shaken = plots.Panel(axes[1, 0], time, (words(f"{part}_acceleration"), kinds.ACCELERATION))
    forces = plots.Panel(axes[0, 1], time, (f"Force at sleeper {shown[0].index}", kinds.FORCE))
    bands = plots.Panel(
        axes[1, 1], ("Third octave", kinds.FREQUENCY), (f"{words(part)} velocity, RMS", kinds.VELOCITY)
    )
    for probe in shown:
        moved.line(
            probe.time, getattr(probe, f"{part}_displacement"), linewidth=1, label=f"Sleeper {probe.index}"
        )
        shaken.line(probe.time, getattr(probe, f"{part}_acceleration"), linewidth=0.7)
        bands.line(
            probe.third_octaves.frequency, getattr(probe.third_octaves, f"{part}_velocity"), marker="."
        )
    for layer in shown[0].layers[: len(plots.COLOURS)]:
        forces.line(shown[0].time, layer.force, linewidth=1, label=plots.plain(layer.name))
    if any(len(probe.third_octaves.frequency) for probe in shown):
        bands.axes.set(xscale="log", yscale="log")
        bands.axes.minorticks_off()
    moved.legend()
    forces.legend(ncols=2)
