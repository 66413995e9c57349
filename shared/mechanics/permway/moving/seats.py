"""A row of unequal supports, ready to be evaluated at many frequencies."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from permway.numerics.arrays import Array
from permway.track.support import Spring, Support, TwoLayer, select
from permway.track.track import Track

# Undamped track rings for ever, so a support with no damping gets this share of the critical damping.
ASSUMED_DAMPING = 0.01
_RIGID = 1e30


@dataclass(frozen=True)
class Seats:
    """Each field of ``table`` is a column, one row a seat. A single spring is ballast under a rigid pad.

    ``ground_damping`` is each seat's own, without any that was assumed.
    """

    table: TwoLayer
    ground_damping: Array
    assumes_damping: bool

    @classmethod
    def of(cls, track: Track, supports: Sequence[Support]) -> "Seats":
        """``supports`` end to end. One whose fields are arrays counts as that many seats."""
        blocks = []
        for support in supports:
            track.on(support).refuse_loss_factors()
            if isinstance(support, Spring):
                support = TwoLayer(_RIGID, 0.0, support.stiffness, ballast_damping=support.damping)
            values = vars(support).values()
            blocks.append(np.empty((len(values), np.broadcast(*values).size)))
            for row, value in zip(blocks[-1], values, strict=True):
                row[:] = value
        table = TwoLayer(*np.hstack(blocks)[..., None])

        pad = np.where(table.pad_stiffness == _RIGID, 0, table.pad_stiffness)
        lacking = (table.pad_damping + table.ballast_damping == 0) & (pad + table.ballast_stiffness > 0)
        mass = track.rail.mass_per_length * track.sleeper_spacing + track.support.sleeper_mass
        lag = lacking * 2 * ASSUMED_DAMPING * math.sqrt(mass / track.support.static_stiffness)
        damped = replace(
            table,
            pad_damping=table.pad_damping + lag * pad,
            ballast_damping=table.ballast_damping + lag * table.ballast_stiffness,
        )
        return cls(damped, np.asarray(table.ballast_damping), bool(lacking.any()))

    @property
    def static_stiffness(self) -> Array:
        return np.ravel(self.table.static_stiffness)

    def only(self, rows: Array | slice) -> "Seats":
        return Seats(select(self.table, rows), self.ground_damping[rows], self.assumes_damping)

    def stiffness(self, omega: Array) -> Array:
        """G(ω), one row a seat."""
        return self.table.dynamic_stiffness(omega)

    def stiffness_and_absorption(self, omega: Array) -> tuple[Array, Array]:
        """G(ω), and the power that the ground takes over the square of the rail's velocity."""
        pad, bed = self.table.pad(omega), self.table.bed(omega)
        share = pad / (pad + bed)
        return share * bed, self.ground_damping * (share.real**2 + share.imag**2)

    def by_form(self) -> list[Support]:
        """The seats with a pad and those without, as supports with array fields."""
        rigid = np.ravel(self.table.pad_stiffness == _RIGID)
        return [select(self.table, ~rigid), Spring(self.static_stiffness[rigid])]
