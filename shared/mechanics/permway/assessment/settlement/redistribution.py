"""A sleeper under which a gap opens sheds load to its neighbours. That is static, and needs no run of the train.

It is also abrupt: a little more load than a sleeper has ever had settles it at once, by enough to undo that load
several times over. So each cycle step is solved implicitly, for the forces that agree with their own settlement.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solveh_banded

from permway.assessment.settlement.law import LoadCycles, SettlementLaw
from permway.numerics.arrays import Array

_ITERATIONS = 6  # what is left after these is made good by the next cycle step
_AGREED = 1e-4  # of the largest force


@dataclass(frozen=True)
class Bed:
    """The sleepers' ``cycles`` and their ``settlement`` from those and their ``gap``, m.

    ``forces`` has each wheel's peak at each sleeper.
    """

    cycles: LoadCycles
    settlement: Array
    gap: Array
    forces: Array


@dataclass(frozen=True)
class LoadRedistribution:
    """The rail's ``band`` on the ``springs`` that bear under a wheel. ``factors`` scale the law at each sleeper.

    ``gap`` gives what a settlement leaves open under the unloaded sleepers.
    """

    band: Array
    springs: Array
    law: SettlementLaw
    factors: Array
    gap: Callable[[Array], Array]

    def force_change(self, opened: Array, give: Array | float = 0.0) -> Array:
        """What wider gaps do to the ballast's force. Each goes on opening by ``give``, m, a newton."""
        springs = self.springs / (1 + give * self.springs)
        matrix, loads = self.band.copy(), np.zeros(self.band.shape[1])
        matrix[0, ::2] += springs
        loads[::2] = springs * opened
        return np.asarray(
            springs * (solveh_banded(matrix, loads, lower=True, check_finite=False)[::2] - opened)
        )

    def after(self, bed: Bed, counts: Array) -> Bed:
        """The bed once each wheel has passed ``counts`` more times."""
        change, give, wheels = np.zeros(len(bed.forces)), np.zeros(len(bed.forces)), len(counts)
        for _ in range(_ITERATIONS):
            forces = np.maximum(bed.forces + change[:, None], 0)
            cycles = bed.cycles.plus(self.law.weight(forces), counts)
            shares = cycles.shares(self.law)
            parts = self.factors[:, None] * shares * cycles.weight
            settlement = parts.sum(axis=1)
            gap = self.gap(settlement)
            # The slope jumps at the largest force so far. Keeping the steepest stops Newton from hopping across that.
            slope = (self.law.load_exponent + 1) * (parts[:, -wheels:] / np.maximum(forces, 1.0)).sum(axis=1)
            give = np.maximum(give, slope)
            before, change = change, self.force_change(gap - bed.gap - give * change, give)
            if np.abs(change - before).max() <= _AGREED * forces.max():
                break
        return Bed(
            cycles.merged(shares), settlement, gap, bed.forces + self.force_change(gap - bed.gap)[:, None]
        )
