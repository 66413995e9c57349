"""One place's readings through the years, parted into repairs, lasting rises, a season, growth and noise."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from statistics import median

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from permway.numerics.arrays import Array

_NOISE_READINGS = 4  # the expected noise counts as much as this many readings
_ALIKE = 0.06  # years: readings within three weeks share their weather, and count as one
_NEAR = 0.17  # years to each side of a fall over which up to three readings show it
_SPIKE = 4.0  # × the noise: a lone reading this far from its neighbours is a failed one
_LEAST_FALL, _LEAST_SHARE = 1.7, 0.15  # of a repair: × the noise, and of the value before it
_MOST_FALLS = 30
_AS_FAR, _SLOW = 0.7, 0.2  # of a drop on a slope: what those around it add up to, and what two of them reach
_SLOPE_READINGS, _CLEAR_SLOPE = 5, 3.0  # that can show a slow fall, and at so many standard errors
_JUST_BEFORE = 1e-9  # years
_ALIKE_FALL = 0.6  # of a fall, for one in another year to be its like
_PRICE = 4.5  # of a parameter, in twice the log-likelihood: chance then gives a season or repair once in 100
_SEASONS = ((1, 6), (2, 12), (3, 20))  # yearly harmonics, and the independent readings that they need
_SEASON_YEARS = 1.5  # a shorter history cannot tell a season from a repair
_SEASON_RESTRAINT = 0.1  # keeps the season small in the months that have no readings
_HUBER, _REWEIGHTINGS = 1.5, 4


@dataclass(frozen=True)
class RepairCycles:
    """``value`` is without its ``season``. A cycle begins at each of ``starts``, the first at 0.

    The others follow a repair, unless they are among the ``rises``: steps up that lasted.

    ``weight`` says how much each reading counts. ``noise`` is their scatter, known to ``freedom`` degrees.
    """

    time: Array
    value: Array
    weight: Array
    starts: list[int]
    season: Array
    noise: float
    freedom: float
    rises: list[int] = field(default_factory=list)

    @property
    def repairs(self) -> list[int]:
        return [at for at in self.starts[1:] if at not in self.rises]

    def each(self) -> Iterator[slice]:
        return map(slice, self.starts, [*self.starts[1:], len(self.time)])


def season_terms(time: Array, harmonics: int) -> Array:
    if not harmonics:
        return np.empty((*np.shape(time), 0))
    angles = 2 * np.pi * np.multiply.outer(time, np.arange(1, harmonics + 1))
    return np.concatenate([np.cos(angles), np.sin(angles)], axis=-1)


def find_cycles(time: Array, value: Array, noise: float, works: Sequence[float] = ()) -> RepairCycles:
    """``works`` are the times of known repairs. Others are seen where a fall explains more than a season does."""
    works = around_runs(time, value, noise, works)
    kept = ~_spikes(time, value, noise, works)
    return _cycles(time[kept], value[kept], noise, works)


def around_runs(time: Array, value: Array, noise: float, works: Sequence[float]) -> list[float]:
    """A work on the day of a run comes after it, unless that reading shows it. It is then just before."""
    if not len(works):
        return []
    drop = np.concatenate([[0], -np.diff(value), [0]])
    shown = (drop[:-1] > np.maximum(drop[1:], _LEAST_FALL * noise)) & (drop[:-1] > _LEAST_SHARE * value)
    showing = set(time[shown].tolist())
    return [at - _JUST_BEFORE * (at in showing) for at in works]


def _cycles(time: Array, value: Array, noise: float, works: Sequence[float]) -> RepairCycles:
    weight = 1 / (time.searchsorted(time + _ALIKE) - time.searchsorted(time - _ALIKE))
    known = {int(at) for at in time.searchsorted(works, "right") if 0 < at < len(time)}
    rises = [at for at in _rises(time, value, noise) if at not in known]

    def falls(harmonics: int) -> list[int]:
        """A repair in autumn may hide behind the rise of the season, and one in spring lies on its slope."""
        if harmonics:
            plain = _fitted(time, value, weight, noise, harmonics, [0]).value
            found = _falls(time, value, noise, on_slopes=bool(np.ptp(value - plain) > _CLEAR_SLOPE * noise))
            found += _falls(time, plain, noise)
        else:
            found = _falls(time, value, noise)
        taken = known.union(rises)
        return [at for at in dict.fromkeys(found) if at not in taken and _years_alike(time, value, at) < 2]

    _, harmonics, starts = min(
        (score, harmonics, starts)
        for harmonics in _seasons(time, weight)
        for score, starts in _explanations(
            time, value, weight, noise, harmonics, known, falls(harmonics), rises
        )
    )
    whole = _fitted(time, value, weight, noise, harmonics, [0, *starts])
    whole = replace(whole, rises=[at for at in starts if at in rises])
    # A repair may change the season, so the years after the largest one go by their own, if they can show it.
    long = [at for at in whole.repairs if len(_seasons(time[at:], weight[at:])) > 2]
    if not long:
        return whole
    cut = max(long, key=lambda at: value[at - 1] - value[at])
    own = _cycles(time[cut:], value[cut:], noise, works)
    return replace(
        own,
        time=time,
        value=np.append(whole.value[:cut], own.value),
        weight=np.append(whole.weight[:cut], own.weight),
        starts=[at for at in whole.starts if at < cut] + [cut + at for at in own.starts],
        rises=[at for at in whole.rises if at < cut] + [cut + at for at in own.rises],
    )


def _seasons(time: Array, weight: Array) -> list[int]:
    """The numbers of yearly harmonics that these readings could show."""
    months = np.sort(time % 1)
    unseen = (months[1:] - months[:-1]).max(initial=months[0] + 1 - months[-1])
    enough = (h for h, least in _SEASONS if weight.sum() >= least and unseen < 0.5 / h + _ALIKE)
    return [0, *enough] if time[-1] - time[0] >= _SEASON_YEARS else [0]


def _years_alike(time: Array, value: Array, at: int) -> int:
    """In how many more years the fall before this reading comes at the same time. None, if it also comes between."""
    years = np.array([0, -2, -1, 1, 2, -0.5, 0.5])
    before, after = (
        np.interp(end + years, time, value, np.nan, np.nan)
        for end in (min(time[at - 1], time[at] - _NEAR), max(time[at], time[at - 1] + _NEAR))
    )
    own = max(value[at - 1] - value[at], before[0] - after[0])
    alike = (before - after > _ALIKE_FALL * own) & (own > 0)
    return 0 if alike[5:].any() else int(alike[1:5].sum())


def _spikes(time: Array, value: Array, noise: float, works: Sequence[float]) -> Array:
    """One reading, or two in a dense history, after which the value is back where it was."""
    found = np.zeros(len(value), bool)
    if len(value) < 4:
        return found
    before, own, after = value[:-2], value[1:-1], value[2:]
    apart = np.abs(own - own.clip(np.minimum(before, after), np.maximum(before, after)))
    least = np.maximum(_SPIKE * noise, _LEAST_SHARE * before)
    # Far apart in time, a lone reading may be the only one of its winter.
    close = time[2:] - time[:-2] < 2 * _NEAR
    lone = (apart > least) & (apart > 2 * np.abs(after - before))
    if lone.any():
        found[1:-1] = lone & (close | ~_recurs(time[1:-1], np.sign(own - before) * (apart > least / 2)))
    if (dense := time[4:] - time[:-4] < 2 * _NEAR).any():
        middle = np.median(sliding_window_view(value, 5), axis=1)
        found[2:-2] |= (np.abs(value[2:-2] - middle) > least[1:-1]) & dense
    # The last reading has nothing after it, and is doubted only if no rise before comes near its own.
    rises = np.diff(value[~found]) / np.maximum(np.diff(time[~found]), 2 * _NEAR) * 2 * _NEAR
    found[-1] = len(rises) > 2 and rises[-1] > max(2 * least[-1], 3 * rises[:-1].max())
    cuts = time.searchsorted(works, "right")
    found[np.clip(np.concatenate([cuts - 1, cuts]), 0, len(value) - 1)] = False
    return found


def _recurs(time: Array, sign: Array) -> Array:
    """Whether a reading stands out in the same way a year before or after."""
    found, some = np.zeros(len(time), bool), np.flatnonzero(sign)
    a_year = np.abs(np.abs(np.subtract.outer(time[some], time[some])) - 1) < _NEAR
    found[some] = (a_year & np.equal.outer(sign[some], sign[some])).any(axis=1)
    return found


def _falls(time: Array, value: Array, noise: float, on_slopes: bool = False) -> list[int]:
    """The readings that come just after an abrupt fall, the largest falls first."""
    drop, found = np.concatenate([[0], value[:-1] - value[1:]]), []
    for at in np.flatnonzero(drop > _LEAST_FALL * noise).tolist():
        first = max(at - 3, int(time.searchsorted(time[at - 1] - _NEAR)))
        stop = min(at + 3, int(time.searchsorted(time[at] + _NEAR)))
        lasting = median(value[first:at].tolist()) - median(value[at:stop].tolist())
        if (
            lasting > _LEAST_FALL * noise
            and drop[at] > lasting / 2
            and (on_slopes or not _on_a_slope(drop, at, noise))
        ):
            found.append((lasting, at))
    return [at for _, at in sorted(found, reverse=True)[:_MOST_FALLS]]


def _on_a_slope(drop: Array, at: int, noise: float) -> bool:
    """Whether a drop is one of several in a row, which between them fall about as far again."""
    for first in range(max(at - _SLOPE_READINGS + 1, 0), at + 1):
        others = np.sort(np.append(drop[first:at], drop[at + 1 : first + _SLOPE_READINGS]))
        if (
            len(others) > 1
            and others.sum() > max(_AS_FAR * drop[at], _CLEAR_SLOPE * noise)
            and others[-2] > _SLOW * drop[at]
        ):
            return True
    return False


def _rises(time: Array, value: Array, noise: float) -> list[int]:
    """The readings just after an abrupt rise that the next one keeps, and that no other year shows at that season."""
    return [
        at
        for at in _falls(time, -value, noise)
        if at + 1 < len(value)
        and min(value[at : at + 2]) - value[at - 1] > max(_SPIKE * noise, _LEAST_SHARE * value[at - 1])
        and not _years_alike(time, -value, at)
    ]


def _explanations(
    time: Array,
    value: Array,
    weight: Array,
    noise: float,
    harmonics: int,
    known: set[int],
    falls: list[int],
    rises: list[int],
) -> Iterator[tuple[float, list[int]]]:
    """Sets of steps and their scores, lower for better: all of them first, then ever fewer of the weakest."""
    seen, count, terms = [*falls, *rises], weight.sum() + _NOISE_READINGS, season_terms(time, harmonics)
    while True:
        starts = [*seen, *known]
        steps = np.greater_equal.outer(np.arange(len(time)), np.array(starts, int))
        columns = np.column_stack([time - time.mean(), np.ones(len(time)), steps, terms])
        solved, spread, misfit = _least_squares(columns, value, weight, harmonics)
        # Track seldom mends itself, so a slow fall must be plain, and has its price.
        falling = len(time) >= _SLOPE_READINGS and solved[0] < -_CLEAR_SLOPE * noise * math.sqrt(spread[0])
        if solved[0] < 0 and not falling:
            columns[:, 0] = 0
            solved, spread, misfit = _least_squares(columns, value, weight, harmonics)
        at, sign = np.array(seen, int), np.array([1 if one in rises else -1 for one in seen], int)
        sizes, level = sign * solved[2 : 2 + len(seen)], value - terms @ solved[2 + len(starts) :]
        small = (sizes < _LEAST_SHARE * level[at - 1]) | (sign * (level[at] - level[at - 1]) < sizes / 4)
        if not small.any():
            variance = (weight @ misfit**2 + _NOISE_READINGS * noise**2) / count
            yield (
                count * math.log(variance) + _PRICE * (2 * (harmonics + len(seen)) + falling),
                sorted(starts),
            )
        if not seen:
            return
        del seen[np.lexsort((sizes / np.sqrt(spread[2 : 2 + len(seen)]), ~small))[0]]


def _least_squares(columns: Array, value: Array, weight: Array, harmonics: int) -> tuple[Array, Array, Array]:
    """The coefficients, their variances for a noise of 1, and the misfit. The season's terms come last."""
    restraint = np.full(columns.shape[1], 1e-9)
    restraint[len(restraint) - 2 * harmonics :] = _SEASON_RESTRAINT
    inverse = np.linalg.inv(columns.T * weight @ columns + np.diag(restraint))
    solved = inverse @ (columns.T @ (weight * value))
    return solved, inverse.diagonal(), value - columns @ solved


def _fitted(
    time: Array, value: Array, weight: Array, noise: float, harmonics: int, starts: list[int]
) -> RepairCycles:
    """A line for each cycle and one season for all, with Huber's weights against wild readings."""
    member = np.equal.outer(
        np.searchsorted(starts, np.arange(len(time)), "right") - 1, np.arange(len(starts))
    )
    slopes = member * (time[:, None] - time[starts])
    # A short cycle with a slope of its own would take up the season.
    long = slopes.max(axis=0) >= (1 if harmonics else 1e-9)
    terms = season_terms(time, harmonics)
    columns = np.column_stack([member, slopes[:, long], slopes[:, ~long].sum(axis=1), terms])
    free = max(weight.sum() - np.count_nonzero(columns.any(axis=0)), 0)
    trust, scatter = np.ones(len(time)), math.inf
    for _ in range(_REWEIGHTINGS):
        solved, _, misfit = _least_squares(columns, value, weight * trust, harmonics)
        squares = weight @ np.minimum(np.abs(misfit), 2 * _HUBER * scatter) ** 2
        scatter = math.sqrt((squares + _NOISE_READINGS * noise**2) / (free + _NOISE_READINGS))
        trust = 1 / np.maximum(np.abs(misfit) / (_HUBER * scatter), 1)
        if trust.min() == 1:
            break
    season = solved[len(solved) - 2 * harmonics :]
    return RepairCycles(
        time, value - terms @ season, weight * trust, starts, season, scatter, free + _NOISE_READINGS
    )


def common_noise(some: Sequence[RepairCycles]) -> float:
    """The scatter of a whole line. A run's error is partly the same all along it, so many places know it little
    better than one, and the noise that was expected keeps its weight."""
    return math.sqrt(np.average([one.noise**2 for one in some], weights=[one.freedom for one in some]))
