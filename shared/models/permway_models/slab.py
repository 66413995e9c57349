"""A slab under the supports, and a pad that stiffens with frequency."""

from itertools import pairwise
from typing import Annotated, Any, Self

import numpy as np
from pydantic import model_validator

import permway
from permway import InputError
from permway_models.base import Input
from permway_models.quantities import Quantity, kinds, measure, quantity
from permway_models.quantities.fields import Measure, marked

_MOST_POINTS = 200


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


def _points(kind: kinds.Kind, description: str, default: Any = ...) -> Any:
    return marked(
        Measure(kind), description, typed=True, default=default, min_length=1, max_length=_MOST_POINTS
    )


class PadByFrequency(Input):
    """Lists of one length. The pad is linear in the logarithm of frequency between them, and level beyond."""

    frequency: list[Annotated[float, Quantity(kinds.FREQUENCY, most=50_000)]] = _points(
        kinds.FREQUENCY, "Rising."
    )
    stiffness: list[Annotated[float, Quantity(kinds.STIFFNESS, least=1e5)]] = _points(
        kinds.STIFFNESS, "At each."
    )
    loss_factor: list[Annotated[float, Quantity(kinds.RATIO, sign="not negative", most=5)]] | None = _points(
        kinds.RATIO, "At each, in place of `pad_loss_factor`.", None
    )

    @model_validator(mode="after")
    def _in_step(self) -> Self:
        for name in ("stiffness", "loss_factor"):
            if (values := getattr(self, name)) and len(values) != len(self.frequency):
                raise InputError(name, f"has {len(values)} values, and frequency has {len(self.frequency)}")
        for number, (before, frequency) in enumerate(pairwise(self.frequency), start=1):
            if frequency <= before:
                raise InputError(f"frequency.{number}", "must be above the one before it")
        return self

    def build(self) -> permway.PadCurve:
        return permway.PadCurve(**{name: np.array(values) for name, values in self.document().items()})


def slab_result(kind: kinds.Kind, what: str) -> Any:
    return measure(kind, f"{what} of the slab; null without one.", None)
