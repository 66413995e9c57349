"""What an instrument on a sleeper records."""

from pydantic import Field

from permway_models.base import Output
from permway_models.quantities import Column, column, kinds, measure


class _Motions(Output):
    rail_displacement: Column = column(kinds.DEFLECTION, "Of the rail over the sleeper.")
    rail_velocity: Column = column(kinds.VELOCITY, "Of the rail there.")
    rail_acceleration: Column = column(kinds.ACCELERATION, "Of the rail there.")
    sleeper_displacement: Column = column(
        kinds.DEFLECTION, "Of the sleeper; empty if the support has no mass."
    )
    sleeper_velocity: Column = column(kinds.VELOCITY, "Of the sleeper, likewise.")
    sleeper_acceleration: Column = column(kinds.ACCELERATION, "Of the sleeper, likewise.")


class _Frequencies(Output):
    frequency: Column = column(kinds.FREQUENCY, "Of the line, or the nominal centre of the band.")


class ProbeSpectrum(_Motions, _Frequencies):
    """Root mean squares over the whole record. Their squares add up to its mean square."""


class LayerRecord(Output):
    name: str = Field(description="Of the layer.")
    force: Column = column(kinds.FORCE, "In it, under one rail.")
    deflection: Column = column(kinds.DEFLECTION, "How far it is compressed.")


class _Timed(Output):
    index: int = measure(kinds.RATIO, "Number of the sleeper.")
    position: float = measure(kinds.LENGTH, "Its position.")
    time: Column = column(kinds.TIME, "The leading wheel is over position 0 at time zero.")


class ProbeRecord(_Motions, _Timed):
    """What the train adds to the state of rest, positive downward, through a filter against aliasing."""

    layers: list[LayerRecord] = Field(description="From the rail down.")
    spectrum: ProbeSpectrum = Field(description="Line by line.")
    third_octaves: ProbeSpectrum = Field(
        description="By band. The bands begin at about four divided by the record's duration, so those of "
        "one fast wheel leave out its slow deflection bowl."
    )
    error_estimate: float = measure(
        kinds.RATIO, "Largest relative error of the peak or the standard deviation of any of its motions."
    )
