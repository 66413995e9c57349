"""Soft spots, stiff spots and steps in a survey of stiffness.

The logarithm of the stiffness is scanned with running medians, at widths from one reading upward. A spot differs in
the same way from the track on both its sides, and a step from one side to the other. The noise is measured at each
width from the survey itself, so a survey that was smoothed, or a line that wanders, raises no more alarms.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from permway.line.gaps import BEYOND_USUAL, is_gap
from permway.numerics.arrays import Array
from permway.numerics.noise import SIGNIFICANT, deviation, local_deviation
from permway.numerics.runs import runs
from permway.quality.defect import Defect

NOTABLE = math.log(1.25)  # a smaller change alters the deflection by less than a fifth
# A longer stretch is another kind of track, with a step at each end. A soft bank is mended whole, and of a long
# bridge only the ends.
LONGEST_SOFT, LONGEST_STIFF = 500.0, 100.0  # m
NESTED, LEAST_HOST = 8.0, 60.0  # a place this many times shorter than a long one, m, is a defect of its own
_SIDE, _LEAST_SIDE = 10.0, 9  # m and readings of track on each side that a place is judged against
_WIDE, _WIDE_LEAST = 5, 100.0  # × a spot's length, and m, on each side: the line at large
_STEP_WIDTHS = (10.0, 40.0)  # m on each side, for a sharp step and for a ramp
_END = 20.0  # m at each end whose median the line keeps beyond that end
_ENOUGH_READINGS, _ENOUGH_WINDOWS = 20, 4  # to measure a noise
_NOISE_WIDTHS, _NOISE_READINGS = 30, 200  # over which a local noise is measured


@dataclass(frozen=True)
class _Spot:
    """``core`` is where it has half its ``depth`` or more, and ``foot`` all that it affects."""

    core: slice
    foot: slice
    depth: float
    sides: tuple[float, float]
    score: float


def stiffness_departures(chainage: Array, stiffness: Array, sleepers: Array) -> list[Defect]:
    """``stiffness`` is read at rising ``chainage``, m, along a line with these ``sleepers``.

    >>> x = np.arange(400.0)
    >>> found = stiffness_departures(x, np.where((x >= 100) & (x < 110), 25e6, 50e6), np.arange(0, 399, 0.6))
    >>> [(d.start, d.end, d.cause) for d in found]
    [(100.0, 109.0, 'soft')]
    """
    if len(sleepers) < 3:
        return []
    scan = _Scan(chainage, stiffness, sleepers)
    spots, found = scan.spots(), []
    for spot in spots:
        start, end = float(scan.x[spot.core][0]), float(scan.x[spot.core][-1])
        near = np.log(
            stiffness[max(chainage.searchsorted(start) - 1, 0) : chainage.searchsorted(end, "right") + 1]
        )
        beyond = np.sign(spot.depth) * (near - np.mean(spot.sides))
        alone = int(np.count_nonzero(beyond >= abs(spot.depth) / 2)) <= 1
        found.append(
            Defect.of_support(
                start, end, "soft" if spot.depth < 0 else "stiff", abs(spot.depth) / NOTABLE, alone
            )
        )
    for place, rise in scan.steps(spots):
        found.append(
            Defect.of_support(float(scan.x[place][0]), float(scan.x[place][-1]), "step", abs(rise) / NOTABLE)
        )
    return found


class _Scan:
    def __init__(self, chainage: Array, stiffness: Array, sleepers: Array) -> None:
        self.x, read = _grid(chainage, sleepers)
        self.y = np.log(np.interp(self.x, chainage, stiffness))
        self.step = float(self.x[-1] - self.x[0]) / (len(self.x) - 1)
        noisy = len(chainage) >= _ENOUGH_READINGS and deviation(np.diff(np.log(stiffness))) > 0
        # What is interpolated across a gap has no noise, and must not make the survey look quieter.
        self._read = read if noisy and read.any() else np.ones(len(self.x), bool)

    def spots(self) -> list[_Spot]:
        """Where two widths see the same spot, the one that fits it better is kept."""
        kept: list[_Spot] = []
        lengths = np.zeros((2, len(self.y)))  # of the shortest and of the longest spot kept at each place
        lengths[0] = np.inf
        for spot in sorted(self._candidates(), key=lambda spot: -spot.score):
            length = (spot.core.stop - spot.core.start) * self.step
            shortest, longest = lengths[0, spot.core].min(), lengths[1, spot.core].max()
            inside = shortest >= max(NESTED * length, LEAST_HOST)
            around = length >= max(NESTED * longest, LEAST_HOST)
            if inside or around:
                kept.append(spot)
                lengths[0, spot.foot] = np.minimum(lengths[0, spot.foot], length)
                lengths[1, spot.foot] = np.maximum(lengths[1, spot.foot], length)
        return kept

    def steps(self, spots: list[_Spot]) -> Iterator[tuple[slice, float]]:
        y, taken, noise = self.y.copy(), np.zeros(len(self.y), bool), np.zeros(1)
        for spot in sorted(spots, key=lambda spot: spot.foot.stop - spot.foot.start):
            y[spot.foot] = np.linspace(*spot.sides, len(y[spot.foot]))
            taken[spot.foot] = True
        for number, length in enumerate(_STEP_WIDTHS):
            width = max(round(length / self.step), _LEAST_SIDE * (number + 1)) | 1
            before, after = self._sides(y, width, width // 4)
            rise = after - before
            if len(y) >= _ENOUGH_WINDOWS * 3 * width:
                noise = self._noise(rise, width)
            elif not number:
                noise = self._noise(y - self._median(y, _LEAST_SIDE), 1)
            least = np.maximum(SIGNIFICANT * noise, NOTABLE)
            for run in runs(rise >= least, width) + runs(-rise >= least, width):
                peak = run.start + int(np.abs(rise[run]).argmax())
                near = slice(max(run.start - width // 2, 0), run.stop + width // 2)
                share = (y[near] - before[peak]) / rise[peak]
                first, last = sorted(near.start + _crossing(share, level) for level in (0.25, 0.75))
                place = slice(min(max(first - 1, 0), len(y) - 1), last + 1)
                if not taken[max(place.start - width // 2, 0) : place.stop + width // 2].any():
                    taken[place] = True
                    yield place, float(rise[peak])

    def _candidates(self) -> Iterator[_Spot]:
        y, width, noise = self.y, 1, np.zeros(1)
        while width == 1 or width <= min(len(y), 1.5 * LONGEST_SOFT / self.step):
            side = max(2 * width, round(_SIDE / self.step), _LEAST_SIDE) | 1
            middle, (before, after) = self._median(y, width), self._sides(y, side, width)
            if width == 1 or len(y) >= _ENOUGH_WINDOWS * (2 * width + 2 * side):
                noise = self._noise(middle - (before + after) / 2, width)
            least = np.maximum(SIGNIFICANT * noise, NOTABLE)
            for sign in (-1, 1):
                contrast = np.minimum(sign * (middle - before), sign * (middle - after))
                for run in runs(contrast >= least):
                    best = np.flatnonzero(contrast[run] >= contrast[run].max() - 1e-9)
                    peak = run.start + int(best[len(best) // 2])
                    sides = float(before[peak]), float(after[peak])
                    yield from self._fitted(peak, width, sign * float(contrast[peak]), sides)
            width = max(2 * width - 1, 3)

    def _fitted(self, peak: int, width: int, depth: float, sides: tuple[float, float]) -> Iterator[_Spot]:
        """The spot around ``peak``, unless it is too long, or is only sound track between two defects."""
        sign, reach = math.copysign(1, depth), 2 * width + 2
        left = sign * (self.y[max(peak - reach, 0) : peak + 1][::-1] - sides[0])
        right = sign * (self.y[peak : peak + reach + 1] - sides[1])

        def beyond(share: float) -> slice:
            """As far on each side as the readings lie this share of the way, more often than not."""
            edges = (
                int(np.cumsum(np.minimum(side, 2 * level) - level).argmax())
                for side, base in zip((left, right), sides, strict=True)
                for level in [sign * (nearer - base) + share * abs(depth)]
            )
            return slice(peak - next(edges), peak + next(edges) + 1)

        nearer = max(sides) if sign > 0 else min(sides)
        core, foot = beyond(0.5), beyond(min(0.5, NOTABLE / 2 / abs(depth)))
        inside = sign * (self.y[core] - nearer)
        wide = max(_WIDE * len(inside), round(_WIDE_LEAST / self.step))
        at_large = float(np.median(self.y[max(core.start - wide, 0) : core.stop + wide]))
        short = len(inside) * self.step <= (LONGEST_STIFF if sign > 0 else LONGEST_SOFT)
        if short and sign * (nearer + depth - at_large) >= NOTABLE / 2 and inside.mean() > 0:
            filled = float(np.mean(inside >= abs(depth) / 2))
            foot = slice(max(min(foot.start, core.start) - 1, 0), max(foot.stop, core.stop) + 1)
            yield _Spot(core, foot, depth, sides, filled * float(inside.mean()) ** 2 * len(inside))

    def _noise(self, residuals: Array, width: int) -> Array:
        read = residuals[self._read]
        local = local_deviation(read, max(_NOISE_WIDTHS * width, _NOISE_READINGS))
        return np.asarray(np.interp(self.x, self.x[self._read], np.maximum(local, deviation(read))))

    def _sides(self, y: Array, width: int, gap: int) -> tuple[Array, Array]:
        """The median of ``width`` values before each place and after it, starting ``gap`` values away."""
        shift = gap + width // 2 + 1
        medians = self._median(y, width, shift)
        return medians[: len(y)], medians[-len(y) :]

    def _median(self, y: Array, width: int, beyond: int = 0) -> Array:
        from scipy.ndimage import median_filter

        end = max(min(max(round(_END / self.step), 5), len(y) // 3), 1)
        pad = beyond + width
        padded = np.pad(y, pad, constant_values=(np.median(y[:end]), np.median(y[-end:])))
        return np.asarray(median_filter(padded, width)[width:-width])


def _grid(chainage: Array, sleepers: Array) -> tuple[Array, Array]:
    """Nearly even places to scan, and which of them were read: the readings with their gaps filled, or the sleepers."""
    steps = np.diff(chainage)
    usual = float(np.quantile(steps, 0.25, method="lower"))
    if len(chainage) < _ENOUGH_READINGS or usual < sleepers[1] - sleepers[0]:
        within = np.clip(chainage.searchsorted(sleepers) - 1, 0, len(steps) - 1)
        return sleepers, ~is_gap(chainage, BEYOND_USUAL)[within]
    places = np.cumsum(np.concatenate([[0], np.maximum(np.round(steps / usual), 1)]))
    numbers = np.arange(places[-1] + 1)
    return np.interp(numbers, places, chainage), np.isin(numbers, places)


def _crossing(share: Array, level: float) -> int:
    """The first value after which ``share`` is above ``level`` more often than not."""
    return int(np.concatenate([[0], np.cumsum(np.clip(share - level, -0.25, 0.25))]).argmin())
