"""Request and result of unsupported-gap."""

from typing import Self

from pydantic import Field, model_validator

from permway import InputError
from permway_models import vehicle
from permway_models.about import Titled
from permway_models.base import Result
from permway_models.preload import Preloaded
from permway_models.quantities import kinds, measure, quantity
from permway_models.static.zimmermann import RailProfile
from permway_models.track import SmearedTrack


class UnsupportedGapRequest(Titled, vehicle.Loaded, Preloaded):
    track: SmearedTrack
    load: float = vehicle.wheel_load()
    axle_load: float | None = vehicle.axle_load()
    length: float = quantity(
        kinds.LENGTH,
        "Length without support: a spacing for each sleeper.",
        sign="not negative",
        usual=(0.01, 20),
        most=1e4,
    )
    offset: float = quantity(kinds.LENGTH, "Of the wheel from the centre of the gap.", 0.0, sign="any")
    speed: float | None = vehicle.train_speed(None, sign="not negative")
    moving_mass: float | None = quantity(
        kinds.MASS, "Mass that follows the contact point, for the dynamic factor.", None, usual=(50, 10_000)
    )
    unsprung_mass: float | None = quantity(
        kinds.MASS, "Another name for `moving_mass`.", None, usual=(50, 10_000)
    )

    @model_validator(mode="after")
    def _one_mass(self) -> Self:
        if self.moving_mass and self.unsprung_mass:
            raise InputError("unsprung_mass", "is another name for moving_mass; give one of the two")
        return self


class UnsupportedGapResult(Result):
    deflection: float = measure(kinds.DEFLECTION, "Under the wheel.")
    moment: float = measure(kinds.MOMENT, "Under the wheel.")
    stress: float | None = measure(
        kinds.STRESS, "In the foot under the wheel; null without a section modulus."
    )
    edge_moment: float = measure(
        kinds.MOMENT, "At the edge of the gap where it is larger, sagging or hogging."
    )
    deflection_ratio: float = measure(kinds.RATIO, "Deflection over that of unbroken track.")
    moment_ratio: float = measure(kinds.RATIO, "Moment over that of unbroken track.")
    dynamic_factor: float | None = measure(
        kinds.RATIO,
        "Factor on the load of a wheel that crosses the gap; null without `speed` and `moving_mass`.",
    )
    dynamic_factor_published: float | None = measure(
        kinds.RATIO, "By Natoni's last formula, which doubles the dynamic force."
    )
    profile: RailProfile = Field(description="The curves along the rail; x is from the centre of the gap.")
