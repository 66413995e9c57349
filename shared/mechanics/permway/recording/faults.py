"""Faults of the recorder: readings that say nothing about the track."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from permway.line.gaps import length_read, usual_step
from permway.numerics.arrays import Array
from permway.numerics.runs import run_ends, runs
from permway.recording.channel import Channel

FaultKind = Literal["sentinel", "no_reading", "dead_run", "jump", "standstill", "reset"]

_LEAST_READINGS = 20  # fewer were typed by hand, and show no recorder
_LARGEST_INTEGERS = (32767, 32768, 65535, 2147483647, 2147483648)
_NINES = [10.0**whole - 10.0**-decimals for whole in range(1, 10) for decimals in range(5)]
_CODES, _ROUNDING = np.array([code for code in (*_NINES, *_LARGEST_INTEGERS) if code > 9.98]), 5e-7
_APART = 6.0  # × the usual change between readings: a sentinel lies at least this far from its neighbours
_DEAD_LENGTH, _DEAD_READINGS = 5.0, 8  # m and readings of one value at the least
_DEAD_RUNS = 10  # × as long as the channel's own rounding ever holds a value
_LIVE_LENGTH = 50.0  # m of a channel that must move, to show that it is never still
_LIVE_SHARE = 0.2  # and the share of it
_LIVE_TURNS, _UNEVEN = 8, 0.25  # or else so many crests and troughs in one stretch, this unevenly apart
_LAST_DIGIT = 1e-12  # m
STILL = 3e-5  # m: the best track has several times this deviation
_HISS = 8e-5  # m of deviation: new track has twice this at its smoothest
_HISS_LENGTH = 20.0  # m over which that is taken
_ABRUPT, _EDGE = 0.25, 8  # of the usual change, in the readings beside a dead run: made-up shapes fade out
# No rail rises by more than this many metres, plus this share of the step, above the slope around it.
_JUMP, _JUMP_SLOPE = 0.01, 0.02
_JUMP_CHANGES = 15.0  # × the usual change: a level in the wrong unit is steep everywhere, and has no jumps
_SLOPE_READINGS = 9
_GLITCH = 10.0  # m between two jumps, up to which the readings there may be a glitch
_CRAWL = 0.025  # m between readings at the most, while a car stands
_CROWD = 5  # readings that differ in chainage, before they count as a standstill


@dataclass(frozen=True)
class Fault:
    """From ``start`` to ``end``, m, the ``channel`` has no reading. ``rail`` is None where none is named."""

    start: float
    end: float
    kind: FaultKind
    rail: str | None = None
    channel: str = "level"


def faults_at(chainage: Array, flags: Array, kind: FaultKind, rail: str | None, channel: str) -> list[Fault]:
    """One for each run of ``flags``. The chainage may fall."""
    starts, stops = run_ends(flags)
    ends = np.sort([chainage[starts], chainage[stops - 1]], axis=0).T.tolist()
    return [Fault(start, end, kind, rail or None, channel) for start, end in ends]


def merged(faults: Iterable[Fault]) -> list[Fault]:
    """By chainage, with what both rails share listed once."""
    rails: dict[Fault, set[str | None]] = {}
    for fault in faults:
        rails.setdefault(replace(fault, rail=None), set()).add(fault.rail)
    found = [replace(one, rail="both" if len(own) > 1 else own.pop()) for one, own in rails.items()]
    return sorted(found, key=lambda fault: (fault.start, fault.end))


def looks_like_sentinel(written: Array) -> Array:
    """Numbers such as −999, 99.99 and 32767, which recorders write where they have no reading.

    >>> looks_like_sentinel(np.array([-999, 99.99, -9999.0, 9.9, 99.98, 32767, -99])).tolist()
    [True, True, True, False, False, True, True]
    """
    size = np.abs(written)
    least, most = np.fmin.reduce(size, initial=np.inf), np.fmax.reduce(size, initial=0)
    found = size >= 1e20
    # Few of the codes lie among any one channel's readings.
    for code in _CODES[(least - 1 < _CODES) & (most + 1 > _CODES)]:
        found |= (size > code - _ROUNDING) & (size < code + _ROUNDING)
    return np.asarray(found)


def sentinels(written: Array) -> Array:
    """Those of them that lie far from the readings on both sides. A level may pass through 99.99 on its way."""
    if not (suspect := looks_like_sentinel(written)).any():
        return suspect
    sound = np.flatnonzero(~suspect & ~np.isnan(written))
    if len(sound) < 2:
        return suspect if not len(sound) else suspect & (np.abs(written) > _APART * np.abs(written[sound[0]]))
    places, values = np.flatnonzero(suspect), written[sound]
    after = sound.searchsorted(places)
    beside = values[np.clip([after - 1, after], 0, len(sound) - 1)]
    changes = np.abs(np.diff(values))
    change = np.quantile(changes[changes > 0], 0.99, method="higher") if changes.any() else 0.0
    suspect[places] = np.abs(beside - written[places]).min(axis=0) > _APART * change
    return suspect


def dead_runs(chainage: Array, values: Array, shows_design: bool = False) -> Array:
    """Where a channel holds one value for many metres, though it is otherwise never still.

    One that ``shows_design`` may well be constant between its ramps, so those are no sign of life.
    """
    dead, changes = np.zeros(len(values), bool), _changes(values)
    starts, stops = _held(chainage, changes)
    if not len(starts):
        return dead
    whole = chainage[-1] - chainage[0]
    live = whole - np.sum(chainage[stops] - chainage[starts])
    moving = map(slice, np.append(0, stops), np.append(starts, len(values)))
    lively = live >= max(_LIVE_LENGTH, _LIVE_SHARE * whole) and not shows_design
    if not (lively or any(_wanders(values[own]) for own in moving)):
        return dead
    usual = changes.sum() / (len(changes) - np.sum(stops - starts))
    for start, stop in zip(starts, stops, strict=True):
        edges = changes[max(start - _EDGE, 0) : start], changes[stop : stop + _EDGE]
        dead[start : stop + 1] = max(edge.sum() for edge in edges) >= _ABRUPT * _EDGE * usual
    return dead


def _changes(values: Array) -> Array:
    """Their sizes. One number of a file may be read a last digit apart in two of its rows."""
    changes = np.abs(np.diff(values))
    return np.where(changes > _LAST_DIGIT, changes, 0.0)


def _held(chainage: Array, changes: Array) -> tuple[Array, Array]:
    """The first and the last reading of each long run of one value."""
    starts, stops = run_ends(changes == 0)
    if len(chainage) < _LEAST_READINGS or not (stops - starts >= _DEAD_READINGS).any():
        return starts[:0], stops[:0]
    held = np.diff(np.flatnonzero(changes), prepend=-1, append=len(changes))
    least = max(_DEAD_READINGS, _DEAD_RUNS * float(np.quantile(held, 0.95, method="lower")))
    long = (stops - starts >= least) & (chainage[stops] - chainage[starts] >= _DEAD_LENGTH)
    return starts[long], stops[long]


def _wanders(values: Array) -> bool:
    """As track does, and no made-up dip or wave."""
    changes, moving = np.diff(values), np.flatnonzero(_changes(values))
    apart = np.diff(moving[1:][np.diff(np.sign(changes[moving])) != 0])
    return len(apart) >= _LIVE_TURNS and bool(apart.std() > max(_UNEVEN * apart.mean(), 0.5))


def still_length(chainage: Array, values: Array, window: float) -> float:
    """Of the stretches, ``window`` m long, in which a channel keeps to a straight line as no track does.

    They may be a made-up line, so they are no fault. But they show nothing of any track.
    """
    if (
        count := min(max(round(window / usual_step(chainage)), _DEAD_READINGS), len(values))
    ) < _DEAD_READINGS:
        return 0.0
    rows = values[: len(values) // count * count].reshape(-1, count)
    rows, place = rows - rows.mean(axis=1, keepdims=True), np.arange(count) - (count - 1) / 2
    bent = np.mean(rows**2, axis=1) - (rows @ place) ** 2 / (place @ place) / count
    return float(np.mean(bent < STILL**2) * length_read(chainage))


def without_jumps(chainage: Array, values: Array) -> tuple[Array, Array]:
    """The values with each lasting jump taken out, and which readings are lost to a jump that no rail could have."""
    lost, steps, changes = np.zeros(len(values), bool), np.diff(chainage), np.diff(values)
    least = _JUMP + _JUMP_SLOPE * steps
    if len(values) < _LEAST_READINGS or (np.abs(changes) <= least).all():
        return values, lost
    from scipy.ndimage import median_filter

    excess = changes - steps * median_filter(changes / steps, _SLOPE_READINGS, mode="mirror")
    least = np.maximum(least, _JUMP_CHANGES * np.median(np.abs(changes - np.median(changes))))
    jumps = np.flatnonzero((np.abs(excess) > least) & (steps <= 2 * np.median(steps)))
    starts, stops = np.append(0, jumps + 1), np.append(jumps + 1, len(values))
    offsets = np.append(0, np.cumsum(excess[jumps]))
    lengths = chainage[stops - 1] - chainage[starts]
    values, kept, shift = values.copy(), int(np.argmax(lengths >= min(_GLITCH, lengths.max()))), 0.0
    lost[: starts[kept]] = True
    for part in range(kept + 1, len(starts)):
        own = slice(starts[part], stops[part])
        returned = abs(offsets[part] - offsets[kept]) <= least[jumps[part - 1]]
        if not returned and (lengths[part] < _GLITCH or not np.ptp(values[own])):
            lost[own] = True
            continue
        if not returned:
            shift += offsets[part] - offsets[kept]
            lost[own.start] = True
        values[own] -= shift
        kept = part
    return values, lost


def _crowds(chainage: Array) -> list[slice]:
    """The readings that crowd where the car stood still, in the order of the run.

    There are none where a tenth of all places have several readings: that is a chainage with too few digits.
    """
    steps = np.abs(np.diff(chainage))
    if len(steps) < _LEAST_READINGS or steps.min() > _CRAWL:
        return []
    # The step that covers most of the line, however many readings crowd, and whatever gaps there are.
    ordered = np.sort(steps)
    covered = np.minimum(ordered, ordered[-_LEAST_READINGS]).cumsum()
    usual = ordered[covered.searchsorted(covered[-1] / 2)]
    if not usual:
        return []
    found = []
    for run in runs(steps <= min(usual / 10, _CRAWL)):
        crowd = chainage[run.start : run.stop + 1]
        if not np.ptp(crowd) or (len(crowd) >= _CROWD and np.ptp(crowd) <= 2 * usual):
            found.append(slice(run.start, run.stop + 1))
    return found if 10 * len(found) <= np.count_nonzero(steps > usual / 2) else []


class Standstills:
    """Makes one reading of those where the car stood still. ``kept`` says which readings are then left."""

    def __init__(self, chainage: Array) -> None:
        self._crowds, self.kept = _crowds(chainage), np.ones(len(chainage), bool)
        for crowd in self._crowds:
            self.kept[crowd.start + 1 : crowd.stop] = False
        places = (chainage[crowd] for crowd in self._crowds)
        self.faults = [Fault(float(x.min()), float(x.max()), "standstill") for x in places]

    def averaged(self, values: Array) -> Array:
        """With the median of each crowd."""
        if not self._crowds:
            return values
        values = values.copy()
        for crowd in self._crowds:
            if len(read := values[crowd][~np.isnan(values[crowd])]):
                values[crowd.start] = np.median(read)
        return np.asarray(values[self.kept])


def is_hissing(channel: Channel, chainage: Array) -> Array:
    """Whether it moves less around each place than any track does, as a sensor that is off but for its noise."""
    first, stop = channel.chainage.searchsorted([chainage - _HISS_LENGTH / 2, chainage + _HISS_LENGTH / 2])
    values, count = channel.values - channel.values[0], np.maximum(stop - first, 1)
    sums, squares = (np.append(0, np.cumsum(one)) for one in (values, values**2))
    variance = (squares[stop] - squares[first]) / count - ((sums[stop] - sums[first]) / count) ** 2
    return np.asarray(variance < _HISS**2)
