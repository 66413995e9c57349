"""A train with mass over rough track: Hertz contact that can be lost, on ballast that cannot pull."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

import numpy as np

from permway.moving.train.probes import NO_PROBES, Probe, Probes
from permway.moving.train.refinement import BUDGET, Refined, no_progress, refine, refuse_useless
from permway.moving.train.resolution import PassageProblem
from permway.moving.train.run import Progress, Run
from permway.moving.train.site import Site
from permway.moving.train.vehicles import Flat, Train
from permway.numerics.arrays import Array
from permway.si_only import si_only
from permway.track.support import Support

_BINS_A_WHEEL, _BINS = 1000, 50_000  # each gives a history its highest and its lowest point
_SHORTEST_BIN = 0.01  # m


@dataclass(frozen=True)
class LayerPeaks:
    """The most that the train adds in the layers of this ``name`` on the site, m, N and Pa, and at which sleepers."""

    name: str
    deflection: float
    deflection_index: int
    force: float
    force_index: int
    pressure: float | None


@dataclass(frozen=True)
class TrainPassage:
    """Peaks in SI, each with the position at which it occurs. The track's are what the train adds to its weight.

    ``supports`` has a column for each peak by sleeper. A body's acceleration is that of its middle, and is
    None for loose wheels. ``error_estimate`` is relative to the largest value of each kind.
    ``contact_force_deviation`` is the standard deviation of each wheel's force less its load, over the site.
    """

    max_contact_force: float
    max_contact_force_position: float
    max_contact_force_wheel: int
    min_contact_force: float
    min_contact_force_position: float
    min_contact_force_wheel: int
    contact_lost: bool
    max_deflection: float
    max_deflection_position: float
    max_reaction: float
    max_reaction_position: float
    max_ballast_force: float
    max_ballast_force_position: float
    max_moment: float
    max_moment_position: float
    max_stress: float | None
    max_body_acceleration: float | None
    max_body_acceleration_position: float | None
    elements_per_bay: int
    time_step: float
    error_estimate: float
    assumes_damping: bool
    supports: dict[str, Array] = field(repr=False)
    _contact_force: Array = field(repr=False)
    _body_acceleration: Array = field(repr=False)
    contact_force_deviation: float = 0.0
    layers: list[LayerPeaks] = field(default_factory=list, repr=False)
    probes: list[Probe] = field(default_factory=list, repr=False)

    def wheels(self) -> dict[str, Array]:
        """Each wheel's contact force along the track, one wheel after another, thinned without losing a peak."""
        return dict(zip(("wheel", "position", "contact_force"), _outline(self._contact_force), strict=True))

    def bodies(self) -> dict[str, Array]:
        """The same for the acceleration of each vehicle's body, against the position of its middle."""
        return dict(
            zip(("vehicle", "position", "acceleration"), _outline(self._body_acceleration), strict=True)
        )


@si_only
def train_passage(
    site: Site,
    train: Train,
    speed: float,
    flats: Sequence[Flat] = (),
    tolerance: float = 0.02,
    progress: Progress = no_progress,
    budget: float = BUDGET,
    probes: Sequence[int] = (),
    sample_rate: float = NO_PROBES.sample_rate,
) -> TrainPassage:
    """A train with mass over voids and rough rail. It arrives in a steady state.

    Parameters:
        site: The track, sleeper by sleeper.
        train: Its wheels or vehicles.
        speed: In m/s.
        flats: On its wheels.
        tolerance: The relative error to refine to.
        progress: Is told the share that is done.
        budget: Seconds of estimated work, beyond which no finer mesh is tried.
        probes: The sleepers on which to record.
        sample_rate: Of those records, Hz.

    Returns:
        The peaks in SI, and an ``error_estimate`` to compare with ``tolerance``.

    Range:
        The model is vertical, for one rail, and has no soil waves. It holds for excitation up to about 2 kHz, and
        for defects longer than the contact patch of about 20 mm.

    Reference:
        Zhai, Wang and Lin (2004), Journal of Sound and Vibration.

    >>> from permway import Rail, Track, TwoLayer, Wheel
    >>> track = Track(Rail(4.25e6, 54.4).timoshenko(), 0.6, TwoLayer(1e9, 142.5, 50e6, 30e3, 55e3))
    >>> site = Site.of(track, count=22, voids={8: 2e-3, 9: 2e-3, 10: 2e-3})
    >>> bogie = Train.of_wheels([Wheel(0, 100e3), Wheel(2.5, 100e3)], unsprung_mass=900)
    >>> round(train_passage(site, bogie, speed=160 / 3.6).max_reaction / 1e3)  # kN
    72
    """
    first, last = site.positions[[0, -1]]
    last = max(last, first + site.track.sleeper_spacing)
    bins = min(_BINS_A_WHEEL, math.ceil(_BINS / len(train.loads)))
    problem = PassageProblem(
        site, train, speed, tuple(flats), reads_layers=True, probes=Probes(tuple(probes), sample_rate)
    )
    bin_length = max((last - first) / bins, _SHORTEST_BIN)
    refined = refine(problem, tolerance, (first, last), bin_length, progress, budget)
    return summarised(refuse_useless(refined, tolerance))


def summarised(refined: Refined) -> TrainPassage:
    found = refined.run
    site, positions = found.resolution.problem.site, found.resolution.problem.site.positions
    peaks: dict[str, Any] = {}
    for name, sign in (("max_contact_force", 1), ("min_contact_force", -1)):
        peaks[name], peaks[f"{name}_position"], peaks[f"{name}_wheel"] = _extreme(found.contact_force, sign)
    for name in ("max_deflection", "max_reaction", "max_ballast_force"):
        column = found.supports[name]
        peaks[name], peaks[f"{name}_position"] = float(column.max()), float(positions[column.argmax()])
    peaks["max_moment"], peaks["max_moment_position"], _ = _extreme(found.moment, 1)
    bodies = [_extreme(found.body_acceleration, sign) for sign in (1, -1) if len(found.body_acceleration)]
    peaks["max_body_acceleration"], peaks["max_body_acceleration_position"] = max(
        ((abs(value), x) for value, x, _ in bodies), default=(None, None)
    )
    return TrainPassage(
        **peaks,
        contact_lost=peaks["min_contact_force"] <= 0,
        max_stress=site.track.rail.stress(peaks["max_moment"]),
        elements_per_bay=found.resolution.per_bay,
        time_step=found.resolution.time_step,
        error_estimate=refined.error_estimate,
        assumes_damping=site.seats.assumes_damping,
        supports={"index": np.array(site.sleepers), "position": positions, **found.supports},
        _contact_force=found.contact_force,
        _body_acceleration=found.body_acceleration,
        contact_force_deviation=found.contact_force_deviation,
        layers=_layer_peaks(found) if found.layers.size else [],
        probes=found.probes,
    )


def _layer_peaks(found: Run) -> list[LayerPeaks]:
    """The track's own layers come first, and then any that only some sleepers have."""
    site = found.resolution.problem.site
    (forces, squeezes), table = found.layers, site.seats.table
    # Layers with no mass between them carry one force. The seat's and the ballast's were noted in every step.
    masses = (site.seats.values("mass")[:, site.rows(site.sleepers)] > 0).cumsum(axis=0)
    forces = np.where(masses == masses[table.ballast_at], found.supports["max_ballast_force"], forces)
    forces = np.where(masses == 0, found.supports["max_reaction"], forces)
    columns: dict[Support, list[int]] = {site.track.support: []}
    for support, alike in groupby(enumerate(site.sleepers), lambda pair: site.support_of(pair[1])):
        columns.setdefault(support, []).extend(column for column, _ in alike)
    peaks: dict[str, Array] = {}
    for support, own in columns.items():
        if own and (support.static_stiffness or support.carried_mass):
            for name, layer, (at, share) in zip(
                support.names, support.layers, site.seats.places(support), strict=True
            ):
                values = peaks.setdefault(name, np.full((3, len(site.sleepers)), -np.inf))
                values[:, own] = (
                    share * squeezes[at, own],
                    forces[at, own],
                    forces[at, own] / (layer.area or np.inf),
                )
    return [
        LayerPeaks(
            name,
            float(d.max()),
            site.sleepers[d.argmax()],
            float(f.max()),
            site.sleepers[f.argmax()],
            float(p.max()) or None,
        )
        for name, (d, f, p) in peaks.items()
    ]


def _extreme(bins: Array, sign: int) -> tuple[float, float, int]:
    """The highest or the lowest value of a trace, its position and its row."""
    column = 1 - sign
    row, place = np.unravel_index((sign * bins[..., column]).argmax(), bins.shape[:2])
    return float(bins[row, place, column]), float(bins[row, place, column + 1]), int(row)


def _outline(bins: Array) -> tuple[Array, Array, Array]:
    rows = np.broadcast_to(np.arange(len(bins))[:, None, None], (*bins.shape[:2], 2))
    filled = np.isfinite(bins[..., ::2])
    row, x, values = rows[filled], bins[..., 1::2][filled], bins[..., ::2][filled]
    order = np.lexsort((x, row))
    return row[order], x[order], values[order]
