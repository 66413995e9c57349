"""From a survey's readings to the track under each sleeper. A stretch reads only its own part of them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from permway.errors import InputError
from permway.maintenance import departures
from permway.maintenance.stiffness_scan import stiffness_departures
from permway.moving.train.irregularities import MeasuredLevel
from permway.moving.train.resolution import PassageProblem
from permway.moving.train.site import Site
from permway.moving.train.stretch import reach, stretch_length
from permway.moving.train.vehicles import Train
from permway.numerics.arrays import Array
from permway.track.support import Spring, TwoLayer
from permway.track.track import Track

STIFFNESSES = ("ballast_stiffness", "support_stiffness", "track_modulus", "track_stiffness")

# Beyond these a spline and a filter feel nothing: readings, and wavelengths of the filter.
_SPARE_READINGS, _SPARE_WAVES = 40, 8
_SAMPLE = 800  # sleepers by which the work on a line is judged


@dataclass(frozen=True)
class SurveyedLine:
    """Sleeper 0 lies at the survey's lowest chainage. Waves of the level below ``shortest`` are filtered out.

    A ``linear`` line is that of constant loads: it is level, has no voids, and its ballast can pull.
    """

    track: Track
    series: Mapping[str, tuple[Array, Array]]
    extent: tuple[float, float]
    shortest: float | None = None
    linear: bool = False

    @property
    def origin(self) -> float:
        return self.extent[0]

    @property
    def quantity(self) -> str | None:
        return next((name for name in STIFFNESSES if name in self.series), None)

    @property
    def sleepers(self) -> range:
        length = self.extent[1] - self.extent[0]
        # A chainage that was rounded in another unit may fall just short of the last sleeper.
        return range(math.floor(length / self.track.sleeper_spacing + 0.01) + 1)

    def around(self, sleepers: range, margin: int) -> range:
        return self.sleepers[max(sleepers.start - margin, 0) : sleepers.stop + margin]

    def chainage(self, sleepers: range) -> Array:
        return np.asarray(self.origin + np.arange(sleepers.start, sleepers.stop) * self.track.sleeper_spacing)

    def values(self, name: str, sleepers: range) -> Array:
        places = self.chainage(sleepers)
        if name not in self.series:
            return np.zeros(len(places))
        return np.asarray(np.interp(places, *self._readings(name, places[0], places[-1])))

    def laid(self, sleepers: range) -> Track:
        """The track with an array in its support, one value a sleeper."""
        track, support, quantity = self.track, self.track.support, self.quantity
        if quantity is None:
            same: dict[str, Any] = {
                name: np.full(len(sleepers), value)
                for name, value in vars(support).items()
                if name.endswith("stiffness")
            }
            return track.on(replace(support, **same))
        values, field = self.values(quantity, sleepers), f"survey.{quantity}"
        if quantity == "ballast_stiffness":
            if not isinstance(support, TwoLayer):
                raise InputError(
                    field, "needs a track with two layers; for this track, give support_stiffness"
                )
            return track.on(replace(support, ballast_stiffness=values))
        if quantity == "track_stiffness":
            values = (values / 2) ** (4 / 3) / (4 * track.rail.bending_stiffness) ** (
                1 / 3
            )  # h = 2u/λ, for u
        if quantity != "support_stiffness":
            values = values * track.sleeper_spacing
        if isinstance(support, Spring):
            return track.on(replace(support, stiffness=values))
        if values.max() >= support.pad_stiffness:
            raise InputError(
                field,
                f"means a support of {values.max() / 1e6:.4g} MN/m at "
                f"{self.chainage(sleepers)[values.argmax()]:.1f} m, and no ballast can make it stiffer than its pad "
                f"of {support.pad_stiffness / 1e6:.4g} MN/m",
            )
        return track.on(support.with_bed(1 / (1 / values - 1 / support.pad_stiffness)))

    def level(self, sleepers: range) -> MeasuredLevel | None:
        if "level" not in self.series:
            return None
        from permway.numerics.signals import across_gaps

        spare, places = _SPARE_WAVES * (self.shortest or 0), self.chainage(sleepers)
        readings = self._readings("level", places[0] - spare, places[-1] + spare)
        return MeasuredLevel(*across_gaps(*readings), self.shortest)

    def site(self, sleepers: range, margin: int) -> Site:
        """Results cover ``sleepers``, and the survey is laid for ``margin`` more on each side."""
        laid = self.around(sleepers, margin)
        level = None if self.linear else self.level(range(sleepers.start - margin, sleepers.stop + margin))
        void = 0.0 if self.linear else self.values("void", laid)
        origin = float(self.chainage(laid[:1])[0])
        site = Site.surveyed(self.laid(laid), len(laid), void, [level] if level else [], origin)
        return replace(
            site,
            can_pull=self.linear,
            sleepers=range(sleepers.start - laid.start, sleepers.stop - laid.start),
        )

    def felt(self, sleepers: range, train: Train, speed: float) -> int:
        """How many sleepers on each side can matter to a train over these."""
        own = sleepers[:_SAMPLE]
        felt = reach(PassageProblem(self.site(own, 0), train, speed))
        return max(-felt.start, felt.stop - len(own))

    def problem(self, sleepers: range, train: Train, speed: float) -> PassageProblem:
        return PassageProblem(self.site(sleepers, self.felt(sleepers, train, speed)), train, speed)

    def stretches(self, train: Train, speed: float) -> list[range]:
        """Of equal length, and each worth stepping by itself."""
        count = len(self.sleepers)
        length = stretch_length(self.problem(self.sleepers[:_SAMPLE], train, speed))
        length = math.ceil(count / math.ceil(count / length))
        return [self.sleepers[start : start + length] for start in range(0, count, length)]

    def departures(self) -> list[departures.Departure]:
        chainage, found = self.chainage(self.sleepers), []
        if self.quantity:
            found += stiffness_departures(*self.series[self.quantity], chainage)
        if "void" in self.series:
            found += departures.void_departures(*self.series["void"], chainage)
        if level := self.level(self.sleepers):
            found += departures.level_departures(level.position, level.level, self.shortest)
        return found

    def _readings(self, name: str, start: float, end: float) -> tuple[Array, Array]:
        chainage, values = self.series[name]
        first, last = chainage.searchsorted([start, end])
        near = slice(max(first - _SPARE_READINGS, 0), last + _SPARE_READINGS)
        return chainage[near], values[near]
