"""One run of a recording car: a list of channels, which the library also takes and gives under their names."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from permway.errors import InputError
from permway.numerics.arrays import Array
from permway.recording.channel import Channel, Series, bridged
from permway.recording.channels import Channels, Rails, filter_of, grouped
from permway.recording.cleaning import Cleaner
from permway.recording.design import Design, design_of
from permway.recording.faults import Fault, merged
from permway.recording.filtering import filtered
from permway.recording.filters import ROUGHNESS, Band, Base, Chord, Filter
from permway.recording.parameters import PARAMETERS

# Stands for "left out". A parameter that is given by name, even as None, replaces its listed channels.
_AS_LISTED: Any = []


@dataclass(frozen=True, eq=False)
class Level:
    """The readings of each rail, and the filter that they show."""

    rails: Mapping[str, Series]
    view: Filter = None

    @classmethod
    def of(cls, rails: Rails) -> "Level":
        return cls({rail: channel.series for rail, channel in rails.items()}, filter_of(rails))


@dataclass(eq=False, init=False)
class Recording(Channels):
    """Make one with :meth:`of`. ``levels`` are the same rails in several bands or chords, the main one first."""

    extent: tuple[float, float]
    loaded: bool
    faults: Sequence[Fault]

    def __init__(
        self,
        extent: tuple[float, float],
        levels: Sequence[Level] = _AS_LISTED,
        cross_level: Series | None = _AS_LISTED,
        twist: Series | None = _AS_LISTED,
        twist_base: float | None = None,
        loaded: bool = False,
        faults: Sequence[Fault] = (),
        channels: Iterable[Channel] = (),
    ) -> None:
        if given := Channels(channels := list(channels)).main("twist").get(""):
            # Either may be given without the other.
            twist = given.series if twist is _AS_LISTED and twist_base else twist
            twist_base = twist_base or _base_in([given])
        named = {"level": levels, "cross_level": cross_level, "twist": twist}
        listed = [one for one in channels if named.get(one.parameter, _AS_LISTED) is _AS_LISTED]
        super().__init__([*_by_name(levels, cross_level, twist, twist_base), *listed])
        self.extent, self.loaded, self.faults = extent, loaded, faults
        self._profiles: dict[str, Series] = {}

    @classmethod
    def cleaned(cls, chainage: Array, channels: Iterable[Channel], loaded: bool = False) -> "Recording":
        """Of ``channels`` as they were recorded, each with a value or NaN at every ``chainage``."""
        cleaner = Cleaner(np.asarray(chainage, float))
        kept = [one for one in map(cleaner.cleaned, channels) if len(one.values) > 1]
        extent = float(np.min(chainage)), float(np.max(chainage))
        return cls(extent, loaded=loaded, faults=merged(cleaner.faults), channels=kept)

    @classmethod
    def of(
        cls,
        chainage: Array,
        level: Array | Mapping[str, Array] | None = None,
        view: Filter = None,
        *,
        other_levels: Sequence[tuple[Mapping[str, Array], Filter]] = (),
        cross_level: Array | None = None,
        twist: Array | None = None,
        twist_base: float | None = None,
        loaded: bool = False,
        alignment: Array | Mapping[str, Array] | None = None,
        alignment_view: Filter = None,
        gauge: Array | None = None,
        curvature: Array | None = None,
    ) -> "Recording":
        """Clean a run: sentinels, dead runs and jumps become no reading, and a standstill one reading.

        Parameters:
            chainage: Of each reading, rising or falling, m.
            level: Positive upward, m: one array, or those of the "left" and the "right" rail. NaN is no reading.
            view: The :class:`Band` or :class:`Chord` that the level shows; None for a true profile.
            other_levels: The same rails in other views.
            cross_level: One rail above the other, m.
            twist: The difference of cross level over ``twist_base``, m.
            twist_base: In m.
            loaded: Whether it was recorded under a wheel.
            alignment: Each rail's place sideways, m, given as the level is.
            alignment_view: Its band or chord.
            gauge: The gauge itself, or its departure from the nominal one, m.
            curvature: One over the radius, 1/m.

        Returns:
            The recording, with what was left out as its ``faults``.

        Range:
            Faults are sought where there are at least 20 readings.

        Reference:
            EN 13848-1:2019, for what a recording holds.

        >>> x = np.arange(0, 100, 0.25)
        >>> Recording.of(x, np.where(x == 50, -0.999, 1e-3 * np.sin(x))).faults
        [Fault(start=50.0, end=50.0, kind='sentinel', rail=None, channel='level')]
        """
        if twist is not None and not twist_base:
            raise InputError("twist_base", "is required with twist")
        given = [] if level is None else [(level if isinstance(level, Mapping) else {"": level}, view)]
        levels = [
            Level({rail: (chainage, values) for rail, values in rails.items()}, shown)
            for rails, shown in [*given, *other_levels]
        ]
        cant, twisted = (None if values is None else (chainage, values) for values in (cross_level, twist))
        sideways = alignment if isinstance(alignment, Mapping) else {"": alignment}
        others = [
            Channel("alignment", chainage, values, rail, alignment_view)
            for rail, values in sideways.items()
            if values is not None
        ]
        plain = {"gauge": gauge, "curvature": curvature}
        others += [Channel(name, chainage, values) for name, values in plain.items() if values is not None]
        return cls.cleaned(chainage, [*_by_name(levels, cant, twisted, twist_base), *others], loaded)

    @cached_property
    def design(self) -> Design:
        return design_of(self, self.extent)

    def _through(self, parameter: str, channel: Channel, wanted: Filter) -> Channel:
        """What was designed is no roughness. A chord makes a versine of any curve in a true alignment."""
        if not PARAMETERS[parameter].shows_design:
            return filtered(channel, wanted)
        if channel.filter is None and isinstance(wanted, Chord):
            return self.design.taken_from(filtered(channel, wanted))
        is_plain = PARAMETERS[parameter].measured_on == "waves" and not isinstance(channel.filter, Chord)
        return filtered(channel if is_plain else self.design.taken_from(channel), wanted)

    @property
    def levels(self) -> list[Level]:
        return [Level.of(rails) for rails in grouped(self.channels, "level")]

    @property
    def rails(self) -> list[str]:
        return list(self.main("level"))

    @property
    def cross_level(self) -> Series | None:
        return next((one.series for one in self.main("cross_level").values()), None)

    @property
    def twist(self) -> Series | None:
        return next((one.series for one in self.main("twist").values()), None)

    @property
    def twist_base(self) -> float | None:
        return _base_in(self.channels)

    def source(self, wanted: Band | Chord) -> Level | None:
        """The level that shows ``wanted`` best."""
        return Level.of(rails) if (rails := self.best("level", wanted)) else None

    def traces(self, wanted: Band | Chord) -> Rails:
        """Each rail's level in a band or on a chord. There are none if the recording lacks those waves."""
        return self.filtered("level", wanted)

    def profile(self, rail: str) -> Series:
        """The shape of a rail as far as the recording shows it, led gently across its gaps.

        A chord is undone up to waves of 70 m.
        """
        if rail not in self._profiles:
            level = self.main("level")[rail]
            if isinstance(level.filter, Chord) and len((restored := filtered(level, ROUGHNESS)).values) > 1:
                level = restored
            self._profiles[rail] = bridged(*level.series)
        return self._profiles[rail]


def _base_in(channels: Iterable[Channel]) -> float | None:
    return next((one.filter.length for one in channels if isinstance(one.filter, Base)), None)


def _by_name(
    levels: Sequence[Level], cross_level: Series | None, twist: Series | None, twist_base: float | None
) -> Iterator[Channel]:
    for other, level in enumerate(levels):
        yield from (
            Channel("level", *series, rail, level.view, other) for rail, series in level.rails.items()
        )
    if cross_level:
        yield Channel("cross_level", *cross_level)
    if twist:
        yield Channel("twist", *twist, filter=Base(twist_base or 0.0))
