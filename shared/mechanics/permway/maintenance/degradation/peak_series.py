"""The peaks that one limit is on, followed from run to run."""

from dataclasses import dataclass, field, replace

import numpy as np

from permway.line.gaps import is_gap
from permway.line.stretches import Stretches
from permway.numerics.arrays import Array
from permway.quality import measures
from permway.quality.limits import GeometryLimits, Limit, LineSpeed
from permway.quality.obstacles import obstacle
from permway.recording.channel import Channel
from permway.recording.filters import Mean
from permway.recording.parameters import RAILS
from permway.recording.recording import Recording
from permway.recording.registration import Registration

_LEAST_PEAK = 0.3  # of the limit: a smaller peak would have to grow many times faster than its track
SPACING = 12.5  # m: a dip shows as humps this far off
SLACK = 1.5  # m by which a peak may seem to move from run to run


@dataclass
class PeakSeries:
    """The ``limit`` is one of the ``limits`` of a line of this ``speed``.

    ``places`` has rows of a chainage, a rail's place in RAILS, and a sign. ``sizes`` has, for each run that was used,
    those of the peaks that were known by then. ``read`` has, for each rail, the ends of what those runs read.
    """

    limit: Limit
    limits: GeometryLimits
    speed: LineSpeed
    places: Array = field(default_factory=lambda: np.empty((0, 3)))
    sizes: list[Array] = field(default_factory=list)
    read: list[Array] = field(default_factory=lambda: [np.empty((0, 2))] * len(RAILS))

    def bounds(self, speeds: Array) -> Array:
        """The lowest limit at each speed, and that at which work is due."""
        table = self.limit.table[self.limits.rows_at(speeds)]
        lowest, due = table.min(axis=1), table[:, self.limit.due_grade]
        return np.column_stack([lowest, np.where(np.isfinite(due), due, lowest)])

    def take(self, run: Recording, registration: Registration, is_latest: bool) -> None:
        """New peaks are sought in each run of the latest day, and else where the later runs have read nothing."""
        channels = registration.applied(self._shown_by(run))
        for channel in channels:
            self._add(channel, is_latest)
        sizes = np.full(len(self.places), np.nan)
        for channel in channels:
            own = self.places[:, 1] == (channel.rail == "right")
            sizes[own] = self._sizes(self.places[own], channel)
        self.sizes.append(sizes)

    @property
    def by_run(self) -> Array:
        """A row for each peak and a column for each run."""
        count = len(self.places)
        return np.array([np.pad(one, (0, count - len(one)), constant_values=np.nan) for one in self.sizes]).T

    def _shown_by(self, run: Recording) -> list[Channel]:
        """0 wherever the limit does not hold."""
        if obstacle(run, self.limits, self.limit, self.speed):
            return []
        whole = measures.measured(run, self.limits, self.limit, self.speed).values()
        plain = (measures.without_design(run, self.limit, one) for one in whole if len(one.values) > 1)
        return [replace(one, values=one.values * measures.holds(run, self.limit, one)) for one in plain]

    def _add(self, channel: Channel, is_latest: bool) -> None:
        from scipy.signal import find_peaks

        lowest, due = self.bounds(self.speed.speeds).min(axis=0).tolist()
        spacing = self.limit.base if isinstance(self.limit.filter, Mean) else SPACING
        apart, rail = max(round(spacing / channel.step), 1), int(channel.rail == "right")
        # A stretch of wide gauge may be at its widest where the run ends.
        sizes = np.pad(np.abs(channel.values), ends := int(bool(self.limit.side)))
        at = find_peaks(sizes, min(_LEAST_PEAK * due, lowest), distance=apart)[0] - ends
        later = Stretches.of((start, end, True) for start, end in self.read[rail].tolist())
        known = self.places[self.places[:, 1] == rail, 0]
        taken = Stretches(known - SLACK, known + SLACK, [True] * len(known)) if is_latest else later
        at = at[taken.at(channel.chainage[at], False) == 0]
        found = np.column_stack([channel.chainage[at], np.full(len(at), rail), np.sign(channel.values[at])])
        self.places = np.vstack([self.places, found])
        x = channel.chainage
        gaps = np.flatnonzero(is_gap(x, length=2 * SLACK))
        own = zip(x[np.append(0, gaps + 1)] - SLACK, x[np.append(gaps, -1)] + SLACK, strict=True)
        both = Stretches.of([*later, *((start, end, True) for start, end in own)]).merged()
        self.read[rail] = np.column_stack([both.start, both.end])

    def _sizes(self, places: Array, channel: Channel) -> Array:
        reach = max(round(SLACK / channel.step), 1)
        near = channel.chainage.searchsorted(places[:, 0])[:, None] + np.arange(-reach, reach + 1)
        near = np.clip(near, 0, len(channel.values) - 1)
        read = np.abs(channel.chainage[near] - places[:, :1]) <= (reach + 1) * channel.step
        sizes = np.abs(channel.values[near]) if self.limit.on.handed else channel.values[near] * places[:, 2:]
        return np.asarray(np.maximum(np.fmax.reduce(np.where(read, sizes, np.nan), axis=1), 1e-6))
