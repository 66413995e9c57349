"""A wheel over a length of rail with no support under it (Natoni 2024, section 9)."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from permway.errors import InputError
from permway.numerics.arrays import Array
from permway.si_only import si_only
from permway.static.zones import ZonedRail, transfer
from permway.track.track import Track


@dataclass(frozen=True)
class UnsupportedGap:
    """The response under the wheel, in SI. The ratios are to the same wheel on unbroken track.

    ``edge_moment`` is the moment at whichever edge of the gap has the larger one, sagging or hogging.
    ``profile()`` gives the deflection, the moment and the shear against the distance from its centre.
    """

    deflection: float
    moment: float
    stress: float | None
    edge_moment: float
    deflection_ratio: float
    moment_ratio: float
    dynamic_factor: float | None
    dynamic_factor_published: float | None
    profile: Callable[[], dict[str, Array]] = field(repr=False)


@si_only
def unsupported_gap(
    track: Track,
    load: float,
    length: float,
    offset: float = 0.0,
    speed: float | None = None,
    moving_mass: float | None = None,
) -> UnsupportedGap:
    """A wheel over a gap in the rail's support.

    The dynamic force is m (Δw/2) Ω², with Δw the added central deflection and Ω = πv/(D/2 + 3π/4λ).
    The paper's last formula drops a half from the dynamic force, which gives ``dynamic_factor_published``.

    Parameters:
        track: One rail on its supports, in SI.
        load: Of the wheel, N.
        length: Of the gap, m.
        offset: Of the wheel from its centre, m.
        speed: In m/s, for the factor on a wheel whose path dips as a cosine.
        moving_mass: In kg, likewise.

    Returns:
        The deflection, m, the moment, N·m, and that factor.

    Range:
        The void under the rail never closes.

    Reference:
        Natoni (2024), Calculation of the track, Ingegneria Ferroviaria.

    >>> from permway import Rail, Spring, Track
    >>> track = Track(Rail(6415500, 60.34), 0.6, Spring(6.6e6))
    >>> unsupported_gap(track, load=100e3, length=1.2).deflection  # doctest: +NUMBER
    0.00647
    """
    if abs(offset) > length / 2 * (1 + 1e-12):
        raise InputError("offset", f"must be within the gap, at most {length / 2:g} m from its centre")
    bending, modulus, wavenumber = track.rail.bending_stiffness, track.modulus, track.wavenumber
    rail = ZonedRail([-length / 2, length / 2], [bending] * 3, [modulus, 0, modulus])
    behind, centred = load * rail.under_load(np.array([offset, 0.0]))[0].T
    ahead = behind - [0, 0, 0, load]

    def side(state: Array, direction: int) -> tuple[Array, Array]:
        """From the load to the edge, and on from there."""
        inside = np.linspace(1e-9, 1, 25) * (direction * length / 2 - offset)
        outside = np.linspace(0, direction * 2 * math.pi / wavenumber, 81)[1:]
        near = transfer(bending, 0.0, inside) @ state
        far = transfer(bending, modulus, outside) @ near[-1]
        return np.concatenate([offset + inside, direction * length / 2 + outside]), np.vstack([near, far])

    def profile() -> dict[str, Array]:
        (left, left_states), (right, right_states) = side(behind, -1), side(ahead, 1)
        x, kept = np.unique(np.concatenate([left, right]), return_index=True)
        deflection, _, moment, shear = np.vstack([left_states, right_states])[kept].T
        return {"x": x, "deflection": deflection, "moment": moment, "shear": shear}

    # Inside the gap the shear is constant on each side of the load.
    edges = behind[2] - behind[3] * (length / 2 + offset), ahead[2] + ahead[3] * (length / 2 - offset)
    plain, addition = load / track.stiffness, None
    if speed is not None and moving_mass is not None:
        omega = math.pi * speed / (length / 2 + 3 * math.pi / (4 * wavenumber))
        addition = float(moving_mass * (centred[0] - plain) / 2 * omega**2 / load)
    return UnsupportedGap(
        deflection=float(behind[0]),
        moment=float(behind[2]),
        stress=track.rail.stress(float(behind[2])),
        edge_moment=float(max(edges, key=abs)),
        deflection_ratio=float(behind[0] / plain),
        moment_ratio=float(behind[2] * 4 * wavenumber / load),
        dynamic_factor=None if addition is None else 1 + addition,
        dynamic_factor_published=None if addition is None else 1 + 2 * addition,
        profile=profile,
    )
