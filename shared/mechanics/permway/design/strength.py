"""What standing wheels do to each part of a ballasted track, from the rail down to the formation."""

import math
from collections.abc import Sequence

import numpy as np

from permway.design.sleeper import Sleeper
from permway.numerics.arrays import Array
from permway.numerics.peaks import climb
from permway.si_only import si_only
from permway.static.slab import SlabTrack, slab_track
from permway.static.stiffening import StiffeningTrack, stiffening_track
from permway.static.zimmermann import Zimmermann, zimmermann
from permway.track.slab import Slab
from permway.track.support import Support, in_series
from permway.track.track import Track, Wheel

EXPANSION = 1.2e-5  # 1/K, of rail steel
_AROUND_WHEEL = np.linspace(-1.5, 1.5, 13)  # λ × the distances among which the pressure peaks
_SPREAD = 12.0  # × the ballast's depth: sleepers further off add less than 0.01% under a seat
_MOST_SLEEPERS = 2000


@si_only
def track_response(
    track: Track,
    wheels: Sequence[Wheel],
    sleeper: Sleeper | None = None,
    ballast_depth: float | None = None,
    slab: Slab | None = None,
) -> dict[str, float | None]:
    """What standing wheels do to each part of a ballasted track.

    Parameters:
        track: One rail on its supports, in SI.
        wheels: Their positions, m, and loads, N, with any dynamic factor in them.
        sleeper: Its size, m.
        ballast_depth: Below the sleeper, m.
        slab: Under the supports. It adds its own deflection and moment, and leaves no pressure on the formation.

    Returns:
        The peak stresses and pressures, Pa, deflection, m, seat load, N, and sleeper moments, N·m. What lacks an
        input is None. Layers with a curve follow it.

    Range:
        As for :func:`zimmermann`.

    Reference:
        Bathurst and Kerr (1999), for the pressure on the formation.

    >>> from permway import Rail, Spring
    >>> track = Track(Rail(6.38e6, 60.2), 0.6, Spring(40e6))
    >>> round(track_response(track, [Wheel(0, 100e3)], Sleeper(2.6, 0.3))["ballast_pressure"] / 1e3)  # kPa
    116
    """
    own: dict[str, float | None] = {"formation_pressure": None}
    found = standing(track, wheels, slab)
    moment, deflection = found.peak("moment"), found.peak("deflection")
    own |= {f"max_{name}": found.peak(name) for name in ("slab_deflection", "slab_moment") if slab}
    if sleeper and ballast_depth and not slab:
        _, _, seats, shares = formation_terms(found, wheels, sleeper, ballast_depth)
        own["formation_pressure"] = float(seats @ shares) / (sleeper.width * sleeper.bearing_length)
    seat = found.max_rail_seat_load
    arms = sleeper.moments(under_sleeper(found.track.support)) if sleeper else (None, None)
    return own | {
        "bending_stress": track.rail.stress(moment),
        "deflection": deflection,
        "rail_seat_load": seat,
        "ballast_pressure": seat / (sleeper.width * sleeper.bearing_length) if sleeper else None,
        "sleeper_moment": None if arms[0] is None else seat * arms[0],
        "sleeper_centre_moment": None if arms[1] is None else seat * arms[1],
    }


Standing = Zimmermann | SlabTrack | StiffeningTrack


def standing(track: Track, wheels: Sequence[Wheel], slab: Slab | None = None) -> Standing:
    """By the quickest method that holds for this track."""
    if track.support.has_curve:
        return stiffening_track(track, wheels, slab)
    return slab_track(track, slab, wheels) if slab else zimmermann(track, wheels)


def under_sleeper(support: Support) -> float:
    """The bed on which half a sleeper bends, N/m: the ballast and any pad on it. What lies deeper moves as a whole."""
    return float(in_series(support.layers[support.sleeper_at : support.ballast_at + 1]))


def formation_terms(
    found: Standing, wheels: Sequence[Wheel], sleeper: Sleeper, depth: float
) -> tuple[float, Array, Array, Array]:
    """Boussinesq's stress under the busiest seat comes from all seats of both rails (Bathurst and Kerr, 1999).

    Gives the place of that seat, and for each sleeper around it: its distance, its seat load, and the share of its
    pressure that reaches the formation there.
    """

    def pressure(x: Array) -> Array:
        return found.profile(x)["pressure"]

    spacing = found.track.sleeper_spacing
    x = np.unique(np.add.outer([wheel.position for wheel in wheels], _AROUND_WHEEL / found.track.wavenumber))
    places, heights = climb(pressure, x, np.argsort(pressure(x))[-3:], steps=3)
    count = min(math.ceil(_SPREAD * depth / spacing), _MOST_SLEEPERS)
    along = np.arange(-count, count + 1) * spacing
    place = (
        found.place_of("pressure") if isinstance(found, StiffeningTrack) else float(places[heights.argmax()])
    )
    seats = np.maximum(pressure(place + along), 0) * spacing
    # A rectangle is four that each have a corner over the point.
    sides = np.array([1, -1])
    a = (along[:, None] + sides * sleeper.width / 2)[:, :, None, None]
    b = np.add.outer([0, sleeper.rail_centres], sides * sleeper.bearing_length / 2)
    shares = (under_corner(a, b, depth) * sides[:, None, None] * sides).sum(axis=(1, 2, 3))
    return place, along, seats, shares


def under_corner(a: Array, b: Array, z: float) -> Array:
    """The vertical stress at depth z under a corner of an a × b rectangle with unit pressure; odd in a and b."""
    r = np.sqrt(a * a + b * b + z * z)
    return np.asarray(
        (np.arctan(a * b / (z * r)) + a * b * z / r * (1 / (a * a + z * z) + 1 / (b * b + z * z)))
        / (2 * np.pi)
    )
