"""A train of constant loads over a repeating pattern of supports (Tran, Hoang, Foret and Duhamel 2022).

The direct method solves for the changed supports alone if they are few, and a banded system otherwise. The
iterative method is GMRES, with the paper's FFT step as its preconditioner.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from permway.errors import ConvergenceError, InputError
from permway.moving.loads.coupling import Coupling, iterate, spread, woodbury
from permway.moving.loads.passage import Passage, Response
from permway.moving.seats import Seats
from permway.moving.spectra import Grid, LoadPattern
from permway.numerics.arrays import Array
from permway.si_only import si_only
from permway.track.support import Support
from permway.track.track import Track, Wheel

Method = Literal["auto", "direct", "iterative"]

_VALUES_AT_ONCE = 2**15  # keeps the FFTs of a block of wavenumbers in the processor's cache
_MATRIX_VALUES = 2**21  # of the dense systems of a block: 32 MB
_MOST_ITERATIONS = 400  # beyond this a direct solve is quicker for any period
_USELESS = 0.1  # an error beyond which no numbers are returned
_HISTORY_ROWS, _HISTORY_SEATS = 100_000, 64  # at most, which keeps a result to a few MB
_HISTORY_STEP = 0.06  # m between the points of a history: a tenth of a bay
_FEWEST_POINTS, _FEWEST_SEATS = 300, 8
_RESIDUAL = 1e-4  # of the tolerance, so that it adds nothing to the error
_LEAST_RESIDUAL = 1e-12  # rounding
_SPOILT = 1e3  # × that residual: beyond this a solve has lost its digits
_LEAST_SPOILT = 1e-7
# Nanoseconds a frequency, measured: a dense solve by the square and the cube of the changed supports, a banded one
# by all supports, and one iteration by all supports and by the changed ones.
_DENSE_COSTS, _BANDED_COST, _STEP_COSTS = (15, 0.1), 230, (22, 60)
_SHORTEST_BAND = 5  # supports: a shorter period wraps round onto its own band
_WORTH_ITERATING = 3, 500  # iterations that must be affordable, and supports, before that is tried first


@dataclass(frozen=True)
class PeriodicSupports:
    """Peaks in SI. ``supports`` has a column for each of them, and ``reference`` is the unchanged track.

    Deflection is the rail's over a support, reaction the force in its pad, and energy what its ballast
    takes from the whole train. ``residual`` is the largest relative one at any frequency.
    """

    max_deflection: float
    max_reaction: float
    max_reaction_ratio: float
    reference: dict[str, float]
    method: str
    iterations: int
    residual: float
    frequencies: int
    error_estimate: float
    assumes_damping: bool
    supports: dict[str, Array] = field(repr=False)
    _solution: tuple[Passage, Response] = field(repr=False)

    def history(self) -> dict[str, Array]:
        """One support after another, with the first wheel over support 0 at time zero.

        A long period is cut down to the supports around the most loaded one.
        """
        passage, response = self._solution
        count = len(self.supports["index"])
        points = int(
            min(max(response.grid.length / _HISTORY_STEP, _FEWEST_POINTS), _HISTORY_ROWS / _FEWEST_SEATS)
        )
        shown = min(count, _HISTORY_SEATS, _HISTORY_ROWS // points)
        first = min(max(int(self.supports["max_reaction"].argmax()) - shown // 2, 0), count - shown)
        rows = np.arange(first, first + shown)
        distance, deflection, reaction = passage.histories(response, rows, points)
        return {
            "index": np.repeat(rows, len(distance)),
            "time": np.add.outer(rows * passage.track.sleeper_spacing, distance).ravel() / passage.speed,
            "deflection": deflection.ravel(),
            "reaction": reaction.ravel(),
        }


@si_only
def periodic_supports(
    track: Track,
    wheels: Sequence[Wheel],
    speed: float,
    count: int,
    changes: Mapping[int, Support],
    method: Method = "auto",
    tolerance: float = 1e-3,
) -> PeriodicSupports:
    """Constant loads over a pattern of supports that repeats.

    Parameters:
        track: One rail on its supports, in SI.
        wheels: Their positions, m, and loads, N.
        speed: In m/s.
        count: Supports in one period.
        changes: The support of each sleeper that differs, by its number.
        method: ``auto`` takes the faster one.
        tolerance: The relative error to refine to.

    Returns:
        The peaks at each support in SI, and an error estimate to compare with ``tolerance``.

    Range:
        The model is linear: supports can pull, and the void under a hanging sleeper never closes.

    Reference:
        Tran, Hoang, Foret and Duhamel (2022), Journal of Vibration and Control.

    >>> from permway import MISSING, Rail, Track, TwoLayer, Wheel
    >>> track = Track(Rail(6.3e6, 60), 0.6, TwoLayer(200e6, 90, 20e6, pad_damping=1e6, ballast_damping=0.2e6))
    >>> bogie = [Wheel(0, 100e3), Wheel(3, 100e3)]
    >>> periodic_supports(track, bogie, 160 / 3.6, 18, {8: MISSING, 9: MISSING}).max_reaction_ratio  # doctest: +NUMBER
    1.518
    """
    passage = periodic_passage(track, wheels, speed, count, changes, tolerance)
    period = _Period(passage, np.array(sorted(changes), int), method)
    response = passage.solve(period.spectra)
    if response.error_estimate > max(_USELESS, tolerance):
        raise ConvergenceError(
            f"the estimated error is still {response.error_estimate:.0%} on the finest grid: the track rings for "
            "too long. Give it more damping, or take a shorter unsupported length or a smaller count"
        )
    supports = {name: values[:-1] for name, values in response.peaks.items()}
    reference = {name: float(values[-1]) for name, values in response.peaks.items()}
    highest = float(supports["max_reaction"].max())
    return PeriodicSupports(
        max_deflection=float(supports["max_deflection"].max()),
        max_reaction=highest,
        max_reaction_ratio=highest / reference["max_reaction"],
        reference=reference,
        method="iterative" if period.iterative else "direct",
        iterations=period.iterations,
        residual=period.residual,
        frequencies=response.grid.count,
        error_estimate=response.error_estimate,
        assumes_damping=passage.seats.assumes_damping,
        supports={"index": np.arange(count), **supports},
        _solution=(passage, response),
    )


def periodic_passage(
    track: Track,
    wheels: Sequence[Wheel],
    speed: float,
    count: int,
    changes: Mapping[int, Support],
    tolerance: float,
) -> Passage:
    if count < 1 or any(not 0 <= index < count for index in changes):
        raise InputError("changes", f"must name supports from 0 to count − 1, and count is {count}")
    distinct = {track.support: 0}
    rows = np.zeros(count + 1, int)
    rows[list(changes)] = [distinct.setdefault(support, len(distinct)) for support in changes.values()]
    seats = Seats.of(track, list(distinct)).only(rows)
    if not seats.static_stiffness[:-1].any():
        raise InputError("changes", "leave no support that carries the rail")
    return Passage(track, seats, LoadPattern.of(wheels), speed, tolerance)


class _Period:
    """Solves the period on a grid, and keeps the worst residual and the most iterations."""

    def __init__(self, passage: Passage, changed: Array, method: Method) -> None:
        self._passage, self._changed, self._insists = passage, changed, method == "iterative"
        self._count = len(passage.seats.ground_damping) - 1
        self._target = max(_RESIDUAL * passage.tolerance, _LEAST_RESIDUAL)
        self._kinds = passage.seats.only(np.append(changed, -1))
        self.iterations, self.residual = 0, 0.0
        few = len(changed)
        dense, banded = _DENSE_COSTS[0] * few**2 + _DENSE_COSTS[1] * few**3, _BANDED_COST * self._count
        step = _STEP_COSTS[0] * self._count + _STEP_COSTS[1] * few
        self._banded = self._count >= _SHORTEST_BAND and banded < dense
        # Small defects that lie far apart need two or three iterations, which can beat both direct forms.
        self._budget = _MOST_ITERATIONS if self._insists else int(min(dense, banded) / step)
        self.iterative = self._insists or (
            method == "auto" and self._budget >= _WORTH_ITERATING[0] and self._count >= _WORTH_ITERATING[1]
        )

    def spectra(self, grid: Grid) -> Array:
        self.iterations, self.residual = 0, 0.0
        few = max(len(self._changed), 1)
        matrix = few * (1 if self._banded and not self._insists else min(few, _MOST_ITERATIONS))
        at_once = max(min(_VALUES_AT_ONCE // self._count, _MATRIX_VALUES // matrix), 1)
        spectra = np.empty((self._count + 1, grid.count), complex)
        for start in range(0, grid.count, at_once):
            block = slice(start, start + at_once)
            spectra[:-1, block], spectra[-1:, block] = (w.T for w in self._solve(grid.wavenumbers[block]))
        if not self.residual <= max(_SPOILT * self._target, _LEAST_SPOILT):
            raise ConvergenceError(
                f"the supports' equations were left with a residual of {self.residual:.1e}"
            )
        return spectra

    def _solve(self, wavenumbers: Array) -> tuple[Array, Array]:
        """The deflections of the period, and of the unchanged track."""
        coupling, changed = Coupling(self._passage.track, self._passage.speed, wavenumbers), self._changed
        stiffness = self._kinds.stiffness(coupling.omega).T
        typical, excess = stiffness[:, -1:], stiffness[:, :-1] - stiffness[:, -1:]
        uniform, flexibility = coupling.uniform(typical), coupling.ring_flexibility(typical, self._count)
        if not len(changed):
            return uniform, uniform
        if self.iterative:
            try:
                found, steps = iterate(flexibility, changed, excess, uniform, self._target, self._budget)
                self.iterations = max(self.iterations, steps)
            except ConvergenceError:
                if self._insists:
                    raise
                self.iterative, self.iterations = False, 0
                return self._solve(wavenumbers)
        elif self._banded:
            everywhere = np.repeat(typical, self._count, axis=1)
            everywhere[:, changed] = stiffness[:, :-1]
            found = coupling.ring(everywhere)[:, changed]
        else:
            found = woodbury(flexibility, changed, excess, uniform)
        deflections = uniform - spread(flexibility, changed, excess * found)
        misfit = np.abs(deflections[:, changed] - found).max(axis=1) / np.abs(deflections).max(axis=1)
        self.residual = float(np.maximum(self.residual, misfit.max()))
        # Under a very stiff support the difference above would lose the digits of a small deflection.
        deflections[:, changed] = found
        return deflections, uniform
