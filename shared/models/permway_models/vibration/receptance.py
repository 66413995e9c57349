"""Request and result of receptance."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from permway import InputError
from permway_models import vehicle
from permway_models.about import Titled
from permway_models.base import ANY_CASE, Output, Result
from permway_models.preload import Preloaded
from permway_models.quantities import Column, GappyColumn, column, kinds, measure, quantity
from permway_models.rail import Beam
from permway_models.ranges import Frequencies
from permway_models.track import VibratingTrack
from permway_models.vibration.kelvin import Response

_FURTHEST = 100.0  # m from the force: further on, a response can be too small for a number to hold


class StandingWheel(vehicle.Loaded):
    """A wheel that stands on the rail at the force. Give `load` or `contact_stiffness`."""

    unsprung_mass: float = vehicle.unsprung_mass()
    load: float | None = vehicle.wheel_load(None)
    axle_load: float | None = vehicle.axle_load()
    contact_stiffness: float | None = vehicle.contact_stiffness()

    @model_validator(mode="after")
    def _in_contact(self) -> Self:
        if self.load is None and self.contact_stiffness is None:
            raise InputError("load", "is required, or else contact_stiffness")
        return self


class ReceptanceRequest(Titled, Preloaded):
    track: VibratingTrack
    frequencies: Frequencies
    position: float = quantity(
        kinds.LENGTH, "Of the force from a sleeper.", 0.0, sign="any", usual=(0, 2), least=-1e6, most=1e6
    )
    response_position: float | None = quantity(
        kinds.LENGTH,
        "Where the deflection is read, from the same sleeper and within 100 m of the force. The phase is "
        "then a lag from 0° to −360°. If left out: at the force.",
        None,
        sign="any",
        usual=(0, 50),
        least=-1e6,
        most=1e6,
    )
    beam: Beam = "timoshenko"
    foundation: Annotated[Literal["discrete", "continuous"], ANY_CASE] = Field(
        "discrete",
        description="Separate sleepers, or their supports smeared along the rail, as on a slab they always are.",
    )
    wheel: StandingWheel | None = Field(None, description="A wheel on the rail; the bare track if left out.")

    @model_validator(mode="after")
    def _within_reach(self) -> Self:
        if self.response_position is not None and abs(self.response_position - self.position) > _FURTHEST:
            raise InputError("response_position", f"must be within {_FURTHEST:g} m of position")
        return self


class ThirdOctaves(Output):
    """The bands whose centres lie between the lowest and the highest frequency."""

    frequency: Column = column(kinds.FREQUENCY, "The band's nominal centre.")
    decay_rate: Column = column(
        kinds.DECAY, "Its harmonic mean over the band, to compare with a measurement."
    )


class ReceptanceResult(Response, Result):
    mobility: Column = column(kinds.MOBILITY, "Velocity per force.")
    decay_rate: Column = column(kinds.DECAY, "Of the wave that travels furthest along the rail.")
    third_octaves: ThirdOctaves = Field(default_factory=ThirdOctaves, description="The decay rate by band.")
    resonances: Column = column(
        kinds.FREQUENCY,
        "Each peak of the magnitude between the lowest and the highest frequency, rising.",
        alone=True,
    )
    resonance_magnitudes: GappyColumn = column(
        kinds.RECEPTANCE, "The magnitude at each of those; null if nothing damps it.", alone=True
    )
    pinned_pinned_frequency: float | None = measure(
        kinds.FREQUENCY, "Where the rail's wave has a node at every sleeper; null on a continuous foundation."
    )
