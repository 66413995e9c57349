"""Several runs over one line, aligned and measured. They are taken one at a time, so that few are in memory."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from permway.numerics.arrays import Array
from permway.quality.deviations import deviations, round_edges
from permway.recording.filters import D1, Band, Chord, Trace
from permway.recording.recording import Recording
from permway.recording.registration import Alignment, Sampled, align

MATCHED = 0.25  # of the common length, for a run to be of the same track
_WELL_MATCHED = 0.8  # below this, the run that was taken last is tried too: it has fewer repairs between
_DOUBTED = 3  # of the latest runs may be of another track than the rest
_COVERED = 0.8  # of what the fullest run read of a section, for a run's deviation to compare with it
_PEAK_SPACING, _PEAK_SLACK = (
    12.5,
    1.5,
)  # m: a dip shows as humps this far off; and it may seem to move this much
_RAILS = ("left", "right")

Peaks = Array
"""Rows of a chainage, a rail's place in _RAILS, and a sign."""


@dataclass(frozen=True)
class MeasuredRun:
    """``deviation`` and ``length`` read are those of the sections from number ``first`` on. ``peaks`` has the sizes
    of the line's peaks that were known by then. A run that is set aside has none of these."""

    alignment: Alignment | None
    first: int = 0
    deviation: Array = field(default_factory=lambda: np.empty(0))
    length: Array = field(default_factory=lambda: np.empty(0))
    peaks: Array = field(default_factory=lambda: np.empty(0))

    @property
    def used(self) -> bool:
        return bool(len(self.deviation))


@dataclass
class RunSeries:
    """Takes runs from the latest to the earliest. Peaks are followed in ``view``, if above ``least_peak`` there.

    ``reference`` has the latest reading of every place, and ``nearest`` the earliest so far.
    """

    section_length: float
    view: Band | Chord = D1
    least_peak: float = np.inf
    runs: list[MeasuredRun] = field(default_factory=list)
    peaks: Peaks = field(default_factory=lambda: np.empty((0, 3)))
    reference: Sampled | None = None
    nearest: Sampled | None = None

    def take_next(self, recording: Callable[[int], Recording], count: int) -> None:
        """``recording`` gives each of the ``count`` runs by its number, the latest as 0."""
        number = len(self.runs)
        run = recording(number)
        if (own := _sampled(run)) is None:
            self.runs.append(MeasuredRun(None))
            return
        alignment = self._aligned(own) if self.reference else _as_reference(own, number, recording, count)
        if alignment.matched is not None and alignment.matched < MATCHED:
            self.runs.append(MeasuredRun(alignment))
            return
        traces = alignment.applied(run.traces(D1))
        viewed = traces if self.view == D1 else alignment.applied(run.traces(self.view))
        self._add_peaks(viewed)
        self.runs.append(MeasuredRun(alignment, *self._sections(traces), _peak_sizes(self.peaks, viewed)))
        moved = Sampled.of(traces)
        self.reference = self.reference.filled_from(moved) if self.reference else moved
        self.nearest = moved.filled_from(self.nearest) if self.nearest else moved

    def _aligned(self, own: Sampled) -> Alignment:
        assert self.reference and self.nearest
        found = align(own, self.reference)
        if found.matched is None or found.matched >= _WELL_MATCHED:
            return found
        return max(found, align(own, self.nearest), key=lambda one: one.matched or 0)

    def _sections(self, traces: Mapping[str, Trace]) -> tuple[int, Array, Array]:
        some = [trace for trace in traces.values() if len(trace.values)]
        ends = min(t.chainage[0] for t in some), max(t.chainage[-1] for t in some)
        edges = round_edges(*ends, self.section_length)
        worse = np.fmax.reduce([deviations(trace, edges)[0] for trace in some])
        length = np.min([np.diff(trace.chainage.searchsorted(edges)) * trace.step for trace in some], axis=0)
        return round(edges[0] / self.section_length), worse, length

    def _add_peaks(self, traces: Mapping[str, Trace]) -> None:
        """Those in places that no later run has read."""
        from scipy.signal import find_peaks

        for rail, trace in traces.items():
            apart = max(round(_PEAK_SPACING / trace.step), 1)
            at = find_peaks(np.abs(trace.values), self.least_peak, distance=apart)[0]
            side = int(rail == "right")
            at = at[np.isnan(self.reference.at(trace.chainage[at])[side])] if self.reference else at
            found = np.column_stack([trace.chainage[at], np.full(len(at), side), np.sign(trace.values[at])])
            self.peaks = np.vstack([self.peaks, found])

    def section_history(self, times: Sequence[float]) -> tuple[Array, Array, Array]:
        """The times of the runs that were used, each section's deviation at each, and where the sections start."""
        used = [run for run in self.runs if run.used]
        first, stop = min(run.first for run in used), max(run.first + len(run.deviation) for run in used)
        deviation, length = np.full((stop - first, len(used)), np.nan), np.zeros((stop - first, len(used)))
        for column, run in enumerate(used):
            rows = slice(run.first - first, run.first - first + len(run.deviation))
            deviation[rows, column], length[rows, column] = run.deviation, run.length
        deviation[length < _COVERED * length.max(axis=1, keepdims=True)] = np.nan
        return *self._by_date(times, deviation), np.arange(first, stop) * self.section_length

    def peak_history(self, times: Sequence[float]) -> Array:
        """The size of each of ``peaks`` at those times."""
        sizes = [
            np.pad(run.peaks, (0, len(self.peaks) - len(run.peaks)), constant_values=np.nan)
            for run in self.runs
            if run.used
        ]
        return self._by_date(times, np.array(sizes).T)[1]

    def _by_date(self, times: Sequence[float], values: Array) -> tuple[Array, Array]:
        """Runs of one day are averaged."""
        dates, place = np.unique(
            [t for t, run in zip(times, self.runs, strict=True) if run.used], return_inverse=True
        )
        member = np.equal.outer(place, np.arange(len(dates))).astype(float)
        count = np.isfinite(values) @ member
        return dates, np.nan_to_num(values) @ member / np.where(count, count, np.nan)


def _sampled(run: Recording) -> Sampled | None:
    traces = run.traces(D1)
    return (
        Sampled.of(traces) if any(len(t.values) > 1 and np.ptp(t.values) for t in traces.values()) else None
    )


def _as_reference(own: Sampled, number: int, recording: Callable[[int], Recording], count: int) -> Alignment:
    """The latest run is the reference, unless it matches none of the others and two of those match each other."""
    first: Sampled | None = None
    mismatch, others_match = None, False
    for other in range(number + 1, count if number < _DOUBTED else 0):
        if (sampled := _sampled(recording(other))) is None or (found := align(own, sampled)).matched is None:
            continue
        if found.matched >= MATCHED:
            return Alignment.none(1.0, 1.0)
        mismatch = mismatch or found
        others_match = others_match or bool(first and (align(sampled, first).matched or 0) >= MATCHED)
        first = sampled
    return mismatch if mismatch and others_match else Alignment.none(1.0, 1.0)


def _peak_sizes(peaks: Peaks, traces: Mapping[str, Trace]) -> Array:
    sizes = np.full(len(peaks), np.nan)
    for rail, trace in traces.items():
        own = np.flatnonzero(peaks[:, 1] == (rail == "right"))
        if not len(own) or not len(trace.values):
            continue
        reach = max(round(_PEAK_SLACK / trace.step), 1)
        near = trace.chainage.searchsorted(peaks[own, 0])[:, None] + np.arange(-reach, reach + 1)
        near = np.clip(near, 0, len(trace.values) - 1)
        read = np.abs(trace.chainage[near] - peaks[own, :1]) <= (reach + 1) * trace.step
        signed = np.where(read, trace.values[near] * peaks[own, 2:], np.nan)
        sizes[own] = np.maximum(np.fmax.reduce(signed, axis=1), 1e-6)
    return sizes
