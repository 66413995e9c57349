"""Bands of wavelengths and chords: what each shows of a rail's level, and how to get one from another."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from permway.numerics.arrays import Array

FOOT = 0.3048
_SAME = 0.01  # lengths that differ by this share are the same: 62 ft is also written as 18.9 or 19 m
_RESTRAINT = 0.002  # added to |H|² in undoing a chord: no wave is then magnified more than eleven times
_BLIND = 0.1  # a wave of which a chord shows less than this is not seen
_FAINT = 0.15  # nor is a long wave restored to within a tenth, if it shows less than this
_CHORD_WAVES = 3.0  # × a chord's length: it shows half of a wave this long, and ever less of longer ones
_BREAK = 25.0  # m without readings, beyond which the two sides are filtered apart
_UNREAD = 1.6  # usual steps: between readings further apart than this, nothing was read


class Band(NamedTuple):
    """The waves from ``shortest`` to ``longest``, m."""

    shortest: float
    longest: float

    def __str__(self) -> str:
        waves = f"{self.shortest:g} to {self.longest:g} m" if self.shortest else f"up to {self.longest:g} m"
        name = next((name for name, band in BANDS.items() if band == self), None)
        return f"{name} (waves of {waves})" if name else f"waves of {waves}"


class Chord(NamedTuple):
    """The rail's height above a string that touches it ``behind`` and ``ahead``, m. Behind is lower chainage.

    >>> abs(Chord(5, 5).gain(np.array([1 / 10, 1 / 5]))).round(6)
    array([2., 0.])
    """

    behind: float
    ahead: float

    def __str__(self) -> str:
        if self.behind != self.ahead:
            return f"a chord of {self.behind:g} and {self.ahead:g} m"
        feet = self.length / FOOT
        return f"a {feet:.0f} ft chord" if abs(feet - round(feet)) < 1e-6 else f"a {self.length:g} m chord"

    @property
    def length(self) -> float:
        return self.behind + self.ahead

    def gain(self, per_metre: Array) -> Array:
        """H = 1 − (p e^{−ikq} + q e^{ikp})/(p + q), with p ahead and q behind."""
        k, (q, p) = 2 * np.pi * per_metre, self
        return np.asarray(1 - (p * np.exp(-1j * k * q) + q * np.exp(1j * k * p)) / (p + q))

    def inverse(self, per_metre: Array) -> Array:
        gain = self.gain(per_metre)
        return np.asarray(gain.conj() / (np.abs(gain) ** 2 + _RESTRAINT))

    def blind_spots(self, band: Band) -> list[float]:
        """The wavelengths in ``band``, m, that it cannot see, longest first."""
        per_metre = np.arange(1 / band.longest, 1 / max(band.shortest, 0.5), 0.002 / self.length)
        size = np.abs(self.gain(per_metre))
        dips = (size[1:-1] < _BLIND) & (size[1:-1] <= size[:-2]) & (size[1:-1] < size[2:])
        return [float(f"{1 / f:.2g}") for f in per_metre[1:-1][dips]]


D1 = Band(3.0, 25.0)
BANDS = {"D0": Band(1.0, 5.0), "D1": D1, "D2": Band(25.0, 70.0), "D3": Band(70.0, 150.0)}  # of EN 13848-1
ROUGHNESS = Band(0.0, 70.0)  # longer waves are gradients and vertical curves
View = Band | Chord | None
"""What a level shows of the rail. None is all of it: a true profile."""


@dataclass(frozen=True)
class Trace:
    """``values`` at rising ``chainage``, which is ``step`` apart except where nothing was read. All in m."""

    chainage: Array
    values: Array
    step: float

    def within(self, start: float, end: float) -> "Trace":
        own = slice(self.chainage.searchsorted(start), self.chainage.searchsorted(end, "right"))
        return Trace(self.chainage[own], self.values[own], self.step)


def same(first: View, second: View) -> bool:
    if first is None or second is None or type(first) is not type(second):
        return first is second
    return bool(np.allclose(first, second, rtol=_SAME, atol=0))


def lacks(held: View, wanted: Band | Chord) -> bool:
    """Whether a level that shows ``held`` is without waves that matter to ``wanted``. D1 stands for 1 to 25 m."""
    if held is None or same(held, wanted):
        return False
    if isinstance(held, Chord):
        if isinstance(wanted, Chord):
            return held.length < wanted.length / 2 * (1 - _SAME)
        return wanted.longest > held.length and bool(abs(held.gain(np.array(1 / wanted.longest))) < _FAINT)
    needed = wanted if isinstance(wanted, Band) else Band(0, _CHORD_WAVES * wanted.length)
    shortest = max(needed.shortest, D1.shortest)
    return held.shortest > shortest * (1 + _SAME) or held.longest < needed.longest * (1 - _SAME)


def seen_as(chainage: Array, level: Array, held: View, wanted: Band | Chord) -> Trace:
    """A ``level`` that shows ``held``, as a recorder of ``wanted`` would show it. Nothing is filtered twice.

    >>> x = np.arange(0, 600, 0.25)
    >>> wave = np.sin(2 * np.pi * x / 10)
    >>> float(seen_as(x, wave + 0.01 * x, None, Chord(5, 5)).values.max().round(3))
    2.0
    """
    from permway.numerics.signals import across_gaps, band_gain, evenly_spaced, filtered

    if same(held, wanted):
        return Trace(chainage, level, usual_step(chainage))
    if isinstance(wanted, Chord) and not isinstance(held, Chord):
        return _chord_offset(chainage, level, wanted)
    band = ROUGHNESS if isinstance(wanted, Chord) else wanted
    edges = held if isinstance(held, Band) else Band(0, np.inf)
    shortest = band.shortest if edges.shortest < band.shortest * (1 - _SAME) else 0.0
    longest = band.longest if edges.longest > band.longest * (1 + _SAME) else None

    def gain(per_metre: Array) -> Array:
        shown = (
            wanted.gain(per_metre) if isinstance(wanted, Chord) else band_gain(per_metre, shortest, longest)
        )
        return shown * held.inverse(per_metre) if isinstance(held, Chord) else shown

    def measured(x: Array, z: Array) -> tuple[Array, Array]:
        even, values = evenly_spaced(*across_gaps(x, z))
        read = was_read(x, even)
        return even[read], filtered(values, float(even[1] - even[0]), gain, band.longest)[read]

    return by_stretches(chainage, level, measured)


def _chord_offset(chainage: Array, level: Array, chord: Chord) -> Trace:
    from scipy.interpolate import CubicSpline

    def measured(x: Array, z: Array) -> tuple[Array, Array]:
        fits, rail = was_read(x, x - chord.behind) & was_read(x, x + chord.ahead), CubicSpline(x, z)
        string = chord.ahead * rail(x[fits] - chord.behind) + chord.behind * rail(x[fits] + chord.ahead)
        return x[fits], z[fits] - string / chord.length

    return by_stretches(chainage, level, measured)


def usual_step(chainage: Array) -> float:
    return float(np.median(np.diff(chainage))) if len(chainage) > 1 else 1.0


def was_read(chainage: Array, places: Array) -> Array:
    """Whether each of ``places`` lies at a reading, or between two with no gap."""
    step = usual_step(chainage)
    after = np.clip(chainage.searchsorted(places), 1, len(chainage) - 1)
    behind, ahead = places - chainage[after - 1], chainage[after] - places
    inside = (behind >= 0) & (ahead >= 0) & (behind + ahead <= _UNREAD * step)
    return np.asarray(inside | (np.minimum(np.abs(behind), np.abs(ahead)) <= step / 4))


def stretches(chainage: Array) -> Iterator[slice]:
    """The readings between long gaps, where there are at least two."""
    from permway.numerics.signals import GAP

    breaks = (np.flatnonzero(np.diff(chainage) > max(_BREAK, GAP * usual_step(chainage))) + 1).tolist()
    ends = zip([0, *breaks], [*breaks, len(chainage)], strict=True)
    return (slice(start, stop) for start, stop in ends if stop - start > 1)


def by_stretches(
    chainage: Array, values: Array, measure: Callable[[Array, Array], tuple[Array, Array]]
) -> Trace:
    parts = [measure(chainage[own], values[own]) for own in stretches(chainage)] or [(np.empty(0),) * 2]
    x, found = parts[0] if len(parts) == 1 else (np.concatenate(some) for some in zip(*parts, strict=True))
    return Trace(x, found, usual_step(x))
