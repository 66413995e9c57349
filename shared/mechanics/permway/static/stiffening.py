"""Wheels standing on supports that stiffen, each under its own load.

It is Zimmermann's foundation with the law of the supports' curves. The rail, and any slab, are exact beam elements
between springs that lie so close together that they stand for a continuous bed.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from permway.errors import ConvergenceError, InputError
from permway.numerics.arrays import Array
from permway.numerics.grids import steps_near
from permway.si_only import si_only
from permway.static.seat_law import SeatLaw
from permway.static.slab import bowls, first_zeros_of
from permway.track.slab import LIMPEST, Slab
from permway.track.track import Track, Wheel

_NODES = 20  # in 1/λ of the stiffest bowl: a peak between two of them is missed by under 0.1%
_REACH = 12.0  # × 1/λ of the softest bowl, beyond which the rail is left out
_STIFFEST_BOWL = 16.0  # × the supports' own modulus
_SAME_PLACE = (
    0.5  # of an element: wheels as close as this stand on one node, as a shorter one would lose digits
)
_UNBALANCED = (
    0.01  # of the wheels' loads: if the pressure misses them by more, rounding has spoilt the answer
)
_SHOWN = 1e-3  # of the largest deflection
_SHOWN_POINTS = 150  # for each wheel
# An element's stiffness for w₀, θ₀, w₁ and θ₁ is EI times these, times these powers of its length.
_PATTERN = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]])
_POWERS = np.add.outer([0, 1, 0, 1], [0, 1, 0, 1]) - 3


@dataclass(frozen=True)
class StiffeningTrack:
    """The response in SI, named as in :class:`Zimmermann`. ``track`` has its curves at the largest seat load."""

    track: Track
    places: Array = field(repr=False)
    _curves: dict[str, Array] = field(repr=False)

    def profile(self, x: Array | None = None) -> dict[str, Array]:
        """Deflection, moment, shear and pressure, and those of any slab, at ``x`` or around the wheels."""
        nodes, size = self._curves["x"], np.abs(self._curves["deflection"])
        if x is None:
            felt = np.flatnonzero(size > _SHOWN * size.max())
            x = nodes[felt[:: len(felt) // (_SHOWN_POINTS * len(self.places)) + 1]]
            x = np.unique(
                np.concatenate([x, nodes[np.isin(nodes, [self.places, np.nextafter(self.places, -np.inf)])]])
            )
        return {name: np.interp(x, nodes, values) for name, values in self._curves.items()} | {"x": x}

    def peak(self, name: str, sign: int = 1) -> float:
        """The largest value of a curve, or with a ``sign`` of −1 the smallest."""
        return sign * float((sign * self._curves[name]).max())

    def place_of(self, name: str) -> float:
        """Where a curve is largest."""
        return float(self._curves["x"][self._curves[name].argmax()])

    @property
    def max_rail_seat_load(self) -> float:
        return self.peak("pressure") * self.track.sleeper_spacing

    def first_zeros(self) -> dict[str, float]:
        """How far ahead of the leading wheel each curve first passes through zero, m."""
        return first_zeros_of(self.profile, self.places[-1], self._curves["x"][-1] - self.places[-1])

    def sleepers(self) -> dict[str, Array]:
        """The pressure over each bay."""
        spacing, x, pressure = self.track.sleeper_spacing, self._curves["x"], self._curves["pressure"]
        positions = steps_near(self.places.tolist(), self.places[0] - x[0], spacing) * spacing
        lengths = np.minimum(np.diff(x), 2 * (x[1] - x[0]))
        carried = np.cumsum([0, *(lengths * (pressure[1:] + pressure[:-1]) / 2)])
        before, after = np.interp(np.add.outer((-spacing / 2, spacing / 2), positions), x, carried)
        return {"position": positions, "load": after - before}


@si_only
def stiffening_track(track: Track, wheels: Sequence[Wheel], slab: Slab | None = None) -> StiffeningTrack:
    """Wheels standing on an endless Euler rail whose supports have layers with a curve.

    Parameters:
        track: One rail on its supports, in SI.
        wheels: Their positions, m, and loads, N.
        slab: Under the supports, with its bed.

    Returns:
        The curves of rail and slab, and their peaks: deflections in m, and moments in N·m.

    Range:
        As for :func:`zimmermann`. Where the foundation pulls, a curve has the stiffness of no load.

    Reference:
        Hetényi (1946), Beams on Elastic Foundation, with each place at the secant stiffness of its own load.

    >>> from permway import Layer, LoadCurve, Rail, Stack
    >>> pad = Layer(40e6, curve=LoadCurve(load=(0, 120e3), stiffness=(40e6, 140e6)))
    >>> found = stiffening_track(Track(Rail(6.38e6, 60.2), 0.6, Stack([pad, Layer(80e6)])), [Wheel(0, 200e3)])
    >>> round(found.max_rail_seat_load / 1e3)  # kN
    84
    """
    from permway.static.contact import rest_on_curves  # which is slow to load for a track without curves

    if not wheels:
        raise InputError("wheels", "give at least one wheel")
    law, spacing, bending = SeatLaw.of(track.support), track.sleeper_spacing, track.rail.bending_stiffness
    step, reach = element_and_reach(track, slab)
    x, loads = _nodes(wheels, step, reach)
    lengths = np.diff(x)
    # The one long element between wheels that do not feel each other has no bed.
    bearing = np.pad(np.where(lengths < 2 * step, lengths, 0), 1)
    share = (bearing[1:] + bearing[:-1]) / 2
    beams = [bending] + ([max(slab.bending_stiffness, LIMPEST * bending)] if slab else [])
    elements = _PATTERN[..., None] * lengths ** _POWERS[..., None]
    band, forces = _band(elements, beams), np.zeros((len(x), 2 * len(beams)))
    forces[:, 0], bed = loads, float(slab.bed(0.0).real) if slab else 0.0
    if slab:
        band[0, 2::4] += bed * share

    def springs(squeeze: Array) -> tuple[Array, Array]:
        load, tangent = law.at(squeeze)
        return load * share / spacing, tangent * share / spacing

    state = rest_on_curves(band, forces, springs)
    pressure = law.at(state[:, 0] - (state[:, 2] if slab else 0))[0] / spacing
    if not abs(pressure @ share / loads.sum() - 1) <= _UNBALANCED:
        raise ConvergenceError(
            "the pressure does not add up to the load: the slab is too stiff beside these curves"
        )
    curves = {"x": x, "deflection": state[:, 0], "pressure": pressure}
    curves["moment"] = _moments(bending * elements, state[:, :2], pressure, bearing)
    curves["shear"] = np.cumsum(pressure * share - loads) - pressure * bearing[1:] / 2
    if slab:
        curves["slab_deflection"] = state[:, 2]
        on_slab = _moments(beams[1] * elements, state[:, 2:], bed * state[:, 2] - pressure, bearing)
        curves["slab_moment"] = on_slab * bool(slab.bending_stiffness)
    # A point just before each wheel shows the jump in shear there.
    under = np.flatnonzero(loads)
    before = {"x": np.nextafter(x[under], -np.inf), "shear": curves["shear"][under] + loads[under]}
    curves = {
        name: np.insert(values, under, before.get(name, values[under])) for name, values in curves.items()
    }
    return StiffeningTrack(track.on(track.support.under(float(pressure.max()) * spacing)), x[under], curves)


def element_and_reach(track: Track, slab: Slab | None) -> tuple[float, float]:
    """The length of an element, and how far the rail is solved beyond a wheel, m."""
    moduli = [
        bowl
        for load in SeatLaw.of(track.support).softest_and_stiffest
        for own in [track.on(track.support.under(load))]
        for bowl in ([one.modulus for one in bowls(own, slab)] if slab else [own.modulus])
    ]
    # A limp slab has a bowl far shorter than the rail can follow.
    stiffest = min(max(moduli), _STIFFEST_BOWL * track.on(track.support.under(math.inf)).modulus)
    short, long = (
        (4 * track.rail.bending_stiffness / modulus) ** 0.25 for modulus in (stiffest, min(moduli))
    )
    return min(short, long) / _NODES, _REACH * long


def _nodes(wheels: Sequence[Wheel], step: float, reach: float) -> tuple[Array, Array]:
    """Their positions, with one under each wheel, and their loads."""
    loaded: dict[float, float] = {}
    place = -math.inf
    for wheel in sorted(wheels, key=lambda wheel: wheel.position):
        place = place if wheel.position - place < _SAME_PLACE * step else wheel.position
        loaded[place] = loaded.get(place, 0.0) + wheel.load
    places, beyond = list(loaded), step * np.arange(1, math.ceil(reach / step) + 1)
    parts = [places[0] - beyond[::-1]]
    for start, end in pairwise(places):
        if end - start > 2 * beyond[-1] + 3 * step:
            parts += [np.array([start]), start + beyond, end - beyond[::-1]]
        else:
            parts.append(np.linspace(start, end, math.ceil((end - start) / step), endpoint=False))
    x = np.concatenate([*parts, [place], place + beyond])
    return x, np.bincount(x.searchsorted(places), list(loaded.values()), len(x))


def _band(elements: Array, beams: list[float]) -> Array:
    """The free beams as LAPACK's lower band, with the freedoms of both together at each node."""
    width, count = 2 * len(beams), elements.shape[-1]
    band = np.zeros((width + 2, width * (count + 1)), order="F")
    for number, bending in enumerate(beams):
        freedoms = 2 * number + np.array([0, 1, width, width + 1])
        for row, column in zip(*np.tril_indices(4), strict=True):
            band[freedoms[row] - freedoms[column], freedoms[column] :: width][:count] += (
                bending * elements[row, column]
            )
    return band


def _moments(elements: Array, state: Array, pressure: Array, bearing: Array) -> Array:
    """Sagging, at each node. A spring takes p h²/12 off the moment over it, which a continuous bed does not."""
    moments = np.append(np.einsum("ie,ei->e", elements[1], np.hstack([state[:-1], state[1:]])), 0)
    return np.asarray(moments + pressure * (bearing[1:] ** 2 + bearing[:-1] ** 2) / 24)
