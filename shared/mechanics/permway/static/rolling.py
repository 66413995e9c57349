"""The worst place for wheels that roll slowly over changed sleepers."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from permway.numerics.arrays import Array
from permway.numerics.grids import steps_near
from permway.static.discrete import DiscreteSupports, discrete_supports
from permway.track.support import Support
from permway.track.track import Track, Wheel

_STEPS = 8  # in a bay, between which a peak is then found by halving
_HALVINGS = 5  # leave a peak short by under 0.01%
_PAST = 3.0  # λ × how far beyond the changes a wheel rolls
_FELT = 10.0  # λ × the distance from which another wheel adds less than 0.01%
_SIGNS = {
    "max_deflection": 1,
    "min_deflection": -1,
    "max_moment": 1,
    "min_moment": -1,
    "max_reaction": 1,
    "min_reaction": -1,
}


def _peaks(found: DiscreteSupports) -> dict[str, float]:
    return {name: getattr(found, name) for name in _SIGNS}


@dataclass(frozen=True)
class Rolling:
    """The arguments of :func:`discrete_supports`. Wheels that are off a finite rail are left out."""

    track: Track
    wheels: Sequence[Wheel]
    count: int | None
    changes: Mapping[int, Support]
    voids: Mapping[int, float]

    @cached_property
    def places(self) -> Array:
        """Where each wheel is put in turn."""
        spacing, ends = self.track.sleeper_spacing, [0, self.count - 1] if self.count else []
        marked = sorted({*self.changes, *self.voids, *ends}) or [0]
        x = steps_near([i * spacing for i in marked], _PAST / self.track.wavenumber, spacing / _STEPS) * (
            spacing / _STEPS
        )
        return np.asarray(x[(x >= 0) & (x <= ends[1] * spacing * (1 + 1e-13))] if ends else x)

    @cached_property
    def groups(self) -> dict[tuple[Wheel, ...], float]:
        """Each wheel with those that it feels, measured from it, and its own position. Most of them repeat."""
        slack = len({*self.changes, *self.voids}) * self.track.sleeper_spacing
        reach = _FELT / self.track.wavenumber + slack
        found: dict[tuple[Wheel, ...], float] = {}
        for wheel in self.wheels:
            near = (
                Wheel(round(w.position - wheel.position, 6), w.load)
                for w in self.wheels
                if abs(w.position - wheel.position) <= reach
            )
            found.setdefault(tuple(near), wheel.position)
        return found

    @property
    def solves(self) -> int:
        return len(self.groups) * len(self.places) + 2 * _HALVINGS * 2 * len(_SIGNS)

    def at(self, wheels: Sequence[Wheel], shift: float) -> DiscreteSupports:
        end = (self.count - 1) * self.track.sleeper_spacing if self.count else math.inf
        moved = [Wheel(wheel.position + shift, wheel.load) for wheel in wheels]
        on_rail = [
            wheel for wheel in moved if not self.count or -1e-10 <= wheel.position <= end * (1 + 1e-13)
        ]
        return discrete_supports(self.track, on_rail, self.count, self.changes, self.voids)

    def worst(self) -> tuple[DiscreteSupports, float]:
        """The extremes over all places, with the curves of that of the largest moment, and the shift to that place."""
        trials = [(group, float(x), _peaks(self.at(group, x))) for group in self.groups for x in self.places]
        found = {}
        for name, sign in _SIGNS.items():
            trials.sort(key=lambda trial: -sign * trial[2][name])
            rival = next(
                (
                    t
                    for t in trials
                    if t[0] != trials[0][0] or abs(t[1] - trials[0][1]) > self.track.sleeper_spacing / 4
                ),
                trials[0],
            )
            found[name] = max(
                (self._climb(name, *trial) for trial in (trials[0], rival)), key=lambda peak: sign * peak[0]
            )
        _, shift = found["max_moment"]
        peaks: dict[str, Any] = {name: value for name, (value, _) in found.items()}
        peaks["max_stress"] = self.track.rail.stress(peaks["max_moment"])
        peaks["busiest"] = self.at(self.wheels, found["max_reaction"][1]).busiest
        return replace(self.at(self.wheels, shift), **peaks), shift

    def _climb(
        self, name: str, group: tuple[Wheel, ...], x: float, start: dict[str, float]
    ) -> tuple[float, float]:
        best, step = start[name], self.track.sleeper_spacing / _STEPS
        for _ in range(_HALVINGS):
            step /= 2
            for place in np.clip([x - step, x + step], self.places[0], self.places[-1]).tolist():
                value = getattr(self.at(group, place), name)
                if _SIGNS[name] * (value - best) > 0:
                    best, x = value, place
        return best, x - self.groups[group]
