"""The places along a line where sleepers carry the most."""

import numpy as np

from permway.numerics.arrays import Array

NOTABLE = 1.05  # × the median load
_BRIDGE = 5  # lightly loaded sleepers that may lie inside one hotspot, as the soft spot that causes it does
_REACH = 20
_RIM = 2


def hotspots(loads: Array, most: int) -> list[tuple[int, slice]]:
    """The sleeper at the peak of each hotspot and the sleepers that it covers, by falling load.

    A hotspot starts from a local peak of at least 1.05 × the median. It takes in the sleepers nearby that
    are overloaded by at least half as much, and two more on each side.
    """
    median, padded = float(np.median(loads)), np.pad(loads, 1, constant_values=-np.inf)
    peaks = np.flatnonzero((loads >= padded[:-2]) & (loads >= padded[2:]) & (loads >= NOTABLE * median))
    taken, found = np.zeros(len(loads), bool), list[tuple[int, slice]]()

    def edge(peak: int, direction: int) -> int:
        last = reached = peak
        for index in range(peak + direction, peak + direction * (_REACH + 1), direction):
            if not 0 <= index < len(loads) or taken[index] or loads[index] > loads[peak]:
                break
            if abs(index - last) > _BRIDGE + 1:
                break
            reached = index
            if loads[index] >= (loads[peak] + median) / 2:
                last = index
        return last + direction * min(abs(reached - last), _RIM)

    for peak in peaks[np.argsort(-loads[peaks], kind="stable")].tolist():
        if len(found) == most:
            break
        if not taken[peak]:
            found.append((peak, slice(edge(peak, -1), edge(peak, 1) + 1)))
            taken[found[-1][1]] = True
    return found
