"""A train of constant loads over a line with a different support under every sleeper.

The equations are those of periodic supports without the period. A long line is solved in stretches, each
with enough track on both sides for the waves from further off to have died away.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from permway.moving.loads.coupling import Coupling
from permway.moving.loads.passage import Passage
from permway.moving.seats import Seats
from permway.moving.spectra import Grid, LoadPattern
from permway.numerics.arrays import Array
from permway.si_only import si_only
from permway.track.support import select
from permway.track.track import Track, Wheel

_STRETCH_VALUES = 600_000  # wavenumbers × sleepers: a fraction of a second
_VALUES_AT_ONCE = 2**15
REACH = 2000  # sleepers on each side of a stretch beyond which none is ever solved with it
_SAMPLED_SEATS, _SAMPLED_WAVES = 500, 5000  # by which the work and the margins are judged
_MARGINS_A_STRETCH = 3  # its usual length
_LONGEST = 5  # × that at most
_SHORTEST = 8  # sleepers
_LEAK = 1 / 20  # of the tolerance: aimed at for waves from beyond a margin
_MOST_LEAK = 1 / 4  # and given up to them
_MARGINS = np.unique(np.geomspace(20, REACH, 30).astype(int))


@dataclass(frozen=True)
class LineAssessment:
    """``supports`` has a column each for ``max_deflection``, ``max_reaction``, ``min_reaction`` and
    ``dissipated_energy``, in SI, as for periodic supports."""

    error_estimate: float
    assumes_damping: bool
    supports: dict[str, Array] = field(repr=False)


@si_only
def line_assessment(
    track: Track,
    wheels: Sequence[Wheel],
    speed: float,
    tolerance: float = 1e-3,
    sleepers: range | None = None,
) -> LineAssessment:
    """Constant loads over a line whose support differs from sleeper to sleeper. For hotspots, see :func:`assess_line`.

    Parameters:
        track: Its support has an array, one value a sleeper. Beyond each end it goes on as it is there.
        wheels: Their positions, m, and loads, N.
        speed: In m/s.
        tolerance: The relative error to refine to.
        sleepers: Solve only these.

    Returns:
        The peaks at each sleeper in SI, and an error estimate.

    Range:
        The model is linear and level, and its wheels have no mass.

    Reference:
        Tran, Hoang, Foret and Duhamel (2022), Journal of Vibration and Control.

    >>> from permway import Rail, Track, TwoLayer, Wheel
    >>> ballast = np.array([50e6] * 10 + [5e6] + [50e6] * 10)
    >>> track = Track(Rail(4.25e6, 54.4), 0.6, TwoLayer(1e9, 142.5, ballast, 30e3, 55e3))
    >>> int(line_assessment(track, [Wheel(0, 100e3)], speed=40).supports["max_deflection"].argmax())
    10
    """
    line = Line(track, wheels, speed, tolerance)
    return joined([line.solve(stretch) for stretch in line.stretches(sleepers or range(line.count))])


def joined(parts: Sequence[LineAssessment]) -> LineAssessment:
    """Consecutive stretches as one line."""
    return LineAssessment(
        max(part.error_estimate for part in parts),
        any(part.assumes_damping for part in parts),
        {name: np.concatenate([part.supports[name] for part in parts]) for name in parts[0].supports},
    )


class Line:
    def __init__(self, track: Track, wheels: Sequence[Wheel], speed: float, tolerance: float) -> None:
        self._track = track
        self._train = LoadPattern.of(wheels)
        self._speed = speed
        self._tolerance = tolerance
        self.count = track.support.size

    def effort(self) -> tuple[int, int, int]:
        """The wavenumbers that a stretch is likely to need, and its margin and its length in sleepers."""
        passage = self._passage(np.arange(0, self.count, self.count // _SAMPLED_SEATS + 1))
        grid = passage.first_grid()
        margin, _ = _margin(passage, grid)
        usual = _STRETCH_VALUES // grid.count
        return (
            grid.count,
            margin,
            min(max(usual, min(_MARGINS_A_STRETCH * margin, _LONGEST * usual), _SHORTEST), self.count),
        )

    def stretches(self, sleepers: range) -> list[range]:
        *_, length = self.effort()
        length = math.ceil(len(sleepers) / math.ceil(len(sleepers) / length))
        return [sleepers[start : start + length] for start in range(0, len(sleepers), length)]

    def solve(self, stretch: range) -> LineAssessment:
        passage = self._passage(np.arange(stretch.start, stretch.stop))
        near = np.arange(max(stretch.start - _MARGINS[0], 0), min(stretch.stop + _MARGINS[0], self.count))
        margin, leak = _margin(self._passage(near), passage.first_grid())
        start, stop = max(stretch.start - margin, 0), min(stretch.stop + margin, self.count)
        leak *= start > 0 or stop < self.count
        around = Seats.of(
            passage.track, [select(self._track.support, slice(start, stop)), passage.track.support]
        )
        kept = slice(stretch.start - start, stretch.stop - start)

        def spectra_on(grid: Grid) -> Array:
            spectra = np.empty((len(stretch) + 1, grid.count), complex)
            at_once = _VALUES_AT_ONCE // (stop - start) + 1
            for first in range(0, grid.count, at_once):
                block = slice(first, first + at_once)
                coupling = Coupling(passage.track, self._speed, grid.wavenumbers[block])
                stiffness = around.stiffness(coupling.omega).T
                spectra[:-1, block] = coupling.line(stiffness[:, :-1])[:, kept].T
                spectra[-1:, block] = coupling.uniform(stiffness[:, -1:]).T
            return spectra

        left_for_the_grid = self._tolerance - min(leak, self._tolerance * _MOST_LEAK)
        response = replace(passage, tolerance=left_for_the_grid).solve(spectra_on)
        peaks = {name: values[:-1] for name, values in response.peaks.items()}
        return LineAssessment(response.error_estimate + leak, around.assumes_damping, peaks)

    def _passage(self, sleepers: Array) -> Passage:
        """Over these sleepers, with the one of median stiffness as the typical support."""
        support = select(self._track.support, sleepers)
        ranks = np.argsort(np.broadcast_to(support.static_stiffness, len(sleepers)))
        typical = self._track.on(select(support, ranks[len(ranks) // 2]))
        seats = Seats.of(typical, [support, typical.support])
        return Passage(typical, seats, self._train, self._speed, self._tolerance)


def _margin(passage: Passage, grid: Grid) -> tuple[int, float]:
    """The sleepers to solve on each side of a stretch, and the share of a peak that still comes from beyond.

    A wave is taken to start as strong as the seat force of its wavenumber, and to decay as slowly as it does
    on the softest or on the typical support.
    """
    samples = min(grid.count, _SAMPLED_WAVES)
    wavenumbers = (np.arange(samples) + 0.5) * (grid.count * grid.step / samples)
    coupling = Coupling(passage.track, passage.speed, wavenumbers)
    seats = passage.seats.only(np.array([passage.seats.static_stiffness.argmin(), -1]))
    stiffness = seats.stiffness(coupling.omega).T
    survives = np.abs(coupling.lattice.bloch_waves(stiffness)[1]).max(axis=(0, 2))
    force = np.abs(stiffness * coupling.uniform(stiffness))[:, 1]
    leaks = np.minimum(survives, 1) ** _MARGINS[:, None] @ force / force.sum()
    enough = min(int(np.count_nonzero(leaks > passage.tolerance * _LEAK)), len(_MARGINS) - 1)
    return int(_MARGINS[enough]), float(leaks[enough])
