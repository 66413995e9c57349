"""Request and result of design-loads."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, StrictBool, model_validator

from permway import InputError
from permway.design.seat_loads import RailSurface, TrackCondition
from permway_models import vehicle
from permway_models.about import Titled
from permway_models.base import ANY_CASE, Output, Result
from permway_models.layer import LayerLoad, layer_loads
from permway_models.quantities import kinds, measure, quantity
from permway_models.track import StaticTrack

Verdict = Literal["safe", "cracking", "failure"]


def _threshold(what: str) -> Any:
    return quantity(kinds.FORCE, f"Rail seat load at which the sleeper {what}.", None, usual=(1e4, 2e6))


def cant_deficiency() -> Any:
    return quantity(
        kinds.DEFLECTION,
        "Cant deficiency; 0 on straight track.",
        0.0,
        sign="not negative",
        usual=(1e-4, 0.35),
    )


def centre_of_gravity_height() -> Any:
    return quantity(
        kinds.LENGTH, "Of the vehicle, above the rail head. A cant deficiency needs it.", None, usual=(0.3, 4)
    )


def rail_centres() -> Any:
    return quantity(kinds.SIZE, "Between the centres of the two rails.", 1.5, usual=(0.5, 2.5))


def wheel_diameter(default: Any = ...) -> Any:
    return quantity(kinds.SIZE, "For the AREMA method.", default, usual=(0.3, 2.2))


def standard_deviations() -> Any:
    description = "t of the German method: 1, 2 and 3 cover 68.3, 95.5 and 99.7%."
    return quantity(kinds.RATIO, description, 3.0, sign="not negative", usual=(0.5, 5))


def reduce_above_200() -> Any:
    return Field(False, description="Use Eisenmann's smaller German factor above 200 km/h.")


def require_height(cant: float, height: float | None) -> None:
    if cant and height is None:
        raise InputError("centre_of_gravity_height", "is required with a cant_deficiency, such as '1.8 m'")


class DesignLoadsRequest(Titled, vehicle.Loaded):
    track: StaticTrack
    load: float = vehicle.wheel_load()
    axle_load: float | None = vehicle.axle_load()
    speed: float = vehicle.train_speed(sign="not negative")
    unsprung_mass: float = vehicle.unsprung_mass()
    vibrating_mass_per_length: float | None = vehicle.vibrating_mass(None)
    track_mass: float | None = vehicle.track_mass()
    cant_deficiency: float = cant_deficiency()
    centre_of_gravity_height: float | None = centre_of_gravity_height()
    rail_centres: float = rail_centres()
    wheel_diameter: float = wheel_diameter()
    track_condition: Annotated[TrackCondition, ANY_CASE] = Field(description="For the German method.")
    standard_deviations: float = standard_deviations()
    reduce_above_200: StrictBool = reduce_above_200()
    rail_surface: Annotated[RailSurface, ANY_CASE] = Field(
        description="For the French and Giannakos methods."
    )
    levelling_factor: float = quantity(kinds.RATIO, "N_L: 0.7 for well levelled track, up to 1.5.")
    cracking_threshold: float | None = _threshold("cracks")
    failure_threshold: float | None = _threshold("fails")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.require_one("vibrating_mass_per_length", "track_mass")
        require_height(self.cant_deficiency, self.centre_of_gravity_height)
        if (self.failure_threshold or float("inf")) < (self.cracking_threshold or 0):
            raise InputError("failure_threshold", "must be at least cracking_threshold")
        return self


class MethodLoad(Output):
    rail_seat_load: float = measure(kinds.FORCE, "Design load on one rail seat.")
    wheel_load: float = measure(kinds.FORCE, "Wheel load with the method's additions.")
    support_stiffness: float = measure(kinds.STIFFNESS, "Under one rail seat, at that seat load.")
    reaction_coefficient: float = measure(
        kinds.RATIO, "Ā: the share of a standing wheel on the seat below it."
    )
    verdict: Verdict | None = Field(
        description="The highest threshold that is reached; null if none is given."
    )


class FrenchLoad(MethodLoad):
    cant_load: float = measure(kinds.FORCE, "Q_α, from the cant deficiency.")
    track_stiffness: float = measure(kinds.STIFFNESS, "h: wheel load per deflection.")
    track_mass: float = measure(kinds.MASS, "Mass of track that moves with the wheel.")
    unsprung_deviation: float = measure(kinds.FORCE, "Standard deviation of the load from the unsprung mass.")
    sprung_deviation: float = measure(kinds.FORCE, "Standard deviation of the load from the sprung mass.")
    deviation: float = measure(kinds.FORCE, "σ: the two combined.")


class GermanLoad(MethodLoad):
    speed_factor: float = measure(kinds.RATIO, "φ.")
    condition_factor: float = measure(kinds.RATIO, "s: 0.1, 0.2 or 0.3.")


class AremaLoad(MethodLoad):
    impact_factor: float = measure(kinds.RATIO, "33 V / 100 D, in mph and inches.")


class GiannakosLoad(FrenchLoad):
    dynamic_reaction_coefficient: float = measure(kinds.RATIO, "Ā with h in place of the support stiffness.")


class Methods(Output):
    french: FrenchLoad = Field(description="1.35 Ā (Q + Q_α + 2σ).")
    german: GermanLoad = Field(description="Ā Q (1 + t s φ).")
    arema: AremaLoad = Field(description="Ā Q (1 + impact factor).")
    giannakos: GiannakosLoad = Field(description="Ā_dyn (Q + Q_α) + 3σ.")


class DesignLoadsResult(Result):
    governing: Literal["french", "german", "arema", "giannakos"] = Field(
        description="The method with the largest rail seat load."
    )
    max_rail_seat_load: float = measure(kinds.FORCE, "Its load.")
    methods: Methods = Field(description="The four methods side by side.")
    layers: list[LayerLoad] = layer_loads("Each under `max_rail_seat_load`.")
