"""Registration: puts one run of a recording car in the place of another, by correlating their channels."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from permway.line.gaps import was_read
from permway.numerics.arrays import Array
from permway.recording.channel import Channel
from permway.recording.parameters import PARAMETERS, RAILS

STEP = 0.5  # m: six samples to the shortest wave of D1
REACH = 250.0  # m: the largest offset that is sought
_LAGS = round(REACH / STEP)
_WINDOW = 400  # samples: 200 m holds enough waves to match, and drifts by only 0.2 m
_LEAST_READ = 0.3  # of a window
_CHANCE = 0.45  # the best correlation that a window finds on unrelated track, nine times in ten
_SURE = 0.3  # correlation beyond chance, summed over windows that agree, that makes them a match
_SLACK, _DRIFT = 1.0, 0.003  # m, and m a metre, by which windows that agree may differ
_BRIDGED = 1000.0  # m between windows that may still agree
_CAP, _MOST_SAMPLES = 2.0, 20_000  # × the median size of so many readings: a sixth of plain track is above it
_AT_ONCE = 256  # windows, to bound the memory


def registering() -> list[str]:
    return [name for name, row in PARAMETERS.items() if row.registers]


@dataclass(frozen=True)
class Sampled:
    """The registering parameters at every STEP from sample number ``first``. NaN where nothing was read.

    The left rails come first and the right ones mirror them, so that the rows in reverse are the rails swapped.
    A parameter with one channel has it as both.
    """

    first: int
    rails: Array

    @classmethod
    def of(cls, channels: Iterable[Channel]) -> "Sampled":
        some = sorted((one for one in channels if len(one.values) > 1), key=lambda one: one.rail)
        first = int(min(one.chainage[0] for one in some) // STEP)
        x = STEP * np.arange(first, max(one.chainage[-1] for one in some) / STEP + 1)
        rails = np.full((2 * len(registering()), len(x)), np.nan)
        for row, name in enumerate(registering()):
            own = [
                np.where(was_read(one.chainage, x), np.interp(x, *one.series), np.nan)
                for one in some
                if one.parameter == name
            ]
            if own:
                rails[row], rails[-1 - row] = own[0], own[-1]
        return cls(first, rails)

    @property
    def stop(self) -> int:
        return self.first + int(self.rails.shape[1])

    @property
    def capped(self) -> "Sampled":
        """Dips all look alike, so a new one would else be matched with one that was mended nearby."""
        sizes = np.abs(self.rails[:, :: self.rails.shape[1] // _MOST_SAMPLES + 1])
        cap = _CAP * np.median(sizes[sizes > 0]) if (sizes > 0).any() else np.inf
        return Sampled(self.first, self.rails.clip(-cap, cap))

    def between(self, first: int, stop: int) -> Array:
        found = np.full((len(self.rails), stop - first), np.nan)
        low, high = max(first, self.first), min(stop, self.stop)
        if low < high:
            found[:, low - first : high - first] = self.rails[:, low - self.first : high - self.first]
        return found

    def at(self, chainage: Array) -> Array:
        x = STEP * np.arange(self.first, self.stop)
        return np.array([np.interp(chainage, x, rail, np.nan, np.nan) for rail in self.rails])

    def filled_from(self, other: "Sampled") -> "Sampled":
        first, stop = min(self.first, other.first), max(self.stop, other.stop)
        own = self.between(first, stop)
        return Sampled(first, np.where(np.isnan(own), other.between(first, stop), own))


@dataclass(frozen=True)
class Registration:
    """``offset`` is added to a run's ``chainage``, m, and is linear between these places.

    ``swapped`` says that its left rail is the reference's right one. ``matched`` is the share of the common
    length in which it was recognised, and ``correlation`` that over all of it. Both are None with no common length.
    """

    chainage: Array
    offset: Array
    swapped: bool = False
    matched: float | None = None
    correlation: float | None = None

    @classmethod
    def none(cls, matched: float | None = None, correlation: float | None = None) -> "Registration":
        return cls(np.zeros(1), np.zeros(1), False, matched, correlation)

    def moved(self, chainage: float) -> float:
        return chainage + float(np.interp(chainage, self.chainage, self.offset))

    def rail(self, own: str) -> str:
        return RAILS[own == RAILS[0]] if self.swapped and own in RAILS else own

    def applied(self, channels: Iterable[Channel]) -> list[Channel]:
        """Where a reset makes two stretches overlap, the first is kept."""
        moved = []
        for one in channels:
            x = one.chainage + np.interp(one.chainage, self.chainage, self.offset)
            kept = np.diff(np.maximum.accumulate(x), prepend=-np.inf) > 0
            moved.append(replace(one.part(kept), chainage=x[kept], rail=self.rail(one.rail)))
        return moved


def register(run: Sampled, reference: Sampled) -> Registration:
    """Each window finds its own offset, and only those that agree with their neighbours are believed."""
    centres, offsets, correlations, overlapping = _best_offsets(run.capped, reference.capped)
    if not overlapping.any():
        return Registration.none()
    chains = [_agreeing(centres, offsets[way], correlations[way]) for way in (0, 1)]
    strength = [sum(correlations[way][chain].sum() for chain in chains[way]) for way in (0, 1)]
    way = int(strength[1] > strength[0] * (1 + 1e-6))
    rails = Sampled(run.first, run.rails[::-1] if way else run.rails)
    if not chains[way]:
        return Registration.none(0.0, _correlation(rails, reference, np.zeros(1), np.zeros(1)))
    for chain in chains[way]:
        if len(chain) > 2:
            offsets[way][chain[1:-1]] = np.median(sliding_window_view(offsets[way][chain], 3), axis=1)
    good = np.sort(np.concatenate(chains[way]))
    x, offset = _with_resets(centres[good], offsets[way][good], rails, reference)
    matched = min(len(good) / int(overlapping.sum()), 1.0)
    return Registration(x, offset, bool(way), matched, _correlation(rails, reference, x, offset))


def _best_offsets(run: Sampled, reference: Sampled) -> tuple[Array, Array, Array, Array]:
    """Each window's middle; its offset and correlation, with the rails as they are and swapped; and whether the
    reference has readings at its own chainage."""
    hop = _WINDOW // 2
    stop = run.first + max(-(-(run.stop - run.first) // hop) * hop, _WINDOW)
    own = sliding_window_view(run.between(run.first, stop), _WINDOW, axis=1)[:, ::hop]
    around = reference.between(run.first - _LAGS, stop + _LAGS)
    around = sliding_window_view(around, _WINDOW + 2 * _LAGS, axis=1)[:, ::hop]
    parts = [
        _correlated(own[:, at : at + _AT_ONCE], around[:, at : at + _AT_ONCE])
        for at in range(0, own.shape[1], _AT_ONCE)
    ]
    offsets, correlations = np.concatenate(parts, axis=-1)
    common = np.isfinite(own).any(axis=0) & np.isfinite(around[:, :, _LAGS:-_LAGS]).any(axis=0)
    centres = STEP * (run.first + hop * (1 + np.arange(own.shape[1])))
    return centres, offsets, correlations, common.mean(axis=1) >= _LEAST_READ


def _correlated(own: Array, around: Array) -> Array:
    size = fft.next_fast_len(around.shape[-1], real=True)

    def sliding(first: Array, second: Array) -> Array:
        return np.asarray(fft.irfft(first.conj() * second, size)[..., : 2 * _LAGS + 1])

    a, b = np.nan_to_num(own), np.nan_to_num(around)
    a_read, b_read, a_squared, b_squared, a_waves, b_waves = (
        fft.rfft(values, size)
        for values in (
            np.isfinite(own).any(axis=0), np.isfinite(around).any(axis=0), (a**2).sum(axis=0), (b**2).sum(axis=0), a, b
        )
    )  # fmt: skip
    # Only where both were read counts, so the end of a run matches as well as its middle.
    energy = sliding(a_squared, b_read) * sliding(a_read, b_squared)
    enough = (sliding(a_read, b_read) >= _LEAST_READ * _WINDOW) & (energy > 1e-9 * energy.max(initial=0))
    scale = np.where(enough, 1 / np.sqrt(np.where(enough, energy, 1)), 0)
    curves = np.array([sliding(a_waves, rails).sum(axis=0) * scale for rails in (b_waves, b_waves[::-1])])
    best = np.clip(curves.argmax(axis=-1), 1, 2 * _LAGS - 1)
    before, peak, after = (np.take_along_axis(curves, best[..., None] + n, -1)[..., 0] for n in (-1, 0, 1))
    between = np.clip((after - before) / np.maximum(2 * (2 * peak - before - after), 1e-12), -1, 1)
    return np.array([STEP * (best + between - _LAGS), peak])


def _agreeing(centres: Array, offsets: Array, correlations: Array) -> list[list[int]]:
    """The chains of windows with nearly one offset that are too good to be chance."""
    chains: list[list[int]] = []
    reachable: list[list[int]] = []
    for window in np.flatnonzero(correlations > _CHANCE - 0.1).tolist():
        reachable = [chain for chain in reachable if centres[window] - centres[chain[-1]] <= _BRIDGED]
        for chain in sorted(reachable, key=len, reverse=True):
            if _agree(offsets[window] - offsets[chain[-1]], centres[window] - centres[chain[-1]]):
                chain.append(window)
                break
        else:
            chains.append([window])
            reachable.append(chains[-1])
    return [chain for chain in chains if np.maximum(correlations[chain] - _CHANCE, 0).sum() >= _SURE]


def _agree(difference: Array, distance: Array) -> Array:
    return np.asarray(np.abs(difference) <= _SLACK + _DRIFT * distance)


def _with_resets(x: Array, offset: Array, run: Sampled, reference: Sampled) -> tuple[Array, Array]:
    """Where the offset jumps, it does so at the place that leaves the least misfit on both sides."""
    knots, half = [(x[0] - 2 * STEP * _WINDOW, offset[0]), (x[0], offset[0])], STEP * _WINDOW / 2
    for at in range(1, len(x)):
        if not _agree(offset[at] - offset[at - 1], x[at] - x[at - 1]):
            # A window across a reset may match on either side of it, wherever its middle lies.
            between = np.arange(max(x[at - 1] - half, knots[-2][0] + STEP), x[at] + half, STEP)
            before, after = (
                (run.at(between) - reference.at(between + one)) ** 2 for one in offset[at - 1 : at + 1]
            )
            place = between[np.nansum(before - after, axis=0).cumsum().argmin()]
            knots = [knot for knot in knots if knot[0] < place] + [
                (place, offset[at - 1]),
                (place + 1e-3, offset[at]),
            ]
        if x[at] > knots[-1][0]:
            knots.append((x[at], offset[at]))
    places, offsets = np.array(knots[1:]).T
    return places, offsets


def _correlation(run: Sampled, reference: Sampled, x: Array, offset: Array) -> float:
    own = STEP * np.arange(run.first, run.stop)
    other = reference.at(own + np.interp(own, x, offset))
    both = np.isfinite(run.rails + other)
    a, b = run.rails[both], other[both]
    return float(a @ b / (np.sqrt((a @ a) * (b @ b)) or 1))
