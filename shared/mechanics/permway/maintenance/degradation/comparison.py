"""The last run against the one before it: the defects that cleared, and the restrictions that change."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from permway.line.gaps import was_read
from permway.line.stretches import Stretches
from permway.maintenance.degradation.changes import is_below
from permway.maintenance.degradation.peak_series import SLACK, SPACING
from permway.numerics.arrays import Array
from permway.quality import measures
from permway.quality.defect import Defect
from permway.quality.exceedances import find_defects
from permway.quality.limits import SAME_SPEED, GeometryLimits, Limit, LineSpeed
from permway.quality.obstacles import obstacle
from permway.quality.restrictions import Restriction, restrictions
from permway.recording.faults import is_hissing
from permway.recording.parameters import RAILS
from permway.recording.recording import Recording
from permway.recording.registration import Registration

RestrictionChange = Literal["impose", "keep", "ease", "lift"]


@dataclass(frozen=True)
class PlacedRun:
    """A run with its ``registration``, to be judged by the ``wanted`` ones of the ``limits``.

    What goes in and comes out is by the line's chainage, and not by its own.
    """

    recording: Recording
    registration: Registration
    limits: GeometryLimits
    speed: LineSpeed
    wanted: Sequence[Limit]

    @property
    def _judged(self) -> list[Limit]:
        return [one for one in self.wanted if not obstacle(self.recording, self.limits, one, self.speed)]

    def defects(self) -> list[Defect]:
        moved = self.registration.moved
        zones = [(2 * start - moved(start), 2 * end - moved(end), v) for start, end, v in self.speed.zones]
        found = find_defects(self.recording, self.limits, replace(self.speed, zones=zones), self._judged)
        return [
            replace(
                one,
                start=one.start + offset,
                end=one.end + offset,
                chainage=one.chainage + offset,
                rail=one.rail and self.registration.rail(one.rail),
            )
            for one in found
            for offset in [moved(one.chainage) - one.chainage]
        ]

    def sizes_at(self, defects: Sequence[Defect]) -> Array:
        """The most that it reads where another run had each. NaN where it did not read that place and rail."""
        sizes = np.full(len(defects), np.nan)
        for limit in self._judged:
            alike = limit.parameter, limit.measure
            if not (
                own := [at for at, one in enumerate(defects) if (one.parameter, one.measured_on) == alike]
            ):
                continue
            shown = measures.measured(self.recording, self.limits, limit, self.speed).values()
            rails = [one for one in self.registration.applied(shown) if len(one.values) > 1]
            places = np.array([defects[at].chainage for at in own])
            read = {one.rail: was_read(one.chainage, places) & ~is_hissing(one, places) for one in rails}
            for number, at in enumerate(own):
                defect = defects[at]
                needed = [""] if "" in read else [defect.rail] if defect.rail in RAILS else RAILS
                if all(rail in read and read[rail][number] for rail in needed):
                    near = (one.within(defect.start - SLACK, defect.end + SLACK).values for one in rails)
                    signed = (one * limit.side if limit.side else np.abs(one) for one in near)
                    sizes[at] = max(one.max(initial=0) for one in signed)
        return sizes


def cleared(before: Sequence[Defect], sizes: Array, now: Sequence[Defect]) -> list[tuple[Defect, float]]:
    """Those of the run ``before`` whose places the last run read as clearly smaller, with no defect ``now``."""
    present = Stretches.under(now)
    return [
        (one, size)
        for one, size in zip(before, sizes.tolist(), strict=True)
        if is_below(size, abs(one.value))
        and all(
            other.parameter != one.parameter
            for other in present.touching(one.start - SPACING, one.end + SPACING)
        )
    ]


def changed_restrictions(
    before: Sequence[Defect], sizes: Array, now: Sequence[Defect], speed: LineSpeed
) -> Iterator[tuple[Restriction, RestrictionChange]]:
    """Each that is needed now, and each that is no longer. A defect that was not read again still needs its own."""
    unread = [one for one, size in zip(before, sizes.tolist(), strict=True) if math.isnan(size)]
    earlier, needed = restrictions(before, line=speed), restrictions([*now, *unread], line=speed)

    def speeds_at(defects: Sequence[Defect], some: Sequence[Restriction]) -> Array:
        slow = Stretches.of((one.start, one.end, one.speed) for one in some)
        return slow.at(np.array([one.chainage for one in defects]), math.inf)

    for one in needed:
        was = speeds_at(one.defects, earlier)
        if (was > np.array([defect.permitted_speed or 0 for defect in one.defects]) + SAME_SPEED).any():
            yield one, "impose"
        else:
            yield one, "ease" if was.min() < one.speed - SAME_SPEED else "keep"
    yield from ((one, "lift") for one in earlier if np.isinf(speeds_at(one.defects, needed)).all())
