"""A slab under the supports."""

from typing import Any, Self

from pydantic import model_validator

import permway
from permway import InputError
from permway_models.base import Input
from permway_models.quantities import kinds, measure, quantity


class Slab(Input):
    """A second beam under the supports, for one rail: half of the slab. For `zimmermann`, `track-check`,
    `receptance`, `insertion-loss` and `critical-speed`."""

    bending_stiffness: float = quantity(
        kinds.BENDING, "EI of half the slab.", sign="not negative", usual=(1e5, 1e11)
    )
    mass_per_length: float | None = quantity(
        kinds.MASS_PER_LENGTH,
        "Of half the slab. Standing wheels need none.",
        None,
        sign="not negative",
        usual=(100, 5e4),
    )
    bed_modulus: float | None = quantity(
        kinds.MODULUS,
        "Stiffness per length of what it lies on. On a `ground` it needs none.",
        None,
        usual=(3e5, 1e10),
    )
    bed_damping: float | None = quantity(
        kinds.LINE_DAMPING,
        "Viscous damping per length of that bed.",
        None,
        sign="not negative",
        usual=(500, 5e6),
    )
    bed_loss_factor: float | None = quantity(
        kinds.RATIO, "Its hysteretic damping.", None, sign="not negative", usual=(1e-3, 2)
    )

    @model_validator(mode="after")
    def _damped_bed(self) -> Self:
        if self.bed_modulus is None and (self.bed_damping or self.bed_loss_factor):
            raise InputError("bed_modulus", "is required with the bed's damping")
        return self

    def build(self) -> permway.Slab:
        return permway.Slab(**self.document())


def slab_result(kind: kinds.Kind, what: str) -> Any:
    return measure(kind, f"{what} of the slab; null without one.", None)
