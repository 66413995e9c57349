"""The passage of a train of constant loads over unequal supports: its grid, its peaks and their error.

The grid has two errors. The spectrum is cut off, and the top third of it says how much lies beyond. And
the history wraps round its window, so what is left of it at the window's ends bounds the overlap. Each is
measured against a support's own peak, or the typical support's if that is larger, and is refined alone.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from permway.errors import ConvergenceError
from permway.moving.seats import Seats
from permway.moving.spectra import Grid, LoadPattern, Synthesis, TimeHistory, top_half
from permway.moving.speed import check_speed, pad_resonance
from permway.numerics.arrays import Array
from permway.track.track import Track

MOST_VALUES = 12_000_000  # wavenumbers × supports held at once: about 200 MB
_MOST_WAVENUMBERS = 300_000
# A rail that shears takes nearly three times the samples, in two histories. These hold its refinement to a few seconds.
_MOST_SHEARING_VALUES, _MOST_SHEARING_WAVENUMBERS = 3_000_000, 100_000
_SAMPLES_AT_ONCE = 2**18
_HIGHEST = 4000.0  # rad/m: waves of 1.6 mm, far shorter than any that a beam has
_PROBES = np.geomspace(2, _HIGHEST, 67)
# The first grid. These were set so that most requests need no second one, and only the time depends on them.
_WINDOW = 2.0  # × the lead, beyond the train
_SHEARING_WINDOW = 3.5  # a rail that shears rings after each wheel
_BOWL_MARGIN = 2.5  # λ × the lead beyond that at which a bowl has fallen to the tolerance
_SOFT = 1 / 4  # of the typical stiffness: a run of softer seats widens the bowl
_REACH, _SHEARING_REACH = 15, 80  # × λ: the highest wavenumber at the least
_TAIL_SHARE = 1 / 3  # of the tolerance that the cut-off may take
_TAIL_MARGIN = 1.12  # one step of the probes
_OVERTONES = 0.4  # of the pads' resonance, over √tolerance
_FEWEST_OVERTONES, _MOST_OVERTONES = 3, 30
_FURTHER = 1.6  # by which a refinement extends the spectrum
_STALLED = 0.7  # of its cut-off error two refinements ago: above this a spectrum is not converging
_UNEVEN = 3  # twice the change would cover a steady 1/k, but the ringing after a jump makes it uneven
_END_SHARE = 1 / 24  # of the window's margins, at each end, where what wraps round is read

Peaks = dict[str, Array]


@dataclass(frozen=True)
class Response:
    """The ``peaks`` at each seat, and the deflection ``spectra`` under one unit load that gave them."""

    peaks: Peaks
    error_estimate: float
    grid: Grid
    spectra: Array


@dataclass(frozen=True)
class Passage:
    """``track`` has the typical support. The last of the ``seats`` is that one, to measure errors against."""

    track: Track
    seats: Seats
    train: LoadPattern
    speed: float
    tolerance: float

    def first_grid(self) -> Grid:
        check_speed(self.track, self.speed)
        lead = self._first_lead()
        length = (_SHEARING_WINDOW if self.track.rail.shears else _WINDOW) * lead + float(
            self.train.behind[-1]
        )
        return Grid(length, math.ceil(self._first_reach() * length / (2 * np.pi)), lead)

    def solve(self, spectra_on: Callable[[Grid], Array]) -> Response:
        """Refine the grid to the tolerance. ``spectra_on`` gives a row of deflections for each seat."""
        grid, cut_offs = self.first_grid(), []
        while True:
            spectra = spectra_on(grid)
            peaks, cut_off, wrapped = self._measure(grid, spectra)
            if not math.isfinite(cut_off + wrapped):
                raise ConvergenceError("the track has no finite response to this train")
            if cut_off + wrapped <= self.tolerance:
                return Response(peaks, cut_off + wrapped, grid, spectra)
            # Under a point load, a rail that shears can have spikes that grow with every wavenumber added.
            cut_offs.append(cut_off)
            stalled = (
                self.track.rail.shears
                and len(cut_offs) > 2
                and cut_off > max(_STALLED * cut_offs[-3], wrapped)
            )
            finer = self._finer(grid, cut_off, wrapped)
            values, most = (
                (_MOST_SHEARING_VALUES, _MOST_SHEARING_WAVENUMBERS)
                if self.track.rail.shears
                else (MOST_VALUES, _MOST_WAVENUMBERS)
            )
            # A request that is large to begin with still gets one refinement.
            values = max(values, MOST_VALUES * (len(cut_offs) == 1))
            if stalled or finer.count > min(values / len(spectra), most):
                return Response(peaks, (max(cut_offs[-3:]) if stalled else cut_off) + wrapped, grid, spectra)
            grid = finer
            del spectra

    def histories(self, response: Response, rows: Array, points: int) -> tuple[Array, Array, Array]:
        """How far the first wheel has run past the seats ``rows``, and their deflections and reactions."""
        grid, shears = response.grid, self.track.rail.shears
        synthesis, omega = Synthesis(grid, self.train, shears), grid.wavenumbers * self.speed

        def history(seats: Array) -> TimeHistory:
            spectra = response.spectra[seats]
            return synthesis.history(np.vstack([spectra, spectra * self.seats.only(seats).stiffness(omega)]))

        # The seat that deflects most is felt for longest.
        shown = history(rows[[response.peaks["max_deflection"][rows].argmax()]]).outline(points)
        blocks = np.array_split(rows, min(len(rows) * synthesis.samples // _SAMPLES_AT_ONCE + 1, len(rows)))
        values = np.hstack(
            [history(block).values[:, shown].reshape(2, len(block), -1).copy() for block in blocks]
        )
        return synthesis.distance[shown], values[0], values[1]

    def _first_lead(self) -> float:
        """How far ahead of a wheel its bowl of deflection has fallen below the tolerance."""
        stiffness = self.seats.static_stiffness / self.track.support.static_stiffness
        bowl = (_BOWL_MARGIN - math.log(self.tolerance)) / self.track.wavenumber
        # A run of soft seats widens it by its own length, but to no more than the bowl on such seats.
        soft_run = int(np.diff(np.flatnonzero(stiffness > _SOFT), prepend=-1).max()) - 1
        return min(
            bowl + soft_run * self.track.sleeper_spacing, bowl / max(float(stiffness.min()), 1e-20) ** 0.25
        )

    def _first_reach(self) -> float:
        """The highest wavenumber to start with."""
        track = self.track
        if not track.rail.shears:
            needed = float(_PROBES[self._tails() > self.tolerance * _TAIL_SHARE].max(initial=0))
            return max(_TAIL_MARGIN * needed, _REACH * track.wavenumber)
        # The seat force jumps as a wheel passes, and then rings far above the resonance on the pads.
        resonance = float(pad_resonance(track.on(self.seats.table)).max())
        overtones = min(max(_OVERTONES / math.sqrt(self.tolerance), _FEWEST_OVERTONES), _MOST_OVERTONES)
        return max(min(overtones * resonance / self.speed, _HIGHEST), _SHEARING_REACH * track.wavenumber)

    def _tails(self) -> Array:
        """Beyond each probe, ∫|G H| dk/π over the share of a wheel on one seat: the cut-off before solving."""
        omega = _PROBES * self.speed
        stiffest = self.seats.only(np.array([self.seats.static_stiffness.argmax(), -1]))
        # A free wave can sit on a probe, so the rail's flexibility is taken without its inertia.
        density = np.abs(stiffest.stiffness(omega)).max(axis=0) * self.track.rail.flexibility(_PROBES, 0.0)
        tails = np.cumsum((density * _PROBES)[::-1])[::-1] * math.log(_PROBES[1] / _PROBES[0])
        return np.asarray(tails / (np.pi * self.track.reaction_coefficient))

    def _finer(self, grid: Grid, cut_off: float, wrapped: float) -> Grid:
        reach = grid.count / grid.length * (_FURTHER if cut_off > min(wrapped, self.tolerance / 2) else 1)
        if wrapped >= min(cut_off, self.tolerance / 2):
            margins = grid.length - float(self.train.behind[-1])
            grid = replace(grid, length=grid.length + margins, lead=grid.lead + margins / 3)
        return replace(grid, count=math.ceil(reach * grid.length))

    def _measure(self, grid: Grid, spectra: Array) -> tuple[Peaks, float, float]:
        shears = self.track.rail.shears
        whole = Synthesis(grid, self.train, shears)
        shorter = Synthesis(replace(grid, count=2 * grid.count // 3), self.train, shears) if shears else None
        blocks = np.array_split(np.arange(len(spectra)), len(spectra) * whole.samples // _SAMPLES_AT_ONCE + 1)
        parts = [
            self._block(whole, shorter, spectra[rows], self.seats.only(rows)) for rows in blocks if len(rows)
        ]
        highest, lowest, cut_off, wrapped = np.concatenate(parts, axis=2)
        scale = np.maximum(np.maximum(highest, highest[:, -1:]), 1e-300)
        peaks = dict(zip(("max_deflection", "max_reaction", "dissipated_energy"), highest + 0.0, strict=True))
        peaks["min_reaction"] = lowest[1] + 0.0
        return peaks, float((cut_off / scale).max()), float((wrapped / scale).max())

    def _block(self, whole: Synthesis, shorter: Synthesis | None, deflection: Array, seats: Seats) -> Array:
        """A table of (highest, lowest, cut off, wrapped) × (deflection, reaction, energy) × these seats."""
        grid, count = whole.grid, len(deflection)
        omega = grid.wavenumbers * self.speed
        stiffness, absorption = seats.stiffness_and_absorption(omega)
        spectra = np.vstack([deflection, deflection * stiffness])
        history = whole.history(spectra)
        size, top = np.abs(spectra), 2 * grid.count // 3
        # Parseval: the energy is ∫ absorption × (rail velocity)² dt.
        power = absorption * np.square(size[:count] * omega) * (grid.step / (np.pi * self.speed))
        highest = np.concatenate([history.highest(), _energy(whole, power)])
        if shorter:
            rough = np.concatenate(
                [shorter.history(spectra[:, :top]).highest(), _energy(shorter, power[:, :top])]
            )
            cut_off = _UNEVEN * np.abs(highest - rough)
        else:
            beyond = size[:, top:].sum(axis=1) * (grid.step / np.pi * self.train.loads.max())
            cut_off = np.concatenate([beyond, power[:, top:].sum(axis=1) * (self.train.loads**2).sum()])
        ends = max(round((grid.length - self.train.behind[-1]) / grid.length * whole.samples * _END_SHARE), 2)
        wrapped = np.abs(history.values[:, np.r_[:ends, -ends:0]]).max(axis=1)
        table = np.zeros((4, 3, count))
        table[0], table[2] = highest.reshape(3, count), cut_off.reshape(3, count)
        table[1, 1], table[3, :2] = history.rows(slice(count, None)).lowest(), wrapped.reshape(2, count)
        return table


def _energy(synthesis: Synthesis, power: Array) -> Array:
    """Under the whole train. A kink makes one wheel's ``power`` fall as 1/k², so that tail is added."""
    energy = power @ np.square(np.abs(synthesis.train_spectrum))
    if synthesis.breaks:
        count = synthesis.grid.count
        tail = power @ (top_half(count) * (np.arange(count) + 0.5) ** 2) / count
        energy += tail * (synthesis.train.loads**2).sum()
    return np.asarray(energy)
