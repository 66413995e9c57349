"""Track quality from a recorded level: band D1 of EN 13848, in sections."""

import math
from dataclasses import dataclass

import numpy as np

from permway.numerics.arrays import Array

D1 = (3.0, 25.0)  # m: its shortest and its longest wave
SECTION = 200.0  # m
_LEAST_SECTION = 1.0  # m: what is left over beyond this is a section of its own


@dataclass(frozen=True)
class Section:
    """The standard deviation of the level in band D1, and its largest departure from the mean: m."""

    start: float
    end: float
    level_deviation: float | None
    max_level_defect: float | None


def level_in_d1(chainage: Array, level: Array) -> tuple[Array, Array]:
    """Even chainages, and the waves of 3 to 25 m in the level there."""
    from permway.numerics.signals import band_passed, evenly_spaced

    x, values = evenly_spaced(chainage, level)
    return x, band_passed(values, float(x[1] - x[0]), *D1)


def level_sections(chainage: Array, level: Array, start: float | None = None) -> list[Section]:
    """Sections of 200 m from ``start``, or from the first of the rising ``chainage``. All is in metres.

    The readings must be at most 1.5 m apart to hold all of the band. A section without readings has no figures.

    >>> x = np.arange(0, 600, 0.25)
    >>> round(1e3 * level_sections(x, 2e-3 * np.sin(2 * np.pi * x / 10))[1].level_deviation, 2)  # mm
    1.41
    """
    from permway.numerics.signals import across_gaps

    x, band = level_in_d1(*across_gaps(chainage, level))
    first, last = float(chainage[0] if start is None else start), float(chainage[-1])
    count = max(math.ceil((last - first - _LEAST_SECTION) / SECTION), 1)
    edges = [*(first + SECTION * np.arange(count)).tolist(), last]
    cuts = np.array(edges[1:-1])
    read = np.diff(chainage.searchsorted([first, *cuts, np.inf]))
    sections = []
    for number, values in enumerate(np.split(band, x.searchsorted(cuts))):
        known = min(read[number], len(values)) > 1
        figures = (
            (float(values.std()), float(np.abs(values - values.mean()).max())) if known else (None, None)
        )
        sections.append(Section(edges[number], edges[number + 1], *figures))
    return sections
