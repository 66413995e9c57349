"""Takes the recorder's faults out of the channels of a run."""

from dataclasses import replace

import numpy as np

from permway.errors import InputError
from permway.numerics.arrays import Array
from permway.recording import faults
from permway.recording.channel import Channel, Series
from permway.recording.parameters import PARAMETERS

_WRITTEN_IN = (1.0, 1e-3, 0.0254)  # m: the units in which a sentinel may have been written
NARROWEST = 0.3  # m: no railway has a narrower gauge, and none is this far from its own


def is_whole_gauge(values: Array) -> bool:
    """And not the departure from a nominal one."""
    return 2 * int(np.count_nonzero(values > NARROWEST)) > len(values)


class Cleaner:
    """For channels that share a ``chainage``, which may fall. ``faults`` gathers what it has left out."""

    def __init__(self, chainage: Array) -> None:
        if chainage.ndim != 1 or len(chainage) < 2 or not np.isfinite(chainage).all():
            raise InputError("chainage", "must be a list of at least two finite numbers")
        self._order = slice(None, None, 1 if chainage[-1] > chainage[0] else -1)
        self._stops = faults.Standstills(x := chainage[self._order])
        self._chainage, self.faults = x[self._stops.kept] if self._stops.faults else x, self._stops.faults[:]
        if (np.diff(self._chainage) <= 0).any():
            raise InputError("chainage", "must go on rising or go on falling, with no value twice")

    def cleaned(self, channel: Channel) -> Channel:
        if (count := len(channel.values)) != len(self._stops.kept):
            raise InputError(
                channel.parameter, f"has {count} values, and chainage has {len(self._stops.kept)}"
            )
        x, values = self._chainage, self._stops.averaged(np.asarray(channel.values, float)[self._order])
        if not (read := np.isfinite(values)).all():
            x, values = x[read], values[read]

        def drop(lost: Array, kind: faults.FaultKind) -> Series:
            if not lost.any():
                return x, values
            self.faults += faults.faults_at(x, lost, kind, channel.rail, channel.parameter)
            return x[~lost], values[~lost]

        suspect = np.any([faults.sentinels(values / unit) for unit in _WRITTEN_IN], axis=0)
        x, values = drop(suspect, "sentinel")
        if (row := PARAMETERS[channel.parameter]).describes_line:
            return replace(channel, chainage=x, values=values)
        if row.nominal and is_whole_gauge(values):
            x, values = drop(values < NARROWEST, "sentinel")
        x, values = drop(faults.dead_runs(x, values, row.shows_design), "dead_run")
        mended, lost = faults.without_jumps(x, values)
        if row.lasting_jumps_are_faults or np.array_equal(mended, values):
            values = mended
            x, values = drop(lost, "jump")
        return replace(channel, chainage=x, values=values)
