"""A row of unequal supports, ready to be evaluated at many frequencies."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from permway.numerics.arrays import Array
from permway.track.forms import simplest
from permway.track.layer import Layer
from permway.track.support import RIGID, Stack, Support, select, with_pad
from permway.track.track import Track

# Undamped track rings for ever, so a support with no damping gets this share of the critical damping.
ASSUMED_DAMPING = 0.01


@dataclass(frozen=True)
class Seats:
    """Each value in ``table`` is a column, one row a seat. The ballast of every seat is the same layer of it.

    A seat with fewer layers has rigid ones above and below its own, so a single spring is ballast under a rigid pad.
    ``ground_damping`` is each seat's own, without any that was assumed.
    """

    table: Stack
    ground_damping: Array
    assumes_damping: bool

    @classmethod
    def of(cls, track: Track, supports: Sequence[Support]) -> "Seats":
        """``supports`` end to end. One whose values are arrays counts as that many seats."""
        stacks = [with_pad(simplest(track.on(support).with_dampers().support)) for support in supports]
        above = max(stack.ballast_at for stack in stacks)
        count = above + max(len(stack.layers) - stack.ballast_at for stack in stacks)
        ends = np.cumsum([0, *(stack.size for stack in stacks)])
        stiffness, damping, mass = values = np.zeros((3, count, ends[-1], 1))
        stiffness[:] = RIGID
        for stack, start, stop in zip(stacks, ends, ends[1:], strict=False):
            for at, layer in enumerate(stack.layers, start=above - stack.ballast_at):
                for row, value in zip(
                    values[:, at], (layer.stiffness, layer.damping, layer.mass), strict=True
                ):
                    row[start:stop, 0] = value

        own_damping, upper = damping[above].copy(), stiffness[: above + 1]
        upper = np.where(upper == RIGID, 0, upper)
        lacking = ~damping.any(axis=0) & upper.any(axis=0)
        carried = track.rail.mass_per_length * track.sleeper_spacing + track.support.carried_mass
        lag = lacking * 2 * ASSUMED_DAMPING * math.sqrt(carried / track.support.static_stiffness)
        damping[: above + 1] += lag * upper
        layers = [Layer(k, c, mass=m) for k, c, m in zip(stiffness, damping, mass, strict=True)]
        return cls(Stack(layers, above), own_damping, bool(lacking.any()))

    @cached_property
    def static_stiffness(self) -> Array:
        return np.ravel(self.table.static_stiffness)

    @property
    def has_sleeper(self) -> Array:
        """False where no mass rests on the ballast, as on a single spring."""
        return np.ravel(self.table.carried_mass) > 0

    @cached_property
    def are_usual(self) -> bool:
        """Whether each is a single spring, or a pad over a sleeper on ballast, which may have a mass on a subgrade."""
        if self.table.ballast_at != 1 or len(self.table.layers) > 3:
            return False
        real, heavy = self.values("stiffness") < RIGID, self.values("mass") > 0
        return bool(
            (real[0] == heavy[1]).all() and (real[2:] == heavy[2:]).all() and (heavy[1] >= heavy[2:]).all()
        )

    def values(self, name: str) -> Array:
        """The ``stiffness``, ``damping`` or ``mass``, with a row a layer and a column a seat."""
        return np.array([getattr(layer, name)[:, 0] for layer in self.table.layers])

    def places(self, support: Support) -> list[tuple[int, float]]:
        """For each layer of a support: the table's layer that holds it, and its share of that one's squeeze."""
        at = self.table.ballast_at
        if simplest(support) is support or len(support.layers) == 1:
            return [(at - support.ballast_at + number, 1.0) for number in range(len(support.layers))]
        return [(at, float(support.static_stiffness / layer.stiffness)) for layer in support.layers]

    def only(self, rows: Array | slice) -> "Seats":
        return replace(self, table=select(self.table, rows), ground_damping=self.ground_damping[rows])

    def stiffness(self, omega: Array) -> Array:
        """G(ω), one row a seat."""
        return self.table.dynamic_stiffness(omega)

    def stiffness_and_absorption(self, omega: Array) -> tuple[Array, Array]:
        """G(ω), and the power that the ballast takes over the square of the rail's velocity."""
        pad, bed = self.table.pad(omega), self.table.bed(omega)
        share = pad / (pad + bed)
        squeeze = share * self.table.ballast_share(omega)
        return share * bed, self.ground_damping * (squeeze.real**2 + squeeze.imag**2)
