"""A wheel that crosses changes of support or rail (Natoni 2024, sections 7 and 8).

The wheel follows the static deflection under itself, so its acceleration is v² times the curvature of that
path. This holds while the wheel's own inertia force is small beside its load.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from permway.errors import InputError
from permway.numerics.arrays import Array
from permway.numerics.peaks import maximum, minimum
from permway.si_only import si_only
from permway.static.zones import ZonedRail
from permway.track.track import Track
from permway.track.zones import Zone, end_to_end

_FELT = 5.0  # λ × the distance from a boundary at which the path is level again
# λ × the length of a slice of a ramp. With these the acceleration is within 0.1% for a ramp in the support,
# and within 1% for one in the rail.
_SLICE, _FEWEST_SLICES, _MOST_SLICES = 0.05, 128, 2000
_SAMPLES = np.linspace(0, 1, 61)


@dataclass(frozen=True)
class HandEstimate:
    """Natoni's hand method for one step by itself."""

    deflection: float
    max_acceleration: float


@dataclass(frozen=True)
class Boundary:
    """The wheel on a boundary. There is no ``estimate`` on a ramp, or beside a zone without support."""

    position: float
    deflection: float
    moment: float
    estimate: HandEstimate | None


@dataclass(frozen=True)
class Transition:
    """The response under the wheel, in SI. ``max_acceleration`` is the largest in either direction.

    ``path()`` gives the deflection, the moment and the acceleration against the wheel's position.
    """

    max_deflection: float
    max_moment: float
    max_acceleration: float
    max_downward_acceleration: float
    boundaries: list[Boundary]
    path: Callable[[], dict[str, Array]] = field(repr=False)


@si_only
def transition(track: Track, zones: Sequence[Zone], load: float, speed: float) -> Transition:
    """A wheel that rolls over changes of stiffness.

    Parameters:
        track: The track outside the zones, in SI.
        zones: Lengths of other track, m.
        load: Of the wheel, N.
        speed: In m/s.

    Returns:
        The deflection under the wheel, m, and its slope and acceleration, m/s².

    Range:
        The wheel follows the static deflection, so mass and damping are left out.

    Reference:
        Natoni (2024), Calculation of the track, Ingegneria Ferroviaria.

    >>> from permway import Rail, Spring, Track
    >>> soft = Track(Rail(6415500, 60.34), 0.6, Spring(6.6e6))
    >>> step = transition(soft, [Zone(0, soft.on(Spring(66e6)))], load=100e3, speed=160 / 3.6)
    >>> step.max_acceleration, step.boundaries[0].estimate.max_acceleration  # doctest: +NUMBER
    (4.96, 1.85)
    """
    if not zones:
        raise InputError("zones", "give at least one zone")
    laid = end_to_end(track, zones)
    slices = [piece for before, zone in pairwise([laid[0], *laid]) for piece in _sliced(before, zone)]
    # A ramp that fills its zone leaves nothing of it.
    slices = [
        one for one, following in pairwise([*slices, (math.inf, track)]) if following[0] - one[0] > 1e-12
    ]
    starts, tracks = [start for start, _ in slices[1:]], [one for _, one in slices]
    rail = ZonedRail(starts, [t.rail.bending_stiffness for t in tracks], [t.modulus for t in tracks])
    estimates = {zone.start + zone.ramp: None for zone in laid if zone.ramp} | {
        zone.start: None if zone.ramp else hand_estimate(before.track, zone.track, load, speed)
        for before, zone in pairwise(laid)
    }
    places = sorted(estimates)

    def path(x: Array) -> dict[str, Array]:
        state, curvature = rail.under_load(x)
        acceleration = load * curvature * speed**2
        return {
            "x": x,
            "deflection": load * state[0],
            "moment": load * state[2],
            "acceleration": acceleration,
        }

    x, at_steps = _samples(rail), path(np.array(places))
    downward = maximum(lambda x: path(x)["acceleration"], x)
    return Transition(
        max_deflection=maximum(lambda x: path(x)["deflection"], x),
        max_moment=maximum(lambda x: path(x)["moment"], x),
        max_acceleration=max(downward, -minimum(lambda x: path(x)["acceleration"], x)),
        max_downward_acceleration=downward,
        boundaries=[
            Boundary(place, float(deflection), float(moment), estimates[place])
            for place, deflection, moment in zip(
                places, at_steps["deflection"], at_steps["moment"], strict=True
            )
        ],
        path=lambda: path(x),
    )


def slice_count(ramp: float, wavenumber: float) -> int:
    return min(max(math.ceil(ramp * wavenumber / _SLICE), _FEWEST_SLICES), _MOST_SLICES) if ramp else 0


def _sliced(before: Zone, zone: Zone) -> list[tuple[float, Track]]:
    """Where each even length of a zone starts, and its track. A ramp is many short ones."""
    count = slice_count(zone.ramp, max(before.track.wavenumber, zone.track.wavenumber))
    edges = (zone.start + zone.ramp * np.linspace(0, 1, count + 1)).tolist()
    return [
        *((a, zone.reached(before, (a + b) / 2).track) for a, b in pairwise(edges)),
        (edges[-1], zone.track),
    ]


def hand_estimate(before: Track, after: Track, load: float, speed: float) -> HandEstimate | None:
    """A path A₃x³ + A₄x⁴ + A₅x⁵ from 3π/4λ before the step to 3π/4λ after it.

    A change of rail counts as the change of modulus that gives the same deflection (section 8).
    """
    if not (before.modulus and after.modulus):
        return None
    stiffening = (after.rail.bending_stiffness / before.rail.bending_stiffness) ** (1 / 3)
    r = (stiffening * after.modulus / before.modulus) ** 0.25
    first, last = load / before.stiffness, load / after.stiffness
    middle = first * 4 / ((1 + r) * (1 + r * r))
    length, step = 3 * math.pi / (4 * before.wavenumber) * (1 + 1 / r), r / (1 + r)
    conditions = [[step**3, step**4, step**5], [1, 1, 1], [3, 4, 5]]
    factors = np.linalg.solve(conditions, [middle - first, last - first, 0])
    curvature = np.polynomial.Polynomial([0, 0, 0, *factors]).deriv(2)
    crests = np.clip([1, *curvature.deriv().trim().roots().real], 0, 1)
    return HandEstimate(middle, float(np.abs(curvature(crests)).max()) * (speed / length) ** 2)


def _samples(rail: ZonedRail) -> Array:
    """Points on both sides of each boundary, as far as it is felt."""
    places = rail.boundaries
    halves = np.diff(places, prepend=-np.inf, append=np.inf) / 2
    reach = np.minimum(halves, _FELT / np.maximum(rail.wavenumbers, 1e-300))[:, None]
    # The acceleration jumps where the rail changes, so the side behind gets a point of its own.
    behind = np.minimum(
        places[:, None] - reach[:-1] * _SAMPLES, np.nextafter(places - 1e-9, -np.inf)[:, None]
    )
    # A short slice needs only its middle.
    short = (
        (halves * rail.wavenumbers < _SLICE)
        & (np.minimum(np.roll(halves, 1), np.roll(halves, -1)) < 1.001 * halves)
        & (len(places) >= _FEWEST_SLICES)
    )
    ahead = places[:, None] + reach[1:] * _SAMPLES
    return np.unique(
        np.concatenate([behind[~short[:-1]].ravel(), ahead[~short[1:]].ravel(), ahead[short[1:], -1]])
    )
