"""A row of unequal supports, ready to be evaluated at many frequencies."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from permway.numerics.arrays import Array
from permway.track.support import Spring, Support, ThreeLayer, TwoLayer, select
from permway.track.track import Track

# Undamped track rings for ever, so a support with no damping gets this share of the critical damping.
ASSUMED_DAMPING = 0.01
RIGID = 1e30  # N/m: stands in for a layer that a support does not have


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
        form = ThreeLayer if any(isinstance(support, ThreeLayer) for support in supports) else TwoLayer
        blocks = []
        for support in supports:
            track.on(support).refuse_loss_factors()
            if isinstance(support, Spring):
                support = TwoLayer(RIGID, 0.0, support.stiffness, ballast_damping=support.damping)
            if not isinstance(support, form):
                support = ThreeLayer(**vars(support), ballast_mass=0.0, subgrade_stiffness=RIGID)
            values = vars(support).values()
            blocks.append(np.empty((len(values), np.broadcast(*values).size)))
            for row, value in zip(blocks[-1], values, strict=True):
                row[:] = value
        table = form(**dict(zip(vars(support), np.hstack(blocks)[..., None], strict=True)))

        pad = np.where(table.pad_stiffness == RIGID, 0, table.pad_stiffness)
        lacking = (table.total_damping == 0) & (pad + table.ballast_stiffness > 0)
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

    @property
    def has_sleeper(self) -> Array:
        """False where the seat is a single spring."""
        return np.ravel(self.table.pad_stiffness != RIGID)

    def only(self, rows: Array | slice) -> "Seats":
        return Seats(select(self.table, rows), self.ground_damping[rows], self.assumes_damping)

    def stiffness(self, omega: Array) -> Array:
        """G(ω), one row a seat."""
        return self.table.dynamic_stiffness(omega)

    def stiffness_and_absorption(self, omega: Array) -> tuple[Array, Array]:
        """G(ω), and the power that the ballast takes over the square of the rail's velocity."""
        pad, bed = self.table.pad(omega), self.table.bed(omega)
        share = pad / (pad + bed)
        squeeze = share * self.table.ballast_share(omega)
        return share * bed, self.ground_damping * (squeeze.real**2 + squeeze.imag**2)

    def by_form(self) -> list[Support]:
        """The seats with a pad and those without, as supports with array fields."""
        return [select(self.table, self.has_sleeper), Spring(self.static_stiffness[~self.has_sleeper])]
