"""One channel of a recording."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from permway.line.gaps import LONG_GAP, is_gap, unbroken, usual_step
from permway.numerics.arrays import Array
from permway.recording.filters import Filter

Series = tuple[Array, Array]
"""Rising chainages, and the readings there."""


@dataclass(frozen=True, eq=False)
class Channel:
    """The ``values`` of a row of PARAMETERS at each ``chainage``, both in m. ``rail`` is empty if none is named.

    A run may have a parameter through several filters. ``other`` numbers those beside the main one, from 1.
    """

    parameter: str
    chainage: Array
    values: Array
    rail: str = ""
    filter: Filter = None
    other: int = 0
    inherited_step: float | None = field(default=None, repr=False)

    @cached_property
    def step(self) -> float:
        """The usual one between its readings. A part of a channel keeps that of the whole."""
        return self.inherited_step or usual_step(self.chainage)

    @property
    def series(self) -> Series:
        return self.chainage, self.values

    def part(self, which: slice | Array) -> "Channel":
        return replace(
            self, chainage=self.chainage[which], values=self.values[which], inherited_step=self.step
        )

    def within(self, start: float, end: float) -> "Channel":
        return self.part(slice(self.chainage.searchsorted(start), self.chainage.searchsorted(end, "right")))

    def measured(self, through: Filter, measure: Callable[[Array, Array], Series]) -> "Channel":
        """What ``measure`` makes of each unbroken part of it."""
        parts = [measure(self.chainage[own], self.values[own]) for own in unbroken(self.chainage)]
        none = np.empty(0), np.empty(0)
        x, values = parts[0] if len(parts) == 1 else map(np.concatenate, zip(none, *parts, strict=True))
        return Channel(self.parameter, x, values, self.rail, through)


def bridged(chainage: Array, values: Array) -> Series:
    """With more readings that lead gently across each long gap."""
    from permway.numerics.signals import across_gaps

    long = np.flatnonzero(is_gap(chainage, LONG_GAP))
    return across_gaps(chainage, values, long) if len(long) else (chainage, values)
