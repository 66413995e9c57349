"""Request and result of insertion-loss."""

from typing import Self

from pydantic import Field, model_validator

from permway import InputError
from permway_models import vehicle
from permway_models.about import Titled
from permway_models.base import Output, Result
from permway_models.preload import Preloaded
from permway_models.quantities import Column, column, kinds, measure
from permway_models.ranges import Frequencies, FrequencySpan
from permway_models.track import SmearedVibratingTrack

_LOWEST = 0.1  # Hz


class InsertionLossRequest(Titled, vehicle.Loaded, Preloaded):
    track: SmearedVibratingTrack = Field(description="The track with the mat, pad or floating slab.")
    reference: SmearedVibratingTrack = Field(description="The track without it.")
    unsprung_mass: float = vehicle.unsprung_mass()
    load: float = vehicle.wheel_load()
    axle_load: float | None = vehicle.axle_load()
    frequencies: Frequencies | None = Field(
        None,
        description="If left out: the third octaves from 4 to 250 Hz. [Hz]",
        json_schema_extra={"x-unit": "Hz"},
    )

    @model_validator(mode="after")
    def _vibrates(self) -> Self:
        given = self.frequencies or [_LOWEST]
        if min([given.start, given.stop] if isinstance(given, FrequencySpan) else given) < _LOWEST:
            raise InputError(
                "frequencies", f"must be at least {_LOWEST:g} Hz, as a wheel at rest feels no roughness"
            )
        return self


class BandLosses(Output):
    """The third octaves in which the lowest and the highest frequency lie, and those between."""

    frequency: Column = column(kinds.FREQUENCY, "The band's nominal centre.")
    insertion_loss: Column = column(kinds.LOSS, "From the mean square force over the whole band.")


class InsertionLossResult(Result):
    frequency: Column = column(kinds.FREQUENCY, "As asked for.")
    insertion_loss: Column = column(kinds.LOSS, "At that frequency. Positive where `track` is quieter.")
    third_octaves: BandLosses = Field(
        default_factory=BandLosses, description="The insertion loss by band, as a specification asks for it."
    )
    resonance: float = measure(
        kinds.FREQUENCY, "Of the wheel on `track`, where it magnifies the force on the ground most."
    )
    reference_resonance: float = measure(kinds.FREQUENCY, "The same on `reference`.")
    max_insertion_loss: float = measure(
        kinds.LOSS, "The most that is gained between the lowest and highest frequency."
    )
    max_insertion_loss_frequency: float = measure(kinds.FREQUENCY, "Where that is.")
    min_insertion_loss: float = measure(kinds.LOSS, "The worst. Negative where `track` makes things worse.")
    min_insertion_loss_frequency: float = measure(kinds.FREQUENCY, "Where that is.")
    worse_from: float | None = measure(
        kinds.FREQUENCY, "The band around it that is worse by over 1 dB begins here.", absent="nowhere worse"
    )
    worse_to: float | None = measure(kinds.FREQUENCY, "And ends here.", absent="nowhere worse")
    note: str = Field(description="What the model leaves out.")
