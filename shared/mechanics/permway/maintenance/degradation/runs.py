"""Several runs over one line, registered and measured. They are taken one at a time, so that few are in memory."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from permway.line.sections import Grid
from permway.line.stretches import Stretches
from permway.maintenance.degradation.effects import comparable, roughness_of
from permway.maintenance.degradation.peak_series import PeakSeries
from permway.numerics.arrays import Array
from permway.quality.deviations import deviations
from permway.quality.measures import roughness
from permway.recording.channel import Channel
from permway.recording.channels import Channels
from permway.recording.faults import STILL
from permway.recording.filters import D1
from permway.recording.parameters import PARAMETERS, RAILS, with_deviations
from permway.recording.recording import Recording
from permway.recording.registration import Registration, Sampled, register, registering

MATCHED = 0.25  # of the common length, for a run to be of the same track
_WELL_MATCHED = 0.8  # below this, the run that was taken last is tried too: it has fewer repairs between
_DOUBTED = 3  # of the latest runs may be of another track than the rest
_KEPT = 0.5  # of a line must be unrenewed, for an earlier run to show that the latest is of another track
_STRAY = 20.0  # m: this far out, a defect is no longer beside its own asset
# Shares of the run before: a run that reads less of a section, and finds less there, may have missed a dip.
_NEARLY_ALL, _FALLEN = 0.98, 0.85


@dataclass(frozen=True)
class MeasuredRun:
    """``sections`` has each parameter's deviations and the lengths read: by rail, and by section from number ``first``.

    A run that is set aside has none. ``worked`` has the same two figures of the level in the stretch of each work.
    """

    registration: Registration | None
    first: int = 0
    sections: dict[str, Array] = field(default_factory=dict)
    worked: Array | None = None

    @property
    def used(self) -> bool:
        return bool(self.sections)


@dataclass
class RunSeries:
    """Takes runs from the latest to the earliest, and follows every deviation and these ``peaks`` through them.

    A run from before a renewal or a cleaning goes by its own chainage where it cannot be matched.
    ``times`` are those of all the runs, s. The stretches that were ``renewed`` have their times too, and keep
    nothing of their shape. ``reference`` has the latest reading of every place, and ``nearest`` the earliest so far.
    """

    grid: Grid
    times: Sequence[float]
    peaks: Sequence[PeakSeries]
    worked: Stretches[Any]
    renewed: Stretches[float]
    runs: list[MeasuredRun] = field(default_factory=list)
    reference: Sampled | None = None
    nearest: Sampled | None = None

    def take_next(self, recording: Callable[[int, Collection[str]], Recording]) -> None:
        """``recording`` gives some parameters of each run by its number, the latest as 0."""

        def living(number: int, parameters: Collection[str] = tuple(registering())) -> Recording:
            """A rail that never moves would be matched with the other."""
            whole = recording(number, parameters)
            channels = [one for one in whole.channels if np.ptp(one.values)]
            return Recording(whole.extent, loaded=whole.loaded, channels=channels)

        run = living(number := len(self.runs), PARAMETERS)
        if (own := _sampled(run)) is None:
            self.runs.append(MeasuredRun(None))
            return
        if self.reference:
            later = max(at for at, one in enumerate(self.runs) if one.used)
            found, least = self._registered(own), MATCHED * self._kept(number, later, run.extent)
        else:
            alike = (
                at for at in range(number + 1, len(self.times)) if self._kept(at, number, run.extent) > _KEPT
            )
            found, least = _as_reference(own, map(living, alike if number < _DOUBTED else ())), MATCHED
        if found.matched is not None and found.matched < least:
            self.runs.append(MeasuredRun(found))
            return
        for peaks in self.peaks:
            peaks.take(run, found, self.times[number] == self.times[0])
        rough = {row.name: found.applied(roughness(run, row).values()) for row in with_deviations()}
        self.runs.append(
            MeasuredRun(found, *self._sections(rough), roughness_of(rough["level"], self.worked))
        )
        moved = Sampled.of(one for name in registering() for one in rough[name])
        self.reference = self.reference.filled_from(moved) if self.reference else moved
        self.nearest = moved.filled_from(self.nearest) if self.nearest else moved

    def _kept(self, earlier: int, later: int, extent: tuple[float, float]) -> float:
        """The share of an extent that was not renewed between two runs, or 0 if it is too little to match."""
        between = Stretches.of(
            row for row in self.renewed if self.times[earlier] <= row[2] <= self.times[later]
        )
        share = 1 - between.merged().overlap(*extent).clip(0).sum() / (extent[1] - extent[0])
        return float(share) if share > MATCHED else 0.0

    def _registered(self, own: Sampled) -> Registration:
        assert self.reference and self.nearest
        found = register(own, self.reference)
        if found.matched is None or found.matched >= _WELL_MATCHED:
            return found
        return max(found, register(own, self.nearest), key=lambda one: one.matched or 0)

    def _sections(self, rough: dict[str, list[Channel]]) -> tuple[int, dict[str, Array]]:
        read = {
            name: own for name, rails in rough.items() if (own := [one for one in rails if len(one.values)])
        }
        ends = [end for rails in read.values() for one in rails for end in one.chainage[[0, -1]]]
        numbers = self.grid.numbers(min(ends), max(ends))
        return numbers.start, {
            name: _by_rail(rails, self.grid.edges(numbers)) for name, rails in read.items()
        }

    def rail_history(self, parameter: str) -> tuple[Array, Array, Array]:
        """The times of the runs that were used, the deviations by rail, section and time, and the sections' edges."""
        used = [run for run in self.runs if run.used]
        first = min(run.first for run in used)
        stop = max(run.first + one.shape[-1] for run in used for one in run.sections.values())
        shape = len(RAILS), stop - first, len(used)
        deviation, length = np.full(shape, np.nan), np.zeros(shape)
        for column, run in enumerate(used):
            if (own := run.sections.get(parameter)) is not None:
                rows = slice(run.first - first, run.first - first + own.shape[-1])
                deviation[:, rows, column], length[:, rows, column] = own
        deviation = comparable(deviation, length)
        # The runs are listed from the latest back.
        missed = (length[..., :-1] < _NEARLY_ALL * length[..., 1:]) & (
            deviation[..., :-1] < _FALLEN * deviation[..., 1:]
        )
        deviation[..., :-1][missed] = np.nan
        return *self.by_date(deviation), self.grid.edges(range(first, stop))

    @property
    def stray_offset(self) -> float:
        """By how much the latest run's chainage is too high, if the others agree on that and it matters. Else 0."""
        found = (run.registration for run in self.runs if run.used)
        others = [float(np.median(one.offset)) for one in found if one and one.matched][1:]
        usual = float(np.median(others)) if len(others) > 1 else 0.0
        return usual if abs(usual) > _STRAY and np.ptp(others) < abs(usual) / 2 else 0.0

    def work_history(self) -> tuple[Array, Array]:
        """The same times, and the roughness of the level in the stretch of each work at each of them."""
        unread = np.zeros((2, len(self.worked.values)))
        used = [unread if run.worked is None else run.worked for run in self.runs if run.used]
        return self.by_date(comparable(*np.stack(used, axis=-1)))

    def by_date(self, values: Array, worst: bool = False) -> tuple[Array, Array]:
        """``values`` has a column for each run that was used. Of one day's it takes the mean, or the ``worst``."""
        dates, place = np.unique(
            [t for t, run in zip(self.times, self.runs, strict=True) if run.used], return_inverse=True
        )
        if worst:
            return dates, np.column_stack(
                [np.fmax.reduce(values[:, place == at], axis=1) for at in range(len(dates))]
            )
        member = np.equal.outer(place, np.arange(len(dates))).astype(float)
        count = np.isfinite(values) @ member
        return dates, np.nan_to_num(values) @ member / np.where(count, count, np.nan)


def _by_rail(channels: list[Channel], edges: Array) -> Array:
    deviation, length = np.full((len(RAILS), len(edges) - 1), np.nan), np.zeros((len(RAILS), len(edges) - 1))
    for one in channels:
        rails = RAILS.index(one.rail) if one.rail else slice(None)
        deviation[rails] = deviations(one, edges)[0]
        length[rails] = np.diff(one.chainage.searchsorted(edges)) * one.step
    # A rail that is still beside one that moves had its sensor off.
    deviation[(deviation < STILL) & (np.fmax.reduce(deviation) > 4 * STILL)] = np.nan
    return np.array([deviation, length])


def _sampled(run: Channels) -> Sampled | None:
    channels = [channel for name in registering() for channel in run.filtered(name, D1).values()]
    return (
        Sampled.of(channels) if any(len(one.values) > 1 and np.ptp(one.values) for one in channels) else None
    )


def _as_reference(own: Sampled, others: Iterable[Channels]) -> Registration:
    """The latest run is the reference, unless it matches none of the others and two of those match each other."""
    first: Sampled | None = None
    mismatch, others_match = None, False
    for other in others:
        if (theirs := _sampled(other)) is None or (found := register(own, theirs)).matched is None:
            continue
        if found.matched >= MATCHED:
            return Registration.none(1.0, 1.0)
        mismatch = mismatch or found
        others_match = others_match or bool(first and (register(theirs, first).matched or 0) >= MATCHED)
        first = theirs
    return mismatch if mismatch and others_match else Registration.none(1.0, 1.0)
