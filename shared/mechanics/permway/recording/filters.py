"""The filters through which a channel shows the track: a band of wavelengths, a chord, a base or a mean."""

from typing import NamedTuple

import numpy as np

from permway.numerics.arrays import Array

FOOT = 0.3048
SAME = 0.01  # lengths that differ by this share are the same: 62 ft is also written as 18.9 or 19 m
_RESTRAINT = 0.002  # added to |H|² in undoing a chord: no wave is then magnified more than eleven times
_BLIND = 0.1  # a wave of which a chord shows less than this is not seen
# What a chord shows of a wave of 3 m, below which it is more noise than track and is not restored. Track has far more
# of the longer waves, so this falls with the square of their length.
_NOISY = 0.3
_FAINT = 0.15  # nor is a long wave restored to within a tenth, if it shows less than this
_CHORD_WAVES = 3.0  # × a chord's length: it shows half of a wave this long, and ever less of longer ones


def feet_or_metres(length: float) -> str:
    """In feet, if it is a whole number of them."""
    feet = length / FOOT
    return f"{feet:.0f} ft" if abs(feet - round(feet)) < 1e-6 else f"{length:g} m"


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
        return f"a {feet_or_metres(self.length)} chord"

    @property
    def length(self) -> float:
        return self.behind + self.ahead

    def gain(self, per_metre: Array) -> Array:
        """H = 1 − (p e^{−ikq} + q e^{ikp})/(p + q), with p ahead and q behind."""
        k, (q, p) = 2 * np.pi * per_metre, self
        return np.asarray(1 - (p * np.exp(-1j * k * q) + q * np.exp(1j * k * p)) / (p + q))

    def inverse(self, per_metre: Array) -> Array:
        gain = self.gain(per_metre)
        size = np.abs(gain)
        noisy = _NOISY * np.minimum(per_metre * D1.shortest, 1) ** 2
        return np.asarray(gain.conj() / (size**2 + _RESTRAINT + (noisy * np.maximum(1 - size, 0)) ** 2))

    def blind_spots(self, band: Band) -> list[float]:
        """The wavelengths in ``band``, m, that it cannot see, longest first."""
        per_metre = np.arange(1 / band.longest, 1 / max(band.shortest, 0.5), 0.002 / self.length)
        # It may be blind at the short edge, with the least of its gain just beyond.
        size = np.append(np.abs(self.gain(per_metre)), np.inf)
        dips = (size[1:-1] < _BLIND) & (size[1:-1] <= size[:-2]) & (size[1:-1] < size[2:])
        return [float(f"{1 / f:.2g}") for f in per_metre[1:][dips]]


class Base(NamedTuple):
    """The difference over ``length``, m. A ``warp`` is the largest one within that length."""

    length: float
    warp: bool = False

    def __str__(self) -> str:
        return f"warp within {feet_or_metres(self.length)}" if self.warp else f"a base of {self.length:g} m"


class Mean(NamedTuple):
    """The running mean over ``length``, m."""

    length: float

    def __str__(self) -> str:
        return f"the mean over {self.length:g} m"


D1 = Band(3.0, 25.0)
BANDS = {"D0": Band(1.0, 5.0), "D1": D1, "D2": Band(25.0, 70.0), "D3": Band(70.0, 150.0)}  # of EN 13848-1
USUAL_BASE = 3.0  # m, of a twist
ROUGHNESS = Band(0.0, 70.0)  # longer waves are gradients and vertical curves
Filter = Band | Chord | Base | Mean | None
"""None shows everything: for a level, that is a true profile."""


def same(first: Filter, second: Filter) -> bool:
    if first is None or second is None or type(first) is not type(second):
        return first is second
    return bool(np.allclose(first, second, rtol=SAME, atol=0))


def lacks(held: Filter, wanted: Filter) -> bool:
    """Whether a channel that shows ``held`` is without waves that matter to ``wanted``. D1 stands for 1 to 25 m.

    It also has most of a difference over a base.
    """
    if held is None or same(held, wanted):
        return False
    if isinstance(held, Band) and isinstance(wanted, Base):
        return lacks(held, D1)
    if wanted is None or isinstance(held, Base | Mean) or isinstance(wanted, Base | Mean):
        return True
    if isinstance(held, Chord):
        if isinstance(wanted, Chord):
            return held.length < wanted.length / 2 * (1 - SAME)
        return wanted.longest > held.length and bool(abs(held.gain(np.array(1 / wanted.longest))) < _FAINT)
    needed = wanted if isinstance(wanted, Band) else Band(0, _CHORD_WAVES * wanted.length)
    shortest = max(needed.shortest, D1.shortest)
    return held.shortest > shortest * (1 + SAME) or held.longest < needed.longest * (1 - SAME)
