"""From a survey's readings to the track under each sleeper. A stretch reads only its own part of them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from permway.assessment.loaded_level import static_dip
from permway.errors import InputError
from permway.moving.train.irregularities import MeasuredLevel
from permway.moving.train.resolution import PassageProblem
from permway.moving.train.site import Site
from permway.moving.train.stretch import reach, stretch_length
from permway.moving.train.vehicles import Train
from permway.numerics.arrays import Array
from permway.recording.channel import Channel, Series, bridged
from permway.recording.channels import Rails
from permway.recording.filtering import filtered
from permway.recording.filters import ROUGHNESS, Band, Chord
from permway.recording.recording import Recording
from permway.recording.vertical_curves import without_curves
from permway.track.roles import is_ballast
from permway.track.support import in_series
from permway.track.track import Track

STIFFNESSES = ("ballast_stiffness", "support_stiffness", "track_modulus", "track_stiffness")
# Beyond these a spline and a filter feel nothing: readings, and wavelengths of the filter.
_SPARE_READINGS, _SPARE_WAVES = 40, 8
_SAMPLE = 800  # sleepers by which the length of the stretches is judged
_GRADIENT_LENGTH = 35.0  # m on each side of a place that give the gradient there
_LEAST_GRADIENT = 5e-4  # a gentler one is no steeper than roughness


@dataclass(frozen=True, eq=False)
class SurveyedLine:
    """One rail of a line, laid from a survey. Sleeper 0 lies at the survey's lowest chainage.

    Parameters:
        track: What the survey does not give.
        extent: The survey's lowest and highest chainage, m.
        series: Rising chainages, m, with the readings there, by name: "void" in m, and one of
            "ballast_stiffness", "support_stiffness" and "track_stiffness" in N/m or "track_modulus" in N/m².
        recording: Its level, if it has one.
        shortest: Waves of the level below this, m, are filtered out.
        linear: The line of constant loads: level, with no voids, on ballast that can pull.
        span: The chainages between which it is solved, m. The train still feels the track beyond them.
        rail: The rail of the recording that is laid; the first if left out.
    """

    track: Track
    extent: tuple[float, float]
    series: Mapping[str, Series] = field(default_factory=dict)
    recording: Recording | None = None
    shortest: float | None = None
    linear: bool = False
    span: tuple[float, float] = (-math.inf, math.inf)
    rail: str | None = None

    @property
    def origin(self) -> float:
        return self.extent[0]

    @property
    def quantity(self) -> str | None:
        return next((name for name in STIFFNESSES if name in self.series), None)

    @property
    def has_level(self) -> bool:
        return bool(self.levels)

    @property
    def levels(self) -> Rails:
        return self.recording.main("level") if self.recording else {}

    @property
    def rails(self) -> list[str]:
        """Those that a train feels differently."""
        return list(self.levels) if self.levels and not self.linear else [""]

    def on_rail(self, rail: str) -> "SurveyedLine":
        return replace(self, rail=rail)

    @property
    def surveyed(self) -> range:
        # A chainage that was rounded in another unit may fall just short of the last sleeper.
        return range(math.floor((self.extent[1] - self.origin) / self.track.sleeper_spacing + 0.01) + 1)

    @property
    def sleepers(self) -> range:
        """Those that are solved."""
        count = len(self.surveyed)
        first, last = np.clip((np.array(self.span) - self.origin) / self.track.sleeper_spacing, -1, count)
        return self.surveyed[max(math.ceil(first - 1e-6), 0) : math.floor(last + 0.01) + 1]

    def around(self, sleepers: range, margin: int) -> range:
        return self.surveyed[max(sleepers.start - margin, 0) : sleepers.stop + margin]

    def chainage(self, sleepers: range) -> Array:
        return np.asarray(
            self.origin + np.arange(sleepers.start, sleepers.stop, sleepers.step) * self.track.sleeper_spacing
        )

    def values(self, name: str, sleepers: range) -> Array:
        places = self.chainage(sleepers)
        if name not in self.series:
            return np.zeros(len(places))
        return np.asarray(np.interp(places, *_near(self.series[name], places[0], places[-1])))

    def laid(self, sleepers: range) -> Track:
        """The track with an array in its support, one value a sleeper."""
        track, support, quantity = self.track, self.track.support, self.quantity
        if quantity is None:
            return track.on(support.scaled(np.ones(len(sleepers))))
        values, path = self.values(quantity, sleepers), f"survey.{quantity}"
        if quantity == "ballast_stiffness":
            if not (support.bed_at or is_ballast(support.layers[support.ballast_at].name)):
                raise InputError(
                    path, "needs a track with a layer of ballast; for this track, give support_stiffness"
                )
            return track.on(support.with_layer(support.ballast_at, stiffness=values))
        if quantity == "track_stiffness":
            # h = 2u/λ, solved for u.
            values = (values / 2) ** (4 / 3) / (4 * track.rail.bending_stiffness) ** (1 / 3)
        if quantity != "support_stiffness":
            values = values * track.sleeper_spacing
        if not support.bed_at:
            return track.on(support.with_bed(values))
        pad = in_series(support.layers[: support.bed_at])
        if values.max() >= pad:
            raise InputError(
                path,
                f"means a support of {values.max() / 1e6:.4g} MN/m at "
                f"{self.chainage(sleepers)[values.argmax()]:.1f} m, and no ballast can make it stiffer than its pad "
                f"of {pad / 1e6:.4g} MN/m",
            )
        return track.on(support.with_bed(1 / (1 / values - 1 / pad)))

    def level(self, sleepers: range, seen_from: float | None = None) -> MeasuredLevel | None:
        """The rail's shape, which goes on at its gradient beyond each end.

        A train feels no steady gradient, but would feel being set down on one. So the level is tilted to be
        flat at the chainage that it is ``seen_from``.
        """
        if not (self.recording and self.levels):
            return None
        from permway.numerics.signals import end_slopes

        spare, places = _SPARE_WAVES * (self.shortest or 0), self.chainage(sleepers)
        x, level = _near(self.recording.profile(self._level.rail), places[0] - spare, places[-1] + spare)
        if self._level.filter:
            return MeasuredLevel(x, level, self.shortest)
        gradients = np.array([end_slopes(x, level)[1], end_slopes(x[::-1], level[::-1])[1]])
        gradients[np.abs(gradients) < _LEAST_GRADIENT] = 0
        if seen_from is not None:
            around = np.clip(seen_from + np.array([-1, 1]) * _GRADIENT_LENGTH, x[0], x[-1])
            inside = around[0] > x[0] and around[1] > around[0]
            tilt = float(np.diff(np.interp(around, x, level))[0] / np.ptp(around)) if inside else gradients[0]
            if abs(tilt) >= _LEAST_GRADIENT:
                level, gradients = level - tilt * (x - x[0]), gradients - tilt
        return MeasuredLevel(x, level, self.shortest, (float(gradients[0]), float(gradients[1])))

    def roughness(self) -> MeasuredLevel | None:
        """The rail's shape without its gradients and vertical curves, from which a dip is measured."""
        if not (self.recording and self.levels):
            return None
        banded = isinstance(self._level.filter, Band)
        if not banded and len((rough := filtered(without_curves(self._level), ROUGHNESS)).values) > 1:
            return MeasuredLevel(*bridged(*rough.series), self.shortest)
        return MeasuredLevel(*self.recording.profile(self._level.rail), self.shortest)

    def site(
        self, sleepers: range, margin: int, load: float = 0.0, level: MeasuredLevel | None = None
    ) -> Site:
        """Results cover ``sleepers``, and the survey is laid for ``margin`` more on each side.

        A level that was recorded under load is taken to have been under a wheel of ``load``, N.
        """
        laid = self.around(sleepers, margin)
        origin, start = self.chainage(laid[:1])[0], self.chainage(sleepers[:1])[0]
        if not (self.linear or level):
            level = self.level(range(sleepers.start - margin, sleepers.stop + margin), float(start))
        void = 0.0 if self.linear else self.values("void", laid)
        site = Site.surveyed(self.laid(laid), len(laid), void, [level] if level else [], float(origin))
        if level and load and self.series and self.recording and self.recording.loaded and len(laid) > 1:
            site = replace(site, irregularities=[level, self._unloading(site, load)])
        own = range(sleepers.start - laid.start, sleepers.stop - laid.start)
        return replace(site, can_pull=self.linear, sleepers=own)

    def _unloading(self, site: Site, load: float) -> MeasuredLevel:
        """What takes the static dip over voids and soft spots out of the level, as far as the level shows it."""
        dip, held = Channel("level", site.positions, static_dip(site, load)), self._level.filter
        return MeasuredLevel(
            *filtered(dip, ROUGHNESS if isinstance(held, Chord) else held).series, self.shortest
        )

    def felt(self, sleepers: range, train: Train, speed: float) -> int:
        """How many sleepers on each side can matter to a train over these."""
        own = sleepers[:_SAMPLE]
        felt = reach(PassageProblem(self.site(own, 0), train, speed))
        return max(-felt.start, felt.stop - len(own))

    def problem(self, sleepers: range, train: Train, speed: float) -> PassageProblem:
        site = self.site(sleepers, self.felt(sleepers, train, speed), float(train.loads.max()))
        return PassageProblem(site, train, speed)

    def stretches(self, train: Train, speed: float) -> list[range]:
        """Of equal length, and each worth stepping by itself."""
        count = len(self.sleepers)
        length = stretch_length(PassageProblem(self.site(self.sleepers[:_SAMPLE], 0), train, speed))
        length = math.ceil(count / math.ceil(count / length))
        return [self.sleepers[start : start + length] for start in range(0, count, length)]

    def kinds_of(self, stretches: list[range], train: Train, speed: float) -> list[tuple[range, int]]:
        """One stretch of each kind, with how many are like it in what decides their work and memory.

        That is the shortest wave in reach, the stiffest and the softest support, and the length of voids.
        """
        felt = self.felt(stretches[0], train, speed)
        kinds: dict[tuple[float, ...], list[range]] = {}
        for stretch in stretches:
            near = self.around(stretch, felt)
            sizes: list[float] = [1 + np.count_nonzero(self.values("void", near)) / _SAMPLE]
            if self.quantity:
                sizes += [end(self.values(self.quantity, near)) for end in (np.min, np.max)]
            for rail in () if self.linear else self.levels:
                assert self.recording
                x, level = _near(self.recording.profile(rail), *self.chainage(near)[[0, -1]])
                sizes.append(MeasuredLevel(x, level, self.shortest).detail ** 2)
            kinds.setdefault(tuple(np.log2(sizes).round()), []).append(stretch)
        return [(alike[0], len(alike)) for alike in kinds.values()]

    @property
    def _level(self) -> Channel:
        return self.levels.get(self.rail or "") or next(iter(self.levels.values()))


def _near(series: Series, start: float, end: float) -> Series:
    chainage, values = series
    first, last = chainage.searchsorted([start, end])
    near = slice(max(first - _SPARE_READINGS, 0), last + _SPARE_READINGS)
    return chainage[near], values[near]
