"""A sleeper under its two seat loads."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from permway.numerics.arrays import Array

_STRIPS = (
    120  # of the bed under half a sleeper. Its middle third ends on one, and its moments are within 0.02%
)


class Bending(NamedTuple):
    """Under a seat load of 1 N. The bed carries ``outer_share`` of it beyond the rail, with the lever ``outer_arm``, m.

    All that it carries under half the sleeper lies ``centroid`` m from the middle. ``peak`` is its largest, 1/m.
    """

    outer_share: float
    outer_arm: float
    centroid: float
    peak: float


@dataclass(frozen=True)
class Sleeper:
    """A whole sleeper, m. Each seat bears on ``width`` × (``length`` − ``rail_centres``), centred under its rail.

    With a ``bending_stiffness``, N·m², its moments are those of a free beam on an elastic bed. The bed of its middle
    third is ``centre_stiffness_factor`` times as stiff as the rest.
    """

    length: float
    width: float
    rail_centres: float = 1.5
    bending_stiffness: float | None = None
    centre_stiffness_factor: float = 1.0

    @property
    def bearing_length(self) -> float:
        return self.length - self.rail_centres

    def moments(self, bed_stiffness: float) -> tuple[float, float | None]:
        """For a seat load of 1 N, m: sagging under the seat, and hogging at the centre if the sleeper bends."""
        if self.bending_stiffness is None:
            return self.bearing_length / 8, None
        bed = self.bending(bed_stiffness)
        return bed.outer_share * bed.outer_arm, self.rail_centres / 2 - bed.centroid

    def bending(self, bed_stiffness: float) -> Bending:
        """On a bed of this stiffness under half of it, N/m. Each half is a cantilever from the centre, which sinks."""
        bending = self.bending_stiffness or math.inf
        half, seat = self.length / 2, self.rail_centres / 2
        x = (np.arange(_STRIPS) + 0.5) * half / _STRIPS
        springs = bed_stiffness / _STRIPS * np.where(x < half / 3, self.centre_stiffness_factor, 1.0)

        def give(at: Array | float) -> Array:
            near, far = np.minimum(x, at), np.maximum(x, at)
            return np.asarray(near**2 * (3 * far - near) / (6 * bending))

        # Each spring's force is its stiffness times the sinking of the centre and the cantilever's own deflection.
        system = np.eye(_STRIPS) + springs[:, None] * give(x[:, None])
        bent, sunk = np.linalg.solve(system, np.column_stack([springs * give(seat), springs])).T
        forces = bent + sunk * (1 - bent.sum()) / sunk.sum()
        outer = np.clip((x - seat) * _STRIPS / half + 0.5, 0, 1) @ forces
        moment = np.maximum(x - seat, 0) @ forces
        return Bending(
            float(outer), float(moment / outer), float(x @ forces), float(forces.max() * _STRIPS / half)
        )
