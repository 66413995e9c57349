"""Request and result of isolated-defect."""

from typing import Self

from pydantic import Field, model_validator

from permway import InputError
from permway_models import vehicle
from permway_models.about import Titled
from permway_models.base import Output, Result
from permway_models.preload import Preloaded
from permway_models.quantities import Column, column, kinds, measure, quantity
from permway_models.track import SmearedTrack


class IsolatedDefectRequest(Titled, vehicle.Loaded, Preloaded):
    track: SmearedTrack | None = Field(None, description="A track of the catalogue by name, or its parts.")
    track_stiffness: float | None = quantity(
        kinds.STIFFNESS, "Wheel load per deflection. Give this or `track`.", None, usual=(2e6, 5e9)
    )
    vibrating_mass_per_length: float | None = vehicle.vibrating_mass(None)
    track_mass: float | None = vehicle.track_mass()
    unsprung_mass: float = vehicle.unsprung_mass()
    load: float = vehicle.wheel_load()
    axle_load: float | None = vehicle.axle_load()
    speed: float = vehicle.train_speed()
    length: float = quantity(kinds.LENGTH, "Length of the dip.", usual=(0.01, 80))
    depth: float = quantity(kinds.DEFLECTION, "Depth at its middle.", usual=(1e-6, 0.045))
    damping_ratio: float = vehicle.damping_ratio(0.0)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.require_one("track", "track_stiffness")
        self.require_one("vibrating_mass_per_length", "track_mass")
        if self.track is None and self.track_mass is None:
            raise InputError(
                "vibrating_mass_per_length",
                "needs track, to know the length that moves; give track or track_mass",
            )
        return self


class DefectPeaks(Output):
    """Additions to the static values."""

    max_deflection: float = measure(kinds.DEFLECTION, "Largest deflection of the track.")
    amplification: float = measure(
        kinds.RATIO, "That over the depth, times the whole mass over the unsprung mass."
    )
    max_force: float = measure(kinds.FORCE, "Largest dynamic force between wheel and rail.")
    min_force: float = measure(kinds.FORCE, "Smallest; negative where the wheel is unloaded.")


class DefectHistory(Output):
    time: Column = column(kinds.TIME, "From the start of the dip.")
    x: Column = column(kinds.LENGTH, "Distance from the start of the dip.")
    defect: Column = column(kinds.DEFLECTION, "Depth of the dip there.")
    deflection: Column = column(kinds.DEFLECTION, "Deflection of the track beyond the static one.")
    force: Column = column(kinds.FORCE, "Force beyond the static load.")


class IsolatedDefectResult(Result):
    track_stiffness: float = measure(kinds.STIFFNESS, "Wheel load per deflection.")
    track_mass: float = measure(kinds.MASS, "Mass of track that moves with the wheel.")
    natural_period: float = measure(kinds.TIME, "Of the wheel on the track.")
    period_ratio: float = measure(kinds.RATIO, "Time in the dip over the natural period.")
    critical_speed: float = measure(
        kinds.SPEED, "Where that ratio is ⅔, and the deflection in the dip peaks."
    )
    static_deflection: float = measure(kinds.DEFLECTION, "Load over track stiffness.")
    in_defect: DefectPeaks = Field(description="While the wheel is in the dip.")
    after_defect: DefectPeaks = Field(description="In the free vibration after it.")
    max_wheel_load: float = measure(kinds.FORCE, "Largest static and dynamic force together.")
    min_wheel_load: float = measure(kinds.FORCE, "Smallest.")
    contact_lost: bool = Field(
        description="Whether that falls below zero, so the wheel would leave the rail."
    )
    history: DefectHistory = Field(description="Through the dip and after it.")
