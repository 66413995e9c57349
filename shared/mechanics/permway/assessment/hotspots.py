"""The places to mend: each defect of a survey, with how hard a train works the track there."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import get_args

import numpy as np

from permway.assessment.stiffness_scan import LEAST_HOST, NESTED
from permway.numerics.arrays import Array
from permway.quality.defect import Cause, Defect

_RIM = 2.0  # m on each side of a defect, where the sleepers take over its load
_SURROUNDINGS = 40.0  # m on each side at the least, or twice the defect's length
_CAUSES = get_args(Cause)  # where several meet, the first is the one to mend


@dataclass(frozen=True)
class Hotspot:
    """``ratios`` has each response's largest value in it over the usual one around it.

    The largest of them is its ``severity``, which is that of response ``governed_by`` at sleeper ``worst``.
    """

    sleepers: slice
    causes: tuple[Cause, ...]
    single_reading: bool
    size: float
    ratios: Mapping[str, float]
    governed_by: str
    worst: int
    departures: tuple[Defect, ...]

    @property
    def defect(self) -> Defect | None:
        """The worst place in it that is past a limit."""
        return max((one for one in self.departures if one.grade), key=lambda one: one.urgency, default=None)

    @property
    def deepest(self) -> Defect | None:
        """The largest of its departures of level."""
        return max((one for one in self.departures if one.peak), key=lambda one: abs(one.value), default=None)

    @property
    def rail(self) -> str | None:
        """The one whose level is at fault."""
        rails = {one.rail for one in self.departures if one.rail and (one.grade or not self.defect)}
        return "both" if len(rails) > 1 else next(iter(rails), None)

    @property
    def severity(self) -> float:
        return self.ratios[self.governed_by]


def hotspots(chainage: Array, responses: Mapping[str, Array], departures: Iterable[Defect]) -> list[Hotspot]:
    """One for each defect, the most severe first. Each of the ``responses`` has a peak for each sleeper.

    >>> x = np.arange(200) * 0.6
    >>> deflection = np.where(abs(x - 60) < 3, 3e-3, 1e-3)
    >>> (found,) = hotspots(x, {"deflection": deflection}, [Defect.of_support(57, 63, "soft", 4)])
    >>> found.severity
    3.0
    """
    groups = _grouped(departures)
    places = [_sleepers(chainage, group) for group in groups]
    cover = np.zeros(len(chainage), int)
    for place in places:
        cover[place] += 1
    spacing = float(chainage[1] - chainage[0]) if len(chainage) > 1 else _SURROUNDINGS
    found = []
    for group, place in zip(groups, places, strict=True):
        reach = max(round(_SURROUNDINGS / spacing), 2 * (place.stop - place.start))
        sides = (
            np.arange(max(place.start - reach, 0), place.start),
            np.arange(place.stop, min(place.stop + reach, len(cover))),
        )
        # Other defects are no measure of the usual, but a long one that holds this one is.
        sound = [clear for side in sides if len(clear := side[cover[side] < cover[place].min()])]
        sound = sound or [np.arange(len(cover))]
        ratios = {
            name: float(
                values[place].max() / np.prod([np.median(values[s]) for s in sound]) ** (1 / len(sound))
            )
            for name, values in responses.items()
        }
        governing = max(ratios, key=lambda name: ratios[name])
        causes = tuple(cause for cause in _CAUSES if any(one.cause == cause for one in group))
        found_here = [one for one in group if not one.grade]
        alone = len(causes) == 1 and bool(found_here)
        alone = alone and all(one.single_reading for one in found_here if one.size == _size(found_here))
        worst = place.start + int(responses[governing][place].argmax())
        found.append(Hotspot(place, causes, alone, _size(group), ratios, governing, worst, tuple(group)))
    return sorted(found, key=lambda spot: (-round(spot.severity, 3), -spot.size))


def _size(group: list[Defect]) -> float:
    return max(departure.size for departure in group)


def _grouped(departures: Iterable[Defect]) -> list[list[Defect]]:
    """Departures that touch are one hotspot, unless one is a short place within a long stretch."""
    groups: list[list[Defect]] = []
    open_groups: list[list[Defect]] = []
    for departure in sorted(departures, key=lambda one: one.start):
        open_groups = [g for g in open_groups if max(one.end for one in g) + 2 * _RIM >= departure.start]
        group = next((g for g in open_groups if _alike(max(g, key=_length), departure)), None)
        if group is None:
            groups.append([departure])
            open_groups.append(groups[-1])
        else:
            group.append(departure)
    return groups


def _length(departure: Defect) -> float:
    return departure.end - departure.start


def _alike(first: Defect, second: Defect) -> bool:
    shorter, longer = sorted((_length(first), _length(second)))
    return longer < max(NESTED * shorter, LEAST_HOST)


def _sleepers(chainage: Array, group: list[Defect]) -> slice:
    start, end = min(one.start for one in group) - _RIM, max(one.end for one in group) + _RIM
    first = min(int(chainage.searchsorted(start)), len(chainage) - 1)
    return slice(first, max(int(chainage.searchsorted(end, "right")), first + 1))
