"""Request and result of discrete-supports."""

from pydantic import Field, StrictBool

from permway_models.about import Titled
from permway_models.base import Output, Result
from permway_models.changes import Changes
from permway_models.layer import LayerLoad, layer_loads
from permway_models.preload import Preloaded
from permway_models.quantities import Column, column, kinds, measure
from permway_models.quantities.fields import Count, IndexColumn
from permway_models.rail import Beam, max_head_stress
from permway_models.static.zimmermann import RailProfile
from permway_models.track import StaticTrack
from permway_models.wheels import Wheels


class DiscreteSupportsRequest(Titled, Preloaded):
    track: StaticTrack
    wheels: Wheels
    beam: Beam = "euler"
    count: Count | None = Field(
        None,
        description="Supports 0…count − 1, with the rail's free ends on the outer two. Endless if left out.",
    )
    changes: Changes | None = Field(None, description="Sleepers that differ from the track.")
    roll: StrictBool = Field(
        False,
        description="Roll the wheels over the changed sleepers, and give the maxima of the worst place.",
    )


class UnderWheels(Output):
    position: Column = column(kinds.LENGTH, "Position of the wheel.")
    deflection: Column = column(kinds.DEFLECTION, "Deflection of the rail there.")
    moment: Column = column(kinds.MOMENT, "Bending moment there.")


class SupportReactions(Output):
    index: IndexColumn = column(kinds.RATIO, "Number of the sleeper.")
    position: Column = column(kinds.LENGTH, "Its position.")
    deflection: Column = column(kinds.DEFLECTION, "Deflection of the rail over it.")
    reaction: Column = column(kinds.FORCE, "Force in it; negative where it would have to pull.")


class ContinuousPeaks(Output):
    max_deflection: float = measure(kinds.DEFLECTION, "Largest deflection.")
    max_moment: float = measure(kinds.MOMENT, "Largest sagging moment.")
    max_stress: float | None = measure(kinds.STRESS, "Largest tension in the foot.")
    max_rail_seat_load: float = measure(kinds.FORCE, "Peak pressure times the sleeper spacing.")
    max_sleeper_load: float = measure(
        kinds.FORCE, "Per rail: the largest pressure integrated over a sleeper's bay."
    )


class DiscreteSupportsResult(Result):
    max_deflection: float = measure(kinds.DEFLECTION, "Largest deflection of the rail.")
    min_deflection: float = measure(kinds.DEFLECTION, "Smallest; negative where the rail rises.")
    max_moment: float = measure(kinds.MOMENT, "Largest sagging moment.")
    min_moment: float = measure(kinds.MOMENT, "Largest hogging moment, negative.")
    max_head_stress: float | None = max_head_stress()
    max_stress: float | None = measure(
        kinds.STRESS, "Largest tension in the foot; null without a section modulus."
    )
    max_reaction: float = measure(kinds.FORCE, "Largest force in a support.")
    min_reaction: float = measure(kinds.FORCE, "Smallest; negative where a support would have to pull.")
    shift: float | None = measure(
        kinds.LENGTH,
        "With `roll`: how far the wheels moved to the largest moment, which the curves show.",
        None,
    )
    layers: list[LayerLoad] = layer_loads("Those of the support with the largest force.")
    under_wheels: UnderWheels = Field(description="One entry a wheel, in the order of the request.")
    continuous: ContinuousPeaks = Field(description="Zimmermann's peaks for the unchanged, endless track.")
    supports: SupportReactions = Field(description="Every support; of an endless track, those within reach.")
    profile: RailProfile = Field(description="The curves along the part of the rail that feels the wheels.")
