"""A rail on separate springs (Natoni 2024, section 6 and appendices), exact at every point.

Each bay is one exact element, so the system is banded and its cost is linear in the number of supports.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.linalg import solveh_banded

from permway.errors import ConvergenceError, InputError
from permway.numerics.arrays import Array
from permway.si_only import si_only
from permway.static.contact import OPEN, rest_on_curves, rest_on_gaps
from permway.static.seat_law import SeatLaw
from permway.track.bay import bay_stiffness, carry, end_loads, rail_band
from permway.track.flexibility import discrete_flexibility
from permway.track.rail import Rail
from permway.track.support import Support
from permway.track.track import Track, Wheel

_DECAYS = 16  # an endless track is cut where the response has fallen by e to this power
_SHOWN_POINTS = 4000
_TOUCHING = 1e-12  # m: the squeeze at which a spring that carries nothing has its secant taken


@dataclass(frozen=True)
class _Line:
    """The rail as stretches between supports and wheels, each with its state just after its start."""

    rail: Rail
    starts: Array
    states: Array

    def at(self, x: Array) -> Array:
        stretch = np.maximum(self.starts.searchsorted(x, "right") - 1, 0)
        return carry(self.rail, self.states[:, stretch], x - self.starts[stretch])

    def deflection_range(self) -> tuple[float, float]:
        """The deflection is cubic in each stretch, so its extremes are at the ends or at two known roots."""
        states, lengths = self.states[:, :-1], np.diff(self.starts)
        c = (states[1] + states[3] / self.rail.shear_stiffness) * self.rail.bending_stiffness
        b, a = -states[2], -states[3] / 2
        q = -(b + np.copysign(np.sqrt(np.maximum(b * b - 4 * a * c, 0)), b)) / 2
        with np.errstate(all="ignore"):
            roots = [np.fmin(np.fmax(root, 0), lengths) for root in (q / a, c / q)]
        values = np.concatenate([self.states[0], *(carry(self.rail, states, root)[0] for root in roots)])
        return float(values.min()), float(values.max())


@dataclass(frozen=True)
class DiscreteSupports:
    """The response in SI. ``under_wheels`` follows the order in which the wheels were given.

    ``busiest`` is the number of the support with the largest reaction.
    """

    max_deflection: float
    min_deflection: float
    max_moment: float
    min_moment: float
    max_stress: float | None
    max_reaction: float
    min_reaction: float
    under_wheels: dict[str, Array] = field(repr=False)
    supports: dict[str, Array] = field(repr=False)
    _line: _Line = field(repr=False)
    busiest: int = 0

    def profile(self, x: Array | None = None) -> dict[str, Array]:
        """Deflection, moment and shear at ``x``, or along the part of the rail that feels the wheels."""
        if x is None:
            starts, size = self._line.starts, np.abs(self._line.states[0])
            felt = size > 1e-3 * size.max()
            stretches = np.flatnonzero(felt[:-1] | felt[1:])
            # The point just short of a stretch's end shows the jump in shear there.
            points = np.linspace(0, 1 - 1e-6, min(max(_SHOWN_POINTS // len(stretches), 2), 9))
            x = np.unique(starts[stretches, None] + np.diff(starts)[stretches, None] * points)
        deflection, _, moment, shear = self._line.at(x)
        return {"x": x, "deflection": deflection, "moment": moment, "shear": shear}


@si_only
def discrete_supports(
    track: Track,
    wheels: Sequence[Wheel],
    count: int | None = None,
    changes: Mapping[int, Support] | None = None,
    voids: Mapping[int, float] | None = None,
) -> DiscreteSupports:
    """Wheels that stand on a rail on separate sleepers.

    Parameters:
        track: One rail on its supports, in SI.
        wheels: Their positions, m, and loads, N.
        count: Sleepers under a rail with free ends; an endless rail if left out.
        changes: The support of each sleeper that differs, by its number.
        voids: How far the rail goes down, m, before each of these sleepers carries anything.

    Returns:
        Deflections, m, moments, N·m, and reactions, N.

    Range:
        The other springs can pull as well as push, and the track's weight is ignored. The rail shears if it has a
        shear stiffness. A layer with a curve has the stiffness of its own sleeper's load.

    Reference:
        Natoni (2024), Calculation of the track, Ingegneria Ferroviaria.

    >>> from permway import MISSING, Rail, Spring, Track, Wheel
    >>> track = Track(Rail(6415500, 60.34), 0.6, Spring(6.6e6))
    >>> discrete_supports(track, [Wheel(0, 100e3)], changes={0: MISSING}).max_deflection  # doctest: +NUMBER
    0.00485
    """
    rail, spacing, changes, voids = track.rail, track.sleeper_spacing, changes or {}, voids or {}
    indices = np.arange(*support_range(track, wheels, count, {*changes, *voids}))
    gaps = np.zeros(len(indices))
    gaps[np.array(list(voids), int) - indices[0]] = list(voids.values())
    springs = np.full(len(indices), float(track.support.static_stiffness))
    springs[np.array(list(changes), int) - indices[0]] = [s.static_stiffness for s in changes.values()]
    if np.count_nonzero(springs) < 2:
        raise InputError("changes", "leave fewer than two supports, so the rail would tip over")
    nodes = indices * spacing
    places = np.clip([wheel.position for wheel in wheels], nodes[0], nodes[-1])
    loads = np.array([wheel.load for wheel in wheels], float)
    bays = np.minimum(nodes.searchsorted(places, "right") - 1, len(nodes) - 2)

    handed = end_loads(rail, spacing, places - nodes[bays]) * loads[:, None]
    forces = np.bincount((2 * bays[:, None] + np.arange(4)).ravel(), handed.ravel(), 2 * len(springs))
    if any(support.has_curve for support in (track.support, *changes.values())):
        rows = {track.support: np.flatnonzero(~np.isin(indices, list(changes))).tolist()}
        for index, support in changes.items():
            rows.setdefault(support, []).append(index - indices[0])
        springs = _secants(rail_band(rail, spacing, len(springs)), forces, springs, gaps, rows)
    states = _states_at_supports(rail, spacing, springs, gaps, forces)
    np.subtract.at(states[2], bays, handed[:, 1])
    np.add.at(states[3], bays, handed[:, 0])
    reactions = springs * np.where(gaps > 0, np.maximum(states[0] - gaps, 0), states[0])
    if not abs(reactions.sum() - loads.sum()) <= 1e-6 * np.abs(loads).sum():
        raise ConvergenceError(
            "the reactions do not add up to the load: the supports are too soft or too few beside the rail"
        )
    line = _line(rail, nodes, states, bays, places, loads)
    lowest, highest = line.deflection_range()
    moments, under = line.states[2], line.at(places)
    return DiscreteSupports(
        max_deflection=highest,
        min_deflection=lowest,
        max_moment=float(moments.max()),
        min_moment=float(moments.min()),
        max_stress=rail.stress(float(moments.max())),
        max_reaction=float(reactions.max()),
        min_reaction=float(reactions.min()),
        under_wheels={"position": places, "deflection": under[0], "moment": under[2]},
        supports={"index": indices, "position": nodes, "deflection": states[0], "reaction": reactions + 0.0},
        _line=line,
        busiest=int(indices[reactions.argmax()]),
    )


def support_range(
    track: Track, wheels: Sequence[Wheel], count: int | None, changed: Collection[int]
) -> tuple[int, int]:
    """The index of the first support to solve, and the one after the last."""
    if not wheels:
        raise InputError("wheels", "give at least one wheel")
    places = [wheel.position / track.sleeper_spacing for wheel in wheels]
    if count is None:
        unloaded = track.on(track.support.under(0.0)) if track.support.has_curve else track
        decay = float(discrete_flexibility(unloaded, 0.0)[1]) * track.sleeper_spacing
        margin = _DECAYS / decay if decay > 1e-12 else 1e13
        return math.floor(min([*places, *changed]) - margin), math.ceil(max([*places, *changed]) + margin) + 1
    if count < 2:
        raise InputError("count", "must be at least 2, or the rail would tip over")
    if any(not 0 <= index < count for index in changed):
        raise InputError("changes", f"must name supports from 0 to {count - 1}")
    for number, place in enumerate(places):
        if not -1e-9 <= place <= (count - 1) * (1 + 1e-12):
            end = (count - 1) * track.sleeper_spacing
            raise InputError(f"wheels.{number}.position", f"must be on the rail, from 0 to {end:g} m")
    return 0, count


def _secants(
    band: Array, forces: Array, springs: Array, gaps: Array, rows: Mapping[Support, list[int]]
) -> Array:
    """The stiffness of each spring under its own load. ``rows`` says which springs each support is."""
    laws = [
        (SeatLaw.of(support), own)
        for support, own in rows.items()
        if support.has_curve and support.static_stiffness
    ]

    def loads(deflection: Array) -> tuple[Array, Array]:
        squeeze = deflection - gaps
        load, tangent = springs * squeeze, springs.copy()
        for law, own in laws:
            load[own], tangent[own] = law.at(squeeze[own])
        bears = np.where((gaps > 0) & (squeeze < 0), OPEN, 1.0)
        return bears * load, bears * tangent

    squeeze = np.maximum(rest_on_curves(band, forces.reshape(-1, 2), loads)[:, 0] - gaps, _TOUCHING)
    secants = springs.copy()
    for law, own in laws:
        secants[own] = law.at(squeeze[own])[0] / squeeze[own]
    return secants


def _states_at_supports(rail: Rail, spacing: float, springs: Array, gaps: Array, forces: Array) -> Array:
    """Deflection and rotation at each support, and the moment and shear that they cause just after it."""
    element, band = bay_stiffness(rail, spacing), rail_band(rail, spacing, len(springs))
    if gaps.any():
        freedoms, _ = rest_on_gaps(band, forces, springs, gaps, gaps > 0)
    else:
        band[0, ::2] += springs
        freedoms = solveh_banded(band, forces, lower=True, overwrite_ab=True, check_finite=False).reshape(
            -1, 2
        )

    ends = freedoms[:-1] @ element[:2, :2] + freedoms[1:] @ element[2:, :2]
    states = np.zeros((4, len(springs)))
    states[:2], states[2, :-1], states[3, :-1] = freedoms.T, ends[:, 1], -ends[:, 0]
    return states


def _line(rail: Rail, nodes: Array, states: Array, bays: Array, places: Array, loads: Array) -> _Line:
    """Cut the bays at the wheels."""
    order = np.argsort(places)
    at_wheels, previous = np.empty((4, len(order))), -1
    for column, wheel in enumerate(order):
        if bays[wheel] != previous:
            start, state, previous = nodes[bays[wheel]], states[:, bays[wheel]], bays[wheel]
        state = carry(rail, state, places[wheel] - start) - [0, 0, 0, loads[wheel]]
        at_wheels[:, column], start = state, places[wheel]
    after = bays[order] + 1
    return _Line(rail, np.insert(nodes, after, places[order]), np.insert(states, after, at_wheels, axis=1))
