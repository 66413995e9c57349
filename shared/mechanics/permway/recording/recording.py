"""One run of a recording car, cleaned of the recorder's faults."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from permway.errors import InputError
from permway.numerics.arrays import Array
from permway.recording import faults
from permway.recording.faults import Fault
from permway.recording.filters import ROUGHNESS, Band, Chord, Trace, View, lacks, same, seen_as

Series = tuple[Array, Array]
"""Rising chainages, and the readings there."""

_WRITTEN_IN = (1.0, 1e-3, 0.0254)  # m: the units in which a sentinel may have been written


@dataclass(frozen=True, eq=False)
class Level:
    """The readings of each rail, under "left" and "right", or under "" if no rail is named."""

    rails: Mapping[str, Series]
    view: View = None


@dataclass(frozen=True, eq=False)
class Recording:
    """Make one with :meth:`of`. ``levels`` are the same rails in several bands or chords, the main one first."""

    extent: tuple[float, float]
    levels: Sequence[Level] = ()
    cross_level: Series | None = None
    twist: Series | None = None
    twist_base: float | None = None
    loaded: bool = False
    faults: Sequence[Fault] = ()
    _profiles: dict[str, Series] = field(default_factory=dict, repr=False)
    _traces: dict[tuple[type, Band | Chord], dict[str, Trace]] = field(default_factory=dict, repr=False)

    @classmethod
    def of(
        cls,
        chainage: Array,
        level: Array | Mapping[str, Array] | None = None,
        view: View = None,
        *,
        other_levels: Sequence[tuple[Mapping[str, Array], View]] = (),
        cross_level: Array | None = None,
        twist: Array | None = None,
        twist_base: float | None = None,
        loaded: bool = False,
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
        cleaner = _Cleaner(np.asarray(chainage, float))
        given = [] if level is None else [(level if isinstance(level, Mapping) else {"": level}, view)]
        levels = []
        for rails, shown in [*given, *other_levels]:
            cleaned = {rail: cleaner.cleaned(values, rail, "level") for rail, values in rails.items()}
            if read := {rail: series for rail, series in cleaned.items() if series}:
                levels.append(Level(read, shown))
        cant, twisted = cleaner.cleaned(cross_level, "", "cross_level"), cleaner.cleaned(twist, "", "twist")
        extent = float(np.min(chainage)), float(np.max(chainage))
        return cls(extent, levels, cant, twisted, twist_base, loaded, faults.merged(cleaner.faults))

    @property
    def rails(self) -> list[str]:
        return list(self.levels[0].rails) if self.levels else []

    def source(self, wanted: Band | Chord) -> Level | None:
        """The level that shows ``wanted`` best: of both rails, as it is, or else by filtering and not restoring."""
        return min(
            (level for level in self.levels if not lacks(level.view, wanted)),
            key=lambda level: (
                -len(level.rails),
                not same(level.view, wanted),
                isinstance(level.view, Chord),
            ),
            default=None,
        )

    def traces(self, wanted: Band | Chord) -> dict[str, Trace]:
        """Each rail's level in a band or on a chord. There are none if the recording lacks those waves."""
        key = type(wanted), wanted
        if key not in self._traces:
            source = self.source(wanted)
            self._traces[key] = (
                {rail: seen_as(*series, source.view, wanted) for rail, series in source.rails.items()}
                if source
                else {}
            )
        return self._traces[key]

    def profile(self, rail: str) -> Series:
        """The shape of a rail as far as the recording shows it, led gently across its gaps.

        A chord is undone up to waves of 70 m.
        """
        from permway.numerics.signals import across_gaps

        if rail not in self._profiles:
            series, view = self.levels[0].rails[rail], self.levels[0].view
            if isinstance(view, Chord) and len((restored := seen_as(*series, view, ROUGHNESS)).values) > 1:
                series = restored.chainage, restored.values
            self._profiles[rail] = across_gaps(*series)
        return self._profiles[rail]


class _Cleaner:
    def __init__(self, chainage: Array) -> None:
        if chainage.ndim != 1 or len(chainage) < 2 or not np.isfinite(chainage).all():
            raise InputError("chainage", "must be a list of at least two finite numbers")
        self._order = slice(None, None, 1 if chainage[-1] > chainage[0] else -1)
        x = chainage[self._order]
        self._crowds = faults.standstills(x)
        self._kept = faults.firsts(len(x), self._crowds)
        self._chainage = x[self._kept] if self._crowds else x
        if (np.diff(self._chainage) <= 0).any():
            raise InputError("chainage", "must go on rising or go on falling, with no value twice")
        self.faults = [Fault(float(x[c].min()), float(x[c].max()), "standstill") for c in self._crowds]

    def cleaned(self, given: Array | None, rail: str, channel: str) -> Series | None:
        if given is None:
            return None
        if len(given) != len(self._kept):
            raise InputError(channel, f"has {len(given)} values, and chainage has {len(self._kept)}")
        x, values = self._chainage, np.asarray(given, float)[self._order]
        if self._crowds:
            values = faults.averaged(values, self._crowds)[self._kept]
        if not (read := np.isfinite(values)).all():
            x, values = x[read], values[read]

        def drop(lost: Array, kind: faults.FaultKind) -> Series:
            if not lost.any():
                return x, values
            self.faults += faults.faults_at(x, lost, kind, rail, channel)
            return x[~lost], values[~lost]

        x, values = drop(
            np.any([faults.sentinels(values / unit) for unit in _WRITTEN_IN], axis=0), "sentinel"
        )
        x, values = drop(faults.dead_runs(x, values), "dead_run")
        # A step in the cross level is what a twist limit is there to find, so only a glitch is dropped from it.
        mended, lost = faults.without_jumps(x, values)
        if channel == "level" or np.array_equal(mended, values):
            values = mended
            x, values = drop(lost, "jump")
        return (x, values) if len(x) > 1 else None
