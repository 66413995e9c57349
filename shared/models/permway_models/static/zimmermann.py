"""Request and result of zimmermann."""

from pydantic import Field

from permway_models.about import Titled
from permway_models.base import Output, Result
from permway_models.layer import LayerLoad, layer_loads
from permway_models.quantities import Column, column, kinds, measure, quantity
from permway_models.rail import max_head_stress
from permway_models.slab import slab_result
from permway_models.track import SlabTrack
from permway_models.wheels import Wheels


class ZimmermannRequest(Titled):
    track: SlabTrack
    wheels: Wheels
    track_weight: float | None = quantity(
        kinds.LINE_LOAD,
        "Weight of one rail and its half sleepers per length, for the uplift check.",
        None,
        sign="not negative",
        usual=(350, 5e4),
    )


class FirstZeros(Output):
    """How far from a single wheel each influence line first passes through zero."""

    moment: float = measure(kinds.LENGTH, "π/4λ.")
    shear: float = measure(kinds.LENGTH, "π/2λ.")
    deflection: float = measure(kinds.LENGTH, "3π/4λ.")
    rotation: float = measure(kinds.LENGTH, "π/λ.")


class SleeperLoads(Output):
    position: Column = column(kinds.LENGTH, "Position of the sleeper.")
    load: Column = column(kinds.FORCE, "Per rail: the pressure integrated over its bay.")


class RailProfile(Output):
    """Along the rail. A wheel has a point on each side, between which the shear jumps."""

    x: Column = column(kinds.LENGTH, "Position along the track.")
    deflection: Column = column(kinds.DEFLECTION, "Deflection of the rail.")
    moment: Column = column(kinds.MOMENT, "Bending moment.")
    shear: Column = column(kinds.FORCE, "Shear force, the slope of the moment.")


class FoundationProfile(RailProfile):
    pressure: Column = column(kinds.LINE_LOAD, "Reaction of the foundation per length.")
    slab_deflection: Column = column(kinds.DEFLECTION, "Deflection of the slab; empty without one.")
    slab_moment: Column = column(kinds.MOMENT, "Its bending moment, per rail.")


class ZimmermannResult(Result):
    support_stiffness: float | None = measure(
        kinds.STIFFNESS, "Static stiffness under one rail seat; with a curve, under the busiest."
    )
    track_modulus: float = measure(
        kinds.MODULUS,
        "u: that stiffness per length of rail. With a slab or a curve: the one that gives the same track stiffness.",
    )
    wavenumber: float = measure(kinds.WAVENUMBER, "λ = (u/4EI)^¼.")
    characteristic_length: float = measure(kinds.LENGTH, "1/λ.")
    track_stiffness: float = measure(kinds.STIFFNESS, "Load per deflection of a single wheel, 2u/λ.")
    reaction_coefficient: float | None = measure(
        kinds.RATIO, "Share of a single wheel on the seat below it, λℓ/2."
    )
    max_deflection: float = measure(kinds.DEFLECTION, "Largest deflection.")
    min_deflection: float = measure(kinds.DEFLECTION, "Largest rise, as a negative deflection.")
    max_moment: float = measure(kinds.MOMENT, "Largest sagging moment.")
    min_moment: float = measure(kinds.MOMENT, "Largest hogging moment, negative.")
    max_slab_deflection: float | None = slab_result(kinds.DEFLECTION, "Largest deflection")
    max_slab_moment: float | None = slab_result(kinds.MOMENT, "Largest sagging moment, per rail,")
    min_slab_moment: float | None = slab_result(kinds.MOMENT, "Largest hogging moment, negative,")
    max_head_stress: float | None = max_head_stress()
    max_stress: float | None = measure(
        kinds.STRESS, "Largest tension in the foot; null without a section modulus."
    )
    max_rail_seat_load: float | None = measure(kinds.FORCE, "Peak pressure times the sleeper spacing.")
    max_sleeper_load: float | None = measure(
        kinds.FORCE,
        "Per rail: the largest pressure integrated over a sleeper's bay. These need a sleeper spacing.",
    )
    specific_work: float = measure(kinds.ENERGY_PER_LENGTH, "Energy in the foundation at the peak, u w²/2.")
    uplift_pressure: float = measure(
        kinds.LINE_LOAD, "The track lifts off if it weighs less than this. For one wheel it is Pλ exp(−π)/2."
    )
    lifts_off: bool | None = Field(description="Whether it does; null without `track_weight`.")
    layers: list[LayerLoad] = layer_loads("Each under the largest seat load.")
    first_zeros: FirstZeros = Field(description="Reach of a single wheel.")
    sleepers: SleeperLoads = Field(
        description="The load of one rail on each sleeper within reach of the wheels."
    )
    profile: FoundationProfile = Field(description="The curves along the rail.")
