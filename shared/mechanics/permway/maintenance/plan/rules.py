"""What a real line adds to its sections: its assets, its orders, its single defects and its budget."""

from typing import NamedTuple

import numpy as np

from permway.numerics.arrays import Array

NOWHERE = -1
"""The section of a defect that no tamping reaches, and the window of a spot repair that is not made."""


class SectionRules(NamedTuple):
    """Each has an entry for every section."""

    unballasted: Array  # m of it that have no ballast
    breaks: Array  # at which those cut a length in two inside it
    cut_off: Array  # whether they part it from the section before
    tied: Array  # whether it shares with the section before an asset that is worked whole
    asset_cost: Array  # of each work on it
    ordered: Array  # whether it must be worked, in each window
    closed: Array  # whether each window is only for other tracks
    heave: Array  # m that its season adds to its deviation, which no work mends
    lost_to_heave: Array  # whether that alone takes it past its limit

    @classmethod
    def none(cls, sections: int, windows: int) -> "SectionRules":
        zero, no = np.zeros(sections), np.zeros(sections, bool)
        never = np.zeros((sections, windows), bool)
        return cls(zero, zero, no, no, zero, never, never, zero, no)

    def of_sections(self, rows: Array) -> "SectionRules":
        """Each by itself, with no ties."""
        own = SectionRules(*(one[rows] for one in self))
        return own._replace(tied=np.zeros_like(own.tied))


class SingleDefects(NamedTuple):
    """Each is ``due`` at a time from now, s, and is mended by a work on its ``section``."""

    section: Array
    due: Array


NO_DEFECTS = SingleDefects(np.empty(0, int), np.empty(0))


class Budget(NamedTuple):
    """The ``amount`` of each year, not discounted, and the ``year`` of each window."""

    amount: Array
    year: Array

    def by_year(self, spending: Array) -> Array:
        return np.bincount(self.year, spending, len(self.amount))

    def overrun(self, spending: Array) -> Array:
        """Whether each year's share of the windows' ``spending`` is more than its amount, beyond rounding."""
        return np.asarray(self.by_year(spending) > self.amount * (1 + 1e-12))
